"""Each order starts as late as is safe, so that people commit no earlier than they must."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qualplan.engine import selection
from qualplan.engine.benders.candidates import list_candidates
from qualplan.engine.compact_mip import CompactMip
from qualplan.engine.incumbent import Incumbent
from qualplan.engine.parameters import SCHEDULE
from qualplan.engine.period.verdict import prove
from qualplan.fab.center import NO_ORDER, Ints, WorkCenter
from qualplan.fab.rules import Rule, all_hold
from qualplan.fab.run import OutOfTime, Run
from qualplan.proof.policy import Policy, used_pairs

# Returns a policy under which the period holds, if there is one.
PolicyFinder = Callable[[WorkCenter, int], Policy | None]


def leaving_time(run: Run) -> Run:
    """A run for the search that ends early enough to leave time for `start_late`."""
    reserve = min(run.remaining() * SCHEDULE.late_start_share, SCHEDULE.late_start_seconds)
    return replace(run, deadline=run.deadline - reserve)


def start_late(best: Incumbent, run: Run, find_policy: PolicyFinder | None = None) -> None:
    """Move each order of the best plan to the latest start that is robust and no dearer, or drop it.

    In a small problem, first take the plan that starts latest among all of that cost.
    """

    def by_proof(planned: WorkCenter, t: int) -> Policy | None:
        proof = prove(planned, t, warm_start=best.warm_start, run=run)
        return proof.policy if proof.robust else None

    if best.starts is None:
        return
    if find_policy is None and best.exhausted and selection.breaks_ties(best.center):
        with contextlib.suppress(OutOfTime):
            candidates = list_candidates(best.center, best.rules, every_start=True)
            CompactMip(best, candidates, run).start_late(run)
    with contextlib.suppress(OutOfTime):
        periods = best.watch_list(run)
        while True:  # It starts again for as long as it leaves a waiting outage short.
            moving = run.part(0.5) if periods.waiting else run  # The rest is for those outages.
            postponement = _Postponement(best, best.starts, moving, find_policy or by_proof, periods.waiting)
            with contextlib.suppress(OutOfTime):
                # Under limits one move can make room for another, so those need further rounds.
                while postponement.move_all() and best.rules:
                    pass
            if postponement.starts is best.starts:
                return
            if not periods.test(postponement.starts, run):
                best.failing_period(postponement.starts, Run(), postponement.policies | periods.policies)
                return


class _Postponement:
    """Moves orders later one at a time. Policies prove the result in the periods not `left_out`."""

    def __init__(
        self, best: Incumbent, starts: Ints, run: Run, find_policy: PolicyFinder, left_out: list[int]
    ) -> None:
        self._best, self._center, self._run, self._find_policy = best, best.center, run, find_policy
        self.starts, self.policies = starts, dict(enumerate(best.policies))
        self._rules_of: dict[int, list[Rule]] = {k: [] for k in np.flatnonzero(starts != NO_ORDER).tolist()}
        for rule in best.rules:
            for pair in rule.pairs[starts[rule.pairs] != NO_ORDER].tolist():
                self._rules_of[pair].append(rule)
        self._can_work = (
            np.array([best.center.usable_pairs(t) for t in self.policies]) & ~best.center.qualified
        )
        self._can_work[left_out] = False

    def move_all(self) -> bool:
        """Try each order once, and return whether any moved."""
        return sum(self._move(pair) for pair in np.flatnonzero(self.starts != NO_ORDER).tolist()) > 0

    def _move(self, pair: int) -> bool:
        center, start, count = self._center, int(self.starts[pair]), len(self._center.periods)
        cost, ready = center.discount * center.cost[pair], np.append(center.ready_if_started[:, pair], count)
        better = [s for s in range(count) if ready[s] < count and (cost[s], -s) < (cost[start], -start)]
        better.sort(key=lambda s: (cost[s], -s))
        allowed = [s for s in (NO_ORDER, *better) if all_hold(self._rules_of[pair], self._moved(pair, s))]
        needed_from = self._needed_from(pair, max(ready[allowed], default=0))
        for choice in allowed:
            if ready[choice] <= needed_from:
                self.starts = self._moved(pair, choice)
                return True
        return False

    def _needed_from(self, pair: int, latest: int) -> int:
        """The first period that fails without the order, up to `latest`. Earlier policies do without it."""
        group = self._center.group_of(pair)
        working = np.flatnonzero(self._can_work[:latest, group].any(axis=1)).tolist()
        used = (t for t in working if (self._can_work[t] & used_pairs(self.policies[t]))[group].any())
        for t in used:
            if t >= self._center.ready_if_started[self.starts[pair], pair]:
                self._run.require_time()
                if (
                    policy := self._find_policy(self._center.with_starts(self._moved(pair, NO_ORDER)), t)
                ) is None:
                    return t
                self.policies[t] = policy
        return latest

    def _moved(self, pair: int, start: int) -> Ints:
        starts = self.starts.copy()
        starts[pair] = start
        return starts
