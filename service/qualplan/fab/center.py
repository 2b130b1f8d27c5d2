"""One work center as frozen arrays: what the models, the engine and the analyses compute on.

Shapes use the paper's letters: T periods, M machines, R operations, P products, F families; K counts
the (operation, machine) pairs that are not blocked. Names are sorted, and pairs by operation and then
machine, so the order of the input rows leaves no trace. Vary a work center with `dataclasses.replace`.

Three of the axes are wider than the tables, so that one model of a period serves every fab:

- Each outage is a period of its own. It follows its calendar period, has the same label, and no order starts
  in it. So a label may stand for several indices t, which `cases` gives.
- With cycle time, a product's demand of each other period is a product of its own, a *cohort*, with that
  period's range and families. So are its wafers in the line. The fab's own products and families come first.
- An order is placed on the *leader* of a qualification group, its first pair, and opens all its pairs.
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
from qualplan.fab.tables import Pair, Period

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NEVER = 10**6  # the ready period of a pair that cannot be ordered
NO_ORDER = -1  # in `starts`, a plan's start period for each pair
NO_OUTAGE = -1  # in `down`
IN_THE_LINE = 10**6  # the lag of wafers that were started before the first period
FALL, RISE = 0, 1  # the two sides of a deviation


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
    down: Ints  # T: the machine whose outage this is
    outage_share: Floats  # T: the share of its hours that is lost, and is not in `hours`

    pair_operation: Ints  # K
    pair_machine: Ints  # K
    hours_per_unit: Floats  # K
    leader: Ints  # K: the pair whose order opens this one; itself, unless it is in a group
    cost: Floats  # K: of the pair's order, before discounts
    qualified: Flags  # T × K: usable with no new order
    held: Flags  # K: qualified or in progress, so it takes one of the machine's places
    ready_if_started: Ints  # T × K: first usable period of an order started in t; may pass the horizon
    starts_taken: Ints  # T: orders already given, which count against the limits
    spend_taken: Floats  # T: their cost before discounts
    waived: Flags  # T × R: operations that a best effort leaves without a machine

    route_product: Ints  # one entry a route row, sorted by operation
    route_operation: Ints
    route_visits: Floats  # a row for each calendar period, or one for all; read it through `visits`

    lag: Ints  # P: the calendar periods from a cohort's demand to the period that it loads
    family_lag: Ints  # F
    member: Flags  # F × P
    nominal: Floats  # T × P
    given_deviation: Floats  # T × 2 × P: the falls and the rises that the tables state
    theta_base: Floats  # T × 2 × P: the quantity that theta applies to; 0 for the demand of firm periods
    theta: float
    firm_periods: int  # of the calendar
    budget: Floats  # T × F
    budget_given: Flags  # T × F: stated in the tables; the others follow the forecast
    adaptive: bool = False  # each demand may have a split of its own
    lost_from: Ints | None = None  # K: the period in which an ordered pair expires; by default none does

    @cached_property
    def usable_hours(self) -> Floats:
        """T × M."""
        return self.hours * self.max_utilization

    @cached_property
    def deviation(self) -> Floats:
        """T × 2 × P: how far demand may fall, and how far it may rise."""
        deviation = self.given_deviation + self.theta * self.theta_base
        np.minimum(deviation[:, FALL], self.nominal, out=deviation[:, FALL])
        return deviation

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
        """Each label's period with no outage, in calendar order. It is the first of its `cases`."""
        return {self.periods[t].period: t for t in np.flatnonzero(self.down == NO_OUTAGE).tolist()}

    @cached_property
    def calendar_index(self) -> Ints:
        """T: each period's place in the calendar."""
        place: Ints = np.cumsum(self.down == NO_OUTAGE) - 1
        return place

    @cached_property
    def demand_period(self) -> Ints:
        """T × P: the place in the calendar of each cohort's demand; -1 if that is none of these periods."""
        place = self.calendar_index[:, None] - self.lag
        return np.where((place >= 0) & (place < len(self.period_index)), place, -1)

    @property
    def has_outages(self) -> bool:
        return len(self.period_index) < len(self.periods)

    def cases(self, label: str) -> range:
        """The period of this label and its outages. The label is robust if all of them are."""
        first = self.period_index[label]
        return range(first, int(np.searchsorted(self.calendar_index, self.calendar_index[first], "right")))

    def machine_down(self, t: int) -> str | None:
        return None if self.down[t] == NO_OUTAGE else self.machines[self.down[t]]

    def cohort_name(self, t: int, p: int) -> str:
        """The product's name, and which demand of it this is if not that of period t itself."""
        if not self.lag[p]:
            return self.products[p]
        place = self.demand_period[t, p]
        return f"{self.products[p]} ({'WIP' if place < 0 else list(self.period_index)[place]})"

    @cached_property
    def unexpired(self) -> Flags:
        """T × K: where the pair's order opens it, once that is ready."""
        if self.lost_from is None:
            return np.broadcast_to(True, self.qualified.shape)
        return np.arange(len(self.periods))[:, None] < self.lost_from

    def group_of(self, pair: int) -> Ints:
        """The pairs that one order opens together with this one."""
        return np.flatnonzero(self.leader == self.leader[pair])

    def leading(self, pairs: Flags) -> Flags:
        """The leaders of these pairs (K, or any rows of K)."""
        followers = np.flatnonzero(self.leader != np.arange(len(self.leader)))
        leaders = pairs.copy()
        leaders[..., followers] = False
        np.logical_or.at(leaders.T, self.leader[followers], pairs.T[followers])
        return leaders

    @cached_property
    def route_stops(self) -> tuple[Ints, Ints]:
        """The distinct values of operation × P + product, in order, and each route row's place among them."""
        return np.unique(self.route_operation * len(self.products) + self.route_product, return_inverse=True)

    def pair_names(self, pair: int) -> tuple[str, str]:
        return self.operations[self.pair_operation[pair]], self.machines[self.pair_machine[pair]]

    def demand_set(self, t: int) -> DemandSet:
        """A budget below its family's least demand is raised to it, so the set is never empty."""
        low = self.nominal[t] - self.deviation[t, FALL]
        room = np.maximum(self.budget[t] - self.member @ low, 0.0)
        return DemandSet(low, self.nominal[t] + self.deviation[t, RISE], self.member, room)

    def adapts(self, t: int) -> bool:
        """Whether the adaptive split is asked for, and period t has more than one demand to adapt to."""
        return self.adaptive and bool(self.uncertain_routes(t).any())

    def visits(self, t: int) -> Floats:
        """By route row: the visits of one unit that fall in period t. With cycle time some are 0."""
        visits: Floats = self.route_visits[self.calendar_index[t] if len(self.route_visits) > 1 else 0]
        return visits

    def uncertain_routes(self, t: int) -> Flags:
        """The route rows that bring period t work whose amount is not known."""
        uncertain: Flags = self.deviation[t].any(axis=0)[self.route_product] & (self.visits(t) > 0)
        return uncertain

    def volume(self, t: int, demand: Floats) -> Floats:
        """Units through each operation (R) in period t, for a demand by product (P)."""
        units = self.visits(t) * demand[self.route_product]
        return np.bincount(self.route_operation, units, len(self.operations)).astype(np.float64)

    def visitors(self, t: int, operations: Flags) -> Flags:
        """P: the products whose routes come to these operations (R) in period t."""
        products = self.route_product[operations[self.route_operation] & (self.visits(t) > 0)]
        return np.bincount(products, minlength=len(self.products)) > 0

    def visits_to(self, t: int, operations: Ints) -> Floats:
        """P: how often a unit of each product comes to the operations with these indices."""
        visits = self.visits(t) * np.isin(self.route_operation, operations)
        return np.bincount(self.route_product, visits, len(self.products)).astype(np.float64)

    def by_product(self, t: int, demand: Floats) -> dict[str, float]:
        """The demand (P) by name, without the products that have none and the cohorts that load nothing."""
        named = (self.lag == 0) | self.visitors(t, np.ones(len(self.operations), dtype=bool))
        return {self.cohort_name(t, p): float(demand[p]) for p in np.flatnonzero(demand * named).tolist()}

    def needed(self, t: int) -> Flags:
        """R: the operations that must have a machine in period t, the condition of (15)."""
        if t not in self._needed:
            most = self.volume(t, self.nominal[t] + self.deviation[t, RISE])
            self._needed[t] = (most > 0) & ~self.waived[t]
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
        none = np.zeros_like(self.given_deviation)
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
        """`pair` is a leader."""
        labels = self.periods[start].period, self.periods[self.ready_if_started[start, pair]].period
        cost = float(f"{self.cost[pair] * self.discount[start]:.12g}")
        operations = tuple(self.operations[r] for r in self.pair_operation[self.group_of(pair)])
        return Order(self.name, *self.pair_names(pair), *labels, cost, operations=operations)

    def leader_of(self, pair: Pair) -> int | None:
        """The index on which the order for this pair is placed. None if the pair is blocked or unknown."""
        k = self.pair_index.get(pair)
        return None if k is None else int(self.leader[k])

    def orders_of(self, starts: Ints) -> tuple[Order, ...]:
        """A plan as orders, the earliest first."""
        pairs = np.flatnonzero(starts != NO_ORDER)
        return tuple(
            self.order(int(k), int(start)) for start, k in sorted(zip(starts[pairs], pairs, strict=True))
        )

    def starts_of(self, orders: Iterable[Order]) -> Ints:
        """Orders as a plan. Of two orders for one pair or group, the one that is ready first counts."""
        starts = np.full(len(self.cost), NO_ORDER)
        faults = []
        for order in orders:
            k = self.leader_of((order.operation, order.machine))
            start = self.period_index.get(order.start_period)
            what = f'The order for "{order.operation}" on "{order.machine}"'
            if k is None:
                faults.append(Fault("unknown-pair", f"{what} names a pair that is blocked or has no row."))
            elif start is None:
                faults.append(
                    Fault("unknown-period", f'{what} starts in "{order.start_period}", not a period.')
                )
            else:
                ready = self.ready_if_started
                # Its first pair may since have been qualified, or its group split.
                leaders = {each for each in map(self.leader_of, order.pairs) if each is not None}
                for each in [each for each in leaders if ready[start, each] < NEVER] or [k]:
                    if starts[each] == NO_ORDER or ready[start, each] < ready[starts[each], each]:
                        starts[each] = start
        if faults:
            raise InputError(faults)
        return starts

    def with_starts(self, starts: Ints) -> Self:
        """The work center once this plan is carried out. Its pairs cannot be ordered again."""
        ordered = starts != NO_ORDER
        pairs, count = np.flatnonzero(ordered), len(self.periods)
        opened = np.flatnonzero(ordered[self.leader])
        qualified, leaders = self.qualified.copy(), self.leader[opened]
        ready = self.ready_if_started[starts[leaders], leaders] <= np.arange(count)[:, None]
        qualified[:, opened] |= ready & self.unexpired[:, opened]
        return replace(
            self,
            qualified=qualified,
            held=self.held | ordered[self.leader],
            ready_if_started=np.where(ordered, NEVER, self.ready_if_started),
            starts_taken=self.starts_taken + np.bincount(starts[pairs], minlength=count),
            spend_taken=self.spend_taken + np.bincount(starts[pairs], self.cost[pairs], count),
        )

    def with_orders(self, orders: Iterable[Order]) -> Self:
        return self.with_starts(self.starts_of(orders))

    def ideal(self) -> Self:
        """The work center with every pair open as early as any start allows."""
        periods, soonest = np.arange(len(self.periods))[:, None], self.ready_if_started.min(axis=0)
        return replace(self, qualified=self.qualified | ((soonest[self.leader] <= periods) & self.unexpired))
