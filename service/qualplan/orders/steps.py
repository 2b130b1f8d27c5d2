"""What a worker has its solver processes do: give a verdict, do slow work, and apply what that found."""

import pickle
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import TypeVar

from qualplan.engine import WarmStart, compile_kernels
from qualplan.fab.checks import faults_from
from qualplan.fab.faults import Fault
from qualplan.fab.results import ROBUST_LIMIT
from qualplan.fab.run import Run
from qualplan.orders.alerts.dates import watch_dates
from qualplan.orders.alerts.feeds import Doubts, watch_data, watch_fab
from qualplan.orders.alerts.loads import watch_loads, watch_shortfall
from qualplan.orders.alerts.raising import clear_alert, open_alert
from qualplan.orders.lifecycle.proposals import adopt, retime
from qualplan.orders.lifecycle.recommending import list_changed, recommend
from qualplan.orders.replanning.drafting import draft, recheck
from qualplan.orders.replanning.measuring import assessment, cover_of, diagnosis, with_theta
from qualplan.orders.replanning.problem import PlanningProblem, build_problem, supply_of
from qualplan.orders.replanning.releasing import needs_second_look
from qualplan.orders.replanning.results import (
    Diagnosed,
    Draft,
    Measurement,
    PlanEffects,
    Result,
    planning_seconds,
)
from qualplan.orders.state.book import TASKS, Book, Replanning, Step, Task
from qualplan.orders.state.events import Assessment, Event
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.withholding import withhold
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal
from qualplan.solving.plans import keeps_alpha, keeps_limits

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
    return watch_fab(book, found, heard, facts.policy, facts.today, doubts)


def assess(facts: Facts, book: Book, *, warm_start: WarmStart | None = None, run: Run = _UNLIMITED) -> Step:
    """Follow the MES and the calendar, publish the verdict, and list the slow work that is now pending."""
    if facts.suspect:
        return withhold(facts, book)
    ledger, problem = _open(facts, book)
    _judge(ledger, problem, SolveContext(warm_start, run))
    return ledger.close()


def work(
    task: Task, facts: Facts, book: Book, *, warm_start: WarmStart | None = None, run: Run = _UNLIMITED
) -> Result:
    """Do one pending task. It changes nothing, so data and decisions may move on meanwhile."""
    if facts.suspect:
        return Measurement(task, "", None)
    ledger, problem = _open(facts, book)
    context, seconds = SolveContext(warm_start, run), facts.policy.analysis_seconds
    planning = planning_seconds(task, facts)
    if not problem.can_plan:
        return Measurement(task, problem.input_digest, None)
    if planning is not None:
        return draft(task, problem, ledger.book, planning, context)
    if task == "theta":
        return Measurement(task, problem.input_digest, with_theta(problem, context.within(seconds)))
    return Diagnosed(
        task, problem.input_digest, diagnosis(problem, book.status == "infeasible", seconds, context)
    )


def apply(
    result: Result, facts: Facts, book: Book, *, warm_start: WarmStart | None = None, run: Run = _UNLIMITED
) -> Step:
    """Publish what holds for the newest facts. A task whose result is of no use stays pending."""
    if facts.suspect:
        return withhold(facts, book)
    ledger, problem = _open(facts, book)
    context = SolveContext(warm_start, run)
    if problem.input_digest != book.input_digest:
        _judge(ledger, problem, context)
    clear_alert(ledger, "solver-failed")
    if isinstance(result, Draft):
        _apply_draft(ledger, problem, result, context)
    elif result.input_digest == problem.input_digest:
        _finish(ledger, result.task)
        if isinstance(result, Diagnosed):
            ledger.set(finding=result.finding, diagnosed_digest=problem.input_digest)
        elif result.assessment is not None:
            _publish(ledger, replace(result.assessment, as_of=problem.today))
    _watch(ledger, problem, context)
    return ledger.close()


def _open(facts: Facts, book: Book) -> tuple[Ledger, PlanningProblem]:
    ledger = Ledger(book, facts.today)
    problem = build_problem(facts, ledger)
    if problem.can_plan:
        retime(ledger, problem)
    return ledger, problem


def _judge(ledger: Ledger, problem: PlanningProblem, context: SolveContext) -> None:
    last, same = ledger.book.assessment, ledger.book.input_digest == problem.input_digest
    verdict = replace(last, as_of=problem.today) if last and same else assessment(problem, context, gap=None)
    _publish(ledger, verdict)
    if not same:
        pending: tuple[Task, ...] = (
            () if problem.errors else ("theta",) if verdict.robust else ("theta", "diagnose")
        )
        ledger.set(
            input_digest=problem.input_digest,
            pending=pending,
            solved_digest="",
            status="unknown",
            bound=0.0,
            shortfall=(),
        )
    if problem.can_plan:
        _revalidate(ledger, problem, verdict, context)
    _watch(ledger, problem, context)
    if not {"solve", "review"} & set(ledger.book.pending):
        # With errors in the data, the proposals are not known to cover more than there is without them.
        recommend(ledger, cover_of(verdict.periods), cover_of(verdict.periods))
    if not ledger.book.pending or verdict.robust:
        clear_alert(ledger, "solver-failed")


