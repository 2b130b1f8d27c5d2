"""Local search with simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), for plans of many orders.

It keeps the cost below the best plan's and minimizes the penalty of `marginal_values.py`, until a plan is
robust. A move exchanges the orders of least marginal value for the candidates of most. One that raises the
penalty by Δ is accepted with probability exp(-Δ / T). There is no cooling schedule: the temperature T is a
fixed share of the lower quartile of the orders' marginal values.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qualplan.engine.benders.thread import SearchThread
from qualplan.engine.heuristics.curvature import CurvatureEstimates
from qualplan.engine.heuristics.marginal_values import Evaluation, Evaluator
from qualplan.engine.heuristics.moves import Moves
from qualplan.engine.parameters import ANNEALING, WORK
from qualplan.engine.period.loads import Point
from qualplan.fab.center import Flags, Floats


def local_search(thread: SearchThread, start: Flags, seed: int) -> Iterator[None]:
    """Yield before each step, without end. `start` must keep the rules, and need not be robust."""
    while True:
        annealer, periods = _Annealer(thread, start, seed), len(thread.separators)
        yield
        while len(thread.separators) == periods:  # With further outages it has another objective.
            annealer.step()
            yield
        start = annealer.chosen


class _UnprovedPlan(NamedTuple):
    """A plan that looks robust, and the points from which its subproblems can start."""

    cost: float
    chosen: Flags
    points: list[Point]


class _Annealer:
    def __init__(self, thread: SearchThread, start: Flags, seed: int) -> None:
        self._thread, self._problem, self._rng = thread, thread.problem, np.random.default_rng(seed)
        self._evaluator, self._moves = Evaluator(thread.problem), Moves(thread.problem)
        self._curvatures = CurvatureEstimates(thread.problem.candidates.pair_count, self._evaluator)
        self._known, self._rejections = math.inf, 0
        # Each is cheaper than the last. A proof costs many steps, so it waits in case a cheaper one comes.
        self._unproved: list[_UnprovedPlan] = []
        self._proof_delay = 0
        self._current = self._evaluator.accept(self._evaluate(start, ANNEALING.first_sweeps))

    @property
    def chosen(self) -> Flags:
        return self._current.chosen

    def step(self) -> None:
        thread, evaluator, current = self._thread, self._evaluator, self._current
        to_beat = min([thread.cost, *(plan.cost for plan in self._unproved)])
        chosen, threshold = self._move(to_beat)
        new, cost = self._evaluate(chosen, ANNEALING.sweeps), self._problem.cost(chosen)
        self._curvatures.update(
            current, new, self._moves.first_use(current.chosen), self._moves.first_use(chosen)
        )
        if new.peak < 1 and new.loads.max() < ANNEALING.promising_load and cost < to_beat:
            if not self._unproved:
                self._proof_delay = ANNEALING.proof_delay if math.isfinite(thread.cost) else 0
            self._unproved = [*self._unproved[-3:], _UnprovedPlan(cost, chosen, evaluator.points())]
            threshold = math.inf
        if (
            evaluator.penalty(new) > evaluator.penalty(current) + threshold
            and self._rejections < ANNEALING.most_rejections
        ):
            evaluator.reject()
            self._rejections += 1
        else:
            self._current, self._rejections = evaluator.accept(new), 0
        self._prove_plans()
        self._known = thread.cost

    def _move(self, to_beat: float) -> tuple[Flags, float]:
        """The next plan to evaluate, and the rise in the penalty up to which it is accepted."""
        thread, moves, rng, chosen = self._thread, self._moves, self._rng, self._current.chosen
        spent, cutoff = self._problem.cost(chosen), self._problem.cutoff_below(to_beat)
        if thread.cost < min(self._known, spent):  # Another method found a better plan.
            return thread.plan, math.inf
        values, slack, size = self._values(), self._evaluator.slack(self._current), int(chosen.sum())
        best, worst = np.sort(values[~chosen])[::-1], np.sort(values[chosen])
        count = min(int(rng.integers(1, 2 + int(ANNEALING.exchanged_share * size))), len(best), size)
        count = int((best[:count] > worst[:count]).sum())
        if math.isinf(to_beat):
            more = 1 + int((best[: int(ANNEALING.added_share * size)].cumsum() < -slack).sum())
            return moves.grow(chosen, values, count, more, rng), math.inf
        if spent > cutoff:
            dropped = int((worst.cumsum() <= ANNEALING.slack_share * slack).sum())
            return moves.exchange(chosen, values, dropped, cutoff, rng, 0), math.inf
        threshold = ANNEALING.temperature * float(worst[size // 4]) * rng.exponential() if size else math.inf
        return moves.exchange(chosen, values, max(count, 1), cutoff, rng, len(chosen)), threshold

    def _prove_plans(self) -> None:
        thread = self._thread
        self._proof_delay -= 1
        while self._unproved and self._proof_delay < 0:
            cost, chosen, points = self._unproved.pop()
            if cost < thread.cost:
                for separator, point in zip(thread.separators, points, strict=True):
                    separator.solver.start_at(point)
                thread.try_plan(chosen)

    def _evaluate(self, chosen: Flags, sweeps: int) -> Evaluation:
        evaluation, visited = self._evaluator.evaluate(chosen, sweeps)
        self._thread.work += (visited + 30 * len(self._evaluator.pair)) * WORK.sweep + 4 * WORK.step
        return evaluation

    def _values(self) -> Floats:
        """By candidate, with noise: its pair's marginal values summed over the periods when it is ready."""
        candidates, periods = self._problem.candidates, len(self._problem.center.periods)
        first_use = self._moves.first_use(self._current.chosen)
        by_pair_period = self._curvatures.marginal_values(self._current, first_use)
        cell = self._evaluator.pair * periods + self._evaluator.period
        table = np.bincount(cell, by_pair_period, candidates.pair_count * periods).reshape(-1, periods)
        from_ready = table[:, ::-1].cumsum(axis=1)[candidates.pair, periods - 1 - candidates.ready]
        noise = np.exp(ANNEALING.noise * self._rng.standard_normal(candidates.pair_count))
        values: Floats = from_ready * noise[candidates.pair]
        return values
