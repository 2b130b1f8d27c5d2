"""`confirmed` reaches the store in every form in which a message can come."""

import json
from datetime import UTC, datetime

import pytest

from qualplan.messages.decoding.delivery import Delivery
from qualplan.messages.decoding.reading import read_message
from qualplan.messages.limits import Limits

ROW = {"product": "A", "period": "jan", "quantity": 5}


def read(body, key="demand.update", **more):
    delivery = Delivery(body=json.dumps(body).encode(), routing_key=key, received=datetime.now(UTC))
    return read_message(delivery, Limits(), **more)


@pytest.mark.parametrize(
    "body",
    [
        {"confirmed": True, "demand": [ROW]},
        {"Confirmed": "True", "Demand": [ROW]},
        {"confirmed": True, "value": [ROW]},
        {"confirmed": True, **ROW},
        {"messageType": ["urn:message:Erp:Forecast"], "message": {"confirmed": True, "demand": [ROW]}},
    ],
)
def test_in_any_dialect(body):
    data = read(body).data
    assert (data.confirmed, data.demand) == (True, [ROW])


@pytest.mark.parametrize("said", [True, False, None])
def test_through_a_mapping(said):
    message = read(
        {"confirmed": said, "items": []}, translate=lambda *_: ("demand.update", {"demand": [ROW]})
    )
    assert bool(message.data.confirmed) == bool(said)


def test_anything_but_true_or_false_is_refused():
    (error,) = read({"confirmed": "maybe", "demand": [ROW]}).errors
    assert (error.field, error.code) == ("data.confirmed", "wrong-type")
