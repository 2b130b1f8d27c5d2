"""Synthetic fabs with cycle time, WIP, lopsided ranges, outages and groups."""

import random
from dataclasses import replace
from datetime import date

from qualplan.fab.options import Options
from qualplan.fab.tables import Demand, Route, Wip
from qualplan.solving.verdict import check_center
from tests.support.centers import center_of
from tests.support.fabs import qualifiable, qualified, random_fab, small_fab

JAN, FEB, MAR = "2027-01", "2027-02", "2027-03"


def with_offset(fab, days, **tables):
    return replace(fab, routes=tuple(row._replace(offset_days=days) for row in fab.routes), **tables)


def launch(pairs=None, high=80):
    """A has 50, and B has no forecast but may reach `high`."""
    demand = [Demand("A", JAN, 50), Demand("B", JAN, 0, quantity_low=0, quantity_high=high)]
    return replace(small_fab({"A": [0], "B": [0]}, pairs), demand=tuple(demand))


def one_test_for_two(demand=(60, 60), **terms):
    """E1 runs clean and etch. One order opens both on E2 for 3, and E3 could take etch for 5."""
    pairs = [qualified("clean", "E1"), qualified("etch", "E1"), qualifiable("etch", "E3", cost=5)]
    pairs += [qualifiable(name, "E2", cost=3, qualification_group="G", **terms) for name in ("clean", "etch")]
    routes = {"A": {"etch": 1}, "B": {"clean": 1}}
    return small_fab({"A": [demand[0]] * 2, "B": [demand[1]] * 2}, pairs, routes=routes)


def checked(fab, options, orders=(), ideal=False):
    center = center_of(fab, **vars(options)).with_orders(orders)
    return check_center(center.ideal() if ideal else center, gap=0.0)


def mixed(seed, peak, ideal=False):
    """A fab that mixes all of them, and its options. Its peak load is `peak`, as it stands or at its best."""
    rng, fab = random.Random(seed), random_fab(seed, dates=False)
    sign = rng.choice([1, 1, -1])
    routes = [Route(*row, offset_days=sign * rng.choice([0, 10, 25, 40])) for row in fab.routes]
    demand = []
    for row in fab.demand:
        low, high = rng.choice([None, None, 0, row.quantity / 2]), rng.choice([None, None, row.quantity + 9])
        demand.append(row._replace(quantity_low=low, quantity_high=high))
    pairs = [row._replace(qualification_group=rng.choice([None, "G", "G"])) for row in fab.qualifications]
    fab = replace(
        fab,
        routes=tuple(routes),
        demand=tuple(demand),
        qualifications=tuple(pairs),
        capacity=tuple(row for row in fab.capacity if row.period is None),
        budgets=tuple(row._replace(budget=row.budget * 1.2 + 40) for row in fab.budgets[: seed % 2]),
        wip=(Wip(routes[0].product, date(2026, 12, 20), 6),) * (sign > 0),
    )
    options = Options(
        theta=0.3,
        firm_periods=rng.choice([0, 1]),
        outage=rng.choice([0, 0.3, 0.6]),
        split=rng.choice(["fixed", "adaptive"]),
    )
    factor = max(period.peak_load for period in checked(fab, options, ideal=ideal).periods) / peak
    capacity = tuple(row._replace(hours=row.hours * factor) for row in fab.capacity)
    return replace(fab, capacity=capacity), options
