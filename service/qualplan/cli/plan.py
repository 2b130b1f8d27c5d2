"""`qualplan plan`."""

from collections.abc import Sequence
from pathlib import Path

import click

from qualplan.cli.check import bottleneck
from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.output import counted, percent, print_json, print_table, progress_line, say
from qualplan.cli.common.source import fab_input
from qualplan.fab.options import Options
from qualplan.fab.results import Order, Plan
from qualplan.fab.tables import Fab
from qualplan.solving.driver import plan


@click.command("plan", epilog="Example: qualplan plan my-fab --theta 0.3 --output orders.xlsx")
@fab_input
@plan_flags
@orders_flag
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write the orders, as .csv or .xlsx.",
)
@json_flag
def command(
    fab: Fab,
    options: Options,
    work_centers: tuple[str, ...],
    orders: tuple[Order, ...],
    output: Path | None,
    as_json: bool,
) -> int:
    """Find the cheapest new qualifications that cover every plausible demand.

    Each order starts as late as is safe. At the time limit, or on Ctrl-C, the best plan so far is printed
    with its bound. Exits with 0 if a robust plan was found, and 1 if not.
    """
    with progress_line() as progress:
        result = plan(fab, options, work_centers=work_centers, orders=orders, progress=progress)
    if as_json:
        print_json(result)
    else:
        _print(result, options.alternatives)
    if output is not None:
        from qualplan.files.tables.order_sheets import write_orders

        write_orders(result.orders, output)
    return 0 if result.status in ("optimal", "feasible") else 1


def _print_orders(title: str, orders: Sequence[Order]) -> None:
    headings = [
        "work center",
        "operation",
        "machine",
        "start in",
        "usable from",
        "cost",
        "start on",
        "start by",
    ]
    rows = [
        (
            o.work_center,
            o.operation,
            o.machine,
            o.start_period,
            o.ready_period,
            o.cost,
            o.start_on,
            o.start_by,
        )
        for o in orders
    ]
    print_table(title, headings, rows)


def _print(result: Plan, wanted: int) -> None:
    if result.orders:
        _print_orders("Qualifications to start", result.orders)
    for center in result.work_centers:
        for number, orders in enumerate(center.alternatives[1:], start=2):
            _print_orders(f"Plan {number} for {center.work_center}, at the same cost", orders)
        if center.orders and 0 < len(center.alternatives) < wanted:
            say(f"{center.work_center}: no further plan of this cost was found.\n")
    notable = [center for center in result.work_centers if center.orders or center.status != "optimal"]
    if notable and len(result.work_centers) > 1:
        rows = [(c.work_center, c.status, len(c.orders), c.cost, c.bound) for c in notable]
        print_table(
            "Work centers that need attention", ["work center", "status", "orders", "cost", "bound"], rows
        )
    failing = [
        (center.work_center, period.period, percent(period.peak_load), bottleneck(period))
        for center in result.work_centers
        for period in center.failing_periods
    ]
    if failing:
        print_table(
            "Periods that stay uncovered", ["work center", "period", "peak load", "bottleneck"], failing
        )
    say(_verdict(result))


def _verdict(result: Plan) -> str:
    orders = f"{counted(len(result.orders), 'order')}, cost {result.cost:.10g}"
    if result.status == "optimal":
        return (
            f"Optimal: {orders}. No robust plan costs less."
            if result.orders
            else "Robust already: no orders are needed."
        )
    if result.status == "feasible":
        least = f"No robust plan costs less than {result.bound:.10g}"
        return f"Robust: {orders}. {least}; a longer --time-limit may close the gap."
    if result.status == "unknown":
        return "Unknown: time ran out before a robust plan was found. Raise --time-limit."
    advice = "`qualplan diagnose` shows the ways out."
    return f"Infeasible: no plan covers everything. Best effort: {orders}. {advice}"
