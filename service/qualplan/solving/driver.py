"""From tables and options to verdicts and plans. Every question about a whole fab comes this way."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypeVar, cast, get_args

from qualplan.fab import build
from qualplan.fab.center import WorkCenter
from qualplan.fab.checks import find_faults
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Check, Order, Plan, Status
from qualplan.fab.run import OutOfTime, Run, Watcher, ignore
from qualplan.fab.running import options_for, timing_of
from qualplan.fab.tables import Fab
from qualplan.solving.context import SolveContext
from qualplan.solving.planner import plan_center, total_cost, unknown_plan
from qualplan.solving.processes.pool import Interrupted, PerCenter, try_each_center, warm_up
from qualplan.solving.verdict import check_center
from qualplan.solving.waiting import Waits, days_to_wait

Result = TypeVar("Result")

_DEFAULTS = Options()
_BEST_TO_WORST: tuple[Status, ...] = get_args(Status)


class FabDriver:
    """One question about a fab. It checks the tables, builds the work centers and runs a job for each.

    The time limit starts when it is made. Pass `options` to a job to give each work center its own.
    """

    def __init__(
        self, fab: Fab, options: Options, work_centers: Sequence[str] = (), progress: Watcher = ignore
    ) -> None:
        self.fab, self.run = fab, Run.lasting(options.time_limit)
        self.options = PerCenter(partial(options_for, fab, options))
        self._options, self._progress = options, progress
        self._names = (work_centers,) if isinstance(work_centers, str) else tuple(work_centers)
        warm_up()

    def about(self, fab: Fab) -> Self:
        """The same question and time limit, for changed tables."""
        other = copy(self)
        other.fab = fab
        return other

    def centers(self, orders: Sequence[Order] = (), **fixed: Any) -> list[WorkCenter]:
        """The work centers asked for, with `orders` carried out. Raises `InputError` with all faults.

        `fixed` names options that the question itself sets, such as a theta that it varies.
        """
        faults = [
            fault
            for fault in find_faults(self.fab, replace(self._options, **fixed))
            if fault.severity == "error" and (not self._names or fault.work_center in (None, *self._names))
        ]
        built = [] if faults else build.work_centers(self.fab, self._options, self._names, **fixed)
        home = self.fab.work_center_of()
        faults += [
            Fault("unknown-machine", f'An order names "{order.machine}", which is not in the capacity table.')
            for order in orders
            if order.machine not in home
        ]
        planned = []
        for center in built:
            try:
                planned.append(center.with_orders(o for o in orders if home.get(o.machine) == center.name))
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(faults)
        return planned

    def try_each(
        self,
        job: Callable[..., Result],
        centers: Sequence[WorkCenter],
        *arguments: object,
        seconds: float | None = None,
        share_time: bool = False,
    ) -> list[Result | None]:
        """As `try_each_center`, within `seconds` or else the time that is left."""
        limit = self.run.remaining() if seconds is None else seconds
        return try_each_center(
            job, centers, *arguments, time_limit=limit, progress=self._progress, share_time=share_time
        )

    def each(
        self,
        job: Callable[..., Result],
        centers: Sequence[WorkCenter],
        *arguments: object,
        seconds: float | None = None,
        share_time: bool = False,
    ) -> list[Result]:
        """As `try_each`, but raises `OutOfTime` if a work center has no result."""
        started = time.monotonic()
        results = self.try_each(job, centers, *arguments, seconds=seconds, share_time=share_time)
        if share_time and (missed := [i for i, result in enumerate(results) if result is None]):
            # A process that still had to load its kernels may have needed all of its share for that.
            left = self.run.remaining() if seconds is None else seconds - (time.monotonic() - started)
            again = self.try_each(
                job, [centers[i] for i in missed], *arguments, seconds=left, share_time=True
            )
            for i, result in zip(missed, again, strict=True):
                results[i] = result
        if any(result is None for result in results):
            raise OutOfTime("The time limit passed before there was a result. Raise it with --time-limit.")
        return cast(list[Result], results)

    def dated(
        self, centers: Sequence[WorkCenter], plans: Sequence[CenterPlan], *, solve: bool = True
    ) -> list[CenterPlan]:
        """The plans with their orders' dates. Where time is short, these err on the early side."""
        lists: dict[str, list[tuple[Order, ...]]] = {}
        for plan in (plan for plan in plans if plan.orders):
            lists.setdefault(plan.work_center, []).extend((plan.orders, *plan.alternatives))
        if not lists:
            return list(plans)
        busy = [center for center in centers if center.name in lists]
        waits = {center.name: _waits(center, lists[center.name]) for center in busy}
        if solve and (unsure := [center for center in busy if any(waits[center.name])]):
            with suppress(Interrupted):
                found = self.try_each(_waits, unsure, PerCenter(lists.get))
                waits |= {center.name: each for center, each in zip(unsure, found, strict=True) if each}
        timing = timing_of(
            self.fab, (order for each in lists.values() for orders in each for order in orders)
        )

        in_turn = {name: iter(each) for name, each in waits.items()}

        def with_dates(plan: CenterPlan) -> CenterPlan:
            own = timing.with_margin(self.options.of(plan.work_center).lead_time_margin)
            orders, *others = (
                tuple(own.dated(order, days.get((order.operation, order.machine))) for order in orders)
                for orders, days in zip(
                    (plan.orders, *plan.alternatives), in_turn[plan.work_center], strict=False
                )
            )
            return replace(plan, orders=orders, alternatives=tuple(others))

        return [with_dates(plan) if plan.orders else plan for plan in plans]


