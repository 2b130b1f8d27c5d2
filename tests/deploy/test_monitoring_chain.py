"""From a message to a notification: RabbitMQ, two workers, Prometheus, Alertmanager and a webhook."""

import json
import math
import re
from contextlib import ExitStack
from datetime import date
from types import SimpleNamespace

import pytest

from qualplan.broker.rabbit import RabbitBroker
from qualplan.broker.topology import Topology
from qualplan.demo.fab import demo_fab, ramp
from qualplan.demo.outside import Outside
from tests.deploy.monitors import DEPLOY, Receiver, alertmanager, prometheus
from tests.support.services import wait_until
from tests.support.tools import ROOT
from tests.support.workers import WorkerProcess, load, send_rows

TODAY = date(2027, 1, 4)
DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/qualplan.json").read_text())
VARIABLES = {"$job": "qualplan", "$work_center": ".*", "$__rate_interval": "10m"}  # as Grafana fills them


@pytest.fixture
def site(tmp_path, broker_url, sqlite_url, prefix):
    with ExitStack() as stack:
        receiver = stack.enter_context(Receiver())
        notifier = stack.enter_context(alertmanager(tmp_path / "alertmanager", receiver))
        session = stack.enter_context(RabbitBroker(broker_url).connect("test"))
        stack.callback(session.delete, Topology(prefix))
        settings = {"broker_url": broker_url, "database_url": sqlite_url, "prefix": prefix, "today": TODAY}
        workers = [
            stack.enter_context(WorkerProcess(tmp_path / f"{name}.log", solvers=1, **settings))
            for name in "ab"
        ]
        ports = [worker.wait_for("worker_started")["http"].rpartition(":")[2] for worker in workers]
        monitor = stack.enter_context(prometheus(tmp_path / "prometheus", ports, notifier))
        # A rate needs a sample from before the first message.
        wait_until(lambda: monitor.values("qualplan_store_readable") == [1, 1], "both workers", every=0.3)
        yield SimpleNamespace(receiver=receiver, monitor=monitor, outside=Outside(session, Topology(prefix)))


def test_a_forecast_notifies_the_capacity_team_until_the_qualification_is_done(site, subtests):
    fab, receiver, outside = demo_fab(TODAY), site.receiver, site.outside
    load(outside, fab)
    assert receiver.notified == []

    send_rows(outside, "demand.update", demand=ramp(fab))
    plan = outside.expect("orders.recommended", "implant", lambda data: data["orders"])
    team, alert = receiver.wait_for("QualplanRobustnessLost", "firing")
    assert (team, alert["labels"]["work_center"]) == ("capacity-team", "implant")
    assert alert["annotations"]["summary"].startswith("implant: ")

    with subtests.test("the dashboard shows it, and counts nothing twice for two workers"):
        check_dashboard(site.monitor, len(plan["orders"]))
    with subtests.test("the manual's queries answer"):
        queries = re.findall(r"^\| .*\? \| `(.*)` \|$", (ROOT / "docs/monitoring.md").read_text(), re.M)
        assert len(queries) >= 4
        for query in queries:
            answered(site.monitor, query)

    done = [
        {"operation": o["operation"], "machine": o["machine"], "state": "qualified"} for o in plan["orders"]
    ]
    outside.send("qualification.state", {"qualifications": done})
    team, resolved = receiver.wait_for("QualplanRobustnessLost", "resolved")
    assert (team, resolved["fingerprint"]) == ("capacity-team", alert["fingerprint"])
    assert {team for team, _ in receiver.notified} == {"capacity-team"}


def check_dashboard(monitor, orders):
    for panel in DASHBOARD["panels"]:
        for target in panel.get("targets", []):
            answered(monitor, target["expr"])

    expected = {
        "Work centers": [2],
        "Not robust": [1],
        "Orders to decide": [orders],
        "Open orders": [orders],
        "Overdue orders": [0],
        "Workers": [2],
        "Connections down": [0],
        "Stuck loops": [0],
        "Rejected in 24 h": [0],
        "Widest plan gap": [0],
    }
    stats = {p["title"]: p["targets"][0]["expr"] for p in DASHBOARD["panels"] if p["type"] == "stat"}
    for title, values in expected.items():
        wait_until(
            lambda t=title, v=values: monitor.values(filled(stats[t])) == v, f"{title} to show {values}", 30
        )

    choices = {}
    for variable in DASHBOARD["templating"]["list"]:
        if variable["type"] == "query":
            selector, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
            choices[variable["name"]] = monitor.label_values(filled(selector), label)
    assert choices == {"job": ["qualplan"], "work_center": ["etch", "implant"]}


def answered(monitor, query):
    wait_until(lambda: any(map(math.isfinite, monitor.values(filled(query)))), f"data for {query}", 30, 0.3)


def filled(query):
    return re.sub(r"\$\w+", lambda name: VARIABLES[name[0]], query)
