"""The orders of a work center go on beside a stray row."""

import pytest

from qualplan.fab.tables import LeadTime, Qualification
from tests.orders.desk import Desk
from tests.support.fabs import qualifiable, qualified, small_fab


@pytest.fixture
def desk():
    pairs = [qualified("etch", "E1"), qualifiable("etch", "E2"), qualifiable("etch", "E3")._replace(cost=2)]
    return Desk(small_fab({"A": [80, 80, 130]}, pairs))


@pytest.mark.parametrize("state", ["blocked", "qualifiable", "in_progress", "qualified"])
@pytest.mark.parametrize(("operation", "machine"), [("etch", "E9"), ("strip", "E1")])
def test_a_report_on_an_unknown_pair_leaves_the_orders_and_their_cover(desk, operation, machine, state):
    order, fab = desk.proposal, desk.facts.fab
    desk.change(qualifications=(*fab.qualifications, Qualification(operation, machine, state)))
    assert desk.proposal == order
    desk.decide(order, "accepted")
    desk.wait(20)
    assert desk.book.assessment.robust


@pytest.mark.parametrize("stage", ["proposed", "accepted", "in_progress"])
def test_a_pair_that_loses_its_throughput_does_not_count(desk, stage):
    if stage != "proposed":
        desk.decide(desk.proposal, "accepted")
    desk.report("E2", "in_progress" if stage == "in_progress" else "qualifiable", throughput=None)
    assert not desk.book.assessment.robust
    assert "left out" in desk.alert("bad-data").summary
    assert desk.machines == ["E3"]


def test_a_misspelt_lead_time_holds_up_the_verdict_once_the_order_is_accepted(desk):
    period = desk.facts.fab.periods[0].period
    desk.change(lead_times=(LeadTime("etch", "E2", f"{period}.", 3),))
    assert not desk.book.assessment.data_problems
    desk.decide(desk.proposal, "accepted")
    assert not desk.book.assessment.robust
    desk.change(lead_times=())
    assert desk.book.assessment.robust
