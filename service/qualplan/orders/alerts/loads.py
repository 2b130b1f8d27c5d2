"""Alerts about overloads. They clear only with hours to spare, so a hovering forecast cannot flap them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qualplan.analysis.figures import listed, load_text
from qualplan.fab.center import WorkCenter
from qualplan.fab.results import PeriodCheck
from qualplan.orders.alerts.raising import clear_alert, open_alert, raise_alert
from qualplan.orders.replanning.problem import PlanningProblem, supply_changed, supply_of
from qualplan.orders.replanning.releasing import is_calm
from qualplan.orders.state.book import Finding, LastOverload
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.records import AlertKind, Danger, Severity
from qualplan.solving.bottleneck import bottleneck
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal
from qualplan.solving.verdict import CHECK_GAP, period_check

_ADVICE = "Review the orders proposed for it, or add hours."
_DANGERS: dict[Danger, str] = {
    "confirmed": "The danger is confirmed.",
    "disproved": "The danger is disproved: no fixed split of the work is safe, but each plausible demand "
    "fits if the work is split to suit it.",
    "undecided": "The danger is undecided: it may or may not help to split the work once demand is known.",
}


@dataclass(frozen=True)
class Overload:
    periods: tuple[PeriodCheck, ...]
    machines: tuple[str, ...]
    text: str

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(period.period for period in self.periods)


def find_overload(center: WorkCenter, periods: Sequence[int], context: SolveContext) -> Overload | None:
    """Among these periods."""
    proofs = {t: context.prove(center, t, CHECK_GAP) for t in periods if not context.prove(center, t).robust}
    if not proofs:
        return None
    checks = {t: period_check(center, t, proof) for t, proof in proofs.items()}
    worst = max(proofs, key=lambda t: round(proofs[t].peak, 6))
    strained = [bottleneck(center, proofs[t]) for t in (worst, *proofs) if math.isfinite(proofs[t].peak)]
    check = checks[worst]
    if check.uncovered_operations:
        text = f"there is no machine for {listed(check.uncovered_operations)} in {check.period}"
    else:
        text = f"the load of {listed(strained[0])} can reach {load_text(check.peak_load)} in {check.period}"
    return Overload(tuple(checks.values()), tuple(dict.fromkeys(m for ms in strained for m in ms)), text)


def watch_loads(
    ledger: Ledger, problem: PlanningProblem, failing: Sequence[int], context: SolveContext
) -> None:
    """`failing` are the periods that are not robust without the proposals."""
    center, name = problem.center, problem.center.name
    certain = center.at_demand(center.nominal)
    lost, nominal = find_overload(center, failing, context), find_overload(certain, failing, context)
    if lost is None:
        clear_or_hold(ledger, problem, "robustness-lost", center, context)
    else:
        finding = _finding(ledger, problem)
        # The forecast is itself a plausible demand, unless a budget rules it out.
        plausible = nominal is not None and (center.budget >= certain.budget * (1 - 1e-9)).all()
        danger = "confirmed" if plausible else finding.danger
        evidence = "The forecast itself does not fit." if plausible else finding.evidence
        head = f"{name} does not cover every plausible demand in {listed(lost.labels)}: {lost.text}."
        summary = _joined(head, _DANGERS[danger], evidence if danger == "confirmed" else "", _ADVICE)
        _raise(ledger, problem, "robustness-lost", center, lost, danger, summary)
    if nominal is None:
        clear_or_hold(ledger, problem, "nominal-overload", certain, context)
    else:
        head = f"The forecast itself does not fit {name} in {listed(nominal.labels)}: {nominal.text}."
        _raise(ledger, problem, "nominal-overload", certain, nominal, "confirmed", _joined(head, _ADVICE))


def watch_shortfall(ledger: Ledger, problem: PlanningProblem, context: SolveContext) -> None:
    """For a book whose status is that of this planning problem."""
    book = ledger.book
    planned = problem.center.with_orders(book.proposed)
    if not book.shortfall:
        clear_or_hold(ledger, problem, "no-plan", planned, context)
        return
    overload = find_overload(
        planned, [planned.period_index[period.period] for period in book.shortfall], context
    )
    if overload is None:
        return
    finding = _finding(ledger, problem)
    # The diagnosis is of today's qualifications. An overload that it confirms may be one that orders avert.
    danger = finding.danger if not book.proposed or finding.danger == "disproved" else "undecided"
    certain = planned.at_demand(planned.nominal)
    if any(not context.prove(certain, planned.period_index[label]).robust for label in overload.labels):
        danger = "confirmed" if (planned.budget >= certain.budget * (1 - 1e-9)).all() else danger
    lack = (
        "No plan covers"
        if book.status == "infeasible"
        else "No plan was found within the time limit that covers"
    )
    effort_made = "even with the proposed orders " if book.proposed else ""
    head = f"{lack} {planned.name} in {listed(overload.labels)}: {effort_made}{overload.text}."
    summary = _joined(head, _DANGERS[danger], *finding.ways_out)
    _raise(ledger, problem, "no-plan", planned, overload, danger, summary, finding.ways_out)


def clear_or_hold(
    ledger: Ledger, problem: PlanningProblem, kind: AlertKind, center: WorkCenter, context: SolveContext
) -> None:
    """The overload is gone. Clear its alert, or hold it while the load is still close to the limit."""
    last = next((last for last in ledger.book.last_overloads if last.kind == kind), None)
    alert = open_alert(ledger.book, kind)
    if last is None or alert is None or problem.errors:
        return
    others = tuple(other for other in ledger.book.last_overloads if other is not last)
    periods = [label for label, _ in last.supply if label in center.period_index]
    bar = Goal.robust(center).with_headroom(center, last.machines, periods, problem.policy.release_margin)
    if (
        is_calm(last.calm_since or problem.today, problem)
        or (last.calm_since is None and supply_changed(last.supply, supply_of(center), periods))
        or bar.is_met(center, context, [center.period_index[label] for label in periods])
    ):
        clear_alert(ledger, kind)
        ledger.set(last_overloads=others)
    elif last.calm_since is None:
        ledger.set(last_overloads=(*others, replace(last, calm_since=problem.today)))
        held = f"Back within the limit since {problem.today}, but still close to it."
        raise_alert(ledger, kind, "info", f"{held} Before that: {alert.summary}", periods=alert.periods)


def _finding(ledger: Ledger, problem: PlanningProblem) -> Finding:
    return ledger.book.finding if ledger.book.diagnosed_digest == problem.input_digest else Finding()


def _raise(
    ledger: Ledger,
    problem: PlanningProblem,
    kind: AlertKind,
    center: WorkCenter,
    overload: Overload,
    danger: Danger,
    summary: str,
    ways_out: tuple[str, ...] = (),
) -> None:
    labels = overload.labels
    supply = tuple(entry for entry in supply_of(center) if entry[0] in labels)
    others = (last for last in ledger.book.last_overloads if last.kind != kind)
    ledger.set(last_overloads=(*others, LastOverload(kind, overload.machines, supply)))
    peaks = [period.peak_load for period in overload.periods if period.peak_load is not None]
    news = [*([f"danger {danger}"] if danger != "undecided" else []), *(["ways out"] if ways_out else [])]
    raise_alert(
        ledger,
        kind,
        _severity(problem, center.period_index[labels[0]], danger),
        summary,
        topics=(*labels, *news),
        periods=labels,
        peak_load=max(peaks, default=None),
        danger=danger,
        ways_out=ways_out,
    )


def _severity(problem: PlanningProblem, first: int, danger: Danger) -> Severity:
    """Someone must act soon if the slowest qualification that can still be in time must start soon."""
    center = problem.center
    in_time = center.ready_if_started <= first
    last_starts = len(center.periods) - 1 - in_time[::-1].argmax(axis=0)[in_time.any(axis=0)]
    period = center.periods[int(last_starts.min(initial=first))]
    middle = problem.timing.calendar.midpoints[problem.timing.calendar.index[period.period]]
    soon = (middle - problem.today).days <= problem.policy.start_notice_days
    if danger == "disproved":
        return "info"
    return "critical" if soon and danger == "confirmed" else "warning"


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
