"""A result has one entry for each calendar period. Of the period and its outages, that is the worst case."""

from collections.abc import Iterable, Mapping, Sequence

from qualplan.engine import PeriodProof
from qualplan.fab.center import WorkCenter
from qualplan.solving.context import SolveContext
from qualplan.solving.verdict import CHECK_GAP, period_check, worst_cases

_CASES_A_ROUND = 2


def by_period(center: WorkCenter, cases: Iterable[int]) -> dict[str, list[int]]:
    """These cases under the labels of their periods."""
    grouped: dict[str, list[int]] = {}
    for t in cases:
        grouped.setdefault(center.periods[t].period, []).append(t)
    return grouped


def fullest_cases(center: WorkCenter, proofs: Mapping[int, PeriodProof]) -> list[int]:
    """The few of each period that join a search next. Whatever serves them serves most of the others."""
    fullest_first = sorted(proofs, key=lambda t: -proofs[t].bound)
    return [t for cases in by_period(center, fullest_first).values() for t in cases[:_CASES_A_ROUND]]


def case_of(center: WorkCenter, label: str, machine_down: str | None) -> int:
    return next(t for t in center.cases(label) if center.machine_down(t) == machine_down)


def worst_of(center: WorkCenter, cases: Sequence[int], context: SolveContext) -> int:
    """As `worst_case`, with no solve where there is no choice."""
    return worst_case(center, cases, context, CHECK_GAP)[0] if len(cases) > 1 else cases[0]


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
