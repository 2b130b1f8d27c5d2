"""Alerts that the passing of time brings: starts, ready dates, expiries and the end of the horizon."""

from datetime import date

from qualplan.analysis.figures import listed, order_text, pair_text
from qualplan.fab.dates.horizon import days_after
from qualplan.orders.alerts.overdue import watch_overdue
from qualplan.orders.alerts.raising import clear_alert, open_alert, raise_alert, raise_for_each, urgency
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import Severity, TrackedOrder

_NOTICE_DAYS = 7  # for which an alert about a single past event stays open


def watch_dates(ledger: Ledger, problem: PlanningProblem) -> None:
    watch_near_starts(ledger, problem.policy)
    _missed_starts(ledger, problem)
    _earlier_starts(ledger, problem)
    watch_overdue(ledger, problem)
    _spare_work(ledger)
    for alert in ledger.book.alerts:
        if alert.kind == "decision-refused" and (problem.today - alert.raised_on).days >= _NOTICE_DAYS:
            clear_alert(ledger, alert.kind, alert.subject)
    if problem.can_plan:
        _expiries(ledger, problem)
        _short_horizon(ledger, problem)


def _named(order: TrackedOrder) -> str:
    return f"Order {order.order_id} ({order_text(order)})"


def watch_near_starts(ledger: Ledger, policy: Policy) -> None:
    last = days_after(ledger.today, policy.start_notice_days)
    waiting = ledger.book.in_state("proposed", "accepted")
    if {"solve", "review"} & set(ledger.book.pending) and open_alert(ledger.book, "solver-failed") is None:
        # A proposal that is about to be put off or withdrawn must not be announced first.
        told = alert.order_ids if (alert := open_alert(ledger.book, "start-near")) else ()
        waiting = tuple(order for order in waiting if order.state == "accepted" or order.order_id in told)
    near = sorted(
        (o for o in waiting if ledger.today <= o.start_by <= last), key=lambda o: (o.start_by, o.pair)
    )
    items = {
        o.order_id: f"{_named(o)} must start by {o.start_by} to be ready in {o.ready_period}."
        + (" It is not needed at present." if o.spare_since else "")
        for o in near
    }
    act_by = near[0].start_by if near else last
    advice = (
        "Start it in time." if near and near[0].state == "accepted" else "Decide on it, and start it in time."
    )
    severity = urgency(act_by, ledger.today, policy)
    raise_for_each(ledger, "start-near", severity, advice, items, order_ids=tuple(items), act_by=act_by)


def _missed_starts(ledger: Ledger, problem: PlanningProblem) -> None:
    items: dict[str, str] = {}
    severity: Severity = "warning"
    robust = ledger.book.assessment is not None and ledger.book.assessment.robust
    for order in ledger.book.orders:
        if order.state == "accepted" and order.missed_start and not (order.spare_since and robust):
            items[f"{order.order_id} {order.ready_period}"] = (
                f"{_named(order)} had to start by {order.missed_start}, and the MES does not report it "
                f"started. Started by {order.start_by}, it is ready in {order.ready_period}."
            )
            # Each day now costs hours that the period needs, or the period is lost already.
            if order.start_by <= problem.today or not robust:
                severity = "critical"
        elif order.state == "proposed" and order.missed_start:
            items[order.order_id] = (
                f"{_named(order)} had to start by {order.missed_start}. "
                f"Started by {order.start_by}, it is ready in {order.ready_period}."
            )
        elif (
            order.state == "withdrawn"
            and order.missed_start
            and (problem.today - order.changed_on).days < _NOTICE_DAYS
        ):
            items[order.order_id] = (
                f"{_named(order)} had to start by {order.missed_start}, and is now withdrawn."
            )
    if ledger.book.shortfall:
        severity = "critical"  # what is left to order does not make up for it
    advice = "Start what is still open now, or reject it."
    raise_for_each(
        ledger, "start-missed", severity, advice, items, order_ids=tuple(topic.split()[0] for topic in items)
    )


def _earlier_starts(ledger: Ledger, problem: PlanningProblem) -> None:
    moved = sorted((o for o in ledger.book.in_state("accepted") if o.moved_from), key=lambda o: o.start_by)
    items = {
        # Each further move is news, but not each day of an order that must start today.
        f"{o.order_id} {o.ready_period} {o.missed_start or o.start_by}": (
            f"{_named(o)} must now start by {o.start_by}, not {o.moved_from}, "
            f"to be ready in {o.ready_period}."
        )
        for o in moved
    }
    act_by = moved[0].start_by if moved else problem.today
    raise_for_each(
        ledger,
        "start-earlier",
        _at_least_a_warning(act_by, problem),
        "Tell whoever is to carry it out.",
        items,
        order_ids=tuple(order.order_id for order in moved),
        act_by=act_by,
    )


def _at_least_a_warning(act_by: date, problem: PlanningProblem) -> Severity:
    return "critical" if urgency(act_by, problem.today, problem.policy) == "critical" else "warning"


def _spare_work(ledger: Ledger) -> None:
    provided = ", if the proposed orders are carried out" if ledger.book.proposed else ""
    items = {
        order.order_id: f"{_named(order)} is {order.state.replace('_', ' ')} but no longer needed{provided}."
        for order in ledger.book.in_state("accepted", "in_progress")
        if order.spare_since
    }
    advice = "It stays in the plan until you reject it or stop it in the MES."
    raise_for_each(ledger, "no-longer-needed", "info", advice, items, order_ids=tuple(items))


def _expiries(ledger: Ledger, problem: PlanningProblem) -> None:
    book, last = ledger.book, days_after(problem.today, problem.policy.expiry_notice_days)
    expiries = sorted(
        (day, pair) for pair, day in problem.expiries().items() if pair in book.expiring and day <= last
    )
    items = {}
    for day, pair in expiries:
        name, verb = pair_text(pair), "expired" if day < problem.today else "expires"
        items[name] = f"The qualification of {name} {verb} on {day}, and the demand needs it."
    renewals = [order.start_by for order in book.proposed if set(order.pairs) & set(book.expiring)]
    act_by = min([*renewals, *(day for day, _ in expiries)], default=last)
    severity = _at_least_a_warning(act_by, problem)
    advice = "Renew it, or carry out the proposed orders."
    raise_for_each(ledger, "qualification-expiring", severity, advice, items, act_by=act_by)


def _short_horizon(ledger: Ledger, problem: PlanningProblem) -> None:
    center = problem.center
    too_slow = (center.ready_if_started.min(axis=0)[center.leader] >= len(center.periods)) & ~center.held
    names = [
        pair_text(pair)
        for pair, k in center.pair_index.items()
        if too_slow[k] and problem.timing.pairs[pair].state == "qualifiable"
    ]
    if not names:
        clear_alert(ledger, "short-horizon")
        return
    summary = (
        f"The horizon ends on {center.periods[-1].end}, before {listed(names)} could be qualified, "
        "so a need for them would be seen too late. Send more periods and their demand."
    )
    strained = open_alert(ledger.book, "robustness-lost") is not None
    raise_alert(ledger, "short-horizon", "warning" if strained else "info", summary)
