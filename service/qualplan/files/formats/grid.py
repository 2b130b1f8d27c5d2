"""A CSV file or a sheet as a grid of cells, before anything is known of its meaning.

The delimiter is found here because `csv.Sniffer` fails on half of our samples, which include titles, notes
and rows of unequal length. See "Our code against libraries" in docs/benchmarks.md.
"""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from qualplan.fab.checks.hints import printable
from qualplan.fab.checks.values import Unreadable
from qualplan.fab.faults import Fault, InputError
from qualplan.files.formats.aligned_text import aligned_rows, is_aligned
from qualplan.files.formats.cells import Cell
from qualplan.files.formats.decoding import decode
from qualplan.files.formats.detection import read_sheets
from qualplan.files.formats.markup import Markup
from qualplan.files.formats.plain_csv import even_rows
from qualplan.files.formats.sheets import Sheet
from qualplan.files.log import Log
from qualplan.files.style import DETECT, Style

LARGEST_FILE = 2**30  # bytes, also of a workbook once unpacked
_DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}  # the first wins a tie
# A comma between two digits may be a decimal comma, so it does not count.
_DELIMITER_SIGNS = {"\t": "\t", ";": ";", ",": r"(?<!\d),|,(?!\d)", "|": r"\|"}


@dataclass(frozen=True)
class Grid:
    place: str  # for messages: the file, and the sheet in it
    name: str  # the sheet's name, or the file's less its extension
    rows: Sequence[list[Cell]]  # rows[i] is the spreadsheet's row i + 1; rows may differ in length
    log: Log
    delimiter: str | None = None  # None for a sheet
    markup: Markup = field(default_factory=Markup)


def read_grids(path: Path, style: Style = DETECT) -> list[Grid]:
    """One grid for a CSV file, and one for each sheet or HTML table. The content decides which it is."""
    place = printable(path.name)
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError([Fault("too-large", "The file is over 1 GiB. Split it.", place)])
        data = path.read_bytes()
    except OSError as error:
        message = f"The file cannot be read: {error.strerror}."
        raise InputError([Fault("unreadable-file", message, printable(str(path)))]) from None
    log = Log(place)
    try:
        sheets = read_sheets(data, path.suffix.lower(), style.encoding, LARGEST_FILE, log)
    except Unreadable as error:
        raise InputError([Fault(error.code, str(error), place)]) from None
    if sheets is None:
        return [grid_of_text(data, path.name, style)]
    return [_grid_of_sheet(sheet, path.stem, log) for sheet in sheets]


def _grid_of_sheet(sheet: Sheet, stem: str, of_file: Log) -> Grid:
    log = Log(f"{of_file.place} {printable(sheet.label)}".rstrip(), list(of_file.notes))
    cautions = {fault.code: fault.message for fault in of_file.faults.listed()} | sheet.cautions
    for code, message in cautions.items():
        log.caution(code, message)
    return Grid(log.place, sheet.name or stem, sheet.rows, log, markup=sheet.markup)


def grid_of_text(data: bytes, place: str, style: Style = DETECT) -> Grid:
    log = Log(printable(place))
    try:
        text = decode(data, style.encoding, log)
    except Unreadable as error:
        raise InputError([Fault(error.code, str(error), log.place)]) from None
    declared = re.match(r'"?sep=([^"\r\n])"?(?=[\r\n])', text)  # Excel's way to name the delimiter
    delimiter = declared[1] if declared else _delimiter(text[:20_000], style.delimiter)
    if delimiter is None:
        log.note("aligned with spaces")
        return Grid(log.place, Path(place).stem, aligned_rows(text), log, " ")
    log.note(f"parted by {_DELIMITER_NAMES.get(delimiter, printable(delimiter))}")
    text = text[declared.end() if declared else 0 :]
    rows = even_rows(text, delimiter) or _parsed(text, delimiter, log)
    return Grid(log.place, Path(place).stem, rows, log, delimiter)


def _parsed(text: str, delimiter: str, log: Log) -> list[list[Cell]]:
    if '" ' in text:  # a space after the closing quote would pass for a broken field
        text = re.sub(rf'((?<![^{re.escape(delimiter)} \r\n])"(?:[^"]|"")*+") *', r"\1", text)
    rows: list[list[Cell]] = []
    lines = io.StringIO(text, newline="")
    try:
        rows.extend(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))  # type: ignore[arg-type]
    except csv.Error as error:
        message = f"The row is broken ({error}). Look for a quotation mark that is not closed."
        raise InputError([Fault("bad-csv", message, log.place, len(rows) + 1)]) from None
    return rows


def _delimiter(start: str, given: str | None) -> str | None:
    """The sign that most lines hold. None if few hold any, and the columns are aligned with spaces."""
    lines = re.sub(r'"[^"]*"', "text", start).splitlines()[:100]
    if given and any(given in line for line in lines):
        return given
    counts = {d: sum(1 for line in lines if re.search(sign, line)) for d, sign in _DELIMITER_SIGNS.items()}
    best = max(counts, key=counts.__getitem__)
    spaced = [line for line in lines if not re.search("|".join(_DELIMITER_SIGNS.values()), line)]
    if counts[best] < len(spaced) / 4 and is_aligned(spaced):
        return None
    return best if counts[best] else ","
