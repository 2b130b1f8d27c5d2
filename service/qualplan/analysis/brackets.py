"""Bounds on a period's peak load, for searches that ask again and again near the limit.

There an exact verdict is slow, and under the adaptive split it may go through thousands of corners.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qualplan.analysis.figures import rounded_up
from qualplan.engine import PeriodProof, prove
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import OutOfTime, Run
from qualplan.proof.corners import period_corners
from qualplan.solving.variants import with_hours

_FEW_CORNERS, _CLOSE_GAP = 200, 0.002
_HALVINGS, _WORTH_A_HALVING, _FIRST_GAP = 3, 0.03, 0.02


def bracket(center: WorkCenter, t: int, run: Run, gap: float | None = None) -> PeriodProof:
    """A proof that may leave the verdict open. With no `gap` it is close, and exact where that is quick."""
    run.require_time()
    if gap is None:
        gap = _CLOSE_GAP if period_corners(center, t, _FEW_CORNERS) is None else 0.0
    # Twice the hours halve every load, so that the verdict is no longer what takes the time.
    half = prove(with_hours(center, t, 2 * center.hours[t]), t, gap=gap, run=run)
    return replace(half, peak=2 * half.peak, bound=2 * half.bound, loads=2 * half.loads)


def is_exact(proof: PeriodProof) -> bool:
    """If not, a change that only just makes its policy hold may well leave the next solve undecided."""
    return proof.peak <= proof.bound * ROBUST_LIMIT


def trimmed(
    remedied: Callable[[Floats], WorkCenter], cases: Sequence[int], low: Floats, high: Floats, run: Run
) -> Floats:
    """A remedy between `low`, which is not proved enough, and `high`, which is. It is proved too."""
    with suppress(OutOfTime):
        for _ in range(_HALVINGS):
            if (high - low).sum() <= _WORTH_A_HALVING * high.sum():
                break
            middle = np.array([rounded_up(value, value) for value in (low + high) / 2])
            middle = np.minimum(middle, np.maximum(low, high))
            center = remedied(middle)
            low, high = (low, middle) if all(_holds(center, t, run) for t in cases) else (middle, high)
    return high


def _holds(center: WorkCenter, t: int, run: Run) -> bool:
    proof = bracket(center, t, run, _FIRST_GAP)
    if not proof.robust and 0 < proof.bound < 1:  # A rule gets more sweeps for a gap that it can reach.
        proof = bracket(center, t, run, 1 / proof.bound - 1)
    return proof.robust and prove(center, t, run=run).robust
