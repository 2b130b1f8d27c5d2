"""How far demand may move before a machine overloads: the paper's section 4, for a whole fab."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qualplan.analysis.plan import checked_centers
from qualplan.analysis.product_theta import ProductTheta, product_thetas
from qualplan.analysis.theta import period_theta
from qualplan.analysis.variants import budget_warnings, with_fixed_theta
from qualplan.engine.memory import Memory
from qualplan.engine.threads import in_threads
from qualplan.fab.center import WorkCenter
from qualplan.fab.checks.hints import hint, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import Progress, Run, Watcher, ignore
from qualplan.fab.tables import Fab
from qualplan.solving.pool import for_each_center, warm_up


@dataclass(frozen=True)
class PeriodTheta:
    period: str
    theta: float | None  # rounded down to 1e-4; None if the period fails at theta 0
    firm: bool  # its theta is what it would absorb if it were not firm, and does not count overall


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
    run = Run.lasting(options.time_limit)
    warm_up()
    # Theta 1 has the lowest least demand, so a budget is refused only if no theta makes it legal.
    centers = checked_centers(fab, replace(options, theta=1, firm_periods=0), work_centers, orders)
    centers = [_prepared(center, options.firm_periods, ideal, leave_out) for center in centers]
    found = for_each_center(center_robustness, centers, time_limit=run.remaining(), progress=progress)
    theta = least(center.theta for center in found)
    if by_product:
        found = _with_products(centers, found, run, progress)
    by_name: dict[str, ProductTheta] = {}
    for row in sorted(
        (row for center in found for row in center.products), key=lambda r: (r.theta, r.product)
    ):
        by_name.setdefault(row.product, row)
    products = () if theta is None else tuple(by_name.values())
    return Robustness(theta, tuple(found), products, budget_warnings(centers[0]) if centers else ())


def center_robustness(
    center: WorkCenter, *, memory: Memory | None = None, run: Run = Run()
) -> CenterRobustness:
    """Each period's theta. In firm periods theta applies to whatever `theta_base` holds."""
    kept, done = memory or Memory(), list[int]()

    def find(t: int) -> PeriodTheta:
        label = center.periods[t].period
        run.report(Progress(f"theta in {label}", len(done), len(center.periods)))
        theta = period_theta(center, t, kept, run)
        done.append(t)
        return PeriodTheta(label, theta, t < center.firm_periods)

    periods = tuple(in_threads(find, range(len(center.periods)), run.threads))
    theta = least(row.theta for row in periods if not row.firm or row.theta is None)
    return CenterRobustness(center.name, theta, periods)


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


def _with_products(
    centers: list[WorkCenter], found: list[CenterRobustness], run: Run, progress: Watcher
) -> list[CenterRobustness]:
    known = {row.work_center: row for row in found}
    limit = run.remaining()
    return for_each_center(
        _add_products, centers, known, time_limit=limit, progress=progress, share_time=True
    )


def _add_products(center: WorkCenter, known: dict[str, CenterRobustness], *, run: Run) -> CenterRobustness:
    result = known[center.name]
    if result.theta is None:
        return result
    firm = np.arange(len(center.periods))[:, None] < center.firm_periods
    for products in product_thetas(replace(center, theta_base=center.theta_base * ~firm), result.theta, run):
        run.report(result := replace(result, products=products))
    return result
