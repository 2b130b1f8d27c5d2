"""Quantiles of past forecast errors, for each product and family, with help for those that have few.

`numpy.quantile` with weights gives the same values, but makes a calibration about four times as slow.
See "Our code against libraries" in docs/benchmarks.md.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from qualplan.fab.center import Flags, Floats

BORROWED = 10  # the errors of its peers count as this many periods of a product's or family's own
_POOL_POINTS = 500
_LEVEL_STEPS = 40
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Record:
    """A history as T × P arrays. Both are NaN where a product has no closed row."""

    forecast: Floats
    actual: Floats
    member: Flags  # F × P

    def during(self, start: int, stop: int | None = None) -> Self:
        return replace(self, forecast=self.forecast[start:stop], actual=self.actual[start:stop])


class Fit(NamedTuple):
    """The last entry of each array is for a product or family that the history does not know."""

    scale: Floats  # P + 1: quantity over forecast
    fall: Floats  # P + 1: how far demand may lie below the quantity, over the quantity
    rise: Floats  # P + 1: and above it
    factor: Floats  # F + 1: budget over the family's total quantity


class Outcome(NamedTuple):
    """How a fit fares in some periods. What is neither forecast nor ordered is no case: it would flatter."""

    cases: Flags  # T × P
    inside: Flags  # T × P
    above: Flags  # T × P
    family_cases: Flags  # T × F
    within_budget: Flags  # T × F


def fit(record: Record, coverage: float, remove_bias: bool, lopsided: bool) -> Fit:
    """Errors drift, so a quantile of old ones covers too little of the new.

    A trial on the record's own last quarter finds how far the quantile must be raised to make up for that.
    """
    levels = np.linspace(coverage, 1, _LEVEL_STEPS, endpoint=False)
    cut = len(record.forecast) * 3 // 4
    for_shares = for_budgets = 0
    if (record.forecast[:cut] > 0).any():
        later = record.during(cut)
        trials = [
            try_out(trial, later) for trial in _fits(record.during(0, cut), levels, remove_bias, lopsided)
        ]
        for_shares = _first_to_reach([t.inside[t.cases] for t in trials], coverage)
        for_budgets = _first_to_reach([t.within_budget[t.family_cases] for t in trials], coverage)
    shares, budgets = _fits(record, levels[[for_shares, for_budgets]], remove_bias, lopsided)
    return shares._replace(factor=budgets.factor)


def try_out(fitted: Fit, later: Record) -> Outcome:
    quantity, actual = np.nan_to_num(later.forecast) * fitted.scale[:-1], np.nan_to_num(later.actual)
    share = np.where(actual > quantity, fitted.rise[:-1], fitted.fall[:-1])
    inside = np.abs(actual - quantity) <= quantity * share * _ROUNDING
    planned, ordered = quantity @ later.member.T, actual @ later.member.T
    within = ordered <= planned * fitted.factor[:-1] * _ROUNDING
    return Outcome(
        quantity + actual > 0, inside, ~inside & (actual > quantity), planned + ordered > 0, within
    )


def _first_to_reach(held_by_level: list[Flags], coverage: float) -> int:
    """A shortfall that chance explains (one standard error) is no reason to go higher."""
    cases = held_by_level[0].size
    if not cases:
        return 0
    reached = np.array([held.mean() for held in held_by_level])
    wanted = min(coverage, reached.max()) - np.sqrt(coverage * (1 - coverage) / cases)
    return int(np.argmax(reached >= wanted))


def _fits(record: Record, levels: Floats, remove_bias: bool, lopsided: bool) -> list[Fit]:
    scale = np.ones(record.member.shape[1] + 1)
    if remove_bias:
        (scale,) = _by_product(_ratios(record.actual, record.forecast), record.member, np.array([0.5]), 0)
        scale[scale == 0] = 1  # a product that is mostly not ordered keeps its forecast
    quantity = record.forecast * scale[:-1]
    errors = _ratios(record.actual, quantity) - 1
    if lopsided:  # Each side gets half of the misses. The range always holds the quantity.
        falls, rises = (
            _by_product(side, record.member, (1 + levels) / 2, 1).clip(min=0) for side in (-errors, errors)
        )
    else:  # A deviation is at most the quantity, so demand above twice the quantity is never covered.
        falls = rises = np.minimum(_by_product(np.abs(errors), record.member, levels, 1), 1.0)
    totals = _ratios(*(np.nan_to_num(values) @ record.member.T for values in (record.actual, quantity)))
    pool = _pool(totals) if _known(totals).size else np.ones(1)
    factors = np.array([_quantiles(_known(own), pool, levels, 1) for own in (*totals.T, pool[:0])]).T
    # The forecast itself always stays plausible.
    return [Fit(scale, *each) for each in zip(falls, rises, np.maximum(factors, 1.0), strict=True)]


def _ratios(actual: Floats, forecast: Floats) -> Floats:
    """NaN where nothing was forecast: no share of 0 says anything."""
    ratios: Floats = np.divide(actual, forecast, out=np.full_like(actual, np.nan), where=forecast > 0)
    return ratios


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _pool(values: Floats) -> Floats:
    """The known values, thinned out evenly if there are many."""
    known = np.sort(_known(values))
    kept: Floats = known[np.linspace(0, known.size - 1, min(known.size, _POOL_POINTS)).round().astype(int)]
    return kept


def _by_product(values: Floats, member: Flags, levels: Floats, unseen: int) -> Floats:
    """Levels × (P + 1). A product's peers are those of its families, or all if these have too little."""
    everyone = _pool(values)
    pools: dict[bytes, Floats] = {}
    quantiles = []
    for own, families in zip(values.T, member.T, strict=True):
        if families.tobytes() not in pools:
            peers = _pool(values[:, member[families].any(axis=0)])
            pools[families.tobytes()] = peers if peers.size >= 2 * BORROWED else everyone
        quantiles.append(_quantiles(_known(own), pools[families.tobytes()], levels, unseen))
    return np.array([*quantiles, _quantiles(everyone[:0], everyone, levels, unseen)]).T


def _quantiles(own: Floats, pool: Floats, levels: Floats, unseen: int) -> Floats:
    """With `unseen` 1 the coming period counts as a sample that may be the worst, as in a conformal bound."""
    borrowed = BORROWED if own.size else pool.size
    values = np.concatenate([own, pool])
    weights = np.concatenate([np.ones(own.size), np.full(pool.size, borrowed / pool.size)])
    order = np.argsort(values, kind="stable")
    # Only a product's own periods are few enough to need that caution, and it must not outweigh them.
    wanted = levels * (own.size + borrowed + unseen * own.size / (own.size + borrowed))
    places = np.searchsorted(np.cumsum(weights[order]), wanted / _ROUNDING)
    quantiles: Floats = values[order[np.minimum(places, values.size - 1)]]
    return quantiles
