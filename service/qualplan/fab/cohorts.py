"""The demand that loads each period of a work center.

A period's demand is spread evenly over its days and moved by a step's offset, so one period is loaded by the
demand of several. Each of those is a *cohort*: a product of its own, whose *lag* says how many periods
earlier its demand is dated. Without offsets there are only the fab's products, at lag 0.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qualplan.fab.center import IN_THE_LINE, Flags, Floats, Ints
from qualplan.fab.dates.calendar import Calendar
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import Fab, Route

_DUST = 1e-12  # of a period's demand: what rounding leaves where a step only touches a period


class Started(NamedTuple):
    """A product's wafers in the line. Each batch was started evenly from its first day until its end."""

    first: Floats  # ordinals of days
    end: Floats  # equal to `first` for wafers that were started at one moment
    quantity: Floats


class Market(NamedTuple):
    """The demand side, which all work centers share. Periods are those of the calendar."""

    first: Floats  # T: the ordinal of each period's first day
    end: Floats  # T: that of the day after its last
    products: dict[str, int]
    families: dict[str, int]
    member: Flags
    nominal: Floats
    given_deviation: Floats
    theta_base: Floats
    budget: Floats
    budget_given: Flags
    in_the_line: dict[str, Started]


class Cohorts(NamedTuple):
    """The fields of `WorkCenter` with these names."""

    products: tuple[str, ...]
    families: tuple[str, ...]
    lag: Ints
    family_lag: Ints
    member: Flags
    nominal: Floats
    given_deviation: Floats
    theta_base: Floats
    budget: Floats
    budget_given: Flags
    route_product: Ints
    route_operation: Ints
    route_visits: Floats


def numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: i for i, name in enumerate(sorted(set(names)))}


def market_of(fab: Fab, calendar: Calendar, firm_periods: int) -> Market:
    products = numbered(row.product for table in (fab.routes, fab.families, fab.demand) for row in table)
    families = numbered(row.family for row in fab.families)
    member = np.zeros((len(families), len(products)), dtype=bool)
    for row in fab.families:
        member[families[row.family], products[row.product]] = True
    nominal = np.zeros((len(calendar.periods), len(products)))
    given, theta_base = np.zeros((2, len(calendar.periods), 2, len(products)))
    # Sorted, so that segments add up to the same float in any row order.
    for demand in sorted(fab.demand, key=lambda row: row.segment or ""):
        if demand.period in calendar.index:
            t, p = calendar.index[demand.period], products[demand.product]
            nominal[t, p] += demand.quantity
            for side, deviation in enumerate(demand.given_deviations()):
                if deviation is None:
                    theta_base[t, side, p] += demand.quantity
                else:  # A stored row may be wrong, which the checks report. It must not shrink the set.
                    given[t, side, p] += max(deviation, 0.0)
    theta_base[:firm_periods] = 0
    budget = nominal @ member.T
    budget_given = np.zeros(budget.shape, dtype=bool)
    for limit in fab.budgets:
        if limit.period in calendar.index and limit.family in families:
            cell = calendar.index[limit.period], families[limit.family]
            budget[cell], budget_given[cell] = limit.budget, True
    first = np.array([row.start.toordinal() for row in calendar.periods], dtype=float)
    end = np.array([row.end.toordinal() + 1 for row in calendar.periods], dtype=float)
    demands = member, nominal, given, theta_base, budget, budget_given
    return Market(first, end, products, families, *demands, _in_the_line(fab, calendar))


def _in_the_line(fab: Fab, calendar: Calendar) -> dict[str, Started]:
    """No wafer counts twice: a planned period's demand holds its starts, and WIP replaces ended demand."""
    batches = defaultdict(list)
    planned = {day for day in {row.started for row in fab.wip} if calendar.holds(day)}
    for wip in fab.wip:
        if wip.started not in planned:
            batches[wip.product].append((wip.started.toordinal(), wip.started.toordinal(), wip.quantity))
    if isinstance(fab, RunningFab):
        ended = {row.period: row for row in fab.as_sent.periods if row.end < fab.today}
        counted = {row.product for row in fab.wip}
        for row in fab.as_sent.demand if ended else ():
            if row.period in ended and row.product not in counted:
                period = ended[row.period]
                batches[row.product].append(
                    (period.start.toordinal(), period.end.toordinal() + 1, row.quantity)
                )
    return {product: Started(*np.array(sorted(rows), dtype=float).T) for product, rows in batches.items()}


