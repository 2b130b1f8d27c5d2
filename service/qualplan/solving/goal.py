"""What "doing the job" means: robust wherever that can be had, and no worse than now elsewhere."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qualplan.fab.center import Flags, Floats, Ints, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT, PeriodCheck
from qualplan.solving.context import SolveContext
from qualplan.solving.verdict import period_check, worst_cases

LEVEL_GAP = 1e-4  # how closely the peak load of a hopeless period is pinned down
_ADAPTIVE_LEVEL_GAP = 2e-3  # also the room above that load, without which no proof would be found again


@dataclass(frozen=True, eq=False)
class Goal:
    limit: Floats  # T × M: the load that each machine may reach
    excused: Flags  # T × R: operations that need no machine
    machines: Ints  # T × R: how many machines each operation must have
    failing: tuple[PeriodCheck, ...]  # the periods in which it falls short of robust

    @classmethod
    def robust(cls, center: WorkCenter) -> Self:
        shape = len(center.periods), len(center.operations)
        return cls(
            np.ones_like(center.hours), np.zeros(shape, dtype=bool), np.zeros(shape, dtype=np.int64), ()
        )

    @classmethod
    def reached_by(cls, center: WorkCenter, alpha: int, context: SolveContext) -> Self:
        """The cover that these qualifications give. This is the check of a plan as a whole."""
        goal, failing = cls.robust(center), []
        for t in range(len(center.periods)):
            proof = context.prove(center, t)
            if not proof.robust:
                goal.excused[t, proof.uncovered] = True
                gap = _ADAPTIVE_LEVEL_GAP if center.adapts(t) else LEVEL_GAP
                level = context.prove(replace(center, waived=goal.excused.copy()), t, gap)
                room = gap if center.adapts(t) and level.peak > level.bound * ROBUST_LIMIT else 0.0
                goal.limit[t] = 1.0 if level.robust else level.peak * (1 + room)
                if len(proof.uncovered) or not level.robust:
                    failing.append(period_check(center, t, proof if len(proof.uncovered) else level))
        machines = np.minimum(machine_counts(center), alpha) if alpha else goal.machines
        return cls(goal.limit, goal.excused, machines, worst_cases(failing))

    def with_headroom(
        self, center: WorkCenter, machines: Collection[str], periods: Collection[str], margin: float
    ) -> Self:
        """The goal if these machines must also keep a share of their hours spare in these periods."""
        cells = np.outer(
            [p.period in periods for p in center.periods], [m in machines for m in center.machines]
        )
        return replace(self, limit=np.where(cells, self.limit * (1 - margin), self.limit))

    def eased(self, share: float) -> Self:
        """The goal with some leeway in the periods that are overloaded anyway."""
        return replace(self, limit=np.where(self.limit > 1, self.limit * (1 + share), self.limit))

    def view(self, center: WorkCenter) -> WorkCenter:
        """A work center that is robust exactly where `center` keeps the goal's loads."""
        if (self.limit == 1).all() and not self.excused.any():
            return center
        return replace(center, hours=center.hours * self.limit, waived=self.excused)

    def is_met(self, center: WorkCenter, context: SolveContext, periods: Iterable[int] | None = None) -> bool:
        periods, view = range(len(center.periods)) if periods is None else periods, self.view(center)
        return self.has_machines(center) and all(context.prove(view, t).robust for t in periods)

    def has_machines(self, center: WorkCenter) -> bool:
        return not self.machines.any() or bool((machine_counts(center) >= self.machines).all())


def machine_counts(center: WorkCenter) -> Ints:
    """T × R: the machines that each operation is qualified on, where alpha applies, and else 0."""
    last = center.calendar_index == len(center.period_index) - 1
    counts = [
        np.bincount(center.pair_operation[qualified], minlength=len(center.operations))
        * (center.needed(t) | last[t])
        for t, qualified in enumerate(center.qualified)
    ]
    return np.array(counts, dtype=np.int64)


def without_pair(center: WorkCenter, pair: int, first: int = 0) -> WorkCenter:
    """The work center if the pair cannot be used from period `first` on."""
    qualified = center.qualified.copy()
    qualified[first:, pair] = False
    return replace(center, qualified=qualified)
