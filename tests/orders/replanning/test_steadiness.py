"""The list of proposals changes only for a reason, and says no more of itself than was proved."""

import random
from dataclasses import replace
from itertools import product

import pytest

from qualplan.fab.build import work_centers
from qualplan.fab.options import Options
from qualplan.fab.rules import all_hold, limit_rules
from qualplan.fab.run import OutOfTime, Run
from qualplan.fab.tables import Route
from qualplan.orders.lifecycle.planned import whole_fab_as_planned
from qualplan.orders.replanning import steadiness
from qualplan.orders.replanning.results import Draft
from qualplan.orders.steps import work
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center
from tests.orders.desk import Desk, day
from tests.support.fabs import qualifiable, qualified, random_fab, small_fab


def ids(desk):
    return {order.order_id for order in desk.book.proposed}


def two_sizes(big_cost, april=130):
    """E2 and E3 add 50 hours each, at a cost of 1 and 1.1. BIG adds 100."""
    pairs = [
        qualified("etch", "E1"),
        qualifiable("etch", "E2"),
        qualifiable("etch", "E3", cost=1.1),
        qualifiable("etch", "BIG", cost=big_cost),
    ]
    return small_fab({"A": [80, 80, 80, april]}, pairs, hours={"E2": 50, "E3": 50})


def two_operations(a, b):
    pairs = [
        qualified("etch", "E1"),
        qualifiable("etch", "E2"),
        qualified("dep", "D1"),
        qualifiable("dep", "D2"),
    ]
    return small_fab({"A": a, "B": b}, pairs, routes={"A": {"etch": 1}, "B": {"dep": 1}})


def test_a_robust_work_center_gets_no_orders_and_no_solve():
    desk = Desk(small_fab({"A": [80, 80]}), Options())
    assert desk.tasks == ["theta"]
    assert {event.topic for event in desk.news} == {"robustness.assessed"}


def test_the_verdict_comes_first_and_theta_follows():
    first, second = Desk(small_fab({"A": [80, 80]}), Options()).published("robustness.assessed")
    assert (first.robust, first.theta_measured) == (True, False)
    assert second.theta == pytest.approx(0.25, abs=2e-4)


def test_a_recommendation_gives_theta_before_and_after():
    (told,) = Desk(small_fab({"A": [90, 90]}, hours={"E2": 35}), Options()).published("orders.recommended")
    assert (told.before.robust, told.after.robust) == (False, True)
    assert (told.before.theta, told.after.theta) == pytest.approx((1 / 9, 0.5), abs=2e-4)


def test_proposals_that_still_do_the_job_stay_without_a_message():
    desk = Desk(two_sizes(1.9))
    before = ids(desk)
    desk.forecast(A=[80, 80, 80, 125])
    assert ids(desk) == before
    assert "solve" not in desk.tasks
    assert not desk.published("orders.recommended")


def test_proposals_are_added_to_and_the_bound_shows_what_that_costs():
    desk = Desk(two_sizes(1.9))
    before = ids(desk)
    desk.forecast(A=[80, 80, 80, 180])
    (told,) = desk.published("orders.recommended")
    assert before < ids(desk)
    assert (told.status, told.cost, told.bound, told.withdrawn) == ("feasible", 2.1, 1.9, ())


def test_proposals_are_replaced_for_a_saving_above_the_threshold():
    desk = Desk(two_sizes(1.9), replace_saving=0.05)
    desk.forecast(A=[80, 80, 80, 180])
    assert (desk.machines, desk.book.status) == (["BIG"], "optimal")


def test_a_cheaper_plan_at_the_very_limit_waits_until_the_dearer_one_is_about_to_start():
    desk = Desk(two_sizes(1.2))
    desk.forecast(A=[80, 80, 80, 199])
    assert (desk.machines, desk.book.bound) == (["E2", "E3"], 1.2)
    desk.go_to(day(3, 20))
    assert desk.machines == ["BIG"]


def test_a_cheaper_plan_at_the_very_limit_is_taken_at_once_if_the_start_is_near():
    desk = Desk(two_sizes(1.2), today=day(3, 20))
    desk.forecast(A=[80, 80, 80, 199])
    assert desk.machines == ["BIG"]


def test_a_forecast_that_hovers_in_the_days_before_the_start_does_not_flap_the_orders():
    desk = Desk(two_sizes(1.5, april=151), today=day(3, 20))
    for april in (149, 151, 149):
        desk.forecast(A=[80, 80, 80, april])
        assert desk.machines == ["BIG"]


