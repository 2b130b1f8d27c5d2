"""The paper's nominal model (1)-(7) and robust model (12)-(17) for one work center.

Indices are positions in the work center's arrays: t periods, k pairs (the paper's r, m), m machines,
p products, f families. An outage is one more t, a cohort one more p, and OQ is by the leader of a group.
Rows and columns that would be empty are left out, so (4) holds by omission.
Hours are divided by the machine's usable hours and demand by its most, to keep coefficients near 1.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from qualplan.fab.center import WorkCenter
from qualplan.fab.rules import Rule


def nominal_model(center: WorkCenter, rules: Sequence[Rule] = ()) -> Any:
    """(1)-(7): cover the nominal demand."""
    model = common_model(center, rules)
    volume = [center.volume(t, demand) for t, demand in enumerate(center.nominal)]

    def capacity(model: Any, t: int, m: int) -> Any:
        """(2) The work on a machine fits its usable hours: Σ_r (Σ_p rf·d) WIP / tp ≤ c·u."""
        hours = volume[t][center.pair_operation] * center.hours_per_unit / center.usable_hours[t, m]
        return sum(hours[k] * model.WIP[t, k] for k in model.pairs_on[t, m]) <= 1

    model.capacity_2 = pyo.Constraint(list(model.pairs_on), rule=capacity)
    model.flow_3 = _flow(center, model)
    return model


def robust_model(center: WorkCenter, rules: Sequence[Rule] = ()) -> Any:
    """(12)-(17): cover every demand in the set (8) with one split a period."""
    model = common_model(center, rules)
    sets = [center.demand_set(t) for t in range(len(center.periods))]
    routes = defaultdict(list)
    for row, r in enumerate(center.route_operation):
        routes[r].append((row, int(center.route_product[row])))
    work, products_on = defaultdict(list), defaultdict(list)
    for t, k in model.WIP:
        m, visits = int(center.pair_machine[k]), center.visits(t)
        for row, p in routes[center.pair_operation[k]]:
            if (hours := visits[row] * center.hours_per_unit[k] * sets[t].high[p]) > 0:
                work[t, m, p].append((k, hours / center.usable_hours[t, m]))
    for t, m, p in work:
        products_on[t, m].append(p)
    families_of = [np.flatnonzero(column).tolist() for column in center.member.T]
    span = [np.maximum(center.member @ demands.high, 1e-300) for demands in sets]

    model.y_min = pyo.Var(list(work), domain=pyo.NonNegativeReals)  # (16)
    model.y_max = pyo.Var(list(work), domain=pyo.NonNegativeReals)  # (16)
    model.y_gamma = pyo.Var(
        list(products_on), range(len(center.families)), domain=pyo.NonNegativeReals
    )  # (17)

    def capacity(model: Any, t: int, m: int) -> Any:
        """(13) The worst case fits: Σ_p (high·y_max - low·y_min) + Σ_f Γ·y_gamma ≤ c·u."""
        demands, here = sets[t], products_on[t, m]
        # A product that cannot reach the machine stays at its least, which is taken off the budget.
        budget = (demands.room + center.member[:, here] @ demands.low[here]) / span[t]
        ranges = sum(
            model.y_max[t, m, p] - demands.low[p] / demands.high[p] * model.y_min[t, m, p] for p in here
        )
        return ranges + sum(share * model.y_gamma[t, m, f] for f, share in enumerate(budget)) <= 1

    def product_price(model: Any, t: int, m: int, p: int) -> Any:
        """(14) The duals cover a product's hours: y_max - y_min + Σ_f y_gamma ≥ Σ_r rf·WIP / tp."""
        budgets = sum(sets[t].high[p] / span[t][f] * model.y_gamma[t, m, f] for f in families_of[p])
        hours = sum(load * model.WIP[t, k] for k, load in work[t, m, p])
        return model.y_max[t, m, p] - model.y_min[t, m, p] + budgets >= hours

    model.capacity_13 = pyo.Constraint(list(products_on), rule=capacity)
    model.product_price_14 = pyo.Constraint(list(work), rule=product_price)
    model.flow_15 = _flow(center, model)
    return model


def common_model(center: WorkCenter, rules: Sequence[Rule]) -> Any:
    """The variables (6)-(7), the objective (1) = (12), and (4)-(5)."""
    count = len(center.periods)
    ready = center.ready_if_started
    reachable = center.ideal().qualified & (center.usable_hours[:, center.pair_machine] > 0)
    reachable &= np.array([center.needed(t)[center.pair_operation] for t in range(count)])
    model = pyo.ConcreteModel(center.name)
    model.OQ = pyo.Var(list(map(tuple, np.argwhere(ready < count).tolist())), domain=pyo.Binary)  # (7)
    model.WIP = pyo.Var(list(map(tuple, np.argwhere(reachable).tolist())), bounds=(0, 1))  # (4), (6)
    model.pairs_on = defaultdict(list)
    for t, k in model.WIP:
        model.pairs_on[t, int(center.pair_machine[k])].append(k)
    model.cost_unit = float(min(center.cost[center.cost > 0], default=1.0))
    cost = np.outer(center.discount, center.cost) / model.cost_unit
    model.cost_1 = pyo.Objective(expr=sum(cost[t, k] * model.OQ[t, k] for t, k in model.OQ))

    def lead_time(model: Any, t: int, k: int) -> Any:
        """(5) A new pair takes work only once an order's lead time has passed: WIP ≤ Σ_{s + l ≤ t} OQ."""
        order = int(center.leader[k])
        starts = np.flatnonzero(ready[:, order] <= t).tolist()
        return model.WIP[t, k] <= sum(model.OQ[s, order] for s in starts)

    model.lead_time_5 = pyo.Constraint(
        [(t, k) for t, k in model.WIP if not center.qualified[t, k]], rule=lead_time
    )
    model.rules = pyo.ConstraintList()
    for k in np.flatnonzero((ready < count).any(axis=0)).tolist() if rules else ():
        # Section 5.3.3's (1'): a pair is ordered once, so that a rule cannot count it twice.
        model.rules.add(sum(model.OQ[s, k] for s in range(count) if ready[s, k] < count) <= 1)
    model.nothing = pyo.Var(bounds=(0, 0))  # keeps a row with no other term a row, which may be infeasible
    for rule in rules:
        add_rule(model, rule)
    return model


def add_rule(model: Any, rule: Rule) -> None:
    """A limit, or section 5.3.3's (2') for α machines an operation."""
    terms = ((s, int(rule.pairs[i]), rule.weights[s, i]) for s, i in np.argwhere(rule.weights).tolist())
    total = sum((weight * model.OQ[s, k] for s, k, weight in terms if (s, k) in model.OQ), model.nothing)
    model.rules.add((rule.lower, total, rule.upper))


def _flow(center: WorkCenter, model: Any) -> Any:
    """(3) = (15) All of an operation that has demand is assigned: Σ_m WIP = 1."""
    pairs_of = defaultdict(list)
    for t, k in model.WIP:
        pairs_of[t, center.pair_operation[k]].append(k)
    needed = [(t, r) for t in range(len(center.periods)) for r in np.flatnonzero(center.needed(t)).tolist()]
    return pyo.Constraint(
        needed,
        rule=lambda model, t, r: sum([model.WIP[t, k] for k in pairs_of[t, r]] or [model.nothing]) == 1,
    )
