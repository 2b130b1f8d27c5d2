"""`qualplan whatif`."""

import re

import click

from qualplan.analysis.explanation.changes import BanOrder, ChangeDemand, ForceOrder, MachineDown, Variation
from qualplan.analysis.explanation.what_if import CenterWhatIf, WhatIf, whatif
from qualplan.analysis.figures import listed, load_text, outage_text
from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.output import counted, print_json, print_table, progress_line, say
from qualplan.cli.common.proposals import ORDER_HELP, todays_proposals
from qualplan.cli.common.source import fab_input
from qualplan.fab.checks.hints import quoted
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab

_AMOUNT = re.compile(r"(?P<percent>[-+]\d*\.?\d+)%|\d*\.?\d+")


@click.command(
    "whatif", epilog=f"{ORDER_HELP}\n\nExample: qualplan whatif my-fab --demand P017 +20% --down EQ07"
)
@fab_input
@plan_flags
@orders_flag
@click.option(
    "--demand",
    type=(str, str),
    multiple=True,
    metavar="NAME CHANGE",
    help='Change the forecast of a product, a family or "all": by +20% or -5%, or to a quantity.',
)
@click.option("--down", multiple=True, metavar="MACHINE", help="The machine has no hours.")
@click.option(
    "--period", "periods", multiple=True, metavar="LABEL", help="Only then, for --demand and --down."
)
@click.option("--force", multiple=True, metavar="ORDER", help="The plan must hold this order.")
@click.option("--move", type=(str, str), multiple=True, metavar="ORDER PERIOD", help="It must start then.")
@click.option("--ban", multiple=True, metavar="ORDER", help="The plan must do without this pair.")
@json_flag
def command(
    fab: Fab,
    options: Options,
    work_centers: tuple[str, ...],
    orders: tuple[Order, ...],
    demand: tuple[tuple[str, str], ...],
    down: tuple[str, ...],
    periods: tuple[str, ...],
    force: tuple[str, ...],
    move: tuple[tuple[str, str], ...],
    ban: tuple[str, ...],
    as_json: bool,
) -> int:
    """Compare today's plan with the cheapest one after some changes. Nothing stored is changed.

    Every change may be repeated and combined with others. Today's plan is that of --plan, or with --store the
    worker's proposals, or else the cheapest. Exits with 0 if the new plan is robust, and 1 if not.
    """
    if not (demand or down or force or move or ban):
        raise click.UsageError("Name a change: --demand, --down, --force, --move or --ban.")
    if periods and not (demand or down):
        raise click.UsageError("--period goes with --demand or --down. To set an order's start, use --move.")
    today = todays_proposals(fab, options, orders)
    changes: list[Variation] = [
        *(_demand_change(fab, name, amount, periods) for name, amount in demand),
        *(MachineDown(machine, periods) for machine in down),
        *(ForceOrder(*today.pair(name, fab)) for name in force),
        *(ForceOrder(*today.pair(name, fab), period) for name, period in move),
        *(BanOrder(*today.pair(name, fab)) for name in ban),
    ]
    with progress_line() as progress:
        result = whatif(
            fab, options, changes=changes, work_centers=work_centers, orders=today.orders, progress=progress
        )
    if as_json:
        print_json(result)
    else:
        _print(result)
    return 0 if result.status in ("optimal", "feasible") else 1


def _demand_change(fab: Fab, name: str, amount: str, periods: tuple[str, ...]) -> ChangeDemand:
    match = _AMOUNT.fullmatch(amount.strip())
    if match is None:
        advice = f"{quoted(amount)} is neither a signed percentage such as +20%, nor a quantity such as 1450."
        raise click.BadParameter(advice, param_hint="--demand")
    named = any(row.product == name for row in fab.demand) or any(name in row for row in fab.families)
    whose = None if name.lower() in ("all", "*") and not named else name
    if match["percent"]:
        return ChangeDemand(whose, factor=1 + float(match["percent"]) / 100, periods=periods)
    return ChangeDemand(whose, quantity=float(amount), periods=periods)


def _print(result: WhatIf) -> None:
    if not result.work_centers:
        say("The changes touch no work center.")
        return
    quiet = [
        c for c in result.work_centers if c.todays_plan_holds and c.changed.plan.orders == c.today.orders
    ]
    shown = [c for c in result.work_centers if c not in quiet or len(result.work_centers) == 1]
    for center in shown:
        _print_center(center)
    if len(shown) < len(result.work_centers):
        say(f"In {counted(len(quiet), 'work center')} that the changes touch, today's plan stands.")
    covered = {"infeasible": "Not every demand is then", "unknown": "Not every demand is then proved to be"}
    say(f"Orders cost {result.cost_today:.10g} today and {result.cost:.10g} after the changes.")
    say(f"{covered.get(result.status, 'Every plausible demand is then')} covered.")


def _print_center(center: CenterWhatIf) -> None:
    changed = center.changed
    rows = [
        (
            p.period,
            load_text(p.today),
            load_text(p.unanswered) + outage_text(p.machine_down),
            load_text(p.changed),
        )
        for p in center.loads
    ]
    headers = ["period", "today", "changed, not replanned", "changed and replanned"]
    print_table(f"{center.work_center}: worst-case load of the fullest machine", headers, rows)
    steps = [
        (verb, listed(order.operations), order.machine, order.start_period, order.ready_period, order.cost)
        for verb, orders in (("add", changed.added), ("move", changed.moved), ("drop", changed.dropped))
        for order in orders
    ]
    if steps:
        print_table(
            "Orders that change", ["", "operation", "machine", "start in", "usable from", "cost"], steps
        )
    holds = "still covers" if center.todays_plan_holds else "does not cover"
    holds = "is not proved to cover" if center.todays_plan_undecided else holds
    say(f"Without replanning, the plan {holds} every plausible demand. {changed.summary}\n")
