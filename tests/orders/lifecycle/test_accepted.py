"""Accepted work that has not started: its dates follow the calendar and the need."""

import pytest

from qualplan.fab.options import Options
from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, small_fab

E1 = qualified("etch", "E1")
SLOW, QUICK = qualifiable("etch", "E2", lead_time=3, cost=10), qualifiable("etch", "E3", lead_time=1, cost=12)


def ramp(month, high=130):
    return [50] * (month - 1) + [high] * (8 - month)


def accepted(*pairs, month=5, **settings):
    desk = Desk(small_fab({"A": ramp(month)}, [E1, *pairs]), **settings)
    order = desk.proposal
    desk.decide(order, "accepted")
    return desk, order


def changes(desk):
    return [(o.order_id, o.start_by, o.ready_period) for o in desk.published("order.changed")]


def test_accepting_an_order_in_time_moves_nothing():
    desk, order = accepted(SLOW, QUICK)
    assert not changes(desk)
    assert (desk.now(order).start_on, desk.now(order).start_by) == (day(2, 1), day(2, 14))


def test_work_that_never_starts_gets_a_warning_while_there_is_slack_and_then_its_fallback():
    desk, order = accepted(SLOW, QUICK)
    desk.go_to(day(2, 1))
    assert (desk.alert("start-near").severity, desk.alert("start-near").order_ids) == (
        "warning",
        (order.order_id,),
    )
    desk.go_to(day(2, 14))
    assert (desk.book.assessment.robust, desk.machines) == (True, [])
    desk.go_to(day(2, 15))
    assert changes(desk) == [(order.order_id, day(3, 16), "2027-06")]
    assert not any(verdict.robust for verdict in desk.published("robustness.assessed"))
    assert (desk.machines, desk.proposal.ready_period) == (["E3"], "2027-05")
    assert desk.alert("start-missed").severity == "critical"


def test_work_that_can_no_longer_be_ready_in_the_horizon_does_not_count_and_is_not_announced_daily():
    desk, order = accepted(SLOW)
    desk.go_to(day(5, 2))
    assert [period.robust for period in desk.book.assessment.periods] == [False] * 3
    assert len(changes(desk)) == 1
    desk.wait(1)
    assert (changes(desk), desk.now(order).state) == ([], "accepted")


def test_work_with_no_lead_time_stops_counting_for_the_period_once_it_has_let_its_day_pass():
    desk, _ = accepted(qualifiable("etch", "E2"), month=2)
    desk.go_to(day(2, 15))
    assert [period.robust for period in desk.book.assessment.periods][:2] == [False, True]


def test_a_margin_on_lead_times_is_slack_that_late_work_may_use_up():
    desk, order = accepted(QUICK, options=Options(theta=0, lead_time_margin=1))
    assert order.start_by == day(3, 16)
    desk.go_to(day(3, 20))
    assert (desk.book.assessment.robust, desk.now(order).ready_period) == (True, "2027-05")
    assert desk.alert("start-missed").severity == "warning"
    desk.go_to(day(4, 16))
    assert not desk.book.assessment.robust


def test_a_need_that_comes_sooner_moves_the_order_with_an_alert_and_never_a_false_alarm():
    desk, order = accepted(QUICK, qualifiable("etch", "E4", cost=13), month=6)
    desk.forecast(A=ramp(4))
    assert changes(desk) == [(order.order_id, day(3, 16), "2027-04")]
    assert [alert.kind for alert in desk.published("alert.raised")] == ["start-earlier"]
    assert all(verdict.robust for verdict in desk.published("robustness.assessed"))
    assert not desk.published("orders.recommended")
    assert "Start by 2027-03-16" in desk.now(order).reason.summary
    desk.report("E3", "in_progress")
    assert desk.cleared("start-earlier")


def test_a_need_that_comes_later_moves_the_order_with_no_alert():
    desk, order = accepted(QUICK, month=3)
    desk.forecast(A=ramp(6))
    assert changes(desk) == [(order.order_id, day(5, 16), "2027-06")]
    assert not desk.book.alerts
    assert desk.book.assessment.periods[2].peak_load == pytest.approx(0.5)


def test_a_forecast_that_hovers_at_the_limit_does_not_move_it_back_and_forth():
    desk, _ = accepted(QUICK, month=3)
    for march in (99, 101, 98):
        desk.forecast(A=[50, 50, march, 130, 130, 130, 130])
        assert not changes(desk)


def test_an_order_moves_earlier_beside_new_ones_where_it_is_not_enough_alone():
    others = [qualifiable("etch", machine, lead_time=1, cost=13) for machine in ("E4", "E5")]
    desk, order = accepted(QUICK, *others, month=6)
    desk.forecast(A=ramp(4, high=205))
    assert [ready for *_, ready in changes(desk)] == ["2027-04"]
    assert (desk.now(order).state, desk.proposal.ready_period, desk.book.status) == (
        "accepted",
        "2027-04",
        "optimal",
    )
    assert not desk.raised("no-plan")


def test_of_two_accepted_orders_only_the_one_that_is_needed_moves():
    desk = Desk(small_fab({"A": ramp(6, high=205)}, [E1, QUICK, qualifiable("etch", "E4", lead_time=1)]))
    for order in desk.book.proposed:
        desk.decide(order, "accepted")
    desk.forecast(A=[50, 50, 50, 120, 120, 205, 205])
    assert sorted(order.ready_period for order in desk.book.open_orders) == ["2027-04", "2027-06"]


def test_a_move_keeps_the_limit_on_starts_and_a_new_order_does_what_it_cannot():
    cheap = qualifiable("etch", "E4", lead_time=0, cost=12.5)
    options = Options(theta=0, max_starts_per_period=1)
    fab = small_fab({"A": ramp(6)}, [E1, QUICK, cheap, qualifiable("etch", "E5", lead_time=5, cost=99)])
    desk = Desk(fab, options)
    order = desk.proposal
    desk.decide(order, "accepted")
    desk.forecast(A=[50, 50, 50, 50, 50, 305, 305])
    for other in desk.book.proposed:
        if other.machine == "E5":  # it takes January's one start
            desk.decide(other, "accepted")
    desk.forecast(A=[50, 130, 50, 50, 50, 305, 305])
    starts = [each.start_period for each in desk.book.open_orders]
    assert len(starts) == len(set(starts)) == 3
    assert (desk.proposal.machine, desk.proposal.ready_period) == ("E4", "2027-02")
    assert desk.book.status in ("optimal", "feasible")


def test_a_longer_lead_time_moves_the_start_earlier():
    desk, order = accepted(QUICK)
    desk.report("E3", "qualifiable", lead_time=2)
    assert changes(desk) == [(order.order_id, day(3, 16), "2027-05")]
    assert desk.raised("start-earlier")


def test_a_start_that_the_work_cannot_wait_for_is_critical_from_the_day_after_and_no_daily_news():
    desk = Desk(small_fab({"A": [0, 0, 0, 80, 80]}, [qualifiable("etch", "E2", lead_time_days=45)]))
    desk.go_to(day(2, 16))
    assert (desk.proposal.start_by, desk.proposal.missed_start) == (day(2, 16), day(2, 15))
    assert desk.raised("start-missed")
    desk.wait(1)
    assert (desk.proposal.start_on, desk.published("orders.recommended")) == (day(2, 17), [])
    desk.decide(desk.proposal, "accepted")
    desk.wait(1)
    assert (changes(desk), desk.alert("start-missed").severity) == ([], "critical")
