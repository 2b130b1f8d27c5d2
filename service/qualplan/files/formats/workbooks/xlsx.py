"""Reads an .xlsx workbook. A formula gives the value that was stored with it.

openpyxl's streaming mode tells of neither merged nor hidden cells, and gives a formula or its value but not
both. Its other mode makes an object of every cell, also in a merged range of any size. So the sheets are read
here, in one pass, and openpyxl interprets references, number formats and dates.
"""

import posixpath
from dataclasses import dataclass, field
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_ISO8601

from qualplan.files.formats.cells import Cell
from qualplan.files.formats.sheets import Area, Book, Sheet
from qualplan.files.formats.workbooks.archives import Archive
from qualplan.files.formats.workbooks.number_formats import cell_of_moment
from qualplan.files.formats.workbooks.xlsx_styles import (
    PLAIN,
    RichText,
    Styles,
    read_styles,
    strikes,
    text_in,
    unescaped,
)
from qualplan.files.formats.workbooks.xml_stream import attributes, is_true, is_zero, walk

_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_ENTRY_COST = 100  # of a sheet's or a relation's entry, in cells


@dataclass
class _Shared:
    styles: Styles = field(default_factory=Styles)
    texts: list[str | RichText] = field(default_factory=list)


def read_xlsx(archive: Archive, book: Book) -> None:
    mains = (part for kind, part in _relations(archive, "", book).values() if kind == "officeDocument")
    main = next(mains, "xl/workbook.xml")
    entries, from_1904 = _read_settings(archive, main, book)
    relations, shared = _relations(archive, main, book), _Shared()
    parts = {"styles": "xl/styles.xml", "sharedStrings": "xl/sharedStrings.xml"} | dict(relations.values())
    if parts["styles"] in archive:
        shared.styles = read_styles(archive.chunks(parts["styles"]), from_1904, book)
    if parts["sharedStrings"] in archive:
        for name, element in walk(archive.chunks(parts["sharedStrings"]), ("si",)):
            if name == "si":
                book.spend(1 + len(element))
                shared.texts.append(text_in(element))
    for entry in entries:
        if not entry.get("id"):  # old workbooks list their macro modules so
            continue
        if entry["id"] not in relations:
            raise ValueError(f"sheet {entry.get('name')} is missing")
        kind, part = relations[entry["id"]]
        if kind == "worksheet":
            sheet = book.add_sheet(unescaped(entry["name"]))
            sheet.markup.hidden_sheet = entry.get("state", "visible") != "visible"
            _read_sheet(archive, part, shared, sheet)


def _read_settings(archive: Archive, main: str, book: Book) -> tuple[list[dict[str, str]], bool]:
    """The entries of the sheets, and whether dates count from 1904."""
    entries, from_1904 = [], False
    for name, element in walk(archive.chunks(main)):
        if name == "sheet":
            book.spend(_ENTRY_COST)
            entries.append(attributes(element))
        elif name == "workbookPr":
            from_1904 = from_1904 or is_true(element.get("date1904"))
        elif name == "fileVersion" and element.get("appName") == "xl":
            book.calculated = True
        elif name == "calcPr":
            if is_true(element.get("fullCalcOnLoad")):  # XlsxWriter sets it, and gives Excel's name too
                book.calculated = False
            book.stale = element.get("calcMode") == "manual" and not is_true(element.get("calcOnSave", "1"))
    return entries, from_1904


def _relations(archive: Archive, part: str, book: Book) -> dict[str, tuple[str, str]]:
    """By id: the kind and the name of each part that this one refers to."""
    folder, file = posixpath.split(part)
    listing, found = posixpath.join(folder, "_rels", f"{file}.rels"), {}
    for name, element in walk(archive.chunks(listing)) if listing in archive else ():
        if name == "Relationship" and element.get("TargetMode") != "External":
            book.spend(_ENTRY_COST)
            target = posixpath.normpath(posixpath.join(folder, element.get("Target", "")))
            kind = element.get("Type", "").rpartition("/")[2]
            found[element.get("Id", "")] = kind, target if target in archive else unquote(target)
    return found


