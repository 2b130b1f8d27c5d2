"""The smallest cut in demand that makes overloaded periods robust.

With certain demand this is one LP. With deviations it is not convex, since both the split and the
demand set depend on the cut. Two LPs then take turns: one proposes a split, and the other finds the
most demand that this split is proved to carry.

Under the adaptive split there is no one split to carry it. Each overload's prices give a weighted load that
every robust demand set keeps to, and the same LP finds the most demand within those: a cutting-plane method
(Kelley, 1960).

Periods and outages that draw on the same demand are in one LP. A case joins it only once it fails with the
cut for the others.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from qualplan.analysis.brackets import bracket, is_exact, trimmed
from qualplan.analysis.cases import fullest_cases
from qualplan.analysis.diagnosis.dated_demand import DatedDemand
from qualplan.analysis.diagnosis.overload import Balance, Overload, balance_period
from qualplan.analysis.duals import LoadRates, knapsack_rates
from qualplan.analysis.figures import rounded_up
from qualplan.analysis.simulation.overtime import solved
from qualplan.engine import WarmStart, add_counterpart, period_loads, prove
from qualplan.fab.center import RISE, Flags, Floats
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import OutOfTime, Run
from qualplan.numerics.highs import Program
from qualplan.proof.split import unit_loads, worst_loads
from qualplan.solving.bottleneck import product_prices
from qualplan.solving.variants import only_operations, open_pairs, route_matrix, served

_MOST_ROUNDS, _WORTH_A_ROUND = 8, 0.005
_MOST_PRICES, _WORTH_A_PRICE = 40, 0.5
_FIRST_SPARE, _MOST_SPARE = 0.001, 0.5  # shares of a machine's hours


def smallest_cut(
    demand: DatedDemand, balances: Sequence[Balance], failing: Sequence[int], run: Run, enough: Run
) -> Floats | None:
    """N: units to take off each demand's size. `balances` are of the worst of the `failing` cases.

    Once `enough` ends, any cut that is proved will do.
    """
    center, most = demand.center, demand.size.copy()
    for t in failing:
        stranded = demand.index[t, center.visitors(t, ~served(center, open_pairs(center, t)))]
        most[stranded[stranded >= 0]] = 0.0
    if center.lag.any():  # The wafers in the line alone may be too many.
        bare = demand.left(np.zeros_like(most))
        if not all(prove(bare, t, run=run).robust for t in failing):
            return None
    known, cases = {balance.t: balance for balance in balances}, [balance.t for balance in balances]
    warm_start = None if center.adaptive else WarmStart()  # `plan` must be able to find a rule anew
    while True:
        if any(center.adapts(t) for t in cases):
            cut = _by_prices(demand, cases, most, run, enough)
        else:
            known |= {t: balance_period(center, t, WarmStart(), run) for t in cases if t not in known}
            cut = _by_splits(demand, [known[t].overloads[0] for t in cases], most, run, enough)
        if cut is None:
            return None
        # Less of one product leaves room in a given budget for another, so any case may come to fail.
        left, others = demand.left(demand.size - cut), {*failing, *demand.loaded_by(cut > 0)} - set(cases)
        proofs = {t: prove(left, t, warm_start=warm_start, run=run) for t in sorted(others)}
        if not (more := fullest_cases(center, {t: proof for t, proof in proofs.items() if not proof.robust})):
            return cut
        cases += more


def _by_splits(
    demand: DatedDemand, overloads: Sequence[Overload], most: Floats, run: Run, enough: Run
) -> Floats | None:
    center, kept, best = demand.center, most, None
    for _ in range(_MOST_ROUNDS if any(center.deviation[each.t].any() for each in overloads) else 1):
        try:
            if (
                proposal := _proposal(demand, overloads, kept, most, run if best is None else enough)
            ) is None:
                break
            splits, kept = proposal
            per_unit = {t: unit_loads(center, t, split) for t, split in splits.items()}
            kept = _carried(demand, per_unit, kept, most, run)
        except OutOfTime:
            if best is None:
                raise
            break
        cut = _cut_to(demand.size, kept)
        left = demand.left(demand.size - cut)
        if any(worst_loads(left, t, split).max() > ROBUST_LIMIT for t, split in splits.items()):
            continue
        before = np.inf if best is None else best.sum()
        best = cut if cut.sum() < before else best
        if cut.sum() >= before * (1 - _WORTH_A_ROUND):
            break
    return best


def _by_prices(demand: DatedDemand, cases: list[int], most: Floats, run: Run, enough: Run) -> Floats | None:
    """The worst demands get load to spare, as much as the best policy found lies above them."""
    size, kept, spare, rounds = demand.size, most, 0.0, 0
    least = size - most
    prices: dict[int, list[Floats]] = {}
    while spare < _MOST_SPARE:
        cut = _cut_to(size, kept)
        left = demand.left(size - cut)
        proofs = {t: bracket(left, t, run) for t in cases}
        if any(len(proof.uncovered) for proof in proofs.values()):
            return None
        failing = [t for t in cases if not (proofs[t].robust and prove(left, t, run=run).robust)]
        if not failing:
            return trimmed(lambda less: demand.left(size - less), cases, least, cut, enough) if spare else cut
        least, rounds = least if spare else cut, rounds + 1
        for t in failing:
            weights = proofs[t].weights
            prices.setdefault(t, []).append(product_prices(left, t, weights / weights.sum()))
        proof = max((proofs[t] for t in failing), key=lambda proof: proof.bound)
        missed = proof.bound * (1 + spare) - 1  # by the last cut, for want of these prices
        near = not is_exact(proof) and missed < _WORTH_A_PRICE * (proof.peak - 1)
        if near or proof.robust or rounds > _MOST_PRICES or not enough.remaining():
            spare += max(proof.peak - 1 - missed, spare / 4, _FIRST_SPARE)
        per_unit = {t: np.array(rows) * (1 + spare) for t, rows in prices.items()}
        kept = _carried(demand, per_unit, kept, most, run, _MOST_ROUNDS)
    return None


def _cut_to(size: Floats, kept: Floats) -> Floats:
    cut = [rounded_up(was - stays, was) for was, stays in zip(size, kept, strict=True)]
    return np.where(kept <= 0, size, np.minimum(cut, size))


def _proposal(
    demand: DatedDemand, overloads: Sequence[Overload], kept: Floats, most: Floats, run: Run
) -> tuple[dict[int, Floats], Floats] | None:
    """Each case's split and the demand that goes with them, if an operation's load followed its volume."""
    center, left, program = demand.center, demand.left(kept), Program(solver="ipm")
    parts = []
    for overload in overloads:
        now = only_operations(left, overload.stuck)
        loads = period_loads(now, overload.t, center.qualified[overload.t])
        parts.append((overload, now, loads, add_counterpart(program, loads, limit=1.0)))
    keep = program.add_columns(
        len(kept), cost=-most / (most.max() or 1.0), upper=kept > 0
    )  # shares of `most`
    for overload, now, loads, rows in parts:
        t, operations = overload.t, center.pair_operation[loads.pairs[loads.first_pair[:-1]]]
        program.set_row_bounds(rows.flow_rows, -np.inf, np.inf)  # (15), replaced below
        visits = route_matrix(now, t)[operations].tocoo()
        volume = visits.data * demand.by_cohort(most, t)[visits.col]
        volume /= now.volume(t, demand.by_cohort(kept, t))[operations[visits.row]]
        index = demand.index[t, visits.col]
        dated, in_the_line = index >= 0, np.bincount(visits.row, volume * (index < 0), len(operations))
        flows = (loads.operation, rows.split, 1.0), (visits.row[dated], keep[index[dated]], -volume[dated])
        program.add_rows(len(operations), *flows, lower=in_the_line, upper=in_the_line)
    # The wafers in the line took a part of the others' deviations, which they do not have by themselves.
    if center.lag.any() and program.solve(run).status == "infeasible":
        return _proposal(demand, overloads, np.zeros_like(kept), most, run) if kept.any() else None
    values = solved(program, run)
    splits = {
        overload.t: overload.whole_split(center, loads.pairs, values[rows.split])
        for overload, _, loads, rows in parts
    }
    return splits, np.clip(values[keep], 0, 1) * most


def _carried(
    demand: DatedDemand, per_unit: Mapping[int, Floats], kept: Floats, most: Floats, run: Run, rounds: int = 2
) -> Floats:
    """The most demand that keeps each case's loads (n × P) within 1 by (13), with the duals of `kept`."""
    given = demand.center.given_deviation[:, RISE] > 0
    for _ in range(rounds):  # each with the duals of the demand that the last one kept
        now = demand.left(kept)
        rates = {t: knapsack_rates(now, t, loads) for t, loads in per_unit.items()}
        program = _carrying(demand, rates, given & (now.deviation[:, RISE] >= now.nominal), most)
        if program.solve(run).status == "infeasible":
            # With no credit for budgets, and given deviations as large as can be, no demand means no load.
            cautious = {t: LoadRates(np.zeros_like(rates[t].per_budget), per_unit[t]) for t in rates}
            program = _carrying(demand, cautious, given, most)
            if program.solve(run).status == "infeasible":  # but for the wafers in the line
                return np.zeros_like(kept)
        before, kept = kept, np.clip(solved(program, run), 0, 1) * most
        if np.array_equal(before, kept):
            break
    return kept


