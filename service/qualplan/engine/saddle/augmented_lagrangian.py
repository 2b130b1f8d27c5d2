"""The augmented Lagrangian method, or method of multipliers (Hestenes, 1969), as compiled kernels.

A period's least peak load z is a saddle point: the split x minimizes, and the machines' weights w and demands
u maximize. The weights are the multipliers of the rows load[m] ≤ z. With a penalty ρ[m] for each machine m,
the split descends on

    Σ_m (max(w[m] + ρ[m] (load[m] - z), 0)² - w[m]²) / (2 ρ[m]).

The minimization is inexact. After each update of the weights comes one *sweep*: a pass of block coordinate
descent with one block an operation, and a projected ascent step on the demands. Nothing here is trusted,
because `qualplan.proof` checks what comes out.

On one period's LP, HiGHS takes over 50 times as long, whether by simplex, interior point or PDLP.
See "Our code against libraries" in docs/benchmarks.md.
"""

import math

import numpy as np

from qualplan.engine.saddle.network import Network, State
from qualplan.fab.center import Floats
from qualplan.numerics.jit import kernel

# The most sweeps that skip an operation whose choice is clear. It is not in parameters.py because a kernel
# reads it, and Numba's cache notices a change only in the kernel's own file.
_MOST_SKIPS = 12


@kernel
def restart(net: Network, state: State) -> None:
    """Make the split legal for the pairs that are open now, and recount what follows from it."""
    split, is_open = state.split, state.is_open
    state.certain[:] = 0.0
    state.rise[:] = 0.0
    state.skips[:] = 0
    state.penalty_factor[:] = 1.0
    state.sweeps[0] = 0
    for r in range(len(net.first_pair) - 1):
        total, open_count = 0.0, 0
        for k in range(net.first_pair[r], net.first_pair[r + 1]):
            split[k] = split[k] if is_open[k] else 0.0
            total += split[k]
            open_count += is_open[k]
        for k in range(net.first_pair[r], net.first_pair[r + 1]):
            if is_open[k]:
                split[k] = split[k] / total if total > 1e-9 else 1.0 / open_count
                if split[k] > 0:
                    state.certain[net.machine[k]] += net.base[k] * split[k]
                    for e in range(net.first_entry[k], net.first_entry[k + 1]):
                        state.rise[net.entry_cell[e]] += net.entry_rise[e] * split[k]
    step_demand(net, state)
    _project_demand(net, state)


@kernel
def minimize_peak(net: Network, state: State, count: int, penalty: float, ceiling: float) -> None:
    """Sweep toward the least peak load. While that is above `ceiling`, all machines above it gain weight."""
    load_price = np.empty(len(state.weights))
    for _ in range(count):
        price_loads(net, state, penalty, ceiling, load_price)
        _sweep(net, state, load_price)


@kernel
def price_loads(net: Network, state: State, penalty: float, ceiling: float, load_price: Floats) -> None:
    """Update the weights for the least peak load, and fill in the `load_price` of the next sweep."""
    weights, overload = state.weights, state.overload
    machines = len(weights)
    loads = np.empty(machines)
    _current_loads(net, state, loads)
    for m in range(machines):
        state.penalty[m] = penalty * state.penalty_factor[m] * (0.5 + 0.5 * weights[m])
    level = min(_level(state, loads), ceiling)
    _update_weights(state, loads, level)
    weights *= machines / weights.sum()
    level = min(_level(state, loads), ceiling)
    for m in range(machines):
        overload[m] = loads[m] - level
        load_price[m] = weights[m] + state.penalty[m] * overload[m]


@kernel
def minimize_charge(net: Network, state: State, penalty: float, level: float) -> None:
    """Make one sweep toward the least total charge at which no load passes `level`.

    The weights are in the unit of the charges.
    """
    weights = state.weights
    loads, load_price = np.empty(len(weights)), np.empty(len(weights))
    _current_loads(net, state, loads)
    typical = weights.mean() + 1e-3
    for m in range(len(weights)):
        state.penalty[m] = penalty * state.penalty_factor[m] * (0.5 * typical + 0.5 * weights[m])
    _update_weights(state, loads, level)
    for m in range(len(weights)):
        state.overload[m] = loads[m] - level
        load_price[m] = weights[m] + state.penalty[m] * state.overload[m]
    _sweep(net, state, load_price)


