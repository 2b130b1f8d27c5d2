"""The fewest extra hours that make an overloaded period robust.

Under the fixed split that is one LP. Under the adaptive split the LP has a split for each of the worst
demands found so far, and the next is sought with its hours in place: column-and-constraint generation
(Zeng and Zhao, 2013). A period's outages join the LP in the same way, since the same hours must serve all.
"""

from collections.abc import Callable, Sequence

import numpy as np

from qualplan.analysis.brackets import bracket, is_exact, trimmed
from qualplan.analysis.cases import fullest_cases
from qualplan.analysis.diagnosis.overload import Balance, Overload, balance_demand, balance_overload
from qualplan.analysis.figures import rounded_up
from qualplan.analysis.simulation.overtime import solved
from qualplan.engine import PeriodProof, WarmStart, add_counterpart, period_loads, prove
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.numerics.highs import Program
from qualplan.proof.split import worst_loads
from qualplan.solving.variants import only_operations, with_calendar_hours
from qualplan.solving.verdict import CHECK_GAP

_MOST_DEMANDS, _WORTH_A_DEMAND = 30, 0.2
_FIRST_SPARE, _MOST_SPARE = 0.001, 0.2  # shares of a machine's hours


def fewest_extra_hours(
    center: WorkCenter, balance: Balance, cases: Sequence[int], run: Run, enough: Run
) -> Floats | None:
    """M: hours to add, before the utilization limit. `balance` is of the worst of a period's failing `cases`.

    None if an operation has no machine to give them to. Once `enough` has ended, no more demands or outages
    join the LP, and the hours may be more than the fewest.
    """
    label = center.periods[balance.t].period
    hours = center.hours[center.period_index[label]]

    def given(extra: Floats) -> WorkCenter:
        return with_calendar_hours(center, label, hours + extra)

    # A machine with no hours may get some too, so loads are measured against hours that it could have.
    unit = np.where(hours > 0, hours, hours.max() or 1.0)
    running = with_calendar_hours(center, label, unit)
    if any(len(running.uncovered(t)) for t in cases):
        return None
    overloads, warm_start = list(balance.overloads), WarmStart()
    extra, splits = _for_these(overloads, label, hours, unit, run)
    while not center.adapts(balance.t):
        changed, inside = given(extra), [overload.t for overload in overloads]
        if any(worst_loads(changed, *each).max() > ROBUST_LIMIT for each in zip(inside, splits, strict=True)):
            return None
        others = {t: prove(changed, t, warm_start=warm_start, run=run) for t in cases if t not in inside}
        if not (failing := {t: proof for t, proof in others.items() if not proof.robust}):
            return extra
        if not enough.remaining():
            return _proved(
                given, hours, extra, {t: bracket(changed, t, run, CHECK_GAP) for t in failing}, run
            )
        overloads += [balance_overload(center, t, warm_start, run) for t in fullest_cases(center, failing)]
        extra, splits = _for_these(overloads, label, hours, unit, run)
    most_demands = _MOST_DEMANDS * len(cases)
    while True:
        proofs = {t: bracket(given(extra), t, run) for t in cases}
        # Once the bracket is far wider than the overload, another demand would hardly save hours.
        short = {
            t: proof
            for t, proof in proofs.items()
            if proof.overloaded and not proof.bound - 1 < _WORTH_A_DEMAND * (proof.peak - proof.bound)
        }
        if not short or len(overloads) >= most_demands or not enough.remaining():
            break
        overloads += [
            balance_demand(center, t, proofs[t].demands[0], run) for t in fullest_cases(center, short)
        ]
        extra = _for_these(overloads, label, hours, unit, run)[0]
    if (more := _proved(given, hours, extra, proofs, run)) is None:
        return None
    return trimmed(given, cases, extra, more, enough)


def _for_these(
    overloads: Sequence[Overload], label: str, hours: Floats, unit: Floats, run: Run
) -> tuple[Floats, list[Floats]]:
    """The fewest extra hours that end all these overloads, and a split for each."""
    program = Program(solver="ipm")
    level = program.add_columns(len(unit), cost=unit / unit.max(), lower=hours / unit)
    parts = []
    for overload in overloads:
        t, running = overload.t, with_calendar_hours(overload.center, label, unit)
        loads = period_loads(only_operations(running, overload.stuck), t, running.qualified[t])
        parts.append((overload, running, loads.pairs, add_counterpart(program, loads, peak=level).split))
    values, needed, splits = solved(program, run), hours, []
    for overload, running, pairs, columns in parts:
        splits.append(overload.whole_split(running, pairs, values[columns]))
        needed = np.maximum(needed, worst_loads(running, overload.t, splits[-1]) * unit)
    return _beyond(hours, needed), splits


def _proved(
    given: Callable[[Floats], WorkCenter],
    hours: Floats,
    extra: Floats,
    proofs: dict[int, PeriodProof],
    run: Run,
) -> Floats | None:
    """Add what these proofs' policies lack, and ever more, until `prove` succeeds as `plan` will have to."""
    loads = np.max([proof.loads for proof in proofs.values()], axis=0)
    spare = 0.0 if all(map(is_exact, proofs.values())) else _FIRST_SPARE
    while spare < _MOST_SPARE and np.isfinite(loads).all():
        more = _beyond(hours, (hours + extra) * np.maximum(loads * (1 + spare), 1.0))
        if all(prove(given(more), t, run=run).robust for t in proofs):
            return more
        spare = max(3 * spare, _FIRST_SPARE)
    return None


def _beyond(hours: Floats, needed: Floats) -> Floats:
    extra = np.array([rounded_up(need - has, need) for need, has in zip(needed, hours, strict=True)])
    extra[needed <= hours * (1 + 1e-7)] = 0.0  # within the LP's tolerance, and the verdict's
    return extra
