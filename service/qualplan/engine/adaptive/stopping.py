"""When more sweeps on a decision rule are of no use."""

from qualplan.engine.parameters import ADAPTIVE
from qualplan.engine.period.proof import enough
from qualplan.fab.results import ROBUST_LIMIT

_LEAST_GAIN = 1e-4  # An early stall counts as this much progress, since such stalls often end.


class Stopping:
    """Follows one solve, which aims at the verdict and at a bracket no wider than `gap`."""

    def __init__(self, gap: float, most_sweeps: int) -> None:
        self._gap, self._most_sweeps, self._next_doubling = gap, most_sweeps, ADAPTIVE.first_climb
        self._peaks: list[tuple[int, float]] = []
        self._enough_at: int | None = None

    def doubled(self, sweeps: int) -> bool:
        """Whether the sweeps have doubled since this was last true."""
        due = sweeps >= self._next_doubling
        self._next_doubling = 2 * sweeps if due else self._next_doubling
        return due

    def ends(self, low: float, high: float, sweeps: int) -> bool:
        self._peaks.append((sweeps, high))
        if sweeps >= self._most_sweeps:
            return True
        if enough(low, high, self._gap):
            # A rule that only just holds would not outlast the next update, so it gets some more sweeps.
            self._enough_at = self._enough_at or sweeps
            spare = min(ADAPTIVE.spare_load, (ROBUST_LIMIT - low) / 2)
            return high > ROBUST_LIMIT or high <= ROBUST_LIMIT - spare or sweeps >= 2 * self._enough_at
        if sweeps < 2 * ADAPTIVE.first_climb:
            return False
        target = ROBUST_LIMIT if low <= ROBUST_LIMIT < high else low * (1 + self._gap)
        gain = min(peak for then, peak in self._peaks if then <= sweeps // 2) - high
        if sweeps < ADAPTIVE.least_sweeps:
            gain = max(gain, _LEAST_GAIN) * (ADAPTIVE.least_sweeps / sweeps) ** 2
        return high - target > ADAPTIVE.patience * gain
