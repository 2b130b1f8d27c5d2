"""Reads a fab from a folder or a workbook, as planners save them."""

import gc
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qualplan.fab.checks import BUDGET_TOO_LOW, find_faults
from qualplan.fab.checks.findings import remember_warnings
from qualplan.fab.checks.weaknesses import find_weaknesses
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.tables import TABLES, Fab
from qualplan.files.accounting.unread import account_for
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.frame import Frame, filled
from qualplan.files.layout.header_checks import unmet_headings, warn_of_misplaced
from qualplan.files.layout.stated_units import lot_powers
from qualplan.files.layout.table_reader import TableReader
from qualplan.files.layout.titles import lot_size_in_titles
from qualplan.files.settings_file import with_settings
from qualplan.files.style import DETECT, Style
from qualplan.files.tables.columns import NumberReader
from qualplan.files.tables.lost_zeros import restore_spellings
from qualplan.files.tables.records import calendar_of, rows_of
from qualplan.files.tables.sources import Sources, find_sources
from qualplan.files.values.periods import PeriodFinder
from qualplan.files.vocabulary import LAYOUTS

if TYPE_CHECKING:
    from qualplan.reading.mapped import MappedFile

_NAMING = {
    "capacity": ("machine",),
    "qualifications": ("operation",),
    "routes": ("product",),
    "families": ("product", "family"),
}
_NEEDING_NAMES = {
    ("periods", "period"): ("unknown-period",),
    ("capacity", "machine"): ("unknown-machine",),
    ("qualifications", "operation"): ("no-machine", "unknown-pair"),
    ("qualifications", "machine"): ("unknown-pair",),
    ("routes", "product"): ("no-route", "unknown-product"),
    ("families", "family"): ("unknown-family",),
}


@dataclass(frozen=True)
class Reading:
    """How one file or sheet was read."""

    place: str
    table: str | None  # None: it was passed over
    rows: int
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Inspection:
    fab: Fab | None  # None if there are errors
    faults: tuple[Fault, ...]  # errors and warnings, by file and row
    readings: tuple[Reading, ...]

    @property
    def errors(self) -> tuple[Fault, ...]:
        return tuple(fault for fault in self.faults if fault.severity == "error")


def read_fab(path: str | Path, style: Style = DETECT) -> Fab:
    """Read a folder of CSV files or a workbook. Raises `InputError` with all of its errors.

    What is only doubtful, had to be guessed or was not read comes as one `UserWarning`. A `reading.toml`
    beside the files gives what `style` leaves unset.
    """
    inspection = inspect_fab(path, style)
    if inspection.fab is None:
        raise InputError(inspection.errors)
    if inspection.faults:
        warnings.warn("\n".join(map(str, inspection.faults)), stacklevel=2)
    return inspection.fab


def inspect_fab(
    path: str | Path,
    style: Style = DETECT,
    options: Options | None = None,
    today: date | None = None,
    *,
    any_budget: bool = False,
) -> Inspection:
    """Read and check a fab. Budgets are judged only with `options`, since theta decides on them.

    `today` is the day from which it will be planned, if not from its first period. With `any_budget`, one
    that is too low is left for the caller to refuse.
    """
    path = Path(path)
    try:
        style, mapped = with_settings(style, path), {}
        if style.mappings:
            from qualplan.reading.mapped import mapped_files  # pydantic is slow to import

            mapped = mapped_files(path if path.is_dir() else path.parent, style)
        with _no_collection():
            return _inspect(
                find_sources(path, style, tuple(mapped)),
                mapped,
                style,
                options or Options(),
                today,
                any_budget or not options,
            )
    except InputError as error:
        return Inspection(None, error.faults, ())


def _inspect(
    sources: Sources,
    mapped: Mapping[str, "MappedFile"],
    style: Style,
    options: Options,
    today: date | None,
    any_budget: bool,
) -> Inspection:
    tables, beside = _read_tables(sources, mapped, style)
    fab = Fab(**tables)
    judged = find_faults(fab, options)
    grids = [*sources.tables.values(), *beside]
    unread, of_unread = sources.unread(grids, style)
    faults = [*sources.faults, *of_unread, *(fault for grid in grids for fault in grid.log.faults.listed())]
    faults += unmet_headings(grids, style, "warning")
    lacking = (sources.reported - tables.keys()) | (sources.tables.keys() - tables.keys())
    echoes = _echoes(tables, lacking)
    if "capacity" in tables and "tool_count" in tables["capacity"].origin.headings:
        echoes.add("more-hours-than-period")  # a row stands for several tools
    faults += [
        _reworded(f, sources) for f in judged if f.code not in echoes and _stands(f, lacking, any_budget)
    ]
    sound = all(fault.severity != "error" for fault in faults)
    if sound:
        faults += find_weaknesses(fab, options, _real_date(), today)
    said = _in_order(fault for fault in faults if fault.severity == "error" or fault.code not in style.accept)
    remember_warnings(fab, said)
    return Inspection(fab if sound else None, said, _readings(sources, tables, beside, unread))


