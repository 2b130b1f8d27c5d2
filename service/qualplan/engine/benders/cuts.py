"""The cut pool: the Benders cuts that a search thread has so far, and their rounded forms."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qualplan.engine.benders.problem import Problem
from qualplan.engine.benders.subproblem import ROUND_UP, Cut, Singles
from qualplan.engine.parameters import MASTER
from qualplan.fab.center import Flags, Floats, Ints


class CutTable(NamedTuple):
    """The cuts as the kernels read them. Only the first `len(need)` places are filled."""

    need: Floats
    by_cut: Singles  # gains, cuts × candidates
    by_candidate: Singles  # the same, candidates × cuts
    largest: Floats  # by cut: its largest gain
    last_use: Ints  # by cut; a kernel that has use for one sets it to `now`
    now: int


class CutPool:
    """When it is full, a new cut takes the place of the one that has been of no use for longest."""

    def __init__(self, problem: Problem, *, rounding: bool = False) -> None:
        """With `rounding`, a cut on few machines is added in rounded form too, which only helps bounds."""
        self._groups, self._rounding = problem.master.group_first, rounding
        self._firsts = np.unique(self._groups)
        candidates = len(self._groups)
        cells = max(len(subproblem.loads.cell_machine) for subproblem in problem.subproblems)
        self._room = int(np.clip(MASTER.pool_values // (candidates + cells), *MASTER.pool_cuts))
        self.cuts: list[Cut] = []
        self._now = 0
        self._table = self._empty(0)

    @property
    def table(self) -> CutTable:
        self._now += 1
        return self._table._replace(need=self._table.need[: len(self.cuts)], now=self._now)

    def add(self, cuts: Iterable[Cut]) -> None:
        cuts = [cut for cut in cuts if cut.need > 0]
        # Rounding pays for separate bottlenecks. A rounded cut over most machines only slows the LPs.
        local = [
            cut for cut in cuts if self._rounding and 3 * np.count_nonzero(cut.weights) <= len(cut.weights)
        ]
        for cut in [*cuts, *filter(None, map(self.rounded, local))]:
            place = len(self.cuts)
            if place == self._room:
                place = int(self._table.last_use.argmin())
            elif place == len(self._table.need):
                self._grow()
            self.cuts[place : place + 1] = [cut]
            self._put(place)
            self._table.last_use[place] = self._now = self._now + 1

    def rounded(self, cut: Cut) -> Cut | None:
        """The cut as a count of whole orders, if that is stronger.

        Let n be the fewest groups whose best gains reach the need, and let the best n - 1 leave `rest` of it.
        Then the gains min(gain / rest, 1) must reach n: a plan takes n groups that each gain `rest` or more,
        or makes up each one that it lacks with smaller gains. Where the best gains are equal, this is
        mixed-integer rounding (Marchand and Wolsey, 2001).
        """
        by_group = np.maximum.reduceat(cut.gains, self._firsts)
        best = np.sort(by_group)[::-1][: MASTER.most_rounded_orders].astype(np.float64)
        rests = cut.need - np.append(0.0, best.cumsum())
        count = int((rests > 0).sum())
        if not 1 < count <= len(best) or not 1e-7 < (rest := rests[count - 1]) < 0.9 * best[count - 1]:
            return None
        return cut._replace(
            need=float(count), gains=np.minimum(cut.gains / rest * ROUND_UP, 1).astype(np.float32)
        )

    def most_useful_first(self) -> list[Cut]:
        order = np.argsort(-self._table.last_use[: len(self.cuts)], kind="stable")
        return [self.cuts[place] for place in order]

    def shortfall(self, cut: Cut, chosen: Flags) -> float:
        """The cut's need less the plan's gains, which is above 0 if the cut rules the plan out."""
        picked = np.flatnonzero(chosen)
        first = np.flatnonzero(np.diff(self._groups[picked], prepend=-1))
        best = np.maximum.reduceat(cut.gains[picked], first) if len(picked) else np.zeros(0)
        return cut.need - float(best.sum(dtype=np.float64))

    def asking_more(self, cut: Cut, chosen: Flags, more: float) -> Cut:
        """The cut whose need is this much more than the plan gains, as far as some plan can meet that."""
        gained = cut.need - self.shortfall(cut, chosen)
        most = float(np.maximum.reduceat(cut.gains, self._firsts).sum(dtype=np.float64))
        return cut._replace(need=min(gained + more, (gained + most) / 2))

    def forget_unproved(self) -> None:
        kept = [place for place, cut in enumerate(self.cuts) if cut.proved]
        self.cuts = [self.cuts[place] for place in kept]
        self._table.last_use[: len(kept)] = self._table.last_use[kept]
        for place in range(len(kept)):
            self._put(place)

    def _put(self, place: int) -> None:
        table, cut = self._table, self.cuts[place]
        table.need[place], table.largest[place] = cut.need, cut.gains.max(initial=0)
        table.by_cut[place] = table.by_candidate[:, place] = cut.gains

    def _grow(self) -> None:
        last_use = self._table.last_use
        self._table = self._empty(min(max(4 * len(self.cuts), 48), self._room))
        self._table.last_use[: len(last_use)] = last_use
        for place in range(len(self.cuts)):
            self._put(place)

    def _empty(self, room: int) -> CutTable:
        shape = room, len(self._groups)
        gains = np.zeros(shape, dtype=np.float32), np.zeros(shape[::-1], dtype=np.float32)
        return CutTable(np.zeros(room), *gains, np.zeros(room), np.zeros(room, dtype=np.int64), 0)
