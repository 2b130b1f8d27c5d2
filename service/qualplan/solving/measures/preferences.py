"""Scores that tell plans of equal cost apart: the paper's section 6.2. Higher is better."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Preference
from qualplan.fab.results import Order
from qualplan.fab.run import OutOfTime, Progress, Run, ignore
from qualplan.solving.measures.balancing import Balancer
from qualplan.solving.measures.flows import Flows
from qualplan.solving.measures.theta import center_theta
from qualplan.solving.variants import open_pairs

_BALANCE_EXPONENT = 4.0  # low enough that every machine counts, not only the fullest


def best_first(
    center: WorkCenter, plans: Sequence[tuple[Order, ...]], prefer: Preference, run: Run
) -> tuple[tuple[Order, ...], ...]:
    """Plans that there was no time to score come last, in the order given."""
    scores = dict.fromkeys(plans, -math.inf)
    with suppress(OutOfTime):
        for done, orders in enumerate(scores if len(scores) > 1 else ()):
            run.report(Progress("comparing plans of equal cost", done, len(scores)))
            scores[orders] = score(center, orders, prefer, replace(run, report=ignore))
    return tuple(sorted(scores, key=lambda orders: -scores[orders]))


def score(center: WorkCenter, orders: Iterable[Order], prefer: Preference, run: Run = Run()) -> float:
    """Comparable among plans for one work center. Only "robust" solves, and may raise OutOfTime."""
    planned = center.with_orders(orders)
    if prefer == "robust":
        theta = center_theta(planned, run=run)
        return -1.0 if theta is None else theta
    measure = {"balanced": _balance, "heavy-operations": _machines_for_the_work, "chains": _chains}[prefer]
    return float(np.mean([measure(planned, t) for t in center.period_index.values()]))


def _balance(center: WorkCenter, t: int) -> float:
    """Minus the power mean of the balanced nominal loads, which falls as they get lower and more even."""
    loads = Balancer(Flows(center, t), center.nominal[t], _BALANCE_EXPONENT).loads(center.nominal[t][None])
    return -float(np.mean(loads**_BALANCE_EXPONENT) ** (1 / _BALANCE_EXPONENT))


def _machines_for_the_work(center: WorkCenter, t: int) -> float:
    """The harmonic mean of machines an operation, each operation weighted by its nominal hours."""
    operations = len(center.operations)
    machines = np.bincount(center.pair_operation[open_pairs(center, t)], minlength=operations)
    pairs = np.maximum(np.bincount(center.pair_operation, minlength=operations), 1)
    hours_per_unit = np.bincount(center.pair_operation, center.hours_per_unit, operations) / pairs
    hours = (center.volume(t, center.nominal[t]) * hours_per_unit)[machines > 0]
    return float(hours.sum() / (hours / machines[machines > 0]).sum()) if hours.any() else 0.0


def _chains(center: WorkCenter, t: int) -> float:
    """The pairs of machines that a chain of shared operations joins, plus a tie-break below 1.

    The tie-break grows with the spanning trees of the operation-machine graph: an open chain has one,
    a closed chain as many as it has links, and further loops multiply them.
    """
    pairs = open_pairs(center, t) & center.needed(t)[center.pair_operation]
    links = np.zeros((len(center.operations), len(center.machines)))
    links[center.pair_operation[pairs], center.pair_machine[pairs]] = 1
    links = links[links.any(axis=1)]
    degree = links.sum(axis=1)
    shared = links.T @ (links / degree[:, None])
    _, chain = connected_components(shared > 0, directed=False)
    _, roots, sizes = np.unique(chain, return_index=True, return_counts=True)
    # Kirchhoff's theorem, with the operations eliminated so that the determinant is over machines only.
    rest = np.setdiff1d(np.arange(len(chain)), roots)
    laplacian = (np.diag(links.sum(axis=0)) - shared)[np.ix_(rest, rest)]
    log_trees = max(np.log(degree).sum() + np.linalg.slogdet(laplacian).logabsdet, 0.0)
    return float((sizes * (sizes - 1) / 2).sum() + log_trees / (len(center.cost) + 1 + log_trees))
