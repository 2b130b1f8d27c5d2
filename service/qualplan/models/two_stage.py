"""The adaptive split as one MIP: each top corner of each period's demand set has a split of its own.

A demand's least peak load is convex and never falls as demand rises, so the top corners stand for the whole
set. Their number grows exponentially with the products, and so this is an oracle for small fabs.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.rules import Rule
from qualplan.models.qualification import common_model
from qualplan.proof.corners import period_corners

_MOST_FLOWS = 500_000


def two_stage_model(center: WorkCenter, rules: Sequence[Rule] = ()) -> Any:
    """`WIP[t, k]` only says whether the pair may work. `FLOW[t, c, k]` is its share at corner c."""
    model = common_model(center, rules)
    volumes = [_volumes(center, t, _MOST_FLOWS // max(len(model.WIP), 1)) for t in range(len(center.periods))]
    flows = [(t, c, k) for t, k in model.WIP for c in range(len(volumes[t]))]
    model.FLOW = pyo.Var(flows, bounds=(0, 1))
    of_operation, on_machine = defaultdict(list), defaultdict(list)
    for t, c, k in flows:
        of_operation[t, c, int(center.pair_operation[k])].append(model.FLOW[t, c, k])
        on_machine[t, c, int(center.pair_machine[k])].append(k)

    def capacity(model: Any, t: int, c: int, m: int) -> Any:
        """(2) at one corner."""
        load = volumes[t][c][center.pair_operation] * center.hours_per_unit / center.usable_hours[t, m]
        return sum((load[k] * model.FLOW[t, c, k] for k in on_machine[t, c, m]), model.nothing) <= 1

    needed = [
        (t, c, r)
        for t, corners in enumerate(volumes)
        for c in range(len(corners))
        for r in np.flatnonzero(center.needed(t)).tolist()
    ]
    model.capacity_2 = pyo.Constraint(list(on_machine), rule=capacity)
    model.flow_3 = pyo.Constraint(needed, rule=lambda model, *at: sum(of_operation[at], model.nothing) == 1)
    model.open_5 = pyo.Constraint(flows, rule=lambda model, t, c, k: model.FLOW[t, c, k] <= model.WIP[t, k])
    return model


def _volumes(center: WorkCenter, t: int, most: int) -> list[Floats]:
    """The operations' volumes at each top corner."""
    corners = period_corners(center, t, max(most, 1))
    if corners is None:
        message = (
            f'The demand set of "{center.name}" in {center.periods[t].period} has too many corners for the '
            "reference method with the adaptive split. Use the method auto."
        )
        raise InputError([Fault("bad-option", message, "method", work_center=center.name)])
    demands = np.tile(center.demand_set(t).low, (len(corners.rises), 1))
    demands[:, corners.products] += corners.rises
    return [center.volume(t, demand) for demand in demands]
