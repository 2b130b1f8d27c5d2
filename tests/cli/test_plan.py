"""`qualplan plan`: its JSON, its tables and its exit status."""

import json
import signal
import subprocess
import sys

import pytest

from tests.analysis.examples import ladder
from tests.analysis.hurry import find_a_first_plan_only
from tests.cli.examples import THREE_CENTERS
from tests.cli.printed import table
from tests.solving.jobs import STUCK
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.tools import ROOT

DRY_ORDER = {
    "work_center": "dry",
    "operation": "etch",
    "machine": "7",
    "start_period": "2027-01",
    "ready_period": "2027-02",
    "cost": 2.5,
    "start_on": "2027-01-01",
    "start_by": "2027-01-16",
    "operations": ["etch"],
}


def outcome(entry):
    return entry["status"], entry["cost"], entry["bound"]


@pytest.mark.parametrize("method", ["auto", "reference"])
def test_json_gives_the_orders_and_each_work_centers_share(qualplan, method):
    only = "--work-center", "dry", "--work-center", "wet"
    ended = qualplan("plan", THREE_CENTERS, *only, "--method", method, "--json")
    assert (ended.status, outcome(ended.json), ended.json["orders"]) == (
        0,
        ("optimal", 2.5, 2.5),
        [DRY_ORDER],
    )
    assert {center["work_center"]: outcome(center) for center in ended.json["work_centers"]} == {
        "dry": ("optimal", 2.5, 2.5),
        "wet": ("optimal", 0, 0),
    }


def test_one_infeasible_work_center_makes_the_fab_so_and_all_keep_their_orders(qualplan):
    ended = qualplan("plan", THREE_CENTERS, "--json")
    assert (ended.status, outcome(ended.json)) == (1, ("infeasible", 3.5, None))
    assert [order["machine"] for order in ended.json["orders"]] == ["7", "L2"]
    dry, litho, _ = ended.json["work_centers"]
    assert (outcome(dry), outcome(litho)) == (("optimal", 2.5, 2.5), ("infeasible", 1, None))
    assert [(p["period"], p["peak_load"]) for p in litho["failing_periods"]] == [
        ("2027-01", pytest.approx(1.8))
    ]


def test_the_tables_show_the_orders_and_what_stays_uncovered(qualplan):
    lines = qualplan("plan", THREE_CENTERS).out.splitlines()
    rows = [line.split() for line in lines]
    assert ["dry", "etch", "7", "2027-01", "2027-02", "2.5", "2027-01-01", "2027-01-16"] in rows
    assert ["litho", "2027-01", "180.0%", "L1"] in rows
    assert lines[-1].startswith("Infeasible: no plan covers everything. Best effort: 2 orders, cost 3.5.")


def test_given_orders_are_not_ordered_again(qualplan, tmp_path):
    (tmp_path / "given.json").write_text(json.dumps({"orders": [DRY_ORDER]}))
    ended = qualplan("plan", THREE_CENTERS, "--work-center", "dry", "--plan", tmp_path / "given.json")
    assert (ended.status, ended.out) == (0, "Robust already: no orders are needed.\n")


def test_with_no_time_the_plan_is_unknown(qualplan, no_time):
    ended = qualplan("plan", THREE_CENTERS, "--json", "--time-limit", 0.001)
    assert (ended.status, outcome(ended.json), ended.json["orders"]) == (1, ("unknown", 0, 0), [])


def test_with_no_time_the_last_line_asks_for_more(qualplan, no_time):
    ended = qualplan("plan", ladder(), "--time-limit", 0.001)
    assert ended.out == "Unknown: time ran out before a robust plan was found. Raise --time-limit.\n"


def test_a_plan_that_is_not_proved_cheapest_comes_with_its_bound(qualplan, monkeypatch):
    find_a_first_plan_only(monkeypatch)
    ended = qualplan("plan", ladder(), "--theta", 0.5, "--firm-periods", 0)
    assert ended.status == 0
    assert "Robust: 2 orders, cost 11. No robust plan costs less than 1;" in ended.out


@pytest.mark.parametrize(("wanted", "no_more"), [(2, False), (3, True)])
def test_plans_of_equal_cost_are_listed_until_there_are_no_more(qualplan, wanted, no_more):
    pairs = [qualified("etch", "E1"), qualifiable("etch", "E2"), qualifiable("etch", "E3")]
    out = qualplan("plan", small_fab({"A": [150]}, pairs), "--alternatives", wanted).out
    rows = table(out, "Qualifications to start") + table(out, "Plan 2 for default, at the same cost")
    assert sorted(rows) == [
        f"default etch {machine} 2027-01 2027-01 1 2027-01-01 2027-01-16" for machine in ("E2", "E3")
    ]
    assert ("no further plan of this cost was found" in out) == no_more


WITH_A_SEARCH_THAT_HANGS = """
import signal
from qualplan.cli.main import main
from qualplan.solving.processes import pool
from tests.solving.jobs import spoil_the_search

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
pool.warm_up()
pool._idle[0].call(spoil_the_search)
main()
"""


def test_progress_goes_to_standard_error_and_ctrl_c_prints_the_best_so_far(folder_of):
    fab = small_fab(
        {"A": [150]}, [qualified("etch", "E1"), qualifiable("etch", "E2"), qualifiable("etch", "E3")]
    )
    command = [sys.executable, "-c", WITH_A_SEARCH_THAT_HANGS, "plan", folder_of(fab), "--json"]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as running:
        assert any(STUCK in line for line in running.stderr)
        running.send_signal(signal.SIGINT)
        out, err = running.communicate()
    assert (running.returncode, outcome(json.loads(out))) == (0, ("feasible", 2, 1))
    assert "Traceback" not in err


def grouped(clean=qualifiable):
    pairs = [
        clean("clean", "G", qualification_group="wet"),
        qualifiable("etch", "G", qualification_group="wet"),
    ]
    return small_fab({"A": [40]}, pairs, routes={"A": {"clean": 1, "etch": 1}})


def test_a_group_is_shown_with_its_operations_and_counts_when_it_is_read_back(qualplan, tmp_path):
    row = qualplan("plan", grouped()).out.splitlines()[3]
    assert (row.split()[1], row.endswith("  clean, etch")) == ("clean", True)
    (tmp_path / "plan.json").write_text(qualplan("plan", grouped(), "--json").out)
    for fab in (grouped(), grouped(clean=qualified)):
        assert qualplan("check", fab, "--plan", tmp_path / "plan.json").status == 0


@pytest.mark.parametrize("operations", ["clean", ["etch"], ["clean", 7]])
def test_operations_that_are_not_those_of_the_order_are_refused(qualplan, tmp_path, operations):
    order = {"operation": "clean", "machine": "G", "start_period": "2027-01", "operations": operations}
    (tmp_path / "plan.json").write_text(json.dumps([order]))
    ended = qualplan("plan", grouped(), "--plan", tmp_path / "plan.json")
    assert (ended.status, "must be a list of names" in ended.err) == (2, True)
