"""The settings that settle what a file leaves in doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from qualplan.fab.checks.hints import nearest, quoted
from qualplan.fab.checks.values import STATES
from qualplan.fab.faults import Fault, InputError
from qualplan.files.vocabulary import COLUMN_WORDS, IGNORE

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]
_CHOICES = {"decimal": (".", ","), "date_order": ("dmy", "mdy"), "time_unit": ("s", "min", "h")}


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

    def __post_init__(self) -> None:
        wrong = [
            (name, getattr(self, name), " or ".join(map(quoted, choices)))
            for name, choices in _CHOICES.items()
            if getattr(self, name) not in (None, *choices)
        ]
        wrong += [
            ("states", state, ", ".join(STATES)) for state in self.states.values() if state not in STATES
        ]
        unknown = sorted(set(self.columns.values()) - {IGNORE, *COLUMN_WORDS})
        wrong += [("columns", c, f"a column's name, such as {nearest(c, COLUMN_WORDS, 0)}") for c in unknown]
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            wrong.append(("delimiter", self.delimiter, 'one character, such as ";"'))
        if self.encoding is not None and not _is_encoding(self.encoding):
            wrong.append(("encoding", self.encoding, "a name such as cp1252, cp1251 or gbk"))
        if wrong:
            raise InputError(
                Fault("bad-option", f"{quoted(value)} is not possible. Use {allowed}.", name)
                for name, value, allowed in wrong
            )


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


DETECT = Style()
