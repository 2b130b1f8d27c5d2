"""Seeded tiny fabs that mix cycle time, WIP, outages, groups and lopsided ranges."""

import random
from datetime import date, timedelta

from qualplan import Budget, Capacity, Demand, Fab, Family, LeadTime, Options, Route, Wip
from tests.support.fabs import months, qualifiable, qualified


def running_fab(seed):
    """The fab, and options to go with it."""
    rng = random.Random(seed)
    periods = months(3, rng.choice([None, [1, 0.9, 0.8]]))
    labels = [row.period for row in periods]
    machines, operations, products = ["M0", "M1", "M2", "M3"], ["op0", "op1", "op2"], ["A", "B", "C"]
    offsets = rng.choice([[None], [0, 12, 31], [0, 20, 45], [0, -10, -35]])
    routes = [
        Route(product, operation, rng.choice([0.5, 1, 2]), offset_days=offset)
        for product in products
        for operation in rng.sample(operations, rng.randint(1, 2))
        for offset in rng.sample(offsets, min(rng.choice([1, 1, 2]), len(offsets)))
    ]
    demand = [_demand(rng, product, label) for product in products for label in labels]
    families = [Family(p, f) for p in products for f in rng.choice(["", "F", "F", "F", "FG"])]
    label = rng.choice(labels)
    total = sum(row.quantity for row in demand if row.period == label and (row.product, "F") in families)
    budgets = [Budget("F", label, 1.2 * total)] if total else []
    days = rng.sample(range(-40, 6), rng.randint(0, 4))
    wip = [
        Wip(rng.choice(products), date(2027, 1, 1) + timedelta(day), 6 * rng.randint(2, 9)) for day in days
    ]
    pairs = [pair for operation in operations for pair in _pairs(rng, operation, machines, labels)]
    lead_times = [LeadTime(*pair[:2], rng.choice(labels), rng.randint(0, 2)) for pair in rng.sample(pairs, 2)]
    work = 20 * sum(row.visits for row in routes) / len(machines)
    capacity = [
        Capacity(m, round(work * rng.uniform(1.1, 2.4)), outage_share=rng.choice([None] * 5 + [0, 0.4, 1]))
        for m in machines
    ]
    capacity.append(
        Capacity(rng.choice(machines), None, None, labels[-1], 0.8, outage_share=rng.choice([None, 0.6]))
    )
    options = Options(
        theta=rng.choice([0, 0.2, 0.4]),
        firm_periods=rng.randint(0, 1),
        outage=rng.choice([0, 0, 0.3, 0.5, 1]),
    )
    return Fab(
        *map(tuple, (periods, capacity, pairs, lead_times, routes, families, demand, budgets, wip))
    ), options


def _demand(rng, product, label):
    quantity = rng.choice([0, 12, 18, 24, 30])
    return Demand(
        product,
        label,
        quantity,
        rng.choice([None, None, None, quantity / 2]),
        quantity_low=rng.choice([None, None, None, 0, quantity]),
        quantity_high=rng.choice([None, None, None, quantity + 20]),
    )


def _pairs(rng, operation, machines, labels):
    first, *others = rng.sample(machines, rng.randint(3, 4))

    def terms():
        group = rng.choice([None, "g", "g", "h"])
        return {
            "cost": rng.choice([1, 2, 3.5]),
            "lead_time": rng.choice([0, 0, 0, 1]),
            "qualification_group": group,
        }

    if rng.random() < 0.9:
        yield qualified(
            operation, first, rng.uniform(0.8, 2), expires=rng.choice([None] * 3 + labels[1:]), **terms()
        )
    for machine in others:
        yield qualifiable(operation, machine, rng.uniform(0.8, 2), **terms())
