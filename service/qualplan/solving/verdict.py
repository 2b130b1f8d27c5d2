"""Is a work center robust as it stands?"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

import numpy as np

from qualplan.engine import PeriodProof, WarmStart, prove
from qualplan.fab.center import WorkCenter
from qualplan.fab.results import CenterCheck, PeriodCheck, SingleMachine
from qualplan.fab.run import Run
from qualplan.numerics.threads import in_threads
from qualplan.solving.bottleneck import with_danger

CHECK_GAP = 0.005  # how close `check` brings peak_load and peak_load_bound
_UNLIMITED = Run()


def check_center(
    center: WorkCenter,
    *,
    gap: float | None = CHECK_GAP,
    warm_start: WarmStart | None = None,
    run: Run = _UNLIMITED,
) -> CenterCheck:
    """The exact verdict on each period. With `gap=None` peak and bound are only as close as that needs."""

    def check(t: int) -> PeriodCheck:
        return period_check(center, t, prove(center, t, gap=gap, warm_start=warm_start, run=run))

    periods = worst_cases(in_threads(check, range(len(center.periods)), run.threads))
    robust = all(period.robust for period in periods)
    alone = on_one_machine(center) if center.has_outages else ()
    return CenterCheck(center.name, robust, periods, single_machine_operations=alone)


def worst_cases(checks: Iterable[PeriodCheck]) -> tuple[PeriodCheck, ...]:
    """Checks of periods and their outages, as one for each label: that of its worst case."""
    return tuple(_worst_case(list(cases)) for _, cases in groupby(checks, key=attrgetter("period")))


def _worst_case(cases: list[PeriodCheck]) -> PeriodCheck:
    """Without the period itself among the cases, it is known to hold."""
    own = cases[0] if cases[0].machine_down is None else None
    if own is not None and len(cases) == 1:
        return own
    hurting = [case for case in cases if case is not own and (own is None or _is_worse(case, own))]
    hurting.sort(key=_harm, reverse=True)
    worst = hurting[0] if hurting else cases[0]
    if worst.peak_load is not None:
        peak, bound = (
            max(getattr(case, name) for case in cases) for name in ("peak_load", "peak_load_bound")
        )
        worst = replace(worst, peak_load=peak, peak_load_bound=bound)
    return replace(
        worst,
        uncovered_operations=tuple(sorted({name for case in cases for name in case.uncovered_operations})),
        critical_outages=tuple(
            case.machine_down for case in hurting if case.machine_down and not case.robust
        ),
    )


def _harm(check: PeriodCheck) -> tuple[bool, int, bool, float]:
    """How badly it fails, and last its load."""
    load = check.peak_load_bound if check.danger == "confirmed" else check.peak_load
    return not check.robust, len(check.uncovered_operations), check.danger != "undecided", round(load or 0, 6)


def _is_worse(outage: PeriodCheck, own: PeriodCheck) -> bool:
    """Two loads differ only if their brackets do not overlap."""
    return _harm(outage)[:-1] > _harm(own)[:-1] or (outage.peak_load_bound or 0) > (own.peak_load or math.inf)


def on_one_machine(center: WorkCenter) -> tuple[SingleMachine, ...]:
    """The operations that hang on one machine, by machine."""
    periods = defaultdict(list)
    for label, t in center.period_index.items():
        pairs = np.flatnonzero(center.qualified[t] & center.usable_pairs(t))
        operations = center.pair_operation[pairs]
        for k in pairs[np.bincount(operations)[operations] == 1].tolist():
            periods[center.pair_names(k)].append(label)
    return tuple(
        SingleMachine(*pair, tuple(periods[pair])) for pair in sorted(periods, key=lambda pair: pair[::-1])
    )


def period_check(center: WorkCenter, t: int, proof: PeriodProof) -> PeriodCheck:
    label, down = center.periods[t].period, center.machine_down(t)
    if math.isinf(proof.peak):
        lacking = tuple(center.operations[r] for r in proof.uncovered)
        check = PeriodCheck(label, False, None, None, None, lacking, machine_down=down)
    else:
        fullest = center.machines[int(proof.loads.argmax())] if proof.peak > 0 else None
        peak, bound = (float(f"{value:.10g}") for value in (proof.peak, min(proof.bound, proof.peak)))
        check = PeriodCheck(label, proof.robust, peak, bound, fullest, machine_down=down)
    return with_danger(check, center, t, proof) if center.adaptive and not proof.robust else check
