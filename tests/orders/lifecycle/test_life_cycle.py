"""Orders follow the MES, people's decisions and the calendar."""

import pickle
from datetime import UTC, datetime

import pytest
from pydantic import TypeAdapter

from qualplan.fab.options import Options
from qualplan.orders.lifecycle.decisions import decide
from qualplan.orders.lifecycle.recommending import retire
from qualplan.orders.state.book import Book
from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, small_fab

PAIRS = [
    qualified("etch", "E1"),
    qualifiable("etch", "E2", lead_time=2),
    qualifiable("etch", "E3", lead_time=1, cost=3),
]


@pytest.fixture
def desk():
    """E1 is overloaded from April. E2 must start in February; E3 costs more and could wait until March."""
    return Desk(small_fab({"A": [80, 80, 80, 130, 130, 130, 130, 130]}, PAIRS))


def at(hour):
    return datetime(2027, 1, 4, hour, tzinfo=UTC)


def states(desk, order):
    return [change.after for change in desk.history if change.subject == order.order_id]


def test_an_order_goes_from_proposed_to_completed_and_the_history_keeps_each_step(desk):
    order = desk.proposal
    assert (order.machine, order.start_period, order.start_by) == ("E2", "2027-02", day(2, 14))
    desk.decide(order, "accepted")
    desk.go_to(day(2, 1))
    desk.report("E2", "in_progress")
    desk.go_to(day(3, 30))
    desk.report("E2", "qualified")
    assert states(desk, order) == ["proposed", "accepted", "in_progress", "completed"]
    assert not desk.book.open_orders
    assert not desk.book.alerts


def test_accepted_work_counts_and_proposed_work_does_not(desk):
    assert not desk.book.assessment.robust
    desk.decide(desk.proposal, "accepted")
    assert desk.book.assessment.robust
    assert desk.cleared("robustness-lost")
    (told,) = desk.published("orders.recommended")
    assert (told.orders, told.withdrawn, told.revision) == ((), (), 2)


@pytest.mark.parametrize(("reported", "state"), [("in_progress", "in_progress"), ("qualified", "completed")])
def test_the_mes_moves_an_order_that_nobody_accepted(desk, reported, state):
    order = desk.proposal
    desk.report("E2", reported)
    assert desk.now(order).state == state
    assert not desk.book.proposed


def test_work_that_the_mes_gives_up_fails_and_the_pair_gets_a_new_order(desk):
    order = desk.proposal
    desk.report("E2", "in_progress")
    desk.report("E2", "qualifiable")
    assert desk.now(order).state == "failed"
    assert desk.proposal.machine == "E2"
    assert desk.proposal.order_id != order.order_id


@pytest.mark.parametrize(("accepted", "state"), [(False, "withdrawn"), (True, "failed")])
def test_blocking_a_pair_ends_its_order_and_brings_the_next_best(desk, accepted, state):
    order = desk.proposal
    if accepted:
        desk.decide(order, "accepted")
    desk.report("E2", "blocked")
    assert desk.now(order).state == state
    assert desk.machines == ["E3"]


def test_accepted_work_that_is_not_needed_stays_and_people_are_told(desk):
    order = desk.proposal
    desk.decide(order, "accepted")
    desk.forecast(A=[80] * 8)
    assert desk.now(order).state == "accepted"
    assert desk.raised("no-longer-needed")[0].order_ids == (order.order_id,)
    desk.forecast(A=[80] * 3 + [130] * 5)
    assert desk.cleared("no-longer-needed")


def test_of_two_accepted_orders_that_stand_in_for_each_other_only_one_is_called_spare(desk):
    desk.forecast(A=[80] * 3 + [230] * 5)
    for order in desk.book.proposed:
        desk.decide(order, "accepted")
    desk.forecast(A=[80] * 3 + [130] * 5)
    (spare,) = desk.alert("no-longer-needed").order_ids
    assert desk.book.find(spare).machine == "E3"


def test_a_rejected_pair_gives_way_to_the_next_best_until_the_rejection_is_lifted(desk):
    order = desk.proposal
    desk.decide(order, "rejected", reason="no engineer")
    assert desk.machines == ["E3"]
    assert "no engineer" in desk.now(order).note
    desk.decide(order, "lifted")
    assert desk.machines == ["E2"]


def test_a_rejection_lapses():
    desk = Desk(small_fab({"A": [80, 80, 80, 130]}), rejection_days=10)
    desk.decide(desk.proposal, "rejected")
    desk.wait(9)
    assert (desk.machines, desk.book.status) == ([], "infeasible")
    desk.wait(1)
    assert desk.machines == ["E2"]


