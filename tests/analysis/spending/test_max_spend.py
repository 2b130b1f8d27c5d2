import math
import os
from dataclasses import replace

import pytest

from qualplan import Budget, Capacity, InputError, Options, Order, plan_for_spend
from qualplan.analysis.spending.cost_curve import Question, solve
from qualplan.fab.build import work_centers
from qualplan.fab.run import Run
from qualplan.solving import driver
from qualplan.solving.processes.pool import Interrupted
from tests.analysis import hurry
from tests.analysis.examples import ladder, with_a_spare_machine
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.plain_model import least_cost
from tests.support.running_fabs import running_fab


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    hurry.solve_here(monkeypatch)


def spend(fab, amount, orders=(), **options):
    return plan_for_spend(
        fab, Options(**{"theta": 1, "firm_periods": 0} | options), max_spend=amount, orders=orders
    )


def cells(*quantities, costs=(1, 1, 1)):
    """Work center Wi has a machine of 100 hours for the i-th quantity, and can qualify a second."""
    numbers = range(len(quantities))
    return small_fab(
        {f"P{i}": [quantities[i]] for i in numbers},
        [
            p
            for i in numbers
            for p in (qualified(f"op{i}", f"A{i}"), qualifiable(f"op{i}", f"B{i}", cost=costs[i]))
        ],
        routes={f"P{i}": {f"op{i}": 1} for i in numbers},
        capacity=[Capacity(f"{side}{i}", 100, f"W{i}") for i in numbers for side in "AB"],
    )


@pytest.mark.parametrize(
    ("amount", "theta", "cost", "limited_by"),
    [(0, 0.25, 0, ()), (10.5, 0.5, 1, ()), (11, 0.75, 11, ("default",))],
)
def test_more_money_buys_more_theta_up_to_the_ideal(amount, theta, cost, limited_by, method):
    plan = spend(ladder(), amount, method=method)
    assert (plan.status, plan.theta_covered, plan.cost, plan.bound) == ("optimal", theta, cost, cost)
    assert (plan.theta_at_most, plan.limited_by, plan.covers_all) == (theta + 0.005, limited_by, False)
    assert all(order.start_on for order in plan.orders)


def test_it_buys_no_more_than_the_theta_asked_for():
    plan = spend(ladder(), 100, theta=0.3333)
    assert (plan.theta_covered, plan.theta_at_most, plan.cost, plan.covers_all) == (0.3333, 0.3333, 1, True)


def test_the_money_goes_to_the_work_centers_that_limit_the_common_theta():
    plan = spend(cells(90, 70, 80, costs=(0.1, 0.1, 0.2)), 0.3)
    assert (plan.theta_covered, [order.machine for order in plan.orders]) == (0.4285, ["B0", "B2"])


def test_too_little_for_the_forecast_orders_nothing():
    plan = spend(cells(110, 120, 50), 1.5)
    assert (plan.status, plan.theta_covered, plan.theta_at_most) == ("infeasible", None, None)
    assert (plan.orders, plan.cost, plan.bound) == ((), 0, None)
    assert [center.status for center in plan.work_centers] == ["infeasible", "infeasible", "optimal"]


def test_a_work_center_that_no_plan_covers_is_named_and_gets_no_money():
    plan = spend(cells(300, 90), 1, theta=0.2)
    assert (plan.left_out, plan.theta_covered, plan.covers_all) == (("W0",), 0.2, False)
    assert [order.machine for order in plan.orders] == ["B1"]
    alone = spend(cells(300), 1)
    assert (alone.left_out, alone.theta_covered, alone.status) == (("W0",), None, "infeasible")


def test_given_orders_cost_nothing_and_limits_hold():
    given = [Order("", "etch", "E3", "2027-01", "", 0)]
    assert spend(ladder(), 1, given).theta_covered == 0.75
    assert spend(ladder(), 100, max_starts_per_period=1).theta_covered == 0.5


def test_the_adaptive_split_buys_more_theta():
    thetas = [
        spend(with_a_spare_machine(45), 0, split=split).theta_covered for split in ("fixed", "adaptive")
    ]
    assert thetas == [0.0909, 0.5]


def test_a_theta_at_which_a_budget_is_raised_says_nothing_of_others():
    """Below theta 0.5 the budget is raised to A's least demand, which then falls as theta grows."""
    fab = small_fab({"A": [120]}, families={"F": ["A"]}, budgets=[Budget("F", "2027-01", 60)])
    assert spend(fab, 0).theta_covered is None
    plan = spend(fab, 1)
    assert (plan.status, plan.theta_covered, plan.cost) == ("optimal", 1, 0)


@pytest.mark.parametrize("amount", [-1, math.nan, math.inf])
def test_a_bad_amount_is_refused(amount):
    with pytest.raises(InputError, match="max_spend"):
        spend(ladder(), amount)


def test_an_open_gap_leaves_a_range_and_is_not_optimal(monkeypatch):
    hurry.find_a_first_plan_only(monkeypatch)
    plan = spend(ladder(), 5)
    assert (plan.status, plan.theta_covered, plan.theta_at_most, plan.cost) == ("feasible", 0.25, 0.755, 0)


def test_no_plan_in_time_is_unknown_and_not_infeasible(monkeypatch):
    hurry.find_no_plan(monkeypatch)
    plan = spend(cells(110), 5)
    assert (plan.status, plan.theta_covered, plan.left_out) == ("unknown", None, ())


def test_ctrl_c_gives_the_best_theta_so_far(monkeypatch):
    solve_all, calls = driver.try_each_center, []

    def third_is_stopped(*arguments, **more):
        calls.append(solve_all(*arguments, **more))
        if len(calls) == 3:
            raise Interrupted(calls[-1])
        return calls[-1]

    monkeypatch.setattr(driver, "try_each_center", third_is_stopped)
    plan = spend(ladder(), 1)
    assert (plan.status, plan.theta_covered, plan.theta_at_most, plan.cost) == ("feasible", 0.5, 1, 1)
    assert len(calls) == 3


def test_a_solve_stops_at_the_first_plan_that_is_cheap_enough():
    options = Options(theta=0.4, firm_periods=0)
    (center,) = work_centers(ladder(), options)
    hasty, whole = (
        solve(center, options, Question(None, enough), run=Run.lasting(1e6)) for enough in (11, 0)
    )
    assert (hasty.plan.status, hasty.complete) == ("feasible", False)
    assert (whole.plan.status, whole.complete) == ("optimal", True)


@pytest.mark.parametrize("seed", range(int(os.environ.get("QUALPLAN_TEST_SEEDS", "6"))))
def test_the_plain_model_affords_the_theta_and_not_the_next(seed):
    fab, options = running_fab(seed)
    options = replace(options, theta=0.9, split=("fixed", "adaptive")[seed % 2])
    forecast = least_cost(fab, replace(options, theta=0))
    amount = (0 if math.isinf(forecast) else forecast) * (0.9, 1.001, 1.3)[seed % 3]
    plan = plan_for_spend(fab, options, max_spend=amount)
    assert (plan.theta_covered is None, bool(plan.left_out)) == (forecast > amount, math.isinf(forecast))
    if plan.theta_covered is not None:
        there = replace(options, theta=plan.theta_covered)
        assert (plan.status, plan.cost <= amount) == ("optimal", True)
        assert least_cost(fab, there, plan.orders) == pytest.approx(plan.cost) == least_cost(fab, there)
        assert plan.covers_all or least_cost(fab, replace(there, theta=there.theta + 0.005)) > amount
