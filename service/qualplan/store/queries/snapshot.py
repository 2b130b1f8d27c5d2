"""Consistent reads of the fab: one work center's slice, or all of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import select

from qualplan.fab.tables import TABLES, Fab, Pair, Period
from qualplan.orders.alerts.feeds import NO_DOUBTS, Doubts
from qualplan.orders.state.book import WHOLE_FAB, Book
from qualplan.orders.state.facts import Past
from qualplan.store.database.connection import Database
from qualplan.store.database.schema import feeds, work_centers
from qualplan.store.database.transaction import Record, Transaction
from qualplan.store.feeds import holds, wrong_times
from qualplan.store.intake import parts
from qualplan.store.planning import touches
from qualplan.store.planning.books import read_book, read_books
from qualplan.store.planning.layout import Layout, Slice
from qualplan.store.planning.view import View
from qualplan.store.queries.recorded import settings_in
from qualplan.store.queries.rows import as_fab, find, find_all, names_in, pasts

__all__ = ["Stored", "View", "read_all", "read_center", "stored_fab", "stored_periods"]


@dataclass(frozen=True)
class Stored:
    version: int
    today: date | None  # the last date that a worker planned for
    fab: Fab
    started: dict[Pair, date]
    past: dict[Pair, Past]
    books: tuple[Book, ...]
    settings: dict[str, Any]  # as the workers recorded them
    held: dict[str, tuple[str, ...]]  # the work centers whose conclusions are held, and why


def read_center(database: Database, work_center: str) -> View:
    with database.read() as transaction:
        layout, whole = database.layouts.of(transaction), work_center == WHOLE_FAB
        own = layout.slices.get(work_center, Slice())
        found = find_all(transaction) if whole else _sliced(transaction, layout, own)
        fab, started = as_fab(transaction, found)
        book, book_version = read_book(transaction, work_center)
        mark = touches.pending(transaction, layout).get(work_center)
        center = transaction.first(select(work_centers).where(work_centers.c.work_center == work_center))
        if center and center.dirty_since is not None:
            mark = touches.mark_of(center).joined(mark)
        heard = transaction.rows(select(feeds).where(feeds.c.name.in_(TABLES))) if whole else ()
        held = holds.current(transaction)
        return View(
            work_center=work_center,
            exists=whole or work_center in layout.slices,
            revision=transaction.state().version,
            read_at=transaction.now,
            fab=fab,
            routed=layout.routed & (own.products | layout.loose.products),
            started=started,
            past=pasts(found),
            book=book,
            book_version=book_version,
            dirty=mark is not None,
            dirty_since=mark.first_at if mark else None,
            cause=mark.cause if mark else center.cause if center else "",
            heard={feed.name: feed.day for feed in heard if feed.name != "wip" or fab.wip},
            faults=parts.overdue(transaction) if whole else (),
            suspect=holds.reasons(held, layout, [work_center]).get(work_center, ()),
            doubts=_doubts(transaction, held) if whole else NO_DOUBTS,
        )


def read_all(database: Database) -> Stored:
    with database.read() as transaction:
        state, found = transaction.state(), find_all(transaction)
        fab, started = as_fab(transaction, found)
        books = read_books(transaction)
        names = {*fab.work_center_of().values(), *(book.work_center for book in books if book.assessment)}
        held = holds.current(transaction)
        why = holds.reasons(held, database.layouts.of(transaction), sorted(names)) if held else {}
        return Stored(state.version, state.today, fab, started, pasts(found), books, settings_in(state), why)


def stored_fab(database: Database) -> Fab:
    """The tables as the senders left them."""
    with database.read() as transaction:
        return as_fab(transaction, find_all(transaction))[0]


def stored_periods(database: Database) -> tuple[Period, ...]:
    with database.read() as transaction:
        return as_fab(transaction, {"periods": find(transaction, "periods")})[0].periods


def _doubts(transaction: Transaction, held: Sequence[holds.Hold]) -> Doubts:
    return Doubts([hold.suspicion for hold in held], wrong_times.current(transaction))


def _sliced(transaction: Transaction, layout: Layout, own: Slice) -> dict[str, Sequence[Record]]:
    loose = layout.loose
    machines, products = own.machines | loose.machines, own.products | loose.products
    # An operation that is also open on another work center's machines is a fault that the checks must see.
    shared = {name for name in own.operations if len(layout.readers["operation"][name]) > 1}
    pairs = find(transaction, "qualifications", machine=machines, operation=shared)
    neighbors = {str(names_in(pair.key)[1]["machine"]) for pair in pairs} if shared else set()

    return {
        "periods": find(transaction, "periods"),
        "capacity": find(transaction, "capacity", machine=machines | neighbors),
        "qualifications": pairs,
        "lead_times": find(transaction, "lead_times", machine=machines),
        "routes": find(transaction, "routes", operation=own.operations | loose.operations),
        "families": find(transaction, "families", family=own.families, product=loose.products),
        "demand": find(transaction, "demand", product=products),
        "budgets": find(transaction, "budgets", family=own.families | loose.families),
        "wip": find(transaction, "wip", product=products),
    }
