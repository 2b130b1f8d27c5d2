"""Work that slips, as other systems see it: real workers on RabbitMQ, and a date that moves between them."""

from datetime import date

from qualplan.broker.topology import Topology
from qualplan.messages.sending import snapshot_of
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.workers import heard, of_kind

PAIRS = [
    qualified("etch", "E1"),
    qualifiable("etch", "E2", lead_time=2),
    qualifiable("etch", "E3", lead_time=1, cost=5),
]


def ramp(month):
    return snapshot_of(small_fab({"A": [50] * (month - 1) + [110] * (8 - month)}, PAIRS))


def test_an_accepted_order_moves_with_its_need_and_gets_its_fallback_when_it_never_starts(
    start_worker, outside, session, prefix
):
    worker = start_worker()
    outside.send("master.data", ramp(6))
    (order,) = outside.expect("orders.recommended", "default")["orders"]
    assert (order["start_on"], order["start_by"]) == ("2027-04-01", "2027-04-15")
    outside.send("order.decision", {"order_id": order["order_id"], "decision": "accepted"})
    outside.expect("orders.recommended", "default", lambda data: not data["orders"])

    outside.send("demand.update", {"demand": ramp(4)["demand"]})
    moved = outside.expect("order.changed", "default")
    assert (moved["order_id"], moved["start_by"], moved["state"]) == (
        order["order_id"],
        "2027-02-14",
        "accepted",
    )
    outside.expect("alert.raised", "default", of_kind("start-earlier"))
    worker.terminate()

    start_worker(today=date(2027, 2, 15))
    (fallback,) = outside.expect("orders.recommended", "default", lambda data: data["orders"])["orders"]
    assert (fallback["machine"], fallback["ready_period"]) == ("E3", "2027-04")
    assert [event["data"]["ready_period"] for event in heard(outside, "order.changed")] == [
        "2027-04",
        "2027-05",
    ]

    session.consume(Topology(prefix).orders, 10)
    kept = session.receive(2)
    assert kept
    assert not [delivery for delivery in kept if delivery.message.routing_key.startswith("order.")]
