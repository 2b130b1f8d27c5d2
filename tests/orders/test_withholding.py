"""While the tables are suspect, nothing is concluded from them."""

from dataclasses import replace

import pytest

from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, small_fab

DOUBT = ("The forecast has lost most of its rows.",)


@pytest.fixture
def desk():
    pairs = [qualified("etch", "E1"), qualifiable("etch", "E2", lead_time=1)]
    return Desk(small_fab({"A": [80, 80, 130]}, pairs))


def suspect(desk, doubts):
    desk.facts = replace(desk.facts, suspect=doubts)


@pytest.mark.parametrize("forecast", [[0.08, 0.08, 0.13], [80e3, 80e3, 130e3]])
def test_orders_and_alerts_stay_and_good_data_finds_them_as_they_were(desk, forecast):
    before = desk.book
    suspect(desk, DOUBT)
    desk.forecast(A=forecast)
    ((topic, verdict),) = [(event.topic, event.data) for event in desk.news]
    assert (topic, verdict.robust, verdict.data_problems) == ("robustness.assessed", False, DOUBT)
    assert not any(period.robust for period in verdict.periods)
    assert (desk.book.orders, desk.book.alerts) == (before.orders, before.alerts)
    suspect(desk, ())
    desk.forecast(A=[80, 80, 130])
    assert {event.topic for event in desk.news} == {"robustness.assessed"}
    assert (desk.book.orders, desk.book.status) == (before.orders, "optimal")


def test_a_solve_that_ends_during_the_hold_changes_nothing(desk):
    desk.forecast(A=[80] * 3, settle=False)
    desk.assess()
    result, orders = desk.work("solve"), desk.book.orders
    suspect(desk, DOUBT)
    desk.apply(result)
    desk.apply(desk.work("solve"))
    assert (desk.book.orders, desk.book.pending) == (orders, ())


def test_a_start_date_that_comes_near_is_still_announced_and_its_alert_is_not_cleared(desk):
    suspect(desk, DOUBT)
    desk.go_to(day(2, 5))
    assert desk.raised("start-near")
    desk.go_to(day(2, 20))
    assert desk.alert("start-near")
