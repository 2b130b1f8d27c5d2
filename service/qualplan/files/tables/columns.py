"""Turns the columns of a frame into values, reading each distinct cell once."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from qualplan.fab.checks.hints import hint, plain, quoted
from qualplan.fab.checks.values import REPORTED, STATES, Unreadable
from qualplan.files.formats.cells import Cell, are_bare, spreadsheet_error, text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.style import DecimalMark, Style
from qualplan.files.values.numbers import NO_VALUE, Number, Numbers
from qualplan.files.values.units import (
    COSTS,
    COUNTED,
    DAYS_IN,
    HOURS_IN,
    OFFSET_DAYS_IN,
    PERCENT,
    SHARES,
    TIMED,
    Measure,
    measure,
    multiple,
)
from qualplan.files.vocabulary import HOUR_FACTORS, STATE_WORDS

NUMBER_COLUMNS = frozenset(
    ("visits", "offset_days", "lot_size", *COSTS, *COUNTED, *SHARES, *TIMED, *HOUR_FACTORS)
)
# The units that a single cell may name, as factors to ours.
_CELL_UNITS = {
    "hours": HOURS_IN,
    "process_time": HOURS_IN,
    "lead_time_days": DAYS_IN,
    "offset_days": OFFSET_DAYS_IN,
}
_STATE_OF = {word: state for state, words in STATE_WORDS.items() for word in words}
_NO_GROUP = (*NO_VALUE, "n/a", "none")
_EXACT_DIGITS = 1e15  # a spreadsheet keeps no more
_MARK_NAMES = {".": "point", ",": "comma"}
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def name_of(cell: Cell, text: str) -> str | Unreadable | None:
    if text is cell and text.isalnum():
        return text
    advice = "Format the column as text and enter the name again."
    if isinstance(cell, date):
        return Unreadable("bad-name", f"The spreadsheet has turned this name into a date, {text}. {advice}")
    if not isinstance(cell, str):
        lost = isinstance(cell, int | float) and abs(cell) >= _EXACT_DIGITS
    else:
        lost = "E+" in text and bool(re.fullmatch(r"\d[.,]\d+E\+\d\d", text))
    if lost:
        return Unreadable("bad-name", f"A spreadsheet has rounded this name to {text}. {advice}")
    if text.startswith("#") and (message := spreadsheet_error(text)):
        return Unreadable("bad-name", message)
    return text or None


def state_of(cell: Cell, style: Style) -> str | Unreadable | None:
    text = text_of(cell)
    given = {word.casefold().strip(): state for word, state in style.states.items()}
    if state := given.get(text.casefold()) or _STATE_OF.get(plain(text)):
        return state
    # "Not qualified" is nearest to its opposite.
    denial = re.match("no|un|de|dis", plain(text))
    near = " It may mean qualifiable or blocked." if denial else hint(text, STATES)
    message = (
        f"{quoted(text)} is not a state.{near} Use {', '.join(STATES)}, "
        f"or say what it means with --state {quoted(text + '=STATE')}."
    )
    return Unreadable("unknown-state", message) if text else None


def each(column: Column, value_of: Mapping[Cell, Any]) -> list[Any]:
    return list(map(value_of.__getitem__, column.cells))


def names_in(column: Column) -> list[str | Unreadable | None]:
    if "" not in column.texts and are_bare(column.texts):
        return each(column, column.texts)
    return each(column, {cell: name_of(cell, text) for cell, text in column.texts.items()})


def groups_in(column: Column) -> list[str | Unreadable | None]:
    """A dash says that a pair has no group. As a name it would let one order open all such pairs."""
    texts = column.texts.items()
    return each(column, {c: None if text.casefold() in _NO_GROUP else name_of(c, text) for c, text in texts})


def numbers_in(name: str, cells: Iterable[Cell]) -> Numbers:
    fits = multiple if name in (*COUNTED, *COSTS) else _CELL_UNITS.get(name, {}).get
    return Numbers(cells, fits, signed=name == "offset_days")


@dataclass
class NumberReader:
    """Reads a frame's number columns, which settle each other's decimal mark."""

    frame: Frame
    style: Style
    neighbours: set[DecimalMark] = field(default_factory=set)  # the marks of files with the same delimiter
    lot_size: float | None = None

    @cached_property
    def _numbers(self) -> dict[str, Numbers]:
        return {
            name: numbers_in(name, column.cells)
            for name, column in self.frame.columns.items()
            if name in NUMBER_COLUMNS
        }

    @cached_property
    def marks(self) -> set[DecimalMark]:
        return {mark for numbers in self._numbers.values() for mark in numbers.marks}

    def values(self, name: str) -> list[Any]:
        """The column in our own unit, with None for a blank and Unreadable for a bad cell."""
        column, numbers = self.frame.columns[name], self._numbers[name]
        values = numbers.values(self._mark(column, numbers))
        if numbers.mark == ",":
            self.frame.log.note("decimal commas")
        clocks = _clocks(values) if name in ("hours", "process_time") else {}
        own_unit = clocks.keys() | numbers.percentages | numbers.units.keys()
        unit = self._measure(
            name, column, [v for c, v in values.items() if v is not None and c not in own_unit]
        )
        sizes = self._lot_sizes(name, column) if unit and unit.lots else None
        if unit is None or (unit.lots and sizes is None):
            return [REPORTED] * len(column.cells)
        for cell, value in values.items():
            if cell in numbers.percentages and isinstance(value, float):
                values[cell] = value if name in SHARES else _no_percentage(cell, name)
            elif isinstance(value, float):
                # A multiple such as K has been applied, and takes the place of the heading's.
                own = numbers.units.get(cell)
                scale = _CELL_UNITS.get(name, {}).get(own, 1.0) if own else unit.factor
                values[cell] = value if scale == 1 else float(f"{value * scale:.15g}")
        found = each(column, values | clocks)
        if sizes is None:
            return found
        shares = self.percentages(name)
        return [
            v if share else _in_units(v, size, unit.lots)
            for v, size, share in zip(found, sizes, shares, strict=True)
        ]

    def _lot_sizes(self, name: str, column: Column) -> list[Any] | None:
        """One for each row."""
        if "lot_size" in self.frame.columns:
            return [size or self.lot_size for size in self.values("lot_size")]
        if self.lot_size is None:
            said = f"By {quoted(column.title[1])}, it" if column.title else "It"
            other = (
                f', or --unit "{name}=wafers" if it is not in lots'
                if column.title and name in COUNTED
                else ""
            )
            message = (
                f"{said} counts lots, and no lot size is given. Set --lot-size to the units in a lot (1 if "
                f"all tables count lots){other}."
            )
            self.frame.log.refuse("missing-lot-size", message, self.frame.header_row, column.heading)
            return None
        return [self.lot_size] * len(column.cells)

    def percentages(self, name: str) -> list[bool]:
        column, marked = self.frame.columns[name], self._numbers[name].percentages
        return [column.unit in PERCENT or cell in marked for cell in column.cells]

    def _mark(self, column: Column, numbers: Numbers) -> DecimalMark | None:
        """For cells such as 1.234 and 1,234, where their own column does not tell."""
        if not numbers.doubtful or numbers.mark or self.style.decimal:
            return self.style.decimal
        if self.marks:
            return next(iter(self.marks)) if len(self.marks) == 1 else None
        index, cell = next((i, cell) for i, cell in enumerate(column.cells) if cell in numbers.doubtful)
        mark: DecimalMark
        if self.frame.grid.delimiter == "," and "," not in self.neighbours:
            mark, reason = ".", "the file is parted by commas"
            if not any("," in str(other) for other in numbers.doubtful):
                return mark
        elif len(self.neighbours) == 1:
            (mark,) = self.neighbours
            reason = f"the other files have a decimal {_MARK_NAMES[mark]}"
        else:
            return None
        message = (
            f"{quoted(cell)} is read as {numbers.doubtful[cell][mark]:g}, as {reason}. If wrong, "
            "set --decimal."
        )
        self.frame.log.caution("guessed-decimal", message, self.frame.rows[index], column.heading)
        return mark

    def _measure(self, name: str, column: Column, values: list[Number]) -> Measure | None:
        """None if the values cannot be used for want of their unit."""
        unit, log = column.unit, self.frame.log
        if name == "process_time":
            unit = unit or self.style.time_unit or ""
            if not unit and values:
                message = f'Name the unit, as in "{column.heading} (min)", or set --time-unit to s, min or h.'
                log.refuse("missing-unit", message, self.frame.header_row, column.heading)
                return None
        scale = measure(name, unit) if unit else Measure()
        if scale is None:
            message = (
                f"{quoted(unit)} is not a unit that {name} can be converted from. "
                f"{_OWN_UNIT.get(name, _AS_IS)}"
            )
            ruinous = name in (*TIMED, "offset_days")
            report = log.refuse if ruinous else log.caution
            report("unknown-unit", message, self.frame.header_row, column.heading)
            return None if ruinous else Measure()
        if unit in PERCENT and all(v <= 1 for v in values if isinstance(v, float)):
            if name == "outage_share" and any(isinstance(v, float) and v for v in values):
                message = "No value is above 1, so each is read as a share: 0.5 is 50%. For 0.5% write 0.5%."
                log.caution("likely-unit", message, self.frame.header_row, column.heading)
            if name != "deviation":  # nobody limits a machine to 1%: 0.95 is a spreadsheet's 95%
                return Measure()
            if any(isinstance(v, float) and v for v in values):
                message = (
                    "No value is above 1, and each is read as a percentage: 0.2 is 0.2%. For 20% write 20."
                )
                log.caution("likely-unit", message, self.frame.header_row, column.heading)
        if scale != Measure():
            log.note(f"{name} converted from {unit}")
        return scale


_AS_IS = "The values are taken as they are."
_OWN_UNIT = {
    "hours": "Give the hours of a whole period, or name a unit such as min, days or h/week.",
    "throughput": "Give the demand's units an hour, or name one such as units/min.",
    "process_time": "Use s, min or h for one unit, or for one batch with a batch_size column.",
    "lead_time": "Use periods, days, weeks or months.",
    "lead_time_days": "Use days, weeks or months.",
    "offset_days": "Use hours, days, weeks or months.",
}


def _in_units(lots: Any, size: Any, power: int) -> Any:
    if not isinstance(lots, float) or isinstance(size, Unreadable):
        return lots if not isinstance(lots, float) else size
    if size is None or size < 0:
        return Unreadable("missing-lot-size", "The row has no lot size. Fill it in, or set --lot-size.")
    return float(f"{lots * size**power:.15g}")


def _clocks(values: Mapping[Cell, Number]) -> dict[Cell, float]:
    """Durations such as 0:04:30, in hours."""
    unread = (cell for cell, value in values.items() if isinstance(value, Unreadable))
    clocks = {cell: _CLOCK.fullmatch(text_of(cell)) for cell in unread}
    return {cell: int(m[1]) + int(m[2]) / 60 + float(m[3]) / 3600 for cell, m in clocks.items() if m}


def _no_percentage(cell: Cell, name: str) -> Unreadable:
    return Unreadable(
        "not-a-number", f"{quoted(text_of(cell))} is a percentage, but {name} is not. Give a number."
    )
