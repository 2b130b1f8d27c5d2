"""Plans of many orders: trade the orders that are worth least for the offers that would be worth most.

A cut takes a pair's first saving for all of it, which overrates it badly once demand can turn against the
work moved. Here the saving wears off, at a rate that each pair learns from being opened and closed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qualplan.engine.lane import STEP_WORK, SWEEP_WORK, Lane
from qualplan.engine.loads import Point
from qualplan.engine.trades import Trades
from qualplan.engine.worth import Gauge, Reading
from qualplan.fab.center import Flags, Floats, Ints

_FIRST_SWEEPS, _SWEEPS = 60, 12
_NOISE = 0.25  # on each worth, as the deviation of its logarithm
_TRADED = 0.05  # of the orders in a step, at most
_HEAT = 0.3  # a step back of this share of a weak order's worth is often taken
_MOST_REFUSALS = 10
_GROWTH = 0.1  # of the orders in a step, until there is a plan
_HOPEFUL_LOAD = 1.0025  # on the fullest machine, which is above the least peak load as the weights are smooth
_PATIENCE = 20  # steps
_OPTIMISM = 0.6  # an untried pair is taken to wear off more slowly than most, so that it gets tried


def walk(lane: Lane, start: Flags, seed: int) -> Iterator[None]:
    """Without end. `start` keeps the rules; it need not be robust."""
    walker = _Walker(lane, start, seed)
    while True:
        yield
        walker.step()


class _Hope(NamedTuple):
    """A plan that looks robust, with where its solves stood."""

    cost: float
    chosen: Flags
    points: list[Point]


class _Walker:
    def __init__(self, lane: Lane, start: Flags, seed: int) -> None:
        self._lane, self._problem, self._rng = lane, lane.problem, np.random.default_rng(seed)
        self._gauge, self._trades = Gauge(lane.problem), Trades(lane.problem)
        self._wear = _Wear(lane.problem.offers.pair_count, self._gauge)
        self._known, self._refusals = lane.cost, 0
        self._hopes: list[
            _Hope
        ] = []  # ever cheaper. Proof costs many steps, so it waits while they keep coming
        self._patience = 0
        self._kept = self._gauge.settle(
            self._read(lane.plan if math.isfinite(lane.cost) else start, _FIRST_SWEEPS)
        )

    def step(self) -> None:
        lane, gauge, trades, kept = self._lane, self._gauge, self._trades, self._kept
        values, size, spent = self._values(), int(kept.chosen.sum()), self._problem.cost(kept.chosen)
        to_beat = min([lane.cost, *(hope.cost for hope in self._hopes)])
        budget, count = self._problem.below(to_beat), int(self._rng.integers(1, 2 + _TRADED * size))
        leeway = math.inf
        if lane.cost < self._known and lane.cost < spent:  # found by other means
            chosen = lane.plan
        elif math.isinf(to_beat):
            chosen = trades.grown(kept.chosen, values, count - 1, 1 + int(_GROWTH * size), self._rng)
        elif spent > budget:
            spare = 0.7 * gauge.room(kept)
            chosen = trades.pruned(kept.chosen, values, spare, budget, self._rng)
        else:
            chosen = trades.traded(kept.chosen, values, count, budget, self._rng)
            if size and self._refusals < _MOST_REFUSALS:
                leeway = _HEAT * float(np.quantile(values[kept.chosen], 0.25)) * self._rng.exponential()
        new = self._read(chosen, _SWEEPS)
        self._wear.learn(kept, new, trades.first_use(kept.chosen), trades.first_use(chosen))
        cost = self._problem.cost(chosen)
        if new.peak < 1 and new.loads.max() < _HOPEFUL_LOAD and cost < to_beat:
            self._patience = self._patience if self._hopes else _PATIENCE * math.isfinite(lane.cost)
            self._hopes = [*self._hopes[-3:], _Hope(cost, chosen, gauge.points())]
        elif gauge.strain(new) > gauge.strain(kept) + leeway:
            gauge.go_back()
            new = kept
        self._refusals = self._refusals + 1 if new is kept else 0
        self._kept = kept if new is kept else gauge.settle(new)
        self._prove_hopes()
        self._known = lane.cost

    def _prove_hopes(self) -> None:
        lane = self._lane
        self._patience -= 1
        while self._hopes and self._patience < 0:
            cost, chosen, points = self._hopes.pop()
            if cost < lane.cost:
                for probe, point in zip(lane.probes, points, strict=True):
                    probe.saddle.start_at(point)
                lane.attempt(chosen)

    def _read(self, chosen: Flags, sweeps: int) -> Reading:
        reading, visited = self._gauge.read(chosen, sweeps)
        self._lane.work += (visited + 30 * len(self._gauge.pair)) * SWEEP_WORK + 4 * STEP_WORK
        return reading

    def _values(self) -> Floats:
        """By offer, with noise: the worth of its pair in all periods from the one in which it is ready."""
        offers, periods = self._problem.offers, len(self._problem.center.periods)
        table = np.zeros((offers.pair_count, periods))
        worth = self._wear.worth(self._kept, self._trades.first_use(self._kept.chosen))
        table[self._gauge.pair, self._gauge.period] = worth
        noise = np.exp(_NOISE * self._rng.standard_normal(offers.pair_count))
        values: Floats = (
            table[:, ::-1].cumsum(axis=1)[offers.pair, periods - 1 - offers.ready] * noise[offers.pair]
        )
        return values


class _Wear:
    """For each pair, its true bend over that of the model."""

    def __init__(self, pairs: int, gauge: Gauge) -> None:
        self._factor, self._usual, self._gauge = np.full(pairs, np.nan), 1.0, gauge

    def worth(self, reading: Reading, first_use: Ints) -> Floats:
        """By chance: what closing an open one would lose, or opening a closed one would gain."""
        pair = self._gauge.pair
        bend = np.nan_to_num(self._factor, nan=_OPTIMISM * self._usual)[pair] * reading.bend
        is_open = first_use[pair] <= self._gauge.period
        share = np.where(is_open, reading.share, np.minimum(reading.slope / bend, 1))
        worth: Floats = share * (reading.slope + np.where(is_open, 0.5, -0.5) * bend * share)
        return worth

    def learn(self, old: Reading, new: Reading, old_use: Ints, new_use: Ints) -> None:
        """From the slopes of a pair when closed and when open, and the share that it then carried."""
        pair, period = self._gauge.pair, self._gauge.period
        opened = new_use[pair] <= period
        changed = np.flatnonzero(opened != (old_use[pair] <= period))
        if len(changed) == 0:
            return
        share = np.where(opened, new.share, old.share)[changed] + 0.02
        fall = np.where(opened[changed], 1, -1) * (old.slope - new.slope)[changed]
        pairs, row = np.unique(pair[changed], return_inverse=True)
        seen = np.bincount(row, fall * share) / np.bincount(row, new.bend[changed] * share**2)
        seen = np.clip(seen, self._usual / 5, self._usual * 50)
        before = np.where(np.isnan(self._factor[pairs]), seen, self._factor[pairs])
        self._factor[pairs] = seen**0.6 * before**0.4
        self._usual = float(np.clip(0.9 * self._usual + 0.1 * np.nanmedian(self._factor), 0.05, 5))
