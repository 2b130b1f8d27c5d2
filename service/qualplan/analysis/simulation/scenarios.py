"""Random demands, as in the paper's appendix A, and random outages."""

import numpy as np
from scipy.sparse import csr_array

from qualplan.analysis.knapsacks import best_demands
from qualplan.fab.center import FALL, RISE, DemandSet, Floats, Ints, WorkCenter
from qualplan.fab.outages import without_outages
from qualplan.proof.packing import plausible_demand
from qualplan.proof.split import worst_demand
from qualplan.solving.variants import own_products


class Scenarios:
    """A seeded stream of demands. The first n are the same however they are drawn, and at every theta
    they come from the same weights.
    """

    def __init__(self, center: WorkCenter, seed: int) -> None:
        self._cases = [_likely_cases(center, label) for label in center.period_index]
        self._center = center = without_outages(center)
        periods = range(len(center.periods))
        self._routes = [_routes_of_demand(center, t) for t in periods]
        self._random = [np.random.default_rng([seed, t]) for t in periods]
        self._random_outages = [np.random.default_rng([seed, t, 1]) for t in periods]
        self._sets = [_at_forecast_totals(center, t) for t in periods]

    def draw(self, count: int) -> Floats:
        """The next scenarios: count × calendar periods × P. A demand is the same wherever it loads."""
        center, demands = self._center, []
        for random, routes, demand_set in zip(self._random, self._routes, self._sets, strict=True):
            weights = random.uniform(-1, 1, (count, routes.shape[0])) @ routes
            demands.append(extreme_demands(demand_set, weights))
        cohorts = np.stack(demands, axis=1)[:, center.demand_period, own_products(center)]
        return np.where(center.demand_period < 0, center.nominal, cohorts)

    def draw_cases(self, count: int) -> Ints:
        """For the next scenarios, the case that each calendar period meets. Each outage is as likely."""
        streams = zip(self._random_outages, self._cases, strict=True)
        return np.stack(
            [own[(random.random(count) * len(own)).astype(int)] for random, own in streams], axis=1
        )


def _likely_cases(center: WorkCenter, label: str) -> Ints:
    """The outages of the machines that have hours. A period with none has only itself."""
    own, *outages = center.cases(label)
    return np.array([t for t in outages if center.usable_hours[own, center.down[t]] > 0] or [own])


def _routes_of_demand(center: WorkCenter, place: int) -> csr_array:
    """R × the fab's products: the visits of one unit of this period's demand, in whichever period."""
    visits = sum(
        center.visits(t) * (center.demand_period[t, center.route_product] == place)
        for t in range(len(center.periods))
    )
    cells = center.route_operation, own_products(center)[center.route_product]
    return csr_array((visits, cells), shape=(len(center.operations), np.count_nonzero(center.lag == 0)))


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
    """The paper's η: each family's nominal total, or its budget where that is lower. For t's own demand.

    Where a range reaches further up than down, the total has that surplus too, or a launch would never come.
    """
    whole, deviation = center.demand_set(t), center.deviation[t]
    surplus = np.maximum(deviation[RISE] - deviation[FALL], 0.0)
    rise = plausible_demand(whole, center.nominal[t] + surplus) - whole.low
    products, member = center.lag == 0, whole.member[center.family_lag == 0]
    return DemandSet(whole.low[products], whole.high[products], member[:, products], member @ rise)