def test_a_replacement_leaves_the_orders_that_it_keeps_where_they_are():
    fab = two_operations([80, 80, 130, 130], [80, 80, 80, 130])
    pairs = (*fab.qualifications[:3], qualifiable("dep", "D2", cost=5))
    desk = Desk(replace(fab, qualifications=pairs))
    desk.forecast(A=[80, 80, 80, 130])
    desk.change(qualifications=(*pairs, qualifiable("dep", "E2")))
    starts = {order.pair: order.start_period for order in desk.book.proposed}
    assert starts == {("etch", "E2"): "2027-03", ("dep", "E2"): "2027-04"}


def three_sizes(roomy, **terms):
    """The machine `roomy` adds 90 hours on these terms, and the other two add 40 at a cost of 1."""
    others = ("E2", "E3", "E4")
    pairs = [qualifiable("etch", name, **(terms if name == roomy else {})) for name in others]
    hours = {name: 90 if name == roomy else 40 for name in others}
    return small_fab({"A": [80, 130]}, [qualified("etch", "E1"), *pairs], hours=hours)


@pytest.mark.parametrize("roomy", ["E2", "E3", "E4"])
def test_of_new_orders_that_cost_the_same_the_one_that_leaves_most_spare_is_proposed(roomy):
    desk = Desk(three_sizes(roomy))
    assert (desk.machines, desk.book.status, desk.proposal.start_period) == ([roomy], "optimal", "2027-02")


@pytest.mark.parametrize("terms", [{"cost": 1.01}, {"lead_time": 2}])
def test_spare_hours_are_not_bought_with_money_or_with_a_late_order(terms):
    assert Desk(three_sizes("E3", **terms)).machines in (["E2"], ["E4"])


@pytest.mark.parametrize("roomy", ["E2", "E3"])
def test_an_operation_without_a_machine_gets_the_one_with_most_spare(roomy):
    pairs = [qualifiable("etch", "E2"), qualifiable("etch", "E3")]
    assert Desk(small_fab({"A": [0, 80]}, pairs, hours={roomy: 200})).machines == [roomy]


def test_a_proposal_is_not_swapped_for_spare_hours_once_it_is_published():
    desk = Desk(three_sizes("E3", cost=2))
    before = ids(desk)
    desk.change(qualifications=three_sizes("E3").qualifications)
    assert ids(desk) == before


def test_a_proposal_that_is_not_needed_lapses_without_being_put_off_first():
    desk = Desk(small_fab({"A": [80, 130, 80, 130]}))
    order = desk.proposal
    desk.forecast(A=[80, 80, 80, 99])
    desk.go_to(day(1, 25))
    assert (desk.proposal.start_period, desk.proposal.reason.needed) == ("2027-02", False)
    desk.go_to(day(2, 2))
    assert desk.now(order).state == "withdrawn"


def test_a_proposal_that_is_needed_sooner_moves_under_its_id():
    desk = Desk(two_sizes(1.9))
    before = ids(desk)
    desk.forecast(A=[80, 130, 80, 130])
    assert (ids(desk), desk.proposal.start_period) == (before, "2027-02")


def test_a_proposal_whose_need_has_moved_is_put_off_only_when_its_start_comes_near():
    desk = Desk(small_fab({"A": [80, 80, 130, 80, 130]}))
    before = ids(desk)
    desk.forecast(A=[80, 80, 80, 80, 130])
    assert desk.proposal.start_period == "2027-03"
    assert "a start in 2027-05 would be in time" in desk.proposal.reason.timing
    desk.go_to(day(2, 14))
    assert (desk.proposal.start_period, desk.proposal.start_on) == ("2027-03", day(3, 1))
    desk.go_to(day(2, 15))
    assert (ids(desk), desk.proposal.start_period) == (before, "2027-05")
    assert not desk.raised("start-near")


@pytest.mark.parametrize(
    ("fab", "low", "high"),
    [
        (two_sizes(1.9, 101), 99, 101),  # between no order and one
        (two_sizes(1.5, 151), 149, 151),  # between a cheap order and a dear one
        (two_sizes(1.9, 301), 299, 301),  # between a plan and none
        (small_fab({"A": [80, 80, 80, 101]}, [qualified("etch", "E1")]), 99, 101),  # with nothing to order
        (two_operations([80, 80, 80, 101], [99.9] * 4), 99, 101),  # beside a machine that is always full
    ],
)
def test_a_forecast_that_hovers_at_the_limit_flaps_neither_orders_nor_alerts(fab, low, high):
    desk = Desk(fab)
    for april in (low, high, low, high, low):
        desk.forecast(A=[80, 80, 80, april])
        assert {event.topic for event in desk.news} == {"robustness.assessed"}


