"""What a report holds, before any wording or layout."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

from qualplan.analysis.robustness.frontier import Frontier
from qualplan.analysis.sensitivity.rates import ProductSensitivity
from qualplan.fab.results import PeriodCheck, SingleMachine, Status
from qualplan.fab.tables import Period
from qualplan.orders.state.records import OPEN_STATES, Alert, TrackedOrder

MANY_CENTERS = 6  # with more, the page folds away those that need no attention

# From most to least in need of attention.
Standing = Literal["unjudged", "uncovered", "unsolved", "undecided", "needs-orders", "covered"]


@dataclass(frozen=True)
class PeriodLoads:
    """Those of the period's worst case."""

    robust: bool
    loads: tuple[float | None, ...]  # each machine's worst case; None where it has no hours
    uncovered: tuple[str, ...] = ()  # operations with demand and no machine
    check: PeriodCheck | None = None  # of the other operations
    machine_down: str | None = None  # the outage that hurts most

    @property
    def undecided(self) -> bool:
        return not self.uncovered and self.check is not None and self.check.danger == "undecided"

    @property
    def highest(self) -> float:
        """From the operations that have a machine."""
        return max((load or 0.0 for load in self.loads), default=0.0)

    @property
    def peak(self) -> float:
        return math.inf if self.uncovered else self.highest


@dataclass(frozen=True)
class CenterReport:
    name: str
    machines: tuple[str, ...] = ()
    before: tuple[PeriodLoads, ...] = ()  # counting accepted and started work; empty if it was not judged
    after: tuple[PeriodLoads, ...] = ()  # with the proposals too
    status: Status = "unknown"
    bound: float | None = None
    orders: tuple[TrackedOrder, ...] = ()
    products: tuple[ProductSensitivity, ...] = ()  # the risky ones, most telling first
    remark: str = ""  # the ways out, or why it was not judged
    adaptive: bool = False
    may_spare: bool = False  # the split is fixed, and the adaptive one may do with fewer orders
    outage_shares: tuple[float, ...] = ()  # the distinct shares of their hours that machines may lose
    single_machine_operations: tuple[SingleMachine, ...] = ()  # with the proposals, where there are outages
    has_cycle_time: bool = False
    has_wip: bool = False

    @property
    def proposed(self) -> tuple[TrackedOrder, ...]:
        return tuple(order for order in self.orders if order.state == "proposed")

    @property
    def open_orders(self) -> tuple[TrackedOrder, ...]:
        return tuple(order for order in self.orders if order.state in OPEN_STATES)

    @property
    def peak_before(self) -> float:
        return max((period.peak for period in self.before), default=0.0)

    @property
    def standing(self) -> Standing:
        """From the loads, which are proved, and never from a stored status alone."""
        if not self.before:
            return "unjudged"
        if all(period.robust for period in self.before):
            return "covered"
        if all(period.robust for period in self.after):
            return "needs-orders"
        if all(period.robust or period.undecided for period in self.after):
            return "undecided"
        return "uncovered" if self.status == "infeasible" else "unsolved"


@dataclass(frozen=True)
class Report:
    today: date
    periods: tuple[Period, ...]
    theta: float
    centers: tuple[CenterReport, ...]
    from_store: bool = False
    alerts: tuple[Alert, ...] = ()
    frontier: Frontier | None = None
    frontier_note: str = ""  # why there is none
    warnings: tuple[str, ...] = ()  # about the input
    has_families: bool = False

    def standing(self, *standings: Standing) -> list[CenterReport]:
        return [center for center in self.centers if center.standing in standings]

    @property
    def robust_with_orders(self) -> bool:
        return bool(self.centers) and not self.standing("unjudged", "uncovered", "unsolved", "undecided")
