"""The verdict on one period, with the certificates that prove it."""

import math

import numpy as np

from qualplan.engine import selection
from qualplan.engine.adaptive.bracket import Bracket
from qualplan.engine.parameters import ADAPTIVE, FULL_EFFORT, QUICK_EFFORT
from qualplan.engine.period.exact_lp import least_peak
from qualplan.engine.period.loads import Loads, Point, period_loads
from qualplan.engine.period.proof import Certificate, PeriodProof, checked, enough
from qualplan.engine.warm_start import WarmStart
from qualplan.fab.center import Floats, Ints, WorkCenter
from qualplan.fab.run import Run
from qualplan.proof.packing import plausible_demand
from qualplan.proof.split import worst_demand

_UNLIMITED = Run()
_WIDEST_GAP = 0.08  # between peak and bound, where the caller asks only for the verdict
_EXACT_GAP = 1e-9  # stands for a gap of 0
_FEWEST_PAIRS_TO_KEEP = 12
_NEARLY = 0.02  # between the peak and the bound of a kept proof


def prove(
    center: WorkCenter,
    t: int,
    *,
    gap: float | None = None,
    warm_start: WarmStart | None = None,
    run: Run = _UNLIMITED,
    quick: bool = False,
) -> PeriodProof:
    """Judge period t exactly. With `gap`, also bring peak and bound within that share of each other.

    A gap of 0 asks for the exact LP, which at the paper's size costs a hundred times a verdict.
    Under the adaptive split the gap is only an aim, and a large period near the limit may stay undecided.
    With `quick` it does so sooner, which suits a search that closes in on the limit.
    """
    lacking = center.uncovered(t)
    if len(lacking):
        machines = len(center.machines)
        nothing = np.zeros(len(center.cost)), np.full(machines, math.inf), np.zeros(machines)
        demand = _demand_for(center, t, lacking)
        return PeriodProof(math.inf, math.inf, *nothing, np.tile(demand, (machines, 1)), lacking)
    # A kept certificate may be a little wider than a new one, or the least change would undo it.
    gap, kept_gap = (_WIDEST_GAP, 1.5 * _WIDEST_GAP) if gap is None else (max(gap, _EXACT_GAP),) * 2
    warm_start = warm_start if _is_large(center, t) else None
    kept = warm_start.certificate(center, t) if warm_start else None
    proof = None if kept is None else checked(center, t, kept)
    if proof is None or not enough(proof.bound, proof.peak, kept_gap):
        if proof and warm_start and warm_start.gave_up(center, t, gap, proof):
            return proof
        loads = period_loads(center, t, center.qualified[t])
        if center.adaptive and len(loads.entry_cell):
            share = run.part(ADAPTIVE.time_share)
            proof = _bracket(center, t, loads, proof, run).narrow(gap, QUICK_EFFORT if quick else FULL_EFFORT)
            if (
                warm_start
                and not enough(proof.bound, proof.peak, kept_gap)
                and share.remaining() > 0
                and not quick
            ):
                warm_start.give_up(center, t, gap, proof)
        else:
            proof = _fixed(center, t, loads, gap, kept, run)
    if warm_start:
        warm_start.keep_certificate(center, t, proof.certificate)
    return proof


def _demand_for(center: WorkCenter, t: int, operations: Ints) -> Floats:
    """The forecast, within the budgets. If that leaves these operations idle, the most demand for them."""
    forecast = plausible_demand(center.demand_set(t), center.nominal[t])
    if center.volume(t, forecast)[operations].any():
        return forecast
    return worst_demand(center.demand_set(t), center.visits_to(t, operations))


def _is_large(center: WorkCenter, t: int) -> bool:
    """A smaller period costs about as much to solve as to recall."""
    return int(np.count_nonzero(center.qualified[t])) > _FEWEST_PAIRS_TO_KEEP


def _bracket(center: WorkCenter, t: int, loads: Loads, kept: PeriodProof | None, run: Run) -> Bracket:
    """Go on from a kept policy that is nearly good enough, and else from the best fixed split."""
    if kept is not None and kept.peak <= kept.bound * (1 + _NEARLY):
        return Bracket(center, t, loads, kept.certificate, run)
    if selection.by_kernels(loads):
        from qualplan.engine.saddle.solver import SaddleSolver  # Numba takes half a second to load

        point = next(
            point
            for low, high, point, sweeps in SaddleSolver(loads).estimates(run)
            if enough(low, high, _WIDEST_GAP / 4) or sweeps >= ADAPTIVE.fixed_sweeps
        )
    else:
        point = least_peak(loads, run)
    start = Certificate.at(point, center, loads)
    return Bracket(center, t, loads, start, run, kept)


def _fixed(
    center: WorkCenter, t: int, loads: Loads, gap: float, kept: Certificate | None, run: Run
) -> PeriodProof:
    if selection.by_kernels(loads):
        from qualplan.engine.saddle.solver import SaddleSolver  # Numba takes half a second to load

        start = None
        if kept is not None and isinstance(kept.policy, np.ndarray):
            start = Point(kept.policy[loads.pairs], kept.weights, loads.use_at(kept.demands))
        most_sweeps = selection.sweeps_before_lp(loads, gap)
        for low, high, point, sweeps in SaddleSolver(loads, start).estimates(run):
            # With overlapping families the kernels' peak is too high, so look at the true one now and then.
            if enough(low, high, gap) or (loads.overlapping and sweeps > 50):
                proof = checked(center, t, Certificate.at(point, center, loads))
                if enough(proof.bound, proof.peak, gap):
                    return proof
            if sweeps >= most_sweeps:
                break
    return checked(center, t, Certificate.at(least_peak(loads, run), center, loads))