def _publish(ledger: Ledger, verdict: Assessment) -> None:
    ledger.set(assessment=verdict)
    ledger.events.append(Event("robustness.assessed", verdict))


def _overloaded(verdict: Assessment | None) -> list[int]:
    loads = [period.peak_load for period in verdict.periods] if verdict else []
    return [t for t, load in enumerate(loads) if load is None or load > ROBUST_LIMIT]


def _revalidate(ledger: Ledger, problem: PlanningProblem, verdict: Assessment, context: SolveContext) -> None:
    """Ask for a solve only if the proposals no longer do the job, or a changed list awaits its figures."""
    book, center = ledger.book, problem.center
    if book.solved_digest == problem.input_digest:
        if list_changed(book):
            _ask(ledger, "solve")
        elif any(needs_second_look(order, book, problem) for order in book.proposed):
            _ask(ledger, "review")
        return
    failing = _overloaded(verdict)
    covered = Goal.robust(center).is_met(center.with_orders(book.proposed), context, failing)
    if covered and not problem.errors:
        ledger.set(status="feasible" if book.proposed else "optimal")
    lawful = all(rule(center, problem.options, book.proposed) for rule in (keeps_limits, keeps_alpha))
    if not (covered and lawful) or list_changed(book) or (book.proposed and not failing):
        _ask(ledger, "solve")
    elif book.open_orders:
        _ask(ledger, "review")
    else:
        ledger.set(solved_digest=problem.input_digest, overtaken_plan=None)


def _ask(ledger: Ledger, task: Task) -> None:
    wanted = {*ledger.book.pending, task}
    ledger.set(pending=tuple(t for t in TASKS if t in wanted and not (t == "review" and "solve" in wanted)))


def _finish(ledger: Ledger, *tasks: Task) -> None:
    ledger.set(pending=tuple(task for task in ledger.book.pending if task not in tasks))


def _watch(ledger: Ledger, problem: PlanningProblem, context: SolveContext) -> None:
    book = ledger.book
    watch_data(ledger, (fault for fault in problem.faults if fault.work_center is not None))
    if problem.can_plan:
        watch_loads(ledger, problem, _overloaded(book.assessment), context)
        if book.solved_digest == problem.input_digest or book.status != "unknown":
            watch_shortfall(ledger, problem, context)
        if open_alert(ledger.book, "robustness-lost") is None:
            ledger.set(expiring=())
    watch_dates(ledger, problem)


def _apply_draft(ledger: Ledger, problem: PlanningProblem, found: Draft, context: SolveContext) -> None:
    book, stale = ledger.book, found.input_digest != problem.input_digest
    if not problem.can_plan or not {"solve", "review"} & set(book.pending):
        return
    if stale and found.quick and book.replanning is Replanning.NORMAL:
        ledger.set(
            overtaken_plan=()
        )  # one more try gives the best plan for the new data; a stream gets no third
        return
    usable = recheck(found, problem, book, context) if stale or found.effects is None else found
    if usable is None or usable.effects is None:
        ledger.set(overtaken_plan=found.plan.orders)
        return
    _write(ledger, problem, usable, usable.effects)
    _watch(ledger, problem, context)
    before, after = usable.effects.before, usable.effects.after
    if problem.errors:
        before, after = replace(before, robust=False), replace(after, robust=False)
    recommend(ledger, before, after)


def _write(ledger: Ledger, problem: PlanningProblem, found: Draft, effects: PlanEffects) -> None:
    plan = found.plan
    adopt(ledger, problem, plan.orders, effects.reasons)
    for order in ledger.book.in_state("accepted", "in_progress"):
        spare = order.order_id in effects.spare_work
        ledger.amend(order, spare_since=(order.spare_since or problem.today) if spare else None)
    held = ledger.book.expiring if effects.before.robust else ()  # goes with the alert on robustness
    ledger.set(
        status="unknown" if problem.errors else plan.status,
        bound=0.0 if problem.errors else plan.bound,
        shortfall=plan.failing_periods,
        expiring=effects.expiring or held,
        solved_digest=problem.input_digest,
        solved_on=problem.today,
        supply=supply_of(problem.center.with_orders(plan.orders)),
        overtaken_plan=None,
    )
    _finish(ledger, "solve", "review")
    if not found.reviewed:
        _ask(ledger, "review")
    if effects.finding is not None:
        ledger.set(finding=effects.finding, diagnosed_digest=problem.input_digest)
        if effects.finding.complete and effects.finding.danger != "undecided":
            _finish(ledger, "diagnose")
