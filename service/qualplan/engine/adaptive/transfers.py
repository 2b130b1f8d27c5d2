"""Kernels for the part of a decision rule that moves the least volume between machines.

A *transfer* is a share of an operation's least volume that follows one product: it goes to the pair `up` as
far as the product has risen, and else to the pair `down`. Of the many possible ones few are of use, so they
are priced and added as the sweeps go on, which is column generation (Dantzig and Wolfe, 1960).
"""

from typing import NamedTuple

import numpy as np

from qualplan.engine.saddle.augmented_lagrangian import (
    end_sweep,
    price_loads,
    project_onto_simplex,
    step_demand,
    step_split,
)
from qualplan.engine.saddle.network import Index, Network, State
from qualplan.fab.center import Floats
from qualplan.numerics.jit import kernel


class Least(NamedTuple):
    """The operations' least volumes. Every machine has a cell for every product, machine by machine."""

    first_pair: Index
    machine: Index
    base: Floats  # by pair: the load of all of the least volume
    steady: Floats  # by pair: the share that it gets whatever the demand
    first_slot: Index  # where the room for each operation's transfers begins, and the end
    filled: Index  # by operation: how many of its slots
    up: Index  # by slot, as are the rest
    down: Index
    product: Index
    share: Floats


@kernel
def add_least(least: Least, certain: Floats, rise: Floats) -> None:
    """Add the least volumes to the machines' certain loads and to the cells' rises."""
    products = len(rise) // len(certain)
    for k in range(len(least.base)):
        certain[least.machine[k]] += least.base[k] * least.steady[k]
    for r in range(len(least.filled)):
        for s in range(least.first_slot[r], least.first_slot[r] + least.filled[r]):
            up, down, share = least.up[s], least.down[s], least.share[s]
            certain[least.machine[down]] += least.base[down] * share
            rise[least.machine[down] * products + least.product[s]] -= least.base[down] * share
            rise[least.machine[up] * products + least.product[s]] += least.base[up] * share


@kernel
def minimize_rule_peak(
    net: Network, state: State, least: Least, count: int, penalty: float, pricing: int
) -> None:
    """`minimize_peak` with transfers. Each operation looks for new ones once in `pricing` sweeps."""
    load_price = np.empty(len(state.weights))
    for _ in range(count):
        price_loads(net, state, penalty, np.inf, load_price)
        step_demand(net, state)
        step_split(net, state, load_price)
        _step_least(net, state, least, load_price, pricing)
        end_sweep(net, state)


