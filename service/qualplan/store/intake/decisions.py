"""People's decisions on orders, whether they come as messages or from the command line."""

from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

from qualplan.messages.incoming import Envelope
from qualplan.messages.outgoing import result_events
from qualplan.orders.lifecycle.decisions import Decided, decide
from qualplan.orders.lifecycle.decisions import Decision as Verdict
from qualplan.orders.state.policy import Policy
from qualplan.store.database.connection import Database
from qualplan.store.database.transaction import Transaction
from qualplan.store.intake.clock import MessageClock
from qualplan.store.planning import touches
from qualplan.store.planning.books import book_with, write_book

PolicyFor = Callable[[str], Policy]  # by work center


class Decision(NamedTuple):
    order_id: str
    decision: Verdict
    reason: str = ""


class UnknownOrders(LookupError):
    def __init__(self, order_ids: Sequence[str]) -> None:
        super().__init__(order_ids)
        self.order_ids = order_ids


def record(
    transaction: Transaction, decision: Decision, at: datetime, cause: str, today: date, policy_for: PolicyFor
) -> Decided | None:
    """None if there is no such order."""
    order_id, verdict, reason = decision
    if (book := book_with(transaction, order_id)) is None:
        return None
    decided = decide(book, order_id, verdict, policy_for(book.work_center), today, at=at, reason=reason)
    step = decided.step
    if step.book != book:
        events = [message for event in step.events for message in result_events(event, cause)]
        write_book(transaction, book, step.book, step.history, events, cause)
        touches.note(transaction, [touches.Touch("work_center", book.work_center, cause)])
    return decided


def decide_now(
    database: Database, decisions: Sequence[Decision], cause: str, today: date, policy_for: PolicyFor
) -> list[Decided]:
    """Record all, as the latest word on their orders, or none if any order is unknown."""
    with database.write() as transaction:
        clock = MessageClock(transaction, today)
        at = clock.time_of(Envelope(cause, cause, datetime.fromtimestamp(transaction.now, UTC), timed=False))
        clock.save()
        results = [record(transaction, decision, at, cause, today, policy_for) for decision in decisions]
        if unknown := [d.order_id for d, result in zip(decisions, results, strict=True) if result is None]:
            raise UnknownOrders(unknown)
        return [result for result in results if result]
