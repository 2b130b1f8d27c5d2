"""Separation: solve one period's subproblem for a plan, and get a policy that holds or violated cuts."""

from typing import NamedTuple

import numpy as np

from qualplan.engine.benders.subproblem import Cut, Subproblem
from qualplan.engine.parameters import MASTER, SUBPROBLEM, WORK, Effort
from qualplan.engine.period.verdict import prove
from qualplan.engine.saddle.solver import SaddleSolver
from qualplan.fab.center import Flags, Floats, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.proof.policy import Policy, used_pairs
from qualplan.proof.split import worst_loads


class Separation(NamedTuple):
    """With neither a policy nor cuts, the peak load was too close to the limit to tell."""

    policy: Policy | None  # if the plan holds
    cuts: list[Cut]
    work: float


class Separator:
    """A subproblem's saddle solver, which starts each solve from where the last one ended."""

    def __init__(self, subproblem: Subproblem, additive: Flags) -> None:
        self.subproblem, self._additive = subproblem, additive
        self.solver = SaddleSolver(subproblem.loads, network=subproblem.network)
        self._policy: Policy | None = None  # the last one that was robust
        self._used = np.ones(len(subproblem.qualified), dtype=bool)

    def separate(self, chosen: Flags, run: Run, most_sweeps: int) -> Separation:
        """Every operation must have a machine under `chosen`."""
        is_open = self.subproblem.opened_by(chosen)
        if self._policy is not None and not (self._used & ~is_open).any():
            return Separation(self._policy, [], 0.0)
        return self._remembered(self._by_sweeps(is_open, run, most_sweeps))

    def decide(self, planned: WorkCenter, run: Run, effort: Effort) -> Separation:
        """Make the call that `separate` has just left open. `planned` has the plan carried out.

        Under the fixed split the call can always be made, whatever the `effort`.
        """
        proof, work = (
            prove(planned, self.subproblem.t, run=run),
            3000 * self.subproblem.loads.size * WORK.sweep,
        )
        if proof.robust:
            return Separation(proof.policy, [], work)
        return Separation(None, [self.subproblem.cut_from(proof, self._additive)], work)

    def last_prices(self) -> Cut:
        """The cut of the prices at which the last solve ended. It need not be violated."""
        weights, use, _, _ = self.solver.bottlenecks()
        return self.subproblem.cut(weights, use, self._additive)

    def remember(self, policy: Policy) -> None:
        """A policy that holds. Any plan that opens the pairs which it uses then passes with no solve."""
        self._policy, self._used = policy, used_pairs(policy)[self.subproblem.loads.pairs]

    def _remembered(self, separation: Separation) -> Separation:
        if separation.policy is not None:
            self.remember(separation.policy)
        return separation

    def _by_sweeps(self, is_open: Flags, run: Run, most_sweeps: int) -> Separation:
        for low, high, point, sweeps in self.solver.estimates(run, is_open, ceiling=1.0):
            if high <= ROBUST_LIMIT or (low <= ROBUST_LIMIT and self._overlap_fits(point.split, sweeps)):
                return Separation(self.subproblem.whole_split(point.split), [], self._work(sweeps))
            # A few sweeps past the verdict make the cuts much deeper.
            if low > ROBUST_LIMIT and (high - low < low - 1 or sweeps >= SUBPROBLEM.sweeps_to_deepen):
                cuts = self._cuts(point.weights, point.use)
                return Separation(None, cuts, self._work(sweeps, len(cuts)))
            if sweeps >= most_sweeps:
                break
        return Separation(None, [], self._work(sweeps))

    def _work(self, sweeps: int, cuts: int = 0) -> float:
        return 1.5 * sweeps * self.subproblem.loads.size * WORK.sweep + WORK.step * (1 + cuts / 2)

    def _overlap_fits(self, split: Floats, sweeps: int) -> bool:
        """Check the split exactly, because with overlapping families the kernels overstate its peak."""
        subproblem = self.subproblem
        if sweeps < 50 or not subproblem.loads.overlapping:
            return False
        loads = worst_loads(subproblem.center.ideal(), subproblem.t, subproblem.whole_split(split))
        return bool(loads.max() <= ROBUST_LIMIT)

    def _cuts(self, deepest: Floats, its_use: Floats) -> list[Cut]:
        """Cuts from the worst bottleneck, and from the overloaded groups that differ most from it."""
        weights, use, groups, forced = self.solver.bottlenecks()
        others = unlike_groups(deepest > 0, groups, forced)
        cuts = [self.subproblem.cut(weights * groups[i], use, self._additive) for i in others]
        return [self.subproblem.cut(deepest, its_use, self._additive), *cuts]


def unlike_groups(taken: Flags, groups: Flags, forced: Floats) -> list[int]:
    """Of these groups of machines, some overloaded ones that differ from `taken` and from each other."""
    unlike, picked = np.ones(len(groups)), []
    for _ in range(MASTER.cuts_per_failure - 1):
        unlike = np.minimum(unlike, (groups ^ taken).sum(axis=1) / (groups | taken).sum(axis=1))
        merit = (forced - ROBUST_LIMIT) * unlike * (unlike > 0.2)
        if merit.max() <= 0:
            break
        picked.append(int(merit.argmax()))
        taken = groups[picked[-1]]
    return picked
