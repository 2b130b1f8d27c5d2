"""Fabs at the edge of what the tables allow."""

import random
from dataclasses import replace

import numpy as np
import pytest

from qualplan.fab.options import Options
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center
from tests.support.brute import LIMIT, Brute
from tests.support.centers import center_of, tight_center
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.methods import orders_of


def peaks(fab, **options):
    return [period.peak_load for period in check_center(center_of(fab, **options)).periods]


@pytest.mark.parametrize("hours", [0, 100])
def test_no_demand_needs_nothing(solve, hours):
    fab = small_fab({"A": [0, 0]}, hours={"E1": hours, "E2": hours}, families={"F": "A"})
    plan = solve(fab, theta=0.2)
    assert (plan.status, plan.cost, plan.orders, peaks(fab)) == ("optimal", 0, (), [0, 0])


def test_demand_with_no_hours_anywhere_is_infeasible(solve):
    fab = small_fab({"A": [0, 10]}, hours={"E1": 0, "E2": 0})
    plan = solve(fab, theta=0.2)
    assert (plan.status, plan.orders, peaks(fab)) == ("infeasible", (), [0, None])


def test_a_qualified_machine_with_no_hours_is_replaced(solve):
    assert orders_of(solve(small_fab({"A": [10]}, hours={"E1": 0}), theta=0.2)) == [("etch", "E2", "2027-01")]


@pytest.mark.parametrize(("quantity", "status"), [(80, "optimal"), (81, "infeasible")])
def test_one_machine(solve, quantity, status):
    pairs = [qualified("etch", "E1", 2.0), qualifiable("clean", "E1", 2.0)]
    fab = small_fab({"A": [quantity]}, pairs, routes={"A": {"etch": 1, "clean": 1}})
    plan = solve(fab, theta=0.25)
    assert (plan.status, orders_of(plan)) == (status, [("clean", "E1", "2027-01")])


def test_demand_may_fall_to_nothing_and_double(solve):
    fab = small_fab({"A": [30], "B": [30]}, routes={"A": {"etch": 2}, "B": {"etch": 1}}, families={"F": "AB"})
    assert peaks(fab, theta=1, firm_periods=0) == [pytest.approx(1.2, rel=0.005)]
    assert solve(fab, theta=1).cost == 1


def test_a_machine_a_million_times_slower_still_takes_its_share(solve):
    pairs = [qualified("etch", "E1", 1e3), qualifiable("etch", "E2", 1e-3), qualifiable("etch", "E3", cost=2)]
    hours = {"E1": 1, "E2": 1e4, "E3": 1e3}  # 1,000, 10 and 1,000 units
    assert [solve(small_fab({"A": [q]}, pairs, hours), theta=0.25).cost for q in (800, 807, 809)] == [0, 1, 2]


@pytest.mark.parametrize("seed", range(8))
def test_throughputs_that_span_six_orders_of_magnitude(seed, method):
    center, rng = tight_center(seed), random.Random(seed)
    spread = np.logspace(-3, 3, len(center.cost))
    center = replace(center, hours_per_unit=np.array(rng.sample(list(spread), len(spread))))
    brute = Brute(center)
    least = brute.peaks(brute.earliest())
    brute = Brute(replace(center, hours=center.hours * np.where(least > 0, least * 1.001, 1)[:, None]))
    plan = plan_center(brute.center, Options(method=method))
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(brute.least_cost()))
    assert brute.peaks(center.starts_of(plan.orders)).max() <= LIMIT
