"""The demand set, worked out by hand, by every method.

Each case finds the worst load in hours, and E1 is then given just that many and a little fewer.
"""

from dataclasses import replace

import pytest

from qualplan.fab.faults import InputError
from qualplan.fab.tables import Budget, Demand
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.methods import orders_of

JAN, FEB, MAR = "2027-01", "2027-02", "2027-03"
TWO = {"A": [40], "B": [40]}
HEAVY_A = {"A": {"etch": 3}, "B": {"etch": 1}}  # 160 hours at the forecast


def with_budget(budget):
    return small_fab(TWO, routes=HEAVY_A, families={"F": "AB"}, budgets=[Budget("F", JAN, budget)])


def rows_of_a(*rows):
    return replace(small_fab({"A": [0]}), demand=tuple(Demand("A", JAN, *row) for row in rows))


WORST_HOURS_AT_THETA_HALF = {
    "a blank deviation follows theta": (rows_of_a((40,)), 60),
    "a given deviation stands": (rows_of_a((40, 4)), 44),
    "a deviation of zero is not a blank": (rows_of_a((40, 0)), 40),
    "segments add up, each with its own deviation": (rows_of_a((40, 4, "east"), (20, None, "west")), 74),
    "products in no family rise together": (small_fab(TWO), 120),
    "a product alone in its family cannot rise": (small_fab(TWO, families={"F": "A", "G": "B"}), 80),
    "a family of equal products only trades": (small_fab(TWO, families={"F": "AB"}), 80),
    "the heavy product rises as the light one falls": (
        small_fab(TWO, routes=HEAVY_A, families={"F": "AB"}),
        3 * 60 + 20,
    ),
    "a product that never comes here frees its budget": (
        small_fab(TWO, routes={"A": {"etch": 1}, "B": {"etch": 0}}, families={"F": "AB"}),
        60,
    ),
    "a product outside the family rises besides": (small_fab(TWO | {"C": [10]}, families={"F": "AB"}), 95),
    "a budget at the least demand": (with_budget(40), 3 * 20 + 20),
    "a budget below the forecast": (with_budget(70), 3 * 50 + 20),
    "a budget above the forecast": (with_budget(90), 3 * 60 + 30),
    "a budget that cannot bind": (with_budget(1000), 3 * 60 + 60),
    # B is the heaviest, but each unit of it takes one from both A and C.
    "overlapping families give up the shared product": (
        small_fab(
            TWO | {"C": [40]},
            routes={"A": {"etch": 2}, "B": {"etch": 3}, "C": {"etch": 2}},
            families={"F": "AB", "G": "BC"},
        ),
        2 * 60 + 3 * 20 + 2 * 60,
    ),
    "a family inside a family": (
        small_fab(
            TWO | {"C": [40]},
            routes={"A": {"etch": 3}, "B": {"etch": 2}, "C": {"etch": 1}},
            families={"all": "ABC", "new": "AB"},
            budgets=[Budget("new", JAN, 90)],
        ),
        3 * 60 + 2 * 30 + 30,
    ),
}


@pytest.mark.parametrize("case", WORST_HOURS_AT_THETA_HALF)
def test_a_machine_must_hold_its_worst_demand_and_no_more(solve, case):
    fab, worst = WORST_HOURS_AT_THETA_HALF[case]
    first, second = fab.capacity
    plans = [
        solve(replace(fab, capacity=(first._replace(hours=hours), second)), theta=0.5)
        for hours in (worst, worst - 0.01)
    ]
    assert [(plan.status, plan.cost) for plan in plans] == [("optimal", 0), ("optimal", 1)]


@pytest.mark.parametrize(("firm_periods", "starts"), [(0, [JAN]), (1, [FEB]), (2, [MAR]), (3, [])])
def test_demand_is_certain_in_firm_periods(solve, firm_periods, starts):
    plan = solve(small_fab({"A": [90, 90, 90]}), theta=0.2, firm_periods=firm_periods)
    assert [order.start_period for order in plan.orders] == starts


def test_a_given_deviation_stands_in_a_firm_period(solve):
    assert solve(rows_of_a((90, 11)), firm_periods=1).cost == 1


def test_a_budget_holds_only_for_its_period(solve):
    fab = small_fab({"A": [45, 45], "B": [45, 45]}, families={"F": "AB"}, budgets=[Budget("F", FEB, 101)])
    assert orders_of(solve(fab, theta=0.5)) == [("etch", "E2", FEB)]


def test_a_budget_that_leaves_no_demand_is_refused(solve):
    with pytest.raises(InputError, match="budget"):
        solve(with_budget(39), theta=0.5)


@pytest.mark.parametrize(("middle_hours", "cost"), [(50, 0), (45, 1)])
def test_one_split_must_serve_all_demands(solve, middle_hours, cost):
    # E1 and E3 can take half of 60, so E2 gets half of A + B = 100. Split after the fact it would need 40.
    pairs = [qualified("etch", "E1"), qualified("etch", "E2"), qualifiable("etch", "E4")]
    pairs += [qualified("clean", "E2"), qualified("clean", "E3")]
    routes, hours = {"A": {"etch": 1}, "B": {"clean": 1}}, {"E1": 30, "E2": middle_hours, "E3": 30}
    fab = small_fab({"A": [50], "B": [50]}, pairs, hours, routes, {"F": "AB"})
    assert solve(fab, theta=0.2).cost == cost
