"""Everything that the worker remembers about one work center besides the tables."""

from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from typing import Literal, get_args

from qualplan.fab.options import Options, Split
from qualplan.fab.results import Order, PeriodCheck, Status
from qualplan.fab.tables import Pair
from qualplan.orders.state.events import Assessment, Change, Event, Recommendation
from qualplan.orders.state.records import OPEN_STATES, Alert, Danger, OrderState, Severity, TrackedOrder

WHOLE_FAB = "_fab"  # the name of the book that holds the alerts of no single work center

# Slow work that a book can ask for, most urgent first. A review is a short search for a saving.
Task = Literal["solve", "fallback", "theta", "diagnose", "review"]
TASKS: tuple[Task, ...] = get_args(Task)
Supply = tuple[tuple[str, str], ...]  # for each period label, a digest of its hours, outages, pairs and split


class Replanning(Enum):
    """How the next solve goes about it, given what became of the last one."""

    NORMAL = auto()  # the last result was used
    RETRYING = auto()  # new data overtook a quick solve, which gets one more try from the proposals
    REPAIRING = auto()  # the last plan failed on the newest data, and the next solve adds to that plan


@dataclass(frozen=True)
class Rejection:
    """A rejected group has one for each of its pairs."""

    pair: Pair
    order_id: str
    lapses: date  # the first day on which the pair may be proposed again


@dataclass(frozen=True)
class Started:
    """Work on a pair that the MES reports in progress, ordered by us or not."""

    pair: Pair
    reported: date | None  # the time of the message; another one means that the work began again
    since: date
    ready: date  # places it in the calendar by the midpoint rule
    due: date  # it is overdue after this day
    stopped_on: date | None = None  # it has been blocked since, and may yet go on
    not_before: date | None = None  # its ready date before such a block
    written_off: bool = False  # it is overdue, and no plan rests on it any more
    implied: bool = False  # the MES has reported only other pairs of its order
    late_since: date | None = None  # the day on which it was first seen overdue


@dataclass(frozen=True)
class Fallback:
    """What would have to be ordered if the overdue work were never done."""

    stands_in_for: tuple[Pair, ...]
    orders: tuple[Order, ...] = ()
    needed_in: str | None = None  # the first period that needs the work; None: none does
    last_start: date | None = None  # of the first of the orders
    needed_first: tuple[Pair, ...] = ()  # the work that is written off when that day is urgent


@dataclass(frozen=True)
class Interruption:
    """An order that failed because its pair was blocked or gone. It goes on if the pair comes back."""

    pair: Pair
    order_id: str
    state: OrderState  # before it failed
    lapses: date | None  # the first day on which it is too late for that


@dataclass(frozen=True)
class Finding:
    """What a diagnosis found."""

    danger: Danger = "undecided"
    evidence: str = ""
    ways_out: tuple[str, ...] = ()
    complete: bool = False  # time allowed for all ways out


@dataclass(frozen=True)
class PublishedAlert:
    """What an open alert has said so far. It is raised again only for something worse."""

    alert_id: str
    severity: Severity
    topics: tuple[str, ...]
    peak_load: float | None


@dataclass(frozen=True)
class LastOverload:
    """Where a load alert's condition last held, which decides when it may clear."""

    kind: str
    machines: tuple[str, ...]
    supply: Supply  # of the periods that failed
    calm_since: date | None = None


@dataclass(frozen=True)
class Book:
    """The store keeps it as JSON. An `alias` is the name that a field has there, which must never change."""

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
    # Digests of the planning problem that was last assessed, and of that for which the proposals were chosen.
    input_digest: str = field(default="", metadata={"alias": "basis"})
    solved_digest: str = field(default="", metadata={"alias": "solved"})
    solved_on: date | None = None  # the day of that choice
    solved_split: Split = "fixed"  # under which they were last compared with the cheapest plan
    solved_outage: float = 0.0  # likewise
    supply: Supply = ()  # with the proposals in place, then
    shortfall: tuple[PeriodCheck, ...] = ()  # the periods that failed even with them, less their demands
    expiring: tuple[Pair, ...] = ()  # expiring qualifications that were needed
    # What is left of a solve that newer data overtook. Read it through `replanning`.
    overtaken_plan: tuple[Order, ...] | None = field(default=None, metadata={"alias": "shelved"})
    diagnosed_digest: str = field(default="", metadata={"alias": "diagnosed"})  # what `finding` is about
    finding: Finding = Finding()
    published_alerts: tuple[PublishedAlert, ...] = field(default=(), metadata={"alias": "told"})
    last_overloads: tuple[LastOverload, ...] = field(default=(), metadata={"alias": "strains"})
    interruptions: tuple[Interruption, ...] = ()
    fallback: Fallback | None = None

    @property
    def replanning(self) -> Replanning:
        if self.overtaken_plan is None:
            return Replanning.NORMAL
        return Replanning.REPAIRING if self.overtaken_plan else Replanning.RETRYING

    def is_solved_under(self, options: Options) -> bool:
        """Whether robust meant then what it means now."""
        return (self.solved_split, self.solved_outage) == (options.split, options.outage)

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
