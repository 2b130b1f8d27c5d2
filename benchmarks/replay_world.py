"""A synthetic fab that lives through some weeks: forecasts move, work is started, and demand surprises."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from qualplan.analysis.simulation.scenarios import Scenarios
from qualplan.analysis.simulation.violations import Judge
from qualplan.fab.build import work_centers
from qualplan.fab.center import Flags, Floats, WorkCenter
from qualplan.fab.dates.timing import Timing
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import Run
from qualplan.fab.synthetic.generator import Kind, generate
from qualplan.fab.tables import Demand, Fab, Pair, Qualification
from qualplan.orders.state.records import TrackedOrder

HORIZON = 7  # periods that the forecast covers, the current one included
WEEK = timedelta(7)
SCENARIOS = 1000  # of each period's demand
_RAMP_PERIODS = 6
_BALANCING = 20.0  # the paper's exponent, which has no say in whether a demand fits


def lasting_fab(kind: Kind, seed: int, scale: float, weeks: int) -> Fab:
    """A generated fab whose new products ramp up within these weeks. Its demand then stays level."""
    fab = generate(kind, seed, scale, _RAMP_PERIODS)
    periods = generate(kind, seed, scale, HORIZON + weeks // 4).periods
    last = [row for row in fab.demand if row.period == fab.periods[-1].period]
    later = (row._replace(period=period.period) for period in periods[_RAMP_PERIODS:] for row in last)
    # The paper rounds short lead times down to 0, which would let a plan catch up with any surprise.
    pairs = (row._replace(lead_time=max(row.lead_time or 0, 1)) for row in fab.qualifications)
    return replace(fab, periods=periods, demand=(*fab.demand, *later), qualifications=tuple(pairs))


class World:
    """Worlds of one fab and seed see the same forecasts and demand, whatever is ordered in them."""

    def __init__(self, fab: Fab, seed: int, volatility: float, surprise: float) -> None:
        self.today = fab.periods[0].start
        self.paid = 0.0
        self._fab, self._volatility, self._rng = fab, volatility, np.random.default_rng(seed)
        self._seed, self._surprise = seed, surprise
        self._ready: dict[Pair, date] = {}
        self._products = sorted({row.product for row in fab.demand})
        self._forecast = np.zeros((len(fab.periods), len(self._products)))
        family = dict(fab.families)
        self._kin = np.equal.outer(*[[family[product] for product in self._products]] * 2)
        labels = [row.period for row in fab.periods]
        for row in fab.demand:
            self._forecast[labels.index(row.period), self._products.index(row.product)] += row.quantity
        self._told = self._forecast.copy()  # the true demand in periods that have begun

    def tables(self) -> Fab:
        """What the ERP and the MES have told a planner by today."""
        rows = (self._reported(row) for row in self._fab.qualifications)
        return replace(self._until(self._begun() - 1 + HORIZON, self._told), qualifications=tuple(rows))

    def start_due(self, orders: list[Order]) -> list[Order]:
        """Engineers start each needed order in the week of its `start_on`. The others are returned."""
        timing, waiting = Timing(self.tables(), self.today), []
        for order in orders:
            pair = order.operation, order.machine
            spare = isinstance(order, TrackedOrder) and order.reason.needed is False
            start_on = timing.dated(order).start_on or self.today
            if not spare and start_on < self.today + WEEK:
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
        begun = self._begun()
        self._forecast[begun:] = self._told[begun:] = moved[begun:]
        self.today += WEEK
        for t in range(begun, self._begun()):
            self._realize(t)

    def overloads(self) -> Flags:
        """Scenarios × periods that have begun, but for the firm first one: the demand does not fit.

        The first scenario is the one that came true. The others could have, and would have met the same
        qualifications, since no order is ready in the period in which it starts.
        """
        center = self._at_last_forecasts(self._begun())
        demands = Scenarios(center, self._seed).draw(SCENARIOS)
        judged = Judge(center, _BALANCING, Run()).judge(demands, Run())
        overloaded: Flags = (judged.overtime > 0) | judged.uncovered
        return overloaded[:, 1:]

    def _realize(self, t: int) -> None:
        """A period that begins gets its true demand: a scenario of the paper's appendix A."""
        center = self._at_last_forecasts(t + 1)
        demand = dict(zip(center.products, Scenarios(center, self._seed).draw(1)[0, t], strict=True))
        self._told[t] = [demand.get(product, 0.0) for product in self._products]

    def _at_last_forecasts(self, count: int) -> WorkCenter:
        rows = (self._started(row) for row in self._fab.qualifications)
        fab = replace(self._until(count, self._forecast), qualifications=tuple(rows))
        (center,) = work_centers(fab, Options(theta=self._surprise))
        return center

    def _begun(self) -> int:
        return sum(row.start <= self.today for row in self._fab.periods)

    def _until(self, count: int, quantities: Floats) -> Fab:
        periods = self._fab.periods[:count]
        demand = (
            Demand(self._products[p], periods[t].period, round(float(quantities[t, p]), 1))
            for t, p in np.argwhere(quantities[:count])
        )
        return replace(self._fab, periods=periods, demand=tuple(demand))

    def _started(self, row: Qualification) -> Qualification:
        ready = self._ready.get(row[:2])
        return row if ready is None else row._replace(state="in_progress", ready=ready)

    def _reported(self, row: Qualification) -> Qualification:
        done = self._ready.get(row[:2], date.max) <= self.today
        return row._replace(state="qualified") if done else self._started(row)
