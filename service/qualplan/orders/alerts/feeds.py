"""Alerts about the data itself: what is missing, inconsistent or stale."""

from collections.abc import Iterable, Mapping
from datetime import date

from qualplan.fab.checks import BUDGET_TOO_LOW
from qualplan.fab.faults import Fault
from qualplan.orders.alerts.raising import clear_alert, raise_alert, raise_for_each
from qualplan.orders.state.book import WHOLE_FAB, Book, Step
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import Severity


def is_error(fault: Fault) -> bool:
    """Whether it rules out the verdict "robust"."""
    return fault.severity == "error"


def is_waiting(fault: Fault) -> bool:
    """Whether it is a row that takes effect when the rest arrives. The other rows can be planned."""
    if fault.code in ("missing-throughput", "missing-hours"):
        return not is_error(fault)
    return fault.code.startswith("unknown-") or fault.code in ("no-route", "no-machine")


def watch_fab(
    book: Book, faults: Iterable[Fault], heard: Mapping[str, date], policy: Policy, today: date
) -> Step:
    """The alerts that belong to no one work center. `heard` has the day on which each table last came."""
    ledger = Ledger(book, today)
    shared = [fault for fault in faults if fault.work_center is None]
    watch_data(ledger, shared)
    low = {_first_clause(f): f.message.partition(" No demand")[0] for f in shared if f.code == BUDGET_TOO_LOW}
    advice = "The worker plans with that least demand as the budget. Correct the budget or the forecast."
    raise_for_each(ledger, "budget-raised", "warning", advice, low)
    limits = {
        "demand": policy.stale_demand_days,
        "qualifications": policy.stale_qualifications_days,
        "capacity": policy.stale_capacity_days,
    }
    for table, limit in limits.items():
        _watch_feed(ledger, table, heard.get(table), limit)
    return ledger.close()


def watch_data(ledger: Ledger, faults: Iterable[Fault]) -> None:
    serious = sorted(
        (f for f in faults if is_error(f) or is_waiting(f)), key=lambda f: (not is_error(f), str(f))
    )
    errors = [fault for fault in serious if is_error(fault)]
    who = "no work center is" if ledger.book.work_center == WHOLE_FAB else "this work center is not"
    harmless = "This holds up no verdict" + (
        "." if ledger.book.work_center == WHOLE_FAB else " of this work center."
    )
    advice = f"Until that is put right, {who} called robust." if errors else harmless
    severity: Severity = "info" if not errors else "warning" if all(map(is_waiting, errors)) else "critical"
    raise_for_each(ledger, "bad-data", severity, advice, {str(fault): str(fault) for fault in serious})


def _first_clause(fault: Fault) -> str:
    """Names the family and period, without the figures that move with each forecast."""
    return fault.message.partition('", ')[0]


def _watch_feed(ledger: Ledger, table: str, heard: date | None, limit: int) -> None:
    silent = (ledger.today - heard).days if heard else 0
    if not limit or silent <= limit:
        clear_alert(ledger, "stale-feed", table)
        return
    summary = (
        f"No {table} rows have arrived for {silent} days, since {heard}, so verdicts rest on old data. "
        "Check the sender and the rejected queue."
    )
    raise_alert(ledger, "stale-feed", "critical" if silent > 2 * limit else "warning", summary, subject=table)
