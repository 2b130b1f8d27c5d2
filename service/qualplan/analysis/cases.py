"""A result has one entry for each calendar period. Of the period and its outages, that is the worst case."""

from collections.abc import Iterable, Sequence

from qualplan.engine import PeriodProof
from qualplan.fab.center import WorkCenter
from qualplan.solving.context import SolveContext
from qualplan.solving.verdict import period_check, worst_cases


def by_period(center: WorkCenter, cases: Iterable[int]) -> dict[str, list[int]]:
    """These cases under the labels of their periods."""
    grouped: dict[str, list[int]] = {}
    for t in cases:
        grouped.setdefault(center.periods[t].period, []).append(t)
    return grouped


def case_of(center: WorkCenter, label: str, machine_down: str | None) -> int:
    return next(t for t in center.cases(label) if center.machine_down(t) == machine_down)


def worst_case(
    center: WorkCenter, cases: Sequence[int], context: SolveContext, gap: float | None
) -> tuple[int, PeriodProof]:
    """Of some cases of one period, the one that `check` would name, with a proof within `gap`."""
    if len(cases) == 1:
        return cases[0], context.prove(center, cases[0], gap)
    rough = {t: context.prove(center, t) for t in cases}
    reached = max(min(proof.bound, proof.peak) for proof in rough.values())
    proofs = {t: context.prove(center, t, gap) for t in cases if rough[t].peak >= reached * (1 - 1e-6)}
    (worst,) = worst_cases(period_check(center, t, proof) for t, proof in proofs.items())
    t = case_of(center, worst.period, worst.machine_down)
    return t, proofs[t]
