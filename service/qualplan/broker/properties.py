"""Between pika's frames and our messages."""

import struct
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pika
import pika.data
from pika.exceptions import AMQPError, InvalidFrameError

from qualplan.broker.port import UNREADABLE_HEADERS, Delivery, Message

_TEXTS = ("content_type", "content_encoding", "message_id", "correlation_id", "type", "app_id")
_HEADER_BYTES = 100_000
_decode_table = pika.data.decode_table


def to_properties(message: Message) -> pika.BasicProperties:
    return pika.BasicProperties(
        delivery_mode=pika.DeliveryMode.Persistent,
        timestamp=message.timestamp,
        headers=_sendable(message.headers) or None,
        **{name: getattr(message, name) for name in _TEXTS},
    )


def to_delivery(method: Any, properties: Any, body: bytes) -> Delivery:
    message = Message(
        _text(method.exchange),
        _text(method.routing_key),
        body,
        timestamp=properties.timestamp,
        headers={_text(name): value for name, value in (properties.headers or {}).items()},
        **{name: _text(value) for name in _TEXTS if (value := getattr(properties, name)) is not None},
    )
    return Delivery(message, method.delivery_tag, method.redelivered)


def survive_unreadable_headers() -> None:
    """Make pika deliver a message whose headers it cannot read, so that we can refuse it.

    Left alone it drops the connection, the broker redelivers, and that one message blocks the inbox.
    """
    pika.data.decode_table = _decode_table_or_skip


def _decode_table_or_skip(encoded: bytes, offset: int) -> tuple[dict[str | bytes, Any], int]:
    try:
        return _decode_table(encoded, offset)
    except (InvalidFrameError, ValueError, OverflowError, struct.error) as error:
        (size,) = struct.unpack_from(">I", encoded, offset)
        return {UNREADABLE_HEADERS: str(error)}, offset + 4 + size


def _sendable(headers: Mapping[str, object]) -> dict[str, object]:
    """A refused message's headers go out again, and all must fit one frame. The first ones have priority."""
    kept, room = {}, _HEADER_BYTES
    for name, value in headers.items():
        with suppress(AMQPError, ValueError, OverflowError, struct.error):  # such as NaN, which AMQP lacks
            if (size := pika.data.encode_table([], {name: value})) <= room:
                kept[name], room = value, room - size
    return kept


def _text(value: str | bytes) -> str:
    """pika hands over bytes where the sender's text is not UTF-8. "?" keeps it within 255 bytes."""
    return value if isinstance(value, str) else value.decode(errors="replace").replace("\ufffd", "?")
