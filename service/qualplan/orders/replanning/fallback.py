"""What could stand in for overdue work. The work counts only while that could still be started in time."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from qualplan.fab.center import WorkCenter
from qualplan.fab.run import OutOfTime
from qualplan.fab.tables import Pair
from qualplan.orders.lifecycle.work import overdue_but_counted, write_off
from qualplan.orders.replanning.problem import PlanningProblem, build_problem
from qualplan.orders.state.book import Book, Fallback
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.ledger import Ledger
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal
from qualplan.solving.planner import cheapest
from qualplan.solving.plans import BEST_EFFORT_LEEWAY, still_possible
from qualplan.solving.waiting import days_to_wait


def irreplaceable(
    facts: Facts, problem: PlanningProblem, book: Book, context: SolveContext
) -> tuple[Pair, ...]:
    """The overdue work on which a robust period rests that no order could save. It takes no search."""
    if not (late := overdue_but_counted(book, facts.today, facts.policy)):
        return ()
    center, ideal = problem.center, _without(late, facts, book).ideal()
    periods = range(len(center.periods))
    exposed = [t for t in periods if context.prove(center, t).robust and not context.prove(ideal, t).robust]
    return _needed(late, center, ideal, Goal.robust(center), exposed, context) if exposed else ()


def find_fallback(facts: Facts, problem: PlanningProblem, book: Book, context: SolveContext) -> Fallback:
    """With no orders that would do in time, or none found, the work is to be written off today."""
    late, today = overdue_but_counted(book, facts.today, facts.policy), facts.today
    proposed = still_possible(problem.center, (order for order in book.proposed if not order.spare_since))
    center, without = (each.with_orders(proposed) for each in (problem.center, _without(late, facts, book)))
    with suppress(OutOfTime):
        goal = Goal.reached_by(center, 0, context).eased(BEST_EFFORT_LEEWAY)
        needing = [t for t in range(len(center.periods)) if not goal.is_met(without, context, [t])]
        if not needing:
            return Fallback(late)
        orders = cheapest(
            without, problem.options, context.within(0.6 * facts.policy.analysis_seconds)
        ).orders
        planned, needed_in = without.with_orders(orders), center.periods[needing[0]].period
        if lacking := [t for t in needing if not goal.is_met(planned, context, [t])]:
            return Fallback(
                late, (), needed_in, today, _needed(late, center, planned, goal, lacking, context)
            )
        waits = days_to_wait(planned, orders, context)
        dated = [problem.timing.dated(order, waits.get((order.operation, order.machine))) for order in orders]
        dated.sort(key=lambda order: order.start_by or today)
        soonest = range(max(center.cases(label).stop for label in (dated[0].ready_period, needed_in)))
        first = _needed(late, center, without, goal, soonest, context)
        return Fallback(late, tuple(dated), needed_in, dated[0].start_by, first)
    return Fallback(late, last_start=today, needed_first=late)


def _without(late: tuple[Pair, ...], facts: Facts, book: Book) -> WorkCenter:
    ledger = Ledger(book, facts.today)
    write_off(ledger, late)
    return build_problem(facts, ledger).center


def _needed(
    late: Sequence[Pair],
    center: WorkCenter,
    other: WorkCenter,
    goal: Goal,
    periods: Sequence[int],
    context: SolveContext,
) -> tuple[Pair, ...]:
    """A least part of the overdue work that `other`, which has none of it, needs in these periods."""
    both, needed = replace(other, qualified=other.qualified | center.qualified), []
    for pair in (pair for pair in late if pair in center.pair_index):
        qualified, k = both.qualified.copy(), center.pair_index[pair]
        qualified[:, k] = other.qualified[:, k]
        if goal.is_met(trial := replace(both, qualified=qualified), context, periods):
            both = trial
        else:
            needed.append(pair)
    return tuple(needed or late)
