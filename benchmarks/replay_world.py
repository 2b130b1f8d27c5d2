"""A synthetic fab that lives through some weeks: forecasts move, work is started, and lead times pass."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from qualplan.engine.period.verdict import prove
from qualplan.fab.build import work_centers
from qualplan.fab.dates.timing import Timing
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.synthetic.generator import Kind, generate
from qualplan.fab.tables import Demand, Fab, Pair, Qualification
from qualplan.orders.state.records import TrackedOrder

HORIZON = 7  # periods that the forecast covers, the current one included
WEEK = timedelta(7)
_RAMP_PERIODS = 6


def lasting_fab(kind: Kind, seed: int, scale: float, weeks: int) -> Fab:
    """A generated fab whose new products ramp up within these weeks. Its demand then stays level."""
    fab = generate(kind, seed, scale, _RAMP_PERIODS)
    periods = generate(kind, seed, scale, HORIZON + weeks // 4).periods
    last = [row for row in fab.demand if row.period == fab.periods[-1].period]
    later = (row._replace(period=period.period) for period in periods[_RAMP_PERIODS:] for row in last)
    return replace(fab, periods=periods, demand=(*fab.demand, *later))


class World:
    """Worlds of one fab and seed see the same forecasts, whatever is ordered in them."""

    def __init__(self, fab: Fab, seed: int, volatility: float) -> None:
        self.today = fab.periods[0].start
        self.paid = 0.0
        self._fab, self._volatility, self._rng = fab, volatility, np.random.default_rng(seed)
        self._ready: dict[Pair, date] = {}
        self._products = sorted({row.product for row in fab.demand})
        self._forecast = np.zeros((len(fab.periods), len(self._products)))
        family = dict(fab.families)
        self._kin = np.equal.outer(*[[family[product] for product in self._products]] * 2)
        labels = [row.period for row in fab.periods]
        for row in fab.demand:
            self._forecast[labels.index(row.period), self._products.index(row.product)] += row.quantity

    def tables(self) -> Fab:
        """What the ERP and the MES have told a planner by today."""
        rows = (self._reported(row) for row in self._fab.qualifications)
        return replace(self._until(self._begun() - 1 + HORIZON), qualifications=tuple(rows))

    def start_due(self, orders: list[Order]) -> list[Order]:
        """Engineers start each needed order in the week of its start-by date. The others are returned."""
        timing, waiting = Timing(self.tables(), self.today), []
        for order in orders:
            pair = order.operation, order.machine
            spare = isinstance(order, TrackedOrder) and order.reason.needed is False
            if not spare and timing.last_start(order) < self.today + WEEK:
                self._ready[pair] = timing.ready_and_due(timing.pairs[pair], self.today)[0]
                self.paid += order.cost
            else:
                waiting.append(order)
        return waiting

    def next_week(self) -> None:
        """The mix within each family takes a random step, in every period that has not begun."""
        periods, products = self._forecast.shape
        # Half of the variance is news about a product, which moves all of its periods alike.
        news = (self._rng.normal(size=products) + self._rng.normal(size=(periods, products))) / np.sqrt(2)
        moved = self._forecast * np.exp(self._volatility * news)
        moved *= (self._forecast @ self._kin) / np.maximum(moved @ self._kin, 1e-12)
        self._forecast[self._begun() :] = moved[self._begun() :]
        self.today += WEEK

    def realized_loads(self) -> list[float]:
        """Of each period that has begun: the least peak load for its demand, with what was ready in time."""
        rows = (self._started(row) for row in self._fab.qualifications)
        fab = replace(self._until(self._begun()), qualifications=tuple(rows))
        (center,) = work_centers(fab, Options(theta=0))
        return [prove(center, t, gap=1e-4).peak for t in range(len(center.periods))]

    def _begun(self) -> int:
        return sum(row.start <= self.today for row in self._fab.periods)

    def _until(self, count: int) -> Fab:
        periods = self._fab.periods[:count]
        demand = (
            Demand(self._products[p], periods[t].period, round(float(self._forecast[t, p]), 1))
            for t, p in np.argwhere(self._forecast[:count])
        )
        return replace(self._fab, periods=periods, demand=tuple(demand))

    def _started(self, row: Qualification) -> Qualification:
        ready = self._ready.get(row[:2])
        return row if ready is None else row._replace(state="in_progress", ready=ready)

    def _reported(self, row: Qualification) -> Qualification:
        done = self._ready.get(row[:2], date.max) <= self.today
        return row._replace(state="qualified") if done else self._started(row)
