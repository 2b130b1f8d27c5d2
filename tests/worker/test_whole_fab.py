"""The 105 work centers of the SMT2020 fab, from `publish` to `status`. Needs --shared."""

import csv
import json
from collections import defaultdict

import pytest

from qualplan.reading.inspection import read_fab
from qualplan.store.database.connection import Database
from qualplan.store.queries.status import read_status
from tests.support.services import wait_until
from tests.support.workers import heard, qualplan, send_rows

pytestmark = pytest.mark.timeout(1200)


def test_every_work_center_gets_its_known_answer_and_a_later_forecast_brings_orders(
    shared, start_worker, outside, broker_url, sqlite_url, prefix
):
    def settle():
        def settled():
            outside.hear(0.5)
            now = read_status(store)
            return now.settled and now.version > version

        wait_until(settled, "the worker", seconds=1000, every=0.5)
        outside.hear(0.5)
        return json.loads(qualplan("status", "--json", database_url=sqlite_url).stdout)

    folder = shared / "instances/smt2020-fab"
    with (shared / "instances/smt2020-fab-known.csv").open() as file:
        known = {row["work_center"]: row for row in csv.DictReader(file)}
    fab = read_fab(folder)
    worker = start_worker(today=fab.periods[0].start)
    worker.wait_until_ready()
    with Database.open(sqlite_url) as store:
        version = read_status(store).version
        assert qualplan("publish", folder, broker_url=broker_url, prefix=prefix).returncode == 0
        centers = {entry["work_center"]: entry for entry in settle()["work_centers"]}
        verdicts = {
            event["subject"]: event["data"]["robust"] for event in heard(outside, "robustness.assessed")
        }
        assert verdicts == {name: row["status"] == "robust" for name, row in known.items()}
        by_status = defaultdict(set)
        for name, row in known.items():
            by_status[row["status"]].add(centers[name]["status"])
            if row["status"] == "needs orders":
                assert float(row["proved_bound"]) <= centers[name]["cost"] <= float(row["best_cost"]), name
        assert by_status.pop("needs orders") <= {"optimal", "feasible"}
        assert by_status.pop("robust") == {"optimal"}
        assert list(by_status.values()) == [{"infeasible"}]

        version, last = read_status(store).version, fab.periods[-1].period
        outside.heard.clear()
        rows = [row._replace(quantity=row.quantity * 1.03) for row in fab.demand if row.period == last]
        send_rows(outside, "demand.update", demand=rows)
        after = settle()["work_centers"]
    broken = {
        entry["work_center"] for entry in after if verdicts[entry["work_center"]] and not entry["robust"]
    }
    ordered = {event["subject"] for event in heard(outside, "orders.recommended") if event["data"]["added"]}
    assert broken
    assert {name for name in ordered if verdicts[name]} == broken
    assert not worker.logged("solver_failed")
