"""Each alert is raised once, raised again when it worsens, and cleared."""

from dataclasses import replace
from datetime import timedelta
from typing import get_args

import pytest

from qualplan.fab.checks import faults_from
from qualplan.fab.options import Options
from qualplan.fab.tables import Budget, Demand, Route
from qualplan.orders.alerts.feeds import watch_fab
from qualplan.orders.alerts.raising import raise_alert, solver_failed
from qualplan.orders.state.book import WHOLE_FAB, Book
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import AlertKind
from tests.orders.desk import Desk, day
from tests.support.fabs import months, qualifiable, qualified, small_fab
from tests.support.tools import ROOT

SLOW = [qualified("etch", "E1"), qualifiable("etch", "E2", lead_time=2)]


def fab_alerts(fab, book=None, heard=None, today=None):
    today = today or day(1, 4)
    return watch_fab(
        book or Book(WHOLE_FAB), faults_from(today, fab, Options()), heard or {}, Policy(), today
    )


def test_lost_robustness_is_raised_once_and_again_under_its_id_only_when_worse():
    desk = Desk(small_fab({"A": [80, 80, 80, 130, 80]}))
    (first,) = desk.raised("robustness-lost")
    assert (first.periods, first.peak_load) == (("2027-04",), pytest.approx(1.3))
    for milder in (131, 120, 132):
        desk.forecast(A=[80, 80, 80, milder, 80])
        assert not desk.raised("robustness-lost")
    desk.forecast(A=[80, 80, 80, 150, 80])
    (higher,) = desk.raised("robustness-lost")
    desk.forecast(A=[80, 80, 80, 150, 110])
    (wider,) = desk.raised("robustness-lost")
    assert [(alert.alert_id, alert.update) for alert in (higher, wider)] == [
        (first.alert_id, 1),
        (first.alert_id, 2),
    ]
    desk.forecast(A=[80] * 5)
    assert desk.cleared("robustness-lost")[0].alert_id == first.alert_id


@pytest.mark.parametrize(
    ("kind", "severity", "events"),
    [("robustness-lost", "critical", 2), ("robustness-lost", "warning", 3), ("no-plan", "critical", 3)],
)
def test_what_the_last_event_left_out_is_told_again_if_it_is_the_severity_or_a_lost_period(
    kind, severity, events
):
    ledger = Ledger(Book("etch"), day(1, 4))
    for level, period in (("critical", "May"), (severity, "June"), ("critical", "May")):
        raise_alert(ledger, kind, level, "It does not fit.", topics=[period])
    assert len(ledger.events) == events


def test_a_forecast_that_fits_raises_no_nominal_overload_and_the_danger_is_undecided_until_diagnosed():
    desk = Desk(small_fab({"A": [80, 90]}), Options())
    assert [alert.danger for alert in desk.raised("robustness-lost")] == ["undecided", "confirmed"]
    assert not desk.alert("nominal-overload")


def test_a_danger_that_only_a_fixed_split_runs_into_is_disproved_and_ranks_lowest():
    # A and B trade off against each other, and the middle machine can follow whichever rises.
    pairs = [qualified("a", "E1"), qualified("a", "E2"), qualified("b", "E2"), qualified("b", "E3")]
    fab = small_fab(
        {"A": [145], "B": [145]},
        [*pairs, qualifiable("a", "E4")],
        routes={"A": {"a": 1}, "B": {"b": 1}},
        families={"F": ["A", "B"]},
    )
    alert = Desk(fab, Options(firm_periods=0)).alert("robustness-lost")
    assert (alert.danger, alert.severity) == ("disproved", "info")


def test_a_confirmed_danger_becomes_critical_as_the_last_start_comes_near():
    desk = Desk(small_fab({"A": [80, 80, 80, 130]}, SLOW))
    assert desk.alert("nominal-overload").severity == "warning"
    desk.go_to(day(2, 1))
    assert [alert.severity for alert in desk.raised("nominal-overload")] == ["critical"]


def test_no_plan_says_by_how_much_and_carries_the_ways_out():
    desk = Desk(small_fab({"A": [80, 230]}))
    alert = desk.alert("no-plan")
    assert (alert.periods, alert.peak_load, alert.danger) == (("2027-02",), pytest.approx(1.15), "confirmed")
    assert "30 hours" in alert.ways_out[0]
    desk.forecast(A=[80, 150])
    assert desk.cleared("no-plan")
    assert desk.published("orders.recommended")[0].status == "optimal"


def test_a_start_date_comes_near_turns_urgent_and_is_missed():
    desk = Desk(small_fab({"A": [80, 80, 80, 130, 130]}, SLOW))
    severities = []
    for today in (day(1, 30), day(1, 31), day(2, 5), day(2, 11), day(2, 14)):
        desk.go_to(today)
        severities.append([alert.severity for alert in desk.raised("start-near")])
    assert severities == [[], ["warning"], [], ["critical"], []]
    desk.go_to(day(2, 15))
    assert desk.cleared("start-near")
    assert desk.alert("start-missed").order_ids == (desk.proposal.order_id,)


def test_an_accepted_order_that_the_mes_does_not_start_in_time_is_missed_until_it_does():
    desk = Desk(small_fab({"A": [80, 80, 80, 130, 130]}, SLOW))
    desk.decide(desk.proposal, "accepted")
    desk.go_to(day(2, 15))
    assert desk.raised("start-missed")
    desk.report("E2", "in_progress", ready="2027-04")
    assert desk.cleared("start-missed")


