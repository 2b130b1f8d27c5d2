"""Small synthetic fabs whose answers are worked out by hand in the tests."""

import random
from dataclasses import replace

from qualplan.fab.tables import Capacity
from tests.analysis import paper
from tests.support.fabs import qualifiable, qualified, small_fab


def heavy_and_light(hours=160.0, periods=1, **more):
    """A takes 2 hours and B 1, with 50 of each in one family: E1 faces 150 + 50 θ hours."""
    routes = {"A": {"etch": 2}, "B": {"etch": 1}}
    demand = {"A": [50] * periods, "B": [50] * periods}
    return small_fab(demand, hours={"E1": hours}, routes=routes, families={"F": ["A", "B"]}, **more)


def shared_middle(middle_hours, *more_pairs):
    """E1 etches, E3 cleans, E2 does both. A + B is 100, so 40 hours on E2 are enough if the split may
    follow the demand. A fixed split leaves E2 half of each, and at θ 0.2 needs 50.
    """
    pairs = [
        qualified("etch", "E1"),
        qualified("etch", "E2"),
        qualified("clean", "E2"),
        qualified("clean", "E3"),
        *more_pairs,
    ]
    hours = {"E1": 30, "E2": middle_hours, "E3": 30}
    routes = {"A": {"etch": 1}, "B": {"clean": 1}}
    return small_fab({"A": [50], "B": [50]}, pairs, hours, routes, {"F": ["A", "B"]})


def with_a_spare_machine(middle_hours):
    """`shared_middle`, in which E4 could etch too."""
    return shared_middle(middle_hours, qualifiable("etch", "E4"))


def ladder():
    """E1 carries 80 (1 + θ) hours up to θ 0.25. E2, at cost 1, goes on to 0.5, and E3, at 10, to 0.75."""
    pairs = [qualified("etch", "E1"), qualifiable("etch", "E2"), qualifiable("etch", "E3", cost=10)]
    return small_fab({"A": [80]}, pairs, {"E2": 20, "E3": 20})


def lone_machines(*quantities):
    """Work center Wi has one machine Mi, with 100 hours, for product Pi with the i-th quantities by month."""
    numbers = range(len(quantities))
    return small_fab(
        {f"P{i}": quantities[i] for i in numbers},
        [qualified(f"op{i}", f"M{i}") for i in numbers],
        routes={f"P{i}": {f"op{i}": 1} for i in numbers},
        capacity=[Capacity(f"M{i}", 100, f"W{i}") for i in numbers],
    )


def flexible_center(seed, products=5, machines=4, operations=6, theta=0.4):
    """One period, several machines an operation, and families that overlap for odd seeds."""
    rng = random.Random(seed)
    names = [f"P{p}" for p in range(products)]
    pairs = [
        qualified(f"op{r}", f"M{m}", rng.uniform(0.7, 1.4))
        for r in range(operations)
        for m in rng.sample(range(machines), rng.choice([2, 2, 3]))
    ]
    routes = {
        name: {f"op{r}": rng.choice([1, 1, 2]) for r in rng.sample(range(operations), 2)} for name in names
    }
    families = {"F": names[:-1], "G": names[1:]} if seed % 2 else {"F": names}
    fab = small_fab({name: [rng.randint(10, 40)] for name in names}, pairs, routes=routes, families=families)
    return paper.center_of(fab, theta=theta)


def at_peak(center, load):
    """With its hours scaled so that the fullest period that has a finite peak reaches this load."""
    peaks = [paper.peak(center, t) for t in range(len(center.periods))]
    return replace(center, hours=center.hours * max((p for p in peaks if 0 < p < 1e9), default=load) / load)
