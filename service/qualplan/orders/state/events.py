"""What a step gives the worker to publish and to keep."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from qualplan.fab.options import Split
from qualplan.fab.results import PeriodCheck, SingleMachine, Status
from qualplan.orders.state.records import Alert, TrackedOrder

Topic = Literal["robustness.assessed", "orders.recommended", "order.changed", "alert.raised", "alert.cleared"]


@dataclass(frozen=True)
class PeriodAssessment(PeriodCheck):
    theta: float | None = None


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The `data` of `robustness.assessed`: the work center's entry from `check`, and theta."""

    work_center: str
    robust: bool  # never while `data_problems` lists any
    periods: tuple[PeriodAssessment, ...]
    as_of: date
    theta: float | None = None  # None: a period fails at nominal demand, or theta is not measured yet
    theta_measured: bool = False  # if not, the same verdict follows again with theta
    data_problems: tuple[str, ...] = ()
    split: Split = "fixed"  # the one under which the periods were judged
    single_machine_operations: tuple[SingleMachine, ...] = ()  # with outages


@dataclass(frozen=True)
class Cover:
    """How well a set of qualifications covers the demand."""

    robust: bool
    peak_load: float | None  # of the worst period; None where an operation has no machine
    failing_periods: tuple[str, ...] = ()
    theta: float | None = None
    theta_measured: bool = False
    undecided_periods: tuple[str, ...] = ()  # those of `failing_periods` in which no overload was found


@dataclass(frozen=True, kw_only=True)
class Recommendation:
    """The `data` of `orders.recommended`."""

    work_center: str
    status: Status
    cost: float
    bound: float | None
    revision: int
    orders: tuple[TrackedOrder, ...]  # all that are now proposed
    added: tuple[str, ...]  # order ids
    withdrawn: tuple[str, ...]  # order ids; accepted, started and rejected orders just leave `orders`
    moved: tuple[str, ...]  # order ids that stay, with other dates, operations or another cost
    before: Cover  # without the proposals
    after: Cover  # with them
    as_of: date


@dataclass(frozen=True)
class Event:
    topic: Topic  # the routing key, less the work center
    data: Assessment | Recommendation | TrackedOrder | Alert


@dataclass(frozen=True)
class Change:
    """One entry of the history."""

    day: date
    work_center: str
    subject: str  # an order id or an alert id
    before: str | None  # an order's state; for an alert its severity. None: it is new
    after: str  # likewise, or "cleared"
    note: str
