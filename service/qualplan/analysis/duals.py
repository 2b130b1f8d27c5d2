"""The paper's dual variables y, and the rates at which loads change that follow from them."""

from dataclasses import dataclass, replace

import numpy as np

from qualplan.analysis.knapsacks import best_demands
from qualplan.engine import PeriodProof, WarmStart, prove
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.run import Run
from qualplan.proof.split import unit_loads
from qualplan.solving.bottleneck import product_prices
from qualplan.solving.variants import completed_split, facing
from qualplan.solving.verdict import CHECK_GAP

_MOST_PAIRS_FOR_THE_LP = 15_000  # it takes seconds up to here, and minutes at five times as many
_CLOSE_GAP = 1e-4


@dataclass(frozen=True, eq=False)
class LoadRates:
    """How each machine's worst-case load moves, the split held still.

    The y stay feasible in (14) whatever the limits and budgets become, so the rates bound the load
    from above for a change of any size, and give it exactly for a small one.
    """

    per_budget: Floats  # M × F: y_gamma
    net: Floats  # M × P: y_max - y_min, a unit's load less that of the unit it pushes out of the budget

    @property
    def per_deviation(self) -> Floats:
        """M × P: y_max + y_min."""
        return np.abs(self.net)

    @property
    def per_side(self) -> Floats:
        """M × 2 × P: y_min for a unit more of a fall, and y_max for one of a rise."""
        rates: Floats = np.maximum(np.stack([-self.net, self.net], axis=1), 0.0)
        return rates


@dataclass(frozen=True, eq=False)
class PeakRates:
    """How one period's peak load moves, and how fast each machine's can at most."""

    proof: PeriodProof
    weights: Floats  # M: the bottleneck; they sum to 1
    per_side: Floats  # 2 × P: for a unit more of a fall, and of a rise
    per_budget: Floats  # F
    ceilings: LoadRates  # on the rise of `proof.loads`, for a widening of any size


def peak_rates(
    center: WorkCenter, t: int, warm_start: WarmStart, run: Run, *, close: bool = True
) -> PeakRates:
    """Under the adaptive split they are the rates at the worst demand found.

    Unless they are `close`, which takes far longer, only the ceilings are of use.
    """
    if not center.adapts(t):
        if close:
            proof = close_proof(center, t, warm_start, run)
        else:
            proof = prove(replace(center, adaptive=False), t, gap=CHECK_GAP, warm_start=warm_start, run=run)
        weights, rates = _without_dust(proof.weights), load_rates(center, t, proof.split)
        per_side = np.tensordot(weights, rates.per_side, 1)
        return PeakRates(proof, weights, per_side, weights @ rates.per_budget, rates)
    proof = prove(center, t, gap=CHECK_GAP, warm_start=warm_start, run=run)
    at_worst = close_proof(facing(center, proof.demands[0]), t, WarmStart(), run)
    weights = _without_dust(at_worst.weights)
    rates = knapsack_rates(center, t, product_prices(center, t, weights)[None])
    if isinstance(proof.policy, np.ndarray):
        ceilings = load_rates(center, t, proof.policy)
    else:
        ceilings = _added_work(center, t, completed_split(center, t, at_worst.split))
    return PeakRates(proof, weights, rates.per_side[0], rates.per_budget[0], ceilings)


def close_proof(center: WorkCenter, t: int, warm_start: WarmStart, run: Run) -> PeriodProof:
    """A proof of the fixed split that can be read as the LP's: exact, or nearly so in a very large period."""
    in_play = np.count_nonzero(center.qualified[t] & center.needed(t)[center.pair_operation])
    return prove(
        replace(center, adaptive=False),
        t,
        gap=0.0 if in_play <= _MOST_PAIRS_FOR_THE_LP else _CLOSE_GAP,
        warm_start=warm_start,
        run=run,
    )


def load_rates(center: WorkCenter, t: int, split: Floats) -> LoadRates:
    return knapsack_rates(center, t, unit_loads(center, t, split))


def knapsack_rates(center: WorkCenter, t: int, per_unit: Floats) -> LoadRates:
    """For any loads that are linear in the demand, each a row of `per_unit` (n × P)."""
    per_budget = np.maximum(best_demands(center.demand_set(t), per_unit)[1], 0.0)
    net = per_unit - per_budget @ center.member
    net[np.abs(net) <= 1e-7 * per_unit] = 0.0
    return LoadRates(per_budget, net)


def _without_dust(weights: Floats) -> Floats:
    weights = np.where(weights > 1e-7 * weights.max(), weights, 0.0)
    return weights / (weights.sum() or 1.0)


def _added_work(center: WorkCenter, t: int, split: Floats) -> LoadRates:
    """The rates if today's policy serves a demand as far as today's set reaches, and `split` the rest.

    A unit more of a budget is at most a unit of its heaviest product. A unit more of a deviation is either
    a unit of that product, or a unit of room in each of its families for another.
    """
    demand_set, per_unit = center.demand_set(t), unit_loads(center, t, split)
    per_budget, of_others = np.zeros((len(per_unit), len(center.families))), np.zeros_like(per_unit)
    width = demand_set.high - demand_set.low
    for f in np.flatnonzero(center.member @ width > demand_set.room):
        loads = np.pad(per_unit * (center.member[f] & (width > 0)), ((0, 0), (0, 1)))
        second, first = np.sort(loads)[:, -2:].T[..., None]
        per_budget[:, f] = first[:, 0]
        of_others += center.member[f] * np.where(loads[:, :-1] == first, second, first)
    return LoadRates(per_budget, np.maximum(per_unit, of_others))
