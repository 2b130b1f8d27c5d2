"""Feeds that go wrong, through the whole worker."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from qualplan.broker.memory import MemoryBroker
from qualplan.broker.port import on_wire
from qualplan.demo.fab import after_ramp
from qualplan.demo.outside import Outside
from qualplan.messages.sending import snapshot_of, table_events
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.database.connection import Database
from qualplan.store.queries.status import read_status
from qualplan.worker.config.settings import Settings
from qualplan.worker.service import Worker
from tests.support.services import wait_until
from tests.support.workers import fetch, heard, of_kind
from tests.worker.conftest import TODAY


class Site:
    def __init__(self, url, broker, worker):
        self.url, self.worker, self.session = url, worker, broker.connect("test")
        self.outside = Outside(self.session, worker.topology)

    def settled(self):
        """The open orders and the alerts, once all is answered."""
        with Database.open(self.url) as database:
            wait_until(lambda: read_status(database).settled, "the worker", seconds=240)
            books = [center.book for center in read_status(database).work_centers]
        self.outside.hear(0)
        orders = {order.order_id for book in books for order in book.open_orders}
        return orders, {alert.alert_id: alert.kind for book in books for alert in book.alerts}

    def metrics(self):
        return fetch(self.worker.http_port, "/metrics")[1]


@pytest.fixture
def site(sqlite_url):
    broker = MemoryBroker()
    with Worker(Settings(database_url=sqlite_url, http_port=0, solvers=1, today=TODAY), broker) as worker:
        yield Site(sqlite_url, broker, worker)


def test_orders_and_alerts_outlast_a_short_forecast_and_the_loss_of_their_work_center(site, fab):
    outside, fab = site.outside, after_ramp(fab)
    outside.send("master.data", snapshot_of(fab))
    outside.expect("orders.recommended", "implant")
    orders, alerts = site.settled()
    others = tuple(row for row in fab.capacity if row.work_center == "etch")
    for short in (replace(fab, demand=fab.demand[:2]), replace(fab, capacity=others)):
        outside.heard.clear()
        outside.send("master.data", snapshot_of(short))
        alert = outside.expect("alert.raised", WHOLE_FAB, of_kind("suspect-data"))
        verdict = outside.expect("robustness.assessed", "implant")
        assert (verdict["robust"], "suspect" in verdict["data_problems"][0]) == (False, True)
        assert site.settled() == (orders, alerts | {alert["alert_id"]: "suspect-data"})
        assert len(heard(outside, "alert.raised")) == 1
        assert heard(outside, "orders.recommended") == []
        assert 'qualplan_work_center_held{work_center="implant"} 1.0' in site.metrics()

        outside.send("master.data", snapshot_of(fab))
        outside.expect("alert.cleared", WHOLE_FAB, of_kind("suspect-data"))
        assert site.settled() == (orders, alerts)


def test_a_value_that_loses_is_counted_and_logged(logged, site, fab):
    site.outside.send("master.data", snapshot_of(fab))
    site.outside.expect("robustness.assessed", "implant")
    row = fab.demand[0]._replace(quantity=1)._asdict()
    for hours in (7, 6, 5):
        (event,) = table_events(
            "demand.update", {"demand": [row]}, datetime.now(UTC) - timedelta(hours=hours)
        )
        site.session.publish([on_wire(site.worker.topology.exchange_in, event)])
    alert = site.outside.expect("alert.raised", WHOLE_FAB, of_kind("wrong-time"))
    assert alert["subject"] == "qualplan/publish"
    wait_until(lambda: len(logged("values_lost")) == 3, "the log")
    assert 'qualplan_values_lost_total{kind="demand.update"} 3.0' in site.metrics()
    assert "qualplan_wrong_time_sources 1.0" in site.metrics()
