"""Finds the period of the calendar that a cell means."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise

from qualplan.fab.checks.hints import hint, quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.fab.tables import Period
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.style import DETECT, DateOrder, Style
from qualplan.files.values.dates import Dates, Span, month, read_dates, usual_span
from qualplan.files.values.month_names import month_number
from qualplan.files.values.numbering import Numbered, normalized, numbered

Label = str | Unreadable | None
_DAYS_OF = {
    "day": range(1, 2),
    "week": range(7, 8),
    "month": range(28, 36),
    "quarter": range(89, 99),
    "year": range(364, 372),
}
_ADVICE = "Add the period or correct the cell."
_NO_DAYS = Unreadable("unknown-period", "The calendar does not tell which days these are.")
# Forms that would be in doubt as a date, but not where a period is asked for.
_RESPELLINGS = (
    (r"([2-9]\d)-([^\W\d_]{3,})", r"\2-\1"),  # 27-Jan, as Excel shows a Jan-27 that was typed
    (r"(0?[1-9]|1[0-2])/([2-9]\d)", r"\1/20\2"),
    (r"0(\d\d\.2\d{3})", r"\1"),  # SAP's 001.2027
    (r"(2\d{5})[.,]0+", r"\1"),
)


class OtherDays(Unreadable):
    """A cell that names days which are no period: another bucket, or a time outside the calendar."""

    def __init__(self, text: str, span: Span, message: str) -> None:
        super().__init__("unknown-period", message)
        self.text, self.span = text, span


def is_one(length: str, days: int) -> bool:
    """Whether so many days make a "week", a "month" and so on, fiscal ones included."""
    return days in _DAYS_OF.get(length, ())


class PeriodFinder:
    def __init__(self, periods: Sequence[Period], style: Style = DETECT) -> None:
        self.periods, self._style = periods, style
        self.labels = {row.period for row in periods}
        self.spans = {row.period: Span(row.start, row.end) for row in periods}
        self._edges = {day for row in periods for day in (row.start, row.end)}
        self.extent = Span(min(self._edges), max(self._edges)) if periods else None

    def match(self, cells: Iterable[Cell]) -> dict[Cell, Label]:
        """The label for each distinct cell. A single day means the period that it lies in."""
        texts = {cell: text_of(cell) for cell in set(cells)}
        found: dict[Cell, Label] = {cell: self.labelled(text) for cell, text in texts.items()}
        others = {cell: _respelt(text) for cell, text in texts.items() if text and found[cell] is None}
        dates = Dates(others.values(), self.extent)
        spans = dates.spans(self._style.date_order or self._fitting_order(dates))
        return found | {cell: self.named(text, spans[text]) for cell, text in others.items()}

    def weeks(self, cells: Iterable[Cell]) -> dict[Cell, Span]:
        """The weeks that the cells start, if they are days a week apart and the periods are longer."""
        texts = {cell: text_of(cell) for cell in set(cells) if not self.labelled(text_of(cell))}
        spans = Dates(texts.values(), self.extent).spans(self._style.date_order)
        days = {c: s.first for c, text in texts.items() if isinstance(s := spans[text], Span) and s.days == 1}
        steps = {(later - day).days for day, later in pairwise(sorted(set(days.values())))}
        if len(days) < 3 or 7 not in steps or any(step % 7 for step in steps) or self.has_only("week"):
            return {}
        return {cell: Span(day, day + timedelta(6)) for cell, day in days.items()}

    def has_only(self, length: str) -> bool:
        """Whether every period is a "week", a "month" or a "quarter"."""
        return all(is_one(length, span.days) for span in self.spans.values())

    def inner_days(self, cells: Iterable[Cell]) -> list[Cell]:
        """The cells that name a day in the midst of a period: a sign that they count in other buckets."""
        readings = Dates(cell for cell in set(cells) if not self.labelled(text_of(cell))).readings
        return [
            cell
            for cell, spans in readings.items()
            if spans and all(s.first == s.last and s.first not in self._edges for s in spans.values())
        ]

    def labelled(self, text: str) -> str | None:
        if text in self.labels:
            return text
        alike = [label for label in self.labels if label.casefold() == text.casefold()]
        return alike[0] if len(alike) == 1 else None

    def named(self, text: str, span: Span | Unreadable | None) -> Label:
        if span is None or (isinstance(span, Unreadable) and span.code == "doubtful-date"):
            return span
        named = numbered(normalized(text))
        if isinstance(span, Span) and span.first == span.last:
            labels = {row.period for row in self.periods if row.start <= span.first <= row.end}
        elif not (labels := self._by_number(named or _as_numbered_week(text))):
            span = (self._span_of(named) or _NO_DAYS) if named else span
            spans = [*([span] if isinstance(span, Span) else []), *_as_week(text)]
            labels = {self._by_span[s] for s in spans if s in self._by_span} or self._by_month_name(text)
        if len(labels) == 1:
            return labels.pop()
        if labels:
            message = f"{quoted(text)} can mean {' or '.join(map(quoted, sorted(labels)))}. Use the label."
            return Unreadable("doubtful-period", message)
        if isinstance(span, Unreadable) and not named and (number := month_number(text)):
            span = self._nearest(month(year, number) for year in self._years) or span
        elif self.has_only("week"):
            span = next(iter(_as_week(text)), span)
        return self._unknown(text, span)

    @cached_property
    def _own(self) -> dict[str, Numbered]:
        """The labels that number their periods."""
        weekly = self.has_only("week")
        found = {
            t: numbered(normalized(t)) or (_as_numbered_week(t) if weekly else None) for t in self.labels
        }
        fitting = {"week": range(1, 11), "quarter": range(80, 100), "period": range(1, 400)}
        return {t: named for t, named in found.items() if named and self.spans[t].days in fitting[named.unit]}

    def _by_number(self, named: Numbered | None) -> set[str]:
        """The calendar's own numbers win over ISO's weeks and the calendar year's quarters."""
        if named is None or named.basis == "cy":
            return set()
        alike = {label: own for label, own in self._own.items() if own[:2] == named[:2]}
        return {
            label
            for label, own in alike.items()
            if named.year
            in ((None, own.year) if own.year else (None, *(day.year for day in self.spans[label])))
            # A fiscal quarter is not the calendar year's just for having its number.
            and (named.basis != "fy" or self.spans[label] != usual_span(own))
        }

    def _span_of(self, named: Numbered) -> Span | None:
        """The days of a week or quarter that is no period. It is counted on from the calendar's own."""
        if named.year is None:
            return self._nearest(filter(None, (self._span_of(named._replace(year=y)) for y in self._years)))
        counted = {own: label for label, own in self._own.items() if own.unit == named.unit and own.year}
        if named.basis == "cy" or all(self.spans[label] == usual_span(own) for own, label in counted.items()):
            return usual_span(named)
        in_a_year = {"week": 52, "quarter": 4}.get(named.unit, 12)

        def steps_from(own: Numbered) -> int:
            return (named.year - own.year) * in_a_year + named.number - own.number  # type: ignore[operator]

        own = min(counted, key=lambda own: abs(steps_from(own)))
        span, steps = self.spans[counted[own]], steps_from(own)
        steps = steps or (1 if (named.year, named.number) > (own.year, own.number) else -1)  # a 53rd week
        shift = timedelta(steps * span.days)
        moved = Span(span.first + shift, span.last + shift) if abs(steps) <= 5 * in_a_year else None
        # Inside the calendar each period has a number, and this is none of them.
        return moved if moved and self.extent and moved.gap(self.extent) else None

    @property
    def _years(self) -> range:
        if not self.extent:
            return range(0)
        return range(
            max(self.extent.first.year - 1, date.min.year), min(self.extent.last.year + 1, date.max.year) + 1
        )

    def _nearest(self, spans: Iterable[Span]) -> Span | None:
        """For a name with no year: the one in or nearest to the calendar."""
        gaps = sorted((span.gap(self.extent), span) for span in spans if self.extent)
        return gaps[0][1] if gaps and (len(gaps) == 1 or gaps[0][0] < gaps[1][0]) else None

    @cached_property
    def _by_span(self) -> dict[Span, str]:
        """A period is known by its days, and first by what its label says: a fiscal January is January."""
        spans = {Span(row.start, row.end): row.period for row in self.periods}
        said = read_dates(self.labels)
        for row in self.periods:
            for span in (said[row.period], *_as_week(row.period)):
                if isinstance(span, Span) and _alike(span, row):
                    spans[span] = row.period
        return spans

    def _by_month_name(self, text: str) -> set[str]:
        number = month_number(text) if len(text) < 12 and not text[-1:].isdigit() else None
        return {
            label
            for span, label in self._by_span.items()
            if span.first.month == span.last.month == number and (span.last - span.first).days >= 27
        }

    def _fitting_order(self, dates: Dates) -> DateOrder | None:
        """01/02/2027 and 01/03/2027 start months in one order only."""
        orders: tuple[DateOrder, ...] = ("dmy", "mdy")
        both = [readings for readings in dates.readings.values() if len(set(readings.values())) > 1]
        fits = [order for order in orders if all(spans[order].first in self._edges for spans in both)]
        return fits[0] if len(fits) == 1 else None

    def other_days(self, text: str, span: Span) -> OtherDays:
        extent = f"{self.extent.first} to {self.extent.last}" if self.extent else "no days"
        days = str(span.first) if span.first == span.last else f"{span.first} to {span.last}"
        said = f"{quoted(text)} ({days}) is no period of the calendar, which covers {extent}."
        return OtherDays(text, span, f"{said} {_ADVICE}")

    def _unknown(self, text: str, span: Span | Unreadable) -> Unreadable:
        if isinstance(span, Span):
            return self.other_days(text, span)
        said = f"{quoted(text)} is not a period of the calendar.{hint(text, self.labels)}"
        return Unreadable("unknown-period", f"{said} {_ADVICE}")


def match_periods(
    cells: Iterable[Cell], periods: Sequence[Period], style: Style = DETECT
) -> dict[Cell, Label]:
    return PeriodFinder(periods, style).match(cells)


def _respelt(text: str) -> str:
    matches = ((re.fullmatch(pattern, text), usual) for pattern, usual in _RESPELLINGS)
    return next((match.expand(usual) for match, usual in matches if match), text)


def _as_week(text: str) -> list[Span]:
    """202703 is March to most, and the third week to SAP. The calendar tells which."""
    named = _as_numbered_week(text)
    return [span] if named and (span := usual_span(named)) else []


def _as_numbered_week(text: str) -> Numbered | None:
    match = re.fullmatch(r"(2\d{3})(\d\d)", text)
    return Numbered("week", int(match[2]), int(match[1])) if match else None


def _alike(span: Span, period: Period) -> bool:
    """Of about the same length, and overlapping: a fiscal year's 2027-01 in October is not January."""
    length, own = (span.last - span.first).days + 1, (period.end - period.start).days + 1
    return span.first <= period.end and period.start <= span.last and length / 1.5 <= own <= length * 1.5