def _carrying(
    demand: DatedDemand, rates: Mapping[int, LoadRates], at_quantity: Flags, most: Floats
) -> Program:
    program = Program(primal_feasibility_tolerance=1e-9)
    keep = program.add_columns(len(most), cost=-most / (most.max() or 1.0), upper=1.0)
    for t, own in rates.items():
        per_unit, standing = _linear_loads(demand, t, own, at_quantity[t])
        whole, dated = per_unit * demand.by_cohort(most, t), demand.index[t] >= 0
        machine, cohort = np.nonzero(whole * dated)
        terms = machine, keep[demand.index[t, cohort]], whole[machine, cohort]
        program.add_rows(len(whole), terms, upper=1 - standing - whole @ ~dated)
    return program


def _linear_loads(demand: DatedDemand, t: int, rates: LoadRates, at_quantity: Flags) -> tuple[Floats, Floats]:
    """Ceilings on the loads: their parts for a unit of each size (n × P), and those that stand (n).

    A deviation is at most its quantity, and at most its given part plus theta's. Either bound is linear in
    the quantity; `at_quantity` (P) says which to use. A lopsided range is linear in its size as it is.
    """
    center = demand.center
    lopsided, size = demand.lopsided[t], np.where(demand.sizes[t] > 0, demand.sizes[t], 1.0)
    follows, demand_set = ~center.budget_given[t], center.demand_set(t)
    even = np.where(at_quantity, 1.0, center.theta * (center.theta_base[t, RISE] / size))
    deviation = np.where(lopsided, center.deviation[t] / size, even)
    quantity = np.where(lopsided, center.nominal[t] / size, 1.0)
    per_unit = (rates.net + (rates.per_budget * follows) @ center.member) * quantity
    per_unit += (rates.per_side * deviation).sum(axis=1)
    standing_budgets = ~follows * (demand_set.room + center.member @ demand_set.low)
    standing_deviations = center.given_deviation[t, RISE] * ~(at_quantity | lopsided)
    return per_unit, rates.per_deviation @ standing_deviations + rates.per_budget @ standing_budgets
