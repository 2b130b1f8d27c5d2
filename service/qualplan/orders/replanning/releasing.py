"""What is no longer needed, and how clearly that must show before anything is let go."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from qualplan.fab.center import WorkCenter
from qualplan.fab.results import Order
from qualplan.fab.run import OutOfTime
from qualplan.fab.tables import Pair
from qualplan.orders.lifecycle.work import is_overdue
from qualplan.orders.replanning.kept_rules import aside, rules_kept
from qualplan.orders.replanning.problem import PlanningProblem, supply_changed, supply_of
from qualplan.orders.state.book import Book
from qualplan.orders.state.records import TrackedOrder
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal, without_pair
from qualplan.solving.plans import as_it_stands, keeps_limits, still_possible


def headroom(goal: Goal, problem: PlanningProblem, order: TrackedOrder) -> Goal:
    """The goal with hours to spare on the machines, and in the periods, that the order last relieved."""
    center, reason = problem.center, order.reason
    if reason.needed is None or (center.adaptive and not reason.periods):  # It is not known where.
        return goal.with_headroom(center, center.machines, center.period_index, problem.policy.release_margin)
    periods = [relief.period for relief in reason.periods]
    return goal.with_headroom(center, reason.machines, periods, problem.policy.release_margin)


def is_calm(since: date | None, problem: PlanningProblem) -> bool:
    return since is not None and (problem.today - since).days >= problem.policy.calm_days


def is_near(order: Order, day: date | None, problem: PlanningProblem) -> bool:
    """By `start_on`, since people who follow the advice have begun well before `start_by`."""
    start = order.start_on or problem.timing.dated(order).start_on
    return day is not None and start is not None and (start - day).days <= problem.policy.start_notice_days


def came_near(order: Order, book: Book, problem: PlanningProblem) -> bool:
    return is_near(order, problem.today, problem) and not is_near(order, book.solved_on, problem)


def needs_second_look(order: TrackedOrder, book: Book, problem: PlanningProblem) -> bool:
    """Whether the date alone may have changed what is best for a proposal: to let it go, or to put it off."""
    return came_near(order, book, problem) or is_calm(order.spare_since, problem)


def release(
    problem: PlanningProblem, book: Book, orders: Sequence[Order], goal: Goal, context: SolveContext
) -> tuple[Order, ...]:
    """Drop, dearest first, the orders that the goal can clearly do without. Put off those that can wait."""
    center = problem.center
    proposed = {order.pair: order for order in book.proposed}
    chosen = {(order.operation, order.machine): order for order in orders}
    added = chosen.keys() - proposed.keys()
    supply = supply_of(center.with_orders(still_possible(problem.center, book.proposed)))
    near: dict[Pair, Goal] = {}
    with suppress(OutOfTime):
        for pair in sorted(chosen, key=lambda pair: (pair in proposed, -chosen[pair].cost, pair)):
            old, bar = proposed.get(pair), goal
            if old is not None and not is_calm(old.spare_since, problem):
                # Only a forecast hovers. Where new hours, pairs or settings end the need, it has ended.
                periods = [relief.period for relief in old.reason.periods]
                if old.spare_since is not None or not supply_changed(book.supply, supply, periods):
                    bar = headroom(goal, problem, old)
            others = [order for key, order in chosen.items() if key != pair]
            with rules_kept(context, center.with_orders(chosen.values())):
                can_go = bar.is_met(center.with_orders(others), context, _from_ready(chosen[pair], center))
            if can_go:
                del chosen[pair]
            elif old is not None and not added and is_near(chosen[pair], problem.today, problem):
                near[pair] = bar
        # What is not needed at all will lapse, so to put it off would be a second change. In a best effort
        # the goal may be looser than the one by which the reasons call an order needed.
        rest = tuple(chosen.values())
        spare = spare_proposals(problem, book, rest, rest, goal, context) if near and not goal.failing else ()
        for pair, bar in near.items():
            if chosen[pair] not in spare:
                others = [order for key, order in chosen.items() if key != pair]
                chosen[pair] = _put_off(problem, chosen[pair], others, bar, context)
    return tuple(chosen.values())


def start_late(
    problem: PlanningProblem, book: Book, orders: Sequence[Order], goal: Goal, context: SolveContext
) -> tuple[Order, ...]:
    """Give each order that is not proposed yet the latest start that keeps the goal."""
    proposed, chosen = {order.pair for order in book.proposed}, list(orders)
    with suppress(OutOfTime):
        for i, order in enumerate(orders):
            if (order.operation, order.machine) not in proposed:
                chosen[i] = _put_off(problem, order, chosen[:i] + chosen[i + 1 :], goal, context)
    return tuple(chosen)


def _from_ready(order: Order, center: WorkCenter) -> range:
    return range(center.period_index[order.ready_period], len(center.periods))


def _put_off(
    problem: PlanningProblem, order: Order, others: Sequence[Order], bar: Goal, context: SolveContext
) -> Order:
    """People should not commit to an order whose need has moved to a later period."""
    center, best = problem.center, order
    ready = center.period_index[order.ready_period]
    start = center.period_index[order.start_period]
    for label in (label for label, t in center.period_index.items() if t > start):
        later = as_it_stands(problem.center, replace(order, start_period=label))
        if (
            later is None
            or later.cost > order.cost
            or not keeps_limits(center, problem.options, (*others, later))
        ):
            continue
        bare = range(ready, center.period_index[later.ready_period])
        with rules_kept(context, center.with_orders((*others, best))):
            if not bar.is_met(center.with_orders((*others, later)), context, bare):
                break
        best = later
    return best


def spare_proposals(
    problem: PlanningProblem,
    book: Book,
    orders: Sequence[Order],
    idle: Sequence[Order],
    goal: Goal,
    context: SolveContext,
) -> set[Order]:
    """Those of the `idle` orders that the goal can do without together. What was spare before comes first."""
    center, was = problem.center, {order.pair for order in book.proposed if order.spare_since}
    spare: set[Order] = set()
    context = aside(context, center)
    with suppress(OutOfTime):
        for order in sorted(idle, key=lambda o: ((o.operation, o.machine) not in was, -o.cost)):
            others = (other for other in orders if other != order and other not in spare)
            if goal.is_met(center.with_orders(others), context, _from_ready(order, center)):
                spare.add(order)
    return spare


def spare_work(
    problem: PlanningProblem, book: Book, planned: WorkCenter, goal: Goal, context: SolveContext
) -> tuple[str, ...]:
    """The ids of accepted and started orders that the goal could do without, all of them together."""
    work = [
        o
        for o in book.in_state("accepted", "in_progress")
        if not is_overdue(o.due, problem.today, problem.policy)
    ]
    spare = []
    for order in sorted(
        work, key=lambda o: (o.spare_since is None, o.state != "accepted", -o.cost, o.order_id)
    ):
        pairs = {pair[0]: planned.pair_index[pair] for pair in order.pairs if pair in planned.pair_index}
        if not pairs or not planned.qualified[-1, list(pairs.values())].all():
            continue  # it is ready after the horizon, where we cannot judge it
        trial, first = planned, len(planned.periods)
        for operation, k in pairs.items():
            renews = order.renews_for(operation)
            lost = problem.first_lost(renews) if renews else int(planned.qualified[:, k].argmax())
            trial, first = without_pair(trial, k, lost), min(first, lost)
        bar = goal if order.spare_since else headroom(goal, problem, order)
        if bar.is_met(trial, context, range(first, len(planned.periods))):
            planned = trial
            spare.append(order.order_id)
    return tuple(spare)


def needed_expiries(problem: PlanningProblem, context: SolveContext) -> tuple[Pair, ...]:
    """A least set of expiring qualifications that gives the cover that all of them would."""
    center, expiries = problem.center, problem.expiries()
    if not expiries:
        return ()
    qualified = center.qualified.copy()
    qualified[:, [center.pair_index[pair] for pair in expiries]] = True
    lasting = replace(center, qualified=qualified)
    goal, needed = Goal.reached_by(lasting, 0, context), []
    for pair, expiry in sorted(expiries.items()):
        first = problem.first_lost(expiry)
        trial = without_pair(lasting, center.pair_index[pair], first)
        if goal.is_met(trial, context, range(first, len(center.periods))):
            lasting = trial
        else:
            needed.append(pair)
    return tuple(needed)
