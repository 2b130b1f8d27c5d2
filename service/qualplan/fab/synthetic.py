"""Seeded synthetic work centers with the statistics of the paper's section 5.1.

The paper gives sizes and spreads but no data. Which products ramp, and how full the machines are, is our
own choice, made so that a few orders are needed at the forecast and many at a high theta.
"""

from calendar import monthrange
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from qualplan.fab.center import Flags, Floats, Ints
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import Capacity, Demand, Fab, Family, Period, Qualification, Route

Kind = Literal["a", "b"]


class _Spread(NamedTuple):
    mean: float
    deviation: float
    least: float
    most: float

    def draw(self, rng: Generator, count: int) -> Floats:
        return np.clip(rng.normal(self.mean, self.deviation, count), self.least, self.most)


class _Profile(NamedTuple):
    machines: int
    starting_up: int  # machines with no qualification yet
    operations: int
    qualified: _Spread  # machines an operation
    qualifiable: float  # the mean number for an operation
    visits: _Spread  # of a product to the work center
    throughput: _Spread
    availability: _Spread  # share of the period's length
    max_utilization: _Spread
    lead_times: tuple[float, float, float]  # shares of 0, 1 and 2 periods
    load: float  # of a well-split forecast, with every pair that could be ready


_PROFILES = {
    "a": _Profile(
        20, 0, 1208, _Spread(4.2, 2.0, 1, 13), 2843 / 1208, _Spread(41.2, 11.0, 14, 72),
        _Spread(221.6, 126.7, 11.4, 527.8), _Spread(0.59, 0.06, 0.44, 0.66), _Spread(0.95, 0, 0.95, 0.95),
        (0.17, 0.06, 0.77), 0.72,
    ),
    "b": _Profile(
        30, 2, 401, _Spread(3.5, 1.6, 1, 6), 1266 / 401, _Spread(16.0, 4.3, 1, 28),
        _Spread(48.0, 13.9, 6.8, 83.3), _Spread(0.75, 0.09, 0.36, 0.85), _Spread(0.80, 0.079, 0.63, 0.87),
        (0.04, 0.82, 0.14), 0.86,
    ),
}  # fmt: skip
_PRODUCTS, _FAMILY_SHARES = 238, (120 / 238, 64 / 238, 54 / 238)
_HOURS_A_MONTH = 730


def generate(kind: Kind = "a", seed: int = 1, scale: float = 1.0, periods: int = 7) -> Fab:
    """A work center like the paper's A or B, with `scale` times the operations and products."""
    if kind not in _PROFILES or seed < 0 or not 0 < scale <= 1000 or not 1 <= periods <= 1000:
        advice = (
            "Use kind a or b, a seed of 0 or more, a scale above 0 and up to 1000, and 1 to 1000 periods."
        )
        raise InputError([Fault("bad-option", advice)])
    profile, rng = _PROFILES[kind], np.random.default_rng([seed, ord(kind)])
    machines = max(round(profile.machines * scale**0.5), 3)
    operations, products = max(round(profile.operations * scale), 3), max(round(_PRODUCTS * scale), 3)

    hours = (_HOURS_A_MONTH * profile.availability.draw(rng, machines)).round()
    max_utilization = profile.max_utilization.draw(rng, machines).round(2)
    operation, machine, is_qualified = _pairs(rng, profile, operations, machines)
    speed = rng.lognormal(0, 0.1, machines)[machine] * rng.lognormal(0, 0.05, len(machine))
    throughput = (
        (profile.throughput.draw(rng, operations)[operation] * speed).clip(*profile.throughput[2:]).round(1)
    )
    lead_time = rng.choice(3, len(machine), p=profile.lead_times)
    route_product, route_operation, visits = _routes(rng, profile, products, operations)
    demand = _demand(rng, products, periods)
    for t in range(periods):
        volume = np.bincount(route_operation, visits * demand[t, route_product], operations)
        share = volume[operation] / throughput / (hours * max_utilization)[machine]
        ready = is_qualified | ((lead_time <= t) & (t > 0))
        demand[t] *= profile.load / _balanced_peak(operation[ready], machine[ready], share[ready], machines)

    calendar = _months(periods)
    family = rng.choice(len(_FAMILY_SHARES), products, p=_FAMILY_SHARES)
    m_name, r_name, p_name = _names("EQ", machines), _names("OP", operations), _names("P", products)
    pairs = zip(operation, machine, is_qualified, throughput.tolist(), lead_time.tolist(), strict=True)
    routes = zip(route_product, route_operation, visits.tolist(), strict=True)
    return Fab(
        periods=calendar,
        capacity=tuple(
            Capacity(m_name[m], float(hours[m]), None, None, float(max_utilization[m]))
            for m in range(machines)
        ),
        qualifications=tuple(
            Qualification(r_name[r], m_name[m], "qualified" if has else "qualifiable", rate, 1.0, lead)
            for r, m, has, rate, lead in pairs
        ),
        routes=tuple(Route(p_name[p], r_name[r], count) for p, r, count in routes),
        families=tuple(Family(p_name[p], f"F{family[p] + 1}") for p in range(products)),
        demand=tuple(
            Demand(p_name[p], calendar[t].period, float(round(demand[t, p])))
            for p, t in np.argwhere(demand.T > 0.5)
        ),
    )


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{i:0{len(str(count))}}" for i in range(1, count + 1)]


