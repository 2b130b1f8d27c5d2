"""What all parts of a search read: the candidates, the subproblems and the rules."""

import copy
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from qualplan.engine.benders.adaptive_subproblem import AdaptiveSubproblem, Scenario
from qualplan.engine.benders.candidates import Candidates, Row, scaled_row
from qualplan.engine.benders.subproblem import Cut, Subproblem
from qualplan.engine.parameters import ADAPTIVE, MASTER
from qualplan.fab.center import Flags, Floats, Ints, WorkCenter
from qualplan.fab.rules import Rule


class MasterProblem(NamedTuple):
    """The master problem without its cuts, as arrays for the kernels.

    A cut counts only the best gain in each *group*. A group is all the candidates of one operation, or those
    of one order if that opens several pairs, or if its operation is too large for any one machine.
    """

    cost: Floats
    pair: Ints
    ready: Ints
    group_first: Ints  # by candidate: where its group begins
    group_end: Ints  # by candidate: where its group ends
    first_term: Ints  # where each candidate's terms in the rules begin, and the end
    term_rule: Ints
    term_weight: Floats
    lower: Floats  # by rule
    upper: Floats


class Problem:
    """Has a subproblem for each of `periods`. The others hold with no order, or are `waiting` outages.

    Only `add_periods` changes it, between two rounds. Costs are in the candidates' unit.
    """

    def __init__(
        self,
        center: WorkCenter,
        candidates: Candidates,
        periods: Sequence[int],
        rules: Sequence[Rule],
        waiting: Sequence[int] = (),
    ) -> None:
        self.center, self.candidates = center, candidates
        self.subproblems: list[Subproblem] = []
        self.add_periods(periods)
        self.adapts = any(map(center.adapts, (*periods, *waiting)))
        self.has_rules = bool(rules)
        operation = center.pair_operation[candidates.pair]
        largest = np.zeros(len(center.operations))
        for subproblem in self.subproblems:
            opened = center.pair_operation[subproblem.loads.pairs[subproblem.slots]]
            np.maximum.at(largest, opened, subproblem.shares[subproblem.slots])
        # An operation gains from its best new pair alone, unless it is so large that it needs several.
        self.additive: Flags = (largest[operation] < MASTER.additive_share) | candidates.is_group
        self.covering_rows = candidates.covering_rows(center, (*periods, *waiting))
        rows = [scaled_row(candidates.weights(rule), rule.lower, rule.upper) for rule in rules]
        rows += [scaled_row(row.astype(np.float64), 1.0, math.inf) for row in self.covering_rows]
        group = np.where(self.additive, -1 - candidates.pair, operation)
        self.master = _master_problem(candidates, group, rows)

    def add_periods(self, periods: Iterable[int]) -> list[Subproblem]:
        """A copy of the problem that was made before keeps the subproblems that it had."""
        center = self.center
        new = [
            (AdaptiveSubproblem if center.adapts(t) else Subproblem)(center, t, self.candidates)
            for t in periods
        ]
        self.subproblems = sorted([*self.subproblems, *new], key=lambda subproblem: subproblem.t)
        return new

    def at_demands_of(self, cuts: Iterable[Cut]) -> Self:
        """A relaxation of an adaptive problem, with a subproblem for each of the first demands of these cuts.

        That is the master problem of column-and-constraint generation (Zeng and Zhao, 2013).
        """
        demands: dict[int, dict[bytes, Floats]] = {each.t: {} for each in self.subproblems}
        for cut in cuts:
            if isinstance(cut.subproblem, AdaptiveSubproblem) and cut.proved:
                known = demands[cut.subproblem.t]
                if not known or sum(map(len, demands.values())) < ADAPTIVE.scenarios:
                    known[cut.use.tobytes()] = cut.use.astype(np.float64)
        relaxed = copy.copy(self)
        relaxed.subproblems = []
        for each in self.subproblems:
            if isinstance(each, AdaptiveSubproblem):
                chosen = demands[each.t].values() or [self.center.nominal[each.t]]
                relaxed.subproblems += [Scenario(each, demand) for demand in chosen]
            else:
                relaxed.subproblems.append(each)
        return relaxed

    def cost(self, chosen: Flags) -> float:
        return math.fsum(self.candidates.cost[chosen])

    def cutoff_below(self, cost: float) -> float:
        """The most that a plan may cost to be cheaper than this."""
        return cost - 1 if self.candidates.whole else cost * (1 - 5e-10)

    def bound_above(self, cutoff: float) -> float:
        """The least that a plan costs if none costs `cutoff` or less."""
        return math.floor(cutoff + 1e-9) + 1 if self.candidates.whole else cutoff

    def rule_totals(self, chosen: Flags) -> Floats:
        master = self.master
        taken = np.repeat(chosen, np.diff(master.first_term))
        return np.bincount(master.term_rule, master.term_weight * taken, len(master.lower)).astype(np.float64)

    def keeps_rules(self, chosen: Flags) -> bool:
        totals = self.rule_totals(chosen)
        slack = 1e-9 * np.abs(totals)
        return bool(((self.master.lower - slack <= totals) & (totals <= self.master.upper + slack)).all())


def _master_problem(candidates: Candidates, group: Ints, rows: Sequence[Row]) -> MasterProblem:
    first = np.flatnonzero(np.diff(group, prepend=np.iinfo(np.int32).min))
    sizes = np.diff(first, append=len(group))
    candidate = np.concatenate([np.zeros(0, dtype=np.int64), *(row.candidates for row in rows)])
    order = np.argsort(candidate, kind="stable")
    return MasterProblem(
        candidates.cost,
        np.ascontiguousarray(candidates.pair),
        candidates.ready,
        np.repeat(first, sizes),
        np.repeat(first + sizes, sizes),
        np.searchsorted(candidate[order], np.arange(len(group) + 1)),
        np.repeat(np.arange(len(rows)), [len(row.candidates) for row in rows])[order],
        np.concatenate([np.zeros(0), *(row.weights for row in rows)])[order],
        np.array([row.lower for row in rows], dtype=np.float64),
        np.array([row.upper for row in rows], dtype=np.float64),
    )
