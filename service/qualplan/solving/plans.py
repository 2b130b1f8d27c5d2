"""Asking the planner, and saying no more of a list of orders than was checked."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from qualplan.fab.center import NO_ORDER, WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Order, Status
from qualplan.fab.rules import all_hold, alpha_rules, limit_rules
from qualplan.fab.tables import Pair
from qualplan.solving.bottleneck import is_undecided
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal
from qualplan.solving.planner import cheapest, total_cost

BEST_EFFORT_LEEWAY = 0.0101  # a best effort is within 1% of the least peak load, so two may differ by that


def as_it_stands(center: WorkCenter, order: Order) -> Order | None:
    """The order with today's lead time and cost; None if it cannot start in its period and be of use."""
    pair = center.leader_of((order.operation, order.machine))
    start = center.period_index.get(order.start_period)
    if pair is None or start is None or center.ready_if_started[start, pair] >= len(center.periods):
        return None
    return center.order(pair, start)


def still_possible(center: WorkCenter, orders: Iterable[Order]) -> tuple[Order, ...]:
    return tuple(dict.fromkeys(filter(None, (as_it_stands(center, order) for order in orders))))


def soonest(center: WorkCenter, pair: Pair) -> Order | None:
    """The latest of the starts that are ready soonest."""
    if (k := center.leader_of(pair)) is None:
        return None
    ready = center.ready_if_started[:, k]
    start = int(np.flatnonzero(ready == ready.min())[-1])
    return center.order(k, start) if ready[start] < len(center.periods) else None


def keeps_limits(center: WorkCenter, options: Options, orders: Iterable[Order]) -> bool:
    return all_hold(limit_rules(center, options), center.starts_of(orders))


def keeps_alpha(center: WorkCenter, options: Options, orders: Iterable[Order]) -> bool:
    return all_hold(alpha_rules(center, options.alpha), center.starts_of(orders))


def is_robust(center: WorkCenter, context: SolveContext) -> bool:
    return all(context.prove(center, t).robust for t in range(len(center.periods)))


def is_hopeless(center: WorkCenter, context: SolveContext) -> bool:
    """It is proved that some period fails even with every pair open."""
    ideal = center.ideal()
    proofs = (context.prove(ideal, t) for t in range(len(center.periods)))
    return any(not (proof.robust or is_undecided(center, proof)) for proof in proofs)


def judged(
    center: WorkCenter, orders: Sequence[Order], goal: Goal, hopeless: bool, bound: float = 0.0
) -> CenterPlan:
    """`goal` is what these orders were checked to reach. `hopeless`: it is proved that no plan is robust."""
    cost = total_cost(orders)
    status: Status = "optimal" if cost <= bound * (1 + 1e-9) else "feasible"
    if goal.failing:
        status = "infeasible" if hopeless else "unknown"
    proved = None if status == "infeasible" else bound if goal.failing else min(bound, cost)
    return CenterPlan(center.name, status, cost, proved, tuple(orders), goal.failing)


def repriced(center: WorkCenter, orders: Sequence[Order], factor: float) -> WorkCenter:
    cost = center.cost.copy()
    cost[center.starts_of(orders) != NO_ORDER] *= factor
    return replace(center, cost=cost)


def nearest_cheapest(
    center: WorkCenter, options: Options, like: Sequence[Order], context: SolveContext
) -> CenterPlan:
    """The cheapest plan, built on `like` where that costs no more, so that ties do not pass for changes."""
    seconds, like = context.run.remaining(), still_possible(center, like)
    fresh = cheapest(center, options, context.within(0.55 * seconds))
    if {(o.operation, o.machine) for o in like} <= {(o.operation, o.machine) for o in fresh.orders}:
        return fresh
    near = still_possible(
        center, cheapest(repriced(center, like, 0.0), options, context.within(0.3 * seconds)).orders
    )
    if total_cost(near) > fresh.cost * (1 + 1e-9) or not keeps_limits(center, options, near):
        return fresh
    planned, reach = (
        center.with_orders(near),
        Goal.reached_by(center.with_orders(fresh.orders), options.alpha, context),
    )
    if not reach.eased(BEST_EFFORT_LEEWAY).is_met(planned, context):
        return fresh
    goal = Goal.reached_by(planned, options.alpha, context)
    return judged(center, near, goal, fresh.status == "infeasible", fresh.bound or 0.0)


def plan_with(
    center: WorkCenter,
    options: Options,
    forced: Sequence[Order],
    like: Sequence[Order],
    context: SolveContext,
) -> CenterPlan:
    """The cheapest plan that holds the forced orders. Its bound is one on such plans."""
    rest, fixed = nearest_cheapest(center.with_orders(forced), options, like, context), total_cost(forced)
    orders, bound = (*forced, *rest.orders), None if rest.bound is None else rest.bound + fixed
    return replace(rest, orders=orders, cost=total_cost(orders), bound=bound, alternatives=())
