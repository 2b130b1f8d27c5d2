"""The paper's dual variables y for a given split, and the rates of change that follow from them."""

from dataclasses import dataclass

import numpy as np

from qualplan.analysis.knapsacks import best_demands
from qualplan.fab.center import Floats, WorkCenter
from qualplan.proof.split import unit_loads


@dataclass(frozen=True, eq=False)
class LoadRates:
    """How each machine's worst-case load moves, the split held still.

    The y stay feasible in (14) whatever the limits and budgets become, so the rates bound the load
    from above for a change of any size, and give it exactly for a small one.
    """

    per_budget: Floats  # M × F: y_gamma
    net: Floats  # M × P: y_max - y_min, a unit's load less that of the unit it pushes out of the budget

    @property
    def per_deviation(self) -> Floats:
        """M × P: y_max + y_min."""
        return np.abs(self.net)


def load_rates(center: WorkCenter, t: int, split: Floats) -> LoadRates:
    per_unit = unit_loads(center, t, split)
    per_budget = np.maximum(best_demands(center.demand_set(t), per_unit)[1], 0.0)
    net = per_unit - per_budget @ center.member
    net[np.abs(net) <= 1e-7 * per_unit] = 0.0
    return LoadRates(per_budget, net)
