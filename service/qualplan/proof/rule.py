"""A decision rule: a split of the work that is an affine function of the demand (Ben-Tal and others, 2004).

An operation's volume is its least volume plus what each product's rise adds. Each rise has a split of its
own. Of the least volume, which is there whatever the demand, a share is *steady* on each pair, and the rest
is in *transfers*. With u from 0 at a product's least demand to 1 at its most, a transfer sends u of its share
to the pair `up` and 1 - u to the pair `down`.

So no flow is ever negative and the flows add up to the volume. Each machine's load is affine in the demand,
and its worst case is the same knapsack as under a fixed split.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qualplan.fab.center import Flags, Floats, WorkCenter
from qualplan.proof.split import unit_loads

Indices = NDArray[np.signedinteger[Any]]


class RiseShares(NamedTuple):
    """Each item gives a pair a share of what one product's rise adds to its operation."""

    pair: Indices
    product: Indices
    share: Floats


class Transfers(NamedTuple):
    up: Indices  # pairs
    down: Indices
    product: Indices
    share: Floats


class DecisionRule(NamedTuple):
    """Any numbers make a rule: items that are not legal are ignored, and shares are scaled to sum to 1."""

    steady: Floats  # K
    rises: RiseShares
    transfers: Transfers


class AffineLoads(NamedTuple):
    """The machines' loads are `least + per_unit @ (demand - least demand)`."""

    least: Floats  # M
    per_unit: Floats  # M × P


def rule_loads(center: WorkCenter, t: int, rule: DecisionRule) -> AffineLoads | None:
    """None if the rule leaves a needed operation with no machine."""
    machine, operation = center.pair_machine, center.pair_operation
    machines, products, demands = len(center.machines), len(center.products), center.demand_set(t)
    hours = center.usable_hours[t, machine]
    usable = center.qualified[t] & (hours > 0)
    unit = np.where(usable, center.hours_per_unit / np.where(usable, hours, 1.0), 0.0)

    up, down, product, share = _legal_transfers(center, usable, rule.transfers)
    at_least = np.where(usable & _is_share(rule.steady), rule.steady, 0.0) + np.bincount(
        down, share, len(unit)
    )
    total = np.bincount(operation, at_least, len(center.operations))
    if not np.isfinite(total).all() or (center.needed(t) & (total <= 0)).any():
        return None
    total = np.where(total > 0, total, 1.0)
    whole, split = unit * center.volume(t, demands.low)[operation], at_least / total[operation]
    share, cells = share / total[operation[down]], machines * products
    moved = np.bincount(machine[up] * products + product, share * whole[up], cells)
    moved = moved - np.bincount(machine[down] * products + product, share * whole[down], cells)
    width = demands.high - demands.low
    per_unit = moved.reshape(machines, products) / np.where(width > 0, width, np.inf)

    rises, unplaced = _rise_loads(center, t, usable, unit, rule.rises)
    if (unplaced & center.uncertain_routes(t)).any():  # They go where the least volume does.
        rises += unit_loads(center, t, split, unplaced)
    return AffineLoads(np.bincount(machine, whole * split, machines).astype(np.float64), per_unit + rises)


def _legal_transfers(center: WorkCenter, usable: Flags, transfers: Transfers) -> Transfers:
    up, down, product = (index.astype(np.intp) for index in transfers[:3])
    share = transfers.share
    legal = _is_pair(usable, up) & _is_pair(usable, down) & _is_product(center, product) & _is_share(share)
    legal &= center.pair_operation.take(up, mode="clip") == center.pair_operation.take(down, mode="clip")
    if legal.all():
        return Transfers(up, down, product, share.astype(np.float64))
    return Transfers(up[legal], down[legal], product[legal], share[legal].astype(np.float64))


def _rise_loads(
    center: WorkCenter, t: int, usable: Flags, unit: Floats, rises: RiseShares
) -> tuple[Floats, Flags]:
    """M × P: the load of one unit of rise. Also the route rows whose rise has no legal share."""
    products = len(center.products)
    pair, product, share = rises.pair.astype(np.intp), rises.product.astype(np.intp), rises.share
    if not (legal := _is_pair(usable, pair) & _is_product(center, product) & _is_share(share)).all():
        pair, product, share = pair[legal], product[legal], share[legal]
    stops, stop_of_row = center.route_stops
    visits = np.bincount(stop_of_row, center.visits(t), len(stops) + 1)
    wanted = center.pair_operation[pair] * products + product
    stop = np.searchsorted(stops, wanted)
    stop[np.append(stops, -1)[stop] != wanted] = len(stops)  # The product does not come here.
    total = np.bincount(stop, share, len(visits))
    cell = center.pair_machine[pair] * products + product
    loads = np.bincount(
        cell, share / total[stop] * visits[stop] * unit[pair], len(center.machines) * products
    )
    placed = (total > 0) & np.isfinite(total)
    return loads.astype(np.float64).reshape(len(center.machines), products), ~placed[stop_of_row]


def _is_share(share: Floats) -> Flags:
    return (share > 0) & np.isfinite(share)


def _is_pair(usable: Flags, pair: Indices) -> Flags:
    known: Flags = np.concatenate([[False], usable, [False]]).take(pair + 1, mode="clip")
    return known


def _is_product(center: WorkCenter, product: Indices) -> Flags:
    return (product >= 0) & (product < len(center.products))
