"""The proof that no split works: a weight and a plausible demand for each machine.

Any split's peak load is at least its weighted mean load under those demands, and that is at least the sum
over operations of the cheapest open pair's price. Under the adaptive split all machines must face the
same demand, since each demand may have a split of its own.
"""

import numpy as np

from qualplan.fab.center import Floats, WorkCenter
from qualplan.proof.packing import into_set, plausible_demand
from qualplan.proof.split import route_rows


def pair_prices(center: WorkCenter, t: int, weights: Floats, demands: Floats) -> Floats:
    """K: the weighted load of sending all of an operation to a pair; infinite if the machine has no hours.

    `weights` (M) are first scaled to sum to 1, and `demands` (M × P) cut back into the period's set.
    """
    plausible = center.demand_set(t)
    hours = center.usable_hours[t]
    weights = np.where((weights > 0) & np.isfinite(weights) & (hours > 0), weights, 0.0)
    prices = np.where(hours[center.pair_machine] > 0, 0.0, np.inf)
    weighted = np.flatnonzero(weights)
    total = weights.sum()
    if center.adaptive and len(weighted):
        volume = center.volume(t, common_demand(center, t, weights, demands))[center.pair_operation]
        share = weights / total / np.where(hours > 0, hours, 1.0)
        prices += share[center.pair_machine] * volume * center.hours_per_unit
        return prices
    faced = plausible.low + into_set(plausible, demands[weighted] - plausible.low)
    pairs = np.flatnonzero(weights[center.pair_machine])
    machine, (route, count) = center.pair_machine[pairs], route_rows(center, center.pair_operation[pairs])
    demand = faced[np.repeat(np.searchsorted(weighted, machine), count), center.route_product[route]]
    units = np.bincount(np.repeat(np.arange(len(pairs)), count), center.visits(t)[route] * demand, len(pairs))
    prices[pairs] = weights[machine] / total * units * center.hours_per_unit[pairs] / hours[machine]
    return prices


def common_demand(center: WorkCenter, t: int, weights: Floats, demands: Floats) -> Floats:
    """P: the demand of the machine with the most weight, cut back into the period's set."""
    return plausible_demand(center.demand_set(t), demands[weights.argmax()])


def cheapest_open(center: WorkCenter, t: int, prices: Floats) -> Floats:
    """R: each operation's lowest price among its usable pairs; 0 where the period does not need it."""
    cheapest = np.full(len(center.operations), np.inf)
    np.minimum.at(cheapest, center.pair_operation, np.where(center.qualified[t], prices, np.inf))
    return np.where(center.needed(t), cheapest, 0.0)


def price_bound(center: WorkCenter, t: int, weights: Floats, demands: Floats) -> float:
    """A peak load that no split of period t gets below."""
    return float(cheapest_open(center, t, pair_prices(center, t, weights, demands)).sum())
