"""The primal search: what the thread that looks for cheaper plans does, and in which order."""

import math
from collections.abc import Iterator
from itertools import count

from qualplan.engine.benders.relaxation import SharedRelaxation
from qualplan.engine.benders.thread import SearchThread
from qualplan.engine.heuristics.annealing import local_search
from qualplan.engine.heuristics.tabu_search import tabu_search
from qualplan.engine.parameters import ADAPTIVE, MASTER, RELAXATION, SCHEDULE, WORK
from qualplan.fab.center import Flags


def primal_search(thread: SearchThread, start: Flags, shared: SharedRelaxation) -> Iterator[None]:
    """Yield after each step, without end.

    Tabu search on the master comes first, as it is quickest where few orders are enough. Then the LP
    relaxation gives a plan of many orders, from which the local search starts.
    """
    heuristic = _MasterHeuristic(thread, start)
    if thread.problem.adapts:
        yield from _adaptive_search(thread, heuristic)
    while heuristic.failures < SCHEDULE.tabu_failures and heuristic.misses < SCHEDULE.tabu_misses:
        heuristic.try_one()
        yield
    for step, iterate in enumerate(shared.iterates()):
        thread.work += iterate.work
        if step % 3 == 0 < step and math.isinf(thread.cost):  # A dear plan is better than none.
            rough = iterate.support()
            if thread.problem.keeps_rules(rough):
                thread.try_plan(rough)
        yield
    relaxation = shared.fork()
    for floor in RELAXATION.reweighting_floors:
        thread.work += relaxation.work(RELAXATION.reweighting_sweeps)
        relaxation.reweight(RELAXATION.reweighting_sweeps, floor)
        yield
    while (first := heuristic.repaired(relaxation.support())) is None:
        yield
    del relaxation, shared, iterate  # Their arrays are large, and this generator lives to the end.
    for _ in local_search(thread, first, seed=1):
        yield
        few = thread.plan.sum() <= SCHEDULE.few_orders or thread.problem.has_rules
        while few and heuristic.work < SCHEDULE.tabu_share * thread.work:
            heuristic.try_one()
            yield


def _adaptive_search(thread: SearchThread, heuristic: "_MasterHeuristic") -> Iterator[None]:
    """Tabu search alone, because few cuts describe the adaptive split well.

    Each undecided plan makes the next cut ask for more, until a plan is proved. When such cuts leave no
    cheaper plan, they are forgotten.
    """
    failures_in_a_row = 0
    while True:
        failures, undecided, cost = heuristic.failures, thread.undecided, thread.cost
        heuristic.try_one(ADAPTIVE.descents if failures_in_a_row < 2 else 0)
        failures_in_a_row = failures_in_a_row + 1 if heuristic.failures > failures else 0
        if thread.cost < cost:
            thread.caution = max(thread.caution / 2, 1.0)
        elif thread.undecided > undecided:
            thread.caution = min(2 * thread.caution, ADAPTIVE.most_caution)
        elif heuristic.misses % SCHEDULE.tabu_misses == 0 < heuristic.misses:
            thread.caution = 1.0
            thread.pool.forget_unproved()
        yield


class _MasterHeuristic:
    """Finds plans that meet every cut so far. Each is either robust or brings new cuts."""

    def __init__(self, thread: SearchThread, start: Flags) -> None:
        self._thread, self._last, self._seeds, self._known = thread, start, count(), thread.cost
        self.failures = 0  # plans that were not robust
        self.misses = 0  # tabu searches in a row that found no plan
        self.work = 0.0

    def try_one(self, descents: int = 0) -> None:
        """With `descents`, look that many times for a still cheaper plan before one is tested."""
        thread, before = self._thread, self._thread.work
        if thread.cost < self._known:
            self._last, self._known = thread.plan, thread.cost
        chosen = self._tabu_search(self._last, thread.cutoff)
        self.misses = self.misses + 1 if chosen is None else 0
        for _ in range(descents):
            if chosen is not None and (cost := thread.problem.cost(chosen)) > thread.bound:
                cheaper = self._tabu_search(chosen, thread.problem.cutoff_below(cost))
                if cheaper is None:
                    break
                chosen = cheaper
        if chosen is not None:
            self._last = chosen
            self.failures += not thread.try_plan(chosen, thorough=self.failures < SCHEDULE.tabu_failures)
        self.work += thread.work - before

    def repaired(self, chosen: Flags) -> Flags | None:
        """A plan like this one that keeps the rules, robust or not."""
        thread = self._thread
        if thread.problem.keeps_rules(chosen):
            return chosen
        mended = self._tabu_search(chosen, math.inf)
        return thread.plan if mended is None and math.isfinite(thread.cost) else mended

    def _tabu_search(self, start: Flags, cutoff: float) -> Flags | None:
        thread, chosen = self._thread, start.copy()
        master, cuts = thread.problem.master, thread.pool.table
        steps = MASTER.tabu_steps + 2 * len(master.lower)
        found, taken = tabu_search(
            master, cuts, chosen, float(cutoff), MASTER.tabu_margin, steps, next(self._seeds)
        )
        in_groups = (master.group_end - master.group_first)[chosen].sum()
        for_rules = 10 * len(master.term_rule)
        a_step = for_rules + len(chosen) * (20 + len(cuts.need) / 10) + 5 * in_groups * len(cuts.need)
        thread.work += WORK.step + WORK.tabu * taken * float(a_step)
        return chosen if found else None
