"""How a set of qualifications fares against known demands: the procedure of the paper's section 5.3.3."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qualplan.analysis.figures import tidy
from qualplan.analysis.simulation.overtime import overtimes
from qualplan.engine import prove
from qualplan.fab.center import Flags, Floats, Ints, WorkCenter
from qualplan.fab.outages import without_outages
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.numerics.threads import in_threads
from qualplan.proof.split import unit_loads
from qualplan.solving.measures.balancing import Balancer
from qualplan.solving.measures.flows import Flows
from qualplan.solving.variants import covered_part, open_pairs, served


@dataclass(frozen=True)
class MachineViolations:
    machine: str
    period: str
    share: float  # of the scenarios, in which it is over its limit
    max_utilization: float  # the highest that it reaches, as a share of its hours


@dataclass(frozen=True)
class Violations:
    """The paper's table 5. A violation is a machine over its utilization limit in a period."""

    share: float  # column A: the scenarios with overtime, or with work that has no machine
    uncovered_share: (
        float  # the scenarios with work that has no machine; the other figures leave that work out
    )
    mean_count: float  # column B: violations a scenario
    mean_count_if_any: float
    max_count: int
    mean_excess: float  # column C: utilization above the limit, a violation
    max_excess: float
    mean_overtime_hours: float  # a scenario
    max_overtime_hours: float
    machines: tuple[MachineViolations, ...]  # the most often violated first


class Judged(NamedTuple):
    """By scenario and calendar period."""

    overtime: Floats  # the least total, in hours
    excess: Floats  # and by machine: balanced utilization above the limit; 0 if there is no overtime
    uncovered: Flags


class Judge:
    """Settles most demands by one stored split or a short search, and solves the LP only for the rest."""

    def __init__(self, center: WorkCenter, exponent: float, run: Run) -> None:
        def prepare(t: int) -> _PeriodJudge:
            return _PeriodJudge(center, t, exponent, run)

        self._center, self._cases = center, in_threads(prepare, range(len(center.periods)), run.threads)

    def judge(self, demands: Floats, run: Run, cases: Ints | None = None) -> Judged:
        """For scenarios n × calendar periods × P, each within the demand set, in their `cases` if any."""
        center, shape = self._center, demands.shape[:2]
        met = np.broadcast_to(list(center.period_index.values()) if cases is None else cases, shape)
        judged = Judged(
            np.zeros(shape), np.zeros((*shape, len(center.machines))), np.zeros(shape, dtype=bool)
        )

        def fill(t: int) -> None:
            cells = np.nonzero(met == t)
            for whole, part in zip(judged, self._cases[t].judge(demands[cells], run), strict=True):
                whole[cells] = part

        in_threads(fill, np.unique(met).tolist(), run.threads)
        return judged


class _PeriodJudge:
    def __init__(self, center: WorkCenter, t: int, exponent: float, run: Run) -> None:
        self._t, self._limit = t, center.max_utilization[t]
        self._stranded = center.visitors(t, ~served(center, open_pairs(center, t)))
        self._center = center = covered_part(center, t)
        # The best fixed split settles every scenario of a period that it holds in. An adaptive plan's rule
        # is not used, so that the simulation checks such a plan independently.
        self._unit_loads = unit_loads(center, t, prove(replace(center, adaptive=False), t, run=run).split)
        self._flows = Flows(center, t)
        self._balancer = Balancer(self._flows, center.nominal[t], exponent)

    def judge(self, demands: Floats, run: Run) -> Judged:
        # Without deviations all scenarios are one.
        distinct = demands if self._center.deviation[self._t].any() else demands[:1]
        overtime, excess = np.zeros(len(distinct)), np.zeros((len(distinct), len(self._limit)))
        doubtful = np.flatnonzero((distinct @ self._unit_loads.T).max(axis=1) > ROBUST_LIMIT)
        doubtful = doubtful[self._balancer.quick_peaks(distinct[doubtful]) > ROBUST_LIMIT]
        allowed = (ROBUST_LIMIT - 1) * self._center.usable_hours[self._t]
        loads = self._balancer.loads(distinct[doubtful])
        hours = overtimes(self._flows, distinct[doubtful], run, loads)
        overtime[doubtful] = hours.sum(axis=1) * (hours > allowed).any(axis=1)
        violated = (loads > ROBUST_LIMIT) & (overtime[doubtful, None] > 0)
        excess[doubtful] = np.where(violated, loads - 1, 0.0) * self._limit
        every = np.arange(len(demands)) % len(distinct)
        return Judged(overtime[every], excess[every], demands @ self._stranded > 0)


class Tally:
    """Sums up batches of judged scenarios, in memory that hardly grows with their number."""

    def __init__(self, center: WorkCenter) -> None:
        self._center = center = without_outages(center)
        self._by_scenario: list[Floats] = []
        self._times, self._total, self._most = np.zeros((3, *center.hours.shape))

    def add(self, judged: Judged) -> None:
        over = judged.excess > 0
        columns = judged.overtime.sum(axis=1), over.sum(axis=(1, 2)), judged.uncovered.any(axis=1)
        self._by_scenario.append(np.stack(columns))
        self._times += over.sum(axis=0)
        self._total += judged.excess.sum(axis=0)
        self._most = np.maximum(self._most, judged.excess.max(axis=0))

    def violations(self) -> Violations:
        center = self._center
        overtime, count, uncovered = np.concatenate(self._by_scenario, axis=1)
        machines = [
            MachineViolations(
                center.machines[m],
                center.periods[t].period,
                tidy(self._times[t, m] / len(count)),
                round(float(center.max_utilization[t, m] + self._most[t, m]), 6),
            )
            for t, m in np.argwhere(self._times)
        ]
        return Violations(
            share=tidy(((overtime > 0) | (uncovered > 0)).mean()),
            uncovered_share=tidy(uncovered.mean()),
            mean_count=tidy(count.mean()),
            mean_count_if_any=tidy(count.sum() / max(np.count_nonzero(count), 1)),
            max_count=int(count.max()),
            mean_excess=round(float(self._total.sum() / max(count.sum(), 1)), 6),
            max_excess=round(float(self._most.max()), 6),
            mean_overtime_hours=tidy(overtime.mean()),
            max_overtime_hours=tidy(overtime.max()),
            machines=tuple(sorted(machines, key=lambda row: -row.share)),
        )
