"""What each deviation and budget adds to one period's peak load, and how far it may widen for free."""

from dataclasses import dataclass, replace

import numpy as np

from qualplan.analysis.duals import peak_rates
from qualplan.analysis.figures import tidy
from qualplan.engine import WarmStart
from qualplan.fab.center import RISE, Floats, WorkCenter
from qualplan.fab.run import Run
from qualplan.solving.measures.theta import period_theta
from qualplan.solving.variants import covered_part, related_products


@dataclass(frozen=True)
class ProductSensitivity:
    product: str
    period: str
    peak_load: float
    quantity: float
    deviation: float
    load_per_unit: float  # the rise of the peak load for one more unit of deviation
    hours_per_unit: float  # the same in hours, over all machines of the bottleneck
    load_share: float  # the part of the peak load that the whole deviation accounts for, at that rate
    free_widening: float  # units by which this deviation alone may surely grow with no new order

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

    @property
    def name(self) -> str:
        return self.family

    @property
    def effect(self) -> float:
        return self.load_per_unit * self.budget


def period_rates(
    center: WorkCenter, t: int, warm_start: WarmStart, run: Run
) -> tuple[list[ProductSensitivity], list[FamilySensitivity]]:
    """In a period that is overloaded already, "free" means that its peak load does not rise."""
    center, label = covered_part(center, t), center.periods[t].period
    rates = peak_rates(center, t, warm_start, run)
    proof, peak = rates.proof, tidy(rates.proof.peak)
    hours, headroom = center.usable_hours[t] @ (rates.weights > 0), max(proof.peak, 1.0) - proof.loads
    quantity, deviation = center.nominal[t], center.deviation[t, RISE]

    rate, related = rates.per_deviation, related_products(center) & (quantity > 0)
    free = np.minimum(_free(headroom, rates.ceilings.per_deviation), quantity - deviation)
    figures = np.stack([quantity, deviation, rate, rate * hours, rate * deviation, free], axis=1)
    products = [
        ProductSensitivity(center.products[p], label, peak, *map(tidy, figures[p]))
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
        )
        for f in np.flatnonzero(center.member @ related)
    ]
    return products, families


def widened(
    center: WorkCenter, row: ProductSensitivity, warm_start: WarmStart, run: Run
) -> ProductSensitivity:
    """The row of a robust period, with the free widening that the best split allows."""
    room = row.quantity - row.deviation
    if row.free_widening >= room * (1 - 1e-9):
        return row
    # Theta then stands for the share of its room that this one deviation takes.
    alone = (center.nominal[:, None] - center.deviation) * (np.array(center.products) == row.product)
    varied = replace(center, given_deviation=center.deviation, theta_base=alone)
    share = period_theta(varied, center.period_index[row.period], warm_start, run) or 0.0
    return replace(row, free_widening=max(row.free_widening, tidy(share * room)))


def _free(headroom: Floats, rates: Floats) -> Floats:
    """For each column of rates (M × n), the change that uses up the first machine's headroom."""
    free: Floats = np.divide(headroom[:, None], rates, out=np.full(rates.shape, np.inf), where=rates > 0).min(
        axis=0
    )
    return free
