from dataclasses import replace

import pytest

from qualplan.analysis.robustness.frontier import frontier
from qualplan.analysis.robustness.largest_theta import robustness
from qualplan.analysis.sensitivity.ranking import center_sensitivity
from qualplan.fab.options import Options
from qualplan.fab.tables import Budget
from qualplan.solving.planner import plan_center
from tests.analysis.additions.fabs import FEB, JAN, MAR, checked, launch, mixed, one_test_for_two, with_offset
from tests.support.centers import center_of
from tests.support.fabs import qualified, small_fab


def periods(result):
    return [(row.theta, row.firm, row.machine_down) for row in result.work_centers[0].periods]


def with_ranges(fab, options, ends):
    """`ends` gives a row's new ends, from the row and its present fall and rise."""
    firm, rows = {row.period for row in fab.periods[: options.firm_periods]}, []
    for row in fab.demand:
        blank = 0 if row.period in firm else options.theta * row.quantity
        fall, rise = ends(row, *(blank if side is None else side for side in row.given_deviations()))
        rows.append(row._replace(quantity_low=max(row.quantity - fall, 0), quantity_high=row.quantity + rise))
    return replace(fab, demand=tuple(rows))


def test_a_firm_periods_demand_stays_certain_where_it_loads_a_later_one():
    # February has 28 of January's 62 wafers, and 50 of its own 100.
    fab = with_offset(small_fab({"A": [62, 100]}), 14)
    assert periods(robustness(fab)) == [(1, True, None), (0.44, False, None)]


def test_a_firm_period_counts_if_later_demand_loads_it():
    # January has 34 of its own 62 wafers, and 50 of February's 100.
    result = robustness(with_offset(small_fab({"A": [62, 100]}), -14))
    assert (result.theta, periods(result)) == (0.32, [(0.32, False, None), (1, False, None)])


def test_a_periods_theta_is_that_of_its_worst_outage():
    fab = small_fab(
        {"A": [50, 50, 70]}, [qualified("etch", "E1"), qualified("etch", "E2")], {"E1": 60, "E2": 90}
    )
    assert periods(robustness(fab, Options(outage=1))) == [
        (1, True, None),
        (0.2, False, "E2"),
        (None, False, "E2"),
    ]


def test_an_outage_that_does_not_set_the_limit_is_not_named():
    pairs, routes = [qualified("etch", "E1"), qualified("clean", "E2")], {"A": {"etch": 1, "clean": 0.1}}
    fab = small_fab({"A": [80, 80]}, pairs, routes=routes)
    fab = replace(fab, capacity=(fab.capacity[0], fab.capacity[1]._replace(outage_share=0.5)))
    assert periods(robustness(fab))[1] == (0.25, False, None)


@pytest.mark.parametrize("seed", range(8))
def test_check_holds_at_the_thetas_found_and_not_above(seed):
    fab, options = mixed(seed, 0.98, ideal=seed % 2)
    result = robustness(fab, options, ideal=seed % 2, by_product=True)
    assert [row.period for row in result.work_centers[0].periods] == [row.period for row in fab.periods]

    def holds(fab, theta):
        return checked(fab, replace(options, theta=theta), ideal=seed % 2).robust

    assert holds(fab, result.theta)
    assert result.theta == 1 or not holds(fab, result.theta + 0.003)
    thetas = {row.product: row.theta for row in result.products}
    assert len(thetas) == len(result.work_centers[0].products)

    def own_theta(row, *sides):
        share = thetas.get(row.product, 1) / options.theta
        return (
            side * share if given is None else side
            for side, given in zip(sides, row.given_deviations(), strict=True)
        )

    assert holds(with_ranges(fab, options, own_theta), 0)


def test_the_frontier_has_the_plans_and_the_ideal_under_outages_and_groups():
    fab, options = with_offset(one_test_for_two((40, 40)), 5), Options(outage=0.8)
    found = frontier(fab, options, step=0.25)
    assert found.ideal_theta == robustness(fab, options, ideal=True).theta
    plans = [plan_center(center_of(fab, outage=0.8, theta=point.theta), options) for point in found.points]
    assert [(point.orders, point.cost) for point in found.points] == [(len(p.orders), p.cost) for p in plans]
    assert {point.cost for point in found.points} == {3, 8}


def rates(fab, resolve=0, orders=(), **options):
    return center_sensitivity(center_of(fab, **options), Options(**options), orders, resolve)


def test_a_row_names_its_demands_period_and_may_widen_only_as_far_as_all_that_it_loads_allow():
    # February's demand is half in February and half in March, which at 36 + 61.2 is the fuller.
    rows = rates(with_offset(small_fab({"A": [0, 60, 93]}), 14), theta=0.2).products
    february = {row.period: row for row in rows if row.demand_period == FEB}
    assert {(row.period, row.demand_period) for row in rows} == {(FEB, FEB), (MAR, FEB), (MAR, MAR)}
    assert [february[label].free_widening for label in (FEB, MAR)] == pytest.approx([5.6, 5.6])


def test_a_launch_has_a_row_and_a_saving():
    result = rates(launch(), resolve=1, orders=None)
    row = result.products[0]
    assert (row.product, row.period, row.fall, row.deviation, row.load_share) == ("B", JAN, 0, 80, 0.4)
    assert row.free_widening == pytest.approx(70)
    assert [(saving.name, saving.saved) for saving in result.savings] == [("B", 1)]


def test_a_saving_takes_the_deviation_off_all_of_a_products_cohorts():
    result = rates(with_offset(small_fab({"A": [0, 100, 90]}), 14), resolve=1, orders=None, theta=0.2)
    assert [(saving.name, saving.saved) for saving in result.savings] == [("A", 1)]


@pytest.mark.parametrize("seed", range(6))
def test_each_free_widening_applied_to_the_tables_needs_no_order(seed):
    fab, options = mixed(seed, 0.93)
    result = center_sensitivity(center_of(fab, **vars(options)), options, (), resolve=1)
    peaks = {period.period: period.peak_load for period in checked(fab, options).periods}
    assert len({(r.product, r.period, r.demand_period) for r in result.products}) == len(result.products)
    assert all(row.peak_load == pytest.approx(peaks[row.period], rel=0.01) for row in result.products)
    for cell, free in {(r.product, r.demand_period): r.free_widening for r in result.products}.items():
        wider = with_ranges(fab, options, lambda row, *sides: (s + free * (row[:2] == cell) for s in sides))  # noqa: B023
        assert checked(wider, options).robust
    for cell, row in {(row.family, row.demand_period): row for row in result.families}.items():
        budget = Budget(*cell, row.budget + (1e3 if row.free_widening is None else row.free_widening))
        assert checked(
            replace(fab, budgets=(*(b for b in fab.budgets if b[:2] != cell), budget)), options
        ).robust
