"""Backward elimination, for problems in which most operations have no machine until one is ordered.

It starts from a robust plan and drops orders in batches, those of least marginal value first. If a period
then fails, its prices say which of the batch to take back. Once no order can go, it starts again: first from
the pairs that the LP relaxation uses, and then in rounds from small changes to the best plan.
"""

import contextlib
import math

import numpy as np

from qualplan.engine.benders.candidates import list_candidates
from qualplan.engine.benders.problem import Problem
from qualplan.engine.benders.relaxation import Relaxation
from qualplan.engine.benders.thread import SearchThread
from qualplan.engine.bounds.covering import covering_bound
from qualplan.engine.heuristics.marginal_values import Evaluator
from qualplan.engine.incumbent import Incumbent, gap_closed
from qualplan.engine.parameters import ANNEALING, ELIMINATION, RELAXATION
from qualplan.engine.period.loads import owners
from qualplan.fab.center import Flags, Floats, Ints
from qualplan.fab.run import OutOfTime, Run


def eliminate_orders(best: Incumbent, run: Run) -> None:
    """Improve the plan and the bound until they meet, or until the plan stops getting cheaper."""
    with contextlib.suppress(OutOfTime):
        periods = best.failing_as_it_stands(run)
        candidates = list_candidates(best.center, best.rules, periods)
        best.open_all_pairs(candidates.earliest(), run)
        if best.starts is None or best.settled or not periods:
            return
        problem = Problem(best.center, candidates, periods, best.rules)
        best.raise_bound(covering_bound(problem) * candidates.unit)
        search, vain = _Elimination(best, problem, run), 0
        search.descend()
        search.restart_from_relaxation()
        while not best.settled and vain < ELIMINATION.most_vain_rounds:
            before = best.cost
            search.restart_with_more()
            search.restart_without_one()
            vain = vain + 1 if best.cost == before else 0


