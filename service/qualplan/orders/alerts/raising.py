"""How an alert is raised once, raised again when it worsens, and cleared."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any, get_args

from qualplan.orders.state.book import Book, PublishedAlert, Step
from qualplan.orders.state.events import Event
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import Alert, AlertKind, Severity

SEVERITIES: tuple[Severity, ...] = get_args(Severity)
_WORSE_LOAD = 0.05  # a rise of the peak load that is worth publishing again
_MOST_DETAILS = 50
_ATTEMPTS_UNTIL_CRITICAL = 3


def open_alert(book: Book, kind: AlertKind, subject: str = "") -> Alert | None:
    return next((alert for alert in book.alerts if (alert.kind, alert.subject) == (kind, subject)), None)


def raise_alert(
    ledger: Ledger,
    kind: AlertKind,
    severity: Severity,
    summary: str,
    *,
    subject: str = "",
    topics: Iterable[str] = (),
    **fields: Any,
) -> None:
    """The condition holds. The open alert always gets the new text, but is published only if it is worse.

    Worse is a higher severity, a clearly higher load, or a topic (a period, an order) not published before.
    """
    was = open_alert(ledger.book, kind, subject)
    alert = Alert(
        alert_id=was.alert_id if was else ledger.new_id("A", kind, subject),
        work_center=ledger.book.work_center,
        kind=kind,
        severity=severity,
        summary=summary,
        raised_on=was.raised_on if was else ledger.today,
        subject=subject,
        update=was.update if was else 0,
        **fields,
    )
    now = PublishedAlert(alert.alert_id, severity, tuple(topics), alert.peak_load)
    published = next(
        (published for published in ledger.book.published_alerts if published.alert_id == alert.alert_id),
        None,
    )
    # Under the adaptive split a peak load is a ceiling, which may move while the data does not.
    surely = now if alert.peak_load_bound is None else replace(now, peak_load=alert.peak_load_bound)
    if published is None or _is_worse(surely, published):
        alert = replace(alert, update=was.update + 1 if was else 0)
        ledger.events.append(Event("alert.raised", alert))
        ledger.log(alert.alert_id, was.severity if was else None, severity, summary)
        ledger.set(
            published_alerts=(
                *(other for other in ledger.book.published_alerts if other is not published),
                _remembered(kind, now, published or now),
            )
        )
    others = [other for other in ledger.book.alerts if other is not was]
    ledger.set(alerts=tuple(sorted([*others, alert], key=lambda a: (a.kind, a.subject))))


def raise_for_each(
    ledger: Ledger, kind: AlertKind, severity: Severity, advice: str, items: Mapping[str, str], **fields: Any
) -> None:
    """One alert for all items, each a topic and a sentence. With no items it clears."""
    if not items:
        clear_alert(ledger, kind)
        return
    lines = list(items.values())
    more = f" And {len(lines) - 1} more like it: see the details." if len(lines) > 1 else ""
    details = tuple(lines[:_MOST_DETAILS])
    raise_alert(
        ledger, kind, severity, f"{lines[0]}{more} {advice}".strip(), topics=items, details=details, **fields
    )


def clear_alert(ledger: Ledger, kind: AlertKind, subject: str = "") -> None:
    """The condition no longer holds."""
    if (alert := open_alert(ledger.book, kind, subject)) is None:
        return
    ledger.events.append(
        Event("alert.cleared", replace(alert, summary=f"No longer the case: {alert.summary}"))
    )
    ledger.log(alert.alert_id, alert.severity, "cleared", alert.summary)
    ledger.set(
        alerts=tuple(other for other in ledger.book.alerts if other is not alert),
        published_alerts=tuple(
            published for published in ledger.book.published_alerts if published.alert_id != alert.alert_id
        ),
    )


def urgency(act_by: date, today: date, policy: Policy) -> Severity:
    days = (act_by - today).days
    return (
        "critical"
        if days <= policy.urgent_days
        else "warning"
        if days <= policy.start_notice_days
        else "info"
    )


def solver_failed(book: Book, today: date, cause: str, attempts: int) -> Step:
    ledger = Ledger(book, today)
    summary = (
        f"Attempt {attempts} to plan {book.work_center} failed: {cause.rstrip('.')}. "
        "Its verdict and proposals may be out of date. The worker tries again; look at its log and memory."
    )
    raise_alert(
        ledger, "solver-failed", "critical" if attempts >= _ATTEMPTS_UNTIL_CRITICAL else "warning", summary
    )
    return ledger.close()


def _is_worse(now: PublishedAlert, published: PublishedAlert) -> bool:
    return (
        SEVERITIES.index(now.severity) > SEVERITIES.index(published.severity)
        or not set(now.topics) <= set(published.topics)
        or (now.peak_load or 0.0) > (published.peak_load or 0.0) + _WORSE_LOAD
    )


def _remembered(kind: AlertKind, now: PublishedAlert, published: PublishedAlert) -> PublishedAlert:
    """Earlier topics and loads are kept, lest a forecast that hovers raise the alert again and again.

    Readers go by the last event, so it must have the highest severity and each period that no plan covers.
    """
    topics = tuple(dict.fromkeys((*now.topics, *(() if kind == "no-plan" else published.topics))))
    return PublishedAlert(
        now.alert_id,
        now.severity,
        topics[: len(now.topics) + _MOST_DETAILS],  # bounded, for an alert that stays open for years
        max(now.peak_load or 0.0, published.peak_load or 0.0),
    )
