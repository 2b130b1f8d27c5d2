"""The largest theta that a set of qualifications absorbs: the paper's section 4.

Algorithm 1 halves an interval with one LP a step. Here each solve moves both ends: its policy stays
valid up to some theta, and its prices rule out every theta from some point on. Thetas are counted in
whole steps of 1e-4, so the answer is rounded down and both it and the next step are proved. Under the
adaptive split some thetas may stay undecided. They count as unsafe, so the answer is still proved.

The search between two solves interpolates, because with `bisect` in its place a theta takes about a tenth
longer. See "Our code against libraries" in docs/benchmarks.md.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from qualplan.engine import PeriodProof, WarmStart, prove
from qualplan.fab.center import FALL, RISE, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.proof.policy import policy_loads
from qualplan.proof.prices import price_bound
from qualplan.solving.bottleneck import is_undecided

STEPS = 10_000  # in a theta of 1
_UNDECIDED_STEPS = 20  # So near to an undecided theta, more solves would take long and gain nothing.


def center_theta(
    center: WorkCenter, *, warm_start: WarmStart | None = None, run: Run = Run()
) -> float | None:
    """The largest theta at which every period is robust; None if one fails even at theta 0."""
    warm_start = warm_start or WarmStart()
    if not all(holds_at_zero(center, t, warm_start, run) for t in range(len(center.periods))):
        return None
    return common_step(center, 0, warm_start, run)[0] / STEPS


def period_theta(center: WorkCenter, t: int, warm_start: WarmStart, run: Run) -> float | None:
    if not holds_at_zero(center, t, warm_start, run):
        return None
    return largest_step(center, t, 0, STEPS, warm_start, run) / STEPS


def holds_at_zero(center: WorkCenter, t: int, warm_start: WarmStart, run: Run) -> bool:
    run.require_time()
    return prove(center.at_theta(0), t, warm_start=warm_start, run=run).robust


def common_step(center: WorkCenter, safe: int, warm_start: WarmStart, run: Run) -> tuple[int, int | None]:
    """The largest step that all periods absorb, given one that they do, and the period that limits it."""
    uncertain = [t for t in range(len(center.periods)) if center.theta_base[t].any()]
    widest = center.at_theta(1)
    # With the likely limit first, each other period needs only one easy verdict.
    uncertain.sort(key=lambda t: -prove(widest, t, gap=0.02, warm_start=warm_start, run=run, quick=True).peak)
    step, limiting = STEPS, None
    for t in uncertain:
        reached = largest_step(center, t, safe, step, warm_start, run)
        if reached < step:
            step, limiting = reached, t
    return step, limiting


def largest_step(center: WorkCenter, t: int, safe: int, ceiling: int, warm_start: WarmStart, run: Run) -> int:
    return max((low for low, _ in brackets(center, t, safe, ceiling, warm_start, run)), default=safe)


def brackets(
    center: WorkCenter, t: int, safe: int, ceiling: int, warm_start: WarmStart, run: Run
) -> Iterator[tuple[int, int]]:
    """After each solve, the least and the most that period t's largest step can be. In the end they meet."""
    unsafe, step, undecided = ceiling + 1, ceiling, None
    while unsafe - safe > 1:
        run.require_time()
        probe = center.at_theta(step / STEPS)
        proof = prove(probe, t, warm_start=warm_start, run=run, quick=True)
        safe, unsafe = (step, unsafe) if proof.robust else (safe, step)
        safe, unsafe = _narrowed(probe, t, proof, safe, unsafe)
        undecided = step if is_undecided(center, proof) else undecided
        if unsafe == undecided and unsafe - safe <= _UNDECIDED_STEPS:
            unsafe = safe + 1
        step = (safe + unsafe) // 2
        yield safe, unsafe - 1


def _narrowed(probe: WorkCenter, t: int, proof: PeriodProof, safe: int, unsafe: int) -> tuple[int, int]:
    """Move both ends as far as this proof carries."""
    side = np.where(proof.demands > probe.nominal[t], RISE, FALL)
    deviation = np.choose(side, probe.deviation[t])
    swing = (proof.demands - probe.nominal[t]) / np.where(deviation > 0, deviation, 1.0)

    def peak(step: int) -> float:
        return float(policy_loads(probe.at_theta(step / STEPS), t, proof.policy).max())

    def bound(step: int) -> float:
        there = probe.at_theta(step / STEPS)
        demands = there.nominal[t] + swing * np.choose(side, there.deviation[t])  # price_bound cuts them back
        return price_bound(there, t, proof.weights, demands)

    safe = _first_overload(peak, safe, unsafe) - 1
    return safe, _first_overload(bound, safe, unsafe)


def _first_overload(load: Callable[[int], float], below: int, above: int) -> int:
    """Where a rising load first passes the limit, strictly between two steps; else `above`.

    Whichever end moves, the load was worked out there. It is nearly linear in theta, so most probes
    interpolate, and every third halves in case it is not.
    """
    seen: list[tuple[int, float]] = []
    while above - below > 1:
        step = (above - 1, below + 1)[len(seen)] if len(seen) < 2 else (below + above) // 2
        if len(seen) >= 2 and len(seen) % 3 != 1:
            (first, low), (second, high) = seen[-2:]
            if 0 < (slope := (high - low) / (second - first)) < math.inf:
                step = min(max(math.ceil(second + (ROBUST_LIMIT - high) / slope), below + 1), above - 1)
        seen.append((step, load(step)))
        below, above = (below, step) if seen[-1][1] > ROBUST_LIMIT else (step, above)
    return above
