"""RabbitMQ, through pika's threaded connection: heartbeats go on whatever our own threads do."""

import copy
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import pika
from pika.adapters.thread_safe_connection import Channel
from pika.adapters.utils.connection_workflow import AMQPConnectorException
from pika.exceptions import AMQPError, ChannelClosedByBroker

from qualplan.broker.address import Tls, connection_parameters
from qualplan.broker.confirms import ConfirmedPublisher
from qualplan.broker.port import LISTENING_PREFETCH, Broker, BrokerError, Delivery, Message, Session
from qualplan.broker.properties import survive_unreadable_headers, to_delivery
from qualplan.broker.topology import Binding, Topology

_NOT_FOUND, _OTHER_ARGUMENTS = 404, 406


class RabbitBroker(Broker):
    def __init__(self, url: str, tls: Tls | None = None) -> None:
        self._parameters = connection_parameters(url, tls or Tls())
        survive_unreadable_headers()

    @property
    def address(self) -> str:
        given = self._parameters
        scheme = "amqps" if given.ssl_options else "amqp"
        return f"{scheme}://{given.host}:{given.port}/{given.virtual_host.replace('/', '%2F')}"

    def connect(self, purpose: str) -> Session:
        parameters = copy.copy(self._parameters)
        parameters.client_properties = {"connection_name": f"qualplan {purpose}"}
        with _broker_errors(f"Cannot connect to the broker at {self.address}"):
            return _RabbitSession(parameters)


class _RabbitSession(Session):
    def __init__(self, parameters: pika.URLParameters) -> None:
        self._arrived = threading.Condition()
        self._deliveries: list[Delivery] = []
        self._lost: str | None = None
        self._publisher: ConfirmedPublisher | None = None
        self._connection = pika.Connection(parameters, on_close_callback=self._on_close)
        try:
            self._channel = self._connection.channel()
            # A refused declaration closes its channel, which must not be the one that holds deliveries.
            self._admin = self._connection.channel()
        except BaseException:
            self.close()
            raise

    def declare(self, topology: Topology) -> None:
        for name in topology.exchanges:
            declare = partial(Channel.exchange_declare, exchange=name, exchange_type="topic", durable=True)
            self._administer(declare, tolerate=_OTHER_ARGUMENTS)
        for name in topology.queues:
            create = partial(
                Channel.queue_declare, queue=name, durable=True, arguments=topology.arguments(name)
            )
            self._administer(create, tolerate=_OTHER_ARGUMENTS)
        for binding in topology.bindings:
            self._administer(partial(Channel.queue_bind, **binding._asdict()))

    def bind(self, binding: Binding) -> bool:
        return self._administer(partial(Channel.queue_bind, **binding._asdict()), _NOT_FOUND) is not None

    def listen(self, exchange: str, pattern: str) -> None:
        queue = self._administer(partial(Channel.queue_declare, queue="", exclusive=True)).method.queue
        self._administer(partial(Channel.queue_bind, queue=queue, exchange=exchange, routing_key=pattern))
        self.consume(queue, LISTENING_PREFETCH)

    def delete(self, topology: Topology) -> None:
        for name in topology.queues:
            self._administer(partial(Channel.queue_delete, queue=name))
        for name in topology.exchanges:
            self._administer(partial(Channel.exchange_delete, exchange=name))

    def waiting(self, queue: str) -> int:
        answer = self._administer(partial(Channel.queue_declare, queue=queue, passive=True))
        return int(answer.method.message_count)

    def publish(self, messages: Iterable[Message]) -> list[bool]:
        with _broker_errors("Cannot publish"):
            if self._publisher is None:
                self._publisher = ConfirmedPublisher(self._connection.channel())
            return self._publisher.publish(messages)

    def consume(self, queue: str, prefetch: int) -> None:
        with _broker_errors(f"Cannot read the queue {queue}"):
            self._channel.basic_qos(prefetch_count=prefetch)
            self._channel.add_on_cancel_callback(lambda _: self._lose(f"the queue {queue} is gone"))
            self._channel.basic_consume(queue, self._on_delivery)

    def receive(self, timeout: float) -> list[Delivery]:
        with self._arrived:
            self._arrived.wait_for(lambda: self._deliveries or self._lost, timeout)
            deliveries, self._deliveries = self._deliveries, []
        self.check()
        return deliveries

    def get(self, queue: str) -> Delivery | None:
        with _broker_errors(f"Cannot read the queue {queue}"):
            method, properties, body = self._channel.basic_get(queue)
        return None if method is None else to_delivery(method, properties, body or b"")

    def ack(self, delivery: Delivery, *, and_earlier: bool = False) -> None:
        self.check()
        with _broker_errors("Cannot acknowledge"):
            self._channel.basic_ack(delivery.tag, multiple=and_earlier)

    def check(self) -> None:
        if self._lost or not self._channel.is_open:
            raise BrokerError(f"Lost the broker: {self._lost or 'the channel was closed'}.")

    def close(self) -> None:
        self._connection.abort(timeout=1)

    def _administer(self, request: Callable[[Channel], Any], tolerate: int | None = None) -> Any:
        """The broker's answer, or None if it refused with the tolerated code."""
        with _broker_errors("The broker did not do what was asked"):
            if not self._admin.is_open:
                self._admin = self._connection.channel()
            try:
                return request(self._admin)
            except ChannelClosedByBroker as refusal:
                if refusal.reply_code != tolerate:
                    raise
                return None

    def _on_delivery(self, _channel: Channel, method: Any, properties: Any, body: bytes) -> None:
        delivery = to_delivery(method, properties, body)
        with self._arrived:
            self._deliveries.append(delivery)
            self._arrived.notify()

    def _on_close(self, _connection: object, reason: BaseException) -> None:
        self._lose(_reason(reason))

    def _lose(self, reason: str) -> None:
        with self._arrived:
            self._lost = reason
            self._arrived.notify()


@contextmanager
def _broker_errors(what: str) -> Iterator[None]:
    try:
        yield
    except (AMQPError, AMQPConnectorException, OSError) as error:
        raise BrokerError(f"{what}: {_reason(error)}.") from error


def _reason(error: BaseException) -> str:
    """The innermost cause: pika wraps a refused socket three deep, in errors that print as nothing."""
    attempts = getattr(error, "exceptions", None) or [getattr(error, "exception", None), *error.args[:1]]
    if inner := next((cause for cause in attempts if isinstance(cause, BaseException)), None):
        return _reason(inner)
    text = getattr(error, "reply_text", None) or getattr(error, "strerror", None) or str(error)
    return (text or type(error).__name__).rstrip(".")
