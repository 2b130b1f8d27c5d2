"""Reads a history of forecasts and of the demand that then came."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qualplan.analysis.calibration.calibrate import Observation
from qualplan.fab.checks.hints import look_alikes, quoted
from qualplan.fab.checks.values import AMOUNT, NAME, Unreadable
from qualplan.fab.faults import Fault
from qualplan.fab.tables import Family
from qualplan.files.formats.cells import Cell
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.style import DETECT, Style
from qualplan.files.tables.columns import NumberReader, each, names_in
from qualplan.files.tables.single import check_cells, open_table, warnings_or_raise
from qualplan.files.values.dates import Span, read_dates
from qualplan.files.vocabulary import HISTORY

_RULES = dict.fromkeys(HISTORY.columns, NAME) | {"forecast": AMOUNT, "actual": AMOUNT}


@dataclass(frozen=True)
class History:
    observations: tuple[Observation, ...]  # oldest first
    families: tuple[Family, ...]
    warnings: tuple[Fault, ...]


def read_history(path: str | Path, style: Style = DETECT) -> History:
    """Read a CSV file or workbook with product, period, forecast and actual, and perhaps family."""
    frame, style = open_table(path, HISTORY, style)
    numbers = NumberReader(frame, style, lot_size=style.lot_size)
    values: dict[str, list[Any]] = {
        name: numbers.values(name) if _RULES[name] is AMOUNT else names_in(column)
        for name, column in frame.columns.items()
        if name != "period"
    }
    values["period"], rank = _periods(frame.columns["period"], style)
    check_cells(frame, values, _RULES, optional=("actual", "family", "segment"))
    if not frame.rows:
        frame.log.refuse("missing-table", "The table has a header but no rows. Fill it in.")
    blank = [None] * len(frame.rows)
    _warn_of_repeats(
        frame, list(zip(values["product"], values["period"], values.get("segment", blank), strict=True))
    )
    for name in values.keys() & {"product", "family"}:
        _warn_of_odd_names(frame, name, values[name])
    warnings = warnings_or_raise(frame.log)
    observations = map(Observation, *(values[name] for name in Observation._fields))
    members = set(zip(values["product"], values.get("family", blank), strict=True))
    return History(
        tuple(sorted(observations, key=lambda row: rank[row.period])),
        tuple(sorted(Family(product, family) for product, family in members if family)),
        warnings,
    )


def _periods(column: Column, style: Style) -> tuple[list[Any], dict[str, Any]]:
    """Each row's label, and what to sort labels by. Periods are dates, or else a count such as week 17."""
    counts = {text: text.lstrip("WwPpTt ") for text in column.texts.values() if text}
    if all(count.isdecimal() and len(count) < 5 for count in counts.values()) or _are_year_and_count(counts):
        rank = {text: int(count) for text, count in counts.items()}
        return each(column, {cell: text or None for cell, text in column.texts.items()}), rank
    spans = read_dates(column.cells, style)
    # One label for each span, however many ways the file has of writing it.
    label_of = {
        span: str(span.first) if span.first == span.last else column.texts[cell]
        for cell, span in sorted(spans.items(), key=lambda item: column.texts[item[0]])
        if isinstance(span, Span)
    }
    labels: dict[Cell, str | Unreadable | None] = {
        cell: label_of[span] if isinstance(span, Span) else span for cell, span in spans.items()
    }
    return each(column, labels), {label: span for span, label in label_of.items()}


def _are_year_and_count(counts: dict[str, str]) -> bool:
    """202745 is a week and no month, and sorts as it is."""
    return all(text.isdecimal() and len(text) == 6 for text in counts)


def _warn_of_odd_names(frame: Frame, column: str, names: list[Any]) -> None:
    """Each would split one history in two."""
    known, heading = sorted({name for name in names if isinstance(name, str)}), frame.columns[column].heading
    for name, message in look_alikes(known):
        frame.log.caution("alike-names", message, frame.rows[names.index(name)], heading)
    for name in (name for name in known if min(name, default=" ") < " "):
        message = f"{quoted(name)} holds a line break or control character, so it has a history of its own."
        frame.log.caution("odd-name", message, frame.rows[names.index(name)], heading)


def _warn_of_repeats(frame: Frame, keys: Sequence[tuple[Any, Any, Any]]) -> None:
    first: dict[tuple[Any, Any, Any], int] = {}
    for row, key in zip(frame.rows, keys, strict=True):
        if first.setdefault(key, row) != row:
            message = (
                f"Row {first[key]} has {quoted(key[0])} in {quoted(key[1])} too. Such rows are added up. "
                "If they are for different sites or customers, say so with --column segment=HEADING."
            )
            frame.log.caution("duplicate-row", message, row)
            return
