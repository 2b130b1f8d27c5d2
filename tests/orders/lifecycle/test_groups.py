"""One order for a qualification group, through its whole life."""

import json
from dataclasses import replace

import pytest
from pydantic import TypeAdapter

from qualplan.fab.options import Options
from qualplan.orders.lifecycle.moving import follow_machines
from qualplan.orders.state.book import Book
from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, small_fab

ROUTES = {"A": {"clean": 1}, "B": {"etch": 1}, "C": {"strip": 1}}
OWN = [qualified("clean", "C1"), qualified("etch", "E1"), qualified("strip", "S1")]
CLEAN = qualifiable("clean", "G", lead_time=1, cost=5, qualification_group="wet")
ETCH = qualifiable("etch", "G", lead_time=2, cost=3, qualification_group="wet")
STRIP = qualifiable("strip", "G", lead_time=1, cost=8)
FROM_MAY, LOW = [50] * 4 + [130] * 4, [50] * 8
BOTH = ("clean", "etch")
either = pytest.mark.parametrize(("first", "rest"), [BOTH, BOTH[::-1]])


def desk_with(*others, pairs=(*OWN, CLEAN, ETCH), clean=FROM_MAY, etch=FROM_MAY, strip=LOW, **settings):
    desk = Desk(small_fab({"A": clean, "B": etch, "C": strip}, [*pairs, *others], routes=ROUTES), **settings)
    desk.first = desk.book.proposed[0] if desk.book.proposed else None
    return desk


def order(desk):
    return desk.now(desk.first)


def regroup(desk, **groups):
    rows = desk.facts.fab.qualifications
    moved = {r: r._replace(qualification_group=groups[r.operation]) for r in rows if r.operation in groups}
    desk.change(qualifications=tuple(moved.get(r, r) if r.machine == "G" else r for r in rows))


def is_covered_without_orders(desk):
    return desk.book.assessment.robust and not desk.book.proposed


def test_a_group_is_one_order_at_the_highest_cost_and_the_longest_lead_time():
    desk = desk_with()
    for state in ("proposed", "accepted"):
        now = order(desk)
        assert (now.state, now.operations, now.cost) == (state, BOTH, 5)
        assert (now.start_period, now.ready_period, now.start_by) == ("2027-03", "2027-05", day(3, 13))
        desk.decide(now, "accepted")
    assert is_covered_without_orders(desk)


def test_an_accepted_group_moves_as_a_whole_with_its_need_and_the_date():
    desk = desk_with(options=Options(theta=0, max_starts_per_period=1, max_spend_per_period=5))
    desk.decide(desk.first, "accepted")
    desk.forecast(B=[50] * 3 + [130] * 5)
    (moved,) = desk.published("order.changed")
    assert (moved.operations, moved.start_period, moved.ready_period, moved.cost) == (
        BOTH,
        "2027-02",
        "2027-04",
        5,
    )
    assert is_covered_without_orders(desk)
    desk.forecast(A=[50] * 6 + [130] * 2, B=[50] * 5 + [130] * 3)
    assert (order(desk).ready_period, is_covered_without_orders(desk)) == ("2027-06", True)
    desk.go_to(day(4, 20))
    assert (order(desk).ready_period, desk.book.assessment.robust) == ("2027-07", False)


@pytest.mark.parametrize("limit", [{"max_starts_per_period": 2}, {"max_spend_per_period": 13}])
def test_limits_count_a_group_once(limit):
    desk = desk_with(STRIP._replace(lead_time=2), options=Options(theta=0, **limit))
    desk.decide(desk.first, "accepted")
    desk.forecast(C=FROM_MAY)
    assert (desk.proposal.operation, desk.proposal.start_period) == ("strip", "2027-03")


def test_a_rejected_group_is_barred_as_a_whole_until_that_is_lifted():
    desk = desk_with(STRIP)
    desk.decide(desk.first, "rejected")
    assert desk.machines == []
    regroup(desk, strip="wet")
    desk.forecast(C=FROM_MAY)
    assert desk.machines == []
    desk.decide(desk.first, "lifted")
    assert desk.proposal.operations == (*BOTH, "strip")


@either
@pytest.mark.parametrize("accepted", [False, True])
@pytest.mark.parametrize("state", ["in_progress", "qualified"])
def test_a_report_on_one_pair_means_that_the_order_is_under_way(first, rest, accepted, state):
    desk = desk_with()
    if accepted:
        desk.decide(desk.first, "accepted")
    desk.report("G", state, first)
    assert (order(desk).state, order(desk).due) == ("in_progress", day(3, 4))
    assert order(desk).progress == {first: state, rest: "unreported"}
    desk.go_to(day(3, 4))
    desk.report("G", "qualified", first)
    assert (order(desk).state, is_covered_without_orders(desk), desk.book.alerts) == ("in_progress", True, ())
    desk.report("G", "qualified", rest)
    assert [each.state for each in desk.book.orders] == ["completed"]


