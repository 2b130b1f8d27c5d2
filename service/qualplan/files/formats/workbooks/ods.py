"""Reads an OpenDocument spreadsheet, packed (.ods) or flat (.fods).

No library fits: odfpy and odfdo hold the whole document as a tree, and calamine tells nothing of fonts,
number formats or hidden rows. Here a repeated row or cell is expanded only if it is filled.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date
from itertools import product
from xml.etree.ElementTree import Element

from qualplan.files.formats.cells import Cell
from qualplan.files.formats.markup import Hiding
from qualplan.files.formats.sheets import Area, Book, Sheet, password_protected, unstruck
from qualplan.files.formats.workbooks.archives import Archive
from qualplan.files.formats.workbooks.number_formats import shown_as
from qualplan.files.formats.workbooks.ods_styles import BOOLEAN, DURATION, STYLE_ELEMENTS, Styles
from qualplan.files.formats.workbooks.xml_stream import Chunks, attributes, chunks_of, is_true, is_zero, walk

# Shapes, links and tracked changes can hold tables and cells that are not the sheet's.
_WHOLE = frozenset((*STYLE_ELEMENTS, "table-row", "config-item", "shapes", "dde-link", "cell-content-change"))
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_NUMBERS = ("float", "currency", "percentage")
_TRUTHS = ("of:=TRUE()", "of:=FALSE()")  # what LibreOffice makes of Excel's booleans
_SPACES = {"tab": "\t", "line-break": "\n"}
_COLUMN_COST = 8  # in cells


def read_ods(archive: Archive, book: Book) -> None:
    manifest = "META-INF/manifest.xml"
    if manifest in archive and any(name == "encryption-data" for name, _ in walk(archive.chunks(manifest))):
        raise password_protected()
    styles = Styles(book)
    for part in ("settings.xml", "styles.xml"):
        if part in archive:
            _read_part(archive.chunks(part), styles, book)
    _read_part(archive.chunks("content.xml"), styles, book)


def read_flat_ods(text: str, book: Book) -> None:
    _read_part(chunks_of(text), Styles(book), book)


def _read_part(chunks: Chunks, styles: Styles, book: Book) -> None:
    table = None
    for name, element in walk(chunks, _WHOLE):
        if name in STYLE_ELEMENTS:
            styles.add(element)
        elif name == "config-item" and attributes(element).get("name") == "AutoCalculate":
            book.stale = element.text == "false"
        elif name == "table":
            table = _Table(attributes(element), styles, book)
        elif name == "/table":
            table = None
        elif table:
            table.take(name, element)


class _Table:
    def __init__(self, own: dict[str, str], styles: Styles, book: Book) -> None:
        self.styles = styles
        self.sheet: Sheet = book.add_sheet(own.get("name", ""))
        self.sheet.markup.hidden_sheet = styles.hides("table", own.get("style-name", ""))
        self.next_row = self.open_groups = 0
        self.column_ends: list[int] = []
        self.column_styles: list[str] = []  # for cells that have none

    def take(self, name: str, element: Element) -> None:
        if name == "table-row":
            self._read_row(element)
        elif name == "table-column":
            self._read_column(attributes(element))
        elif name in ("table-row-group", "/table-row-group"):
            self.open_groups += -1 if name.startswith("/") else 1
        elif name == "condition" and self.styles.of_cell(attributes(element).get("apply-style-name", ""))[1]:
            self.sheet.note_conditional_strike()

    def _read_column(self, own: dict[str, str]) -> None:
        self.sheet.book.spend(_COLUMN_COST)
        columns = _span(self.column_ends[-1] if self.column_ends else 0, own, "number-columns-repeated")
        self.column_ends.append(columns.stop)
        self.column_styles.append(own.get("default-cell-style-name", "Default"))
        if self._is_hidden("table-column", own):
            self.sheet.hide_columns(columns)

    def _is_hidden(self, family: str, own: dict[str, str]) -> bool:
        shown = own.get("visibility", "visible") == "visible"
        return not shown or self.styles.hides(family, own.get("style-name", ""))

    def _read_row(self, element: Element) -> None:
        own = attributes(element)
        rows, columns = _span(self.next_row, own, "number-rows-repeated"), range(0)
        self.next_row = rows.stop
        if self._is_hidden("table-row", own):
            how: Hiding = "collapsed" if self.open_groups else "hidden"
            self.sheet.hide_rows(rows, "filtered" if own.get("visibility") == "filter" else how)
        for cell in element:
            if cell.tag not in ("table-cell", "covered-table-cell"):
                continue
            given = attributes(cell)
            columns = _span(columns.stop, given, "number-columns-repeated")
            if len(cell) or "value-type" in given or "formula" in given:
                style = given.get("style-name") or own.get("default-cell-style-name")
                for part, name in [(columns, style)] if style else self._by_column_style(columns):
                    self._read_cell(cell, given, name, (rows, part))

    def _by_column_style(self, columns: range) -> Iterator[tuple[range, str]]:
        start = columns.start
        while start < columns.stop:
            index = bisect_right(self.column_ends, start)
            known = index < len(self.column_ends)
            end = min(self.column_ends[index], columns.stop) if known else columns.stop
            yield range(start, end), self.column_styles[index] if known else "Default"
            self.sheet.book.spend(0 if end == columns.stop else _COLUMN_COST)
            start = end

    def _read_cell(self, cell: Element, given: dict[str, str], style: str, area: Area) -> None:
        sheet, (code, struck) = self.sheet, self.styles.of_cell(style)
        value, left = _typed_value(given, code), "" if struck else None
        paragraphs = cell.findall("p")
        if value is None:
            runs = [run for p in paragraphs for run in (("\n", False), *self._runs(p, struck))][1:]
            value = given.get("string-value") or "".join(text for text, _ in runs)
            left = unstruck(runs) if runs else left
        sheet.fill(area, value, left)
        if self.styles.strikes_on_condition(style):
            sheet.note_conditional_strike()
        if "formula" in given and given["formula"] not in _TRUTHS:
            self._note_formula(given, value, bool(paragraphs), area)
        if value != "" and ("number-rows-spanned" in given or "number-columns-spanned" in given):
            for row, column in product(*area):
                rows = _span(row, given, "number-rows-spanned")
                sheet.book.spend(_COLUMN_COST)
                sheet.merge((rows, _span(column, given, "number-columns-spanned")))

    def _note_formula(self, given: dict[str, str], value: Cell, is_shown: bool, area: Area) -> None:
        if "number-matrix-rows-spanned" in given:
            rows = _span(area[0].start, given, "number-matrix-rows-spanned")
            area = rows, _span(area[1].start, given, "number-matrix-columns-spanned")
        is_empty_text = "string-value" in given or (is_shown and given.get("value-type") not in _NUMBERS)
        placeholder = given.get("value-type") in _NUMBERS and is_zero(given.get("value"))
        if placeholder and not is_shown:  # a program that calculates also writes the result as it is shown
            self.sheet.book.calculated = False
        self.sheet.note_formula(area, value != "" or is_empty_text, placeholder)

    def _runs(self, element: Element, struck: bool) -> Iterator[tuple[str, bool]]:
        yield element.text or "", struck
        for child in element:
            own = attributes(child)
            if child.tag == "s":
                count = max(int(own.get("c", 1)), 0)
                self.sheet.book.spend(count)
                yield " " * count, struck
            elif child.tag in _SPACES:
                yield _SPACES[child.tag], struck
            elif child.tag not in ("annotation", "ruby-text"):
                yield from self._runs(child, self.styles.strikes_text(own.get("style-name", ""), struck))
            yield child.tail or "", struck


def _span(start: int, own: dict[str, str], key: str) -> range:
    return range(start, start + min(max(int(own.get(key, 1)), 1), 2**31))


def _typed_value(given: dict[str, str], code: str) -> Cell | None:
    """None for text, and for an error, which is shown as text."""
    kind = given.get("value-type")
    if kind in _NUMBERS and given.get("value"):
        number = float(given["value"])
        if code == BOOLEAN or given.get("formula") in _TRUTHS:
            return str(bool(number))
        return shown_as("0%" if kind == "percentage" else code)(number)
    if kind == "date" and given.get("date-value"):
        try:
            return date.fromisoformat(given["date-value"][:10])
        except ValueError:  # a year that has not four digits
            return "#VALUE!"
    if kind == "time" and (match := _DURATION.fullmatch(given.get("time-value", ""))):
        days = sum(
            float(n or 0) / each for n, each in zip(match.groups()[1:], (1, 24, 1440, 86400), strict=True)
        )
        is_time_of_day = code != DURATION and days < 1 and not match[1]
        return shown_as("h:mm:ss" if is_time_of_day else DURATION)(-days if match[1] else days)
    return str(is_true(given["boolean-value"])) if kind == "boolean" and "boolean-value" in given else None
