"""Reads a fab from a folder of CSV files."""

import csv
from datetime import date
from pathlib import Path

from qualplan.fab.checks import find_faults
from qualplan.fab.faults import InputError
from qualplan.fab.tables import TABLES, Fab
from qualplan.files.style import Style

_TEXT = {"period", "machine", "work_center", "operation", "state", "product", "family", "segment"}


def read_fab(path: str | Path, style: Style = Style()) -> Fab:
    tables = {}
    for name, table in TABLES.items():
        file = Path(path, f"{name}.csv")
        if file.exists():
            with file.open(newline="", encoding=style.encoding or "utf-8-sig") as lines:
                rows = csv.DictReader(lines)
                tables[name] = tuple(table.row(**{k: _value(k, v) for k, v in r.items()}) for r in rows)
    fab = Fab(**tables)
    if errors := [
        fault for fault in find_faults(fab) if fault.severity == "error" and fault.code != "budget-too-low"
    ]:
        raise InputError(errors)
    return fab


def _value(column: str, text: str) -> object:
    if not text or column in _TEXT:
        return text or None
    if column in ("start", "end", "ready", "expires"):
        return date.fromisoformat(text) if text.count("-") == 2 else text
    return int(text) if column == "lead_time" else float(text)
