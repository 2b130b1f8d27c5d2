"""Take the payload out of whatever a sender wrapped it in, and keep what the wrapper says about it."""

import base64
import binascii
import re
from dataclasses import dataclass, replace
from typing import Any, Literal

from qualplan.messages.decoding.body import read_json, read_text
from qualplan.messages.decoding.delivery import Delivery, as_text
from qualplan.messages.decoding.paging import is_next_link
from qualplan.messages.limits import Limits
from qualplan.messages.refusal import Unreadable

Dialect = Literal["cloudevent", "masstransit", "bare"]
_BINARY_HEADER = re.compile(r"(?:cloudevents[_:]|ce[-_])(.+)", re.IGNORECASE)
_ATTRIBUTES = ("specversion", "id", "source", "type", "time", "sequence")


@dataclass(frozen=True)
class Unwrapped:
    dialect: Dialect
    attributes: dict[str, Any]  # under CloudEvents' names, not yet checked
    payload: Any = None


def from_headers(delivery: Delivery) -> Unwrapped:
    """What is known without reading the body: a binary CloudEvent's attributes, or AMQP's properties."""
    headers = delivery.headers
    matches = ((_BINARY_HEADER.fullmatch(str(as_text(name))), value) for name, value in headers.items())
    if attributes := {match[1].lower(): as_text(value) for match, value in matches if match}:
        return Unwrapped("cloudevent", attributes)
    found = {
        "id": delivery.text("message_id"),
        "source": delivery.text("app_id"),
        "type": delivery.text("type") or as_text(headers.get("__TypeId__")),
        # RabbitMQ can stamp what it receives, and more finely than the property's seconds.
        "time": headers.get("timestamp_in_ms") or delivery.properties.get("timestamp"),
    }
    return Unwrapped("bare", {name: value for name, value in found.items() if value})


def unwrap(delivery: Delivery, outer: Unwrapped, limits: Limits) -> Unwrapped:
    """Read the body. It is recognized by its shape, as many senders set no content type or a wrong one."""
    document = _undouble(read_json(read_text(delivery, limits), limits), limits, "body")
    found = _out_of_wrapper(document, delivery, outer, limits)
    # A link to a next page speaks of the rows, also where a sender has left it on the wrapper.
    fields = document.items() if isinstance(document, dict) else ()
    links = {name: value for name, value in fields if is_next_link(name, value)}
    if links and isinstance(found.payload, dict | list):
        payload = found.payload if isinstance(found.payload, dict) else {"value": found.payload}
        return replace(found, payload=payload | links)
    return found


def _out_of_wrapper(document: Any, delivery: Delivery, outer: Unwrapped, limits: Limits) -> Unwrapped:
    if isinstance(document, list) and document and isinstance(document[0], dict) and _is_event(document[0]):
        raise Unreadable.at("body", "It is a batch of CloudEvents. Send each as a message.", "wrong-type")
    if isinstance(document, dict) and "_msgid" in document and "payload" in document:
        document = _undouble(document["payload"], limits, "payload")  # all of Node-RED's msg was sent
    if not isinstance(document, dict):
        return replace(outer, payload=document)
    media_type = delivery.text("content_type").lower()
    if "specversion" in document or media_type.startswith("application/cloudevents") or _is_event(document):
        attributes = {name: document[name] for name in _ATTRIBUTES if name in document}
        return Unwrapped("cloudevent", attributes, _event_data(document, delivery, limits))
    if "message" in document and ("messageType" in document or "masstransit" in media_type):
        types = document.get("messageType")
        found = {
            "id": document.get("messageId"),
            "type": types[0] if isinstance(types, list) and types else types,
            "time": document.get("sentTime"),
            # Not `sourceAddress`: it names a temporary queue that changes with each start of the sender.
        }
        attributes = outer.attributes | {name: value for name, value in found.items() if value}
        return Unwrapped("masstransit", attributes, document["message"])
    return replace(outer, payload=document)


def _is_event(document: dict[str, Any]) -> bool:
    return "data" in document and "source" in document and "type" in document


def _event_data(event: dict[str, Any], delivery: Delivery, limits: Limits) -> Any:
    if "data" in event or not isinstance(event.get("data_base64"), str):
        return _undouble(event.get("data"), limits, "data")
    try:
        body = base64.b64decode(event["data_base64"], validate=True)
    except (binascii.Error, ValueError):
        raise Unreadable.at("data_base64", "It is not base64.", "not-json") from None
    return read_json(read_text(replace(delivery, body=body, properties={}), limits), limits, "data_base64")


def _undouble(value: Any, limits: Limits, field: str) -> Any:
    """Node-RED encodes a payload again that is already JSON text. That has only one reading."""
    if not (isinstance(value, str) and value.lstrip().startswith(("{", "[", '"'))):
        return value
    try:
        inner = read_json(value, limits, field)
    except Unreadable as error:
        if error.errors[0].code != "not-json":
            raise
        inner = None
    if not isinstance(inner, dict | list):
        message = "It is JSON text inside a JSON string: encoded twice or more. Encode the object once."
        raise Unreadable.at(field, message, "double-encoded")
    return inner
