"""The demand that a cut can lower: that of one product in the period in which the tables date it.

With cycle time and outages, one such demand is a cohort in several periods and cases, and a cut lowers it
in all of them. Wafers in the line cannot be cut.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qualplan.fab.center import FALL, RISE, Flags, Floats, WorkCenter
from qualplan.solving.variants import own_products


class DatedDemand:
    """The N demands that some cases draw on, by period and then product.

    A demand's *size* is its quantity, or the top of its range where the tables make that lopsided. A launch
    may have no quantity to cut.
    """

    def __init__(self, center: WorkCenter, cases: Sequence[int]) -> None:
        self.center, count = center, len(center.products)
        keys = np.where(center.demand_period < 0, -1, center.demand_period * count + own_products(center))
        own = np.setdiff1d(keys[list(cases)], -1)
        self.place, self.product = np.divmod(own, count)  # N: in the calendar, and among the fab's products
        self.index = np.where(np.isin(keys, own), np.searchsorted(own, keys), -1)  # T × P; -1: none of them
        given, base = center.given_deviation, center.theta_base
        self.lopsided: Flags = (given[:, FALL] != given[:, RISE]) | (base[:, FALL] != base[:, RISE])  # T × P
        self.sizes: Floats = center.nominal + self.lopsided * given[:, RISE]  # T × P
        self.size: Floats = self.sizes[np.array(list(center.period_index.values()))[self.place], self.product]

    def by_cohort(self, kept: Floats, t: int | slice = slice(None)) -> Floats:
        """The sizes in period t (P), or in all (T × P), if those of these demands are `kept` (N)."""
        return np.where(self.index[t] < 0, self.sizes[t], np.append(kept, 0.0)[self.index[t]])

    def left(self, kept: Floats) -> WorkCenter:
        """As if the demands were lowered to these sizes (N) in the tables.

        Blank deviations and default budgets follow. Given ones stand, a deviation up to the new quantity.
        A lopsided range shrinks as a whole, with its quantity.
        """
        center, sizes = self.center, self.by_cohort(kept)
        share = np.divide(sizes, self.sizes, out=np.ones_like(sizes), where=self.sizes > 0)
        nominal, given = np.where(self.lopsided, center.nominal * share, sizes), center.given_deviation
        given = np.where(self.lopsided[:, None], given * share[:, None], np.minimum(given, sizes[:, None]))
        follows = ~center.budget_given & (self.index >= 0).any(axis=1, keepdims=True)
        return replace(
            center,
            nominal=nominal,
            theta_base=center.theta_base * share[:, None],
            given_deviation=given,
            budget=np.where(follows, nominal @ center.member.T, center.budget),
        )

    def loaded_by(self, demands: Flags) -> list[int]:
        """The periods and cases that draw on these demands (N)."""
        return np.flatnonzero(np.append(demands, False)[self.index].any(axis=1)).tolist()
