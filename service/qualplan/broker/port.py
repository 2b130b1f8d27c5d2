"""What the rest of the program knows of a message broker."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import TracebackType
from typing import Protocol, Self

from qualplan.broker.topology import Binding, Topology
from qualplan.messages.outgoing import Outgoing

LISTENING_PREFETCH = 500  # pika's heartbeats stop at 1000 waiting callbacks
UNREADABLE_HEADERS = "x-qualplan-unreadable-headers"  # stands in for such headers, and says why


class BrokerError(Exception):
    """The broker is away or refused something. The session is then useless: open another."""


@dataclass(frozen=True)
class Message:
    """A message on the wire. We publish all of ours as persistent."""

    exchange: str
    routing_key: str
    body: bytes
    content_type: str | None = None
    content_encoding: str | None = None
    message_id: str | None = None
    correlation_id: str | None = None
    type: str | None = None
    app_id: str | None = None
    timestamp: int | None = None  # seconds since 1970
    headers: Mapping[str, object] = field(default_factory=dict)


def on_wire(exchange: str, event: Outgoing) -> Message:
    return Message(exchange, event.routing_key, event.body, event.content_type, message_id=event.id)


@dataclass(frozen=True)
class Delivery:
    message: Message
    tag: int  # valid only in the session that delivered it
    redelivered: bool


class Session(Protocol):
    """One connection, for one thread; only `close` may come from another.

    What is not acked when it closes goes back to its queue.
    """

    def declare(self, topology: Topology) -> None:
        """Create what is missing. A queue that exists with other arguments is used as it is."""

    def bind(self, binding: Binding) -> bool:
        """Bind a queue to an exchange that someone else declares. False if that does not exist yet."""

    def delete(self, topology: Topology) -> None:
        """Remove the topology's own queues and exchanges, with all that is in them."""

    def waiting(self, queue: str) -> int:
        """How many messages are ready in a queue."""

    def publish(self, messages: Iterable[Message]) -> list[bool]:
        """Send in order and wait for the confirms. Says for each message whether a queue took it.

        Each is drawn from `messages` just before it is sent.
        """

    def consume(self, queue: str, prefetch: int) -> None:
        """Start deliveries, at most `prefetch` of them unacked."""

    def listen(self, exchange: str, pattern: str) -> None:
        """Consume from a new queue of this session's own, bound to an exchange."""

    def receive(self, timeout: float) -> list[Delivery]:
        """All deliveries that have arrived, after waiting up to `timeout` seconds for the first."""

    def get(self, queue: str) -> Delivery | None:
        """Take one message, without consuming."""

    def ack(self, delivery: Delivery, *, and_earlier: bool = False) -> None: ...

    def check(self) -> None:
        """Raise BrokerError if the connection is lost."""

    def close(self) -> None:
        """Never raises, and returns within a few seconds."""

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()


class Broker(Protocol):
    @property
    def address(self) -> str:
        """Where it is, without secrets."""

    def connect(self, purpose: str) -> Session:
        """Open a session. `purpose` names it in the broker's list of connections."""
