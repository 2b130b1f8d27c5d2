"""Work that the MES reports: overdue, renewing, held, or blocked for a while."""

from datetime import date

import pytest

from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, small_fab

E1 = qualified("etch", "E1")
E2, E3 = qualifiable("etch", "E2", lead_time=2, cost=10), qualifiable("etch", "E3", lead_time=2, cost=40)
FROM_MAY = [50, 50, 50, 50, 130, 130, 130]


def started(*others, demand=FROM_MAY, **settings):
    """E2 is started on 4 January, and due on 4 March."""
    desk = Desk(small_fab({"A": demand}, [E1, E2, *others]), **settings)
    order = desk.proposal
    desk.report("E2", "in_progress")
    return desk, order


def robust(desk):
    return [period.robust for period in desk.book.assessment.periods]


def test_overdue_work_that_is_not_yet_needed_is_one_warning_that_names_the_fallback():
    desk, order = started(E3)
    desk.go_to(day(3, 5))
    (alert,) = desk.published("alert.raised")
    assert (alert.kind, alert.severity, alert.act_by) == ("work-overdue", "warning", day(3, 16))
    assert alert.order_ids == (order.order_id,)
    assert "etch on E3, which must start by 2027-03-16" in alert.summary
    assert (desk.machines, desk.book.assessment.robust) == ([], True)


def test_the_fallback_is_proposed_when_its_last_start_is_urgent_and_goes_when_the_work_has_a_new_date():
    desk, _ = started(E3)
    desk.go_to(day(3, 12))
    assert desk.machines == []
    desk.go_to(day(3, 13))
    assert (desk.machines, desk.proposal.start_by, desk.book.assessment.robust) == (["E3"], day(3, 16), False)
    assert desk.alert("work-overdue").severity == "critical"
    desk.go_to(day(3, 20))
    assert (desk.machines, desk.book.assessment.robust) == (["E3"], False)
    desk.report("E2", "in_progress", ready=day(4, 1))
    assert (desk.machines, desk.book.assessment.robust) == ([], True)
    assert desk.cleared("work-overdue")


def test_a_fallback_that_is_urgent_when_the_work_falls_due_is_proposed_at_once():
    desk, _ = started(E3)
    desk.go_to(day(3, 15))
    assert desk.machines == ["E3"]


@pytest.mark.parametrize(("others", "today"), [((), day(3, 5)), ((E3,), day(3, 20)), ((E3,), day(5, 2))])
def test_nothing_is_called_robust_on_overdue_work_that_nothing_could_replace(others, today):
    desk, _ = started(*others)
    desk.go_to(today)
    assert not any(verdict.robust for verdict in desk.published("robustness.assessed"))
    assert desk.alert("work-overdue").severity == ("critical" if today.month == 5 else "warning")


def test_overdue_work_that_no_period_needs_says_so():
    desk, _ = started(E3)
    desk.forecast(A=[50] * 7)
    desk.go_to(day(3, 5))
    assert "No period needs it" in desk.alert("work-overdue").summary
    desk.forecast(A=[50] * 6 + [130])
    assert "must start by 2027-05-16" in desk.raised("work-overdue")[0].summary


def test_of_two_overdue_works_only_the_one_that_is_needed_first_gets_its_fallback():
    strip = [row._replace(operation="strip", machine=f"S{row.machine[1]}") for row in (E1, E2, E3)]
    routes = {"A": {"etch": 1}, "B": {"strip": 1}}
    desk = Desk(small_fab({"A": FROM_MAY, "B": [50] * 6 + [130]}, [E1, E2, E3, *strip], routes=routes))
    desk.report("E2", "in_progress")
    desk.report("S2", "in_progress", "strip")
    desk.go_to(day(3, 13))
    assert desk.machines == ["E3"]
    assert "strip on S3, which must start by 2027-05-16" in desk.alert("work-overdue").details[1]


