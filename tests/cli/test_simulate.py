"""`qualplan simulate`: what it says beside its tables."""

import pytest

from qualplan.analysis.simulation.scenarios import Scenarios
from tests.analysis.examples import lone_machines
from tests.analysis.hurry import find_no_plan, solve_here, too_slow
from tests.cli.printed import lines
from tests.support.fabs import qualifiable, small_fab


@pytest.fixture
def no_orders(tmp_path):
    (tmp_path / "plan.json").write_text("[]")
    return "--plan", tmp_path / "plan.json"


def test_work_centers_with_nothing_to_show_are_only_counted(qualplan):
    ended = qualplan("simulate", lone_machines([50], [60]), "--scenarios", 3)
    assert (ended.status, ended.out) == (0, "2 work centers had no overload and no orders.\n")


def test_work_with_no_machine_is_named_and_has_no_price(qualplan, no_orders):
    fab = small_fab({"A": [5]}, [qualifiable("etch", "E1", lead_time=1)])
    ended = qualplan("simulate", fab, *no_orders, "--scenarios", 3)
    assert (ended.status, "price of uncertainty" in ended.out) == (1, False)
    assert lines(ended.out)[-2:] == [
        "default, given: in 100.0% of the scenarios some work has no machine at all.",
        "default: the price leaves out 3 scenarios that no plan covers.",
    ]


def test_scenarios_with_no_plan_in_time_are_left_out_of_the_price(qualplan, no_orders, monkeypatch):
    find_no_plan(monkeypatch)
    out = qualplan("simulate", small_fab({"A": [130]}), *no_orders, "--scenarios", 3).out
    assert lines(out)[-1] == "default: the price leaves out 3 scenarios for which time ran out."


@pytest.mark.usefixtures("before_2027")
def test_a_run_that_time_cut_short_says_how_many_scenarios_it_judged(qualplan, monkeypatch):
    def once(*arguments, draw=Scenarios.draw):
        monkeypatch.setattr(Scenarios, "draw", too_slow)
        return draw(*arguments)

    solve_here(monkeypatch)
    monkeypatch.setattr(Scenarios, "draw", once)
    ended = qualplan("simulate", small_fab({"A": [50]}), "--hindsight", 0, "--json")
    assert (ended.json["scenarios"], ended.json["work_centers"][0]["scenarios"]) == (3600, 20)
    assert ended.err == "Warning: time ran out after 20 scenarios. Raise --time-limit for all.\n"
