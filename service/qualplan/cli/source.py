"""Where a command gets its fab: a folder, a workbook or the worker's store."""

import functools
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click

from qualplan.fab.tables import Fab
from qualplan.files.reading import read_fab
from qualplan.files.style import Style

Command = Callable[..., Any]


def _columns(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    if any("=" not in value for value in values):
        raise click.BadParameter('Write it as COLUMN=HEADING, such as machine="Tool no".')
    return {ours.strip(): theirs for ours, _, theirs in (value.partition("=") for value in values)}


_STYLE_FLAGS = (
    click.option("--encoding", metavar="NAME", help="Encoding of CSV files, such as cp1250, if in doubt."),
    click.option("--delimiter", metavar="CHAR", help="What parts the fields of CSV files, if in doubt."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="Day or month first, if in doubt."),
    click.option("--time-unit", type=click.Choice(["s", "min", "h"]), help="Unit of process times."),
    click.option(
        "--column",
        "columns",
        metavar="COLUMN=HEADING",
        multiple=True,
        callback=_columns,
        help="Read COLUMN from the file's HEADING; ignore=HEADING passes one over. Repeatable.",
    ),
)
_SOURCE_FLAGS = (
    click.argument("folder", required=False, type=click.Path(path_type=Path)),
    click.option("--store", is_flag=True, help="Use what the worker's store holds, in place of FOLDER."),
    click.option("--database-url", metavar="URL", help="With --store; default: the worker's setting."),
    click.option(
        "--today",
        type=click.DateTime(["%Y-%m-%d"]),
        metavar="DATE",
        help="With --store: plan from the period of this day; default: the worker's setting.",
    ),
)


def style_flags(command: Command) -> Command:
    """Add the flags that say how files are written, and pass them on as `style`."""

    @functools.wraps(command)
    def run(**flags: Any) -> Any:
        style = Style(**{name: flags.pop(name) for name in Style.__dataclass_fields__})
        return command(style=style, **flags)

    return _with(_STYLE_FLAGS, run)


def fab_input(command: Command) -> Command:
    """Add FOLDER, `--store` and the reading flags, and pass on the `fab` that they name."""

    @functools.wraps(command)
    def run(
        folder: Path | None,
        store: bool,
        database_url: str | None,
        today: datetime | None,
        style: Style,
        **flags: Any,
    ) -> Any:
        if store == (folder is not None):
            raise click.UsageError("Give either a FOLDER (or .xlsx workbook) or --store.")
        if folder is None:
            return command(fab=_stored(database_url, today.date() if today else None), **flags)
        if database_url or today:
            raise click.UsageError("--database-url and --today go with --store, not with a FOLDER.")
        return command(fab=read_fab(folder, style), **flags)

    return _with(_SOURCE_FLAGS, style_flags(run))


def _with(flags: tuple[Callable[[Command], Command], ...], command: Command) -> Command:
    return functools.reduce(lambda inner, flag: flag(inner), reversed(flags), command)


def _stored(database_url: str | None, today: date | None) -> Fab:
    from qualplan.store.snapshot import planning_fab

    return planning_fab(database_url, today)
