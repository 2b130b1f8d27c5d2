"""Where the work lands once steps have offsets."""

from dataclasses import replace
from datetime import date

import pytest

from qualplan import Budget, Demand, Options, Route, Wip
from qualplan.fab.build import work_centers
from qualplan.orders.lifecycle.planned import whole_fab_as_planned
from qualplan.orders.state.facts import Facts
from qualplan.solving.verdict import check_center
from tests.support.fabs import small_fab


def with_steps(demand, *offsets, **tables):
    routes = (Route(product, "etch", 1, offset_days=offset) for product in demand for offset in offsets)
    return replace(small_fab(demand, **tables), routes=tuple(routes))


def hours(fab, today=None, **given):
    """The worst case on the one machine, which has 100."""
    fab = fab if today is None else whole_fab_as_planned(Facts(fab, today), ())
    (center,) = work_centers(fab, Options(**{"theta": 0, "firm_periods": 0, **given}))
    return pytest.approx([100 * period.peak_load for period in check_center(center).periods])


def test_demand_is_spread_over_its_days_and_moved():
    assert hours(with_steps({"A": [62, 0, 0]}, 40)) == [0, 38, 24]


def test_half_a_day_moves_half_a_days_wafers():
    assert hours(with_steps({"A": [62, 0]}, 0.5)) == [61, 1]


def test_work_outside_the_calendar_is_dropped():
    assert hours(with_steps({"A": [62, 56]}, -10, 400)) == [42 + 20, 36]


def test_work_that_falls_between_two_periods_is_dropped():
    fab = with_steps({"A": [62, 0, 0]}, 40)
    assert hours(replace(fab, periods=fab.periods[::2], demand=fab.demand[:1])) == [0, 24]


def test_the_demand_of_a_firm_period_stays_certain_where_it_lands():
    assert hours(with_steps({"A": [31, 28]}, 0, 31), theta=0.5, firm_periods=1) == [31, 42 + 28]


def test_each_periods_demand_keeps_its_own_budget():
    budgets = [Budget("F", "2027-01", 93)]
    fab = with_steps({"A": [31, 28], "B": [31, 28]}, 0, 31, families={"F": ["A", "B"]}, budgets=budgets)
    assert hours(fab, theta=0.5) == [93, 56 + 84]


def test_wip_is_certain_and_loads_the_period_of_each_step():
    wip = [Wip("A", date(2026, 12, 22), 10), Wip("A", date(2026, 12, 23), 7)]
    assert hours(with_steps({"A": [0, 0]}, 5, 10, 40, wip=wip), theta=0.5) == [10 + 7 + 10, 7]


def test_wip_started_in_a_planned_period_is_left_to_its_demand():
    assert hours(with_steps({"A": [31, 0]}, 31, wip=[Wip("A", date(2027, 1, 1), 50)])) == [0, 28]


def test_the_demand_of_an_ended_period_is_certain_and_loads_later_ones():
    assert hours(with_steps({"A": [31, 0, 0]}, 31), date(2027, 2, 5), theta=0.5) == [28, 3]


def test_a_products_wip_takes_the_place_of_its_ended_demand():
    fab = with_steps({"A": [31, 0, 0], "B": [62, 0, 0]}, 31, wip=[Wip("A", date(2027, 1, 20), 5)])
    assert hours(fab, date(2027, 2, 5)) == [5 + 56, 6]


def test_a_danger_says_which_periods_demand_it_means():
    fab = with_steps({"A": [62, 28]}, 0, 31, wip=[Wip("A", date(2026, 12, 31), 5)])
    (center,) = work_centers(fab, Options(theta=0.5, firm_periods=0, split="adaptive"))
    assert check_center(center).periods[1].demand == {"A": 42, "A (2027-01)": 93}


@pytest.mark.parametrize(
    ("row", "low", "high"),
    [
        (Demand("A", "2027-01", 40, quantity_high=200), 30, 200),
        (Demand("A", "2027-01", 40, 4, quantity_low=0), 0, 44),
        (Demand("A", "2027-01", 0, quantity_high=80), 0, 80),
    ],
)
def test_a_given_end_wins_for_its_own_side(row, low, high):
    fab = replace(small_fab({"A": [0]}), demand=(row, Demand("A", "2027-01", 8, segment="spares")))
    demands = work_centers(fab, Options(theta=0.25, firm_periods=0))[0].demand_set(0)
    assert (demands.low[0], demands.high[0]) == (low + 6, high + 10)
