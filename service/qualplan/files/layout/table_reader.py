"""Brings the grid of one of the fab's tables into one row a record, whatever its shape."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from qualplan.fab.tables import ADDED_COLUMNS
from qualplan.files.accounting.concealed import as_shown
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.added_columns import drop_foreign, drop_unlikely, unfit_cell
from qualplan.files.layout.clutter import drop_clutter
from qualplan.files.layout.entries import no_pair, read_marks, split_entries
from qualplan.files.layout.frame import Column, Frame, filled
from qualplan.files.layout.given_once import fill_keys, join_year_column, split_nested_periods
from qualplan.files.layout.header_checks import check_header, drop_unfit, report_no_header
from qualplan.files.layout.headings import LIKELY, Headings
from qualplan.files.layout.stated_units import take_units, take_units_in_cells
from qualplan.files.layout.table_detection import detect_table
from qualplan.files.layout.unpivot import (
    fold,
    one_column_each,
    period_columns,
    refuse_unknown_machines,
    take_corner,
    take_matrix_corner,
    unpivot_periods,
)
from qualplan.files.style import Style
from qualplan.files.tables.lost_zeros import spellings_by_number
from qualplan.files.tables.steps import count_steps
from qualplan.files.totals.columns import explain_total_columns
from qualplan.files.totals.rows import drop_totals
from qualplan.files.totals.sums import totals_among
from qualplan.files.values.numbers import NO_VALUE
from qualplan.files.values.periods import OtherDays, PeriodFinder
from qualplan.files.vocabulary import LAYOUTS, Layout

_AMOUNTS = {
    "capacity": "hours",
    "routes": "visits",
    "demand": "quantity",
    "budgets": "budget",
    "wip": "quantity",
}
# By table: the names that may head columns, and the column that then runs down the side.
_MATRICES = {
    "qualifications": ("machine", "operation"),
    "routes": ("operation", "product"),
    "demand": ("product", "period"),
}


@dataclass
class TableReader:
    """Knows what the tables read so far have named."""

    style: Style
    finder: PeriodFinder
    beside_matrix: Sequence[Grid] = ()
    names: dict[str, set[str]] = field(default_factory=dict)  # of machines, products and so on
    used: list[tuple[Grid, Frame]] = field(default_factory=list)  # of those beside the matrix

    def frame(self, grid: Grid, layout: Layout) -> Frame | None:
        frame = detect_table(
            as_shown(grid, self.style), layout, self.style, partial(self._count_across, layout)
        )
        if frame is None:
            report_no_header(grid, layout)
            return None
        key, value = layout.across or ("", "")
        known = self.finder.labels if key == "period" else self.names.get("machine")
        if key and not known and len(frame.others) > 1 and {key, value}.isdisjoint(frame.columns):
            return None  # its headings cannot be judged until the table that defines them is mended
        self._prefer_names_across(frame)
        drop_foreign(frame)
        self._unpivot(frame)
        drop_unfit(frame, self.finder.extent)
        take_units(frame, self.style, self.finder)
        drop_unlikely(frame)
        if layout.name == "routes":
            count_steps(frame, self.style)
        take_units_in_cells(frame)
        check_header(frame, self.style)
        return frame

    def _count_across(self, layout: Layout, row: Sequence[Cell]) -> int:
        key = _MATRICES.get(layout.name, ("", ""))[0]
        periods = self._count_periods(row) if layout.across and layout.across[0] == "period" else 0
        return max(periods, len(self._among(row, key)))

    def _count_periods(self, row: Sequence[Cell]) -> int:
        """A single day outside the calendar does not count, as any quantity could be its serial number."""
        found = self.finder.match(row).values()
        days = {label.span for label in found if isinstance(label, OtherDays) and label.span.days > 1}
        return len({label for label in found if isinstance(label, str)}) + len(days)

    def _among(self, cells: Sequence[Cell], key: str) -> dict[Cell, str]:
        """The cells that name a known machine, operation or product."""
        names = self.names.get(key, set())
        found = {cell: text_of(cell) for cell in cells if text_of(cell) in names}
        numbers = [cell for cell in cells if isinstance(cell, int | float) and cell not in found]
        spellings = spellings_by_number(names) if numbers else {}
        found |= {cell: spellings[cell] for cell in numbers if cell in spellings}
        for cell in set(cells) - found.keys() if key == "machine" else ():  # these may be in any letter case
            alike = [name for name in names if name.casefold() == text_of(cell).casefold()]
            found |= {cell: alike[0]} if len(alike) == 1 else {}
        return found

    def _prefer_names_across(self, frame: Frame) -> None:
        """A heading that only suggests a column gives way to a machine of its name, or to periods across."""
        likely = {name: column for name, column in frame.columns.items() if column.rank >= LIKELY}
        if not likely:
            return
        key, (across, value) = _MATRICES.get(frame.layout.name, ("", ""))[0], frame.layout.across or ("", "")
        names = self._among([c.head for c in likely.values()], key) if key not in frame.columns else {}
        is_wide = across == "period" and len(period_columns(frame, self.finder)) > 1
        for name, column in likely.items():
            unfit = name == "period" and name not in frame.layout.required and not self._are_periods(column)
            if column.head in names or unfit or (is_wide and name in (across, value)):
                frame.set_aside(name)
        frame.others.sort(key=lambda column: column.sources)

    def _are_periods(self, column: Column) -> bool:
        """Bare numbers may get their year from another column."""
        found = self.finder.match(column.texts).values()
        return any(isinstance(label, str) for label in found) or all(
            map(str.isdecimal, column.texts.values())
        )

    def _unpivot(self, frame: Frame) -> None:
        name, across = frame.layout.name, frame.layout.across or ("", "")
        key, down = _MATRICES.get(name, ("", ""))
        value = "entry" if name == "qualifications" else _AMOUNTS.get(name, "")
        periods = (
            period_columns(frame, self.finder)
            if across[0] == "period" and "period" not in frame.columns
            else []
        )
        if periods and value in frame.columns and filled(frame.columns[value].cells):
            message = f"There are columns for periods, and also one for {value}. Keep one of the two forms."
            frame.log.refuse("duplicate-column", message, frame.header_row, frame.columns[value].heading)
        elif periods:
            take_corner(frame, frame.layout.required[0], periods)
            unpivot_periods(frame, self._tidied(frame, periods), self.finder)
            return
        elif (
            key
            and key not in frame.columns
            and value not in frame.columns
            and self._fold(frame, key, down, value)
        ):
            if name == "qualifications":
                self._join_matrices(frame)
                split_entries(frame, self.style)
            return
        take_corner(frame, frame.layout.required[0], ())
        self._tidied(frame, [])
        if name != "periods":
            join_year_column(frame, self.style, self.finder.labels)
        if name == "qualifications" and "state" in frame.columns:
            column = frame.columns["state"]
            if not all(text.isascii() and len(text) != 1 for text in column.texts.values()):
                frame.columns["state"] = replace(column, cells=read_marks(frame, column, self.style))

    def _fold(self, frame: Frame, key: str, down: str, value: str) -> bool:
        names = self._among([column.head for column in frame.others], key)
        spread = [column for column in frame.others if column.head in names]
        if not spread:
            return False
        if key == "machine":
            take_matrix_corner(frame, spread)
        take_corner(frame, down, spread)
        spread = self._tidied(frame, spread)
        if key == "machine":
            refuse_unknown_machines(frame, spread, self.names["machine"])
        elif down == "period":
            join_year_column(frame, self.style, self.finder.labels)
            spread = [column for column in frame.others if column.head in names]
        nothing = no_pair(self.style) if key == "machine" else (*NO_VALUE, *["0"] * (key == "operation"))
        fold(frame, one_column_each(frame, {c: names[c.head] for c in spread}, key), key, value, nothing)
        return True

    def _tidied(self, frame: Frame, spread: list[Column]) -> list[Column]:
        """Takes out what is no data, and gives the spread columns as they are then."""
        sources = {column.sources for column in spread}

        def amounts() -> list[Column]:
            own = frame.columns.get(_AMOUNTS.get(frame.layout.name, ""))
            return [c for c in frame.others if c.sources in sources] if sources else [own] if own else []

        drop_clutter(
            frame, self.style, spread, self.names.get("product", set()) | self.names.get("machine", set())
        )
        fill_keys(frame, self.style)
        if not spread:
            split_nested_periods(frame, self.finder, self.names.get("product", ()))
        if frame.layout.name != "periods":
            drop_totals(frame, amounts(), self._real_cells(frame), self.style)
        if spread:
            explain_total_columns(frame, amounts())
        return amounts()

    def _real_cells(self, frame: Frame) -> dict[str, Collection[Cell]]:
        """Of the key columns whose names an earlier table gives."""
        keys = {"demand": "product", "budgets": "family"}.get(frame.layout.name, "")
        real: dict[str, Collection[Cell]] = {}
        if (column := frame.columns.get(keys)) and (names := self.names.get(keys)):
            numbers = (cell for cell in column.texts if not isinstance(cell, str))  # they may have lost zeros
            real[keys] = {*numbers, *(cell for cell, text in column.texts.items() if text in names)}
        if frame.layout.name == "routes" and (column := frame.columns.get("operation")):
            listed = self.names.get("operation", set())  # such as an operation called "Read result"
            totals = {cell for cell in totals_among(column.texts) if column.texts[cell] not in listed}
            real["operation"] = column.texts.keys() - totals
        if keys and (column := frame.columns.get("period")) and self.finder.labels:
            found = self.finder.match(column.texts).items()
            real["period"] = {cell for cell, label in found if isinstance(label, str | OtherDays)}
        return real

    def _join_matrices(self, frame: Frame) -> None:
        """A second matrix of the same shape, named for a column, fills that column."""
        layout = LAYOUTS["qualifications"]
        for grid in self.beside_matrix:
            meaning = Headings(layout, self.style).meaning(grid.name)
            other = detect_table(
                as_shown(grid, self.style), layout, self.style, partial(self._count_across, layout)
            )
            if other is None or meaning is None or meaning.column in frame.columns:
                continue
            if self._fold(other, "machine", "operation", "entry") and all(
                "operation" in f.columns for f in (other, frame)
            ):
                if meaning.column in ADDED_COLUMNS and unfit_cell(meaning.column, other.columns["entry"]):
                    continue
                entries = dict(zip(_pairs(other), other.columns["entry"].cells, strict=True))
                cells = [entries.get(pair, "") for pair in _pairs(frame)]
                headings = [f"{machine} in {grid.place}" for _, machine in _pairs(frame)]
                column = replace(frame.columns["entry"], heading=grid.name, unit=meaning.unit)
                frame.columns[meaning.column] = replace(column, cells=cells, headings=headings)
                frame.log.note(f"{meaning.column} from {grid.place}")
                # Only the entries are read there, and only those of operations that the first matrix has.
                listed = set(frame.columns["operation"].texts.values())
                strangers = [i for i, pair in enumerate(_pairs(other)) if pair[0] not in listed]
                other.explained_rows -= {other.rows[index] for index in strangers}
                other.drop(strangers, explained=False)
                other.columns = {name: other.columns[name] for name in ("operation", "entry")}
                self.used.append((grid, other))


def _pairs(frame: Frame) -> list[tuple[str, str]]:
    operations, machines = frame.columns["operation"].cells, frame.columns["machine"].cells
    return list(zip(map(text_of, operations), map(text_of, machines), strict=True))
