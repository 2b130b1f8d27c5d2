"""Among equally cheap plans each order starts as late as is safe."""

import pytest

from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.methods import orders_of

E1 = qualified("etch", "E1")


def test_an_order_is_ready_just_for_the_first_period_that_needs_it(solve):
    fab = small_fab({"A": [90, 90, 90, 130, 90, 130]}, [E1, qualifiable("etch", "E2", lead_time=1)])
    (order,) = solve(fab).orders
    assert (order.start_period, order.ready_period) == ("2027-03", "2027-04")


def test_of_two_like_orders_the_second_waits_until_the_first_is_not_enough(solve):
    fab = small_fab({"A": [90, 150, 150, 250]}, [E1, qualifiable("etch", "E2"), qualifiable("etch", "E3")])
    assert [order.start_period for order in solve(fab).orders] == ["2027-02", "2027-04"]


def test_an_order_does_not_wait_for_a_dearer_period(solve):
    plan = solve(small_fab({"A": [0, 0, 0, 150]}, discounts=[0.9, 0.9, 1, 1]))
    assert orders_of(plan) == [("etch", "E2", "2027-02")]


def test_a_free_order_waits_too_and_is_given_only_if_it_is_needed(solve):
    pairs = [E1, qualifiable("etch", "E2", cost=0), qualifiable("etch", "E3", cost=0)]
    assert [order.start_period for order in solve(small_fab({"A": [0, 0, 150]}, pairs)).orders] == ["2027-03"]


@pytest.mark.parametrize("method", ["auto", "reference"])
def test_of_two_equally_cheap_pairs_the_one_that_can_wait_longer_is_ordered(solve):
    pairs = [E1, qualifiable("etch", "E2", lead_time=2), qualifiable("etch", "E3")]
    assert orders_of(solve(small_fab({"A": [0, 0, 150]}, pairs))) == [("etch", "E3", "2027-03")]
