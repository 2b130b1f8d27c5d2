"""An operation that needs more than a machine can send only a part of itself to any one of them."""

import numpy as np

from qualplan.engine.period.loads import Loads
from qualplan.fab.center import Floats, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.proof.split import worst_demand


def largest_shares(center: WorkCenter, t: int, loads: Loads) -> Floats:
    """By pair in play: the most of its operation that it carries in any robust split, at most 1.

    Under the adaptive split that holds only for the demand at which the operation is largest.
    """
    operation = center.pair_operation[loads.pairs]
    per_unit = center.hours_per_unit[loads.pairs] / center.usable_hours[t, loads.machine]
    heavy = np.unique(operation[per_unit * center.volume(t, loads.demands.high)[operation] > 1])
    routes = np.flatnonzero(np.isin(center.route_operation, heavy))
    visits = np.zeros((len(heavy), len(center.products)))
    row = np.searchsorted(heavy, center.route_operation[routes])
    np.add.at(visits, (row, center.route_product[routes]), center.visits(t)[routes])
    volume = np.zeros(len(center.operations))
    if len(heavy):
        volume[heavy] = (visits * worst_demand(loads.demands, visits)).sum(axis=1)
    return shares_that_fit(per_unit * volume[operation])


def shares_that_fit(whole: Floats) -> Floats:
    """The most of each of these loads that one machine can carry, at most 1."""
    shares: Floats = ROBUST_LIMIT / np.maximum(whole, ROBUST_LIMIT)
    return shares
