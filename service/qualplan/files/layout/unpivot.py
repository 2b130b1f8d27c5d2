"""Unpivots a table with a column for each period, machine or other name, so that each value gets a row."""

import re
from collections.abc import Collection, Mapping, Sequence

from qualplan.fab.checks.hints import hint, plain, quoted
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.entries import looks_like_pairs
from qualplan.files.layout.frame import Column, Frame, filled
from qualplan.files.totals.sums import is_total
from qualplan.files.values.dates import Span
from qualplan.files.values.numbers import NO_VALUE
from qualplan.files.values.periods import OtherDays, PeriodFinder
from qualplan.files.vocabulary import WORDS


def period_columns(frame: Frame, finder: PeriodFinder) -> list[Column]:
    """Those of the other columns that are for a period, or for days that no such column is for."""
    heads = [column.head for column in frame.others]
    labels, weeks = finder.match(heads), finder.weeks(heads)
    spans: dict[Column, Span] = {}
    for column in frame.others:
        label = labels[column.head]
        if isinstance(label, str | OtherDays):
            own = finder.spans[label] if isinstance(label, str) else label.span
            spans[column] = weeks.get(column.head, own)
    periods = {c for c in spans if isinstance(labels[c.head], str) and c.head not in weeks}
    if not periods and len(spans) < 2:
        return []

    def is_sum(column: Column) -> bool:
        """Such as a quarter beside its months."""
        overlapping = (
            other for other in spans if other is not column and not spans[other].gap(spans[column])
        )
        return any(other in periods or spans[other].days < spans[column].days for other in overlapping)

    return [column for column in spans if column in periods or not is_sum(column)]


def take_corner(frame: Frame, name: str, spread: Collection[Column]) -> None:
    """The first column holds `name` if its heading is blank, or a pivot table's."""
    first = next((c for c in frame.others if filled(c.cells)), None)
    if name in frame.columns or first is None or first in spread:
        return
    if not first.heading or plain(first.heading) in WORDS["row_labels"]:
        frame.others.remove(first)
        frame.columns[name] = first


def unpivot_periods(frame: Frame, spread: Sequence[Column], finder: PeriodFinder) -> None:
    labels, weeks = finder.match(column.head for column in frame.others), finder.weeks(c.head for c in spread)
    first: dict[object, Column] = {}
    for column in list(frame.others):
        label = labels[column.head]
        if column in spread:
            key = weeks.get(column.head) or (label.span if isinstance(label, OtherDays) else label)
            if first.setdefault(key, column) is not column:
                where = f"in period {quoted(label)}" if isinstance(key, str) else "for these days"
                message = f"{quoted(first[key].heading)} is {where} too. Add the two columns up."
                frame.log.refuse("duplicate-column", message, frame.header_row, column.heading)
                frame.explain(column)
        elif label and not isinstance(label, str | OtherDays) and _is_meant_as_period(column, label.code):
            frame.log.refuse(label.code, f"{label} {_or_ignore(column)}", frame.header_row, column.heading)
            frame.explain(column)
    frame.log.note(f"one column a period ({len(first)})")
    key, value = frame.layout.across or ("", "")
    fold(frame, {column: column.head for column in first.values()}, key, value, NO_VALUE)


def _is_meant_as_period(column: Column, code: str) -> bool:
    numbered = re.search(r"\d", column.heading) and not re.fullmatch(
        r"(?i)(fy|cy)? ?\d\d(\d\d)?", column.heading
    )
    return bool(numbered or code != "unknown-period") and not is_total(column.heading)


def take_matrix_corner(frame: Frame, spread: Collection[Column]) -> None:
    """The corner of a matrix may say anything, or nothing."""
    if "operation" not in frame.columns:
        corner = next(cell for cell in frame.grid.rows[frame.header_row - 1] if text_of(cell))
        claimed = next((name for name, column in frame.columns.items() if column.head == corner), None)
        if frame.others[0] not in spread:
            frame.columns["operation"] = frame.others.pop(0)
        elif claimed in ("process_time", "throughput"):
            frame.columns["operation"] = frame.columns.pop(claimed)


def one_column_each(frame: Frame, names: Mapping[Column, str], noun: str) -> dict[Column, Cell]:
    first: dict[str, Column] = {}
    for column, name in names.items():
        if first.setdefault(name, column) is not column:
            frame.log.refuse(
                "duplicate-column", f"The {noun} has two columns.", frame.header_row, column.heading
            )
            frame.explain(column)
    frame.log.note(f"a matrix with one column a{'n' * (noun[0] == 'o')} {noun} ({len(first)})")
    return {column: name for name, column in first.items()}


def refuse_unknown_machines(frame: Frame, spread: Collection[Column], known: Collection[str]) -> None:
    for column in [c for c in frame.others if c not in spread and c.heading and looks_like_pairs(c)]:
        message = (
            f"{quoted(column.heading)} is not a machine with capacity.{hint(column.heading, known)} "
            f"Add it there or correct it. {_or_ignore(column)}"
        )
        frame.log.refuse("unknown-machine", message, frame.header_row, column.heading)
        frame.explain(column)


def _or_ignore(column: Column) -> str:
    return f'To pass it over, set --column "ignore={column.heading}".'


def fold(frame: Frame, spread: Mapping[Column, Cell], key: str, value: str, nothing: Collection[str]) -> None:
    """Each cell of the `spread` columns gets a row with its column's name, unless it is `nothing`."""
    blank = {cell for column in spread for cell, text in column.texts.items() if text.casefold() in nothing}
    entries = [
        (i, column) for i in range(len(frame.rows)) for column in spread if column.cells[i] not in blank
    ]
    if high := frame.columns.get("quantity_high"):
        for index in sorted(set(range(len(frame.rows))).difference(index for index, _ in entries)):
            if text_of(high.cells[index]) not in NO_VALUE:
                message = "The row has no quantity, so its range is not read. Write 0 where it holds."
                frame.log.caution("unread-row", message, frame.rows[index], high.heading)
    frame.explained_rows.update(frame.rows)  # a row of blanks has been read too
    frame.others = [column for column in frame.others if column not in spread]
    frame.pick([index for index, _ in entries])
    headings = [column.heading for _, column in entries]
    sources = tuple(index for column in spread for index in column.sources)
    frame.columns[key] = Column(key, [spread[column] for _, column in entries], headings=headings)
    cells = [column.cells[index] for index, column in entries]
    frame.columns[value] = Column(value, cells, headings=headings, sources=sources)