@pytest.mark.parametrize("decision", ["accepted", "rejected"])
def test_the_same_decision_twice_changes_nothing(desk, decision):
    order = desk.proposal
    assert desk.decide(order, decision) == "applied"
    assert desk.decide(order, decision) == "unchanged"
    assert not desk.published("orders.recommended")


@pytest.mark.parametrize("arrival", [1, -1])
def test_the_later_decision_wins_in_either_order_of_arrival(desk, arrival):
    order = desk.proposal
    for decision, hour in [("accepted", 8), ("rejected", 9)][::arrival]:
        desk.decide(order, decision, at=at(hour))
    assert desk.now(order).state == "rejected"
    assert desk.machines == ["E3"]


def test_accepting_a_rejected_order_lifts_the_rejection(desk):
    order = desk.proposal
    desk.decide(order, "rejected")
    assert desk.decide(order, "accepted") == "applied"
    assert (desk.now(order).state, desk.book.rejections, desk.machines) == ("accepted", (), [])


def test_accepting_a_withdrawn_order_is_refused_with_an_alert_that_ends_by_itself(desk):
    order = desk.proposal
    desk.forecast(A=[80] * 8)
    assert desk.decide(order, "accepted") == "refused"
    assert desk.now(order).state == "withdrawn"
    assert "Do not start it" in desk.raised("decision-refused")[0].summary
    desk.wait(7)
    assert desk.cleared("decision-refused")


def test_rejecting_a_withdrawn_order_also_withdraws_a_newer_proposal_of_its_pair(desk):
    order = desk.proposal
    desk.forecast(A=[80] * 8)
    desk.forecast(A=[80] * 3 + [130] * 5)
    assert desk.decide(order, "rejected") == "applied"
    assert desk.machines == ["E3"]


def test_work_in_progress_cannot_be_rejected(desk):
    order = desk.proposal
    desk.report("E2", "in_progress")
    assert desk.decide(order, "rejected") == "refused"
    assert desk.now(order).state == "in_progress"


def test_a_decision_on_an_unknown_order_leaves_the_book_alone(desk):
    decided = decide(desk.book, "Q-nothing", "accepted", desk.facts.policy, day(1, 4))
    assert (decided.outcome, decided.step.book) == ("unknown", desk.book)


def test_an_order_accepted_after_its_start_date_is_ready_one_lead_time_later(desk):
    order = desk.proposal
    desk.take(decide(desk.book, order.order_id, "accepted", desk.facts.policy, day(2, 20)).step)
    desk.go_to(day(2, 20))
    assert desk.now(order).ready_period == "2027-05"
    assert desk.machines == ["E3"]


def test_a_missed_proposal_moves_on_under_its_id():
    desk = Desk(small_fab({"A": [80, 80, 80, 130, 130, 130]}, PAIRS[:2]))
    order = desk.proposal
    desk.go_to(day(2, 15))
    assert (desk.proposal.order_id, desk.proposal.ready_period) == (order.order_id, "2027-05")
    assert desk.published("orders.recommended")[0].moved == (order.order_id,)
    assert desk.alert("start-missed").severity == "critical"


def test_replanning_neither_resets_nor_doubles_the_lead_time_that_has_passed(desk):
    desk.go_to(day(2, 1))
    desk.report("E2", "in_progress")
    for today in (day(2, 20), day(3, 10), day(3, 31)):
        desk.go_to(today)
        assert desk.book.open_orders[0].due == day(4, 1)
        assert desk.book.assessment.robust


def test_work_with_no_lead_time_counts_at_once_and_is_not_overdue_the_next_day():
    desk = Desk(small_fab({"A": [130, 130]}), today=day(1, 25))
    assert (desk.proposal.ready_period, desk.proposal.start_by) == ("2027-01", day(1, 31))
    desk.report("E2", "in_progress")
    desk.wait(1)
    assert desk.book.assessment.robust
    desk.go_to(day(2, 20))
    assert desk.alert("work-overdue")


@pytest.fixture
def expiring():
    pairs = [qualified("etch", "E1"), qualified("etch", "E2", lead_time=1, expires=day(4, 20))]
    return Desk(small_fab({"A": [130] * 6}, pairs))


