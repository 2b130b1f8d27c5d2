"""Plans under the adaptive split, against brute force over the corners and against the oracle in Pyomo."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from qualplan.engine.adaptive import bracket
from qualplan.fab.faults import InputError
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan
from qualplan.fab.run import Run
from qualplan.reading.inspection import read_fab
from qualplan.solving.measures.theta import center_theta
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center
from tests.solving.test_brute_force import could_wait
from tests.support.brute import LIMIT, Brute
from tests.support.centers import adaptive_center, center_of, wide_fab
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.methods import orders_of

SEEDS = range(10)


@cache
def brute_of(seed):
    brute = Brute(adaptive_center(seed))
    return brute, brute.least_cost()


@pytest.fixture
def without_corners(fast_path, monkeypatch):
    """As in a large fab, only decision rules can prove a period."""
    monkeypatch.setattr(bracket, "period_corners", lambda *_: None)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_robust_the_cheapest_and_as_late_as_is_safe(seed, method):
    (brute, least), reports = brute_of(seed), []
    plan = plan_center(brute.center, Options(method=method), run=Run(report=reports.append))
    starts = brute.center.starts_of(plan.orders)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", pytest.approx(least), pytest.approx(least))
    assert not could_wait(brute, starts)
    shown = [report for report in reports if isinstance(report, CenterPlan)]
    assert max(report.bound for report in shown) <= least * (1 + 1e-9)
    plans = [report.orders for report in shown if report.status != "unknown"]
    assert all(brute.peaks(brute.center.starts_of(orders)).max() <= LIMIT for orders in plans)


def test_in_most_of_these_fabs_the_fixed_split_is_dearer():
    fixed = [Brute(replace(brute_of(seed)[0].center, adaptive=False)).least_cost() for seed in SEEDS]
    assert sum(cost > brute_of(seed)[1] + 1e-9 for seed, cost in zip(SEEDS, fixed, strict=True)) >= 5


@pytest.mark.parametrize("seed", SEEDS)
def test_decision_rules_alone_reach_the_same_cost(seed, without_corners):
    brute, least = brute_of(seed)
    plan = plan_center(brute.center, Options())
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(least))
    assert brute.peaks(brute.center.starts_of(plan.orders)).max() <= LIMIT


@pytest.mark.parametrize("path", ["compact MIP", "search"])
def test_a_plan_that_cannot_be_proved_is_passed_over_and_never_raises_the_bound(path, request, monkeypatch):
    """With no rules and no corners only a fixed split proves anything, so cheaper plans stay undecided."""
    if path == "search":
        request.getfixturevalue("fast_path")
    monkeypatch.setattr(bracket, "period_corners", lambda *_: None)
    monkeypatch.setattr(bracket.Bracket, "_by_rule", lambda *_: None)
    monkeypatch.setattr(bracket.Bracket, "_by_halves", lambda *_: None)
    gaps = 0
    for seed in range(20, 27):
        brute, least = brute_of(seed)
        plan = plan_center(brute.center, Options())
        assert plan.status != "infeasible"
        assert plan.bound <= least * (1 + 1e-9)
        assert (plan.status == "unknown") == bool(plan.failing_periods)
        if plan.status != "unknown":
            assert brute.peaks(brute.center.starts_of(plan.orders)).max() <= LIMIT
            assert plan.status == "feasible" or plan.cost == pytest.approx(least)
            gaps += plan.cost > least + 1e-9
    assert gaps >= 2


@pytest.mark.parametrize("limits", [{}, {"max_starts_per_period": 2}, {"alpha": 2}])
@pytest.mark.parametrize("seed", [0, 3])
def test_a_wider_fab_costs_what_the_oracle_says(seed, limits, fast_path):
    center = center_of(wide_fab(seed), theta=0.25, split="adaptive")
    ours, oracle = (plan_center(center, Options(method=m, **limits)) for m in ("auto", "reference"))
    assert (ours.status, ours.cost) == (oracle.status, pytest.approx(oracle.cost))
    assert ours.orders


@pytest.mark.parametrize("seed", range(3))
def test_a_best_effort_is_within_one_percent_of_the_least_peak_load(seed, method):
    brute = Brute(adaptive_center(seed, fill=1.1))
    plan = plan_center(brute.center, Options(method=method))
    assert (plan.status, plan.bound) == ("infeasible", None)
    assert brute.peaks(brute.center.starts_of(plan.orders)).max() <= 1.1 * 1.0101
    assert [period.danger for period in plan.failing_periods] == ["confirmed"] * 2


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_the_largest_theta_holds_and_the_next_step_does_not(seed):
    center = adaptive_center(seed, fill=1.0).ideal()
    theta = center_theta(center)
    here, beyond = (Brute(center.at_theta(theta + step)) for step in (0, 1e-4))
    assert here.peaks(here.no_orders).max() <= LIMIT < beyond.peaks(beyond.no_orders).max()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_second_run_gives_the_very_same_answer(threads, without_corners):
    center = center_of(wide_fab(0, scale=0.1), theta=0.25, split="adaptive")
    first = plan_center(center, Options())
    assert first.orders
    assert plan_center(center, Options(), run=Run(threads=threads)) == first


def test_the_oracle_refuses_a_fab_with_too_many_corners():
    center = center_of(wide_fab(0, scale=0.3), split="adaptive")
    with pytest.raises(InputError, match="too many corners"):
        plan_center(center, Options(method="reference"))


def shared_machine(hours):
    """A and B total 200. Each has 70 hours of its own machine, and the rest of both must fit on E2."""
    pairs = [
        qualified("etch", "E1"),
        qualified("etch", "E2"),
        qualified("clean", "E2"),
        qualified("clean", "E3"),
    ]
    return small_fab(
        {"A": [100], "B": [100]},
        [*pairs, qualifiable("clean", "E4")],
        {"E1": 70, "E2": hours, "E3": 70},
        {"A": {"etch": 1}, "B": {"clean": 1}},
        {"F": ["A", "B"]},
    )


def test_work_that_follows_the_demand_spares_the_order_that_a_fixed_split_needs(solve):
    plans = [solve(shared_machine(61), theta=0.2, split=split) for split in ("fixed", "adaptive")]
    assert [(plan.status, plan.cost) for plan in plans] == [("optimal", 1), ("optimal", 0)]


def test_a_machine_that_is_short_under_every_split_still_gets_its_order(solve):
    plan = solve(shared_machine(59), theta=0.2, split="adaptive")
    assert (plan.status, orders_of(plan)) == ("optimal", [("clean", "E4", "2027-01")])


def test_a_danger_names_the_products_up_and_down_and_the_machines():
    fab = shared_machine(70)
    center = center_of(fab, theta=0.5, firm_periods=0, split="adaptive")
    center = replace(center, hours=center.hours * np.array([1, 1, 2, 1]))
    (period,) = check_center(center).periods
    assert (period.danger, period.demand) == ("confirmed", {"A": 150, "B": 50})
    assert (period.products_up, period.products_down) == (("A",), ("B",))
    assert (period.overloaded_machines, period.peak_load_bound) == (("E1", "E2"), pytest.approx(150 / 140))


@pytest.mark.parametrize("name", ["follows-demand", "short-all-the-same"])
def test_the_cases_give_their_answers(name, shared, solve):
    expected = json.loads((shared / "cases-beyond" / "expected.json").read_text())[name]
    plan = solve(read_fab(shared / "cases-beyond" / name), theta=expected["theta"], split="adaptive")
    assert (plan.status, plan.cost) == (expected["status"], expected["cost"])
    assert orders_of(plan) == [tuple(order) for order in expected["orders"]]
