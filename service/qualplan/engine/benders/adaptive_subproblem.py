"""The subproblem of a period whose split follows the demand, and that period at one of its demands."""

import numpy as np

from qualplan.engine.adaptive.pricing import DemandPricing
from qualplan.engine.benders.candidates import Candidates
from qualplan.engine.benders.subproblem import Cut, Subproblem
from qualplan.engine.period.largest_shares import shares_that_fit
from qualplan.engine.period.proof import PeriodProof
from qualplan.engine.saddle.brackets import pair_loads
from qualplan.engine.saddle.network import network_of
from qualplan.engine.warm_start import Prices
from qualplan.fab.center import Flags, Floats, WorkCenter
from qualplan.proof.packing import plausible_demand


class AdaptiveSubproblem(Subproblem):
    """A cut's `use` is here one demand (P) for all machines."""

    def __init__(self, center: WorkCenter, t: int, candidates: Candidates) -> None:
        super().__init__(center, t, candidates)
        self.pricing = DemandPricing(self.loads)

    def _facing(self, use: Floats) -> tuple[Floats, Floats, Floats]:
        demand = plausible_demand(self.loads.demands, use)
        whole = self.pricing.pair_loads(demand)
        return demand, whole, shares_that_fit(whole)

    def cut_from(self, proof: PeriodProof, additive: Flags) -> Cut:
        return self.cut(proof.weights, proof.demands[0], additive)

    def prices_of(self, cut: Cut) -> Prices:
        machines, demands = np.flatnonzero(cut.weights), self.loads.demands
        use = (cut.use - demands.low) / np.where(demands.high > demands.low, demands.high - demands.low, 1.0)
        return Prices(self.t, machines, cut.weights[machines], use[None])

    def repriced(self, prices: Prices, additive: Flags) -> Cut:
        weights, demands = np.zeros(self.loads.machine_count), self.loads.demands
        weights[prices.machines] = prices.weights
        return self.cut(weights, demands.low + prices.use[0] * (demands.high - demands.low), additive)

    def steering_cut(self, weights: Floats, demands: Floats, additive: Flags) -> Cut:
        """The gains that a rule's prices give, with a demand for each machine (M × P). It proves nothing."""
        use = self.loads.use_at(demands)
        return self._cut(weights, use, pair_loads(self.network, use), self.shares, additive)._replace(
            proved=False
        )


class Scenario(Subproblem):
    """The period at one demand, which the methods of the fixed split can work on as it is."""

    def __init__(self, period: AdaptiveSubproblem, demand: Floats) -> None:
        vars(self).update(vars(period))
        self._period, self._demand = period, plausible_demand(period.loads.demands, demand)
        self.loads = period.loads.at_demand(self._demand)
        self.network, self.shares = network_of([self.loads]), shares_that_fit(self.loads.base)

    def cut(self, weights: Floats, use: Floats, additive: Flags, granted: Flags | None = None) -> Cut:
        return self._period.cut(weights, self._demand, additive, granted)
