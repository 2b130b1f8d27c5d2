"""The state of one of the two search threads, and how it tests a plan against the subproblems."""

import math

import numpy as np

from qualplan.engine.benders.adaptive_separation import AdaptiveSeparator
from qualplan.engine.benders.adaptive_subproblem import AdaptiveSubproblem
from qualplan.engine.benders.cuts import CutPool
from qualplan.engine.benders.problem import Problem
from qualplan.engine.benders.separation import Separation, Separator
from qualplan.engine.benders.subproblem import Cut, Subproblem
from qualplan.engine.parameters import EXACT_EFFORT, QUICK_EFFORT, SCHEDULE, SUBPROBLEM, Effort
from qualplan.fab.center import Flags
from qualplan.fab.run import Run
from qualplan.proof.policy import Policy

_LEAST_SHORTFALL = 1e-7  # A smaller violation of a cut may be lost to rounding.


class SearchThread:
    """Has its own cuts, best plan, bound and count of work. It sees the other's only between rounds."""

    def __init__(self, problem: Problem, run: Run, *, rounding: bool = False) -> None:
        self.problem, self.run = problem, run
        self.pool = CutPool(problem, rounding=rounding)
        self.work = 0.0
        self.plan = np.zeros(len(problem.candidates.pair), dtype=bool)
        self.cost = math.inf  # of `plan`, which is the best robust one once this is finite
        self.bound = 0.0
        self.frozen_bound: float | None = None  # what is proved, once `bound` rests on cuts that are not
        self.caution = 1.0  # An undecided plan's cut asks for this many times what its best rule lacked.
        self.undecided = 0  # how many plans were
        self.policies: dict[int, Policy] = {}  # the plan's, if it was found in this round
        self.new_cuts: list[Cut] = []  # the proved ones of this round
        self.separators: list[Separator] = []
        self._checking_order: list[Separator] = []  # The period that failed last comes first.
        self.add_subproblems(problem.subproblems)

    def add_subproblems(self, subproblems: list[Subproblem]) -> None:
        additive = self.problem.additive
        new = [
            AdaptiveSeparator(each, additive)
            if isinstance(each, AdaptiveSubproblem)
            else Separator(each, additive)
            for each in subproblems
        ]
        self.separators = sorted([*self.separators, *new], key=lambda separator: separator.subproblem.t)
        self._checking_order = [*new, *self._checking_order]

    @property
    def cutoff(self) -> float:
        """The most that a better plan may cost."""
        return self.problem.cutoff_below(self.cost)

    @property
    def has_wide_gap(self) -> bool:
        """More orders lie between its plan and its bound than branch and cut will settle."""
        return int(self.plan.sum()) * (1 - self.bound / max(self.cost, 1e-9)) > SCHEDULE.wide_gap

    @property
    def last_failed(self) -> Separator:
        return self._checking_order[0]

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, self.problem.candidates.round_up(bound))

    def add_cuts(self, cuts: list[Cut]) -> None:
        self.pool.add(cuts)
        self.new_cuts += [cut for cut in cuts if cut.proved]
        if self.frozen_bound is None and not all(cut.proved for cut in cuts):
            self.frozen_bound = self.bound

    def try_plan(self, chosen: Flags, *, thorough: bool = False, exact: bool = False) -> bool:
        """Return whether the plan is robust. Keep it if it is also better, and add cuts if it fails.

        With `thorough`, the other periods are solved even after one fails. With `exact`, a close call is
        decided, where otherwise it counts as a failure. A plan that fails is then sure to be cut off.
        Under the adaptive split, a plan that breaks a rule passes unless a demand is found that overloads it.
        """
        policies, undecided, failed = {}, [], False
        for separator in list(self._checking_order):
            policy, cuts, _ = self._separate(separator, chosen, exact)
            if policy is not None:
                policies[separator.subproblem.t] = policy
            elif not cuts and (exact or isinstance(separator, AdaptiveSeparator)):
                undecided.append(separator)  # To decide is dear, and needless if another period fails.
            else:
                self._check_first(separator)
                failed = True
                if not thorough:
                    break
        if failed:
            return False
        if self.problem.adapts and not self.problem.keeps_rules(chosen):
            return True  # It is no answer either way, so it is no reason to freeze the bound.
        for separator in undecided:
            if (policy := self._decide(separator, chosen, EXACT_EFFORT if exact else QUICK_EFFORT)) is None:
                self._check_first(separator)
                return False
            policies[separator.subproblem.t] = policy
        if (cost := self.problem.cost(chosen)) < self.cost and self.problem.keeps_rules(chosen):
            self.plan, self.cost, self.policies = chosen.copy(), cost, policies
        return True

    def policy_for(self, chosen: Flags, t: int) -> Policy | None:
        """A policy under which the plan holds in period t, if one is found. A violated cut saves a solve."""
        for cut in self.pool.cuts:
            applies = cut.proved and cut.subproblem is not None and cut.subproblem.t == t
            if applies and self.pool.shortfall(cut, chosen) > 0:
                self.new_cuts.append(cut)
                return None
        separator = next(separator for separator in self.separators if separator.subproblem.t == t)
        policy, cuts, _ = self._separate(separator, chosen, exact=True)
        return self._decide(separator, chosen, QUICK_EFFORT) if policy is None and not cuts else policy

    def _check_first(self, separator: Separator) -> None:
        self._checking_order.sort(key=lambda other: other is not separator)

    def _separate(self, separator: Separator, chosen: Flags, exact: bool) -> Separation:
        most_sweeps = SUBPROBLEM.most_sweeps_if_exact if exact else SUBPROBLEM.most_sweeps
        separation = separator.separate(chosen, self.run, most_sweeps)
        self._take(separation, separator.subproblem, chosen)
        return separation

    def _decide(self, separator: Separator, chosen: Flags, effort: Effort) -> Policy | None:
        planned = self.problem.center.with_starts(self.problem.candidates.starts(chosen))
        separation = separator.decide(planned, self.run, effort)
        self._take(separation, separator.subproblem, chosen)
        return separation.policy

    def _take(self, separation: Separation, subproblem: Subproblem, chosen: Flags) -> None:
        self.work += separation.work
        if cuts := separation.cuts:
            if not cuts[0].proved:  # Its need is by how much the best rule overloads.
                cuts = [self.pool.asking_more(cuts[0], chosen, self.caution * cuts[0].need)]
                self.undecided += 1
            self.add_cuts(cuts + self._ruling_out(subproblem, cuts[0], chosen))

    def _ruling_out(self, subproblem: Subproblem, deepest: Cut, chosen: Flags) -> list[Cut]:
        """The further cut that is needed if the deepest one does not rule out the plan that failed."""
        if self.pool.shortfall(deepest, chosen) > _LEAST_SHORTFALL:
            return []
        if not deepest.proved:
            return [subproblem.no_good_cut(chosen)._replace(proved=False)]
        cut = subproblem.cut(
            deepest.weights, deepest.use.astype(np.float64), self.problem.additive, granted=chosen
        )
        return [cut if cut.need > _LEAST_SHORTFALL else subproblem.no_good_cut(chosen)]
