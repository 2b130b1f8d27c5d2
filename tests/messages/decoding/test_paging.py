"""One page of an OData reply is no snapshot."""

import json
from datetime import UTC, datetime

import pytest

from qualplan.messages.decoding.delivery import Delivery
from qualplan.messages.decoding.reading import read_message
from qualplan.messages.limits import Limits

ROWS = [{"product": "A", "period": "jan", "quantity": 5}]
EVENT = {"specversion": "1.0", "id": "1", "source": "erp", "type": "qualplan.demand.update"}
LINK = "Demand?$skiptoken=1"


def read(body):
    delivery = Delivery(
        body=json.dumps(body).encode(), routing_key="demand.update", received=datetime.now(UTC)
    )
    return read_message(delivery, Limits())


def pages(mode):
    return {
        "data.demand.d.__next": {"mode": mode, "demand": {"d": {"results": ROWS, "__next": LINK}}},
        "data.demand.@odata.nextLink": {"mode": mode, "demand": {"value": ROWS, "@odata.nextLink": LINK}},
        "data.demand.odata.nextLink": {"mode": mode, "demand": {"value": ROWS, "odata.nextLink": LINK}},
        "data.demand@nextLink": {"mode": mode, "demand": ROWS, "demand@nextLink": LINK},
        "data.__next": {"d": {"mode": mode, "demand": ROWS}, "__next": LINK},
        "data.@odata.nextLink": EVENT | {"data": {"mode": mode, "demand": ROWS}, "@odata.nextLink": LINK},
        "data.demand.__count": {"mode": mode, "demand": {"results": ROWS, "__count": "2"}},
        "data.demand@odata.count": {"mode": mode, "demand": ROWS, "demand@odata.count": 2},
    }


@pytest.mark.parametrize("field", pages(""))
def test_a_page_is_refused_as_a_snapshot_and_taken_as_rows_to_merge(field):
    assert [(error.field, error.code) for error in read(pages("replace")[field]).errors] == [
        (field, "one-page")
    ]
    assert read(pages("merge")[field]).data.tables == {"demand": ROWS}


@pytest.mark.parametrize("more", [{}, {"__next": None}, {"@odata.nextLink": ""}, {"__count": "1"}])
def test_a_whole_reply_is_a_snapshot(more):
    assert read({"mode": "replace", "demand": {"results": ROWS, **more}}).data.mode == "replace"


def test_pages_may_be_the_parts_of_a_snapshot_if_the_last_part_is_the_last_page():
    def part(number, **more):
        page = {"results": ROWS, "__count": "2", **more}
        return read({"mode": "replace", "part": {"of": "x", "number": number, "count": 2}, "demand": page})

    assert [part(1, __next=LINK).data.part.number, part(2).data.part.number] == [1, 2]
    assert part(2, __next=LINK).errors[0].code == "one-page"
