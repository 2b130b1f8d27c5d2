"""Orders and alerts as people and other systems see them. Field names are those of the messages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from qualplan.fab.results import Order, Reason

OrderState = Literal["proposed", "accepted", "in_progress", "completed", "rejected", "withdrawn", "failed"]
OPEN_STATES: tuple[OrderState, ...] = ("proposed", "accepted", "in_progress")
Stage = Literal["unreported", "in_progress", "qualified", "failed"]  # of one pair of a started group

Severity = Literal["info", "warning", "critical"]  # from least to most
Danger = Literal["confirmed", "disproved", "undecided"]
AlertKind = Literal[
    "robustness-lost",
    "nominal-overload",
    "no-plan",
    "start-near",
    "start-missed",
    "work-overdue",
    "qualification-expiring",
    "no-longer-needed",
    "decision-refused",
    "stale-feed",
    "short-horizon",
    "bad-data",
    "budget-raised",
    "solver-failed",
    "start-earlier",
    "suspect-data",
    "wrong-time",
]


@dataclass(frozen=True, kw_only=True)
class TrackedOrder(Order):
    """An order through its life."""

    order_id: str
    state: OrderState
    start_on: date | None = None  # None only in an order that version 0.1.0 closed or started
    start_by: date = field()
    reason: Reason
    proposed_on: date
    changed_on: date  # of the last change of state
    due: date | None = None  # of accepted or started work: it is overdue after this day
    missed_start: date | None = None  # the first start-by date that passed
    renews: date | None = None  # the expiry of the qualification that it renews; for a group, the first
    spare_since: date | None = None  # it has not been needed since
    decided_at: datetime | None = None  # the time of the latest decision on it
    note: str = ""  # why it is in this state
    moved_from: date | None = None  # the start-by date that an accepted order had before it moved earlier
    wait_days: int | None = (
        None  # how far into `ready_period` the work can wait for it; None: to the midpoint
    )
    started_on: date | None = None  # the day from which its lead time runs
    # Only a group has the rest, by operation.
    progress: Mapping[str, Stage] = field(default_factory=dict, hash=False)  # once it has started
    expiries: Mapping[str, date] = field(default_factory=dict, hash=False)  # those that it renews

    @property
    def pair(self) -> tuple[str, str]:
        return self.operation, self.machine

    @property
    def awaited(self) -> tuple[tuple[str, str], ...]:
        """The pairs that it has yet to qualify."""
        return tuple(pair for pair in self.pairs if self.progress.get(pair[0]) not in ("qualified", "failed"))

    def renews_for(self, operation: str) -> date | None:
        return self.expiries.get(operation) if self.expiries else self.renews

    def wait_for(self, terms: Order, wait_days: int | None) -> int | None:
        """Within one ready period the wait only shortens, or each forecast would move the dates."""
        own = self.wait_days if terms.ready_period == self.ready_period else None
        return min((days for days in (own, wait_days) if days is not None), default=None)


@dataclass(frozen=True, kw_only=True)
class Alert:
    """The `data` of `alert.raised` and `alert.cleared`. An update is raised again under the same id."""

    alert_id: str
    work_center: str
    kind: AlertKind
    severity: Severity
    summary: str
    raised_on: date
    subject: str = ""  # tells alerts of one kind apart: a feed, or the order of a refused decision
    order_ids: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()
    peak_load: float | None = None
    act_by: date | None = None
    danger: Danger | None = None  # is there one plausible demand that overloads under every split?
    ways_out: tuple[str, ...] = ()
    details: tuple[str, ...] = ()
    update: int = 0  # how often it has been raised again
    # Only an alert about loads under the adaptive split has the next five.
    peak_load_bound: float | None = None  # that of the worst demand found; no demand exceeds `peak_load`
    undecided_periods: tuple[str, ...] = ()  # those of `periods` in which no overload was found
    products_up: tuple[str, ...] = ()  # in the demand that confirms the danger in the worst period
    products_down: tuple[str, ...] = ()
    overloaded_machines: tuple[str, ...] = ()
    # With outages, an alert about loads has these.
    machine_down: str | None = None  # the machine whose loss hurts most, in the worst period
    critical_outages: tuple[str, ...] = ()  # all whose loss fails one of `periods`, or makes it worse
