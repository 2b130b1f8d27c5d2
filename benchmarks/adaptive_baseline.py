"""The baseline of the adaptive split: plain column-and-constraint generation on HiGHS (Zeng and Zhao, 2013).

The master MIP has a split for each demand found so far. The subproblem, a MIP too, looks for a demand that
overloads the master's plan. A plan is robust only once that MIP has proved that there is none.
"""

import math
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qualplan.engine.benders.candidates import Candidates, list_candidates
from qualplan.engine.period.counterpart import add_counterpart
from qualplan.engine.period.loads import period_loads
from qualplan.fab.build import work_centers
from qualplan.fab.center import Floats, Ints, WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import OutOfTime, Run
from qualplan.numerics.highs import Program
from qualplan.proof.packing import plausible_demand
from qualplan.reading.inspection import read_fab


class Baseline(NamedTuple):
    cost: float  # infinite unless a plan was proved
    bound: float
    seconds: float


def plain_generation(folder: Path, theta: float, limit: float, *, run: Run) -> Baseline:
    """For a fab of one work center. Reading it is not timed."""
    (center,) = work_centers(read_fab(folder), Options(theta=theta, split="adaptive"))
    started, run, bound = time.perf_counter(), Run.lasting(limit, run.threads), 0.0
    candidates, master = list_candidates(center, ()), Program(mip_abs_gap=1e-9)
    take, periods = candidates.add_columns(master, integer=True), range(len(center.periods))
    found = {t: center.nominal[t] for t in periods}
    try:
        while found:
            for t, demand in found.items():
                _add_demand(master, take, center, candidates, t, demand)
            solution = master.solve(run)
            bound = max(bound, candidates.round_up(max(solution.bound, 0.0)) * candidates.unit)
            if solution.status != "optimal":
                raise OutOfTime
            planned, found = center.with_starts(candidates.starts(solution.values[take] > 0.5)), {}
            for t in reversed(periods):  # The last ones are most often the tightest.
                if (demand := _overloading(planned, t, run)) is not None:
                    found[t] = demand
                    break
    except OutOfTime:
        return Baseline(math.inf, bound, time.perf_counter() - started)
    return Baseline(bound, bound, time.perf_counter() - started)


def _add_demand(
    master: Program, take: Ints, center: WorkCenter, candidates: Candidates, t: int, demand: Floats
) -> None:
    demand = plausible_demand(center.demand_set(t), demand)
    loads = period_loads(center, t, center.ideal().qualified[t]).at_demand(demand)
    split = add_counterpart(master, loads, limit=ROBUST_LIMIT).split
    new = np.flatnonzero(~center.qualified[t, loads.pairs])
    row = np.full(len(center.cost), -1)
    row[loads.pairs[new]] = np.arange(len(new))
    opening = np.flatnonzero((candidates.ready <= t) & (row[candidates.pair] >= 0))
    opened = row[candidates.pair[opening]], take[opening], -1.0
    master.add_rows(len(new), (np.arange(len(new)), split[new], 1.0), opened, upper=0.0)


def _overloading(center: WorkCenter, t: int, run: Run) -> Floats | None:
    """The dual of the balancing LP over the demand set, with the knapsack's KKT conditions as rows."""
    demands, program = center.demand_set(t), Program(mip_max_improving_sols=1)
    width, families, products = demands.high - demands.low, len(demands.room), len(center.products)
    pairs = np.flatnonzero(center.qualified[t] & center.usable_pairs(t))
    operation, machine = center.pair_operation[pairs], center.pair_machine[pairs]
    most = np.maximum(center.volume(t, demands.high), 1e-300)
    whole = center.hours_per_unit[pairs] * most[operation] / center.usable_hours[t, machine]
    dearest = np.full(len(most), np.inf)
    np.minimum.at(dearest, operation, whole)
    dearest[np.isinf(dearest)] = 0.0

    weight = program.add_columns(len(center.machines))
    price = program.add_columns(len(most), cost=-center.volume(t, demands.low) / most, upper=dearest)
    program.add_rows(1, (0, weight, 1.0), lower=1.0, upper=1.0)
    each = np.arange(len(pairs))
    program.add_rows(len(pairs), (each, price[operation], 1.0), (each, weight[machine], -whole), upper=0.0)

    # In shares of each product's range: gain ≤ beyond + budgets' prices, with equality where it is used.
    gain = center.visits(t) * width[center.route_product] / most[center.route_operation]
    big = np.bincount(center.route_product, gain * dearest[center.route_operation], products)
    span = np.maximum(demands.member @ width, 1e-300)
    share, room = demands.member * width / span[:, None], demands.room / span
    top = (demands.member * big / np.maximum(share, 1e-300)).max(axis=1, initial=0.0)
    use, beyond = program.add_columns(products, upper=1.0), program.add_columns(products, cost=-1.0)
    budget = program.add_columns(families, cost=-room)
    used, full, tight = (
        program.add_columns(n, upper=1.0, integer=True) for n in (products, products, families)
    )
    p, f, (family, member) = np.arange(products), np.arange(families), np.nonzero(share)
    slack = (
        (p, beyond, 1.0),
        (member, budget[family], share[family, member]),
        (center.route_product, price[center.route_operation], -gain),
    )
    program.add_rows(products, *slack, lower=0.0)
    program.add_rows(products, *slack, (p, used, top @ share), upper=top @ share)
    program.add_rows(products, (p, use, 1.0), (p, used, -1.0), upper=0.0)
    program.add_rows(products, (p, beyond, 1.0), (p, full, -big), upper=0.0)
    program.add_rows(products, (p, use, 1.0), (p, full, -1.0), lower=0.0)
    program.add_rows(families, (family, use[member], share[family, member]), upper=room)
    program.add_rows(families, (family, use[member], share[family, member]), (f, tight, -room), lower=0.0)
    program.add_rows(families, (f, budget, 1.0), (f, tight, -top), upper=0.0)
    # Any overloading demand will do, and where there is none the MIP is infeasible.
    value = (0, price, center.volume(t, demands.low) / most), (0, beyond, 1.0), (0, budget, room)
    program.add_rows(1, *value, lower=ROBUST_LIMIT + 1e-5)
    solution = program.solve(run)
    if len(solution.values):
        return demands.low + solution.values[use] * width
    if solution.status == "stopped":
        raise OutOfTime
    return None
