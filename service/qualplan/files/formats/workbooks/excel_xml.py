"""Reads Excel 2003 XML (SpreadsheetML), which ERP systems export as .xls. No maintained library reads it."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from openpyxl.utils.datetime import to_excel

from qualplan.files.formats.cells import Cell
from qualplan.files.formats.sheets import Area, Book, Sheet, unstruck
from qualplan.files.formats.workbooks.number_formats import epoch_of, shown_as
from qualplan.files.formats.workbooks.xml_stream import attributes, chunks_of, is_true, is_zero, walk

_WHOLE = ("ExcelWorkbook", "Style", "Row", "WorksheetOptions", "AutoFilter", "ConditionalFormatting")
_NAMED_FORMATS = {
    **dict.fromkeys(("General Number", "Fixed", "Standard", "Scientific", "Currency", "Euro Currency"), ""),
    **dict.fromkeys(("Yes/No", "True/False", "On/Off"), ""),
    **dict.fromkeys(("General Date", "Long Date", "Medium Date", "Short Date"), "yyyy-mm-dd"),
    **dict.fromkeys(("Long Time", "Medium Time", "Short Time"), "h:mm:ss"),
    "Percent": "0%",
}
_LAST_COLUMN, _STYLE_COST = 2**14, 100


def read_excel_xml(text: str, book: Book) -> None:
    styles, reader = _Styles(), None
    for name, element in walk(chunks_of(text), _WHOLE):
        if name == "ExcelWorkbook":
            styles.from_1904 = element.find("Date1904") is not None
            skipped = any(element.find(tag) is not None for tag in ("DoNotCalculateBeforeSave", "Uncalced"))
            book.stale = element.findtext("Calculation") == "ManualCalculation" and skipped
        elif name == "Style":
            book.spend(_STYLE_COST)
            styles.add(element)
        elif name == "Worksheet":
            reader = _SheetReader(book.add_sheet(attributes(element).get("Name", "")), styles)
        elif reader:
            reader.take(name, element)


class _Styles:
    def __init__(self) -> None:
        self.from_1904 = False
        self._known = {"Default": ("", False)}

    def add(self, element: Element) -> None:
        own = attributes(element)
        code, struck = self.get(own.get("Parent"))
        if (number_format := element.find("NumberFormat")) is not None:
            code = attributes(number_format).get("Format", "")
        if (font := element.find("Font")) is not None:
            struck = is_true(attributes(font).get("StrikeThrough"))
        self._known[own.get("ID", "")] = _NAMED_FORMATS.get(code, code), struck

    def get(self, name: str | None) -> tuple[str, bool]:
        """Its number format, and whether it is struck."""
        return self._known.get(name or "Default", self._known["Default"])


class _SheetReader:
    def __init__(self, sheet: Sheet, styles: _Styles) -> None:
        self.sheet, self.styles = sheet, styles
        self.rows = self.columns = range(0)  # the last that were read
        self.table_style: str | None = None
        self.column_styles: dict[int, str] = {}

    def take(self, name: str, element: Element) -> None:
        sheet, own = self.sheet, attributes(element)
        if name == "Table":
            self.table_style = own.get("StyleID")
        elif name == "Column":
            self.columns = _next(self.columns, own, "Span")
            if "StyleID" in own:
                sheet.book.spend(len(self.columns[:_LAST_COLUMN]))
                styled = range(self.columns.start, min(self.columns.stop, _LAST_COLUMN))
                self.column_styles.update(dict.fromkeys(styled, own["StyleID"]))
            if is_true(own.get("Hidden")) or is_zero(own.get("Width")):
                sheet.hide_columns(self.columns)
        elif name == "Row":
            self._read_row(element, own)
        elif name == "WorksheetOptions":
            sheet.markup.hidden_sheet = "Hidden" in element.findtext("Visible", "")
        elif name == "AutoFilter" and len(element):
            sheet.filters.append(_area(own.get("Range", ""), 0, 0)[0][1:])
        elif name == "ConditionalFormatting":
            looks = " ".join(attributes(look).get("Style", "") for look in element.iter("Format"))
            if re.search(r"text-line-through:\s*(?!none)\w", looks):
                sheet.note_conditional_strike()

    def _read_row(self, element: Element, own: dict[str, str]) -> None:
        self.rows, columns = _next(self.rows, own, "Span"), range(0)
        if is_true(own.get("Hidden")) or is_zero(own.get("Height")):
            self.sheet.hide_rows(self.rows)
        row = self.rows.start
        for cell in element.findall("Cell"):
            given, data = attributes(cell), cell.find("Data")
            columns = _next(columns, given, "MergeAcross")
            column, kind = columns.start, attributes(data).get("Type", "String")
            style = given.get("StyleID") or own.get("StyleID") or self.column_styles.get(column)
            code, struck = self.styles.get(style or self.table_style)
            # Where some of the text is marked as struck, the rest is not, whatever the cell's font.
            runs = [] if data is None else list(_runs(data, struck and data.find(".//S") is None))
            text = "".join(part for part, _ in runs)
            self.sheet.put(row, column, self._value(kind, text, code), unstruck(runs))
            self.sheet.merge((range(row, row + 1 + int(given.get("MergeDown", 0))), columns))
            if given.get("Formula"):
                stored = bool(text) or (data is not None and kind == "String")
                area = _area(given.get("ArrayRange", "RC"), row, column)
                self.sheet.note_formula(area, stored, is_zero(text))

    def _value(self, kind: str, text: str, code: str) -> Cell:
        from_1904 = self.styles.from_1904
        try:
            if kind == "Number":
                return shown_as(code, from_1904)(float(text))
            if kind == "DateTime":
                moment = datetime.fromisoformat(text.strip()).replace(tzinfo=None)
                return shown_as(code if "[" in code and ":" in code else "yyyy", from_1904)(
                    self._serial(moment)
                )
        except ValueError:  # exports give a column one type, whatever is in it
            return text
        return str(is_true(text.strip())) if kind == "Boolean" and text else text

    def _serial(self, moment: datetime) -> float:
        if moment.year < 1900:  # a time with no day is written on 1899-12-31
            return (moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)) / timedelta(days=1)
        return float(to_excel(moment, epoch_of(self.styles.from_1904)))  # type: ignore[no-untyped-call]


def _next(last: range, own: dict[str, str], more: str) -> range:
    start = int(own.get("Index", last.stop + 1)) - 1
    return range(start, start + 1 + min(max(int(own.get(more, 0)), 0), 2**31))


def _runs(element: Element, struck: bool) -> Iterator[tuple[str, bool]]:
    yield element.text or "", struck
    for child in element:
        yield from _runs(child, struck or child.tag == "S")
        yield child.tail or "", struck


def _area(name: str, row: int, column: int) -> Area:
    """Of a reference such as R1C1:R9C8, or RC:R[2]C from the given cell."""
    corners = re.findall(r"R(\[-?\d+\]|\d*)C(\[-?\d+\]|\d*)", name) or [("", "")]
    rows = [_index(corner[0], row) for corner in corners]
    columns = [_index(corner[1], column) for corner in corners]
    return range(max(rows[0], 0), rows[-1] + 1), range(max(columns[0], 0), columns[-1] + 1)


def _index(text: str, own: int) -> int:
    return int(text) - 1 if text.isdigit() else own + int(text.strip("[]") or 0)
