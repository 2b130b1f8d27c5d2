"""Events as they go on the wire: structured CloudEvents, ready for the outbox."""

import json
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from pydantic_core import to_json

from qualplan.messages.incoming import TYPE_PREFIX
from qualplan.messages.parts import PART_BYTES, split
from qualplan.messages.refusal import FieldError, Refusal
from qualplan.messages.routing import routing_key
from qualplan.orders.state.events import Assessment, Event, Recommendation
from qualplan.orders.state.records import Alert, TrackedOrder

CLOUDEVENTS_JSON = "application/cloudevents+json"
WORKER_SOURCE = "qualplan/worker"
REJECTED = "message.rejected"
MAPPED = "mapped"  # the first word of the routing key of orders in a mapping file's shape


@dataclass(frozen=True)
class Rejection:
    """The `data` of `message.rejected`. `id` is null where the message gave none that could be read."""

    id: str | None
    source: str | None
    errors: tuple[FieldError, ...]


TOPICS: dict[str, type] = {
    "robustness.assessed": Assessment,
    "orders.recommended": Recommendation,
    "order.changed": TrackedOrder,
    "alert.raised": Alert,
    "alert.cleared": Alert,
    REJECTED: Rejection,
}


@dataclass(frozen=True)
class Outgoing:
    """A finished message. A resend has the same bytes, and so the same id."""

    id: str
    routing_key: str
    body: bytes
    work_center: str = ""  # empty: it concerns none

    @property
    def content_type(self) -> str:
        return "application/json" if self.routing_key.startswith(f"{MAPPED}.") else CLOUDEVENTS_JSON


def result_events(event: Event, cause: str | None, *, max_bytes: int = PART_BYTES) -> list[Outgoing]:
    """One message, or its numbered parts. `cause` is the id of the message that led to it."""
    name = event.data.work_center
    attributes = _attributes(event.topic, cause) | {"subject": name}
    key = routing_key(event.topic, name)
    return cloud_events(attributes, as_json(event.data), key, work_center=name, max_bytes=max_bytes)


def rejection_event(refusal: Refusal) -> Outgoing:
    data = as_json(Rejection(refusal.id, refusal.source, refusal.errors))
    return cloud_events(_attributes(REJECTED, refusal.id), data, REJECTED)[0]


def cloud_events(
    attributes: dict[str, Any],
    data: dict[str, Any],
    key: str,
    *,
    work_center: str = "",
    max_bytes: int = PART_BYTES,
) -> list[Outgoing]:
    """`data` under a new id, split if it is large. `attributes` holds at least source, type and time."""
    whole = str(uuid.uuid4())
    parts = split(data, whole, max_bytes)
    ids = [f"{whole}-{part['part']['number']}" if "part" in part else whole for part in parts]
    return [
        Outgoing(id, key, to_json({"specversion": "1.0", "id": id, **attributes, "data": part}), work_center)
        for id, part in zip(ids, parts, strict=True)
    ]


def as_json(data: object) -> dict[str, Any]:
    """An event's data as plain JSON values. Infinity and NaN, which JSON lacks, become null."""
    plain: dict[str, Any] = json.loads(to_json(data, inf_nan_mode="null"))
    return plain


def _attributes(topic: str, cause: str | None) -> dict[str, Any]:
    attributes = {"source": WORKER_SOURCE, "type": TYPE_PREFIX + topic, "time": datetime.now(UTC)}
    return attributes | ({"causationid": cause} if cause else {})
