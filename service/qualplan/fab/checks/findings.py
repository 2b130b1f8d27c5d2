"""Collects faults, and ties each to the file, row and column that its value came from."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from operator import attrgetter
from typing import Any, Literal, NamedTuple, Protocol

from qualplan.fab.checks.hints import quoted
from qualplan.fab.faults import Fault
from qualplan.fab.tables import TABLES, Fab

Severity = Literal["error", "warning"]
MOST_OF_A_KIND = 20  # more of the same would only bury the other faults


@dataclass(frozen=True)
class Origin:
    """Where the rows of a table were read."""

    place: str
    rows: Sequence[int]
    # The file's heading for each column; one a row where the file spreads a column over many.
    headings: Mapping[str, str | Sequence[str]] = field(default_factory=dict)

    def heading(self, column: str, index: int | None) -> str:
        heading = self.headings.get(column, column)
        if isinstance(heading, str):
            return heading
        return column if index is None else heading[index]


class LocatedRows(tuple[Any, ...]):
    """A table that knows its origin. It equals the plain tuple, and any change to it gives one."""

    origin: Origin
    columns: Mapping[str, list[Any]]  # the same values, as the reader had them: the checks go by column
    warnings: tuple[Fault, ...] = ()  # from the reading, for a report to show


def remember_warnings(fab: Fab, faults: Sequence[Fault]) -> None:
    """Each stays with the table that it is about, or else with all. So it goes when that is replaced."""
    tables = [rows for name in TABLES if isinstance(rows := getattr(fab, name), LocatedRows)]
    places = {rows.origin.place for rows in tables}
    for rows in tables:
        rows.warnings = tuple(f for f in faults if f.place == rows.origin.place or f.place not in places)


def remembered_warnings(fab: Fab) -> tuple[Fault, ...]:
    tables = (getattr(fab, name) for name in TABLES)
    return tuple(dict.fromkeys(f for rows in tables if isinstance(rows, LocatedRows) for f in rows.warnings))


class Faults:
    """A list of faults that keeps the first few of each kind and counts the rest."""

    def __init__(self) -> None:
        self._kept: list[Fault] = []
        self._count: Counter[Fault] = Counter()

    def add(self, fault: Fault, message: Callable[[], str] | None = None) -> None:
        """`message` is for a text that is dear to make: it is asked for only if the fault is kept."""
        kind = Fault(fault.code, "", fault.place, severity=fault.severity, work_center=fault.work_center)
        self._count[kind] += 1
        if self._count[kind] <= MOST_OF_A_KIND:
            self._kept.append(replace(fault, message=message()) if message else fault)

    def listed(self) -> list[Fault]:
        return self._kept + [
            replace(kind, message=f"{count - MOST_OF_A_KIND} more of this kind.")
            for kind, count in self._count.items()
            if count > MOST_OF_A_KIND
        ]


class Ruling(NamedTuple):
    """What a fault comes to in stored tables, where a row may only be waiting for others."""

    severity: Severity
    centers: tuple[str, ...] | None = None  # None: as the check found. Empty: not confined to any.
    note: str = ""


class StrayRules(Protocol):
    def is_planned(self, period: str) -> bool: ...

    def ruling(self, code: str, table: str, column: str | None, row: Any) -> Ruling | None: ...


class Findings:
    """One fab under inspection: its columns, who belongs where, and what has been found."""

    def __init__(self, fab: Fab, strays: StrayRules | None = None) -> None:
        """`strays` is for stored tables. A folder is complete, so nothing in it can wait."""
        self.fab, self.strays = fab, strays
        self.faults = Faults()
        tables = {name: getattr(fab, name) for name in TABLES}
        self._origins = {name: rows.origin for name, rows in tables.items() if isinstance(rows, LocatedRows)}
        self._columns: dict[tuple[str, str], list[Any]] = {
            (name, column): values
            for name in self._origins
            for column, values in tables[name].columns.items()
        }
        self._distinct: dict[tuple[str, str], set[Any]] = {}

    def rows(self, table: str) -> Sequence[Any]:
        rows: Sequence[Any] = getattr(self.fab, table)
        return rows

    def column(self, table: str, column: str) -> list[Any]:
        if (table, column) not in self._columns:
            self._columns[table, column] = list(map(attrgetter(column), self.rows(table)))
        return self._columns[table, column]

    def distinct(self, table: str, column: str) -> set[Any]:
        if (table, column) not in self._distinct:
            self._distinct[table, column] = set(self.column(table, column))
        return self._distinct[table, column]

    def where(self, table: str, column: str, values: set[Any]) -> list[int]:
        """The indexes of the rows that hold one of these values."""
        return [i for i, value in enumerate(self.column(table, column)) if value in values] if values else []

    def mask(self, table: str, column: str, indexes: Iterable[int], stand_in: object) -> None:
        """Put a harmless value in place of bad ones, so that one mistake is reported once."""
        rows = list(self.rows(table))
        for index in indexes:
            rows[index] = rows[index]._replace(**{column: stand_in})
        self.set_rows(table, rows)

    def set_rows(self, table: str, rows: Sequence[Any]) -> None:
        changes: dict[str, Any] = {table: rows}
        self.fab = replace(self.fab, **changes)
        for kept in (self._columns, self._distinct):
            for key in [key for key in kept if key[0] == table]:
                del kept[key]

    def place(self, table: str) -> str:
        origin = self._origins.get(table)
        return origin.place if origin else table

    def row_name(self, table: str, index: int) -> str:
        origin = self._origins.get(table)
        return f"row {origin.rows[index]}" if origin else "another row"

    @cached_property
    def center_of_machine(self) -> dict[str, str]:
        centers = self.fab.work_center_of().items()
        return {machine: center for machine, center in centers if isinstance(center, str)}

    @cached_property
    def centers_of_operation(self) -> dict[str, set[str]]:
        sole = set(self.center_of_machine.values())
        if len(sole) == 1 and self.distinct("qualifications", "machine") <= self.center_of_machine.keys():
            return dict.fromkeys(self.distinct("qualifications", "operation"), sole)
        center_of = self.center_of_machine.get
        pairs = zip(
            self.column("qualifications", "operation"),
            map(center_of, self.column("qualifications", "machine")),
            strict=True,
        )
        centers: dict[str, set[str]] = {}
        for operation, center in set(pairs):
            if center is not None:
                centers.setdefault(operation, set()).add(center)
        return centers

    def add(
        self,
        code: str,
        message: str | Callable[[], str],
        table: str,
        index: int | None = None,
        column: str | None = None,
        *,
        severity: Severity = "error",
        centers: Iterable[str] | None = None,
    ) -> None:
        """Note a fault, once for each work center that it is confined to."""
        origin = self._origins.get(table)
        row = None if index is None else self.rows(table)[index]
        number = origin.rows[index] if origin and index is not None else None
        heading = origin.heading(column, index) if origin and column else column
        note = ""
        if self.strays and row is not None and (ruling := self.strays.ruling(code, table, column, row)):
            severity, note = ruling.severity, ruling.note
            centers = centers if ruling.centers is None else ruling.centers

        @cache
        def text() -> str:
            said = f"{message if isinstance(message, str) else message()} {note}".removesuffix(" ")
            return said if origin or row is None else f"{said} (The row for {key_text(table, row)}.)"

        confined: list[str | None] = [*sorted(self._centers_of(row) if centers is None else centers, key=str)]
        for center in confined or [None]:
            self.faults.add(Fault(code, "", self.place(table), number, heading, severity, center), text)

    def _centers_of(self, row: Any) -> set[str]:
        center = self.center_of_machine.get(getattr(row, "machine", ""))
        return {center} if center else self.centers_of_operation.get(getattr(row, "operation", ""), set())


def key_text(table: str, row: Any) -> str:
    values = {column: getattr(row, column) for column in TABLES[table].key}
    return ", ".join(f"{column} {quoted(value)}" for column, value in values.items() if value)
