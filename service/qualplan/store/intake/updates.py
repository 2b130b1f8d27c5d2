"""A message's rows, as the reports and removals that they amount to. Pure."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from qualplan.fab.tables import TABLES
from qualplan.messages.incoming import Row, Scope, TableData
from qualplan.store.intake.reports import DATED_STATES, STARTED, Cells
from qualplan.store.queries.rows import key_of

ALL = ""  # in place of a machine or a period
STATES = "qualification states"  # in place of a table, for a snapshot that blocks pairs and removes none


@dataclass(frozen=True)
class Update:
    kind: str
    data: TableData
    stamp: str
    day: date  # of the report, in the worker's calendar
    cause: str

    @property
    def replaces(self) -> bool:
        return self.data.mode == "replace"

    @property
    def blocks(self) -> bool:
        """The MES knows states, not throughputs, so its snapshot says only which pairs can be used."""
        return self.replaces and self.kind == "qualification.state"

    def snapshot_of(self, table: str) -> str:
        """The name under which this table's snapshot is remembered."""
        return STATES if self.blocks else table

    @cached_property
    def scope(self) -> Scope:
        return self.data.scope or Scope()

    def reported(self) -> Iterator[tuple[str, Cells]]:
        """Each row's key, and the values that the message sets."""
        blanks_the_rest = self.replaces and not self.blocks
        for table, rows in self.data.tables.items():
            if table == "routes":
                yield from _visits(rows)
                continue
            apart = (*TABLES[table].key, "work_center")
            columns = [name for name in TABLES[table].columns if name not in apart]
            for row in rows:
                cells = {name: _plain(row.get(name)) for name in columns if blanks_the_rest or name in row}
                if cells.get("state") in DATED_STATES:
                    cells[STARTED] = self.day.isoformat()
                yield key_of(table, row), cells

    def placed(self) -> dict[str, str | None]:
        """The machines whose work center the message sets. None is the default one."""
        named: dict[str, set[str]] = defaultdict(set)
        for row in self.data.tables.get("capacity", ()):
            named[row["machine"]].update(filter(None, [row.get("work_center")]))
        placed: dict[str, str | None] = {machine: min(names) for machine, names in named.items() if names}
        centers = self.scope.work_centers
        if centers and len(centers) == 1:
            return dict.fromkeys(named, centers[0]) | placed
        if self.replaces and self.kind == "master.data" and not (centers or self.scope.periods):
            return dict.fromkeys(named) | placed
        return placed

    def covered_machines(self, table: str) -> list[str]:
        """Those that the snapshot covers by its own account.

        Of a work center these are the machines that it lists; `placements` finds the others.
        """
        if self.scope.work_centers:
            return sorted({row["machine"] for row in self.data.tables[table]})
        return sorted(set(self.scope.machines or [ALL]))


def _visits(routes: list[Row]) -> Iterator[tuple[str, Cells]]:
    """One value for all rows of a product and an operation, so that they replace the earlier ones together.

    It is the number of visits, or a list of [offset_days, visits] if any row has an offset.
    """
    by_offset: dict[str, dict[float | None, float]] = defaultdict(dict)
    for row in routes:
        by_offset[key_of("routes", row)][row.get("offset_days")] = row["visits"]
    for key, visits in by_offset.items():
        steps = [[offset, visits[offset]] for offset in sorted(visits, key=lambda offset: offset or 0)]
        yield key, {"visits": visits[None] if visits.keys() == {None} else steps}


def _plain(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value