def _waits(center: WorkCenter, plans: Sequence[Sequence[Order]], *, run: Run | None = None) -> list[Waits]:
    context = None if run is None else SolveContext(None, run)
    return [days_to_wait(center.with_orders(orders), orders, context) for orders in plans]


def check(
    fab: Fab,
    options: Options = _DEFAULTS,
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] = (),
    progress: Watcher = ignore,
) -> Check:
    """Judge what is qualified or in progress, plus `orders`. Raises `OutOfTime` if time runs out."""
    driver = FabDriver(fab, options, work_centers, progress)
    checks = driver.each(check_center, driver.centers(orders))
    return Check(all(entry.robust for entry in checks), tuple(checks))


def plan(
    fab: Fab,
    options: Options = _DEFAULTS,
    *,
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] = (),
    progress: Watcher = ignore,
) -> Plan:
    """The cheapest orders, beyond `orders`, that make the fab robust.

    At the time limit, or on Ctrl-C, the best plan so far is returned with its bound.
    """
    driver = FabDriver(fab, options, work_centers, progress)
    centers = everywhere = driver.centers(orders)
    interrupted = False
    plans = {center.name: unknown_plan(center) for center in centers}
    # A work center that its share of the time cut short starts again, if the others left more than that.
    while centers:
        started = time.monotonic()
        try:
            found = driver.try_each(_plan_in_time, centers, driver.options, share_time=True)
        except Interrupted as stop:
            found, interrupted = cast(list[CenterPlan | _Finished | None], stop.results), True
        for result in filter(None, found):
            new = result.plan if isinstance(result, _Finished) else result
            plans[new.work_center] = (
                new if isinstance(result, _Finished) else _better(plans[new.work_center], new)
            )
        centers = [
            center for center, result in zip(centers, found, strict=True) if not isinstance(result, _Finished)
        ]
        if interrupted or driver.run.remaining() < max(time.monotonic() - started, 1.0) / 2:
            break
    return whole_plan(tuple(driver.dated(everywhere, list(plans.values()), solve=not interrupted)))


class _Finished:
    """A plan that more time would not change."""

    def __init__(self, plan: CenterPlan) -> None:
        self.plan = plan


def _plan_in_time(center: WorkCenter, options: Options, *, run: Run) -> CenterPlan | _Finished:
    allowed = run.remaining()
    result = plan_center(center, options, run=run)
    return _Finished(result) if run.remaining() > 0.1 * allowed else result


def _better(old: CenterPlan, new: CenterPlan) -> CenterPlan:
    if old.status == new.status == "feasible":
        cheaper, bound = min(old, new, key=lambda entry: entry.cost), max(old.bound or 0.0, new.bound or 0.0)
        return replace(cheaper, bound=bound, status="optimal" if bound >= cheaper.cost else "feasible")
    if old.status == new.status == "infeasible":
        return min(new, old, key=lambda entry: (not entry.orders, entry.cost))
    if old.status == new.status == "unknown":
        return new if new.orders else old
    return old if new.status == "unknown" or (old.status, new.status) == ("optimal", "feasible") else new


def whole_plan(plans: tuple[CenterPlan, ...]) -> Plan:
    status = max((entry.status for entry in plans), key=_BEST_TO_WORST.index, default=_BEST_TO_WORST[0])
    orders = tuple(order for entry in plans for order in entry.orders)
    cost = total_cost(orders)
    bound = cost if status == "optimal" else float(f"{sum(entry.bound or 0.0 for entry in plans):.12g}")
    return Plan(status, cost, None if status == "infeasible" else bound, orders, plans)
