"""Publishing with confirms. pika returns before the broker answers and raises nothing for a refusal."""

import threading
import time
from collections.abc import Iterable
from typing import Any

from pika import spec
from pika.adapters.thread_safe_connection import Channel

from qualplan.broker.port import BrokerError, Message
from qualplan.broker.properties import to_properties

CONFIRM_SECONDS = 60.0


class ConfirmedPublisher:
    """Owns one channel. The callbacks run on that channel's thread, in the order the broker sent them."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._answered = threading.Condition()
        self._last_tag = 0
        self._unconfirmed: dict[int, Message] = {}
        self._returned: set[int] = set()
        self._refused = False
        channel.add_on_return_callback(self._on_return)
        channel.confirm_delivery(self._on_confirm)

    def publish(self, messages: Iterable[Message]) -> list[bool]:
        first_tag = self._last_tag + 1
        self._returned.clear()
        for message in messages:
            self._last_tag += 1  # as the channel counts, since only this thread publishes on it
            with self._answered:
                self._unconfirmed[self._last_tag] = message
            properties = to_properties(message)
            self._channel.basic_publish(message.exchange, message.routing_key, message.body, properties, True)
        self._await_confirms()
        return [tag not in self._returned for tag in range(first_tag, self._last_tag + 1)]

    def _await_confirms(self) -> None:
        deadline = time.monotonic() + CONFIRM_SECONDS
        with self._answered:
            # pika has no callback for a closed channel, so look.
            while not self._answered.wait_for(lambda: not self._unconfirmed, 0.1):
                if not self._channel.is_open:
                    exchanges = ", ".join(sorted({repr(m.exchange) for m in self._unconfirmed.values()}))
                    raise BrokerError(
                        f"The broker stopped a publish to {exchanges}: the connection was lost, the exchange "
                        "is missing, this user may not write to it, or a message is too large."
                    )
                if time.monotonic() > deadline:
                    raise BrokerError("The broker confirms nothing. It may be short of memory or disk.")
        if self._refused:
            raise BrokerError("The broker refused a message. A queue may be full.")

    def _on_return(self, _channel: Channel, method: Any, _properties: Any, body: bytes) -> None:
        with self._answered:
            for tag, message in self._unconfirmed.items():
                same = (message.exchange, message.routing_key) == (method.exchange, method.routing_key)
                if same and tag not in self._returned and message.body == body:
                    self._returned.add(tag)
                    return

    def _on_confirm(self, frame: Any) -> None:
        last = frame.method.delivery_tag
        with self._answered:
            self._refused |= isinstance(frame.method, spec.Basic.Nack)
            for tag in [t for t in self._unconfirmed if t <= last] if frame.method.multiple else [last]:
                self._unconfirmed.pop(tag, None)
            if not self._unconfirmed:
                self._answered.notify()
