"""`qualplan report`, from tables to what Chromium shows."""

import json
from dataclasses import replace
from datetime import date

import click
import pytest
from click.testing import CliRunner

from qualplan.broker.memory import MemoryBroker
from qualplan.cli.main import qualplan
from qualplan.demo.outside import Outside
from qualplan.fab.options import Options
from qualplan.fab.tables import Capacity, Route
from qualplan.files.writing import write_fab
from qualplan.messages.sending import snapshot_of
from qualplan.report.of_fab import report_html
from qualplan.worker.config.settings import Settings
from qualplan.worker.service import Worker
from tests.analysis.additions.fabs import one_test_for_two, with_offset
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.services import wait_until
from tests.support.workers import fetch

# At theta 0.2, March asks for up to 144 of E1's 100 hours. E2 takes a month to qualify.
PAIRS = [
    qualified("etch", "E1"),
    qualifiable("etch", "E2", cost=2, lead_time=1),
    qualifiable("etch", "E3", cost=5),
]
FAB = small_fab({"A": [50, 50, 120]}, PAIRS)
PATIENT = Options(time_limit=600)


@pytest.fixture
def report(tmp_path):
    """Gives the exit status, what `--json` prints, and the page."""

    def run(source, *flags, env=None):
        if source != "--store":
            write_fab(source, tmp_path / "fab")
            source = tmp_path / "fab"
        line = ["report", source, "-o", tmp_path / "report.html", "--json", "--time-limit", 600, *flags]
        result = CliRunner().invoke(
            qualplan, list(map(str, line)), env=env, standalone_mode=False, catch_exceptions=False
        )
        return result.return_value, json.loads(result.stdout), (tmp_path / "report.html").read_text("utf-8")

    return run


def row(page, caption, name):
    table = page.locator("#loads details table.map", has=page.locator("caption", has_text=caption))
    return table.locator("tr", has=page.locator("th", has_text=name)).locator("td").all_text_contents()


def test_the_page_says_what_to_do_by_when_and_why(report, show):
    status, printed, html = report(FAB)
    page = show(html)
    assert (status, printed["covered"]) == (0, True)
    assert page.inner_text("h1") == "Start 1 qualification by 14 Feb 2027."
    assert "Start qualifying etch on E2" in page.inner_text("#actions")
    assert page.locator(".figures b").all_inner_texts() == ["2 of 3", "144%", "1", "2"]
    assert row(page, "As things stand", "E1") == ["50", "60", "▲144"]  # the mark needs no color
    assert [row(page, "With the orders", machine)[2] for machine in ("E1", "E2")] == ["72", "72"]
    assert "Without it E1 can reach 144.0% load in 2027-03, driven by A" in page.inner_text("#orders")
    assert page.locator("#frontier svg").is_visible()
    assert "120 ± 24" in page.inner_text("#products")
    track, bar, relief = (
        page.locator(f".order .{name}").bounding_box() for name in ("track", "bar", "relief")
    )
    days = [90 * (box["x"] - track["x"]) / track["width"] for box in (bar, relief)]
    assert days == pytest.approx([44, 59], abs=0.5)  # 14 February and 1 March


def test_a_fab_that_no_plan_covers_gets_the_ways_out_and_exits_with_1(report, show):
    status, printed, html = report(small_fab({"A": [50, 250]}))
    page = show(html)
    assert (status, printed["covered"]) == (1, False)
    assert "cannot be fully covered" in page.inner_text("h1")
    assert "hours" in page.inner_text("#actions")
    assert row(page, "With the orders", "E2")[1] == "▲150"


def test_a_covered_fab_asks_for_nothing(report, show):
    page = show(report(small_fab({"A": [40, 40]}))[2])
    assert page.inner_text("h1") == "Every plausible demand is covered."
    assert page.locator("#actions").count() == page.locator("td.over").count() == 0


def test_the_page_names_the_outage_that_hurts_a_groups_operations_and_its_assumptions(report, show):
    fab = with_offset(one_test_for_two((40, 40)), 5)
    alone = [qualified(f"coat{i}", "E3") for i in range(8)]
    routes = (*fab.routes, *(Route("A", pair.operation, 0.01) for pair in alone))
    page = show(
        report(replace(fab, qualifications=(*fab.qualifications, *alone), routes=routes), "--outage", 0.5)[2]
    )
    assert "may lose 50% of its hours · cycle time is counted, with no wafers" in page.inner_text("header")
    assert "first in 2027-02, where the loss of E1 hurts most" in page.inner_text("#verdict")
    assert "Start qualifying clean and etch on E2" in page.inner_text("#actions")
    assert row(page, "As things stand", "Worst outage") == ["–", "E1"]
    assert row(page, "As things stand", "E1") == ["67", "▲184"]
    assert "E3\tcoat0, coat1, coat2, coat3, coat4 and 3 more" in page.inner_text(".single")