@pytest.fixture
def renewing():
    pairs = [qualified("etch", "E1", lead_time=2, expires=day(6, 20)), qualifiable("etch", "E2", cost=30)]
    desk = Desk(small_fab({"A": [50] * 7}, pairs))
    desk.order = desk.proposal
    desk.go_to(day(4, 10))
    return desk


@pytest.mark.parametrize("expires", [{}, {"expires": None}, {"expires": day(6, 20)}, {"expires": day(12, 1)}])
def test_a_renewal_under_way_leaves_the_pair_usable(renewing, expires):
    renewing.report("E1", "in_progress", **expires)
    assert (robust(renewing), renewing.machines) == ([True] * 4, [])
    assert renewing.now(renewing.order).state == "in_progress"
    renewing.report("E1", "qualified")
    assert renewing.now(renewing.order).state == "completed"


def test_a_late_renewal_leaves_the_pair_usable_only_until_it_expires(renewing):
    renewing.report("E1", "in_progress", ready=day(7, 1))
    assert robust(renewing) == [True, True, False, True]


def test_a_renewal_that_is_given_up_fails_and_is_proposed_again(renewing):
    renewing.report("E1", "in_progress")
    renewing.report("E1", "qualified", expires=day(6, 20))
    assert (renewing.now(renewing.order).state, renewing.machines) == ("failed", ["E1"])


def test_work_on_a_qualified_pair_with_no_expiry_is_no_renewal():
    desk = Desk(small_fab({"A": [50, 50, 50]}, [qualified("etch", "E1", lead_time=1)]))
    desk.report("E1", "in_progress")
    assert robust(desk) == [False, True, True]


def test_the_renewal_of_a_qualification_that_is_yet_to_come_is_not_taken_for_the_running_work():
    desk, _ = started()
    desk.report("E2", "in_progress", expires=day(7, 1))
    renewal = desk.proposal
    desk.wait(1)
    assert desk.proposal.order_id == renewal.order_id
    desk.decide(renewal, "accepted")
    assert (desk.now(renewal).state, desk.book.assessment.robust) == ("accepted", True)


def test_the_next_renewal_is_not_taken_for_the_one_that_is_running():
    desk = Desk(small_fab({"A": [50] * 9}, [qualified("etch", "E1", lead_time=1, expires=day(3, 10))]))
    first = desk.proposal
    desk.report("E1", "in_progress", expires=day(8, 10))
    desk.wait(1)
    assert (desk.now(first).state, desk.proposal.renews) == ("in_progress", day(8, 10))
    second = desk.proposal.order_id
    desk.report("E1", "in_progress", expires=day(9, 10))
    assert (desk.proposal.order_id, desk.proposal.renews) == (second, day(9, 10))


@pytest.mark.parametrize("expires", [date(2026, 12, 1), "2026-12", day(1, 20)])
def test_an_expiry_before_the_work_is_ready_is_the_old_one_and_brings_no_order(expires):
    desk = Desk(small_fab({"A": [50, 50, 130, 130]}, [E1, qualifiable("etch", "E2", lead_time=1)]))
    order = desk.proposal
    desk.report("E2", "in_progress", expires=expires)
    assert (robust(desk), desk.machines, desk.now(order).state) == ([True] * 4, [], "in_progress")


@pytest.fixture
def two_machines():
    return Desk(small_fab({"A": [130] * 4}, [E1, qualified("etch", "E2"), qualifiable("etch", "E3")]))


def test_a_short_hold_changes_nothing_and_a_long_one_counts_as_blocked(two_machines):
    desk = two_machines
    desk.report("E2", "held")
    desk.wait(2)
    assert (desk.book.assessment.robust, desk.book.orders, desk.book.alerts) == (True, (), ())
    desk.wait(1)
    assert (robust(desk), desk.machines) == ([False] * 4, ["E3"])
    desk.report("E2", "qualified")
    assert (desk.book.assessment.robust, desk.machines) == (True, [])


