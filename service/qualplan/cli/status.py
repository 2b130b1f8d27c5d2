"""`qualplan status`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, get_args

import click

from qualplan.cli.common.flags import json_flag
from qualplan.cli.common.output import counted, percent, print_json, print_table, say
from qualplan.cli.common.settings import settings_flags
from qualplan.cli.common.stored import open_store, selected, work_center_flag
from qualplan.cli.orders import print_orders
from qualplan.fab.tables import TABLES
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.orders.state.records import Alert, Severity
from qualplan.store.queries.status import CenterStatus, Status, count_rows, read_status
from qualplan.worker.config.settings import Settings


@click.command("status")
@work_center_flag
@json_flag
@settings_flags("database_url")
def command(settings: Settings, work_centers: tuple[str, ...], as_json: bool) -> int:
    """Show what the worker's store holds: verdicts, open orders, alerts and feeds.

    It only reads, needs no broker, and exits with 0 whatever the verdict.
    """
    with open_store(settings) as database:
        status, rows = read_status(database), count_rows(database)
    chosen = selected(status.work_centers, work_centers)
    centers = [center for center in chosen if _is_listed(center)]
    orders = [order for center in chosen for order in center.book.open_orders]
    alerts = [alert for center in chosen for alert in center.book.alerts]
    alerts.sort(key=lambda alert: -get_args(Severity).index(alert.severity))
    if as_json:
        listed = {"work_centers": [_entry(center) for center in centers], "orders": orders, "alerts": alerts}
        print_json({"robust": _robust(centers)} | _overview(status, rows) | listed)
        return 0
    _print_overview(database.name, status, rows)
    if centers:
        _print_centers(centers)
        say("Theta is how far each forecast may move while each family's total is held to its budget.\n")
    if orders:
        print_orders("Open orders", orders)
    if alerts:
        _print_alerts(alerts)
    robust = sum(center.robust is True for center in centers)
    counts = f"{counted(len(orders), 'open order')}, {counted(len(alerts), 'alert')}"
    say(f"{robust} of {counted(len(centers), 'work center')} robust; {counts}.")
    return 0


def _is_listed(center: CenterStatus) -> bool:
    """One that has lost its machines keeps its book, but has no verdict and will get none."""
    waits = center.dirty_since is not None
    return center.work_center != WHOLE_FAB and (waits or center.book.assessment is not None)


def _robust(centers: Sequence[CenterStatus]) -> bool | None:
    verdicts = {center.robust for center in centers}
    return False if False in verdicts else True if verdicts == {True} else None


def _time(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(int(seconds), UTC)


def _overview(status: Status, rows: dict[str, int]) -> dict[str, Any]:
    return {
        "today": status.today,
        "settled": status.settled,
        "tables": {table: rows.get(table, 0) for table in TABLES},
        "feeds": {name: _time(feed.received) for name, feed in sorted(status.feeds.items())},
        "outbox_waiting": status.outbox_waiting,
        "incomplete_snapshots": status.incomplete_snapshots,
        "holds": status.holds,
    }


def _entry(center: CenterStatus) -> dict[str, Any]:
    book, assessment = center.book, center.book.assessment
    periods = assessment.periods if assessment else ()
    return {
        "work_center": center.work_center,
        "robust": center.robust,
        "theta": assessment.theta if assessment else None,
        "periods": [replace(p, robust=False) for p in periods] if center.held else periods,
        "data_problems": list(dict.fromkeys(center.held + (assessment.data_problems if assessment else ()))),
        "held": bool(center.held),
        "status": book.status,
        "cost": sum(order.cost for order in book.proposed),
        "bound": book.bound,
        "revision": book.revision,
        "assessed_at": _time(center.assessed_at),
        "pending": _pending(center),
        "failures": center.failures,
    }


def _pending(center: CenterStatus) -> list[str]:
    return [*(["assess"] if center.dirty_since is not None else []), *center.book.pending]


def _print_overview(name: str, status: Status, rows: dict[str, int]) -> None:
    say(f"Store {name}" + (f", planned as of {status.today}." if status.today else "."))
    if status.outbox_waiting:
        say(f"Waiting to be published: {counted(status.outbox_waiting, 'event')}.")
    if status.incomplete_snapshots:
        say(f"Waiting for more parts: {counted(status.incomplete_snapshots, 'snapshot')}.")
    for hold in status.holds:
        say(hold.sentence)
    say("" if rows else "It holds no fab yet. Send one with `qualplan publish FOLDER`.\n")
    heard = {name: f"{_time(feed.received):%Y-%m-%d %H:%M} UTC" for name, feed in status.feeds.items()}
    if rows:
        body = [(table, rows.get(table, 0), heard.get(table)) for table in TABLES]
        print_table("Tables", ["table", "rows", "last heard"], body)


def _print_centers(centers: Sequence[CenterStatus]) -> None:
    def line(center: CenterStatus) -> list[object]:
        entry = _entry(center)
        loads = [period.peak_load for period in entry["periods"]]
        peak = None if None in loads else max(loads, default=None)
        failures = [counted(center.failures, "failed attempt")] if center.failures else []
        return [
            center.work_center,
            "held" if center.held else "bad data" if entry["data_problems"] else entry["robust"],
            percent(peak),
            percent(entry["theta"]),
            entry["status"],
            len(center.book.proposed),
            entry["cost"],
            ", ".join(entry["pending"] + failures),
        ]

    headers = ["work center", "robust", "peak load", "theta", "plan", "proposed", "cost", "still to do"]
    print_table("Work centers", headers, map(line, centers))


def _print_alerts(alerts: Sequence[Alert]) -> None:
    body = (
        (a.severity, None if a.work_center == WHOLE_FAB else a.work_center, a.kind, a.raised_on, a.summary)
        for a in alerts
    )
    print_table("Alerts", ["severity", "work center", "kind", "since", "summary"], body)
