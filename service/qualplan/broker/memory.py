"""A broker inside this process, with RabbitMQ's behaviour as far as the port shows it."""

import itertools
import threading
from collections import deque
from collections.abc import Iterable

from qualplan.broker.port import LISTENING_PREFETCH, Broker, BrokerError, Delivery, Message, Session
from qualplan.broker.topology import Binding, Topology
from qualplan.messages.routing import key_matches


class MemoryBroker(Broker):
    def __init__(self) -> None:
        self.changed = threading.Condition()  # guards all of the broker and its sessions
        self.exchanges = {"amq.topic"}  # RabbitMQ has this one from the start too
        self.queues: dict[str, deque[tuple[Message, bool]]] = {}
        self.bindings: set[Binding] = set()

    @property
    def address(self) -> str:
        return "in-process"

    def connect(self, purpose: str) -> Session:
        return _MemorySession(self)

    def route(self, message: Message) -> bool:
        if not message.exchange:
            queues = {message.routing_key} & self.queues.keys()
        elif message.exchange in self.exchanges:
            bound = (b for b in self.bindings if b.exchange == message.exchange)
            queues = {b.queue for b in bound if key_matches(b.routing_key, message.routing_key)}
        else:
            raise BrokerError(f"The broker has no exchange '{message.exchange}'.")
        for queue in queues:
            self.queues[queue].append((message, False))
        self.changed.notify_all()
        return bool(queues)


class _MemorySession(Session):
    def __init__(self, broker: MemoryBroker) -> None:
        self._broker = broker
        self._open = True
        self._tags = itertools.count(1)
        self._unacked: dict[int, tuple[deque[tuple[Message, bool]], Message]] = {}
        self._consumed = ""
        self._prefetch = 0

    def declare(self, topology: Topology) -> None:
        with self._broker.changed:
            self.check()
            self._broker.exchanges.update(topology.exchanges)
            for queue in topology.queues:
                self._broker.queues.setdefault(queue, deque())
            self._broker.bindings.update(topology.bindings)

    def bind(self, binding: Binding) -> bool:
        with self._broker.changed:
            self._queue(binding.queue)
            if exists := binding.exchange in self._broker.exchanges:
                self._broker.bindings.add(binding)
            return exists

    def listen(self, exchange: str, pattern: str) -> None:
        queue = f"amq.gen-{id(self)}"
        with self._broker.changed:
            self._broker.queues[queue] = deque()
            if not self.bind(Binding(exchange, pattern, queue)):
                raise BrokerError(f"The broker has no exchange '{exchange}'.")
        self.consume(queue, LISTENING_PREFETCH)

    def delete(self, topology: Topology) -> None:
        broker = self._broker
        with broker.changed:
            self.check()
            broker.exchanges.difference_update(topology.exchanges)
            for queue in topology.queues:
                broker.queues.pop(queue, None)
            broker.bindings = {
                b for b in broker.bindings if b.exchange in broker.exchanges and b.queue in broker.queues
            }
            broker.changed.notify_all()

    def waiting(self, queue: str) -> int:
        with self._broker.changed:
            return len(self._queue(queue))

    def publish(self, messages: Iterable[Message]) -> list[bool]:
        with self._broker.changed:
            self.check()
            return [self._broker.route(message) for message in messages]

    def consume(self, queue: str, prefetch: int) -> None:
        self.waiting(queue)
        self._consumed, self._prefetch = queue, prefetch

    def receive(self, timeout: float) -> list[Delivery]:
        def available() -> int:
            return min(len(self._queue(self._consumed)), self._prefetch - len(self._unacked))

        with self._broker.changed:
            count = self._broker.changed.wait_for(available, timeout)
            return [self._take(self._consumed) for _ in range(count)]

    def get(self, queue: str) -> Delivery | None:
        with self._broker.changed:
            return self._take(queue) if self._queue(queue) else None

    def ack(self, delivery: Delivery, *, and_earlier: bool = False) -> None:
        with self._broker.changed:
            self.check()
            for tag in [t for t in self._unacked if t <= delivery.tag] if and_earlier else [delivery.tag]:
                del self._unacked[tag]

    def check(self) -> None:
        if not self._open:
            raise BrokerError("The connection to the broker is closed.")

    def close(self) -> None:
        with self._broker.changed:
            self._open = False
            while self._unacked:
                _, (queue, message) = self._unacked.popitem()
                queue.appendleft((message, True))
            self._broker.changed.notify_all()

    def _queue(self, name: str) -> deque[tuple[Message, bool]]:
        self.check()
        if name not in self._broker.queues:
            raise BrokerError(f"The broker has no queue '{name}'.")
        return self._broker.queues[name]

    def _take(self, name: str) -> Delivery:
        queue = self._queue(name)
        message, redelivered = queue.popleft()
        tag = next(self._tags)
        self._unacked[tag] = queue, message
        return Delivery(message, tag, redelivered)
