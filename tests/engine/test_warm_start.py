"""Splits, prices and cuts kept between updates save work, and are used only while they are valid."""

import pickle
from dataclasses import replace
from functools import cache

import pytest

from qualplan.engine import WarmStart
from qualplan.engine.period import verdict
from qualplan.fab.dates.horizon import roll
from qualplan.fab.options import Options
from qualplan.fab.tables import Capacity, Demand, Route
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center
from tests.support.brute import LIMIT, Brute
from tests.support.centers import center_of, wide_fab
from tests.support.fabs import qualifiable

pytestmark = pytest.mark.usefixtures("fast_path")

THETA = 0.15


@cache
def solved(seed):
    """A fab, its plan, and the warm start from both, pickled as it is between a worker's processes."""
    fab, warm_start = wide_fab(seed), WarmStart()
    center = center_of(fab, theta=THETA)
    check_center(center, warm_start=warm_start)
    return fab, plan_center(center, Options(), warm_start=warm_start), pickle.dumps(warm_start)


def demand_times(factor, products=None):
    def change(fab, plan):
        moved = sorted({row.product for row in fab.demand})[:products]
        rows = (r._replace(quantity=r.quantity * factor) if r.product in moved else r for r in fab.demand)
        return replace(fab, demand=tuple(rows))

    return change


def first_order_becomes(**cells):
    def change(fab, plan):
        pair = plan.orders[0].operation, plan.orders[0].machine
        rows = (row._replace(**cells) if row[:2] == pair else row for row in fab.qualifications)
        return replace(fab, qualifications=tuple(rows))

    return change


def new_machine(fab, plan):
    """Its name sorts first, which shifts every index."""
    operations = sorted({row.operation for row in fab.qualifications})
    return replace(
        fab,
        capacity=(*fab.capacity, Capacity("A-new", 600, fab.capacity[0].work_center)),
        qualifications=(
            *fab.qualifications,
            *(qualifiable(r, "A-new", 80, cost=0.4) for r in operations[-3:]),
        ),
    )


def machine_gone(fab, plan):
    gone = plan.orders[0].machine
    return replace(
        fab,
        capacity=tuple(row._replace(hours=row.hours * 1.4) for row in fab.capacity if row.machine != gone),
        qualifications=tuple(row for row in fab.qualifications if row.machine != gone),
    )


def new_product(fab, plan):
    demand = Demand("A-new", fab.periods[-1].period, max(row.quantity for row in fab.demand) / 10)
    return replace(
        fab, routes=(*fab.routes, Route("A-new", plan.orders[0].operation, 1)), demand=(*fab.demand, demand)
    )


def month_passes(fab, plan):
    return roll(fab, fab.periods[1].start)


CHANGES = {
    "nothing": lambda fab, plan: fab,
    "two products rise 1%": demand_times(1.01, products=2),
    "demand rises": demand_times(1.05),
    "demand falls": demand_times(0.88),
    "demand collapses": demand_times(0.3),
    "an ordered pair is qualified": first_order_becomes(state="qualified"),
    "an ordered pair is blocked": first_order_becomes(state="blocked"),
    "an ordered pair gets dear": first_order_becomes(cost=50),
    "a machine arrives": new_machine,
    "a machine leaves": machine_gone,
    "a product arrives": new_product,
    "a month passes": month_passes,
    "families are dropped": lambda fab, plan: replace(fab, families=()),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("seed", [0, 3])
def test_after_a_change_a_warm_start_gives_the_verdicts_and_the_cost_of_a_cold_start(seed, change):
    fab, plan, kept = solved(seed)
    center, warm_start = center_of(CHANGES[change](fab, plan), theta=THETA), pickle.loads(kept)
    brute = Brute(center)
    verdicts = [entry.robust for entry in check_center(center, gap=None, warm_start=warm_start).periods]
    assert verdicts == (brute.peaks(brute.no_orders) <= LIMIT).tolist()
    warm, cold = plan_center(center, Options(), warm_start=warm_start), plan_center(center, Options())
    assert (warm.status, warm.cost) == (cold.status, pytest.approx(cold.cost))
    assert (brute.peaks(center.starts_of(warm.orders)).max() <= LIMIT) == (warm.status == "optimal")


@pytest.mark.parametrize("seed", [0, 3])
def test_revalidation_after_a_small_change_needs_no_solver(seed, monkeypatch):
    fab, plan, kept = solved(seed)
    warm_start, changed = (
        pickle.loads(kept),
        center_of(demand_times(1.001, products=2)(fab, plan), theta=THETA),
    )
    expected = [entry.robust for entry in check_center(changed).periods]
    assert set(expected) == {True, False}
    monkeypatch.setattr(verdict, "period_loads", lambda *_: pytest.fail("A period was solved again."))
    assert [
        entry.robust for entry in check_center(changed, gap=None, warm_start=warm_start).periods
    ] == expected


def test_a_split_that_no_longer_holds_is_not_believed():
    fab, plan, _ = solved(0)
    planned, warm_start = center_of(fab, theta=THETA).with_orders(plan.orders), WarmStart()
    assert check_center(planned, warm_start=warm_start).robust
    assert not check_center(replace(planned, hours=planned.hours / 2), warm_start=warm_start).robust
    assert check_center(planned, warm_start=warm_start).robust
