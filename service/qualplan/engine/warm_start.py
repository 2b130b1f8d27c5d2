"""The warm start: what the engine keeps about one work center between calls.

Nothing here is taken as true. It is matched to the data at hand by name, and then checked or priced anew.
"""

import hashlib
from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qualplan.engine.parameters import OUTAGES
from qualplan.engine.period.proof import Certificate, PeriodProof
from qualplan.fab.center import NO_ORDER, Flags, Floats, Ints, WorkCenter
from qualplan.proof.policy import Affine, ByCorner, Halves, Policy
from qualplan.proof.rule import DecisionRule, RiseShares, Transfers

_CERTIFICATES_A_PERIOD = 3  # today's qualifications, those with the plan, and one more
_MOST_GIVEN_UP = 32
_MOST_PRICE_VALUES = 300_000  # bounds what the kept cuts take: 2.4 MB

_Case = tuple[str, str | None]  # a period's label, and the machine that is down
_Cohort = str | tuple[str, int]  # a product, with its lag if it has one


class Prices(NamedTuple):
    """A cut's source: some machines, each with a weight and the share of each product's range it faces."""

    period: int
    machines: Ints
    weights: Floats
    use: Floats  # machines × P, or one row if all face the same demand


@dataclass(frozen=True, eq=False)
class _Names:
    """What the indices meant when something was stored."""

    machines: tuple[str, ...]
    operations: tuple[str, ...]
    products: tuple[_Cohort, ...]
    pair_operation: Ints
    pair_machine: Ints
    pair_digest: bytes

    @classmethod
    def of(cls, center: WorkCenter) -> "_Names":
        names = center.machines, center.operations, _cohorts(center)
        return cls(*names, center.pair_operation, center.pair_machine, center.pair_digest)

    def same_pairs(self, center: WorkCenter) -> bool:
        return self.pair_digest == center.pair_digest

    def pairs_now(self, center: WorkCenter) -> Ints:
        """For each of the work center's pairs its stored index, or -1."""
        if self.same_pairs(center):
            return np.arange(len(center.cost))
        stored = np.full((len(self.operations) + 1, len(self.machines) + 1), -1)
        stored[self.pair_operation, self.pair_machine] = np.arange(len(self.pair_machine))
        operation, machine = (
            _where(self.operations, center.operations),
            _where(self.machines, center.machines),
        )
        pairs: Ints = stored[operation[center.pair_operation], machine[center.pair_machine]]
        return pairs


def _case(center: WorkCenter, t: int) -> _Case:
    return center.periods[t].period, center.machine_down(t)


def _cases(center: WorkCenter) -> tuple[_Case, ...]:
    return tuple(_case(center, t) for t in range(len(center.periods)))


def _cohorts(center: WorkCenter) -> tuple[_Cohort, ...]:
    if not center.lag.any():
        return center.products
    return tuple(
        (name, lag) if lag else name for name, lag in zip(center.products, center.lag.tolist(), strict=True)
    )


def _where(stored: tuple[Hashable, ...], names: tuple[Hashable, ...]) -> Ints:
    if stored == names:
        return np.arange(len(names))
    index = {name: i for i, name in enumerate(stored)}
    return np.array([index.get(name, -1) for name in names], dtype=np.int64)


def _pick(values: Floats, index: Ints, axis: int = 0) -> Floats:
    """Zero where the index is -1."""
    shape = [1 if i == axis else size for i, size in enumerate(values.shape)]
    return np.take(np.concatenate([values, np.zeros(shape)], axis), index, axis)


def _renamed(policy: Policy, names: _Names, center: WorkCenter) -> Policy:
    """The policy in the work center's indices. A pair or a product that is gone becomes -1."""
    if names.same_pairs(center) and names.products == _cohorts(center):
        return policy
    stored, product = names.pairs_now(center), np.append(_where(_cohorts(center), names.products), -1)
    pair = np.full(len(names.pair_machine) + 1, -1)
    pair[stored[stored >= 0]] = np.flatnonzero(stored >= 0)

    def renamed(choice: Affine) -> Affine:
        if not isinstance(choice, DecisionRule):
            return _pick(choice, stored)
        steady, rises, transfers = choice
        return DecisionRule(
            _pick(steady, stored),
            RiseShares(pair[rises.pair], product[rises.product], rises.share),
            Transfers(pair[transfers.up], pair[transfers.down], product[transfers.product], transfers.share),
        )

    def rebuilt(part: Policy) -> Policy:
        if isinstance(part, Halves):
            return Halves(int(product[part.product]), rebuilt(part.lower), rebuilt(part.upper))
        return ByCorner(tuple(map(renamed, part.choices))) if isinstance(part, ByCorner) else renamed(part)

    return rebuilt(policy)


class _Kept(NamedTuple):
    names: _Names
    is_open: Flags
    certificate: Certificate


