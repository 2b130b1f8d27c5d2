"""Is a work center robust as it stands?"""

import math

from qualplan.engine import PeriodProof, WarmStart, prove
from qualplan.fab.center import WorkCenter
from qualplan.fab.results import CenterCheck, PeriodCheck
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

    periods = tuple(in_threads(check, range(len(center.periods)), run.threads))
    return CenterCheck(center.name, all(period.robust for period in periods), periods)


def period_check(center: WorkCenter, t: int, proof: PeriodProof) -> PeriodCheck:
    label = center.periods[t].period
    if math.isinf(proof.peak):
        lacking = tuple(center.operations[r] for r in proof.uncovered)
        check = PeriodCheck(label, False, None, None, None, lacking)
    else:
        fullest = center.machines[int(proof.loads.argmax())] if proof.peak > 0 else None
        peak, bound = (float(f"{value:.10g}") for value in (proof.peak, min(proof.bound, proof.peak)))
        check = PeriodCheck(label, proof.robust, peak, bound, fullest)
    return with_danger(check, center, t, proof) if center.adaptive and not proof.robust else check
