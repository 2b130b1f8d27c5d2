"""A budget below its family's least demand leaves no demand in the set, and anything would pass."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from qualplan.fab.checks.findings import Findings
from qualplan.fab.checks.hints import quoted
from qualplan.fab.options import Options
from qualplan.fab.tables import Demand, Fab, Family

BUDGET_TOO_LOW = "budget-too-low"
_ROUNDING = 1e-9


def check_budgets(found: Findings, options: Options) -> None:
    least = _least_demand(found.fab, options) if found.fab.budgets else {}
    for index, row in enumerate(found.fab.budgets):
        needed = least.get((row.family, row.period), 0.0)
        if row.budget < needed * (1 - _ROUNDING):
            message = (
                f"The budget of {quoted(row.family)} in {quoted(row.period)}, {row.budget:.10g}, is below "
                f"the family's least demand, {needed:.10g}, at theta {options.theta:g}. No demand would be "
                f"plausible. Use {needed:.10g} or more."
            )
            found.add(BUDGET_TOO_LOW, message, "budgets", index, "budget")


def raise_budgets(fab: Fab, options: Options) -> Fab:
    """The fab with no budget below its family's least demand."""
    least = _least_demand(fab, options)
    raised = (row._replace(budget=max(row.budget, least.get(row[:2], 0.0))) for row in fab.budgets)
    return replace(fab, budgets=tuple(raised))


def _least_demand(fab: Fab, options: Options) -> dict[tuple[str, str], float]:
    """By family and period: the total when every product falls to the low end of its range."""
    return family_totals(fab.families, ((*row[:2], low) for row, low in _low_ends(fab, options)))


def _low_ends(fab: Fab, options: Options) -> Iterator[tuple[Demand, float]]:
    in_order = [row.period for row in sorted(fab.periods, key=lambda row: row.start)]
    theta = {period: options.theta * (t >= options.firm_periods) for t, period in enumerate(in_order)}
    for row in fab.demand:
        if row.period in theta:
            fall = row.given_deviations()[0]
            yield row, max(row.quantity - (theta[row.period] * row.quantity if fall is None else fall), 0.0)


class CappedTop(NamedTuple):
    """A product whose `quantity_high` its family's budget puts out of reach."""

    product: str
    period: str
    family: str
    reach: float  # the most that the product's demand can be
    shortfall: float  # of the budget
    budget: float


def capped_tops(fab: Fab, options: Options) -> Iterator[CappedTop]:
    """A product rises furthest when all others in its family fall as far as they can."""
    lows: dict[tuple[str, str], float] = defaultdict(float)
    widths: dict[tuple[str, str], float] = defaultdict(float)
    for row, low in _low_ends(fab, options):
        lows[row[:2]] += low
        if row.quantity_high is not None and row.quantity_high > row.quantity:
            widths[row[:2]] += row.quantity_high - low
    least = _least_demand(fab, options)
    budgets = family_totals(fab.families, (row[:3] for row in fab.demand))
    budgets |= {(row.family, row.period): row.budget for row in fab.budgets}
    families_of = _families_of(fab.families)
    for (product, period), width in widths.items():
        for family in sorted(families_of[product]):
            budget = max(budgets[family, period], least[family, period])
            room = budget - least[family, period]
            if width - room > _ROUNDING * (budget + width):
                yield CappedTop(product, period, family, lows[product, period] + room, width - room, budget)


def _families_of(families: Iterable[Family]) -> dict[str, set[str]]:
    families_of: dict[str, set[str]] = defaultdict(set)
    for product, family in families:
        families_of[product].add(family)
    return families_of


def family_totals(
    families: Iterable[Family], amounts: Iterable[tuple[str, str, float]]
) -> dict[tuple[str, str], float]:
    """Adds amounts by product and period up to totals by family and period."""
    families_of = _families_of(families)
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for product, period, amount in amounts:
        for family in families_of[product]:
            totals[family, period] += amount
    return totals
