"""Does a plan for the fixed split hold an order that the adaptive split may spare?

This is only a hint, which every such plan gets, so it must cost far less than the plan. It seeks no
decision rule: an order counts if a short search finds no demand that overloads without it.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from qualplan.analysis.brackets import bracket
from qualplan.engine import prove
from qualplan.fab import build
from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import ROBUST_LIMIT, Order, Plan
from qualplan.fab.run import Run
from qualplan.proof.split import worst_demand
from qualplan.solving.bottleneck import product_prices
from qualplan.solving.driver import FabDriver
from qualplan.solving.plans import keeps_alpha
from qualplan.solving.processes.pool import Interrupted, PerCenter
from qualplan.solving.variants import facing

_MOST_ORDERS = 8  # that are tried in one work center
_FEWEST_PERIODS = 6  # Outages get as many cases as the orders would have in a calendar at least this long.
_MOST_DEMANDS = 3  # that are tried in one period
_GAP, _WORTH_A_STEP = 0.03, 1.002


def spare_orders(
    driver: FabDriver, options: Options, plan: Plan, given: Sequence[Order]
) -> tuple[Order, ...]:
    """At most one for each work center, as far as the driver's time allows. `plan` is on top of `given`."""
    orders = {entry.work_center: entry.orders for entry in plan.work_centers if entry.orders}
    names = [name for name in orders if driver.options.of(name).split == "fixed"]
    if not names or not driver.fab.families:
        return ()
    centers = [
        center.with_orders(order for order in given if order.machine in center.machines)
        for center in build.work_centers(driver.fab, options, names)
    ]
    with suppress(Interrupted):
        return tuple(
            filter(None, driver.try_each(spare_order, centers, driver.options, PerCenter(orders.get)))
        )
    return ()


def spare_order(center: WorkCenter, options: Options, orders: Sequence[Order], *, run: Run) -> Order | None:
    """An order without which no demand is found that overloads."""
    if center.adaptive:
        return None
    moves = np.array([_mix_moves(center, t) for t in center.period_index.values()], dtype=bool)
    if not moves.any():
        return None
    planned, tried = center.with_orders(orders), 0
    cases_left = _MOST_ORDERS * max(len(moves), _FEWEST_PERIODS)
    for order in reversed(orders):  # The late ones have the fewest periods to look at.
        rest = [other for other in orders if other is not order]
        without = center.with_orders(rest)
        cases = _likely_overloads_first(planned, without)
        lacking = any(len(without.uncovered(t)) for t in cases)
        moving = moves[center.calendar_index[cases]].any()
        if lacking or not moving or not order.cost or not keeps_alpha(center, options, rest):
            continue
        for t in cases:
            if (cases_left := cases_left - 1) < 0:
                return None
            if _overloads(without, t, run):
                break
        else:
            return order
        if (tried := tried + 1) == _MOST_ORDERS:
            break
    return None


def _likely_overloads_first(planned: WorkCenter, without: WorkCenter) -> list[int]:
    """The cases that an order changes. Outages of its operations' other machines go first, then the late."""
    opened = planned.qualified != without.qualified
    shared = np.isin(planned.pair_operation, planned.pair_operation[opened.any(axis=0)])
    stand_in = np.isin(planned.down, planned.pair_machine[shared & without.qualified.any(axis=0)])
    return sorted(np.flatnonzero(opened.any(axis=1)).tolist(), key=lambda t: (not stand_in[t], -t))


def _mix_moves(center: WorkCenter, t: int) -> bool:
    """Unless a budget binds, one demand is the worst for all machines, and both splits are the same."""
    demands = center.demand_set(t)
    width = (demands.high - demands.low) * center.visitors(t, center.needed(t))
    return bool((demands.member @ width > demands.room).any())


def _overloads(center: WorkCenter, t: int, run: Run) -> bool:
    """Take the heaviest demand for the fixed split's bottleneck, and then that for its own bottleneck."""
    proof = bracket(center, t, run, _GAP)
    if proof.robust:
        return False
    balanced = 0.0
    for _ in range(_MOST_DEMANDS):
        prices = product_prices(center, t, proof.weights / proof.weights.sum())
        demand = worst_demand(center.demand_set(t), prices)
        if (load := prices @ demand) > ROBUST_LIMIT or load <= balanced * _WORTH_A_STEP:
            return bool(load > ROBUST_LIMIT)
        proof = prove(facing(center, demand), t, run=run)
        balanced = proof.bound
    return not proof.robust
