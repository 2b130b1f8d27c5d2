"""One period's least peak load, bracketed from both sides by the augmented Lagrangian method."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qualplan.engine.parameters import SUBPROBLEM
from qualplan.engine.period.loads import Loads, Point
from qualplan.engine.saddle import augmented_lagrangian, brackets
from qualplan.engine.saddle.network import Network, cold_state, network_of
from qualplan.fab.center import Flags, Floats
from qualplan.fab.run import Run


class Estimate(NamedTuple):
    """The least peak load lies between `low`, which the prices show, and `high`, which the split reaches."""

    low: float
    high: float
    point: Point
    sweeps: int


class SaddleSolver:
    """Keeps its state, so a solve after a few pairs opened or closed starts nearly done."""

    def __init__(self, loads: Loads, start: Point | None = None, network: Network | None = None) -> None:
        self.loads = loads
        self.network = network_of([loads]) if network is None else network
        self.state = cold_state(self.network)
        if start is not None:
            self.start_at(start)

    def start_at(self, point: Point) -> None:
        self.state.split[:], self.state.use[:] = point.split, point.use
        self.state.weights[:] = point.weights * self.loads.machine_count / max(point.weights.sum(), 1e-100)

    def estimates(
        self, run: Run, is_open: Flags | None = None, ceiling: float = math.inf
    ) -> Iterator[Estimate]:
        """Ever closer brackets, without end. Every operation must have an open pair.

        With a `ceiling`, all machines above it get weight and not only the fullest, for more cuts.
        """
        network, state = self.network, self.state
        if is_open is not None:
            state.is_open[:] = is_open
        state.weights[:] = 0.98 * state.weights + 0.02  # The weights must not all be zero.
        augmented_lagrangian.restart(network, state)
        best = Estimate(0.0, math.inf, Point(state.split, state.weights, state.use), 0)
        count = SUBPROBLEM.first_sweeps
        while True:
            run.require_time()
            augmented_lagrangian.minimize_peak(network, state, count, SUBPROBLEM.penalty, ceiling)
            best = self._better(best)
            yield best
            most = int(SUBPROBLEM.entries_between_brackets / self.loads.size)
            count = max(min(best.sweeps // 2, most), SUBPROBLEM.first_sweeps)

    def _better(self, best: Estimate) -> Estimate:
        network, state = self.network, self.state
        low, high, (split, weights, use), _ = best
        for mean in (True, False):
            trial = state.mean_split if mean else state.split
            peak = brackets.peak_of(network, state, trial)
            if peak < high:
                high, split = peak, trial.copy()
            all_weights, all_use, groups, forced = self.bottlenecks(mean)
            if forced.max() > low:
                low, weights, use = float(forced.max()), all_weights * groups[forced.argmax()], all_use
        return Estimate(low, high, Point(split, weights, use), int(state.sweeps[0]))

    def bottleneck_weights(self, most: int) -> Floats:
        """A row of weights for each of the groups of machines on which the most load is forced."""
        weights, _, groups, forced = self.bottlenecks()
        rows: Floats = (
            weights * groups[np.argsort(-forced, kind="stable")[: min(most, int((forced > 0).sum()))]]
        )
        return rows

    def bottlenecks(self, mean: bool = True) -> tuple[Floats, Floats, Flags, Floats]:
        """The weights and the cells' use; then groups of machines, each with the load forced on it."""
        network, state = self.network, self.state
        weights = state.mean_weights if mean else state.weights
        use = brackets.plausible_use(network, state, mean)
        return (
            weights,
            use,
            *brackets.bottlenecks(network, state.is_open, weights, brackets.pair_loads(network, use)),
        )
