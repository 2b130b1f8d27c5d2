"""Each order starts as late as is safe, so that people commit no earlier than they must."""

import contextlib

import numpy as np

from qualplan.engine.incumbent import Incumbent
from qualplan.engine.loads import usable_pairs
from qualplan.engine.period import prove
from qualplan.fab.center import NO_ORDER, Ints
from qualplan.fab.rules import all_hold
from qualplan.fab.run import OutOfTime, Run


def start_late(best: Incumbent, run: Run) -> None:
    """Move each order of the best plan to the latest start that is robust and no dearer, or drop it."""
    if best.starts is None:
        return
    delay = _Delay(best, best.starts, run)
    with contextlib.suppress(OutOfTime):
        # Under limits one move can make room for another, so those need further rounds.
        while sum(delay.move(k) for k in np.flatnonzero(delay.starts != NO_ORDER).tolist()) and best.rules:
            pass
    best.failing_period(delay.starts, Run(), delay.splits)


class _Delay:
    def __init__(self, best: Incumbent, starts: Ints, run: Run) -> None:
        self._best, self._center, self._run = best, best.center, run
        self.starts, self.splits = starts, dict(enumerate(best.splits))
        self._can_work = (
            np.array([usable_pairs(best.center, t) for t in self.splits]) & ~best.center.qualified
        )

    def move(self, pair: int) -> bool:
        center, start = self._center, int(self.starts[pair])
        needed_from = self._needed_from(pair)
        cost = center.discount * center.cost[pair]
        in_time = center.ready_if_started[:, pair] <= min(needed_from, len(center.periods) - 1)
        better = [s for s in np.flatnonzero(in_time).tolist() if (cost[s], -s) < (cost[start], -start)]
        better.sort(key=lambda s: (cost[s], -s))
        for choice in ([NO_ORDER] if needed_from == len(center.periods) else []) + better:
            moved = self._moved(pair, choice)
            if all_hold(self._best.rules, moved):
                self.starts = moved
                return True
        return False

    def _needed_from(self, pair: int) -> int:
        """The first period that fails without the pair; the splits of those before it no longer use it."""
        without = self._center.with_starts(self._moved(pair, NO_ORDER))
        for t in np.flatnonzero(self._can_work[:, pair]).tolist():
            if t >= self._center.ready_if_started[self.starts[pair], pair] and self.splits[t][pair] > 0:
                self._run.require_time()
                proof = prove(without, t, memory=self._best.memory, run=self._run)
                if not proof.robust:
                    return int(t)
                self.splits[t] = proof.split
        return len(self._center.periods)

    def _moved(self, pair: int, start: int) -> Ints:
        starts = self.starts.copy()
        starts[pair] = start
        return starts
