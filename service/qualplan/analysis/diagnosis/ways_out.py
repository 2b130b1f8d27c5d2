"""When no plan covers everything: the critical machines, and what else would do. The paper's section 6.4.

Each way out is enough by itself, and is given only after it was applied and found robust.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from qualplan.analysis.diagnosis.demand_cut import smallest_cut, with_demand
from qualplan.analysis.diagnosis.extra_hours import fewest_extra_hours
from qualplan.analysis.diagnosis.overload import Balance, balance_period
from qualplan.analysis.figures import amount, listed, rounded_up, tidy
from qualplan.engine import PeriodProof, WarmStart, prove
from qualplan.fab.center import RISE, Floats, WorkCenter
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


@dataclass(frozen=True)
class ExtraHours:
    machine: str
    period: str
    hours: float  # to add to its `hours`


@dataclass(frozen=True)
class DemandCut:
    product: str
    period: str
    cut: float
    quantity: float  # what is left
    deviation: float  # of what is left


@dataclass(frozen=True)
class Rush:
    """A qualification that would help if it were ready sooner than its lead time allows."""

    operation: str
    machine: str
    needed_in: str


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
    labels = {t: center.periods[t].period for t in failing}
    undecided = tuple(labels[t] for t, proof in failing.items() if is_undecided(center, proof))
    yield (found := WaysOut(tuple(labels.values()), tuple(sorted(lacking)), undecided_periods=undecided))

    run.report(Progress("what is to blame"))
    limits_only = bool(limit_rules(center, options)) and not _failing(center.ideal(), warm_start, run)
    lead_time_only = not _failing(_best_possible(_instant(center), options, warm_start, run), warm_start, run)
    yield (found := replace(found, limits_only=limits_only, lead_time_only=lead_time_only))

    run.report(Progress("critical machines"))
    balances = in_threads(lambda t: balance_period(best, t, warm_start, run), list(failing), run.threads)
    yield (found := replace(found, critical_machines=_critical(center, balances)))

    run.report(Progress("extra hours"))
    yield (found := replace(found, extra_hours=_extra_hours(best, balances, options.capacity_margin, run)))

    run.report(Progress("the theta that can be covered"))
    yield (found := replace(found, theta=_covered_theta(best, list(failing), warm_start, run)))

    run.report(Progress("cuts in demand"))
    yield (found := replace(found, demand_cuts=_demand_cuts(best, balances, run), complete=True))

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
    return replace(
        center, qualified=qualified, ready_if_started=starts + np.zeros_like(center.ready_if_started)
    )


def _rushed(best: WorkCenter, run: Run) -> tuple[Rush, ...]:
    """The fewest pairs to have ready early, when all others come as soon as they can."""
    cost, discount = np.ones(len(best.cost)), np.ones(len(best.periods))
    hurried = replace(_instant(best), qualified=best.qualified, cost=cost, discount=discount)
    plan = plan_center(hurried, Options(), run=run.part(0.3))
    orders = plan.orders if plan.status in ("optimal", "feasible") else ()
    return tuple(Rush(order.operation, order.machine, order.ready_period) for order in orders)


def _critical(center: WorkCenter, balances: list[Balance]) -> tuple[CriticalMachine, ...]:
    return tuple(
        CriticalMachine(center.machines[m], center.periods[balance.t].period, tidy(balance.critical[m]))
        for balance in balances
        for m in np.argsort(-balance.critical, kind="stable")
        if balance.critical[m] > 0
    )


def _extra_hours(
    center: WorkCenter, balances: list[Balance], margin: float, run: Run
) -> tuple[ExtraHours, ...] | None:
    def fewest(balance: Balance) -> Floats | None:
        return fewest_extra_hours(center, balance, run, enough=run.part(0.25 / len(balances)))

    rows = []
    for balance, extra in zip(balances, in_threads(fewest, balances, run.threads), strict=True):
        if extra is None:
            return None
        period = center.periods[balance.t].period
        for m in np.flatnonzero(extra):  # the margin is held back from the added hours too
            rows.append(ExtraHours(center.machines[m], period, rounded_up(extra[m] / (1 - margin), extra[m])))
    return tuple(rows)


def _demand_cuts(center: WorkCenter, balances: list[Balance], run: Run) -> tuple[DemandCut, ...] | None:
    rows = []
    for done, balance in enumerate(balances):
        # Under the adaptive split there is no cut yet when `enough` ends, and its proof takes time too.
        t, share = balance.t, (0.5 if center.adaptive else 1.0) / (len(balances) - done)
        cut = smallest_cut(center, balance, run, enough=run.part(share))
        if cut is None:
            return None
        left = with_demand(center, t, center.nominal[t] - cut)
        for p in sorted(np.flatnonzero(cut), key=lambda p: -cut[p]):
            figures = (
                float(f"{value:.12g}") for value in (cut[p], left.nominal[t, p], left.deviation[t, RISE, p])
            )
            rows.append(DemandCut(center.products[p], center.periods[t].period, *figures))
    return tuple(rows)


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
    if found.uncovered_operations:
        sentences.append(f"No machine can run {listed(found.uncovered_operations)} in time.")
    if found.critical_machines:
        peak = max(row.load for row in found.critical_machines)
        machines = names(row.machine for row in found.critical_machines)
        sentences.append(f"Critical: {machines}, loaded up to {peak:.1%}.")
    if found.extra_hours:
        hours = amount(sum(row.hours for row in found.extra_hours))
        ways.append(f"add {hours} hours on {names(row.machine for row in found.extra_hours)}")
    if found.demand_cuts:
        units = amount(sum(row.cut for row in found.demand_cuts))
        ways.append(f"cut {units} units of {names(row.product for row in found.demand_cuts)}")
    if found.theta is not None:
        ways.append(f"settle for theta {found.theta:g}")
    if found.lead_time_only:
        pairs = names(f"{row.operation} on {row.machine}" for row in found.rushed)
        ways.append(f"shorten lead times{f' for {pairs}' if pairs else ''}, as only they are to blame")
    if found.limits_only:
        ways.append("lift the limits on starts, places or spending")
    if ways:
        sentences.append(f"Any one of these is enough: {'; '.join(ways)}.")
    if not found.complete:
        sentences.append("Time ran out before every way out was tried.")
    return replace(found, summary=" ".join(sentences))
