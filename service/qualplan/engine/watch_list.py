"""Which periods a search models. Outages are added lazily, as row generation adds constraints.

Each machine's outage is a period of its own, and most of those hold once the few worst do. A search therefore
starts with the worst, and the others wait until a plan fails in them. Its bounds hold all along, since
leaving a period out is a relaxation.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from qualplan.engine.parameters import OUTAGES
from qualplan.engine.period.proof import PeriodProof
from qualplan.engine.period.verdict import prove
from qualplan.engine.warm_start import WarmStart
from qualplan.fab.center import NO_OUTAGE, Ints, WorkCenter
from qualplan.fab.run import Run
from qualplan.numerics.threads import in_threads
from qualplan.proof.policy import Policy, used_pairs


class WatchList:
    """Of the periods that fail with no order, some are `watched` and the rest `waiting`."""

    def __init__(self, center: WorkCenter, standing: Sequence[PeriodProof], warm_start: WarmStart) -> None:
        self._center, self._warm_start = center, warm_start
        failing = {t: proof for t, proof in enumerate(standing) if not proof.robust}
        self.watched: list[int] = []
        self.waiting = list(failing)
        self.policies: dict[int, Policy] = {}  # for each waiting period, the last one that held
        self._watch_worst(failing)

    def watch(self, periods: Iterable[int]) -> None:
        taken = set(periods).intersection(self.waiting)
        self.watched = sorted([*self.watched, *taken])
        self.waiting = [t for t in self.waiting if t not in taken]
        self.policies = {t: policy for t, policy in self.policies.items() if t not in taken}

    def test(self, starts: Ints, run: Run) -> dict[int, PeriodProof]:
        """Try a plan on the waiting periods, and return those that are watched from now on.

        If there are none, `policies` proves the plan in all that wait.
        """
        if not self.waiting:
            return {}
        planned = self._center.with_starts(starts)

        def holds_still(t: int) -> bool:
            return t in self.policies and not (used_pairs(self.policies[t]) & ~planned.qualified[t]).any()

        def judge(t: int) -> PeriodProof:
            run.require_time()
            return prove(planned, t, gap=math.inf, warm_start=self._warm_start, run=run)

        unsure = [t for t in self.waiting if not holds_still(t)]
        proofs = dict(zip(unsure, in_threads(judge, unsure, run.threads), strict=True))
        self.policies |= {t: proof.policy for t, proof in proofs.items() if proof.robust}
        return self._watch_worst({t: proof for t, proof in proofs.items() if not proof.robust})

    def _watch_worst(self, failing: Mapping[int, PeriodProof]) -> dict[int, PeriodProof]:
        """Of each calendar period the worst case, and a few whose lost machine is in the bottleneck."""
        center, taken = self._center, dict[int, PeriodProof]()
        most = max(OUTAGES.watched_at_once, len(self.watched) // len(center.period_index))  # so it can double
        for _, cases in groupby(failing, key=lambda t: int(center.calendar_index[t])):
            worst, *others = sorted(cases, key=lambda t: -round(failing[t].bound, 6))
            own = [t for t in others if center.down[t] != NO_OUTAGE and _hurts(center, t, failing[t])]
            taken |= {t: failing[t] for t in (worst, *own[: most - 1])}
        self.watch(taken)
        return taken


def _hurts(center: WorkCenter, t: int, proof: PeriodProof) -> bool:
    """A machine that has lost all its hours has no weight, though its loss may be the cause."""
    return bool(proof.weights[center.down[t]] > 0 or center.outage_share[t] == 1)
