"""`qualplan feeds`, and the other commands on a store in which a work center is held."""

from dataclasses import replace

import pytest

from qualplan.orders.state.book import Book
from qualplan.orders.state.events import Assessment, PeriodAssessment
from qualplan.store.database.connection import Database
from tests.store.building import TODAY, answer, message, send
from tests.store.feeds.small_fab import DEMAND, forecast, load
from tests.store.feeds.test_wrong_times import AHEAD, mes

WHY = "The table demand has lost 6 of its 12 rows."
ROBUST = Assessment(
    work_center="etch", robust=True, periods=(PeriodAssessment("m1", True, 0.5, 0.5),), as_of=TODAY
)


@pytest.fixture
def store(sqlite_url, monkeypatch):
    """Etch was robust, and has not been assessed since the forecast lost a product."""
    monkeypatch.setenv("QUALPLAN_DATABASE_URL", sqlite_url)
    with Database.open(sqlite_url) as database:
        load(database)
        for name in ("etch", "litho"):
            answer(database, name, Book(name, assessment=replace(ROBUST, work_center=name)))
        send(database, forecast(2, DEMAND[:6], id="short"))
        yield database


def test_check_and_status_never_call_it_robust_and_say_why(store, qualplan):
    checked = qualplan("check", "--store", "--json")
    assert checked.status == 1
    for answered in (checked.json, qualplan("status", "--json").json):
        etch, litho = answered["work_centers"]
        assert (answered["robust"], etch["robust"], litho["robust"]) == (False, False, True)
        assert not any(period["robust"] for period in etch["periods"])
        assert WHY in etch["data_problems"][0]
    assert WHY in qualplan("check", "--store").out
    assert WHY in qualplan("status").out
    assert qualplan("check", "--store", "--work-center", "litho").status == 0


def test_check_names_the_hold_of_work_centers_that_have_lost_their_machines(store, qualplan):
    send(store, message("master.data", 3, mode="replace", demand=DEMAND, capacity=[]))
    ended = qualplan("check", "--store")
    assert ended.status == 1
    assert "The table capacity has lost 5 of its 5 rows." in ended.out


@pytest.mark.parametrize("command", ["plan", "robustness", "diagnose"])
def test_no_advice_is_given_on_it(store, qualplan, command):
    ended = qualplan(command, "--store")
    assert (ended.status, ended.out) == (2, "")
    assert WHY in ended.err


def test_the_report_says_why_and_the_export_warns(store, qualplan, tmp_path):
    ended = qualplan("report", "--store", "--json", "--work-center", "etch", "-o", tmp_path / "page.html")
    assert ended.status == 1, ended.err
    assert not ended.json["covered"]
    assert WHY in (tmp_path / "page.html").read_text()
    ended = qualplan("export", tmp_path / "fab", "--json")
    assert (ended.status, ended.json["tables"]["demand"]) == (0, 6)
    assert WHY in ended.err


def test_a_hold_is_listed_and_confirmed_under_a_name(store, qualplan):
    (hold,) = qualplan("feeds", "--json").json["holds"]
    assert (hold["table"], hold["message_id"], hold["work_centers"]) == ("demand", "short", ["etch"])
    assert "Held: etch." in qualplan("feeds").out
    assert qualplan("feeds", "confirm", "routes").out == "None of these tables is held.\n"
    assert qualplan("feeds", "confirm", "--by", "Ana").out == f"Confirmed: {WHY}\n"
    assert qualplan("feeds", "confirm", "--json").json == {"confirmed": []}
    assert f"Ana confirmed: {WHY}" in qualplan("feeds").out
    assert qualplan("check", "--store").status == 0


def test_wrong_times_are_listed_undone_and_dismissed(store, qualplan):
    send(store, mes(0.5), forecast(AHEAD, DEMAND), forecast(3, DEMAND[1:]))
    assert [each["source"] for each in qualplan("feeds", "--json").json["sources"]] == ["erp", "mes"]
    assert "qualplan feeds retime erp" in qualplan("feeds").out
    assert qualplan("feeds", "retime", "erp").out.startswith("Moved back 1 message, and applied 1 again")
    assert qualplan("feeds", "retime", "mes", "--json").json["restated"] == 1
    send(store, mes(0.6, "qualified"))
    assert qualplan("feeds", "dismiss", "mes").out == "Dismissed the values of mes in 1 row.\n"
    assert qualplan("feeds", "--json").json["sources"] == []


@pytest.mark.parametrize(
    "words", [("retime", "nobody"), ("retime", "erp", "--id", "none"), ("dismiss", "erp"), ("retime", "a\0")]
)
def test_with_nothing_to_undo_it_says_so_and_changes_nothing(store, qualplan, words):
    assert qualplan("feeds", *words).status == 2
    assert qualplan("feeds", "--json").json["history"] == []
