"""Bad input to `check` and `plan`: status 2, every fault at once with its place, and no result."""

import json
from dataclasses import replace

import pytest

from qualplan.fab.tables import Budget
from tests.cli.examples import THREE_CENTERS
from tests.support.fabs import small_fab

pytestmark = pytest.mark.parametrize("command", ["check", "plan"])

# In February the family's least demand is 160.
LOW_BUDGET = small_fab({"A": [100, 200]}, families={"F": "A"}, budgets=[Budget("F", "2027-02", 150)])


def faults(ended):
    assert (ended.status, ended.out) == (2, "")
    assert "Traceback" not in ended.err
    return [line.strip() for line in ended.err.splitlines() if line.startswith("  ")]


def test_all_faults_come_at_once_with_file_row_and_column(qualplan, folder_of, command):
    folder = folder_of(small_fab({"A": [10, 20]}))
    (folder / "capacity.csv").write_text("machine,hours\nE1,100\nE2,many\n")
    (folder / "demand.csv").write_text("product,period,quantity,deviation\nA,2027-01,-4,\nA,2027-02,5,6\n")
    (folder / "qualifications.csv").write_text(
        "operation,machine,state,throughput\netch,E1,qualified,0\netch,E9,qualifiable,1\n"
    )
    assert sorted(fault.partition(":")[0] for fault in faults(qualplan(command, folder, "--json"))) == [
        "capacity.csv row 3, hours",
        "demand.csv row 2, quantity",
        "demand.csv row 3, deviation",
        "qualifications.csv row 2, throughput",
        "qualifications.csv row 3, machine",
    ]


def test_a_budget_below_the_least_demand_is_refused_with_its_row(qualplan, command):
    (fault,) = faults(qualplan(command, LOW_BUDGET))
    assert fault.startswith("budgets.csv row 2, budget:")
    assert "160" in fault


def test_the_same_budget_is_legal_at_a_larger_theta(qualplan, command):
    roomy = replace(LOW_BUDGET, capacity=tuple(row._replace(hours=150) for row in LOW_BUDGET.capacity))
    assert qualplan(command, roomy, "--theta", 0.25).status == 0


def test_a_missing_folder_is_named(qualplan, tmp_path, command):
    (fault,) = faults(qualplan(command, tmp_path / "nowhere"))
    assert "nowhere" in fault


def test_an_unknown_work_center_gets_a_suggestion(qualplan, command):
    (fault,) = faults(qualplan(command, THREE_CENTERS, "--work-center", "lito"))
    assert "The nearest are: litho" in fault


def test_all_options_out_of_range_are_listed(qualplan, command):
    found = faults(
        qualplan(command, THREE_CENTERS, "--theta", "nan", "--firm-periods", -1, "--time-limit", 0)
    )
    assert [fault.partition(":")[0] for fault in found] == ["theta", "firm_periods", "time_limit"]


@pytest.mark.parametrize("text", ["{", "{}", '{"orders": [{"operation": "etch", "machine": "7"}]}'])
def test_a_file_that_is_no_plan_is_refused(qualplan, tmp_path, command, text):
    (tmp_path / "plan.json").write_text(text)
    (fault,) = faults(qualplan(command, THREE_CENTERS, "--plan", tmp_path / "plan.json"))
    assert fault.endswith("[bad-plan]")


def test_orders_that_name_no_pair_or_no_period_are_listed(qualplan, tmp_path, command):
    orders = [("clean", "7", "2027-01"), ("etch", "7", "2031-01")]
    rows = [dict(zip(("operation", "machine", "start_period"), order, strict=True)) for order in orders]
    (tmp_path / "plan.json").write_text(json.dumps({"orders": rows}))
    found = faults(qualplan(command, THREE_CENTERS, "--plan", tmp_path / "plan.json"))
    assert [fault.split()[-1] for fault in found] == ["[unknown-pair]", "[unknown-period]"]
