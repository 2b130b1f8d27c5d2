"""The alert about started work that is past its due date."""

from qualplan.analysis.figures import listed, order_text, pair_text
from qualplan.fab.tables import Pair
from qualplan.orders.alerts.raising import open_alert, raise_for_each, urgency
from qualplan.orders.lifecycle.started import MOST_NAMED
from qualplan.orders.lifecycle.work import is_overdue, overdue_but_counted
from qualplan.orders.replanning.problem import PlanningProblem
from qualplan.orders.state.book import Book, Fallback, Started
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import TrackedOrder


def watch_overdue(ledger: Ledger, problem: PlanningProblem) -> None:
    book, today, policy = ledger.book, problem.today, problem.policy
    counted, fallback = overdue_but_counted(book, today, policy), book.fallback
    if counted and not fallback and "fallback" in book.pending and not open_alert(book, "solver-failed"):
        return  # so that the first alert names the fallback
    orders = {pair: order for order in book.in_state("in_progress") for pair in order.awaited}
    late = [work for work in book.started if not work.stopped_on and is_overdue(work.due, today, policy)]
    standing = {True: _still_counts(fallback, policy), False: "It no longer counts as ready."}
    named = [(order.operation, order.machine) for order in fallback.orders] if fallback else []
    by_job: dict[tuple[Pair, bool], list[Started]] = {}
    for work in sorted(late, key=lambda work: work.pair in counted):
        job = orders[work.pair].pair if work.pair in orders else work.pair
        by_job.setdefault((job, work.pair in counted), []).append(work)
    # Another fallback is news.
    items = {
        f"{pair_text(job)} {named if counts else ''}": (
            f"{_missing(works, orders.get(works[0].pair))} {standing[counts]}"
        )
        for (job, counts), works in by_job.items()
    }
    items |= _overrun_holds(problem)
    critical = len(late) > len(counted) and _is_pressing(book, problem)
    raise_for_each(
        ledger,
        "work-overdue",
        "critical" if critical else "warning",
        "Have the MES report it qualified, or give a new ready date.",
        items,
        order_ids=tuple(dict.fromkeys(orders[work.pair].order_id for work in late if work.pair in orders)),
        act_by=fallback.last_start if fallback else None,
    )


def _missing(works: list[Started], order: TrackedOrder | None) -> str:
    what = (
        f"Order {order.order_id} ({order_text(order)})"
        if order
        else f"The work on {pair_text(works[0].pair)}"
    )
    head = f"{what} was due on {min(work.due for work in works)}"
    if order is None or len(order.operations) == 1:
        return f"{head} and is not reported qualified."
    names = listed([work.pair[0] for work in works], MOST_NAMED)
    return f"{head}, and {names} {'is' if len(works) == 1 else 'are'} not reported qualified."


def _still_counts(fallback: Fallback | None, policy: Policy) -> str:
    if fallback is None:
        return "It still counts for the periods that have not begun."
    if fallback.needed_in is None:
        return "No period needs it at present."
    names = listed([order_text(order) for order in fallback.orders])
    return (
        f"It is first needed in {fallback.needed_in}, and still counts. The fallback is {names}, which must "
        f"start by {fallback.last_start} and is proposed {policy.urgent_days} days before that."
    )


def _overrun_holds(problem: PlanningProblem) -> dict[str, str]:
    return {
        f"hold of {pair_text(pair)}": (
            f"The hold of {pair_text(pair)} was to end on {end}, and the MES still reports it held. "
            "It counts as if the hold were over."
        )
        for pair, end in problem.overrun_holds.items()
    }


def _is_pressing(book: Book, problem: PlanningProblem) -> bool:
    """Whether a period is short, and somebody must act on it now."""
    verdict, center = book.assessment, problem.center
    if verdict is None or verdict.robust:
        return False
    if any(urgency(order.start_by, problem.today, problem.policy) == "critical" for order in book.proposed):
        return True
    short = {period.period for period in verdict.periods if not period.robust}
    return any(
        urgency(period.start, problem.today, problem.policy) != "info"
        for period in center.periods
        if period.period in short
    )
