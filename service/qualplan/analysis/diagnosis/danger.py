"""Is an overload real?

The paper's model fixes the split of the work before demand is known, so a period can fail although
every single demand would fit. The adaptive split tells the two apart. The danger is *confirmed* by one
demand that overloads under every split, and *disproved* by a policy that holds for all demands.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from qualplan.analysis.cases import by_period, worst_of
from qualplan.analysis.figures import amount, listed, tidy
from qualplan.analysis.simulation.overtime import overtime_by_lp
from qualplan.engine import PeriodProof, WarmStart, prove
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.proof.packing import plausible_demand
from qualplan.solving.context import SolveContext
from qualplan.solving.measures.flows import Flows
from qualplan.solving.variants import covered_part, facing
from qualplan.solving.verdict import period_check

Verdict = Literal["confirmed", "disproved", "undecided"]

_UNDECIDED = (
    "No one split of the work is safe for all plausible demands. None was found that overloads under "
    "every split, but not all could be tried."
)
_DISPROVED = "No one split of the work is safe, but every plausible demand fits if the split may follow it."


@dataclass(frozen=True)
class PeriodDanger:
    period: str
    verdict: Verdict
    summary: str
    overtime_hours: float | None = None  # the least for `demand`; None if an operation has no machine
    machines: tuple[str, ...] = ()  # where that overtime falls
    uncovered_operations: tuple[str, ...] = ()
    demand: Mapping[str, float] = field(default_factory=dict)  # by product; those not listed are 0
    demands_checked: int = 0  # those that were looked at one by one: the forecast, and the worst one found
    products_up: tuple[str, ...] = ()  # in `demand`, the few that matter most
    products_down: tuple[str, ...] = ()
    machine_down: str | None = field(default=None, kw_only=True)  # the outage that all this is about


@dataclass(frozen=True)
class Danger:
    verdict: Verdict  # confirmed if any period is, disproved if all are
    periods: tuple[PeriodDanger, ...]  # those that are not robust


def center_danger(
    center: WorkCenter, *, warm_start: WarmStart | None = None, run: Run = Run()
) -> Danger | None:
    """None if the work center is robust. A period that is not settled in time is undecided."""
    proofs = {t: prove(center, t, warm_start=warm_start, run=run) for t in range(len(center.periods))}
    failing = by_period(center, (t for t, proof in proofs.items() if not proof.robust))
    found = {label: PeriodDanger(label, "undecided", _UNDECIDED) for label in failing}
    if not found:
        return None
    for done, (label, cases) in enumerate(failing.items()):
        run.report(_overall(found))
        run.report(Progress(f"is the danger in {label} real?", done, len(found)))
        with suppress(OutOfTime):
            context = SolveContext(warm_start, run.part(1 / (len(found) - done)))
            found[label] = _gravest(center, {t: proofs[t] for t in cases}, context)
    return _overall(found)


def _gravest(center: WorkCenter, proofs: dict[int, PeriodProof], context: SolveContext) -> PeriodDanger:
    """Of a period's failing cases, the worst that is confirmed. It is disproved only if all of them are."""
    cases, dangers = list(proofs), []
    worst = worst_of(center, cases, context)
    for t in sorted(cases, key=lambda t: (t != worst, -proofs[t].peak)):
        danger = _judged(center, t, proofs[t], context.run)
        if machine := center.machine_down(t):
            summary = f"If {machine} goes down, {danger.summary[0].lower()}{danger.summary[1:]}"
            danger = replace(danger, summary=summary, machine_down=machine)
        if danger.verdict == "confirmed":
            return danger
        dangers.append(danger)
    return max(dangers, key=lambda danger: danger.verdict == "undecided")


def _overall(found: dict[str, PeriodDanger]) -> Danger:
    verdicts = {period.verdict for period in found.values()}
    worst_first: tuple[Verdict, ...] = ("confirmed", "undecided", "disproved")
    return Danger(next(verdict for verdict in worst_first if verdict in verdicts), tuple(found.values()))


def _judged(center: WorkCenter, t: int, proof: PeriodProof, run: Run) -> PeriodDanger:
    """`proof` is the one by which the period failed."""
    label, covered = center.periods[t].period, replace(covered_part(center, t), adaptive=True)
    forecast = plausible_demand(center.demand_set(t), center.nominal[t])
    # The proof's demand brings these operations work, unless a budget holds their products at 0.
    idle = center.volume(t, proof.demands[0])[proof.uncovered] <= 0
    if names := [center.operations[r] for r in proof.uncovered[~idle]]:
        summary = f"There is demand for {listed(names)}, and no machine that can run it."
        demand = center.by_product(t, proof.demands[0])
        return PeriodDanger(label, "confirmed", summary, None, (), tuple(names), demand)
    run.require_time()
    if not prove(facing(covered, forecast), t, run=run).robust:
        return replace(_confirmed(covered, t, forecast, "Even the forecast", run), demands_checked=1)
    if not center.adaptive or len(proof.uncovered):
        proof = prove(covered, t, run=run)
    if proof.robust:
        return PeriodDanger(label, "disproved", _DISPROVED, demands_checked=2)
    danger = PeriodDanger(label, "undecided", _UNDECIDED)
    if proof.overloaded:
        danger = _confirmed(covered, t, proof.demands[0], "A plausible demand", run)
    if danger.verdict == "confirmed":
        check = period_check(covered, t, proof)
        danger = replace(danger, products_up=check.products_up, products_down=check.products_down)
    return replace(danger, demands_checked=2)


def _confirmed(center: WorkCenter, t: int, demand: Floats, subject: str, run: Run) -> PeriodDanger:
    label, overtime = center.periods[t].period, overtime_by_lp(Flows(center, t), demand, run)
    hours = tidy(overtime.sum())
    if hours <= 0:  # the prices and the LP disagree, within their tolerances
        return PeriodDanger(label, "undecided", _UNDECIDED)
    machines = tuple(center.machines[m] for m in np.flatnonzero(overtime > 1e-9 * hours))
    summary = f"{subject} overloads under every split of the work, by {amount(hours)} hours in all."
    return PeriodDanger(label, "confirmed", summary, hours, machines, demand=center.by_product(t, demand))
