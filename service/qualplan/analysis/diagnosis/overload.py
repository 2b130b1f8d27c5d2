"""Robust utilization balancing, by iterated min-max: which machines are overloaded, and by which work.

The machines that carry the least peak load are those with a positive price, and they run nothing that
could go elsewhere. Setting them aside with that work leaves a smaller problem of the same kind.

Under the adaptive split each demand overloads machines of its own, so the worst demands are balanced one
by one.
"""

from dataclasses import dataclass, replace

import numpy as np

from qualplan.analysis.brackets import bracket
from qualplan.analysis.duals import close_proof
from qualplan.engine import WarmStart, prove
from qualplan.fab.center import Flags, Floats, Ints, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.proof.split import worst_loads
from qualplan.solving.variants import (
    completed_split,
    covered_part,
    facing,
    only_operations,
    open_pairs,
    served,
    with_hours,
)

_MOST_DEMANDS = 8
_SPARE = 1.002  # A demand that overloads by less than this more is not worth another round.


@dataclass(frozen=True, eq=False)
class Overload:
    center: WorkCenter  # under the adaptive split, facing one demand
    t: int
    loads: Floats  # M: the balanced worst-case load of each critical machine; 0 for the others
    stuck: Flags  # R: the operations that have only critical machines, or none
    other_split: Floats  # K: a split under which all other operations fit on the other machines

    def whole_split(self, center: WorkCenter, pairs: Ints, shares: Floats) -> Floats:
        """`other_split`, completed by these shares of the stuck work. Each operation's sum to 1."""
        split = self.other_split.copy()
        split[pairs] = np.maximum(shares, 0)
        return completed_split(center, self.t, split)


@dataclass(frozen=True, eq=False)
class Balance:
    """One period's overloads: one under the fixed split, and else one for each demand that was found."""

    t: int
    overloads: tuple[Overload, ...]
    critical: Floats  # M: the highest of their loads
    loads: Floats | None  # M: a worst case for every machine in which only those are over; None: unproved


def balance_period(center: WorkCenter, t: int, warm_start: WarmStart, run: Run) -> Balance:
    if not center.adapts(t):
        overload = balance_overload(center, t, warm_start, run)
        others = worst_loads(only_operations(center, ~overload.stuck), t, overload.other_split)
        return Balance(t, (overload,), overload.loads, np.maximum(overload.loads, others))
    overloads: list[Overload] = []
    covered, critical = covered_part(center, t), np.zeros(len(center.machines))
    proof = prove(covered, t, warm_start=warm_start, run=run)
    while proof.overloaded and len(overloads) < _MOST_DEMANDS:
        overloads.append(balance_demand(center, t, proof.demands[0], run))
        critical = np.maximum(critical, overloads[-1].loads)
        # The critical machines get the hours for their loads, so the next demand found overloads others.
        proof = bracket(with_hours(covered, t, center.hours[t] * np.maximum(critical * _SPARE, 1.0)), t, run)
    fit = (critical > 0) | (proof.loads <= ROBUST_LIMIT)
    loads = np.where(critical > 0, critical, proof.loads) if fit.all() else None
    return Balance(t, tuple(overloads), critical, loads)


def balance_demand(center: WorkCenter, t: int, demand: Floats, run: Run) -> Overload:
    return balance_overload(facing(center, demand), t, WarmStart(), run)


def balance_overload(center: WorkCenter, t: int, warm_start: WarmStart, run: Run) -> Overload:
    """Under the fixed split."""
    center = replace(center, adaptive=False)
    loads, pairs = np.zeros(len(center.machines)), open_pairs(center, t)
    while True:
        run.require_time()
        movable = served(center, pairs)
        rest = replace(only_operations(center, movable), qualified=center.qualified & pairs)
        proof = prove(rest, t, warm_start=warm_start, run=run)
        if proof.robust:
            return Overload(center, t, loads, ~movable, proof.split)
        proof = close_proof(rest, t, warm_start, run)
        full = proof.loads > proof.peak * (1 - 1e-5) - 20 * (proof.peak - proof.bound)
        critical = (proof.weights > 1e-7 * proof.weights.max()) & full
        critical[np.argmax(proof.weights)] = True
        loads[critical] = proof.peak
        pairs = pairs & ~critical[center.pair_machine]
