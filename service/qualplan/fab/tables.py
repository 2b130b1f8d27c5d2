"""The tables that describe a fab: one vocabulary for files, messages and the store.

Rows are named tuples because a large fab has 200,000 of them. `None` is a blank cell.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

State = Literal["qualified", "qualifiable", "in_progress", "blocked", "held"]
Pair = tuple[str, str]  # operation, machine
DEFAULT_WORK_CENTER = "default"


class Period(NamedTuple):
    period: str
    start: date
    end: date  # the last day, included
    discount: float | None = None


class Capacity(NamedTuple):
    machine: str
    hours: float | None = None  # blank only where the machine's row without a period gives it
    work_center: str | None = None
    period: str | None = None
    max_utilization: float | None = None


class Qualification(NamedTuple):
    operation: str
    machine: str
    state: State
    throughput: float | None = None  # units an hour; blank only for a blocked pair
    cost: float | None = None
    lead_time: int | None = None  # periods
    lead_time_days: float | None = None
    ready: date | str | None = None  # a date or a period label
    expires: date | str | None = None


class LeadTime(NamedTuple):
    operation: str
    machine: str
    period: str
    lead_time: int


class Route(NamedTuple):
    product: str
    operation: str
    visits: float


class Family(NamedTuple):
    product: str
    family: str


class Demand(NamedTuple):
    product: str
    period: str
    quantity: float
    deviation: float | None = None
    segment: str | None = None


class Budget(NamedTuple):
    family: str
    period: str
    budget: float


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

    def work_center_of(self) -> dict[str, str]:
        """Each machine's work center. Any one of its rows may name it."""
        named = {row.machine: row.work_center for row in self.capacity if row.work_center}
        return {row.machine: named.get(row.machine, DEFAULT_WORK_CENTER) for row in self.capacity}


class Table(NamedTuple):
    row: type[Any]
    key: tuple[str, ...]  # the columns that identify a row
    required: bool


TABLES: dict[str, Table] = {
    "periods": Table(Period, ("period",), True),
    "capacity": Table(Capacity, ("machine", "period"), True),
    "qualifications": Table(Qualification, ("operation", "machine"), True),
    "lead_times": Table(LeadTime, ("operation", "machine", "period"), False),
    "routes": Table(Route, ("product", "operation"), True),
    "families": Table(Family, ("product", "family"), False),
    "demand": Table(Demand, ("product", "period", "segment"), True),
    "budgets": Table(Budget, ("family", "period"), False),
}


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
