"""Today's plan beside the plan for changed facts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from qualplan.analysis.explanation.changes import ChangeDemand, ForceOrder, Variation, changed_fab
from qualplan.analysis.explanation.comparing import Difference, difference, todays_plans, with_dates
from qualplan.analysis.figures import listed, pair_text
from qualplan.engine import WarmStart
from qualplan.fab.build import work_centers as build
from qualplan.fab.center import WorkCenter
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Order, Status
from qualplan.fab.run import Run, Watcher, ignore
from qualplan.fab.tables import Fab, Pair
from qualplan.solving.context import SolveContext
from qualplan.solving.driver import FabDriver
from qualplan.solving.plans import as_it_stands, keeps_limits, plan_with, soonest, still_possible
from qualplan.solving.processes.pool import PerCenter
from qualplan.solving.verdict import check_center

_DEFAULTS = Options()


@dataclass(frozen=True)
class PeriodLoads:
    """Worst-case peak loads. None where an operation has no machine."""

    period: str
    today: float | None  # with today's plan
    unanswered: float | None  # after the change, with today's plan less what the change bans or moves
    changed: float | None  # after the change, with the new plan
    machine_down: str | None = field(default=None, kw_only=True)  # the outage that `unanswered` is for


@dataclass(frozen=True)
class CenterWhatIf:
    work_center: str
    today: CenterPlan
    changed: Difference
    todays_plan_holds: bool
    loads: tuple[PeriodLoads, ...]
    todays_plan_undecided: bool = False  # it is not proved to hold, and no demand was found that overloads


@dataclass(frozen=True)
class WhatIf:
    """Only the work centers that the changes touch."""

    status: Status  # the worst of the new plans
    cost_today: float
    cost: float
    work_centers: tuple[CenterWhatIf, ...]


@dataclass(frozen=True)
class _Case:
    today: CenterPlan
    forced: tuple[Order, ...]


def whatif(
    fab: Fab,
    options: Options = _DEFAULTS,
    *,
    changes: Sequence[Variation],
    work_centers: Sequence[str] = (),
    orders: Sequence[Order] | None = None,
    progress: Watcher = ignore,
) -> WhatIf:
    """Compare today's plan (the given `orders`, or else the cheapest) with the cheapest after the changes."""
    driver = FabDriver(fab, options, work_centers, progress)
    centers = driver.centers()
    changed = changed_fab(fab, changes)
    others = build(changed, options, work_centers)
    touched = [(old, new) for old, new in zip(centers, others, strict=True) if _is_touched(old, new, changes)]
    for _, new in touched:
        _forced(
            new, driver.options.of(new.name), changes, ()
        )  # a bad order is refused before any time is spent
    before, after = [old for old, _ in touched], [new for _, new in touched]
    plans = todays_plans(driver, before, orders, 0.45 * options.time_limit)
    cases = {
        new.name: _Case(p, _forced(new, driver.options.of(new.name), changes, p.orders))
        for new, p in zip(after, plans, strict=True)
    }
    planned = [old.with_orders(plan.orders) for old, plan in zip(before, plans, strict=True)]
    loads = driver.each(check_center, planned)
    found = driver.each(_replan, after, driver.options, PerCenter(cases.get), share_time=True)
    dated = with_dates(driver.about(changed), after, plans, [center.changed for center in found])
    for i, check in enumerate(loads):
        rows = zip(found[i].loads, check.periods, strict=True)
        found[i] = replace(
            found[i],
            changed=dated[i],
            loads=tuple(replace(row, today=period.peak_load) for row, period in rows),
        )
    new_plans = [center.changed.plan for center in found]
    statuses: list[Status] = ["optimal", *(plan.status for plan in new_plans)]
    costs = (round(sum(plan.cost for plan in side), 9) for side in (plans, new_plans))
    return WhatIf(max(statuses, key=get_args(Status).index), next(costs), next(costs), tuple(found))


def _is_touched(old: WorkCenter, new: WorkCenter, changes: Sequence[Variation]) -> bool:
    if any(not isinstance(change, ChangeDemand) and change.machine in old.machines for change in changes):
        return True
    coming = old.route_product
    families = old.member[:, coming].any(axis=1)
    sets = ((old.demand_set(t), new.demand_set(t)) for t in old.period_index.values())
    return any(
        not np.array_equal(a.high[coming], b.high[coming])
        or not np.array_equal(a.room[families], b.room[families])
        for a, b in sets
    )


def _forced(
    center: WorkCenter, options: Options, changes: Sequence[Variation], today: Sequence[Order]
) -> tuple[Order, ...]:
    starts = {pair: order.start_period for order in today for pair in order.pairs}
    forced, faults = [], []
    for change in changes:
        if isinstance(change, ForceOrder) and change.machine in center.machines:
            pair = change.operation, change.machine
            start = change.start_period or starts.get(pair)
            order = as_it_stands(center, Order("", *pair, start, "", 0.0)) if start else soonest(center, pair)
            if order is None:
                faults.append(Fault("bad-change", f"{pair_text(pair)} {_obstacle(center, pair, start)}"))
            else:
                forced.append(order)
    if not keeps_limits(center, options, forced):
        faults.append(Fault("bad-change", "The forced orders break a limit on starts, spending or machines."))
    if faults:
        raise InputError(faults)
    return tuple(forced)


def _obstacle(center: WorkCenter, pair: Pair, start: str | None) -> str:
    if (k := center.leader_of(pair)) is None:
        return "is blocked, rejected, or has no row in the qualifications."
    last, useful = center.periods[-1].period, center.ready_if_started[:, k] < len(center.periods)
    if useful.any():
        starts = listed([period.period for period, fits in zip(center.periods, useful, strict=True) if fits])
        return f"would be ready only after {last}, the last period. It can start in {starts}, not in {start}."
    if center.qualified[:, center.pair_index[pair]].any():
        return "is qualified or in progress already, so there is nothing to order."
    return f"cannot be ready by {last}, the last period."


def _replan(center: WorkCenter, options: Options, case: _Case, *, run: Run) -> CenterWhatIf:
    warm_start = WarmStart()
    unanswered = {
        (o.operation, o.machine): o for o in (*still_possible(center, case.today.orders), *case.forced)
    }
    as_is = check_center(center.with_orders(unanswered.values()), warm_start=warm_start, run=run)
    plan = plan_with(
        center,
        options,
        case.forced,
        case.today.orders,
        SolveContext(warm_start, run).within(0.85 * run.remaining()),
    )
    replanned = check_center(center.with_orders(plan.orders), warm_start=warm_start, run=run)
    periods = zip(as_is.periods, replanned.periods, strict=True)
    loads = tuple(
        PeriodLoads(old.period, None, old.peak_load, new.peak_load, machine_down=old.machine_down)
        for old, new in periods
    )
    undecided = {period.danger for period in as_is.periods if not period.robust} == {"undecided"}
    return CenterWhatIf(
        center.name, case.today, difference(center, case.today, plan), as_is.robust, loads, undecided
    )
