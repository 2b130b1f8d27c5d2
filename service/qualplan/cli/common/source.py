"""Where a command gets its fab: a folder, a workbook or the worker's store."""

import functools
import gc
from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qualplan.cli.common.given import was_given
from qualplan.cli.common.output import say
from qualplan.fab.declaring import options_of
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.tables import Fab
from qualplan.files.reading import inspect_fab
from qualplan.files.style import Style

if TYPE_CHECKING:
    from qualplan.worker.stored_problem import StoredProblem

Command = Callable[..., Any]
_STORED = "qualplan.stored_problem"
_MOST_WARNINGS = 10
_TELL_OF_HOLDS = ("check", "report")  # the other commands give advice, so they refuse a held work center


def _pairs(flag: click.Parameter, values: tuple[str, ...]) -> list[tuple[str, str]]:
    if any("=" not in value for value in values):
        raise click.BadParameter(f"Write it as {flag.make_metavar(click.get_current_context())}.")
    return [(left.strip(), right.strip()) for left, _, right in (value.partition("=") for value in values)]


_STYLE_FLAGS = (
    click.option("--encoding", metavar="NAME", help="Encoding of CSV files, such as cp1250, if in doubt."),
    click.option(
        "--delimiter",
        metavar="CHAR",
        callback=lambda _, __, value: "\t" if value in ("tab", r"\t") else value,
        help="What parts the fields of CSV files, if in doubt.",
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="Day or month first, if in doubt."),
    click.option("--time-unit", type=click.Choice(["s", "min", "h"]), help="Unit of process times."),
    click.option(
        "--column",
        "columns",
        metavar="COLUMN=HEADING",
        multiple=True,
        callback=lambda _, flag, values: {theirs: ours for ours, theirs in _pairs(flag, values)},
        help="Read COLUMN from the file's HEADING; ignore=HEADING passes one over. Repeatable.",
    ),
    click.option(
        "--state",
        "states",
        metavar="WORD=STATE",
        multiple=True,
        callback=lambda _, flag, values: dict(_pairs(flag, values)),
        help="Read the file's WORD as this state, such as no=qualifiable. Repeatable.",
    ),
)
_SOURCE_FLAGS = (
    click.argument("folder", required=False, type=click.Path(path_type=Path)),
    click.option(
        "--store", is_flag=True, help="In place of FOLDER, take the worker's tables, decisions and settings."
    ),
    click.option(
        "--config",
        type=click.Path(path_type=Path),
        help="With --store: a TOML file of settings, over those that the worker recorded.",
    ),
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
        config: Path | None,
        database_url: str | None,
        today: datetime | None,
        style: Style,
        **flags: Any,
    ) -> Any:
        if store == (folder is not None):
            raise click.UsageError("Give either a FOLDER (or .xlsx workbook) or --store.")
        if folder is None:
            settings = {"config": config, "database_url": database_url, "today": today and today.date()}
            return _on_the_store(command, settings, flags)
        if config or database_url or today:
            raise click.UsageError("--config, --database-url and --today go with --store, not with a FOLDER.")
        return command(fab=read_input(folder, style), **flags)

    return _with(_SOURCE_FLAGS, style_flags(run))


def _with(flags: tuple[Callable[[Command], Command], ...], command: Command) -> Command:
    return functools.reduce(lambda inner, flag: flag(inner), reversed(flags), command)


def warn_of(faults: Iterable[Fault]) -> None:
    """Print the first warnings. `validate` lists them all."""
    warnings = [fault for fault in faults if fault.severity == "warning"]
    for fault in warnings[:_MOST_WARNINGS]:
        say(f"Warning: {fault}", err=True)
    if len(warnings) > _MOST_WARNINGS:
        say(f"... and {len(warnings) - _MOST_WARNINGS} more, which `qualplan validate` lists.", err=True)


def _uncertainty() -> Options:
    """The command's theta and firm periods, which decide whether a budget is too low."""
    given = click.get_current_context().params
    return Options(**{name: given[name] for name in ("theta", "firm_periods") if given.get(name) is not None})


def read_input(folder: Path, style: Style) -> Fab:
    inspection = inspect_fab(folder, style)
    warn_of(inspection.faults)
    if inspection.fab is None:
        # Budgets are left to the command, as some vary theta. With other errors they are listed at once.
        raise InputError(inspect_fab(folder, style, _uncertainty()).errors)
    gc.freeze()  # the tables live as long as the command, so no collection need walk them
    return inspection.fab


def _on_the_store(command: Command, settings: dict[str, Any], flags: dict[str, Any]) -> Any:
    """Run the command on the worker's problem. Only a flag that was typed overrules every work center."""
    from qualplan.cli.common.stored import announce, refuse_if_held
    from qualplan.worker.config.loading import load_settings
    from qualplan.worker.stored_problem import load_problem

    names = [each.name for each in options_of(Options) if each.name in flags]
    # The worker's time limit is for one solve, and the command's for all that it does.
    typed = {name: flags[name] for name in names if was_given(name) or name == "time_limit"}
    problem = load_problem(load_settings(**settings), **typed)
    announce(problem, [name for name in names if name not in typed], flags["work_centers"])
    context = click.get_current_context()
    if context.info_name not in _TELL_OF_HOLDS:
        refuse_if_held(problem, flags["work_centers"])
    context.meta[_STORED] = problem
    return command(fab=problem.fab, **flags | {name: getattr(problem.options, name) for name in names})


def stored_problem() -> "StoredProblem | None":
    """What the running command has loaded, if it runs on `--store`."""
    return click.get_current_context().meta.get(_STORED)


def refuse_to_overwrite(target: Path) -> None:
    """For commands that write a fab where a person's own may be."""
    if target.is_file() or (target.is_dir() and any(target.iterdir())):
        raise click.UsageError(f"{target} is there already. Name a new place, or replace it with --force.")
