"""Small work centers solved by trying everything. It reads the arrays and calls nothing of the product's.

Where the product dualizes the worst case, this lists the corners of the demand set and writes a row for each.
Under the adaptive split each corner also has shares of its own.
"""

import math
from itertools import combinations, product

import highspy
import numpy as np

NO_ORDER = -1
LIMIT = 1 + 1e-6


def demand_range(center, t):
    fall, rise = center.given_deviation[t] + center.theta * center.theta_base[t]
    return np.maximum(center.nominal[t] - fall, 0), center.nominal[t] + rise


def corners(low, high, member, room):
    """Every vertex of {low ≤ d ≤ high, member @ (d - low) ≤ room}, one a row."""
    free = np.flatnonzero(high > low)
    if len(free) == 0:
        return low[None, :]
    width, eye = (high - low)[free], np.eye(len(free))
    budgets = member[:, free] * width
    span = np.maximum(budgets.sum(axis=1), 1e-300)
    rows = np.vstack([eye, -eye, budgets / span[:, None]])
    sides = np.r_[np.ones(len(free)), np.zeros(len(free)), np.minimum(room, span) / span]
    tight = np.array(list(combinations(range(len(rows)), len(free))))
    tight = tight[np.abs(np.linalg.det(rows[tight])) > 1e-12]
    shares = np.linalg.solve(rows[tight], sides[tight][..., None])[..., 0]
    shares = np.unique(shares[(shares @ rows.T <= sides + 1e-10).all(axis=1)].round(12), axis=0)
    found = np.tile(low, (len(shares), 1))
    found[:, free] += shares * width
    return found


def corner_loads(center, t):
    """Corners × pairs: the load of a whole operation on a pair's machine; 0 where that has no hours."""
    low, high = demand_range(center, t)
    demands = corners(low, high, center.member, np.maximum(center.budget[t] - center.member @ low, 0))
    hours = (center.hours[t] * center.max_utilization[t])[center.pair_machine]
    work = demands @ _visits(center, t)[:, center.pair_operation] * center.hours_per_unit
    return work / np.where(hours > 0, hours, np.inf)


def _visits(center, t):
    visits = np.zeros((len(center.products), len(center.operations)))
    visits[center.route_product, center.route_operation] = center.visits(t)
    return visits


class _Period:
    def __init__(self, center, t):
        self._operation = center.pair_operation
        self._running = (center.hours[t] * center.max_utilization[t])[center.pair_machine] > 0
        self.needed = (demand_range(center, t)[1] @ _visits(center, t) > 0) & ~center.waived[t]
        self._peaks = {}
        self._lp = lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("small_matrix_value", 1e-12)
        lp.setOptionValue("primal_feasibility_tolerance", 1e-9)
        lp.setOptionValue("dual_feasibility_tolerance", 1e-9)
        loads, count = corner_loads(center, t), len(center.cost)
        groups = (
            np.unique(loads, axis=0)[:, None] if center.adaptive else loads[None]
        )  # corners with one split
        self._splits, peak = len(groups), len(groups) * count  # the column after the pairs' shares
        lp.addVars(peak + 1, np.zeros(peak + 1), np.full(peak + 1, np.inf))
        lp.changeColCost(peak, 1.0)
        for first, group in zip(range(0, peak, max(count, 1)), groups, strict=False):
            for operation in np.flatnonzero(self.needed):
                pairs = np.flatnonzero(center.pair_operation == operation)
                lp.addRow(1, 1, len(pairs), first + pairs, np.ones(len(pairs)))
            for machine in range(len(center.machines)):
                pairs = np.flatnonzero(center.pair_machine == machine)
                for row in np.unique(group[:, pairs], axis=0):
                    lp.addRow(-np.inf, 0, len(pairs) + 1, np.r_[first + pairs, peak], np.r_[row, -1.0])

    def served(self, is_open):
        return np.bincount(self._operation, is_open & self._running, len(self.needed)) > 0

    def peak(self, is_open):
        key = is_open.tobytes()
        if key not in self._peaks:
            self._peaks[key] = (
                math.inf if (self.needed & ~self.served(is_open)).any() else self._solve(is_open)
            )
        return self._peaks[key]

    def _solve(self, is_open):
        count, most = self._splits * len(is_open), np.tile(1.0 * (is_open & self._running), self._splits)
        self._lp.changeColsBounds(count, np.arange(count), np.zeros(count), most)
        self._lp.run()
        assert self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self._lp.getObjectiveValue()


class Brute:
    """A plan is `starts`: each pair's start period, or -1. Up to about eight pairs may be orderable."""

    def __init__(self, center):
        self.center = center
        self.periods = [_Period(center, t) for t in range(len(center.periods))]
        self.no_orders = np.full(len(center.cost), NO_ORDER)

    def open_pairs(self, starts):
        """Periods × pairs."""
        ready = self.center.ready_if_started[starts, np.arange(len(starts))]
        return self.center.qualified | (
            (starts != NO_ORDER) & (ready <= np.arange(len(self.periods))[:, None])
        )

    def earliest(self):
        """The plan that opens every pair as soon as it can be."""
        ready = self.center.ready_if_started
        return np.where(ready.min(axis=0) < len(self.periods), ready.argmin(axis=0), NO_ORDER)

    def peaks(self, starts):
        """Each period's least peak load; infinite where an operation has no machine."""
        return np.array([p.peak(row) for p, row in zip(self.periods, self.open_pairs(starts), strict=True)])

    def cost(self, starts):
        ordered = starts != NO_ORDER
        return float(self.center.cost[ordered] @ self.center.discount[starts[ordered]])

    def plans(self, limits=LIMIT):
        """Every plan that keeps each period's peak load within its limit."""
        count, ready = len(self.periods), self.center.ready_if_started
        choices = [[NO_ORDER, *np.flatnonzero(column < count)] for column in ready.T]
        plans = np.array(list(product(*choices)), dtype=np.int64)
        ready_from = np.where(plans == NO_ORDER, count, ready[plans, np.arange(plans.shape[1])])
        for t, limit in enumerate(np.broadcast_to(limits, count)):
            is_open = self.center.qualified[t] | (ready_from <= t)
            holds = np.array([self.periods[t].peak(row) <= limit for row in is_open], dtype=bool)
            plans, ready_from = plans[holds], ready_from[holds]
        return list(plans)

    def least_cost(self, limits=LIMIT):
        return min(map(self.cost, self.plans(limits)), default=math.inf)


def robust_plans(center):
    """All robust plans, the wasteful ones too, as arrays of start periods by pair."""
    return Brute(center).plans()
