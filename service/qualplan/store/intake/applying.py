"""Applying messages: each one whole, once, and together with the marks on the work that it causes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import zip_longest
from typing import Any, Literal, NamedTuple

from sqlalchemy import select

from qualplan.messages.incoming import Message, OrderDecision, TableData
from qualplan.messages.outgoing import rejection_event
from qualplan.messages.refusal import FieldError, Refusal, shown
from qualplan.messages.sending import with_wip_implied
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.orders.state.policy import Policy
from qualplan.store.database.connection import Database
from qualplan.store.database.schema import feeds
from qualplan.store.database.transaction import Transaction
from qualplan.store.feeds import trusted
from qualplan.store.feeds.losses import Loss, Losses
from qualplan.store.intake import decisions, parts
from qualplan.store.intake.clock import MessageClock
from qualplan.store.intake.decisions import Decision, PolicyFor
from qualplan.store.intake.merging import Effects, Rewrite, merge
from qualplan.store.intake.reports import stamp_of
from qualplan.store.intake.seen import Seen, is_new_refusal
from qualplan.store.intake.updates import Update
from qualplan.store.planning import moves, outbox, touches
from qualplan.store.planning.touches import Touch
from qualplan.store.queries.rows import as_rows, names_in

Outcome = Literal["applied", "duplicate", "waiting"]  # waiting: a part, kept until the others come


class RowChange(NamedTuple):
    table: str
    before: Any  # a row of `fab.tables`, or None
    after: Any


def apply(
    database: Database,
    messages: Sequence[Message],
    today: date,
    policy_for: PolicyFor,
    on_loss: Callable[[Loss], None] = lambda _: None,
) -> list[Outcome | Refusal]:
    """One transaction for all. Nothing is kept of a message for which a refusal comes back.

    After the commit, `on_loss` is told of each message whose values lost to a later time.
    """
    with database.write() as transaction:
        batch = _Batch(transaction, messages, today, policy_for)
        outcomes = [batch.take(message) for message in messages]
        batch.finish()
    for loss in batch.losses.found:
        on_loss(loss)
    return outcomes


def note_effects(
    transaction: Transaction, effects: Effects, today: date, touched: Sequence[Touch] = ()
) -> None:
    """Mark the work that new rows cause."""
    moves.carry_orders(transaction, effects.moved, today)
    to_judge = (Touch(touches.TABLE, *entry) for entry in trusted.note(transaction, effects.rounds).items())
    touches.note(transaction, [*touched, *to_judge, *touches.touched_by(transaction, effects)])


def note_refusal(database: Database, key: str, refusal: Refusal) -> None:
    """Announce a refused message, once for each key."""
    with database.write() as transaction:
        if is_new_refusal(transaction, key):
            outbox.add(transaction, [rejection_event(refusal)])


def preview(database: Database, message: Message) -> list[RowChange]:
    """The rows that a message would change. Nothing is kept."""
    with suppress(_Undo), database.write() as transaction:
        batch = _Batch(transaction, [message], message.envelope.time.date(), lambda _: Policy())
        batch.take(message)
        rewrites = batch.finish().rewrites
        raise _Undo
    return [change for rewrite in sorted(rewrites, key=lambda each: each.key) for change in _changes(rewrite)]


def _changes(rewrite: Rewrite) -> Iterator[RowChange]:
    """Several where a product's visits to an operation lie on several days."""
    if rewrite.before == rewrite.after:
        return
    before, after = (
        [] if cells is None else as_rows(rewrite.key, cells) for cells in (rewrite.before, rewrite.after)
    )
    if len(before) > 1 or len(after) > 1:
        before, after = (
            [row for row in before if row not in after],
            [row for row in after if row not in before],
        )
    for old, new in zip_longest(before, after):
        yield RowChange(names_in(rewrite.key)[0], old, new)


class _Undo(Exception):
    """Rolls a transaction back."""


