"""The stages and the fallbacks that a search reaches only if it does not soon close its gap."""

from dataclasses import replace
from itertools import repeat

import numpy as np
import pytest

from qualplan.engine import Incumbent, WarmStart, parallel_search, selection
from qualplan.engine.benders.candidates import list_candidates
from qualplan.engine.benders.relaxation import Relaxation, SharedRelaxation
from qualplan.engine.benders.thread import SearchThread
from qualplan.engine.bounds import dual_search
from qualplan.engine.compact_mip import CompactMip
from qualplan.engine.parameters import SCHEDULE
from qualplan.fab.options import Options
from qualplan.fab.run import OutOfTime, Run
from qualplan.solving.planner import plan_center
from tests.engine.problems import problem_of
from tests.support.brute import LIMIT, Brute
from tests.support.centers import center_of, wide_fab
from tests.support.fabs import small_fab


def idle(thread):
    while True:
        thread.work += 0.1
        yield


def replace_searches(monkeypatch, search):
    for name in ("primal_search", "dual_search"):
        monkeypatch.setattr(parallel_search, name, lambda thread, *_: search(thread))


def searched(center, threads=1):
    best = Incumbent(center, (), WarmStart())
    parallel_search.search_in_rounds(best, problem_of(center), Run(threads=threads))
    return best


def stop_after(monkeypatch, work):
    """End the search as the time limit would, but after counted work."""
    advance = parallel_search._advance

    def advance_a_while(steps, until, thread):
        if until > work:
            raise OutOfTime
        advance(steps, until, thread)

    monkeypatch.setattr(parallel_search, "_advance", advance_a_while)


def test_a_search_stopped_after_counted_work_ends_the_same_on_any_number_of_threads(monkeypatch):
    stop_after(monkeypatch, 0.4)
    center = center_of(wide_fab(0, scale=0.3), theta=0.2)
    one, two = searched(center), searched(center, threads=2)
    assert (one.starts.tolist(), one.bound) == (two.starts.tolist(), two.bound)
    problem = problem_of(center)
    assert 0.9 * Relaxation(problem).advance(250).bound * problem.candidates.unit <= one.bound < one.cost


def test_where_the_tree_stalls_on_a_wide_gap_the_dual_thread_looks_for_plans(monkeypatch):
    monkeypatch.setattr(dual_search, "_solve_master", idle)
    monkeypatch.setattr(dual_search, "SCHEDULE", replace(SCHEDULE, wide_gap=1))
    center = center_of(wide_fab(0), theta=0.15)
    problem = problem_of(center)
    thread = SearchThread(problem, Run())
    assert thread.try_plan(problem.candidates.chosen(problem.candidates.earliest()))
    first_cost, steps = thread.cost, dual_search.dual_search(thread, SharedRelaxation(problem))
    while thread.work < 2:
        next(steps)
    assert 0 < thread.bound <= plan_center(center, Options()).cost / problem.candidates.unit + 1e-6
    assert thread.cost < first_cost / 2


@pytest.mark.parametrize("work", [0.0, 10 * SCHEDULE.work_without_a_plan])
def test_if_the_threads_find_no_plan_opening_all_pairs_gives_one(work, monkeypatch):
    replace_searches(monkeypatch, idle)
    stop_after(monkeypatch, work)
    center = center_of(wide_fab(0), theta=0.15)
    best = searched(center)
    assert Brute(center).peaks(best.starts).max() <= LIMIT
    assert not best.settled


def test_a_plan_that_a_thread_wrongly_calls_robust_is_refused_and_cut_off(monkeypatch):
    shortfalls = []

    def mistaken(thread):
        nothing = np.zeros_like(thread.plan)
        thread.plan, thread.cost, thread.policies = nothing, 0.0, {0: np.array([1.0, 0.0])}
        thread.work += 1
        yield
        shortfalls.append((thread.cost, thread.pool.shortfall(thread.pool.cuts[-1], nothing)))
        thread.try_plan(~nothing)
        thread.raise_bound(1)
        yield from repeat(None)

    replace_searches(monkeypatch, mistaken)
    best = searched(center_of(small_fab({"A": [150]}), theta=0))
    assert (best.cost, best.settled, shortfalls) == (1, True, [(np.inf, 1.0)] * 2)


def test_the_compact_mip_rules_out_a_plan_that_the_proof_refuses():
    center = center_of(small_fab({"A": [150]}), theta=0)
    best = Incumbent(center, (), WarmStart())
    best.watch_list(Run()).watched.clear()
    CompactMip(best, list_candidates(center, ()), Run()).solve(Run())  # It misses the overload.
    assert (best.cost, best.settled) == (1, True)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_root_of_the_compact_mip_before_the_search_changes_no_cost(seed, monkeypatch):
    center, costs = center_of(wide_fab(seed), theta=0.15), []
    for method in ("mip", "mip first"):
        monkeypatch.setattr(selection, "select_method", lambda *_, method=method: method)
        plan = plan_center(center, Options())
        costs.append((plan.status, plan.cost))
    assert costs[1] == ("optimal", pytest.approx(costs[0][1]))
