"""`qualplan retire`: the qualifications that can lapse with no cover lost."""

import click

from qualplan.analysis.spending.retirement import RetiredPair, Retirement, retire
from qualplan.cli.common.flags import json_flag, option_flags_and, orders_flag
from qualplan.cli.common.output import counted, print_json, print_table, progress_line, say
from qualplan.cli.common.source import fab_input
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab


@click.command("retire", epilog="Example: qualplan retire my-fab --plan plan.json --alpha 1")
@fab_input
@option_flags_and("method", "alpha")
@orders_flag
@json_flag
def command(
    fab: Fab, options: Options, work_centers: tuple[str, ...], orders: tuple[Order, ...], as_json: bool
) -> int:
    """List the qualified pairs that can lapse now, with the most upkeep saved.

    Every robust period stays robust, and no other period's peak load rises. At the time limit, or on Ctrl-C,
    the best answer so far is printed with its bound. Exits with 0 also if the fab is not robust today.
    """
    with progress_line() as progress:
        result = retire(fab, options, work_centers=work_centers, orders=orders, progress=progress)
    for warning in result.warnings:
        say(f"Warning: {warning}", err=True)
    if as_json:
        print_json(result)
    else:
        _print(result, options)
    return 0


def _note(pair: RetiredPair) -> str:
    return ", ".join(["no demand"] * pair.no_demand + ["no machine is left"] * pair.last_machine)


def _print(result: Retirement, options: Options) -> None:
    pairs = result.qualifications
    if pairs:
        rows = [(p.work_center, p.operation, p.machine, p.upkeep_cost, _note(p)) for p in pairs]
        print_table(
            "Qualifications that can lapse", ["work center", "operation", "machine", "upkeep", "note"], rows
        )
    unproved = [(c.work_center, c.saving, c.bound) for c in result.work_centers if c.status != "optimal"]
    if unproved and len(result.work_centers) > 1:
        print_table("Work centers that may save more", ["work center", "saving", "bound"], unproved)
    saved = f"{counted(len(pairs), 'qualification')} can lapse, which saves {result.saving:.10g} a period"
    if result.status == "optimal":
        say(f"Optimal: {saved}. No choice saves more." if pairs else "Optimal: no qualification can lapse.")
    else:
        unless = ", unless the other choices are undecided" * (options.split == "adaptive")
        say(
            f"Checked: {saved}. No choice saves more than {result.bound:.10g}; "
            f"a longer --time-limit may close the gap{unless}."
        )
    if pairs:
        say(f"This looks no further than {result.last_period}. Later demand may need some of them again.")
    if stranded := {pair.operation for pair in pairs if pair.last_machine}:
        say(
            f"It leaves {counted(len(stranded), 'operation')} on no machine. "
            "With --alpha 1, every operation keeps one."
        )