@kernel
def _step_least(net: Network, state: State, least: Least, load_price: Floats, pricing: int) -> None:
    """Take a projected gradient step on each operation's steady shares and transfers in turn."""
    raw_use, step, rise, penalty = state.raw_use, net.cell_step, state.rise, state.penalty
    first_pair, machine, base, steady, first_slot, counts, ups, downs, product, shares = least
    machines, sweep = len(load_price), state.sweeps[0]
    products = len(rise) // machines
    most = machines + int(np.diff(first_slot).max())
    price, step_size, share, up_use, down_use = np.empty((5, most))
    weight, moved = np.empty((2, machines))
    scratch, into = np.empty((3, products)), np.zeros(len(rise))
    for r in range(len(counts)):
        first, pairs, slot = (
            np.int64(first_pair[r]),
            np.int64(first_pair[r + 1] - first_pair[r]),
            first_slot[r],
        )
        if pairs < 2 or base[first] == 0:
            continue
        count, paid, best = np.int64(counts[r]), 0.0, np.inf
        for i in range(pairs):
            weight[i] = max(load_price[machine[first + i]], 0.0)
            price[i] = weight[i] * base[first + i]
            paid += price[i] * steady[first + i]
            best = min(best, price[i])
        for j in range(count):
            up, down, p = ups[slot + j], downs[slot + j], product[slot + j]
            up_use[j] = min(max(raw_use[machine[up] * products + p], 0.0), 1.0)
            down_use[j] = 1 - min(max(raw_use[machine[down] * products + p], 0.0), 1.0)
            price[pairs + j] = price[up - first] * up_use[j] + price[down - first] * down_use[j]
            paid += price[pairs + j] * shares[slot + j]
        if paid <= 0:
            continue
        if best > 0 and (r + sweep) % pricing == 0 and count < first_slot[r + 1] - slot:
            _add_transfers(least, r, raw_use, price, paid, scratch)
            for j in range(count, counts[r]):
                up, down, p = ups[slot + j], downs[slot + j], product[slot + j]
                up_use[j] = min(max(raw_use[machine[up] * products + p], 0.0), 1.0)
                down_use[j] = 1 - min(max(raw_use[machine[down] * products + p], 0.0), 1.0)
                price[pairs + j] = price[up - first] * up_use[j] + price[down - first] * down_use[j]
            count = np.int64(counts[r])
        for j in range(count):
            best = min(best, price[pairs + j])
        if paid <= best * (1 + 1e-12):
            continue
        floor = 1e-7 * paid + 1e-200
        for i in range(pairs):
            step_size[i] = 1 / (penalty[machine[first + i]] * base[first + i] ** 2 + floor)
            share[i] = steady[first + i] - (price[i] - best) * step_size[i]
        for j in range(count):
            up, down, p = ups[slot + j], downs[slot + j], product[slot + j]
            curvature = base[up] ** 2 * (
                weight[up - first] * step[machine[up] * products + p] + penalty[machine[up]]
            ) + base[down] ** 2 * (
                weight[down - first] * step[machine[down] * products + p] + penalty[machine[down]]
            )
            step_size[pairs + j] = 1 / (curvature + floor)
            share[pairs + j] = shares[slot + j] - (price[pairs + j] - best) * step_size[pairs + j]
        project_onto_simplex(share, step_size, int(pairs + count))

        # The changes add up on machines and in cells, which the step sizes do not see. A line search does.
        slope, bend = 0.0, 0.0
        for i in range(pairs):
            share[i] -= steady[first + i]
            slope += (price[i] - best) * share[i]
            moved[i] = share[i]
        for j in range(count):
            up, down, p = ups[slot + j], downs[slot + j], product[slot + j]
            change = share[pairs + j] = share[pairs + j] - shares[slot + j]
            slope += (price[pairs + j] - best) * change
            moved[up - first] += change * up_use[j]
            moved[down - first] += change * down_use[j]
            into[machine[up] * products + p] += base[up] * change
            into[machine[down] * products + p] -= base[down] * change
        for j in range(count):
            for k in (ups[slot + j], downs[slot + j]):
                cell = machine[k] * products + product[slot + j]
                bend += weight[k - first] * step[cell] * into[cell] ** 2
                into[cell] = 0.0
        for i in range(pairs):
            bend += penalty[machine[first + i]] * (base[first + i] * moved[i]) ** 2
        length = 1.0 if bend <= -slope else max(-slope / bend, 0.0)

        for i in range(pairs):
            m = machine[first + i]
            steady[first + i] += length * share[i]
            state.certain[m] += base[first + i] * length * share[i]
            load_price[m] += penalty[m] * base[first + i] * length * moved[i]
        kept = 0
        for j in range(count):
            up, down, p = ups[slot + j], downs[slot + j], product[slot + j]
            change = length * share[pairs + j]
            state.certain[machine[down]] += base[down] * change
            cell = machine[up] * products + p
            rise[cell] += base[up] * change
            raw_use[cell] += step[cell] * base[up] * change
            cell = machine[down] * products + p
            rise[cell] -= base[down] * change
            raw_use[cell] -= step[cell] * base[down] * change
            ups[slot + kept], downs[slot + kept], product[slot + kept] = up, down, p
            shares[slot + kept] = shares[slot + j] + change
            kept += shares[slot + kept] > 0
        counts[r] = kept


@kernel
def _add_transfers(
    least: Least, r: int, raw_use: Floats, price: Floats, paid: float, scratch: Floats
) -> None:
    """Give empty slots to the cheapest transfers of operation r, where they cost less than it pays now."""
    first, slot = np.int64(least.first_pair[r]), np.int64(least.first_slot[r])
    pairs, products = np.int64(least.first_pair[r + 1]) - first, scratch.shape[1]
    up, down, total = scratch[0], scratch[1], scratch[2]
    up[:], down[:] = np.inf, np.inf
    for i in range(pairs):
        use, whole = raw_use[least.machine[first + i] * products :], price[i]
        for p in range(products):
            part = whole * min(max(use[p], 0.0), 1.0)
            up[p], down[p] = min(up[p], part), min(down[p], whole - part)
    for p in range(products):
        total[p] = up[p] + down[p]
    for j in range(least.filled[r]):
        p = least.product[slot + j]
        if price[pairs + j] <= total[p] * (1 + 1e-9):  # It is there already.
            total[p] = np.inf
    limit = min(paid, price[:pairs].min()) * (1 - 1e-6)
    room = np.int64(least.first_slot[r + 1]) - slot
    for _ in range(min(room - least.filled[r], 1 + room // 8)):
        p = total.argmin()
        if total[p] >= limit:
            break
        s, total[p] = slot + least.filled[r], np.inf
        least_up, least_down = np.inf, np.inf
        for i in range(pairs):
            part = price[i] * min(max(raw_use[least.machine[first + i] * products + p], 0.0), 1.0)
            if part < least_up:
                least_up, least.up[s] = part, first + i
            if price[i] - part < least_down:
                least_down, least.down[s] = price[i] - part, first + i
        least.product[s], least.share[s] = p, 0.0
        least.filled[r] += 1