def test_of_two_kept_proposals_that_stand_in_for_each_other_only_one_lapses():
    desk = Desk(two_sizes(9, april=160))
    desk.forecast(A=[80, 80, 80, 149])
    assert {order.machine: order.reason.needed for order in desk.book.proposed} == {"E2": True, "E3": False}
    desk.go_to(day(4, 20))
    assert desk.machines == ["E2"]


def test_proposals_and_alerts_go_at_once_when_the_forecast_falls_clearly():
    desk = Desk(two_sizes(1.9))
    before = ids(desk)
    desk.forecast(A=[80, 80, 80, 90])
    (told,) = desk.published("orders.recommended")
    assert (set(told.withdrawn), told.status, told.cost) == (before, "optimal", 0)
    assert not desk.book.alerts


def test_proposals_and_alerts_go_after_a_calm_spell_just_under_the_limit():
    desk = Desk(two_sizes(1.9), calm_days=10)
    desk.forecast(A=[80, 80, 80, 99])
    assert (desk.proposal.reason.needed, desk.book.status, desk.book.bound) == (False, "feasible", 0)
    desk.wait(9)
    assert desk.book.proposed
    desk.wait(1)
    assert (desk.book.proposed, desk.book.alerts) == ((), ())


def test_proposals_and_alerts_go_at_once_when_another_qualification_just_covers_the_need():
    desk = Desk(two_sizes(1.9, april=149))
    desk.report("E3", "qualified")
    assert (desk.book.proposed, desk.book.alerts) == ((), ())


def test_a_hopeless_period_does_not_cost_later_ones_their_steady_orders():
    pairs = [
        qualified("etch", "E1"),
        qualifiable("etch", "E2", lead_time=2),
        qualifiable("etch", "E3", lead_time=2),
    ]
    desk = Desk(small_fab({"A": [130, 80, 130]}, pairs))
    before = ids(desk)
    desk.forecast(A=[132, 80, 140])
    assert (len(before), ids(desk), desk.book.status) == (1, before, "infeasible")


@pytest.mark.parametrize("limit", [{"max_starts_per_period": 1}, {"max_spend_per_period": 1.5}])
@pytest.mark.parametrize("accepted", [False, True])
def test_limits_count_kept_and_accepted_orders(limit, accepted):
    desk = Desk(two_operations([80, 80, 130], [80, 80, 80]), Options(theta=0, **limit))
    if accepted:
        desk.decide(desk.proposal, "accepted")
    desk.forecast(B=[80, 80, 130])
    assert sorted(order.start_period for order in desk.book.open_orders) == ["2027-02", "2027-03"]


def test_an_accepted_order_takes_a_place_on_its_machine():
    fab = two_operations([80, 130], [80, 80])
    fab = replace(fab, qualifications=(*fab.qualifications[:3], qualifiable("dep", "E2")))
    desk = Desk(fab, Options(theta=0, max_per_machine=1))
    desk.decide(desk.proposal, "accepted")
    desk.forecast(B=[80, 130])
    assert (desk.machines, desk.book.status) == ([], "infeasible")


def test_alpha_gives_a_robust_work_center_orders_that_stay():
    desk = Desk(small_fab({"A": [50, 50]}), Options(alpha=2))
    before = ids(desk)
    desk.forecast(A=[40, 40])
    assert (len(before), ids(desk)) == (1, before)
    assert "alpha" in desk.proposal.reason.summary


def overtaken(april, quick=False):
    """A desk whose solve for 130 units ends after the forecast has moved on."""
    desk = Desk(two_sizes(1.9), settle=False)
    desk.assess()
    draft = replace(desk.work("solve"), quick=quick)
    desk.forecast(settle=False, A=[80, 80, 80, april])
    desk.apply(draft)
    return desk


def test_a_plan_for_older_data_is_published_if_it_holds_but_not_called_optimal():
    desk = overtaken(140)
    (told,) = desk.published("orders.recommended")
    assert (told.status, told.bound, told.orders[0].reason.load_without) == (
        "feasible",
        0,
        pytest.approx(1.4),
    )
    assert "review" in desk.book.pending