class WarmStart:
    """Policies, prices, cuts and the last plan. Bounded in size, and safe to use from one thread a period."""

    def __init__(self) -> None:
        self._kept: dict[_Case, list[_Kept]] = {}
        self._given_up: deque[tuple[bytes, float, float]] = deque(maxlen=_MOST_GIVEN_UP)
        self._search: tuple[_Names, tuple[_Case, ...], list[Prices], Ints] | None = None

    def certificate(self, center: WorkCenter, t: int) -> Certificate | None:
        """Of the certificates kept for this period, the one whose open pairs were most like today's.

        An outage that has none yet starts from its period's.
        """
        case = _case(center, t)
        kept = self._kept.get(case) or self._kept.get((case[0], None))
        if not kept:
            return None
        names, _, (policy, weights, demands) = min(kept, key=lambda entry: _distance(entry, center, t))
        machines, products = _where(names.machines, center.machines), _where(names.products, _cohorts(center))
        demands = _pick(demands if len(demands) == 1 else _pick(demands, machines), products, axis=1)
        demands = np.broadcast_to(demands, (len(machines), len(products)))
        return Certificate(_renamed(policy, names, center), _pick(weights, machines), demands)

    def keep_certificate(self, center: WorkCenter, t: int, certificate: Certificate) -> None:
        case = _case(center, t)
        others = [entry for entry in self._kept.get(case, ()) if _distance(entry, center, t) > 0]
        # Of the others the one with the fewest open pairs stays longest: it is what revalidation asks about.
        lasting = sorted(others, key=lambda entry: int(entry.is_open.sum()))[:1]
        others = lasting + [entry for entry in others if entry is not lasting[0]]
        if center.adaptive:  # All machines face the same demand.
            certificate = certificate._replace(demands=certificate.demands[[certificate.weights.argmax()]])
        new = _Kept(_Names.of(center), center.qualified[t].copy(), certificate)
        self._kept[case] = [new, *others[: _room(center) - 1]]
        if case[1] is None:
            for past in [other for other in self._kept.copy() if other[0] not in center.period_index]:
                self._kept.pop(past, None)

    def give_up(self, center: WorkCenter, t: int, gap: float, proof: PeriodProof) -> None:
        """Note that no method got closer to this gap than this proof, so that it is not tried again."""
        self._given_up.append((_digest(center, t), gap, proof.peak - proof.bound))

    def gave_up(self, center: WorkCenter, t: int, gap: float, proof: PeriodProof) -> bool:
        """Whether this proof is as good as the best that an earlier try with the same data gave."""
        digest = _digest(center, t) if center.adaptive and self._given_up else None
        return any(
            known == digest and tried <= gap and proof.peak - proof.bound <= width + 1e-12
            for known, tried, width in self._given_up.copy()
        )

    def last_plan(self, center: WorkCenter) -> Ints:
        """The last search's orders that can still start when they were to."""
        if self._search is None:
            return np.full(len(center.cost), NO_ORDER)
        names, cases, _, starts = self._search
        period = np.append(_where(_cases(center), cases), NO_ORDER)
        starts = period[np.append(starts, NO_ORDER)[names.pairs_now(center)]]
        in_time = center.ready_if_started[starts, np.arange(len(starts))] < len(center.periods)
        return np.where(in_time, starts, NO_ORDER)

    def last_prices(self, center: WorkCenter) -> list[Prices]:
        """The prices from which the last search made its cuts."""
        if self._search is None:
            return []
        names, cases, kept, _ = self._search
        periods = _where(_cases(center), cases)
        machines, products = _where(center.machines, names.machines), _where(names.products, _cohorts(center))
        prices = []
        for old in kept:
            here = machines[old.machines] >= 0
            if periods[old.period] >= 0 and here.any():
                use = _pick(old.use[here] if len(old.use) > 1 else old.use, products, axis=1)
                prices.append(
                    Prices(int(periods[old.period]), machines[old.machines[here]], old.weights[here], use)
                )
        return prices

    def keep_search(self, center: WorkCenter, prices: Sequence[Prices], starts: Ints) -> None:
        """`prices` come with the most useful first."""
        fitting = int((np.cumsum([entry.use.size for entry in prices]) <= _MOST_PRICE_VALUES).sum())
        self._search = _Names.of(center), _cases(center), list(prices[:fitting]), starts


def _room(center: WorkCenter) -> int:
    """For how many certificates a period."""
    size = len(center.periods) * (len(center.cost) + len(center.machines) * len(center.products))
    fitting = max(OUTAGES.kept_values // size, 1) if center.has_outages else _CERTIFICATES_A_PERIOD
    return min(fitting, _CERTIFICATES_A_PERIOD)


def _digest(center: WorkCenter, t: int) -> bytes:
    """Of all that period t's peak load depends on."""
    demands, routes = (
        center.demand_set(t),
        (center.route_operation, center.route_product, center.visits(t)),
    )
    pairs = center.qualified[t], center.hours_per_unit, center.usable_hours[t], center.waived[t]
    arrays = *pairs, *routes, demands.low, demands.high, demands.member, demands.room
    return hashlib.sha256(center.pair_digest + b"".join(array.tobytes() for array in arrays)).digest()


def _distance(kept: _Kept, center: WorkCenter, t: int) -> int:
    if not kept.names.same_pairs(center):
        return len(center.cost) + 1
    return int(np.count_nonzero(kept.is_open != center.qualified[t]))
