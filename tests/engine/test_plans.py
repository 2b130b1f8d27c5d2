"""The search, forced on: against the reference on larger fabs, and against brute force under rules."""

from functools import cache

import numpy as np
import pytest

from qualplan.fab.options import Options
from qualplan.solving.planner import plan_center
from tests.support.brute import LIMIT, NO_ORDER, Brute
from tests.support.centers import center_of, tight_center, wide_fab

pytestmark = pytest.mark.usefixtures("fast_path")


@pytest.mark.parametrize(("seed", "theta"), [(0, 0), *((seed, 0.15) for seed in range(6))])
def test_the_cost_equals_the_references(seed, theta):
    center = center_of(wide_fab(seed), theta=theta)
    plan, reference = (plan_center(center, Options(method=method)) for method in ("auto", "reference"))
    assert (plan.status, plan.cost, plan.bound) == ("optimal", pytest.approx(reference.cost), plan.cost)
    assert plan.orders
    assert Brute(center).peaks(center.starts_of(plan.orders)).max() <= LIMIT


@cache
def robust_plans(seed):
    brute = Brute(tight_center(seed))
    return brute, brute.plans()


def obeys(brute, starts, options):
    center, count = brute.center, len(brute.periods)
    new = np.flatnonzero(starts != NO_ORDER)
    held = np.bincount(center.pair_machine, center.held | (starts != NO_ORDER))
    if (
        np.bincount(starts[new], minlength=count).max() > (options.max_starts_per_period or np.inf)
        or np.bincount(starts[new], center.cost[new], count).max() > (options.max_spend_per_period or np.inf)
        or (held[center.pair_machine[new[~center.held[new]]]] > (options.max_per_machine or np.inf)).any()
    ):
        return False
    now, possible = brute.open_pairs(starts), brute.open_pairs(brute.earliest())
    for t in range(count) if options.alpha else ():
        have, could = (np.bincount(center.pair_operation, row[t]) for row in (now, possible))
        if (have < np.minimum(could, options.alpha))[brute.periods[t].needed | (t == count - 1)].any():
            return False
    return True


RULES = [
    {"alpha": 2},
    {"alpha": 3},
    {"max_starts_per_period": 1},
    {"max_spend_per_period": 2.5},
    {"max_per_machine": 2},
    {"alpha": 2, "max_starts_per_period": 2},
]


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("seed", [0, 2, 5, 6, 13])
def test_the_plan_is_the_cheapest_that_obeys_the_rules(seed, rules):
    (brute, plans), options = robust_plans(seed), Options(**rules)
    allowed = [starts for starts in plans if obeys(brute, starts, options)]
    plan = plan_center(brute.center, options)
    starts = brute.center.starts_of(plan.orders)
    if allowed:
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(min(map(brute.cost, allowed))))
        assert any((starts == other).all() for other in allowed)
    else:
        assert plan.status == "infeasible"
        assert obeys(brute, starts, Options(**rules | {"alpha": 0}))  # the limits bind a best effort too


@pytest.mark.parametrize("seed", [0, 2, 5, 6, 13, 17, 23, 24])
def test_the_alternatives_are_all_the_cheapest_sets_of_pairs(seed):
    brute, plans = robust_plans(seed)
    center, least = brute.center, min(map(brute.cost, plans))

    def pairs(starts):
        return np.flatnonzero(starts != NO_ORDER).tolist()

    cheapest = {tuple(pairs(starts)) for starts in plans if brute.cost(starts) <= least + 1e-9}
    listed = [center.starts_of(o) for o in plan_center(center, Options(alternatives=30)).alternatives]
    assert sorted(tuple(pairs(starts)) for starts in listed) == sorted(cheapest)
    assert all(brute.peaks(starts).max() <= LIMIT for starts in listed)
    assert [brute.cost(starts) for starts in listed] == pytest.approx([least] * len(listed))
