"""Days, weeks, months and quarters as people write them.

dateutil and dateparser guess where a date is in doubt, and give a day where a cell means a span. Each
misreads about a fifth of our samples and refuses others, so dateutil gets only the dates with the month in
letters. See "Our code against libraries" in docs/benchmarks.md.
"""

import calendar
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import NamedTuple

from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.files.formats.cells import Cell, spreadsheet_error, text_of
from qualplan.files.style import DETECT, DateOrder, Style
from qualplan.files.values.month_names import month_number, spelt_date
from qualplan.files.values.numbering import DATE_WORDS, Numbered, full_year, normalized, numbered

_EXCEL_DAY_ZERO = date(1899, 12, 30)
_SERIALS = range(25_000, 80_000)  # 1968 to 2119; other numbers are not taken for dates
_TIME_OF_DAY = re.compile(r"[ t]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_YEAR = r"(?P<year>(?:19|2\d)\d\d)"
_ANY_YEAR = r"'?(?P<year>(?:19|2\d)\d\d|\d\d)"
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
_YEAR_SIGN, _MONTH_SIGN, _DAY_SIGN = (f"(?:{DATE_WORDS[unit]})" for unit in ("year", "month", "day"))
_THREE_PAIRS = re.compile(r"'?(\d\d)([-/.]) ?(\d\d)\2 ?(\d\d)\.?")
_A_YEAR = 366


class Span(NamedTuple):
    first: date
    last: date  # included

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def gap(self, other: "Span") -> int:
        """How many days the later one starts after the earlier one's last; 0 if they overlap."""
        return max((self.first - other.last).days, (other.first - self.last).days, 0)


def _day(day: date) -> Span:
    return Span(day, day)


def month(year: int, number: int, count: int = 1) -> Span:
    last = number + count - 1
    return Span(date(year, number, 1), date(year, last, calendar.monthrange(year, last)[1]))


def week(year: int, number: int) -> Span:
    return Span(date.fromisocalendar(year, number, 1), date.fromisocalendar(year, number, 7))


def usual_span(named: Numbered) -> Span | None:
    """ISO's week or the calendar year's quarter. A fiscal year's could be any days."""
    if named.year is None or named.basis == "fy" or named.unit == "period":
        return None
    try:
        return (
            week(named.year, named.number)
            if named.unit == "week"
            else month(named.year, 3 * named.number - 2, 3)
        )
    except ValueError:
        return None


_NUMBERED_MONTHS = (
    rf"{_YEAR}(?:[-/_ ]?m|[-/_ ])(?P<n>\d\d?)",
    rf"{_ANY_YEAR}(?:{_YEAR_SIGN} ?|[-/._ ](?=\d+{_MONTH_SIGN}))(?P<n>\d\d?) ?{_MONTH_SIGN}?",
    rf"{_YEAR}\.? ?(?P<n>\d\d)\.?",  # 2027.1 may be what is left of 2027.10
    rf"(?:m ?)?(?P<n>\d\d?)[-/. ]{_YEAR}",
)
_LETTERS = r"(?P<word>[^\W\d_]{2,})\.?"
_NAMED_MONTHS = (rf"{_LETTERS}[-/_ ,]*{_ANY_YEAR}", rf"{_YEAR}{_YEAR_SIGN}?[-/_ ]*{_LETTERS}")


class Dates:
    """The distinct cells of a column, each under both orders of day and month until one is chosen."""

    def __init__(self, cells: Iterable[Cell], near: Span | None = None) -> None:
        """`near` is where dates are expected: the calendar."""
        texts = {cell: _TIME_OF_DAY.sub("", normalized(text_of(cell))) for cell in set(cells)}
        self.readings = {cell: _readings(text) for cell, text in texts.items()}
        proved = {next(iter(readings)) for readings in self.readings.values() if len(readings) == 1}
        self.order = next(iter(proved)) if len(proved) == 1 else None  # such as by 31/01/2027
        self._mixed = len(proved) > 1
        self._near = near
        pairs = {cell: _THREE_PAIRS.fullmatch(text) for cell, text in texts.items()}
        days = {c: _valid(full_year(m[1]), int(m[3]), int(m[4])) for c, m in pairs.items() if m}
        self._year_first = {c: _day(day) for c, day in days.items() if day} if all(days.values()) else {}

    def spans(self, order: DateOrder | None) -> dict[Cell, Span | Unreadable | None]:
        """`order` counts only where the column itself does not settle it."""
        usual = self.order or (None if order == "ymd" else order)
        spans = {cell: self._span(cell, usual) for cell in self.readings}
        return {**spans, **self._with_year_first(order)} if self._year_first else spans

    def _with_year_first(self, order: DateOrder | None) -> Mapping[Cell, Span | Unreadable]:
        """27.03.31 is in 2027 in East Asia and in 2031 in Europe. The days that are likelier tell, or ask."""
        own, usual = self._year_first, self.order or "dmy"
        others = {c: r.get(usual) or next(iter(r.values())) for c in own if (r := self.readings[c])}
        ours, theirs = self._distance(own.values()), self._distance(others.values() or own.values())
        clear = len(own) > 2 and ours <= _A_YEAR and (theirs > 2 * _A_YEAR or not others)
        if clear or (order == "ymd" and not (theirs <= _A_YEAR and ours > 2 * _A_YEAR)):
            return own
        if order or ours > min(theirs, _A_YEAR) or (self._near is None and ours == theirs):
            return {}
        return {
            cell: Unreadable(
                "doubtful-date",
                f"{quoted(text_of(cell))} can be {span.first} (--date-order {usual}) or {own[cell].first} "
                "(--date-order ymd). Say which comes first.",
            )
            for cell, span in others.items()
            if span != own[cell]
        }

    def _distance(self, spans: Iterable[Span]) -> float:
        """In days, on average: from the calendar, or else from their own middle."""
        days = sorted(spans)
        return sum(day.gap(self._near or days[len(days) // 2]) for day in days) / len(days)

    def _span(self, cell: Cell, order: DateOrder | None) -> Span | Unreadable | None:
        readings, text = self.readings[cell], text_of(cell)
        if text in ("", "-"):
            return None
        if not readings:
            message = f"{quoted(text)} is not a date. Write it like 2027-01-31."
            return Unreadable("bad-date", spreadsheet_error(text) or message)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._mixed:
            message = (
                f"{quoted(text)} is in doubt, as the column has dates with the day first and with the "
                "month first."
            )
            return Unreadable("doubtful-date", f"{message} Write them like 2027-01-31.")
        if self.order is None and "." in text:  # nobody writes the month first with points
            order = "dmy"
        if order is not None:
            return readings[order]
        choices = " or ".join(f"{span.first} (--date-order {name})" for name, span in readings.items())
        return Unreadable("doubtful-date", f"{quoted(text)} can be {choices}. Say which comes first.")


def read_dates(cells: Iterable[Cell], style: Style = DETECT) -> dict[Cell, Span | Unreadable | None]:
    """The days that each distinct cell names. Their order is settled from all cells, else by the style."""
    return Dates(cells).spans(style.date_order)


def _readings(text: str) -> Mapping[DateOrder, Span]:
    if match := re.fullmatch(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?{_ANY_YEAR}", text):
        a, b, year = int(match[1]), int(match[3]), full_year(match["year"])
        if match[2] == "-" and len(match["year"]) == 2:  # 27-01-31 may as well start with the year
            return {}
        days = (_valid(year, b, a), _valid(year, a, b))
        return {order: _day(day) for order, day in zip(_ORDERS, days, strict=True) if day}
    try:
        span = _span_of(text) if len(text) < 60 else None
    except ValueError:  # such as a 13th month
        return {}
    return dict.fromkeys(_ORDERS, span) if span else {}


def _valid(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _span_of(text: str) -> Span | None:
    match = re.fullmatch(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?", text)
    match = match or re.fullmatch(
        rf"{_ANY_YEAR}{_YEAR_SIGN} ?(\d\d?){_MONTH_SIGN} ?(\d\d?){_DAY_SIGN}?", text
    )
    if match := match or re.fullmatch(rf"{_YEAR}(\d\d)(\d\d)", text):
        return _day(date(full_year(match[1]), int(match[2]), int(match[3])))
    if (match := re.fullmatch(r"(\d{5})([.,]\d+)?", text)) and int(match[1]) in _SERIALS:
        return _day(_EXCEL_DAY_ZERO + timedelta(int(match[1])))
    for pattern in _NUMBERED_MONTHS:
        if match := re.fullmatch(pattern, text):
            return month(full_year(match["year"]), int(match["n"]))
    if named := numbered(text):
        return usual_span(named)
    return _spelt(text) if re.search(r"\d", text) else None


def _spelt(text: str) -> Span | None:
    words = re.findall(r"[^\W\d_]{2,}", text)
    if not words:
        return None
    for pattern in _NAMED_MONTHS:
        if (match := re.fullmatch(pattern, text)) and (number := month_number(match["word"])):
            return month(full_year(match["year"]), number)
    day = spelt_date(text) if any(map(month_number, words)) else None
    return _day(day) if day else None
