"""The whole worker, with real solver processes, on the in-process broker and SQLite."""

import json
import pickle
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pytest

from qualplan.broker.memory import MemoryBroker
from qualplan.broker.port import Message
from qualplan.demo.fab import after_ramp, ramp
from qualplan.demo.outside import Outside
from qualplan.fab.build import work_centers
from qualplan.fab.options import Options
from qualplan.fab.tables import Demand
from qualplan.messages.sending import snapshot_of
from qualplan.store.intake import applying
from qualplan.worker.config.settings import Settings
from qualplan.worker.intake.rejected import browse
from qualplan.worker.planning import review
from qualplan.worker.planning.solver import Solver
from qualplan.worker.service import Worker
from tests.support.services import wait_until
from tests.support.workers import fetch, heard, load, of_kind, send_rows


@pytest.fixture
def run(sqlite_url):
    """Starts a worker. `run.clock.today` is its date."""
    broker, clock = MemoryBroker(), SimpleNamespace(today=date(2027, 1, 4))

    def start(**settings):
        given = Settings(database_url=sqlite_url, http_port=0, solvers=1, **settings)
        return Worker(given, broker, lambda: clock.today)

    start.broker, start.clock, start.topology = broker, clock, Settings().topology()
    return start


@pytest.fixture
def session(run):
    return run.broker.connect("test")


@pytest.fixture
def outside(run, session):
    return Outside(session, run.topology)


def test_an_order_goes_from_a_forecast_to_its_completion(run, outside, fab):
    with run() as worker:
        load(outside, fab)
        cause = send_rows(outside, "demand.update", demand=ramp(fab))
        plan = outside.expect("orders.recommended", "implant")
        assert (plan["status"], plan["before"]["robust"], plan["after"]["robust"]) == ("optimal", False, True)
        verdict = next(e for e in heard(outside, "robustness.assessed", "implant") if not e["data"]["robust"])
        (recommendation,) = heard(outside, "orders.recommended")
        assert outside.heard.index(verdict) < outside.heard.index(recommendation)
        assert plan["before"]["theta"] < 0.2 <= plan["after"]["theta"]
        assert not verdict["data"]["theta_measured"]  # the verdict did not wait for it
        assert verdict["causationid"] == recommendation["causationid"] == cause

        refused = plan["orders"][0]
        outside.send("order.decision", {"order_id": refused["order_id"], "decision": "rejected"})
        other = outside.expect("orders.recommended", "implant", lambda data: data["added"])
        pairs = [{"operation": order["operation"], "machine": order["machine"]} for order in other["orders"]]
        assert {"operation": refused["operation"], "machine": refused["machine"]} not in pairs

        outside.send(
            "qualification.state", {"qualifications": [pair | {"state": "qualified"} for pair in pairs]}
        )
        outside.expect("alert.cleared", "implant", of_kind("robustness-lost"))
        outside.expect("orders.recommended", "implant", lambda data: not data["orders"])
        metrics = fetch(worker.http_port, "/metrics")[1]
    assert 'qualplan_messages_total{kind="order.decision",outcome="applied"} 1.0' in metrics
    revisions = [event["data"]["revision"] for event in heard(outside, "orders.recommended")]
    assert revisions == list(range(1, len(revisions) + 1))


def test_the_alert_on_a_work_center_that_no_plan_covers_names_the_ways_out(run, outside, fab):
    last = fab.periods[-1].period
    down = [row._replace(period=last, hours=100) for row in fab.capacity if row.work_center == "etch"]
    with run():
        outside.send("master.data", snapshot_of(replace(fab, capacity=(*fab.capacity, *down))))
        alert = outside.expect("alert.raised", "etch", lambda data: data["ways_out"])
        plan = outside.expect("orders.recommended", "etch")
    assert (alert["kind"], alert["periods"], plan["status"]) == ("no-plan", [last], "infeasible")
    assert "hours" in " ".join(alert["ways_out"])


def test_each_work_center_starts_from_the_splits_of_its_last_verdict(run, outside, fab, monkeypatch):
    given = {"etch": [], "implant": []}

    def call(self, job, *arguments, real=Solver.call, **limits):
        if review.ASSESS in arguments:
            warm_start, _, _, book = arguments
            given[book.work_center].append(warm_start)
        return real(self, job, *arguments, **limits)

    monkeypatch.setattr(Solver, "call", call)
    with run():
        load(outside, fab)
        send_rows(outside, "demand.update", demand=[fab.demand[0]._replace(quantity=4242)])
        for name in given:
            outside.expect("robustness.assessed", name)
    for center in work_centers(fab, Options()):
        first, second = given[center.name]
        assert first == b""
        assert pickle.loads(second).certificate(center, 1).policy.sum() == pytest.approx(
            len(center.operations)
        )


