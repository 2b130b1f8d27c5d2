"""Fabs that mix all additions to the paper's model, against a plain model that is written apart."""

import math
import os
from dataclasses import replace
from functools import cache

import pytest

from qualplan.solving.driver import FabDriver
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center
from tests.support.plain_model import least_cost
from tests.support.running_fabs import running_fab

# WIP changes the cost of 9 and 29, and the adaptive split that of the last four.
SEEDS = sorted({*range(int(os.environ.get("QUALPLAN_TEST_SEEDS", "6"))), 9, 29, 112, 129, 309, 384})


@cache
def case(seed, split):
    fab, options = running_fab(seed)
    options = replace(options, split=split)
    return fab, options, least_cost(fab, options)


@pytest.mark.parametrize("split", ["fixed", "adaptive"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_cost_is_that_of_the_plain_model(seed, split, method):
    fab, options, cost = case(seed, split)
    options = replace(options, method=method)
    (center,) = FabDriver(fab, options).centers()
    plan = plan_center(center, options)
    assert check_center(center, gap=None).robust == (cost == 0)
    if math.isinf(cost):
        assert plan.status == "infeasible"
        assert plan.failing_periods
    else:
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(cost))
        assert least_cost(fab, options, plan.orders) == pytest.approx(cost)


def test_the_seeds_need_groups_outages_and_cycle_time():
    """Each addition changes the cost of some fab, or the comparison would say nothing of it."""

    def blank(table, *columns):
        def changed(fab, options):
            rows = (row._replace(**dict.fromkeys(columns)) for row in getattr(fab, table))
            return replace(fab, **{table: tuple(rows)}), options

        return changed

    for without in (
        blank("routes", "offset_days"),
        blank("qualifications", "qualification_group"),
        blank("demand", "quantity_low", "quantity_high"),
        blank("capacity", "outage_share"),
        lambda fab, options: (fab, replace(options, outage=0)),
        lambda fab, options: (replace(fab, wip=()), options),
    ):
        cases = (case(seed, "fixed") for seed in SEEDS)
        assert any(least_cost(*without(fab, options)) != pytest.approx(cost) for fab, options, cost in cases)
