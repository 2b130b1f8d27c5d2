"""The master problem's variables. A *candidate* is an order with a start period, and has one binary.

It is named by its pair. For a qualification group that is the leader, and the candidate opens the others too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qualplan.engine.period.loads import Loads, period_loads, spans
from qualplan.fab.center import NO_ORDER, Flags, Floats, Ints, WorkCenter
from qualplan.fab.rules import Rule
from qualplan.numerics.highs import Program


class Row(NamedTuple):
    """A rule on candidates, scaled so that its least weight is 1."""

    candidates: Ints
    weights: Floats
    lower: float
    upper: float


def scaled_row(weights: Floats, lower: float, upper: float) -> Row:
    used = np.flatnonzero(weights)
    scale = float(np.abs(weights[used]).min()) if len(used) else 1.0
    return Row(used, weights[used] / scale, lower / scale, upper / scale)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Arrays by candidate. A plan is a flag for each of them, called `chosen`."""

    pair_count: int
    pair: Ints  # sorted, but with the groups last, so that those of one operation stay together
    start: Ints  # the period in which the qualification starts
    ready: Ints  # the first period in which the pair can work
    cost: Floats  # discounted, in units of `unit`
    unit: float
    whole: bool  # every cost is a whole number of units, so a bound may be rounded up
    opener: Ints  # with `opened`: each candidate, once for every pair that it opens
    opened: Ints

    @property
    def is_group(self) -> Flags:
        return np.bincount(self.opener, minlength=len(self.pair)) > 1

    def in_play(self, center: WorkCenter, t: int) -> tuple[Loads, Ints, Ints]:
        """Period t with all pairs open that can be. Also candidates, each with a slot that it opens."""
        in_time = (self.ready[self.opener] <= t) & ~center.qualified[t, self.opened]
        in_time &= center.unexpired[t, self.opened]
        is_open = center.qualified[t].copy()
        is_open[self.opened[in_time]] = True
        loads, slot = period_loads(center, t, is_open), np.full(self.pair_count, -1)
        slot[loads.pairs] = np.arange(len(loads.pairs))
        helps = in_time & (slot[self.opened] >= 0)
        return loads, self.opener[helps], slot[self.opened[helps]]

    def covering_rows(self, center: WorkCenter, periods: Sequence[int]) -> list[Flags]:
        """For each operation that has no machine in one of these periods, the candidates that give it one."""
        rows, operation = {}, center.pair_operation[self.opened]
        for t in periods:
            helps = (self.ready[self.opener] <= t) & center.usable_pairs(t)[self.opened]
            helps &= center.unexpired[t, self.opened]
            for r in center.uncovered(t):
                row = np.zeros(len(self.pair), dtype=bool)
                row[self.opener[helps & (operation == r)]] = True
                rows[row.tobytes()] = row
        return list(rows.values())

    def starts(self, chosen: Ints | Flags) -> Ints:
        """The plan that takes these candidates; of two for one pair, the one that is ready first."""
        picked = np.arange(len(self.pair))[chosen]
        picked = picked[np.argsort(-self.ready[picked], kind="stable")]
        starts = np.full(self.pair_count, NO_ORDER)
        starts[self.pair[picked]] = self.start[picked]
        return starts

    def chosen(self, starts: Ints) -> Flags:
        taken: Flags = starts[self.pair] == self.start
        return taken

    def earliest(self) -> Ints:
        """The plan that opens every pair as early as it can be."""
        return self.starts(np.arange(len(self.pair)))

    def cheapest_by(self, ready: Ints) -> Flags:
        """For each pair (K) the cheapest candidate that is ready by that period, if there is one."""
        in_time = np.flatnonzero(self.ready <= ready[self.pair])
        in_time = in_time[np.argsort(self.cost[in_time], kind="stable")]
        chosen = np.zeros(len(self.pair), dtype=bool)
        chosen[in_time[np.unique(self.pair[in_time], return_index=True)[1]]] = True
        return chosen

    def earliest_of(self, pairs: Flags) -> Flags:
        """The candidates that open these pairs (K) as early as they can be."""
        chosen: Flags = self._is_earliest & pairs[self.pair]
        return chosen

    @cached_property
    def _is_earliest(self) -> Flags:
        return self.chosen(self.earliest())

    def round_up(self, bound: float) -> float:
        """A bound in units, raised to the next cost that a plan can have."""
        return math.ceil(bound - 1e-6 - 1e-9 * abs(bound)) if self.whole and math.isfinite(bound) else bound

    def weights(self, rule: Rule) -> Floats:
        """The rule's coefficient for each candidate."""
        column = np.full(self.pair_count, -1)
        column[rule.pairs] = np.arange(len(rule.pairs))
        weights, named = np.zeros(len(self.pair)), column[self.pair] >= 0
        weights[named] = rule.weights[self.start[named], column[self.pair[named]]]
        return weights

    def add_columns(self, program: Program, *, integer: bool) -> Ints:
        """One column a candidate, and at most one candidate a pair."""
        columns = program.add_columns(len(self.pair), cost=self.cost, upper=1.0, integer=integer)
        add_one_start_per_pair(program, columns, self.pair)
        return columns

    def add_rule(self, program: Program, columns: Ints, rule: Rule) -> None:
        row = scaled_row(self.weights(rule), rule.lower, rule.upper)
        program.add_rows(1, (0, columns[row.candidates], row.weights), lower=row.lower, upper=row.upper)


