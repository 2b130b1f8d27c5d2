"""The whole problem as one compact MIP on HiGHS: the quickest way for small and for nominal problems.

This is the paper's robust MIP (12)-(17), with one binary for each candidate order. Under the adaptive split a
period has rows only for the demands that have overloaded a plan so far, each with a split of its own. That is
column-and-constraint generation (Zeng and Zhao, 2013).
"""

import contextlib

import numpy as np

from qualplan.engine.benders.candidates import Candidates
from qualplan.engine.incumbent import Incumbent
from qualplan.engine.period.counterpart import add_counterpart
from qualplan.engine.period.largest_shares import largest_shares, shares_that_fit
from qualplan.engine.period.verdict import prove
from qualplan.fab.center import Floats, Ints
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.rules import beyond_rule
from qualplan.fab.run import OutOfTime, Run
from qualplan.numerics.highs import Program

_TIE_ROUNDS = 12  # where each round may bring new demands or outages


class CompactMip:
    """Has rows for the periods on the watch list."""

    def __init__(self, best: Incumbent, candidates: Candidates, run: Run) -> None:
        self._best, self._candidates = best, candidates
        self._program = Program(mip_abs_gap=1e-9)
        self._take = candidates.add_columns(self._program, integer=True)
        for rule in best.rules:
            candidates.add_rule(self._program, self._take, rule)
        self._periods, self._splits = best.watch_list(run), dict[int, tuple[Ints, Ints]]()
        self._demands: set[tuple[int, bytes]] = set()
        self._modelled: set[int] = set()
        for operations in candidates.covering_rows(best.center, self._periods.waiting):
            self._program.add_rows(1, (0, self._take[operations], 1.0), lower=1.0)
        self._add_watched(run)

    def _add_watched(self, run: Run) -> bool:
        """Return whether the watch list had grown."""
        best, new = self._best, [t for t in self._periods.watched if t not in self._modelled]
        for t in new:
            if best.center.adapts(t):
                self._add_demand(t, best.as_it_stands(run)[t].demands[0])
            else:
                self._splits[t] = self._add_period(t)
        self._modelled.update(new)
        return bool(new)

    def _add_demand(self, t: int, demand: Floats) -> bool:
        """Return whether the demand is new."""
        if (t, demand.tobytes()) in self._demands:
            return False
        self._demands.add((t, demand.tobytes()))
        self._add_period(t, demand)
        return True

    def _add_period(self, t: int, demand: Floats | None = None) -> tuple[Ints, Ints]:
        center = self._best.center
        loads, openers, slots = self._candidates.in_play(center, t)
        loads = loads if demand is None else loads.at_demand(demand)
        shares = largest_shares(center, t, loads) if demand is None else shares_that_fit(loads.base)
        split = add_counterpart(self._program, loads, limit=ROBUST_LIMIT).split
        new = np.flatnonzero(~center.qualified[t, loads.pairs])
        opened = np.searchsorted(new, slots), self._take[openers], -shares[slots]
        self._program.add_rows(len(new), (np.arange(len(new)), split[new], 1.0), opened, upper=0.0)  # (5)
        return loads.pairs, split

    def solve(self, run: Run, *, root_only: bool = False) -> None:
        best, candidates = self._best, self._candidates
        if root_only:  # HiGHS's sub-MIPs are left out too, as they take longer than the search that follows.
            self._program.set_options(
                mip_max_nodes=1,
                mip_heuristic_run_rins=False,
                mip_heuristic_run_rens=False,
                mip_heuristic_run_root_reduced_cost=False,
                mip_allow_restart=False,
            )

        def note(values: Floats, bound: float) -> None:
            best.raise_bound(candidates.round_up(bound) * candidates.unit)
            if len(self._modelled) == len(self._periods.watched):  # Else this model is known to lack rows.
                with contextlib.suppress(OutOfTime):
                    self._check(values, run)

        while not best.exhausted:
            solution = self._program.solve(run, on_solution=note)
            best.raise_bound(candidates.round_up(solution.bound) * candidates.unit)
            if solution.status != "optimal":
                return
            failing = self._check(solution.values, run)
            if failing is None:
                best.raise_bound(round(solution.objective, 6) * candidates.unit)
                return
            self._rule_out(solution.values, failing, run)

    def _rule_out(self, values: Floats, failing: int, run: Run) -> None:
        """Add rows that this plan breaks: those of the demands that overload it, or else one for it alone."""
        if self._add_watched(run):
            return
        best, candidates = self._best, self._candidates
        starts = candidates.starts(values[self._take] > 0.5)
        planned, proofs = best.center.with_starts(starts), {failing: best.failure}
        for t in self._periods.watched:
            if t > failing and planned.adapts(t):
                proofs[t] = prove(planned, t, warm_start=best.warm_start, run=run)
        overloads = {t: proof for t, proof in proofs.items() if proof is not None and proof.overloaded}
        if sum(planned.adapts(t) and self._add_demand(t, proof.demands[0]) for t, proof in overloads.items()):
            return
        # HiGHS's tolerances let an overload through, or the period is undecided.
        if not overloads and planned.adapts(failing):
            best.freeze_bound()
        candidates.add_rule(
            self._program, self._take, beyond_rule(best.center, starts, min(overloads, default=failing))
        )

    def start_late(self, run: Run) -> None:
        """Among the plans that cost no more than the best, take the one whose orders start latest in sum."""
        best, candidates = self._best, self._candidates
        self._program.add_rows(1, (0, self._take, candidates.cost), upper=best.cost / candidates.unit + 1e-7)
        self._program.set_costs(
            self._take, len(best.center.period_index) - best.center.calendar_index[candidates.start]
        )
        # A tie-break deserves little effort. Nodes limit it, because a time limit would vary the answer.
        self._program.set_options(mip_max_nodes=200)
        start = (
            None if best.starts is None else (self._take, candidates.chosen(best.starts).astype(np.float64))
        )
        for _ in range(_TIE_ROUNDS if self._demands or self._periods.waiting else 1):
            values = self._program.solve(run, start=start).values
            if not len(values) or (failing := self._check(values, run)) is None:
                return
            self._rule_out(values, failing, run)

    def _check(self, values: Floats, run: Run) -> int | None:
        starts = self._candidates.starts(values[self._take] > 0.5)
        if failing := self._periods.test(starts, run):
            return min(failing)
        splits = {}
        for t, (pairs, columns) in self._splits.items():
            splits[t] = np.zeros(self._candidates.pair_count)
            splits[t][pairs] = values[columns]
        return self._best.failing_period(starts, run, self._periods.policies | splits)
