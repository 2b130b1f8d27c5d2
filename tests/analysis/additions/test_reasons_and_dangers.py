from dataclasses import replace

import pytest

from qualplan.analysis.diagnosis.danger import center_danger
from qualplan.analysis.explanation.reasons import give_reasons
from qualplan.fab.options import Options
from qualplan.solving.planner import plan_center
from tests.analysis.additions.fabs import FEB, JAN, checked, launch, mixed, one_test_for_two
from tests.support.centers import center_of
from tests.support.fabs import qualifiable, qualified, shared_machine, small_fab


def reasons(fab, **options):
    center = center_of(fab, theta=0, **options)
    return give_reasons(center, plan_center(center, Options()).orders)


def test_a_reason_names_the_machine_whose_loss_hurts():
    (reason,) = reasons(small_fab({"A": [80, 80]}), outage=0.5)
    assert [(r.period, r.machine_down, r.load_without) for r in reason.periods] == [(FEB, "E1", 1.6)]
    assert reason.machine_down == "E1"
    assert reason.summary.startswith("Without it E1 can reach 160.0% load in 2027-02 if E1 goes down,")
    assert "no outage" not in reason.summary
    assert "even with no outage" in reasons(small_fab({"A": [80, 120]}), outage=0.5)[0].summary


def test_the_reason_for_a_group_takes_all_its_pairs_away():
    (reason,) = reasons(one_test_for_two())
    assert (reason.needed, reason.load_without) == (True, 1.2)
    assert "It qualifies clean and etch together." in reason.summary
    (reason,) = reasons(one_test_for_two((40, 40)), outage=1)
    assert reason.summary.startswith("Without it clean and etch have no machine in 2027-02 if E1 goes down")


def test_a_pair_that_a_group_renews_keeps_what_it_had():
    pairs = [
        qualified("clean", "E1"),
        qualifiable("clean", "E2", qualification_group="G"),
        qualified("etch", "E2", expires=FEB, qualification_group="G"),
    ]
    fab = small_fab({"A": [9, 9], "B": [150, 9]}, pairs, routes={"A": {"etch": 1}, "B": {"clean": 1}})
    (reason,) = reasons(fab)
    assert [(r.period, r.load_without) for r in reason.periods] == [(JAN, 1.5), (FEB, None)]
    assert reason.summary.startswith("Without it etch has no machine in 2027-02")


@pytest.mark.parametrize("seed", range(10))
def test_a_reason_gives_what_check_says_without_the_order(seed):
    fab, options = mixed(seed, 0.95, ideal=True)
    center = center_of(fab, **vars(options))
    orders = plan_center(center, Options()).orders
    for order, reason in zip(orders, give_reasons(center, orders), strict=True):
        periods = checked(fab, options, set(orders) - {order}).periods
        failing = {period.period: period.peak_load for period in periods if not period.robust}
        assert {r.period: r.load_without for r in reason.periods} == pytest.approx(failing, rel=0.02)


def test_the_danger_in_a_period_is_that_of_its_worst_outage():
    fab = small_fab({"A": [90, 90]}, [qualified("etch", "E1"), qualified("etch", "E2")], {"E1": 20, "E2": 80})
    (danger,) = center_danger(center_of(fab, theta=0, outage=1)).periods
    assert (danger.period, danger.machine_down, danger.overtime_hours) == (FEB, "E2", 70)
    assert danger.summary.startswith("If E2 goes down, even the forecast overloads")


def test_a_danger_is_disproved_only_if_it_is_so_in_every_outage():
    def verdict(outage):
        return center_danger(center_of(shared_machine(45), outage=outage)).verdict

    assert (verdict(0.05), verdict(0.3)) == ("disproved", "confirmed")


def test_a_launch_with_no_machine_is_a_real_danger():
    fab = launch([qualified("etch", "E1"), qualifiable("coat", "E1")])
    fab = replace(fab, routes=(fab.routes[0], fab.routes[1]._replace(operation="coat")))
    (danger,) = center_danger(center_of(fab)).periods
    assert (danger.verdict, danger.uncovered_operations, danger.demand["B"]) == ("confirmed", ("coat",), 80)
