"""The fab as seen from a given day: ended periods are gone, and lead times run from that day."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal, NamedTuple

from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.tables import Capacity, Fab, LeadTime, Qualification


class Lead(NamedTuple):
    length: int
    unit: Literal["period", "day"]


class LeadTimes:
    """How long each pair takes from any day, where the tables speak only of starts of periods."""

    def __init__(self, fab: Fab) -> None:
        self.calendar = Calendar(fab.periods)
        self._by_start = {row[:3]: row.lead_time for row in fab.lead_times}
        self._ends = [row.end for row in self.calendar.periods]

    def period_of(self, day: date) -> int:
        """The first period that has not ended on this day, or else the last one."""
        return min(bisect_left(self._ends, day), len(self._ends) - 1)

    def lead(self, pair: Qualification, start: int) -> Lead:
        stated = self._by_start.get((pair.operation, pair.machine, self.calendar.periods[start].period))
        if stated is not None:
            return Lead(stated, "period")
        if pair.lead_time_days is not None:
            return Lead(math.ceil(pair.lead_time_days), "day")
        return Lead(pair.lead_time or 0, "period")

    def ready_day(self, pair: Qualification, day: date, *, round_up: bool = False) -> date:
        """When work begun on this day is ready, as the midpoint rule should see it.

        A lead time in periods ends as far into its last period as it began into its first. A lead time
        of 0 is usable at once, so it counts for its own period even after the midpoint.
        """
        start = self.period_of(day)
        first, middle, last = self._span(start)
        lead = self.lead(pair, start)
        if lead.length == 0:
            return min(day, middle)
        if lead.unit == "day":
            return days_after(day, lead.length)
        ready_first, ready_middle, ready_last = self._span(start + lead.length)
        share = max((day - first).days, 0) / ((last - first).days + 1)
        days = share * ((ready_last - ready_first).days + 1)
        ready = days_after(ready_first, math.ceil(days - 1e-9) if round_up else int(days))
        # Rounding between periods of unequal length must not cross the midpoint.
        return min(ready, ready_middle) if day <= middle else max(ready, days_after(ready_middle, 1))

    def _span(self, t: int) -> tuple[date, date, date]:
        """First day, midpoint and last day. After the horizon, periods go on as long as the last one."""
        known = min(t, len(self._ends) - 1)
        row = self.calendar.periods[known]
        shift = (t - known) * ((row.end - row.start).days + 1)
        middle = self.calendar.midpoints[known]
        return days_after(row.start, shift), days_after(middle, shift), days_after(row.end, shift)


def days_after(day: date, days: int) -> date:
    """Stops at the ends of the calendar, since "never" is often written as a huge number."""
    return day + timedelta(min(max(days, (date.min - day).days), (date.max - day).days))


def roll(fab: Fab, today: date) -> Fab:
    """The tables that, planned from their first period like any folder, give the answers for today."""
    leads = LeadTimes(fab)
    calendar = leads.calendar
    ended = {row.period: t for t, row in enumerate(calendar.periods) if row.end < today}
    from_today = {row[:3]: row for row in _lead_times_from(today, fab, leads)}
    if not ended and not from_today:
        return fab
    lead_times = (row for row in fab.lead_times if row.period not in ended and row[:3] not in from_today)
    return replace(
        fab,
        periods=tuple(row for row in fab.periods if row.period not in ended),
        capacity=_capacity_after(ended, fab),
        qualifications=tuple(_with_dates(row, ended, calendar) for row in fab.qualifications),
        lead_times=(*lead_times, *from_today.values()),
        demand=tuple(row for row in fab.demand if row.period not in ended),
        budgets=tuple(row for row in fab.budgets if row.period not in ended),
    )


def _lead_times_from(today: date, fab: Fab, leads: LeadTimes) -> Iterator[LeadTime]:
    """A row for each pair that, begun today, is ready later than if begun on the period's first day."""
    calendar, now = leads.calendar, leads.period_of(today)
    if not calendar.periods or not calendar.periods[now].start < today <= calendar.periods[now].end:
        return
    current = calendar.periods[now]
    late: dict[Lead, int | None] = {}
    for pair in fab.qualifications:
        if pair.state == "qualifiable" or (pair.state != "blocked" and pair.expires is not None):
            lead = leads.lead(pair, now)
            if lead not in late:
                was, ready = (calendar.ready_index(leads.ready_day(pair, d)) for d in (current.start, today))
                late[lead] = ready - now if ready != was else None
            if (periods := late[lead]) is not None:
                yield LeadTime(pair.operation, pair.machine, current.period, periods)


def _capacity_after(ended: dict[str, int], fab: Fab) -> tuple[Capacity, ...]:
    """A machine keeps its work center even if only the rows of ended periods named it."""
    kept = [row for row in fab.capacity if row.period not in ended]
    placed = {row.machine for row in kept if row.work_center}
    named = {row.machine: row.work_center for row in fab.capacity if row.work_center}
    homes = {machine: name for machine, name in named.items() if machine not in placed}
    rows = [row._replace(work_center=homes[row.machine]) if row.machine in homes else row for row in kept]
    # One with no row left is still known, and has no hours.
    gone = {row.machine for row in fab.capacity} - {row.machine for row in kept}
    return (*rows, *(Capacity(machine, 0.0, named.get(machine)) for machine in sorted(gone)))


def _with_dates(row: Qualification, ended: dict[str, int], calendar: Calendar) -> Qualification:
    if isinstance(row.ready, str) and row.ready in ended:
        row = row._replace(ready=calendar.periods[ended[row.ready]].start)
    if isinstance(row.expires, str) and row.expires in ended:
        row = row._replace(expires=calendar.periods[ended[row.expires]].start)
    return row
