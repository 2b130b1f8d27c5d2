"""The contract's model as one plain MIP, straight from the tables. It shares no code with the product.

It counts wafers day by day, lists every corner of every demand set, and gives each outage its own split. It
suits only tiny fabs, with whole days as offsets, lead times in periods and labels as expiry dates.
"""

import math
from collections import defaultdict
from datetime import timedelta
from functools import partial
from itertools import combinations, product

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array

LIMIT = 1 + 1e-6


def least_cost(fab, options, only=None):
    """Infinite if no plan is robust. With `only`, a plan's orders, that is the one plan that is allowed."""
    model = _Model()
    orders = {(name, s): model.column(cost, whole=True) for name, s, cost in _orders(fab)}
    if only is not None:
        starts = {row.period: s for s, row in enumerate(fab.periods)}
        given = {((order.machine, order.operations), starts[order.start_period]) for order in only}
        assert given <= orders.keys()
        for key, column in orders.items():
            model.row({column: 1}, key in given, key in given)
    for t in range(len(fab.periods)):
        volumes, most = _volumes(fab, options, t)
        for hours in _hours(fab, options, t):
            for faced in [[each] for each in volumes] if options.split == "adaptive" else [volumes]:
                _add_split(model, fab, t, hours, faced, most, orders)
    return model.solve()


def peak_loads(fab, options):
    """A function for each period and outage, from the pairs that lapse to its least peak load.

    An operation that has no machine even with no pair lapsed is left out.
    """
    for t in range(len(fab.periods)):
        volumes, most = _volumes(fab, options, t)
        groups = [[each] for each in volumes] if options.split == "adaptive" else [volumes]
        for hours in _hours(fab, options, t):
            pairs = [
                pair
                for pair in fab.qualifications
                if _is_qualified(fab, pair, t) and hours[pair.machine] > 0 and most[pair.operation] > 0
            ]
            yield partial(_peak_load, pairs, hours, groups)


def _peak_load(pairs, hours, groups, lapsed):
    operations = sorted({pair.operation for pair in pairs})
    pairs = [pair for pair in pairs if pair[:2] not in lapsed]
    if len({pair.operation for pair in pairs}) < len(operations):
        return math.inf
    if not pairs:
        return 0.0
    whole = np.array([[pair.operation == name for pair in pairs] for name in operations], dtype=float)
    per_unit = np.array([[(p.machine == m) / p.throughput / hours[p.machine] for p in pairs] for m in hours])
    loads = block_diag(
        *(np.vstack([per_unit * [v[p.operation] for p in pairs] for v in vs]) for vs in groups)
    )
    flows = block_diag(*[whole] * len(groups))
    return linprog(
        np.append(np.zeros(loads.shape[1]), 1),
        np.column_stack([loads, -np.ones(len(loads))]),
        np.zeros(len(loads)),
        np.column_stack([flows, np.zeros(len(flows))]),
        np.ones(len(flows)),
    ).fun


def _add_split(model, fab, t, hours, volumes, most, orders):
    """One split of the work that keeps all machines within their hours under each of these volumes."""
    shares = {}
    for pair in fab.qualifications:
        if pair.state != "blocked" and hours[pair.machine] > 0 and most[pair.operation] > 0:
            shares[pair] = model.column()
            if not _is_qualified(fab, pair, t):
                opening = {
                    column: -1
                    for ((machine, operations), s), column in orders.items()
                    if machine == pair.machine
                    and pair.operation in operations
                    and s + _lead_time(fab, machine, operations, s) <= t
                }
                model.row({shares[pair]: 1} | opening, high=0)
    for operation in [name for name, units in most.items() if units > 0]:
        model.row({column: 1 for pair, column in shares.items() if pair.operation == operation}, 1, 1)
    for volume, machine in product(volumes, hours):
        on_it = {pair: column for pair, column in shares.items() if pair.machine == machine}
        loads = {column: volume[p.operation] / p.throughput / hours[machine] for p, column in on_it.items()}
        model.row(loads, high=LIMIT)


def _is_qualified(fab, pair, t):
    labels = [row.period for row in fab.periods]
    return pair.state == "qualified" and (pair.expires is None or t < labels.index(pair.expires))


def _orders(fab):
    """Each is a machine with operations, a start and a cost."""
    groups = defaultdict(list)
    for pair in fab.qualifications:
        if pair.state == "qualifiable" or pair.expires:
            groups[pair.machine, pair.qualification_group or (pair.operation,)].append(pair)
    for (machine, _), pairs in groups.items():
        cost = max(1 if pair.cost is None else pair.cost for pair in pairs)
        for s, period in enumerate(fab.periods):
            yield (machine, tuple(sorted(pair.operation for pair in pairs))), s, cost * (period.discount or 1)


