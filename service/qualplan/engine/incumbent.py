"""The best plan and the best bound so far. No search can put a plan here without its proof."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from qualplan.engine import selection
from qualplan.engine.adaptive.bracket import Bracket
from qualplan.engine.period.loads import period_loads
from qualplan.engine.period.proof import PeriodProof
from qualplan.engine.period.verdict import prove
from qualplan.engine.warm_start import WarmStart
from qualplan.engine.watch_list import WatchList
from qualplan.fab.center import NO_ORDER, Ints, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.rules import Rule, all_hold
from qualplan.fab.run import Run, ignore
from qualplan.numerics.threads import in_threads
from qualplan.proof.policy import Policy, policy_loads, used_pairs


def plan_cost(center: WorkCenter, starts: Ints) -> float:
    pairs = np.flatnonzero(starts != NO_ORDER)
    return math.fsum(center.cost[pairs] * center.discount[starts[pairs]])


def gap_closed(bound: float, cost: float) -> bool:
    """Whether the bound meets the cost. Both are infinite where it is proved that there is no plan."""
    return bound >= cost * (1 - 1e-9)


class Incumbent:
    """The best plan with its proof, and the best lower bound. `on_change` hears of each improvement."""

    def __init__(
        self,
        center: WorkCenter,
        rules: Sequence[Rule],
        warm_start: WarmStart,
        on_change: Callable[["Incumbent"], None] = ignore,
    ) -> None:
        self.center, self.rules, self.warm_start = center, rules, warm_start
        self.starts: Ints | None = None
        self.policies: list[Policy] = []  # the plan's proof, by period
        self.cost = math.inf
        self.bound = 0.0  # infinite once it is proved that there is no plan
        self.failure: PeriodProof | None = None  # of the period that `failing_period` last returned
        self.is_best_effort = False  # Its bound is not published, so the search need not go on for that.
        self._searched: float | None = None  # the search's own bound, once that is no proof
        self._on_change = on_change
        self._standing: list[PeriodProof] | None = None
        self._watch_list: WatchList | None = None

    @property
    def settled(self) -> bool:
        """The plan is proved optimal, or it is proved that there is none."""
        return gap_closed(self.bound, self.cost)

    @property
    def exhausted(self) -> bool:
        """It is settled, or the search has no cheaper plan left that it could prove."""
        return self.settled or (self._searched is not None and gap_closed(self._searched, self.cost))

    def announce(self) -> None:
        self._on_change(self)

    def as_it_stands(self, run: Run) -> list[PeriodProof]:
        """The verdict on each period with no order."""
        if self._standing is None:
            prove_period = partial(prove, self.center, warm_start=self.warm_start, run=run)
            self._standing = in_threads(prove_period, range(len(self.center.periods)), run.threads)
        return self._standing

    def failing_as_it_stands(self, run: Run) -> list[int]:
        return [t for t, proof in enumerate(self.as_it_stands(run)) if not proof.robust]

    def watch_list(self, run: Run) -> WatchList:
        if self._watch_list is None:
            self._watch_list = WatchList(self.center, self.as_it_stands(run), self.warm_start)
        return self._watch_list

    def recall(self, run: Run) -> None:
        """Take the last search's plan, if it still holds. Most often its own policies show that."""
        starts = self.warm_start.last_plan(self.center)
        if (starts != NO_ORDER).any() and all_hold(self.rules, starts):
            planned = self.center.with_starts(starts)
            kept = {t: self.warm_start.certificate(planned, t) for t in self.failing_as_it_stands(run)}
            self.failing_period(starts, run, {t: entry.policy for t, entry in kept.items() if entry})

    def keep_policies(self) -> None:
        """Put the best plan's policies into the warm start, beside the prices of the plan most like it."""
        if self.starts is not None:
            planned = self.center.with_starts(self.starts)
            for t, proof in enumerate(self._standing or ()):
                if not proof.robust:
                    nearest = self.warm_start.certificate(planned, t) or proof.certificate
                    self.warm_start.keep_certificate(planned, t, nearest._replace(policy=self.policies[t]))

    def add_spare(self, run: Run) -> None:
        """Give the kept rules of the best plan some load to spare, so that they outlast small changes."""
        if self.starts is None:
            return
        planned = self.center.with_starts(self.starts)

        def improve(t: int) -> None:
            loads, kept = (
                period_loads(planned, t, planned.qualified[t]),
                self.warm_start.certificate(planned, t),
            )
            if kept is not None and selection.by_kernels(loads):
                proof = Bracket(planned, t, loads, kept._replace(policy=self.policies[t]), run).add_spare()
                self.warm_start.keep_certificate(planned, t, proof.certificate)

        in_threads(improve, list(filter(planned.adapts, self.failing_as_it_stands(run))), run.threads)

    def failing_period(
        self, starts: Ints, run: Run, policies: Mapping[int, Policy] | None = None
    ) -> int | None:
        """Return the first period in which the plan fails. If there is none, keep it unless it is dearer.

        Those of `policies` that still hold save a solve.
        """
        planned = self.center.with_starts(starts)
        proofs = []
        for t in range(len(planned.periods)):
            policy = policies.get(t) if policies else None
            if self._standing is not None and self._standing[t].robust:  # Orders cannot spoil its policy.
                policy = self._standing[t].policy
            elif policy is None or not policy_loads(planned, t, policy).max() <= ROBUST_LIMIT:
                proof = prove(planned, t, warm_start=self.warm_start, run=run)
                if not proof.robust:
                    self.failure = proof
                    return t
                policy = proof.policy
            proofs.append(policy)
        cost = plan_cost(self.center, starts)
        if cost <= self.cost * (1 + 1e-12) and all_hold(self.rules, starts):
            self.starts, self.policies, self.cost = starts, proofs, cost
            self.announce()
        return None

    def open_all_pairs(self, starts: Ints, run: Run) -> None:
        """Get a first plan from `starts`, which open every pair, by dropping the pairs that get no work."""
        planned = self.center.with_starts(starts)
        policies = {
            t: prove(planned, t, warm_start=self.warm_start, run=run).policy
            for t in range(len(planned.periods))
        }
        new = np.array([used_pairs(policy) for policy in policies.values()]) & ~self.center.qualified
        used = np.logical_or.reduce(new)
        for plan in (starts, np.where(self.center.leading(used), starts, NO_ORDER)):
            self.failing_period(plan, run, policies)

    def raise_bound(self, bound: float) -> None:
        if self._searched is not None:
            self._searched = max(self._searched, bound)
        elif min(bound, self.cost) > self.bound:
            self.bound = min(bound, self.cost)
            self.announce()

    def freeze_bound(self) -> None:
        """The search is about to pass over a plan that may be robust, so its later bounds prove nothing."""
        if self._searched is None:
            self._searched = self.bound
