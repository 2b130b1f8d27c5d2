"""What each column of the tables does to a plan, worked out by hand, by every method.

Unless a test says otherwise, E1 runs etch at a unit an hour for 100 hours a month, and E2 could.
"""

from datetime import date

import pytest

from qualplan.fab.tables import Capacity, LeadTime, Period, Qualification
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.methods import orders_of

JAN, FEB, MAR, APR = "2027-01", "2027-02", "2027-03", "2027-04"
E1 = qualified("etch", "E1")


def outcome(plan):
    return plan.status, plan.cost


@pytest.mark.parametrize(("quantity", "cost"), [(100, 0), (100.01, 1), (200, 1), (200.01, 2)])
def test_a_machine_takes_work_up_to_its_hours(solve, quantity, cost):
    plan = solve(small_fab({"A": [quantity]}, [E1, qualifiable("etch", "E2"), qualifiable("etch", "E3")]))
    assert (plan.status, plan.cost, plan.bound) == ("optimal", cost, cost)


@pytest.mark.parametrize(("visits", "cost"), [(2.5, 0), (2.6, 1)])
def test_every_visit_takes_time(solve, visits, cost):
    assert outcome(solve(small_fab({"A": [40]}, routes={"A": {"etch": visits}}))) == ("optimal", cost)


def test_operations_and_products_share_a_machine(solve):
    pairs = [E1, qualified("clean", "E1", 2.0), qualifiable("clean", "E2")]
    routes = {"A": {"etch": 1, "clean": 1}, "B": {"clean": 2}}
    # 40 hours of etch, and (40 + 2 B) / 2 of clean.
    plan = solve(small_fab({"A": [40, 40], "B": [40, 41]}, pairs, routes=routes))
    assert orders_of(plan) == [("clean", "E2", FEB)]


def test_a_slow_machine_is_not_enough_though_it_is_cheaper(solve):
    pairs = [E1, qualifiable("etch", "E2", 0.4), qualifiable("etch", "E3", 0.5, cost=5)]
    assert orders_of(solve(small_fab({"A": [150]}, pairs))) == [("etch", "E3", JAN)]


def test_an_order_can_help_an_operation_other_than_its_own(solve):
    pairs = [E1, qualified("etch", "E2"), qualified("clean", "E2"), qualifiable("clean", "E3")]
    fab = small_fab({"A": [180], "B": [60]}, pairs, routes={"A": {"etch": 1}, "B": {"clean": 1}})
    assert orders_of(solve(fab)) == [("clean", "E3", JAN)]


@pytest.mark.parametrize(("limit", "cost"), [(0.9, 0), (0.89, 1)])
def test_only_the_allowed_share_of_the_hours_is_used(solve, limit, cost):
    capacity = [Capacity("E1", 100, max_utilization=limit), Capacity("E2", 100)]
    assert outcome(solve(small_fab({"A": [90]}, capacity=capacity))) == ("optimal", cost)


@pytest.mark.parametrize(
    "own_row",
    [Capacity("E1", 80, period=FEB), Capacity("E1", period=FEB, max_utilization=0.7)],
    ids=["hours", "limit"],
)
def test_a_periods_own_capacity_wins_and_its_blanks_are_filled(solve, own_row):
    # Either row leaves 72 hours or fewer, and February's 75 would fit if a blank meant no limit.
    capacity = [own_row, Capacity("E1", 100, max_utilization=0.9), Capacity("E2", 10)]
    plan = solve(small_fab({"A": [75, 75, 75]}, capacity=capacity))
    assert (plan.status, orders_of(plan)) == ("optimal", [("etch", "E2", FEB)])


def test_a_machine_with_no_hours_yet_is_no_help(solve):
    pairs = [E1, qualifiable("etch", "E2"), qualifiable("etch", "E3", cost=4)]
    capacity = [Capacity("E1", 100), Capacity("E2", 0), Capacity("E2", 100, period=FEB), Capacity("E3", 100)]
    assert outcome(solve(small_fab({"A": [150, 150]}, pairs, capacity=capacity))) == ("optimal", 4)
    assert outcome(solve(small_fab({"A": [90, 150]}, pairs, capacity=capacity))) == ("optimal", 1)


def test_a_blocked_pair_is_never_used_or_ordered(solve):
    pairs = [E1, Qualification("etch", "E2", "blocked", 1.0), qualifiable("etch", "E3", cost=7)]
    assert orders_of(solve(small_fab({"A": [150]}, pairs))) == [("etch", "E3", JAN)]


@pytest.mark.parametrize(("quantity", "cost"), [(0, 0), (1e-6, 1)])
def test_any_demand_at_all_needs_a_machine(solve, quantity, cost):
    fab = small_fab({"A": [quantity]}, [qualifiable("etch", "E1")], hours={"E1": 1e6})
    assert outcome(solve(fab)) == ("optimal", cost)


@pytest.mark.parametrize(("large", "cost"), [(4.9, 4.9), (5.1, 5), (0, 0)])
def test_two_small_machines_win_only_if_they_cost_less(solve, large, cost):
    small = [qualifiable("etch", "E2", cost=2), qualifiable("etch", "E3", cost=3)]
    fab = small_fab({"A": [250]}, [E1, *small, qualifiable("etch", "E4", cost=large)], hours={"E4": 200})
    assert outcome(solve(fab)) == ("optimal", cost)