def test_bad_messages_are_kept_with_their_reasons_and_block_nothing(run, session, outside, fab, monkeypatch):
    def event(id, kind, **data):
        body = {"specversion": "1.0", "id": id, "source": "erp", "type": f"qualplan.{kind}", "data": data}
        return Message(run.topology.exchange_in, kind, json.dumps(body).encode())

    def apply(db, messages, *rest, real=applying.apply):
        if any(message.envelope.id == "trips-a-bug" for message in messages):
            raise KeyError("a bug")
        return real(db, messages, *rest)

    monkeypatch.setattr(applying, "apply", apply)
    row = {"product": "RF-28", "period": "2027-02"}
    bad = [
        Message(run.topology.exchange_in, "demand.update", b"\xff not JSON"),
        event("negative", "demand.update", demand=[row | {"quantity": -1}]),
        event("no-such-order", "order.decision", order_id="nothing", decision="accepted"),
        event("trips-a-bug", "demand.update", demand=[row | {"quantity": 1}]),
    ]
    session.publish(bad)
    outside.send("master.data", snapshot_of(fab))
    with run():
        assert outside.expect("robustness.assessed", "implant")["robust"]
        outside.expect("message.rejected", None, lambda data: data["id"] == "trips-a-bug")
        outside.send("demand.update", {"demand": [Demand("NEW-7", "2027-02", 100)._asdict()]})
        assert "NEW-7" in outside.expect("alert.raised", "_fab", of_kind("bad-data"))["summary"]
        assert not outside.expect("robustness.assessed", "implant")["robust"]
    kept = list(browse(session, run.topology))
    assert [delivery.message.body for _, delivery in kept] == [message.body for message in bad]
    fields = ["body", "data.demand[0].quantity", "data.order_id", "body"]
    assert [entry.errors[0].partition(":")[0] for entry, _ in kept] == fields
    assert [event["data"]["errors"][0]["field"] for event in heard(outside, "message.rejected")] == fields
    assert session.waiting(run.topology.inbox) == 0


def test_time_passes_without_messages(run, outside, fab):
    with run():
        outside.send("master.data", snapshot_of(after_ramp(fab)))
        plan = outside.expect("orders.recommended", "implant")
        assert {order["start_period"] for order in plan["orders"]} == {"2027-02"}
        run.clock.today = date(2027, 3, 20)
        verdict = outside.expect("robustness.assessed", "etch", lambda data: data["as_of"] == "2027-03-20")
        assert verdict["periods"][0]["period"] == "2027-03"
        outside.expect("alert.raised", "_fab", of_kind("stale-feed"))
        outside.expect("orders.recommended", "implant", lambda data: data["status"] == "infeasible")


def test_a_restart_goes_on_where_it_stopped_and_a_new_setting_is_assessed(run, outside, fab):
    with run():
        outside.send("master.data", snapshot_of(after_ramp(fab)))
        plan = outside.expect("orders.recommended", "implant")
    outside.send("order.decision", {"order_id": plan["orders"][0]["order_id"], "decision": "accepted"})
    with run(work_centers={"etch": {"capacity_margin": 0.5}}):
        later = outside.expect("orders.recommended", "implant")
        outside.expect("robustness.assessed", "etch", lambda data: not data["robust"])
    assert later["revision"] == plan["revision"] + 1
    assert [o["order_id"] for o in later["orders"]] == [o["order_id"] for o in plan["orders"][1:]]


def test_a_steady_stream_does_not_starve_the_orders(run, outside, fab):
    def stream():
        outside.hear(0.01)
        rows = [row._replace(quantity=row.quantity + len(outside.heard) % 7) for row in ramp(fab)]
        send_rows(outside, "demand.update", demand=rows)
        return heard(outside, "orders.recommended", "implant")

    with run():
        load(outside, fab)
        assert wait_until(stream, "orders", every=0.02)[0]["data"]["after"]["robust"]


def test_the_proposals_of_a_work_center_that_is_gone_are_withdrawn(run, outside, fab):
    with run():
        outside.send("master.data", snapshot_of(after_ramp(fab)))
        plan = outside.expect("orders.recommended", "implant")
        pairs = tuple(row for row in fab.qualifications if row.machine.startswith("ETCH"))
        routes = tuple(row for row in fab.routes if row.operation in {pair.operation for pair in pairs})
        capacity = tuple(row for row in fab.capacity if row.work_center == "etch")
        rest = replace(fab, capacity=capacity, qualifications=pairs, routes=routes)
        outside.send("master.data", snapshot_of(rest) | {"confirmed": True})
        withdrawn = outside.expect("orders.recommended", "implant")["withdrawn"]
    assert sorted(withdrawn) == sorted(plan["added"])


def test_a_deleted_queue_is_declared_again_and_loses_no_later_event(run, session, outside, fab):
    with run():
        load(outside, fab)
        with run.broker.changed:
            del run.broker.queues[run.topology.orders]
            run.broker.bindings = {
                b for b in run.broker.bindings if not b.queue.startswith(("amq", "qualplan.ord"))
            }
        send_rows(outside, "demand.update", demand=ramp(fab))
        wait_until(lambda: run.broker.queues.get(run.topology.orders), "the recommendation")
    assert json.loads(session.get(run.topology.orders).message.body)["data"]["revision"] == 1


def test_healthz_fails_while_a_loop_is_stuck(run, outside, fab, monkeypatch):
    monkeypatch.setattr("qualplan.worker.service.STUCK_SECONDS", 3.0)
    with run() as worker:
        load(outside, fab)
        with run.broker.changed:  # intake and outbox now block on the broker's lock
            wait_until(lambda: "intake" in fetch(worker.http_port, "/healthz")[1], "the stuck loop to show")
            assert fetch(worker.http_port, "/healthz")[0] == 503
        wait_until(lambda: fetch(worker.http_port, "/healthz")[0] == 200, "health to return")
