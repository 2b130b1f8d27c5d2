"""The search by kernels: two lanes that work side by side in rounds, and share what they found in between.

A round is an amount of counted work, so neither the clock nor the number of cores changes an answer.
"""

import contextlib
import math
from collections.abc import Iterator, Mapping

import numpy as np

from qualplan.engine.finding import find_plans
from qualplan.engine.incumbent import Incumbent
from qualplan.engine.lane import Lane
from qualplan.engine.period import PeriodProof
from qualplan.engine.problem import Problem
from qualplan.engine.proving import prove_bounds
from qualplan.engine.threads import in_threads
from qualplan.fab.center import NO_ORDER, Flags, Floats
from qualplan.fab.run import OutOfTime, Run

_FIRST_ROUND, _LONGEST_ROUND = 0.002, 0.4  # work
_WITHOUT_A_PLAN = 0.3  # work, after which a dear plan is better than none
_CUTS_KEPT = 40


def search_in_rounds(best: Incumbent, problem: Problem, proofs: Mapping[int, PeriodProof], run: Run) -> None:
    """`proofs` are those of every period with no order."""
    rounds = _Rounds(best, problem, proofs, run)
    try:
        rounds.go()
    finally:
        rounds.remember()


class _Rounds:
    def __init__(
        self, best: Incumbent, problem: Problem, proofs: Mapping[int, PeriodProof], run: Run
    ) -> None:
        self._best, self._problem, self._run = best, problem, run
        self._holding = {t: proof.split for t, proof in proofs.items() if proof.robust}
        self._lanes = finder, prover = Lane(problem, run), Lane(problem, run)
        prices, last_plan = best.memory.last_search(best.center)
        periods = {period.t: period for period in problem.periods}
        for t, period in periods.items():
            cut = period.cut(proofs[t].weights, period.loads.use_at(proofs[t].demands), problem.apart)
            finder.learn([cut])
        finder.learn([periods[p.period].repriced(p, problem.apart) for p in prices if p.period in periods])
        start = _earliest_of(problem, last_plan)
        if start.any() and problem.keeps_rules(start):
            finder.attempt(start, thorough=True)
        self._steps = find_plans(finder, start), prove_bounds(prover)

    def go(self) -> None:
        best, until, stopgap = self._best, 0.0, True
        self._share()
        while not best.settled:
            self._run.require_time()
            until = max(until + min(_FIRST_ROUND + until / 3, _LONGEST_ROUND), self._lanes[1].work)
            pairs = zip(self._lanes, self._steps, strict=True)
            in_threads(lambda pair, until=until: _advance(*pair, until), pairs, self._run.threads)  # type: ignore[misc]
            self._share()
            if stopgap and best.starts is None and until > _WITHOUT_A_PLAN:
                stopgap = False
                best.try_everything(self._problem.offers.earliest(), self._run)

    def _share(self) -> None:
        best, offers, lanes = self._best, self._problem.offers, self._lanes
        leader = min(lanes, key=lambda lane: lane.cost)
        if leader.found is not None:
            splits: dict[int, Floats] = self._holding | leader.found.splits
            best.failing_period(offers.starts(leader.found.chosen), self._run, splits)
        bound = max(best.bound / offers.unit, *(lane.bound for lane in lanes))
        best.raise_bound(bound * offers.unit)
        for lane, other in (lanes, lanes[::-1]):
            lane.pool.add(other.learnt)
            other.learnt = []
            lane.plan, lane.cost, lane.found = leader.plan, leader.cost, None
            lane.raise_bound(bound)

    def remember(self) -> None:
        cuts = self._lanes[1].pool.most_useful_first()[:_CUTS_KEPT]
        prices = [cut.period.prices_of(cut) for cut in cuts if cut.period is not None]
        starts = self._problem.offers.starts(self._lanes[0].plan)
        self._best.memory.keep_search(self._best.center, prices, starts)


def _advance(lane: Lane, steps: Iterator[None], until: float) -> None:
    """What a lane found before the time ran out still counts."""
    with contextlib.suppress(OutOfTime):
        while lane.work < until and lane.bound <= lane.budget and math.isfinite(lane.bound):
            lane.run.require_time()
            next(steps)


def _earliest_of(problem: Problem, pairs: Flags) -> Flags:
    offers = problem.offers
    return offers.chosen(np.where(pairs, offers.earliest(), NO_ORDER))
