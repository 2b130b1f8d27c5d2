"""Periods that only look empty, since the wafers that would load them are in no table. All are warnings."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from math import ceil
from typing import NamedTuple

from qualplan.fab.checks.findings import Findings
from qualplan.fab.checks.hints import quoted, some_quoted
from qualplan.fab.checks.rows import has_demand
from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.tables import Period

CYCLE_TIME_GAPS = ("no-wip", "outs-end-early", "wip-out-of-date", "wip-left-out", "wip-has-no-effect")
_LONG_WEEKEND_DAYS = 3
_STALE_SHARE = 0.25  # of a period: lots do not start every day


class Gap(NamedTuple):
    code: str
    message: str
    table: str
    position: int | None = None  # of the row in its table
    column: str | None = None


def find_gaps(sent: Findings, today: date | None, *, stored: bool = False) -> Iterator[Gap]:
    """`sent` has the ended periods too. Tables that are `stored` get the lots of each day as it passes."""
    if not sent.fab.wip and not any(sent.distinct("routes", "offset_days")):
        return
    line = _Line(sent, today or date.min)
    if line.planned:
        yield from line.empty_at_start()
        yield from line.empty_at_end()
        yield from line.out_of_date()
        yield from line.without_effect()
        yield from () if stored else line.left_out()


def loaded_by_wip(found: Findings) -> dict[str, set[str]]:
    """For each period, the products whose wafers in the line have a step in it."""
    periods = Calendar(found.fab.periods).periods
    starts: dict[str, set[int]] = defaultdict(set)
    for product, started, quantity in found.fab.wip if periods else ():
        if quantity and started < periods[0].start:
            starts[product].add(started.toordinal())
    steps = {
        (r.product, (r.offset_days or 0) // 1) for r in found.fab.routes if r.product in starts and r.visits
    }
    days = {(product, day + offset) for product, offset in steps for day in starts[product]}
    return {
        row.period: {product for product, day in days if row.start.toordinal() <= day <= row.end.toordinal()}
        for row in periods
    }


def _days(count: float) -> str:
    return f"{ceil(count)} day{'s' * (count > 1)}"


class _Line:
    def __init__(self, found: Findings, today: date) -> None:
        self._found, self._fab, self._today = found, found.fab, today
        periods = Calendar(found.fab.periods).periods
        self._ended = [row for row in periods if row.end < today]
        self.planned = periods[len(self._ended) :]
        # By product: the most days from its demand's date to a later step, and to an earlier one.
        self._after: dict[str, float] = {}
        self._before: dict[str, float] = {}
        columns = (found.column("routes", name) for name in ("product", "offset_days", "visits"))
        for product, offset, visits in set(zip(*columns, strict=True)):
            if offset and visits:
                side = self._after if offset > 0 else self._before
                side[product] = max(side.get(product, 0), abs(offset))

    @cached_property
    def _demanded(self) -> dict[str, set[str]]:
        """Each product's periods with demand."""
        periods = defaultdict(set)
        for row in filter(has_demand, self._fab.demand):
            periods[row.product].add(row.period)
        return periods

    @cached_property
    def _newest(self) -> dict[str, date]:
        """Each product's last start."""
        return {row.product: row.started for row in sorted(self._fab.wip, key=lambda row: row.started)}

    def empty_at_start(self) -> Iterator[Gap]:
        """A product is taken to have run before the first period that is known, if it has demand in that."""
        first, known = self.planned[0], self._known_past()
        in_line = {row.product for row in self._fab.wip if row.started < first.start}
        labels = {row.period for row in known}
        with_past = {row.product for row in self._fab.demand if row.period in labels}
        lacking: dict[str, float] = {}  # the days after the first one that earlier starts would still load
        for product in sorted(self._after.keys() - in_line):
            days, demanded = self._after[product], self._demanded[product]
            if product in self._newest:  # Its wip has only young lots, and still replaces its ended demand.
                since, ran = first, (known or [first])[-1].period in demanded
                ran = ran and (self._today - first.start).days < days  # else the older lots have left
            else:
                since = known[0] if product in with_past else first
                # With nothing at all on the line's past, no product can be told from a launch.
                ran = since.period in demanded or bool(demanded and not in_line and not known)
            if ran and (short := days - (first.start - since.start).days) > 0:
                lacking[product] = short
        if lacking:
            empty = [p.period for p in self.planned if (p.start - first.start).days < max(lacking.values())]
            longest = max(self._after[name] for name in lacking)
            message = (
                f"The load in {some_quoted(empty)} only looks low. Demand is wafer starts, and nothing "
                f"gives the wafers of {some_quoted(lacking)} that are already in the line. Give the starts "
                f"of the {_days(longest)} before {first.start} in the table wip, or a quantity of 0 for a "
                "product that had none."
            )
            yield Gap("no-wip", message, "routes", column="offset_days")

    def _known_past(self) -> list[Period]:
        """The ended periods from which on each has a forecast."""
        given = self._found.distinct("demand", "period")
        unknown = max((t for t, row in enumerate(self._ended) if row.period not in given), default=-1)
        return self._ended[unknown + 1 :]

    def empty_at_end(self) -> Iterator[Gap]:
        last = self.planned[-1]
        running = {name: days for name, days in self._before.items() if last.period in self._demanded[name]}
        if running:
            days = max(running.values())
            empty = [row.period for row in self.planned if (last.end - row.end).days < days]
            message = (
                f"The load in {some_quoted(empty)} only looks low. Demand is finished wafers, and those of "
                f"{some_quoted(sorted(running))} that are due after {last.end} would add to it. Have the "
                f"calendar and the forecast run {_days(days)} past the last period that you want judged."
            )
            yield Gap("outs-end-early", message, "routes", column="offset_days")

    def out_of_date(self) -> Iterator[Gap]:
        """A product's wip takes the place of its ended periods' demand, and so hides the starts after it."""
        stale = [name for name in sorted(self._newest.keys() & self._after.keys()) if self._is_stale(name)]
        if stale:
            newest = max(self._newest[name] for name in stale)
            message = (
                f"The load from {quoted(self.planned[0].period)} on only looks low. The wip of "
                f"{some_quoted(stale)} has no start after {newest}, although demand went on. "
                "It takes the place of the ended periods' demand, so the later starts load no machine. Give "
                "the wip as it is now, with a quantity of 0 for the last day if nothing was started."
            )
            yield Gap("wip-out-of-date", message, "wip", column="started")

    def _is_stale(self, product: str) -> bool:
        last = next((row for row in reversed(self._ended) if row.period in self._demanded[product]), None)
        if last is None or (self.planned[0].start - last.end).days - 1 >= self._after[product]:
            return False
        allowed = max(_STALE_SHARE * ((last.end - last.start).days + 1), _LONG_WEEKEND_DAYS)
        return (last.end - self._newest[product]).days > allowed

    def without_effect(self) -> Iterator[Gap]:
        idle = self._found.distinct("routes", "product") - self._after.keys()
        if names := sorted({row.product for row in self._fab.wip if row.product in idle and row.quantity}):
            message = (
                f"The wip of {some_quoted(names)} loads no machine, as no "
                f"step in {self._found.place('routes')} comes after the start. Give each step its days from "
                "the start as offset_days. Where demand is finished wafers, it holds the wip already."
            )
            yield Gap("wip-has-no-effect", message, "wip", column="product")

    def left_out(self) -> Iterator[Gap]:
        first, calendar = self.planned[0], Calendar(self.planned)
        late = [
            (index, row)
            for index, row in enumerate(self._fab.wip)
            if row.quantity and row.product in self._after
            if calendar.holds(row.started) or row.started > self.planned[-1].end
        ]
        if late:
            names, total = sorted({row.product for _, row in late}), sum(row.quantity for _, row in late)
            message = (
                f"{total:.10g} wafers of {some_quoted(names)} are left out, as they started on or after "
                f"{first.start}. The demand of a period that is still planned must hold all its starts, also "
                "those that have been made."
            )
            yield Gap("wip-left-out", message, "wip", late[0][0], "started")
