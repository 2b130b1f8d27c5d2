"""The changes that `whatif` can try, and the tables that result."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date

from qualplan.analysis.figures import listed
from qualplan.fab.checks.hints import hint, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import Capacity, Demand, Fab, Pair, Qualification, barred

_MOST = 1e12


@dataclass(frozen=True)
class ChangeDemand:
    """Multiply the forecast by `factor`, or set it to `quantity`. Its range goes with it."""

    name: str | None = None  # a product, or else a family; None: every product
    factor: float | None = None
    quantity: float | None = None  # for one product only
    periods: tuple[str, ...] = ()  # none: all


@dataclass(frozen=True)
class MachineDown:
    machine: str
    periods: tuple[str, ...] = ()  # none: all


@dataclass(frozen=True)
class ForceOrder:
    """The plan must hold this order. Naming another start for one of today's orders moves it.

    Any operation of a qualification group names the group's order.
    """

    operation: str
    machine: str
    start_period: str | None = None  # None: as in today's plan, or else the start that is ready soonest


@dataclass(frozen=True)
class BanOrder:
    """The plan must do without this pair, or its group. Work in progress on it is given up."""

    operation: str
    machine: str


Variation = ChangeDemand | MachineDown | ForceOrder | BanOrder


def changed_fab(fab: Fab, changes: Collection[Variation]) -> Fab:
    if faults := [fault for change in changes for fault in _faults(fab, change, changes)]:
        raise InputError(dict.fromkeys(faults))
    for change in changes:
        if isinstance(change, ChangeDemand):
            fab = _with_demand(fab, change)
        elif isinstance(change, MachineDown):
            fab = _with_outage(fab, change)
        elif isinstance(change, BanOrder) or change.start_period is not None:
            fab = _with_order_reopened(fab, change)
    return fab


def _unknown(noun: str, name: str, known: Collection[str]) -> Iterator[Fault]:
    if name not in known:
        yield Fault(f"unknown-{noun}", f"There is no {noun} {quoted(name)}.{hint(name, known)}")


def _faults(fab: Fab, change: Variation, changes: Collection[Variation]) -> Iterator[Fault]:
    labels = {row.period for row in fab.periods}
    if isinstance(change, ChangeDemand | MachineDown):
        for period in change.periods:
            yield from _unknown("period", period, labels)
    if isinstance(change, ChangeDemand):
        yield from _demand_faults(fab, change)
        return
    yield from _unknown("machine", change.machine, fab.work_center_of())
    if isinstance(change, MachineDown):
        return
    yield from _unknown("operation", change.operation, {row.operation for row in fab.qualifications})
    if isinstance(change, ForceOrder) and change.start_period is not None:
        yield from _unknown("period", change.start_period, labels)
    pair = change.operation, change.machine
    if isinstance(change, BanOrder) and any(
        row[:2] == pair and row.state == "qualified" and row.expires is None for row in fab.qualifications
    ):
        name = f"{quoted(pair[0])} on {quoted(pair[1])}"
        yield Fault("bad-change", f"{name} is qualified already, so there is no order to ban.")
    group = _group(fab, pair)
    if sum(isinstance(c, ForceOrder | BanOrder) and (c.operation, c.machine) in group for c in changes) > 1:
        name = f"{listed([quoted(operation) for operation, _ in sorted(group)])} on {quoted(pair[1])}"
        what = f"The order for {name}" if len(group) > 1 else name
        yield Fault("bad-change", f"{what} is named twice. Keep one change.")


def _group(fab: Fab, pair: Pair) -> set[Pair]:
    """The pairs of this one's order. Work in progress is an order apart from those still to be placed."""
    named = next((row for row in fab.qualifications if row[:2] == pair), None)
    if named is None or named.qualification_group is None or named.state == "blocked":
        return {pair}
    return {
        (row.operation, row.machine)
        for row in fab.qualifications
        if (row.machine, row.qualification_group) == (named.machine, named.qualification_group)
        and (row.state != "in_progress" or named.state == "in_progress")
    }