def _real_date() -> date:
    """Or the one that the environment pins for the worker and every command."""
    with suppress(ValueError):
        return date.fromisoformat(os.environ.get("QUALPLAN_TODAY", ""))
    return datetime.now(UTC).astimezone().date()


@contextmanager
def _no_collection() -> Iterator[None]:
    """The cycle collector would walk the growing tables again and again: a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if not gc.get_freeze_count():  # makes the new rows old at once, with no walk over them
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def _read_tables(
    sources: Sources, mapped: Mapping[str, "MappedFile"], style: Style
) -> tuple[dict[str, Any], list[Grid]]:
    """The tables, and the further matrices that went into them."""
    table_reader = TableReader(style, PeriodFinder(()), sources.beside_matrix)
    readers: dict[str, NumberReader] = {}
    for name in TABLES:  # each comes after those whose names it needs
        if name in mapped:
            try:
                sources.tables[name] = mapped[name].grid(table_reader.finder.periods, style)
            except InputError as error:
                sources.faults += error.faults
        grid = sources.tables.get(name)
        # A mapping has put its rows into our own units.
        table_reader.style = own = DETECT if name in mapped else style
        if grid and not TABLES[name].required and not any(map(filled, grid.rows)):
            grid.log.caution("empty-file", "There is nothing in it, not even a header. Did an export fail?")
        elif grid and (frame := table_reader.frame(grid, LAYOUTS[name])):
            readers[name] = NumberReader(frame, own)
            _learn(table_reader, frame)
    frames = [reader.frame for reader in readers.values()]
    restore_spellings(frames)
    warn_of_misplaced(frames)
    _settle_across_files(list(readers.values()), style)
    no_calendar = PeriodFinder(())
    tables = {
        n: rows_of(r, no_calendar if n == "periods" else table_reader.finder) for n, r in readers.items()
    }
    for grid, frame in (
        *((sources.tables[name], r.frame) for name, r in readers.items()),
        *table_reader.used,
    ):
        account_for(frame, grid, style)
    return tables, [grid for grid, _ in table_reader.used]


def _settle_across_files(readers: list[NumberReader], style: Style) -> None:
    """The decimal mark and the lot size."""
    powers = [lot_powers(reader.frame).values() for reader in readers]
    stated = [
        lot_size_in_titles(r.frame) if any(own) else None for r, own in zip(readers, powers, strict=True)
    ]
    all_in_lots = all(power for own in powers for power in own)  # then any size gives the same loads
    for reader, size in zip(readers, stated, strict=True):
        alike = [r for r in readers if r.frame.grid.delimiter == reader.frame.grid.delimiter]
        reader.neighbours = {mark for other in alike for mark in other.marks}
        reader.lot_size = size or style.lot_size or next(filter(None, stated), 1.0 if all_in_lots else None)


def _learn(table_reader: TableReader, frame: Frame) -> None:
    if frame.layout.name == "periods":
        table_reader.finder = PeriodFinder(calendar_of(frame, table_reader.style), table_reader.style)
    for name in frame.columns.keys() & set(_NAMING.get(frame.layout.name, ())):
        table_reader.names.setdefault(name, set()).update(filter(None, frame.columns[name].texts.values()))


def _echoes(tables: dict[str, Any], lacking: set[str]) -> set[str]:
    """The codes that would blame every row of other tables for a column of names that could not be read."""

    def is_unread(table: str, column: str) -> bool:
        rows = tables.get(table)
        return not any(isinstance(getattr(r, column), str) for r in rows) if rows else table in lacking

    return {code for names, codes in _NEEDING_NAMES.items() if is_unread(*names) for code in codes}


def _stands(fault: Fault, lacking: set[str], any_budget: bool) -> bool:
    """Less the faults that only follow from a file that could not be read."""
    if fault.code == "missing-table":
        return fault.place not in lacking
    return fault.code != BUDGET_TOO_LOW or not any_budget


def _reworded(fault: Fault, sources: Sources) -> Fault:
    if fault.code != "missing-table":
        return fault
    if fault.place not in TABLES or fault.place in sources.tables:
        return replace(fault, message="The table has a header but no rows. Fill it in.")
    columns = ", ".join(LAYOUTS[fault.place].required)
    advice = f"Add {fault.place}.csv, or a sheet of that name, with the columns {columns}."
    return replace(fault, message=f"The table is missing. {advice}")


def _in_order(faults: Iterable[Fault]) -> tuple[Fault, ...]:
    """By file and row. A fault that was found for several work centers is listed once."""
    once = {replace(fault, work_center=None): fault for fault in faults}
    return tuple(sorted(once.values(), key=lambda f: (f.place or "", f.row is None, f.row or 0)))


def _readings(
    sources: Sources, tables: dict[str, Any], beside: list[Grid], unread: list[str]
) -> tuple[Reading, ...]:
    grids = ((name, sources.tables[name]) for name in TABLES if name in sources.tables)
    read = [
        Reading(grid.place, name, len(tables.get(name, ())), tuple(grid.log.notes)) for name, grid in grids
    ]
    read += [Reading(grid.place, "qualifications", 0, tuple(grid.log.notes)) for grid in beside]
    return (*read, *(Reading(place, None, 0, ()) for place in unread))
