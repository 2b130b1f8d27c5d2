"""Accepted work that has not started moves with its need. That is free, so it comes before new orders."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from qualplan.fab.center import WorkCenter
from qualplan.fab.results import Order
from qualplan.fab.run import OutOfTime
from qualplan.fab.tables import Pair
from qualplan.orders.lifecycle.accepted import soonest_ready, terms_for
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.state.book import Book
from qualplan.orders.state.records import TrackedOrder
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal, machine_counts, without_pair

Moves = dict[Pair, Order]

_PUT_OFF_SHARE = 0.2  # of a review's time


class Rescheduled(NamedTuple):
    problem: PlanningProblem  # with the moves made
    accepted: tuple[Order, ...]  # moved or not
    limited: bool  # a limit on starts or spending stopped a move that the orders rely on


def hastened(
    problem: PlanningProblem, book: Book, orders: Sequence[Order], context: SolveContext
) -> PlanningProblem:
    """The problem with accepted work ready for each period that it could make and `orders` leave short."""
    schedule = _Schedule(problem, book, orders, context)
    return replace(problem, center=schedule.at_the_soonest(problem.center, schedule.short_periods()))


def reschedule(
    problem: PlanningProblem, book: Book, orders: Sequence[Order], context: SolveContext
) -> Rescheduled:
    """Have each accepted order ready when it is first needed, with `orders` carried out too."""
    schedule, limited = _Schedule(problem, book, orders, context), False
    if short := schedule.short_periods():
        best = schedule.at_the_soonest(schedule.planned, short)
        limited = not schedule.bring_forward(Goal.reached_by(best, 0, context), short)
    if not problem.errors:  # missing rows may hide the need
        schedule.put_off(_PUT_OFF_SHARE * problem.policy.review_seconds)
    return schedule.result(limited)


def bring_forward(problem: PlanningProblem, book: Book, context: SolveContext) -> Rescheduled:
    """Only for the periods that this makes robust, since it takes no search for new orders."""
    schedule = _Schedule(problem, book, (), context)
    short = schedule.short_periods()
    best = schedule.at_the_soonest(problem.center, short)
    schedule.bring_forward(Goal.robust(best), [t for t in short if context.prove(best, t).robust])
    return schedule.result(limited=False)


class _Schedule:
    def __init__(
        self, problem: PlanningProblem, book: Book, orders: Sequence[Order], context: SolveContext
    ) -> None:
        center = problem.center
        self._problem, self._context = problem, context
        self._ended = len(problem.timing.calendar.periods) - len(center.period_index)
        accepted = sorted(book.in_state("accepted"), key=lambda order: (-order.cost, order.order_id))
        self._accepted = {order.pair: order for order in accepted if order.pair in center.pair_index}
        self._opened = {
            pair: [center.pair_index[each] for each in order.pairs if each in center.pair_index]
            for pair, order in self._accepted.items()
        }
        self._firsts = [*center.period_index.values(), len(center.periods)]  # by place in the calendar
        self._soonest = {
            pair: self._firsts[soonest_ready(order, problem.today, problem.timing) - self._ended]
            for pair, order in self._accepted.items()
        }
        self._moves: Moves = {}
        self.planned = center.with_orders(orders)

    def short_periods(self) -> list[int]:
        """Those that are not robust, among the periods for which an order could be ready sooner."""
        within_reach = {t for pair in self._accepted for t in range(self._soonest[pair], self._ready(pair))}
        return [t for t in sorted(within_reach) if not self._context.prove(self.planned, t).robust]

    def at_the_soonest(self, center: WorkCenter, periods: Sequence[int]) -> WorkCenter:
        if not periods:
            return center
        qualified = center.qualified.copy()
        for pair, soonest in self._soonest.items():
            places = (center.calendar_index[t] for t in periods if t >= soonest)
            qualified[self._firsts[min(places, default=-1)] : self._ready(pair), self._opened[pair]] = True
        return replace(center, qualified=qualified)

    def bring_forward(self, goal: Goal, periods: Iterable[int]) -> bool:
        """Move as few orders as the goal needs, and as little. False if the limits keep it out of reach."""
        reached = True
        for t in periods:
            moves = dict(self._moves)
            for pair in sorted(self._accepted, key=self._ready):
                if self._soonest[pair] <= t < self._ready(pair):
                    moves = next(self._lawful(moves, pair, self._terms(pair, t)), moves)
            if not goal.is_met(self._made(self.planned, moves), self._context, [t]):
                reached = False
            else:
                for pair in sorted(moves.keys() - self._moves.keys(), key=lambda p: (-self._ready(p), p)):
                    fewer = {other: terms for other, terms in moves.items() if other != pair}
                    trial = self._made(self.planned, fewer)
                    if self._keeps_limits(trial, fewer) and goal.is_met(trial, self._context, [t]):
                        moves = fewer
            self._moves = moves
        return reached

    def put_off(self, seconds: float) -> None:
        """Under the adaptive split each order takes several solves, so those that time leaves out stay."""
        if not self.planned.adaptive:
            self._put_off(self._context)
            return
        with suppress(OutOfTime):
            self._put_off(self._context.within(seconds))

    def _put_off(self, context: SolveContext) -> None:
        """Only over periods that have hours to spare without it, and without any proposal."""
        center, problem = self._problem.center, self._problem
        for pair, order in self._accepted.items():
            if pair in self._moves or order.renews is not None:  # a later renewal would leave a gap
                continue
            now, ready = self._made(center, self._moves), self._ready(pair)
            bar = Goal.robust(now).with_headroom(
                now, order.reason.machines or now.machines, now.period_index, problem.policy.release_margin
            )
            without = reduce(without_pair, self._opened[pair], now)
            later = range(ready, len(center.periods))
            # An order that no period needs stays as it is, and an alert says so.
            needed = next((t for t in later if not bar.is_met(without, context, [t])), ready)
            starts = (
                terms for t in self._firsts[::-1] if ready < t <= needed for terms in self._terms(pair, t)
            )
            better = (terms for terms in starts if self._is_better(terms, order, now))
            self._moves = next(self._lawful(self._moves, pair, better), self._moves)

    def result(self, limited: bool) -> Rescheduled:
        accepted = tuple(self._moves.get(pair, order) for pair, order in self._accepted.items())
        center = self._made(self._problem.center, self._moves)
        return Rescheduled(replace(self._problem, center=center), accepted, limited)

    def _is_better(self, terms: Order, order: TrackedOrder, now: WorkCenter) -> bool:
        later = now.period_index[terms.start_period] > now.period_index[order.start_period]
        if not later or terms.cost > order.cost:
            return False
        alpha, moved = (
            self._problem.options.alpha,
            self._made(self._problem.center, self._moves | {order.pair: terms}),
        )
        return not alpha or bool((machine_counts(moved) >= np.minimum(machine_counts(now), alpha)).all())

    def _ready(self, pair: Pair) -> int:
        center = self._problem.center
        return center.period_index.get(
            self._moves.get(pair, self._accepted[pair]).ready_period, len(center.periods)
        )

    def _terms(self, pair: Pair, t: int) -> list[Order]:
        place = int(self._problem.center.calendar_index[t]) + self._ended
        return terms_for(self._accepted[pair], place, self._problem.today, self._problem.timing)

    def _lawful(self, moves: Moves, pair: Pair, choices: Iterable[Order]) -> Iterator[Moves]:
        trials = (moves | {pair: terms} for terms in choices)
        return (trial for trial in trials if self._keeps_limits(self._made(self.planned, trial), trial))

    def _keeps_limits(self, center: WorkCenter, moves: Moves) -> bool:
        options = self._problem.options
        starts = [center.period_index[terms.start_period] for terms in moves.values()]
        limits = (
            (center.starts_taken, options.max_starts_per_period),
            (center.spend_taken, options.max_spend_per_period),
        )
        return all(most is None or (taken[starts] <= most * (1 + 1e-9)).all() for taken, most in limits)

    def _made(self, center: WorkCenter, moves: Moves) -> WorkCenter:
        if not moves:
            return center
        qualified, starts, spend = (
            center.qualified.copy(),
            center.starts_taken.copy(),
            center.spend_taken.copy(),
        )
        for pair, new in moves.items():
            opened, old = self._opened[pair], self._accepted[pair]
            was, ready = (center.period_index.get(o.ready_period, len(center.periods)) for o in (old, new))
            qualified[min(was, ready) : max(was, ready), opened] = ready < was
            for order, sign in ((old, -1), (new, 1)):
                if (start := center.period_index.get(order.start_period)) is not None:
                    starts[start] += sign
                    spend[start] += sign * center.cost[opened].max()
        return replace(center, qualified=qualified, starts_taken=starts, spend_taken=spend)
