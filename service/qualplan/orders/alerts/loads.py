"""Alerts about overloads. They clear only with hours to spare, so a hovering forecast cannot flap them."""

from collections.abc import Sequence
from dataclasses import replace

from qualplan.analysis.figures import listed
from qualplan.fab.center import WorkCenter
from qualplan.orders.alerts.overloads import Overload, cases_of, find_overload, overload_in
from qualplan.orders.alerts.raising import clear_alert, open_alert, raise_alert
from qualplan.orders.replanning.problem import PlanningProblem, supply_changed, supply_of
from qualplan.orders.replanning.releasing import is_calm
from qualplan.orders.state.book import Finding, LastOverload
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.records import AlertKind, Danger, Severity
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal

_FORECAST_FAILS = "The forecast itself does not fit."
_OUTAGE_FAILS = "An outage is enough for that, with demand as forecast."
_ADVICE = "Review the orders proposed for it, or add hours."
_DANGERS: dict[Danger, str] = {
    "confirmed": "The danger is confirmed.",
    "disproved": "The danger is disproved: no fixed split of the work is safe, but each plausible demand "
    "fits if the work is split to suit it.",
    "undecided": "The danger is undecided: it may or may not help to split the work once demand is known.",
}


def watch_loads(
    ledger: Ledger, problem: PlanningProblem, failing: Sequence[str], context: SolveContext
) -> None:
    """`failing` are the periods that are not robust without the proposals."""
    center, name = problem.center, problem.center.name
    certain = replace(center.at_demand(center.nominal), adaptive=False)
    if center.adaptive:
        lost = overload_in(center, verdict.periods if (verdict := ledger.book.assessment) else (), name)
    else:
        lost = find_overload(center, cases_of(center, failing), context)
    nominal = find_overload(certain, cases_of(center, failing, outages=False), context)
    plausible = nominal is not None and _is_plausible(certain, center)
    if lost is None:
        clear_or_hold(ledger, problem, "robustness-lost", center, context)
    elif center.adaptive:
        summary = _joined(lost.text, _FORECAST_FAILS if plausible else "", _ADVICE)
        _raise(ledger, problem, "robustness-lost", center, lost, lost.danger, summary)
    else:
        finding = _finding(ledger, problem)
        danger, evidence = finding.danger, finding.evidence
        if plausible or _forecast_overloads(center, lost.labels, context):
            danger, evidence = "confirmed", _FORECAST_FAILS if plausible else _OUTAGE_FAILS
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
    if planned.adaptive:
        _watch_adaptive_shortfall(ledger, problem, planned)
        return
    overload = find_overload(planned, cases_of(planned, (p.period for p in book.shortfall)), context)
    if overload is None:
        return
    finding = _finding(ledger, problem)
    # The diagnosis is of today's qualifications. An overload that it confirms may be one that orders avert.
    danger = finding.danger if not book.proposed or finding.danger == "disproved" else "undecided"
    if _forecast_overloads(planned, overload.labels, context):
        danger = "confirmed"
    lack = (
        "No plan covers"
        if book.status == "infeasible"
        else "No plan was found within the time limit that covers"
    )
    effort_made = "even with the proposed orders " if book.proposed else ""
    head = f"{lack} {planned.name} in {listed(overload.labels)}: {effort_made}{overload.text}."
    summary = _joined(head, _DANGERS[danger], *finding.ways_out)
    _raise(ledger, problem, "no-plan", planned, overload, danger, summary, finding.ways_out)


def _is_plausible(certain: WorkCenter, center: WorkCenter) -> bool:
    """The forecast is itself a plausible demand, unless a budget rules it out."""
    return bool((center.budget >= certain.budget * (1 - 1e-9)).all())


def _forecast_overloads(center: WorkCenter, labels: Sequence[str], context: SolveContext) -> bool:
    """In one of these periods or their outages, which confirms the danger."""
    certain = center.at_demand(center.nominal)
    overloads = any(not context.prove(certain, t).robust for t in cases_of(center, labels))
    return overloads and _is_plausible(certain, center)


def _watch_adaptive_shortfall(ledger: Ledger, problem: PlanningProblem, planned: WorkCenter) -> None:
    """The status may rest on one period alone, so the others are told only as they are with the proposals."""
    book, name = ledger.book, planned.name
    subject = f"Even with the proposed orders, {name}" if book.proposed else name
    if overload := overload_in(planned, book.shortfall, subject):
        lack = (
            "No plan covers" if book.status == "infeasible" else "No plan was found that is proved to cover"
        )
        ways_out = _finding(ledger, problem).ways_out
        summary = _joined(f"{lack} every period of {name}.", overload.text, *ways_out)
        _raise(ledger, problem, "no-plan", planned, overload, overload.danger, summary, ways_out)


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
        or bar.is_met(center, context, cases_of(center, periods, outages=kind != "nominal-overload"))
    ):
        clear_alert(ledger, kind)
        ledger.set(last_overloads=others)
    elif last.calm_since is None:
        ledger.set(last_overloads=(*others, replace(last, calm_since=problem.today)))
        held = f"Back within the limit since {problem.today}, but still close to it."
        if alert.undecided_periods == alert.periods:
            held = f"Proved robust since {problem.today}, but still close to the limit."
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
    news = [*([f"danger {danger}"] if danger != "undecided" else []), *(["ways out"] if ways_out else [])]
    news += [f"{machine} down" for machine in overload.critical_outages]
    raise_alert(
        ledger,
        kind,
        _severity(problem, center.period_index[(overload.confirmed or labels)[0]], danger),
        summary,
        topics=(*labels, *news, *(f"{label} confirmed" for label in overload.confirmed)),
        danger=danger,
        ways_out=ways_out,
        **overload.figures(),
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
