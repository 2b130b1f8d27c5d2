"""Each source of a lower bound, by itself, against all the robust plans of small work centers."""

from functools import cache
from itertools import islice

import numpy as np
import pytest

from qualplan.engine.benders.candidates import list_candidates
from qualplan.engine.benders.cuts import CutPool
from qualplan.engine.benders.master import MasterMip
from qualplan.engine.benders.problem import Problem
from qualplan.engine.benders.relaxation import Relaxation, SharedRelaxation
from qualplan.engine.benders.separation import Separation, Separator
from qualplan.engine.benders.subproblem import Cut
from qualplan.engine.benders.thread import SearchThread
from qualplan.engine.bounds.dual_search import dual_search
from qualplan.engine.incumbent import gap_closed
from qualplan.engine.parameters import MASTER
from qualplan.fab.run import Run
from tests.engine.problems import problem_of
from tests.support.brute import LIMIT, Brute
from tests.support.centers import center_of, tight_center
from tests.support.fabs import qualifiable, qualified, small_fab


@cache
def example(seed):
    """A problem with every start as a candidate, its robust plans, and the least cost in its unit."""
    center = tight_center(seed)
    brute, candidates = Brute(center), list_candidates(center, (), every_start=True)
    failing = np.flatnonzero(brute.peaks(brute.no_orders) > LIMIT).tolist()
    plans = [candidates.chosen(starts) for starts in brute.plans()]
    return Problem(center, candidates, failing, ()), plans, brute.least_cost() / candidates.unit


@pytest.fixture(params=range(16))
def case(request):
    problem, plans, _ = found = example(request.param)
    assert plans
    assert problem.subproblems
    return found


def random_plans(problem, count):
    """Each gives every operation a machine."""
    rng, candidates = np.random.default_rng(0), problem.candidates
    for _ in range(count):
        chosen = candidates.chosen(candidates.starts(rng.random(len(candidates.pair)) < 0.2))
        for need in problem.covering_rows:
            chosen[need.argmax()] |= not (chosen & need).any()
        yield chosen


def test_no_cut_removes_a_robust_plan(case):
    problem, plans, _ = case
    thread, relaxation, rng = SearchThread(problem, Run()), Relaxation(problem), np.random.default_rng(1)
    cuts = relaxation.advance(100).cuts()
    for chosen in random_plans(problem, 12):
        thread.try_plan(chosen, thorough=True, exact=True)
        for subproblem in problem.subproblems:  # any prices will do, also demands outside the set
            weights, use = (
                rng.random(subproblem.loads.machine_count) ** 4,
                rng.random(len(subproblem.network.cell_step)),
            )
            cuts += [
                subproblem.cut(weights, 1.5 * use, problem.additive, granted) for granted in (None, chosen)
            ]
    cuts += thread.new_cuts
    cuts += list(filter(None, map(thread.pool.rounded, cuts)))
    assert max(thread.pool.shortfall(cut, plan) for cut in cuts for plan in plans) <= 1e-9


def test_rounding_counts_whole_orders():
    pairs = [pair for op in "abcd" for pair in (qualified(op, "E1"), qualifiable(op, "E2"))]
    fab = small_fab({"A": [1]}, pairs, routes={"A": dict.fromkeys("abcd", 1)})
    center = center_of(fab)
    pool = CutPool(Problem(center, list_candidates(center, ()), [0], ()))
    rounded = pool.rounded(Cut(1.0, np.array([0.5, 0.4, 0.3, 0.05], dtype=np.float32)))
    assert (rounded.need, rounded.gains.tolist()) == (3, pytest.approx([1, 1, 1, 0.5], rel=1e-5))


def test_a_plan_that_fails_is_ruled_out_by_the_cuts_it_brings(case):
    problem, *_ = case
    for chosen in random_plans(problem, 12):
        thread = SearchThread(problem, Run())
        robust = thread.try_plan(chosen, exact=True)
        assert robust == (
            max((thread.pool.shortfall(cut, chosen) for cut in thread.new_cuts), default=0) <= 0
        )