def test_a_plan_for_older_data_that_fails_is_not_published_and_the_next_solve_builds_on_it():
    desk = overtaken(180)
    assert not desk.published("orders.recommended")
    desk.settle()
    assert desk.machines == ["E2", "E3"]
    assert desk.book.bound == 1.9


def test_a_plan_for_older_data_is_dropped_if_nothing_is_needed_any_more():
    assert overtaken(80).book.orders == ()


def test_a_quick_plan_for_older_data_is_simply_made_again():
    desk = overtaken(180, quick=True)
    desk.settle()
    assert (desk.machines, desk.book.status) == (["BIG"], "optimal")


def test_a_decision_made_during_a_solve_is_not_undone_by_its_result():
    desk = Desk(two_sizes(2.5))
    desk.forecast(settle=False, A=[80, 80, 80, 180])
    desk.assess()
    draft = replace(desk.work("solve"), quick=False)
    desk.decide(desk.proposal, "rejected")
    desk.apply(draft)
    assert "E2" not in desk.machines


def test_the_best_so_far_of_a_killed_solve_is_checked_and_explained_before_it_is_published():
    desk, reports = Desk(two_sizes(1.9), settle=False), []
    desk.assess()
    work("solve", desk.facts, desk.book, run=Run(report=reports.append))
    last = [report for report in reports if isinstance(report, Draft)][-1]
    assert last.effects is None
    desk.apply(last)
    assert desk.proposal.reason.needed


def test_a_solver_that_calls_a_failing_plan_optimal_is_not_believed():
    desk = Desk(two_sizes(1.9), settle=False)
    desk.assess()
    draft = desk.work("solve")
    desk.apply(replace(draft, plan=replace(draft.plan, orders=()), effects=None))
    assert desk.book.status == "unknown"
    assert desk.alert("no-plan")


def test_missing_rows_take_no_proposal_away():
    desk = Desk(two_sizes(1.9))
    before = ids(desk)
    desk.change(routes=(Route("other", "etch", 1),))
    assert ids(desk) == before
    assert desk.alert("robustness-lost")


@pytest.mark.parametrize("seed", range(10))
def test_the_first_recommendation_costs_what_plan_gives(seed):
    fab, options = random_fab(seed), Options(theta=0.3)
    book = Desk(fab, options, today=day(1, 1)).book
    plan = plan_center(work_centers(fab, options)[0], options)
    assert (book.status, sum(order.cost for order in book.proposed)) == (
        plan.status,
        pytest.approx(plan.cost),
    )


@pytest.mark.parametrize(("seed", "split"), [*product(range(8), ["fixed"]), (8, "adaptive"), (9, "adaptive")])
def test_whatever_happens_status_and_bound_are_true_of_the_fab_as_planned(seed, split):
    rng = random.Random(seed)
    options = Options(theta=0.3, split=split, max_starts_per_period=rng.choice([None, None, 2]))
    desk, revision = Desk(random_fab(seed), options, today=day(1, 1)), 0
    for _ in range(7):
        happen(desk, rng)
        book = desk.book
        (center,) = work_centers(whole_fab_as_planned(desk.facts, [book]), options)
        assert check_center(center).robust == book.assessment.robust
        assert check_center(center.with_orders(book.proposed)).robust == (
            book.status in ("optimal", "feasible")
        )
        assert all_hold(limit_rules(center, options), center.starts_of(book.proposed))
        assert len({order.pair for order in book.open_orders}) == len(book.open_orders)
        assert all(order.start_by >= desk.facts.today for order in book.proposed)
        told = book.recommendation.orders if book.recommendation else ()
        assert ({order.order_id for order in told}, book.revision >= revision) == (ids(desk), True)
        revision = book.revision
        if options.max_starts_per_period is None:
            best = plan_center(center, options)
            assert (book.status == "infeasible") == (best.status == "infeasible")
            assert book.bound is None or book.bound <= best.cost + 1e-9


def happen(desk, rng):
    order = rng.choice(desk.book.orders) if desk.book.orders else None
    match rng.choice(["forecast", "forecast", "wait", "decide", "mes"] if order else ["forecast", "wait"]):
        case "forecast":
            factor = rng.uniform(0.8, 1.35)
            desk.change(
                demand=tuple(scaled(row, factor * rng.uniform(0.9, 1.1)) for row in desk.facts.fab.demand)
            )
        case "wait":
            desk.wait(8)
        case "decide":
            desk.decide(order, rng.choice(["accepted", "rejected", "lifted"]))
        case "mes":
            desk.report(
                order.machine, rng.choice(["in_progress", "qualified", "qualifiable"]), order.operation
            )


