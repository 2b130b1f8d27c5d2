"""Two real workers on one broker and one store, each behind proxies of its own."""

import json
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from typing import NamedTuple

import pika
from sqlalchemy import text

from qualplan.broker.rabbit import RabbitBroker
from qualplan.broker.topology import Topology
from qualplan.messages.decoding.delivery import Delivery
from qualplan.messages.decoding.reading import read_message
from qualplan.messages.limits import Limits
from qualplan.store.database.connection import Database, StoreUnavailable
from qualplan.store.intake.seen import Seen
from qualplan.store.queries.status import read_status
from tests.faults.sender import Sender
from tests.faults.traffic import TODAY, Traffic
from tests.support.proxy import Proxy
from tests.support.services import wait_until
from tests.support.workers import WorkerProcess

LEASE_SECONDS, HEARTBEAT_SECONDS = 2, 2
# The outbox forgets what it has sent, so a trigger keeps the list that the published events must match.
_COPY = "INSERT INTO written VALUES (NEW.number, NEW.id)"
_TRIGGER = "CREATE TRIGGER audit AFTER INSERT ON outbox FOR EACH ROW"
_AUDIT = {
    "sqlite": [f"{_TRIGGER} BEGIN {_COPY}; END"],
    "postgresql": [
        f"CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {_COPY}; RETURN NEW; END'",
        f"{_TRIGGER} EXECUTE FUNCTION audit()",
    ],
}


class Links(NamedTuple):
    broker: Proxy
    database: Proxy | None


def parsed(sent):
    delivery = Delivery(body=sent.body, routing_key=sent.kind, received=datetime.now(UTC))
    return read_message(delivery, Limits(), today=TODAY)


class Rig(ExitStack):
    """`postgres` is None where the store is the SQLite file at `database_url`."""

    def __init__(self, rng, folder, prefix, rabbit, database_url, postgres):
        super().__init__()
        self.rng, self.rabbit, self.postgres = rng, rabbit, postgres
        self._folder, self._database_url = folder, database_url
        self.topology, self.audit_queue = Topology(prefix), f"{prefix}.audit"
        self.traffic, self.accepted = Traffic(rng), set()
        self.rejected = set()  # the bodies that were found in the rejected queue
        self.workers, self.all_workers = {}, []

    def start(self):
        self.database = self.enter_context(Database.open(self._database_url))
        with self.database.write() as transaction:
            dialect = transaction.connection.dialect.name
            for statement in ("CREATE TABLE written (number BIGINT, id TEXT)", *_AUDIT[dialect]):
                transaction.run(text(statement))
        self.broker = RabbitBroker(self.rabbit.url)
        with self.broker.connect("test") as session:
            session.declare(self.topology)
        with self.channel() as channel:
            channel.queue_declare(self.audit_queue, durable=True)
            channel.queue_bind(self.audit_queue, self.topology.exchange_out, "#")
        self.sender = self.enter_context(Sender(self.broker, self.topology.exchange_in))
        self.links = [
            Links(
                self.enter_context(Proxy(self.rabbit.url)),
                self.postgres and self.enter_context(Proxy(self._database_url)),
            )
            for _ in range(2)
        ]
        for slot in range(2):
            self.start_worker(slot)
        self.sender.send(self.traffic.opening())

    def start_worker(self, slot):
        links = self.links[slot]
        worker = WorkerProcess(
            self._folder / f"worker{len(self.all_workers)}.log",
            broker_url=f"{links.broker.url}?heartbeat={HEARTBEAT_SECONDS}",
            database_url=links.database.url if links.database else self._database_url,
            prefix=self.topology.prefix,
            lease_seconds=LEASE_SECONDS,
            solvers=1,
            today=TODAY,
            wrong_time_messages=0,  # the traffic is out of order on purpose
        )
        self.workers[slot] = self.enter_context(worker)
        self.all_workers.append(worker)

    @contextmanager
    def channel(self):
        connection = pika.Connection(pika.URLParameters(self.rabbit.url))
        try:
            yield connection.channel()
        finally:
            connection.close()

    def stream(self, size):
        """Start some more messages on their way. Now and then a planner accepts an order."""
        order_ids = []
        if self.rng.random() < 0.3:
            with suppress(StoreUnavailable):
                etch = [center.book for center in self.status().work_centers if center.work_center == "etch"]
                order_ids = [order.order_id for book in etch for order in book.proposed[:1]]
        self.accepted.update(order_ids)
        self.sender.send(self.traffic.more(size, order_ids))

    def status(self):
        return read_status(self.database)

    def wait_for_recovery(self):
        """Both workers are back, by themselves."""
        for worker in self.workers.values():
            worker.wait_until_ready()
            worker.wait_for("solver_ready", count=2)

    def wait_for_intake(self):
        """Every message so far is applied, or in the rejected queue."""
        wait_until(self.sender.done, "the sender")
        envelopes = [parsed(sent).envelope for sent in self.traffic.sent if sent.good]
        rubbish = {sent.body for sent in self.traffic.sent if not sent.good}

        def all_taken():
            self.rejected.update(message.body for message in self.take_all(self.topology.rejected))
            with suppress(StoreUnavailable), self.database.read() as transaction:
                seen = Seen(transaction, envelopes)
                return all(envelope in seen for envelope in envelopes) and rubbish <= self.rejected

        wait_until(all_taken, "every message to be applied or kept as rejected", every=0.3)

    def take_all(self, queue):
        messages = []
        with self.broker.connect("test") as session:
            while delivery := session.get(queue):
                messages.append(delivery.message)
                session.ack(delivery)
        return messages

    def published(self):
        return [json.loads(message.body) for message in self.take_all(self.audit_queue)]

    def written(self):
        with self.database.read() as transaction:
            return list(transaction.values(text("SELECT id FROM written ORDER BY number")))
