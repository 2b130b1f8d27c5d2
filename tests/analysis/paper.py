"""The paper's LPs, written out as it gives them and solved by SciPy: the oracles of these tests."""

import numpy as np
from scipy.optimize import linprog

from qualplan.fab.build import work_centers
from qualplan.fab.options import Options

LIMIT = 1 + 1e-6


def center_of(fab, **options):
    return work_centers(fab, Options(**{"firm_periods": 0, **options}))[0]


def visits(center):
    """P × R."""
    matrix = np.zeros((len(center.products), len(center.operations)))
    matrix[center.route_product, center.route_operation] = center.visits(0)
    return matrix


def _flows(center, t, demand, open_pairs):
    """The rows of (15) and the bounds (4)-(6), over all K pairs."""
    needed = np.flatnonzero(demand @ visits(center) > 0)
    return (center.pair_operation == needed[:, None]).astype(float), [
        (0, float(is_open)) for is_open in open_pairs
    ]


def robust_lp(center, t, slack, cost, capacity):
    """(13)-(17) with `slack @ s` added to the capacities: the least `cost @ s`, or infinity."""
    machines, products, pairs = len(center.machines), len(center.products), len(center.cost)
    low, high = center.nominal[t] - center.deviation[t, 0], center.nominal[t] + center.deviation[t, 1]
    budget = np.maximum(center.budget[t], center.member @ low)
    hours = visits(center)[:, center.pair_operation] * center.hours_per_unit
    each, one = np.eye(machines), np.eye(products)
    dual_cost = np.kron(each, np.r_[-low, high, budget])
    dual_rows = np.kron(each, np.hstack([one, -one, -center.member.T.astype(float)]))
    wip = np.vstack([hours * (center.pair_machine == m) for m in range(machines)])
    upper = np.block(
        [[np.zeros((machines, pairs)), dual_cost, -slack], [wip, dual_rows, np.zeros((len(wip), len(cost)))]]
    )
    flow, bounds = _flows(center, t, high, center.qualified[t])
    others = upper.shape[1] - pairs
    result = linprog(
        np.r_[np.zeros(upper.shape[1] - len(cost)), cost],
        upper,
        np.r_[capacity, np.zeros(len(wip))],
        np.hstack([flow, np.zeros((len(flow), others))]),
        np.ones(len(flow)),
        bounds + [(0, None)] * others,
    )
    return result.fun if result.status == 0 else np.inf


def peak(center, t):
    usable = center.usable_hours[t]
    return robust_lp(center, t, usable[:, None], [1.0], np.zeros(len(usable)))


def is_robust(center):
    return all(peak(center, t) <= LIMIT for t in range(len(center.periods)))


def least_extra_hours(center, t):
    return robust_lp(
        center, t, np.diag(center.max_utilization[t]), np.ones(len(center.machines)), center.usable_hours[t]
    )


def algorithm_1(center, t, epsilon=1e-5):
    if peak(center.at_theta(0), t) > LIMIT:
        return None
    low, high = 0.0, 1.0
    while high - low > epsilon:
        middle = (low + high) / 2
        low, high = (middle, high) if peak(center.at_theta(middle), t) <= LIMIT else (low, middle)
    return low


def appendix_a(center, t, weights, totals):
    """The largest `weights @ demand` with each family at its total."""
    bounds = list(
        zip(
            center.nominal[t] - center.deviation[t, 0],
            center.nominal[t] + center.deviation[t, 1],
            strict=True,
        )
    )
    return -linprog(-weights, A_eq=center.member.astype(float), b_eq=totals, bounds=bounds).fun


def appendix_b(center, t, demand):
    """The least total overtime, on the machines that have hours; infinite if an operation has none."""
    machines = len(center.machines)
    hours = (demand @ visits(center))[center.pair_operation] * center.hours_per_unit
    flow, bounds = _flows(
        center, t, demand, center.qualified[t] & (center.usable_hours[t, center.pair_machine] > 0)
    )
    result = linprog(
        np.r_[np.zeros(len(hours)), np.ones(machines)],
        np.hstack([hours * (center.pair_machine == np.arange(machines)[:, None]), -np.eye(machines)]),
        center.usable_hours[t],
        np.hstack([flow, np.zeros((len(flow), machines))]),
        np.ones(len(flow)),
        bounds + [(0, None)] * machines,
    )
    return result.fun if result.status == 0 else np.inf


def least_certain_cut(center, t):
    """The fewest units to drop so that (2)-(6) hold, with flows in units."""
    machines, operations = np.arange(len(center.machines)), np.arange(len(center.operations))
    on_machine = center.hours_per_unit * (center.pair_machine == machines[:, None])
    result = linprog(
        np.r_[np.zeros(len(center.cost)), np.ones(len(center.products))],
        np.hstack([on_machine, np.zeros((len(machines), len(center.products)))]),
        center.usable_hours[t],
        np.hstack([center.pair_operation == operations[:, None], visits(center).T]),
        center.nominal[t] @ visits(center),
        [(0, None if is_open else 0) for is_open in center.qualified[t]]
        + [(0, q) for q in center.nominal[t]],
    )
    return result.fun


def in_set(center, t, demand):
    low, high = center.nominal[t] - center.deviation[t, 0], center.nominal[t] + center.deviation[t, 1]
    budget = np.maximum(center.budget[t], center.member @ low)
    return bool(
        (demand >= low - 1e-7).all()
        and (demand <= high + 1e-7).all()
        and (center.member @ demand <= budget + 1e-7).all()
    )
