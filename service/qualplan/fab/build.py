"""From a fab's tables to the arrays of its work centers.

Rows that name something unknown are skipped here; `checks` is what reports them.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from qualplan.fab.center import NEVER, Flags, Floats, Ints, WorkCenter
from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.running import RunningFab, options_for
from qualplan.fab.tables import Capacity, Fab, LeadTime, Qualification, Route, is_renewed

_DEFAULTS = Options()


class _Market(NamedTuple):
    """The demand side, which all work centers share."""

    products: dict[str, int]
    families: dict[str, int]
    member: Flags
    nominal: Floats
    given_deviation: Floats
    theta_base: Floats
    budget: Floats
    budget_given: Flags


class _Rows(NamedTuple):
    capacity: list[Capacity]
    qualifications: list[Qualification]
    lead_times: list[LeadTime]
    routes: list[Route]


def work_centers(
    fab: Fab, options: Options = _DEFAULTS, only: Sequence[str] = (), **fixed: Any
) -> list[WorkCenter]:
    """The fab's work centers by name, or `only` those. The horizon starts at the first period.

    `fixed` names options that hold for all work centers, even those that have their own.
    """
    calendar = Calendar(fab.periods)
    rows = _rows_by_work_center(fab)
    if unknown := [name for name in only if name not in rows]:
        raise InputError(_unknown_work_center(name, sorted(rows)) for name in unknown)
    market = cache(partial(_market, fab, calendar))
    committed = fab.committed if isinstance(fab, RunningFab) else ()
    centers = []
    for name in sorted(set(only) or rows):
        own = replace(options_for(fab, options, name), **fixed)
        center = _work_center(name, rows[name], calendar, market(own.firm_periods), own)
        centers.append(
            _with_starts_taken(center, [order for order in committed if order.work_center == name])
        )
    return centers


def _with_starts_taken(center: WorkCenter, committed: Sequence[Order]) -> WorkCenter:
    """Orders that people have committed to use up their period's starts and spending."""
    starts, spend = center.starts_taken.copy(), center.spend_taken.copy()
    for order in committed:
        t = center.period_index.get(order.start_period)
        pair = center.pair_index.get((order.operation, order.machine))
        if t is not None and pair is not None:
            starts[t] += 1
            spend[t] += center.cost[pair]
    return replace(center, starts_taken=starts, spend_taken=spend)


def _unknown_work_center(name: str, known: list[str]) -> Fault:
    nearest = ", ".join(get_close_matches(name, known, n=3, cutoff=0))
    return Fault("unknown-work-center", f'"{name}" is not a work center. The nearest are: {nearest}.')


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: i for i, name in enumerate(sorted(set(names)))}


def _rows_by_work_center(fab: Fab) -> dict[str, _Rows]:
    home = fab.work_center_of()
    rows = {name: _Rows([], [], [], []) for name in set(home.values())}
    for hours in fab.capacity:
        rows[home[hours.machine]].capacity.append(hours)
    for pair in fab.qualifications:
        if pair.machine in home:
            rows[home[pair.machine]].qualifications.append(pair)
    for lead in fab.lead_times:
        if lead.machine in home:
            rows[home[lead.machine]].lead_times.append(lead)
    # A blocked row places an operation only if no other row does: a matrix blocks it everywhere else.
    place: dict[str, str] = {}
    for blocked in (False, True):
        for name in sorted(rows):
            for pair in rows[name].qualifications:
                if (pair.state == "blocked") == blocked:
                    place.setdefault(pair.operation, name)
    # An operation with no row at all can only be that of a sole work center, which then lacks a machine.
    sole = next(iter(rows)) if len(rows) == 1 else None
    for route in fab.routes:
        if (found := place.get(route.operation, sole)) is not None:
            rows[found].routes.append(route)
    return rows


def _market(fab: Fab, calendar: Calendar, firm_periods: int) -> _Market:
    products = _numbered(row.product for table in (fab.routes, fab.families, fab.demand) for row in table)
    families = _numbered(row.family for row in fab.families)
    member = np.zeros((len(families), len(products)), dtype=bool)
    for row in fab.families:
        member[families[row.family], products[row.product]] = True
    nominal, given, theta_base = np.zeros((3, len(calendar.periods), len(products)))
    # Sorted, so that segments add up to the same float in any row order.
    for demand in sorted(fab.demand, key=lambda row: row.segment or ""):
        if demand.period in calendar.index:
            cell = calendar.index[demand.period], products[demand.product]
            nominal[cell] += demand.quantity
            if demand.deviation is None:
                theta_base[cell] += demand.quantity
            else:
                given[cell] += demand.deviation
    theta_base[:firm_periods] = 0
    budget = nominal @ member.T
    budget_given = np.zeros(budget.shape, dtype=bool)
    for limit in fab.budgets:
        if limit.period in calendar.index and limit.family in families:
            cell = calendar.index[limit.period], families[limit.family]
            budget[cell], budget_given[cell] = limit.budget, True
    return _Market(products, families, member, nominal, given, theta_base, budget, budget_given)


