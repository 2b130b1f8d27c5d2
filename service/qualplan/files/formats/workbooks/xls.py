"""Reads a workbook of Excel 2003 or older, with xlrd."""

import io
from itertools import pairwise
from typing import Any

import xlrd
from xlrd.compdoc import SIGNATURE, CompDoc

from qualplan.files.formats.cells import Cell
from qualplan.files.formats.sheets import Book, Sheet, other_format, password_protected, unstruck
from qualplan.files.formats.workbooks.number_formats import Shown, built_in_format, shown_as
from qualplan.files.formats.workbooks.xls_records import read_book_records, read_sheet_records

_OTHERS = {
    "worddocument": "a Word document",
    "powerpoint document": "a PowerPoint file",
    "__properties_version1.0": "an Outlook message",
}
_LAST_ROW = 2**16
_FIRST_WITH_SHEETS = 50  # the version of the format in Excel 5


def read_xls(data: bytes, book: Book) -> None:
    stream = _workbook_stream(data) if data.startswith(SIGNATURE[:4]) else data
    read_book_records(stream, book)
    with xlrd.open_workbook(
        file_contents=stream, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    ) as opened:
        source: Any = opened
        styles = [_style(source, style) for style in source.xf_list]
        for index in range(source.nsheets):
            cells = source.sheet_by_index(index)
            sheet = book.add_sheet(cells.name)
            _read_cells(source, cells, styles, sheet)
            _read_markup(cells, sheet)
            if len(sheet.rows) == _LAST_ROW:
                sheet.cautions["cut-short"] = (
                    f"The sheet ends at row {_LAST_ROW:,}, the last that .xls holds, so rows may be missing. "
                    "Export it as .xlsx or CSV."
                )
            if source.biff_version >= _FIRST_WITH_SHEETS:
                if read_sheet_records(stream, source._sh_abs_posn[index], sheet):
                    sheet.filters.append(_filtered_rows(source, index))
                source.unload_sheet(index)


def _workbook_stream(data: bytes) -> bytes:
    try:
        container: Any = CompDoc(data, logfile=io.StringIO())
    except Exception:  # xlrd's own words here are about sectors and buffers
        what = "not a whole .xls workbook: it is cut short or damaged"
        raise other_format(what, "Save it again, as .xlsx or CSV.") from None
    entries = {container.dirlist[i].name.lower(): container.dirlist[i] for i in container.dirlist[0].children}
    if "encryptedpackage" in entries:
        raise password_protected()
    entry = entries.get("workbook") or entries.get("book")
    if entry is None:
        kinds = (what for name, what in _OTHERS.items() if name in entries)
        raise other_format(next(kinds, "an Office file with no workbook in it"))
    if entry.tot_size < container.min_size_std_stream:
        _require_end(container.SSAT, entry.first_SID)
    stream: bytes = container.get_named_stream(entry.name)
    if len(stream) < entry.tot_size:
        raise ValueError("it is cut short")
    return stream


def _require_end(chain: list[int], sector: int) -> None:
    """xlrd would follow a circular chain of short sectors until memory ran out."""
    for _ in range(len(chain) + 1):
        if sector < 0:
            return
        sector = chain[sector]
    raise ValueError("its sectors form a circle")


def _style(source: Any, style: Any) -> tuple[Shown, bool]:
    known = source.format_map.get(style.format_key)
    code = (known and known.format_str) or built_in_format(style.format_key)
    return shown_as(code, bool(source.datemode)), _strikes(source, style.font_index)


def _strikes(source: Any, font: int) -> bool:
    return font < len(source.font_list) and bool(source.font_list[font].struck_out)


def _read_cells(source: Any, cells: Any, styles: list[tuple[Shown, bool]], sheet: Sheet) -> None:
    for row in range(cells.nrows):
        kinds = cells.row_types(row)
        sheet.book.spend(1 + len(kinds) // 8)  # blanks with a format take time too
        for column, (kind, stored) in enumerate(zip(kinds, cells.row_values(row), strict=True)):
            if stored == "":
                continue
            shown, struck = styles[cells.cell_xf_index(row, column)]
            left = "" if struck else None
            if changes := cells.rich_text_runlist_map.get((row, column)):
                sheet.book.spend(len(changes) + len(stored) // 8)
                left = _left(stored, [(0, struck), *((at, _strikes(source, font)) for at, font in changes)])
            sheet.put(row, column, _value(kind, stored, shown), left)


def _value(kind: int, stored: Any, shown: Shown) -> Cell:
    if kind == xlrd.XL_CELL_BOOLEAN:
        return str(bool(stored))
    if kind == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(stored, "#N/A")
    return stored if isinstance(stored, str) else shown(float(stored))


def _left(text: str, changes: list[tuple[int, bool]]) -> str | None:
    """`changes` gives where each run starts, in units of UTF-16, and whether it is struck."""
    units = text.encode("utf-16-le", "replace")
    return unstruck(
        (units[2 * start : 2 * end].decode("utf-16-le", "replace"), struck)
        for (start, struck), (end, _) in pairwise([*changes, (len(units), False)])
    )


def _read_markup(cells: Any, sheet: Sheet) -> None:
    sheet.markup.hidden_sheet = bool(cells.visibility)
    for row, info in cells.rowinfo_map.items():
        if info.hidden or (info.height == 0 and info.height_mismatch):
            sheet.hide_rows(range(row, row + 1), "collapsed" if info.outline_level else "hidden")
    for column, info in cells.colinfo_map.items():
        if info.hidden or info.width == 0:
            sheet.hide_columns(range(column, column + 1))
    for top, bottom, left, right in cells.merged_cells:
        sheet.merge((range(top, bottom), range(left, right)))


def _filtered_rows(source: Any, index: int) -> range:
    """A hidden name holds the range of a sheet's filter. Without one, any row may be filtered."""
    name = source.name_and_scope_map.get(("_filterdatabase", index))
    try:
        top, bottom = name.result.value[0].coords[2:4]
    except (AttributeError, IndexError, TypeError):
        return range(_LAST_ROW)
    return range(top + 1, bottom)
