"""Which message this is, what kind it is, and where it stands in time."""

import hashlib
import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Any

from qualplan.messages.decoding.delivery import Delivery
from qualplan.messages.decoding.dialects import Unwrapped
from qualplan.messages.decoding.tidy import fold
from qualplan.messages.incoming import KINDS, TYPE_PREFIX, Envelope
from qualplan.messages.limits import MAX_NAME_LENGTH, Limits
from qualplan.messages.refusal import FieldError, Unreadable, printable, shown
from qualplan.messages.values import parse_moment

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SEQUENCE_DIGITS = 32
_MILLISECONDS_FROM = 1e11  # as seconds this is the year 5138, as milliseconds 1973
_REQUIRED = ("specversion", "id", "source", "type")


def read_envelope(found: Unwrapped, delivery: Delivery, limits: Limits, today: date | None) -> Envelope:
    attributes = found.attributes
    errors = _missing_attributes(attributes) if found.dialect == "cloudevent" else []
    given = {name: _label(attributes.get(name), name, errors) for name in ("id", "source", "sequence")}
    time = delivery.received
    if timed := attributes.get("time") is not None:
        try:
            time = _time(attributes["time"], delivery.received, today, limits)
        except ValueError as error:
            errors.append(FieldError("time", f"{shown(attributes['time'])} {error}.", "bad-time"))
    if errors:
        raise Unreadable(errors)

    arrival = str((delivery.received - _EPOCH) // timedelta(microseconds=1))
    # AMQP's timestamp has whole seconds, so within one second the order of arrival decides.
    sequence = given["sequence"] or (arrival if found.dialect == "bare" else "")
    fingerprint = None if given["id"] else _fingerprint(delivery)
    return Envelope(
        source=given["source"] or default_source(delivery),
        id=given["id"] or f"{fingerprint}-{arrival}",
        time=time.astimezone(UTC),
        sequence=sequence.zfill(_SEQUENCE_DIGITS) if sequence.isdecimal() else sequence,
        timed=timed,
        fingerprint=fingerprint,
        redelivered=delivery.redelivered,
    )


def default_source(delivery: Delivery) -> str:
    return printable(f"amqp:{delivery.exchange}/{delivery.routing_key}", MAX_NAME_LENGTH)


def read_kind(found: Unwrapped, delivery: Delivery) -> str:
    """By our event type or routing key. On a sender's own exchange neither is ours, so the tables tell."""
    kind = _named_kind(found, delivery)
    if kind == "wip.update" and (delivery.bound or found.dialect == "masstransit"):
        with suppress(Unreadable):  # a sender may have used this name for other tables before we did
            return _kind_by_content(found.payload)
    return kind


def _named_kind(found: Unwrapped, delivery: Delivery) -> str:
    named, key = found.attributes.get("type"), delivery.routing_key
    if found.dialect == "cloudevent" and isinstance(named, str):
        kind = named.removeprefix(TYPE_PREFIX)
        if kind in KINDS and key in KINDS and key != kind and not delivery.bound:
            message = f"{shown(named)} does not match the routing key {shown(key)}. Make them agree."
            raise Unreadable.at("type", message, "kind-mismatch")
        if kind in KINDS:
            return kind
        if not delivery.bound:
            message = f"{shown(named)} is unknown. Use {', '.join(TYPE_PREFIX + kind for kind in KINDS)}."
            raise Unreadable.at("type", message, "unknown-kind")
    if key in KINDS:
        return key
    if delivery.bound or not key or found.dialect == "masstransit":
        return _kind_by_content(found.payload)
    raise Unreadable.at("routing_key", f"{shown(key)} is unknown. Use {', '.join(KINDS)}.", "unknown-kind")


def _kind_by_content(payload: Any) -> str:
    # A table means the same in every kind, so the narrowest kind that holds them all is always right.
    given = payload.items() if isinstance(payload, dict) else ()
    names = {fold(name) for name, value in given if value is not None}
    fields = {kind: set(map(fold, model.model_fields)) for kind, model in KINDS.items()}
    known = names & set().union(*fields.values())
    fitting = [kind for kind in KINDS if known and known <= fields[kind]]
    if not fitting:
        message = "It holds none of our tables. Give the worker a mapping file for this sender."
        raise Unreadable.at("data", message, "unknown-kind")
    return min(fitting, key=lambda kind: len(fields[kind]))


def _missing_attributes(attributes: dict[str, Any]) -> list[FieldError]:
    missing = [name for name in _REQUIRED if attributes.get(name) in (None, "")]
    errors = [FieldError(name, "It is missing. A CloudEvent needs it.", "missing") for name in missing]
    version = attributes.get("specversion")
    if "specversion" not in missing and not re.fullmatch(r"1\.0(\.[0-9])?", str(version)):
        errors.append(
            FieldError("specversion", f'{shown(version)} is not supported. Use "1.0".', "bad-value")
        )
    if "type" not in missing and not isinstance(attributes["type"], str):
        errors.append(FieldError("type", f"{shown(attributes['type'])} is not text.", "wrong-type"))
    return errors


def _label(value: object, field: str, errors: list[FieldError]) -> str:
    text = str(value) if isinstance(value, int) and not isinstance(value, bool) else value
    if text is None:
        return ""
    if isinstance(text, str) and len(text) <= MAX_NAME_LENGTH and text.isprintable():
        return text
    allowed = f"printable text of at most {MAX_NAME_LENGTH} characters"
    errors.append(FieldError(field, f"{shown(value)} is not {allowed}.", "bad-text"))
    return ""


def _time(value: object, received: datetime, today: date | None, limits: Limits) -> datetime:
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 2.5e14:
        time = _EPOCH + timedelta(seconds=value / 1000 if value >= _MILLISECONDS_FROM else value)
    else:  # not a list: as a date it would lose its time of day
        time = parse_moment(None if isinstance(value, list) else value)
    latest = max(received.date(), today or date.min)
    if (time.date() - latest).days > limits.max_future_days:
        ahead = f"more than {limits.max_future_days:g} days in the future"
        raise ValueError(f"is {ahead}, and would win over every later message. Check the sender's clock")
    if time < _EPOCH:
        raise ValueError("is before 1970, and would lose to every message. Check the sender's clock")
    return time


def _fingerprint(delivery: Delivery) -> str:
    stamps = (delivery.headers.get("timestamp_in_ms"), delivery.properties.get("timestamp"))
    return hashlib.sha256(ascii((delivery.routing_key, stamps)).encode() + delivery.body).hexdigest()[:24]