def _read_sheet(archive: Archive, part: str, shared: _Shared, sheet: Sheet) -> None:
    row, is_filtered, has_tables = -1, False, False
    for name, element in walk(archive.chunks(part), ("row", "autoFilter", "cfRule", "customSheetView")):
        if name == "row":
            row = int(float(element.get("r") or row + 2)) - 1
            _read_row(element, row, shared, sheet)
        elif name == "col" and (is_true(element.get("hidden")) or is_zero(element.get("width"))):
            sheet.hide_columns(range(int(element.get("min", 1)) - 1, int(element.get("max", 0))))
        elif name == "mergeCell":
            sheet.merge(_area(element.attrib["ref"]))
        elif name == "autoFilter":
            _note_filter(element, sheet)
        elif name == "cfRule" and (element.get("dxfId") in shared.styles.striking_rules or strikes(element)):
            sheet.note_conditional_strike()
        elif name == "sheetPr":
            is_filtered = is_true(element.get("filterMode"))
        elif name == "tablePart":
            has_tables = True
    for kind, table in _relations(archive, part, sheet.book).values() if has_tables else ():
        for name, element in walk(archive.chunks(table), ("autoFilter",)) if kind == "table" else ():
            if name == "autoFilter":
                _note_filter(element, sheet)
    if is_filtered and not sheet.filters:  # an advanced filter
        sheet.filters.append(range(_LAST_ROW))


def _note_filter(element: Element, sheet: Sheet) -> None:
    if element.get("ref") and any(map(len, element.findall("filterColumn"))):
        sheet.book.spend(_ENTRY_COST)
        sheet.filters.append(_area(element.attrib["ref"])[0][1:])


def _read_row(element: Element, row: int, shared: _Shared, sheet: Sheet) -> None:
    if is_true(element.get("hidden")) or is_zero(element.get("ht")):
        sheet.hide_rows(range(row, row + 1), "collapsed" if int(element.get("outlineLevel", 0)) else "hidden")
    column = -1
    for cell in element.findall("c"):
        name = cell.get("r")
        column = column_index_from_string(name.rstrip("0123456789")) - 1 if name else column + 1
        if not len(cell):
            continue
        value, left = _value(cell, shared)
        sheet.put(row, column, value, left)
        formula = cell.find("f")
        if formula is not None:
            spills = formula.get("t") in ("array", "dataTable") and formula.get("ref")
            area = _area(spills) if spills else (range(row, row + 1), range(column, column + 1))
            stored, kind = cell.findtext("v"), cell.get("t", "n")
            is_empty_text = (kind == "str" and stored is not None) or cell.find("is") is not None
            sheet.note_formula(
                area, value != "" or is_empty_text or kind == "s", kind in ("n", "str") and is_zero(stored)
            )


def _value(cell: Element, shared: _Shared) -> tuple[Cell, str | None]:
    """The value, and what is left of it if any is struck."""
    kind, stored = cell.get("t", "n"), cell.findtext("v")
    shown, struck = shared.styles.of_cells.get(cell.get("s", "0"), PLAIN)
    value: Cell | RichText
    if kind == "inlineStr" and (inline := cell.find("is")) is not None:
        value = text_in(inline)
    elif not stored:
        value = ""
    elif kind == "n":
        value = shown(float(stored))
    elif kind == "s":
        if not 0 <= int(stored) < len(shared.texts):
            raise ValueError(f"the text of cell {cell.get('r')} is missing")
        value = shared.texts[int(stored)]
    elif kind == "b":
        value = str(is_true(stored))
    elif kind == "d" and (moment := from_ISO8601(stored)) is not None:
        value = cell_of_moment(moment)
    else:
        value = unescaped(stored)
    if isinstance(value, RichText):
        return value.text, value.left[struck]
    return value, "" if struck else None


def _area(name: str) -> Area:
    left, top, right, bottom = range_boundaries(name)
    return range((top or 1) - 1, bottom or _LAST_ROW), range((left or 1) - 1, right or _LAST_COLUMN)
