"""Orders and alerts under the adaptive split, where a period may be undecided and a proof may be lost."""

from dataclasses import replace

import pytest

from qualplan.engine.period import verdict
from qualplan.fab.options import Options
from qualplan.orders.alerts.raising import raise_alert
from qualplan.orders.lifecycle.decisions import decide
from qualplan.orders.state.book import Book
from qualplan.orders.state.ledger import Ledger
from tests.orders.desk import Desk, day
from tests.support.fabs import shared_machine

FIXED = Options(theta=0.2)
ADAPTIVE = replace(FIXED, split="adaptive")


def needs_a_rule(cells=1):
    """It needs E4, and even then no fixed split will do."""
    fab = shared_machine(39, cells)
    return replace(fab, capacity=tuple(r._replace(hours=4) if "E4" in r.machine else r for r in fab.capacity))


def without_candidates(fab):
    return replace(fab, qualifications=tuple(row for row in fab.qualifications if row.state == "qualified"))


def other_news(desk):
    return [event.topic for event in desk.news if event.topic != "robustness.assessed"]


def test_a_work_center_that_can_move_work_gets_no_order():
    desk = Desk(shared_machine(), ADAPTIVE)
    last = desk.book.assessment
    assert (last.robust, last.split, other_news(desk)) == (True, "adaptive", [])
    assert last.theta == pytest.approx(0.44, abs=2e-4)  # A then fills E1 and E2


def test_an_alert_tells_a_confirmed_danger_in_the_planners_terms():
    desk = Desk(shared_machine(44, demand=(70, 30)), ADAPTIVE)
    (alert,) = desk.raised("robustness-lost")
    assert alert.summary.startswith(
        "default does not cover every plausible demand in 2027-02. The danger is confirmed."
    )
    assert "reaches 102.7% however the work is split, with A up and B down." in alert.summary
    assert (alert.danger, alert.products_up, alert.products_down) == ("confirmed", ("A",), ("B",))
    assert (set(alert.overloaded_machines), alert.undecided_periods) == ({"E1", "E2"}, ())
    assert alert.peak_load >= alert.peak_load_bound == pytest.approx(76 / 74)
    january, february = desk.book.assessment.periods
    assert (january.danger, february.danger) == (None, "confirmed")
    assert february.demand == pytest.approx({"A": 76, "B": 24})
    assert (desk.machines, desk.book.recommendation.after.robust) == (["E4"], True)


def test_a_hopeless_period_has_ways_out_and_its_demand_is_stored_once():
    desk = Desk(without_candidates(shared_machine(44, demand=(70, 30))), ADAPTIVE)
    alert = desk.alert("no-plan")
    assert (desk.book.status, alert.danger, len(alert.ways_out)) == ("infeasible", "confirmed", 1)
    assert alert.summary.startswith("No plan covers every period of default.")
    assert [period.demand for period in desk.book.shortfall] == [{}]


def test_an_undecided_period_is_not_robust_nor_an_overload_nor_hopeless(lose_proofs):
    lose_proofs()
    desk = Desk(without_candidates(shared_machine()), ADAPTIVE, analysis_seconds=0)
    february = desk.book.assessment.periods[1]
    assert (february.robust, february.danger, february.demand) == (False, "undecided", {})
    told = desk.book.recommendation
    assert (told.status, told.after.robust, told.after.undecided_periods) == ("unknown", False, ("2027-02",))
    for alert in desk.alert("robustness-lost"), desk.alert("no-plan"):
        assert (alert.danger, alert.severity, alert.undecided_periods) == (
            "undecided",
            "warning",
            ("2027-02",),
        )
        assert "default is undecided in 2027-02: no demand was found that overloads" in alert.summary
        assert not any(words in alert.summary for words in ("does not cover", "No plan covers", "time limit"))
    desk.forecast(A=[50, 50.1])
    assert other_news(desk) == []


def test_a_plan_for_an_undecided_period_goes_out_although_the_data_has_moved_on(lose_proofs):
    lose_proofs()
    desk = Desk(needs_a_rule(), ADAPTIVE, settle=False, analysis_seconds=0)
    desk.assess()
    found = replace(desk.work("solve"), quick=False)
    desk.forecast(settle=False, A=[50, 49.9])
    desk.apply(found)
    assert found.is_an_answer
    assert (desk.machines, desk.book.recommendation.status) == (["E4"], "unknown")


def test_an_undecided_period_that_is_confirmed_later_is_news(lose_proofs):
    lose_proofs()
    desk = Desk(without_candidates(shared_machine()), ADAPTIVE, analysis_seconds=0)
    desk.forecast(A=[50, 53])
    assert [alert.danger for alert in desk.raised("robustness-lost")] == ["confirmed"]
    for quantity in 50, 53:
        desk.forecast(A=[50, quantity])
        assert other_news(desk) == []


