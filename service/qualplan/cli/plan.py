"""`qualplan plan`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from qualplan.analysis.explanation.spare_orders import spare_orders
from qualplan.analysis.figures import spare_text
from qualplan.analysis.spending.max_spend import SpendingPlan, plan_for_spend
from qualplan.cli.check import bottleneck, print_dangers
from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.output import (
    counted,
    percent,
    print_json,
    print_order_table,
    print_table,
    progress_line,
    say,
    say_of_families,
)
from qualplan.cli.common.source import fab_input
from qualplan.cli.common.spending import print_spending_verdict
from qualplan.fab.options import Options
from qualplan.fab.results import Order, Plan
from qualplan.fab.tables import Fab
from qualplan.solving.driver import FabDriver, plan

_HINT_SHARE, _HINT_SECONDS = 0.08, 0.6  # of the time limit, and at most


@click.command("plan", epilog="Example: qualplan plan my-fab --theta 0.3 --output orders.xlsx")
@fab_input
@plan_flags
@orders_flag
@click.option(
    "--max-spend",
    type=float,
    help="The most that all orders may cost. The plan covers the largest theta, up to --theta, that fits.",
)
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
    max_spend: float | None,
    output: Path | None,
    as_json: bool,
) -> int:
    """Find the cheapest new qualifications that cover every plausible demand.

    Each order starts as late as is safe. At the time limit, or on Ctrl-C, the best plan so far is printed
    with its bound. Exits with 0 if a robust plan was found, and 1 if not. With --max-spend, it exits with 1
    unless the plan covers --theta in every work center.
    """
    driver = FabDriver(fab, options, work_centers)
    may_hint = options.split == "fixed" and bool(fab.families) and max_spend is None
    seconds = max(options.time_limit - may_hint * min(_HINT_SHARE * options.time_limit, _HINT_SECONDS), 1e-3)
    with progress_line() as progress:
        brief = replace(options, time_limit=seconds)
        planner = plan if max_spend is None else partial(plan_for_spend, max_spend=max_spend)
        result = planner(fab, brief, work_centers=work_centers, orders=orders, progress=progress)
        spare = spare_orders(driver, options, result, orders) if max_spend is None else ()
    if as_json:
        print_json(vars(result) | {"adaptive_may_spare": spare})
    else:
        _print(result, options)
        if max_spend is not None:
            say_of_families(fab)
        if spare:
            say(spare_text([order.work_center for order in spare]))
    if output is not None:
        from qualplan.files.tables.order_sheets import write_orders

        write_orders(result.orders, output)
    if isinstance(result, SpendingPlan):
        return int(not result.covers_all)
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
    print_order_table(title, headings, orders, rows)


def _print(result: Plan, options: Options) -> None:
    if result.orders:
        _print_orders("Qualifications to start", result.orders)
    for center in result.work_centers:
        for number, orders in enumerate(center.alternatives[1:], start=2):
            _print_orders(f"Plan {number} for {center.work_center}, at the same cost", orders)
        if center.orders and 0 < len(center.alternatives) < options.alternatives:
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
    print_dangers((c.work_center, period) for c in result.work_centers for period in c.failing_periods)
    if isinstance(result, SpendingPlan):
        print_spending_verdict(result, options)
    else:
        say(_verdict(result, options))


def _verdict(result: Plan, options: Options) -> str:
    orders = f"{counted(len(result.orders), 'order')}, cost {result.cost:.10g}"
    if result.status == "optimal":
        return (
            f"Optimal: {orders}. No robust plan costs less."
            if result.orders
            else "Robust already: no orders are needed."
        )
    if result.status == "feasible":
        least = f"No robust plan costs less than {result.bound:.10g}"
        unless = ", unless the cheaper plans are undecided" * (options.split == "adaptive")
        return f"Robust: {orders}. {least}; a longer --time-limit may close the gap{unless}."
    advice = "`qualplan diagnose` shows the ways out."
    if result.status == "unknown" and all(
        c.failing_periods for c in result.work_centers if c.status == "unknown"
    ):
        return f"Unknown: no plan is proved robust, and none is ruled out. Best effort: {orders}. {advice}"
    if result.status == "unknown":
        return "Unknown: time ran out before a robust plan was found. Raise --time-limit."
    return f"Infeasible: no plan covers everything. Best effort: {orders}. {advice}"
