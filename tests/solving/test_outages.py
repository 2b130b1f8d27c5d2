"""Any one machine may lose a share of its hours."""

import pytest

import qualplan
from qualplan import Capacity, Options
from qualplan.engine import Incumbent, WarmStart, search_plan
from qualplan.fab.run import Run
from qualplan.solving.driver import FabDriver
from qualplan.solving.verdict import check_center
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.methods import orders_of


def center_of(fab, **given):
    (center,) = FabDriver(fab, Options(**{"theta": 0, "firm_periods": 0, **given})).centers()
    return center


def both(operation):
    return [qualified(operation, "E1"), qualified(operation, "E2")]


def test_the_verdict_names_the_machine_whose_loss_hurts():
    fab = small_fab({"A": [100]}, both("etch"), {"E1": 120, "E2": 80})
    (period,) = check_center(center_of(fab, outage=1)).periods
    assert (period.robust, period.peak_load) == (False, pytest.approx(1.25))
    assert (period.machine_down, period.critical_outages, period.fullest_machine) == ("E1", ("E1",), "E2")


def test_a_robust_period_names_its_worst_outage_too():
    fab = small_fab({"A": [100]}, both("etch"), {"E1": 120, "E2": 80})
    (period,) = check_center(center_of(fab, outage=0.5)).periods
    assert (period.robust, period.machine_down, period.critical_outages) == (True, "E1", ())
    assert period.peak_load == pytest.approx(100 / 140)


def test_an_outage_that_adds_nothing_to_an_overload_is_not_blamed():
    pairs = [qualified("etch", "E1"), qualified("clean", "E2")]
    capacity = [Capacity("E1", 100, outage_share=0), Capacity("E2", 100)]
    fab = small_fab({"A": [150]}, pairs, routes={"A": {"etch": 1, "clean": 0.1}}, capacity=capacity)
    (period,) = check_center(center_of(fab, outage=0.5)).periods
    assert (period.robust, period.machine_down, period.critical_outages) == (False, None, ())


def test_firm_periods_have_no_outage():
    check = check_center(center_of(small_fab({"A": [80, 80]}), outage=0.5, firm_periods=1))
    assert [(period.peak_load, period.machine_down) for period in check.periods] == [(0.8, None), (1.6, "E1")]


def test_a_machines_own_share_wins_and_needs_no_option():
    capacity = [Capacity("E1", 100, outage_share=0.5), Capacity("E1", period="2027-02", outage_share=0.2)]
    fab = small_fab({"A": [40, 40]}, [qualified("etch", "E1")], capacity=capacity)
    for outage in (0, 1):
        assert [period.peak_load for period in check_center(center_of(fab, outage=outage)).periods] == [
            0.8,
            0.5,
        ]


def test_the_operations_that_hang_on_one_machine_are_listed():
    pairs = [*both("etch"), qualified("clean", "E2"), qualified("idle", "E1")]
    fab = small_fab({"A": [10, 0, 10]}, pairs, routes={"A": {"etch": 1, "clean": 1}})
    check = check_center(center_of(fab, outage=1))
    assert [tuple(vars(row).values()) for row in check.single_machine_operations] == [
        ("clean", "E2", ("2027-01", "2027-03"))
    ]
    assert (check.periods[0].uncovered_operations, check.periods[0].machine_down) == (("clean",), "E2")


def test_a_hopeless_outage_does_not_cost_the_other_cases_their_orders(solve):
    """Nothing can stand in for E1, at 180% when it is down. E2 reaches only 120%, and can be relieved."""
    pairs = [qualified("etch", "E1"), qualified("clean", "E2"), qualifiable("clean", "E3")]
    fab = small_fab({"A": [30]}, pairs, routes={"A": {"etch": 3, "clean": 2}})
    plan = solve(fab, outage=0.5)
    assert (plan.status, orders_of(plan)) == ("infeasible", [("clean", "E3", "2027-01")])
    assert [(period.period, period.critical_outages) for period in plan.failing_periods] == [
        ("2027-01", ("E1",))
    ]


def test_an_operation_that_cannot_have_a_second_machine_still_gets_its_first(solve):
    plan = solve(small_fab({"A": [30]}, [qualifiable("etch", "E1")]), outage=1)
    assert (plan.status, orders_of(plan)) == ("infeasible", [("etch", "E1", "2027-01")])


def test_an_order_for_an_outage_starts_as_late_as_is_safe(solve):
    pairs = [qualified("etch", "E1"), qualifiable("etch", "E2", lead_time=1)]
    plan = solve(small_fab({"A": [40, 40, 40, 80]}, pairs), outage=0.5)
    assert [(order.start_period, order.ready_period) for order in plan.orders] == [("2027-03", "2027-04")]


def test_limits_count_the_starts_of_a_period_once(solve):
    pairs = [
        qualified("etch", "E1"),
        qualified("clean", "E2"),
        qualifiable("etch", "E3"),
        qualifiable("clean", "E3"),
    ]
    fab = small_fab({"A": [10, 60]}, pairs, routes={"A": {"etch": 1, "clean": 1}})
    plan = solve(fab, outage=0.5, max_starts_per_period=1)
    assert (plan.status, sorted(order.start_period for order in plan.orders)) == (
        "optimal",
        ["2027-01", "2027-02"],
    )


@pytest.mark.parametrize("path", ["mip", "search"])
def test_an_outage_joins_the_search_once_a_plan_fails_in_it(path, request):
    """E2's loss does no harm of its own until the cheapest relief for E1 has sent work there."""
    if path == "search":
        request.getfixturevalue("fast_path")
    pairs = [qualified("etch", "E1"), qualified("clean", "E2")]
    pairs += [qualifiable("etch", "E2"), qualifiable("etch", "E3", cost=2)]
    fab = small_fab({"A": [10]}, pairs, {"E1": 40}, routes={"A": {"etch": 6, "clean": 4}})
    best = Incumbent(center_of(fab, outage=0.5), (), WarmStart())
    before = list(best.watch_list(Run()).watched)
    search_plan(best, Run())
    assert (best.cost, best.settled) == (2, True)
    assert [best.center.machine_down(t) for t in before] == ["E1"]
    assert [best.center.machine_down(t) for t in best.watch_list(Run()).watched] == ["E1", "E2"]


def test_a_share_above_one_is_refused():
    with pytest.raises(qualplan.InputError, match=r"outage: 1\.5 is out of range"):
        Options(outage=1.5)
