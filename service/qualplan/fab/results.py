"""Verdicts, plans and the reasons for orders. Field names are those of `--json` and of the messages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

Status = Literal["optimal", "feasible", "unknown", "infeasible"]  # from best to worst
ROBUST_LIMIT = 1 + 1e-6  # the peak load up to which a period is robust


@dataclass(frozen=True)
class Order:
    """Start qualifying an operation on a machine, or all the operations of a qualification group."""

    work_center: str
    operation: str
    machine: str
    start_period: str
    ready_period: str  # the first period in which the pair can be used
    cost: float  # discounted
    # The dates follow from the rest and from the fab, so they do not tell two orders apart.
    start_on: date | None = field(default=None, compare=False, kw_only=True)  # the advice
    start_by: date | None = field(default=None, compare=False, kw_only=True)  # the last day that does the job
    # All that it qualifies, by name. `operation` is the first, and tells the order from others.
    operations: tuple[str, ...] = field(default=(), compare=False, kw_only=True)

    def __post_init__(self) -> None:
        listed = tuple(self.operations) if self.operation in self.operations else (self.operation,)
        object.__setattr__(self, "operations", listed)

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The (operation, machine) pairs that it opens."""
        return tuple((operation, self.machine) for operation in self.operations)


@dataclass(frozen=True)
class PeriodCheck:
    period: str
    robust: bool
    peak_load: float | None  # under the best split found; None where an operation has no machine
    peak_load_bound: float | None  # no split gets below this; if adaptive, that of the worst demand found
    fullest_machine: str | None = None
    uncovered_operations: tuple[str, ...] = ()  # with demand and no machine
    # Only a period that fails under the adaptive split has a danger, and only a confirmed one has the rest.
    danger: Literal["confirmed", "undecided"] | None = field(default=None, kw_only=True)
    demand: Mapping[str, float] = field(default_factory=dict, hash=False, kw_only=True)  # if not listed, 0
    products_up: tuple[str, ...] = field(default=(), kw_only=True)  # the few that matter most, those first
    products_down: tuple[str, ...] = field(default=(), kw_only=True)
    overloaded_machines: tuple[str, ...] = field(default=(), kw_only=True)
    # With outages, the machine whose loss hurts most. The figures above are then those of that outage.
    machine_down: str | None = field(default=None, kw_only=True)
    critical_outages: tuple[str, ...] = field(default=(), kw_only=True)  # all that fail, the worst first


@dataclass(frozen=True)
class SingleMachine:
    """An operation that hangs on one machine, in the periods in which it has work and no other."""

    operation: str
    machine: str
    periods: tuple[str, ...]


@dataclass(frozen=True)
class CenterCheck:
    work_center: str
    robust: bool
    periods: tuple[PeriodCheck, ...]
    single_machine_operations: tuple[SingleMachine, ...] = field(default=(), kw_only=True)  # with outages


@dataclass(frozen=True)
class Check:
    robust: bool
    work_centers: tuple[CenterCheck, ...]


@dataclass(frozen=True)
class CenterPlan:
    work_center: str
    status: Status
    cost: float
    bound: float | None  # proved lower bound on the cost; None when infeasible
    orders: tuple[Order, ...] = ()
    failing_periods: tuple[PeriodCheck, ...] = ()  # those that stay uncovered with these orders
    alternatives: tuple[tuple[Order, ...], ...] = ()  # if asked for: plans of this cost, this one first


@dataclass(frozen=True)
class Plan:
    status: Status
    cost: float
    bound: float | None
    orders: tuple[Order, ...]
    work_centers: tuple[CenterPlan, ...]


@dataclass(frozen=True)
class Relief:
    """What one order does for one period. Loads are worst-case peak loads, with all other orders in place."""

    period: str
    load_with: float | None  # None where an operation has no machine
    load_without: float | None
    machine_down: str | None = field(default=None, kw_only=True)  # the outage that both loads are for


@dataclass(frozen=True)
class Reason:
    summary: str
    needed: bool | None = None  # whether taking the order away does harm; None: not worked out in time
    machines: tuple[str, ...] = ()  # the bottleneck without the order
    periods: tuple[Relief, ...] = ()  # those that are worse off without it
    products: tuple[str, ...] = ()  # those that put most hours on the bottleneck, largest first
    load_with: float | None = None  # in the period that is worst off without it
    load_without: float | None = None
    timing: str = ""  # why it must start by then
    machine_down: str | None = field(default=None, kw_only=True)  # whose loss hurts most without the order
