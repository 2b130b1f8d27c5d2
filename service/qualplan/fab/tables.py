"""The tables that describe a fab: one vocabulary for files, messages and the store.

Rows are named tuples because a large fab has 200,000 of them. `None` is a blank cell. The length of a
released row is fixed, so its later columns are `AddedColumns`. `Table.columns` lists them all.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple, Self

from qualplan.fab.added_columns import AddedColumns

RANGE_ENDS = ("quantity_low", "quantity_high")
State = Literal["qualified", "qualifiable", "in_progress", "blocked", "held"]
Pair = tuple[str, str]  # operation, machine
DEFAULT_WORK_CENTER = "default"


class Period(NamedTuple):
    period: str
    start: date
    end: date  # the last day, included
    discount: float | None = None


class _Capacity(NamedTuple):
    machine: str
    hours: float | None = None  # blank only where the machine's row without a period gives it
    work_center: str | None = None
    period: str | None = None
    max_utilization: float | None = None


class Capacity(AddedColumns, _Capacity):
    outage_share: float | None = None  # this machine's own value of the option `outage`
    _added = ("outage_share",)

    def __new__(
        cls,
        machine: str,
        hours: float | None = None,
        work_center: str | None = None,
        period: str | None = None,
        max_utilization: float | None = None,
        *,
        outage_share: float | None = None,
    ) -> Self:
        return cls._filled((machine, hours, work_center, period, max_utilization), outage_share)


class _Qualification(NamedTuple):
    operation: str
    machine: str
    state: State
    throughput: float | None = None  # units an hour; blank only for a blocked pair
    cost: float | None = None
    lead_time: int | None = None  # periods
    lead_time_days: float | None = None
    ready: date | str | None = None  # a date or a period label
    expires: date | str | None = None


class Qualification(AddedColumns, _Qualification):
    qualification_group: str | None = None  # one order opens the pairs of a machine that share it
    upkeep_cost: float | None = None  # of keeping the pair qualified for a period
    _added = ("qualification_group", "upkeep_cost")

    def __new__(
        cls,
        operation: str,
        machine: str,
        state: State,
        throughput: float | None = None,
        cost: float | None = None,
        lead_time: int | None = None,
        lead_time_days: float | None = None,
        ready: date | str | None = None,
        expires: date | str | None = None,
        *,
        qualification_group: str | None = None,
        upkeep_cost: float | None = None,
    ) -> Self:
        released = operation, machine, state, throughput, cost, lead_time, lead_time_days, ready, expires
        return cls._filled(released, qualification_group, upkeep_cost)


class LeadTime(NamedTuple):
    operation: str
    machine: str
    period: str
    lead_time: int


class _Route(NamedTuple):
    product: str
    operation: str
    visits: float


class Route(AddedColumns, _Route):
    offset_days: float | None = None  # from the demand's date to this step; below 0 for finished wafers
    _added = ("offset_days",)

    def __new__(
        cls, product: str, operation: str, visits: float, *, offset_days: float | None = None
    ) -> Self:
        return cls._filled((product, operation, visits), offset_days)


class Family(NamedTuple):
    product: str
    family: str


class _Demand(NamedTuple):
    product: str
    period: str
    quantity: float
    deviation: float | None = None
    segment: str | None = None


class Demand(AddedColumns, _Demand):
    # The ends of the range. Each wins over `deviation` and theta for its side.
    quantity_low: float | None = None
    quantity_high: float | None = None
    _added = RANGE_ENDS

    def __new__(
        cls,
        product: str,
        period: str,
        quantity: float,
        deviation: float | None = None,
        segment: str | None = None,
        *,
        quantity_low: float | None = None,
        quantity_high: float | None = None,
    ) -> Self:
        return cls._filled((product, period, quantity, deviation, segment), quantity_low, quantity_high)

    def given_deviations(self) -> tuple[float | None, float | None]:
        """How far it may fall and how far it may rise. None where theta says that."""
        low, high = self.quantity_low, self.quantity_high
        return (
            self.deviation if low is None else self.quantity - low,
            self.deviation if high is None else high - self.quantity,
        )


class Budget(NamedTuple):
    family: str
    period: str
    budget: float


class Wip(NamedTuple):
    """Wafers that are in the line already."""

    product: str
    started: date
    quantity: float


@dataclass(frozen=True)
class Fab:
    """All tables of one fab. The order of rows carries no meaning."""

    periods: tuple[Period, ...] = ()
    capacity: tuple[Capacity, ...] = ()
    qualifications: tuple[Qualification, ...] = ()
    lead_times: tuple[LeadTime, ...] = ()
    routes: tuple[Route, ...] = ()
    families: tuple[Family, ...] = ()
    demand: tuple[Demand, ...] = ()
    budgets: tuple[Budget, ...] = ()
    wip: tuple[Wip, ...] = ()

    def work_center_of(self) -> dict[str, str]:
        """Each machine's work center. Any one of its rows may name it."""
        named = {row.machine: row.work_center for row in self.capacity if row.work_center}
        return {row.machine: named.get(row.machine, DEFAULT_WORK_CENTER) for row in self.capacity}


class Table(NamedTuple):
    row: type[Any]
    key: tuple[str, ...]  # the columns that identify a row
    required: bool

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.row._fields, *getattr(self.row, "_added", ()))

    def is_optional(self, column: str) -> bool:
        return column in self.row._field_defaults or column not in self.row._fields


TABLES: dict[str, Table] = {
    "periods": Table(Period, ("period",), True),
    "capacity": Table(Capacity, ("machine", "period"), True),
    "qualifications": Table(Qualification, ("operation", "machine"), True),
    "lead_times": Table(LeadTime, ("operation", "machine", "period"), False),
    "routes": Table(Route, ("product", "operation"), True),
    "families": Table(Family, ("product", "family"), False),
    "demand": Table(Demand, ("product", "period", "segment"), True),
    "budgets": Table(Budget, ("family", "period"), False),
    "wip": Table(Wip, ("product", "started"), False),
}
ADDED_COLUMNS = frozenset(c for table in TABLES.values() for c in table.columns if c not in table.row._fields)


def barred(row: Qualification, never: date) -> Qualification:
    """The pair as one that cannot be ordered. A qualification that it has now runs until it expires."""
    if row.state == "qualifiable":
        return row._replace(state="blocked")
    return row._replace(ready=never) if row.state == "qualified" and row.expires is not None else row


def is_renewed(row: Qualification, periods: Iterable[Period]) -> bool:
    """A qualified pair whose `ready` lies after its `expires` is already being qualified again."""
    first_days = {period.period: period.start for period in periods}
    ready, expires = (
        first_days.get(day) if isinstance(day, str) else day for day in (row.ready, row.expires)
    )
    return ready is not None and expires is not None and ready > expires
