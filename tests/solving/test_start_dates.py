"""Each order of a plan has a day on which it should start, and a last day that still does the job."""

import random
from datetime import date

import pytest

from qualplan import BanOrder, Options, Order, check, explain, plan, whatif
from tests.support.fabs import qualifiable, qualified, small_fab

CERTAIN = Options(theta=0)
E1 = qualified("etch", "E1")


def dates(fab, options=CERTAIN):
    return [(f"{o.start_on:%m-%d}", f"{o.start_by:%m-%d}") for o in plan(fab, options).orders]


def from_april(quantity, *pairs, **tables):
    return small_fab({"A": [0, 0, 0, quantity]}, pairs, **tables)


@pytest.mark.parametrize(
    ("lead", "expected"),
    [
        ({"lead_time": 1}, ("03-01", "03-16")),
        ({"lead_time_days": 45}, ("02-15", "03-01")),
        ({}, ("04-01", "04-15")),
    ],
)
def test_work_that_can_wait_has_until_the_midpoint_rules_day(lead, expected):
    assert dates(from_april(130, E1, qualifiable("etch", "E2", **lead))) == [expected]


def test_an_operations_only_machine_must_be_ready_on_the_first_day():
    assert dates(from_april(10, qualifiable("etch", "E2", lead_time_days=45))) == [("02-15", "02-15")]


@pytest.mark.parametrize(
    ("quantity", "start_by"), [(153, "04-05"), (154, "04-04"), (180, "03-28"), (200, "03-22")]
)
def test_a_share_must_fit_into_the_days_that_are_left(quantity, start_by):
    # 80 hours of 100 need 24 days of April's 30, so the pair must be ready on the 7th.
    assert dates(from_april(quantity, E1, qualifiable("etch", "E2", lead_time_days=10))) == [
        ("03-22", start_by)
    ]


def test_once_the_forecast_cannot_wait_the_day_suits_every_plausible_demand():
    fab = from_april(160, E1, qualifiable("etch", "E2", lead_time_days=10))
    assert dates(fab, Options(theta=0.125)) == [("03-22", "03-28")]


def test_orders_that_could_each_wait_cannot_all_do_so():
    pairs = (qualifiable("etch", machine, lead_time_days=10) for machine in ("E2", "E3"))
    assert dates(from_april(240, E1, *pairs)) == [("03-22", "03-31")] * 2


def test_a_machines_other_work_can_be_done_before_the_pair_is_ready():
    pairs = [E1, qualifiable("etch", "E2", lead_time_days=10), qualified("strip", "E2")]
    fab = small_fab(
        {"A": [0, 0, 0, 150], "B": [0, 0, 0, 50]}, pairs, routes={"A": {"etch": 1}, "B": {"strip": 1}}
    )
    assert dates(fab) == [("03-22", "04-05")]


def test_an_order_with_a_small_share_keeps_its_day_beside_one_that_cannot_wait():
    pairs = [E1, qualified("strip", "S1")]
    pairs += [qualifiable(*pair, lead_time_days=10) for pair in (("etch", "E2"), ("strip", "S2"))]
    fab = small_fab(
        {"A": [0, 0, 0, 180], "B": [0, 0, 0, 110]}, pairs, routes={"A": {"etch": 1}, "B": {"strip": 1}}
    )
    assert dates(fab) == [("03-22", "03-28"), ("03-22", "04-05")]


@pytest.mark.parametrize(("expires", "expected"), [(2, ("03-03", "03-03")), (25, ("03-16", "03-16"))])
def test_a_renewal_is_ready_when_the_qualification_expires(expires, expected):
    pair = qualified("etch", "E1", lead_time_days=30, expires=date(2027, 4, expires))
    assert dates(small_fab({"A": [50] * 5}, [pair])) == [expected]


def test_a_day_before_the_calendar_gives_way_to_its_first_day():
    assert dates(small_fab({"A": [10]}, [qualifiable("etch", "E2", lead_time_days=10)])) == [
        ("01-01", "01-01")
    ]


def test_a_margin_on_lead_times_moves_both_dates():
    fab = from_april(130, E1, qualifiable("etch", "E2", lead_time=1))
    assert dates(fab, Options(theta=0, lead_time_margin=1)) == [("02-01", "02-14")]


def test_dates_do_not_keep_an_order_from_being_equal_to_one_built_without_them():
    result = plan(from_april(130, E1, qualifiable("etch", "E2")), Options(theta=0, alternatives=2))
    assert result.orders == (Order("default", "etch", "E2", "2027-04", "2027-04", 1.0),)
    assert result.work_centers[0].alternatives[0][0].start_by == date(2027, 4, 15)


def test_explain_gives_the_same_dates():
    (order,) = explain(from_april(180, E1, qualifiable("etch", "E2", lead_time_days=10)), CERTAIN).orders
    assert (order.start_on, order.start_by) == (date(2027, 3, 22), date(2027, 3, 28))
    assert "Start by 2027-03-28" in order.reason.summary


def test_the_orders_of_a_next_best_plan_and_of_a_what_if_have_dates_too():
    pairs = qualifiable("etch", "E2", lead_time_days=10), qualifiable("etch", "E3", lead_time_days=20, cost=2)
    fab = from_april(180, E1, *pairs)
    others = (
        explain(fab, CERTAIN).orders[0].alternative,
        explain(fab, CERTAIN, operation="etch", machine="E3").why_not.forced,
        whatif(fab, CERTAIN, changes=[BanOrder("etch", "E2")]).work_centers[0].changed,
    )
    # `explain` forces a pair in as early as it can be ready.
    assert [f"{other.added[0].start_by:%m-%d}" for other in others] == ["03-18", "01-25", "03-18"]


@pytest.mark.parametrize("seed", range(12))
def test_starting_every_order_on_its_last_day_leaves_the_hours_that_the_forecast_needs(seed):
    rng = random.Random(seed)
    pairs = [qualifiable("etch", f"E{n}", lead_time_days=rng.randint(1, 70)) for n in range(2, 6)]
    hours = {pair.machine: rng.randint(40, 100) for pair in pairs}
    quantity = rng.uniform(101, 100 + sum(hours.values()))
    leads = {pair.machine: pair.lead_time_days for pair in pairs}
    orders = plan(from_april(quantity, E1, *pairs, hours=hours), CERTAIN).orders
    days = {o.machine: min((date(2027, 5, 1) - o.start_by).days - leads[o.machine], 30) for o in orders}
    assert 100 + sum(hours[machine] * left / 30 for machine, left in days.items()) >= quantity - 1e-3
    assert all(order.start_on <= order.start_by for order in orders)


@pytest.mark.parametrize(("ready", "robust"), [(None, [True, True]), ("2027-02", [False, True])])
def test_in_a_folder_a_held_pair_is_qualified_underneath(ready, robust):
    fab = small_fab({"A": [50, 50]}, [E1._replace(state="held", ready=ready, lead_time=1)])
    assert [period.robust for period in check(fab).work_centers[0].periods] == robust
