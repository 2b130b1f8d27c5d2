import json

import pytest
from click.testing import CliRunner

from qualplan.cli.main import qualplan
from qualplan.files.writing import write_fab
from tests.analysis.examples import ladder, shared_middle
from tests.support.fabs import small_fab


@pytest.fixture
def run(tmp_path):
    def invoke(command, fab, *flags):
        write_fab(fab, tmp_path / "fab")
        arguments = [command, str(tmp_path / "fab"), "--firm-periods", "0", *map(str, flags)]
        result = CliRunner().invoke(qualplan, arguments, standalone_mode=False, catch_exceptions=False)
        return result.return_value, json.loads(result.stdout) if "--json" in flags else " ".join(
            result.stdout.split()
        )

    return invoke


def plan_file(tmp_path, *machines):
    orders = [{"operation": "etch", "machine": machine, "start_period": "2027-01"} for machine in machines]
    (tmp_path / "plan.json").write_text(json.dumps({"orders": orders}))
    return tmp_path / "plan.json"


def test_robustness_prints_the_agreed_json(run, tmp_path):
    status, result = run("robustness", ladder(), "--json", "--plan", plan_file(tmp_path, "E2"))
    (center,) = result["work_centers"]
    assert (status, result["theta"], center["work_center"], center["theta"]) == (0, 0.5, "default", 0.5)
    assert center["periods"] == [
        {"period": "2027-01", "theta": 0.5, "firm": False, "at_most": 0.5, "machine_down": None}
    ]


def test_robustness_exits_with_1_if_a_period_fails_or_the_theta_asked_for_is_missed(run):
    assert run("robustness", small_fab({"A": [95]}))[0] == 0
    assert run("robustness", small_fab({"A": [95]}), "--theta", 0.1)[0] == 1
    status, text = run("robustness", small_fab({"A": [105]}))
    assert (status, "default fails fails" in text) == (1, True)


def test_robustness_by_product_lists_each(run):
    assert "A 0.7500 2027-01" in run("robustness", ladder(), "--ideal", "--by-product")[1]


def test_frontier_prints_a_table_and_draws_the_plot(run, tmp_path):
    status, text = run("frontier", ladder(), "--step", 0.25, "--plot", tmp_path / "plot.png")
    assert (status, "0.7500 2 11 11 optimal" in text, "dear beyond theta 0.5" in text) == (0, True, True)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_frontier_exits_with_1_where_nothing_can_be_covered(run):
    status, result = run("frontier", small_fab({"A": [300]}), "--json")
    assert (status, result["ideal_theta"]) == (1, None)


def test_simulate_compares_three_sets_and_prices_the_robust_one(run):
    status, text = run("simulate", ladder(), "--theta", 0.5, "--scenarios", 50, "--hindsight", 4)
    assert (status, "default robust 1 1 50 0.00%" in text, "price of uncertainty" in text) == (0, True, True)


def test_an_empty_plan_file_is_a_given_plan(run, tmp_path):
    status, result = run(
        "simulate", ladder(), "--theta", 0.5, "--scenarios", 50, "--plan", plan_file(tmp_path), "--json"
    )
    assert (status, [row["qualifications"] for row in result["work_centers"][0]["outcomes"]]) == (
        1,
        ["given"],
    )


def test_sensitivity_names_the_driver_and_what_it_costs(run):
    status, text = run("sensitivity", ladder(), "--theta", 0.4)
    assert (status, "A had no deviation 0 0 1 optimal" in text, "A 40.0% 50.0%" in text) == (0, True, True)


def test_diagnose_lists_the_ways_out(run):
    status, text = run("diagnose", ladder(), "--theta", 1)
    assert (status, "danger is confirmed" in text, "add 20 hours" in text, "A 2027-01 10 70" in text) == (
        1,
        True,
        True,
        True,
    )


def test_diagnose_says_when_the_model_is_too_careful(run):
    assert (
        run("diagnose", shared_middle(45), "--json")[1]["work_centers"][0]["danger"]["verdict"] == "disproved"
    )
