"""Read one column of foreign rows at a time: what a number or a date means is settled from all of it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any, TypeVar

from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import Period
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.style import DateOrder, Style
from qualplan.files.values.dates import Dates, Span, read_dates
from qualplan.files.values.numbers import Numbers, read_numbers
from qualplan.files.values.periods import match_periods
from qualplan.mapping.records import Record
from qualplan.mapping.spec import DAYS, NUMBERS, Column, Weeks
from qualplan.messages.decoding.tidy import as_number
from qualplan.messages.refusal import MAX_ERRORS
from qualplan.messages.values import parse_moment

_T = TypeVar("_T")
_MOMENT = re.compile(r"/Date\(|[0-9]{4}-[0-9]{2}-[0-9]{2}T")
_SHORT_WEEK = re.compile(r"([0-9]{2})\s*W([0-9]{1,2})", re.IGNORECASE)


@dataclass
class CellReader:
    """Collects faults, and gives None for a cell that is blank or has one."""

    style: Style
    is_sheet: bool
    periods: Sequence[Period]
    delimiter: str | None = None
    weeks: Weeks = "iso"
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    def report(self, fault: Fault) -> None:
        self.faults.append(fault)
        if len(self.faults) >= MAX_ERRORS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(dict.fromkeys(self.faults))

    def column(self, name: str, column: Column, records: Sequence[Record]) -> list[Any]:
        source = "/".join(column.source) or name
        cells = [_cell(column, record) for record in records]
        if name in NUMBERS:
            numbers = self._settled(self._numbers(cells), cells, records, source)
            return [self._converted(n, column, record) for n, record in zip(numbers, records, strict=True)]
        if name in DAYS:
            labels = {period.period for period in self.periods if name in ("ready", "expires")}
            spans = self.spans(["" if cell in labels else cell for cell in cells], records, source)
            for span, cell, record in zip(spans, cells, records, strict=True) if name == "started" else ():
                if span and span.first != span.last:
                    self.report(
                        record.fault("bad-date", f"{quoted(cell)} is not one day. Give a date.", source)
                    )
            days = [span and (span.last if name == "end" else span.first) for span in spans]
            return [cell if cell in labels else day for cell, day in zip(cells, days, strict=True)]
        if name == "period" and self.periods:
            cells = list(map(_without_time, cells))
            return self._settled(match_periods(cells, self.periods, self.style), cells, records, source)
        return [text_of(cell) or None for cell in cells]

    def settle_dates(self, cells: Sequence[Cell], place: str) -> None:
        """All dates of the input settle the order of day and month together."""
        dates = Dates(map(_without_time, set(cells)))
        both = {cell: spans for cell, spans in dates.readings.items() if len(set(spans.values())) > 1}
        given = self.style.date_order
        if dates.order:
            self.style = replace(self.style, date_order=dates.order)
        elif given and given != "ymd" and both and not any("." in text_of(cell) for cell in both):
            other: DateOrder = "dmy" if given == "mdy" else "mdy"
            if all(spans[other].first.day == 1 for spans in both.values()):
                cell = min(both, key=text_of)
                message = (
                    f"{quoted(cell)} is read as {both[cell][given].first}, as the date order is {given}. "
                    f'With format.date_order = "{other}" every date would be the first of a month.'
                )
                self.warnings.append(Fault("guessed-date", message, place, severity="warning"))

    def spans(self, cells: Sequence[Cell], records: Sequence[Record], source: str) -> list[Span | None]:
        return self._settled(self.read_spans(cells), cells, records, source)

    def read_spans(self, cells: Sequence[Cell]) -> dict[Cell, Span | Unreadable | None]:
        """The days that each cell names. One of our period labels names that period's."""
        labels = {period.period: Span(period.start, period.end) for period in self.periods}
        others = {cell: _without_time(cell) for cell in cells if text_of(cell) not in labels}
        read = read_dates(list(others.values()), self.style)
        if self.weeks == "first-monday":
            named = ((cell, _SHORT_WEEK.fullmatch(text_of(cell))) for cell in read)
            read |= {cell: _week_from_first_monday(match) for cell, match in named if match}
        return {cell: read[others[cell]] if cell in others else labels[text_of(cell)] for cell in cells}

    def looked_up(self, record: Record, source: str, table: Mapping[str, _T], key: str) -> _T | None:
        word = text_of(record.cell(source))
        if (found := translated(word, table)) is None:
            self.report(
                record.fault("unmapped-value", f"{quoted(word)} is not in {key}. Add it there.", source)
            )
        return found

    def _numbers(self, cells: Sequence[Cell]) -> dict[Cell, float | Unreadable | None]:
        if self.delimiter == "," and not any("," in text_of(cell) for cell in cells):
            return Numbers(cells).values(self.style.decimal or ".")
        if self.is_sheet or self.style.decimal:
            return read_numbers(cells, self.style)
        return {cell: _plain_number(cell) for cell in cells}

    def _converted(self, number: float | None, column: Column, record: Record) -> float | None:
        if number is None:
            return None
        unit = self.looked_up(record, column.factor_by, column.factors, "factors") if column.factor_by else 1
        if column.invert and number == 0:
            self.report(record.fault("out-of-range", "0 cannot be inverted.", "/".join(column.source)))
            return None
        amount = number * (unit or 1)
        return column.factor / amount if column.invert else column.factor * amount

    def _settled(
        self,
        read: Mapping[Cell, _T | Unreadable | None],
        cells: Sequence[Cell],
        records: Sequence[Record],
        source: str,
    ) -> list[_T | None]:
        values: list[_T | None] = []
        for cell, record in zip(cells, records, strict=True):
            value = read[cell]
            if isinstance(value, Unreadable):
                self.report(record.fault(value.code, _in_mapping_words(value), source))
            values.append(None if isinstance(value, Unreadable) else value)
        return values


