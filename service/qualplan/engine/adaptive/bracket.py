"""One period's least peak load under the adaptive split, bracketed from both sides.

To find it is NP-hard. From below it is bounded by the worst demand found, and from above by the best policy
found. Where the demand set has few corners, the two meet.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qualplan.engine import selection
from qualplan.engine.adaptive.pricing import DemandPricing, Overload, level_sets
from qualplan.engine.adaptive.stopping import Stopping, has_spare
from qualplan.engine.parameters import ADAPTIVE, FULL_EFFORT, WORK, Effort
from qualplan.engine.period.exact_lp import least_peak
from qualplan.engine.period.loads import Loads, period_loads
from qualplan.engine.period.proof import Certificate, PeriodProof, checked, enough
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.run import OutOfTime, Run
from qualplan.proof.corners import Corners, period_corners
from qualplan.proof.policy import (
    Affine,
    ByCorner,
    Halves,
    Policy,
    affine_loads,
    choices_of,
    halves,
    policy_loads,
)
from qualplan.proof.prices import price_bound


class Bracket:
    """Narrows a proof until it gives the verdict within a gap, or no method gets further."""

    def __init__(
        self,
        center: WorkCenter,
        t: int,
        loads: Loads,
        start: Certificate,
        run: Run,
        kept: PeriodProof | None = None,
    ) -> None:
        """The solvers go on from `start`. The result is no worse than that, nor than `kept`."""
        self._center, self._t, self._loads, self._start, self._run = center, t, loads, start, run
        self._share = run.part(ADAPTIVE.time_share)  # for all that goes beyond a first rule
        self._pricing = DemandPricing(loads)
        self.proof = checked(center, t, start)
        self.rule_prices = start.weights, start.demands  # those of the best rule, as in `RuleSolver`
        self.work = 10 * WORK.step
        if kept is not None:
            self._raise_bound(Overload(kept.bound, kept.weights, kept.demands[0]))
            self._lower_peak(kept.policy)

    def narrow(self, gap: float, effort: Effort = FULL_EFFORT) -> PeriodProof:
        center, t = self._center, self._t
        if not self._enough(gap):
            self._raise_bound(self._pricing.worst(level_sets(self._start.weights, ADAPTIVE.bottlenecks))[0])
        if not self._enough(gap) and not selection.by_kernels(self._loads):
            self._by_corners(period_corners(center, t, ADAPTIVE.few_corners), gap, self._run)
        if not self._enough(gap):
            self._by_rule(gap, effort)
        with contextlib.suppress(OutOfTime):
            self._by_parts(gap, effort)
        return self.proof

    def add_spare(self) -> PeriodProof:
        """Improve a policy that holds, if it has no load to spare."""
        if not has_spare(0.0, self.proof.peak) and len(self._loads.entry_cell):
            self._by_rule(math.inf, FULL_EFFORT._replace(sweeps=FULL_EFFORT.spare_sweeps))
        return self.proof

    def _enough(self, gap: float) -> bool:
        return enough(self.proof.bound, self.proof.peak, gap)

    def _raise_bound(self, overload: Overload) -> None:
        if overload.load > self.proof.bound:
            demands = np.broadcast_to(overload.demand, self.proof.demands.shape)
            bound = price_bound(self._center, self._t, overload.weights, demands)
            if bound > self.proof.bound:
                self.proof = replace(self.proof, bound=bound, weights=overload.weights, demands=demands)

    def _lower_peak(self, policy: Policy) -> None:
        loads = policy_loads(self._center, self._t, policy)
        if loads.max() < self.proof.peak:
            self.proof = replace(self.proof, peak=float(loads.max()), policy=policy, loads=loads)

    def _by_rule(self, gap: float, effort: Effort) -> None:
        """Improve a decision rule. The machines that hold it back are where the worst demand is sought."""
        from qualplan.engine.adaptive.mountain_climbing import Climber  # Numba takes half a second to load
        from qualplan.engine.adaptive.rule_solver import RuleSolver

        climber = Climber(self._pricing)

        def climb(weights: Floats) -> None:
            starts = level_sets(weights, ADAPTIVE.bottlenecks)
            self._raise_bound(climber.climb(starts, self._run, gap=gap)[0])

        if isinstance(self._start.policy, np.ndarray):
            climber.start_at(self._start.policy[self._loads.pairs], self._start.weights)
        climb(self._start.weights)
        if not self._enough(gap) or (
            effort.spare_sweeps and not has_spare(self.proof.bound, self.proof.peak)
        ):
            solver = RuleSolver(self._loads, self._start)
            affordable = max(int(ADAPTIVE.most_entries / solver.size), ADAPTIVE.least_sweeps)
            stopping = Stopping(gap, min(effort.sweeps, affordable), effort.spare_sweeps)
            for peak, sweeps in solver.peaks(self._run):
                if stopping.doubled(sweeps):
                    if self._loads.overlapping:
                        self._lower_peak(solver.rule())
                    if not enough(self.proof.bound, min(peak, self.proof.peak), gap):
                        climb(solver.weights)
                if stopping.ends(self.proof.bound, min(peak, self.proof.peak), sweeps):
                    break
                decided = enough(self.proof.bound, min(peak, self.proof.peak), math.inf)
                if (decided or sweeps >= ADAPTIVE.least_sweeps) and self._share.remaining() <= 0:
                    break
            self._lower_peak(solver.rule())
            self.rule_prices = solver.weights, solver.demands
            self.work += solver.work + 10 * WORK.step
        random = np.random.default_rng(0)
        for _ in range(effort.restarts):
            if not self._enough(math.inf):
                climb(self.rule_prices[0] * random.lognormal(0.0, 0.3, self._loads.machine_count))
        self.work += climber.work

    def _by_parts(self, gap: float, effort: Effort) -> None:
        """Where one rule falls short: some corners, then halves, and last all corners."""
        center, t, is_small = self._center, self._t, self._loads.size <= ADAPTIVE.small_period
        if not self._enough(aim := gap if is_small else math.inf):
            self._by_corners(period_corners(center, t, ADAPTIVE.some_corners), aim, self._share)
        if not self._enough(math.inf):
            self._by_halves(effort, iter(range(effort.halvings * (ADAPTIVE.small_factor if is_small else 1))))
        if not self._enough(aim := gap if is_small and gap <= ADAPTIVE.close_gap else math.inf):
            self._by_corners(period_corners(center, t), aim, self._share)

    def _by_halves(self, effort: Effort, allowance: Iterator[int]) -> None:
        """Halve the demand set, and find a rule for each half. Each halving takes one from `allowance`.

        The product to halve is the one on whose demand the machines that hold the rule back disagree most.
        """
        too_far = self.proof.peak > ADAPTIVE.most_peak_to_halve and self._loads.size > ADAPTIVE.small_period
        if too_far or next(allowance, None) is None:
            return
        weights, demands = self.rule_prices
        spread = weights @ np.abs(demands - weights @ demands / weights.sum())
        product = int((spread * self._pricing.gains(weights[None])[1][0]).argmax())
        start, parts = Certificate(self.proof.policy, weights, demands), []
        for half in halves(self._center, self._t, product):
            loads = period_loads(half, self._t, half.qualified[self._t])
            parts.append(Bracket(half, self._t, loads, start, self._share))
            parts[-1]._share = self._share
            if len(loads.entry_cell):
                parts[-1]._by_rule(math.inf, Effort(min(effort.sweeps, ADAPTIVE.sweeps_a_half), 0, 0))
        for part in sorted(parts, key=lambda part: -part.proof.peak):
            if not part._enough(math.inf):
                part._by_halves(effort, allowance)
            if not part.proof.robust:
                break
        for part in parts:
            self._raise_bound(self._pricing.worst(part.proof.weights[None])[0])
            self.work += part.work
        self._lower_peak(Halves(product, parts[0].proof.policy, parts[1].proof.policy))

    def _by_corners(self, corners: Corners | None, gap: float, run: Run) -> None:
        """Solve the LP of the corner that is worst off, and try its split on all others, again and again."""
        if corners is None:
            return
        center, t, loads = self._center, self._t, self._loads
        peaks, taken = np.full(len(corners.rises), np.inf), np.zeros(len(corners.rises), dtype=np.int64)
        choices: list[Affine] = []

        def offer(choice: Affine) -> None:
            if affine := affine_loads(center, t, choice):
                its = (affine.least + corners.rises @ affine.per_unit[:, corners.products].T).max(axis=1)
                taken[its < peaks], peaks[:] = len(choices), np.minimum(peaks, its)
                choices.append(choice)
            self.work += WORK.step + corners.rises.size * loads.machine_count * WORK.sweep / 10

        for choice in choices_of(self.proof.policy):
            offer(choice)
        unsolved = np.ones(len(peaks), dtype=bool)
        while not enough(self.proof.bound, peaks.max(), gap) and unsolved[worst := peaks.argmax()]:
            demand, split = loads.demands.low.copy(), np.zeros(len(center.cost))
            demand[corners.products] += corners.rises[worst]
            point = least_peak(loads.at_demand(demand), run)
            split[loads.pairs], unsolved[worst] = point.split, False
            self._raise_bound(self._pricing.worst(point.weights[None])[0])
            offer(split)
            self.work += 5 * WORK.step + 3000 * len(loads.pairs) * WORK.sweep
        self._lower_peak(ByCorner(tuple(choices[i] for i in np.unique(taken))))
