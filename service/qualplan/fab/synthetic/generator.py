"""Seeded synthetic work centers with the statistics of the paper's section 5.1.

The paper gives sizes and spreads but no data, so the rest is our own choice. A few new products ramp up on
operations of their own, each qualified on one pilot machine: that is why the forecast itself needs orders.
Demand is then scaled so that the most any plan can absorb is about the paper's theta.
"""

from calendar import monthrange
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from qualplan.fab.center import Flags, Floats, Ints
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.synthetic.additions import (
    with_cycle_time,
    with_groups,
    with_launches,
    with_outage_shares,
    with_upkeep_costs,
)
from qualplan.fab.synthetic.peak_load import PeakGauge
from qualplan.fab.tables import Capacity, Demand, Fab, Family, Period, Qualification, Route

Kind = Literal["a", "b"]


class _Spread(NamedTuple):
    mean: float
    deviation: float
    least: float
    most: float

    def draw(self, rng: Generator, count: int) -> Floats:
        """From the beta distribution with these four figures, shifted so that a small sample has them too."""
        if self.deviation == 0:
            return np.full(count, self.mean)
        width = self.most - self.least
        middle = (self.mean - self.least) / width
        weight = middle * (1 - middle) / (self.deviation / width) ** 2 - 1
        sample = rng.beta(middle * weight, (1 - middle) * weight, count)
        standard = (sample - sample.mean()) / (sample.std() or 1.0)
        drawn: Floats = np.clip(self.mean + self.deviation * standard, self.least, self.most)
        return drawn


class _Profile(NamedTuple):
    machines: int
    starting_up: int  # machines with no qualification yet
    operations: int
    qualifiable: int  # pairs
    qualified: _Spread  # machines an operation
    held: _Spread  # operations a running machine
    visits: _Spread  # of a product to the work center
    throughput: _Spread
    availability: _Spread  # share of the period's length
    max_utilization: _Spread
    lead_times: tuple[float, float, float]  # shares of 0, 1 and 2 periods
    ideal_theta: float
    own_operations: int  # of a ramping product
    pilot_load: float  # that a ramping product puts on its pilot machine in the last period


_PROFILES = {
    "a": _Profile(
        machines=20,
        starting_up=0,
        operations=1208,
        qualifiable=2843,
        qualified=_Spread(4.2, 2.0, 1, 13),
        held=_Spread(251.3, 188.0, 25, 645),
        visits=_Spread(41.2, 11.0, 14, 72),
        throughput=_Spread(221.6, 126.7, 11.4, 527.8),
        availability=_Spread(0.59, 0.06, 0.44, 0.66),
        max_utilization=_Spread(0.95, 0, 0.95, 0.95),
        lead_times=(0.17, 0.06, 0.77),
        ideal_theta=0.77,
        own_operations=10,
        pilot_load=1.18,
    ),
    "b": _Profile(
        machines=30,
        starting_up=2,
        operations=401,
        qualifiable=1266,
        qualified=_Spread(3.5, 1.6, 1, 6),
        held=_Spread(51.4, 42.0, 3, 130),
        visits=_Spread(16.0, 4.3, 1, 28),
        throughput=_Spread(48.0, 13.9, 6.8, 83.3),
        availability=_Spread(0.75, 0.09, 0.36, 0.85),
        max_utilization=_Spread(0.80, 0.079, 0.63, 0.87),
        lead_times=(0.04, 0.82, 0.14),
        ideal_theta=0.294,
        own_operations=4,
        pilot_load=1.1,
    ),
}
_FAMILY_SIZES = (120, 64, 54)
_RAMPS_A_MACHINE = 0.08
_HOURS_A_MONTH = 730
_BLOCK = 2000  # operations whose machines are drawn at once


class _Shop(NamedTuple):
    """The sizes. The last products ramp, and the last operations are theirs."""

    machines: int
    operations: int
    products: int
    owner: Ints  # for each of those operations, the number of its ramp

    @property
    def ramps(self) -> int:
        return int(self.owner[-1]) + 1

    @property
    def shared(self) -> int:
        return self.operations - len(self.owner)


