"""Kernels that bracket the least peak load, so that the saddle solver knows when to ask for a proof."""

import numpy as np

from qualplan.engine.saddle.network import Network, State
from qualplan.fab.center import Flags, Floats
from qualplan.numerics.jit import kernel


@kernel
def peak_of(net: Network, state: State, split: Floats) -> float:
    """The split's peak load; with overlapping families, a little more."""
    loads, rise = np.zeros(len(state.weights)), np.zeros(len(state.rise))
    entry_cell, entry_rise = net.entry_cell, net.entry_rise
    for k in range(len(split)):
        if split[k] > 1e-12:
            loads[net.machine[k]] += net.base[k] * split[k]
            for e in range(net.first_entry[k], net.first_entry[k + 1]):
                rise[entry_cell[e]] += entry_rise[e] * split[k]
    return worst_peak(net, state, loads, rise)


@kernel
def worst_peak(net: Network, state: State, loads: Floats, rise: Floats) -> float:
    """The peak load if these are the certain loads and the cells' rises. It overwrites both."""
    member_cell, member_share = net.member_cell, net.member_share
    for limit in range(len(net.limit_room)):
        for i in range(net.first_member[limit], net.first_member[limit + 1]):
            rise[member_cell[i]] -= member_share[i] * state.budget_price[limit]
    density, share = np.empty(len(member_cell)), np.empty(len(member_cell))
    for limit in range(len(net.limit_room)):
        first, end = net.first_member[limit], net.first_member[limit + 1]
        for i in range(first, end):
            share[i - first] = member_share[i]
            density[i - first] = rise[member_cell[i]] / member_share[i]
        old = state.budget_price[limit]
        change = max(
            _critical_density(density, share, int(np.int64(end - first)), net.limit_room[limit]), -old
        )
        loads[net.limit_machine[limit]] += net.limit_room[limit] * (old + change)
        for i in range(first, end):
            rise[member_cell[i]] -= member_share[i] * change
    for m in range(len(loads)):
        for c in range(net.first_cell[m], net.first_cell[m + 1]):
            loads[m] += max(rise[c], 0.0)
    return float(loads.max())


@kernel
def _critical_density(density: Floats, share: Floats, count: int, room: float) -> float:
    """The value per unit of the item that fills a fractional knapsack, found by quickselect."""
    pivot = 0.0
    while count > 0:
        pivot, above, at = density[count // 2], 0.0, 0.0
        for i in range(count):
            above += share[i] * (density[i] > pivot)
            at += share[i] * (density[i] == pivot)
        if at == 0 or above <= room <= above + at:
            break
        upper, kept = above > room, 0
        room -= 0.0 if upper else above + at
        for i in range(count):
            density[kept], share[kept] = density[i], share[i]
            kept += density[i] > pivot if upper else density[i] < pivot
        count = kept
    return pivot


@kernel
def plausible_use(net: Network, state: State, mean: bool) -> Floats:
    """The last or the mean use of each cell, cut back into the budgets."""
    use = state.use.copy()
    for m in range(len(state.weights)):
        if mean and state.mean_weights[m] > 1e-100:
            for c in range(net.first_cell[m], net.first_cell[m + 1]):
                use[c] = min(max(state.mean_use[c] / state.mean_weights[m], 0.0), 1.0)
    for limit in range(len(net.limit_room)):
        total = 0.0
        for i in range(net.first_member[limit], net.first_member[limit + 1]):
            total += net.member_share[i] * use[net.member_cell[i]]
        if total > net.limit_room[limit]:
            for i in range(net.first_member[limit], net.first_member[limit + 1]):
                use[net.member_cell[i]] *= net.limit_room[limit] / total
    return use


@kernel
def pair_loads(net: Network, use: Floats) -> Floats:
    """The load of sending a whole operation to each pair, at these demands."""
    loads = net.base.copy()
    first_entry, entry_cell, entry_rise = net.first_entry, net.entry_cell, net.entry_rise
    for k in range(len(loads)):
        total = 0.0
        for e in range(first_entry[k], first_entry[k + 1]):
            total += entry_rise[e] * use[entry_cell[e]]
        loads[k] += total
    return loads


@kernel
def bottlenecks(net: Network, is_open: Flags, weights: Floats, loads: Floats) -> tuple[Flags, Floats]:
    """Groups of machines, and for each the weighted mean load that no split gets below.

    That load comes from the operations whose open pairs all lie in the group. Machines are added by falling
    weight, and each one's group is itself and the earlier ones that such operations connect it to.
    """
    machines, operations = len(weights), len(net.first_pair) - 1
    rank = np.zeros(machines, np.int64)
    for m in range(machines):
        for other in range(machines):
            rank[m] += weights[other] > weights[m] or (weights[other] == weights[m] and other < m)
    confined, linked = np.zeros(machines), np.zeros((machines, machines), np.bool_)
    for r in range(operations):
        last, cheapest = -1, np.inf
        for k in range(net.first_pair[r], net.first_pair[r + 1]):
            if is_open[k]:
                m = int(np.int64(net.machine[k]))
                cheapest = min(cheapest, weights[m] * loads[k])
                last = m if last < 0 or rank[m] > rank[last] else last
        if last >= 0 and cheapest > 0:
            confined[last] += cheapest
            for k in range(net.first_pair[r], net.first_pair[r + 1]):
                linked[last, net.machine[k]] |= is_open[k]
    groups, forced = np.zeros((machines, machines), np.bool_), np.zeros(machines)
    root, by_rank = np.full(machines, -1), np.empty(machines, np.int64)
    for m in range(machines):
        by_rank[rank[m]] = m
    for i in range(machines):
        m = by_rank[i]
        if weights[m] <= 0:
            break
        root[m], weight = m, 0.0
        joins = np.zeros(machines, np.bool_)
        joins[m] = True
        for other in range(machines):
            if linked[m, other]:
                joins[root[other]] = True
        for other in range(machines):
            if root[other] >= 0 and joins[root[other]]:
                root[other], groups[i, other] = m, True
                weight += weights[other]
                forced[i] += confined[other]
        forced[i] /= weight
    return groups, forced
