import re
from typing import get_args

import pytest
import yaml

from qualplan.orders.state.records import AlertKind
from tests.support.tools import ROOT, run_tool

PROMETHEUS = ROOT / "deploy/prometheus"
ALERTMANAGER = ROOT / "deploy/alertmanager/alertmanager.yml"
GROUPS = yaml.safe_load((PROMETHEUS / "rules.yml").read_text())["groups"]
ALERTS = {rule["alert"]: rule for group in GROUPS for rule in group["rules"] if "alert" in rule}


def test_prometheus_accepts_its_configuration_and_the_rule_tests_pass():
    run_tool("promtool", "check", "config", PROMETHEUS / "prometheus.yml")
    run_tool("promtool", "test", "rules", PROMETHEUS / "rules.test.yml")


def test_each_alert_is_tested_firing_and_quiet():
    cases = yaml.safe_load((PROMETHEUS / "rules.test.yml").read_text())["tests"]
    tested = {(t["alertname"], bool(t["exp_alerts"])) for case in cases for t in case["alert_rule_test"]}
    assert tested == {(name, fires) for name in ALERTS for fires in (True, False)}


def test_each_alert_links_to_a_runbook_entry_with_steps():
    sections = re.split(r"^### (\w+)\n", (ROOT / "docs/runbook.md").read_text(), flags=re.MULTILINE)
    entries = dict(zip(sections[1::2], sections[2::2], strict=True))
    assert entries.keys() == ALERTS.keys()
    for name, rule in ALERTS.items():
        assert rule["annotations"]["runbook"] == f"docs/runbook.md#{name.lower()}"
        assert "\n2. " in entries[name], name


def test_each_kind_of_worker_alert_has_one_rule():
    patterns = [kinds for rule in ALERTS.values() for kinds in re.findall(r'kind=~?"(.*?)"', rule["expr"])]
    assert sorted("|".join(patterns).split("|")) == sorted(get_args(AlertKind))


def test_alertmanager_accepts_its_configuration():
    run_tool("amtool", "check-config", ALERTMANAGER)


@pytest.mark.parametrize(
    ("alert", "receiver"),
    [
        ("QualplanRobustnessLost", "capacity-team"),
        ("QualplanStartMissed", "capacity-team"),
        ("QualplanBadData", "capacity-team"),
        ("QualplanSuspectData", "capacity-team"),
        ("QualplanWrongTime", "on-call"),
        ("QualplanSolverFailing", "on-call"),
        ("QualplanFeedStale", "on-call"),
        ("QualplanDown", "on-call"),
    ],
)
def test_alerts_reach_the_people_who_can_act(alert, receiver):
    labels = [f"{name}={value}" for name, value in {"alertname": alert, **ALERTS[alert]["labels"]}.items()]
    routed = run_tool("amtool", "config", "routes", "test", f"--config.file={ALERTMANAGER}", *labels)
    assert routed.split() == [receiver]