def generate(
    kind: Kind = "a",
    seed: int = 1,
    scale: float = 1.0,
    periods: int = 7,
    *,
    cycle_time_days: float = 0.0,
    group_size: int = 1,
    launches: int = 0,
    outage_share: float = 0.0,
    upkeep_costs: bool = False,
) -> Fab:
    """A work center like the paper's A or B, with `scale` times the operations and products.

    The keywords add what the paper lacks: steps over about `cycle_time_days` with a full line of wip, groups
    of up to `group_size` pairs, that many `launches` with lopsided ranges, machines' own outage shares around
    `outage_share`, and upkeep costs. Each leaves the rest of the fab as it is.
    """
    if kind not in _PROFILES or seed < 0 or not 0 < scale <= 100 or not 1 <= periods <= 1000:
        advice = "Use kind a or b, a seed of 0 or more, a scale above 0 and up to 100, and 1 to 1000 periods."
        raise InputError([Fault("bad-option", advice)])
    if not (0 <= cycle_time_days <= 365 and group_size >= 1 and launches >= 0 and 0 <= outage_share <= 1):
        advice = (
            "Use a cycle time of 0 to 365 days, a group size of 1 or more, 0 or more launches, and an outage "
            "share from 0 to 1."
        )
        raise InputError([Fault("bad-option", advice)])
    fab = _like_the_paper(kind, seed, scale, periods)
    # Each addition draws from a stream of its own, so that none changes another.
    steps, groups, shares, costs = (np.random.default_rng([seed, ord(kind), n]) for n in range(1, 5))
    if cycle_time_days:
        fab = with_cycle_time(fab, steps, cycle_time_days)
    if group_size > 1:
        fab = with_groups(fab, groups, group_size)
    if launches:
        fab = with_launches(fab, launches)
    if outage_share:
        fab = with_outage_shares(fab, shares, outage_share)
    return with_upkeep_costs(fab, costs) if upkeep_costs else fab


def _like_the_paper(kind: Kind, seed: int, scale: float, periods: int) -> Fab:
    profile, rng = _PROFILES[kind], np.random.default_rng([seed, ord(kind)])
    shop = _sizes(profile, scale)
    hours = (_HOURS_A_MONTH * profile.availability.draw(rng, shop.machines)).round()
    max_utilization = profile.max_utilization.draw(rng, shop.machines).round(2)
    family = rng.permutation(np.repeat([0, 1, 2], _shares(_FAMILY_SIZES, shop.products)))
    route_product, route_operation, visits = _routes(rng, profile, shop)
    demand = _demand(rng, shop, periods)

    pace = profile.throughput.draw(rng, shop.operations)
    pace[shop.shared :] = profile.throughput.mean - profile.throughput.deviation / 2  # new, so slow
    work = np.bincount(route_operation, visits * demand.mean(axis=0)[route_product]) / pace**0.3
    operation, machine, is_qualified = _pairs(rng, profile, shop, work)
    speed = rng.lognormal(0, 0.08, shop.machines)[machine] * rng.lognormal(0, 0.05, len(machine))
    throughput = (pace[operation] * speed / speed.mean()).clip(*profile.throughput[2:]).round(1)
    lead_time = rng.choice(3, len(machine), p=profile.lead_times)

    unit_load = 1 / throughput / (hours * max_utilization)[machine]
    gauge = PeakGauge(operation, machine, unit_load, route_product, route_operation, visits, family)
    on_pilot = (unit_load * is_qualified)[operation >= shop.shared]
    own_load = np.bincount(operation[operation >= shop.shared] - shop.shared, on_pilot)
    pilot_load = np.bincount(shop.owner, own_load * visits[route_operation >= shop.shared])
    ramp_top = profile.pilot_load * rng.uniform(0.96, 1.04, shop.ramps) / pilot_load
    _fill(rng, demand, ramp_top, gauge, np.where(is_qualified, -1, lead_time), profile.ideal_theta)

    calendar = _months(periods)
    m_name, r_name = _names("EQ", shop.machines), _names("OP", shop.operations)
    p_name = _names("P", shop.products)
    pairs = zip(operation, machine, is_qualified, throughput.tolist(), lead_time.tolist(), strict=True)
    routes = sorted(zip(route_product.tolist(), route_operation.tolist(), visits.tolist(), strict=True))
    return Fab(
        periods=calendar,
        capacity=tuple(
            Capacity(m_name[m], float(hours[m]), None, None, float(max_utilization[m]))
            for m in range(shop.machines)
        ),
        qualifications=tuple(
            Qualification(r_name[r], m_name[m], "qualified" if has else "qualifiable", rate, 1.0, lead)
            for r, m, has, rate, lead in pairs
        ),
        routes=tuple(Route(p_name[p], r_name[r], count) for p, r, count in routes),
        families=tuple(Family(p_name[p], f"F{family[p] + 1}") for p in range(shop.products)),
        demand=tuple(
            Demand(p_name[p], calendar[t].period, float(round(demand[t, p])))
            for p, t in np.argwhere(demand.T > 0.5)
        ),
    )


