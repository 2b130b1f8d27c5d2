"""What a worker has its solver processes do: give a verdict, do slow work, and apply what that found."""

import pickle
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import TypeVar

from qualplan.engine import WarmStart, compile_kernels
from qualplan.fab.checks import faults_from
from qualplan.fab.faults import Fault
from qualplan.fab.run import Run
from qualplan.orders.alerts.feeds import Doubts, watch_fab
from qualplan.orders.alerts.raising import clear_alert
from qualplan.orders.judging import (
    ask,
    ask_for_fallback,
    finish,
    judge,
    mend_dates,
    move_accepted,
    proof_is_lost,
    publish_again,
    todays_problem,
    watch,
)
from qualplan.orders.lifecycle.proposals import adopt
from qualplan.orders.lifecycle.recommending import recommend
from qualplan.orders.replanning.drafting import draft, recheck
from qualplan.orders.replanning.fallback import find_fallback
from qualplan.orders.replanning.kept_rules import aside, rules_kept
from qualplan.orders.replanning.measuring import diagnosis, lacks_a_plan, with_theta
from qualplan.orders.replanning.problem import PlanningProblem, supply_of
from qualplan.orders.replanning.results import (
    Diagnosed,
    Draft,
    FallbackFound,
    Measurement,
    PlanEffects,
    Result,
    planning_seconds,
)
from qualplan.orders.state.book import Book, Replanning, Step, Task
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.withholding import withhold
from qualplan.solving.context import SolveContext

Value = TypeVar("Value")

_UNLIMITED = Run()


def warm_up(with_kernels: bool, *, run: Run) -> None:
    """Called first in a new process, so that no work center's time pays for imports or for compiling."""
    if with_kernels:
        compile_kernels()


def resume(packed: bytes, step: Callable[..., Value], *arguments: object, run: Run) -> tuple[Value, bytes]:
    """Take a step from a pickled warm start and return the new one, so that any process can go on."""
    warm_start = pickle.loads(packed) if packed else WarmStart()
    return step(*arguments, warm_start=warm_start, run=run), pickle.dumps(warm_start, pickle.HIGHEST_PROTOCOL)


def assess_fab(
    facts: Facts,
    book: Book,
    faults: tuple[Fault, ...],
    heard: Mapping[str, date],
    doubts: Doubts,
    *,
    run: Run,
) -> Step:
    """The alerts of the fab as a whole, on the faults of its tables and on these further `faults`."""
    found = (*faults_from(facts.today, facts.fab, facts.options), *faults)
    return watch_fab(book, found, heard, facts.policy, facts.today, doubts, facts.fab.periods)


def assess(facts: Facts, book: Book, *, warm_start: WarmStart | None = None, run: Run = _UNLIMITED) -> Step:
    """Follow the MES and the calendar, publish the verdict, and list the slow work that is now pending."""
    if facts.suspect:
        return withhold(facts, book)
    ledger, context = Ledger(book, facts.today), SolveContext(warm_start, run)
    judge(ledger, mend_dates(ledger, facts, todays_problem(ledger, facts), context), context)
    return ledger.close()


def work(
    task: Task, facts: Facts, book: Book, *, warm_start: WarmStart | None = None, run: Run = _UNLIMITED
) -> Result:
    """Do one pending task. It changes nothing, so data and decisions may move on meanwhile."""
    if facts.suspect:
        return Measurement(task, "", None)
    ledger = Ledger(book, facts.today)
    problem = todays_problem(ledger, facts)
    context, seconds = SolveContext(warm_start, run), facts.policy.analysis_seconds
    planning = planning_seconds(task, facts)
    if not problem.can_plan or (planning is not None and proof_is_lost(problem, ledger.book, context)):
        return Measurement(task, problem.input_digest, None)
    if planning is not None:
        with rules_kept(context, problem.center):
            return draft(task, problem, ledger.book, planning, context)
    if task == "fallback":
        found = find_fallback(facts, problem, ledger.book, aside(context, problem.center).within(seconds))
        return FallbackFound(task, problem.input_digest, found)
    if task == "theta":
        return Measurement(task, problem.input_digest, with_theta(problem, context.within(seconds)))
    hopeless = lacks_a_plan(book.status, book.shortfall)
    return Diagnosed(task, problem.input_digest, diagnosis(problem, hopeless, seconds, context))


