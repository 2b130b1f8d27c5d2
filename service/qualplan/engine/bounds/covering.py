"""A lower bound from each operation by itself, which is strong where most of them need an order."""

import math

import numpy as np

from qualplan.engine.benders.problem import Problem
from qualplan.engine.period.loads import owners
from qualplan.fab.center import Floats, Ints


def covering_bound(problem: Problem) -> float:
    """In the candidates' unit: the sum of what each operation must cost at least.

    An operation needs enough pairs to carry all of it in each period, and as many as a rule asks of it. That
    many of its cheapest candidates cost no more than any that do. An order for a group counts as free.
    """
    candidates, master = problem.candidates, problem.master
    operation = problem.center.pair_operation[candidates.pair]
    least = np.zeros(len(problem.center.operations))
    is_group = candidates.is_group

    def require(among: Ints, weights: Floats, total: float) -> None:
        if len(among) and not is_group[among].any() and (operation[among] == operation[among[0]]).all():
            count = np.searchsorted(np.append(0, np.sort(weights)[::-1].cumsum()), total - 1e-9)
            cost = np.sort(candidates.cost[among])[:count].sum()
            least[operation[among[0]]] = max(least[operation[among[0]]], cost)

    by_rule, candidate = np.argsort(master.term_rule, kind="stable"), owners(master.first_term)
    ends = np.searchsorted(master.term_rule[by_rule], np.arange(1, len(master.lower)))
    for terms, lower in zip(np.split(by_rule, ends), master.lower, strict=False):
        require(candidate[terms], master.term_weight[terms], lower)
    for each in problem.subproblems:
        carried = np.bincount(each.loads.operation, each.shares * each.qualified)
        for r in np.unique(each.operations[each.shares[each.slots] < 1]):
            own = each.operations == r
            require(each.candidates[own], each.shares[each.slots[own]], 1 - carried[r])
    return candidates.round_up(math.fsum(least))
