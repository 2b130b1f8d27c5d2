"""Curvature estimates: how fast the saving from a new pair falls as work moves there.

A cut applies a pair's first saving to the whole operation. That overrates the pair badly, because the
worst-case demand rises where the work goes. The curvature of the quadratic model is a first guess, and each
pair's is corrected by a secant estimate whenever the pair is opened or closed.
"""

import numpy as np

from qualplan.engine.heuristics.marginal_values import Evaluation, Evaluator
from qualplan.engine.parameters import ANNEALING
from qualplan.fab.center import NEVER, Floats, Ints


class CurvatureEstimates:
    """For each pair, the factor between its observed curvature and that of the model."""

    def __init__(self, pairs: int, evaluator: Evaluator) -> None:
        self._factor, self._usual, self._evaluator = np.full(pairs, np.nan), 1.0, evaluator

    def marginal_values(self, evaluation: Evaluation, first_use: Ints) -> Floats:
        """By pair-period: the penalty that opening a closed one would save, or closing an open one would add.

            closed:  g x - f h x² / 2,  with x = min(g / (f h), 1), the best share to send there
            open:    g x + f h x² / 2,  with x the share that it carries

        g and h are the slope and the curvature of `Evaluation`, and f is the pair's factor.
        """
        pair = self._evaluator.pair
        factor = np.nan_to_num(self._factor, nan=ANNEALING.untried_curvature * self._usual)
        curvature = factor[pair] * evaluation.curvature
        return evaluation.marginal_values(first_use[pair] <= self._evaluator.period, curvature)

    def update(self, old: Evaluation, new: Evaluation, old_use: Ints, new_use: Ints) -> None:
        """Estimate each changed pair's curvature as the fall in its slope over the share it carried."""
        pair, period = self._evaluator.pair, self._evaluator.period
        opened = new_use[pair] <= period
        changed = np.flatnonzero(opened != (old_use[pair] <= period))
        # Where many change at once, a slope says little about its own pair.
        few = 0 < np.count_nonzero(old.chosen != new.chosen) <= 4 + 0.1 * old.chosen.sum()
        if not few or not len(changed):
            return
        share = np.where(opened, new.share, old.share)[changed] + 0.02
        fall = np.where(opened[changed], 1, -1) * (old.slope - new.slope)[changed]
        pairs, row = np.unique(pair[changed], return_inverse=True)
        seen = np.bincount(row, fall * share) / np.bincount(row, new.curvature[changed] * share**2)
        seen = np.clip(seen, self._usual / 5, self._usual * 50)
        before = np.where(np.isnan(self._factor[pairs]), seen, self._factor[pairs])
        closed, untried = new_use == NEVER, ANNEALING.untried_curvature * self._usual
        self._factor[closed] *= (untried / self._factor[closed]) ** ANNEALING.forgetting
        self._factor[pairs] = seen**0.6 * before**0.4
        self._usual = float(np.clip(0.9 * self._usual + 0.1 * np.nanmedian(self._factor), 0.05, 5))
