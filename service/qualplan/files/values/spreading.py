"""Share amounts out over the calendar's periods, day by day."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from qualplan.fab.tables import Period
from qualplan.files.values.dates import Span, month


class Share(NamedTuple):
    period: Period | None  # None: the days that no period holds
    fraction: float


def shares(span: Span, periods: Sequence[Period]) -> list[Share]:
    """The fractions add up to 1. A day that two periods claim goes to the earlier."""
    start, stop = span.first.toordinal(), span.last.toordinal() + 1
    found, cursor, outside = [], start, stop - start
    for period in sorted(periods, key=lambda period: period.start):
        end = min(stop, period.end.toordinal() + 1)
        if (days := end - max(cursor, period.start.toordinal())) > 0:
            found.append(Share(period, days / (stop - start)))
            cursor, outside = end, outside - days
    return [*found, Share(None, outside / (stop - start))] if outside else found


def covered_in_part(spans: Iterable[Span], periods: Sequence[Period]) -> list[str]:
    """The periods in which the spans, taken together, begin or end midway."""
    edges = list(spans)
    if not edges:
        return []
    first, last = min(span.first for span in edges), max(span.last for span in edges)
    return [p.period for p in periods if p.start < first <= p.end or p.start <= last < p.end]


def months_around(spans: Iterable[Span]) -> list[Period]:
    """A stand-in calendar, to try a mapping without a fab."""
    firsts: set[date] = set()
    for span in spans:
        first = span.first.replace(day=1)
        while first <= span.last:
            firsts.add(first)
            first = month(first.year, first.month).last + timedelta(1)
    return [Period(f"{first:%Y-%m}", *month(first.year, first.month)) for first in sorted(firsts)]
