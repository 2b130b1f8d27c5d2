"""The proof of robustness: a split of the work under which no machine's worst case is an overload."""

import numpy as np

from qualplan.fab.center import DemandSet, Flags, Floats, Ints, WorkCenter
from qualplan.proof.packing import best_rise, rise_ceiling


def worst_demand(demands: DemandSet, weights: Floats) -> Floats:
    """The demand in the set with the largest `weights @ demand`; for each row, if `weights` has several."""
    rise = best_rise(demands, np.atleast_2d(weights))
    return demands.low + rise.reshape(weights.shape)


def unit_loads(center: WorkCenter, t: int, split: Floats, routes: Flags | bool = True) -> Floats:
    """M × P: the share of a machine's usable hours that one unit of a product takes under the split.

    Only the route rows in `routes` count.
    """
    machines, products, visits = len(center.machines), len(center.products), center.visits(t) * routes
    used = np.flatnonzero((split > 0) & (center.usable_hours[t, center.pair_machine] > 0))
    machine, operation = center.pair_machine[used], center.pair_operation[used]
    share = split[used] * center.hours_per_unit[used] / center.usable_hours[t, machine]
    route, count = route_rows(center, operation)
    cell = np.repeat(machine * products, count) + center.route_product[route]
    loads = np.bincount(cell, np.repeat(share, count) * visits[route], machines * products)
    return loads.astype(np.float64).reshape(machines, products)


def route_rows(center: WorkCenter, operations: Ints) -> tuple[Ints, Ints]:
    """The route rows of each of these operations in turn, and how many each has."""
    first = np.searchsorted(center.route_operation, operations)
    count = np.searchsorted(center.route_operation, operations, side="right") - first
    return np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum()), count


def legal_split(center: WorkCenter, t: int, split: Floats) -> Floats:
    """`split` (K) without work on unusable pairs, and each operation's shares scaled to sum to 1."""
    usable = center.qualified[t] & (center.usable_hours[t, center.pair_machine] > 0)
    shares = np.where(usable & (split > 0) & np.isfinite(split), split, 0.0)
    total = np.bincount(center.pair_operation, shares, len(center.operations))
    return shares / np.where(total > 0, total, 1.0)[center.pair_operation]


def covers(center: WorkCenter, t: int, split: Floats) -> bool:
    """Whether a legal split has a machine for every operation that period t needs."""
    return not (
        center.needed(t) & (np.bincount(center.pair_operation, split, len(center.operations)) <= 0)
    ).any()


def worst_loads(center: WorkCenter, t: int, split: Floats) -> Floats:
    """Each machine's worst-case load in period t, over its usable hours.

    `split` is first made legal. If that leaves a needed operation with no machine, all loads are infinite.
    """
    split = legal_split(center, t, split)
    if not covers(center, t, split):
        return np.full(len(center.machines), np.inf)
    loads = unit_loads(center, t, split)
    demands = center.demand_set(t)
    return loads @ demands.low + rise_ceiling(demands, loads)
