"""Verdicts, plans and the reasons for orders. Field names are those of `--json` and of the messages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

Status = Literal["optimal", "feasible", "unknown", "infeasible"]  # from best to worst
ROBUST_LIMIT = 1 + 1e-6  # the peak load up to which a period is robust


@dataclass(frozen=True)
class Order:
    """Start qualifying an operation on a machine."""

    work_center: str
    operation: str
    machine: str
    start_period: str
    ready_period: str  # the first period in which the pair can be used
    cost: float  # discounted
    # The dates follow from the rest and from the fab, so they do not tell two orders apart.
    start_on: date | None = field(default=None, compare=False, kw_only=True)  # the advice
    start_by: date | None = field(default=None, compare=False, kw_only=True)  # the last day that does the job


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


@dataclass(frozen=True)
class CenterCheck:
    work_center: str
    robust: bool
    periods: tuple[PeriodCheck, ...]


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
