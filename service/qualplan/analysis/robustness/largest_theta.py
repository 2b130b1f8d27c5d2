"""How far demand may move before a machine overloads: the paper's section 4, for a whole fab."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from qualplan.analysis.robustness.product_theta import ProductTheta, product_thetas
from qualplan.engine import WarmStart
from qualplan.fab.center import WorkCenter
from qualplan.fab.checks.hints import hint, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import OutOfTime, Progress, Run, Watcher, ignore
from qualplan.fab.tables import Fab
from qualplan.numerics.threads import in_threads
from qualplan.solving.driver import FabDriver
from qualplan.solving.measures.theta import STEPS, brackets, holds_at_zero
from qualplan.solving.processes.pool import PerCenter
from qualplan.solving.variants import budget_warnings, with_fixed_theta

_WIDTHS = (200, 20, 3, 0)  # steps still in doubt after each pass over the periods


@dataclass(frozen=True)
class PeriodTheta:
    period: str
    theta: float | None  # rounded down to 1e-4; None if the period fails at theta 0
    firm: bool  # its theta is what it would absorb if it were not firm, and does not count overall
    at_most: float | None  # above theta only if time ran out before it was settled


@dataclass(frozen=True)
class CenterRobustness:
    work_center: str
    theta: float | None
    periods: tuple[PeriodTheta, ...]
    products: tuple[ProductTheta, ...] = ()


@dataclass(frozen=True)
class Robustness:
    theta: float | None
    work_centers: tuple[CenterRobustness, ...]
    products: tuple[ProductTheta, ...] = ()  # each product's least over the work centers
    warnings: tuple[str, ...] = ()


def robustness(
    fab: Fab,
    options: Options = Options(),
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] = (),
    ideal: bool = False,
    leave_out: Sequence[str] = (),
    by_product: bool = False,
    progress: Watcher = ignore,
) -> Robustness:
    """The largest theta that the qualifications absorb, with `orders` carried out.

    `ideal` opens every pair as early as it can be. Theta does not apply to the products in `leave_out`.
    `by_product` adds a theta for each product. `options.theta` is not used.
    """
    driver = FabDriver(fab, options, work_centers, progress)
    # Theta 1 has the lowest least demand, so a budget is refused only if no theta makes it legal.
    centers = [
        _prepared(center, driver.options.of(center.name).firm_periods, ideal, leave_out)
        for center in driver.centers(orders, theta=1, firm_periods=0)
    ]
    found = driver.each(center_robustness, centers)
    theta = least(center.theta for center in found)
    if by_product:
        known = {row.work_center: row for row in found}
        found = driver.each(_add_products, centers, PerCenter(known.get), share_time=True)
    by_name: dict[str, ProductTheta] = {}
    for row in sorted(
        (row for center in found for row in center.products), key=lambda r: (r.theta, r.product)
    ):
        by_name.setdefault(row.product, row)
    products = () if theta is None else tuple(by_name.values())
    warnings = (budget_warnings(centers[0]) if centers else ()) + _time_warnings(found)
    return Robustness(theta, tuple(found), products, warnings)


def center_robustness(
    center: WorkCenter, *, warm_start: WarmStart | None = None, run: Run = Run()
) -> CenterRobustness:
    """Each period's theta. In firm periods theta applies to whatever `theta_base` holds.

    All periods are narrowed together, since in a large one the last step can cost more than all before it.
    At the deadline the thetas are those proved so far.
    """
    kept, count = warm_start or WarmStart(), len(center.periods)
    holds = in_threads(lambda t: holds_at_zero(center, t, kept, run), range(count), run.threads)
    steps = {t: (0, STEPS) for t in range(count) if holds[t]}
    searches = {t: brackets(center, t, 0, STEPS, kept, run) for t in steps}

    def narrow(t: int, width: int) -> None:
        while steps[t][1] - steps[t][0] > width:
            done = count - sum(low < high for low, high in steps.values())
            run.report(Progress(f"theta in {center.periods[t].period}", done, count))
            steps[t] = next(searches[t])
            run.report(_as_result(center, steps))

    with suppress(OutOfTime):
        for width in _WIDTHS:
            in_threads(partial(narrow, width=width), sorted(steps, key=lambda t: steps[t]), run.threads)
    return _as_result(center, steps)


def _as_result(center: WorkCenter, steps: dict[int, tuple[int, int]]) -> CenterRobustness:
    periods = []
    for t, row in enumerate(center.periods):
        low, high = (step / STEPS for step in steps[t]) if t in steps else (None, None)
        periods.append(PeriodTheta(row.period, low, t < center.firm_periods, high))
    theta = least(row.theta for row in periods if not row.firm or row.theta is None)
    return CenterRobustness(center.name, theta, tuple(periods))


def _time_warnings(found: Sequence[CenterRobustness]) -> tuple[str, ...]:
    doubt = max(((p.at_most or 0) - (p.theta or 0) for c in found for p in c.periods), default=0)
    warning = (
        f"Time ran out. Every theta holds, but some may be up to {doubt:.4f} higher. Raise --time-limit."
    )
    return (warning,) if doubt else ()


def least(thetas: Iterable[float | None]) -> float | None:
    """What all can absorb: None if one fails outright, and 1 if there is nothing to limit it."""
    lowest = min((-1.0 if theta is None else theta for theta in thetas), default=1.0)
    return None if lowest < 0 else lowest


def _prepared(center: WorkCenter, firm_periods: int, ideal: bool, leave_out: Sequence[str]) -> WorkCenter:
    if unknown := [name for name in leave_out if name not in center.products]:
        raise InputError(
            Fault(
                "unknown-product",
                f"{quoted(name)} is not a product.{hint(name, center.products)}",
                "leave_out",
            )
            for name in unknown
        )
    certain = np.array([product in leave_out for product in center.products], dtype=bool)
    return replace(
        with_fixed_theta(center.ideal() if ideal else center, certain, 0), firm_periods=firm_periods
    )


def _add_products(center: WorkCenter, result: CenterRobustness, *, run: Run) -> CenterRobustness:
    if result.theta is None:
        return result
    firm = np.arange(len(center.periods))[:, None, None] < center.firm_periods
    for products in product_thetas(replace(center, theta_base=center.theta_base * ~firm), result.theta, run):
        run.report(result := replace(result, products=products))
    return result
