"""The days that matter to an order: by when it must start, and when it is due."""

from collections.abc import Iterable
from copy import copy
from datetime import date
from typing import Self

from qualplan.fab.dates.horizon import LeadTimes, days_after
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab, Pair, Qualification


class Timing:
    """For tables that are not rolled. With no `today`, as for a folder, the first period is yet to start."""

    def __init__(self, fab: Fab, today: date | None = None, lead_time_margin: int = 0) -> None:
        self.leads = LeadTimes(fab)
        self.calendar = self.leads.calendar
        self.pairs = {(row.operation, row.machine): self.calendar.dated(row) for row in fab.qualifications}
        self._today = today or date.min
        self._margin = lead_time_margin

    def with_margin(self, lead_time_margin: int) -> Self:
        other = copy(self)
        other._margin = lead_time_margin
        return other

    def start_by(self, order: Order) -> date:
        """The last day of the start period on which a start still makes the ready period."""
        start = self.calendar.index[order.start_period]
        ready = max(self.calendar.index[order.ready_period] - self._margin, start)
        period, middle = self.calendar.periods[start], self.calendar.midpoints[start]
        lead = self.leads.lead(self.pairs[order.operation, order.machine], start)
        if lead.length and lead.unit == "day":
            return min(days_after(self.calendar.midpoints[ready], -lead.length), period.end)
        slack = start + lead.length < ready or self._today > middle
        return period.end if slack else middle

    def start_dates(self, orders: Iterable[Order]) -> dict[Pair, date]:
        return {(order.operation, order.machine): self.start_by(order) for order in orders}

    def ready_and_due(self, pair: Qualification, begun: date) -> tuple[date, date]:
        """A lead time of 0 stands for up to half a period, so such work is not due on the day it begins."""
        ready, start = self.leads.ready_day(pair, begun), self.leads.period_of(begun)
        if self.leads.lead(pair, start).length:
            return ready, ready
        period = self.calendar.periods[start]
        return ready, days_after(begun, (period.end - period.start).days // 2 + 1)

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
