"""Choosing the proposals: keep what does the job, add to it, and replace it only for a real saving."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qualplan.analysis.plan import plan_preferred
from qualplan.fab.center import WorkCenter
from qualplan.fab.results import CenterPlan, Order, Status
from qualplan.fab.run import OutOfTime
from qualplan.orders.book import Book
from qualplan.orders.effort import Effort
from qualplan.orders.goal import Goal
from qualplan.orders.recommending import COVERING, total_cost
from qualplan.orders.releasing import headroom, release
from qualplan.orders.scene import Scene
from qualplan.solving.limits import keeps_limits

_BEST_EFFORT_LEEWAY = 0.0101  # a best effort is within 1% of the least peak load, so two may differ by that
_TIE_BREAK = 0.999  # of a kept order's cost, so that a replacement changes no more than it must
Listener = Callable[[CenterPlan], None]


def choose(scene: Scene, book: Book, seconds: float, effort: Effort, listener: Listener) -> CenterPlan:
    """The orders to propose, with an honest status and bound. The listener gets the best so far."""
    started = time.monotonic()
    kept = scene.still_possible(book.shelved or book.proposed)
    if not kept and (scene.options.alpha or not _is_robust(scene.center, effort)):
        return _plan(scene.center, scene, effort.within(seconds), listener)
    if not keeps_limits(scene.center, scene.options, kept):
        return _plan(scene.center, scene, effort.within(seconds), listener)
    orders, goal, hopeless = _top_up(scene, kept, effort, 0.6 * seconds, listener)
    listener(judged(scene, orders, goal, hopeless))
    if scene.errors:
        return judged(scene, orders, goal, hopeless)  # missing rows may hide the need: take nothing away
    orders = release(scene, book, orders, goal, effort.within(scene.policy.analysis_seconds / 2))
    steady = judged(scene, orders, goal, hopeless)
    listener(steady)
    if steady.status == "optimal" or book.shelved:
        return steady
    left = max(seconds - (time.monotonic() - started), 0.2 * seconds)
    with suppress(OutOfTime):
        return _compare(scene, book, steady, goal, effort, left)
    return steady


def judged(
    scene: Scene, orders: Sequence[Order], goal: Goal, hopeless: bool, bound: float = 0.0
) -> CenterPlan:
    """`goal` is what these orders were checked to reach. `hopeless`: no plan is robust, and that is proved."""
    cost = total_cost(orders)
    status: Status = "optimal" if cost <= bound * (1 + 1e-9) else "feasible"
    if goal.failing:
        status = "infeasible" if hopeless else "unknown"
    proved = None if status == "infeasible" else bound if goal.failing else min(bound, cost)
    return CenterPlan(scene.center.name, status, cost, proved, tuple(orders), goal.failing)


def _is_robust(center: WorkCenter, effort: Effort) -> bool:
    return all(effort.prove(center, t).robust for t in range(len(center.periods)))


def _plan(center: WorkCenter, scene: Scene, effort: Effort, listener: Listener | None = None) -> CenterPlan:
    def report(news: object) -> None:
        if listener and isinstance(news, CenterPlan):
            listener(news)

    options = scene.options if scene.options.prefer else replace(scene.options, alternatives=0)
    return plan_preferred(center, options, memory=effort.memory, run=replace(effort.run, report=report))


def _top_up(
    scene: Scene, kept: Sequence[Order], effort: Effort, seconds: float, listener: Listener
) -> tuple[tuple[Order, ...], Goal, bool]:
    """The kept orders and the cheapest additions; the goal that they reach; whether none could be robust."""
    center, options = scene.center, scene.options
    if not options.alpha and _is_robust(center.with_orders(kept), effort):
        return tuple(kept), Goal.reached_by(center.with_orders(kept), 0, effort), False
    # Kept orders come free, so they may move to an earlier start. A limit on spending needs their true cost.
    movable = options.max_spend_per_period is None
    fixed = () if movable else tuple(kept)

    def whole(plan: CenterPlan) -> tuple[Order, ...]:
        return (*fixed, *scene.still_possible(plan.orders))

    def report(plan: CenterPlan) -> None:
        if plan.status in COVERING:
            orders = _with_kept(scene, whole(plan), kept, lambda _center, _periods: False)
            listener(CenterPlan(center.name, "feasible", total_cost(orders), 0.0, orders))

    problem = _repriced(center, kept, 0.0) if movable else center.with_orders(kept)
    plan = _plan(problem, scene, effort.within(seconds), report)
    goal = Goal.reached_by(center.with_orders(whole(plan)), options.alpha, effort)
    orders = _with_kept(scene, whole(plan), kept, lambda trial, periods: goal.is_met(trial, effort, periods))
    hopeless = movable and plan.status == "infeasible"
    return orders, goal, hopeless


def _with_kept(
    scene: Scene, orders: Sequence[Order], kept: Sequence[Order], holds: Callable[[WorkCenter, range], bool]
) -> tuple[Order, ...]:
    """Put each kept order back as it was, unless the plan needs it sooner or a limit leaves no room."""
    center = scene.center
    chosen = {(order.operation, order.machine): order for order in orders}
    for old in kept:
        new = chosen.get((old.operation, old.machine))
        trial = chosen | {(old.operation, old.machine): old}
        if new == old or not keeps_limits(center, scene.options, tuple(trial.values())):
            continue
        ready = center.period_index[old.ready_period]
        bare = range(center.period_index[new.ready_period] if new else ready, ready)
        if not bare or holds(center.with_orders(trial.values()), bare):
            chosen = trial
    return tuple(chosen.values())


def _repriced(center: WorkCenter, orders: Sequence[Order], factor: float) -> WorkCenter:
    cost = center.cost.copy()
    cost[[center.pair_index[order.operation, order.machine] for order in orders]] *= factor
    return replace(center, cost=cost)


def _compare(
    scene: Scene, book: Book, steady: CenterPlan, goal: Goal, effort: Effort, seconds: float
) -> CenterPlan:
    """Set the steady plan against one made from scratch, which also gives the bound."""
    center, alpha = scene.center, scene.options.alpha
    searching = effort.within(seconds)
    fresh = _plan(center, scene, searching.within(0.7 * seconds))
    hopeless = "infeasible" in (fresh.status, steady.status)
    if goal.failing:
        reach = Goal.reached_by(center.with_orders(fresh.orders), alpha, effort)
        if not reach.eased(_BEST_EFFORT_LEEWAY).is_met(center.with_orders(steady.orders), effort):
            return fresh
    bound, worth_it = fresh.bound or 0.0, (1 - scene.policy.replace_saving) * steady.cost
    if fresh.cost < worth_it * (1 - 1e-9):
        with suppress(OutOfTime):
            orders = _replacement(scene, book, steady, goal, searching)
            changed = center.with_orders(orders)
            if total_cost(orders) < worth_it * (1 - 1e-9) and goal.eased(_BEST_EFFORT_LEEWAY).is_met(
                changed, effort
            ):
                return judged(scene, orders, Goal.reached_by(changed, alpha, effort), hopeless, bound)
    return judged(scene, steady.orders, goal, hopeless, bound)


def _replacement(
    scene: Scene, book: Book, steady: CenterPlan, goal: Goal, effort: Effort
) -> tuple[Order, ...]:
    """The cheapest plan. If nothing had to be added, it must leave headroom, or the next forecast undoes it."""
    center = _repriced(scene.center, steady.orders, _TIE_BREAK)
    proposed = {order.pair: order for order in book.proposed}
    if all((order.operation, order.machine) in proposed for order in steady.orders):
        limits = [headroom(goal, scene, proposed[o.operation, o.machine]).limit for o in steady.orders]
        center = replace(center, hours=center.hours * np.min(limits, axis=0) / goal.limit)
    return scene.still_possible(_plan(center, scene, effort).orders)
