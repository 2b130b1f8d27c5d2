"""Choosing the proposals: keep what does the job, add to it, and replace it only for a real saving."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qualplan.fab.center import WorkCenter
from qualplan.fab.results import CenterPlan, Order
from qualplan.fab.run import OutOfTime
from qualplan.orders.lifecycle.recommending import COVERING
from qualplan.orders.replanning.kept_rules import rules_kept
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.replanning.releasing import came_near, headroom, is_near, release, start_late
from qualplan.orders.replanning.swapping import with_most_spare
from qualplan.orders.state.book import Book, Replanning
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal
from qualplan.solving.planner import Listener, cheapest, total_cost
from qualplan.solving.plans import (
    BEST_EFFORT_LEEWAY,
    is_robust,
    judged,
    keeps_alpha,
    keeps_limits,
    repriced,
    still_possible,
)

_TIE_BREAK = 0.999  # of a kept order's cost, so that a replacement changes no more than it must


def choose(
    problem: PlanningProblem, book: Book, seconds: float, context: SolveContext, listener: Listener
) -> CenterPlan:
    """The orders to propose, with an honest status and bound. The listener gets the best so far."""
    searching = context.within(seconds)
    plan = _steady_plan(problem, book, seconds, context, listener)
    with suppress(OutOfTime), rules_kept(context, problem.center.with_orders(plan.orders)):
        return _with_most_spare(problem, book, plan, searching.within(problem.policy.review_seconds))
    return plan


def _with_most_spare(
    problem: PlanningProblem, book: Book, plan: CenterPlan, context: SolveContext
) -> CenterPlan:
    """Nobody has seen the new orders yet, so they can still be swapped at no cost in changes."""
    center, options = problem.center, problem.options
    proposed = {order.pair for order in book.proposed}
    new = [order for order in plan.orders if (order.operation, order.machine) not in proposed]
    if not new or options.prefer or problem.errors or book.replanning is Replanning.REPAIRING:
        return plan
    goal = Goal.reached_by(center.with_orders(plan.orders), options.alpha, context)
    orders = with_most_spare(center, options, plan.orders, new, goal, context)
    if orders == plan.orders:
        return plan
    # A better pair may do the work of another order, or let it wait.
    orders = start_late(problem, book, release(problem, book, orders, goal, context), goal, context)
    return judged(center, orders, goal, plan.status == "infeasible", plan.bound or 0.0)


def _steady_plan(
    problem: PlanningProblem, book: Book, seconds: float, context: SolveContext, listener: Listener
) -> CenterPlan:
    started = time.monotonic()
    kept = still_possible(problem.center, book.overtaken_plan or book.proposed)
    if not kept and not _does_the_job(problem, kept, context):
        return cheapest(problem.center, problem.options, context.within(seconds), listener)
    if not keeps_limits(problem.center, problem.options, kept):
        return cheapest(problem.center, problem.options, context.within(seconds), listener)
    orders, goal, hopeless = _top_up(problem, kept, context, 0.6 * seconds, listener)
    listener(judged(problem.center, orders, goal, hopeless))
    if problem.errors:  # missing rows may hide the need: take nothing away
        return judged(problem.center, orders, goal, hopeless)
    orders = release(problem, book, orders, goal, context.within(0.2 * seconds))
    steady = judged(problem.center, orders, goal, hopeless)
    listener(steady)
    if steady.status == "optimal" or book.replanning is Replanning.REPAIRING:
        return steady
    left = seconds - (time.monotonic() - started)
    with suppress(OutOfTime), rules_kept(context, problem.center.with_orders(orders)):
        return _compare(problem, book, steady, goal, context, left)
    return steady


def _does_the_job(problem: PlanningProblem, orders: Sequence[Order], context: SolveContext) -> bool:
    center = problem.center
    return keeps_alpha(center, problem.options, orders) and is_robust(center.with_orders(orders), context)


def _top_up(
    problem: PlanningProblem, kept: Sequence[Order], context: SolveContext, seconds: float, listener: Listener
) -> tuple[tuple[Order, ...], Goal, bool]:
    """The kept orders and the cheapest additions; the goal that they reach; whether none could be robust."""
    center, options = problem.center, problem.options
    if _does_the_job(problem, kept, context):
        return tuple(kept), Goal.reached_by(center.with_orders(kept), options.alpha, context), False
    # Kept orders come free, so they may move to an earlier start. A limit on spending needs their true cost.
    movable = options.max_spend_per_period is None
    fixed = () if movable else tuple(kept)

    def whole(plan: CenterPlan) -> tuple[Order, ...]:
        return (*fixed, *still_possible(problem.center, plan.orders))

    def report(plan: CenterPlan) -> None:
        if plan.status in COVERING:
            orders = _with_kept(problem, whole(plan), kept, lambda _center, _periods: False)
            listener(CenterPlan(center.name, "feasible", total_cost(orders), 0.0, orders))

    rest = repriced(center, kept, 0.0) if movable else center.with_orders(kept)
    plan = cheapest(rest, problem.options, context.within(seconds), report)
    goal = Goal.reached_by(center.with_orders(whole(plan)), options.alpha, context)
    orders = _with_kept(
        problem, whole(plan), kept, lambda trial, periods: goal.is_met(trial, context, periods)
    )
    hopeless = movable and plan.status == "infeasible"
    return orders, goal, hopeless


def _with_kept(
    problem: PlanningProblem,
    orders: Sequence[Order],
    kept: Sequence[Order],
    holds: Callable[[WorkCenter, range], bool],
) -> tuple[Order, ...]:
    """Put each kept order back as it was, unless the plan needs it sooner or a limit leaves no room."""
    center = problem.center
    chosen = {(order.operation, order.machine): order for order in orders}
    for old in kept:
        new = chosen.get((old.operation, old.machine))
        trial = chosen | {(old.operation, old.machine): old}
        if new == old or not keeps_limits(center, problem.options, tuple(trial.values())):
            continue
        ready = center.period_index[old.ready_period]
        bare = range(center.period_index[new.ready_period] if new else ready, ready)
        if not bare or holds(center.with_orders(trial.values()), bare):
            chosen = trial
    return tuple(chosen.values())


def _compare(
    problem: PlanningProblem,
    book: Book,
    steady: CenterPlan,
    goal: Goal,
    context: SolveContext,
    seconds: float,
) -> CenterPlan:
    """Set the steady plan against one made from scratch, which also gives the bound."""
    center, alpha = problem.center, problem.options.alpha
    searching = context.within(seconds)
    fresh = cheapest(center, problem.options, searching.within(0.7 * seconds))
    hopeless = "infeasible" in (fresh.status, steady.status)
    if goal.failing:
        reach = Goal.reached_by(center.with_orders(fresh.orders), alpha, context)
        if not reach.eased(BEST_EFFORT_LEEWAY).is_met(center.with_orders(steady.orders), context):
            return fresh
    bound, worth_it = fresh.bound or 0.0, (1 - problem.policy.replace_saving) * steady.cost
    if fresh.cost < worth_it * (1 - 1e-9):
        with suppress(OutOfTime):
            orders = _replacement(problem, book, steady, fresh, goal, searching)
            if orders is not None and total_cost(orders) < worth_it * (1 - 1e-9):
                reached = Goal.reached_by(center.with_orders(orders), alpha, context)
                return judged(problem.center, orders, reached, hopeless, bound)
    return judged(problem.center, steady.orders, goal, hopeless, bound)


def _replacement(
    problem: PlanningProblem,
    book: Book,
    steady: CenterPlan,
    fresh: CenterPlan,
    goal: Goal,
    context: SolveContext,
) -> tuple[Order, ...] | None:
    """The cheapest plan with headroom, lest a forecast undo it. None: there is none, and the saving can wait.

    It cannot wait once an order that the `fresh` plan does without is about to start. The plan then needs no
    headroom if that has just come about or the list changes anyway, and else gets what headroom there is.
    """
    center, proposed = problem.center, {order.pair: order for order in book.proposed}
    kept = {pair: order for order in steady.orders if (pair := (order.operation, order.machine)) in proposed}
    if not book.is_solved_under(problem.options):  # No forecast will undo that.
        return fresh.orders if goal.is_met(center.with_orders(fresh.orders), context) else None
    wanted = {(order.operation, order.machine) for order in fresh.orders}
    saved = [order for order in steady.orders if (order.operation, order.machine) not in wanted]
    pressing = any(is_near(order, problem.today, problem) for order in saved)
    # A plan that only drops proposals must not get round the margin that `release` keeps.
    last_chance = not wanted <= kept.keys() and any(came_near(order, book, problem) for order in saved)
    roomy = goal
    if not (last_chance or (pressing and len(kept) < len(steady.orders))):
        limits = [goal.limit, *(headroom(goal, problem, proposed[pair]).limit for pair in kept)]
        roomy = replace(goal, limit=np.min(limits, axis=0))
    bar = (goal if pressing else roomy).eased(BEST_EFFORT_LEEWAY)
    if not bar.is_met(center.ideal(), context):
        return None
    tight = replace(
        repriced(center, steady.orders, _TIE_BREAK), hours=center.hours * roomy.limit / goal.limit
    )
    orders = still_possible(center, cheapest(tight, problem.options, context).orders)
    staying = [kept[pair] for order in orders if (pair := (order.operation, order.machine)) in kept]
    orders = _with_kept(problem, orders, staying, lambda trial, periods: goal.is_met(trial, context, periods))
    return orders if bar.is_met(center.with_orders(orders), context) else None