def _work_center(name: str, rows: _Rows, calendar: Calendar, market: _Market, options: Options) -> WorkCenter:
    machines = _numbered(row.machine for row in rows.capacity)
    pairs = sorted(
        (row for row in rows.qualifications if row.state != "blocked" and row.throughput),
        key=lambda row: (row.operation, row.machine),
    )
    routes = sorted((row for row in rows.routes if row.visits > 0), key=lambda r: (r.operation, r.product))
    operations = _numbered([row.operation for row in pairs] + [row.operation for row in routes])
    hours, max_utilization = _capacity(rows.capacity, machines, calendar)
    qualified, ready_if_started = _timing(pairs, rows.lead_times, calendar, options.lead_time_margin)
    throughput = np.array([row.throughput for row in pairs], dtype=float)
    return WorkCenter(
        name=name,
        periods=calendar.periods,
        machines=tuple(machines),
        operations=tuple(operations),
        products=tuple(market.products),
        families=tuple(market.families),
        discount=np.array([1.0 if row.discount is None else row.discount for row in calendar.periods], float),
        hours=hours * (1 - options.capacity_margin),
        max_utilization=max_utilization,
        pair_operation=np.array([operations[row.operation] for row in pairs], dtype=np.int64),
        pair_machine=np.array([machines[row.machine] for row in pairs], dtype=np.int64),
        hours_per_unit=1 / (throughput * (1 - options.throughput_margin)),
        cost=np.array([1.0 if row.cost is None else row.cost for row in pairs], dtype=float),
        qualified=qualified,
        held=qualified.any(axis=0) | np.array([row.state == "in_progress" for row in pairs], dtype=bool),
        ready_if_started=ready_if_started,
        starts_taken=np.zeros(len(calendar.periods), dtype=np.int64),
        spend_taken=np.zeros(len(calendar.periods)),
        waived=np.zeros((len(calendar.periods), len(operations)), dtype=bool),
        route_product=np.array([market.products[row.product] for row in routes], dtype=np.int64),
        route_operation=np.array([operations[row.operation] for row in routes], dtype=np.int64),
        route_visits=np.array([row.visits for row in routes], dtype=float),
        member=market.member,
        nominal=market.nominal,
        given_deviation=market.given_deviation,
        theta_base=market.theta_base,
        theta=options.theta,
        firm_periods=options.firm_periods,
        budget=market.budget,
        budget_given=market.budget_given,
        adaptive=options.split == "adaptive",
    )


def _capacity(rows: list[Capacity], machines: dict[str, int], calendar: Calendar) -> tuple[Floats, Floats]:
    shape = len(calendar.periods), len(machines)
    hours, max_utilization = np.zeros(shape), np.ones(shape)
    for row in sorted(rows, key=lambda row: row.period is not None):  # a period's own row comes last and wins
        if row.period is None or row.period in calendar.index:
            cell = slice(None) if row.period is None else calendar.index[row.period], machines[row.machine]
            if row.hours is not None:
                hours[cell] = row.hours
            if row.max_utilization is not None:
                max_utilization[cell] = row.max_utilization
    return hours, max_utilization


def _ready_by_start(pairs: list[Qualification], lead_times: list[LeadTime], calendar: Calendar) -> Ints:
    """T × K: start plus lead time, where `lead_times` wins over days, and days over periods."""
    count = len(calendar.periods)
    periods = np.array([min(row.lead_time or 0, count) for row in pairs], dtype=np.int64)
    ready = np.arange(count)[:, None] + periods
    by_days = defaultdict(list)
    for k, row in enumerate(pairs):
        if row.lead_time_days is not None:
            by_days[row.lead_time_days].append(k)
    for days, columns in by_days.items():
        ready[:, columns] = np.array([calendar.ready_after(start, days) for start in range(count)])[:, None]
    index = {(row.operation, row.machine): k for k, row in enumerate(pairs)} if lead_times else {}
    for lead in lead_times:
        if (lead.operation, lead.machine) in index and lead.period in calendar.index:
            start = calendar.index[lead.period]
            ready[start, index[lead.operation, lead.machine]] = start + min(lead.lead_time, count)
    return ready


def _timing(
    pairs: list[Qualification], lead_times: list[LeadTime], calendar: Calendar, margin: int
) -> tuple[Flags, Ints]:
    """When each pair is usable as it stands, and when it would be after an order."""
    count = len(calendar.periods)
    ready = _ready_by_start(pairs, lead_times, calendar)
    qualified = np.zeros((count, len(pairs)), dtype=bool)
    orderable_from = np.full(len(pairs), NEVER)
    for k, row in enumerate(pairs if count else ()):
        if row.state == "qualifiable":
            orderable_from[k] = 0
            continue
        stated = None if row.ready is None else calendar.ready_index(row.ready)
        lost = NEVER if row.expires is None else calendar.expiry_index(row.expires)
        unstated = ready[0, k] if row.state == "in_progress" else 0  # a hold with no end has only just begun
        first = 0 if row.state == "qualified" else unstated if stated is None else stated
        qualified[first:lost, k] = True
        if row.state == "qualified" and stated is not None and is_renewed(row, calendar.periods):
            qualified[stated:, k] = True
        elif lost < count and not calendar.is_in_doubt(row.expires):  # no renewal without a day to renew
            orderable_from[k] = lost  # a renewal may start early, but adds nothing before the expiry
    return qualified, np.maximum(ready + margin, orderable_from)