@kernel
def minimize_exponential_penalty(
    net: Network, state: State, base_weights: Floats, count: int, penalty: float, smoothing: float
) -> None:
    """Sweep toward the least Σ base_weight × exp((load - 1) / smoothing).

    A machine's weight then rises smoothly with its load, so every nearly full machine has some.
    """
    weights = state.weights
    loads, load_price = np.empty(len(weights)), np.empty(len(weights))
    for _ in range(count):
        _current_loads(net, state, loads)
        typical = weights.mean()
        for m in range(len(weights)):
            weight = max(weights[m], 1e-4 * typical)
            rate = penalty * state.penalty_factor[m] * (0.5 * typical + 0.5 * weight)
            state.penalty[m] = rate / (1 + rate * smoothing / weight)
            overload = loads[m] - 1 - smoothing * np.log(weight / base_weights[m])
            weights[m] = min(max(weight + state.penalty[m] * overload, 0.3 * weight), 1e12)
            _adapt_penalty(state, m, overload)
            state.overload[m] = overload
            load_price[m] = weights[m] + state.penalty[m] * overload
        _sweep(net, state, load_price)


@kernel
def _current_loads(net: Network, state: State, loads: Floats) -> None:
    use, rise = state.use, state.rise
    for m in range(len(loads)):
        load = state.certain[m]
        for c in range(net.first_cell[m], net.first_cell[m + 1]):
            load += use[c] * rise[c]
        loads[m] = load


@kernel
def _level(state: State, loads: Floats) -> float:
    """The load above which machines gain weight and below which they lose it, at an unchanged total."""
    level = -np.inf
    for _ in range(len(loads) + 1):
        total, slope = -float(len(loads)), 0.0
        for m in range(len(loads)):
            if state.weights[m] + state.penalty[m] * (loads[m] - level) > 0:
                total += state.weights[m] + state.penalty[m] * loads[m]
                slope += state.penalty[m]
        if slope == 0 or total / slope <= level:
            break
        level = total / slope
    return level


@kernel
def _update_weights(state: State, loads: Floats, level: float) -> None:
    """The multiplier update: each weight moves by its penalty times its overload, and stays at least 0."""
    for m in range(len(loads)):
        overload = loads[m] - level
        state.weights[m] = max(state.weights[m] + state.penalty[m] * overload, 0.0)
        _adapt_penalty(state, m, overload)


@kernel
def _adapt_penalty(state: State, m: int, overload: float) -> None:
    """Raise the penalty of a machine whose overload persists, and lower it again to avoid overshooting."""
    stuck = overload * state.overload[m] > 0.8 * state.overload[m] ** 2 and state.weights[m] > 0
    state.penalty_factor[m] = (
        min(state.penalty_factor[m] * 1.2, 1e3) if stuck else max(state.penalty_factor[m] * 0.6, 1.0)
    )


@kernel
def _sweep(net: Network, state: State, load_price: Floats) -> None:
    """`load_price` is the derivative of the augmented Lagrangian by each machine's load."""
    step_demand(net, state)
    step_split(net, state, load_price)
    end_sweep(net, state)


@kernel
def end_sweep(net: Network, state: State) -> None:
    """Bring the demands back into the set, and update the means."""
    _project_demand(net, state)
    state.sweeps[0] += 1
    share = min(1.0, 6.0 / state.sweeps[0])
    mean_split, split, mean_use, use = state.mean_split, state.split, state.mean_use, state.use
    for k in range(len(split)):
        mean_split[k] += share * (split[k] - mean_split[k])
    for m in range(len(state.weights)):
        weight = state.weights[m]
        state.mean_weights[m] += share * (weight - state.mean_weights[m])
        for c in range(net.first_cell[m], net.first_cell[m + 1]):
            mean_use[c] += share * (weight * use[c] - mean_use[c])


@kernel
def step_demand(net: Network, state: State) -> None:
    """Take a gradient step on each cell's use, net of the budgets' prices and not yet projected."""
    raw_use, step, use, rise = state.raw_use, net.cell_step, state.use, state.rise
    member_cell, member_share = net.member_cell, net.member_share
    for c in range(len(raw_use)):
        raw_use[c] = use[c] + step[c] * rise[c]
    for limit in range(len(net.limit_room)):
        price = state.budget_price[limit]
        for i in range(net.first_member[limit], net.first_member[limit + 1]):
            raw_use[member_cell[i]] -= step[member_cell[i]] * member_share[i] * price


@kernel
def _project_demand(net: Network, state: State) -> None:
    """Project the use onto the demand set. Safeguarded Newton steps find each budget's price."""
    raw_use, step, use = state.raw_use, net.cell_step, state.use
    member_cell, member_share = net.member_cell, net.member_share
    wanted, slope = np.empty(len(member_cell)), np.empty(len(member_cell))
    for limit in range(len(net.limit_room)):
        first, end = net.first_member[limit], net.first_member[limit + 1]
        room, low, high, change = net.limit_room[limit], -state.budget_price[limit], np.inf, 0.0
        for i in range(first, end):
            wanted[i], slope[i] = raw_use[member_cell[i]], step[member_cell[i]] * member_share[i]
        floor_tried = low == 0
        for _ in range(60):
            excess, rate = -room, 0.0
            for i in range(first, end):
                value = wanted[i] - slope[i] * change
                excess += member_share[i] * min(max(value, 0.0), 1.0)
                rate += member_share[i] * slope[i] * ((value > 0) & (value < 1))
            low, high = (change, high) if excess > 0 else (low, change)
            if abs(excess) <= 1e-10 * room or high <= low:
                break
            change += excess / max(rate, 1e-100)
            if rate == 0 and high == np.inf:
                high = low
                for i in range(first, end):
                    high = max(high, wanted[i] / slope[i])
            if change <= low and not floor_tried and low == -state.budget_price[limit]:
                change, floor_tried = low, True
            elif not low < change < high:
                change = 0.5 * (low + high) if high < np.inf else low
        state.budget_price[limit] += change
        for i in range(first, end):
            raw_use[member_cell[i]] = wanted[i] - slope[i] * change
    for c in range(len(raw_use)):
        use[c] = min(max(raw_use[c], 0.0), 1.0)


