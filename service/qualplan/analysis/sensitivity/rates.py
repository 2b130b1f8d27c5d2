"""What each deviation and budget adds to one period's peak load, and how far it may widen for free."""

from dataclasses import dataclass, field, replace

import numpy as np

from qualplan.analysis.duals import peak_rates
from qualplan.analysis.figures import tidy
from qualplan.engine import WarmStart
from qualplan.fab.center import FALL, RISE, Flags, Floats, WorkCenter
from qualplan.fab.run import Run
from qualplan.solving.measures.theta import STEPS, common_step
from qualplan.solving.variants import covered_part, related_products


@dataclass(frozen=True)
class ProductSensitivity:
    product: str
    period: str
    peak_load: float
    quantity: float
    deviation: float  # how far it may rise
    load_per_unit: float  # the rise of the peak load for one more unit of deviation
    hours_per_unit: float  # the same in hours, over all machines of the bottleneck
    load_share: float  # the part of the peak load that the whole deviation accounts for, at that rate
    free_widening: float  # units by which this deviation alone may surely grow with no new order
    fall: float | None = field(default=None, kw_only=True)  # how far it may fall, if the range is lopsided
    demand_period: str = field(default="", kw_only=True)  # whose demand this is; `period` is the one it loads
    machine_down: str | None = field(default=None, kw_only=True)  # the outage that has this peak load

    @property
    def name(self) -> str:
        return self.product

    @property
    def effect(self) -> float:
        return self.load_share


@dataclass(frozen=True)
class FamilySensitivity:
    family: str
    period: str
    peak_load: float
    budget: float
    load_per_unit: float  # the rise of the peak load for one more unit of budget
    hours_per_unit: float
    free_widening: float | None  # None: without limit
    demand_period: str = field(default="", kw_only=True)
    machine_down: str | None = field(default=None, kw_only=True)

    @property
    def name(self) -> str:
        return self.family

    @property
    def effect(self) -> float:
        return self.load_per_unit * self.budget


def period_rates(
    center: WorkCenter, t: int, warm_start: WarmStart, run: Run, *, close: bool = True
) -> tuple[list[ProductSensitivity], list[FamilySensitivity]]:
    """In a period that is overloaded already, "free" means that its peak load does not rise.

    Unless they are `close`, only the free widenings are of use. They hold for this case alone.
    """
    center, label, down = covered_part(center, t), center.periods[t].period, center.machine_down(t)
    rates = peak_rates(center, t, warm_start, run, close=close)
    proof, peak = rates.proof, tidy(rates.proof.peak)
    hours, headroom = center.usable_hours[t] @ (rates.weights > 0), max(proof.peak, 1.0) - proof.loads
    quantity, (fall, rise), place = center.nominal[t], center.deviation[t], center.demand_period[t]

    related = related_products(center, t) & (quantity + rise > 0) & (place >= 0)
    lopsided, labels = ~np.isclose(fall, rise, rtol=1e-9, atol=0), list(center.period_index)
    rate = rates.per_side[RISE] + rates.per_side[FALL] * ((fall < quantity) | ~lopsided)
    share = (rates.per_side * center.deviation[t]).sum(axis=0)
    free = np.minimum(_free(headroom, rates.ceilings.per_deviation), _room(quantity, rise, lopsided))
    figures = np.stack([quantity, rise, rate, rate * hours, share, free], axis=1)
    products = [
        ProductSensitivity(
            center.products[p],
            label,
            peak,
            *map(tidy, figures[p]),
            fall=tidy(fall[p]) if lopsided[p] else None,
            demand_period=labels[place[p]],
            machine_down=down,
        )
        for p in np.flatnonzero(related)
    ]

    rate, free = rates.per_budget, _free(headroom, rates.ceilings.per_budget)
    families = [
        FamilySensitivity(
            family=center.families[f],
            period=label,
            peak_load=peak,
            budget=tidy(center.budget[t, f]),
            load_per_unit=tidy(rate[f]),
            hours_per_unit=tidy(rate[f] * hours),
            free_widening=None if np.isinf(free[f]) else tidy(free[f]),
            demand_period=labels[center.calendar_index[t] - center.family_lag[f]],
            machine_down=down,
        )
        for f in np.flatnonzero(center.member @ related)
    ]
    return products, families


def exact_widening(center: WorkCenter, row: ProductSensitivity, warm_start: WarmStart, run: Run) -> float:
    """The free widening that the best splits allow, in all that the row's demand loads. That is robust."""
    room = float(_room(row.quantity, row.deviation, row.fall is not None))
    if row.free_widening >= room * (1 - 1e-9):
        return row.free_widening
    # Theta then stands for the share of its room that this one deviation takes.
    dated = center.demand_period == list(center.period_index).index(row.demand_period)
    alone = room * (dated & (np.array(center.products) == row.product))
    varied = replace(center, given_deviation=center.deviation, theta_base=np.stack([alone, alone], axis=1))
    return max(row.free_widening, tidy(common_step(varied, 0, warm_start, run)[0] / STEPS * room))


def _room(quantity: Floats | float, rise: Floats | float, lopsided: Flags | bool) -> Floats:
    """The most widening asked about: until a deviation is its quantity, or a lopsided top has doubled."""
    return np.where(lopsided, quantity + rise, quantity - rise)


def _free(headroom: Floats, rates: Floats) -> Floats:
    """For each column of rates (M × n), the change that uses up the first machine's headroom."""
    free: Floats = np.divide(headroom[:, None], rates, out=np.full(rates.shape, np.inf), where=rates > 0).min(
        axis=0
    )
    return free
