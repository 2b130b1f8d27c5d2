"""From a fab's tables to the arrays of its work centers.

Rows that name something unknown are skipped here; `checks` is what reports them.
"""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from qualplan.fab.center import NO_OUTAGE, Floats, WorkCenter
from qualplan.fab.cohorts import Market, cohorts_of, market_of, numbered
from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.ordering import order_terms
from qualplan.fab.outages import with_outages
from qualplan.fab.results import Order
from qualplan.fab.running import RunningFab, options_for
from qualplan.fab.tables import Capacity, Fab, LeadTime, Qualification, Route

_DEFAULTS = Options()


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
    market = cache(partial(market_of, fab, calendar))
    committed = fab.committed if isinstance(fab, RunningFab) else ()
    centers = []
    for name in sorted(set(only) or rows):
        asked = options_for(fab, options, name)
        own = replace(asked, **fixed)
        center = _work_center(name, rows[name], calendar, market(own.firm_periods), own)
        center = _with_starts_taken(center, [order for order in committed if order.work_center == name])
        shares = _by_period(rows[name].capacity, "outage_share", own.outage, center.machines, calendar)
        shares[: asked.firm_periods] = 0  # also where a question lets theta apply to the firm periods
        centers.append(with_outages(center, shares))
    return centers


def _with_starts_taken(center: WorkCenter, committed: Sequence[Order]) -> WorkCenter:
    """Orders that people have committed to use up their period's starts and spending."""
    starts, spend = center.starts_taken.copy(), center.spend_taken.copy()
    for order in committed:
        t = center.period_index.get(order.start_period)
        pairs = [center.pair_index[pair] for pair in order.pairs if pair in center.pair_index]
        if t is not None and pairs:
            starts[t] += 1
            spend[t] += center.cost[pairs].max()
    return replace(center, starts_taken=starts, spend_taken=spend)


def _unknown_work_center(name: str, known: list[str]) -> Fault:
    nearest = ", ".join(get_close_matches(name, known, n=3, cutoff=0))
    return Fault("unknown-work-center", f'"{name}" is not a work center. The nearest are: {nearest}.')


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


def _work_center(name: str, rows: _Rows, calendar: Calendar, market: Market, options: Options) -> WorkCenter:
    machines, count = numbered(row.machine for row in rows.capacity), len(calendar.periods)
    pairs = sorted(
        (row for row in rows.qualifications if row.state != "blocked" and row.throughput),
        key=lambda row: (row.operation, row.machine),
    )
    routes = [row for row in rows.routes if row.visits > 0]
    operations = numbered([row.operation for row in pairs] + [row.operation for row in routes])
    terms = order_terms(pairs, rows.lead_times, calendar, options.lead_time_margin)
    in_progress = np.array([row.state == "in_progress" for row in pairs], dtype=bool)
    throughput = np.array([row.throughput for row in pairs], dtype=float)
    return WorkCenter(
        name=name,
        periods=calendar.periods,
        machines=tuple(machines),
        operations=tuple(operations),
        discount=np.array([1.0 if row.discount is None else row.discount for row in calendar.periods], float),
        hours=_by_period(rows.capacity, "hours", 0, list(machines), calendar) * (1 - options.capacity_margin),
        max_utilization=_by_period(rows.capacity, "max_utilization", 1, list(machines), calendar),
        down=np.full(count, NO_OUTAGE),
        outage_share=np.zeros(count),
        pair_operation=np.array([operations[row.operation] for row in pairs], dtype=np.int64),
        pair_machine=np.array([machines[row.machine] for row in pairs], dtype=np.int64),
        hours_per_unit=1 / (throughput * (1 - options.throughput_margin)),
        held=terms.qualified.any(axis=0) | in_progress,
        starts_taken=np.zeros(count, dtype=np.int64),
        spend_taken=np.zeros(count),
        waived=np.zeros((count, len(operations)), dtype=bool),
        theta=options.theta,
        firm_periods=options.firm_periods,
        adaptive=options.split == "adaptive",
        **terms._asdict(),
        **cohorts_of(market, routes, operations)._asdict(),
    )


def _by_period(
    rows: list[Capacity], column: str, default: float, machines: Sequence[str], calendar: Calendar
) -> Floats:
    """T × M: one column of the capacity table."""
    values, index = np.full((len(calendar.periods), len(machines)), float(default)), numbered(machines)
    for row in sorted(rows, key=lambda row: row.period is not None):  # a period's own row comes last and wins
        value = getattr(row, column)
        if value is not None and (row.period is None or row.period in calendar.index):
            values[slice(None) if row.period is None else calendar.index[row.period], index[row.machine]] = (
                value
            )
    return values
