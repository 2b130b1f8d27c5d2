"""Everything that the worker remembers about one work center besides the tables."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from qualplan.fab.results import Status
from qualplan.orders.events import Assessment, Change, Event, Recommendation
from qualplan.orders.records import OPEN_STATES, Alert, Danger, OrderState, TrackedOrder

WHOLE_FAB = "_fab"  # the name of the book that holds the alerts of no single work center

# Slow work that a book can ask for, most urgent first. A review is a short search for a saving.
Task = Literal["solve", "theta", "diagnose", "review"]


@dataclass(frozen=True)
class Rejection:
    operation: str
    machine: str
    order_id: str
    lapses: date  # the first day on which the pair may be proposed again


@dataclass(frozen=True)
class Started:
    """Work that the MES reports in progress without a ready date, ordered by us or not."""

    operation: str
    machine: str
    since: date
    ready: date  # places it in the calendar by the midpoint rule
    due: date


@dataclass(frozen=True)
class Finding:
    """What a diagnosis found."""

    danger: Danger = "undecided"
    evidence: str = ""
    ways_out: tuple[str, ...] = ()


@dataclass(frozen=True)
class Strain:
    """The last time that a load alert's condition held, which decides when it may clear."""

    kind: str
    supply: str  # digest of the hours and qualifications then
    calm_since: date | None = None


@dataclass(frozen=True)
class Book:
    work_center: str
    revision: int = 0  # of the last recommendation
    orders: tuple[TrackedOrder, ...] = ()  # open, and closed not long ago
    rejections: tuple[Rejection, ...] = ()
    started: tuple[Started, ...] = ()
    alerts: tuple[Alert, ...] = ()  # open
    assessment: Assessment | None = None  # the last one published
    recommendation: Recommendation | None = None  # likewise
    status: Status = "unknown"  # of the proposals, for the latest data
    bound: float | None = 0.0
    pending: tuple[Task, ...] = ()  # most urgent first

    serial: int = 0  # ids given out so far
    basis: str = ""  # digest of the problem that was last assessed
    solved: str = ""  # digest of the problem that the proposals were last chosen for
    supply: str = ""  # digest of the hours and qualifications then
    diagnosed: str = ""  # digest of the problem that `finding` is about
    finding: Finding = Finding()
    strains: tuple[Strain, ...] = ()

    def in_state(self, *states: OrderState) -> tuple[TrackedOrder, ...]:
        return tuple(order for order in self.orders if order.state in states)

    @property
    def proposed(self) -> tuple[TrackedOrder, ...]:
        return self.in_state("proposed")

    @property
    def open_orders(self) -> tuple[TrackedOrder, ...]:
        return self.in_state(*OPEN_STATES)

    def find(self, order_id: str) -> TrackedOrder | None:
        return next((order for order in self.orders if order.order_id == order_id), None)


@dataclass(frozen=True)
class Step:
    """What the worker writes in one transaction."""

    book: Book
    events: tuple[Event, ...] = ()
    history: tuple[Change, ...] = ()
