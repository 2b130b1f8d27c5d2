"""What every step does first: follow the tables and the date, give the verdict, and list the slow work."""

from collections.abc import Sequence
from dataclasses import replace

from qualplan.fab.center import WorkCenter
from qualplan.fab.results import ROBUST_LIMIT, Order
from qualplan.orders.alerts.dates import watch_dates
from qualplan.orders.alerts.feeds import watch_data
from qualplan.orders.alerts.loads import watch_loads, watch_shortfall
from qualplan.orders.alerts.overloads import cases_of
from qualplan.orders.alerts.raising import clear_alert, open_alert
from qualplan.orders.lifecycle.accepted import move_with_need
from qualplan.orders.lifecycle.proposals import retime
from qualplan.orders.lifecycle.recommending import COVERING, list_changed, recommend
from qualplan.orders.lifecycle.work import overdue_but_counted, write_off
from qualplan.orders.replanning.fallback import irreplaceable
from qualplan.orders.replanning.kept_rules import aside, rules_kept
from qualplan.orders.replanning.measuring import assessment, cover_of, sharpened
from qualplan.orders.replanning.problem import PlanningProblem, build_problem
from qualplan.orders.replanning.releasing import needs_second_look
from qualplan.orders.replanning.rescheduling import bring_forward
from qualplan.orders.state.book import TASKS, Book, Task
from qualplan.orders.state.events import Assessment, Event
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.ledger import Ledger
from qualplan.solving.context import SolveContext
from qualplan.solving.goal import Goal
from qualplan.solving.plans import keeps_alpha, keeps_limits, still_possible
from qualplan.solving.waiting import Waits, days_to_wait


def todays_problem(ledger: Ledger, facts: Facts) -> PlanningProblem:
    problem = build_problem(facts, ledger)
    if problem.can_plan:
        retime(ledger, problem)
    return problem


def mend_dates(
    ledger: Ledger, facts: Facts, problem: PlanningProblem, context: SolveContext
) -> PlanningProblem:
    """What new data calls for and takes no search, so that the verdict neither flatters nor cries wolf."""
    if not problem.can_plan or problem.input_digest == ledger.book.input_digest:
        return problem
    context = aside(context, problem.center)
    if lost := irreplaceable(facts, problem, ledger.book, context):
        write_off(ledger, lost)
        problem = todays_problem(ledger, facts)
    moved, accepted, _ = bring_forward(problem, ledger.book, context)
    if moved.center is problem.center:
        return problem
    move_accepted(ledger, problem, accepted, days_to_wait(moved.center, accepted, context))
    return todays_problem(ledger, facts)


def move_accepted(ledger: Ledger, problem: PlanningProblem, accepted: Sequence[Order], waits: Waits) -> None:
    terms = {(order.operation, order.machine): order for order in accepted}
    for order in ledger.book.in_state("accepted"):
        if order.pair in terms and terms[order.pair].ready_period in problem.center.period_index:
            move_with_need(ledger, order, terms[order.pair], waits.get(order.pair), problem.timing)


def judge(ledger: Ledger, problem: PlanningProblem, context: SolveContext) -> None:
    last, same = ledger.book.assessment, ledger.book.input_digest == problem.input_digest
    if last and same:
        verdict = replace(last, as_of=problem.today)
    else:
        with rules_kept(context, _with_proposals(problem, ledger.book)):
            verdict = assessment(problem, context, gap=None)
    publish(ledger, verdict)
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
        if not same or ledger.book.fallback is None:
            ask_for_fallback(ledger, problem)
    watch(ledger, problem, context)
    if not {"solve", "review"} & set(ledger.book.pending):
        # With errors in the data, the proposals are not known to cover more than there is without them.
        recommend(ledger, cover_of(verdict.periods), cover_of(verdict.periods))
    if not ledger.book.pending or verdict.robust:
        clear_alert(ledger, "solver-failed")


def publish(ledger: Ledger, verdict: Assessment) -> None:
    ledger.set(assessment=verdict)
    ledger.events.append(Event("robustness.assessed", verdict))


