"""Retention, and backup and restore with the commands that the manual gives."""

import subprocess
import sys
from dataclasses import replace

import pytest
from sqlalchemy import func, select

from qualplan.orders.state.book import Book
from qualplan.orders.state.events import Change
from qualplan.store.database import retention, schema
from qualplan.store.database.connection import Database
from qualplan.store.queries import snapshot, status
from tests.store.building import FAB, TODAY, answer, answer_all, demand, drain, event, message, order, send
from tests.support.services import fresh_database, postgres_program

CHANGE = Change(TODAY, "etch", "O-1", None, "proposed", "Needed.")


def sizes(database):
    with database.read() as transaction:
        tables = schema.metadata.tables
        return {
            name: transaction.values(select(func.count()).select_from(tables[name]))[0] for name in tables
        }


def test_a_store_stops_growing(loaded, monkeypatch):
    monkeypatch.setattr(retention, "_AT_ONCE", 2)
    etch = {"mode": "replace", "scope": {"work_centers": ["etch"]}, "capacity": FAB["capacity"][:2]}
    after_each_round = []
    for day in range(2, 6):
        forecast = demand(day, 1, f"P{day}", mode="replace", confirmed=True)
        send(loaded, message("capacity.update", day, **etch), forecast)
        send(loaded, message("master.data", day, capacity=FAB["capacity"]))
        answer(loaded, "etch", history=[CHANGE] * 3, events=[event(str(day))])
        answer_all(loaded)
        drain(loaded)
        assert retention.prune(loaded, days=0, history_days=0) > 0
        after_each_round.append(sizes(loaded))
    assert after_each_round[1:] == after_each_round[:-1]


def test_what_is_recent_or_unsent_is_kept(loaded):
    update = demand(2, 60)
    send(loaded, update)
    answer(loaded, "etch", history=[CHANGE], events=[event("unsent")])
    assert retention.prune(loaded) == 0
    assert send(loaded, update) == ["duplicate"]
    retention.prune(loaded, days=0)
    assert (status.read_order(loaded, "O-1")[1], drain(loaded)) == ([CHANGE], [event("unsent")])


@pytest.fixture
def restored_url(url, tmp_path, request):
    """Takes a backup while the store is open, and gives the URL of a store restored from it."""
    backup = tmp_path / "backup"

    def from_sqlite():
        program = "import sqlite3, sys; sqlite3.connect(sys.argv[1]).execute('VACUUM INTO ?', sys.argv[2:])"
        subprocess.run([sys.executable, "-c", program, url.removeprefix("sqlite:///"), backup], check=True)
        return f"sqlite:///{backup}"

    def from_postgresql():
        subprocess.run([postgres_program("pg_dump"), "--format=custom", f"--file={backup}", url], check=True)
        restore = [postgres_program("pg_restore"), "--no-owner", "--single-transaction"]
        subprocess.run([*restore, f"--dbname={empty}", backup], check=True)
        return empty

    if url.startswith("sqlite"):
        yield from_sqlite
    else:
        with fresh_database(request.getfixturevalue("postgres_url")) as empty:
            yield from_postgresql


def test_a_restored_backup_goes_on_where_it_was_taken(loaded, restored_url):
    before, after = demand(2, 60), demand(3, 70)
    send(loaded, before)
    answer(loaded, "etch", Book("etch", orders=(order(),)), history=[CHANGE], events=[event("unsent")])
    with Database.open(restored_url()) as restored:
        assert snapshot.read_all(restored) == snapshot.read_all(loaded)
        assert replace(status.read_status(restored), now=0) == replace(status.read_status(loaded), now=0)
        assert send(restored, before, after) == ["duplicate", "applied"]
        answer(restored, "etch", history=[CHANGE], events=[event("new")])
        assert drain(restored) == [event("unsent"), event("new")]
