"""The intake loop: read, apply and commit, then ack. It never solves."""

import hashlib
import uuid
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import NamedTuple, TypeVar

import structlog

from qualplan.broker.port import UNREADABLE_HEADERS, BrokerError, Delivery, Session
from qualplan.fab.tables import Period
from qualplan.messages.decoding.delivery import Delivery as Received
from qualplan.messages.decoding.reading import read_message
from qualplan.messages.incoming import Message, TableData
from qualplan.messages.refusal import FieldError, Refusal
from qualplan.store.database.connection import StoreError, StoreUnavailable
from qualplan.store.feeds.losses import Loss
from qualplan.store.intake import applying
from qualplan.store.intake.reports import envelope_in
from qualplan.store.queries import snapshot
from qualplan.worker.broker_connection import BrokerConnection
from qualplan.worker.context import Context
from qualplan.worker.intake import rejected
from qualplan.worker.intake.inbox import Inbox
from qualplan.worker.outage import Outage, Stopping

log = structlog.get_logger()
Value = TypeVar("Value")

BATCH_ROWS = 5_000  # bounds the memory that read messages take before their commit
_BURST_MESSAGES = 20  # this many at once means that more are coming
_PROPERTIES = ("content_type", "content_encoding", "message_id", "timestamp", "type", "app_id")


class _Read(NamedTuple):
    delivery: Delivery
    content: Message | Refusal


