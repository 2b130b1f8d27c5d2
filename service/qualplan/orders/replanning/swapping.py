"""Of new orders that cost the same, those that leave the most hours spare outlast the most forecasts."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import ROBUST_LIMIT, Order
from qualplan.fab.run import OutOfTime
from qualplan.orders.replanning.kept_rules import aside, rules_kept
from qualplan.proof.prices import cheapest_open, pair_prices
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal
from qualplan.solving.plans import keeps_limits

_TRIES = 8  # other pairs for each order
_GAP = 1e-3  # how closely peak loads are known; a smaller gain is no reason to swap
_EXPONENT = 20  # of a period's peak load, so that the fullest periods count most


def with_most_spare(
    center: WorkCenter,
    options: Options,
    orders: Sequence[Order],
    new: Sequence[Order],
    goal: Goal,
    context: SolveContext,
) -> tuple[Order, ...]:
    """One pass of local search: swap each `new` order for one no dearer or later that lowers the peaks."""
    chosen = list(orders)
    with suppress(OutOfTime):
        for order in new:
            place = chosen.index(order)
            others = chosen[:place] + chosen[place + 1 :]
            bare = center.with_orders(others)
            periods = range(center.period_index[order.ready_period], len(center.periods))
            least = _strain(bare.with_orders([order]), goal, periods, math.inf, context)
            for rival in _rivals(goal.view(bare), order, periods, aside(context, center)):
                if keeps_limits(center, options, (*others, rival)):
                    most = least * (1 - _GAP) ** _EXPONENT
                    with rules_kept(context, center.with_orders(chosen)):
                        strain = _strain(bare.with_orders([rival]), goal, periods, most, context)
                    if strain < most:
                        chosen[place], least = rival, strain
    return tuple(chosen)


def _strain(center: WorkCenter, goal: Goal, periods: range, most: float, context: SolveContext) -> float:
    """The sum of the peak loads' powers. Infinite if the goal is missed, or as soon as it passes `most`."""
    if not goal.has_machines(center):
        return math.inf
    view, strain = goal.view(center), 0.0
    for t in periods:
        peak = context.prove(view, t, _GAP).peak
        if peak > ROBUST_LIMIT or (strain := strain + peak**_EXPONENT) > most:
            return math.inf
    return strain


def _rivals(bare: WorkCenter, order: Order, periods: range, context: SolveContext) -> Iterator[Order]:
    """The pairs that could take the order's place and that the dual prices promise most of."""
    relief = np.zeros(len(bare.cost))
    for t in periods:
        proof = context.prove(bare, t, _GAP)
        if len(proof.uncovered):
            relief[np.isin(bare.pair_operation, proof.uncovered)] = math.inf
        else:
            prices = pair_prices(bare, t, proof.weights, proof.demands)
            relief += np.maximum(cheapest_open(bare, t, prices)[bare.pair_operation] - prices, 0)
    relief = np.bincount(bare.leader, relief, len(relief)).astype(np.float64)
    costs = np.outer(bare.discount, bare.cost)
    fits = (bare.ready_if_started <= periods[0]) & (costs <= order.cost * (1 + 1e-9))
    fits[: bare.period_index[order.start_period]] = False  # of two equal plans, the later one comes first
    relief[~fits.any(axis=0)] = relief[bare.pair_index[order.operation, order.machine]] = 0
    for k in np.argsort(-relief, kind="stable")[:_TRIES].tolist():
        if relief[k] > 0:
            yield bare.order(k, int(np.flatnonzero(fits[:, k])[-1]))
