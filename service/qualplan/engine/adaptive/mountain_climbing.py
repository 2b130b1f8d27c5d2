"""The search for a demand that overloads under every split, by mountain climbing (Konno, 1976).

It alternates between the worst demand for the machines' weights, and the weights that balancing this demand
gives. Neither step lowers the bound, but it may end at a local peak. So what it finds is a proof, and that it
finds nothing is none.
"""

import numpy as np

from qualplan.engine.adaptive.pricing import DemandPricing, Overload
from qualplan.engine.parameters import ADAPTIVE, WORK
from qualplan.engine.period.loads import Point
from qualplan.engine.saddle.solver import SaddleSolver
from qualplan.fab.center import Flags, Floats
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run


class Climber:
    """Balances each demand from where the last one ended, and counts its `work`."""

    def __init__(self, pricing: DemandPricing) -> None:
        self.pricing, self.work = pricing, 0.0
        self._solver = SaddleSolver(pricing.loads.at_demand(pricing.loads.demands.low))

    def start_at(self, split: Floats, weights: Floats) -> None:
        self._solver.start_at(Point(split, weights, np.zeros(0)))

    def climb(
        self, starts: Floats, run: Run, is_open: Flags | None = None, gap: float = 1.0
    ) -> list[Overload]:
        """Climb from the best row of `starts`. Return all that were seen, the highest load first."""
        seen = self._priced(starts, is_open)
        for _ in range(ADAPTIVE.climbing_steps):
            best = seen[0]
            higher = self._priced(self._balanced(best, run, is_open, gap), is_open)
            seen = sorted([*seen, *higher], key=lambda overload: -overload.load)
            if seen[0].load - best.load <= _tolerance(seen[0].load, gap):
                break
        return seen

    def _priced(self, weights: Floats, is_open: Flags | None) -> list[Overload]:
        self.work += WORK.step + 6 * len(weights) * len(self.pricing.whole) * WORK.sweep
        return self.pricing.worst(weights, is_open)

    def _balanced(self, start: Overload, run: Run, is_open: Flags | None, gap: float) -> Floats:
        """Weights for the bottlenecks of this demand, one row each."""
        solver = self._solver
        solver.network.base[:] = self.pricing.pair_loads(start.demand)
        for estimate in solver.estimates(run, is_open):
            self.work += WORK.step / 3 + 10 * len(self.pricing.whole) * WORK.sweep
            low = max(estimate.low, start.load)
            if estimate.high - low <= _tolerance(low, gap) or estimate.sweeps >= ADAPTIVE.balancing_sweeps:
                break
        self.work += 3 * estimate.sweeps * len(self.pricing.whole) * WORK.sweep
        return np.vstack([estimate.point.weights, solver.bottleneck_weights(ADAPTIVE.bottlenecks)])


def _tolerance(load: float, gap: float) -> float:
    """The nearer the limit, the more closely a load must be known."""
    return max(min(0.15 * abs(load - ROBUST_LIMIT), gap / 4), 1e-6)
