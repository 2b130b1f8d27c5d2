"""Apply a mapping to foreign rows, and give the `data` of one of our messages."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice, pairwise
from typing import Any, NamedTuple, TypeVar

from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import RANGE_ENDS, Period
from qualplan.files.formats.cells import Cell
from qualplan.files.style import Style
from qualplan.files.values.dates import Span
from qualplan.files.values.spreading import covered_in_part, months_around, shares
from qualplan.mapping import dated
from qualplan.mapping.cells import CellReader
from qualplan.mapping.filters import apply_filters, unlisted_values
from qualplan.mapping.levels import at_level
from qualplan.mapping.records import AMOUNT, Record, Source
from qualplan.mapping.spec import DAYS, Column, RowMapping
from qualplan.messages.decoding.validation import read_data
from qualplan.messages.incoming import Row
from qualplan.messages.limits import Limits
from qualplan.messages.refusal import FieldError, Unreadable
from qualplan.messages.rules import identity_of, range_problem

_T = TypeVar("_T")
_KINDS = {
    "demand": "demand.update",
    "budgets": "demand.update",
    "qualifications": "qualification.state",
    "capacity": "capacity.update",
    "wip": "wip.update",
}
_ROW_PATH = re.compile(r"data\.\w+\[(\d+)\]\.?(.*)")


@dataclass(frozen=True)
class Totals:
    """Of the table's main amount, after conversion of units. read = placed + outside."""

    column: str
    read: float
    placed: float
    outside: float  # of the calendar, and dropped


@dataclass(frozen=True)
class Mapped:
    kind: str
    data: dict[str, Any]
    rows_read: int
    rows_kept: int  # by the filters
    left_out: Mapping[str, Mapping[str, int]]  # by the filters: rows, for each field and value
    totals: Totals | None
    warnings: tuple[Fault, ...]


class _Entry(NamedTuple):
    record: Record
    row: Row
    span: Span | None


def convert(source: Source, mapping: RowMapping, periods: Sequence[Period] | None, today: date) -> Mapped:
    """With no `periods`, dates fall into calendar months. Raises InputError, naming the foreign rows."""
    if lacking := source.lacks(mapping):
        raise InputError(lacking)
    if mapping.dates and periods is not None and not periods:
        message = "There is no calendar to place its dates in. Send the periods, then this again."
        raise InputError([Fault("no-calendar", message, source.place)])
    paging = _check_paging(source, mapping)
    calendar = () if mapping.table == "periods" else periods or ()
    reader = CellReader(style_of(mapping), source.is_sheet, calendar, source.delimiter)
    reader.weeks = mapping.dates.weeks if mapping.dates else "iso"
    filtered = apply_filters(source, mapping)
    records = filtered.records
    reader.settle_dates(_date_cells(source, records, mapping), source.place)
    if mapping.dates and mapping.dates.levels:
        mapping = mapping.model_copy(update={"dates": at_level(mapping.dates, source, records, reader)})
    entries = _entries(source, records, mapping, reader, today)
    reader.raise_faults()
    if mapping.repeats == "refuse":
        _report_repeats(entries, mapping, reader)
    spans = {entry.span for entry in entries if entry.span}
    calendar = months_around(spans) if periods is None else calendar
    pieces = _bounded(_spread(entries, mapping, calendar, reader), source)
    placed = _added_up([piece for piece in pieces if piece.row.get("period", True)], mapping, reader)
    reader.raise_faults()
    kind, data = _checked(placed, mapping)
    totals = _totals(mapping, entries, placed, pieces)
    warnings = (
        *source.warnings,
        *paging,
        *filtered.warnings,
        *reader.warnings,
        *_gaps(mapping, totals, pieces, spans, calendar),
    )
    return Mapped(kind, data, len(source.records), len(records), filtered.left_out, totals, warnings)


def _check_paging(source: Source, mapping: RowMapping) -> list[Fault]:
    """One page may merge, but can neither replace a table nor give the sum of rows that span pages."""
    if source.page is None:
        return []
    said = f"{source.page.cause}, so it is only one page of an OData reply."
    if mapping.mode == "merge" and mapping.repeats == "refuse":
        message = f"{said} Its rows merge. Send the other pages too."
        return [Fault("one-page", message, source.page.field, severity="warning")]
    harm = (
        "Its sums would leave out the other pages' rows. Join all pages into one message."
        if mapping.repeats == "add"
        else 'It would remove the other pages\' rows. Join all pages into one message, or set mode = "merge".'
    )
    raise InputError([Fault("one-page", f"{said} {harm}", source.page.field)])


def style_of(mapping: RowMapping) -> Style:
    return Style(**mapping.format.model_dump())


