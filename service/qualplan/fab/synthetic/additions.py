"""What a synthetic work center can have beyond the paper's. The figures are our own choice."""

from collections import defaultdict
from dataclasses import replace
from datetime import timedelta

from numpy.random import Generator

from qualplan.fab.checks.budgets import family_totals
from qualplan.fab.tables import Budget, Fab, Route, Wip

_MOST_PASSES = 3  # rows of a route for one operation
_LAUNCH_TOP = 1.5  # times the forecast


def with_cycle_time(fab: Fab, rng: Generator, days: float) -> Fab:
    """Demand becomes wafer starts. The line is full: each product has run at its first period's rate."""
    products = sorted({row.product for row in fab.routes})
    length = dict(zip(products, (days * rng.uniform(0.8, 1.2, len(products))).tolist(), strict=True))
    operations = sorted({row.operation for row in fab.routes})
    place = dict(zip(operations, rng.random(len(operations)).tolist(), strict=True))  # alike in all routes
    visits: dict[tuple[str, str, float], float] = defaultdict(float)
    for product, operation, count in fab.routes:
        passes = min(int(count), _MOST_PASSES)
        for visit in range(int(count)):
            share = (place[operation] + visit % passes) / passes
            visits[product, operation, float(round(share * length[product]))] += 1
    longest = {product: int(offset) for product, _, offset in sorted(visits, key=lambda key: key[2])}
    first = fab.periods[0]
    first_days = (first.end - first.start).days + 1
    return replace(
        fab,
        routes=tuple(Route(*key[:2], count, offset_days=key[2]) for key, count in sorted(visits.items())),
        wip=tuple(
            Wip(row.product, first.start - timedelta(ago), round(row.quantity / first_days, 2))
            for row in fab.demand
            if row.period == first.period
            for ago in range(longest.get(row.product, 0), 0, -1)
        ),
    )


def with_groups(fab: Fab, rng: Generator, size: int) -> Fab:
    """Operations with neighbouring numbers are like recipes, so one test on a machine serves them."""
    by_machine: dict[str, list[int]] = defaultdict(list)
    for index, row in enumerate(fab.qualifications):
        if row.state == "qualifiable":
            by_machine[row.machine].append(index)
    rows = list(fab.qualifications)
    for left in by_machine.values():
        while left:
            members = left[: rng.integers(1, min(size, len(left)) + 1)]
            del left[: len(members)]
            for index in members if members[1:] else ():
                rows[index] = rows[index]._replace(qualification_group=f"G-{rows[members[0]].operation}")
    return replace(fab, qualifications=tuple(rows))


def with_launches(fab: Fab, count: int) -> Fab:
    """The last products, which begin with those that ramp. Budgets let a launch come on top of the rest."""
    launched = set(sorted({row.product for row in fab.demand})[-count:])
    demand = tuple(
        row._replace(quantity_low=0.0, quantity_high=_LAUNCH_TOP * row.quantity)
        if row.product in launched and row.period != fab.periods[0].period
        else row
        for row in fab.demand
    )
    forecasts = family_totals(fab.families, (row[:3] for row in demand))
    tops = family_totals(fab.families, ((*row[:2], row.quantity_high or row.quantity) for row in demand))
    budgets = tuple(Budget(*key, top) for key, top in sorted(tops.items()) if top > forecasts[key])
    return replace(fab, demand=demand, budgets=budgets)


def with_outage_shares(fab: Fab, rng: Generator, usual: float) -> Fab:
    shares = (usual * rng.uniform(0.5, 1.5, len(fab.capacity))).clip(max=1).round(3).tolist()
    rows = zip(fab.capacity, shares, strict=True)
    return replace(fab, capacity=tuple(row._replace(outage_share=share) for row, share in rows))


def with_upkeep_costs(fab: Fab, rng: Generator) -> Fab:
    rows = zip(fab.qualifications, rng.integers(1, 6, len(fab.qualifications)).tolist(), strict=True)
    priced = (
        row._replace(upkeep_cost=float(cost)) if row.state == "qualified" else row for row, cost in rows
    )
    return replace(fab, qualifications=tuple(priced))
