"""One work center as frozen arrays: what the models, the engine and the analyses compute on.

Shapes use the paper's letters: T periods, M machines, R operations, P products, F families; K counts
the (operation, machine) pairs that are not blocked. Names are sorted, and pairs by operation and then
machine, so the order of the input rows leaves no trace. Vary a work center with `dataclasses.replace`.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from qualplan.fab.faults import Fault, InputError
from qualplan.fab.results import Order
from qualplan.fab.tables import Period

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NEVER = 10**6  # the ready period of a pair that cannot be ordered
NO_ORDER = -1  # in `starts`, a plan's start period for each pair


@dataclass(frozen=True, eq=False)
class DemandSet:
    """The plausible demands of one period, the paper's (8): low ≤ d ≤ high, member @ (d - low) ≤ room."""

    low: Floats  # P
    high: Floats  # P
    member: Flags  # F × P
    room: Floats  # F: the budget less the family's least demand, never negative


@dataclass(frozen=True, eq=False)
class WorkCenter:
    name: str
    periods: tuple[Period, ...]
    machines: tuple[str, ...]
    operations: tuple[str, ...]
    products: tuple[str, ...]  # all of the fab's: one that never comes here still shares a budget
    families: tuple[str, ...]

    discount: Floats  # T
    hours: Floats  # T × M, the paper's c
    max_utilization: Floats  # T × M

    pair_operation: Ints  # K
    pair_machine: Ints  # K
    hours_per_unit: Floats  # K
    cost: Floats  # K, before discounts
    qualified: Flags  # T × K: usable with no new order
    held: Flags  # K: qualified or in progress, so it takes one of the machine's places
    ready_if_started: Ints  # T × K: first usable period of an order started in t; may pass the horizon
    starts_taken: Ints  # T: orders already given, which count against the limits
    spend_taken: Floats  # T: their cost before discounts
    waived: Flags  # T × R: operations that a best effort leaves without a machine

    route_product: Ints  # one entry a route row, sorted by operation
    route_operation: Ints
    route_visits: Floats

    member: Flags  # F × P
    nominal: Floats  # T × P
    given_deviation: Floats  # T × P: the deviations that the tables state
    theta_base: Floats  # T × P: the quantity that theta applies to; 0 in firm periods
    theta: float
    firm_periods: int
    budget: Floats  # T × F
    budget_given: Flags  # T × F: stated in the tables; the others follow the forecast
    adaptive: bool = False  # each demand may have a split of its own

    @cached_property
    def usable_hours(self) -> Floats:
        """T × M."""
        return self.hours * self.max_utilization

    @cached_property
    def deviation(self) -> Floats:
        """T × P."""
        return np.minimum(self.given_deviation + self.theta * self.theta_base, self.nominal)

    @cached_property
    def pair_index(self) -> dict[tuple[str, str], int]:
        return {self.pair_names(k): k for k in range(len(self.cost))}

    @cached_property
    def pair_digest(self) -> bytes:
        """Equal for two work centers whose pairs have the same names and indices."""
        names = repr((self.machines, self.operations)).encode(errors="surrogatepass")
        return hashlib.sha256(names + self.pair_operation.tobytes() + self.pair_machine.tobytes()).digest()

    @cached_property
    def period_index(self) -> dict[str, int]:
        return {row.period: t for t, row in enumerate(self.periods)}

    @cached_property
    def route_stops(self) -> tuple[Ints, Ints]:
        """The distinct values of operation × P + product, in order, and each route row's place among them."""
        return np.unique(self.route_operation * len(self.products) + self.route_product, return_inverse=True)

    def pair_names(self, pair: int) -> tuple[str, str]:
        return self.operations[self.pair_operation[pair]], self.machines[self.pair_machine[pair]]

    def demand_set(self, t: int) -> DemandSet:
        """A budget below its family's least demand is raised to it, so the set is never empty."""
        low = self.nominal[t] - self.deviation[t]
        room = np.maximum(self.budget[t] - self.member @ low, 0.0)
        return DemandSet(low, self.nominal[t] + self.deviation[t], self.member, room)

    def adapts(self, t: int) -> bool:
        """Whether the adaptive split is asked for, and period t has more than one demand to adapt to."""
        return self.adaptive and bool(self.deviation[t, self.route_product].any())

    def volume(self, demand: Floats) -> Floats:
        """Units through each operation (R) for a demand by product (P)."""
        units = self.route_visits * demand[self.route_product]
        return np.bincount(self.route_operation, units, len(self.operations)).astype(np.float64)

    def visitors(self, operations: Flags) -> Flags:
        """P: the products whose routes come to these operations (R)."""
        products = self.route_product[operations[self.route_operation]]
        return np.bincount(products, minlength=len(self.products)) > 0

    def visits_to(self, operations: Ints) -> Floats:
        """P: how often a unit of each product comes to the operations with these indices."""
        visits = self.route_visits * np.isin(self.route_operation, operations)
        return np.bincount(self.route_product, visits, len(self.products)).astype(np.float64)

    def by_product(self, demand: Floats) -> dict[str, float]:
        """The demand (P) by name, without the products that have none."""
        return {self.products[p]: float(demand[p]) for p in np.flatnonzero(demand)}

    def needed(self, t: int) -> Flags:
        """R: the operations that must have a machine in period t, the condition of (15)."""
        if t not in self._needed:
            self._needed[t] = (self.volume(self.nominal[t] + self.deviation[t]) > 0) & ~self.waived[t]
        return self._needed[t].copy()

    @cached_property
    def _needed(self) -> dict[int, Flags]:
        return {}

    def usable_pairs(self, t: int) -> Flags:
        """K: the pairs that could carry work in period t if they were qualified."""
        usable: Flags = self.needed(t)[self.pair_operation] & (self.usable_hours[t, self.pair_machine] > 0)
        return usable

    def uncovered(self, t: int) -> Ints:
        """The operations that period t needs and that are qualified on no machine with hours."""
        lacking = self.needed(t)
        lacking[self.pair_operation[self.qualified[t] & self.usable_pairs(t)]] = False
        return np.flatnonzero(lacking)

    def at_theta(self, theta: float) -> Self:
        return replace(self, theta=theta)

    def at_demand(self, demand: Floats) -> Self:
        """The same work center facing one certain demand (T × P)."""
        none = np.zeros_like(demand)
        budget = demand @ self.member.T
        return replace(
            self,
            nominal=demand,
            given_deviation=none,
            theta_base=none,
            budget=budget,
            budget_given=np.zeros_like(self.budget_given),
        )

    def order(self, pair: int, start: int) -> Order:
        ready = self.periods[self.ready_if_started[start, pair]].period
        cost = float(f"{self.cost[pair] * self.discount[start]:.12g}")
        return Order(self.name, *self.pair_names(pair), self.periods[start].period, ready, cost)

    def orders_of(self, starts: Ints) -> tuple[Order, ...]:
        """A plan as orders, the earliest first."""
        pairs = np.flatnonzero(starts != NO_ORDER)
        return tuple(
            self.order(int(k), int(start)) for start, k in sorted(zip(starts[pairs], pairs, strict=True))
        )

    def starts_of(self, orders: Iterable[Order]) -> Ints:
        """Orders as a plan. Of two orders for one pair, the one that is ready first counts."""
        starts = np.full(len(self.cost), NO_ORDER)
        faults = []
        for order in orders:
            k = self.pair_index.get((order.operation, order.machine))
            start = self.period_index.get(order.start_period)
            what = f'The order for "{order.operation}" on "{order.machine}"'
            if k is None:
                faults.append(Fault("unknown-pair", f"{what} names a pair that is blocked or has no row."))
            elif start is None:
                faults.append(
                    Fault("unknown-period", f'{what} starts in "{order.start_period}", not a period.')
                )
            elif (
                starts[k] == NO_ORDER or self.ready_if_started[start, k] < self.ready_if_started[starts[k], k]
            ):
                starts[k] = start
        if faults:
            raise InputError(faults)
        return starts

    def with_starts(self, starts: Ints) -> Self:
        """The work center once this plan is carried out. Its pairs cannot be ordered again."""
        ordered = starts != NO_ORDER
        pairs, count = np.flatnonzero(ordered), len(self.periods)
        qualified = self.qualified.copy()
        qualified[:, pairs] |= self.ready_if_started[starts[pairs], pairs] <= np.arange(count)[:, None]
        return replace(
            self,
            qualified=qualified,
            held=self.held | ordered,
            ready_if_started=np.where(ordered, NEVER, self.ready_if_started),
            starts_taken=self.starts_taken + np.bincount(starts[pairs], minlength=count),
            spend_taken=self.spend_taken + np.bincount(starts[pairs], self.cost[pairs], count),
        )

    def with_orders(self, orders: Iterable[Order]) -> Self:
        return self.with_starts(self.starts_of(orders))

    def ideal(self) -> Self:
        """The work center with every pair open as early as any start allows."""
        periods = np.arange(len(self.periods))[:, None]
        return replace(self, qualified=self.qualified | (self.ready_if_started.min(axis=0) <= periods))
