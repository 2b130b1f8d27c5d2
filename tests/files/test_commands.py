"""`init`, `validate` and `calibrate`, and the flags with which every command reads a fab."""

import json

import pytest

from qualplan.reading.inspection import read_fab

HISTORY = "Week;Part;Plan;Shipped;Line\n" + "".join(
    f"{week};{product};100,0;{100 + sign * (week % 4) * 10};L\n"
    for week in range(40, 0, -1)
    for product, sign in (("A", 1), ("B", -1))
)
COLUMNS = ["--column", "forecast=Plan", "--column", "actual=Shipped", "--column", "family=Line"]


@pytest.mark.parametrize("name", ["fab", "fab.xlsx"])
def test_init_writes_a_valid_example_and_never_overwrites_unasked(run, name):
    assert run("init", name).returncode == 0
    assert "No errors: 2 work centers" in run("validate", name, "--strict").stdout
    assert (run("init", name).returncode, run("init", name, "--force").returncode) == (2, 0)


def test_init_names_what_it_wrote_as_json(run, tmp_path):
    assert json.loads(run("init", "--start", "2027-05", "--json").stdout) == {"path": "my-fab"}
    assert read_fab(tmp_path / "my-fab").periods[0].period == "2027-05"


def test_validate_lists_no_files_where_there_is_no_fab(run):
    done = run("validate", "nowhere")
    assert (done.returncode, done.stdout.splitlines()[:2]) == (
        2,
        ["1 error:", "  nowhere: There is no such folder or workbook. [not-a-fab]"],
    )


def test_a_command_prints_ten_warnings_and_counts_the_rest(run, folder):
    notes = "".join(f"# note {number}\n" for number in range(12))
    lines = run("check", folder.write(capacity=f"machine,hours\n{notes}E1,x\nE2,500\n")).stderr.splitlines()
    assert all(line.endswith("[skipped-row]") for line in lines[:10])
    assert lines[10] == "... and 2 more, which `qualplan validate` lists."


def test_validate_says_how_it_read_each_file(run, folder):
    done = run("validate", folder.write(demand="Plan\nSKU;Jan-27\nA;1200,5\n".encode("utf-16")))
    line = next(line for line in done.stdout.splitlines() if line.startswith("demand.csv"))
    for words in (
        "UTF-16",
        "semicolons",
        "header in row 2",
        '"SKU" is product',
        "a period",
        "decimal commas",
    ):
        assert words in line
    assert done.returncode == 0


def test_validate_gives_errors_and_warnings_as_json(run, folder):
    done = run("validate", folder.write(capacity="machine,hours\nE1,36000\nE2,x\n"), "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["valid"]) == (2, False)
    assert [(f["place"], f["row"], f["column"]) for f in report["errors"]] == [("capacity.csv", 3, "hours")]
    assert [fault["code"] for fault in report["warnings"]] == ["more-hours-than-period"]


def test_a_command_lists_a_low_budget_with_the_other_faults(run, folder):
    files = {"families": "product,family\nA,F\n", "budgets": "family,period,budget\nF,2027-02,900\n"}
    done = run(
        "check", folder.write(routes="product,operation,visits\nA,etch,x\nB,etch,1\n", **files), "--theta", 0
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "budgets.csv row 2, budget" in done.stderr
    assert "routes.csv row 2, visits" in done.stderr


@pytest.mark.parametrize(
    "words", [[], ["fab", "--store"], ["fab", "--config", "x.toml"], ["fab", "--column", "x"]]
)
def test_a_command_needs_exactly_one_source(run, words):
    done = run("check", *words)
    assert (done.returncode, "Usage:" in done.stderr) == (2, True)


def test_calibrate_writes_a_fab_that_is_ready_to_use(run, folder, tmp_path):
    (tmp_path / "history.csv").write_text(HISTORY)
    done = run("calibrate", "history.csv", *COLUMNS, "--fab", folder.write(), "-o", "out", "--json")
    assert json.loads(done.stdout)["holdout"]["products"] == {"cases": 20, "coverage": 1}
    fab = read_fab(tmp_path / "out")
    assert [row.deviation for row in fab.demand] == [None, 285, 750]  # 30%, but for the firm period
    assert fab.budgets == (("L", "2027-02", 950), ("L", "2027-03", 2500))  # A and B only trade places


def test_calibrate_without_a_fab_writes_the_open_forecasts(run, tmp_path):
    (tmp_path / "history.csv").write_text(f"{HISTORY}41;A;200;;L\n41;NEW;50;;L\n")
    assert run("calibrate", "history.csv", *COLUMNS, "-o", "out").returncode == 0
    rows = (tmp_path / "out/demand.csv").read_text().splitlines()
    assert rows == ["product,period,quantity,deviation", "A,41,200,60", "NEW,41,50,15"]


def test_calibrate_lists_every_fault_of_a_history(run, tmp_path):
    (tmp_path / "history.csv").write_text("product,period,forecast,actual\nA,Jan-27,x,1\nA,soon,1,-1\n")
    done = run("calibrate", "history.csv", "--column", "family=Line")
    assert done.returncode == 2
    for place in ("row 2, forecast", "row 3, period", "row 3, actual", 'No heading is "Line"'):
        assert place in done.stderr