def test_a_hold_with_an_end_counts_from_then_and_an_alert_says_if_it_goes_on(two_machines):
    desk = two_machines
    desk.report("E2", "held", ready=day(3, 1))
    assert robust(desk) == [False, False, True, True]
    desk.go_to(day(3, 2))
    assert desk.book.assessment.robust
    assert "hold of etch on E2 was to end on 2027-03-01" in desk.alert("work-overdue").summary


def test_a_hold_that_is_to_end_within_days_does_not_cost_the_period(two_machines):
    two_machines.go_to(day(1, 20))
    two_machines.report("E2", "held", ready=day(1, 22))
    assert two_machines.book.assessment.robust


def test_a_hold_does_not_qualify_a_pair_nor_end_its_expiry():
    desk = Desk(small_fab({"A": [130] * 3}, [E1, qualified("etch", "E2", expires="2027-03"), E3]))
    for state in ("held", "qualified"):
        desk.report("E3", "held")
        desk.report("E2", state)
        assert robust(desk) == [True, True, False]


def test_work_cannot_start_on_a_pair_before_its_hold_ends():
    desk = Desk(small_fab({"A": FROM_MAY}, [E1, E2, E3]))
    desk.report("E2", "held", ready=day(3, 1))
    assert desk.machines == ["E2"]
    desk.report("E2", "held", ready=day(3, 25))
    assert "E3" in desk.machines


def test_a_held_renewal_that_leaves_a_gap_counts_only_once_it_is_done(renewing):
    renewing.decide(renewing.order, "accepted")
    renewing.go_to(day(4, 20))
    renewing.report("E1", "held", ready=day(5, 1))
    assert robust(renewing) == [False, False, False, True]


@pytest.mark.parametrize("stop", ["held", "blocked"])
def test_started_work_that_stops_for_a_day_goes_on_under_its_id_and_dates(stop):
    desk, order = started(E3)
    desk.report("E2", "in_progress", ready=day(3, 20))
    desk.go_to(day(2, 1))
    desk.report("E2", stop)
    assert desk.book.assessment.robust == (stop == "held")
    desk.wait(2)
    desk.report("E2", "in_progress")
    assert (desk.now(order).state, desk.now(order).due, desk.machines) == ("in_progress", day(3, 20), [])
    assert "failed" not in [change.after for change in desk.history]


def test_started_work_that_stays_blocked_fails_and_begins_anew():
    desk, order = started(E3)
    desk.report("E2", "blocked")
    desk.wait(3)
    desk.report("E2", "in_progress")
    assert (desk.now(order).state, desk.book.started[0].since) == ("failed", day(1, 7))


def test_started_work_goes_on_after_a_hold_of_any_length():
    desk, order = started(E3)
    desk.report("E2", "held")
    for _ in range(3):
        desk.wait(4)
    assert (desk.now(order).state, desk.machines) == ("failed", ["E3"])
    desk.report("E2", "in_progress")
    assert (desk.now(order).state, desk.now(order).due, desk.machines) == ("in_progress", day(3, 4), [])


@pytest.mark.parametrize(("days", "state"), [(2, "accepted"), (3, "failed")])
def test_an_acceptance_outlasts_a_short_block(days, state):
    desk = Desk(small_fab({"A": FROM_MAY}, [E1, E2, E3]))
    order = desk.proposal
    desk.decide(order, "accepted")
    desk.report("E2", "blocked")
    desk.wait(days)
    desk.report("E2", "qualifiable")
    assert desk.now(order).state == state


def test_a_need_that_goes_and_comes_back_keeps_the_id_and_the_history():
    desk = Desk(small_fab({"A": FROM_MAY}, [E1, E2]))
    order = desk.proposal
    desk.forecast(A=[50] * 7)
    desk.wait(20)
    desk.forecast(A=FROM_MAY)
    assert desk.published("orders.recommended")[0].added == (order.order_id,)
    assert desk.decide(order, "accepted") == "applied"
    steps = [change.after for change in desk.history if change.subject == order.order_id]
    assert steps == ["proposed", "withdrawn", "proposed", "accepted"]
