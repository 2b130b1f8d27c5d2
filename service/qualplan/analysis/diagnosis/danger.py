"""Is an overload real?

The paper's model fixes the split of the work before demand is known, so a period can fail although
every single demand would fit. The danger is *confirmed* by one demand that overloads under every split,
and *disproved* by a split that fits for each top corner of the demand set.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from qualplan.analysis.figures import amount, listed, tidy
from qualplan.analysis.simulation.overtime import overtime_by_lp
from qualplan.engine import PeriodProof, WarmStart, prove
from qualplan.fab.center import Floats, Ints, WorkCenter
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.proof.corners import top_corners
from qualplan.proof.split import unit_loads, worst_demand
from qualplan.solving.measures.balancing import Balancer
from qualplan.solving.measures.flows import Flows
from qualplan.solving.variants import covered_part, plausible_forecast, visitors

Verdict = Literal["confirmed", "disproved", "undecided"]

_STARTS, _CLIMBS, _GAP = 12, 5, 0.005
_UNDECIDED = (
    "No one split of the work is safe for all plausible demands. None was found that overloads under "
    "every split, but not all could be tried."
)
_DISPROVED = "No one split of the work is safe, but every plausible demand fits if the split may follow it."


@dataclass(frozen=True)
class PeriodDanger:
    period: str
    verdict: Verdict
    summary: str
    overtime_hours: float | None = None  # the least for `demand`; None if an operation has no machine
    machines: tuple[str, ...] = ()  # where that overtime falls
    uncovered_operations: tuple[str, ...] = ()
    demand: Mapping[str, float] = field(default_factory=dict)  # by product; those not listed are 0
    demands_checked: int = 0


@dataclass(frozen=True)
class Danger:
    verdict: Verdict  # confirmed if any period is, disproved if all are
    periods: tuple[PeriodDanger, ...]  # those that are not robust


def center_danger(
    center: WorkCenter, *, warm_start: WarmStart | None = None, run: Run = Run()
) -> Danger | None:
    """None if the work center is robust. A period that is not settled in time is undecided."""
    proofs = {t: prove(center, t, warm_start=warm_start, run=run) for t in range(len(center.periods))}
    found = {
        t: PeriodDanger(center.periods[t].period, "undecided", _UNDECIDED)
        for t, proof in proofs.items()
        if not proof.robust
    }
    if not found:
        return None
    for done, t in enumerate(found):
        run.report(_overall(found))
        run.report(Progress(f"is the danger in {center.periods[t].period} real?", done, len(found)))
        with suppress(OutOfTime):
            found[t] = _Search(center, t, run.part(1 / (len(found) - done))).judge(proofs[t])
    return _overall(found)


def _overall(found: dict[int, PeriodDanger]) -> Danger:
    verdicts = {period.verdict for period in found.values()}
    worst_first: tuple[Verdict, ...] = ("confirmed", "undecided", "disproved")
    return Danger(next(verdict for verdict in worst_first if verdict in verdicts), tuple(found.values()))


class _Search:
    def __init__(self, center: WorkCenter, t: int, run: Run) -> None:
        self._whole, self._center, self._t, self._run = center, covered_part(center, t), t, run
        self._set, self._flows = center.demand_set(t), Flows(center, t)
        self._checked, self._warm_start = 0, WarmStart()

    def judge(self, proof: PeriodProof) -> PeriodDanger:
        forecast = plausible_forecast(self._set, self._center.nominal[self._t])
        if len(proof.uncovered):
            if danger := self._without_machine(proof.uncovered, forecast):
                return danger
            proof = prove(self._center, self._t, run=self._run)
        if not self._prove(forecast, None).robust:
            return self._confirmed(forecast, "Even the forecast")
        for weights in self._starts(proof.weights):
            if (demand := self._climb(weights)) is not None:
                return self._confirmed(demand, "A plausible demand")
        corners = top_corners(self._set, visitors(self._center, self._center.needed(self._t)))
        if corners is None:
            return self._verdict("undecided", _UNDECIDED)
        if (demand := self._overloading(corners)) is not None:
            return self._confirmed(demand, "A plausible demand")
        return self._verdict("disproved", _DISPROVED)

    def _prove(self, demand: Floats, gap: float | None) -> PeriodProof:
        self._run.require_time()
        self._checked += 1
        certain = self._center.at_demand(np.tile(demand, (len(self._center.periods), 1)))
        return prove(certain, self._t, gap=gap, warm_start=self._warm_start, run=self._run)

    def _starts(self, weights: Floats) -> Iterator[Floats]:
        """The bottleneck of the failed check, then seeded variations that favor a few of its machines."""
        yield weights
        random = np.random.default_rng(0)
        for _ in range(_STARTS - 1):
            yield (weights + 0.01 * weights.max()) * random.lognormal(0.0, 1.0, len(weights))

    def _climb(self, weights: Floats) -> Floats | None:
        """Alternate between the heaviest demand for a bottleneck and that demand's own bottleneck."""
        best, overloading = 0.0, None
        for _ in range(_CLIMBS):
            demand = worst_demand(self._set, self._product_prices(weights))
            proof = self._prove(demand, _GAP)
            if proof.peak <= best * (1 + _GAP / 10):
                break
            best, weights = proof.peak, proof.weights
            overloading = overloading if proof.robust else demand
        return overloading

    def _product_prices(self, weights: Floats) -> Floats:
        """P: the weighted load of one unit if each operation goes to its cheapest machine."""
        flows = self._flows
        prices: Floats = (
            np.minimum.reduceat(weights[flows.machine] * flows.unit_load, flows.first[:-1]) @ flows.routes
        )
        return prices

    def _overloading(self, corners: Iterator[Floats]) -> Floats | None:
        """The first corner that no split fits. A split found for one is tried on all the others."""
        balancer = Balancer(self._flows, self._center.nominal[self._t], 20.0)
        for batch in corners:
            self._run.require_time()
            doubtful = batch[balancer.quick_peaks(batch) > ROBUST_LIMIT]
            checked = self._checked + len(batch)
            while len(doubtful):
                proof = self._prove(doubtful[0], None)
                if not proof.robust:
                    return np.array(doubtful[0])
                peaks = (doubtful[1:] @ unit_loads(self._center, self._t, proof.split).T).max(axis=1)
                doubtful = doubtful[1:][peaks > ROBUST_LIMIT]
            self._checked = checked
        return None

    def _without_machine(self, lacking: Ints, forecast: Floats) -> PeriodDanger | None:
        """None only where budgets hold all their products at 0: nothing else empties a plausible forecast."""
        center = self._whole
        names = tuple(center.operations[r] for r in lacking[center.volume(forecast)[lacking] > 0])
        if not names:
            return None
        summary = f"There is demand for {listed(names)}, and no machine that can run it."
        danger = self._verdict("confirmed", summary)
        return replace(danger, uncovered_operations=names, demand=self._by_product(forecast))

    def _confirmed(self, demand: Floats, subject: str) -> PeriodDanger:
        overtime = overtime_by_lp(self._flows, demand, self._run)
        hours = tidy(overtime.sum())
        if hours <= 0:  # the prices and the LP disagree, within their tolerances
            return self._verdict("undecided", _UNDECIDED)
        machines = tuple(self._center.machines[m] for m in np.flatnonzero(overtime > 1e-9 * hours))
        summary = f"{subject} overloads under every split of the work, by {amount(hours)} hours in all."
        danger = self._verdict("confirmed", summary)
        return replace(danger, overtime_hours=hours, machines=machines, demand=self._by_product(demand))

    def _by_product(self, demand: Floats) -> dict[str, float]:
        return {self._center.products[p]: float(demand[p]) for p in np.flatnonzero(demand)}

    def _verdict(self, verdict: Verdict, summary: str) -> PeriodDanger:
        return PeriodDanger(
            self._center.periods[self._t].period, verdict, summary, demands_checked=self._checked
        )
