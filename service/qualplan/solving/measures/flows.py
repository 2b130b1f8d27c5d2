"""One period's open pairs as flat arrays, for the kernels that split known demands in batches."""

from collections.abc import Iterator

import numpy as np

from qualplan.fab.center import Floats, WorkCenter
from qualplan.solving.variants import open_pairs, route_matrix

_CELLS = 500_000  # of the splits held at once


class Flows:
    """Operations that have no machine, or no demand anywhere in the set, are left out."""

    def __init__(self, center: WorkCenter, t: int) -> None:
        pairs = np.flatnonzero(open_pairs(center, t) & center.needed(t)[center.pair_operation])
        operations, self.operation = np.unique(center.pair_operation[pairs], return_inverse=True)
        self.first = np.searchsorted(self.operation, np.arange(len(operations) + 1))  # pair, by operation
        self.machine = center.pair_machine[pairs]
        self.usable_hours = center.usable_hours[t]
        self.unit_load = center.hours_per_unit[pairs] / self.usable_hours[self.machine]
        self.routes = route_matrix(center, t)[operations]
        self._onto = np.eye(len(center.machines))[self.machine]

    def volumes(self, demands: Floats) -> Floats:
        """n × operations, for demands n × P."""
        return np.ascontiguousarray(demands @ self.routes.T)

    def batches(self, demands: Floats) -> Iterator[tuple[slice, Floats]]:
        """Some of the demands at a time, with the load of each pair if it ran its whole operation."""
        size = 1 + _CELLS // (1 + len(self.machine))
        for start in range(0, len(demands), size):
            rows = slice(start, start + size)
            yield rows, self.volumes(demands[rows]).take(self.operation, axis=1) * self.unit_load

    def loads(self, whole: Floats, splits: Floats) -> Floats:
        """n × M, worked out from the splits alone, so that no kernel is taken at its word."""
        shares = np.maximum(splits, 0)
        totals = np.add.reduceat(shares, self.first[:-1], axis=1)
        loads: Floats = (whole * shares / totals.take(self.operation, axis=1)) @ self._onto
        return loads
