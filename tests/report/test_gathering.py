"""What a report says where a part of it cannot be worked out. These need no browser."""

from dataclasses import replace

import pytest

from qualplan.fab.faults import InputError
from qualplan.fab.options import Options
from qualplan.fab.run import ignore
from qualplan.fab.tables import Fab
from qualplan.orders.lifecycle.planned import whole_fab_as_planned
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.policy import Policy
from qualplan.report.load_map import center_rows, machine_rows
from qualplan.report.of_fab import fab_report
from qualplan.report.of_store import store_report
from qualplan.report.wording import verdict
from tests.analysis.additions.fabs import one_test_for_two, with_offset
from tests.analysis.hurry import find_no_plan, too_slow
from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, small_fab

PATIENT = Options(theta=0, time_limit=600)
SHORT = small_fab({"A": [80, 130]})


def of_fab(fab, **options):
    return fab_report(fab, replace(PATIENT, **options), (), None, ignore)


def of_store(fab, *books, work_centers=()):
    running = whole_fab_as_planned(Facts(fab, day(1, 4)), books, lambda _: Policy())
    return store_report(running, PATIENT, books, work_centers)


def test_the_verdict_names_the_first_period_at_risk():
    assert verdict(of_fab(SHORT)).detail.startswith(
        "As things stand, the work center may fall short, first in 2027-02."
    )


def test_the_load_map_marks_a_machine_with_no_hours_and_counts_operations_with_no_machine():
    fab = small_fab({"A": [0, 30]}, [qualified("etch", "E1"), qualifiable("etch", "E2")], {"E1": 0})
    (center,) = of_fab(fab).centers
    assert [(row.name, [cell.text for cell in row.before + row.after]) for row in machine_rows(center)] == [
        ("Operations with no machine", ["0", "✕ 1", "0", "0"]),
        ("E1", ["–"] * 4),
        ("E2", ["0", "0", "0", "30"]),
    ]
    (overview,) = center_rows([center])
    assert (overview.before[1], overview.after[1]) == (("✕", "over"), ("30", "easy"))


def test_a_frontier_that_time_did_not_allow_for_leaves_the_verdict_standing(monkeypatch):
    monkeypatch.setattr("qualplan.report.gathering.frontier", too_slow)
    report = of_fab(SHORT)
    assert (report.robust_with_orders, report.frontier) == (True, None)
    assert report.frontier_note.startswith("Not worked out in time.")


def test_a_frontier_with_no_plan_in_time_asks_for_more_time(monkeypatch):
    find_no_plan(monkeypatch)
    assert of_fab(SHORT).frontier_note.startswith("No plan was found in time.")


def test_a_frontier_that_the_limits_leave_empty_does_not_blame_the_time():
    assert of_fab(SHORT, max_spend_per_period=0.5).frontier_note.startswith(
        "No plan covers even the forecast"
    )


def test_an_empty_store_is_not_called_covered():
    report = of_store(Fab())
    assert (report.robust_with_orders, verdict(report).headline) == (False, "There is nothing to judge yet.")


def test_a_work_center_that_the_store_lacks_is_refused():
    with pytest.raises(InputError, match='"litho" is not in the store'):
        of_store(SHORT, work_centers=["default", "litho"])


def test_a_proposal_for_a_pair_that_the_tables_have_lost_is_not_judged():
    (center,) = of_store(replace(SHORT, qualifications=SHORT.qualifications[:1]), Desk(SHORT).book).centers
    assert (center.standing, center.remark) == ("unjudged", "The worker has yet to follow a change.")


def test_the_stores_report_has_each_periods_worst_outage_and_the_groups_order():
    fab = with_offset(one_test_for_two((40, 40)), 5)
    fab = replace(fab, capacity=tuple(row._replace(outage_share=1.0) for row in fab.capacity))
    (center,) = of_store(fab, Desk(fab).book).centers
    assert [(p.machine_down, p.uncovered) for p in center.before] == [(None, ()), ("E1", ("clean", "etch"))]
    assert (center.standing, center.single_machine_operations) == ("needs-orders", ())
    assert [order.operations for order in center.proposed] == [("clean", "etch")]


def test_accepted_work_covers_the_demand_and_is_still_to_be_started():
    desk = Desk(SHORT)
    desk.decide(desk.proposal, "accepted")
    assert verdict(of_store(SHORT, desk.book)) == (
        "act",
        "Start 1 qualification by 14 Feb 2027.",
        "Every plausible demand is covered, counting the accepted work.",
    )
