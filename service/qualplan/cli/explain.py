"""`qualplan explain`."""

from dataclasses import asdict

import click

from qualplan.analysis.explanation.explain import ExplainedOrder, Explanation, explain
from qualplan.analysis.figures import load_text, outage_text
from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.output import counted, percent, print_json, print_table, progress_line, say
from qualplan.cli.common.proposals import ORDER_HELP, todays_proposals
from qualplan.cli.common.source import fab_input
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab
from qualplan.orders.state.records import TrackedOrder

_LOAD = (
    "A load is the share of a machine's usable hours that the worst plausible demand takes, with the work "
    "split as well as it can be. Above 100% the work does not fit."
)


@click.command("explain", epilog=f"{ORDER_HELP}\n\nExample: qualplan explain my-fab --order OP0412@EQ07")
@fab_input
@plan_flags
@orders_flag
@click.option("--order", "name", metavar="ORDER", help="Only this order. If the plan lacks it: why not?")
@click.option("--operation", metavar="NAME", help="Only this operation's orders.")
@click.option("--machine", metavar="NAME", help="Only this machine's orders.")
@json_flag
def command(
    fab: Fab,
    options: Options,
    work_centers: tuple[str, ...],
    orders: tuple[Order, ...],
    name: str | None,
    operation: str | None,
    machine: str | None,
    as_json: bool,
) -> int:
    """Say why each order is in the plan and what the next best would be, or why a pair is not in it.

    The plan is that of --plan, or with --store the worker's proposals, or else the cheapest. Exits with 0 if
    it is robust, and 1 if not.
    """
    if name and (operation or machine):
        raise click.UsageError("Give either --order, or --operation and --machine.")
    today = todays_proposals(fab, options, orders)
    if name:
        operation, machine = today.pair(name, fab)
    with progress_line() as progress:
        result = explain(
            fab,
            options,
            work_centers=work_centers,
            orders=today.orders,
            operation=operation,
            machine=machine,
            progress=progress,
        )
    ids = {order.pair: order.order_id for order in today.tracked if order.state == "proposed"}
    if as_json:
        rows = [
            asdict(order) | {"order_id": ids.get((order.operation, order.machine))} for order in result.orders
        ]
        print_json(asdict(result) | {"orders": rows, "stored_order": today.find(name)})
    else:
        _print_stored(today.find(name))
        for order in result.orders:
            _print_order(order, ids.get((order.operation, order.machine)))
        _print_ending(result)
    return 0 if result.robust else 1


def _print_stored(order: TrackedOrder | None) -> None:
    if order is not None and order.state != "proposed":
        say(f"{order.order_id} is {order.state.replace('_', ' ')} since {order.changed_on}. {order.note}")
        say(f"Why it was proposed: {order.reason.summary}\n")


def _print_order(order: ExplainedOrder, order_id: str | None) -> None:
    reason, label = order.reason, f"{order_id}: " if order_id else ""
    operations = ", ".join(order.operations)
    say(f"{label}Qualify {operations} on {order.machine} ({order.work_center}), cost {order.cost:.10g}")
    say(f"{reason.summary}\n")
    if reason.periods:
        rows = [
            (r.period + outage_text(r.machine_down), load_text(r.load_without), load_text(r.load_with))
            for r in reason.periods
        ]
        relieved = f" on {', '.join(reason.machines)}" if reason.machines else ""
        print_table(f"Peak load{relieved}", ["period", "without it", "with it"], rows)
    if order.drivers:
        parts = [
            (d.product, percent(d.share), f"{d.forecast:,.6g}", f"{d.worst_case:,.6g}") for d in order.drivers
        ]
        print_table("Products behind that load", ["product", "share", "forecast", "worst case"], parts)
    other, what = order.alternative, "group" if len(order.operations) > 1 else "pair"
    say(f"Next best, without this {what}: {other.summary if other else 'not found within the time limit.'}\n")


def _print_ending(result: Explanation) -> None:
    planned = sum(len(plan.orders) for plan in result.work_centers)
    if result.why_not is not None:
        say(result.why_not.summary)
    elif result.orders:
        say(_LOAD)
    else:
        say(
            f"The plan has {counted(planned, 'order')}, but none like that."
            if planned
            else "The plan has no orders."
        )
    for plan in result.work_centers:
        for state in ("uncovered", "undecided"):
            failing = (p for p in plan.failing_periods if (p.danger == "undecided") == (state == "undecided"))
            if periods := ", ".join(period.period for period in failing):
                say(
                    f"The plan leaves {plan.work_center} {state} in {periods}. `qualplan diagnose` says more."
                )
