"""Makes the fab's rows from a frame. A bad cell stays in its place, for the checks to report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import repeat
from math import isclose
from typing import Any

from qualplan.fab.checks.findings import LocatedRows, Origin
from qualplan.fab.checks.values import REPORTED, Unreadable
from qualplan.fab.tables import ADDED_COLUMNS, TABLES, Period, Table
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Frame
from qualplan.files.layout.titles import tell_of_titles
from qualplan.files.log import Log
from qualplan.files.style import Style
from qualplan.files.tables.buckets import to_periods
from qualplan.files.tables.columns import (
    NUMBER_COLUMNS,
    NumberReader,
    each,
    groups_in,
    name_of,
    names_in,
    state_of,
)
from qualplan.files.tables.hours import scale_hours
from qualplan.files.tables.wip import start_days, to_days
from qualplan.files.values.dates import Dates, Span, read_dates
from qualplan.files.values.periods import PeriodFinder

_DATE_COLUMNS = ("start", "end", "ready", "expires", "started")
_MONTH_DAYS = range(27, 35)


def rows_of(numbers: NumberReader, finder: PeriodFinder) -> LocatedRows:
    frame = numbers.frame
    values = _dates(frame, numbers.style, finder)
    for name in frame.columns:
        if name not in values:
            values[name] = (
                numbers.values(name) if name in NUMBER_COLUMNS else _words(frame, name, numbers.style, finder)
            )
    _derive(frame, numbers, values)
    scale_hours(frame, values, finder)
    tell_of_titles(frame, to_periods(frame, values, finder))
    if frame.layout.name == "wip":
        to_days(frame, values)
    table = TABLES[frame.layout.name]
    columns = {
        name: values.get(name) or [REPORTED if name in frame.layout.required else None] * len(frame.rows)
        for name in table.columns
    }
    rows = LocatedRows(_rows(table, columns, with_added=not ADDED_COLUMNS.isdisjoint(values)))
    rows.columns = columns
    headings = {name: column.headings or column.heading for name, column in frame.columns.items()}
    headings.setdefault("throughput", headings.get("process_time", "throughput"))
    rows.origin = Origin(frame.grid.place, frame.rows, headings)
    return rows


def _rows(table: Table, columns: Mapping[str, Sequence[Any]], with_added: bool) -> Iterator[Any]:
    released = zip(*(columns[name] for name in table.row._fields), strict=True)
    if not with_added:
        return map(tuple.__new__, repeat(table.row), released)
    return map(table.row._filled, released, *(columns[name] for name in table.row._added))


def calendar_of(frame: Frame, style: Style) -> list[Period]:
    """The periods for other tables to refer to. A label stands in for bad dates, which are reported later."""
    silent = replace(frame, grid=replace(frame.grid, log=Log(frame.grid.place)))
    rows = [
        row for row in rows_of(NumberReader(silent, style), PeriodFinder(())) if isinstance(row.period, str)
    ]
    said = read_dates(row.period for row in rows)
    spans: list[Any] = [(row[1:3], said[row.period], (date.min, date.min)) for row in rows]
    return [
        Period(row.period, *next(filter(_are_days, choices)))
        for row, choices in zip(rows, spans, strict=True)
    ]


def _are_days(span: Any) -> bool:
    return isinstance(span, tuple) and all(isinstance(day, date) for day in span)


def _words(frame: Frame, name: str, style: Style, finder: PeriodFinder) -> list[Any]:
    column = frame.columns[name]
    if name == "state":
        return each(column, {cell: state_of(cell, style) for cell in column.texts})
    if name == "qualification_group":
        return groups_in(column)
    if name != "period":
        return names_in(column)
    if frame.layout.name == "periods" or not finder.labels:
        texts = column.texts.items()
        return each(column, {c: text if isinstance(c, date) else name_of(c, text) for c, text in texts})
    labels = finder.match(column.cells)
    for cell in column.cells[:1]:
        if isinstance(labels[cell], str) and labels[cell] != text_of(cell) and not column.headings:
            frame.log.note(f"periods such as {text_of(cell)} matched to {labels[cell]}")
    return each(column, labels)


def _dates(frame: Frame, style: Style, finder: PeriodFinder) -> dict[str, list[Any]]:
    """A file's date columns are read together, so that 31/01 in one settles 01/02 in another."""
    columns = {name: frame.columns[name] for name in _DATE_COLUMNS if name in frame.columns}
    cells = {cell for column in columns.values() for cell in column.cells}
    labels = {cell: label for cell in cells if (label := finder.labelled(text_of(cell)))}
    dates = Dates(cells if "started" in columns else cells - labels.keys(), finder.extent)
    if dates.order:
        frame.log.note(f"dates with the {'day' if dates.order == 'dmy' else 'month'} first")
    spans = dates.spans(style.date_order)
    if "started" in columns:
        return {"started": each(columns["started"], start_days(spans, finder))}
    if frame.layout.name == "periods":
        return {name: each(column, _ends(spans, name == "end")) for name, column in columns.items()}
    moments = {cell: _moment(cell, span, finder) for cell, span in spans.items()} | labels
    return {name: each(column, moments) for name, column in columns.items()}


