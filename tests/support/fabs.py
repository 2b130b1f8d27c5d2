"""Synthetic fabs for tests: the smallest that shows a behaviour, and random ones with every feature."""

import random
from calendar import monthrange
from datetime import date

from qualplan.fab.tables import Budget, Capacity, Demand, Fab, Family, LeadTime, Period, Qualification, Route


def months(count, discounts=None):
    firsts = [date(2027 + i // 12, i % 12 + 1, 1) for i in range(count)]
    return tuple(
        Period(
            f"{day:%Y-%m}",
            day,
            day.replace(day=monthrange(day.year, day.month)[1]),
            discounts and discounts[i],
        )
        for i, day in enumerate(firsts)
    )


def qualified(operation, machine, throughput=1.0, **fields):
    return Qualification(operation, machine, "qualified", throughput, **fields)


def qualifiable(operation, machine, throughput=1.0, **fields):
    return Qualification(operation, machine, "qualifiable", throughput, **fields)


def small_fab(demand, pairs=None, hours=None, routes=None, families=None, discounts=None, **tables):
    """`demand` is {product: [quantity by month from 2027-01]}.

    By default each product visits "etch" once, which E1 runs and E2 could, at one unit an hour, and each
    machine has 100 hours. `hours` is {machine: hours}, `routes` {product: {operation: visits}}, `families`
    {family: [products]}; any other table can be given as rows.
    """
    periods = months(max(map(len, demand.values())), discounts)
    pairs = pairs or [qualified("etch", "E1"), qualifiable("etch", "E2")]
    hours = {pair.machine: 100.0 for pair in pairs} | (hours or {})
    routes = routes or {product: {"etch": 1.0} for product in demand}
    defaults = {
        "periods": periods,
        "capacity": [Capacity(machine, value) for machine, value in hours.items()],
        "qualifications": pairs,
        "routes": [
            Route(p, operation, visits) for p, route in routes.items() for operation, visits in route.items()
        ],
        "families": [
            Family(product, family) for family, products in (families or {}).items() for product in products
        ],
        "demand": [
            Demand(p, periods[t].period, q) for p, series in demand.items() for t, q in enumerate(series)
        ],
    }
    return Fab(**{name: tuple(rows) for name, rows in (defaults | tables).items()})


def shared_machine(hours=42, cells=1, demand=(50, 50)):
    """A runs on E1 and E2, and B on E2 and E3. They are one family, so one rises only if the other falls.

    At theta 0.2 a fixed split needs 50 `hours` on E2, and the adaptive one 40. E4 could take A's work.
    Each further cell is a copy with a quote after each name.
    """
    series, pairs, machines, routes, families = {}, [], {}, {}, {}
    for mark in ("'" * cell for cell in range(cells)):
        names = "A", "B", "etch", "clean", "E1", "E2", "E3", "E4"
        a, b, etch, clean, e1, e2, e3, e4 = (name + mark for name in names)
        series |= {a: [demand[0]] * 2, b: [demand[1]] * 2}
        pairs += [qualified(etch, e1), qualified(etch, e2), qualified(clean, e2), qualified(clean, e3)]
        pairs.append(qualifiable(etch, e4))
        machines |= {e1: 30, e2: hours, e3: 30, e4: 30}
        routes |= {a: {etch: 1}, b: {clean: 1}}
        families["F" + mark] = [a, b]
    return small_fab(series, pairs, machines, routes, families)


def random_fab(seed, qualifiable_pairs=5, dates=True):
    """One work center, small enough for brute force, and legal for any theta.

    Without `dates` it has no `expires`, `lead_time_days` or `segment`.
    """
    rng = random.Random(seed)
    count = rng.randint(2, 3)
    periods = months(count, rng.choice([None, [1, 0.9, 0.8], [0.8, 1, 0.9]]))
    labels = [row.period for row in periods]
    machines = [f"M{i}" for i in range(rng.randint(3, 4))]
    operations = [f"op{i}" for i in range(rng.randint(2, 4))]
    products = [f"P{i}" for i in range(rng.randint(2, 5))]
    routes = [
        Route(product, operation, rng.choice([0.5, 1, 1, 2, 3]))
        for product in products
        for operation in rng.sample(operations, rng.randint(1, 2))
    ]
    demand = []
    for product in products:
        for t, label in enumerate(labels):
            quantity = rng.choice([0, *range(8, 30, 3)]) * (1 + 0.25 * t)
            demand.append(Demand(product, label, quantity, rng.choice([None, None, None, quantity * 0.5])))
            if dates and rng.random() < 0.15:
                demand.append(Demand(product, label, 4, None, "spares"))
    families = [Family(p, f) for p in products for f in rng.choice(["", "F", "F", "F", "G", "G", "FG"])]
    budgets = []
    for family in sorted({row.family for row in families}):
        members = {row.product for row in families if row.family == family}
        label = rng.choice(labels)
        rows = [row for row in demand if row.product in members and row.period == label]
        total, stated = sum(row.quantity for row in rows), sum(row.deviation or 0 for row in rows)
        budgets.append(
            Budget(family, label, rng.choice([total * 1.1, total * 3, total - stated / 2, total - stated]))
        )
    pairs, lead_times = _random_pairs(rng, operations, machines, labels, qualifiable_pairs, dates)
    work = {row.operation: 0.0 for row in pairs}
    for route in routes:
        work[route.operation] += route.visits * sum(
            row.quantity for row in demand if row.product == route.product
        )
    fair_share = max(sum(work.values()) / count / len(machines), 5)
    capacity = [
        Capacity(m, round(fair_share * rng.uniform(1.3, 2.1)), None, None, rng.choice([None, 0.9]))
        for m in machines
    ]
    capacity.append(
        Capacity(rng.choice(machines), rng.choice([0, round(fair_share * 2)]), None, rng.choice(labels))
    )
    tables = periods, capacity, pairs, lead_times, routes, families, demand, budgets
    return Fab(*map(tuple, tables))


def _random_pairs(rng, operations, machines, labels, qualifiable_pairs, dates):
    pairs, lead_times = [], []
    for operation in operations:
        expires = labels[-1] if dates and rng.random() < 0.2 else None
        pairs.append(qualified(operation, rng.choice(machines), rng.uniform(0.8, 2), expires=expires))
    taken = {(row.operation, row.machine) for row in pairs}
    free = [(operation, m) for operation in operations for m in machines if (operation, m) not in taken]
    rng.shuffle(free)
    costs = rng.choice([[None], [1, 2, 3], [0.7, 1.31, 2.5, 10]])
    for operation, machine in free[:qualifiable_pairs]:
        days = rng.choice([None, None, None, 10, 40]) if dates else None
        fields = {"cost": rng.choice(costs), "lead_time": rng.choice([None, 0, 0, 1]), "lead_time_days": days}
        pairs.append(qualifiable(operation, machine, rng.uniform(0.8, 2), **fields))
        if rng.random() < 0.25:
            lead_times.append(LeadTime(operation, machine, rng.choice(labels), rng.randint(0, 2)))
    for operation, machine in free[qualifiable_pairs : qualifiable_pairs + 2]:
        state = rng.choice(["in_progress", "blocked"])
        pairs.append(
            Qualification(operation, machine, state, 1.0, ready=labels[1] if state == "in_progress" else None)
        )
    return pairs, lead_times
