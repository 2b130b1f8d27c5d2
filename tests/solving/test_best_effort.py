"""When no plan covers everything: which periods fail, by how much, and the orders that still help."""

import numpy as np
import pytest

from qualplan.fab.options import Options
from qualplan.solving.planner import plan_center
from tests.support.brute import LIMIT, Brute
from tests.support.centers import center_of, tight_center, tight_fab
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.methods import orders_of

E1 = qualified("etch", "E1")


def failing(plan):
    return [(period.period, period.peak_load) for period in plan.failing_periods]


def test_a_hopeless_period_does_not_cost_the_later_ones_their_orders(solve):
    plan = solve(small_fab({"A": [140, 90, 90, 150]}, [E1, qualifiable("etch", "E2", lead_time=2, cost=3)]))
    assert (plan.status, plan.cost, plan.bound) == ("infeasible", 3, None)
    assert orders_of(plan) == [("etch", "E2", "2027-02")]
    assert failing(plan) == [("2027-01", pytest.approx(1.4))]


@pytest.mark.parametrize(("small_hours", "machines"), [(1.9, ["E2"]), (2.1, ["E2", "E3"])])
def test_a_hopeless_period_gets_an_order_only_if_it_gains_more_than_one_percent(solve, small_hours, machines):
    pairs = [E1, qualifiable("etch", "E2"), qualifiable("etch", "E3")]
    plan = solve(small_fab({"A": [300]}, pairs, hours={"E3": small_hours}))
    assert (plan.status, [order.machine for order in plan.orders]) == ("infeasible", machines)


def test_a_hopeless_period_gets_no_order_that_leaves_its_peak_as_it_is(solve):
    pairs = [E1, qualified("clean", "E2"), qualifiable("clean", "E3")]
    routes = {"A": {"etch": 1}, "B": {"clean": 1}}
    plan = solve(small_fab({"A": [200], "B": [150]}, pairs, routes=routes))
    assert (plan.orders, failing(plan)) == ((), [("2027-01", pytest.approx(2))])
    assert plan.failing_periods[0].fullest_machine == "E1"


def test_an_operation_that_can_get_no_machine_is_named_and_the_others_are_served(solve):
    pairs = [E1, qualifiable("etch", "E2"), qualifiable("clean", "E3", lead_time=1)]
    plan = solve(small_fab({"A": [150, 50]}, pairs, routes={"A": {"etch": 1, "clean": 1}}))
    assert orders_of(plan) == [("clean", "E3", "2027-01"), ("etch", "E2", "2027-01")]
    assert (plan.status, failing(plan)) == ("infeasible", [("2027-01", None)])
    assert plan.failing_periods[0].uncovered_operations == ("clean",)


@pytest.mark.parametrize("seed", range(8))
def test_hopeless_periods_get_within_one_percent_of_their_least_peak_at_least_cost(seed, method):
    # Every period is hopeless, or only those that are not firm.
    center = tight_center(seed, fill=1.3) if seed % 2 else center_of(tight_fab(seed, fill=0.999), theta=0.6)
    brute = Brute(center)
    least = brute.peaks(brute.earliest())
    limits = np.where(least > LIMIT, 1.01 * least, LIMIT)
    plan = plan_center(center, Options(method=method))
    peaks = brute.peaks(center.starts_of(plan.orders))
    assert (plan.status, plan.cost) == ("infeasible", pytest.approx(brute.least_cost(limits)))
    assert (peaks <= limits).all()
    assert failing(plan) == [
        (center.periods[t].period, pytest.approx(peaks[t], rel=0.005)) for t in np.flatnonzero(least > LIMIT)
    ]
