"""The wafers in the line, as a list of lots or as totals by day, week or month."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from qualplan.fab.checks.hints import plain, quoted
from qualplan.fab.checks.values import BLANK, Unreadable
from qualplan.files.accounting.concealed import as_shown
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.added_columns import unfit_cell
from qualplan.files.layout.frame import Frame
from qualplan.files.layout.table_detection import detect_table, has_header
from qualplan.files.log import Log
from qualplan.files.style import Style
from qualplan.files.tables.buckets import Pieces, Values, add_up
from qualplan.files.totals.sums import is_total
from qualplan.files.values.dates import Dates, Span
from qualplan.files.values.numbering import normalized, numbered
from qualplan.files.values.periods import OtherDays, PeriodFinder
from qualplan.files.vocabulary import LAYOUTS, WORDS


def why_not_wip(grid: Grid, style: Style) -> str | None:
    """What keeps the grid from being the table, if anything. A few bad cells do not."""
    layout, silent = LAYOUTS["wip"], replace(grid, log=Log(grid.place))
    frame = detect_table(as_shown(silent, style), layout, style) if has_header(grid, layout, style) else None
    if frame is None or not frame.columns.keys() >= set(layout.required):
        return "it needs the columns product, started and quantity"
    if (cell := unfit_cell("quantity", frame.columns["quantity"])) is not None:
        return f"{quoted(text_of(cell))} is not a quantity"
    started = frame.columns["started"]
    given = [cell for cell in started.cells if text_of(cell) and not is_total(text_of(cell))]
    dated = {cell for cell, spans in Dates(given).readings.items() if spans or _may_name_days(text_of(cell))}
    wrong = [cell for cell in given if cell not in dated]
    return f"{quoted(text_of(wrong[0]))} is not a date" if 2 * len(wrong) > len(given) else None


def _may_name_days(text: str) -> bool:
    """Such as a fiscal week, or a date with a slip in it."""
    return bool(numbered(normalized(text)) or re.fullmatch(r"\d+([-/.])\d+\1\d+", text))


def start_days(spans: Mapping[Cell, Any], finder: PeriodFinder) -> dict[Cell, Any]:
    """A day stays a day. For anything longer, the calendar's own labels and numbers win."""

    def days_of(cell: Cell, span: Span | Unreadable | None) -> Any:
        if span is None or (isinstance(span, Span) and span.days == 1) or not finder.labels:
            return span
        label = finder.labelled(text_of(cell)) or finder.named(text_of(cell), span)
        if isinstance(label, str):
            return finder.spans[label]
        return label.span if isinstance(label, OtherDays) else span

    return {cell: days_of(cell, span) for cell, span in spans.items()}


def to_days(frame: Frame, values: Values) -> None:
    """Leaves one row for each product and day. Lots add up, and a week or month is spread over its days."""
    if not values.keys() >= {"product", "started", "quantity"}:
        return
    _warn_of_repeated_lots(frame)
    if frame.measure_of("quantity").per not in ("", "day"):
        message = "Wafers in the line are a count and not a rate, so the values are taken as they are."
        frame.log.caution("unknown-unit", message, frame.header_row, frame.columns["quantity"].heading)
    pieces: dict[tuple[Any, ...], Pieces] = {}
    for index, (product, span) in enumerate(zip(values["product"], values["started"], strict=True)):
        if isinstance(product, str) and isinstance(span, Span):
            for day in _days(span):
                pieces.setdefault((day, product), []).append((index, 1 / span.days))
        else:  # it stays apart, for the checks to report
            pieces[span.first if isinstance(span, Span) else span, index] = [(index, 1.0)]
    if any(isinstance(span, Span) and span.days > 1 for span in values["started"]):
        frame.log.note("starts spread evenly over their days")
    if any(each[1:] for each in pieces.values()):
        frame.log.note("rows of one product and day added up")
    given = values["quantity"] = [BLANK if each is None else each for each in values["quantity"]]
    add_up(frame, values, list(pieces.values()))
    for row, ((index, share), *more) in enumerate(pieces.values()):
        if share == 1 and not more:  # A sum is rounded, and a row by itself keeps every digit.
            values["quantity"][row] = given[index]
    values["started"] = [key[0] for key in pieces]


def _days(span: Span) -> list[date]:
    return [span.first + timedelta(days) for days in range(span.days)]


def _warn_of_repeated_lots(frame: Frame) -> None:
    """A list with a row for each step of a lot would count its wafers many times."""
    lots = next((column for column in frame.others if plain(column.heading) in WORDS["lot_names"]), None)
    if lots is None:
        return
    first: dict[str, int] = {}
    for row, name in zip(frame.rows, map(text_of, lots.cells), strict=True):
        if name and first.setdefault(name, row) != row:
            message = f"Row {first[name]} has the lot {quoted(name)} too, and both count. Keep one row a lot."
            frame.log.caution("duplicate-row", message, row, lots.heading)
    frame.explain(lots)