@kernel
def step_split(net: Network, state: State, load_price: Floats) -> None:
    """Take a projected gradient step on each operation's shares in turn, scaled by their curvatures."""
    split, is_open, charge, raw_use, skips = (
        state.split,
        state.is_open,
        state.charge,
        state.raw_use,
        state.skips,
    )
    first_pair, machine, first_entry = net.first_pair, net.machine, net.first_entry
    entry_cell, entry_rise, rise, step = net.entry_cell, net.entry_rise, state.rise, net.cell_step
    operations, sweep = len(skips), state.sweeps[0]
    pair = np.empty(len(load_price), np.uint32)
    load, price, step_size, share = np.empty((4, len(load_price)))
    stride = _stride(operations, sweep)
    r = 0
    for _ in range(operations):
        r = r + stride - operations if r + stride >= operations else r + stride
        if skips[r] > 0:
            skips[r] -= 1
            continue
        count, is_priced = 0, False
        for k in range(first_pair[r], first_pair[r + 1]):
            if is_open[k]:
                pair[count] = k
                count += 1
                is_priced |= split[k] > 0 and (load_price[machine[k]] > 0 or charge[k] > 0)
        if count < 2:
            skips[r] = 1 << 30  # It has no choice until pairs open.
        if count < 2 or not is_priced:
            continue
        best, second, cheapest, dearest = np.inf, np.inf, 0, 0.0
        for i in range(count):
            k = pair[i]
            total, weight = net.base[k], max(load_price[machine[k]], 0.0)
            for e in range(first_entry[k], first_entry[k + 1]):
                total += entry_rise[e] * min(max(raw_use[entry_cell[e]], 0.0), 1.0)
            load[i], price[i] = total, weight * total + charge[k]
            dearest = max(dearest, price[i])
            if price[i] < best:
                best, second, cheapest = price[i], best, i
            else:
                second = min(second, price[i])
        if split[pair[cheapest]] >= 1:  # The clearer its choice, the longer it can be skipped.
            skips[r] = int(min(60 * (second - best) / (second + 1e-300), sweep / 4, _MOST_SKIPS))
            continue
        for i in range(count):
            k = pair[i]
            m = machine[k]
            curvature = (
                state.penalty[m] * load[i] ** 2
                + max(load_price[m], 0.0) * net.demand_curvature[k]
                + state.charge_curvature[k]
            )
            step_size[i] = 1 / (curvature + 1e-7 * dearest + 1e-200)
            share[i] = split[k] - (price[i] - best) * step_size[i]
        project_onto_simplex(share, step_size, count)
        for i in range(count):
            k = pair[i]
            change = share[i] - split[k]
            if change != 0:
                m = machine[k]
                split[k] = share[i]
                state.certain[m] += net.base[k] * change
                load_price[m] += state.penalty[m] * load[i] * change
                for e in range(first_entry[k], first_entry[k + 1]):
                    c = entry_cell[e]
                    rise[c] += entry_rise[e] * change
                    raw_use[c] += step[c] * entry_rise[e] * change


@kernel
def project_onto_simplex(share: Floats, step_size: Floats, count: int) -> None:
    """Add to each share its step size times one common level, so that those above zero sum to 1."""
    level = np.inf
    for _ in range(count + 1):
        total, slope = 0.0, 0.0
        for i in range(count):
            if share[i] + level * step_size[i] > 0:
                total += share[i]
                slope += step_size[i]
        if (1 - total) / slope >= level:
            break
        level = (1 - total) / slope
    total = 0.0
    for i in range(count):
        share[i] = max(share[i] + level * step_size[i], 0.0)
        total += share[i]
    for i in range(count):
        share[i] = 1.0 if share[i] == total else share[i] / total


@kernel
def _stride(count: int, sweep: int) -> int:
    """A step that visits each of `count` operations once, in another order each sweep."""
    stride = max(int(count * ((sweep + 1) * 0.6180339887498949 % 1)), 1)
    while math.gcd(stride, count) != 1:
        stride += 1
    return stride