def test_a_renewal_is_completed_when_the_expiry_moves_and_not_before(expiring):
    order = expiring.proposal
    assert (order.start_period, order.ready_period) == ("2027-03", "2027-04")
    expiring.decide(order, "accepted")
    assert expiring.now(order).state == "accepted"
    assert expiring.book.assessment.robust
    expiring.report("E2", "qualified", expires=day(12, 1))
    assert expiring.now(order).state == "completed"


@pytest.mark.parametrize("state", ["qualified", "in_progress"])
def test_a_pair_whose_expiry_is_an_unknown_label_neither_counts_nor_is_ordered(desk, state):
    desk.report("E2", state, expires="soon")
    assert (desk.book.assessment.robust, desk.machines) == (False, ["E3"])
    assert '"soon"' in desk.alert("bad-data").summary


def test_an_accepted_renewal_outlasts_an_expiry_that_cannot_be_read(expiring):
    order = expiring.proposal
    expiring.decide(order, "accepted")
    for expires in ("soon", day(4, 20)):
        expiring.report("E2", "qualified", expires=expires)
        expiring.wait(1)
        assert expiring.now(order).state == "accepted"


def test_a_rejected_renewal_leaves_the_qualification_until_it_expires(expiring):
    expiring.decide(expiring.proposal, "rejected")
    assert [period.robust for period in expiring.book.assessment.periods] == [True] * 3 + [False] * 3
    assert expiring.machines == []


def test_rejecting_the_only_pair_of_an_operation_does_not_make_its_demand_vanish():
    desk = Desk(small_fab({"A": [0, 10]}, [qualifiable("etch", "E1")]))
    desk.decide(desk.proposal, "rejected")
    assert desk.book.assessment.periods[1].uncovered_operations == ("etch",)
    assert desk.alert("no-plan")


def test_closed_orders_leave_the_book_after_a_while():
    desk = Desk(small_fab({"A": [80, 130, 130]}), keep_closed_days=20)
    desk.report("E2", "qualified")
    desk.wait(21)
    assert desk.book.orders == ()


def test_a_work_center_that_is_gone_withdraws_and_clears_everything(desk):
    step = retire(desk.book, day(1, 5))
    assert (step.book.open_orders, step.book.alerts, step.book.revision) == ((), (), 2)
    assert step.events[-1].data.withdrawn == (desk.proposal.order_id,)


def test_a_book_survives_json_and_pickle():
    desk = Desk(small_fab({"A": [80, 120, 80, 330, 130]}, PAIRS), Options())
    desk.decide(desk.book.proposed[0], "rejected", at=at(8))
    desk.report(desk.proposal.machine, "in_progress")
    adapter = TypeAdapter(Book)
    assert adapter.validate_json(adapter.dump_json(desk.book, by_alias=True)) == desk.book
    assert pickle.loads(pickle.dumps(desk.book)) == desk.book


def test_work_is_due_when_the_mes_says_and_the_history_shows_the_move(desk):
    order = desk.proposal
    desk.report("E2", "in_progress", ready=day(3, 1))
    desk.report("E2", "in_progress", ready=day(3, 10))
    assert desk.now(order).due == day(3, 10)
    assert desk.history[-1].note == "It is now due 2027-03-10, not 2027-03-01."


def test_work_keeps_its_due_date_when_the_period_of_its_start_leaves_the_calendar(desk):
    order = desk.proposal
    desk.report("E2", "in_progress")
    due, fab = desk.now(order).due, desk.facts.fab
    desk.go_to(day(2, 2))
    desk.change(periods=fab.periods[1:], demand=fab.demand[1:])
    assert desk.now(order).due == due == day(3, 4)


def test_an_accepted_order_outlasts_a_missing_table_of_qualifications(desk):
    order, rows = desk.proposal, desk.facts.fab.qualifications
    desk.decide(order, "accepted")
    desk.change(qualifications=())
    assert not desk.book.assessment.robust
    desk.change(qualifications=rows)
    assert (desk.now(order).state, desk.book.assessment.robust) == ("accepted", True)


@pytest.mark.parametrize(("decision", "cause"), [("accepted", "is now open"), ("rejected", "is under way")])
def test_a_decision_on_a_failed_order_is_refused_once_another_has_its_pair(desk, decision, cause):
    failed = desk.proposal
    desk.report("E2", "in_progress")
    desk.report("E2", "qualifiable")
    successor = desk.proposal
    desk.decide(successor, "accepted")
    assert desk.decide(failed, decision) == "refused"
    assert f"order {successor.order_id} {cause}" in desk.alert("decision-refused").summary
