"""`qualplan worker` on RabbitMQ while its solver, its peers and other workers fail."""

import json
import os
import signal
import sqlite3
import sys
import time

import psutil
import pytest

from qualplan.broker.topology import Topology
from qualplan.demo.fab import after_ramp, ramp
from qualplan.messages.sending import snapshot_of
from tests.support.proxy import Proxy
from tests.support.services import fresh_database, wait_until
from tests.support.workers import heard, load, of_kind, qualplan, send_rows
from tests.worker import snagged


@pytest.fixture
def start_snagged(start_worker, tmp_path, monkeypatch, request):
    def start(snag="pause", **settings):
        (tmp_path / "snag").write_text(snag)
        monkeypatch.setenv(snagged.VARIABLE, str(tmp_path / "snag"))
        path = f"import sys; sys.path.append({str(request.config.rootpath)!r})"
        program = (sys.executable, "-c", f"{path}; from tests.worker.snagged import main; main()")
        return start_worker(program=program, **settings)

    return start


def begin_long_solve(worker, outside, fab):
    """The paused process that has been given the implanters' solve."""
    solver = worker.solver("solver-1")
    load(outside, fab)
    send_rows(outside, "demand.update", demand=ramp(fab))
    wait_until(lambda: solver.status() == psutil.STATUS_STOPPED, "the solve to begin")
    return solver


def break_etch(outside, fab):
    (machine,) = [row for row in fab.capacity if row.machine == "ETCH-01"]
    rows = [machine._replace(period=fab.periods[-1].period, hours=100)]
    send_rows(outside, "capacity.update", capacity=rows)


def test_a_two_second_heartbeat_survives_a_long_solve_that_holds_up_nothing(
    start_snagged, broker_url, outside, fab
):
    worker = start_snagged(broker_url=f"{broker_url}?heartbeat=2", lease_seconds=10, time_limit=600)
    solver = begin_long_solve(worker, outside, fab)
    started = time.monotonic()
    break_etch(outside, fab)
    assert outside.expect("orders.recommended", "etch")["orders"]
    (machine,) = [row for row in fab.capacity if row.machine == "IMP-04"]
    send_rows(
        outside, "capacity.update", capacity=[machine._replace(period=fab.periods[0].period, hours=640)]
    )
    assert not outside.expect("robustness.assessed", "implant")["robust"]
    time.sleep(max(started + 20 - time.monotonic(), 0))
    assert not heard(outside, "orders.recommended", "implant")
    solver.resume()
    assert outside.expect("orders.recommended", "implant")["after"]["robust"]
    outside.expect("robustness.assessed", "implant", lambda data: data["theta_measured"])
    assert len(heard(outside, "orders.recommended", "implant")) == 1
    assert len(worker.logged("broker_connected")) == 2


@pytest.mark.parametrize(
    ("snag", "time_limit", "told"),
    [("pause", 3, "no answer"), ("crash", 60, "status -9"), ("allocate", 60, "out of memory")],
)
def test_a_failing_solver_costs_one_attempt_with_an_alert(
    start_snagged, outside, fab, snag, time_limit, told
):
    worker = start_snagged(snag, time_limit=time_limit)
    outside.send("master.data", snapshot_of(after_ramp(fab)))
    assert told in outside.expect("alert.raised", "implant", of_kind("solver-failed"))["summary"]
    break_etch(outside, fab)
    assert outside.expect("orders.recommended", "etch")["orders"]
    assert outside.expect("orders.recommended", "implant")["after"]["robust"]
    outside.expect("alert.cleared", "implant", of_kind("solver-failed"))
    (failure,) = worker.logged("solver_failed")
    assert (failure["work_center"], failure["attempt"], failure["retry_in"]) == ("implant", 1, 5)


def has_stopped(process):
    """Its threads run on for a moment after the signal is sent."""
    return all(psutil.Process(thread.id).status() == psutil.STATUS_STOPPED for thread in process.threads())


