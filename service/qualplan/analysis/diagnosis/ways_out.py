"""When no plan covers everything: the critical machines, and what else would do. The paper's section 6.4.

Each way out is enough by itself, and is given only after it was applied and found robust.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from qualplan.analysis.cases import by_period, worst_of
from qualplan.analysis.diagnosis.dated_demand import DatedDemand
from qualplan.analysis.diagnosis.demand_cut import smallest_cut
from qualplan.analysis.diagnosis.extra_hours import fewest_extra_hours
from qualplan.analysis.diagnosis.overload import Balance, balance_period
from qualplan.analysis.figures import amount, listed, outage_text, rounded_up, tidy
from qualplan.engine import PeriodProof, WarmStart, prove
from qualplan.fab.center import NEVER, NO_OUTAGE, RISE, Floats, WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.rules import limit_rules
from qualplan.fab.run import OutOfTime, Progress, Run
from qualplan.numerics.threads import in_threads
from qualplan.solving.bottleneck import is_undecided
from qualplan.solving.context import SolveContext
from qualplan.solving.measures.theta import STEPS, brackets, center_theta, holds_at_zero
from qualplan.solving.planner import plan_center
from qualplan.solving.plans import is_robust

_STEPS_BACK = (0, 20, 100, 500)  # from the largest theta that was proved with the help of the ones before it


@dataclass(frozen=True)
class CriticalMachine:
    machine: str
    period: str
    load: float  # its worst case over its usable hours, with the work balanced
    machine_down: str | None = field(default=None, kw_only=True)  # the period's worst outage, if any


@dataclass(frozen=True)
class ExtraHours:
    machine: str
    period: str
    hours: float  # to add to its `hours`


@dataclass(frozen=True)
class DemandCut:
    product: str
    period: str  # in which the demand is dated, which with cycle time is not only the one that it loads
    cut: float  # off the quantity, or off the top of a lopsided range
    quantity: float  # what is left
    deviation: float  # of what is left: how far it may rise
    quantity_low: float | None = field(default=None, kw_only=True)  # the ends of the range that is left
    quantity_high: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Rush:
    """A qualification that would help if it were ready sooner than its lead time allows."""

    operation: str
    machine: str
    needed_in: str
    operations: tuple[str, ...] = field(default=(), compare=False, kw_only=True)  # all of its group


@dataclass(frozen=True)
class WaysOut:
    periods: tuple[str, ...]  # those that no plan covers, or is proved to
    uncovered_operations: tuple[str, ...] = ()  # with demand there, and no machine in time
    critical_machines: tuple[CriticalMachine, ...] = ()
    extra_hours: tuple[ExtraHours, ...] | None = None  # None: hours cannot help
    demand_cuts: tuple[DemandCut, ...] | None = None
    theta: float | None = None  # the most that can be covered; None: not even 0
    lead_time_only: bool = False  # with no lead times there would be a plan
    rushed: tuple[Rush, ...] = ()  # then these are enough
    limits_only: bool = False  # without the limits on starts, places and spending there would be one
    complete: bool = False  # False: time ran out, so a way that is missing may yet exist
    summary: str = ""
    undecided_periods: tuple[str, ...] = ()  # of `periods`, those that a plan may cover, though not provably
    outages_only: bool = field(default=False, kw_only=True)  # if no machine went down there would be a plan
    critical_outages: tuple[str, ...] = field(default=(), kw_only=True)  # the machines then to blame


class _Overloaded(NamedTuple):
    """A period that no plan covers."""

    balance: Balance  # of its worst case
    cases: list[int]  # all that fail


def ways_out(
    center: WorkCenter, options: Options = Options(), *, warm_start: WarmStart | None = None, run: Run = Run()
) -> WaysOut | None:
    """None if some plan covers everything. At the deadline, what was found by then."""
    warm_start = warm_start or WarmStart()
    best = _best_possible(center, options, warm_start, run)
    failing = _failing(best, warm_start, run)
    if not failing:
        return None
    steps = _findings(center, best, failing, options, warm_start, run)
    found = next(steps)
    with suppress(OutOfTime):
        run.report(_summed_up(found))
        for found in steps:
            run.report(_summed_up(found))
    return _summed_up(found)


def _best_possible(center: WorkCenter, options: Options, warm_start: WarmStart, run: Run) -> WorkCenter:
    """Every pair opened at once, or where limits forbid that, the best effort within them."""
    if not limit_rules(center, options):
        return center.ideal()
    plain = replace(options, alternatives=0, prefer=None)
    plan = plan_center(center, plain, warm_start=warm_start, run=run.part(0.4))
    if plan.status == "unknown" and not plan.failing_periods:
        raise OutOfTime(
            "The time limit passed before it was clear whether a plan exists. Raise --time-limit."
        )
    return center.with_orders(plan.orders)


def _failing(center: WorkCenter, warm_start: WarmStart, run: Run) -> dict[int, PeriodProof]:
    proofs = (prove(center, t, warm_start=warm_start, run=run) for t in range(len(center.periods)))
    return {t: proof for t, proof in enumerate(proofs) if not proof.robust}


def _findings(
    center: WorkCenter,
    best: WorkCenter,
    failing: dict[int, PeriodProof],
    options: Options,
    warm_start: WarmStart,
    run: Run,
) -> Iterator[WaysOut]:
    """The result as it grows, the quick findings first."""
    lacking = {center.operations[r] for t in failing for r in best.uncovered(t)}
    periods = by_period(center, failing)
    undecided = (
        label for label, own in periods.items() if all(is_undecided(center, failing[t]) for t in own)
    )
    found = WaysOut(tuple(periods), tuple(sorted(lacking)), undecided_periods=tuple(undecided))
    if all(center.machine_down(t) for t in failing):
        worst_first = (
            center.machines[center.down[t]] for t in sorted(failing, key=lambda t: -failing[t].peak)
        )
        found = replace(found, outages_only=True, critical_outages=tuple(dict.fromkeys(worst_first)))
    yield found

    run.report(Progress("what is to blame"))
    context = SolveContext(warm_start, run)
    limits_only = bool(limit_rules(center, options)) and is_robust(center.ideal(), context)
    lead_time_only = is_robust(_best_possible(_instant(center), options, warm_start, run), context)
    yield (found := replace(found, limits_only=limits_only, lead_time_only=lead_time_only))

    run.report(Progress("critical machines"))
    cases = list(periods.values())
    worst = in_threads(lambda own: worst_of(best, own, context), cases, run.threads)
    balances = in_threads(lambda t: balance_period(best, t, warm_start, run), worst, run.threads)
    yield (found := replace(found, critical_machines=_critical(center, balances)))

    run.report(Progress("extra hours"))
    overloaded = [_Overloaded(*period) for period in zip(balances, cases, strict=True)]
    yield (found := replace(found, extra_hours=_extra_hours(best, overloaded, options.capacity_margin, run)))

    run.report(Progress("the theta that can be covered"))
    yield (found := replace(found, theta=_covered_theta(best, list(failing), warm_start, run)))

    run.report(Progress("cuts in demand"))
    yield (found := replace(found, demand_cuts=_demand_cuts(best, overloaded, run), complete=True))

    if lead_time_only and not limit_rules(center, options):
        yield replace(found, rushed=_rushed(best, run))


def _covered_theta(best: WorkCenter, failing: list[int], warm_start: WarmStart, run: Run) -> float | None:
    """Under the adaptive split the last steps can take any time, and `plan` must be able to prove it anew."""
    if not best.adaptive:
        return center_theta(best, warm_start=warm_start, run=run)
    if not all(holds_at_zero(best, t, warm_start, run) for t in range(len(best.periods))):
        return None
    step = round(best.theta * STEPS)
    for t in failing:
        search, step = brackets(best, t, 0, step, warm_start, run.part(0.3 / len(failing))), 0
        with suppress(OutOfTime):
            for safe, _ in search:
                step = safe
    for theta in ((step - back) / STEPS for back in _STEPS_BACK if step > back):
        with suppress(OutOfTime):
            if is_robust(best.at_theta(theta), SolveContext(None, run.part(0.15))):
                return theta
    return 0.0


def _instant(center: WorkCenter) -> WorkCenter:
    """With no lead times: an order is ready as it starts, and work in progress is done."""
    starts = np.arange(len(center.periods))[:, None]
    was_qualified = np.maximum.accumulate(center.qualified, axis=0)
    will_be_qualified = np.maximum.accumulate(center.qualified[::-1], axis=0)[::-1]
    qualified = will_be_qualified | (center.held & ~was_qualified)
    orderable = np.outer(center.down == NO_OUTAGE, center.leader == np.arange(len(center.leader)))
    return replace(center, qualified=qualified, ready_if_started=np.where(orderable, starts, NEVER))


def _rushed(best: WorkCenter, run: Run) -> tuple[Rush, ...]:
    """The fewest pairs to have ready early, when all others come as soon as they can."""
    cost, discount = np.ones(len(best.cost)), np.ones(len(best.periods))
    hurried = replace(_instant(best), qualified=best.qualified, cost=cost, discount=discount)
    plan = plan_center(hurried, Options(), run=run.part(0.3))
    orders = plan.orders if plan.status in ("optimal", "feasible") else ()
    return tuple(Rush(o.operation, o.machine, o.ready_period, operations=o.operations) for o in orders)


def _critical(center: WorkCenter, balances: list[Balance]) -> tuple[CriticalMachine, ...]:
    return tuple(
        CriticalMachine(
            center.machines[m],
            center.periods[balance.t].period,
            tidy(balance.critical[m]),
            machine_down=center.machine_down(balance.t),
        )
        for balance in balances
        for m in np.argsort(-balance.critical, kind="stable")
        if balance.critical[m] > 0
    )


def _extra_hours(
    center: WorkCenter, periods: list[_Overloaded], margin: float, run: Run
) -> tuple[ExtraHours, ...] | None:
    def fewest(period: _Overloaded) -> Floats | None:
        return fewest_extra_hours(center, *period, run, enough=run.part(0.25 / len(periods)))

    rows = []
    for (balance, _), extra in zip(periods, in_threads(fewest, periods, run.threads), strict=True):
        if extra is None:
            return None
        period = center.periods[balance.t].period
        for m in np.flatnonzero(extra):  # the margin is held back from the added hours too
            rows.append(ExtraHours(center.machines[m], period, rounded_up(extra[m] / (1 - margin), extra[m])))
    return tuple(rows)


def _demand_cuts(center: WorkCenter, periods: list[_Overloaded], run: Run) -> tuple[DemandCut, ...] | None:
    """With cycle time one demand loads several periods, so all are cut together."""
    linked = bool(center.lag.any())
    parts = [periods] if linked else [[period] for period in periods]
    rows: list[DemandCut] = []
    for done, part in enumerate(parts):
        balances, failing = [period.balance for period in part], [t for period in part for t in period.cases]
        demand = DatedDemand(center, range(len(center.periods)) if linked else failing)
        # Under the adaptive split there is no cut yet when `enough` ends, and its proof takes time too.
        share = (0.5 if center.adaptive else 1.0) / (len(parts) - done)
        cut = smallest_cut(demand, balances, failing, run, enough=run.part(share))
        if cut is None:
            return None
        rows += _cut_rows(demand, cut)
    return tuple(rows)


def _cut_rows(demand: DatedDemand, cut: Floats) -> Iterator[DemandCut]:
    left, periods = demand.left(demand.size - cut), list(demand.center.period_index.items())
    for n in sorted(np.flatnonzero(cut), key=lambda n: (demand.place[n], -cut[n])):
        (label, t), p = periods[demand.place[n]], demand.product[n]
        ends = left.demand_set(t)
        figures = cut[n], left.nominal[t, p], left.deviation[t, RISE, p], ends.low[p], ends.high[p]
        *first, low, high = (float(f"{value:.12g}") for value in figures)
        yield DemandCut(left.products[p], label, *first, quantity_low=low, quantity_high=high)


def _summed_up(found: WaysOut) -> WaysOut:
    def names(rows: Iterator[str]) -> str:
        return listed(list(dict.fromkeys(rows)))

    sentences, ways = [], []
    if hopeless := [period for period in found.periods if period not in found.undecided_periods]:
        sentences.append(f"No plan covers {listed(hopeless)}.")
    if found.undecided_periods:
        sentences.append(
            f"No plan is proved to cover {listed(found.undecided_periods)}, "
            "though no demand was found that overloads there."
        )
    if found.outages_only:
        sentences.append(f"Only outages are to blame: that of {listed(found.critical_outages, joint='or')}.")
    if found.uncovered_operations:
        other = " other" * found.outages_only
        sentences.append(f"No{other} machine can run {listed(found.uncovered_operations)} in time.")
    if found.critical_machines:
        peak = max(found.critical_machines, key=lambda row: row.load)
        machines = names(row.machine for row in found.critical_machines)
        sentences.append(
            f"Critical: {machines}, loaded up to {peak.load:.1%}{outage_text(peak.machine_down)}."
        )
    if found.extra_hours:
        hours = amount(sum(row.hours for row in found.extra_hours))
        ways.append(f"add {hours} hours on {names(row.machine for row in found.extra_hours)}")
    if found.demand_cuts:
        units = amount(sum(row.cut for row in found.demand_cuts))
        ways.append(f"cut {units} units of {names(row.product for row in found.demand_cuts)}")
    if found.theta is not None:
        ways.append(f"settle for theta {found.theta:g}")
    if found.lead_time_only:
        pairs = names(f"{listed(row.operations)} on {row.machine}" for row in found.rushed)
        blame = "" if found.outages_only else ", as only they are to blame"
        ways.append(f"shorten lead times{f' for {pairs}' if pairs else ''}{blame}")
    if found.limits_only:
        ways.append("lift the limits on starts, places or spending")
    if found.outages_only:
        ways.append("accept the risk of those outages")
    if ways:
        sentences.append(f"Any one of these is enough: {'; '.join(ways)}.")
    if not found.complete:
        sentences.append("Time ran out before every way out was tried.")
    return replace(found, summary=" ".join(sentences))
