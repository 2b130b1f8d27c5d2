"""How far demand may move before a machine overloads: the paper's section 4, for a whole fab."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from qualplan.analysis.cases import worst_of
from qualplan.analysis.robustness.product_theta import ProductTheta, product_thetas
from qualplan.engine import WarmStart
from qualplan.fab.center import Flags, WorkCenter
from qualplan.fab.checks.hints import hint, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import OutOfTime, Progress, Run, Watcher, ignore
from qualplan.fab.tables import Fab
from qualplan.numerics.threads import in_threads
from qualplan.solving.context import SolveContext
from qualplan.solving.driver import FabDriver
from qualplan.solving.measures.theta import STEPS, brackets
from qualplan.solving.processes.pool import PerCenter
from qualplan.solving.variants import budget_warnings, related_products, with_fixed_theta

_WIDTHS = (200, 20, 3, 0)  # steps still in doubt after each pass over the periods


@dataclass(frozen=True)
class PeriodTheta:
    period: str
    theta: float | None  # rounded down to 1e-4; None if the period fails at theta 0
    firm: bool  # its theta is what it would absorb if it were not firm, and does not count overall
    at_most: float | None  # above theta only if time ran out before it was settled
    machine_down: str | None = field(default=None, kw_only=True)  # the outage that sets the limit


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
    context, firm = SolveContext(warm_start or WarmStart(), run), _is_firm(center)
    labels = list(center.period_index)
    searches = in_threads(lambda label: _PeriodSearch(center, label, context), labels, run.threads)
    holding = [search for search in searches if search.steps]

    def result() -> CenterRobustness:
        periods = tuple(search.result(bool(firm[search.first])) for search in searches)
        theta = least(row.theta for row in periods if not row.firm or row.theta is None)
        return CenterRobustness(center.name, theta, periods)

    def narrow(search: _PeriodSearch, width: int) -> None:
        while (t := search.next_case(width)) is not None:
            done = len(searches) - sum(other.low < other.high for other in holding)
            run.report(Progress(f"theta in {center.periods[t].period}", done, len(searches)))
            search.narrow(t)
            run.report(result())

    with suppress(OutOfTime):
        for width in _WIDTHS:
            tightest_first = sorted(holding, key=lambda search: (search.low, search.high))
            in_threads(partial(narrow, width=width), tightest_first, run.threads)
    return result()


class _PeriodSearch:
    """The largest step of one period, which is the least of its cases'.

    The likely limit goes first. Most other cases then need one verdict, at the step above its own.
    """

    def __init__(self, center: WorkCenter, label: str, context: SolveContext) -> None:
        self._center, self._context, self.first = center, context, center.period_index[label]
        at_zero = center.at_theta(0)
        proofs = {t: context.prove(at_zero, t) for t in center.cases(label)}
        failing = [t for t, proof in proofs.items() if not proof.robust]
        self._failing = worst_of(at_zero, failing, context) if failing else None
        # By case: the least and the most that its step can be. A period that fails at theta 0 has none.
        self.steps = {t: (0, STEPS) for t in sorted(proofs, key=lambda t: -proofs[t].peak) if not failing}
        self._searches: dict[int, Iterator[tuple[int, int]]] = {}

    @property
    def low(self) -> int:
        return min(low for low, _ in self.steps.values())

    @property
    def high(self) -> int:
        return min(high for _, high in self.steps.values())

    def next_case(self, width: int) -> int | None:
        """One that may be the limit, and has more than `width` steps in doubt."""
        limit = self.high - width
        return next((t for t, (low, high) in self.steps.items() if low <= limit and high - low > width), None)

    def narrow(self, t: int) -> None:
        if t not in self._searches:
            ceiling, warm_start = min(self.high + 1, STEPS), self._context.warm_start or WarmStart()
            self._searches[t] = brackets(self._center, t, 0, ceiling, warm_start, self._context.run)
        self.steps[t] = next(self._searches[t])

    def result(self, firm: bool) -> PeriodTheta:
        center, label = self._center, self._center.periods[self.first].period
        if self._failing is not None:
            return PeriodTheta(label, None, firm, None, machine_down=center.machine_down(self._failing))
        limit = center.machine_down(min(self.steps, key=lambda t: (self.steps[t][1], t)))
        return PeriodTheta(label, self.low / STEPS, firm, self.high / STEPS, machine_down=limit)


def _is_firm(center: WorkCenter) -> Flags:
    """T: the firm periods, but for those that the demand of later ones loads, as finished wafers do."""
    firm: Flags = center.calendar_index < center.firm_periods
    later = (center.demand_period >= center.firm_periods) & center.theta_base.any(axis=1)
    for t in np.flatnonzero(firm).tolist():
        firm[t] = not (later[t] & related_products(center, t)).any()
    return firm


def _without_firm_demand(center: WorkCenter, periods: Flags | bool = True) -> WorkCenter:
    """In these periods (T), theta does not apply to the demand of the firm ones."""
    certain = (center.demand_period < center.firm_periods) & np.reshape(periods, (-1, 1))
    return replace(center, theta_base=center.theta_base * ~certain[:, None])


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
    center = with_fixed_theta(center.ideal() if ideal else center, certain, 0)
    center = replace(center, firm_periods=firm_periods)
    return _without_firm_demand(center, ~_is_firm(center))


def _add_products(center: WorkCenter, result: CenterRobustness, *, run: Run) -> CenterRobustness:
    if result.theta is None:
        return result
    for products in product_thetas(_without_firm_demand(center), result.theta, run):
        run.report(result := replace(result, products=products))
    return result