def test_another_worker_takes_over_from_a_paused_one_that_then_publishes_nothing(
    start_snagged, start_worker, outside, fab
):
    first = start_snagged(lease_seconds=3)
    solver = begin_long_solve(first, outside, fab)
    outside.expect("alert.raised", "implant")
    with sqlite3.connect(first.log_file.parent / "store.db", timeout=60) as store:
        store.execute("BEGIN IMMEDIATE")  # so that it is not paused while it holds the file's lock
        (paused := psutil.Process(first.process.pid)).suspend()
        wait_until(lambda: has_stopped(paused), "all its threads to stop")
    solver.resume()
    second = start_worker(lease_seconds=3)
    second.wait_for("orders_recommended", work_center="implant")
    psutil.Process(first.process.pid).resume()
    first.wait_for("work_dropped", work_center="implant")
    outside.expect("robustness.assessed", "implant", lambda data: data["theta_measured"])
    assert len(heard(outside, "orders.recommended")) == 1
    assert not first.logged("orders_recommended")


def test_messages_wait_out_outages_and_readiness_tells_of_them(
    start_worker, broker_url, postgres_url, session, prefix, outside, fab
):
    with fresh_database(postgres_url) as url, Proxy(url) as database, Proxy(broker_url) as broker:
        database.cut()
        worker = start_worker(database_url=database.url, broker_url=broker.url)
        worker.wait_for("database_away")
        assert (worker.get("/readyz")[0], worker.get("/healthz")[0]) == (503, 200)
        database.resume()
        load(outside, fab)
        for peer, name in ((broker, "broker"), (database, "database")):
            worker.wait_until_ready()
            peer.cut()
            wait_until(lambda name=name: name in worker.get("/readyz")[1], f"the {name} to be missed")
            assert (worker.get("/readyz")[0], worker.get("/healthz")[0]) == (503, 200)
            if peer is broker:
                break_etch(outside, fab)
            else:
                send_rows(outside, "demand.update", demand=ramp(fab))
            time.sleep(1)
            peer.resume()
            outside.expect("orders.recommended", "etch" if peer is broker else "implant")
        worker.terminate()
    assert session.waiting(Topology(prefix).rejected) == session.waiting(Topology(prefix).inbox) == 0


def test_sigterm_ends_the_worker_mid_solve_and_frees_its_work_at_once(
    start_snagged, start_worker, outside, fab
):
    worker = start_snagged(lease_seconds=3600)
    begin_long_solve(worker, outside, fab)
    worker.terminate()
    start_worker()
    assert outside.expect("orders.recommended", "implant")["orders"]
    assert not [alert for alert in heard(outside, "alert.raised") if alert["data"]["kind"] == "solver-failed"]


def test_stalled_links_fail_readiness_and_do_not_hold_up_sigterm(start_worker, broker_url, postgres_url):
    with fresh_database(postgres_url) as url, Proxy(url) as database, Proxy(broker_url) as broker:
        worker = start_worker(database_url=database.url, broker_url=broker.url)
        worker.wait_until_ready()
        database.stall()
        broker.stall()
        wait_until(lambda: "database is away" in worker.get("/readyz")[1], "the stall to show", seconds=60)
        worker.terminate()


def test_a_store_that_cannot_be_used_ends_the_worker_with_its_reason(tmp_path, broker_url, prefix):
    (tmp_path / "notes.db").write_text("This is no database. " * 100)
    url = f"sqlite:///{tmp_path}/notes.db"
    ended = qualplan("worker", "--http-port", 0, broker_url=broker_url, database_url=url, prefix=prefix)
    assert ended.returncode == 3
    assert "cannot be opened" in ended.stderr
    assert "Traceback" not in ended.stderr


def test_a_misspelt_variable_is_logged_before_anything_can_fail(broker_url, prefix):
    site = {"broker_url": broker_url, "database_url": "sqlite://", "prefix": prefix, "http_port": 0}
    first = json.loads(qualplan("worker", thetta=0.3, **site).stderr.splitlines()[0])
    assert (first["event"], first["level"]) == ("unknown_setting", "warning")
    assert first["hint"] == "QUALPLAN_THETTA is no setting. Did you mean QUALPLAN_THETA?"


def test_sigterm_ends_the_worker_also_when_another_thread_than_the_main_one_gets_it(start_worker):
    worker = start_worker()
    worker.wait_for("solver_ready", count=2)
    threads = psutil.Process(worker.process.pid).threads()
    # Linux hands a signal that is sent to a thread's id to that thread first.
    os.kill(min(thread.id for thread in threads if thread.id != worker.process.pid), signal.SIGTERM)
    assert worker.process.wait(10) == 0
