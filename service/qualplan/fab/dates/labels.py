"""Whether a label that the calendar lacks names a time outside it, or may be one of its periods misspelt.

`files.values.dates` finds the days that a cell names. Here the calendar's own numbering comes first, since
P7 follows P6 whatever the days are, and any doubt means "may be inside".
"""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from qualplan.fab.tables import Period

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {form: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for form in (name, name[:3], name[:4])}
_UNITS = {"m": "month", "q": "quarter", "p": "period"} | dict.fromkeys(("w", "ww", "wk", "cw", "kw"), "week")
_NAMED_MONTH = ("named month",)
_CYCLES: dict[tuple[str, ...], int] = {_NAMED_MONTH: 12, ("week",): 53, ("quarter",): 4}
_YEARS = range(1900, 3000)

Days = tuple[date, date]  # the first and the last


class Outside(NamedTuple):
    after: bool  # or else before the calendar
    days: Days | None = None  # if the label tells them


class _Label(NamedTuple):
    words: tuple[str, ...]
    year: int | None
    number: int
    day: int | None = None

    @property
    def style(self) -> tuple[object, ...]:
        return self.words, self.year is None, self.day is None

    @property
    def rank(self) -> tuple[int, int]:
        return self.year or 0, self.number


def outside(text: str, periods: Sequence[Period]) -> Outside | None:
    """None: it may stand for one of `periods`, which are in date order."""
    if not periods or (label := _read(text)) is None:
        return None
    own = [found for row in periods if (found := _read(row.period))]
    if any(_same_numbers(label, other, periods) for other in own):
        return None
    if label.day is None and len(own) == len(periods) and all(other.style == label.style for other in own):
        return _by_number(label, own, periods)
    if label.year is None and label.words == _NAMED_MONTH:
        first, last = periods[0].start, periods[-1].end
        short = 12 * (last.year - first.year) + last.month - first.month < 12
        return _in_cycle(label.number, first.month, last.month, 12) if short else None
    days = _days(label)
    if days is None or (days[0] <= periods[-1].end and periods[0].start <= days[1]):
        return None
    return Outside(days[0] > periods[-1].end, days)


def _read(text: str) -> _Label | None:
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1-\2-\3", text)
    tokens = [_UNITS.get(token, token) for token in re.findall(r"\d+|[^\W\d_]+", text)]
    words = tuple(token for token in tokens if not token.isdecimal())
    numbers = [token for token in tokens if token.isdecimal()]
    if len(words) == 1 and words[0] in _MONTHS and len(numbers) <= 1:
        month = _MONTHS[words[0]]
        return _in_year(_NAMED_MONTH, numbers[0], month) if numbers else _Label(_NAMED_MONTH, None, month)
    if len(numbers) == 1:
        return _Label(words, None, int(numbers[0]))
    if len(numbers) == 3 and len(numbers[0]) == 4 and not words:
        return _in_year(words, numbers[0], int(numbers[1]), int(numbers[2]))
    if len(numbers) != 2:
        return None
    # The year has four digits, or else is the number that follows no unit, or else the one that is no month.
    counted = [after for before, after in pairwise(tokens) if before in _UNITS.values()]
    years = [n for n in numbers if len(n) == 4] or [n for n in numbers if counted and n not in counted]
    years = years or [n for n in numbers if int(n) > 12]
    if len(set(years)) != 1:
        return None
    numbers.remove(years[0])
    return _in_year(words, years[0], int(numbers[0]))


def _in_year(words: tuple[str, ...], digits: str, number: int, day: int | None = None) -> _Label | None:
    year = int(digits) + 2000 * (len(digits) == 2)
    return _Label(words, year, number, day) if year in _YEARS else None


def _same_numbers(label: _Label, other: _Label, periods: Sequence[Period]) -> bool:
    """Such as 2027-3, FY27 P03 and Mar. A fiscal year may be named for the year before or after."""
    if (label.number, label.day) != (other.number, other.day):
        return False
    if label.year is None or other.year is not None:
        return label.year in (None, other.year)
    days = _days(label) if other.words == _NAMED_MONTH else None  # a month's name leaves no such doubt
    return days is None and periods[0].start.year - 1 <= label.year <= periods[-1].end.year + 1


def _by_number(label: _Label, own: list[_Label], periods: Sequence[Period]) -> Outside | None:
    """For a label in the style of the calendar's own."""
    if label.year is None and (cycle := _CYCLES.get(label.words)):
        return _in_cycle(label.number, own[0].number, own[-1].number, cycle) if len(own) < cycle else None
    if any(one.rank >= other.rank for one, other in pairwise(own)):
        return None
    if own[0].rank <= label.rank <= own[-1].rank:
        return None
    length = ((periods[-1].end - periods[0].start).days + 1) / len(periods)
    # From the usual lengths, as one short month must not make room for a thirteenth.
    in_a_year = 4 if length > 80 else 12 if length >= 28 else round(365 / length) + 1
    in_a_year += len(periods) > 1 and length == 28
    if label.year is not None and not 1 <= label.number <= in_a_year:
        return None
    last = _days(own[-1])
    fiscal = last is None or last[1] < periods[-1].start or periods[-1].end < last[0]
    return Outside(label.rank > own[-1].rank, None if fiscal else _days(label))


def _in_cycle(number: int, first: int, last: int, cycle: int) -> Outside | None:
    """With no year, a month or week lies on the side to which it is nearer."""
    if not 1 <= number <= cycle or (number - first) % cycle <= (last - first) % cycle:
        return None
    return Outside((number - last) % cycle <= (first - number) % cycle)


def _days(label: _Label) -> Days | None:
    if label.year is None:
        return None
    try:
        if label.day is not None:
            return (day := date(label.year, label.number, label.day)), day
        if label.words == ("week",):
            return (monday := date.fromisocalendar(label.year, label.number, 1)), monday + timedelta(6)
        if months := {(): 1, ("month",): 1, _NAMED_MONTH: 1, ("quarter",): 3}.get(label.words):
            first = date(label.year, (label.number - 1) * months + 1, 1)
            last = label.number * months
            return first, date(label.year, last, monthrange(label.year, last)[1])
    except (ValueError, OverflowError):  # such as a 13th month
        return None
    return None
