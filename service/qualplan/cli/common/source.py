"""Where a command gets its fab: a folder, a workbook or the worker's store."""

import functools
import gc
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qualplan.cli.common.given import was_given
from qualplan.cli.common.output import input_warnings, say
from qualplan.cli.common.style_flags import Command, style_flags, with_flags
from qualplan.fab.checks import BUDGET_TOO_LOW, faults_from
from qualplan.fab.checks.weaknesses import find_weaknesses
from qualplan.fab.declaring import options_of
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.tables import Fab
from qualplan.files.style import Style
from qualplan.reading.inspection import inspect_fab

if TYPE_CHECKING:
    from qualplan.worker.stored_problem import StoredProblem

_STORED = "qualplan.stored_problem"
_MOST_WARNINGS = 10
_VARY_THETA = ("robustness", "frontier")
_TELL_OF_HOLDS = ("check", "report")  # the other commands give advice, so they refuse a held work center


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
        help="Plan from this day. Default: the start of a FOLDER's first period, or the worker's setting.",
    ),
)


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
            raise click.UsageError("Give either a FOLDER (or workbook) or --store.")
        if folder is None:
            settings = {"config": config, "database_url": database_url, "today": today and today.date()}
            return _on_the_store(command, settings, style, flags)
        if config or database_url:
            raise click.UsageError("--config and --database-url go with --store, not with a FOLDER.")
        fab = read_input(folder, style, today and today.date())
        return command(fab=_seen_from(today.date(), fab) if today else fab, **flags)

    return with_flags(_SOURCE_FLAGS, style_flags(run))


def warn_of(faults: Iterable[Fault]) -> None:
    """Print the first warnings, and keep all for the command's JSON. `validate` lists them all."""
    warnings = [fault for fault in faults if fault.severity == "warning"]
    input_warnings().extend(warnings)
    for fault in warnings[:_MOST_WARNINGS]:
        say(f"Warning: {fault}", err=True)
    if len(warnings) > _MOST_WARNINGS:
        say(f"... and {len(warnings) - _MOST_WARNINGS} more, which `qualplan validate` lists.", err=True)


def _uncertainty() -> Options:
    """The command's theta and firm periods, which decide whether a budget is too low."""
    return _given_options(("theta", "firm_periods"))


def _given_options(names: Iterable[str]) -> Options:
    given = click.get_current_context().params
    return Options(**{name: given[name] for name in names if given.get(name) is not None})


def read_input(folder: Path, style: Style, today: date | None = date.min) -> Fab:
    """`today` is the day from which it will be planned. With None, that is its first period's."""
    options = None
    with suppress(InputError):  # The command lists all its bad options at once.
        options = _uncertainty()
    inspection = inspect_fab(folder, style, options, today, any_budget=True)
    warn_of(inspection.faults)
    if inspection.fab is None:
        # Budgets are left to the command, as some vary theta. With other errors they are listed at once.
        raise InputError(inspect_fab(folder, style, _uncertainty()).errors)
    gc.freeze()  # the tables live as long as the command, so no collection need walk them
    return inspection.fab


def _seen_from(today: date, fab: Fab) -> Fab:
    """As a worker would plan these tables on that day, had it got them when the first period began."""
    from qualplan.orders.lifecycle.planned import whole_fab_as_planned
    from qualplan.orders.state.facts import Facts

    context = click.get_current_context()
    if context.info_name not in _VARY_THETA:
        too_low = [f for f in faults_from(today, fab, _uncertainty()) if f.code == BUDGET_TOO_LOW]
        if too_low:  # a worker raises such a budget, since it cannot ask
            raise InputError(replace(fault, severity="error") for fault in too_low)
    began = min(today, *(period.start for period in fab.periods))
    started = {row[:2]: began for row in fab.qualifications if row.state == "in_progress"}
    options = _given_options(("lead_time_margin",))
    return whole_fab_as_planned(
        Facts(fab, today, options, started=started), (), options_for=lambda _: options
    )


def _on_the_store(command: Command, settings: dict[str, Any], style: Style, flags: dict[str, Any]) -> Any:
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
    weak = find_weaknesses(problem.fab, problem.options, problem.fab.today) if problem.fab.periods else ()
    warn_of(fault for fault in weak if fault.code not in style.accept)
    return command(fab=problem.fab, **flags | {name: getattr(problem.options, name) for name in names})


def stored_problem() -> "StoredProblem | None":
    """What the running command has loaded, if it runs on `--store`."""
    return click.get_current_context().meta.get(_STORED)


def refuse_to_overwrite(target: Path) -> None:
    """For commands that write a fab where a person's own may be."""
    if target.is_file() or (target.is_dir() and any(target.iterdir())):
        raise click.UsageError(f"{target} is there already. Name a new place, or replace it with --force.")
