"""People's decisions on orders, however late, repeated or odd."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from qualplan.analysis.figures import pair_text
from qualplan.fab.dates.horizon import days_after
from qualplan.orders.alerts.raising import raise_alert
from qualplan.orders.state.book import Book, Rejection, Step
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import TrackedOrder

Decision = Literal["accepted", "rejected", "lifted"]
Outcome = Literal["applied", "unchanged", "refused", "unknown"]
_Answer = tuple[Outcome, str]


@dataclass(frozen=True)
class Decided:
    step: Step
    outcome: Outcome
    note: str  # a sentence for whoever decided


def decide(
    book: Book,
    order_id: str,
    decision: Decision,
    policy: Policy,
    today: date,
    *,
    at: datetime | None = None,
    reason: str = "",
) -> Decided:
    """Of two decisions on one order the later `at` wins, in whichever order they arrive."""
    ledger, order = Ledger(book, today), book.find(order_id)
    if order is None:
        return Decided(ledger.close(), "unknown", f"There is no order {order_id}.")
    why = f" Reason: {reason}" if reason else ""
    if at and order.decided_at and at < order.decided_at:
        outcome, note = _unchanged(f"A later decision, of {order.decided_at:%Y-%m-%d %H:%M:%S %Z}, stands.")
    else:
        order = ledger.amend(order, decided_at=at or order.decided_at)
        if decision == "rejected":
            outcome, note = _reject(ledger, order, why, days_after(today, policy.rejection_days))
        else:
            outcome, note = (_accept if decision == "accepted" else _lift)(ledger, order, why)
    if outcome != "applied":
        ledger.log(
            order_id, order.state, order.state, f'The decision "{decision}" changed nothing. {note}{why}'
        )
    if outcome == "refused":
        summary = f"Order {order_id} ({pair_text(order.pair)}) could not be {decision}. {note}"
        raise_alert(ledger, "decision-refused", "warning", summary, subject=order_id, order_ids=(order_id,))
    return Decided(ledger.close(), outcome, note)


def _unchanged(note: str) -> _Answer:
    return "unchanged", note


def _successor(book: Book, order: TrackedOrder) -> TrackedOrder | None:
    return next((o for o in book.open_orders if o.pair == order.pair and o.order_id != order.order_id), None)


def _accept(ledger: Ledger, order: TrackedOrder, why: str) -> _Answer:
    if order.state in ("accepted", "in_progress", "completed"):
        return _unchanged(f"It is already {order.state.replace('_', ' ')}.")
    successor = _successor(ledger.book, order)
    if successor is not None and order.state != "proposed":  # a proposal renews what the other will bring
        return (
            "refused",
            f"It is {order.state}, and order {successor.order_id} is now open for the same pair.",
        )
    if order.state in ("withdrawn", "failed"):
        return "refused", f"It is {order.state} since {order.changed_on}. {order.note} Do not start it."
    _drop_rejection(ledger, order)
    missed = order.missed_start if order.start_by < ledger.today else None
    ledger.move(order, "accepted", f"Accepted.{why}", due=None, missed_start=missed)
    return "applied", "It is accepted, and counts as in progress."


def _reject(ledger: Ledger, order: TrackedOrder, why: str, lapses: date) -> _Answer:
    if order.state == "rejected":
        return _unchanged("It is already rejected.")
    if order.state in ("in_progress", "completed"):
        state = order.state.replace("_", " ")
        return "refused", f"The MES reports it {state}, and only a report from the MES changes that."
    successor = _successor(ledger.book, order)
    if successor is not None and successor.state != "proposed":
        return (
            "refused",
            f"It is {order.state}, and order {successor.order_id} is under way for the same pair.",
        )
    if successor is not None:
        ledger.move(successor, "withdrawn", f"The pair was rejected with order {order.order_id}.")
    _drop_rejection(ledger, order)
    ledger.set(rejections=(*ledger.book.rejections, Rejection(order.pair, order.order_id, lapses)))
    ledger.move(order, "rejected", f"Rejected.{why}", due=None)
    return "applied", f"It is rejected, and the pair is not proposed again before {lapses}."


def _lift(ledger: Ledger, order: TrackedOrder, why: str) -> _Answer:
    if not any(rejection.pair == order.pair for rejection in ledger.book.rejections):
        return _unchanged("No rejection of this pair is in force.")
    _drop_rejection(ledger, order)
    ledger.log(order.order_id, order.state, order.state, f"The rejection is lifted.{why}")
    return "applied", "The rejection is lifted, and the pair may be proposed again."


def _drop_rejection(ledger: Ledger, order: TrackedOrder) -> None:
    ledger.set(rejections=tuple(other for other in ledger.book.rejections if other.pair != order.pair))
