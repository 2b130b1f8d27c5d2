"""One order opens all the pairs of a qualification group."""

from datetime import date

import qualplan
from qualplan import LeadTime, Options, Order
from tests.support.fabs import qualifiable, qualified, small_fab

ROUTES = {"A": {"a": 1, "b": 1}}
CERTAIN = Options(theta=0, firm_periods=0)


def grouped(operation, machine="E1", **fields):
    return qualifiable(operation, machine, qualification_group="oxide", **fields)


def test_a_group_has_the_highest_cost_and_the_longest_lead_time():
    pairs = [grouped("b", cost=2, lead_time_days=50), grouped("a", cost=5, lead_time=1)]
    (order,) = qualplan.plan(small_fab({"A": [0, 0, 0, 10]}, pairs, routes=ROUTES), CERTAIN).orders
    assert order == Order("default", "a", "E1", "2027-02", "2027-04", 5)
    assert (order.operations, order.start_on) == (("a", "b"), date(2027, 2, 10))  # 50 days before April


def test_one_pairs_lead_time_for_a_period_holds_up_the_group(solve):
    fab = small_fab(
        {"A": [0, 10]},
        [grouped("a"), grouped("b")],
        routes=ROUTES,
        lead_times=[LeadTime("b", "E1", "2027-02", 1)],
    )
    assert [order.start_period for order in solve(fab).orders] == ["2027-01"]


def test_the_same_name_on_another_machine_is_another_group(solve):
    plan = solve(small_fab({"A": [10]}, [grouped("a"), grouped("b", "E2")], routes=ROUTES))
    assert [order.operations for order in plan.orders] == [("a",), ("b",)]


def test_a_pair_that_is_qualified_adds_nothing_to_its_groups_order(solve):
    pairs = [qualified("a", "E1", cost=9, qualification_group="oxide"), grouped("b", cost=2)]
    assert [(o.operations, o.cost) for o in solve(small_fab({"A": [10]}, pairs, routes=ROUTES)).orders] == [
        (("b",), 2)
    ]


def test_pairs_that_expire_are_renewed_by_one_order(solve):
    pairs = [
        qualified("a", "E1", expires="2027-03", qualification_group="oxide"),
        qualified("b", "E1", expires="2027-02", qualification_group="oxide"),
    ]
    plan = solve(small_fab({"A": [10, 10, 10]}, pairs, routes=ROUTES))
    assert [(order.operations, order.ready_period) for order in plan.orders] == [(("a", "b"), "2027-02")]


def test_a_group_is_ordered_for_a_pair_that_is_not_its_first(solve):
    plan = solve(small_fab({"A": [0, 10]}, [grouped("a"), grouped("b")], routes={"A": {"b": 1}}))
    assert [(order.operation, order.start_period) for order in plan.orders] == [("a", "2027-02")]


def test_a_given_order_for_any_of_its_pairs_opens_the_group():
    fab = small_fab({"A": [10]}, [grouped("a"), grouped("b")], routes=ROUTES)
    assert qualplan.check(fab, CERTAIN, orders=[Order("default", "b", "E1", "2027-01", "2027-01", 1)]).robust


def test_a_group_is_one_start_but_takes_a_place_for_each_pair(solve):
    pairs = [grouped("a"), grouped("b"), qualifiable("a", "E2", cost=3), qualifiable("b", "E3", cost=3)]
    fab = small_fab({"A": [10]}, pairs, routes=ROUTES)
    assert solve(fab, max_starts_per_period=1).cost == 1
    assert solve(fab, max_per_machine=1).cost == 6


def test_one_group_gives_several_operations_their_second_machine(solve):
    pairs = [qualified("a", "E2"), qualified("b", "E2"), grouped("a"), grouped("b")]
    assert solve(small_fab({"A": [10]}, pairs, routes=ROUTES), alpha=2).cost == 1


def test_two_groups_that_open_the_same_operations_do_not_count_twice(solve):
    """Each would seem to bring half the relief that is needed, but no hours are added by the second."""
    pairs = [qualified("a", "E0"), qualified("b", "E0"), qualified("c", "E0"), qualifiable("c", "E3", cost=5)]
    pairs += [grouped(operation, machine) for operation in "ab" for machine in ("E1", "E2")]
    fab = small_fab({"A": [10]}, pairs, routes={"A": {"a": 1, "b": 1, "c": 13}})
    assert [order.operations for order in solve(fab).orders] == [("c",)]
