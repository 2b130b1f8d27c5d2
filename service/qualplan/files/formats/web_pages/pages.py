"""Makes a sheet of each data table on a page. What stands above a table becomes its title rows."""

import re
from collections.abc import Sequence
from itertools import pairwise

from qualplan.fab.checks.values import Unreadable
from qualplan.files.formats.sheets import Book, Sheet, unstruck
from qualplan.files.formats.web_pages.css import StyleSheet, styles_in
from qualplan.files.formats.web_pages.parsing import Page, parse_page
from qualplan.files.formats.web_pages.tables import Box, Row, Table, flat_tables, tidy

_TALLEST_TITLE, _LONGEST_NAME = 10, 60
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?%?")


def read_html(html: str, book: Book) -> None:
    page = parse_page(html, StyleSheet(styles_in(html), book), book)
    if not page.has_table and "<frameset" in html.lower():
        message = "This web page only points to sheets in other files. Open it in Excel and save it as .xlsx."
        raise Unreadable("bad-workbook", message)
    add_sheets([("", page)], book)


def add_sheets(pages: Sequence[tuple[str, Page]], book: Book) -> None:
    """Each page comes with the name of the sheet that it shows, if that is known."""
    groups = [(name, page, *group) for name, page in pages if page.has_table for group in _groups(page)]
    if not groups:
        cut = ", and it is cut short" if any(page.is_cut_short for _, page in pages) else ""
        message = f"This is a web page with no table in it{cut}. Export the table again, or save it as .xlsx."
        raise Unreadable("bad-workbook", message)
    for number, (name, page, above, table, below) in enumerate(groups, 1):
        if name:
            sheet = book.add_sheet(name)
        elif len(groups) == 1:
            sheet = book.add_sheet("", "")
        else:
            sheet = book.add_sheet(_title(above, table) or f"table {number}", f"table {number}")
        sheet.numbers_are_text, sheet.markup.hidden_sheet = True, table.hidden
        for part in above:
            _lay_out(part, sheet, len(sheet.rows))
        _lay_out(table, sheet, len(sheet.rows), is_main=True)
        top = len(sheet.rows) + 1  # a blank row sets the notes off
        for part in below:
            _lay_out(part, sheet, max(top, len(sheet.rows)))
        if page.is_cut_short:
            sheet.cautions["cut-short"] = (
                "The file ends inside a table or a tag, so rows may be missing. Export it again."
            )


def _groups(page: Page) -> list[tuple[list[Table], Table, list[Table]]]:
    """Each data table, with what stands above it and, for the last, below it."""
    tables = list(flat_tables(page.body))
    if not tables:
        return [([], Table(), [])]
    grids = [index for index, table in enumerate(tables) if table.is_grid]
    mains = [a for a, b in pairwise(grids) if not _is_title(tables[a], tables[b])] + grids[-1:]
    mains = mains or [
        max(range(len(tables)), key=lambda index: sum(len(r.cells) for r in tables[index].rows))
    ]
    return [
        (tables[before + 1 : index], tables[index], tables[index + 1 :] if index == mains[-1] else [])
        for before, index in pairwise([-1, *mains])
    ]


def _is_title(table: Table, following: Table) -> bool:
    """A report's parameters: a few labels with colons, or a few words in less room than the next table."""
    if len(table.rows) > _TALLEST_TITLE or table.caption.content:
        return False
    rows = [texts for row in table.rows if (texts := [text for cell in row.cells if (text := cell.text())])]
    if sum(bool(re.search(":( |$)|：", texts[0])) for texts in rows) > len(rows) / 2:
        return True
    has_numbers = any(_NUMBER.fullmatch(text) for texts in rows for text in texts)
    is_smaller = _width(table) < _width(following) and len(table.rows) < len(following.rows)
    return is_smaller and not has_numbers and not table.has_headings


def _width(table: Table) -> int:
    return max(len(row.cells) for row in table.rows)


def _title(above: list[Table], table: Table) -> str:
    last = above[-1].rows[-1].cells if above and above[-1].rows else []
    title = table.caption.text() or (last[0].text() if len(last) == 1 else "")
    return re.sub(r"^\w+ \d+: ", "", title)[:_LONGEST_NAME]  # LibreOffice writes "Sheet 1: demand"


def _lay_out(table: Table, sheet: Sheet, top: int, is_main: bool = False) -> None:
    rows = [Row([table.caption]), *table.rows] if table.caption.content else table.rows
    taken: dict[int, int] = {}  # by column: the first row that no cell from above covers
    shown_columns: set[int] = set()
    hidden_cells: list[tuple[int, int]] = []
    all_hidden = is_main and table.hidden  # the sheet is hidden then, and not its rows
    for index, row in enumerate(rows, top):
        if (row.hidden or table.hidden) and not all_hidden:
            sheet.hide_rows(range(index, index + 1))
        column = 0
        for cell in row.cells:
            while taken.get(column, 0) > index:
                sheet.book.spend(1)
                column += 1
            columns, bottom = range(column, column + cell.width), min(index + cell.height, top + len(rows))
            if cell.height > 1:
                sheet.book.spend(8 * cell.width)
                taken.update(dict.fromkeys(columns, bottom))
            if _put(cell, sheet, index, column):
                sheet.merge((range(index, bottom), columns))
                if cell.hidden and not row.hidden:
                    hidden_cells.append((index, column))
                elif cell.width == 1 and cell is not table.caption and not row.hidden:
                    shown_columns.add(column)
            column = columns.stop
    hidden = {column for column, is_hidden in enumerate(table.columns) if is_hidden and not all_hidden}
    hidden |= {column for _, column in hidden_cells} - shown_columns
    sheet.markup.hidden_columns |= hidden if is_main else set()
    sheet.markup.struck |= {place: "" for place in hidden_cells if place[1] not in hidden or not is_main}


def _put(cell: Box, sheet: Sheet, row: int, column: int) -> bool:
    """Returns whether the cell is filled."""
    runs = list(cell.runs())
    text, left = tidy("".join(part for part, _ in runs)), unstruck(runs)
    sheet.put(row, column, text, left and tidy(left))
    return bool(text)
