"""The Benders subproblem of one period, and the feasibility cuts that its prices give (Benders, 1962)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qualplan.engine.benders.candidates import Candidates
from qualplan.engine.period.largest_shares import largest_shares
from qualplan.engine.period.loads import Loads, owners
from qualplan.engine.period.proof import PeriodProof
from qualplan.engine.saddle.brackets import pair_loads
from qualplan.engine.saddle.network import network_of
from qualplan.engine.warm_start import Prices
from qualplan.fab.center import Flags, Floats, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT

Singles = NDArray[np.float32]

ROUND_UP = 1 + 3e-7  # This is more than single precision loses, so a stored gain is never too small.


class Cut(NamedTuple):
    """In every robust plan the gains of the orders, counting only the best of each group, reach `need`."""

    need: float
    gains: Singles  # by candidate
    subproblem: "Subproblem | None" = None  # with the prices that it came from, if any
    weights: Floats = np.zeros(0)
    use: Singles = np.zeros(0, dtype=np.float32)
    proved: bool = True  # else it only steers a search away from plans that it cannot decide


class Subproblem:
    """One period with every candidate in play. It stays fixed during a search.

    Its pairs are numbered as in `loads`, and a *slot* is such a number.
    """

    def __init__(self, center: WorkCenter, t: int, candidates: Candidates) -> None:
        self.center, self.t = center, t
        # A candidate comes once for each of its slots, of which only a qualification group has several.
        loads, self.candidates, self.slots = candidates.in_play(center, t)
        self.loads = loads
        self.network = network_of([loads])
        self.qualified: Flags = center.qualified[t, loads.pairs]
        self.operations = loads.operation[self.slots]
        self.shares = largest_shares(center, t, loads)
        self._candidate_count = len(candidates.pair)

    def opened_by(self, chosen: Flags) -> Flags:
        is_open = self.qualified.copy()
        is_open[self.slots[chosen[self.candidates]]] = True
        return is_open

    def whole_split(self, split: Floats) -> Floats:
        whole = np.zeros(len(self.center.cost))
        whole[self.loads.pairs] = split
        return whole

    def cut(self, weights: Floats, use: Floats, additive: Flags, granted: Flags | None = None) -> Cut:
        """The Benders feasibility cut of these prices. It is valid for any weights and any use.

            Σ_G max {gain[j] : j in G is chosen}  ≥  Σ_r today[r] - L

            price[k] = w[m] × a[k]
            gain[j]  = s[j] × max(today[r] - price[k], 0)

        Here k is a pair, of operation r and machine m, and j is a candidate that opens k in time for this
        period. G runs over the groups of `MasterProblem`, and L is `ROBUST_LIMIT`. The weights w are scaled
        to sum to 1. a[k] is the load of all of r on m, at the demand that `use` gives m. today[r] is the
        least price among r's qualified pairs, or its greatest price if none is qualified. s[j] is 1, except
        that for an `additive` candidate it is the largest share of r that k can carry. A candidate that opens
        several pairs gains the sum over them.

        The cut holds because the peak load is at least the weighted mean load, in which each operation pays
        at least the price of its cheapest open pair. Candidates that are `granted` count as qualified.
        """
        return self._cut(weights, *self._facing(use), additive, granted)

    def _cut(
        self,
        weights: Floats,
        use: Floats,
        whole: Floats,
        fitting: Floats,
        additive: Flags,
        granted: Flags | None = None,
    ) -> Cut:
        loads, weights = self.loads, np.maximum(weights, 0)
        weights = weights / max(weights.sum(), 1e-300)
        prices = weights[loads.machine] * whole
        qualified = self.qualified if granted is None else self.opened_by(granted)
        first = loads.first_pair[:-1]
        # An operation with no machine yet must get one, so it pays at most its dearest price.
        cheapest = np.minimum.reduceat(np.where(qualified, prices, np.inf), first)
        today = np.minimum(cheapest, np.maximum.reduceat(prices, first))
        saved = np.maximum(today[self.operations] - prices[self.slots], 0)
        shares = np.where(additive[self.candidates], fitting[self.slots], 1.0)
        gains = np.bincount(self.candidates, saved * shares * ROUND_UP, self._candidate_count).astype(
            np.float32
        )
        return Cut(float(today.sum()) - ROBUST_LIMIT, gains, self, weights, use.astype(np.float32))

    def _facing(self, use: Floats) -> tuple[Floats, Floats, Floats]:
        """`use` made plausible; then by slot the load of the whole operation, and the share that fits."""
        use = fullest_use(self.loads, use)
        return use, pair_loads(self.network, use), self.shares

    def cut_from(self, proof: PeriodProof, additive: Flags) -> Cut:
        """The cut of the prices that show this period to fail."""
        return self.cut(proof.weights, self.loads.use_at(proof.demands), additive)

    def no_good_cut(self, chosen: Flags) -> Cut:
        """For a plan that fails here: some pair that it leaves closed must be open.

        This combinatorial Benders cut (Codato and Fischetti, 2006) is weak, but safe from rounding errors.
        """
        gains = np.zeros(self._candidate_count, dtype=np.float32)
        gains[self.candidates[~self.opened_by(chosen)[self.slots]]] = 1
        return Cut(1.0, gains)

    def prices_of(self, cut: Cut) -> Prices:
        machines = np.flatnonzero(cut.weights)
        use = np.ones((self.loads.machine_count, len(self.center.products)))
        use[self.loads.cell_machine, self.loads.cell_product] = cut.use
        return Prices(self.t, machines, cut.weights[machines], use[machines])

    def repriced(self, prices: Prices, additive: Flags) -> Cut:
        """The cut that prices from other data, or from another period, give here."""
        weights = np.zeros(self.loads.machine_count)
        use = np.zeros((len(weights), len(self.center.products)))
        weights[prices.machines], use[prices.machines] = prices.weights, prices.use
        return self.cut(weights, use[self.loads.cell_machine, self.loads.cell_product], additive)


def fullest_use(loads: Loads, use: Floats) -> Floats:
    """`use` cut back into the budgets, and then raised into what room is left, which deepens a cut."""
    limit, count = owners(loads.first_member), len(loads.limit_room)

    def fitting(amount: Floats, room: Floats) -> Floats:
        total = np.bincount(limit, loads.member_share * amount[loads.member_cell], count)
        factor = np.ones(len(amount))
        np.minimum.at(factor, loads.member_cell, (np.maximum(room, 0) / np.maximum(total, 1e-300))[limit])
        return amount * factor

    use = fitting(np.clip(np.nan_to_num(use), 0, 1), loads.limit_room)
    left = loads.limit_room - np.bincount(limit, loads.member_share * use[loads.member_cell], count)
    return use + fitting(1 - use, left)