def test_the_relaxations_bound_holds_at_every_stage(case):
    problem, _, least = case
    relaxation = Relaxation(problem)
    bounds = [relaxation.advance(count).bound for count in (1, 4, 20, 100, 400)]
    assert 0 < max(bounds) <= least * (1 + 1e-9)


def test_the_dual_search_alone_reaches_the_least_cost_and_never_passes_it(case):
    problem, _, least = case
    thread = SearchThread(problem, Run(), rounding=True)
    for _ in islice(dual_search(thread, SharedRelaxation(problem)), 5000):
        assert thread.bound <= least * (1 + 1e-9)
        if gap_closed(thread.bound, thread.cost):
            break
    assert thread.bound == pytest.approx(least) == thread.cost


def test_the_master_on_highs_reaches_the_least_cost_and_never_passes_it(case):
    problem, _, least = case
    thread = SearchThread(problem, Run())
    master = MasterMip(problem.master, thread.pool)
    while not thread.try_plan((answer := master.cheapest(np.inf, np.inf, 10**6, Run())).chosen, exact=True):
        assert answer.bound <= least * (1 + 1e-9)
    assert answer.bound == pytest.approx(least) == thread.cost


def two_operations():
    """E1 is at 120%. E2 could take etch at half of E1's speed, and clean at the same speed."""
    pairs = [qualified("clean", "E1"), qualifiable("clean", "E2"), qualified("etch", "E1")]
    pairs.append(qualifiable("etch", "E2", 0.5))
    fab = small_fab({"A": [40]}, pairs, routes={"A": {"clean": 2, "etch": 1}})
    return problem_of(center_of(fab, theta=0))


def test_a_cut_is_the_weighted_overload_and_what_each_order_saves_of_it():
    problem = two_operations()
    cut = problem.subproblems[0].cut(np.array([9.0, 1.0]), np.zeros(0), problem.additive)
    assert cut.need == pytest.approx(0.9 * (0.8 + 0.4) - LIMIT)
    assert cut.gains.tolist() == pytest.approx([0.9 * 0.8 - 0.1 * 0.8, 0.9 * 0.4 - 0.1 * 0.8], rel=1e-5)


def test_a_no_good_cut_removes_the_plan_that_failed_and_no_robust_one(case):
    problem, plans, _ = case
    pool, nothing = CutPool(problem), np.zeros(len(problem.candidates.pair), dtype=bool)
    for subproblem in problem.subproblems:
        cut = subproblem.no_good_cut(nothing)
        assert pool.shortfall(cut, nothing) > 0 >= max(pool.shortfall(cut, plan) for plan in plans)


def test_a_full_pool_replaces_the_cut_that_was_of_no_use_for_longest():
    pool, room = CutPool(two_operations()), MASTER.pool_cuts[1]
    cuts = [Cut(float(need), np.full(2, need, dtype=np.float32)) for need in range(1, room + 2)]
    pool.add(cuts[:room])
    table = pool.table
    table.last_use[0] = table.now
    pool.add(cuts[room:])
    expected = [1, room + 1, *range(3, room + 1)]
    assert [cut.need for cut in pool.cuts] == pool.table.by_candidate[0].tolist() == expected


@pytest.mark.parametrize(("load", "robust"), [(1 - 1e-5, True), (1 + 1e-5, False)])
def test_a_close_call_fails_unless_it_is_decided_exactly(load, robust, monkeypatch):
    problem = problem_of(center_of(small_fab({"A": [200 * load]}), theta=0))
    monkeypatch.setattr(Separator, "separate", lambda *_: Separation(None, [], 1))
    thread, chosen = SearchThread(problem, Run()), np.ones(1, dtype=bool)
    assert (thread.try_plan(chosen), thread.new_cuts) == (False, [])
    assert thread.try_plan(chosen, exact=True) == robust
    assert any(thread.pool.shortfall(cut, chosen) > 0 for cut in thread.new_cuts) != robust