def apply(
    result: Result, facts: Facts, book: Book, *, warm_start: WarmStart | None = None, run: Run = _UNLIMITED
) -> Step:
    """Publish what holds for the newest facts. A task whose result is of no use stays pending."""
    if facts.suspect:
        return withhold(facts, book)
    ledger, context = Ledger(book, facts.today), SolveContext(warm_start, run)
    problem = _judged(ledger, facts, context)
    clear_alert(ledger, "solver-failed")
    if isinstance(result, Draft):
        problem = _apply_draft(ledger, facts, problem, result, context)
    elif isinstance(result, FallbackFound):
        if result.input_digest == problem.input_digest:
            finish(ledger, result.task)
        ledger.set(fallback=result.fallback)  # one for older data serves until the next is found
        problem = _judged(ledger, facts, context)
    elif result.input_digest == problem.input_digest:
        finish(ledger, result.task)
        if isinstance(result, Diagnosed):
            ledger.set(finding=result.finding, diagnosed_digest=problem.input_digest)
        elif result.assessment is not None:
            publish_again(ledger, problem, result.assessment)
    watch(ledger, problem, context)
    return ledger.close()


def _judged(ledger: Ledger, facts: Facts, context: SolveContext) -> PlanningProblem:
    """Today's problem, with a new verdict if it is not the one that was judged last."""
    problem = mend_dates(ledger, facts, todays_problem(ledger, facts), context)
    if problem.input_digest != ledger.book.input_digest:
        judge(ledger, problem, context)
    return problem


def _apply_draft(
    ledger: Ledger, facts: Facts, problem: PlanningProblem, found: Draft, context: SolveContext
) -> PlanningProblem:
    """Gives the problem as it is afterwards, since accepted work may have moved."""
    book, stale = ledger.book, found.input_digest != problem.input_digest
    if not problem.can_plan or not {"solve", "review"} & set(book.pending):
        return problem
    if stale and found.quick and book.replanning is Replanning.NORMAL:
        # One more try gives the best plan for the new data; a stream gets no third.
        ledger.set(overtaken_plan=())
        return problem
    usable = recheck(found, problem, book, context) if stale or found.effects is None else found
    if usable is None or usable.effects is None:
        ledger.set(overtaken_plan=found.plan.orders)
        return problem
    move_accepted(ledger, problem, usable.effects.accepted, usable.effects.waits)
    if ledger.book.orders != book.orders:
        problem = todays_problem(ledger, facts)
        if problem.input_digest != book.input_digest:
            judge(ledger, problem, context)
    _write(ledger, problem, usable, usable.effects)
    watch(ledger, problem, context)
    before, after = usable.effects.before, usable.effects.after
    if problem.errors:
        before, after = replace(before, robust=False), replace(after, robust=False)
    recommend(ledger, before, after)
    return problem


def _write(ledger: Ledger, problem: PlanningProblem, found: Draft, effects: PlanEffects) -> None:
    plan = found.plan
    proposed = ledger.book.proposed
    adopt(ledger, problem, plan.orders, effects.reasons, effects.waits)
    if {order.pair for order in proposed} != {order.pair for order in ledger.book.proposed}:
        ask_for_fallback(ledger, problem)
    for order in ledger.book.in_state("accepted", "in_progress"):
        spare = order.order_id in effects.spare_work
        ledger.amend(order, spare_since=(order.spare_since or problem.today) if spare else None)
    held = ledger.book.expiring if effects.before.robust else ()  # goes with the alert on robustness
    ledger.set(
        status="unknown" if problem.errors else plan.status,
        bound=0.0 if problem.errors else plan.bound,
        shortfall=tuple(replace(period, demand={}) for period in plan.failing_periods),
        expiring=effects.expiring or held,
        solved_digest=problem.input_digest,
        solved_on=problem.today,
        supply=supply_of(problem.center.with_orders(plan.orders)),
        overtaken_plan=None,
    )
    finish(ledger, "solve", "review")
    if found.reviewed:
        ledger.set(solved_split=problem.options.split, solved_outage=problem.options.outage)
    else:
        ask(ledger, "review")
    if effects.finding is not None:
        ledger.set(finding=effects.finding, diagnosed_digest=problem.input_digest)
        if effects.finding.complete and (effects.finding.danger != "undecided" or problem.center.adaptive):
            finish(ledger, "diagnose")
