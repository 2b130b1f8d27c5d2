"""Orders and alerts where any one machine may go down."""

import pytest

from qualplan.fab.options import Options
from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, small_fab

# Together E1 and E2 have 150 hours. With half of E1's gone they have 100, and with half of E2's 125.
PAIRS = [qualified("etch", "E1"), qualified("etch", "E2"), qualifiable("etch", "E3", lead_time=1)]
FROM_APRIL = [50, 50, 50, 110, 110]


def desk_with(demand=FROM_APRIL, pairs=PAIRS, outage=0.5, **options):
    return Desk(small_fab({"A": demand}, pairs, {"E2": 50}), Options(**{"theta": 0} | options, outage=outage))


@pytest.mark.parametrize("split", ["fixed", "adaptive"])
def test_a_period_that_fails_only_in_an_outage_gets_an_order_and_an_alert_that_names_the_machine(split):
    desk = desk_with(split=split, theta=0.05)
    assert (desk.proposal.machine, desk.proposal.ready_period) == ("E3", "2027-04")
    (alert,) = desk.book.alerts
    assert (alert.kind, alert.periods, alert.danger) == (
        "robustness-lost",
        ("2027-04", "2027-05"),
        "confirmed",
    )
    assert (alert.machine_down, alert.critical_outages) == ("E1", ("E1",))
    assert ("if E1 goes down" if split == "fixed" else "loss of E1") in alert.summary
    assert "forecast itself" not in alert.summary
    assert [period.critical_outages for period in desk.book.assessment.periods] == [()] * 3 + [("E1",)] * 2
    desk.decide(desk.proposal, "accepted")
    assert (desk.book.assessment.robust, desk.book.alerts) == (True, ())


def test_a_period_that_fails_anyway_says_so():
    desk = desk_with([50, 50, 50, 160, 50])
    assert "fails with no outage too" in desk.alert("robustness-lost").summary
    nominal = desk.alert("nominal-overload")
    assert (nominal.machine_down, nominal.peak_load) == (None, pytest.approx(160 / 150, rel=0.01))
    desk.forecast(A=FROM_APRIL)
    assert desk.cleared("nominal-overload")
    assert desk.alert("robustness-lost").severity == "warning"


def test_an_outage_that_no_order_makes_up_for_has_no_plan_and_the_verdict_lists_the_single_machine():
    desk = desk_with([50] * 3, PAIRS[:1], outage=1)
    alert = desk.alert("no-plan")
    assert (alert.periods, alert.machine_down) == (("2027-02", "2027-03"), "E1")
    assert "no machine for etch in 2027-02 if E1 goes down" in alert.summary
    (alone,) = desk.published("robustness.assessed")[-1].single_machine_operations
    assert (alone.operation, alone.machine) == ("etch", "E1")


def test_an_order_and_its_alert_stay_while_an_outage_is_close_to_the_limit():
    desk = desk_with()
    desk.forecast(A=[50, 50, 50, 99, 99])
    assert (desk.proposal.reason.needed, desk.alert("robustness-lost").severity) == (False, "info")
    desk.forecast(A=[50, 50, 50, 90, 90])
    assert (desk.machines, desk.book.alerts) == ([], ())


def test_orders_come_and_go_at_once_when_the_setting_changes():
    desk = desk_with([50, 50, 50, 101, 101], outage=0)
    assert desk.machines == []
    desk.restart(outage=0.5)
    assert desk.machines == ["E3"]
    desk.restart(outage=0.48)
    assert (desk.machines, desk.book.alerts) == ([], ())


def test_an_accepted_order_moves_with_the_need_of_an_outage():
    desk = desk_with()
    order = desk.proposal
    desk.decide(order, "accepted")
    desk.go_to(day(2, 2))
    for demand, ready in (([50, 50, 110, 110, 110], "2027-03"), ([50, 50, 50, 50, 110], "2027-05")):
        desk.forecast(A=demand)
        assert (desk.now(order).ready_period, desk.machines, desk.book.assessment.robust) == (ready, [], True)


def test_overdue_work_that_only_an_outage_needs_has_a_fallback():
    desk = desk_with(pairs=[*PAIRS, qualifiable("etch", "E4", lead_time=1, cost=9)])
    desk.report("E3", "in_progress")
    desk.go_to(day(2, 10))
    assert "first needed in 2027-04" in desk.alert("work-overdue").summary
    desk.go_to(day(3, 13))
    assert (desk.machines, desk.book.assessment.robust) == (["E4"], False)
