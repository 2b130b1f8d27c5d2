"""The corners of a demand set.

The least peak load is convex in the demand and never falls as demand rises. So if any demand
overloads, one does that is a corner of the set and in which no product can rise.

SciPy's Qhull lists every corner and not only these, and takes two to five times as long for a family of 12 to
16 products. See "Our code against libraries" in docs/benchmarks.md.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from qualplan.fab.center import DemandSet, Flags, Floats, Ints, WorkCenter

_MOST_CANDIDATES = 3_000_000  # about 18 products in one family
_MOST_BASES = 20_000
_MOST_CORNERS = 2_000_000
_MOST_IN_A_PROOF = 100_000
_CANDIDATES_A_CORNER = 30  # about as many are tried for each corner that is found
_BATCH = 4096


class Corners(NamedTuple):
    products: Ints  # those that can rise and come to the work center
    rises: Floats  # corners × those products: the demand above the least


def period_corners(center: WorkCenter, t: int, most: int = _MOST_IN_A_PROOF) -> Corners | None:
    """All top corners of period t at once; None if there are more than about `most`."""
    matters = center.visitors(t, center.needed(t))
    return _listed(_Question(center.demand_set(t), matters, min(most, _MOST_IN_A_PROOF)))


class _Question:
    """Equal to another with the same numbers, since a search asks about one demand set again and again."""

    def __init__(self, demand_set: DemandSet, matters: Flags, most: int) -> None:
        self.arguments = demand_set, matters, most
        arrays = demand_set.low, demand_set.high, demand_set.member, demand_set.room, matters
        self._key = (*(array.tobytes() for array in arrays), most)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Question) and self._key == other._key


@lru_cache(maxsize=8)
def _listed(question: _Question) -> Corners | None:
    demand_set, matters, _ = question.arguments
    if (batches := top_corners(*question.arguments)) is None:
        return None
    products = np.flatnonzero(matters & (demand_set.high > demand_set.low))
    return Corners(products, np.concatenate([(batch - demand_set.low)[:, products] for batch in batches]))


def top_corners(demand_set: DemandSet, matters: Flags, most: int = _MOST_CORNERS) -> Iterator[Floats] | None:
    """Every such corner, in batches (n × P); None if there are too many.

    Products that do not matter (P) stay at their least demand, which leaves most room for the others.
    """
    low, high, member = demand_set.low, demand_set.high, demand_set.member
    unsure = matters & (high > low)
    binding = member @ ((high - low) * unsure) > demand_set.room
    shared = np.flatnonzero(unsure & member[binding].any(axis=0))
    base = np.where(unsure, high, low)
    inside = member[binding][:, shared]
    # SciPy would find these connected components too, but `plan` comes here and SciPy is slow to load.
    linked = inside @ inside.T  # families that share a product, and then those that others link
    for _ in range(len(linked).bit_length()):
        linked = linked @ linked
    group = np.array([linked[families.argmax()].argmax() for families in inside.T], dtype=np.int64)
    groups = []
    for products in (shared[group == g] for g in np.unique(group)):
        families = binding & member[:, products].any(axis=1)
        rises = _rises((high - low)[products], member[families][:, products], demand_set.room[families], most)
        if rises is None:
            return None
        groups.append((products, low[products] + rises))
    shape = [len(corners) for _, corners in groups] or [1]
    if np.prod(shape, dtype=float) > most:
        return None

    def batches() -> Iterator[Floats]:
        total = int(np.prod(shape))
        for start in range(0, total, _BATCH):
            picks = np.unravel_index(np.arange(start, min(start + _BATCH, total)), shape)
            demands = np.tile(base, (len(picks[0]), 1))
            for (products, corners), pick in zip(groups, picks, strict=False):
                demands[:, products] = corners[pick]
            yield demands

    return batches()


def _rises(width: Floats, member: Flags, room: Floats, most: int) -> Floats | None:
    """The top corners of 0 ≤ rise ≤ width, member @ rise ≤ room.

    At a corner k families are full, k products follow from that, and the rest are at a limit.
    """
    families, products = member.shape
    sizes = range(1, min(families, products) + 1)
    bases = [comb(products, k) * comb(families, k) for k in sizes]
    candidates = sum(n << (products - k) for k, n in enumerate(bases, 1))
    if sum(bases) > min(_MOST_BASES, most) or candidates > min(_MOST_CANDIDATES, _CANDIDATES_A_CORNER * most):
        return None
    matrix, slack = member.astype(float), 1e-12 * width.sum()
    found = []
    for k in sizes:
        at_top = (np.arange(1 << (products - k))[:, None] >> np.arange(products - k)) & 1
        for between in map(list, combinations(range(products), k)):
            rest = np.setdiff1d(np.arange(products), between)
            rises = np.zeros((len(at_top), products))
            rises[:, rest] = at_top * width[rest]
            left = room - rises @ matrix.T
            for full in map(list, combinations(range(families), k)):
                basis = matrix[np.ix_(full, between)]
                if abs(np.linalg.det(basis)) < 0.5:  # whole numbers, so it is singular
                    continue
                rises[:, between] = np.linalg.solve(basis, left[:, full].T).T
                spare = room - rises @ matrix.T
                stuck = (rises >= width - slack) | ((spare <= slack) @ member)
                valid = (rises >= -slack) & (rises <= width + slack) & stuck
                found.append(rises[valid.all(axis=1) & (spare >= -slack).all(axis=1)])
    return np.unique(np.clip(np.concatenate(found), 0, width), axis=0)
