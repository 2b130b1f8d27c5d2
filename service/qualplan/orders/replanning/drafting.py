"""The solve: choose the proposals, work out their effects, and recheck them if the data has moved."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from qualplan.analysis.explanation.reasons import Reasoner
from qualplan.fab.center import WorkCenter
from qualplan.fab.results import CenterPlan, Order, Reason
from qualplan.fab.run import OutOfTime
from qualplan.orders.lifecycle.recommending import COVERING, list_changed
from qualplan.orders.replanning.kept_rules import aside, rules_kept
from qualplan.orders.replanning.measuring import diagnosis, lacks_a_plan, measured_cover
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.replanning.releasing import needed_expiries, release, spare_proposals, spare_work
from qualplan.orders.replanning.rescheduling import hastened, reschedule
from qualplan.orders.replanning.results import PLAN_CHOSEN, Draft, PlanEffects
from qualplan.orders.replanning.steadiness import choose
from qualplan.orders.state.book import Book, Replanning, Task
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal
from qualplan.solving.plans import is_hopeless, judged, keeps_limits, still_possible
from qualplan.solving.waiting import Waits, days_to_wait

_QUICK_SECONDS = 2.0
_GRACE_SECONDS = 2.0  # to check what the solver found in its last moment


def draft(task: Task, problem: PlanningProblem, book: Book, seconds: float, context: SolveContext) -> Draft:
    started, policy = time.monotonic(), problem.policy
    reviewed = book.replanning is not Replanning.REPAIRING

    def report(plan: CenterPlan) -> None:
        context.run.report(Draft(task, problem.input_digest, plan, reviewed=reviewed))

    searching = context.within(seconds + _GRACE_SECONDS)
    kept = still_possible(problem.center, book.proposed)
    plan = choose(hastened(problem, book, kept, context), book, seconds, searching, report)
    report(plan)
    with rules_kept(context, problem.center.with_orders(plan.orders)):
        settled, accepted, limited = reschedule(problem, book, plan.orders, context)
    if limited:  # new orders must do what the accepted ones cannot
        left = max(seconds - (time.monotonic() - started), _QUICK_SECONDS)
        plan = choose(settled, book, left, context.within(left + _GRACE_SECONDS), report)
        report(plan)
    context.run.report(PLAN_CHOSEN)
    goal = Goal.reached_by(settled.center.with_orders(plan.orders), problem.options.alpha, context)
    plan = _as_checked(settled, plan, goal)
    effects = _effects(settled, book, plan, accepted, goal, policy.analysis_seconds, context)
    return Draft(
        task, problem.input_digest, plan, effects, time.monotonic() - started < _QUICK_SECONDS, reviewed
    )


def recheck(old: Draft, problem: PlanningProblem, book: Book, context: SolveContext) -> Draft | None:
    """A draft that was cut short or made for older data, as it stands today. None: it does not do the job."""
    same, orders = old.input_digest == problem.input_digest, still_possible(problem.center, old.plan.orders)
    if not keeps_limits(problem.center, problem.options, orders):
        return None
    with rules_kept(context, problem.center.with_orders(orders)):
        problem, accepted, _ = reschedule(problem, book, orders, context)
    goal = Goal.reached_by(problem.center.with_orders(orders), problem.options.alpha, context)
    if same:
        plan = _as_checked(problem, old.plan, goal)
    elif _still_serves(old.plan, goal, problem, context):
        if not problem.errors:
            orders = release(problem, book, orders, goal, context.within(problem.policy.review_seconds / 2))
        hopeless = bool(goal.failing) and is_hopeless(problem.center, aside(context, problem.center))
        plan = judged(problem.center, orders, goal, hopeless)
    else:
        return None
    effects = _effects(problem, book, plan, accepted, goal, problem.policy.review_seconds / 2, context)
    return Draft(old.task, problem.input_digest, plan, effects, reviewed=same and old.reviewed)


def _as_checked(problem: PlanningProblem, plan: CenterPlan, goal: Goal) -> CenterPlan:
    """Whatever the solver said, the status is the one that the check of the whole plan allows."""
    return judged(problem.center, plan.orders, goal, plan.status == "infeasible", plan.bound or 0.0)


def _still_serves(plan: CenterPlan, goal: Goal, problem: PlanningProblem, context: SolveContext) -> bool:
    """A best effort stands if it fails only where it did before, and where every plan still must."""
    failed = {p.period for p in plan.failing_periods if lacks_a_plan(plan.status, plan.failing_periods)}
    ideal, context = problem.center.ideal(), aside(context, problem.center)
    short = [t for t in range(len(ideal.periods)) if goal.limit[t].max() > 1 or goal.excused[t].any()]
    return all(
        period.period in failed
        and not any(context.prove(ideal, t).robust for t in ideal.cases(period.period) if t in short)
        for period in goal.failing
    )


def _effects(
    problem: PlanningProblem,
    book: Book,
    plan: CenterPlan,
    accepted: tuple[Order, ...],
    goal: Goal,
    seconds: float,
    context: SolveContext,
) -> PlanEffects:
    """Takes about 1.7 times `seconds` at most. What does not fit is left as it was, or unmeasured."""
    center, planned = problem.center, problem.center.with_orders(plan.orders)
    waits = _waits(planned, book, (*plan.orders, *accepted), context.within(0.2 * seconds))
    dated = [
        problem.timing.dated(order, waits.get((order.operation, order.machine))) for order in plan.orders
    ]
    reasons = _reasons(problem, book, dated, goal, aside(context, center).within(0.6 * seconds))
    theta_seconds = 0.2 * seconds if _is_news(plan, problem, book) and not problem.errors else 0.0
    before = measured_cover(center, context, theta_seconds)
    after = measured_cover(planned, context, theta_seconds) if plan.orders else before
    spare = tuple(order.order_id for order in book.in_state("accepted", "in_progress") if order.spare_since)
    effects = PlanEffects(reasons, before, after, spare, book.expiring, accepted, waits)
    extra = aside(context, center).within(0.4 * seconds)
    with suppress(OutOfTime):
        effects = replace(effects, expiring=() if before.robust else needed_expiries(problem, extra))
        if not problem.errors:
            effects = replace(effects, spare_work=spare_work(problem, book, planned, goal, extra))
    if lacks_a_plan(plan.status, plan.failing_periods) and not problem.errors:
        # So that the first alert already has the ways out, where they come quickly.
        effects = replace(effects, finding=diagnosis(problem, True, 0.1 * seconds, context))
    return effects


def _waits(planned: WorkCenter, book: Book, orders: Sequence[Order], context: SolveContext) -> Waits:
    """If time runs out, open orders keep their dates and new ones get early ones."""
    known = {order.pair: order for order in book.open_orders}
    try:
        found = days_to_wait(planned, orders, context)
    except OutOfTime:
        unmoved = {(*order.pair, order.ready_period) for order in known.values()}
        new = (o for o in orders if (o.operation, o.machine, o.ready_period) not in unmoved)
        found = days_to_wait(planned, new, None)
    waits: Waits = {}
    for order in orders:
        pair = order.operation, order.machine
        days = known[pair].wait_for(order, found.get(pair)) if pair in known else found.get(pair)
        if days is not None:
            waits[pair] = days
    return waits


def _reasons(
    problem: PlanningProblem, book: Book, orders: Sequence[Order], goal: Goal, context: SolveContext
) -> tuple[Reason, ...]:
    """Orders are called not needed only if all of them can go together: two may stand in for each other."""
    center = problem.center
    reasons = dict(zip(orders, Reasoner(center, orders, goal, context).reasons(orders), strict=True))
    idle = [order for order in orders if reasons[order].needed is False]
    if len(idle) > 1:
        spare = spare_proposals(problem, book, orders, idle, goal, context)
        rest, stand_ins = ([order for order in group if order not in spare] for group in (orders, idle))
        found = Reasoner(center, rest, goal, context).reasons(stand_ins)
        for order, reason in zip(stand_ins, found, strict=True):
            aside = " These loads leave out the orders that are not needed." if reason.needed else ""
            reasons[order] = replace(reason, summary=reason.summary + aside)
    return tuple(reasons.values())


def _is_news(plan: CenterPlan, problem: PlanningProblem, book: Book) -> bool:
    told = book.recommendation.status if book.recommendation else "optimal"
    kept = still_possible(problem.center, book.proposed)
    same_list = set(plan.orders) == set(kept) and not list_changed(book, problem.today)
    return not same_list or (told != plan.status and not (told in COVERING and plan.status in COVERING))
