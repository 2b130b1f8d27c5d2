"""The sheets that every format's reader fills, with the rules and limits that the formats share."""

import re
from collections.abc import Iterable
from itertools import product

from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.files.formats.cells import NOT_CALCULATED, Cell, Percent
from qualplan.files.formats.markup import Hiding, Markup

MOST_CELLS = 30_000_000  # in a file, counting the blanks up to each sheet's last filled row and column
_ROW_COST, _MARK_COST = 8, 16  # the memory of a row and of an entry of markup, in cells
_WIDEST_MERGE = 256
_NUMBER_AS_TEXT = re.compile(r"(?!\d+\.\d\d?\.)[-+−]?\d[\d.,' \u202f]*%?")  # but not 1.2.2027
_RECALCULATE = "Recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it."

Area = tuple[range, range]  # rows and columns, from 0


def other_format(what: str, advice: str = "Export the table as .xlsx or CSV.") -> Unreadable:
    return Unreadable("bad-workbook", f"This is {what}. {advice}")


def password_protected() -> Unreadable:
    return other_format("a password-protected or encrypted file", "Save an unprotected copy as .xlsx or CSV.")


def unstruck(runs: Iterable[tuple[str, bool]]) -> str | None:
    """What is left of a text without its struck runs. None if nothing visible is struck."""
    runs = list(runs)
    if not any(struck and text.strip() for text, struck in runs):
        return None
    return "".join(text for text, struck in runs if not struck).strip()


class Book:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.room = MOST_CELLS
        self.has_results = False  # whether any formula has a stored value that cannot be a placeholder
        self.calculated: bool | None = None  # whether the program that wrote it calculates, where known
        self.stale = False  # calculation is manual, and was not done on saving

    def add_sheet(self, name: str, label: str | None = None) -> "Sheet":
        self.spend(1000)
        self.sheets.append(Sheet(self, name, f"sheet {name}" if label is None else label))
        return self.sheets[-1]

    def spend(self, cells: int) -> None:
        """Called before the memory or time is used."""
        self.room -= cells
        if self.room < 0:
            message = (
                f"The file's cells and their formats take more room than {MOST_CELLS:,} cells. Split it."
            )
            raise Unreadable("too-large", message)

    def finish(self) -> None:
        for sheet in self.sheets:
            sheet.finish()


