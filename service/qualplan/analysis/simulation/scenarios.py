"""Random demands, as in the paper's appendix A."""

from dataclasses import replace

import numpy as np

from qualplan.analysis.knapsacks import best_demands
from qualplan.fab.center import DemandSet, Floats, WorkCenter
from qualplan.proof.packing import plausible_demand
from qualplan.proof.split import worst_demand
from qualplan.solving.variants import route_matrix


class Scenarios:
    """A seeded stream of demands. The first n are the same however they are drawn, and at every theta
    they come from the same weights.
    """

    def __init__(self, center: WorkCenter, seed: int) -> None:
        periods = range(len(center.periods))
        self._routes = [route_matrix(center, t) for t in periods]
        self._random = [np.random.default_rng([seed, t]) for t in periods]
        self._sets = [_at_forecast_totals(center, t) for t in periods]

    def draw(self, count: int) -> Floats:
        """The next scenarios: count × T × P."""
        demands = []
        for random, routes, demand_set in zip(self._random, self._routes, self._sets, strict=True):
            weights = random.uniform(-1, 1, (count, routes.shape[0])) @ routes
            demands.append(extreme_demands(demand_set, weights))
        return np.stack(demands, axis=1)


def extreme_demands(demand_set: DemandSet, weights: Floats) -> Floats:
    """(A.1)-(A.4): for each row of weights (n × P), the heaviest demand in which every family is full."""
    families = demand_set.member.sum(axis=0)
    if (families > 1).any():
        return best_demands(demand_set, weights, fill=True)[0]
    # A family's total is fixed, so lifting all its weights above 0 changes nothing but fills it.
    return worst_demand(
        demand_set, weights + families * (1 + np.abs(weights).max(axis=1, keepdims=True, initial=0))
    )


def _at_forecast_totals(center: WorkCenter, t: int) -> DemandSet:
    """The paper's η: each family's nominal total, or its budget where that is lower."""
    demand_set = center.demand_set(t)
    rise = plausible_demand(demand_set, center.nominal[t]) - demand_set.low
    return replace(demand_set, room=demand_set.member @ rise)
