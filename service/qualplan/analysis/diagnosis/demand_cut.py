"""The smallest cut in demand that makes an overloaded period robust.

With certain demand this is one LP. With deviations it is not convex, since both the split and the
demand set depend on the cut. Two LPs then take turns: one proposes a split, and the other finds the
most demand that this split is proved to carry.

Under the adaptive split there is no one split to carry it. Each overload's prices give a weighted load that
every robust demand set keeps to, and the same LP finds the most demand within those: a cutting-plane method
(Kelley, 1960).
"""

from dataclasses import replace

import numpy as np

from qualplan.analysis.brackets import bracket, is_exact, trimmed
from qualplan.analysis.diagnosis.overload import Balance, Overload
from qualplan.analysis.duals import LoadRates, knapsack_rates
from qualplan.analysis.figures import rounded_up
from qualplan.analysis.simulation.overtime import solved
from qualplan.engine import add_counterpart, period_loads, prove
from qualplan.fab.center import RISE, Flags, Floats, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import OutOfTime, Run
from qualplan.numerics.highs import Program
from qualplan.proof.split import unit_loads, worst_loads
from qualplan.solving.bottleneck import product_prices
from qualplan.solving.variants import only_operations, open_pairs, route_matrix, served

_MOST_ROUNDS, _WORTH_A_ROUND = 8, 0.005
_MOST_PRICES, _WORTH_A_PRICE = 40, 0.5
_FIRST_SPARE, _MOST_SPARE = 0.001, 0.5  # shares of a machine's hours


def smallest_cut(center: WorkCenter, balance: Balance, run: Run, enough: Run) -> Floats | None:
    """P: units to take off each forecast. Once `enough` ends, any cut that is proved will do."""
    t = balance.t
    most = center.nominal[t] * ~center.visitors(t, ~served(center, open_pairs(center, t)))
    if center.adapts(t):
        return _by_prices(center, t, most, run, enough)
    return _by_splits(center, balance.overloads[0], most, run, enough)


def _by_splits(center: WorkCenter, overload: Overload, most: Floats, run: Run, enough: Run) -> Floats | None:
    t, forecast = overload.t, center.nominal[overload.t]
    kept, best = most, None
    for _ in range(_MOST_ROUNDS if center.deviation[t].any() else 1):
        try:
            split, kept = _proposal(center, overload, kept, most, run if best is None else enough)
            kept = _carried(center, t, unit_loads(center, t, split), kept, most, run)
        except OutOfTime:
            if best is None:
                raise
            break
        cut = _cut_to(forecast, kept)
        if worst_loads(with_demand(center, t, forecast - cut), t, split).max() > ROBUST_LIMIT:
            continue
        before = np.inf if best is None else best.sum()
        best = cut if cut.sum() < before else best
        if cut.sum() >= before * (1 - _WORTH_A_ROUND):
            break
    return best


def _by_prices(center: WorkCenter, t: int, most: Floats, run: Run, enough: Run) -> Floats | None:
    """The worst demands get load to spare, as much as the best policy found lies above them."""
    forecast, kept, spare, prices = center.nominal[t], most, 0.0, []
    least = forecast - most
    while spare < _MOST_SPARE:
        cut = _cut_to(forecast, kept)
        left = with_demand(center, t, forecast - cut)
        proof = bracket(left, t, run)
        if len(proof.uncovered):
            return None
        if proof.robust and prove(left, t, run=run).robust:
            return (
                trimmed(lambda less: with_demand(center, t, forecast - less), t, least, cut, enough)
                if spare
                else cut
            )
        least = least if spare else cut
        prices.append(product_prices(left, t, proof.weights / proof.weights.sum()))
        missed = proof.bound * (1 + spare) - 1  # by the last cut, for want of these prices
        near = not is_exact(proof) and missed < _WORTH_A_PRICE * (proof.peak - 1)
        if near or proof.robust or len(prices) > _MOST_PRICES or not enough.remaining():
            spare += max(proof.peak - 1 - missed, spare / 4, _FIRST_SPARE)
        kept = _carried(center, t, np.array(prices) * (1 + spare), kept, most, run, _MOST_ROUNDS)
    return None


def _cut_to(forecast: Floats, kept: Floats) -> Floats:
    cut = [rounded_up(was - stays, was) for was, stays in zip(forecast, kept, strict=True)]
    return np.where(kept <= 0, forecast, np.minimum(cut, forecast))


