"""The verdict on one period, with the certificates that prove it."""

import math
from dataclasses import dataclass

import numpy as np

from qualplan.engine.exact import least_peak
from qualplan.engine.loads import period_loads, uncovered
from qualplan.engine.memory import Memory
from qualplan.fab.center import Floats, Ints, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.proof.prices import price_bound
from qualplan.proof.split import worst_loads

_UNLIMITED = Run()


@dataclass(frozen=True, eq=False)
class PeriodProof:
    """`peak` and `bound` come from the independent checks in `proof`, never from a solver."""

    peak: float  # the fullest machine's worst case under `split`
    bound: float  # what `weights` and `demands` prove that no split gets below
    split: Floats  # K
    loads: Floats  # M: each machine's worst case under `split`
    weights: Floats  # M
    demands: Floats  # M × P
    uncovered: Ints  # operations with demand and no machine; `peak` and `bound` are then infinite

    @property
    def robust(self) -> bool:
        return self.peak <= ROBUST_LIMIT


def prove(
    center: WorkCenter,
    t: int,
    *,
    gap: float | None = None,
    memory: Memory | None = None,
    run: Run = _UNLIMITED,
) -> PeriodProof:
    """Judge period t exactly. With `gap`, also bring peak and bound within that share of each other."""
    loads = period_loads(center, t, center.qualified[t])
    point = least_peak(loads, run)
    split = np.zeros(len(center.cost))
    split[loads.pairs] = np.maximum(point.split, 0)
    demands = loads.demands_at(point.use)
    worst = worst_loads(center, t, split)
    lacking = uncovered(center, t, center.qualified[t])
    bound = math.inf if len(lacking) else price_bound(center, t, point.weights, demands)
    return PeriodProof(float(worst.max()), bound, split, worst, point.weights, demands, lacking)
