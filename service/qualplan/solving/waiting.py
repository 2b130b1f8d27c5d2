"""How long the work of a period can wait for the pairs that become ready in it.

The midpoint rule counts a pair for the whole period. That is sound only if its share of the work fits into
the days that are left, and if its operation has another machine until then.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from qualplan.fab.center import WorkCenter
from qualplan.fab.results import Order
from qualplan.fab.tables import Pair
from qualplan.solving.context import SolveContext

Waits = dict[Pair, int]  # days after the period's first one; a pair that can wait to the midpoint is left out


def days_to_wait(planned: WorkCenter, orders: Iterable[Order], context: SolveContext | None) -> Waits:
    """`planned` has the orders in place. With no `context`, a pair that only a solve could clear gets 0."""
    arriving: dict[int, dict[int, Pair]] = defaultdict(dict)
    for order in orders:
        t = planned.period_index.get(order.ready_period)
        for k in map(planned.pair_index.get, order.pairs):
            # A renewal that leaves no gap brings nothing new.
            if k is not None and t is not None and not (t and planned.qualified[t - 1, k]):
                arriving[t][k] = order.operation, order.machine
    waits: Waits = {}
    for t, pairs in arriving.items():
        for k, days in _in_period(planned, t, list(pairs), context).items():
            waits[pairs[k]] = min(days, waits.get(pairs[k], days))  # the least among a group's pairs
    return waits


def _in_period(center: WorkCenter, t: int, pairs: list[int], context: SolveContext | None) -> dict[int, int]:
    before = center.qualified[t] & center.usable_pairs(t)
    before[pairs] = False
    has_machine = np.bincount(center.pair_operation[before], minlength=len(center.operations)) > 0
    pairs = [k for k in pairs if center.needed(t)[center.pair_operation[k]]]
    waits = {k: 0 for k in pairs if not has_machine[center.pair_operation[k]]}
    late = [k for k in pairs if k not in waits]
    midpoint = (_length(center, t) - 1) // 2
    # A pair cannot get more than all of its operation's work.
    most = center.volume(t, center.nominal[t])[center.pair_operation[late]] * center.hours_per_unit[late]
    hours = np.bincount(center.pair_machine[late], most, len(center.machines))
    tight = hours > center.usable_hours[t] * (1 - midpoint / _length(center, t))
    late = [k for k in late if tight[center.pair_machine[k]]]
    if not late or context is None:
        return waits | dict.fromkeys(late, 0)
    days = _days_by_machine(center, t, late, midpoint, replace(context, warm_start=None))
    return waits | {k: days[m] for k in late if days[m := int(center.pair_machine[k])] < midpoint}


def _days_by_machine(
    center: WorkCenter, t: int, late: list[int], midpoint: int, context: SolveContext
) -> dict[int, int]:
    """The forecast says whether the midpoint will do. An earlier day must suit every plausible demand."""

    def fits(facing: WorkCenter, days: Mapping[int, int]) -> bool:
        return context.prove(_ready_after(facing, t, late, days), t).robust

    forecast, machines = center.at_demand(center.nominal), sorted(set(center.pair_machine[late].tolist()))
    days: dict[int, int] = dict.fromkeys(machines, midpoint)
    if fits(forecast, days):
        return days
    tried = range(1, midpoint)
    common = bisect_left(tried, True, key=lambda day: not fits(center, dict.fromkeys(machines, int(day))))
    days = dict.fromkeys(machines, common)
    for machine in machines if len(machines) > 1 else ():
        if fits(center, trial := days | {machine: midpoint}):
            days = trial
    return days


def _ready_after(center: WorkCenter, t: int, late: list[int], days: Mapping[int, int]) -> WorkCenter:
    """Each of these machines as two: its first days, without the `late` pairs, and the days left."""
    machines, count = np.array(list(days)), len(center.machines)
    twin = np.full(count, -1)
    twin[machines] = count + np.arange(len(machines))
    first_days = np.array(list(days.values())) / _length(center, t)
    hours = np.hstack([center.hours, center.hours[:, machines] * (1 - first_days)])
    hours[:, machines] *= first_days
    copied = np.flatnonzero(center.qualified[t] & (twin[center.pair_machine] >= 0))
    source = np.concatenate([np.arange(len(center.cost)), copied])
    machine = np.concatenate([center.pair_machine, twin[center.pair_machine[copied]]])
    qualified = center.qualified[:, source]
    qualified[t, late] = False
    ranks = np.lexsort((machine, center.pair_operation[source]))
    source = source[ranks]
    return replace(
        center,
        machines=(*center.machines, *(f"{center.machines[m]}, in the days left" for m in machines)),
        hours=hours,
        max_utilization=np.hstack([center.max_utilization, center.max_utilization[:, machines]]),
        pair_operation=center.pair_operation[source],
        pair_machine=machine[ranks],
        hours_per_unit=center.hours_per_unit[source],
        leader=np.arange(len(source)),
        cost=center.cost[source],
        qualified=np.ascontiguousarray(qualified[:, ranks]),
        held=center.held[source],
        ready_if_started=center.ready_if_started[:, source],
    )


def _length(center: WorkCenter, t: int) -> int:
    return (center.periods[t].end - center.periods[t].start).days + 1
