"""The largest theta that one amount buys for the whole fab: bisection on a grid of thetas.

A theta is affordable if the work centers' plans for it add up to the amount or less, and ruled out if their
bounds add up to more.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from qualplan.analysis.spending.cost_curve import CostCurve, Question, Solved, solve
from qualplan.engine import WarmStart
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Order, Plan, Status
from qualplan.fab.run import Progress, Run, Watcher, ignore
from qualplan.fab.tables import Fab
from qualplan.solving.driver import FabDriver, whole_plan
from qualplan.solving.measures.theta import STEPS, largest_step
from qualplan.solving.planner import rounded_sum
from qualplan.solving.processes.pool import Interrupted, PerCenter
from qualplan.solving.variants import budget_warnings

GRID_STEP = 0.005
_FIRST_SHARE = 0.15  # of the time that is left, for a theta that is tried for the first time
_LAST_SHARE = 0.15  # of the time limit, which is kept for the plan at the theta found
_LEAST_SECONDS = 2.0  # for one theta; a solver process that was stopped needs half of this to start again


@dataclass(frozen=True)
class SpendingPlan(Plan):
    """A plan for `theta_covered`. `optimal` also says that a theta higher by 0.005 is ruled out."""

    theta_covered: float | None  # None, with no orders, if no plan for theta 0 is affordable
    theta_at_most: float | None  # no higher theta is affordable; None if not even 0 is
    covers_all: bool  # every work center is covered at the theta asked for
    left_out: tuple[str, ...]  # the work centers that no plan covers at theta 0; the rest is of the others
    limited_by: tuple[str, ...]  # those that cannot cover more than `theta_at_most` at any cost
    warnings: tuple[str, ...]


def plan_for_spend(
    fab: Fab,
    options: Options = Options(),
    *,
    max_spend: float,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] = (),
    progress: Watcher = ignore,
) -> SpendingPlan:
    """The plan, beyond `orders`, for the largest common theta up to `options.theta` that `max_spend` buys.

    At the time limit, or on Ctrl-C, the best plan so far is returned.
    """
    driver = FabDriver(fab, options, work_centers, progress)
    if not 0 <= max_spend < math.inf:
        raise InputError([Fault("bad-option", f"{max_spend} is out of range. Use 0 or more.", "max_spend")])
    centers = driver.centers(orders)
    search = _Search(
        driver, centers, max((c.theta for c in centers), default=options.theta), max_spend, progress
    )
    interrupted = True
    with suppress(KeyboardInterrupt):
        if search.covers_forecast():
            search.bisect()
            search.finish()
        interrupted = False
    return search.result(solve=not interrupted)


class _Search:
    def __init__(
        self, driver: FabDriver, centers: list[WorkCenter], asked: float, amount: float, progress: Watcher
    ) -> None:
        self._driver, self._amount, self._progress = driver, amount, progress
        steps = (round(i * GRID_STEP, 3) for i in range(round(1 / GRID_STEP)))
        self._grid = [*(theta for theta in steps if theta < asked), asked]
        self._everywhere = [CostCurve(center, self._grid) for center in centers]
        self._reserve = _LAST_SHARE * driver.run.remaining()
        self._reach = 0.0  # how far the final plan is proved to hold, which may lie off the grid

    @property
    def _curves(self) -> list[CostCurve]:
        """Those of the work centers that are not left out."""
        return [curve for curve in self._everywhere if math.isfinite(curve.bounds[0])]

    def _total(self, parts: Sequence[Floats]) -> Floats:
        """Rounded as a plan's cost is, so that 0.1 + 0.2 fits into 0.3."""
        return np.array([rounded_sum(part[i] for part in parts) for i in range(len(self._grid))])

    def _best(self) -> int | None:
        """The highest theta that is affordable, provided that theta 0 is."""
        affordable = self._total([curve.costs for curve in self._curves]) <= self._amount
        nothing_left = bool(self._everywhere) and not self._curves
        return int(np.flatnonzero(affordable)[-1]) if affordable[0] and not nothing_left else None

    def _possible(self) -> list[int]:
        """The thetas that are not ruled out. A work center with no plan at all may yet be left out."""
        bounds = [curve.bounds for curve in self._curves if math.isfinite(curve.costs[0])]
        possible = self._total(bounds) <= self._amount
        return np.flatnonzero(possible).tolist() if possible[0] and self._curves else []

    def _can_gain(self, i: int) -> bool:
        return not all(curve.is_settled(i) for curve in self._curves)

    def covers_forecast(self) -> bool:
        while (
            self._best() is None and self._possible() and self._can_gain(0) and self._driver.run.remaining()
        ):
            self._try(0, max(self._driver.run.remaining() / 2, _LEAST_SECONDS))
        return self._best() is not None

    def bisect(self) -> None:
        """A theta that is still open after its share of the time waits for what the others leave."""
        tried: set[int] = set()
        while (left := self._driver.run.remaining() - self._reserve) > 0:
            best = cast(int, self._best())
            unsure = [i for i in self._possible() if i > best]
            hard = [i for i in unsure if i in tried or not self._can_gain(i)] or [len(self._grid)]
            fresh = [i for i in unsure if i < hard[0]] or [i for i in unsure if i > hard[-1]]
            if fresh:
                # The theta asked for comes first. It may end the search, and most work centers need nothing.
                i, seconds = fresh[len(fresh) // 2 if tried else -1], max(_FIRST_SHARE * left, _LEAST_SECONDS)
            elif again := list(filter(self._can_gain, unsure)):
                i, seconds = again[0], left
            else:
                return
            tried.add(i)
            self._try(i, min(seconds, left))

    def finish(self) -> None:
        """Make the plan as cheap and as late as for its own theta, and see how far it reaches."""
        i, driver = cast(int, self._best()), self._driver
        questions = {
            curve: Question(curve.warm_start(i))
            for curve in self._curves
            if curve.plan(i).orders
            and (not curve.complete[i] or _chooses(driver.options.of(curve.center.name)))
        }
        self._solve(i, questions, driver.options, driver.run.remaining() - self._reserve / 3)
        theta, most = self._grid[i], self._at_most() or 0.0
        if theta < most and all(curve.is_nested(theta) for curve in self._curves):
            curves = [curve for curve in self._curves if not curve.covers_all(i)]
            planned = [curve.center.with_orders(curve.plan(i).orders) for curve in curves]
            seconds = driver.run.remaining() / 2
            reached = driver.try_each(_reach, planned, theta, most, seconds=seconds, share_time=True)
            self._reach = min((found or 0.0 for found in reached), default=0.0)

    def _try(self, i: int, seconds: float) -> None:
        """Each work center may stop as soon as its own result decides this theta."""
        curves, questions = self._curves, {}
        for curve in (curve for curve in curves if not curve.is_settled(i)):
            others = [other for other in curves if other is not curve]
            enough = self._amount - math.fsum(other.costs[i] for other in others)
            too_much = self._amount - math.fsum(o.bounds[i] for o in others if math.isfinite(o.costs[0]))
            slack = 1e-11 * self._amount  # more than the rounding of a total
            enough = enough - slack if others else enough
            questions[curve] = Question(curve.warm_start(i), enough, too_much + slack, needs_plan=i == 0)
        plain = PerCenter(lambda name: replace(self._driver.options.of(name), alternatives=0, prefer=None))
        self._solve(i, questions, plain, seconds)

    def _solve(
        self, i: int, questions: dict[CostCurve, Question], options: PerCenter[Options], seconds: float
    ) -> None:
        driver, theta = self._driver, self._grid[i]
        self._progress(Progress(f"the plan for theta {theta:g}"))
        centers = [curve.at(theta) for curve in questions]
        by_name = PerCenter({curve.center.name: question for curve, question in questions.items()}.get)
        found: Sequence[object] = ()
        try:
            seconds = min(seconds, driver.run.remaining())
            found = driver.try_each(solve, centers, options, by_name, seconds=seconds, share_time=True)
        except Interrupted as stop:
            found = stop.results
            raise
        finally:
            for curve, solved in zip(questions, found, strict=False):
                if isinstance(solved, Solved):
                    curve.add(i, solved)

    def _at_most(self) -> float | None:
        possible = self._possible()
        return self._grid[min(possible[-1] + 1, len(self._grid) - 1)] if possible else None

    def result(self, *, solve: bool) -> SpendingPlan:
        best, curves, possible = self._best(), self._curves, self._possible()
        if best is None:
            status: Status = "unknown" if possible else "infeasible"
            theta, whole = None, whole_plan(tuple(_unpaid(curve, status) for curve in curves))
            whole = replace(whole, status=status, bound=whole.bound if possible else None)
        else:
            theta = max(self._grid[best], self._reach)
            centers, plans = [curve.at(theta) for curve in curves], [curve.plan(best) for curve in curves]
            whole = whole_plan(tuple(self._driver.dated(centers, plans, solve=solve)))
            if possible and self._grid[possible[-1]] > theta:
                whole = replace(whole, status="feasible")
        left_out = tuple(curve.center.name for curve in self._everywhere if curve not in curves)
        beyond = min(possible[-1] + 1, len(self._grid) - 1) if possible else 0
        limited_by = tuple(curve.center.name for curve in curves if math.isinf(curve.bounds[beyond]))
        covers_all = theta == self._grid[-1] and not left_out
        warnings = budget_warnings(curves[0].center) if curves and not covers_all else ()
        return SpendingPlan(
            **vars(whole),
            theta_covered=theta,
            theta_at_most=self._at_most(),
            covers_all=covers_all,
            left_out=left_out,
            limited_by=limited_by,
            warnings=warnings,
        )


def _chooses(options: Options) -> bool:
    return bool(options.alternatives or options.prefer)


def _unpaid(curve: CostCurve, status: Status) -> CenterPlan:
    """A work center's entry where nothing is ordered. It has the fab's status unless it needs nothing."""
    if curve.costs[0] == 0 and not curve.plan(0).orders:
        return CenterPlan(curve.center.name, "optimal", 0.0, 0.0)
    return CenterPlan(
        curve.center.name, status, 0.0, None if status == "infeasible" else float(curve.bounds[0])
    )


def _reach(planned: WorkCenter, covered: float, most: float, *, run: Run) -> float:
    """The largest theta up to `most` that is proved, given that `covered` is. Its own theta is enough."""
    safe, step, warm_start = round(covered * STEPS), int(min(most, planned.theta) * STEPS + 1e-6), WarmStart()
    for t in reversed(range(len(planned.periods))):  # Demand mostly grows, so the last period may limit all.
        if planned.theta_base[t].any():
            step = largest_step(planned, t, safe, step, warm_start, run)
    return most if step / STEPS >= planned.theta else step / STEPS
