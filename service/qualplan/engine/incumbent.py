"""The best plan and the best bound so far. No search can put a plan here without its proof."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from qualplan.engine.memory import Memory
from qualplan.engine.period import prove
from qualplan.fab.center import NO_ORDER, Floats, Ints, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.rules import Rule, all_hold
from qualplan.fab.run import Run, ignore
from qualplan.proof.split import worst_loads


def plan_cost(center: WorkCenter, starts: Ints) -> float:
    pairs = np.flatnonzero(starts != NO_ORDER)
    return math.fsum(center.cost[pairs] * center.discount[starts[pairs]])


class Incumbent:
    def __init__(
        self,
        center: WorkCenter,
        rules: Sequence[Rule],
        memory: Memory,
        on_change: Callable[["Incumbent"], None] = ignore,
    ) -> None:
        self.center, self.rules, self.memory = center, rules, memory
        self.starts: Ints | None = None
        self.splits: list[Floats] = []  # the plan's proof, by period
        self.cost = math.inf
        self.bound = 0.0  # infinite once it is proved that there is no plan
        self._on_change = on_change
        self._lock = threading.Lock()

    @property
    def settled(self) -> bool:
        """The plan is proved optimal, or it is proved that there is none."""
        return self.bound >= self.cost * (1 - 1e-9)

    def failing_period(
        self, starts: Ints, run: Run, splits: Mapping[int, Floats] | None = None
    ) -> int | None:
        """Check a plan, with the searcher's `splits` where they hold. If it passes and is no dearer, keep it."""
        planned = self.center.with_starts(starts)
        proofs = []
        for t in range(len(planned.periods)):
            split = splits.get(t) if splits else None
            if split is None or worst_loads(planned, t, split).max() > ROBUST_LIMIT:
                proof = prove(planned, t, memory=self.memory, run=run)
                if not proof.robust:
                    return t
                split = proof.split
            proofs.append(split)
        cost = plan_cost(self.center, starts)
        with self._lock:
            if cost <= self.cost * (1 + 1e-12) and all_hold(self.rules, starts):
                self.starts, self.splits, self.cost = starts, proofs, cost
                self._on_change(self)
        return None

    def try_everything(self, starts: Ints, run: Run) -> None:
        """A first plan: these starts, which open all that can be opened, less the pairs that carry no work."""
        planned = self.center.with_starts(starts)
        splits = {
            t: prove(planned, t, memory=self.memory, run=run).split for t in range(len(planned.periods))
        }
        used = ((np.array(list(splits.values())) > 0) & ~self.center.qualified).any(axis=0)
        for plan in (starts, np.where(used, starts, NO_ORDER)):
            self.failing_period(plan, run, splits)

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if min(bound, self.cost) > self.bound:
                self.bound = min(bound, self.cost)
                self._on_change(self)