def test_a_pair_counts_at_once_when_it_is_qualified_and_otherwise_after_the_longest_lead_time():
    desk = desk_with()
    desk.report("G", "in_progress", "clean")
    desk.forecast(A=[50] + [130] * 7)
    assert [period.robust for period in desk.book.assessment.periods[:3]] == [True, False, True]
    desk.report("G", "qualified", "clean")
    assert desk.book.assessment.robust
    desk.forecast(B=[50] + [130] * 7)
    assert [period.robust for period in desk.book.assessment.periods[:3]] == [True, False, True]


def overdue_rest(first="clean", **arguments):
    desk = desk_with(**arguments)
    desk.report("G", "qualified", first)
    desk.go_to(day(3, 5))
    return desk


@either
def test_an_overdue_rest_is_named_stops_counting_and_is_proposed_anew(first, rest):
    desk = overdue_rest(first)
    (alert,) = desk.raised("work-overdue")
    assert f"and {rest} is not reported qualified" in alert.summary
    assert (alert.order_ids, is_covered_without_orders(desk)) == ((desk.first.order_id,), True)
    desk.go_to(day(3, 13) if rest == "etch" else day(4, 13))
    assert (desk.proposal.operations, desk.book.assessment.robust) == ((rest,), False)
    desk.decide(desk.proposal, "accepted")
    assert (order(desk).state, is_covered_without_orders(desk)) == ("failed", True)
    assert desk.alert("work-overdue") is None


@pytest.mark.parametrize(("state", "ends"), [("qualified", "completed"), ("in_progress", "in_progress")])
def test_a_late_report_on_the_rest_belongs_to_the_first_order(state, ends):
    desk = overdue_rest()
    desk.go_to(day(3, 13))
    second = desk.proposal
    desk.report("G", state, "etch")
    assert (order(desk).state, desk.now(second).state) == (ends, "withdrawn")
    assert is_covered_without_orders(desk)


def test_the_order_for_an_overdue_rest_can_be_rejected():
    desk = overdue_rest()
    desk.go_to(day(3, 13))
    assert desk.decide(desk.proposal, "rejected") == "applied"
    assert (desk.machines, desk.book.assessment.robust) == ([], False)


def test_an_order_whose_rest_nothing_needs_comes_to_an_end():
    desk = overdue_rest(etch=LOW)
    assert "No period needs it" in desk.alert("work-overdue").summary
    desk.wait(29)
    assert (order(desk).state, desk.book.alerts, desk.machines) == ("failed", (), [])
    assert order(desk).note.endswith("Qualified: clean. Not reported: etch.")


def test_the_rest_counts_again_when_the_running_pair_gets_a_new_date():
    desk = desk_with()
    desk.report("G", "in_progress", "clean")
    desk.go_to(day(3, 20))
    assert not desk.book.assessment.robust
    desk.report("G", "in_progress", "clean", ready=day(4, 20))
    assert (order(desk).due, is_covered_without_orders(desk)) == (day(4, 20), True)
    desk.report("G", "qualified", "clean")
    assert (order(desk).due, desk.alert("work-overdue")) == (day(4, 20), None)


@either
def test_the_rest_does_not_count_once_the_only_reported_pair_has_failed(first, rest):
    desk = desk_with()
    desk.report("G", "in_progress", first)
    desk.report("G", "qualifiable", first)
    assert (order(desk).state, desk.proposal.operations) == ("failed", BOTH)


def test_the_rest_waits_during_a_short_block_of_the_only_reported_pair():
    desk = desk_with(clean=LOW)
    desk.report("G", "in_progress", "clean")
    desk.report("G", "blocked", "clean")
    assert (order(desk).state, desk.machines, desk.book.assessment.robust) == ("in_progress", [], False)
    desk.wait(1)
    desk.report("G", "in_progress", "clean")
    assert (order(desk).due, is_covered_without_orders(desk)) == (day(3, 4), True)
    desk.report("G", "blocked", "clean")
    desk.wait(3)
    assert (order(desk).state, desk.proposal.operations) == ("failed", ("etch",))


@pytest.mark.parametrize(("state", "proposed"), [("qualifiable", [("clean",)]), ("blocked", [])])
def test_the_others_go_on_when_one_pair_fails_or_is_blocked(state, proposed):
    desk = desk_with()
    for operation in BOTH:
        desk.report("G", "in_progress", operation)
    desk.report("G", state, "clean")
    desk.wait(3)
    assert (order(desk).state, desk.book.assessment.robust) == ("in_progress", False)
    assert [each.operations for each in desk.book.proposed] == proposed
    desk.report("G", "qualified", "etch")
    assert (order(desk).state, order(desk).progress) == ("failed", {"clean": "failed", "etch": "qualified"})


