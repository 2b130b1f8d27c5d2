"""The decomposition's main loop: a primal and a dual search thread that work side by side, in rounds.

They exchange plans, bounds and cuts only between rounds. A round is an amount of counted work, so neither the
clock nor the number of cores changes an answer.
"""

import contextlib
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from qualplan.engine.benders.problem import Problem
from qualplan.engine.benders.relaxation import SharedRelaxation
from qualplan.engine.benders.subproblem import Subproblem
from qualplan.engine.benders.thread import SearchThread
from qualplan.engine.bounds.dual_search import dual_search
from qualplan.engine.heuristics.primal_search import primal_search
from qualplan.engine.incumbent import Incumbent, gap_closed
from qualplan.engine.latest_starts import leaving_time, start_late
from qualplan.engine.parameters import ANNEALING, MASTER, OUTAGES, SCHEDULE, WORK
from qualplan.fab.center import NO_ORDER, WorkCenter
from qualplan.fab.run import OutOfTime, Run
from qualplan.numerics.threads import in_threads
from qualplan.proof.policy import Policy


def search_in_rounds(best: Incumbent, problem: Problem, run: Run) -> None:
    rounds = _Rounds(best, problem, run)
    with contextlib.suppress(OutOfTime):
        rounds.recall()
        rounds.search()
    rounds.finish()


