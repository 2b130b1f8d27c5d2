"""The days that matter to an order: when it should start, by when it must, and when it is due."""

from bisect import bisect_right
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from datetime import date
from typing import Self, TypeVar

from qualplan.fab.dates.horizon import LeadTimes, days_after
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab, Pair, Qualification

AnyOrder = TypeVar("AnyOrder", bound=Order)


class Timing:
    """For tables that are not rolled. With no `today`, as for a folder, the first period is yet to start."""

    def __init__(self, fab: Fab, today: date | None = None, lead_time_margin: int = 0) -> None:
        self.leads = LeadTimes(fab)
        self.calendar = self.leads.calendar
        self.pairs = {(row.operation, row.machine): self.calendar.dated(row) for row in fab.qualifications}
        self._groups: dict[tuple[str, str | None], list[Qualification]] = {}
        for row in (row for row in self.pairs.values() if row.qualification_group is not None):
            self._groups.setdefault((row.machine, row.qualification_group), []).append(row)
        self.margin = lead_time_margin
        self._today = today or date.min

    def with_margin(self, lead_time_margin: int) -> Self:
        other = copy(self)
        other.margin = lead_time_margin
        return other

    def dated(self, order: AnyOrder, wait_days: int | None = None) -> AnyOrder:
        """The order with `start_on` and `start_by`, neither of them before today.

        `wait_days` says how far into the ready period the work can wait for the pair, if not to the midpoint.
        """
        rows = self.rows_of(order)
        needed_after, wait_days = self._need(order, rows, wait_days)
        first_day = self.calendar.periods[self._ready_without_margin(order)].start
        start_by = self.last_start(order)
        if wait_days is not None:
            start_by = min(
                self._last_start_for(row, days_after(first_day, wait_days), start_by) for row in rows
            )
        start_on = min(
            self._last_start_for(row, days_after(first_day, needed_after), start_by) for row in rows
        )
        return replace(order, start_on=start_on, start_by=start_by)

    def rows_of(self, order: Order) -> list[Qualification]:
        """The pairs that it opens. The slowest sets the dates of a group."""
        return [self.pairs[pair] for pair in order.pairs if pair in self.pairs]

    def group_of(self, pair: Qualification) -> list[Qualification]:
        """The pairs of its qualification group, whatever their state; with no group, itself."""
        return self._groups.get((pair.machine, pair.qualification_group), [pair])

    def _need(self, order: Order, rows: list[Qualification], wait_days: int | None) -> tuple[int, int | None]:
        """The days into the ready period at which the first of its pairs is needed, and must be ready."""
        period = self.calendar.periods[self.calendar.index[order.ready_period]]
        expiries = (self.expiry_date(row) for row in rows if row.state != "qualifiable")
        lasting = [day for day in expiries if day is not None and day >= max(period.start, self._today)]
        if not lasting or min(lasting) > period.end:
            return 0, wait_days
        days = (min(lasting) - period.start).days  # a renewal, which must leave no gap
        if len(lasting) == len(rows):
            return days, days
        return 0, days if wait_days is None else min(days, wait_days)

    def last_start(self, order: Order) -> date:
        """The last day of the start period on which a start makes the ready period, by the midpoint rule."""
        return min(self._last_start(order, row) for row in self.rows_of(order))

    def _last_start(self, order: Order, pair: Qualification) -> date:
        start, ready = self.calendar.index[order.start_period], self._ready_without_margin(order)
        period, middle = self.calendar.periods[start], self.calendar.midpoints[start]
        lead = self.leads.lead(pair, start)
        if lead.length and lead.unit == "day":
            last = min(days_after(self.calendar.midpoints[ready], -lead.length), period.end)
        else:
            last = period.end if start + lead.length < ready or self._today > middle else middle
        return max(last, self._first_day_in(start))

    def ready_by_start(self, pair: Qualification) -> dict[int, int]:
        """For each period that has not ended: the first usable period of work begun in it, at the soonest."""
        starts = (t for t, period in enumerate(self.calendar.periods) if period.end >= self._today)
        return {
            t: self.calendar.ready_index(self.leads.ready_day(pair, self._first_day_in(t))) for t in starts
        }

    def ready_and_due(self, pair: Qualification, begun: date) -> tuple[date, date]:
        """A lead time of 0 stands for up to half a period, so such work is not due on the day it begins."""
        ready, start = self.leads.ready_day(pair, begun), self.leads.period_of(begun)
        if self.leads.lead(pair, start).length:
            return ready, ready
        period = self.calendar.periods[start]
        return ready, days_after(begun, (period.end - period.start).days // 2 + 1)

    def group_ready_and_due(self, pairs: Iterable[Qualification], begun: date) -> tuple[date, date]:
        """Those of the slowest pair."""
        ready, due = map(max, zip(*(self.ready_and_due(pair, begun) for pair in pairs), strict=True))
        return ready, due

    def ready_date(self, ready: date | str) -> date | None:
        """The last day that a `ready` cell allows; None for a label that is not known yet."""
        if isinstance(ready, date):
            return ready
        return self.calendar.midpoints[self.calendar.index[ready]] if ready in self.calendar.index else None

    def expiry_date(self, pair: Qualification) -> date | None:
        if isinstance(pair.expires, str):
            known = pair.expires in self.calendar.index
            return self.calendar.periods[self.calendar.index[pair.expires]].start if known else None
        return pair.expires

    def ready_label(self, ready: date) -> str:
        """The first period for which the day counts; after the horizon, the day itself."""
        t = self.calendar.ready_index(ready)
        return self.calendar.periods[t].period if t < len(self.calendar.periods) else ready.isoformat()

    def _ready_without_margin(self, order: Order) -> int:
        index = self.calendar.index
        return max(index[order.ready_period] - self.margin, index[order.start_period])

    def _first_day_in(self, t: int) -> date:
        return max(self.calendar.periods[t].start, self._today)

    def _last_start_for(self, pair: Qualification, ready: date, latest: date) -> date:
        """The last day up to `latest` whose work is ready by `ready`; if none is left, the best that is."""

        def done(day: date) -> date:
            return self.leads.ready_day(pair, day, round_up=True)

        starts = range(self.leads.period_of(latest), self.leads.period_of(self._today) - 1, -1)
        for t in starts:  # lead times may differ by period, but within one a later start is never sooner
            last = min(self.calendar.periods[t].end, latest)
            days = range(self._first_day_in(t).toordinal(), last.toordinal() + 1)
            if in_time := bisect_right(days, ready, key=lambda number: done(date.fromordinal(number))):
                return date.fromordinal(days[in_time - 1])
        return min(map(self._first_day_in, reversed(starts)), key=done, default=latest)


def only_pairs(fab: Fab, pairs: Iterable[Pair]) -> Fab:
    """Just what dates the orders for these pairs, since a large fab has 200,000 others."""
    wanted = set(pairs)
    return Fab(
        periods=fab.periods,
        qualifications=tuple(row for row in fab.qualifications if row[:2] in wanted),
        lead_times=tuple(row for row in fab.lead_times if row[:2] in wanted),
    )
