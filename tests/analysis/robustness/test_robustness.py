from dataclasses import replace

import numpy as np
import pytest

from qualplan.analysis.duals import LoadRates
from qualplan.analysis.robustness.largest_theta import center_robustness, robustness
from qualplan.analysis.robustness.product_theta import product_thetas
from qualplan.fab.faults import InputError
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.run import OutOfTime, Run
from qualplan.fab.tables import Budget, Capacity, Demand
from qualplan.solving.measures import theta as module
from qualplan.solving.measures.theta import center_theta
from tests.analysis import paper
from tests.analysis.examples import at_peak, flexible_center, heavy_and_light, ladder
from tests.support.fabs import qualifiable, qualified, random_fab, small_fab

OPEN = Options(firm_periods=0)


def thetas(result):
    return [period.theta for period in result.work_centers[0].periods]


def test_theta_is_the_spare_share_of_a_lone_machine():
    assert robustness(small_fab({"A": [80]}), OPEN).theta == 0.25


def test_theta_is_rounded_down():
    assert robustness(small_fab({"A": [60]}), OPEN).theta == 0.6666


def test_only_the_swing_within_a_family_counts():
    assert robustness(heavy_and_light(160), OPEN).theta == 0.2


def test_theta_ends_at_one_and_starts_at_zero():
    assert thetas(robustness(small_fab({"A": [10, 100, 0]}), OPEN)) == [1, 0, 1]


def test_a_period_that_fails_at_nominal_demand_has_no_theta_and_nor_has_the_fab():
    result = robustness(small_fab({"A": [80, 101]}), OPEN)
    assert (thetas(result), result.work_centers[0].theta, result.theta) == ([0.25, None], None, None)


def test_an_operation_with_no_machine_has_no_theta():
    assert robustness(small_fab({"A": [1]}, [qualifiable("etch", "E1")]), OPEN).theta is None


def test_a_firm_period_is_listed_but_does_not_count():
    result = robustness(small_fab({"A": [100, 80]}))
    assert (thetas(result), result.theta) == ([0, 0.25], 0.25)
    assert [period.firm for period in result.work_centers[0].periods] == [True, False]


def test_a_firm_period_counts_if_it_fails():
    fab = small_fab({"A": [101, 80]})
    assert robustness(fab).theta is None
    assert center_theta(paper.center_of(fab, firm_periods=1)) is None


def test_orders_and_the_ideal_raise_theta():
    order = Order("default", "etch", "E2", "2027-01", "2027-01", 1)
    assert robustness(ladder(), OPEN, orders=[order]).theta == 0.5
    assert robustness(ladder(), OPEN, ideal=True).theta == 0.75


def test_the_ideal_waits_for_lead_times():
    fab = small_fab({"A": [80, 80]}, [qualified("etch", "E1"), qualifiable("etch", "E2", lead_time=1)])
    assert thetas(robustness(fab, OPEN, ideal=True)) == [0.25, 1]


def test_a_product_left_out_stays_at_its_forecast():
    fab = small_fab({"A": [40], "B": [40]})
    assert robustness(fab, OPEN, leave_out=["B"]).theta == 0.5
    with pytest.raises(InputError, match=r'"b" is not a product.*"B"'):
        robustness(fab, OPEN, leave_out=["b"])


def test_a_given_deviation_stands_while_theta_varies():
    fab = replace(
        small_fab({"A": [40], "B": [40]}), demand=(Demand("A", "2027-01", 40), Demand("B", "2027-01", 40, 16))
    )
    assert robustness(fab, OPEN).theta == 0.1


def test_a_budget_that_a_low_theta_undercuts_is_raised_with_a_warning():
    # The budget of 90 needs θ ≥ 0.1. From there E1 faces 90 + (50 + 50 θ) hours, if B can make room.
    result = robustness(heavy_and_light(160, budgets=[Budget("F", "2027-01", 90)]), OPEN)
    assert result.theta == 0.6
    assert 'family "F"' in result.warnings[0]


def test_the_fab_is_as_robust_as_its_weakest_work_center():
    pairs, routes = [qualified("etch", "E1"), qualified("clean", "C1")], {"A": {"etch": 1, "clean": 1}}
    fab = small_fab(
        {"A": [80]}, pairs, routes=routes, capacity=[Capacity("E1", 100, "etch"), Capacity("C1", 88, "wet")]
    )
    result = robustness(fab, OPEN, by_product=True)
    assert ([c.theta for c in result.work_centers], result.theta) == ([0.25, 0.1], 0.1)
    assert [(row.product, row.theta) for row in result.products] == [("A", 0.1)]