class _Elimination:
    """Every operation of the failing periods keeps a machine, and every plan keeps the rules."""

    def __init__(self, best: Incumbent, problem: Problem, run: Run) -> None:
        assert best.starts is not None
        self._best, self._problem, self._run, self._cost = best, problem, run, problem.candidates.cost
        self._thread, self._evaluator = SearchThread(problem, run), Evaluator(problem)
        self._rng = np.random.default_rng(0)
        self._chosen = problem.candidates.chosen(best.starts)
        self._needed = np.zeros(len(self._cost), dtype=bool)  # It was taken back, and is not tried again.
        self._is_small = all(each.loads.size < ELIMINATION.small_period for each in problem.subproblems)
        for separator in self._thread.separators:
            separator.remember(best.policies[separator.subproblem.t])

    def descend(self) -> None:
        """Drop orders until each has been tried."""
        while not self._best.settled:
            self._run.require_time()
            untried = np.flatnonzero(self._chosen & ~self._needed & (self._cost > 0))
            batch = self._droppable(self._chosen, untried[np.argsort(self._merits()[untried], kind="stable")])
            if not len(batch):
                return
            batch = batch[: math.ceil(ELIMINATION.batch_share * len(batch))]
            trial = self._chosen.copy()
            trial[batch] = False
            if (repaired := self._repaired(trial, batch)) is not None:
                self._chosen = repaired
            self._needed[batch] = self._chosen[batch]

    def restart_from_relaxation(self) -> None:
        """This also raises the bound."""
        problem, best, candidates = self._problem, self._best, self._problem.candidates
        if best.settled:
            return
        cuts = self._thread.pool.most_useful_first()
        relaxation = Relaxation(problem.at_demands_of(cuts) if problem.adapts else problem)
        while relaxation.sweeps < RELAXATION.most_sweeps and not best.settled:
            self._run.require_time()
            iterate = relaxation.advance(RELAXATION.step_sweeps)
            best.raise_bound(candidates.round_up(iterate.bound) * candidates.unit)
            if 0 <= iterate.cost - iterate.bound < ELIMINATION.relaxation_gap * iterate.bound:
                break
        everything = candidates.chosen(candidates.earliest())
        spare = self._droppable(everything, np.flatnonzero(everything & ~relaxation.support()))
        everything[spare] = False
        self._restart(self._repaired(everything, spare), 1.0)

    def restart_with_more(self) -> None:
        group, chosen = self._problem.master.group_first, self._chosen.copy()
        ranked = np.flatnonzero(~chosen)
        ranked = ranked[np.argsort(-self._merits()[ranked], kind="stable")]
        # Two candidates for one operation would share a gain.
        ranked = ranked[np.sort(np.unique(group[ranked], return_index=True)[1])]
        added = ranked[: self._rng.integers(1, 2 + int(ELIMINATION.added_share * chosen.sum()))]
        chosen[added] = True
        self._restart(chosen, ELIMINATION.retried_share)

    def restart_without_one(self) -> None:
        """Drop an order that was needed, and let any other candidates make up for it."""
        chosen, needed = self._chosen.copy(), self._rng.permutation(np.flatnonzero(self._chosen))
        if len(going := self._droppable(chosen, needed)):
            chosen[going[0]] = False
            self._restart(
                self._repaired(chosen, np.flatnonzero(~self._chosen), ELIMINATION.most_repairs), 0.0
            )

    def _restart(self, chosen: Flags | None, retried_share: float) -> None:
        """Descend from this robust plan, and go back unless the result is at least as cheap.

        Operations that have gained an order try all of theirs again, and so does a share of the other orders.
        """
        if chosen is None:
            return
        before, group = (self._chosen, self._needed), self._problem.master.group_first
        again = np.isin(group, group[chosen & ~self._chosen]) | (self._rng.random(len(group)) < retried_share)
        self._chosen, self._needed = chosen, self._needed & chosen & ~again
        self.descend()
        if self._problem.cost(self._chosen) > self._problem.cost(before[0]):
            self._chosen, self._needed = before

    def _repaired(self, trial: Flags, spare: Ints, most_tries: float = math.inf) -> Flags | None:
        """The plan, made robust by a few of `spare`. None if that takes all of them, or too many tries."""
        thread, candidates, trial, tries = self._thread, self._problem.candidates, trial.copy(), 0
        while len(spare) and tries < most_tries and not self._best.settled:
            thread.new_cuts, thread.cost = [], math.inf  # so that it keeps this plan's policies
            if thread.try_plan(trial, exact=self._is_small):
                if not gap_closed(thread.cost * candidates.unit, self._best.cost):
                    self._best.failing_period(candidates.starts(trial), self._run, thread.policies)
                return trial
            tries += 1
            added = self._to_add(trial, spare, least=tries)
            trial[added], spare = True, spare[~np.isin(spare, added)]
        return None

    def _to_add(self, trial: Flags, spare: Ints, least: int) -> Ints:
        """Those that relieve the period that failed most: enough for its overload, and `least` or more."""
        cuts = (cut for cut in self._thread.new_cuts if cut.subproblem)
        cut = next(cuts, None) or self._thread.last_failed.last_prices()
        assert cut.subproblem is not None
        cut = cut.subproblem.cut(cut.weights, cut.use.astype(np.float64), self._problem.additive, trial)
        ranked = spare[np.argsort(-cut.gains[spare] / (self._cost[spare] + 1e-9), kind="stable")]
        gains = cut.gains[ranked]
        if not gains.any():
            return spare[len(spare) // 2 :]
        return ranked[gains > 0][: max(least, 1 + int((gains.cumsum() < cut.need).sum()))]

    def _droppable(self, chosen: Flags, ranked: Ints) -> Ints:
        """Those of these orders that can go, one after the other, without breaking a rule."""
        master, totals, going = self._problem.master, self._problem.rule_totals(chosen), []
        spare = totals - master.lower + 1e-9
        alone = owners(master.first_term)[master.term_weight > spare[master.term_rule]]
        for j in ranked[~np.isin(ranked, alone)].tolist():
            terms = slice(master.first_term[j], master.first_term[j + 1])
            if (master.term_weight[terms] <= spare[master.term_rule[terms]]).all():
                spare[master.term_rule[terms]] -= master.term_weight[terms]
                going.append(j)
        return np.array(going, dtype=np.int64)

    def _merits(self) -> Floats:
        """By candidate, with noise: its marginal value for its cost."""
        evaluator, candidates = self._evaluator, self._problem.candidates
        now = evaluator.accept(evaluator.evaluate(self._chosen, ANNEALING.sweeps)[0])
        values = now.marginal_values(np.isin(evaluator.pair, candidates.pair[self._chosen]), now.curvature)
        by_pair = np.bincount(evaluator.pair, values, candidates.pair_count)
        noise = np.exp(ELIMINATION.noise * self._rng.standard_normal(len(self._cost)))
        merits: Floats = by_pair[candidates.pair] * noise / (self._cost + 1e-9)
        return merits
