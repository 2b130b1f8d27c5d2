"""Which deviations and budgets drive the load and the orders: the paper's section 6.3.

The duals of (13)-(14) price load, not orders: a MIP has none. So their effect on the orders is found
by planning again without the uncertainty that weighs most.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from qualplan.analysis.cases import by_period, worst_of
from qualplan.analysis.figures import tidy
from qualplan.analysis.sensitivity.rates import (
    FamilySensitivity,
    ProductSensitivity,
    exact_widening,
    period_rates,
)
from qualplan.engine import WarmStart
from qualplan.fab.center import WorkCenter
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Order, Status
from qualplan.fab.run import OutOfTime, Progress, Run, Watcher, ignore
from qualplan.fab.tables import Fab
from qualplan.numerics.threads import in_threads
from qualplan.solving.context import SolveContext
from qualplan.solving.driver import FabDriver
from qualplan.solving.planner import plan_center
from qualplan.solving.variants import own_orders
from qualplan.solving.verdict import check_center

BUDGET_STEP = 0.05  # the share by which a budget is lowered to see what that saves

Row = TypeVar("Row", ProductSensitivity, FamilySensitivity)


@dataclass(frozen=True)
class Saving:
    """The plan if a product had no deviation, or if a family's budget were 5% lower."""

    kind: Literal["product", "family"]
    name: str
    status: Status
    orders: int
    cost: float
    saved: float | None  # against the plan without that change; None unless both are robust


@dataclass(frozen=True)
class CenterSensitivity:
    work_center: str
    robust: bool  # with the orders
    orders: int
    cost: float
    products: tuple[ProductSensitivity, ...]  # by period, the tightest first, then by effect
    families: tuple[FamilySensitivity, ...]
    savings: tuple[Saving, ...] = ()


@dataclass(frozen=True)
class Sensitivity:
    work_centers: tuple[CenterSensitivity, ...]


def sensitivity(
    fab: Fab,
    options: Options = Options(),
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] | None = None,
    resolve: int = 3,
    progress: Watcher = ignore,
) -> Sensitivity:
    """What each deviation and budget adds to the peak load once `orders` are carried out, and how far it
    may widen for free. With no `orders` it plans first. It plans again for the `resolve` products and
    families that weigh most, as far as time allows.
    """
    driver = FabDriver(fab, options, work_centers, progress)
    if resolve < 0:
        raise InputError([Fault("bad-option", f"{resolve} is out of range. Use 0 or more.", "resolve")])
    if orders:
        driver.centers(orders)  # refuses those that name nothing known
    found = driver.each(
        center_sensitivity, driver.centers(), driver.options, orders, resolve, share_time=True
    )
    return Sensitivity(tuple(found))


def center_sensitivity(
    center: WorkCenter,
    options: Options = Options(),
    orders: Sequence[Order] | None = None,
    resolve: int = 3,
    *,
    warm_start: WarmStart | None = None,
    run: Run = Run(),
) -> CenterSensitivity:
    warm_start, options, base = warm_start or WarmStart(), replace(options, alternatives=0, prefer=None), None
    if orders is None:
        run.report(Progress("the plan"))
        base = plan_center(center, options, warm_start=warm_start, run=run.part(0.25))
        orders = base.orders
    run.report(Progress("what drives the load"))
    own = own_orders(center, orders)
    result = _rates(center, own, warm_start, run)
    run.report(result)
    if resolve and result.robust:
        run.report(Progress("how far the deviations may widen"))
        result = _with_exact_widening(result, center.with_orders(own), resolve, warm_start, run.part(0.25))
        run.report(result)
    if not resolve or (result.robust and not result.orders):
        return result
    with suppress(OutOfTime):
        base = base or plan_center(center, options, warm_start=warm_start, run=run.part(0.25))
        changes = list(
            _changes(
                center, [_rates(center, (), warm_start, run), result] if result.orders else [result], resolve
            )
        )
        for done, (kind, name, changed) in enumerate(changes):
            run.require_time()
            run.report(Progress(f"the plan with less uncertainty in {name}", done, len(changes)))
            plan = plan_center(
                changed, options, warm_start=warm_start, run=run.part(1 / (len(changes) - done))
            )
            run.report(result := replace(result, savings=(*result.savings, _saving(kind, name, plan, base))))
    return result


def leading(rows: Iterable[Row]) -> list[Row]:
    """For each product or family that adds to a peak load, its row for the tightest such period."""
    first: dict[str, Row] = {}
    for row in rows:
        if row.effect > 0:
            first.setdefault(row.name, row)
    return list(first.values())