def _months(count: int) -> tuple[Period, ...]:
    firsts = (date(2027 + t // 12, t % 12 + 1, 1) for t in range(count))
    return tuple(
        Period(f"{day:%Y-%m}", day, day.replace(day=monthrange(day.year, day.month)[1])) for day in firsts
    )


def _pairs(rng: Generator, profile: _Profile, operations: int, machines: int) -> tuple[Ints, Ints, Flags]:
    """An operation suits machines of about one generation, and some machines are far more in favor."""
    favor = rng.lognormal(0, 0.7, machines)
    starting_up = rng.choice(machines, profile.starting_up * machines // profile.machines, replace=False)
    running = np.ones(machines, dtype=bool)
    running[starting_up] = False
    rows = []
    for r, have in enumerate(profile.qualified.draw(rng, operations).round().astype(int)):
        suited = np.exp(-np.abs(np.arange(machines) - rng.uniform(0, machines)) / (0.15 * machines))
        odds = suited * favor * running
        own = rng.choice(machines, min(have, running.sum() - 1), replace=False, p=odds / odds.sum())
        suited[own] = 0
        count = min(rng.negative_binomial(3, 3 / (3 + profile.qualifiable)), machines - len(own))
        others = rng.choice(machines, count, replace=False, p=suited / suited.sum())
        rows += sorted([(r, m, 1) for m in own] + [(r, m, 0) for m in others])
    operation, machine, is_qualified = np.array(rows, dtype=np.int64).T
    return operation, machine, is_qualified.astype(bool)


def _routes(rng: Generator, profile: _Profile, products: int, operations: int) -> tuple[Ints, Ints, Floats]:
    """Products of one technology share operations, and every operation has a product."""
    use = rng.lognormal(0, 0.8, operations)
    window = min(operations, 300)
    stops = [rng.integers(products, size=operations) * operations + np.arange(operations)]
    for p, count in enumerate(profile.visits.draw(rng, products)):
        near = (rng.integers(operations) + np.arange(window)) % operations
        more = max(round(count - operations / products), 1)
        stops.append(p * operations + rng.choice(near, more, p=use[near] / use[near].sum()))
    keys, visits = np.unique(np.concatenate(stops), return_counts=True)
    return keys // operations, keys % operations, visits.astype(np.float64)


def _demand(rng: Generator, products: int, periods: int) -> Floats:
    """T × P: a few products carry most of the volume, and each rises and fades over some months."""
    size = rng.lognormal(0, 1.6, products)
    top, life = rng.uniform(-3, periods + 3, products), rng.uniform(2, 7, products)
    cycle = np.exp(-0.5 * ((np.arange(periods)[:, None] - top) / life) ** 2)
    demand: Floats = size * np.where(cycle > 0.15, cycle, 0) * rng.lognormal(0, 0.15, (periods, products))
    demand[:, 0] += 0.01  # no period is empty
    return demand


def _balanced_peak(operation: Ints, machine: Ints, share: Floats, machines: int) -> float:
    """The peak load after moving work off the fuller machines, round by round."""
    split, peak = np.ones(len(operation)), np.inf
    for _ in range(150):
        split /= np.bincount(operation, split)[operation]
        loads = np.bincount(machine, split * share, machines)
        peak = min(peak, loads.max())
        split = split * np.exp(-loads[machine] / loads.max()) + 1e-12
    return float(peak)
