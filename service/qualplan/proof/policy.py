"""The proof of robustness in each of its forms. A *policy* says where the work goes for every demand.

Under the fixed split it is one split. Under the adaptive split it may also be a decision rule, a choice among
splits and rules for each top corner of the demand set, or a policy for each half of that set.
"""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from qualplan.fab.center import Flags, Floats, WorkCenter
from qualplan.proof.corners import period_corners
from qualplan.proof.packing import rise_ceiling
from qualplan.proof.rule import AffineLoads, DecisionRule, rule_loads
from qualplan.proof.split import covers, legal_split, unit_loads, worst_loads

Affine = Floats | DecisionRule


class ByCorner(NamedTuple):
    """Each top corner takes the choice that suits it best.

    Any demand in the set is at most a weighted mean of the top corners. The same mean of their flows serves
    it, so no machine's load exceeds its highest at a corner.
    """

    choices: tuple[Affine, ...]


class Halves(NamedTuple):
    """A policy for each half of one product's range."""

    product: int
    lower: "Policy"
    upper: "Policy"


Policy = Affine | ByCorner | Halves


def policy_loads(center: WorkCenter, t: int, policy: Policy) -> Floats:
    """Each machine's worst-case load in period t. All are infinite if the policy is none for this period."""
    if isinstance(policy, np.ndarray):
        return worst_loads(center, t, policy)
    if center.adaptive and isinstance(policy, Halves) and 0 <= policy.product < len(center.products):
        lower, upper = halves(center, t, policy.product)
        return np.maximum(policy_loads(lower, t, policy.lower), policy_loads(upper, t, policy.upper))
    if center.adaptive and isinstance(policy, ByCorner):
        return _corner_loads(center, t, policy)
    if center.adaptive and isinstance(policy, DecisionRule) and (loads := rule_loads(center, t, policy)):
        return loads.least + rise_ceiling(center.demand_set(t), loads.per_unit)
    return np.full(len(center.machines), np.inf)


def affine_loads(center: WorkCenter, t: int, choice: Affine) -> AffineLoads | None:
    """None if it leaves a needed operation with no machine."""
    if isinstance(choice, DecisionRule):
        return rule_loads(center, t, choice)
    split = legal_split(center, t, choice)
    if not covers(center, t, split):
        return None
    per_unit = unit_loads(center, t, split)
    return AffineLoads(per_unit @ center.demand_set(t).low, per_unit)


def halves(center: WorkCenter, t: int, product: int) -> tuple[WorkCenter, WorkCenter]:
    """Two work centers whose demand sets in period t together make up this one's."""
    demands = center.demand_set(t)
    low, high = demands.low[product], demands.high[product]
    middle = low + demands.room[demands.member[:, product]].min(initial=high - low) / 2

    def between(least: float, most: float) -> WorkCenter:
        nominal, deviation = center.nominal.copy(), center.deviation.copy()
        nominal[t, product], deviation[t, :, product] = (least + most) / 2, (most - least) / 2
        return replace(
            center, nominal=nominal, given_deviation=deviation, theta_base=np.zeros_like(deviation)
        )

    return between(low, middle), between(middle, high)


def choices_of(policy: Policy) -> tuple[Affine, ...]:
    """The splits and rules that a policy is made of."""
    if isinstance(policy, Halves):
        return *choices_of(policy.lower), *choices_of(policy.upper)
    return policy.choices if isinstance(policy, ByCorner) else (policy,)


def used_pairs(policy: Policy) -> Flags:
    """K: the pairs that get work under some demand."""
    if isinstance(policy, ByCorner | Halves):
        return reduce(np.logical_or, map(used_pairs, choices_of(policy)))
    if isinstance(policy, np.ndarray):
        return policy > 0
    used, pairs = policy.steady > 0, np.concatenate([policy.rises.pair, *policy.transfers[:2]])
    used[pairs[pairs >= 0]] = True
    return used


def _corner_loads(center: WorkCenter, t: int, policy: ByCorner) -> Floats:
    corners = period_corners(center, t)
    choices = [affine for choice in policy.choices if (affine := affine_loads(center, t, choice))]
    if corners is None or not choices:
        return np.full(len(center.machines), np.inf)
    products, rises = corners
    best, peaks = np.full((len(rises), len(center.machines)), np.inf), np.full(len(rises), np.inf)
    for least, per_unit in choices:
        loads = least + rises @ per_unit[:, products].T
        better = loads.max(axis=1) < peaks
        best[better], peaks[better] = loads[better], loads[better].max(axis=1)
    worst: Floats = best.max(axis=0)
    return worst