def publish_again(ledger: Ledger, problem: PlanningProblem, closer: Assessment) -> None:
    """A second verdict on the problem that was judged last. It may prove what the first left undecided."""
    first = ledger.book.assessment or closer
    verdict = replace(sharpened(first, closer), as_of=problem.today)
    publish(ledger, verdict)
    if _unproved(verdict) != _unproved(first) and (ledger.book.proposed or ledger.book.shortfall):
        ask(ledger, "solve")


def _with_proposals(problem: PlanningProblem, book: Book) -> WorkCenter:
    return problem.center.with_orders(still_possible(problem.center, book.proposed))


def _unproved(verdict: Assessment | None) -> list[str]:
    """The periods that are overloaded or undecided. Errors in the data alone put none among them."""
    periods = verdict.periods if verdict else ()
    return [p.period for p in periods if p.peak_load is None or p.peak_load > ROBUST_LIMIT]


def _revalidate(ledger: Ledger, problem: PlanningProblem, verdict: Assessment, context: SolveContext) -> None:
    """Ask for a solve only if the proposals no longer do the job, or a changed list awaits its figures."""
    book, center = ledger.book, problem.center
    if book.solved_digest == problem.input_digest:
        if list_changed(book, problem.today):
            ask(ledger, "solve")
        elif any(needs_second_look(order, book, problem) for order in book.proposed):
            ask(ledger, "review")
        return
    failing = cases_of(center, _unproved(verdict))
    covered = Goal.robust(center).is_met(center.with_orders(book.proposed), context, failing)
    if covered and not problem.errors:
        ledger.set(status="feasible" if book.proposed else "optimal")
    may_go = book.proposed and (not failing or not book.is_solved_under(problem.options))
    if not (covered and _can_stay(problem, book)) or may_go:
        ask(ledger, "solve")
    elif book.open_orders:
        ask(ledger, "review")
    else:
        ledger.set(solved_digest=problem.input_digest, overtaken_plan=None)


def _can_stay(problem: PlanningProblem, book: Book) -> bool:
    """The proposals are those last published, and keep the rules."""
    lawful = all(rule(problem.center, problem.options, book.proposed) for rule in (keeps_limits, keeps_alpha))
    return lawful and not list_changed(book, problem.today)


def proof_is_lost(problem: PlanningProblem, book: Book, context: SolveContext) -> bool:
    """The proposals were proved for this very problem, by a rule that this worker no longer has."""
    proved = book.input_digest == problem.input_digest and book.status in COVERING
    if not (problem.center.adaptive and proved and _can_stay(problem, book)):
        return False
    planned = _with_proposals(problem, book)
    proofs = [context.prove(planned, t) for t in range(len(planned.periods))]
    return not all(proof.robust for proof in proofs) and not any(proof.overloaded for proof in proofs)


def ask(ledger: Ledger, task: Task) -> None:
    wanted = {*ledger.book.pending, task}
    ledger.set(pending=tuple(t for t in TASKS if t in wanted and not (t == "review" and "solve" in wanted)))


def ask_for_fallback(ledger: Ledger, problem: PlanningProblem) -> None:
    if overdue_but_counted(ledger.book, problem.today, problem.policy):
        ask(ledger, "fallback")


def finish(ledger: Ledger, *tasks: Task) -> None:
    ledger.set(pending=tuple(task for task in ledger.book.pending if task not in tasks))


def watch(ledger: Ledger, problem: PlanningProblem, context: SolveContext) -> None:
    book = ledger.book
    watch_data(ledger, (fault for fault in problem.faults if fault.work_center is not None))
    if problem.can_plan:
        context = aside(context, problem.center)
        watch_loads(ledger, problem, _unproved(book.assessment), context)
        if book.solved_digest == problem.input_digest or book.status != "unknown":
            watch_shortfall(ledger, problem, context)
        if open_alert(ledger.book, "robustness-lost") is None:
            ledger.set(expiring=())
    watch_dates(ledger, problem)