def _ends(spans: Mapping[Cell, Any], last: bool) -> dict[Cell, Any]:
    return {cell: span[last] if isinstance(span, Span) else span for cell, span in spans.items()}


def _moment(
    cell: Cell, span: Span | Unreadable | None, finder: PeriodFinder
) -> date | str | Unreadable | None:
    """For `ready` and `expires`: a day stays a day, and anything longer must be a period."""
    if isinstance(span, Span) and span.first == span.last:
        return span.first
    if not finder.labels:
        return text_of(cell) or None
    label = finder.named(text_of(cell), span)
    if isinstance(label, Unreadable) and label.code == "unknown-period":
        return Unreadable(label.code, f"{label} A date, such as 2027-01-31, may lie outside the calendar.")
    return label


def _derive(frame: Frame, numbers: NumberReader, values: dict[str, list[Any]]) -> None:
    """The columns that a file gives in other terms than ours."""
    if "process_time" in values:
        values["throughput"] = _throughputs(frame, values)
    if "lead_time" in values:
        whole = {
            v: int(v) if isinstance(v, float) and v.is_integer() else v for v in set(values["lead_time"])
        }
        values["lead_time"] = list(map(whole.__getitem__, values["lead_time"]))
    if "deviation" in values and "quantity" in values and any(shares := numbers.percentages("deviation")):
        frame.log.note("deviations in % of the quantity")
        values["deviation"] = list(map(_absolute, values["deviation"], values["quantity"], shares))
    if frame.layout.name == "periods" and {"period", "start", "end"} <= values.keys():
        values["period"] = list(
            map(_label, frame.columns["period"].cells, *(values[c] for c in ("period", "start", "end")))
        )


def _throughputs(frame: Frame, values: Mapping[str, Sequence[Any]]) -> list[Any]:
    blank = [None] * len(frame.rows)
    frame.log.note(
        "throughput from " + ("batch_size over " if "batch_size" in values else "") + "process_time"
    )
    derived = list(map(_throughput, values["process_time"], values.get("batch_size", blank)))
    both = list(zip(values.get("throughput", blank), derived, strict=True))
    for row, (given, other) in zip(frame.rows, both, strict=True):
        if isinstance(given, float) and isinstance(other, float) and not isclose(given, other, rel_tol=0.05):
            message = f"The throughput {given:g} is used, but the process time gives {other:.4g}. Keep one."
            frame.log.caution("two-speeds", message, row, frame.columns["process_time"].heading)
    return [other if given is None else given for given, other in both]


def _throughput(hours: Any, batch: Any) -> Any:
    if not isinstance(hours, float):
        return hours
    if isinstance(batch, Unreadable):
        return batch
    if hours <= 0:
        return Unreadable("negative-value", "A process time must be above 0.") if hours else None
    return float(f"{(1 if batch is None else batch) / hours:.13g}")


def _absolute(deviation: Any, quantity: Any, is_share: bool) -> Any:
    if is_share and isinstance(deviation, float) and isinstance(quantity, float):
        return quantity if deviation == 1 else float(f"{deviation * quantity:.15g}")
    return deviation


def _label(cell: Cell, label: Any, start: Any, end: Any) -> Any:
    """A spreadsheet turns the label 2027-01 into the first of January; this turns it back."""
    dated = isinstance(cell, date) and isinstance(start, date) and isinstance(end, date)
    return label[:7] if dated and label.endswith("-01") and (end - start).days in _MONTH_DAYS else label