def test_with_many_work_centers_the_frontier_names_those_that_it_is_for(show):
    pairs, capacity = [], []
    for i in range(7):
        pairs += [qualified(f"op{i}", f"old{i}"), qualifiable(f"op{i}", f"new{i}", cost=1 + i)]
        capacity += [Capacity(f"{age}{i}", 100, f"W{i}") for age in ("old", "new")]
    fab = small_fab({"A": [50, 90]}, pairs, routes={"A": {f"op{i}": 1 for i in range(7)}}, capacity=capacity)
    page = show(report_html(fab, PATIENT))
    assert "This is for W4, W5, W6 only" in page.inner_text("#frontier")
    assert page.locator("#frontier tr", has_text="±20%").locator("td").all_inner_texts() == ["3", "18"]


def test_a_given_plan_is_checked_and_not_called_the_cheapest(report, show, tmp_path):
    plan = tmp_path / "plan.json"
    plan.write_text(json.dumps([{"operation": "etch", "machine": "E3", "start_period": "2027-03"}]))
    status, _, html = report(FAB, "--plan", plan)
    page = show(html)
    assert (status, "etch on E3" in page.inner_text("#actions")) == (0, True)
    assert "not proved the cheapest" in page.inner_text(".figures")
    plan.write_text("[]")
    status, printed, _ = report(FAB, "--plan", plan)
    assert (status, "would still fall short" in printed["verdict"]) == (1, True)


def test_a_page_that_time_did_not_allow_for_claims_nothing(show, no_time):
    page = show(report_html(FAB, Options(time_limit=0.001)))
    assert "could not be judged" in page.inner_text("h1")


def test_a_missing_folder_for_the_page_is_refused_before_any_work(report, tmp_path):
    with pytest.raises(click.BadParameter, match="no folder"):
        report(FAB, "-o", tmp_path / "nowhere" / "report.html")


def test_names_stay_text(show):
    operation, machine, product = (
        "<script>alert(1)</script>",
        "<img src=x onerror=alert(2)>",
        "{{7*7}}</td>=1+1",
    )
    center, labels = '"><b id="injected">', ["<!--", "</style>$x^$"]
    pairs = [qualified(operation, machine), qualifiable(operation, "E2")]
    fab = small_fab({product: [50, 120]}, pairs, routes={product: {operation: 1}})
    named = dict(zip((period.period for period in fab.periods), labels, strict=True))
    fab = replace(
        fab,
        capacity=tuple(Capacity(name, 100, center) for name in (machine, "E2")),
        periods=tuple(period._replace(period=named[period.period]) for period in fab.periods),
        demand=tuple(demand._replace(period=named[demand.period]) for demand in fab.demand),
    )
    page = show(report_html(fab, PATIENT))
    text = page.inner_text("body")
    assert [name for name in (operation, machine, product, center, *labels) if name not in text] == []
    assert (page.locator("script").count(), page.locator("img, #injected").count()) == (1, 0)


def test_the_worker_and_the_command_show_the_stores_orders_and_alerts(report, show, sqlite_url):
    broker = MemoryBroker()
    settings = Settings(database_url=sqlite_url, http_port=0, solvers=1, serve_report=True)
    outside = Outside(broker.connect("test"), settings.topology())
    with Worker(settings, broker, lambda: date(2027, 1, 4)) as worker:
        outside.send("master.data", snapshot_of(FAB))
        (first,) = outside.expect("orders.recommended", "default")["orders"]
        refusal = {"order_id": first["order_id"], "decision": "rejected", "reason": "<i>E2 is sold</i>"}
        outside.send("order.decision", refusal)
        (second,) = outside.expect("orders.recommended", "default", lambda data: data["added"])["orders"]
        port = worker.http_port
        served = wait_until(lambda: (got := fetch(port, "/report"))[0] == 200 and got[1], "the report")
    for html in (served, report("--store", env={"QUALPLAN_DATABASE_URL": sqlite_url})[2]):
        page = show(html)
        assert "etch on E3" in page.inner_text("#actions")
        assert second["order_id"] in page.inner_text("#orders")
        assert "<i>E2 is sold</i>" in page.text_content("#closed")
        assert "does not cover every plausible demand in 2027-03" in page.text_content("#alerts")
