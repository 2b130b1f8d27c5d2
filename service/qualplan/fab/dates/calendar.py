"""Which period a date counts for."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date, timedelta

from qualplan.fab.dates.labels import Outside, outside
from qualplan.fab.tables import Period, Qualification


class Calendar:
    """Periods in date order. An index of `len(periods)` means "after the horizon"."""

    def __init__(self, periods: Iterable[Period]) -> None:
        self.periods = tuple(sorted(periods, key=lambda row: (row.start, row.end, row.period)))
        self.index = {row.period: t for t, row in enumerate(self.periods)}
        self.midpoints = [row.start + timedelta((row.end - row.start).days // 2) for row in self.periods]
        self._ends = [row.end for row in self.periods]
        self._outside: dict[str, Outside | None] = {}

    def outside(self, label: str) -> Outside | None:
        """Where a label lies that is clearly none of these periods, not even misspelt."""
        if label not in self._outside:
            self._outside[label] = None if label in self.index else outside(label, self.periods)
        return self._outside[label]

    def dated(self, pair: Qualification) -> Qualification:
        """The pair with days in place of the labels that lie outside the calendar."""
        if isinstance(pair.ready, str) and (days := self._days_outside(pair.ready)):
            pair = pair._replace(ready=days[0] + (days[1] - days[0]) // 2)
        if isinstance(pair.expires, str) and (days := self._days_outside(pair.expires)):
            pair = pair._replace(expires=days[0])
        return pair

    def is_in_doubt(self, expires: date | str | None) -> bool:
        """Whether it is a label that cannot be placed, in the calendar or outside it."""
        return isinstance(expires, str) and expires not in self.index and not self._days_outside(expires)

    def _days_outside(self, label: str) -> tuple[date, date] | None:
        found = self.outside(label)
        if found is None or not found.after:
            return found.days if found else None
        next_day = min(self._ends[-1], date.max - timedelta(1)) + timedelta(1)
        first, last = found.days or (next_day, next_day)
        return max(first, next_day), max(last, next_day)

    def holds(self, day: date) -> bool:
        t = bisect_left(self._ends, day)
        return t < len(self.periods) and self.periods[t].start <= day

    def ready_index(self, ready: date | str) -> int:
        """The first period for which a pair counts: it must be ready by the period's midpoint."""
        if isinstance(ready, str):
            return self.index.get(ready, len(self.periods))
        return bisect_left(self.midpoints, ready)

    def expiry_index(self, expires: date | str) -> int:
        """The first period that is lost: the one that holds the date. A label in doubt loses all."""
        if isinstance(expires, str):
            found = self.outside(expires)
            return len(self.periods) if found and found.after else self.index.get(expires, 0)
        return bisect_left(self._ends, expires)

    def ready_after(self, start: int, days: float) -> int:
        """The first usable period of work that takes `days` from the first day of period `start`."""
        first_day = self.periods[start].start
        return bisect_left(self.midpoints, days, lo=start, key=lambda midpoint: (midpoint - first_day).days)
