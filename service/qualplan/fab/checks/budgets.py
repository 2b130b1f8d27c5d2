"""A budget below its family's least demand leaves no demand in the set, and anything would pass."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from qualplan.fab.checks.findings import Findings
from qualplan.fab.checks.hints import quoted
from qualplan.fab.options import Options
from qualplan.fab.tables import Fab, Family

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
    """By family and period: the total when every product falls by its whole deviation."""
    in_order = [row.period for row in sorted(fab.periods, key=lambda row: row.start)]
    theta = {period: options.theta * (t >= options.firm_periods) for t, period in enumerate(in_order)}
    rows = (row for row in fab.demand if row.period in theta)
    falls = (
        (row, theta[row.period] * row.quantity if row.deviation is None else row.deviation) for row in rows
    )
    return family_totals(fab.families, ((*row[:2], max(row.quantity - fall, 0.0)) for row, fall in falls))


def family_totals(
    families: Iterable[Family], amounts: Iterable[tuple[str, str, float]]
) -> dict[tuple[str, str], float]:
    """Adds amounts by product and period up to totals by family and period."""
    families_of: dict[str, set[str]] = defaultdict(set)
    for product, family in families:
        families_of[product].add(family)
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for product, period, amount in amounts:
        for family in families_of[product]:
            totals[family, period] += amount
    return totals
