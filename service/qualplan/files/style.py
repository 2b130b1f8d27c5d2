"""The settings that settle what a file leaves in doubt."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from qualplan.fab.checks.hints import nearest, quoted
from qualplan.fab.checks.values import STATES
from qualplan.fab.checks.weaknesses import WEAKNESSES
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import TABLES
from qualplan.files.values.units import measure, unit_words
from qualplan.files.vocabulary import COLUMN_WORDS, IGNORE

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]
ROW_KINDS = (IGNORE, "total", "data")
# Warnings of what may well be meant, and which nothing else settles.
ACCEPTABLE = (
    *WEAKNESSES,
    "outside-calendar",
    "spread-by-days",
    "part-of-period",
    "date-inside-period",
    "skipped-total",
    "skipped-parts",
)
_CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "time_unit": ("s", "min", "h"),
    "hidden": ("read", "skip"),
    "struck": ("read", "skip"),
}
_TARGETS = {"states": STATES, "sheets": (*TABLES, IGNORE), "rows": ROW_KINDS}


@dataclass(frozen=True, kw_only=True)
class Style:
    """How files are written. What a file itself makes plain wins, so one style serves a mixed folder."""

    encoding: str | None = None  # of files that are neither UTF-8 nor marked
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    time_unit: Literal["s", "min", "h"] | None = None  # of process times whose heading names none
    columns: Mapping[str, str] = field(default_factory=dict)  # a file's heading: our column, or "ignore"
    states: Mapping[str, str] = field(default_factory=dict)  # a file's word: our state
    sheets: Mapping[str, str] = field(
        default_factory=dict
    )  # a sheet's or file's name: our table, or "ignore"
    rows: Mapping[str, str] = field(default_factory=dict)  # a text in a row: "ignore", "total" or "data"
    units: Mapping[str, str] = field(default_factory=dict)  # our column: its unit, if the heading names none
    lot_size: float | None = None  # units in a lot
    hidden: Literal["read", "skip"] | None = None  # rows, columns and sheets
    struck: Literal["read", "skip"] | None = None
    mappings: Mapping[str, str] = field(default_factory=dict)  # a file's name: the mapping that reads it
    accept: Sequence[str] = ()  # codes of warnings whose cause is meant

    def __post_init__(self) -> None:
        wrong: list[tuple[str, object, str]] = [
            (name, getattr(self, name), " or ".join(map(quoted, choices)))
            for name, choices in _CHOICES.items()
            if getattr(self, name) not in (None, *choices)
        ]
        for name, targets in _TARGETS.items():
            wrong += [(name, v, ", ".join(targets)) for v in getattr(self, name).values() if v not in targets]
        wrong += [("accept", code, ", ".join(ACCEPTABLE)) for code in self.accept if code not in ACCEPTABLE]
        unknown = sorted(set(self.columns.values()) - {IGNORE, *COLUMN_WORDS})
        wrong += [("columns", c, f"a column's name, such as {nearest(c, COLUMN_WORDS, 0)}") for c in unknown]
        wrong += [
            ("units", f"{column}={unit}", "a column with its unit, such as quantity=lots/week or hours=min")
            for column, unit in self.units.items()
            if not any(measure(name, unit_words(unit)) for name in (column, f"{column}_days"))
        ]
        if self.lot_size is not None and not 0 < self.lot_size < math.inf:
            wrong.append(("lot_size", self.lot_size, "a number above 0"))
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            wrong.append(("delimiter", self.delimiter, 'one character, such as ";"'))
        if self.encoding is not None and not _is_encoding(self.encoding):
            wrong.append(("encoding", self.encoding, "a name such as cp1252, cp1251 or gbk"))
        if wrong:
            raise InputError(
                Fault("bad-option", f"{quoted(value)} is not possible. Use {allowed}.", name)
                for name, value, allowed in wrong
            )

    def over(self, other: "Style") -> "Style":
        """This style, with the other's settings where it has none."""
        merged: dict[str, Any] = {name: own or getattr(other, name) for name, own in vars(self).items()}
        merged |= {
            n: {**getattr(other, n), **own} for n, own in vars(self).items() if isinstance(own, Mapping)
        }
        merged["accept"] = tuple(dict.fromkeys((*other.accept, *self.accept)))
        return Style(**merged)

    def kind_of_row(self, texts: Iterable[str]) -> str | None:
        """What `rows` says of a row with these texts."""
        given = {text.casefold() for text in texts}
        return next((kind for text, kind in self.rows.items() if text.casefold() in given), None)


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


DETECT = Style()
