"""Metrics that are read from the store at each scrape, so that they are the same on every worker."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from typing import get_args

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from qualplan.fab.results import Status as PlanStatus
from qualplan.fab.tables import TABLES
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.orders.state.records import OPEN_STATES
from qualplan.store.database.connection import Database
from qualplan.store.queries.status import CenterStatus, Status, read_status
from qualplan.worker.monitoring.background import SharedCall
from qualplan.worker.monitoring.metrics import relative_gap

Sample = tuple[str, tuple[str, ...], float]  # name, label values, value

_PATIENCE_SECONDS = 5.0  # half of Prometheus's default timeout: a stalled store must not fail the scrape
_CENTER = ("work_center",)
GAUGES: dict[str, tuple[tuple[str, ...], str]] = {
    "store_readable": ((), "1 if the store answered this scrape. If not, its other figures are left out."),
    "feed_age_seconds": (("feed",), "Time since a kind of message, or rows of a table, last arrived."),
    "table_suspect": (("table",), "1 while the table is suspect, and conclusions from it are held."),
    "wrong_time_sources": ((), "Sources that keep losing to later times, or have a message dated ahead."),
    "outbox_events": ((), "Results that the broker has not confirmed yet."),
    "outbox_lag_seconds": ((), "How long the oldest of those results has waited."),
    "planning_backlog": ((), "Work centers with a change that is not assessed yet."),
    "planning_lag_seconds": ((), "How long the oldest of those changes has waited."),
    "open_alerts": (
        (*_CENTER, "kind", "severity"),
        f"The worker's open alerts. Those of no single work center are under {WHOLE_FAB}.",
    ),
    "work_center_robust": (_CENTER, "1 if robust, counting accepted and started work but no proposals."),
    "work_center_held": (_CENTER, "1 while its conclusions are held because of suspect data."),
    "work_center_peak_load_ratio": (
        _CENTER,
        "Worst-case load of the fullest machine in any period; +Inf if an operation has no machine.",
    ),
    "work_center_peak_load_bound_ratio": (
        _CENTER,
        "No split gets the peak load below this. If adaptive, it is that of the worst demand found.",
    ),
    "work_center_undecided_periods": (
        _CENTER,
        "Periods that the adaptive split leaves neither proved robust nor shown to be overloaded.",
    ),
    "work_center_theta_ratio": (
        _CENTER,
        "How far demand may move. Absent until measured, and if the forecast itself does not fit.",
    ),
    "work_center_orders": ((*_CENTER, "state"), "Open orders: proposed, accepted or in_progress."),
    "work_center_overdue_orders": (_CENTER, "Accepted or started orders that are past their due date."),
    "work_center_next_start_seconds": (
        _CENTER,
        "Whole days to the nearest start-by date, in seconds. Absent if no order waits to start.",
    ),
    "work_center_plan_status": ((*_CENTER, "status"), "1 for the status of the proposals, 0 for the others."),
    "work_center_plan_cost": (_CENTER, "The cost of the proposals, in the unit of the tables."),
    "work_center_plan_gap_ratio": (_CENTER, "(cost - bound) / cost of the proposals, if they are robust."),
}


class StoreFigures(Collector):
    def __init__(self, database: Database, today: Callable[[], date]) -> None:
        self._status = SharedCall(lambda: read_status(database))
        self._today = today

    def describe(self) -> Iterator[Metric]:
        yield from _families().values()

    def collect(self) -> Iterator[Metric]:
        families = _families()
        for name, labels, value in self._samples():
            families[name].add_metric(labels, value)
        yield from families.values()

    def _samples(self) -> list[Sample]:
        try:
            status = self._status.result(_PATIENCE_SECONDS)
        except Exception:  # the loops log why the store is away
            return [("store_readable", (), 0)]
        return [("store_readable", (), 1), *_store_samples(status, self._today())]


def _store_samples(status: Status, today: date) -> Iterator[Sample]:
    now = status.now  # the store's clock, which also stamped the rows
    for name, feed in status.feeds.items():
        yield "feed_age_seconds", (name,), max(now - feed.received, 0)
    for table in TABLES:
        yield "table_suspect", (table,), any(hold.table == table for hold in status.holds)
    yield "wrong_time_sources", (), sum(each.alarming for each in status.wrong_times)
    yield "outbox_events", (), status.outbox_waiting
    yield "outbox_lag_seconds", (), max(now - (status.outbox_oldest or now), 0)
    waiting = [center for center in status.work_centers if center.dirty_since is not None]
    yield "planning_backlog", (), sum(center.work_center != WHOLE_FAB for center in waiting)
    since = filter(None, [now, status.untraced_since, *(center.dirty_since for center in waiting)])
    yield "planning_lag_seconds", (), now - min(since)
    for center in status.work_centers:
        book = center.book
        for labels, count in Counter((alert.kind, alert.severity) for alert in book.alerts).items():
            yield "open_alerts", (book.work_center, *labels), count
        for name, more, value in _center_samples(center, today):
            yield f"work_center_{name}", (book.work_center, *more), value


def _center_samples(center: CenterStatus, today: date) -> Iterator[Sample]:
    book = center.book
    if not (assessment := book.assessment):
        return
    yield "robust", (), bool(center.robust)
    yield "held", (), bool(center.held)
    if loads := [math.inf if p.peak_load is None else p.peak_load for p in assessment.periods]:
        yield "peak_load_ratio", (), max(loads)
        bounds = (math.inf if p.peak_load_bound is None else p.peak_load_bound for p in assessment.periods)
        yield "peak_load_bound_ratio", (), max(bounds)
    yield "undecided_periods", (), sum(period.danger == "undecided" for period in assessment.periods)
    if assessment.theta is not None:
        yield "theta_ratio", (), assessment.theta

    for state in OPEN_STATES:
        yield "orders", (state,), len(book.in_state(state))
    yield "overdue_orders", (), sum(bool(order.due and order.due < today) for order in book.open_orders)
    if starts := [order.start_by for order in book.in_state("proposed", "accepted")]:
        yield "next_start_seconds", (), (min(starts) - today).total_seconds()

    for plan_status in get_args(PlanStatus):
        yield "plan_status", (plan_status,), book.status == plan_status
    cost = sum(order.cost for order in book.proposed)
    yield "plan_cost", (), cost
    if book.status in ("optimal", "feasible") and book.bound is not None:
        yield "plan_gap_ratio", (), relative_gap(cost, book.bound)


def _families() -> dict[str, GaugeMetricFamily]:
    return {
        name: GaugeMetricFamily(f"qualplan_{name}", text, labels=labels)
        for name, (labels, text) in GAUGES.items()
    }
