"""The decision rule of least peak load, by the augmented Lagrangian method.

The rule's LP is the fixed split's with two changes. Each product's rise through an operation is split as if
it were an operation of its own, which the same kernels do. And the least volumes move between machines in
transfers, which `transfers.py` does.
"""

import copy
from collections.abc import Iterator

import numpy as np

from qualplan.engine.adaptive.transfers import Least, add_least, minimize_rule_peak
from qualplan.engine.parameters import ADAPTIVE, WORK
from qualplan.engine.period.loads import Loads, budget_limits, owners, spans
from qualplan.engine.period.proof import Certificate
from qualplan.engine.saddle import augmented_lagrangian, brackets
from qualplan.engine.saddle.network import cold_state, network_of
from qualplan.fab.center import Floats, Ints
from qualplan.fab.run import Run
from qualplan.proof.policy import choices_of
from qualplan.proof.rule import DecisionRule, RiseShares, Transfers


class RuleSolver:
    """Starts from a split or from a rule, and counts its `work`."""

    def __init__(self, loads: Loads, start: Certificate) -> None:
        self._loads, self._products = loads, np.unique(loads.cell_product)
        self._rises = rises = _by_rise(loads, self._products)
        first = choices_of(start.policy)[0]
        rule = first if isinstance(first, DecisionRule) else None
        steady = first.steady if isinstance(first, DecisionRule) else first
        self._pair_count = len(steady)
        self._slot_of = np.full(self._pair_count + 1, -1)  # The last place is for a pair that is gone.
        self._slot_of[loads.pairs] = np.arange(len(loads.pairs))
        self._column_of = np.full(len(loads.demands.low) + 1, -1)
        self._column_of[self._products] = np.arange(len(self._products))
        self._least = _least(loads, len(self._products), steady[loads.pairs], self._in_play(rule))
        split = self._least.steady[rises.pairs] if rule is None else self._rise_shares(rule.rises)

        network = network_of([rises])
        self._state = state = cold_state(network)
        state.split[:], state.use[:] = split, rises.use_at(start.demands)
        # A cell that no work reaches yet must move as fast as the product's others, or it blocks transfers.
        own = np.bincount(rises.entry_cell, rises.entry_rise * split, len(state.use)).reshape(
            -1, len(self._products)
        )
        even = np.bincount(
            rises.entry_cell, rises.entry_rise / np.diff(rises.first_pair)[rises.operation], own.size
        )
        step = ADAPTIVE.demand_step / np.maximum(own + even.reshape(own.shape).mean(axis=0), 1e-100).ravel()
        self._network = network._replace(
            cell_step=step, demand_curvature=rises.entry_rise**2 * step[rises.entry_cell]
        )
        state.weights[:] = 0.9 * start.weights * loads.machine_count / max(start.weights.sum(), 1e-100) + 0.1
        augmented_lagrangian.restart(self._network, state)
        add_least(self._least, state.certain, state.rise)
        self.size = len(rises.pairs) + len(self._least.share) + len(loads.pairs) * len(self._products) // 50
        self.work = 10 * WORK.step + 30 * self.size * WORK.sweep
        self._best = self._snapshot()

    @property
    def weights(self) -> Floats:
        """By machine: how much it holds the rule back."""
        return self._state.mean_weights.copy()

    @property
    def demands(self) -> Floats:
        """M × P: each machine's worst demand under the rule."""
        return self._rises.demands_at(brackets.plausible_use(self._network, self._state, True))

    def peaks(self, run: Run) -> Iterator[tuple[float, int]]:
        """The best rule's peak load and the sweeps so far, without end.

        With overlapping families the true peak is a little lower.
        """
        network, state, best = self._network, self._state, np.inf
        while True:
            for _ in range(max(int(state.sweeps[0]) // (4 * ADAPTIVE.sweeps_a_look), 1)):
                run.require_time()
                minimize_rule_peak(
                    network,
                    state,
                    self._least,
                    ADAPTIVE.sweeps_a_look,
                    ADAPTIVE.penalty,
                    ADAPTIVE.pricing_interval,
                )
                self.work += 6 * ADAPTIVE.sweeps_a_look * self.size * WORK.sweep + WORK.step / 10
                peak = brackets.worst_peak(network, state, state.certain.copy(), state.rise.copy())
                if peak < best or self._loads.overlapping:
                    best, self._best = peak, self._snapshot()
            yield best, int(state.sweeps[0])

    def rule(self) -> DecisionRule:
        """The best so far. Rules are kept for long, so they take the smallest types that do."""
        split, least = self._best
        pairs = self._loads.pairs.astype(np.min_scalar_type(-self._pair_count))
        products = self._products.astype(np.min_scalar_type(-len(self._column_of)))
        steady = np.zeros(self._pair_count)
        steady[pairs] = least.steady
        used = np.flatnonzero(split > 0)
        rise_products = products[self._rises.entry_cell[used] % len(products)]
        filled = spans(least.first_slot[:-1].astype(np.int64), least.filled.astype(np.int64))
        return DecisionRule(
            steady,
            RiseShares(pairs[self._rises.pairs[used]], rise_products, split[used].astype(np.float32)),
            Transfers(
                pairs[least.up[filled]],
                pairs[least.down[filled]],
                products[least.product[filled]],
                least.share[filled].astype(np.float32),
            ),
        )

    def _snapshot(self) -> tuple[Floats, Least]:
        return self._state.split.copy(), copy.deepcopy(self._least)

    def _in_play(self, rule: DecisionRule | None) -> Transfers:
        """The rule's transfers that can still be made, by pair in play and by column."""
        if rule is None:
            none = np.zeros(0, dtype=np.int64)
            return Transfers(none, none, none, np.zeros(0))
        up, down, product, share = rule.transfers
        up, down, column = self._slot_of[up], self._slot_of[down], self._column_of[product]
        kept = (up >= 0) & (down >= 0) & (column >= 0)
        return Transfers(up[kept], down[kept], column[kept], share[kept])

    def _rise_shares(self, shares: RiseShares) -> Floats:
        columns = len(self._products)
        keys = self._rises.pairs * columns + self._rises.entry_cell % columns
        slot, column = self._slot_of[shares.pair], self._column_of[shares.product]
        wanted, order = np.where((slot >= 0) & (column >= 0), slot * columns + column, -1), np.argsort(keys)
        place = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
        return np.bincount(place, shares.share * (keys[place] == wanted), len(keys)).astype(np.float64)


def _by_rise(loads: Loads, products: Ints) -> Loads:
    """Loads with an operation for each rise, and a cell for each machine and each of these products.

    Their `pairs` are those in play in `loads`.
    """
    routes = np.diff(loads.first_entry)[loads.first_pair[:-1]]
    operation = np.repeat(np.arange(len(routes)), routes)  # by rise
    count = np.diff(loads.first_pair)[operation]
    pair = spans(loads.first_pair[operation], count)
    entry = loads.first_entry[pair] + np.repeat(spans(np.zeros_like(routes), routes), count)
    cell = loads.cell_machine * len(products) + np.searchsorted(products, loads.cell_product)
    cell_machine, column = np.divmod(np.arange(loads.machine_count * len(products)), len(products))
    return Loads(
        loads.demands,
        loads.machine_count,
        pair,
        np.append(0, np.cumsum(count)),
        loads.machine[pair],
        np.zeros(len(pair)),
        np.arange(len(pair) + 1),
        cell[loads.entry_cell[entry]],
        loads.entry_rise[entry],
        cell_machine,
        products[column],
        *budget_limits(loads.demands, loads.machine_count, cell_machine, products[column]),
    )


def _least(loads: Loads, products: int, steady: Floats, transfers: Transfers) -> Least:
    """The larger an operation, the more slots it gets. Its shares are scaled to sum to 1."""
    operation, pairs = loads.operation, np.diff(loads.first_pair)
    size = np.add.reduceat(loads.base, loads.first_pair[:-1]) / pairs * (pairs > 1)
    fair = size / max(size.sum(), 1e-300) * ADAPTIVE.slots_a_cell * loads.machine_count * products
    held = np.bincount(operation[transfers.up], minlength=len(pairs))
    slots = np.maximum(np.minimum(np.ceil(fair) + pairs, 2 * products * pairs) * (size > 0), held).astype(
        np.int64
    )
    first_slot = np.append(0, np.cumsum(slots))
    place, order = spans(first_slot[:-1], held), np.argsort(operation[transfers.up], kind="stable")
    up, down, column = np.zeros((3, first_slot[-1]), dtype=np.uint32)
    share = np.zeros(first_slot[-1])
    up[place], down[place], column[place], share[place] = (values[order] for values in transfers)
    total = np.bincount(operation, steady) + np.bincount(owners(first_slot), share, len(pairs))
    steady = np.where(
        total[operation] > 1e-9, steady / np.maximum(total, 1e-9)[operation], 1 / pairs[operation]
    )
    share *= np.where(total > 1e-9, 1 / np.maximum(total, 1e-9), 0.0)[owners(first_slot)]
    first_pair, machine = loads.first_pair.astype(np.uint32), loads.machine.astype(np.uint32)
    return Least(
        first_pair,
        machine,
        loads.base,
        steady,
        first_slot.astype(np.uint32),
        held.astype(np.uint32),
        up,
        down,
        column,
        share,
    )
