"""The lane that raises the lower bound. On the way it may find the cheapest plan."""

import math
from collections.abc import Iterator

import numpy as np

from qualplan.engine.lane import STEP_WORK, SWEEP_WORK, Lane
from qualplan.engine.master import Master
from qualplan.engine.offered import Cut
from qualplan.engine.relaxation import Relaxation
from qualplan.engine.tree import CANDIDATE, EXHAUSTED, explore, new_tree
from qualplan.engine.walk import walk

_TREE_WORK = 1e-9  # for one of the tree's own units
_BEFORE_RELAXING = 0.08  # of work, in which cuts alone settle most problems of few orders
_MOST_SWEEPS = 2500
_WIDE_GAP = 10  # orders, which no tree closes
_MOST_NEEDS = 20  # operations without a machine that the tree takes as cuts


def prove_bounds(lane: Lane) -> Iterator[None]:
    problem = lane.problem
    by_highs = problem.has_rules or len(problem.needs) > _MOST_NEEDS
    ladder = _by_highs(lane) if by_highs else _by_tree(lane)
    while lane.work < _BEFORE_RELAXING * max(sum(p.loads.size for p in problem.periods) / 2e5, 1):
        yield next(ladder)
    yield from _relax(lane)
    # Where the gap stays wide, most of this lane's work is better spent on a second walk.
    second_walk, walked, climbed = None, 0.0, 0.0
    while True:
        before, bound = lane.work, lane.bound
        orders = int(lane.plan.sum())
        if orders * (1 - lane.bound / max(lane.cost, 1e-9)) > _WIDE_GAP and walked < 4 * (climbed - 1):
            second_walk = second_walk or walk(lane, lane.plan, seed=2)
            next(second_walk)
            walked += lane.work - before
        else:
            next(ladder)
            climbed = climbed + lane.work - before if lane.bound == bound or orders == 0 else walked / 4
        yield


def _relax(lane: Lane) -> Iterator[None]:
    relaxation, offers, next_cuts, best = Relaxation(lane.problem), lane.problem.offers, 100, 0.0
    while relaxation.sweeps < _MOST_SWEEPS:
        lane.work += 25 * relaxation.size * SWEEP_WORK + 8 * STEP_WORK
        bound, value = relaxation.advance(25)
        lane.raise_bound(bound)
        best = max(best, bound)
        done = 0 <= value - best < 1e-3 * best or (
            relaxation.sweeps >= 300 and best <= value and offers.round_up(1.002 * value) <= lane.bound
        )
        if done or relaxation.sweeps >= next_cuts:
            lane.learn(relaxation.cuts())
            next_cuts = 1.5 * relaxation.sweeps
        yield
        if done:
            return


def _by_tree(lane: Lane) -> Iterator[None]:
    """Each rung asks for a plan a little dearer than the bound. A narrow search is far quicker than a wide one."""
    problem, costs = lane.problem, lane.problem.offers.cost
    needs = [Cut(1.0, need.astype(np.float32)) for need in problem.needs]
    stride = 0.3 * float(np.median(costs[costs > 0])) if costs.any() else 0.0
    while True:
        tree, start = new_tree(len(costs)), lane.bound
        cutoff = problem.above(start + stride) - 1 if problem.offers.whole else start + stride
        while lane.bound <= cutoff and (lane.bound == start or lane.bound < start + stride):
            cutoff = min(cutoff, lane.budget)
            outcome, work = explore(problem.choices, lane.pool.table, tree, float(cutoff), 3_000_000)
            lane.work += work * _TREE_WORK + STEP_WORK / 4
            if outcome == EXHAUSTED:
                lane.raise_bound(max(problem.above(cutoff), _root_bound(lane)))
            elif outcome == CANDIDATE:
                unmet = [need for need in needs if lane.pool.shortfall(need, tree.candidate) > 0]
                lane.pool.add(unmet)
                if not unmet:
                    lane.attempt(tree.candidate, exact=True)
            yield
            if outcome == EXHAUSTED:
                break


def _root_bound(lane: Lane) -> float:
    """With no cutoff nothing is ruled out at the root, so its bound holds for all plans."""
    costs = lane.problem.offers.cost
    tree = new_tree(len(costs))
    _, work = explore(lane.problem.choices, lane.pool.table, tree, float(costs.sum()), 1)
    lane.work += work * _TREE_WORK
    return float(tree.root_bound[0])


def _by_highs(lane: Lane) -> Iterator[None]:
    """Rules come by the hundred and are sparse, which suits HiGHS better than the tree."""
    problem, nodes = lane.problem, 20
    master = Master(problem.choices, lane.pool)
    while True:
        beyond = problem.above(lane.budget) if math.isfinite(lane.cost) else math.inf
        answer = master.cheapest(lane.budget, beyond, nodes, lane.run)
        lane.run.require_time()
        lane.raise_bound(answer.bound)
        lane.work += 0.02 + 1e-7 * len(problem.offers.cost) * len(lane.pool.cuts) * (20 + answer.nodes) ** 0.7
        if answer.chosen is None or lane.attempt(answer.chosen, thorough=True, exact=True):
            nodes = min(4 * nodes, 10**9)
        yield