def _lead_time(fab, machine, operations, s):
    stated = {row[:2]: row.lead_time for row in fab.lead_times if row.period == fab.periods[s].period}
    pairs = (pair for pair in fab.qualifications if pair.machine == machine and pair.operation in operations)
    return max(stated.get(pair[:2], pair.lead_time or 0) for pair in pairs)


def _hours(fab, options, t):
    """The usable hours by machine: as planned, and then in each outage."""

    def cell(machine, column, default):
        rows = [row for row in fab.capacity if row.machine == machine]
        own = [
            getattr(r, column) for label in (fab.periods[t].period, None) for r in rows if r.period == label
        ]
        return next((value for value in own if value is not None), default)

    machines = sorted({row.machine for row in fab.capacity})
    hours = {m: cell(m, "hours", 0) * cell(m, "max_utilization", 1) for m in machines}
    yield hours
    for m in machines if t >= options.firm_periods else ():
        if share := cell(m, "outage_share", options.outage):
            yield hours | {m: hours[m] * (1 - share)}


def _volumes(fab, options, t):
    """The operations' units in period t at each corner of the demands that load it, and the most by range."""
    here, names = fab.periods[t], sorted({row.product for row in fab.routes})
    operations = sorted({row.operation for row in fab.routes} | {row.operation for row in fab.qualifications})

    def units(name, days):
        """By operation, for one wafer whose date is any of these days."""
        visits = np.zeros(len(operations))
        for step, day in product(fab.routes, days):
            if step.product == name and here.start <= day + timedelta(step.offset_days or 0) <= here.end:
                visits[operations.index(step.operation)] += step.visits / len(days)
        return visits

    certain = np.zeros(len(operations))
    for wip in fab.wip:
        if wip.started < fab.periods[0].start:
            certain += wip.quantity * units(wip.product, [wip.started])
    volumes, most = [certain], certain.copy()
    for s, period in enumerate(fab.periods):
        days = [period.start + timedelta(i) for i in range((period.end - period.start).days + 1)]
        visits = np.array([units(name, days) for name in names])
        if visits.any():
            corners, high = _corners(fab, options, s, names)
            volumes = _highest([volume + corner @ visits for volume in volumes for corner in corners])
            most += high @ visits
    return [dict(zip(operations, v, strict=True)) for v in volumes], dict(zip(operations, most, strict=True))


def _highest(points):
    """Those that no other is above in every operation."""
    points = np.unique(np.round(points, 9), axis=0)
    return [point for point in points if (points >= point).all(axis=1).sum() == 1]


def _corners(fab, options, s, names):
    """Of period s's demand set: the points at which as many of its limits meet as there are products."""
    low, nominal, high = np.zeros((3, len(names)))
    theta = options.theta * (s >= options.firm_periods)
    for row in fab.demand:
        if row.period == fab.periods[s].period:
            p, spread = (
                names.index(row.product),
                theta * row.quantity if row.deviation is None else row.deviation,
            )
            nominal[p] += row.quantity
            low[p] += row.quantity - spread if row.quantity_low is None else row.quantity_low
            high[p] += row.quantity + spread if row.quantity_high is None else row.quantity_high
    normals, limits = [*np.eye(len(names)), *-np.eye(len(names))], [*high, *-low]
    stated = {row.family: row.budget for row in fab.budgets if row.period == fab.periods[s].period}
    for family in sorted({row.family for row in fab.families}):
        normals.append(np.array([(name, family) in fab.families for name in names], dtype=float))
        limits.append(stated.get(family, normals[-1] @ nominal))
    normals, limits = np.array(normals), np.array(limits)
    meeting = (list(rows) for rows in combinations(range(len(limits)), len(names)))
    points = (np.linalg.solve(normals[r], limits[r]) for r in meeting if abs(np.linalg.det(normals[r])) > 0.5)
    return [point for point in points if (normals @ point <= limits + 1e-9).all()], high


class _Model:
    def __init__(self):
        self._columns, self._rows = [(0.0, False)], []

    def column(self, cost=0.0, whole=False):
        self._columns.append((cost, whole))
        return len(self._columns) - 1

    def row(self, terms, low=-math.inf, high=math.inf):
        self._rows.append((terms, low, high))

    def solve(self):
        costs, whole = zip(*self._columns, strict=True)
        terms, low, high = zip(*self._rows, ({0: 1}, 0, 0), strict=True)
        row, column, value = zip(
            *((i, *term) for i, each in enumerate(terms) for term in each.items()), strict=True
        )
        matrix = coo_array((np.array(value, float), (row, column)), shape=(len(terms), len(costs)))
        limits = LinearConstraint(matrix, np.array(low, float), np.array(high, float))
        found = milp(
            costs, constraints=limits, integrality=whole, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
        )
        assert found.status in (0, 2), found.message
        return found.fun if found.status == 0 else math.inf
