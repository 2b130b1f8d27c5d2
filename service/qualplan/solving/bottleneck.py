"""What the proof of an overload says in the planner's terms: which machines, and which products."""

from dataclasses import replace

import numpy as np

from qualplan.engine import PeriodProof
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.results import PeriodCheck
from qualplan.proof.prices import cheapest_open

_BOTTLENECK_SHARE = 0.1  # of the largest weight in a proof; a first-order proof leaves dust on the rest
_PRODUCTS_NAMED = 5


def is_undecided(center: WorkCenter, proof: PeriodProof) -> bool:
    """Neither a policy that holds nor a demand that overloads was found. A fixed split is always decided."""
    return center.adaptive and not (proof.robust or proof.overloaded)


def bottleneck(center: WorkCenter, proof: PeriodProof) -> tuple[str, ...]:
    """The machines that cannot pass their work on, as the proof of an overload weighs them."""
    heavy = np.flatnonzero(proof.weights >= _BOTTLENECK_SHARE * proof.weights.max(initial=1e-300))
    return tuple(center.machines[m] for m in sorted(heavy, key=lambda m: -round(float(proof.weights[m]), 2)))


def product_prices(center: WorkCenter, t: int, weights: Floats) -> Floats:
    """P: the weighted load of one unit, if each operation goes where these weights (M) make it cheapest."""
    hours = center.usable_hours[t, center.pair_machine]
    unit = weights[center.pair_machine] * center.hours_per_unit / np.where(hours > 0, hours, 1.0)
    cheapest = cheapest_open(center, t, np.where(hours > 0, unit, np.inf))
    by_route = np.where(np.isfinite(cheapest), cheapest, 0.0)[center.route_operation] * center.visits(t)
    return np.bincount(center.route_product, by_route, len(center.products)).astype(np.float64)


def with_danger(check: PeriodCheck, center: WorkCenter, t: int, proof: PeriodProof) -> PeriodCheck:
    """The check of a period that fails under the adaptive split, with the demand that confirms it."""
    demand = proof.demands[0]
    if not proof.overloaded or (len(proof.uncovered) and not center.volume(t, demand)[proof.uncovered].any()):
        return replace(check, danger="undecided")
    change = demand - center.nominal[t]
    change[np.abs(change) <= 1e-9 * center.nominal[t]] = 0.0
    prices = product_prices(center, t, proof.weights)
    # A product that is down matters if it leaves room in a budget for one that is up.
    up = np.where(len(proof.uncovered) > 0, change, change * prices)
    down = -change * center.member[center.member @ (up > 0)].any(axis=0)
    return replace(
        check,
        danger="confirmed",
        demand=center.by_product(t, demand),
        products_up=_largest(center, t, up),
        products_down=_largest(center, t, down),
        overloaded_machines=bottleneck(center, proof),
    )


def _largest(center: WorkCenter, t: int, amounts: Floats) -> tuple[str, ...]:
    first = np.argsort(-amounts, kind="stable")[:_PRODUCTS_NAMED].tolist()
    return tuple(center.cohort_name(t, p) for p in first if amounts[p] > 0)