class _Batch:
    def __init__(
        self, transaction: Transaction, messages: Sequence[Message], today: date, policy_for: PolicyFor
    ) -> None:
        self._transaction, self._today, self._policy_for = transaction, today, policy_for
        self._seen = Seen(transaction, [message.envelope for message in messages])
        self._clock = MessageClock(transaction, today)
        self.losses = Losses(transaction, today)
        self._updates: list[Update] = []
        self._touched: list[Touch] = []
        self._last_id = ""
        self._heard: dict[str, str] = {}  # kinds and tables, each with the id of its last message

    def take(self, message: Message) -> Outcome | Refusal:
        if message.envelope in self._seen:
            return "duplicate"
        data = message.data
        outcome = (
            self._decide(message, data) if isinstance(data, OrderDecision) else self._collect(message, data)
        )
        if not isinstance(outcome, Refusal):
            self._seen.add(message.envelope)
            self._heard[message.kind] = self._last_id = message.envelope.id
        return outcome

    def finish(self) -> Effects:
        effects = merge(self._transaction, self._updates)
        self._note_feeds()
        self.losses.note(self._updates, effects)
        if self.losses.newsworthy or any(entry["given"] for entry in self._clock.ahead):
            self._touched.append(Touch("work_center", WHOLE_FAB, self._last_id))
        note_effects(self._transaction, effects, self._today, self._touched)
        self._seen.save()
        self._clock.save()
        return effects

    def _decide(self, message: Message, data: OrderDecision) -> Outcome | Refusal:
        envelope, decision = message.envelope, Decision(data.order_id, data.decision, data.reason or "")
        at, today = self._clock.time_of(envelope), self._today
        if decided := decisions.record(self._transaction, decision, at, envelope.id, today, self._policy_for):
            if order := decided.step.book.find(data.order_id):
                self.losses.note_decision(data, stamp_of(envelope, at), order)
            return "applied"
        problem = f"{shown(data.order_id)} is not a known order. Use an order_id from orders.recommended."
        error = FieldError("data.order_id", problem, "unknown-order")
        return Refusal((error,), envelope.id, envelope.source, message.kind)

    def _collect(self, message: Message, data: TableData) -> Outcome | Refusal:
        if error := _reserved_name(data):
            return Refusal((error,), message.envelope.id, message.envelope.source, message.kind)
        if data.part:
            whole = parts.add(self._transaction, message, data.part)
            if not isinstance(whole, Message):
                return whole or "waiting"
            self._touched.append(Touch("work_center", WHOLE_FAB, whole.envelope.id))  # it may have an alert
            assert isinstance(whole.data, TableData)
            message, data = whole, whole.data
        envelope, time = message.envelope, self._clock.time_of(message.envelope)
        data = with_wip_implied(data, envelope.source)
        day = self._clock.day_of(time) if envelope.timed else self._today
        self._updates.append(Update(message.kind, data, stamp_of(envelope, time), day, envelope.id))
        self._heard |= dict.fromkeys(data.tables, envelope.id)
        return "applied"

    def _note_feeds(self) -> None:
        transaction = self._transaction
        heard_today = set(transaction.values(select(feeds.c.name).where(feeds.c.day == self._today)))
        # The first news of a day may end a stale-feed alert.
        self._touched += [
            Touch("work_center", WHOLE_FAB, self._heard[n]) for n in self._heard.keys() - heard_today
        ]
        transaction.upsert(
            feeds, ({"name": n, "received": transaction.now, "day": self._today} for n in self._heard)
        )


def _reserved_name(data: TableData) -> FieldError | None:
    """A work center of that name would share the whole fab's book, and never get a verdict."""
    problem = f"{shown(WHOLE_FAB)} is kept for the alerts of the fab as a whole. Use another name."
    if data.scope and WHOLE_FAB in (data.scope.work_centers or ()):
        return FieldError("data.scope.work_centers", problem, "bad-value")
    for index, row in enumerate(data.tables.get("capacity", ())):
        if row.get("work_center") == WHOLE_FAB:
            return FieldError(f"data.capacity[{index}].work_center", problem, "bad-value")
    return None