class Intake:
    """Whatever has arrived goes into one transaction, so a backlog makes each message cheaper."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._limits = context.settings.limits()
        self._inbox = Inbox(context)
        # Under an alarm the broker reads no acks from a connection that has published.
        self._keeper = BrokerConnection(context, "rejected", reported=False)
        self._batch: list[_Read] = []
        self._last_arrival = datetime.now(UTC)

    def turn(self) -> None:
        burst = self._context.in_burst
        try:
            with self._inbox.session() as session:
                deliveries = session.receive(0.2)
                if len(deliveries) >= min(_BURST_MESSAGES, self._context.settings.prefetch):
                    burst.set()
                elif not deliveries:
                    burst.clear()
                self._take(session, deliveries)
        except BaseException:
            burst.clear()
            self._batch.clear()
            raise

    def close(self) -> None:
        self._inbox.close()
        self._keeper.close()

    def _take(self, session: Session, deliveries: Sequence[Delivery]) -> None:
        rows = 0
        for delivery in deliveries:
            content = self._read(session, delivery)
            self._batch.append(_Read(delivery, content))
            if isinstance(content, Message) and isinstance(content.data, TableData):
                rows += sum(map(len, content.data.tables.values()))
            if rows >= BATCH_ROWS:
                self._commit(session)
                rows = 0
        self._commit(session)

    def _read(self, session: Session, delivery: Delivery) -> Message | Refusal:
        def calendar() -> Sequence[Period]:
            self._commit(session)  # the periods may be in this very batch
            return self._patiently(session, lambda: snapshot.stored_periods(self._context.db))

        if why := delivery.message.headers.get(UNREADABLE_HEADERS):
            error = FieldError("headers", f"They cannot be read: {why!s:.200}.", "bad-headers")
            return Refusal((error,), delivery.message.message_id)
        context = self._context
        translate = context.catalog.translator(calendar, context.today())
        try:
            return read_message(
                self._received(delivery), self._limits, today=context.today(), translate=translate
            )
        except (StoreError, BrokerError, Stopping):
            raise
        except Exception as error:
            return _our_fault(error, delivery.message.message_id)

    def _received(self, delivery: Delivery) -> Received:
        message = delivery.message
        # Strictly rising, since it orders the messages that carry no time.
        self._last_arrival = max(datetime.now(UTC), self._last_arrival + timedelta(microseconds=1))
        exchange = rejected.first_exchange(message)
        return Received(
            body=message.body,
            routing_key=message.routing_key,
            received=self._last_arrival,
            exchange=exchange,
            properties={name: getattr(message, name) for name in _PROPERTIES},
            headers=message.headers,
            redelivered=delivery.redelivered,
            bound=exchange not in ("", self._context.topology.exchange_in),
        )

    def _commit(self, session: Session) -> None:
        batch, self._batch = self._batch, []
        if not batch:
            return
        if self._context.stopping.is_set():
            raise Stopping
        self._context.health.beat("intake", within=300)
        messages = [content for _, content in batch if isinstance(content, Message)]
        outcomes = iter(self._apply(session, messages) if messages else ())
        refused: list[tuple[Delivery, Refusal]] = []
        for delivery, content in batch:
            if isinstance(content, Refusal):
                refused.append((delivery, content))
            elif isinstance(outcome := next(outcomes), Refusal):
                refused.append((delivery, outcome))
            else:
                self._context.metrics.message(
                    content.kind, "duplicate" if outcome == "duplicate" else "applied"
                )
                envelope = content.envelope
                log.info(f"message_{outcome}", kind=content.kind, id=envelope.id, source=envelope.source)
        self._context.to_plan.send()
        if refused:
            self._refuse(session, refused)
        session.ack(batch[-1].delivery, and_earlier=True)

    def _apply(self, session: Session, messages: Sequence[Message]) -> Sequence[applying.Outcome | Refusal]:
        context = self._context

        def apply() -> Sequence[applying.Outcome | Refusal]:
            rules_for = context.settings.rules_for
            return applying.apply(
                context.db, messages, context.today(), lambda name: rules_for(name).policy(), self._lost
            )

        try:
            return self._patiently(session, apply)
        except (StoreError, BrokerError, Stopping):
            raise
        except Exception as error:
            if len(messages) > 1:  # find the one that is to blame
                return [outcome for message in messages for outcome in self._apply(session, [message])]
            envelope = messages[0].envelope
            return [_our_fault(error, envelope.id, envelope.source)]

    def _lost(self, loss: Loss) -> None:
        loser, winner = envelope_in(loss.stamp), envelope_in(loss.winner)
        self._context.metrics.lost(loss.kind, loss.values)
        log.warning(
            "values_lost",
            kind=loss.kind,
            id=loser.id,
            source=loser.source,
            dated=loser.time.isoformat(),
            values=loss.values,
            winner_id=winner.id or None,
            winner_source=winner.source or None,
            winner_dated=winner.time.isoformat(),
        )

    def _refuse(self, session: Session, refused: Sequence[tuple[Delivery, Refusal]]) -> None:
        context = self._context
        copies = [
            rejected.to_keep(delivery.message, refusal, context.topology) for delivery, refusal in refused
        ]
        if self._keeper.publish(copies) < len(copies):
            raise BrokerError(f"The queue {context.topology.rejected} is missing, so messages must wait.")
        for delivery, refusal in refused:
            # The same message is told once. Without an id, only a redelivery is known to be the same.
            known = refusal.id or delivery.redelivered
            key = hashlib.sha256(delivery.message.body + ascii(refusal).encode()).hexdigest()
            key = key if known else uuid.uuid4().hex
            self._patiently(session, partial(applying.note_refusal, context.db, key, refusal))
            context.metrics.message(refusal.kind, "rejected")
            errors = [str(error) for error in refusal.errors[:5]]
            log.warning("message_rejected", id=refusal.id, source=refusal.source, errors=errors)
        context.to_publish.send()

    def _patiently(self, session: Session, call: Callable[[], Value]) -> Value:
        """Hold the messages while the database is away. Giving them back would count as failed deliveries."""
        context = self._context
        outage = Outage(context.stopping)
        try:
            while not context.stopping.is_set():
                try:
                    value = call()
                except StoreUnavailable as error:
                    context.health.connected("database", False, "intake")
                    context.health.beat("intake", within=300)
                    session.check()
                    outage.pause("database_away", error)
                else:
                    outage.over()
                    return value
            raise Stopping
        finally:
            context.health.connected("database", True, "intake")


def _our_fault(error: Exception, id: str | None, source: str | None = None) -> Refusal:
    """A message that trips a bug of ours must not block the next. It can be resent after a fix."""
    log.exception("message_failed", id=id, source=source)
    text = f"The worker failed on it with {type(error).__name__}. Its log has the details."
    return Refusal((FieldError("body", text, "internal-error"),), id, source)
