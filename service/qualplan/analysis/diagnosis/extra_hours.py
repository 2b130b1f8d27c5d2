"""The fewest extra hours that make an overloaded period robust.

Under the fixed split that is one LP. Under the adaptive split the LP has a split for each of the worst
demands found so far, and the next is sought with its hours in place: column-and-constraint generation
(Zeng and Zhao, 2013).
"""

from collections.abc import Sequence

import numpy as np

from qualplan.analysis.brackets import bracket, is_exact, trimmed
from qualplan.analysis.diagnosis.overload import Balance, Overload, balance_demand
from qualplan.analysis.figures import rounded_up
from qualplan.analysis.simulation.overtime import solved
from qualplan.engine import PeriodProof, add_counterpart, period_loads, prove
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.numerics.highs import Program
from qualplan.proof.split import worst_loads
from qualplan.solving.variants import only_operations, with_hours

_MOST_DEMANDS, _WORTH_A_DEMAND = 30, 0.2
_FIRST_SPARE, _MOST_SPARE = 0.001, 0.2  # shares of a machine's hours


def fewest_extra_hours(center: WorkCenter, balance: Balance, run: Run, enough: Run) -> Floats | None:
    """M: hours to add, before the utilization limit. None if an operation has no machine to give them to.

    Once `enough` has ended, no more demands are sought, and the hours may be more than the fewest.
    """
    t, hours = balance.t, center.hours[balance.t]
    # A machine that is down may get hours too, so loads are measured against some hours that it could have.
    unit = np.where(hours > 0, hours, hours.max() or 1.0)
    running = with_hours(center, t, unit)
    if len(running.uncovered(t)):
        return None
    overloads = list(balance.overloads)
    extra, splits = _for_these(overloads, hours, unit, run)
    if not center.adapts(t):
        holds = worst_loads(with_hours(center, t, hours + extra), t, splits[0]).max() <= ROBUST_LIMIT
        return extra if holds else None
    while True:
        proof = bracket(with_hours(center, t, hours + extra), t, run)
        # Once the bracket is far wider than the overload, another demand would hardly save hours.
        near = proof.bound - 1 < _WORTH_A_DEMAND * (proof.peak - proof.bound)
        if near or not proof.overloaded or len(overloads) >= _MOST_DEMANDS or not enough.remaining():
            break
        overloads.append(balance_demand(center, t, proof.demands[0], run))
        extra = _for_these(overloads, hours, unit, run)[0]
    if (more := _proved(center, t, extra, proof, run)) is None:
        return None
    return trimmed(lambda added: with_hours(center, t, hours + added), t, extra, more, enough)


def _for_these(
    overloads: Sequence[Overload], hours: Floats, unit: Floats, run: Run
) -> tuple[Floats, list[Floats]]:
    """The fewest extra hours that end all these overloads, and a split for each."""
    program = Program(solver="ipm")
    level = program.add_columns(len(unit), cost=unit / unit.max(), lower=hours / unit)
    parts = []
    for overload in overloads:
        t, running = overload.t, with_hours(overload.center, overload.t, unit)
        loads = period_loads(only_operations(running, overload.stuck), t, running.qualified[t])
        parts.append((overload, running, loads.pairs, add_counterpart(program, loads, peak=level).split))
    values, needed, splits = solved(program, run), hours, []
    for overload, running, pairs, columns in parts:
        splits.append(overload.whole_split(running, pairs, values[columns]))
        needed = np.maximum(needed, worst_loads(running, overload.t, splits[-1]) * unit)
    return _beyond(hours, needed), splits


def _proved(center: WorkCenter, t: int, extra: Floats, proof: PeriodProof, run: Run) -> Floats | None:
    """Add what this proof's policy lacks, and ever more, until `prove` succeeds as `plan` will have to."""
    hours, spare = center.hours[t], 0.0 if is_exact(proof) else _FIRST_SPARE
    while spare < _MOST_SPARE and np.isfinite(proof.peak):
        more = _beyond(hours, (hours + extra) * np.maximum(proof.loads * (1 + spare), 1.0))
        if prove(with_hours(center, t, hours + more), t, run=run).robust:
            return more
        spare = max(3 * spare, _FIRST_SPARE)
    return None


def _beyond(hours: Floats, needed: Floats) -> Floats:
    extra = np.array([rounded_up(need - has, need) for need, has in zip(needed, hours, strict=True)])
    extra[needed <= hours * (1 + 1e-7)] = 0.0  # within the LP's tolerance, and the verdict's
    return extra