def add_one_start_per_pair(program: Program, columns: Ints, pair: Ints) -> None:
    """Add the rows that let a plan take at most one candidate of a pair. `pair` is by column."""
    shared = np.bincount(pair)[pair] > 1
    pairs, row = np.unique(pair[shared], return_inverse=True)
    program.add_rows(len(pairs), (row, columns[shared], 1.0), upper=1.0)


def list_candidates(
    center: WorkCenter,
    rules: Sequence[Rule],
    failing: Sequence[int] | None = None,
    *,
    every_start: bool = False,
) -> Candidates:
    """List the candidates, without the starts that another beats on both cost and readiness.

    All starts stay if a limit may rule the better one out. Being ready sooner counts only if that is in time
    for another `failing` period, or if a rule may ask for it.
    """
    count = len(center.periods)
    ready, cost = center.ready_if_started, np.outer(center.discount, center.cost)
    helps = center.leading(np.array([center.usable_pairs(t) & ~center.qualified[t] for t in range(count)]))
    last_use = np.where(helps.any(axis=0), count - 1 - helps[::-1].argmax(axis=0), -1)
    for rule in rules:
        if rule.lower > 0:
            last_use[rule.pairs] = count - 1
    keep = ready <= last_use
    starts = list(center.period_index.values())
    if not every_start and not any(_limits_a_period(rule, starts) for rule in rules):
        if failing is None or any(rule.lower > 0 for rule in rules):
            failing = range(count)
        missed = np.searchsorted(failing, ready[starts])
        keep[starts] &= _undominated(np.where(keep[starts], missed, count), cost[starts]) & (
            missed < len(failing)
        )
    pair, start = np.nonzero(keep.T)
    size = np.bincount(center.leader, minlength=len(center.leader))
    groups_last = np.argsort(size[pair] > 1, kind="stable")
    pair, start = pair[groups_last], start[groups_last]
    by_leader = np.argsort(center.leader, kind="stable")
    unit, whole = _unit(cost[start, pair])
    in_units = cost[start, pair] / unit
    return Candidates(
        len(center.cost),
        pair,
        start,
        ready[start, pair],
        in_units.round() if whole else in_units,
        unit,
        whole,
        np.repeat(np.arange(len(pair)), size[pair]),
        by_leader[spans((np.cumsum(size) - size)[pair], size[pair])],
    )


def _limits_a_period(rule: Rule, starts: list[int]) -> bool:
    counts = rule.weights[starts] != 0
    return math.isfinite(rule.upper) and bool((counts.any(axis=0) & ~counts.all(axis=0)).any())


def _undominated(ready: Ints, cost: Floats) -> Flags:
    """T × K: down each column by readiness, the starts that are cheaper than all before them."""
    late_first = -np.broadcast_to(np.arange(len(ready))[:, None], ready.shape)
    order = np.lexsort((late_first, cost, ready), axis=0)
    sorted_cost = np.take_along_axis(cost, order, axis=0)
    cheaper = np.ones(ready.shape, dtype=bool)
    cheaper[1:] = sorted_cost[1:] < np.minimum.accumulate(sorted_cost, axis=0)[:-1]
    keep = np.empty_like(cheaper)
    np.put_along_axis(keep, order, cheaper, axis=0)
    return keep


def _unit(costs: Floats) -> tuple[float, bool]:
    """The greatest common divisor of the costs if they have a useful one, or else a scale for them."""
    positive = np.unique(costs[costs > 0])
    if len(positive) == 0:
        return 1.0, True
    largest = float(positive[-1])
    for step in (
        float(positive[0]),
        *(10.0 ** (math.ceil(math.log10(largest)) - digits) for digits in range(1, 7)),
    ):
        multiples = positive / step
        if largest / step <= 1e6 and np.allclose(multiples, multiples.round(), rtol=1e-12, atol=0):
            return step * int(np.gcd.reduce(multiples.round().astype(np.int64))), True
    return max(float(positive[0]), largest * 1e-9), False
