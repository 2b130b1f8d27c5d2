"""Orders and alerts where one period's demand loads later ones, and where a range is lopsided."""

from dataclasses import replace

import pytest

from qualplan.fab.options import Options
from qualplan.fab.tables import Demand, Route, Wip
from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, small_fab


def started_in_january(quantity):
    """January's wafers reach the step in April."""
    fab = small_fab({"A": [quantity, 0, 0, 0, 0]})
    return replace(fab, routes=(Route("A", "etch", 1, offset_days=90),))


def test_an_order_outlasts_the_month_that_caused_it_until_wip_takes_that_demands_place():
    desk = Desk(started_in_january(130))
    order = desk.proposal
    assert order.ready_period == "2027-04"
    desk.go_to(day(2, 1))
    assert (desk.proposal.order_id, desk.proposal.reason.needed) == (order.order_id, True)
    assert desk.proposal.reason.products == ("A (WIP)",)
    desk.change(wip=(Wip("A", day(1, 15), 120),))
    assert desk.alert("nominal-overload").peak_load == pytest.approx(1.2)
    desk.change(wip=(Wip("A", day(1, 15), 60),))
    assert (desk.now(order).state, desk.book.assessment.robust) == ("withdrawn", True)


def test_an_alert_names_the_month_of_the_demand_that_overloads():
    desk = Desk(started_in_january(100), Options(theta=0.2, firm_periods=0, split="adaptive"))
    alert = desk.alert("robustness-lost")
    assert (alert.periods, alert.products_up) == (("2027-04",), ("A (2027-01)",))
    assert "with A (2027-01) up" in alert.summary


@pytest.mark.parametrize("split", ["fixed", "adaptive"])
def test_a_launch_with_a_forecast_of_0_gets_its_order_and_is_no_overload_of_the_forecast(split):
    pairs = [qualified("etch", "E1"), qualifiable("new", "E1", lead_time=1)]
    fab = small_fab({"A": [50] * 3, "N": [0] * 2}, pairs, routes={"A": {"etch": 1}, "N": {"new": 1}})
    launch = Demand("N", "2027-03", 0, quantity_high=40)
    desk = Desk(replace(fab, demand=(*fab.demand, launch)), Options(theta=0, split=split))
    assert (desk.proposal.operation, desk.proposal.ready_period) == ("new", "2027-03")
    (alert,) = desk.book.alerts
    assert (alert.kind, alert.danger) == ("robustness-lost", "confirmed")
    assert "no machine for new in 2027-03" in alert.summary
    assert "forecast itself" not in alert.summary