def test_a_ceiling_that_moves_is_no_news_but_a_load_that_surely_rose_is():
    ledger = Ledger(Book("default"), day(1, 4))
    for bound, peak in (1.02, 1.04), (1.02, 1.12), (1.08, 1.09), (1.10, 1.11):
        raise_alert(ledger, "robustness-lost", "warning", "", peak_load=peak, peak_load_bound=bound)
    assert [event.data.peak_load for event in ledger.events] == [1.04, 1.11]


@pytest.mark.parametrize("accepted", [False, True])
def test_a_proof_that_a_restart_loses_changes_nothing_while_the_data_is_the_same(lose_proofs, accepted):
    desk = Desk(needs_a_rule(), ADAPTIVE)
    if accepted:
        desk.decide(desk.proposal, "accepted")
    desk.forecast(settle=False, A=[50, 49.9])
    desk.assess()
    before = desk.book
    assert {"theta", "review"} <= set(before.pending)
    lose_proofs()
    desk.restart()
    assert other_news(desk) == []
    assert (desk.book.orders, desk.book.status) == (before.orders, before.status)
    assert {verdict.robust for verdict in desk.published("robustness.assessed")} == {accepted}


def test_an_order_for_the_proof_alone_stays_while_proofs_come_and_go(lose_proofs, monkeypatch):
    desk = Desk(shared_machine(), ADAPTIVE)
    lose_proofs()
    desk.forecast(A=[50, 50.1])
    order = desk.proposal
    assert "undecided" in order.reason.summary
    monkeypatch.undo()
    for quantity in 50.2, 50.3:
        desk.forecast(A=[50, quantity])
        assert (desk.book.assessment.robust, desk.proposal.spare_since) == (True, day(1, 4))
        assert desk.alert("robustness-lost").summary.startswith("Proved robust since 2027-01-04")
        assert other_news(desk) == []
    lose_proofs()
    desk.forecast(A=[50, 50.1])
    assert (desk.proposal.order_id, desk.proposal.spare_since) == (order.order_id, None)
    assert other_news(desk) == []


def test_a_verdict_that_is_proved_at_the_second_look_takes_its_alerts_back(lose_proofs, monkeypatch):
    lose_proofs()
    desk = Desk(without_candidates(shared_machine(48)), ADAPTIVE, settle=False)
    desk.assess()
    desk.apply(desk.work("solve"))
    assert desk.alert("no-plan").danger == "undecided"
    monkeypatch.undo()
    while desk.book.pending:
        desk.apply(desk.work(desk.book.pending[0]))
    assert (desk.book.assessment.robust, desk.book.status, desk.book.alerts) == (True, "optimal", ())


@pytest.mark.parametrize("accepted", [False, True])
def test_a_small_change_is_checked_against_the_kept_rules_without_a_solve(monkeypatch, accepted):
    desk = Desk(needs_a_rule(cells=4), ADAPTIVE)  # a smaller period keeps no proof
    for order in desk.book.proposed if accepted else ():
        desk.take(decide(desk.book, order.order_id, "accepted", desk.facts.policy, desk.facts.today).step)
    desk.forecast(A=[50, 50.1])  # theta, the reasons and a review ask many other questions
    desk.forecast(settle=False, A=[50, 49.9])
    monkeypatch.setattr(verdict, "_bracket", lambda *_: pytest.fail("it solved"))
    desk.assess()
    assert (desk.book.assessment.robust, len(desk.book.open_orders)) == (accepted, 4)
    assert "solve" not in desk.book.pending


def test_a_change_of_the_split_withdraws_an_order_at_once_and_a_change_back_proposes_it_again():
    desk = Desk(shared_machine(), FIXED)
    order = desk.proposal
    desk.restart(split="adaptive")  # At 98% load, a new forecast would have left order and alert standing.
    assert (desk.book.recommendation.withdrawn, desk.book.alerts) == ((order.order_id,), ())
    desk.restart(split="fixed")
    assert not any(verdict.robust for verdict in desk.published("robustness.assessed"))
    assert desk.proposal.order_id == order.order_id


def test_a_change_of_the_split_replaces_a_dear_plan_although_the_cheap_one_is_close_to_the_limit():
    fab = shared_machine(39)
    small = fab.qualifications[-1]._replace(machine="E5", cost=0.5)
    hours = fab.capacity[-1]._replace(machine="E5", hours=2)
    desk = Desk(
        replace(fab, qualifications=(*fab.qualifications, small), capacity=(*fab.capacity, hours)), FIXED
    )
    assert desk.machines == ["E4"]
    desk.restart(split="adaptive")
    assert (desk.machines, desk.book.status) == (["E5"], "optimal")
