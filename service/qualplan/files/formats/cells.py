"""One cell of a file or sheet, and the text that it stands for."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from qualplan.fab.checks.hints import composed

# A spreadsheet runs a CSV field that starts like a formula, unless an apostrophe comes first. Text that
# already has apostrophes there gets one more, so that the reader can always take exactly one away.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
NOT_CALCULATED = "#NOT CALCULATED"  # in place of a formula that has no stored value
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NOT CALCULATED|NAME\?|[A-Z]{3,8}(/0)?!|#{2,})")
_BARE = re.compile(r"[\w./-]*", re.ASCII)
_INVISIBLE = " \t\r\n\f\0\x1a\xa0\u200b\u202f\u2060\u3000\ufeff"


@dataclass(frozen=True)
class Percent:
    """A number that a workbook shows as a percentage."""

    share: float


Cell = str | float | date | Percent  # a blank is ""; a CSV file has only text


def text_of(cell: Cell) -> str:
    """The cell as text, less stray spaces and what only kept a spreadsheet from changing it."""
    if isinstance(cell, str):
        if cell.isalnum() and cell.isascii():
            return cell
        text = composed(cell).strip(_INVISIBLE)
        if text.startswith('="') and text.endswith('"') and text[2:-1].isdigit():
            return text[2:-1]
        return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text
    if isinstance(cell, Percent):
        return f"{cell.share * 100:.13g}%"
    return cell.isoformat() if isinstance(cell, date) else f"{cell:.15g}"


def are_bare(cells: Collection[Cell]) -> bool:
    """Whether each cell is its own text for sure: a short cut for thousands of names at once."""
    return set(map(type, cells)) == {str} and bool(_BARE.fullmatch("".join(cells)))  # type: ignore[arg-type]


def spreadsheet_error(text: str) -> str | None:
    """What to tell the user, if the text is a formula's failure rather than a value."""
    if not _SPREADSHEET_ERROR.fullmatch(text):
        return None
    if text == NOT_CALCULATED:
        return (
            "The formula has no stored value. Open the workbook in a spreadsheet program, recalculate it "
            "(Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it."
        )
    return f"{text} is a spreadsheet's error, not a value. Repair the formula."
