"""Tables that make "robust" mean little, and what every verdict says of its input."""

import json
from datetime import date

import pytest

from qualplan import Options, read_fab, report_html
from qualplan.files.example import example_fab
from qualplan.files.style import Style
from qualplan.files.writing import write_fab
from qualplan.reading.inspection import inspect_fab
from tests.files.conftest import CLEAN

FAMILY = "product,family\nA,F\nB,F\n"
UNREAD = "machine,hours,<b>PM</b>\nE1,600,40\nE2,500,40\n"


@pytest.mark.parametrize(
    ("code", "files", "words"),
    [
        (
            "budget-below-forecast",
            {"families": FAMILY, "budgets": "family,period,budget\nF,2027-03,2400\n"},
            "2400, is below its forecast, 2500",
        ),
        (
            "no-demand",
            {"demand": "product,Jan-27,Feb-27,Mar-27\nA,900,900,0\n"},
            'ends early, with "2027-02"',
        ),
        ("no-demand", {"demand": "product,Jan-27,Mar-27\nA,900,900\n"}, 'no demand in "2027-02"'),
        ("alone-in-family", {"families": "product,family\nA,F\n"}, "can never rise"),
        (
            "on-no-route",
            {"qualifications": CLEAN["qualifications"] + "ETCH,E2,qualified,9\n"},
            'Did you mean "etch"',
        ),
    ],
)
def test_a_weak_table_is_warned_of_until_it_is_accepted(folder, code, files, words):
    (fault,) = inspect_fab(folder.write(**files)).faults
    assert (fault.code, fault.severity, words in fault.message) == (code, "warning", True)
    assert f"--accept {code}" in fault.message
    assert inspect_fab(folder.path, Style(accept=[code])).faults == ()


def test_a_lone_product_with_budgets_of_its_own_can_rise(folder):
    assert folder.read(families="product,family\nA,F\n", budgets="family,period,budget\nF,2027-02,1200\n")


def test_the_example_brings_no_warning(tmp_path):
    write_fab(example_fab(date(2027, 1, 1)), tmp_path)
    assert inspect_fab(tmp_path).faults == ()


@pytest.mark.parametrize(
    "words",
    [
        ["check"],
        ["plan"],
        ["explain"],
        ["whatif", "--demand", "A", "+5%"],
        ["report"],
        ["robustness"],
        ["frontier", "--step", "0.5"],
        ["simulate", "--scenarios", "5"],
        ["sensitivity"],
        ["diagnose"],
    ],
    ids=lambda words: words[0],
)
def test_every_verdict_says_what_was_not_read_also_in_its_json(folder, run, words):
    done = run(*words, folder.write(capacity=UNREAD), "--json")
    (warning,) = json.loads(done.stdout)["warnings"]
    assert warning.startswith("capacity.csv row 1, <b>PM</b>: The column is not read")
    assert f"Warning: {warning}" in done.stderr


def test_the_report_shows_the_warnings_as_text(folder, run, tmp_path):
    run("report", folder.write(capacity=UNREAD))
    with pytest.warns(UserWarning, match="unknown-column"):
        fab = read_fab(folder.path)
    for page in ((tmp_path / "report.html").read_text(), report_html(fab, Options(time_limit=10))):
        assert "1 warning about the input" in page
        assert "&lt;b&gt;PM&lt;/b&gt;: The column is not read" in page


def test_theta_comes_with_the_word_that_family_totals_are_held(folder, run):
    assert "total is held" not in run("robustness", folder.write()).stdout
    assert "each family's total is held" in run("robustness", folder.write(families=FAMILY)).stdout


def test_a_calendar_that_has_begun_is_warned_of_and_can_be_planned_from_today(folder, run, monkeypatch):
    monkeypatch.setenv("QUALPLAN_TODAY", "2027-02-05")
    path = folder.write(
        qualifications="operation,machine,state,throughput,lead_time_days\netch,E1,qualified,12,\n"
        "etch,E2,qualifiable,10,40\nclean,E2,qualified,20,\n",
        demand="product,Jan-27,Feb-27,Mar-27\nA,900,900,3500\n",
    )
    whole = json.loads(run("plan", path, "--json").stdout)
    assert whole["status"] == "optimal"
    assert '"2027-01" has ended' in whole["warnings"][0]
    assert "--today 2027-02-05" in whole["warnings"][0]
    in_time = json.loads(run("plan", path, "--json", "--today", "2027-02-02").stdout)
    assert (in_time["orders"][0]["start_on"], in_time["warnings"]) == ("2027-02-02", [])
    assert json.loads(run("plan", path, "--json", "--today", "2027-02-20").stdout)["status"] == "infeasible"
    assert "calendar-ended" in run("check", path, "--today", "2027-04-01").stderr


def test_from_today_work_in_progress_still_began_with_the_first_period(folder, run):
    path = folder.write(
        qualifications="operation,machine,state,throughput,lead_time\netch,E1,qualified,12,\n"
        "etch,E2,in_progress,10,2\nclean,E2,qualified,20,\n",
        demand="product,Jan-27,Feb-27,Mar-27\nA,900,900,3500\n",
    )
    result = json.loads(run("check", path, "--json", "--today", "2027-02-20").stdout)
    assert [(p["period"], p["robust"]) for p in result["work_centers"][0]["periods"]] == [
        ("2027-02", True),
        ("2027-03", True),
    ]


def test_from_today_work_whose_date_has_passed_is_warned_of(folder):
    rows = CLEAN["qualifications"].replace("throughput", "throughput,ready").replace("2\n", "2,\n")
    path = folder.write(
        qualifications=rows.replace("qualifiable,10", "in_progress,10,2027-01").replace("20\n", "20,\n")
    )
    assert inspect_fab(path, today=date(2027, 1, 31)).faults == ()
    assert [(f.code, f.row) for f in inspect_fab(path, today=date(2027, 2, 1)).faults] == [("past-ready", 3)]


def test_from_today_a_budget_that_leaves_no_demand_is_still_refused(folder, run):
    path = folder.write(families=FAMILY, budgets="family,period,budget\nF,2027-03,100\n")
    done = run("check", path, "--today", "2027-02-02")
    assert (done.returncode, "budget-too-low" in done.stderr) == (2, True)
