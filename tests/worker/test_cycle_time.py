"""WIP, and demand that loads later periods, from a message to a verdict."""

from dataclasses import replace
from datetime import date

import pytest
from click.testing import CliRunner

from qualplan import check, read_fab
from qualplan.cli.main import qualplan
from qualplan.fab.options import Options
from qualplan.fab.tables import Capacity, Route
from qualplan.messages.sending import snapshot_of
from qualplan.store.database.connection import Database
from qualplan.store.queries.status import read_status
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.in_process import InProcessWorker

JANUARY, FEBRUARY = date(2027, 1, 1), date(2027, 2, 1)
# A is cut on the day of its start, and printed 31 days later. So 28 of January's 31 days load February.
FAB = replace(
    small_fab(
        {"A": [62, 56, 62, 60]},
        [qualified("cut", "E1", 2), qualified("print", "L1"), qualifiable("print", "L2")],
        capacity=[Capacity(m, 100.0, "etch" if m[0] == "E" else "litho") for m in ("E1", "L1", "L2")],
    ),
    routes=(Route("A", "cut", 1), Route("A", "print", 1, offset_days=31)),
)
NO_MACHINE = {"product": "B", "operation": "bake", "visits": 1, "offset_days": 20}


class Site:
    def __init__(self, database):
        self.worker = InProcessWorker(database, JANUARY, theta=0)

    def send(self, kind, **data):
        self.worker.send(kind, **data)
        return self.worker.settle()

    def move_to(self, day):
        self.worker.today = day
        self.worker.settle()

    def books(self):
        return {center.work_center: center.book for center in read_status(self.worker.database).work_centers}

    def loads(self):
        """Of litho, in hours."""
        return [round(100 * period.peak_load, 3) for period in self.books()["litho"].assessment.periods]

    def alerts(self, kind):
        return " ".join(a.summary for book in self.books().values() for a in book.alerts if a.kind == kind)

    def held_up(self):
        verdicts = {name: book.assessment for name, book in self.books().items() if book.assessment}
        return {name for name, verdict in verdicts.items() if verdict.data_problems}


@pytest.fixture
def site(sqlite_url):
    with Database.open(sqlite_url) as database:
        site = Site(database)
        site.send("master.data", **snapshot_of(FAB))
        yield site


def starts(quantity, period="2027-01", product="A"):
    return [{"product": product, "period": period, "quantity": quantity}]


def lots(quantity, started="2026-12-10", product="A"):
    return [{"product": product, "started": started, "quantity": quantity}]


def ordered(events):
    return [o["machine"] for topic, data in events if topic == "orders.recommended" for o in data["orders"]]


def test_wip_loads_the_period_of_each_step_and_brings_an_order(site):
    assert site.loads() == [0, 56, 62, 60]
    assert ordered(site.send("wip.update", mode="replace", wip=lots(130))) == ["L2"]
    assert site.loads() == [130, 56, 62, 60]
    site.send(
        "wip.update", mode="replace", wip=lots(40) + lots(500, "2027-01-01")
    )  # January's demand has those
    assert site.loads() == [40, 56, 62, 60]


@pytest.mark.parametrize("today", [JANUARY, FEBRUARY])
def test_a_change_of_demand_reaches_the_later_periods_also_after_its_own_has_ended(site, today):
    site.move_to(today)
    assert ordered(site.send("demand.update", demand=starts(124))) == ["L2"]
    assert site.loads()[-3:] == [112, 68, 60]


def test_wip_takes_the_place_of_ended_demand_and_must_then_be_fresh(site):
    site.move_to(date(2027, 1, 27))
    site.send("wip.update", wip=lots(30, "2027-01-26"))
    site.move_to(date(2027, 1, 31))
    assert "wip" not in site.alerts("stale-feed")
    site.move_to(FEBRUARY)
    assert site.loads() == [30, 56, 60]
    assert "No wip rows have arrived for 5 days" in site.alerts("stale-feed")
    site.send("wip.update", mode="replace", wip=[])
    assert site.loads() == [56, 62, 60]
    site.move_to(date(2027, 2, 12))
    assert "wip" not in site.alerts("stale-feed")


def test_demand_whose_period_has_left_the_calendar_holds_up_the_work_centers_that_it_still_loads(site):
    site.move_to(FEBRUARY)
    site.send("master.data", mode="replace", periods=snapshot_of(FAB)["periods"][1:])
    assert site.held_up() == {"litho"}
    assert "Send that period, or the product's wip" in site.alerts("bad-data")
    site.send("wip.update", wip=lots(62, "2027-01-28"))
    assert site.held_up() == set()


@pytest.mark.parametrize(("period", "held_up"), [("2027-05", {"etch"}), ("2027-06", set())])
def test_outs_past_the_calendar_hold_up_the_work_centers_that_they_would_load(site, period, held_up):
    steps = Route("A", "cut", 1, offset_days=-31), Route("A", "print", 1)
    site.send("master.data", routes=[row._asdict() for row in steps], demand=starts(60, period))
    assert site.held_up() == held_up


@pytest.mark.parametrize(
    ("rows", "held_up"),
    [
        ({"demand": starts(10, product="B")}, {"litho"}),
        ({"demand": starts(10, product="B"), "routes": [NO_MACHINE]}, {"etch", "litho"}),
        ({"wip": lots(10, "2027-01-20", "B"), "routes": [NO_MACHINE]}, {"etch", "litho"}),
    ],
)
def test_starts_with_no_route_or_machine_hold_up_verdicts_while_they_may_be_in_the_line(site, rows, held_up):
    site.worker.today = FEBRUARY
    site.send("master.data", **rows)
    assert site.held_up() == held_up
    site.move_to(date(2027, 4, 1))
    assert site.held_up() == set()


def test_wip_with_no_route_holds_up_every_work_center_until_it_is_gone(site):
    site.send("wip.update", wip=lots(10, product="B"))
    assert site.held_up() == {"etch", "litho"}
    site.send("wip.update", mode="replace", wip=lots(10))
    assert site.held_up() == set()


@pytest.mark.parametrize("tables", [["demand"], ["demand", "periods"]])
def test_a_snapshot_that_drops_an_ended_period_raises_an_alert(site, tables):
    site.move_to(FEBRUARY)
    assert not site.alerts("bad-data")
    events = site.send("master.data", mode="replace", **{name: snapshot_of(FAB)[name][1:] for name in tables})
    (alert,) = (data for topic, data in events if topic == "alert.raised" and data["kind"] == "bad-data")
    assert alert["severity"] == "warning"
    assert 'The load in "2027-02", "2027-03" only looks low' in alert["summary"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_export_keeps_the_load_of_ended_periods(site, sqlite_url, tmp_path):
    site.move_to(FEBRUARY)
    env = {"QUALPLAN_DATABASE_URL": sqlite_url}
    CliRunner().invoke(qualplan, ["export", str(tmp_path / "fab")], env=env, catch_exceptions=False)
    _, litho = check(read_fab(tmp_path / "fab"), Options(theta=0)).work_centers
    assert [100 * period.peak_load for period in litho.periods] == pytest.approx(site.loads())


def test_the_line_is_said_to_look_empty_until_its_wip_comes_and_again_when_that_is_old(site):
    assert "[no-wip]" in site.alerts("bad-data")
    assert site.held_up() == set()
    site.send("wip.update", wip=lots(10))
    assert site.alerts("bad-data") == ""
    site.move_to(FEBRUARY)
    assert "[wip-out-of-date]" in site.alerts("bad-data")
