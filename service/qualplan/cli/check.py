"""`qualplan check`."""

from collections import defaultdict
from collections.abc import Iterable

import click

from qualplan.analysis.figures import UNDECIDED_NOTE, danger_text
from qualplan.cli.common.flags import json_flag, option_flags, orders_flag
from qualplan.cli.common.output import counted, percent, print_json, print_table, progress_line, say
from qualplan.cli.common.source import fab_input, stored_problem
from qualplan.fab.checks.hints import first_few
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import CenterCheck, Check, Order, PeriodCheck
from qualplan.fab.tables import Fab
from qualplan.solving.driver import check

LOAD_NOTE = (
    "Peak load is the fullest machine's worst case over its usable hours, with the work split at its best."
)


@click.command("check", epilog="Example: qualplan check my-fab --theta 0.3")
@fab_input
@option_flags
@orders_flag
@json_flag
def command(
    fab: Fab, options: Options, work_centers: tuple[str, ...], orders: tuple[Order, ...], as_json: bool
) -> int:
    """Check that the qualifications cover every plausible demand.

    Counts what is qualified or in progress. Exits with 0 if every period is robust, and 1 if not.
    """
    if (stored := stored_problem()) and (held := stored.held_among(work_centers)):
        others = sorted(set(work_centers or fab.work_center_of().values()) - held.keys())
        return _check_beside_holds(fab, options, others, orders, held, as_json)
    with progress_line() as progress:
        result = check(fab, options, work_centers=work_centers, orders=orders, progress=progress)
    if as_json:
        print_json(result)
    else:
        _print(result)
    return 0 if result.robust else 1


def _check_beside_holds(
    fab: Fab,
    options: Options,
    others: list[str],
    orders: tuple[Order, ...],
    held: dict[str, tuple[str, ...]],
    as_json: bool,
) -> int:
    """A held work center gets the reason in place of its loads."""
    judged: tuple[CenterCheck, ...] = ()
    try:
        with progress_line() as progress:
            if others:
                judged = check(
                    fab, options, work_centers=others, orders=orders, progress=progress
                ).work_centers
    except InputError as error:  # the suspect table may be the cause, and must be named first
        reasons = dict.fromkeys(text for sentences in held.values() for text in sentences)
        raise InputError([*(Fault("suspect-data", text) for text in reasons), *error.faults]) from None
    if as_json:
        entries = [vars(CenterCheck(name, False, ())) | {"data_problems": why} for name, why in held.items()]
        entries += map(vars, judged)
        print_json({"robust": False, "work_centers": sorted(entries, key=lambda entry: entry["work_center"])})
        return 1
    if judged:
        _print_loads(Check(False, judged))
    for name, sentences in held.items():
        say(f"{name} is not called robust. {' '.join(sentences)}")
    return 1


def bottleneck(period: PeriodCheck) -> str:
    lacking = period.uncovered_operations
    text = f"no machine for {first_few(lacking, 3)}" if lacking else period.fullest_machine or "no work"
    if period.machine_down is None:
        return text
    others = period.critical_outages[1:]
    also = f" (also fails with {first_few(others, 3)} down)" if others else ""
    return f"{text}, with {period.machine_down} down{also}"


def _print_single_machines(centers: Iterable[CenterCheck]) -> None:
    operations = defaultdict(list)
    for center in centers:
        for row in center.single_machine_operations:
            operations[center.work_center, row.machine].append(row.operation)
    if operations:
        rows = [(*where, len(names), first_few(names, 5)) for where, names in operations.items()]
        headings = ["work center", "machine", "count", "operations"]
        print_table("Operations that hang on one machine (--json lists all)", headings, rows)


def print_dangers(periods: Iterable[tuple[str, PeriodCheck]]) -> None:
    """Of periods, each with its work center, those that fail by their load under the adaptive split."""
    rows = [(name, p.period, p.danger, text) for name, p in periods if (text := danger_text(p))]
    if rows:
        print_table("What overloads", ["work center", "period", "danger", "why"], rows)
    if any(danger == "undecided" for _, _, danger, _ in rows):
        say(UNDECIDED_NOTE)


def _print_loads(result: Check) -> None:
    rows = []
    for center in result.work_centers:
        periods = center.periods
        if len(result.work_centers) > 3:  # a whole fab: what fails, and otherwise only the tightest period
            tightest = max(periods, key=lambda period: period.peak_load or 0)
            periods = tuple(period for period in periods if not period.robust) or (tightest,)
        rows += [
            (center.work_center, p.period, p.robust, percent(p.peak_load), bottleneck(p)) for p in periods
        ]
    print_table("", ["work center", "period", "robust", "peak load", "bottleneck"], rows)
    print_dangers((center.work_center, p) for center in result.work_centers for p in center.periods)
    _print_single_machines(result.work_centers)
    say(LOAD_NOTE)


def _print(result: Check) -> None:
    _print_loads(result)
    failing = [center for center in result.work_centers if not center.robust]
    if failing:
        periods_failing = sum(not period.robust for center in failing for period in center.periods)
        where = f"{counted(periods_failing, 'period')} in {counted(len(failing), 'work center')}"
        say(f"Not robust: {where} may overload. `qualplan plan` finds the qualifications to add.")
    else:
        say("Robust: the qualifications cover every plausible demand.")
