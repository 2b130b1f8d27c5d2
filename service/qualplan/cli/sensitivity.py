"""`qualplan sensitivity`: which products and families drive the load and the orders."""

from typing import TYPE_CHECKING

import click

from qualplan.analysis.figures import demand_text, outage_text
from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.given import was_given
from qualplan.cli.common.output import counted, percent, print_json, print_table, progress_line, say
from qualplan.cli.common.source import fab_input
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab

if TYPE_CHECKING:
    from qualplan.analysis.sensitivity.ranking import CenterSensitivity
    from qualplan.analysis.sensitivity.rates import FamilySensitivity, ProductSensitivity

_MOST_CENTERS = 5


@click.command("sensitivity")
@fab_input
@plan_flags
@orders_flag
@click.option(
    "--resolve",
    default=3,
    show_default=True,
    help="Plan again for this many products and families, to see what their uncertainty costs in orders.",
)
@click.option("--top", default=10, type=click.IntRange(1), show_default=True, help="Rows in each table.")
@json_flag
def command(
    fab: Fab,
    options: Options,
    work_centers: tuple[str, ...],
    orders: tuple[Order, ...],
    resolve: int,
    top: int,
    as_json: bool,
) -> int:
    """Show which deviations and budgets drive the load and the orders, and which could widen for free.

    Loads are those with the plan carried out: the cheapest robust one, or that of --plan.

    Exits with 1 if that plan is not robust.
    """
    from qualplan.analysis.sensitivity.ranking import sensitivity

    with progress_line() as watcher:
        result = sensitivity(
            fab,
            options,
            work_centers=work_centers,
            orders=orders if was_given("orders") else None,
            resolve=resolve,
            progress=watcher,
        )
    if as_json:
        print_json(result)
    else:
        centers = sorted(result.work_centers, key=lambda c: (c.robust, -c.cost, -_peak(c)))
        for center in centers[:_MOST_CENTERS]:
            _print(center, top)
        if rest := centers[_MOST_CENTERS:]:
            rows = [[c.work_center, c.robust, c.orders, percent(_peak(c)), _driver(c)] for c in rest]
            headers = ["work center", "robust", "orders", "peak load", "main driver"]
            print_table("The other work centers; --work-center shows one in full", headers, rows)
    return int(not all(center.robust for center in result.work_centers))


def _peak(center: "CenterSensitivity") -> float:
    return center.products[0].peak_load if center.products else 0.0


def _driver(center: "CenterSensitivity") -> str | None:
    return next((row.product for row in center.products if row.load_share > 0), None)


def _units(value: float | None) -> str:
    """Rounded down, since these figures are promises."""
    return "any amount" if value is None else f"{int(value * 10 + 1e-6) / 10:,.10g}"


def _where(row: "ProductSensitivity | FamilySensitivity") -> tuple[str, str, str]:
    name = demand_text(row.name, row.demand_period, row.period)
    return name, row.period, f"{percent(row.peak_load)}{outage_text(row.machine_down)}"


def _print(center: "CenterSensitivity", top: int) -> None:
    from qualplan.analysis.sensitivity.ranking import BUDGET_STEP, leading

    verdict = "robust" if center.robust else "NOT robust"
    say(f"{center.work_center}: {verdict} with {counted(center.orders, 'order')}, cost {center.cost:.10g}.\n")
    shared = ["period", "peak load"]
    if products := leading(center.products)[:top]:
        headers = ["product", *shared, "deviation", "adds to the peak", "hours a unit", "may widen by"]
        rows = [
            [
                *_where(r),
                _units(r.deviation) if r.fall is None else f"-{_units(r.fall)} +{_units(r.deviation)}",
                f"{r.load_share:.2%}",
                f"{r.hours_per_unit:.3g}",
                _units(r.free_widening),
            ]
            for r in products
        ]
        print_table("Deviations that drive the load, in units", headers, rows)
    else:
        say("No deviation adds to a peak load.\n")
    if families := (leading(center.families) or list(center.families))[:top]:
        rows = [
            [
                *_where(r),
                _units(r.budget),
                f"{r.hours_per_unit:.3g}",
                _units(r.free_widening),
            ]
            for r in families
        ]
        print_table("Budgets, in units", ["family", *shared, "budget", "hours a unit", "may widen by"], rows)
    if center.savings:
        changes = {
            "product": "{} had no deviation",
            "family": f"the budget of {{}} were {BUDGET_STEP:.0%} lower",
        }
        savings = [
            [changes[s.kind].format(s.name), s.orders, s.cost, s.saved, s.status] for s in center.savings
        ]
        print_table("What drives the orders", ["if", "orders", "cost", "saved", "status"], savings)
    if center.robust:
        _print_free(center.products, top)


def _print_free(rows: tuple["ProductSensitivity", ...], top: int) -> None:
    def reach(row: "ProductSensitivity") -> float:
        return (row.deviation + row.free_widening) / row.quantity

    tightest: dict[str, ProductSensitivity] = {}
    lopsided = {row.product for row in rows if row.fall is not None}  # no one share describes their ranges
    for row in sorted((row for row in rows if row.product not in lopsided), key=reach):
        tightest.setdefault(row.product, row)
    free = sorted(
        (r for r in tightest.values() if r.free_widening > 0),
        key=lambda r: (-round(reach(r), 6), -r.quantity),
    )
    if free:
        title = (
            f"Deviations that could widen at no cost, each by itself ({min(top, len(free))} of {len(free)})"
        )
        table = [
            [r.product, percent(r.deviation / r.quantity), percent(int(reach(r) * 1000 + 1e-4) / 1000)]
            for r in free[:top]
        ]
        print_table(title, ["product", "now, of its forecast", "in every period, to at least"], table)
