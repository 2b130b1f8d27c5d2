"""The worst demand for given weights on the machines, and the peak load that the two prove.

    bound(w, d) = Σ_r volume[r](d) × min_k w[m] c[k]

Here k runs over the open pairs of operation r, m is the pair's machine and c[k] the load of one unit. The
cheapest pair does not depend on the demand d, so the bound is linear in d, and a knapsack finds the best d.
"""

from typing import NamedTuple

import numpy as np

from qualplan.engine.period.loads import Loads, owners, spans
from qualplan.fab.center import Flags, Floats
from qualplan.proof.packing import best_rise


class Overload(NamedTuple):
    """No split of this demand gets the peak load below `load`, which need not be above the limit."""

    load: float
    weights: Floats  # M
    demand: Floats  # P


class DemandPricing:
    """Volumes are shares of an operation's most, so a pair's load is `whole` times the volume."""

    def __init__(self, loads: Loads) -> None:
        self.loads, self._first, self._operation = loads, loads.first_pair[:-1], loads.operation
        self.whole = loads.base + np.bincount(owners(loads.first_entry), loads.entry_rise, len(loads.pairs))
        # All pairs of an operation have the same entries but for a factor, so the first stands for all.
        count = np.diff(loads.first_entry)[self._first]
        entry, most = (
            spans(loads.first_entry[self._first], count),
            np.maximum(self.whole[self._first], 1e-300),
        )
        operation, product = (
            np.repeat(np.arange(len(count)), count),
            loads.cell_product[loads.entry_cell[entry]],
        )
        width = loads.demands.high - loads.demands.low
        by_product = np.argsort(product, kind="stable")
        self._least = loads.base[self._first] / most
        self._route_operation, self._route_product = operation[by_product], product[by_product]
        self._route_share = (loads.entry_rise[entry] / most[operation] / width[product])[by_product]
        self._products, self._first_route = np.unique(self._route_product, return_index=True)

    def pair_loads(self, demand: Floats) -> Floats:
        """By pair in play: the load of its whole operation at this demand."""
        rises = self._route_share * (demand - self.loads.demands.low)[self._route_product]
        volume = self._least + np.bincount(self._route_operation, rises, len(self._least))
        loads: Floats = self.whole * volume[self._operation]
        return loads

    def gains(self, weights: Floats, is_open: Flags | None = None) -> tuple[Floats, Floats]:
        """For each row of `weights`: the bound at the least demand, and what a unit of each product adds."""
        pairs = np.arange(len(self.whole)) if is_open is None else np.flatnonzero(is_open)
        first = np.searchsorted(pairs, self._first)
        prices = np.minimum.reduceat(weights[:, self.loads.machine[pairs]] * self.whole[pairs], first, axis=1)
        gains = np.zeros((len(weights), len(self.loads.demands.low)))
        by_route = prices[:, self._route_operation] * self._route_share
        gains[:, self._products] = np.add.reduceat(by_route, self._first_route, axis=1)
        return (prices * self._least).sum(axis=1), gains

    def worst(self, weights: Floats, is_open: Flags | None = None) -> list[Overload]:
        """One for each row of `weights`, the highest load first. Every operation must have an open pair."""
        demands, weights = (
            self.loads.demands,
            weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300),
        )
        least, gains = self.gains(weights, is_open)
        # A product that gains nothing here still takes what room is left, as it may under other weights.
        gains[:, self._products] += 1e-12 * gains.max(axis=1, keepdims=True)
        rises = best_rise(demands, gains)
        loads = least + (gains * rises).sum(axis=1)
        return [
            Overload(float(loads[i]), weights[i], demands.low + rises[i])
            for i in np.argsort(-loads, kind="stable")
        ]


def level_sets(weights: Floats, most: int) -> Floats:
    """The weights, and the heaviest machines' alone where the drop to the next is steepest."""
    ranked = np.sort(weights[weights > 0])[::-1]
    drops = np.argsort(ranked[1:] / ranked[:-1], kind="stable")[: most - 1]
    sets: Floats = weights * (weights >= np.append(0.0, ranked[drops])[:, None])
    return sets
