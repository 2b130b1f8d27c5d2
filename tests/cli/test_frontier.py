"""`qualplan frontier`: its tables and closing lines."""

import pytest

from qualplan.fab.tables import Budget
from tests.analysis.examples import heavy_and_light, ladder
from tests.analysis.hurry import find_a_first_plan_only
from tests.cli.examples import THREE_CENTERS
from tests.cli.printed import lines, table
from tests.support.fabs import small_fab

POINTS = "The cheapest plan at each theta"
NO_PLAN = "No plan covers everything even at theta 0. `qualplan diagnose` shows the ways out."


@pytest.mark.parametrize(("name", "advice"), [("plot.jpg", "ends in .svg"), ("none/plot.svg", "no folder")])
def test_a_plot_that_could_not_be_written_is_refused_before_any_work(qualplan, tmp_path, name, advice):
    ended = qualplan("frontier", ladder(), "--plot", tmp_path / name)
    assert (ended.status, ended.out, advice in ended.err) == (2, "", True)


def test_work_centers_are_listed_weakest_first_and_those_left_short_are_counted(qualplan):
    ended = qualplan("frontier", THREE_CENTERS, "--step", 1)
    assert table(ended.out, "Work centers") == ["litho - - - -", "dry 1 - 0 2.5", "wet 1 - 0 0"]
    assert table(ended.out, POINTS) == ["0.0000 0 0 0 optimal 1", f"1.0000 1 2.5 2.5 optimal 1 {'#' * 30}"]
    assert (ended.status, lines(ended.out)[-2]) == (1, NO_PLAN)


def test_with_no_plan_at_all_there_is_no_table(qualplan):
    assert lines(qualplan("frontier", small_fab({"A": [300]})).out) == [NO_PLAN]


def test_a_roomy_fab_covers_every_theta(qualplan):
    ended = qualplan("frontier", small_fab({"A": [50, 50]}), "--step", 1)
    assert (ended.status, lines(ended.out)[-1]) == (0, "Every theta can be covered.")


def test_a_fab_that_only_its_limits_hold_back_is_not_said_to_cover_every_theta(qualplan):
    out = qualplan("frontier", small_fab({"A": [50, 80]}), "--step", 1, "--max-spend-per-period", 0.5).out
    assert table(out, POINTS)[1] == "1.0000 - - - infeasible"
    assert lines(out)[-1] == "Without the limits on starts, places or spending, every theta could be covered."


def test_points_that_time_cut_short_show_their_bound(qualplan, monkeypatch):
    find_a_first_plan_only(monkeypatch)
    out = qualplan("frontier", ladder(), "--firm-periods", 0, "--step", 1).out
    assert table(out, POINTS)[1].startswith("0.7500 2 11 1 feasible")
    assert lines(out)[-1].startswith("Not every point is proved cheapest.")


@pytest.mark.parametrize("command", [("frontier", "--step", 1), ("robustness",)])
def test_a_budget_that_is_raised_at_a_low_theta_is_warned_of_apart_from_the_json(qualplan, command):
    fab = heavy_and_light(budgets=[Budget("F", "2027-01", 90)])
    ended = qualplan(*command, fab, "--firm-periods", 0, "--json")
    warning, of_input, *_ = ended.json["warnings"]
    assert of_input.endswith("[budget-below-forecast]")
    assert warning.startswith('The budget of family "F" is below its least demand')
    assert f"Warning: {warning}" in lines(ended.err)
