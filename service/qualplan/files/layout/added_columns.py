"""The columns that a table has gained since its release. A file may use such a heading for something else.

Those that do not fit are left unread with a warning, so that the file stays readable. Where most cells fit,
the column is ours, and the checks report the other cells.
"""

from collections import Counter

from qualplan.fab.checks.hints import plain, quoted
from qualplan.fab.checks.values import RULES, Unreadable, judge
from qualplan.fab.tables import ADDED_COLUMNS, RANGE_ENDS
from qualplan.files.formats.cells import Cell, spreadsheet_error, text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.layout.headings import LIKELY
from qualplan.files.tables.columns import NUMBER_COLUMNS, name_of, numbers_in
from qualplan.files.totals.sums import values_of
from qualplan.files.values.numbers import NO_VALUE
from qualplan.files.values.units import SHARES, measure
from qualplan.files.vocabulary import WORDS

_SCALED = (*RANGE_ENDS, "offset_days", "outage_share")  # these mean nothing in an unknown unit


def drop_foreign(frame: Frame) -> None:
    """Before any row is judged, so that a remark in such a column does not make its row one of data."""
    for name, column in _unflagged(frame):
        if (cell := unfit_cell(name, column)) is not None:
            kind = "number" if name in NUMBER_COLUMNS else "name"
            _leave_unread(frame, name, f"{quoted(text_of(cell))} is not a {kind}")
        elif column.unit and name in _SCALED and not _knows_unit(frame, name):
            _leave_unread(frame, name, f"{quoted(column.unit)} is not a unit that it can be converted from")


def drop_unlikely(frame: Frame) -> None:
    """A heading that only suggests its column is taken only if no value would be an error."""
    for name, column in _unflagged(frame):
        if column.rank < LIKELY or plain(column.heading) == plain(name):  # as in "Offset (days)"
            continue
        if (cell := _bad_value(frame, name, column)) is not None:
            _leave_unread(frame, name, f"{quoted(text_of(cell))} does not fit")
        elif name == "offset_days" and not _names_its_unit(column):
            message = (
                'It names no unit, and is read as days. If that is right, set --unit "offset_days=days".'
            )
            frame.log.caution("likely-unit", message, frame.header_row, column.heading)


def unfit_cell(name: str, column: Column) -> Cell | None:
    """A cell of the wrong kind, if most of the filled ones are."""
    given = [c for c, text in column.texts.items() if text not in (*NO_VALUE, column.heading)]
    if name in NUMBER_COLUMNS:
        numbers = numbers_in(name, given)
        wrong = {cell for cell, value in numbers.sure.items() if isinstance(value, Unreadable)}
        wrong |= set() if name in SHARES else numbers.percentages
    else:
        wrong = {cell for cell in given if isinstance(name_of(cell, column.texts[cell]), Unreadable)}
    wrong = {cell for cell in wrong if not spreadsheet_error(column.texts[cell])}
    count = Counter(column.cells if wrong else ())
    if 2 * sum(count[cell] for cell in wrong) > sum(count[cell] for cell in given):
        return next(cell for cell in column.cells if cell in wrong)
    return None


def _unflagged(frame: Frame) -> list[tuple[str, Column]]:
    return [(name, c) for name, c in frame.columns.items() if name in ADDED_COLUMNS and not c.flagged]


def _knows_unit(frame: Frame, name: str) -> bool:
    unit = frame.columns[name].unit
    return bool(measure(name, unit)) or (
        "quantity" in frame.columns and frame.columns["quantity"].unit == unit
    )


def _names_its_unit(column: Column) -> bool:
    in_heading = any(word in plain(column.heading) for word in WORDS["days"])
    return bool(column.unit or in_heading or numbers_in("offset_days", column.cells).units)


def _bad_value(frame: Frame, name: str, column: Column) -> Cell | None:
    if name not in NUMBER_COLUMNS:
        return next((c for c in column.cells if isinstance(name_of(c, column.texts[c]), Unreadable)), None)
    numbers, factor = numbers_in(name, column.cells), frame.measure_of(name).factor
    for cell, value in numbers.sure.items():
        scaled = value * factor if isinstance(value, float) and cell not in numbers.percentages else value
        if judge(scaled, RULES[name], optional=True) or (cell in numbers.percentages and name not in SHARES):
            return cell
    return _beyond_quantity(frame, name, column) if name in RANGE_ENDS else None


def _beyond_quantity(frame: Frame, name: str, column: Column) -> Cell | None:
    """An end that lies on the wrong side of its quantity, or cannot be compared with it."""
    quantity = frame.columns.get("quantity")
    if quantity is None or quantity.headings or frame.measure_of(name) != frame.measure_of("quantity"):
        return next(filter(text_of, column.cells), None)
    sign = -1 if name == "quantity_low" else 1
    rows = zip(column.cells, *values_of([column, quantity]), strict=True)
    return next((c for c, end, own in rows if end is not None and sign * (end - (own or 0)) < 0), None)


def _leave_unread(frame: Frame, name: str, reason: str) -> None:
    column = frame.columns[name]
    message = (
        f"The column is not read as {name}, since {reason}. Correct it, or pass it over with "
        f'--column "ignore={column.heading}".'
    )
    frame.log.caution("unknown-column", message, frame.header_row, column.heading)
    frame.set_aside(name)
    frame.explain(column)