def _products(fab: Fab) -> set[str]:
    return {row.product for rows in (fab.demand, fab.routes, fab.families) for row in rows}


def _demand_faults(fab: Fab, change: ChangeDemand) -> Iterator[Fault]:
    products = _products(fab)
    if change.name is not None:
        yield from _unknown("product", change.name, products | {row.family for row in fab.families})
    values = [value for value in (change.factor, change.quantity) if value is not None]
    if len(values) != 1 or math.isnan(values[0]) or not 0 <= values[0] <= _MOST:
        yield Fault("bad-change", "A change of demand needs one factor or quantity, and cannot go below 0.")
    elif change.quantity is not None and change.name not in products:
        yield Fault("bad-change", "A quantity is for one product. For several, give a percentage.")


def _with_demand(fab: Fab, change: ChangeDemand) -> Fab:
    """Given deviations and ends keep their share of the quantity. Given budgets move with the total."""
    known = _products(fab)
    family = {row.product for row in fab.families if row.family == change.name}
    products = known if change.name is None else {change.name} if change.name in known else family
    periods = change.periods or [row.period for row in fab.periods]
    old = {(product, period): 0.0 for product in products for period in periods}
    for row in fab.demand:
        if row[:2] in old:
            old[row.product, row.period] += row.quantity
    new = {
        cell: total * (change.factor or 0) if change.quantity is None else change.quantity
        for cell, total in old.items()
    }

    demand, unplaced = [], {cell for cell in old if old[cell] == 0 < new[cell]}
    for row in fab.demand:
        if (cell := (row.product, row.period)) not in old:
            demand.append(row)
        elif old[cell] > 0:
            demand.append(_scaled(row, new[cell] / old[cell]))
        elif row.quantity_high and cell in unplaced:  # a launch gets a forecast, and keeps its range
            demand.append(row._replace(quantity=new[cell], quantity_high=max(row.quantity_high, new[cell])))
            unplaced.remove(cell)
        elif row.quantity_high:
            demand.append(row if new[cell] else _scaled(row, change.factor or 0.0))
    demand += [Demand(*cell, new[cell]) for cell in sorted(unplaced)]
    shift: dict[tuple[str, str], float] = defaultdict(float)
    for product, name in set(fab.families):
        for period in periods if product in products else ():
            shift[name, period] += new[product, period] - old[product, period]
    budgets = (
        row._replace(budget=max(row.budget + shift[row.family, row.period], 0.0)) for row in fab.budgets
    )
    return replace(fab, demand=tuple(demand), budgets=tuple(budgets))


def _scaled(row: Demand, factor: float) -> Demand:
    amounts = "quantity", "deviation", "quantity_low", "quantity_high"
    return row._replace(**{name: (value := getattr(row, name)) and value * factor for name in amounts})


def _with_outage(fab: Fab, change: MachineDown) -> Fab:
    periods, home = set(change.periods) or {row.period for row in fab.periods}, fab.work_center_of()
    down = {period: Capacity(change.machine, 0.0, home[change.machine], period) for period in sorted(periods)}
    kept = []
    for row in fab.capacity:
        if row.machine == change.machine and row.period in down:
            down[row.period] = row._replace(hours=0.0)
        else:
            kept.append(row)
    return replace(fab, capacity=(*kept, *down.values()))


def _with_order_reopened(fab: Fab, change: ForceOrder | BanOrder) -> Fab:
    def reopened(row: Qualification) -> Qualification:
        if row.state == "in_progress":
            row = row._replace(state="qualifiable", ready=None, expires=None)
        return barred(row, date.max) if isinstance(change, BanOrder) else row

    group = _group(fab, (change.operation, change.machine))
    under_way = {row[:2] for row in fab.qualifications if row[:2] in group and row.state == "in_progress"}
    if under_way and isinstance(fab, RunningFab):  # its start no longer counts against the limits
        fab = replace(fab, committed=tuple(o for o in fab.committed if under_way.isdisjoint(o.pairs)))
    return replace(
        fab, qualifications=tuple(reopened(row) if row[:2] in group else row for row in fab.qualifications)
    )
