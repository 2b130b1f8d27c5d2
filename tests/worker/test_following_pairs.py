"""Orders and decisions belong to their pair, whatever happens to its work center or to the MES's lists."""

from datetime import date, timedelta

import pytest

from qualplan.messages.sending import snapshot_of
from qualplan.store.database.connection import Database
from qualplan.store.queries.status import read_order
from tests.support.fabs import qualifiable, qualified, small_fab
from tests.support.in_process import InProcessWorker

PAIRS = [qualified("etch", "E1"), *(qualifiable("etch", f"E{n}", lead_time=1, cost=n) for n in (2, 3, 4))]
FAB = small_fab({"A": [50, 50, 205, 205]}, PAIRS)


@pytest.fixture
def worker(sqlite_url):
    """E2 is rejected, E3 accepted and E4 proposed. `ids` has their orders."""
    with Database.open(sqlite_url) as database:
        worker = InProcessWorker(database, date(2027, 1, 4), theta=0)
        worker.send("master.data", **snapshot_of(FAB))
        worker.ids = proposed(worker.settle())
        for machine, decision in (("E2", "rejected"), ("E3", "accepted")):
            worker.send("order.decision", order_id=worker.ids[machine], decision=decision)
        worker.ids |= proposed(worker.settle())
        yield worker


def proposed(events, work_center="default"):
    lists = [d for topic, d in events if topic == "orders.recommended" and d["work_center"] == work_center]
    return {order["machine"]: order["order_id"] for order in lists[-1]["orders"]}


def standing(worker):
    orders = (read_order(worker.database, order_id)[0] for order_id in worker.ids.values())
    return {order.machine: (order.state, order.work_center) for order in orders}


def as_before(work_center):
    return {"E2": ("rejected", work_center), "E3": ("accepted", work_center), "E4": ("proposed", work_center)}


def machines_in(name):
    return [{"machine": pair.machine, "work_center": name, "hours": 100} for pair in PAIRS]


def test_a_renamed_work_center_keeps_its_orders_and_rejections(worker):
    worker.send("capacity.update", mode="replace", capacity=machines_in("dry"))
    events = worker.settle()
    assert standing(worker) == as_before("dry")
    assert (proposed(events), proposed(events, "dry")) == ({}, {"E4": worker.ids["E4"]})
    changed = [(data["order_id"], data["work_center"]) for topic, data in events if topic == "order.changed"]
    assert changed == [(worker.ids["E3"], "dry")]
    assert [change.after for change in read_order(worker.database, worker.ids["E3"])[1]][:2] == [
        "proposed",
        "accepted",
    ]
    worker.send("order.decision", order_id=worker.ids["E4"], decision="accepted")
    worker.send("capacity.update", capacity=machines_in("default"))
    worker.settle()
    assert standing(worker) == as_before("default") | {"E4": ("accepted", "default")}


def test_a_work_center_that_is_removed_and_comes_back_under_another_name_does_too(worker):
    other = {"machine": "L1", "work_center": "litho", "hours": 100}
    worker.send("capacity.update", mode="replace", confirmed=True, capacity=[other])
    worker.settle()
    assert standing(worker)["E3"] == ("failed", "default")
    worker.today += timedelta(5)
    worker.send("capacity.update", capacity=machines_in("dry"))
    worker.settle()
    assert standing(worker) == as_before("dry")


def test_an_accepted_order_that_a_snapshot_left_out_goes_on_with_the_next_one(worker):
    rows = [{"operation": "etch", "machine": pair.machine, "state": pair.state} for pair in PAIRS]
    worker.send("qualification.state", mode="replace", qualifications=[*rows[:2], rows[3]])
    worker.settle()
    assert standing(worker)["E3"] == ("failed", "default")
    worker.today += timedelta(7)
    worker.send("qualification.state", mode="replace", qualifications=rows)
    worker.settle()
    assert standing(worker) == as_before("default")


def test_a_work_center_that_is_renamed_during_a_hold_keeps_its_alerts_and_its_list_until_the_end(worker):
    def cleared(events):
        return {(data["work_center"], data["kind"]) for topic, data in events if topic == "alert.cleared"}

    demand = snapshot_of(FAB)["demand"]
    worker.send("demand.update", mode="replace", demand=demand[:1])
    worker.settle()
    worker.send("capacity.update", mode="replace", capacity=machines_in("dry"))
    events = worker.settle()
    assert (cleared(events), "orders.recommended" in dict(events)) == (set(), False)

    worker.send("demand.update", mode="replace", demand=demand)
    events = worker.settle()
    assert ("default", "robustness-lost") in cleared(events)
    assert (proposed(events), proposed(events, "dry")) == ({}, {"E4": worker.ids["E4"]})
    assert standing(worker) == as_before("dry")
