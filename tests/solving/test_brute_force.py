"""Every method against brute force, on random small fabs with every feature of the tables."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan
from qualplan.fab.run import Run
from qualplan.solving.planner import plan_center
from tests.support.brute import LIMIT, NO_ORDER, Brute
from tests.support.centers import tight_center, tight_fab

SEEDS = range(30)


@cache
def brute_of(seed):
    return Brute(tight_center(seed))


@cache
def least_cost(seed):
    return brute_of(seed).least_cost()


def could_wait(brute, starts):
    """Some order could start later, or be dropped, at no cost and no risk."""
    for pair in np.flatnonzero(starts != NO_ORDER):
        for start in (NO_ORDER, *range(starts[pair] + 1, len(brute.periods))):
            moved = np.where(np.arange(len(starts)) == pair, start, starts)
            if brute.cost(moved) <= brute.cost(starts) + 1e-12 and brute.peaks(moved).max() <= LIMIT:
                return True
    return False


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_robust_the_cheapest_and_as_late_as_is_safe(seed, method):
    brute, least, reports = brute_of(seed), least_cost(seed), []
    plan = plan_center(brute.center, Options(method=method), run=Run(report=reports.append))
    if math.isinf(least):
        assert (plan.status, plan.bound) == ("infeasible", None)
        return
    starts = brute.center.starts_of(plan.orders)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", pytest.approx(least), pytest.approx(least))
    assert brute.cost(starts) == pytest.approx(least)
    assert brute.peaks(starts).max() <= LIMIT
    assert not could_wait(brute, starts)

    # Any of these is the answer if the process is killed.
    shown = [report for report in reports if isinstance(report, CenterPlan)]
    plans = [report for report in shown if report.status != "unknown"]
    assert shown[-1] == plan
    assert max(report.bound for report in shown) <= least * (1 + 1e-9)
    assert [report.cost for report in plans] == sorted((report.cost for report in plans), reverse=True)
    assert all(brute.peaks(brute.center.starts_of(report.orders)).max() <= LIMIT for report in plans)


def test_the_random_fabs_use_every_feature():
    seen = Counter()
    for seed in SEEDS:
        fab = tight_fab(seed)
        seen.update({row.state for row in fab.qualifications})
        for table in ("periods", "capacity", "qualifications", "lead_times", "demand", "budgets"):
            seen.update({name for row in getattr(fab, table) for name, cell in row._asdict().items() if cell})
        seen["overlap"] += len({row.product for row in fab.families}) < len(fab.families)
        seen["down"] += any(row.hours == 0 for row in fab.capacity)
        seen["orders"] += 0 < least_cost(seed) < math.inf
    features = {
        "in_progress",
        "blocked",
        "discount",
        "max_utilization",
        "cost",
        "lead_time",
        "lead_time_days",
    }
    features |= {"ready", "expires", "deviation", "segment", "budget", "overlap", "down"}
    assert {name for name in features if seen[name] < 3} == set()
    assert 24 <= seen["orders"] < len(SEEDS)
