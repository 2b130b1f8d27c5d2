"""The inner problem (9)-(11): how far demand can rise above its least, weighted by a machine's loads.

With disjoint families that is a fractional knapsack in each. With overlapping ones an LP proposes a rise
and prices, and neither is trusted: the rise is cut back into the set, and the ceiling follows from weak
duality, which holds for any prices.

The knapsacks are solved by sorting, which is some 20 times faster than HiGHS and needs no trust in a solver.
See "Our code against libraries" in docs/benchmarks.md.
"""

import numpy as np

from qualplan.fab.center import DemandSet, Flags, Floats


def best_rise(demands: DemandSet, weights: Floats) -> Floats:
    """For each row of `weights` (N × P), a rise within the set that maximizes `weights @ rise`."""
    width = demands.high - demands.low
    if _overlap(demands).any():
        return into_set(demands, _by_lp(demands, weights)[0])
    rise = np.where(weights > 0, width, 0.0)
    rows = np.arange(len(weights))[:, None]
    for family, room in zip(demands.member & (width > 0), demands.room, strict=True):
        products = np.flatnonzero(family)
        heaviest_first = products[np.argsort(-weights[:, products], axis=1, kind="stable")]
        wanted = rise[rows, heaviest_first]
        rise[rows, heaviest_first] = np.clip(room - (np.cumsum(wanted, axis=1) - wanted), 0, wanted)
    return rise


def rise_ceiling(demands: DemandSet, weights: Floats) -> Floats:
    """For each row of `weights`, a value that `weights @ rise` exceeds nowhere in the set."""
    if _overlap(demands).any():
        prices = np.maximum(_by_lp(demands, weights)[1], 0)
        beyond = np.maximum(weights - prices @ demands.member, 0)
        ceiling: Floats = prices @ demands.room + beyond @ (demands.high - demands.low)
        return ceiling
    return np.asarray((weights * best_rise(demands, weights)).sum(axis=1), dtype=np.float64)


def into_set(demands: DemandSet, rise: Floats) -> Floats:
    """Each row of `rise`, cut back until it respects every product's range and every budget."""
    rise = np.minimum(np.fmax(rise, 0), demands.high - demands.low)  # NaN becomes 0.
    if (rise @ demands.member.T <= demands.room).all():
        return rise
    for family, room in zip(demands.member, demands.room, strict=True):
        total = rise @ family
        over = np.flatnonzero(total > room)
        if len(over):
            rise[over] *= np.where(family, (room / total[over])[:, None], 1.0)
    return rise


def plausible_demand(demands: DemandSet, demand: Floats) -> Floats:
    """The demand (P) within each product's range, and lowered evenly in the families that are over budget."""
    inside: Floats = demands.low + into_set(demands, (demand - demands.low)[None])[0]
    return inside


def _overlap(demands: DemandSet) -> Flags:
    shared: Flags = (demands.member.sum(axis=0) > 1) & (demands.high > demands.low)
    return shared


def _by_lp(demands: DemandSet, weights: Floats) -> tuple[Floats, Floats]:
    """The best rise and the budgets' prices for all rows of `weights`, as one block-diagonal LP."""
    import highspy  # only overlapping families need it

    width = demands.high - demands.low
    count, families = len(weights), len(demands.room)
    row, product = np.nonzero((weights > 0) & (width > 0))
    rise, prices = np.zeros(weights.shape), np.zeros((count, families))
    if len(row) == 0:
        return rise, prices
    # Columns are shares of a product's width, and each block's gains and each budget are scaled to about 1.
    span = np.maximum(demands.member @ width, 1e-300)
    scale = np.maximum((weights * width).max(axis=1), 1e-300) / 1e3
    column, family = np.nonzero(demands.member.T[product])
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(row), count * families
    lp.col_cost_ = -weights[row, product] * width[product] / scale[row]
    lp.col_lower_, lp.col_upper_ = np.zeros(len(row)), np.ones(len(row))
    lp.row_lower_, lp.row_upper_ = np.full(lp.num_row_, -np.inf), np.tile(demands.room / span, count)
    lp.a_matrix_.start_ = np.searchsorted(column, np.arange(len(row) + 1))
    lp.a_matrix_.index_ = row[column] * families + family
    lp.a_matrix_.value_ = width[product[column]] / span[family]
    solver = highspy.Highs()
    for name, value in _LP_OPTIONS.items():
        solver.setOptionValue(name, value)
    solver.passModel(lp)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(
            f"HiGHS failed on the worst case of overlapping families: {solver.getModelStatus()}"
        )
    solution = solver.getSolution()
    rise[row, product] = np.array(solution.col_value) * width[product]
    return rise, -np.array(solution.row_dual).reshape(count, families) * scale[:, None] / span


_LP_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