def test_a_small_difference_between_large_costs_is_seen(solve):
    extras = [3, 1, 4, 2, 5]
    pairs = [qualifiable("etch", f"N{extra}", cost=1_000_000 + extra) for extra in extras]
    assert outcome(solve(small_fab({"A": [350]}, [E1, *pairs]))) == ("optimal", 3_000_006)


@pytest.mark.parametrize(
    ("discounts", "start", "cost"),
    [([1, 0.9, 0.8], MAR, 8), ([0.7, 1, 0.9], JAN, 7), ([1, 0.6, 0.9], FEB, 6)],
)
def test_an_order_costs_the_discount_of_its_start(solve, discounts, start, cost):
    plan = solve(small_fab({"A": [0, 0, 150]}, [E1, qualifiable("etch", "E2", cost=10)], discounts=discounts))
    assert (plan.cost, orders_of(plan)) == (cost, [("etch", "E2", start)])


def test_a_discount_can_make_the_dearer_pair_the_cheaper_order(solve):
    pairs = [E1, qualifiable("etch", "E2", cost=2, lead_time=1), qualifiable("etch", "E3", cost=3)]
    plan = solve(small_fab({"A": [0, 150]}, pairs, discounts=[1, 0.5]))
    assert (plan.cost, orders_of(plan)) == (1.5, [("etch", "E3", FEB)])


@pytest.mark.parametrize(
    ("lead", "order"),
    [
        ({"lead_time": 1}, ("E2", FEB, MAR)),
        ({"lead_time": 2}, ("E2", JAN, MAR)),
        ({"lead_time": 3}, ("E3", MAR, MAR)),
        ({"lead_time_days": 15}, ("E2", MAR, MAR)),  # the 16th is March's midpoint
        ({"lead_time_days": 16}, ("E2", FEB, MAR)),
        ({"lead_time_days": 74}, ("E2", JAN, MAR)),
        ({"lead_time_days": 75}, ("E3", MAR, MAR)),
        ({"lead_time": 3, "lead_time_days": 5}, ("E2", MAR, MAR)),
    ],
    ids=str,
)
def test_a_machine_takes_no_work_until_the_lead_time_has_passed(solve, lead, order):
    pairs = [E1, qualifiable("etch", "E2", **lead), qualifiable("etch", "E3", cost=9)]
    plan = solve(small_fab({"A": [0, 0, 150]}, pairs))
    assert [(o.machine, o.start_period, o.ready_period) for o in plan.orders] == [order]


def test_the_lead_time_of_a_start_period_wins_over_the_pairs_own(solve):
    pairs = [E1, qualifiable("etch", "E2", lead_time_days=0)]
    slow = [LeadTime("etch", "E2", period, 4) for period in (JAN, MAR, APR)]
    assert orders_of(solve(small_fab({"A": [0, 0, 0, 150]}, pairs, lead_times=slow))) == [("etch", "E2", FEB)]


def test_days_follow_periods_of_unequal_length(solve):
    periods = [
        Period(JAN, date(2027, 1, 1), date(2027, 1, 7)),
        Period(FEB, date(2027, 1, 8), date(2027, 1, 14)),
        Period(MAR, date(2027, 1, 15), date(2027, 4, 15)),
    ]
    pairs = [E1, qualifiable("etch", "E2", lead_time_days=30)]
    # Thirty days pass both weeks, but end before the middle of the quarter even if begun in it.
    assert orders_of(solve(small_fab({"A": [0, 0, 150]}, pairs, periods=periods))) == [("etch", "E2", MAR)]


@pytest.mark.parametrize(
    ("timing", "cost"),
    [
        ({"ready": FEB}, 0),
        ({"ready": MAR}, 2),
        ({"ready": date(2027, 2, 14)}, 0),  # February's midpoint
        ({"ready": date(2027, 2, 15)}, 2),
        ({"lead_time": 1}, 0),
        ({"lead_time": 2}, 2),
    ],
    ids=str,
)
def test_work_in_progress_counts_once_it_is_ready(solve, timing, cost):
    pairs = [E1, Qualification("etch", "E2", "in_progress", 1.0, **timing), qualifiable("etch", "E3", cost=2)]
    assert outcome(solve(small_fab({"A": [90, 150, 150]}, pairs))) == ("optimal", cost)


@pytest.mark.parametrize(
    ("expires", "orders"),
    [
        (MAR, [("etch", "E1", FEB)]),
        (date(2027, 3, 31), [("etch", "E1", FEB)]),
        (date(2027, 2, 28), [("etch", "E1", JAN)]),
        (date(2027, 4, 1), []),
    ],
    ids=str,
)
def test_a_pair_is_lost_for_the_whole_period_of_its_expiry_and_can_be_renewed(solve, expires, orders):
    pairs = [qualified("etch", "E1", expires=expires, lead_time=1), qualifiable("etch", "E2", cost=2)]
    plan = solve(small_fab({"A": [50, 50, 50]}, pairs))
    assert (plan.status, orders_of(plan)) == ("optimal", orders)


def test_an_expired_pair_is_replaced_if_renewing_it_costs_more(solve):
    pairs = [qualified("etch", "E1", expires=FEB, cost=3), qualifiable("etch", "E2", cost=2)]
    assert orders_of(solve(small_fab({"A": [50, 50]}, pairs))) == [("etch", "E2", FEB)]