def _rates(
    center: WorkCenter, orders: tuple[Order, ...], warm_start: WarmStart, run: Run
) -> CenterSensitivity:
    planned, context = center.with_orders(orders), SolveContext(warm_start, run)
    # Of the firm periods' demand, only that with a range of its own is of interest.
    own = list(center.period_index.values())
    places = [
        c
        for c, t in enumerate(own)
        if c >= center.firm_periods or center.deviation[t][:, center.lag == 0].any()
    ]
    places = places or list(range(len(own)))
    dated = {center.periods[own[place]].period for place in places}
    loaded = np.flatnonzero(np.isin(center.demand_period, places).any(axis=1)).tolist()
    periods = list(by_period(center, loaded).values())
    shown = in_threads(lambda cases: worst_of(planned, cases, context), periods, run.threads)
    rates = in_threads(
        lambda t: period_rates(planned, t, warm_start, run, close=t in shown), loaded, run.threads
    )
    found = dict(zip(loaded, rates, strict=True))
    return CenterSensitivity(
        center.name,
        check_center(planned, gap=None, warm_start=warm_start, run=run).robust,
        len(orders),
        tidy(sum(order.cost for order in orders)),
        _ranked(_free_everywhere({t: rows[0] for t, rows in found.items()}, shown, dated)),
        _ranked(_free_everywhere({t: rows[1] for t, rows in found.items()}, shown, dated)),
    )


def _free_everywhere(by_case: dict[int, list[Row]], shown: list[int], dated: set[str]) -> Iterator[Row]:
    """The rows of the cases `shown`, with a widening that holds in every case that their demand loads."""
    least: dict[tuple[str, str], float] = {}
    for row in (row for rows in by_case.values() for row in rows):
        if row.free_widening is not None:
            key = row.name, row.demand_period
            least[key] = min(least.get(key, row.free_widening), row.free_widening)
    for row in (row for t in shown for row in by_case[t] if row.demand_period in dated):
        key = row.name, row.demand_period
        yield replace(row, free_widening=least[key]) if key in least else row


def _with_exact_widening(
    result: CenterSensitivity, planned: WorkCenter, count: int, warm_start: WarmStart, run: Run
) -> CenterSensitivity:
    """The rates hold the split still, which understates most the room of the products that weigh most."""
    names, exact = _heaviest([result.products], count), {}
    with suppress(OutOfTime):
        for row in result.products:
            if row.product in names and (row.product, row.demand_period) not in exact:
                exact[row.product, row.demand_period] = exact_widening(planned, row, warm_start, run)
    rows = (
        replace(row, free_widening=exact.get((row.product, row.demand_period), row.free_widening))
        for row in result.products
    )
    return replace(result, products=tuple(rows))


def _ranked(rows: Iterable[Row]) -> tuple[Row, ...]:
    return tuple(sorted(rows, key=lambda row: (-row.peak_load, row.period, -row.effect)))


def _heaviest(rankings: list[tuple[Row, ...]], count: int) -> list[str]:
    """By their effect summed over the periods that are overloaded, or else over the tightest."""
    total: dict[str, float] = {}
    for rows in rankings:
        for row in rows:
            if row.effect > 0 and row.peak_load >= min(rows[0].peak_load, 1.0):
                total[row.name] = total.get(row.name, 0.0) + row.effect
    return sorted(total, key=lambda name: -total[name])[:count]


def _changes(
    center: WorkCenter, views: list[CenterSensitivity], count: int
) -> Iterator[tuple[Literal["product", "family"], str, WorkCenter]]:
    for name in _heaviest([view.products for view in views], count):
        others = np.array(center.products) != name
        yield (
            "product",
            name,
            replace(
                center, given_deviation=center.given_deviation * others, theta_base=center.theta_base * others
            ),
        )
    for name in _heaviest([view.families for view in views], count):
        lower = 1 - BUDGET_STEP * (np.array(center.families) == name)
        yield "family", name, replace(center, budget=center.budget * lower)


def _saving(kind: Literal["product", "family"], name: str, plan: CenterPlan, base: CenterPlan) -> Saving:
    robust = ("optimal", "feasible")
    if base.status not in robust:
        return Saving(kind, name, plan.status, len(plan.orders), plan.cost, None)
    if plan.status == "unknown" or (plan.status == "feasible" and plan.cost > base.cost):
        return Saving(
            kind, name, "feasible", len(base.orders), base.cost, 0.0
        )  # it covers the smaller set too
    saved = tidy(base.cost - plan.cost) if plan.status in robust else None
    return Saving(kind, name, plan.status, len(plan.orders), plan.cost, saved)
