"""Split data that is too large for one message into numbered parts, keep them, and join them."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from itertools import islice
from typing import Any

from pydantic_core import to_json

from qualplan.messages.incoming import KINDS, Envelope, Message, Part, Row, TableData
from qualplan.messages.limits import MAX_PARTS
from qualplan.messages.refusal import MAX_ERRORS, FieldError, Refusal
from qualplan.messages.rules import broken_rules

PART_BYTES = 4 * 2**20  # a quarter of what RabbitMQ 4 takes by default


def split(data: dict[str, Any], name: str, max_bytes: int = PART_BYTES) -> list[dict[str, Any]]:
    """`data` alone if it fits. Else parts that each hold a stretch of its lists, and all its other fields."""
    size = len(to_json(data))
    if size <= max_bytes:
        return [data]
    longest = max((len(value) for value in data.values() if isinstance(value, list)), default=1)
    most = max(1, min(longest, MAX_PARTS))
    count = min(size // max_bytes + 1, most)
    while True:
        parts = [_part(data, Part(of=name, number=number + 1, count=count)) for number in range(count)]
        if count == most or all(len(to_json(part)) <= max_bytes for part in parts):
            return parts
        count = min(count + count // 2 + 1, most)


def _part(data: dict[str, Any], part: Part) -> dict[str, Any]:
    def stretch(items: list[Any]) -> list[Any]:
        return items[len(items) * (part.number - 1) // part.count : len(items) * part.number // part.count]

    fields = {name: stretch(value) if isinstance(value, list) else value for name, value in data.items()}
    return {"part": part.model_dump()} | fields


def dump_message(message: Message) -> bytes:
    """A message that was read, in a form that `load_message` restores."""
    data = {name: value for name, value in message.data if value is not None}
    return to_json({"kind": message.kind, "envelope": asdict(message.envelope), "data": data})


def load_message(dumped: bytes) -> Message:
    kept = json.loads(dumped)
    envelope = Envelope(**kept["envelope"] | {"time": datetime.fromisoformat(kept["envelope"]["time"])})
    return Message(kept["kind"], envelope, KINDS[kept["kind"]].model_validate(kept["data"]))


def join_parts(parts: Sequence[Message]) -> Message | Refusal:
    """One message, under the envelope of the first part. `parts` holds every part, in order of number."""
    first = parts[0]
    pieces = [part.data for part in parts if isinstance(part.data, TableData)]
    tables: dict[str, list[Row]] = {}
    for piece in pieces:
        for name, rows in piece.tables.items():
            tables.setdefault(name, []).extend(rows)
    confirmed = any(piece.confirmed for piece in pieces) or None
    whole = pieces[0].model_copy(update={**tables, "part": None, "confirmed": confirmed})
    if any(_heading(piece) != _heading(pieces[0]) for piece in pieces):
        message = "The parts differ in type, mode, scope or count. Make them agree and send all again."
        errors = [FieldError("data.part", message, "parts-disagree")]
    else:
        errors = list(islice(broken_rules(whole), MAX_ERRORS))
    if errors:
        return Refusal(tuple(errors), first.envelope.id, first.envelope.source, first.kind)
    return Message(first.kind, first.envelope, whole)


def _heading(data: TableData) -> tuple[Any, ...]:
    return type(data), data.mode, data.scope, data.part and data.part.count
