"""The fab's rows as they are stored, and reading them back."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select

from qualplan.fab.tables import ADDED_COLUMNS, TABLES, Fab, Pair
from qualplan.orders.state.facts import Past
from qualplan.store.database.schema import fab_rows, machines
from qualplan.store.database.transaction import Record, Transaction
from qualplan.store.intake.reports import PAST, Cells

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_DATED = {"periods": ("start", "end"), "qualifications": ("ready", "expires"), "wip": ("started",)}
_PRESENT = select(fab_rows.c.key, fab_rows.c.cells, fab_rows.c.started).where(fab_rows.c.cells.is_not(None))

to_text = json.JSONEncoder(separators=(",", ":"), sort_keys=True, default=date.isoformat).encode


def key_of(table: str, row: Mapping[str, Any]) -> str:
    """No name holds a tab or is empty."""
    return "\t".join([table, *(str(row.get(column) or "") for column in TABLES[table].key)])


def names_in(key: str) -> tuple[str, dict[str, str | None]]:
    """The table and the key columns."""
    table, *names = key.split("\t")
    return table, {column: name or None for column, name in zip(TABLES[table].key, names, strict=True)}


def as_rows(key: str, cells: Cells) -> list[Any]:
    """Of one of the row types of `fab.tables`. Only a key of `routes` can stand for several."""
    table, names = names_in(key)
    row, cells = TABLES[table].row, names | cells
    if isinstance(steps := cells.get("visits"), list):
        return [row(**names, visits=visits, offset_days=offset) for offset, visits in steps]
    if table in _DATED:
        cells = {name: _dated(v) if name in _DATED[table] else v for name, v in cells.items() if name != PAST}
    if ADDED_COLUMNS.isdisjoint(cells):  # several times faster than a call with keywords
        return [tuple.__new__(row, map(cells.get, row._fields))]
    return [row(**cells)]


def as_past(cells: Cells) -> Past:
    return Past(**{name: _dated(cell) for name, cell in cells.items()})


def _dated(cell: object) -> Any:
    """A date, or else the cell as it is, such as a period's label."""
    return date.fromisoformat(cell) if isinstance(cell, str) and _DAY.fullmatch(cell) else cell


def pasts(found: Mapping[str, Sequence[Record]]) -> dict[Pair, Past]:
    """Of the few pairs whose earlier reports still say something."""
    told = ((r.key.split("\t"), json.loads(r.cells)) for r in found["qualifications"] if PAST in r.cells)
    return {
        (operation, machine): as_past(cells[PAST]) for (_, operation, machine), cells in told if PAST in cells
    }


def find(transaction: Transaction, table: str, **among: Iterable[str]) -> Sequence[Record]:
    """A table's rows: all, or those with one of the given names in any of the given columns."""
    query = _PRESENT.where(fab_rows.c.table_name == table)
    if not among:
        return transaction.rows(query)
    found = (transaction.rows_in(query, fab_rows.c[column], names) for column, names in among.items())
    return list({record.key: record for records in found for record in records}.values())


def routes_with_offsets(transaction: Transaction) -> Sequence[Record]:
    """Their `visits` is a list of [offset_days, visits]."""
    return transaction.rows(_PRESENT.where(fab_rows.c.table_name == "routes", fab_rows.c.cells.contains("[")))


def as_fab(transaction: Transaction, found: Mapping[str, Sequence[Record]]) -> tuple[Fab, dict[Pair, date]]:
    """The tables, and the day on which each pair in progress was first reported."""
    # The work center belongs to the machine, whichever of its rows named it.
    named = {_machine_in(record.key) for record in found.get("capacity", ())}
    query = select(machines.c.machine, machines.c.work_center)
    placed = transaction.rows_in(query, machines.c.machine, named)
    home = {record.machine: record.work_center for record in placed}
    tables = {table: _typed(records, home if table == "capacity" else {}) for table, records in found.items()}
    in_progress = ((r.key.split("\t"), r.started) for r in found.get("qualifications", ()) if r.started)
    return Fab(**tables), {(operation, machine): day for (_, operation, machine), day in in_progress}


def find_all(transaction: Transaction) -> dict[str, Sequence[Record]]:
    return {table: find(transaction, table) for table in TABLES}


def _machine_in(capacity_key: str) -> str:
    return capacity_key.split("\t")[1]


def _typed(records: Sequence[Record], home: Mapping[str, str | None]) -> tuple[Any, ...]:
    ordered = sorted((record[0], record[1]) for record in records)
    cells = json.loads(f"[{','.join(text for _, text in ordered)}]")  # several times faster than one by one
    for (key, _), own in zip(ordered, cells, strict=True) if home else ():
        own["work_center"] = home.get(_machine_in(key))
    return tuple(row for (key, _), own in zip(ordered, cells, strict=True) for row in as_rows(key, own))
