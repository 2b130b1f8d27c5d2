"""Numbers as people write them: with either decimal mark, thousands separators or a percent sign.

Babel must be told a locale, which a file does not state. Even then it misreads or refuses half of our
samples, and it cannot settle the decimal mark from a whole column.
See "Our code against libraries" in docs/benchmarks.md.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal

from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.files.formats.cells import Cell, Percent, spreadsheet_error, text_of
from qualplan.files.style import DETECT, DecimalMark, Style
from qualplan.files.values.units import multiple, unit_words

Number = float | Unreadable | None
_MARKS: tuple[DecimalMark, ...] = (".", ",")
NO_VALUE = ("", "-", "–", "—")
_SIGNS = re.compile(r"^(?:[$€£¥±]|\+/-) ?| ?[$€£¥]$")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    groups = "|".join(rf"(?:[{separator}]\d{{3}})+" for separator in (other, " ", "'’"))
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(?:{groups})|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"  # the last: 1,20,000
    )
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = re.compile(r"\d+(\.\d\d?)?", re.ASCII)
_OTHER_MINUS = re.compile(r"\((\d.*)\)|(\d.*?) ?-|[–—-] ?(\d.*)")
_WITH_UNIT = re.compile(r"([+-]?[\d.,' ]*\d) ?([^\W\d_][^\d]{0,20})")


def _none(_unit: str) -> bool:
    return False


class Numbers:
    """The distinct cells of a column, each under both decimal marks until one is chosen."""

    def __init__(
        self, cells: Iterable[Cell], fits: Callable[[str], object] = _none, *, signed: bool = False
    ) -> None:
        """`fits` tells the units that a cell may name after its number, as in `2.4K` or `8 weeks`.

        Only in a `signed` column are `(14)` and `14-` negative numbers. Elsewhere they are likelier notes.
        """
        self._fits, self._signed = fits, signed
        self.units: dict[Cell, str] = {}  # the values are in these, except that a multiple is applied
        self.sure: dict[Cell, Number] = {}
        self.doubtful: dict[Cell, dict[DecimalMark, float]] = {}  # such as 1.234 and 1,234
        self.percentages: set[Cell] = set()  # their values are shares
        self.marks: set[DecimalMark] = set()  # the decimal marks that some cell proves
        for cell in set(cells):
            self._read(cell)

    @property
    def mark(self) -> DecimalMark | None:
        return next(iter(self.marks)) if len(self.marks) == 1 else None

    def values(self, mark: DecimalMark | None) -> dict[Cell, Number]:
        """`mark` counts only where the column itself does not settle it."""
        mark = self.mark or mark
        return self.sure | {
            cell: readings[mark] if mark else _in_doubt(cell, readings)
            for cell, readings in self.doubtful.items()
        }

    def _read(self, cell: Cell) -> None:
        if isinstance(cell, str) and (common := _PLAIN.fullmatch(cell)):
            self.sure[cell] = float(cell)
            if common[1]:
                self.marks.add(".")
        elif isinstance(cell, Percent):
            self.sure[cell] = cell.share
            self.percentages.add(cell)
        elif isinstance(cell, int | float):
            self.sure[cell] = float(cell) if math.isfinite(cell) else _not_a_number(cell)
        elif isinstance(cell, str):
            self._read_text(cell)
        else:
            message = f"{cell} is a date, not a number. Format the cell as a number and type it again."
            self.sure[cell] = Unreadable("not-a-number", message)

    def _read_text(self, cell: str) -> None:
        text = _SIGNS.sub("", unicodedata.normalize("NFKC", text_of(cell))).replace("−", "-")
        if self._signed and (negative := _OTHER_MINUS.fullmatch(text)):
            text = f"-{negative[negative.lastindex or 0]}"
        if text in NO_VALUE:
            self.sure[cell] = None
            return
        digits = text.removesuffix("%").rstrip()
        shift = -2 if digits != text else 0
        if shift:
            self.percentages.add(cell)
        elif (named := _WITH_UNIT.fullmatch(text)) and self._fits(unit := unit_words(named[2])):
            digits, self.units[cell] = named[1], unit
            shift = round(math.log10(multiple(unit) or 1))
        readings = {mark: _value(digits, mark, shift) for mark in _MARKS if _PATTERNS[mark].fullmatch(digits)}
        if not readings or not all(map(math.isfinite, readings.values())):
            self.sure[cell] = _not_a_number(cell)
        elif len(set(readings.values())) > 1:
            self.doubtful[cell] = readings
        else:
            self.sure[cell] = next(iter(readings.values()))
            self.marks.update(readings if len(readings) == 1 else ())


def read_numbers(cells: Iterable[Cell], style: Style = DETECT) -> dict[Cell, Number]:
    """The value of each distinct cell. The decimal mark is settled from all of them, else by the style."""
    return Numbers(cells).values(style.decimal)


def _value(digits: str, mark: str, shift: int) -> float:
    bare = re.sub(rf"[^\deE+\-{mark}]", "", digits).replace(mark, ".")
    return float(Decimal(bare).scaleb(shift) if shift else bare)


def _not_a_number(cell: Cell) -> Unreadable:
    message = f"{quoted(text_of(cell))} is not a number. Write digits only, such as 1250 or 12.5."
    return Unreadable("not-a-number", spreadsheet_error(text_of(cell)) or message)


def _in_doubt(cell: Cell, readings: dict[DecimalMark, float]) -> Unreadable:
    choices = " or ".join(f'{value:g} (--decimal "{mark}")' for mark, value in readings.items())
    return Unreadable(
        "doubtful-number", f"{quoted(text_of(cell))} can be {choices}. Say which is the decimal mark."
    )