def _date_cells(source: Source, records: list[Record], mapping: RowMapping) -> list[Cell]:
    fields = [field for name, column in mapping.columns.items() if name in DAYS for field in column.source]
    fields += filter(
        None, [mapping.dates.start, mapping.dates.end, *mapping.dates.levels] if mapping.dates else []
    )
    headings = source.headings.values() if mapping.dates and mapping.dates.across else ()
    return [*headings, *(record.cell(field) for field in fields for record in records)]


def _entries(
    source: Source, records: list[Record], mapping: RowMapping, reader: CellReader, today: date
) -> list[_Entry]:
    """One for each amount: a wide row or a series gives many."""
    columns, dates = {name: mapping.column(name) for name in mapping.columns}, mapping.dates
    spans: Sequence[Span | None] = [None] * len(records)
    if dates:
        amount = mapping.amounts[0]
        if dates.across:
            known = [*mapping.fields, *(field for column in columns.values() for field in column.source)]
            found = dated.across(source, records, dates, known, reader)
            columns[amount] = columns.get(amount, Column()).model_copy(update={"source": (AMOUNT,)})
        elif dates.series:
            found = dated.series(records, dates, columns[amount].source[0], reader, today)
        else:
            found = dated.listed(records, dates, reader, today)
        pairs = _bounded(found, source)
        records, spans = [record for record, _ in pairs], [span for _, span in pairs]
    values = {name: reader.column(name, column, records) for name, column in columns.items()}
    if mapping.keep_instead and mapping.table == "demand":
        segments = zip(values.get("segment", [None] * len(records)), records, strict=True)
        values["segment"] = [
            " ".join(filter(None, [segment, *unlisted_values(record, mapping)])) or None
            for segment, record in segments
        ]
    rows = ({n: v[i] for n, v in values.items() if v[i] is not None} for i in range(len(records)))
    return list(map(_Entry, records, rows, spans))


def _report_repeats(entries: list[_Entry], mapping: RowMapping, reader: CellReader) -> None:
    """Two amounts for the same days are two plants or key figures as often as they are two orders."""
    if not mapping.amounts:
        return
    alike: dict[tuple[object, ...], list[_Entry]] = {}
    for entry in entries:
        alike.setdefault(identity_of(mapping.table, entry.row), []).append(entry)
    advice = 'In the mapping, filter with keep, map a segment, correct dates.length, or set repeats = "add".'
    if mapping.table == "wip":
        advice = 'If each row is a lot, set repeats = "add" in the mapping.'
    for group in alike.values():
        for one, other in pairwise(sorted(group, key=lambda entry: entry.span or ())):
            if not (one.span and other.span) or other.span.first <= one.span.last:
                where = f"row {one.record.row}" if one.record.row else one.record.place
                reader.report(
                    other.record.fault("duplicate-row", f"It repeats or overlaps {where}. {advice}")
                )


def _spread(
    entries: list[_Entry], mapping: RowMapping, periods: Sequence[Period], reader: CellReader
) -> Iterator[_Entry]:
    """A piece for each period that an entry touches. What lies outside the calendar has the period ""."""
    dates = mapping.dates
    shares_of = {span: shares(span, periods) for span in {entry.span for entry in entries if entry.span}}
    for record, row, span in entries:
        if not (span and dates):
            yield _Entry(record, row, None)
            continue
        for period, fraction in shares_of[span]:
            piece = row | {name: row[name] * fraction for name in mapping.amounts if name in row}
            piece["period"] = period.period if period else ""
            if period is None and dates.outside == "refuse" and not _is_nothing(row, mapping):
                days = f"{span.first} to {span.last} is not wholly in the calendar."
                advice = 'Add the periods, or set dates.outside = "drop" in the mapping.'
                reader.report(record.fault("outside-calendar", f"{days} {advice}"))
            if period and dates.apart and not span.first <= period.start <= period.end <= span.last:
                piece["segment"] = f"{row.get('segment', '')} {span.first}".lstrip()
            yield _Entry(record, piece, span)


def _is_nothing(row: Row, mapping: RowMapping) -> bool:
    return row.get(mapping.amounts[0]) == 0 and not row.get("quantity_high")


def _added_up(pieces: list[_Entry], mapping: RowMapping, reader: CellReader) -> list[_Entry]:
    if not mapping.amounts:
        return pieces
    groups: dict[tuple[object, ...], list[_Entry]] = {}
    for piece in pieces:
        groups.setdefault(identity_of(mapping.table, piece.row), []).append(piece)
    added = []
    for group in groups.values():
        # A wrong amount must not hide in a sum: that piece goes on alone, to be refused.
        if bad := next((piece for piece in group if _is_wrong(piece.row, mapping)), None):
            added.append(bad)
            continue
        given = [name for name in mapping.amounts if any(name in piece.row for piece in group)]
        ends = [name for name in RANGE_ENDS if name in given]
        whole = [_with_ends(piece, ends, reader) for piece in group] if ends else group
        added.append(group[0]._replace(row=group[0].row | {name: _sum(whole, name) for name in given}))
    return added


