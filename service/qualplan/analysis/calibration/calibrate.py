"""Deviations and budgets from a history of forecasts and actual demand."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qualplan.analysis.calibration.quantiles import BORROWED, Fit, Outcome, Record, fit, try_out
from qualplan.fab.center import Flags
from qualplan.fab.checks.budgets import family_totals
from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.values import AMOUNT, LARGEST, NAME, judge
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import Budget, Demand, Fab, Family

_MOST_REFITS = 12


class Observation(NamedTuple):
    """Rows of one product and period add up. With no `actual` yet, it is a forecast still to be planned."""

    product: str
    period: str
    forecast: float
    actual: float | None = None


@dataclass(frozen=True)
class ProductSpread:
    product: str | None  # None: any product that is not listed
    periods: int  # of its own history that were used
    deviation_share: float  # of the quantity
    forecast_scale: float  # quantity over forecast; 1 unless bias is removed
    # The ends of a lopsided range, over the quantity. `deviation_share` is then its wider side, at most 1.
    low_share: float | None = None
    high_share: float | None = None


@dataclass(frozen=True)
class FamilyLimit:
    family: str | None  # None: any family that is not listed
    budget_factor: float  # on the family's total quantity


@dataclass(frozen=True)
class Reached:
    cases: int
    coverage: float | None  # None without cases


@dataclass(frozen=True)
class Holdout:
    """What a fit on the earlier periods alone covers in the later ones."""

    fitted_periods: int
    tested_periods: int
    products: Reached  # demands within their deviation
    not_exceeded: Reached  # demands not above it: the side that overloads machines
    established: Reached  # `products`, by how much history the product had
    sparse: Reached
    new: Reached
    budgets: Reached  # family totals within their budget
    whole_periods: Reached  # periods in which all of that held at once
    ceiling: Reached  # `products` at the widest range: a deviation of the whole quantity, or any top
    refit_every: int  # periods, for the next two: each fit sees only what came before it
    products_refitted: Reached
    budgets_refitted: Reached


@dataclass(frozen=True)
class Calibration:
    coverage: float  # as asked for
    actual_over_forecast: float  # in total; far from 1, the forecast is biased
    holdout: Holdout
    products: tuple[ProductSpread, ...]
    families: tuple[FamilyLimit, ...]

    def applied_to(self, fab: Fab, firm_periods: int = 1) -> Fab:
        """The fab with these deviations and budgets in place of its own, past its firm periods.

        A row keeps its `quantity_low` and `quantity_high` where the history can say nothing of it, as for a
        launch. Its rise is then added to its families' budgets.
        """
        firm = {row.period for row in sorted(fab.periods, key=lambda row: row.start)[:firm_periods]}
        spreads = {row.product: row for row in self.products}
        rows = [(row, spreads.get(row.product, spreads[None])) for row in fab.demand]
        demand = tuple(row if row.period in firm else _spread(row, spread) for row, spread in rows)
        totals = family_totals(fab.families, (row[:3] for row in demand))
        kept = (row for row, spread in rows if _keeps_range(row, spread))
        rises = family_totals(
            fab.families, ((*r[:2], (r.quantity_high or r.quantity) - r.quantity) for r in kept)
        )
        factors = {row.family: row.budget_factor for row in self.families}
        budgets = [row for row in fab.budgets if row.period in firm] + [
            Budget(
                family,
                period,
                float(f"{total * factors.get(family, factors[None]) + rises.get((family, period), 0):.12g}"),
            )
            for (family, period), total in sorted(totals.items())
            if period not in firm
        ]
        return replace(fab, demand=demand, budgets=tuple(budgets))


def calibrate(
    history: Sequence[Observation],
    families: Iterable[Family] = (),
    *,
    coverage: float = 0.9,
    holdout: float = 0.25,
    recent: int | None = None,
    remove_bias: bool = False,
    lopsided: bool = False,
) -> Calibration:
    """Fit deviations and budgets that each hold in a share `coverage` of the periods.

    `history` is in order of time. Its last share `holdout` first tests a fit on the rest; the result is
    then fitted on all of it. `recent` limits each fit to that many of its latest periods. With `lopsided`,
    each side of a range is fitted to the errors on that side.
    """
    _check(history, coverage, holdout, recent)
    members = sorted(set(families))
    products = sorted({row.product for row in history} | {row.product for row in members})
    names = sorted({row.family for row in members})
    record = _record(history, products, names, members)
    count = len(record.forecast)
    cut = max(count - max(round(count * holdout), 1), 0)

    def fitted_before(end: int) -> Fit:
        return fit(_before(record, end, recent), coverage, remove_bias, lopsided)

    final, whole = fitted_before(count), _before(record, count, recent)
    used = [*(whole.forecast > 0).sum(axis=0).tolist(), 0]
    shares = np.maximum(final.fall, final.rise).clip(max=1)
    columns = [shares, final.scale, *([1 - final.fall, 1 + final.rise] if lopsided else [])]
    return Calibration(
        coverage,
        float(np.nansum(whole.actual) / np.nansum(whole.forecast)),
        _test(record, _before(record, cut, recent), cut, fitted_before, lopsided),
        tuple(map(ProductSpread, [*products, None], used, *(column.tolist() for column in columns))),
        tuple(map(FamilyLimit, [*names, None], final.factor.tolist())),
    )


def open_demand(history: Sequence[Observation]) -> tuple[Demand, ...]:
    """The forecasts of the periods after the last actual, or else those of the last period."""
    periods = list(dict.fromkeys(row.period for row in history))
    closed = {row.period for row in history if row.actual is not None}
    last_closed = max((t for t, period in enumerate(periods) if period in closed), default=-1)
    wanted = set(periods[last_closed + 1 :] or periods[-1:])
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for row in history:
        if row.period in wanted:
            totals[row.product, row.period] += row.forecast
    return tuple(Demand(product, period, total) for (product, period), total in totals.items())


def _check(history: Sequence[Observation], coverage: float, holdout: float, recent: int | None) -> None:
    faults = [
        Fault("bad-option", f"{value} is out of range. Use a share between 0 and 1, such as {usual}.", name)
        for name, value, usual in (("coverage", coverage, 0.9), ("holdout", holdout, 0.25))
        if not 0 < value < 1
    ]
    if recent is not None and recent < 1:
        faults.append(Fault("bad-option", f"{recent} is out of range. Use 1 or more.", "recent"))
    for column, rule in zip(Observation._fields, (NAME, NAME, AMOUNT, AMOUNT), strict=True):
        for value, row in {getattr(row, column): row for row in history}.items():
            if verdict := judge(value, rule, optional=column == "actual"):
                message = f"{verdict} (The row for {quoted(row.product)} in {quoted(row.period)}.)"
                faults.append(Fault(verdict.code, message, "history", column=column))
    if faults:
        raise InputError(faults)


def _record(
    history: Sequence[Observation], products: list[str], names: list[str], members: list[Family]
) -> Record:
    closed = {row.period for row in history if row.actual is not None}
    in_order = dict.fromkeys(row.period for row in history if row.period in closed)
    period, product, family = (
        {name: i for i, name in enumerate(all_)} for all_ in (in_order, products, names)
    )
    forecast, actual = np.zeros((2, len(period), len(product)))
    seen = np.zeros(forecast.shape, dtype=bool)
    for row in history:
        if row.period in period:
            cell = period[row.period], product[row.product]
            forecast[cell] += row.forecast
            actual[cell] += math.nan if row.actual is None else row.actual
            seen[cell] = True
    unknown = ~seen | np.isnan(actual)
    forecast[unknown] = actual[unknown] = np.nan
    member = np.zeros((len(family), len(product)), dtype=bool)
    for name, its_family in members:
        member[family[its_family], product[name]] = True
    return Record(forecast, actual, member)


def _before(record: Record, end: int, recent: int | None) -> Record:
    earlier = record.during(max(end - (recent or end), 0), end)
    if not (earlier.forecast > 0).any():
        message = "Too short: it needs forecasts with actuals in one period to fit on, and in one to test on."
        raise InputError([Fault("short-history", message, "history")])
    return earlier


def _test(
    record: Record, earlier: Record, cut: int, fitted_before: Callable[[int], Fit], lopsided: bool
) -> Holdout:
    later, fitted = record.during(cut), fitted_before(cut)
    cases, inside, above, family_cases, within = try_out(fitted, later)
    whole = np.ones_like(fitted.fall)
    widest = try_out(fitted._replace(fall=whole, rise=whole * (LARGEST if lopsided else 1)), later)
    known = (earlier.forecast > 0).sum(axis=0)
    step = math.ceil(len(later.forecast) / _MOST_REFITS)
    rounds = [
        try_out(fitted_before(t), record.during(t, t + step)) for t in range(cut, len(record.forecast), step)
    ]
    refitted = Outcome(*map(np.vstack, zip(*rounds, strict=True)))
    all_held = np.logical_and.reduce(np.hstack([inside, within]), axis=1)
    return Holdout(
        len(earlier.forecast),
        len(later.forecast),
        products=_reached(inside, cases),
        not_exceeded=_reached(~above, cases),
        established=_reached(inside, cases & (known >= BORROWED)),
        sparse=_reached(inside, cases & (known > 0) & (known < BORROWED)),
        new=_reached(inside, cases & (known == 0)),
        budgets=_reached(within, family_cases),
        whole_periods=_reached(all_held, cases.sum(axis=1) > 0),
        ceiling=_reached(widest.inside, cases),
        refit_every=step,
        products_refitted=_reached(refitted.inside, refitted.cases),
        budgets_refitted=_reached(refitted.within_budget, refitted.family_cases),
    )


def _reached(held: Flags, cases: Flags) -> Reached:
    return Reached(int(cases.sum()), float(held[cases].mean()) if cases.any() else None)


def _keeps_range(row: Demand, spread: ProductSpread) -> bool:
    """No share of 0 says anything, and a planner knows a new product better than its peers' errors do."""
    given = row.quantity_low is not None or row.quantity_high is not None
    return given and not (row.quantity and spread.periods)


def _spread(row: Demand, spread: ProductSpread) -> Demand:
    keeps = _keeps_range(row, spread)
    quantity = row.quantity if keeps else _times(row.quantity, spread.forecast_scale)
    low, high = (row.quantity_low, row.quantity_high) if keeps else (None, None)
    if spread.low_share is None or spread.high_share is None:
        deviation = min(float(f"{quantity * spread.deviation_share:.6g}"), quantity)
        return row._replace(quantity=quantity, deviation=deviation, quantity_low=low, quantity_high=high)
    return row._replace(
        quantity=quantity,
        deviation=None,
        quantity_low=min(_times(quantity, spread.low_share), quantity) if low is None else low,
        quantity_high=max(_times(quantity, spread.high_share), quantity) if high is None else high,
    )


def _times(quantity: float, share: float) -> float:
    return quantity if share == 1 else float(f"{quantity * share:.6g}")
