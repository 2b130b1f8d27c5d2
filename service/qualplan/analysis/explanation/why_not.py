"""Why a pair is not in the plan, found by putting it in."""

from dataclasses import dataclass
from typing import Literal

from qualplan.analysis.explanation.comparing import Difference, difference
from qualplan.analysis.figures import listed, pair_text
from qualplan.engine import WarmStart
from qualplan.fab.center import WorkCenter
from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan
from qualplan.fab.run import OutOfTime, Run
from qualplan.fab.tables import Pair, Qualification
from qualplan.solving.context import SolveContext
from qualplan.solving.plans import keeps_limits, plan_with

Cause = Literal[
    "blocked",
    "qualified",
    "in-progress",
    "nothing-needed",
    "too-slow",
    "limits",
    "no-help",
    "dearer",
    "tie",
    "better",
]


@dataclass(frozen=True)
class WhyNot:
    work_center: str
    operation: str
    machine: str
    cause: Cause
    summary: str
    forced: Difference | None = None  # the best plan with the pair in it


def why_not(
    center: WorkCenter, options: Options, plan: CenterPlan, pair: Pair, row: Qualification | None, *, run: Run
) -> WhyNot:
    def answer(cause: Cause, text: str, forced: Difference | None = None) -> WhyNot:
        return WhyNot(
            center.name, *pair, cause, f"{pair_text(pair)}{_group_text(center, pair)} {text}", forced
        )

    if row is None or (k := center.leader_of(pair)) is None:
        return answer("blocked", "is blocked, rejected, or has no row in the qualifications.")
    ready, never = center.ready_if_started[:, k], len(center.periods)
    if row.state != "qualifiable" and ready.min() >= never:
        if row.state == "qualified":
            return answer("qualified", "is qualified already, and no renewal can be ordered.")
        return answer(
            "in-progress", "is accepted or in progress already, and such work is never ordered again."
        )
    if not plan.orders and not plan.failing_periods:
        return answer("nothing-needed", f"is not needed: {center.name} covers its demand without any order.")
    if ready.min() >= never:
        return answer("too-slow", f"cannot be ready by {center.periods[-1].period}, the last period.")
    context = SolveContext(WarmStart(), run)
    short = [
        label
        for label in center.period_index
        if not all(context.prove(center, t).robust for t in center.cases(label))
    ]
    if short and center.period_index[short[-1]] < ready.min() and not options.alpha:
        soonest = center.periods[ready.min()].period
        return answer(
            "too-slow", f"is ready in {soonest} at the earliest, but the need is in {listed(short)}."
        )
    starts = [
        s for s in range(never) if ready[s] < never and keeps_limits(center, options, [center.order(k, s)])
    ]
    if not starts:
        return answer("limits", "would break a limit on starts, spending or the qualifications of a machine.")
    forcings = [center.order(k, start) for start in _worth_trying(center, k, starts)]
    seconds = run.remaining() / len(forcings)
    tried = [plan_with(center, options, [order], plan.orders, context.within(seconds)) for order in forcings]
    if not (
        found := [
            other
            for other in tried
            if other.status != "unknown" or (center.adaptive and other.failing_periods)
        ]
    ):
        raise OutOfTime("The time limit passed before there was a plan with this pair.")
    forced = difference(center, plan, min(found, key=lambda other: (len(other.failing_periods), other.cost)))
    cause, text = _verdict(plan, forced)
    return answer(cause, f"{text} With it: {forced.summary}", forced)


def _group_text(center: WorkCenter, pair: Pair) -> str:
    if pair not in center.pair_index:
        return ""
    group = center.group_of(center.pair_index[pair])
    others = [name for k in group if (name := center.pair_names(k)[0]) != pair[0]]
    return f", in one order with {listed(others)}," if others else ""


def _worth_trying(center: WorkCenter, pair: int, starts: list[int]) -> list[int]:
    """The starts that no other beats in both readiness and cost."""
    terms = sorted((int(center.ready_if_started[s, pair]), float(center.discount[s]), -s) for s in starts)
    return [
        -s for i, (_, discount, s) in enumerate(terms) if all(discount < other for _, other, _ in terms[:i])
    ]


def _verdict(plan: CenterPlan, forced: Difference) -> tuple[Cause, str]:
    if len(forced.plan.failing_periods) < len(plan.failing_periods) or (
        forced.extra_cost < 0 and not forced.lost_periods
    ):
        return "better", "would make a better plan than today's."
    if not forced.dropped:
        return "no-help", "would replace no order: it does not relieve the bottleneck enough, or not in time."
    if forced.extra_cost > 0 or forced.lost_periods:
        return "dearer", "would do, but makes the plan dearer."
    return "tie", "would do just as well: the choice between the two plans is a tie."