def _sizes(profile: _Profile, scale: float) -> _Shop:
    machines = max(round(profile.machines * scale**0.5), 4)
    operations = max(round(profile.operations * scale), 6)
    products = max(round(sum(_FAMILY_SIZES) * scale), 6)
    ramps = max(round(_RAMPS_A_MACHINE * machines), 1)
    owner = np.repeat(np.arange(ramps), min(profile.own_operations, operations // 3))
    return _Shop(machines, operations, products, owner)


def _shares(weights: tuple[int, ...], total: int) -> Ints:
    sizes: Ints = np.diff(np.round(np.cumsum((0, *weights)) * total / sum(weights))).astype(np.int64)
    return sizes


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{i:0{len(str(count))}}" for i in range(1, count + 1)]


def _months(count: int) -> tuple[Period, ...]:
    firsts = (date(2027 + t // 12, t % 12 + 1, 1) for t in range(count))
    return tuple(
        Period(f"{day:%Y-%m}", day, day.replace(day=monthrange(day.year, day.month)[1])) for day in firsts
    )


def _routes(rng: Generator, profile: _Profile, shop: _Shop) -> tuple[Ints, Ints, Floats]:
    """Sorted by operation. Products of one technology share operations, and every operation has a product."""
    mature, use = shop.products - shop.ramps, rng.lognormal(0, 0.7, shop.shared)
    length = profile.visits.draw(rng, shop.products).round().astype(np.int64)
    length[mature:] = round(profile.visits.mean)
    repeats = max(int(0.8 * profile.visits.mean * shop.ramps / len(shop.owner)), 1)
    first = rng.permutation(np.repeat(np.arange(mature), length[:mature]))[: shop.shared]
    product = [first, np.repeat(mature + shop.owner, repeats)]
    operation = [np.arange(shop.shared), np.repeat(np.arange(shop.shared, shop.operations), repeats)]
    for p, more in enumerate(length - np.bincount(np.concatenate(product), minlength=shop.products)):
        near = (rng.integers(shop.shared) + np.arange(min(shop.shared, 300))) % shop.shared
        operation.append(rng.choice(near, more, p=use[near] / use[near].sum()))
        product.append(np.full(more, p))
    stops = np.concatenate(operation) * shop.products + np.concatenate(product)
    keys, visits = np.unique(stops, return_counts=True)
    return keys % shop.products, keys // shop.products, visits.astype(np.float64)


def _demand(rng: Generator, shop: _Shop, periods: int) -> Floats:
    """T × P, before the ramps: a few products carry much of the volume, and each rises and fades."""
    size = rng.lognormal(0, 1.6, shop.products).clip(max=45)
    top = rng.uniform(-0.5, 1.5, shop.products)
    life = rng.uniform(0.25, 1.0, shop.products)
    cycle = np.exp(-0.5 * ((np.linspace(0, 1, periods)[:, None] - top) / life) ** 2)
    demand: Floats = size * np.where(cycle > 0.2, cycle, 0) * rng.lognormal(0, 0.15, cycle.shape)
    demand[:, 0] += 0.1  # no period is empty
    demand[:, -shop.ramps :] = 0
    return demand


def _pairs(rng: Generator, profile: _Profile, shop: _Shop, work: Floats) -> tuple[Ints, Ints, Flags]:
    """An operation suits machines of about one generation, and one with much work tends to have more."""
    idle = profile.starting_up * shop.machines // profile.machines
    running = rng.permutation(shop.machines)[idle:]
    held = np.zeros(shop.machines)
    held[running] = profile.held.draw(rng, len(running))
    rank = np.argsort(np.argsort(np.log(work + 1e-9) + rng.normal(0, 1.5, shop.operations)))
    have = np.sort(profile.qualified.draw(rng, shop.operations)).round()[rank].clip(max=len(running) - 1)
    have[shop.shared :] = 1
    could = np.zeros(shop.operations, dtype=np.int64)
    could[shop.shared :] = 4
    appetite = rng.gamma(3, size=shop.shared) * (1 + rank[: shop.shared] / shop.operations)
    rest = max(round(profile.qualifiable * shop.operations / profile.operations) - could.sum(), 0)
    could[: shop.shared] = rng.multinomial(rest, appetite / appetite.sum())
    pilots = np.argsort(-held, kind="stable")[shop.owner]  # well connected, so their other work can move

    # The heaviest operations go to any running machine, so one that holds few is still busy.
    light = 1 - 1.3 * (np.argsort(np.argsort(work)) / shop.operations) ** 8
    favor, closed, rows = np.zeros(shop.machines), np.where(held > 0, 0.0, -np.inf), []
    for start in range(0, shop.operations, _BLOCK):
        block = np.arange(start, min(start + _BLOCK, shop.operations))
        distance = np.abs(np.arange(shop.machines) - rng.uniform(0, shop.machines, (len(block), 1)))
        suited = rng.gumbel(size=distance.shape) - distance / (0.2 * shop.machines)
        for _ in range(20 if start == 0 else 0):  # until each machine holds about its share
            got = _best(suited + closed + favor * light[block, None], have[block]).sum(axis=0)
            favor += np.log((held / held.sum() * got.sum() + 1) / (got + 1))
        own = _best(suited + closed + favor * light[block, None], have[block])
        ramping = block >= shop.shared
        own[ramping] = np.arange(shop.machines) == pilots[block[ramping] - shop.shared, None]
        r, m = np.nonzero(own | _best(np.where(own, -np.inf, suited), could[block]))
        rows.append((block[r], m, own[r, m]))
    operation, machine, is_qualified = map(np.concatenate, zip(*rows, strict=True))
    return operation, machine, is_qualified


def _best(scores: Floats, counts: Floats | Ints) -> Flags:
    """In each row, that many of the highest scores."""
    best: Flags = np.argsort(np.argsort(-scores, axis=1), axis=1) < counts[:, None]
    return best


def _fill(rng: Generator, demand: Floats, top: Floats, gauge: PeakGauge, wait: Ints, theta: float) -> None:
    """Add the ramps, which end near `top`, and scale each period to what can be ready by then (`wait`)."""
    last, ramps = len(demand) - 1, slice(-len(top), None)
    growth = np.linspace(0.3, 1, last + 1) ** 1.5
    growth[:2] = growth[:2].clip(max=0.3)  # few orders can be ready this early
    demand /= demand.sum(axis=1, keepdims=True)
    mix, level = demand[last].copy(), 1.0
    for _ in range(3):  # the volume of the other products that fits beside the ramps
        peak = gauge.peak(mix, wait <= last, theta)
        level /= peak
        mix = demand[last] * level
        mix[ramps] = top * growth[last]
    volume = mix.sum()
    for t in range(last, -1, -1):
        demand[t, ramps] = top * growth[t]
        demand[t, : -len(top)] *= max(volume - demand[t, ramps].sum(), level)
        if t == 0:  # firm, and met as things stand
            demand[t] *= min(0.95 / gauge.peak(demand[t], wait < 0, 0), 1)
        else:
            fullness = 1 if t == last else rng.uniform(0.93, 0.99)
            demand[t] *= round(fullness / gauge.peak(demand[t], wait <= t, theta), 3)