def test_an_unreported_pair_on_hold_is_ready_when_the_hold_ends():
    desk = desk_with()
    desk.report("G", "in_progress", "clean")
    desk.report("G", "held", "etch", ready=day(5, 20))
    assert [period.period for period in desk.book.assessment.periods if not period.robust] == ["2027-05"]


@pytest.mark.parametrize("accepted", [False, True])
def test_an_order_that_has_not_started_follows_its_group_under_one_id(accepted):
    desk = desk_with(STRIP)
    if accepted:
        desk.decide(desk.first, "accepted")

    def told():
        (news,) = (
            desk.published("order.changed") if accepted else desk.published("orders.recommended")[0].orders
        )
        assert [each.order_id for each in desk.book.open_orders] == [news.order_id] == [desk.first.order_id]
        return news.operation, news.operations, news.cost

    regroup(desk, strip="wet")
    assert told() == ("clean", (*BOTH, "strip"), 8)
    desk.forecast(A=LOW)
    desk.report("G", "blocked", "clean")
    assert told() == ("etch", ("etch", "strip"), 8)
    regroup(desk, strip=None)
    assert told() == ("etch", ("etch",), 3)


def test_two_proposals_become_one_when_their_pairs_are_grouped():
    desk = desk_with(STRIP, strip=FROM_MAY)
    regroup(desk, strip="wet")
    assert desk.proposal.operations == (*BOTH, "strip")


def test_started_work_does_not_cover_a_pair_that_joins_or_leaves_its_group():
    desk = desk_with(STRIP)
    desk.report("G", "in_progress", "clean")
    regroup(desk, strip="wet", etch=None)
    desk.forecast(C=FROM_MAY)
    assert order(desk).operations == ("clean",)
    assert sorted(each.operations for each in desk.book.proposed) == [("etch",), ("strip",)]


def test_a_group_is_no_longer_needed_only_if_all_its_pairs_can_go():
    desk = desk_with()
    desk.decide(desk.first, "accepted")
    desk.forecast(A=LOW)
    assert desk.alert("no-longer-needed") is None
    desk.forecast(B=LOW)
    assert "clean and etch on G" in desk.alert("no-longer-needed").summary


EXPIRING = [
    qualified("clean", "G", lead_time_days=10, expires=day(6, 3), qualification_group="wet"),
    qualified("etch", "G", lead_time_days=60, expires=day(7, 20), qualification_group="wet"),
    OWN[2],
]


@either
def test_a_group_is_renewed_by_its_first_expiry_and_done_when_all_have_moved(first, rest):
    desk = desk_with(pairs=EXPIRING, clean=[40] * 8, etch=[40] * 8)
    assert (desk.proposal.operations, desk.proposal.start_by) == (BOTH, day(4, 4))
    desk.decide(desk.first, "accepted")
    desk.go_to(day(4, 1))
    assert (order(desk).state, order(desk).start_by) == ("accepted", day(4, 4))
    desk.report("G", "in_progress", first)
    desk.report("G", "qualified", first, expires=day(12, 1))
    assert (order(desk).state, is_covered_without_orders(desk)) == ("in_progress", True)
    desk.report("G", "qualified", rest, expires=day(12, 1))
    assert order(desk).state == "completed"


@pytest.mark.parametrize(("outage", "hours"), [(0, 80), (0.5, 40)])
def test_a_renewal_that_no_plan_needs_is_not_ordered_and_raises_no_alert(outage, hours):
    options = Options(theta=0, outage=outage)
    desk = desk_with(
        *OWN[:2], pairs=EXPIRING, clean=[hours] * 8, etch=[hours] * 8, strip=[9] * 8, options=options
    )
    for today in (day(1, 4), day(6, 1), day(7, 25)):
        desk.go_to(today)
        assert (desk.book.orders, desk.book.alerts) == ((), ())


def test_a_started_group_goes_with_its_work_center_to_a_new_name():
    desk = desk_with()
    desk.report("G", "in_progress", "etch")
    capacity = tuple(row._replace(work_center="wet") for row in desk.facts.fab.capacity)
    home = {row.machine: "wet" for row in capacity}
    desk.book = follow_machines([desk.book], home, desk.facts.today)[-1].book
    desk.change(capacity=capacity)
    assert (order(desk).work_center, order(desk).due, is_covered_without_orders(desk)) == (
        "wet",
        day(3, 4),
        True,
    )


def test_a_book_with_a_started_group_is_stored_whole_and_an_older_one_still_loads():
    desk, adapter = desk_with(), TypeAdapter(Book)
    desk.report("G", "in_progress", "etch")
    assert adapter.validate_json(adapter.dump_json(desk.book, by_alias=True)) == desk.book
    stored = json.loads(adapter.dump_json(replace(desk.book, started=()), by_alias=True))
    for name in ("operations", "progress", "expiries", "started_on"):
        del stored["orders"][0][name]
    assert adapter.validate_json(json.dumps(stored)).orders[0].operations == ("clean",)