class _Rounds:
    def __init__(self, best: Incumbent, problem: Problem, run: Run) -> None:
        self._whole_run = run  # The last round's plan is proved after the search's time.
        run = leaving_time(run)
        self._best, self._problem, self._run = best, problem, run
        self._proofs, self._periods = best.as_it_stands(run), best.watch_list(run)
        self._least_round = 0.0
        self._holding = {t: proof.policy for t, proof in enumerate(self._proofs) if proof.robust}
        self._primal, self._dual = SearchThread(problem, run), SearchThread(problem, run, rounding=True)
        self._start = self._primal.plan
        self._agreed, self._recalled = (self._primal.plan, math.inf), 0

    def recall(self) -> None:
        """Make the first cuts, from today's failures and from the warm start, and recall the last plan."""
        best, problem, primal = self._best, self._problem, self._primal
        prices = best.warm_start.last_prices(best.center)
        self._periods.watch(old.period for old in prices)
        self._add_watched()
        self._recalled = len(prices)
        for subproblem in problem.subproblems:
            primal.add_cuts([subproblem.cut_from(self._proofs[subproblem.t], problem.additive)])
            primal.add_cuts(
                [subproblem.repriced(old, problem.additive) for old in prices if old.period == subproblem.t]
            )
        starts = best.warm_start.last_plan(best.center) if best.starts is None else best.starts
        ready = best.center.ready_if_started[starts, np.arange(len(starts))]
        failing = np.array([*best.failing_as_it_stands(self._run), -1])
        first_needed = failing[np.searchsorted(failing[:-1], ready)]
        self._start = problem.candidates.cheapest_by(np.where(starts == NO_ORDER, -1, first_needed))
        if best.starts is not None and problem.keeps_rules(self._start):
            primal.plan, primal.cost = self._start, problem.cost(self._start)
            if not gap_closed(primal.cost * problem.candidates.unit, best.cost):  # It has become cheaper.
                primal.policies = dict(enumerate(best.policies))

    def search(self) -> None:
        best, until, may_open_all = self._best, 0.0, True
        steps = self._steps()
        self._synchronize()
        # If the last plan still holds, the cuts most often prove it again.
        if math.isfinite(self._primal.cost):
            _advance(steps, SCHEDULE.first_round, self._dual)
            self._synchronize()
        cost, found_at = math.inf, 0.0
        while not best.exhausted and not self._has_stalled(found_at, until):
            self._run.require_time()
            length = min(SCHEDULE.first_round + until / 3, SCHEDULE.longest_round)
            until = max(until + max(length, self._least_round), self._dual.work)
            in_threads(partial(_advance, steps, until), steps, self._run.threads)
            self._synchronize()
            overdue = until > SCHEDULE.work_without_a_plan + 3 * self._test_work()
            if may_open_all and best.starts is None and overdue:
                may_open_all = False
                best.open_all_pairs(self._problem.candidates.earliest(), self._run)
            if self._primal.cost < cost:
                cost, found_at = self._primal.cost, until

    def _has_stalled(self, found_at: float, work: float) -> bool:
        """Whether a best effort has long stopped getting cheaper, with a gap that no search will close."""
        problem = self._problem
        if not self._best.is_best_effort or not self._primal.has_wide_gap:
            return False
        size = sum(subproblem.loads.size for subproblem in problem.subproblems)
        a_step = ANNEALING.sweeps * size * WORK.sweep + 4 * WORK.step
        patience = SCHEDULE.stalled_steps * len(problem.candidates.pair) * a_step
        return work - found_at > max(patience, SCHEDULE.stalled_ratio * found_at)

    def finish(self) -> None:
        """Move the orders to their latest starts, and keep the most useful cuts for the next search."""
        best, primal, run = self._best, self._primal, self._whole_run
        primal.run = run
        if best.starts is None and not best.exhausted:
            with contextlib.suppress(OutOfTime):
                best.open_all_pairs(self._problem.candidates.earliest(), run)
        start_late(best, run, self._find_policy)
        affordable = int(np.clip(MASTER.kept_cuts_per_work * self._dual.work, *MASTER.kept_cuts))
        count = max(affordable, self._recalled)
        cuts = {id(cut.weights): cut for cut in (*primal.new_cuts, *self._dual.pool.most_useful_first())}
        prices = [
            cut.subproblem.prices_of(cut)
            for cut in list(cuts.values())[:count]
            if cut.subproblem is not None and cut.proved
        ]
        if best.starts is not None:
            best.warm_start.keep_search(best.center, prices, best.starts)
            best.keep_policies()

    def _steps(self) -> dict[SearchThread, Iterator[None]]:
        """Only the two searches hold the relaxation, so its memory is freed when both are past it."""
        shared = SharedRelaxation(self._problem)
        return {
            self._primal: primal_search(self._primal, self._start, shared),
            self._dual: dual_search(self._dual, shared),
        }

    def _find_policy(self, planned: WorkCenter, t: int) -> Policy | None:
        if t in self._holding or len(planned.uncovered(t)):
            return self._holding.get(t)
        is_open = ~planned.leading(~planned.qualified[t])
        self._add_watched()
        return self._primal.policy_for(self._problem.candidates.earliest_of(is_open), t)

    def _add_watched(self) -> list[Subproblem]:
        """Give both threads the subproblems of the periods that the watch list has gained."""
        known = {subproblem.t for subproblem in self._problem.subproblems}
        new = self._problem.add_periods(t for t in self._periods.watched if t not in known)
        for thread in (self._primal, self._dual):
            thread.add_subproblems(new)
        return new

    def _test_work(self) -> float:
        """About what it takes to try one plan on the waiting outages."""
        size = self._problem.subproblems[-1].loads.size
        return len(self._periods.waiting) * OUTAGES.work_a_test * size * WORK.sweep

    def _proves(self, thread: SearchThread) -> bool:
        """Whether the thread's plan holds in all periods. If not, the thread gets cuts."""
        best, problem, periods = self._best, self._problem, self._periods
        starts, self._least_round = problem.candidates.starts(thread.plan), self._test_work()
        if proofs := periods.test(starts, self._whole_run):
            thread.add_cuts([each.cut_from(proofs[each.t], problem.additive) for each in self._add_watched()])
            return False
        failing = best.failing_period(starts, self._run, periods.policies | thread.policies)
        if failing is not None:  # A rounding error let the plan through.
            periods.watch([failing])
            self._add_watched()
            failed = [subproblem for subproblem in problem.subproblems if subproblem.t == failing]
            proved = (best.failure is not None and best.failure.overloaded) or not best.center.adaptive
            thread.add_cuts([each.no_good_cut(thread.plan)._replace(proved=proved) for each in failed])
        return failing is None

    def _synchronize(self) -> None:
        """Have the cheaper thread's plan proved, and give both the same plan, bound and new cuts."""
        best, candidates, threads = self._best, self._problem.candidates, (self._primal, self._dual)
        cheapest = min(threads, key=lambda thread: thread.cost)
        self._least_round = 0.0
        if not cheapest.policies or self._proves(cheapest):
            self._agreed = cheapest.plan, cheapest.cost
        if self._dual.frozen_bound is not None:
            best.raise_bound(self._dual.frozen_bound * candidates.unit)
            best.freeze_bound()
        bound = max(best.bound / candidates.unit, self._dual.bound)
        best.raise_bound(bound * candidates.unit)
        for thread, other in (threads, threads[::-1]):
            thread.pool.add(other.new_cuts)
            other.new_cuts = []
            (thread.plan, thread.cost), thread.policies = self._agreed, {}
            thread.raise_bound(bound)


def _advance(steps: dict[SearchThread, Iterator[None]], until: float, thread: SearchThread) -> None:
    """Run one thread to the end of the round. What it found before the time ran out still counts."""
    with contextlib.suppress(OutOfTime):
        while thread.work < until and not gap_closed(thread.bound, thread.cost):
            thread.run.require_time()
            next(steps[thread])