def _is_wrong(row: Row, mapping: RowMapping) -> bool:
    negative = not row.get(mapping.amounts[0], -1) >= 0 or row.get("quantity_low", 0) < 0
    return negative or range_problem(row) is not None


def _with_ends(piece: _Entry, ends: list[str], reader: CellReader) -> _Entry:
    """In a sum of ranges, a piece that has none moves by its deviation, or not at all."""
    row, deviation = piece.row, piece.row.get("deviation")
    blank = [name for name in ends if name not in row]
    if (
        blank
        and deviation is None
        and row["quantity"]
        and all(w.code != "mixed-range" for w in reader.warnings)
    ):
        message = (
            f"It has no {blank[0]}, and is added to rows that have one, so its quantity counts as that end "
            "whatever theta is. Fill it in, or map a segment that tells such rows apart."
        )
        reader.warnings.append(replace(piece.record.fault("mixed-range", message), severity="warning"))
    moves = dict(zip(RANGE_ENDS, (-(deviation or 0), deviation or 0), strict=True))
    return piece._replace(row=row | {name: row["quantity"] + moves[name] for name in blank})


def _sum(entries: Sequence[_Entry], column: str) -> float:
    # 15 digits are all that a float holds: 3 × (100 / 3) comes out as 100.
    return float(f"{sum(entry.row.get(column, 0.0) for entry in entries):.15g}")


def _totals(
    mapping: RowMapping, entries: list[_Entry], placed: list[_Entry], pieces: list[_Entry]
) -> Totals | None:
    if not mapping.amounts:
        return None
    column, outside = mapping.amounts[0], [piece for piece in pieces if piece.row.get("period") == ""]
    return Totals(column, _sum(entries, column), _sum(placed, column), _sum(outside, column))


def _gaps(
    mapping: RowMapping,
    totals: Totals | None,
    pieces: list[_Entry],
    spans: set[Span],
    periods: Sequence[Period],
) -> Iterator[Fault]:
    if totals and totals.outside:
        message = f"{totals.outside:g} of {totals.read:g} lies outside the calendar and is dropped."
        yield Fault("outside-calendar", message, severity="warning")
    elif most := _sum([piece for piece in pieces if piece.row.get("period") == ""], "quantity_high"):
        message = f"A quantity_high of {most:g} lies outside the calendar and is dropped."
        yield Fault("outside-calendar", message, severity="warning")
    stretches = [span for span in spans if span.first != span.last]
    if mapping.dates and not mapping.dates.apart and (partly := covered_in_part(stretches, periods)):
        message = f"The rows cover only some days of {' and '.join(partly)}, yet replace the amount for all."
        yield Fault(
            "partial-period", f"{message} To keep the other days, set dates.apart.", severity="warning"
        )


def _checked(entries: list[_Entry], mapping: RowMapping) -> tuple[str, dict[str, Any]]:
    """The message's kind and data, checked here so that errors can name the foreign row and field."""
    kind = _KINDS.get(mapping.table, "master.data")
    rows = [{name: v.isoformat() if isinstance(v, date) else v for name, v in e.row.items()} for e in entries]
    data: dict[str, Any] = {mapping.table: rows}
    if rows and mapping.mode != "merge":  # a message for another plant alone must not empty our table
        data["mode"] = "replace"
    if rows and mapping.mode == "replace-periods":
        data["scope"] = {"periods": sorted({row["period"] for row in rows if "period" in row})}
    try:
        read_data(kind, data, Limits())
    except Unreadable as refused:
        raise InputError(_at_source(error, entries, mapping) for error in refused.errors) from None
    return kind, data


def _at_source(error: FieldError, entries: list[_Entry], mapping: RowMapping) -> Fault:
    if not (path := _ROW_PATH.fullmatch(error.field)):
        return Fault(error.code, error.message, error.field)
    record = entries[int(path[1])].record
    wide = record.heading and path[2] == mapping.amounts[0]
    field = AMOUNT if wide else "/".join(mapping.columns.get(path[2], Column()).source) or path[2]
    return record.fault(error.code, error.message, field or None)


def _bounded(items: Iterator[_T], source: Source) -> list[_T]:
    """A short message can name many days or amounts."""
    most = Limits().max_rows
    taken = list(islice(items, most + 1))
    if len(taken) > most:
        raise InputError([Fault("too-many-rows", f"It maps to over {most:,} rows. Split it.", source.place)])
    return taken