def scaled(row, factor):
    return row._replace(quantity=row.quantity * factor, deviation=row.deviation and row.deviation * factor)


def test_proposals_that_break_a_new_limit_give_way_to_a_plan_that_keeps_it():
    desk = Desk(two_sizes(2.5, april=180))
    assert [order.start_period for order in desk.book.proposed] == ["2027-04", "2027-04"]
    desk.facts = replace(desk.facts, options=Options(theta=0, max_starts_per_period=1))
    desk.settle()
    assert sorted(order.start_period for order in desk.book.proposed) == ["2027-03", "2027-04"]


def test_a_plan_made_before_a_new_limit_that_it_breaks_is_not_published():
    desk = Desk(two_sizes(2.5, april=180), settle=False)
    desk.assess()
    draft = replace(desk.work("solve"), quick=False)
    desk.facts = replace(desk.facts, options=Options(theta=0, max_starts_per_period=1))
    desk.apply(draft)
    assert (desk.machines, desk.book.pending[0]) == ([], "solve")


def test_a_plan_that_still_holds_is_not_called_robust_once_rows_are_missing():
    desk = Desk(two_sizes(1.9), settle=False)
    desk.assess()
    draft = replace(desk.work("solve"), quick=False)
    desk.forecast(settle=False, B=[1, 1, 1, 1])
    desk.apply(draft)
    (published,) = desk.published("orders.recommended")
    assert (desk.machines, published.status, published.after.robust) == (["E2"], "unknown", False)


def test_a_task_whose_data_has_gone_bad_meanwhile_publishes_nothing():
    desk = Desk(two_sizes(1.9), settle=False)
    desk.assess()
    desk.forecast(settle=False, A=[80, 80, 80, -1])
    desk.apply(desk.work("solve"))
    assert (desk.machines, desk.book.status) == ([], "unknown")
    assert not desk.book.assessment.robust


def test_with_no_time_for_analyses_the_orders_still_come_and_stay_while_they_are_needed():
    desk = Desk(two_sizes(1.9), analysis_seconds=0)
    order = desk.proposal
    assert (order.machine, order.reason.needed, desk.book.assessment.theta_measured) == ("E2", None, False)
    assert desk.book.finding.danger == "undecided"
    desk.forecast(A=[80, 80, 80, 135])
    assert desk.proposal.order_id == order.order_id
    desk.forecast(A=[80, 80, 80, 99])  # not needed, but within the margin
    assert desk.proposal.order_id == order.order_id
    desk.forecast(A=[80, 80, 80, 80])
    assert desk.machines == []


def test_a_proposal_stays_spare_from_the_day_on_which_it_was_first_not_needed():
    desk = Desk(two_sizes(1.9))
    desk.forecast(A=[80, 80, 80, 99])
    desk.wait(5)
    desk.forecast(A=[80, 80, 80, 98])
    assert desk.proposal.spare_since == day(1, 4)


def test_work_that_is_ready_only_after_the_horizon_is_not_called_spare():
    desk = Desk(two_sizes(1.9))
    order = desk.proposal
    desk.report("E2", "in_progress", ready=day(9, 1))
    assert (desk.now(order).spare_since, desk.machines) == (None, ["E3"])


def test_a_proposal_that_uses_up_the_funds_gives_way_to_a_plan_that_covers_more():
    fab = two_sizes(1.9)
    only_january = tuple(row._replace(lead_time=3) for row in fab.qualifications)
    desk = Desk(replace(fab, qualifications=only_january), Options(theta=0, max_spend_per_period=1.9))
    assert desk.machines == ["E2"]
    desk.forecast(A=[80, 80, 80, 190])
    assert (desk.machines, desk.book.status) == (["BIG"], "optimal")


def test_the_topped_up_proposals_stand_if_time_runs_out_before_a_cheaper_plan_is_known(monkeypatch):
    def out_of_time(*_):
        raise OutOfTime

    desk = Desk(two_sizes(1.2))
    monkeypatch.setattr(steadiness, "_compare", out_of_time)
    desk.forecast(A=[80, 80, 80, 180])
    assert (desk.machines, desk.book.status) == (["E2", "E3"], "feasible")
