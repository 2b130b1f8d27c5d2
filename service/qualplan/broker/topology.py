"""The exchanges, queues and bindings that the worker relies on."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from qualplan.messages.routing import key_matches

QueueType = Literal["classic", "quorum"]


class Binding(NamedTuple):
    exchange: str
    routing_key: str
    queue: str


@dataclass(frozen=True)
class Topology:
    prefix: str = "qualplan"
    sources: tuple[tuple[str, str], ...] = ()  # other systems' exchanges and keys that feed the inbox
    queue_type: QueueType = "classic"
    single_consumer: bool = False  # one worker at a time reads the inbox
    mapped_orders: bool = False  # orders also go out in a mapping file's shape

    @property
    def exchange_in(self) -> str:
        return f"{self.prefix}.in"

    @property
    def exchange_out(self) -> str:
        return f"{self.prefix}.out"

    @property
    def inbox(self) -> str:
        return f"{self.prefix}.inbox"

    @property
    def orders(self) -> str:
        return f"{self.prefix}.orders"

    @property
    def alerts(self) -> str:
        return f"{self.prefix}.alerts"

    @property
    def rejected(self) -> str:
        """A queue, and the exchange that feeds it: writing to the default exchange would reach any queue."""
        return f"{self.prefix}.rejected"

    @property
    def exchanges(self) -> tuple[str, ...]:
        """All are durable topic exchanges."""
        return self.exchange_in, self.exchange_out, self.rejected

    @property
    def queues(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(binding.queue for binding in self.bindings))

    @property
    def bindings(self) -> tuple[Binding, ...]:
        mapped = [Binding(self.exchange_out, "mapped.#", f"{self.prefix}.mapped")]
        return (
            Binding(self.exchange_in, "#", self.inbox),  # a mistyped key is refused with a reason, not lost
            Binding(self.exchange_out, "orders.#", self.orders),
            Binding(self.exchange_out, "alert.#", self.alerts),
            Binding(self.exchange_out, "message.rejected", self.alerts),
            Binding(self.rejected, "#", self.rejected),
            *(mapped if self.mapped_orders else []),
        )

    @property
    def source_bindings(self) -> tuple[Binding, ...]:
        return tuple(Binding(exchange, key, self.inbox) for exchange, key in self.sources)

    def arguments(self, queue: str) -> dict[str, object]:
        """Empty by default, so that a reader that declares a plain durable queue of that name agrees."""
        arguments: dict[str, object] = {}
        if self.queue_type == "quorum":
            # From RabbitMQ 4 the default drops a message after 20 deliveries, lost connections included.
            arguments |= {"x-queue-type": "quorum", "x-delivery-limit": 1_000_000}
        if self.single_consumer and queue == self.inbox:
            arguments["x-single-active-consumer"] = True
        return arguments

    def keeps(self, exchange: str, routing_key: str) -> bool:
        """Whether one of our queues should get this message, so that its return means a queue is missing."""
        return any(b.exchange == exchange and key_matches(b.routing_key, routing_key) for b in self.bindings)