def test_a_missed_start_is_told_even_if_nothing_is_left_to_order():
    desk = Desk(small_fab({"A": [80, 80, 80, 130]}, SLOW))
    desk.go_to(day(2, 15))
    assert not desk.book.proposed
    assert "withdrawn" in desk.alert("start-missed").summary


@pytest.mark.parametrize(("demand", "named"), [(80, 0), (130, 1), (230, 2)])
def test_only_as_many_expiring_qualifications_are_announced_as_the_demand_needs(demand, named):
    pairs = [qualified("etch", "E1"), *(qualified("etch", m, expires="2027-03") for m in ("E2", "E3"))]
    desk = Desk(small_fab({"A": [demand] * 4}, pairs))
    assert sum(len(alert.details) for alert in desk.raised("qualification-expiring")) == named
    for machine in ("E2", "E3"):
        desk.report(machine, "qualified", expires=None)
    assert not desk.book.alerts


def test_a_horizon_that_rolls_to_less_than_the_lead_time_is_noticed():
    desk = Desk(small_fab({"A": [80, 80, 80]}, SLOW))
    assert not desk.alert("short-horizon")
    desk.go_to(day(1, 20))
    assert "etch on E2" in desk.raised("short-horizon")[0].summary
    desk.change(periods=months(6))
    assert desk.cleared("short-horizon")


def test_a_calendar_that_has_ended_is_not_robust():
    desk = Desk(small_fab({"A": [80]}), today=day(2, 1))
    assert not desk.book.assessment.robust
    assert "ended on 2027-01-31" in fab_alerts(desk.facts.fab, today=day(2, 1)).book.alerts[0].summary


@pytest.mark.parametrize("table", ["periods", "qualifications", "routes", "demand"])
def test_a_missing_table_is_named_and_never_yields_robust(table):
    fab = small_fab({"A": [80, 80]})
    desk = Desk(replace(fab, **{table: ()}))
    assert not any(verdict.robust for verdict in (desk.book.assessment, *desk.book.assessment.periods))
    assert table in fab_alerts(desk.facts.fab).book.alerts[0].summary
    assert not desk.published("orders.recommended")
    desk.change(**{table: getattr(fab, table)})
    assert desk.book.assessment.robust


def test_a_fault_of_one_work_center_is_its_own_alert_and_stops_its_planning():
    desk = Desk(small_fab({"A": [80, 130]}, [qualified("etch", "E1", None), qualifiable("etch", "E2")]))
    assert "throughput" in desk.alert("bad-data").summary
    assert desk.tasks == []
    desk.report("E1", "qualified", throughput=1.0)
    assert desk.cleared("bad-data")
    assert desk.machines == ["E2"]


def test_a_row_that_waits_for_its_route_does_not_stop_the_orders_but_none_is_called_robust():
    fab = small_fab({"A": [80, 130]})
    desk = Desk(replace(fab, demand=(*fab.demand, Demand("NEW", "2027-02", 5))))
    (told,) = desk.published("orders.recommended")
    assert (told.status, told.after.robust, len(told.orders)) == ("unknown", False, 1)
    raised = fab_alerts(desk.facts.fab)
    assert '"NEW"' in raised.book.alerts[0].summary
    desk.change(routes=(*fab.routes, Route("NEW", "etch", 1)))
    (told,) = desk.published("orders.recommended")
    assert (told.status, told.added) == ("optimal", ())
    assert [event.topic for event in fab_alerts(desk.facts.fab, raised.book).events] == ["alert.cleared"]


def test_a_budget_below_the_least_demand_is_raised_to_it_with_an_alert():
    fab = small_fab({"A": [80, 300]}, families={"F": ["A"]}, budgets=[Budget("F", "2027-02", 50)])
    assert Desk(fab, Options()).book.assessment.periods[1].peak_load == pytest.approx(2.4)
    first = fab_alerts(fab)
    assert [alert.kind for alert in first.book.alerts] == ["budget-raised"]
    assert not fab_alerts(replace(fab, demand=(Demand("A", "2027-02", 310),)), first.book).events


def test_a_silent_feed_is_stale_then_critical_then_cleared():
    fab, book, seen = small_fab({"A": [80, 80, 80]}), None, []
    for days, heard in ((14, 0), (15, 0), (16, 0), (29, 0), (30, 30)):
        step = fab_alerts(fab, book, {"demand": day(1, 1) + timedelta(heard)}, day(1, 1) + timedelta(days))
        book = step.book
        seen.append([(event.topic, event.data.severity) for event in step.events])
    raised, cleared = "alert.raised", "alert.cleared"
    assert seen == [[], [(raised, "warning")], [], [(raised, "critical")], [(cleared, "critical")]]


def test_a_failed_solve_is_an_alert_until_one_succeeds():
    desk = Desk(small_fab({"A": [80, 130]}), settle=False)
    desk.assess()
    desk.take(solver_failed(desk.book, day(1, 4), "it ran out of memory", 1))
    desk.assess()
    assert "out of memory" in desk.alert("solver-failed").summary
    desk.settle()
    assert desk.cleared("solver-failed")


def test_the_manual_lists_every_kind_of_alert():
    manual = (ROOT / "docs" / "orders.md").read_text()
    assert [kind for kind in get_args(AlertKind) if f"`{kind}`" not in manual] == []
