"""Writes a small store of the latest format, with rows in every table, and what it must read as.

Run `python -m tests.store.specimen` once for each new format. A released format's files never change.
"""

import json
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import asdict, fields
from datetime import UTC, date, datetime
from pathlib import Path

from qualplan.broker.memory import MemoryBroker
from qualplan.demo.fab import after_ramp, demo_fab
from qualplan.demo.outside import Outside
from qualplan.fab.tables import TABLES
from qualplan.messages.outgoing import as_json
from qualplan.messages.sending import as_message, snapshot_of
from qualplan.orders.state.book import Book
from qualplan.store.database.connection import Database
from qualplan.store.database.formats import FORMATS
from qualplan.store.planning import leases
from qualplan.store.queries import snapshot, status
from qualplan.worker.config.settings import Settings
from qualplan.worker.service import Worker
from tests.store.building import answer, event, message, read, send
from tests.support.services import wait_until

FOLDER = Path(__file__).with_name("formats")
TODAY = date(2021, 1, 4)


def half(number):
    """One of two parts. The specimen holds the first."""
    rows = [{"product": "RF-28", "period": f"2021-0{number + 1}", "quantity": 2600 + number}]
    return message(
        "demand.update", 9, id=f"half{number}", part={"of": "w", "number": number, "count": 2}, demand=rows
    )


def _by_stored_names(items):
    """A book's fields as the store names them, whatever the code now calls them. And not the clock."""
    stored = {field.name: field.metadata.get("alias", field.name) for field in fields(Book)}
    return {stored.get(name, name): value for name, value in items if name != "now"}


def contents(database):
    stored = snapshot.read_all(database)
    orders = [order.order_id for book in stored.books for order in book.orders]
    return as_json(
        {
            "tables": {table: [row._asdict() for row in getattr(stored.fab, table)] for table in TABLES},
            "started": [[*pair, day] for pair, day in stored.started.items()],
            "status": asdict(status.read_status(database), dict_factory=_by_stored_names),
            "history": {order_id: status.read_order(database, order_id)[1] for order_id in orders},
        }
    )


def _plan_and_decide(url, database):
    settings, broker = Settings(database_url=url, http_port=0, today=TODAY), MemoryBroker()
    outside, fab = Outside(broker.connect("test"), settings.topology()), after_ramp(demo_fab(TODAY))
    send(database, as_message("master.data", snapshot_of(fab), datetime(2021, 1, 1, tzinfo=UTC)))
    with Worker(settings, broker):
        for decision in ("rejected", "accepted"):
            order = outside.expect("orders.recommended", "implant", lambda data: data["added"])["orders"][0]
            outside.send("order.decision", {"order_id": order["order_id"], "decision": decision})
        outside.expect("orders.recommended", "implant")
        begun = {"operation": order["operation"], "machine": order["machine"], "state": "in_progress"}
        send(database, message("qualification.state", 4, qualifications=[begun]))
        wait_until(lambda: status.read_status(database).settled, "the worker")
    return fab


def _leave_work_undone(database, fab):
    answer(database, "etch", events=[event("unsent")])
    leases.fail(database, leases.acquire(database, "test", "etch", "task"), retry_in=0)
    etch = [row._asdict() for row in fab.capacity if row.work_center == "etch"]
    send(
        database,
        message("capacity.update", 5, mode="replace", scope={"work_centers": ["etch"]}, capacity=etch),
    )
    send(
        database,
        read([{"product": "RF-28", "period": "2021-06", "quantity": 2650}], "demand.update"),
        half(1),
    )


def _leave_feeds_in_doubt(database, fab):
    """A hold that is written down, one that is not, a value that lost and a message dated ahead."""
    first = next(row for row in fab.capacity if row.work_center == "etch")
    slipped = [{"machine": first.machine, "period": first.period, "hours": first.hours * 60}]
    send(database, message("capacity.update", 6, capacity=slipped))
    leases.waiting(database)
    send(database, message("capacity.update", 2, source="mes", capacity=[first._asdict()]))
    send(database, message("capacity.update", 7, capacity=[slipped[0] | {"hours": first.hours * 3600}]))
    ahead = datetime(2999, 1, 1, tzinfo=UTC)  # so that it still is when the specimen is read
    send(database, as_message("master.data", {"periods": [fab.periods[0]._asdict()]}, ahead))


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Database.open(url := f"sqlite:///{folder}/store.db") as database,
    ):
        fab = _plan_and_decide(url, database)
        _leave_work_undone(database, fab)
        _leave_feeds_in_doubt(database, fab)
        FOLDER.mkdir(exist_ok=True)
        (FOLDER / f"{FORMATS[-1]}.json").write_text(json.dumps(contents(database)) + "\n")
        with closing(sqlite3.connect(f"{folder}/store.db")) as file:
            (FOLDER / f"{FORMATS[-1]}.sql").write_text("\n".join(file.iterdump()) + "\n")


if __name__ == "__main__":
    main()
