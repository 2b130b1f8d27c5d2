"""A route that lists each step, in place of each operation with its visits."""

from collections import defaultdict
from dataclasses import replace

from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.layout.headings import Headings
from qualplan.files.style import Style
from qualplan.files.tables.columns import numbers_in
from qualplan.files.totals.sums import values_of
from qualplan.files.values.numbers import Numbers
from qualplan.files.values.units import OFFSET_DAYS_IN


def count_steps(frame: Frame, style: Style) -> None:
    """Gives each product, operation and offset one row. With no column of visits, each step is one visit."""
    if not frame.columns.keys() >= {"product", "operation"}:
        return
    sequence, visits = frame.columns.get("sequence"), frame.columns.get("visits")
    if visits and not sequence:
        return
    names = (map(text_of, frame.columns[name].cells) for name in ("product", "operation"))
    keys = list(zip(*names, _offsets(frame), strict=True))
    repeats = len(set(keys)) < len(keys)
    if not visits:
        headings = Headings(frame.layout, style)
        are_steps = sequence or repeats or "offset_days" in frame.columns
        if not are_steps or any(headings.misspelt(c.heading) == "visits" for c in frame.others):
            return
        if not sequence:
            message = (
                "There is no column of visits, so each row counts as one visit. To be sure, number the steps."
            )
            frame.log.caution("guessed-visits", message, frame.header_row)
    elif not repeats:
        return
    if sequence:
        _refuse_repeated_steps(frame, sequence, [product for product, *_ in keys])
    amounts = values_of([visits])[0] if visits else [1.0] * len(keys)
    if any(amount is None or amount < 0 for amount in amounts) or (visits and _has_doubtful_marks(visits)):
        return  # the checks name the bad cell
    totals: dict[tuple[object, ...], float] = defaultdict(float)
    first: dict[tuple[object, ...], int] = {}
    for index, (key, amount) in enumerate(zip(keys, amounts, strict=True)):
        first.setdefault(key, index)
        totals[key] += amount or 0.0
    frame.log.note(f"{len(keys)} steps added up to visits")
    frame.added_rows.update(frame.rows)
    frame.pick(list(first.values()))
    cells: list[Cell] = list(totals.values())
    frame.columns["visits"] = replace(visits, cells=cells) if visits else Column("visits", cells)


def _offsets(frame: Frame) -> list[object]:
    """Equal where the days are, as for 21 and "3 weeks". A bad or doubtful cell stands for itself."""
    if (column := frame.columns.get("offset_days")) is None:
        return [0.0] * len(frame.rows)
    numbers, usual = numbers_in("offset_days", column.cells), frame.measure_of("offset_days").factor
    days: dict[Cell, object] = {
        cell: round((value or 0.0) * OFFSET_DAYS_IN.get(numbers.units.get(cell, ""), usual), 9)
        for cell, value in numbers.values(None).items()
        if not isinstance(value, Unreadable) and cell not in numbers.percentages
    }
    return [days.get(cell, cell) for cell in column.cells]


def _has_doubtful_marks(column: Column) -> bool:
    numbers = Numbers(column.cells)
    return bool(numbers.doubtful) and not numbers.mark


def _refuse_repeated_steps(frame: Frame, sequence: Column, products: list[str]) -> None:
    """Two rows for one step may be alternatives, and then only one of them is visited."""
    first: dict[tuple[str, str], int] = {}
    for number, step in zip(
        frame.rows, zip(products, map(text_of, sequence.cells), strict=True), strict=True
    ):
        if step[1] and first.setdefault(step, number) != number:
            message = (
                f"Row {first[step]} is step {quoted(step[1])} of {quoted(step[0])} too. Keep one of the two."
            )
            frame.log.refuse("duplicate-row", message, number, sequence.heading)