@pytest.mark.parametrize("seed", range(12))
def test_theta_agrees_with_algorithm_1_on_the_papers_lp(seed):
    center = (
        at_peak(paper.center_of(random_fab(seed), theta=0.3).ideal(), 1)
        if seed < 8
        else at_peak(flexible_center(seed), 1)
    )
    result = center_robustness(center)
    for t, period in enumerate(result.periods):
        expected = paper.algorithm_1(center, t)
        assert period.theta is None if expected is None else -2e-5 < expected - period.theta < 1.1e-4
    assert center_theta(center) == result.theta


@pytest.mark.parametrize("seed", range(3))
def test_theta_from_the_saddle_solver_is_the_last_step_at_which_the_papers_lp_is_robust(seed, monkeypatch):
    monkeypatch.setattr("qualplan.engine.selection.KERNEL_ENTRIES", 0)
    center = at_peak(flexible_center(seed, products=12, machines=6, operations=14), 1.003)
    theta = center_theta(center)
    assert paper.peak(center.at_theta(theta), 0) <= paper.LIMIT < paper.peak(center.at_theta(theta + 1e-4), 0)


@pytest.mark.parametrize("power", [0.05, 1, 2, 40])
def test_the_first_overload_is_found_however_the_load_bends(power):
    probes = []

    def load(step):
        probes.append(step)
        return (step / 3210.5) ** power

    assert module._first_overload(load, 0, 10_001) == 3211
    assert len(probes) <= (4 if power == 1 else 44)


def test_a_theta_that_time_cut_short_holds_and_says_how_much_more_it_may_be(monkeypatch):
    def first_bracket_only(*arguments):
        yield next(module.brackets(*arguments))
        raise OutOfTime

    monkeypatch.setattr("qualplan.analysis.robustness.largest_theta.brackets", first_bracket_only)
    center = at_peak(flexible_center(0), 1)
    (period,) = center_robustness(center).periods
    assert period.theta < 0.4 <= period.at_most
    assert paper.is_robust(center.at_theta(period.theta))


def test_theta_gives_up_at_the_deadline():
    with pytest.raises(OutOfTime):
        center_theta(paper.center_of(ladder()), run=Run(deadline=0))


def test_a_product_off_the_bottleneck_may_move_further():
    pairs = [qualified("etch", "E1"), qualified("clean", "E2"), qualified("coat", "E3")]
    routes = {"A": {"etch": 1}, "B": {"etch": 1}, "C": {"clean": 1}, "D": {"coat": 1}}
    fab = small_fab({"A": [50], "B": [30], "C": [62.5], "D": [10]}, pairs, routes=routes)
    found = [
        (row.product, row.theta, row.limiting_period)
        for row in robustness(fab, OPEN, by_product=True).products
    ]
    assert found == [("A", 0.25, "2027-01"), ("B", 0.25, "2027-01"), ("C", 0.6, "2027-01"), ("D", 1, None)]


@pytest.mark.parametrize("seed", range(8))
def test_the_products_thetas_hold_at_once_and_cannot_all_grow(seed):
    center = at_peak(flexible_center(seed) if seed < 5 else paper.center_of(random_fab(seed)).ideal(), 1)
    common = center_theta(center)
    *_, rows = product_thetas(center, common, Run())
    by_name = {row.product: row.theta for row in rows}
    theta = np.array([by_name.get(product, common) for product in center.products])

    def widened(by):
        return replace(center, theta=1.0, theta_base=center.theta_base * np.minimum(theta + by, 1))

    assert all(row.final for row in rows)
    assert min(by_name.values()) == common
    assert paper.is_robust(widened(0))
    for level in set(theta) - {1}:
        assert not paper.is_robust(widened(0.002 * (theta >= level)))


def test_products_that_time_cut_short_are_marked():
    *_, rows = product_thetas(paper.center_of(ladder()), 0.25, Run(deadline=0))
    assert [(row.theta, row.final) for row in rows] == [(0.25, False)]


def test_no_product_has_a_theta_where_the_forecast_does_not_fit():
    result = robustness(small_fab({"A": [101]}), OPEN, by_product=True)
    assert (result.products, result.work_centers[0].products) == ((), ())


def test_where_the_duals_blame_no_product_the_largest_gives_way_first(monkeypatch):
    blameless = LoadRates(np.zeros((2, 0)), np.zeros((2, 2)))
    monkeypatch.setattr("qualplan.analysis.duals.load_rates", lambda *_: blameless)
    *_, rows = product_thetas(paper.center_of(small_fab({"A": [30], "B": [50]})), 0.25, Run())
    assert [(row.product, row.theta, row.final) for row in rows] == [("B", 0.25, True), ("A", 0.25, True)]
