"""The flags that say how files are written."""

import functools
from collections.abc import Callable
from typing import Any

import click

from qualplan.files.style import ACCEPTABLE, Style

Command = Callable[..., Any]


def _pairs_flag(
    flag: str, name: str, metavar: str, text: str, *, ours_first: bool
) -> Callable[[Command], Command]:
    def parse(_context: click.Context, _flag: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
        if any("=" not in value for value in values):
            raise click.BadParameter(f"Write it as {metavar}.")
        pairs = ((left.strip(), right.strip()) for left, _, right in (v.partition("=") for v in values))
        return {right: left for left, right in pairs} if ours_first else dict(pairs)

    return click.option(
        flag, name, metavar=metavar, multiple=True, callback=parse, help=f"{text} Repeatable."
    )


_READ_OR_SKIP = click.Choice(["read", "skip"])
_FLAGS = (
    click.option("--encoding", metavar="NAME", help="Encoding of CSV files, such as cp1250, if in doubt."),
    click.option(
        "--delimiter",
        metavar="CHAR",
        callback=lambda _, __, value: "\t" if value in ("tab", r"\t") else value,
        help="What parts the fields of CSV files, if in doubt.",
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt."),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"]),
        help="Day, month or year first, if in doubt.",
    ),
    click.option("--time-unit", type=click.Choice(["s", "min", "h"]), help="Unit of process times."),
    _pairs_flag(
        "--column",
        "columns",
        "COLUMN=HEADING",
        "Read COLUMN from the file's HEADING; ignore=HEADING passes one over.",
        ours_first=True,
    ),
    _pairs_flag(
        "--state",
        "states",
        "WORD=STATE",
        "Read the file's WORD as this state, such as no=qualifiable.",
        ours_first=False,
    ),
    _pairs_flag(
        "--sheet",
        "sheets",
        "TABLE=NAME",
        "Read TABLE from this sheet or file; ignore=NAME passes one over.",
        ours_first=True,
    ),
    _pairs_flag(
        "--row",
        "rows",
        "KIND=TEXT",
        "Rows with this text are data or a total; ignore=TEXT passes them over.",
        ours_first=True,
    ),
    _pairs_flag(
        "--unit",
        "units",
        "COLUMN=UNIT",
        "The unit of a column whose heading names none, such as quantity=lots/week.",
        ours_first=False,
    ),
    click.option(
        "--lot-size", type=float, metavar="N", help="The units in a lot, for files that count lots."
    ),
    click.option("--hidden", type=_READ_OR_SKIP, help="What to do with hidden rows, columns and sheets."),
    click.option("--struck", type=_READ_OR_SKIP, help="What to do with cells that are struck out."),
    _pairs_flag(
        "--mapped",
        "mappings",
        "FILE=MAPPING",
        "Read this file of the folder through a mapping.",
        ours_first=False,
    ),
    click.option(
        "--accept",
        type=click.Choice(ACCEPTABLE),
        metavar="CODE",
        multiple=True,
        help="What the warning with this code says is meant, so do not give it. Repeatable.",
    ),
)


def with_flags(flags: tuple[Callable[[Command], Command], ...], command: Command) -> Command:
    return functools.reduce(lambda inner, flag: flag(inner), reversed(flags), command)


def style_flags(command: Command) -> Command:
    """Add the flags that say how files are written, and pass them on as `style`."""

    @functools.wraps(command)
    def run(**flags: Any) -> Any:
        style = Style(**{name: flags.pop(name) for name in Style.__dataclass_fields__})
        return command(style=style, **flags)

    return with_flags(_FLAGS, run)