def with_demand(center: WorkCenter, t: int, kept: Floats) -> WorkCenter:
    """As if the quantities of period t were lowered in the tables.

    Blank deviations and default budgets follow. Given ones stand, a deviation up to the new quantity.
    """
    nominal, base, given = center.nominal.copy(), center.theta_base.copy(), center.given_deviation.copy()
    budget = center.budget.copy()
    nominal[t], base[t], given[t] = kept, _blank_share(center, t) * kept, np.minimum(given[t], kept)
    budget[t] = np.where(center.budget_given[t], budget[t], center.member @ kept)
    return replace(center, nominal=nominal, theta_base=base, given_deviation=given, budget=budget)


def _blank_share(center: WorkCenter, t: int) -> Floats:
    share: Floats = center.theta_base[t, RISE] / np.where(center.nominal[t] > 0, center.nominal[t], 1.0)
    return share


def _proposal(
    center: WorkCenter, overload: Overload, kept: Floats, most: Floats, run: Run
) -> tuple[Floats, Floats]:
    """A split and the demand that goes with it, if an operation's load followed its nominal volume."""
    t = overload.t
    now = only_operations(with_demand(center, t, kept), overload.stuck)
    loads = period_loads(now, t, center.qualified[t])
    program = Program(solver="ipm")
    rows = add_counterpart(program, loads, limit=1.0)
    keep = program.add_columns(
        len(kept), cost=-most / (most.max() or 1.0), upper=kept > 0
    )  # shares of `most`
    operations = center.pair_operation[loads.pairs[loads.first_pair[:-1]]]
    program.set_row_bounds(np.arange(len(operations)), -np.inf, np.inf)  # (15), replaced below
    visits = route_matrix(now, t)[operations].tocoo()
    volume = visits.data * most[visits.col] / now.volume(t, kept)[operations[visits.row]]
    flows = (loads.operation, rows.split, 1.0), (visits.row, keep[visits.col], -volume)
    program.add_rows(len(operations), *flows, lower=0.0, upper=0.0)
    values = solved(program, run)
    return overload.whole_split(center, loads.pairs, values[rows.split]), np.clip(values[keep], 0, 1) * most


def _carried(
    center: WorkCenter, t: int, per_unit: Floats, kept: Floats, most: Floats, run: Run, rounds: int = 2
) -> Floats:
    """The most demand that keeps these loads (n × P) within 1 by (13), with the duals held at `kept`'s."""
    given = center.given_deviation[t, RISE]
    for _ in range(rounds):  # each with the duals of the demand that the last one kept
        now = with_demand(center, t, kept)
        rates = knapsack_rates(now, t, per_unit)
        program = _carrying(center, t, rates, (given > 0) & (now.deviation[t, RISE] >= kept), most)
        if program.solve(run).status == "infeasible":
            # With no credit for budgets, and given deviations as large as can be, no demand means no load.
            cautious = LoadRates(np.zeros_like(rates.per_budget), per_unit)
            program = _carrying(center, t, cautious, given > 0, most)
        before, kept = kept, np.clip(solved(program, run), 0, 1) * most
        if np.array_equal(before, kept):
            break
    return kept


def _carrying(center: WorkCenter, t: int, rates: LoadRates, at_quantity: Flags, most: Floats) -> Program:
    """A deviation is at most its quantity, and at most its given part plus theta's. Either bound is
    linear in the quantity; `at_quantity` (P) says which to use.
    """
    follows, demand_set = ~center.budget_given[t], center.demand_set(t)
    deviation_per_unit = np.where(at_quantity, 1.0, center.theta * _blank_share(center, t))
    per_unit = (
        rates.net + rates.per_deviation * deviation_per_unit + (rates.per_budget * follows) @ center.member
    )
    standing_budgets = ~follows * (demand_set.room + center.member @ demand_set.low)
    standing = (
        rates.per_deviation @ (center.given_deviation[t, RISE] * ~at_quantity)
        + rates.per_budget @ standing_budgets
    )
    program = Program(primal_feasibility_tolerance=1e-9)
    keep = program.add_columns(len(most), cost=-most / (most.max() or 1.0), upper=1.0)
    machine, product = np.nonzero(per_unit * most)
    terms = machine, keep[product], per_unit[machine, product] * most[product]
    program.add_rows(len(per_unit), terms, upper=1 - standing)
    return program