def cohorts_of(market: Market, routes: Sequence[Route], operations: Mapping[str, int]) -> Cohorts:
    """For the route rows of one work center."""
    product = np.array([market.products[row.product] for row in routes], dtype=np.int64)
    operation = np.array([operations[row.operation] for row in routes], dtype=np.int64)
    visits = np.array([row.visits for row in routes], dtype=float)
    offset = np.array([row.offset_days or 0 for row in routes], dtype=float)
    order = np.lexsort((offset, product, operation))
    product, operation, visits, offset = product[order], operation[order], visits[order], offset[order]
    # With no offset, the wafers in the line have passed their steps, and each period has the same visits.
    row, lag, shares = _landings(market, product, offset) if offset.any() else _on_the_day(len(routes))
    lags, columns, families = _cohorts(market, product[row], lag)
    place = {cohort: p for p, cohort in enumerate(zip(lags.tolist(), columns.tolist(), strict=True))}
    cohort = np.array([place[key] for key in zip(lag.tolist(), product[row].tolist(), strict=True)], np.int64)
    count = max(len(columns), 1)
    stops, stop = np.unique(operation[row] * count + cohort, return_inverse=True)
    route_visits = np.array([np.bincount(stop, share * visits[row], len(stops)) for share in shares], float)

    names, family_names = list(market.products), list(market.families)
    family_lags, family = families
    nominal = _lagged(market.nominal, lags, columns)
    for p in np.flatnonzero(lags == IN_THE_LINE):
        nominal[:, p] = market.in_the_line[names[columns[p]]].quantity.sum()
    return Cohorts(
        tuple(names[p] for p in columns),
        tuple(family_names[f] for f in family),
        lags,
        family_lags,
        market.member[family][:, columns] & (family_lags[:, None] == lags),
        nominal,
        _lagged(market.given_deviation, lags, columns),
        _lagged(market.theta_base, lags, columns),
        _lagged(market.budget, family_lags, family),
        _lagged(market.budget_given, family_lags, family),
        stops % count,
        stops // count,
        route_visits,
    )


def _on_the_day(rows: int) -> tuple[Ints, Ints, Floats]:
    return np.arange(rows), np.zeros(rows, dtype=np.int64), np.ones((1, rows))


def _landings(market: Market, product: Ints, offset: Floats) -> tuple[Ints, Ints, Floats]:
    """Route rows, each with a lag, and the share of that cohort that is at the step in a period (T × n)."""
    offsets, kind = np.unique(offset, return_inverse=True)
    count, none = len(market.first), np.zeros(0, dtype=np.int64)
    parts = [(none, none, np.zeros((count, 0)))]
    landing = _shares(market, market.first, market.end, offsets)
    for lag in range(1 - count, count):
        periods = np.arange(max(lag, 0), count + min(lag, 0))
        shares = np.zeros((count, len(offsets)))
        shares[periods] = landing[periods, periods - lag]
        rows = np.flatnonzero(shares.sum(axis=0)[kind])
        parts.append((rows, np.full(len(rows), lag), shares[:, kind[rows]]))
    for name, (first, end, quantity) in market.in_the_line.items():
        rows = np.flatnonzero(product == market.products.get(name, -1))
        if len(rows) and quantity.any():
            own, own_kind = np.unique(offset[rows], return_inverse=True)
            shares = (quantity / quantity.sum() @ _shares(market, first, end, own))[:, own_kind]
            loads = np.flatnonzero(shares.sum(axis=0))
            parts.append((rows[loads], np.full(len(loads), IN_THE_LINE), shares[:, loads]))
    row, lags, shares = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    return row, lags, shares


def _shares(market: Market, first: Floats, end: Floats, offsets: Floats) -> Floats:
    """Periods × batches × offsets: the share of each batch that the offset moves into the period."""
    since, until = ((day[:, None] - first)[:, :, None] - offsets for day in (market.first, market.end))
    days = (end - first)[:, None]
    spread = (np.clip(until, 0, days) - np.clip(since, 0, days)) / np.maximum(days, 1)
    return np.where(days > 0, spread * (spread > _DUST), (since <= 0) & (until > 0))


def _cohorts(market: Market, product: Ints, lag: Ints) -> tuple[Ints, Ints, tuple[Ints, Ints]]:
    """Each cohort's lag and product, and the same of the families, for these visitors.

    Lag 0 has all products. Another has its visitors, and the products that share a budget with them.
    """
    cohorts, families = [np.arange(len(market.products))], [np.arange(len(market.families))]
    lags = [0, *(each for each in np.unique(lag).tolist() if each)]
    for each in lags[1:]:
        visiting = np.bincount(product[lag == each], minlength=len(market.products)) > 0
        budgets = (market.member @ visiting) & (each != IN_THE_LINE)
        cohorts.append(np.flatnonzero(visiting | market.member[budgets].any(axis=0)))
        families.append(np.flatnonzero(budgets))
    lag, family_lag = (np.repeat(lags, list(map(len, parts))) for parts in (cohorts, families))
    return lag, np.concatenate(cohorts), (family_lag, np.concatenate(families))


def _lagged(by_period: NDArray[Any], lags: Ints, columns: Ints) -> NDArray[Any]:
    """These columns (of the last axis), each moved down by its lag. Outside the calendar there is 0."""
    count = len(by_period)
    moved = np.zeros((*by_period.shape[:-1], len(columns)), dtype=by_period.dtype)
    for lag in np.unique(lags[np.abs(lags) < count]).tolist():
        source = by_period[max(-lag, 0) : count - max(lag, 0)]
        moved[max(lag, 0) : count + min(lag, 0), ..., lags == lag] = source[..., columns[lags == lag]]
    return moved