class Sheet:
    """Rows and columns count from 0. Blanks after the last filled row, and at a row's end, are not kept."""

    def __init__(self, book: Book, name: str, label: str) -> None:
        self.book, self.name = book, name
        self.label = label  # follows the file's name in messages
        self.rows: list[list[Cell]] = []
        self.markup = Markup()
        self.cautions: dict[str, str] = {}  # by code
        self.filters: list[range] = []  # the rows to which a filter's criteria apply
        self.numbers_are_text = False
        self._width = _ROW_COST
        self._merged: list[Area] = []
        self._hidden_rows: list[tuple[range, Hiding]] = []
        self._hidden_columns: list[range] = []
        self._placeholders: list[Area] = []
        self._has_formulas = False

    def put(self, row: int, column: int, value: Cell, left: Cell | None = None) -> None:
        """`left` is what remains of the value without its struck text, if it has any."""
        if value == "":
            return
        if not (0 <= row < len(self.rows) and 0 <= column < self._width):
            self._reach(row, column)
        cells = self.rows[row]
        if column == len(cells):
            cells.append(value)
        else:
            cells.extend([""] * (column + 1 - len(cells)))
            cells[column] = value
        if left is not None:
            self.book.spend(_MARK_COST)
            self.markup.struck[row, column] = left

    def fill(self, area: Area, value: Cell, left: Cell | None = None) -> None:
        rows, columns = area
        if value == "" or not rows or not columns:
            return
        self._reach(rows[-1], columns[-1])
        for cells in self.rows[rows.start : rows.stop]:
            cells.extend([""] * (columns.start - len(cells)))
            cells[columns.start : columns.stop] = [value] * len(columns)
        if left is not None:
            self.book.spend(_MARK_COST * len(rows) * len(columns))
            self.markup.struck.update(dict.fromkeys(product(rows, columns), left))

    def merge(self, area: Area) -> None:
        if len(area[0]) * len(area[1]) > 1:
            self.book.spend(_MARK_COST)
            self._merged.append(area)

    def hide_rows(self, rows: range, how: Hiding = "hidden") -> None:
        self.book.spend(_MARK_COST)
        self._hidden_rows.append((rows, how))

    def hide_columns(self, columns: range) -> None:
        self.book.spend(_MARK_COST)
        self._hidden_columns.append(columns)

    def note_formula(self, area: Area, stored: bool, placeholder: bool) -> None:
        """`placeholder` says that the stored value is one that programs write when they cannot calculate."""
        self._has_formulas = True
        if not stored:
            self.book.spend(len(area[0]) * len(area[1]))
            self.fill(area, NOT_CALCULATED)
        elif not placeholder:
            self.book.has_results = True
        elif not self.book.has_results:
            self.book.spend(_MARK_COST + len(area[0]) * len(area[1]))
            self._placeholders.append(area)

    def note_conditional_strike(self) -> None:
        self.cautions["conditional-strike"] = (
            "A rule of conditional formatting can strike cells out. It is not evaluated, so such cells are "
            "read as they stand. Delete those that do not count."
        )

    def finish(self) -> None:
        self._judge_formulas()
        for area in self._merged:
            self._fill_merged(area)
        self._mark_hidden()

    def _reach(self, row: int, column: int) -> None:
        if row < 0 or column < 0:
            raise ValueError("a cell lies before the first row or column")
        height, width = max(len(self.rows), row + 1), max(self._width, column + 1)
        more = height * width - len(self.rows) * self._width
        if more > self.book.room:
            what = f"Sheet {quoted(self.name)}" if self.name else "The table"
            message = (
                f"{what} reaches row {height:,} and column {max(column + 1, *map(len, self.rows), 0):,}, so "
                f"the file spans over {MOST_CELLS:,} cells. Delete stray far-off cells, or split it."
            )
            raise Unreadable("too-large", message)
        self.book.room -= more
        self._width = width
        self.rows.extend([[] for _ in range(height - len(self.rows))])

    def _judge_formulas(self) -> None:
        """A 0 may be a true result, so it is doubted only where no formula in the book has another."""
        book = self.book
        if self._has_formulas and book.stale:
            message = "The workbook is calculated by hand only, so its formulas may be out of date."
            self.cautions["stale-formulas"] = f"{message} {_RECALCULATE}"
        if book.has_results or book.calculated:
            return
        if book.calculated is False:
            for area in self._placeholders:
                self.fill(area, NOT_CALCULATED)
        elif len(self._placeholders) > 1:  # LibreOffice can open and save placeholders without calculating
            message = "Every formula in the workbook gives 0, so it may never have been calculated."
            self.cautions["stale-formulas"] = f"{message} {_RECALCULATE}"

    def _fill_merged(self, area: Area) -> None:
        """A merged value holds for each of its rows. Only a number holds for each column: text is a title."""
        top, first = area[0].start, area[1].start
        if not (0 <= top < len(self.rows) and 0 <= first < len(self.rows[top])):
            return
        value, left = self.rows[top][first], self.markup.struck.get((top, first))
        rows = area[0][: len(self.rows) - top]
        columns = area[1][: _WIDEST_MERGE if self._is_number(value) else 1]
        self.book.spend(len(rows) * len(columns))
        if value != "" and self.markup.struck:
            for place in product(rows, columns):
                self.markup.struck.pop(place, None)
        self.fill((rows, columns), value, left)

    def _is_number(self, value: Cell) -> bool:
        if isinstance(value, str):
            return self.numbers_are_text and bool(_NUMBER_AS_TEXT.fullmatch(value))
        return isinstance(value, int | float | Percent)

    def _mark_hidden(self) -> None:
        height, hidden = len(self.rows), self.markup.hidden_rows
        for rows, how in self._hidden_rows:
            hidden.update(dict.fromkeys(self._within(rows, height, _ROW_COST), how))
        for rows in self.filters if hidden else ():
            hidden.update({row: "filtered" for row in self._within(rows, height, 1) if row in hidden})
        width = max(map(len, self.rows), default=0) if self._hidden_columns else 0
        for columns in self._hidden_columns:
            self.markup.hidden_columns.update(self._within(columns, width, _ROW_COST))

    def _within(self, span: range, end: int, cost: int) -> range:
        span = range(max(span.start, 0), min(span.stop, end))
        self.book.spend(cost * len(span))
        return span
