"""Give each amount of a foreign row the days that it covers."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise

from dateutil.relativedelta import relativedelta

from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.fab.faults import Fault
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.values.dates import Span
from qualplan.files.values.month_names import month_number
from qualplan.mapping.cells import CellReader
from qualplan.mapping.records import AMOUNT, Record, Source
from qualplan.mapping.spec import Dates, Length
from qualplan.messages.decoding.tidy import fold

_STEPS: Mapping[Length, relativedelta] = {
    "day": relativedelta(days=1),
    "week": relativedelta(weeks=1),
    "month": relativedelta(months=1),
    "quarter": relativedelta(months=3),
    "year": relativedelta(years=1),
}
_DAY = timedelta(days=1)
_LAST_YEAR = 9000  # beyond it, adding a length could leave Python's calendar

Dated = tuple[Record, Span]


def _from_start(
    records: Sequence[Record], dates: Dates, reader: CellReader, today: date
) -> Iterator[tuple[Record, Span, Length | None]]:
    """Each row's first day or named stretch, and its length. With no start, that is the one under way."""
    starts = _days(records, dates.start, reader) if dates.start else None
    for index, record in enumerate(records):
        length = dates.length
        if dates.length_by and not (
            length := reader.looked_up(record, dates.length_by, dates.lengths, "lengths")
        ):
            continue
        if start := starts[index] if starts else under_way(today, length):
            yield record, start, length


def listed(records: Sequence[Record], dates: Dates, reader: CellReader, today: date) -> Iterator[Dated]:
    """One amount a row."""
    started = list(_from_start(records, dates, reader, today))
    if not dates.end:
        yield from ((record, _lasting(start, length)) for record, start, length in started)
        return
    ends = _days([record for record, _, _ in started], dates.end, reader)
    for (record, start, _), end in zip(started, ends, strict=True):
        if end and (last := end.last if dates.end_included else end.first - _DAY) >= start.first:
            yield record, Span(start.first, last)
        elif end:
            reader.report(
                record.fault("out-of-range", f"It ends before its start, {start.first}.", dates.end)
            )


def series(
    records: Sequence[Record], dates: Dates, field: str, reader: CellReader, today: date
) -> Iterator[Dated]:
    """Consecutive amounts in one field."""
    for record, start, length in _from_start(records, dates, reader, today):
        first = start.first
        for amount in text_of(record.cell(field)).split(dates.series):
            span = _lasting(Span(first, first), length)
            if amount.strip():
                yield _with_cell(record, field, amount.strip()), span
            first = span.last + _DAY
            if first.year > _LAST_YEAR:
                reader.report(record.fault("out-of-range", "The series is thousands of years long.", field))
                break


def across(
    source: Source, records: Sequence[Record], dates: Dates, known: Sequence[str], reader: CellReader
) -> Iterator[Dated]:
    """One amount under each heading that is a date. `known` are the fields that are none."""
    headings = {name: cell for name, cell in source.headings.items() if name not in map(fold, known)}
    spans = _heading_spans(source.place, headings, reader)
    for name in sorted(headings.keys() - spans.keys()) if spans else ():
        text = text_of(headings[name])
        if month_number(text):
            reader.report(Fault("bad-date", f"The heading {quoted(text)} has no year. Add it.", source.place))
    length = dates.length or _spacing(sorted(spans.values()))
    if not spans and records and not reader.faults:
        reader.report(Fault("no-dates", "No heading is a date or a period.", source.place))
    elif not length and not dates.length_by and any(span.first == span.last for span in spans.values()):
        message = "The headings do not tell how long each column lasts. Set dates.length in the mapping."
        reader.report(Fault("unknown-length", message, source.place))
    for record in records:
        own = (
            reader.looked_up(record, dates.length_by, dates.lengths, "lengths") if dates.length_by else length
        )
        for name, span in spans.items():
            if text_of(cell := record.cells.get(name, "")):
                yield (
                    _with_cell(record, AMOUNT, cell)._replace(heading=text_of(headings[name])),
                    _lasting(span, own),
                )


def _heading_spans(place: str, headings: Mapping[str, Cell], reader: CellReader) -> dict[str, Span]:
    read = reader.read_spans(list(headings.values()))
    spans = {}
    for name, heading in headings.items():
        span = read[heading]
        if isinstance(span, Span) and span.last.year <= _LAST_YEAR:
            spans[name] = span
        elif isinstance(span, Unreadable) and sum(map(str.isdigit, text_of(heading))) > 1:
            # It may well be a misspelt date, and its amounts must not go missing.
            reader.report(Fault(span.code, f"The heading {quoted(heading)} is no date. {span}", place))
    return spans


def _spacing(spans: Sequence[Span]) -> Length | None:
    """Never "day": with day and month mixed up, the firsts of some months look like consecutive days."""
    lengths: tuple[Length, ...] = ("week", "month", "quarter", "year")
    steady = (n for n in lengths if all(a.first + _STEPS[n] == b.first for a, b in pairwise(spans)))
    return next(steady, None) if len(spans) > 1 else None


def _lasting(start: Span, length: Length | None) -> Span:
    """A cell that names a week or a month is taken at its word."""
    if length is None or start.first != start.last:
        return start
    return Span(start.first, start.first + _STEPS[length] - _DAY)


def under_way(today: date, length: Length | None) -> Span:
    months = {"month": today.month, "quarter": today.month - (today.month - 1) % 3, "year": 1}
    if length in months:
        return Span(first := date(today.year, months[length], 1), first)
    return Span(first := today - today.weekday() * _DAY if length == "week" else today, first)


def _days(records: Sequence[Record], field: str, reader: CellReader) -> list[Span | None]:
    cells = [record.cell(field) for record in records]
    spans = reader.spans(cells, records, field)
    for index, (record, cell, span) in enumerate(zip(records, cells, spans, strict=True)):
        if not text_of(cell):
            reader.report(record.fault("missing", "It is blank. Give a date.", field))
        elif span and not 1 < span.last.year <= _LAST_YEAR:
            reader.report(record.fault("out-of-range", f"{quoted(cell)} is not a day to plan for.", field))
            spans[index] = None
    return spans


def _with_cell(record: Record, field: str, cell: Cell) -> Record:
    return record._replace(cells=record.cells.new_child({fold(field): cell}))
