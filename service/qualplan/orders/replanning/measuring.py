"""Verdicts in the shape of the messages, and the slower figures that follow them: theta and a diagnosis."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from qualplan.analysis.diagnosis.danger import center_danger
from qualplan.analysis.diagnosis.ways_out import ways_out
from qualplan.fab.center import WorkCenter
from qualplan.fab.results import CenterCheck, PeriodCheck, Status
from qualplan.fab.run import OutOfTime
from qualplan.orders.replanning.kept_rules import aside
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.state.book import Finding
from qualplan.orders.state.events import Assessment, Cover, PeriodAssessment
from qualplan.solving.context import SolveContext
from qualplan.solving.measures.theta import center_theta
from qualplan.solving.verdict import CHECK_GAP, check_center

_MOST_PROBLEMS = 20


def assessment(problem: PlanningProblem, context: SolveContext, gap: float | None) -> Assessment:
    """With errors in the data the loads are still given, but nothing is called robust."""
    verdict, valid = _check(problem.center, context, gap), not problem.errors
    return Assessment(
        work_center=problem.center.name,
        robust=valid and verdict.robust,
        periods=tuple(
            replace(PeriodAssessment(**vars(p)), robust=p.robust and valid) for p in verdict.periods
        ),
        as_of=problem.today,
        data_problems=tuple(map(str, problem.errors[:_MOST_PROBLEMS])),
        split=problem.options.split,
        single_machine_operations=verdict.single_machine_operations,
    )


def _check(center: WorkCenter, context: SolveContext, gap: float | None) -> CenterCheck:
    return check_center(center, gap=gap, warm_start=context.warm_start, run=context.run)


def with_theta(problem: PlanningProblem, context: SolveContext) -> Assessment | None:
    with suppress(OutOfTime):
        close = assessment(problem, context, CHECK_GAP)
        return replace(close, theta=_theta(problem.center, context), theta_measured=True)
    return None


def _theta(center: WorkCenter, context: SolveContext) -> float | None:
    return center_theta(center, warm_start=aside(context, center).warm_start, run=context.run)


def sharpened(first: Assessment, second: Assessment) -> Assessment:
    """The second verdict on the same problem, but with each proof that only the first one found."""
    periods = tuple(
        old if new.danger == "undecided" != old.danger else new
        for old, new in zip(first.periods, second.periods, strict=True)
    )
    return replace(second, periods=periods, robust=all(period.robust for period in periods))


def cover_of(periods: Sequence[PeriodCheck]) -> Cover:
    peaks = [period.peak_load for period in periods if period.peak_load is not None]
    failing = tuple(period.period for period in periods if not period.robust)
    return Cover(
        not failing,
        max(peaks, default=0.0) if len(peaks) == len(periods) else None,
        failing,
        undecided_periods=tuple(period.period for period in periods if period.danger == "undecided"),
    )


def measured_cover(center: WorkCenter, context: SolveContext, seconds: float) -> Cover:
    """`seconds` are for theta, and under the adaptive split also for close loads, which may take long."""
    cover = cover_of(_check(center, context, None if center.adaptive else CHECK_GAP).periods)
    with suppress(OutOfTime):
        if seconds:
            measuring = context.within(seconds)
            if center.adaptive:
                cover = cover_of(_check(center, measuring, CHECK_GAP).periods)
            return replace(cover, theta=_theta(center, measuring), theta_measured=True)
    return cover


def lacks_a_plan(status: Status, failing: Sequence[PeriodCheck]) -> bool:
    """There is none, or a period is undecided, which more time would not change."""
    return status == "infeasible" or any(period.danger == "undecided" for period in failing)


def diagnosis(problem: PlanningProblem, hopeless: bool, seconds: float, context: SolveContext) -> Finding:
    """Is the danger real, and if no plan helps, what would? What time does not settle is undecided."""
    center, context = problem.center, aside(context, problem.center)
    finding, whole = Finding(), context.within(seconds)
    with suppress(OutOfTime):
        run = context.within(seconds / 2 if hopeless else seconds).run
        # Under the adaptive split the verdict itself tells the danger.
        if not center.adaptive and (danger := center_danger(center, warm_start=context.warm_start, run=run)):
            evidence = next(period.summary for period in danger.periods if period.verdict == danger.verdict)
            finding = Finding(danger.verdict, evidence)
    with suppress(OutOfTime):
        ways = (
            ways_out(center, problem.options, warm_start=context.warm_start, run=whole.run)
            if hopeless
            else None
        )
        if ways is not None:
            finding = replace(finding, ways_out=(ways.summary,), complete=ways.complete)
    return finding
