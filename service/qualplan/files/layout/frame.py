"""A table as it was found in a grid: its columns, and what has become of the cells that are not in them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

from qualplan.files.formats.cells import Cell, are_bare, text_of
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.headings import FLAGGED, OUR_NAME
from qualplan.files.log import Log
from qualplan.files.style import Style
from qualplan.files.values.units import Measure, measure
from qualplan.files.vocabulary import Layout

_KEYS = ("product", "family", "operation", "machine", "period", "segment", "started")


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    cells: Sequence[Cell]
    unit: str = ""
    head: Cell = ""  # the heading as it was stored: it may be a date
    headings: Sequence[str] | None = None  # one a cell, where many columns were unpivoted into this one
    sources: tuple[int, ...] = ()  # the grid's columns that its cells come from
    title: tuple[int, str] | None = None  # the row and text that its unit is taken from
    rank: int = OUR_NAME  # how sure its meaning is

    @property
    def flagged(self) -> bool:
        """Whether a flag says what it holds."""
        return self.rank == FLAGGED

    @cached_property
    def texts(self) -> dict[Cell, str]:
        """Of each distinct cell."""
        distinct = set(self.cells)
        return dict(zip(distinct, distinct if are_bare(distinct) else map(text_of, distinct), strict=True))  # type: ignore[arg-type]


@dataclass
class Frame:
    """What leaves `rows` or `columns` counts as unread, unless the step that took it explains it."""

    grid: Grid
    layout: Layout
    header_row: int
    rows: Sequence[int]  # their numbers in the file
    columns: dict[str, Column] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)  # with a heading that is none of ours
    explained_rows: set[int] = field(default_factory=set)  # by number, as `rows`
    explained_columns: set[int] = field(default_factory=set)  # as `Column.sources`
    explained_cells: set[tuple[int, int]] = field(default_factory=set)
    added_rows: set[int] = field(default_factory=set)  # their amounts count, as parts of sums
    notes: list[int] = field(default_factory=list)  # rows of text that are no part of the table

    @property
    def log(self) -> Log:
        return self.grid.log

    @property
    def every_column(self) -> list[Column]:
        """From left to right."""
        return sorted([*self.columns.values(), *self.others], key=lambda column: column.sources)

    @property
    def keys(self) -> dict[str, Column]:
        """The columns that say what a row is about."""
        return {name: self.columns[name] for name in _KEYS if name in self.columns}

    def measure_of(self, name: str) -> Measure:
        """A column with no unit, or with an unknown one, is taken as it stands."""
        return measure(name, self.columns[name].unit) or Measure()

    def set_aside(self, name: str) -> None:
        """Leave a column unread after all."""
        self.others.append(self.columns.pop(name))

    def keep(self, wanted: Sequence[bool]) -> None:
        self.pick(list(compress(range(len(wanted)), wanted)))

    def pick(self, indexes: Sequence[int]) -> None:
        """Only these rows, each as often as it is named."""

        def picked(column: Column) -> Column:
            headings = column.headings and [column.headings[index] for index in indexes]
            return replace(column, cells=[column.cells[index] for index in indexes], headings=headings)

        self.rows = [self.rows[index] for index in indexes]
        self.columns = {name: picked(column) for name, column in self.columns.items()}
        self.others = list(map(picked, self.others))

    def drop(self, indexes: Iterable[int], *, explained: bool) -> None:
        if gone := set(indexes):
            self.explained_rows.update(self.rows[index] for index in gone if explained)
            self.keep([index not in gone for index in range(len(self.rows))])

    def explain(self, column: Column) -> None:
        """Take one of the other columns away, as one that has been used, checked or reported."""
        self.others.remove(column)
        self.explained_columns.update(column.sources)

    def texts_in(self, index: int) -> list[str]:
        return [text for cell in self.grid.rows[self.rows[index] - 1] if (text := text_of(cell))]

    def kind_of_row(self, index: int, style: Style) -> str | None:
        return style.kind_of_row(self.texts_in(index)) if style.rows else None


def filled(cells: Iterable[Cell]) -> bool:
    return any(text_of(cell) for cell in cells if cell != "")


def column_name(heads: Sequence[Cell], index: int) -> str:
    """Its heading, or else its letter."""
    return (text_of(heads[index]) if index < len(heads) else "") or f"column {letter(index)}"


def letter(index: int) -> str:
    """A spreadsheet's name for a column."""
    return (letter(index // 26 - 1) if index > 25 else "") + chr(ord("A") + index % 26)
