"""A store of every format that was ever released opens whole, and goes on where it stopped."""

import json
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import MetaData, create_engine, text

from qualplan.fab.options import Options
from qualplan.orders import steps
from qualplan.orders.state.facts import Facts
from qualplan.store.database import formats
from qualplan.store.database.connection import Database
from qualplan.store.queries import snapshot
from tests.store.building import dirty, drain, event, message, read, send
from tests.store.specimen import FOLDER, TODAY, contents, half


@pytest.fixture(params=formats.FORMATS)
def format(request):
    return request.param


@pytest.fixture
def specimen(format, database_url, tmp_path):
    with closing(sqlite3.connect(tmp_path / "store.db")) as file:
        file.executescript((FOLDER / f"{format}.sql").read_text())
    if database_url.startswith("postgresql"):
        copy(tmp_path / "store.db", database_url, format)
    with Database.open(database_url) as database:
        yield database


def copy(file, postgres_url, format):
    source, target = create_engine(f"sqlite:///{file}"), create_engine(postgres_url)
    with source.connect() as old, target.begin() as new:
        formats.migrate(new, format)
        metadata = MetaData()
        metadata.reflect(old)
        for table in metadata.sorted_tables:
            rows = [row._asdict() for row in old.execute(table.select())]
            assert rows, f"the specimen has nothing in {table.name}"
            new.execute(table.delete())
            new.execute(table.insert(), rows)
        for name in ("history", "outbox"):
            new.execute(text(f"SELECT setval('{name}_number_seq', max(number)) FROM {name}"))
    source.dispose()
    target.dispose()


def known_in(old, new):
    """`new` without the fields that were added since."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: known_in(old[name], new[name]) for name in old.keys() & new.keys()}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(known_in, old, new))
    return new


def test_it_opens_whole_and_goes_on_where_it_stopped(specimen, format):
    expected = json.loads((FOLDER / f"{format}.json").read_text())
    assert known_in(expected, contents(specimen)) == expected
    assert drain(specimen) == [event("unsent")]
    assert dirty(specimen) >= {"etch", "implant"}
    assert send(specimen, half(1), half(2)) == ["duplicate", "applied"]
    view = snapshot.read_center(specimen, "implant")
    assert {2601, 2602} <= {row.quantity for row in view.fab.demand}
    book = steps.assess(Facts(view.fab, TODAY, started=view.started), view.book).book
    adaptive = Facts(view.fab, TODAY, Options(split="adaptive"), started=view.started)
    assert (view.book.solved_split, steps.assess(adaptive, view.book).book.assessment.split) == (
        "fixed",
        "adaptive",
    )
    assert {"rejected", "in_progress"} <= {order.state for order in book.orders}
    assert [order.order_id for order in book.orders] == [order.order_id for order in view.book.orders]


def test_what_it_holds_is_trusted_so_a_short_snapshot_is_suspect(specimen):
    orders = {order.order_id for book in snapshot.read_all(specimen).books for order in book.orders}
    send(specimen, read({"mode": "replace", "demand": []}, "demand.update"))
    stored = snapshot.read_all(specimen)
    assert "The table demand has lost" in " ".join(stored.held["implant"])
    assert orders == {order.order_id for book in stored.books for order in book.orders} != set()


def test_it_takes_offsets_and_wip_beside_the_rows_that_it_has(specimen):
    before = snapshot.stored_fab(specimen)
    first, *others = before.routes
    steps = [first._replace(visits=first.visits / 2, offset_days=days) for days in (3, 30)]
    rows = {"routes": [row._asdict() for row in steps]}
    send(specimen, message("master.data", 0, source="erp", **rows))
    assert snapshot.stored_fab(specimen) == before  # the stored route is newer
    lots = {"product": first.product, "started": "2020-12-24", "quantity": 25}
    send(specimen, message("master.data", 10, source="erp", wip=[lots], **rows))
    after = snapshot.stored_fab(specimen)
    assert (after.routes, len(after.wip)) == ((*steps, *others), 1)
