"""The dual search: what the thread that raises the lower bound does. It may find the cheapest plan too."""

import math
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from qualplan.engine.benders.master import MasterMip
from qualplan.engine.benders.problem import Problem
from qualplan.engine.benders.relaxation import Iterate, SharedRelaxation
from qualplan.engine.benders.thread import SearchThread
from qualplan.engine.bounds.cutoff_search import CutoffSearch
from qualplan.engine.heuristics.annealing import local_search
from qualplan.engine.parameters import ADAPTIVE, OUTAGES, RELAXATION, SCHEDULE, WORK


def dual_search(thread: SearchThread, shared: SharedRelaxation) -> Iterator[None]:
    """Yield after each step, without end."""
    steps = _bound_search(thread, shared)
    shares_work = thread.problem.center.has_outages and not _needs_highs(thread.problem)
    return _beside_highs(thread, steps) if shares_work else steps


def _bound_search(thread: SearchThread, shared: SharedRelaxation) -> Iterator[None]:
    """The master is solved before and after the LP relaxation."""
    problem = thread.problem
    master_steps = _solve_master(thread)
    if problem.adapts:
        yield from _adaptive_search(thread, master_steps)
    scale = max(sum(subproblem.loads.size for subproblem in problem.subproblems) / 2e5, 1)
    while thread.work < SCHEDULE.work_before_relaxation * scale:
        yield next(master_steps)
    yield from _relax(thread, shared)
    del shared  # Its arrays are large, and this generator lives to the end.
    # Where the gap stays wide, most of this thread's work is better spent on a second local search.
    annealing, annealing_work, stalled_work = None, 0.0, 0.0
    ratio = SCHEDULE.annealing_ratio
    while True:
        before, bound = thread.work, thread.bound
        orders = int(thread.plan.sum())
        if thread.has_wide_gap and annealing_work < ratio * (stalled_work - 1):
            annealing = annealing or local_search(thread, thread.plan, seed=2)
            next(annealing)
            annealing_work += thread.work - before
        else:
            next(master_steps)
            stalled = thread.bound == bound or orders == 0
            stalled_work = stalled_work + thread.work - before if stalled else annealing_work / ratio
        yield


def _adaptive_search(thread: SearchThread, master_steps: Iterator[None]) -> Iterator[None]:
    """The master all along, and at ever longer intervals the relaxation on the demands found by then."""
    due, known = ADAPTIVE.work_before_relaxation, math.inf
    while True:
        while thread.work < due:
            if _needs_highs(thread.problem) and (
                due == ADAPTIVE.work_before_relaxation or thread.cost < known
            ):
                # One such solve may take seconds, which must not hold up a primal thread that is gaining.
                known, thread.work = thread.cost, thread.work + ADAPTIVE.wait_for_plans
                yield
            else:
                yield next(master_steps)
        if thread.frozen_bound is None:
            relaxed = thread.problem.at_demands_of(thread.pool.most_useful_first())
            yield from _relax(thread, SharedRelaxation(relaxed))
        due = 5 * thread.work


def _beside_highs(thread: SearchThread, steps: Iterator[None]) -> Iterator[None]:
    """Each outage has a small bottleneck of its own, and the tree is slow to settle many of those together.

    So once many orders are needed, or the tree has had its time, the master on HiGHS gets half of the work.
    """
    many = OUTAGES.many_orders * float(np.median(thread.problem.candidates.cost))
    while thread.bound < many and thread.work < OUTAGES.tree_work:
        yield next(steps)
    spent = {_by_highs(thread): 0.0, steps: 0.0}
    while True:
        method, before = min(spent, key=spent.__getitem__), thread.work
        next(method)
        spent[method] += thread.work - before
        yield


def _relax(thread: SearchThread, shared: SharedRelaxation) -> Iterator[None]:
    """Take bounds and cuts from the LP relaxation, until more sweeps could not raise the bound."""
    round_up, next_cuts, best = thread.problem.candidates.round_up, float(RELAXATION.first_cuts), 0.0
    for iterate in _iterates(shared):
        thread.work += iterate.work
        thread.raise_bound(iterate.bound)
        best, cost = max(best, iterate.bound), iterate.cost
        done = 0 <= cost - best < RELAXATION.gap * best or (
            iterate.sweeps >= 300 and best <= cost and round_up(1.002 * cost) <= thread.bound
        )
        if done or iterate.sweeps >= next_cuts:
            thread.add_cuts(iterate.cuts())
            next_cuts = 1.5 * iterate.sweeps
        yield
        if done:
            return


def _iterates(shared: SharedRelaxation) -> Iterator[Iterate]:
    yield from shared.iterates()
    relaxation = shared.fork()
    while relaxation.sweeps < RELAXATION.most_sweeps:
        yield relaxation.advance(RELAXATION.step_sweeps)


def _solve_master(thread: SearchThread) -> Iterator[None]:
    """Search by objective cutoff, and turn to HiGHS where that does not serve.

    With rules the cutoff search gets only a short try, because its bound is enough only if they cost nothing.
    """
    problem, until = thread.problem, thread.work + SCHEDULE.tree_work_with_rules
    if problem.has_rules:  # Wait for the primal thread, whose first plans often make HiGHS needless.
        thread.work += SCHEDULE.wait_with_rules
        yield
    only_feasibility = problem.has_rules and not problem.candidates.cost.any()
    if not _needs_highs(problem) and not only_feasibility:
        steps = CutoffSearch(thread).steps()
        yield from takewhile(lambda _: not problem.has_rules or thread.work < until, steps)
    yield from _by_highs(thread)


def _needs_highs(problem: Problem) -> bool:
    return len(problem.covering_rows) > SCHEDULE.most_covering_rows


def _by_highs(thread: SearchThread) -> Iterator[None]:
    """Rules come by the hundred and are sparse, which suits HiGHS better than the tree."""
    problem, nodes = thread.problem, SCHEDULE.first_highs_nodes
    master = MasterMip(problem.master, thread.pool)
    while True:
        bound_if_none = problem.bound_above(thread.cutoff) if math.isfinite(thread.cost) else math.inf
        answer = master.cheapest(thread.cutoff, bound_if_none, nodes, thread.run)
        thread.run.require_time()
        thread.raise_bound(answer.bound)
        per_node = WORK.highs_entry * len(problem.candidates.cost) * len(thread.pool.cuts)
        thread.work += WORK.highs_call + per_node * (20 + answer.nodes) ** 0.7
        if answer.chosen is None or thread.try_plan(answer.chosen, thorough=True, exact=True):
            nodes = min(4 * nodes, 10**9)
        yield