def translated(word: str, table: Mapping[str, _T]) -> _T | None:
    """Letter case counts only where the table needs it to."""
    if word in table:
        return table[word]
    return next((ours for theirs, ours in table.items() if theirs.casefold() == word.casefold()), None)


def _week_from_first_monday(name: re.Match[str]) -> Span | Unreadable:
    """As strftime's %W counts. That is a week after ISO's where a year starts on Tuesday to Thursday."""
    new_year, number = date(2000 + int(name[1]), 1, 1), int(name[2])
    monday = new_year + timedelta(days=-new_year.weekday() % 7, weeks=number - 1)
    if monday.year > new_year.year or monday + timedelta(6) < new_year:
        message = f"{new_year.year} has no week {number}, counted from its first Monday."
        return Unreadable("bad-date", f'{message} For ISO weeks, set dates.weeks = "iso" in the mapping.')
    return Span(monday, monday + timedelta(6))


def _in_mapping_words(problem: Unreadable) -> str:
    """The readers of sheets advise a flag where a mapping file has a key."""
    return re.sub(
        r"--(date-order|decimal|encoding)", lambda flag: f"format.{flag[1].replace('-', '_')}", str(problem)
    )


def _cell(column: Column, record: Record) -> Cell:
    given = [record.cell(source) for source in column.source]
    cell = given[0] if len(given) == 1 else "/".join(map(text_of, given)).rstrip("/")
    if column.values and (ours := translated(text_of(cell), column.values)) is not None:
        return ours
    fallback = column.default if column.value is None else column.value
    if text_of(cell) or fallback is None:
        return cell
    return fallback if isinstance(fallback, str) else float(fallback)


def _plain_number(cell: Cell) -> float | Unreadable | None:
    number = as_number(cell) if cell != "" else None
    if number is None or isinstance(number, float):
        return number
    advice = "Write it as 1450.5, or set format.decimal in the mapping."
    return Unreadable("not-a-number", f"{quoted(cell)} is not a number. {advice}")


def _without_time(cell: Cell) -> Cell:
    """The day as the sender wrote it, whatever its time zone."""
    try:
        return parse_moment(cell).date() if isinstance(cell, str) and _MOMENT.match(cell) else cell
    except ValueError:
        return cell
