"""`qualplan robustness`: how far demand may move before a machine overloads."""

from typing import TYPE_CHECKING

import click

from qualplan.analysis.figures import outage_text
from qualplan.cli.common.flags import json_flag, option_flags, orders_flag
from qualplan.cli.common.given import was_given
from qualplan.cli.common.output import print_json, print_table, progress_line, say, say_of_families
from qualplan.cli.common.source import fab_input
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab

if TYPE_CHECKING:
    from qualplan.analysis.robustness.largest_theta import CenterRobustness, PeriodTheta, Robustness
    from qualplan.analysis.robustness.product_theta import ProductTheta


@click.command("robustness")
@fab_input
@option_flags
@orders_flag
@click.option(
    "--ideal", is_flag=True, help="Open every pair as early as it can be: the most any plan reaches."
)
@click.option(
    "--leave-out", multiple=True, metavar="PRODUCT", help="Do not vary this product. May be repeated."
)
@click.option("--by-product", is_flag=True, help="Also find a theta for each product. They all hold at once.")
@json_flag
def command(
    fab: Fab,
    options: Options,
    work_centers: tuple[str, ...],
    orders: tuple[Order, ...],
    ideal: bool,
    leave_out: tuple[str, ...],
    by_product: bool,
    as_json: bool,
) -> int:
    """Find the largest theta that the qualifications absorb.

    Theta is how far each forecast may move either way, as a share of itself, while no family exceeds its
    budget. It is found for each period and rounded down to 0.0001. A deviation or an end of the range
    that the demand table gives stands as it is.

    Exits with 1 if a period fails even at theta 0, or if --theta is given and is not reached.
    """
    from qualplan.analysis.robustness.largest_theta import robustness

    with progress_line() as watcher:
        result = robustness(
            fab,
            options,
            work_centers=work_centers,
            orders=orders,
            ideal=ideal,
            leave_out=leave_out,
            by_product=by_product,
            progress=watcher,
        )
    for warning in result.warnings:
        say(f"Warning: {warning}", err=True)
    if as_json:
        print_json(result)
    else:
        has_ranges = any(any(row.given_deviations()) for row in fab.demand)
        _print(result, ideal, options.split == "adaptive" and has_ranges)
        say_of_families(fab)
    return int(result.theta is None or (was_given("theta") and result.theta < options.theta))


def _theta(theta: float | None) -> str:
    return "fails" if theta is None else f"{theta:.4f}"


def _cell(row: "PeriodTheta", marked_above: bool) -> str:
    outage = f" ({row.machine_down})" if row.machine_down else ""
    return _theta(row.theta) + "*" * (row.firm and not marked_above) + outage


def _limit(row: "ProductTheta") -> str | None:
    return row.limiting_period and row.limiting_period + outage_text(row.machine_down)


def _print(result: "Robustness", ideal: bool, may_be_undecided: bool) -> None:
    centers = sorted(result.work_centers, key=_weakest_first)
    # A period may be firm in one work center, and be loaded by later demand in another.
    firm = [all(row.firm for row in rows) for rows in zip(*(c.periods for c in centers), strict=True)]
    periods = centers[0].periods if centers else ()
    headers = [
        "work center",
        "theta",
        *(row.period + "*" * on for row, on in zip(periods, firm, strict=True)),
    ]
    rows = [
        [center.work_center, _theta(center.theta), *map(_cell, center.periods, firm)] for center in centers
    ]
    print_table("The largest theta absorbed" + ", with every pair open" * ideal, headers, rows)
    if result.products:
        products = [
            [row.product, _theta(row.theta), _limit(row) if row.final else "at least; time ran out"]
            for row in result.products
        ]
        print_table("How far each forecast may move", ["product", "theta", "limited in"], products)
    if any(row.firm for center in centers for row in center.periods):
        say("* A firm period counts only if it fails.")
    if any(row.machine_down for center in centers for row in center.periods):
        say("In brackets is the machine whose outage sets the limit.")
    if result.theta is None:
        advice = "diagnose` shows the ways out" if ideal else "plan` finds the orders that help"
        fit = "is not proved to fit" if may_be_undecided else "does not fit"
        say(f"Where it fails, the work {fit} even at theta 0. `qualplan {advice}.")
    else:
        say(f"Theta {result.theta:.4f}: every forecast may move by {result.theta:.2%} either way.")


def _weakest_first(center: "CenterRobustness") -> float:
    return -1.0 if center.theta is None else center.theta
