"""Writes tables as CSV files or a workbook. Text stays text when a spreadsheet opens them."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qualplan.fab.checks.hints import printable
from qualplan.fab.checks.values import STATES
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import TABLES, Fab
from qualplan.files.formats.cells import FORMULA_START
from qualplan.files.formats.grid import read_grids
from qualplan.files.settings_file import settings_path, with_settings
from qualplan.files.style import DETECT
from qualplan.files.tables.candidates import table_given
from qualplan.files.tables.wip import why_not_wip
from qualplan.files.vocabulary import IGNORE

Sheet = tuple[Sequence[str], Iterable[Sequence[Any]]]  # the header and the rows


def write_fab(fab: Fab, path: str | Path) -> None:
    """Write a folder of CSV files, or one workbook if the path ends in `.xlsx`."""
    used = [name for name, table in TABLES.items() if table.required or getattr(fab, name)]
    write_tables(fab, path, used)
    for name in TABLES.keys() - used if Path(path).is_dir() else ():
        file = Path(path, f"{name}.csv")
        if name != "wip" or _holds_wip(file):  # A report of another shape is not ours to remove.
            file.unlink(missing_ok=True)  # else it would become part of this fab


def _holds_wip(file: Path) -> bool:
    try:
        style = with_settings(DETECT, file.parent)
        ignored = IGNORE in (table_given(file.name, style), table_given(file.stem, style))
        return file.exists() and not ignored and not why_not_wip(read_grids(file, style)[0], style)
    except InputError:
        return False


def write_tables(fab: Fab, path: str | Path, names: Iterable[str]) -> None:
    """Write some of the tables, and leave the rest of a folder as it is."""
    path, sheets = Path(path), {name: _sheet_of(name, getattr(fab, name)) for name in names}
    kept = with_settings(DETECT, path) if path.exists() or _is_workbook(path) else DETECT
    if kept.units or kept.mappings:
        message = (
            "Its units or mappings would be applied to the new tables too. Move it away, or write elsewhere."
        )
        raise InputError([Fault("bad-settings", message, printable(str(settings_path(path))))])
    if _is_workbook(path):
        write_sheets(path, sheets, {"state": STATES})
    else:
        for name, sheet in sheets.items():
            write_sheets(path / f"{name}.csv", {name: sheet})


def write_sheets(
    path: str | Path, sheets: Mapping[str, Sheet], choices: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Write a workbook, or one sheet as a CSV file. An older file is replaced only by a whole new one.

    In a workbook, `choices` gives columns a drop-down list.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    try:
        if _is_workbook(path):
            from qualplan.files.formats.workbooks.writing import write_workbook

            write_workbook(draft, sheets, choices or {})
        else:
            (sheet,) = sheets.values()
            _write_csv(draft, *sheet)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _sheet_of(name: str, rows: Sequence[Any]) -> Sheet:
    """The table less its optional columns that are blank throughout."""
    table = TABLES[name]
    order = dict.fromkeys([*(c for c in table.columns if c in table.key), *table.columns])
    optional = set(filter(table.is_optional, table.columns)) - {"hours", "throughput"}
    header = [c for c in order if c not in optional or any(getattr(row, c) is not None for row in rows)]
    return header, ([getattr(row, column) for column in header] for row in rows)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    lines = [[_field(value) for value in row] for row in (header, *rows)]
    # Excel takes a file with no byte-order mark for a Windows code page.
    plain = all(field.isascii() for line in lines for field in line)
    with path.open("w", newline="", encoding="utf-8" if plain else "utf-8-sig") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)


def _field(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}" if FORMULA_START.match(value) else value
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)
