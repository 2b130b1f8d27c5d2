"""When no plan covers everything: a work center that asks only for what can be had.

A hopeless period gets more hours, just enough that the least peak load any plan could give it, plus 1%,
counts as full. The cheapest robust plan for that work center is the best effort. Under the adaptive
split that least peak load may be known only within a bracket, and the hours then also reach its upper end.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qualplan.engine import WarmStart, prove
from qualplan.fab.center import NO_ORDER, NO_OUTAGE, Flags, Ints, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.numerics.threads import in_threads

_WITHIN = 1.01 / ROBUST_LIMIT
_ADAPTIVE_GAP = 1e-3
_CLOSE = 1.0005  # how well the least peak load under limits is known


class Attainable(NamedTuple):
    target: WorkCenter
    hopeless: bool  # it is proved that no plan covers every period


def attainable(center: WorkCenter, warm_start: WarmStart, run: Run, doubtful: Sequence[int]) -> Attainable:
    """`center` itself if some plan is proved to cover every period, and else a relaxed copy that one covers.

    Periods that are not `doubtful` are known to hold.
    """
    ideal = center.ideal()
    waived = center.waived.copy()
    for t in range(len(center.periods)):
        waived[t, ideal.uncovered(t)] = True
    ideal = replace(ideal, waived=waived)

    def stretch(t: int) -> tuple[float, bool]:
        # Outages are many, and the verdict is enough.
        gap = None if center.down[t] == NO_OUTAGE else math.inf
        if t not in doubtful or prove(ideal, t, gap=gap, warm_start=warm_start, run=run).robust:
            return 1.0, False
        if not center.adapts(t):
            return _WITHIN * prove(ideal, t, gap=1e-5, warm_start=warm_start, run=run).bound, True
        proof = prove(ideal, t, gap=_ADAPTIVE_GAP, warm_start=warm_start, run=run)
        if proof.robust:
            return 1.0, False
        return max(_WITHIN * proof.bound, (1 + 2 * _ADAPTIVE_GAP) * proof.peak), proof.overloaded

    factors, overloaded = np.array(in_threads(stretch, range(len(center.periods)), run.threads)).T
    lacking = bool((waived != center.waived).any())
    if (factors == 1).all() and not lacking:
        return Attainable(center, False)
    target = replace(center, waived=waived, hours=center.hours * factors[:, None])
    return Attainable(target, lacking or bool(overloaded.any()))


def within_limits(
    target: WorkCenter, any_plan: Callable[[WorkCenter], Ints | None], warm_start: WarmStart, run: Run
) -> WorkCenter:
    """Relax `target` further, for when limits on the orders rule out every plan that covers it.

    Periods compete for the orders that the limits allow. Those that can be covered come first, the
    earliest first; then each of the others gets within 1% of the least peak load that is left for it.
    """
    relaxed = replace(target, waived=np.ones_like(target.waived))
    plan = np.full(len(target.cost), NO_ORDER)

    def tighten(t: int, waived: Flags, stretch: float) -> bool:
        nonlocal relaxed, plan
        trial = replace(relaxed, waived=relaxed.waived.copy(), hours=relaxed.hours.copy())
        trial.waived[t], trial.hours[t] = waived, target.hours[t] * stretch
        found = any_plan(trial)
        if found is not None:
            relaxed, plan = trial, found
        return found is not None

    def peak(t: int, waived: Flags) -> float:
        center = replace(target, waived=np.broadcast_to(waived, target.waived.shape))
        gap = _CLOSE - 1 if center.adapts(t) else 0.0
        return max(prove(center.with_starts(plan), t, gap=gap, warm_start=warm_start, run=run).peak, 1.0)

    for t in [t for t in range(len(target.periods)) if not tighten(t, target.waived[t], 1.0)]:
        lacking = target.with_starts(plan).uncovered(t)
        waived = target.waived[t].copy()
        waived[lacking] = True
        for operation in lacking:  # a machine for an operation matters more than any load
            waived[operation] = False
            waived[operation] = not tighten(t, waived, _roomy(target, t))
        low, high = 1.0, peak(t, waived)
        tighten(t, waived, high)
        while high > low * _CLOSE:
            middle = math.sqrt(low * high)
            low, high = (low, min(middle, peak(t, waived))) if tighten(t, waived, middle) else (middle, high)
        if high > 1:  # the rest of the 1% may save orders
            relaxed = replace(relaxed, hours=relaxed.hours.copy())
            relaxed.hours[t] = target.hours[t] * low * _WITHIN
    return relaxed


def _roomy(center: WorkCenter, t: int) -> float:
    """A stretch of period t's hours under which any machine could take all the work."""
    hours = center.usable_hours[t, center.pair_machine]
    work = center.volume(t, center.demand_set(t).high)[center.pair_operation] * center.hours_per_unit
    return max(float((work[hours > 0] / hours[hours > 0]).sum()), 1.0)
