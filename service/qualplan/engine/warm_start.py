"""The warm start: what the engine keeps about one work center between calls.

Nothing here is taken as true. It is matched to the data at hand by name, and then checked or priced anew.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qualplan.engine.period.proof import Certificate
from qualplan.fab.center import NO_ORDER, Flags, Floats, Ints, WorkCenter
from qualplan.proof.policy import Affine, ByCorner, Halves, Policy
from qualplan.proof.rule import DecisionRule, RiseShares, Transfers

_CERTIFICATES_A_PERIOD = 3  # today's qualifications, those with the plan, and one more
_MOST_PRICE_VALUES = 300_000  # bounds what the kept cuts take: 2.4 MB


class Prices(NamedTuple):
    """A cut's source: some machines, each with a weight and the share of each product's range it faces."""

    period: int
    machines: Ints
    weights: Floats
    use: Floats  # machines × P, or one row if all face the same demand


@dataclass(frozen=True, eq=False)
class _Names:
    """What the indices meant when something was stored."""

    periods: tuple[str, ...]
    machines: tuple[str, ...]
    operations: tuple[str, ...]
    products: tuple[str, ...]
    pair_operation: Ints
    pair_machine: Ints
    pair_digest: bytes

    @classmethod
    def of(cls, center: WorkCenter) -> "_Names":
        names = center.machines, center.operations, center.products
        return cls(
            tuple(center.period_index), *names, center.pair_operation, center.pair_machine, center.pair_digest
        )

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


def _where(stored: tuple[str, ...], names: tuple[str, ...]) -> Ints:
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
    if names.same_pairs(center) and names.products == center.products:
        return policy
    stored, product = names.pairs_now(center), np.append(_where(center.products, names.products), -1)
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
        self._kept: dict[str, list[_Kept]] = {}
        self._search: tuple[_Names, list[Prices], Ints] | None = None

    def certificate(self, center: WorkCenter, t: int) -> Certificate | None:
        """Of the certificates kept for this period, the one whose open pairs were most like today's."""
        kept = self._kept.get(center.periods[t].period)
        if not kept:
            return None
        names, _, (policy, weights, demands) = min(kept, key=lambda entry: _distance(entry, center, t))
        machines, products = _where(names.machines, center.machines), _where(names.products, center.products)
        demands = _pick(_pick(demands, machines), products, axis=1)
        return Certificate(_renamed(policy, names, center), _pick(weights, machines), demands)

    def keep_certificate(self, center: WorkCenter, t: int, certificate: Certificate) -> None:
        label = center.periods[t].period
        others = [entry for entry in self._kept.get(label, ()) if _distance(entry, center, t) > 0]
        # Of the others the one with the fewest open pairs stays longest: it is what revalidation asks about.
        lasting = sorted(others, key=lambda entry: int(entry.is_open.sum()))[:1]
        others = lasting + [entry for entry in others if entry is not lasting[0]]
        new = _Kept(_Names.of(center), center.qualified[t].copy(), certificate)
        self._kept[label] = [new, *others[: _CERTIFICATES_A_PERIOD - 1]]
        for past in set(self._kept.copy()) - set(center.period_index):
            self._kept.pop(past, None)

    def last_plan(self, center: WorkCenter) -> Ints:
        """The last search's orders that can still start when they were to."""
        if self._search is None:
            return np.full(len(center.cost), NO_ORDER)
        names, _, starts = self._search
        period = np.append(_where(tuple(center.period_index), names.periods), NO_ORDER)
        starts = period[np.append(starts, NO_ORDER)[names.pairs_now(center)]]
        in_time = center.ready_if_started[starts, np.arange(len(starts))] < len(center.periods)
        return np.where(in_time, starts, NO_ORDER)

    def last_prices(self, center: WorkCenter) -> list[Prices]:
        """The prices from which the last search made its cuts."""
        if self._search is None:
            return []
        names, kept, _ = self._search
        periods = _where(tuple(center.period_index), names.periods)
        machines, products = _where(center.machines, names.machines), _where(names.products, center.products)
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
        self._search = _Names.of(center), list(prices[:fitting]), starts


def _distance(kept: _Kept, center: WorkCenter, t: int) -> int:
    if not kept.names.same_pairs(center):
        return len(center.cost) + 1
    return int(np.count_nonzero(kept.is_open != center.qualified[t]))
