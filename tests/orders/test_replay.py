"""The replay benchmark counts what it says it does."""

from functools import partial

import pytest

from benchmarks.replay import Setup, Tally, Worker, from_scratch, replay
from benchmarks.replay_world import World, lasting_fab
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from tests.support.fabs import qualifiable, qualified, small_fab

PAIRS = [qualified("etch", "E1"), qualifiable("etch", "E2", lead_time=1)]
FAB = small_fab({"A": [40, 40, 70], "B": [40, 40, 60]}, PAIRS, families={"F": ["A", "B"]})


def start_in(period):
    return lambda *_: [Order("default", "etch", "E2", period, "2027-03", 1.0)]


@pytest.mark.parametrize("planner", [partial(from_scratch, Options()), Worker(Setup())])
def test_an_order_started_in_time_is_paid_once_and_is_no_change(planner):
    assert replay(World(FAB, 1, 0.03, 0.2), planner, 10) == Tally(periods=2, overloaded=0, paid=1)


def test_a_policy_that_orders_nothing_leaves_the_overload():
    assert replay(World(FAB, 1, 0.03, 0.2), lambda *_: [], 10) == Tally(periods=2, overloaded=1)


@pytest.mark.parametrize(("weeks", "paid", "left"), [(4, 0, 1), (5, 1, 0)])
def test_an_order_is_started_in_the_week_of_its_start_on(weeks, paid, left):
    tally = replay(World(FAB, 1, 0.03, 0.2), start_in("2027-02"), weeks)  # week 5 holds the 1st of February
    assert (tally.paid, tally.left) == (paid, left)


def test_each_order_added_withdrawn_or_moved_is_a_change():
    lists = iter([[], start_in("2027-02")(), start_in("2027-03")(), []])
    tally = replay(World(FAB, 1, 0.03, 0.2), lambda *_: next(lists), 4)
    assert (tally.added, tally.moved, tally.withdrawn, tally.changed) == (1, 1, 1, 3)


def test_the_mix_moves_within_its_family_until_the_period_begins():
    world = World(FAB, 1, 0.3, 0.2)
    world.next_week()
    demand = {(row.product, row.period): row.quantity for row in world.tables().demand}
    assert demand["A", "2027-01"] == 40 != demand["A", "2027-02"]
    assert demand["A", "2027-02"] + demand["B", "2027-02"] == pytest.approx(80, abs=0.11)


def test_a_period_that_begins_gets_a_demand_at_the_edge_of_its_range_with_the_same_total():
    world = World(FAB, 1, 0, 0.2)
    for _ in range(5):
        world.next_week()
    demand = {(row.product, row.period): row.quantity for row in world.tables().demand}
    assert sorted((demand["A", "2027-02"], demand["B", "2027-02"])) == [32, 48]
    assert (demand["A", "2027-03"], demand["B", "2027-03"]) == (70, 60)


def test_planning_for_the_forecast_alone_is_overloaded_by_a_surprise_that_robust_planning_covers():
    fab = small_fab(
        {"A": [50, 50, 90], "B": [50, 50, 90]},
        [*PAIRS, qualified("dep", "D1"), qualifiable("dep", "D2", lead_time=1)],
        routes={"A": {"etch": 1}, "B": {"dep": 1}},
        families={"F": ["A", "B"]},
    )
    nominal, robust = (
        replay(World(fab, 1, 0, 0.2), partial(from_scratch, Options(theta=theta)), 10) for theta in (0, 0.2)
    )
    assert (nominal.paid, nominal.overloaded) == (0, 1)  # one of the two products always rises to 108
    assert (robust.paid, robust.overloaded) == (2, 0)


def test_every_qualification_takes_a_period_or_two():
    assert {row.lead_time for row in lasting_fab("a", 1, 0.05, 4).qualifications} == {1, 2}
