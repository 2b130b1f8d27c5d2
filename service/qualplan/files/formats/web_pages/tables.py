"""A page's tables, and which of them hold data rather than lay the page out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

Run = tuple[str, bool]  # text, and whether it is struck


@dataclass(slots=True, eq=False)
class Box:
    """A cell, a caption or the page itself."""

    height: int = 1
    width: int = 1
    hidden: bool = False
    content: "list[Run | Table]" = field(default_factory=list)

    def add(self, text: str, struck: bool = False) -> None:
        if self.content or text.strip():
            self.content.append((text, struck))

    def runs(self) -> Iterator[Run]:
        """With the text of any table in it."""
        for item in self.content:
            if not isinstance(item, Table):
                yield item
                continue
            for row in (Row([item.stray_text, item.caption]), *item.rows):
                for cell in row.cells:
                    hidden = (cell.hidden or row.hidden) and not self.hidden
                    yield from ((text, struck or hidden) for text, struck in cell.runs())
                    yield " ", False
                yield "\n", False

    def text(self) -> str:
        return tidy("".join(text for text, _ in self.runs()))

    def holds_data_table(self) -> bool:
        return any(isinstance(item, Table) and (item.is_grid or item.is_layout) for item in self.content)


@dataclass(slots=True)
class Row:
    cells: list[Box] = field(default_factory=list)
    hidden: bool = False
    is_footer: bool = False


@dataclass(eq=False)
class Table:
    rows: list[Row] = field(default_factory=list)
    columns: list[bool] = field(default_factory=list)  # whether each is hidden, as far as they are declared
    caption: Box = field(default_factory=Box)
    stray_text: Box = field(default_factory=Box)  # in no cell; browsers show it above the table
    hidden: bool = False
    has_headings: bool = False

    @cached_property
    def is_layout(self) -> bool:
        return any(cell.holds_data_table() for row in self.rows for cell in row.cells)

    @cached_property
    def is_grid(self) -> bool:
        """Whether it has two filled rows, and two filled cells in one of them."""
        widest = count = 0
        for row in self.rows:
            filled = sum(1 for cell in row.cells if cell.content)
            widest, count = max(widest, filled), count + bool(filled)
            if widest > 1 and count > 1:
                return True
        return False


def tidy(text: str) -> str:
    if text.isalnum():
        return text
    lines = (re.sub("  +", " ", line).replace("\xa0", " ").strip() for line in text.split("\n"))
    return "\n".join(filter(None, lines))


def flat_tables(box: Box) -> Iterator[Table]:
    """All that is in the box, in order, as tables that hold no data table. Each line of text is a row."""
    lines = [Box(hidden=box.hidden)]
    for item in (*box.content, Table()):
        if isinstance(item, Table):
            if rows := [Row([line], line.hidden) for line in lines if line.content]:
                yield Table(rows)
            lines = [Box(hidden=box.hidden)]
            yield from flat_tables(item.stray_text) if item.stray_text.content else ()
            yield from _without_layout(item)
        elif item[0] == "\n":
            lines.append(Box(hidden=box.hidden))
        else:
            lines[-1].add(*item)


def _without_layout(table: Table) -> Iterator[Table]:
    rows, caption = list[Row](), table.caption
    is_frame = len(table.rows) == 1 and len(table.rows[0].cells) == 1
    for row in sorted(table.rows, key=lambda row: row.is_footer):  # HTML 4 puts the footer before the body
        if not is_frame and not _only_places_tables(row, table):
            rows.append(row)
            continue
        if rows or caption.content:
            yield replace(table, rows=rows, caption=caption)
        rows, caption = [], Box()
        for cell in row.cells:
            yield from flat_tables(cell)
    if rows or caption.content:
        yield replace(table, rows=rows, caption=caption)


def _only_places_tables(row: Row, table: Table) -> bool:
    """A small table in a cell of a data table is that cell's text. Alone in a layout's row, it is a table."""
    if table.is_grid and not table.is_layout:
        return False
    filled = [cell for cell in row.cells if cell.content]
    is_wrapper = len(filled) == 1 and any(isinstance(item, Table) for item in filled[0].content)
    return is_wrapper or any(cell.holds_data_table() for cell in filled)
