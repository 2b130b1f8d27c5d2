"""People's decisions on orders, however late, repeated or odd."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from qualplan.analysis.figures import order_text
from qualplan.fab.dates.horizon import days_after
from qualplan.orders.alerts.raising import raise_alert
from qualplan.orders.state.book import Book, Rejection, Step
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import OPEN_STATES, TrackedOrder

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
        summary = f"Order {order_id} ({order_text(order)}) could not be {decision}. {note}"
        raise_alert(ledger, "decision-refused", "warning", summary, subject=order_id, order_ids=(order_id,))
    return Decided(ledger.close(), outcome, note)


def _unchanged(note: str) -> _Answer:
    return "unchanged", note


def _successors(book: Book, order: TrackedOrder) -> list[TrackedOrder]:
    """The open orders that have taken over a pair of this closed one, those under way first."""
    if order.state in OPEN_STATES:  # it renews what another will bring, or orders again what that has not
        return []
    found = (other for other in book.open_orders if set(other.pairs) & set(order.pairs))
    return sorted(found, key=lambda other: other.state == "proposed")


def _accept(ledger: Ledger, order: TrackedOrder, why: str) -> _Answer:
    if order.state in ("accepted", "in_progress", "completed"):
        return _unchanged(f"It is already {order.state.replace('_', ' ')}.")
    if successors := _successors(ledger.book, order):
        return (
            "refused",
            f"It is {order.state}, and order {successors[0].order_id} is now open for the same pair.",
        )
    if order.state in ("withdrawn", "failed"):
        return "refused", f"It is {order.state} since {order.changed_on}. {order.note} Do not start it."
    _drop_rejection(ledger, order)
    missed = order.missed_start if order.start_by < ledger.today else None
    ledger.move(
        order, "accepted", f"Accepted.{why}", due=None, missed_start=missed, started_on=None, progress={}
    )
    return "applied", "It is accepted, and counts as in progress."


def _reject(ledger: Ledger, order: TrackedOrder, why: str, lapses: date) -> _Answer:
    if order.state == "rejected":
        return _unchanged("It is already rejected.")
    if order.state in ("in_progress", "completed"):
        state = order.state.replace("_", " ")
        return "refused", f"The MES reports it {state}, and only a report from the MES changes that."
    successors = _successors(ledger.book, order)
    if successors and successors[0].state != "proposed":
        return (
            "refused",
            f"It is {order.state}, and order {successors[0].order_id} is under way for the same pair.",
        )
    for successor in successors:
        ledger.move(successor, "withdrawn", f"The pair was rejected with order {order.order_id}.")
    _drop_rejection(ledger, order)
    entries = (Rejection(pair, order.order_id, lapses) for pair in order.pairs)
    ledger.set(rejections=(*ledger.book.rejections, *entries))
    ledger.move(order, "rejected", f"Rejected.{why}", due=None)
    return "applied", f"It is rejected, and the {_what(order)} is not proposed again before {lapses}."


def _lift(ledger: Ledger, order: TrackedOrder, why: str) -> _Answer:
    if not any(rejection.pair in order.pairs for rejection in ledger.book.rejections):
        return _unchanged(f"No rejection of this {_what(order)} is in force.")
    _drop_rejection(ledger, order)
    ledger.log(order.order_id, order.state, order.state, f"The rejection is lifted.{why}")
    return "applied", f"The rejection is lifted, and the {_what(order)} may be proposed again."


def _drop_rejection(ledger: Ledger, order: TrackedOrder) -> None:
    """As a whole, also one of a group that the order shares only some pairs with."""
    rejections = ledger.book.rejections
    ended = {entry.order_id for entry in rejections if entry.pair in order.pairs}
    ledger.set(rejections=tuple(entry for entry in rejections if entry.order_id not in ended))


def _what(order: TrackedOrder) -> str:
    return "group" if len(order.operations) > 1 else "pair"
