"""Writes an .xlsx workbook."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from qualplan.files.formats.cells import FORMULA_START

_NOT_IN_XML = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NARROWEST, _WIDEST = 12, 60


def write_workbook(
    path: Path,
    sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[Any]]]],
    choices: Mapping[str, Sequence[str]],
) -> None:
    """`choices` gives columns a drop-down list."""
    book = Workbook(write_only=True)
    for name, (header, body) in sheets.items():
        sheet, rows = book.create_sheet(name), list(body)
        sheet.freeze_panes = "A2"
        for index, heading in enumerate(header):
            letter = get_column_letter(index + 1)
            longest = max(len(str(row[index])) for row in (header, *rows[:100]))
            sheet.column_dimensions[letter].width = min(max(longest + 2, _NARROWEST), _WIDEST)
            if heading in choices:
                offer = DataValidation(
                    type="list", formula1=f'"{",".join(choices[heading])}"', allow_blank=True
                )
                offer.add(f"{letter}2:{letter}{len(rows) + 1000}")
                sheet.data_validations.append(offer)
        sheet.append([_text_cell(sheet, heading, Font(bold=True)) for heading in header])
        for row in rows:
            sheet.append([_text_cell(sheet, value) if isinstance(value, str) else value for value in row])
    book.save(path)


def _text_cell(sheet: Any, text: str, font: Font | None = None) -> Any:
    """Marked as text, so that `=1+1` is not run and `007` keeps its zeros when someone edits it."""
    if text.startswith("'") and FORMULA_START.match(text):  # the reader takes one apostrophe away
        text = f"'{text}"
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text))
    cell.data_type, cell.number_format = "s", "@"
    if font:
        cell.font = font
    return cell
