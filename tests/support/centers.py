"""Seeded work centers that are full enough to need orders."""

import random
from dataclasses import replace

import numpy as np

from qualplan.fab.build import work_centers
from qualplan.fab.options import Options
from qualplan.fab.synthetic.generator import generate
from qualplan.fab.tables import Family
from tests.support.brute import Brute
from tests.support.fabs import qualifiable, qualified, random_fab, small_fab


def center_of(fab, **options):
    (center,) = work_centers(fab, Options(**options))
    return center


def tight_fab(seed, qualifiable_pairs=6, dates=True, fill=None):
    """A `random_fab` with each period's hours set so that, with every pair open, its peak load is `fill`.

    That is at the default theta. Without `fill` the hours lie between what all pairs and no orders need.
    """
    rng, fab = random.Random(seed), random_fab(seed, qualifiable_pairs, dates)
    center = center_of(fab)
    brute = Brute(center)
    capacity = []
    for t, (best, today) in enumerate(
        zip(brute.peaks(brute.earliest()), brute.peaks(brute.no_orders), strict=True)
    ):
        stretch, slack = 1.0, rng.uniform(0, 0.6)
        if 0 < best < np.inf:
            stretch = best / fill if fill else best * 1.02 + slack * min(today - best, best)
        rows = {row.machine: row for row in fab.capacity if row.period is None}
        capacity += [
            rows[machine]._replace(period=center.periods[t].period, hours=float(hours * stretch))
            for machine, hours in zip(center.machines, center.hours[t], strict=True)
        ]
    return replace(fab, capacity=tuple(capacity))


def tight_center(seed, qualifiable_pairs=6, fill=None, **options):
    return center_of(tight_fab(seed, qualifiable_pairs, fill=fill), **options)


def adaptive_center(seed, products=4, qualifiable_pairs=5, fill=None):
    """A work center under the adaptive split, in which products on different machines share a budget.

    Its hours are set as by `tight_fab`. Every third seed has overlapping families.
    """
    rng, names = random.Random(seed), [f"P{i}" for i in range(products)]
    operations, machines = [f"op{i}" for i in range(min(products, 5))], ["M0", "M1", "M2", "M3"]
    pairs = [(operation, machine) for operation in operations for machine in machines]
    held = {(operation, machines[i % 4]) for i, operation in enumerate(operations)} | set(
        rng.sample(pairs, 4)
    )
    offered = rng.sample(sorted(set(pairs) - held), qualifiable_pairs)
    costs = rng.choice([[None], [1, 2, 3], [0.7, 1.31, 2.5]])
    rows = [qualified(*pair, rng.uniform(0.8, 1.3)) for pair in sorted(held)]
    rows += [
        qualifiable(*pair, rng.uniform(0.8, 1.3), cost=rng.choice(costs), lead_time=rng.choice([0, 0, 1]))
        for pair in offered
    ]
    routes = {
        name: {rng.choice(operations): rng.choice([0, 0.3])} | {operations[i % 5]: rng.choice([1, 2])}
        for i, name in enumerate(names)
    }
    fab = small_fab(
        {name: [rng.uniform(10, 40) for _ in range(2)] for name in names},
        rows,
        {machine: rng.uniform(60, 140) for machine in machines},
        {name: {r: visits for r, visits in route.items() if visits} for name, route in routes.items()},
        {"F": names} | ({} if seed % 3 else {"G": names[1:3]}),
        rng.choice([None, [1, 0.9]]),
    )
    center = center_of(fab, theta=rng.choice([0.2, 0.5, 0.9]), firm_periods=0, split="adaptive")
    brute = Brute(center)
    best, today = brute.peaks(brute.earliest()), brute.peaks(brute.no_orders)
    stretch = best / fill if fill else best * 1.001 + rng.uniform(0, 0.7) * (today - best)
    return replace(center, hours=center.hours * stretch[:, None])


def wide_fab(seed, scale=0.025):
    """Too large for brute force, and quick for the reference. Odd seeds have overlapping families."""
    rng, fab = random.Random(seed), generate("b", seed, scale, periods=3)
    discounts = rng.choice([[None] * 3, [1, 0.95, 0.9]])
    costs = rng.choice([[None], [1, 2, 3], [0.7, 1.31, 2.5]])
    shared = [Family(row.product, "launch") for row in fab.families[::3]] if seed % 2 else []
    return replace(
        fab,
        periods=tuple(row._replace(discount=d) for row, d in zip(fab.periods, discounts, strict=True)),
        qualifications=tuple(row._replace(cost=rng.choice(costs)) for row in fab.qualifications),
        families=(*fab.families, *shared),
    )
