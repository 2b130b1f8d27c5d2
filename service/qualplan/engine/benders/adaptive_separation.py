"""Separation under the adaptive split: the fixed split first, then the worst demand, and last a rule."""

import math

import numpy as np

from qualplan.engine.adaptive.bracket import Bracket
from qualplan.engine.adaptive.mountain_climbing import Climber
from qualplan.engine.benders.adaptive_subproblem import AdaptiveSubproblem
from qualplan.engine.benders.separation import Separation, Separator, unlike_groups
from qualplan.engine.benders.subproblem import Cut
from qualplan.engine.parameters import ADAPTIVE, Effort
from qualplan.engine.period.loads import period_loads
from qualplan.engine.period.proof import Certificate
from qualplan.fab.center import Flags, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.proof.policy import Policy


class AdaptiveSeparator(Separator):
    def __init__(self, subproblem: AdaptiveSubproblem, additive: Flags) -> None:
        super().__init__(subproblem, additive)
        self._period, self._climber = subproblem, Climber(subproblem.pricing)
        self._start: Certificate | None = None  # for the rule of the plan that `separate` left open
        self._rule: Policy | None = None  # the last one, whether it held or not

    def _by_sweeps(self, is_open: Flags, run: Run, most_sweeps: int) -> Separation:
        subproblem, climber = self.subproblem, self._climber
        for low, high, point, sweeps in self.solver.estimates(run, is_open, ceiling=1.0):
            if high <= ROBUST_LIMIT:
                return Separation(subproblem.whole_split(point.split), [], self._work(sweeps))
            if low > ROBUST_LIMIT or sweeps >= ADAPTIVE.fixed_sweeps:
                break
        climber.work = 0.0
        starts = np.vstack([point.weights, self.solver.bottleneck_weights(ADAPTIVE.bottlenecks)])
        seen = climber.climb(starts, run, is_open)
        if seen[0].load <= ROBUST_LIMIT:
            self._start = Certificate.at(point, subproblem.center, subproblem.loads)
            return Separation(None, [], self._work(sweeps) + climber.work)
        groups = np.array([overload.weights > 0 for overload in seen])
        picked = [0, *unlike_groups(groups[0], groups, np.array([overload.load for overload in seen]))]
        cuts = [subproblem.cut(seen[i].weights, seen[i].demand, self._additive) for i in picked]
        return Separation(None, cuts, self._work(sweeps, len(cuts)) + climber.work)

    def last_prices(self) -> Cut:
        """At the forecast, since the fixed split's solver has a demand for each machine."""
        forecast = self.subproblem.center.nominal[self.subproblem.t]
        return self.subproblem.cut(self.solver.bottlenecks()[0], forecast, self._additive)

    def decide(self, planned: WorkCenter, run: Run, effort: Effort) -> Separation:
        """A plan that stays undecided gets a cut that is not proved, from the prices of the best rule."""
        subproblem, t, start = self.subproblem, self.subproblem.t, self._start
        assert start is not None
        if self._rule is not None:
            start = start._replace(policy=self._rule)
        bracket = Bracket(planned, t, period_loads(planned, t, planned.qualified[t]), start, run)
        proof = bracket.narrow(math.inf, effort)
        self._rule = proof.policy
        if proof.robust:
            return self._remembered(Separation(proof.policy, [], bracket.work))
        if proof.overloaded:
            return Separation(None, [subproblem.cut_from(proof, self._additive)], bracket.work)
        cut = self._period.steering_cut(*bracket.rule_prices, self._additive)
        return Separation(None, [cut._replace(need=proof.peak - 1)], bracket.work)
