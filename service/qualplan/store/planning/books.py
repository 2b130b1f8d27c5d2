"""Each work center's book of orders and alerts, written with its history and events or not at all."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache

from pydantic import TypeAdapter
from sqlalchemy import delete, select, update

from qualplan.messages.outgoing import Outgoing
from qualplan.orders.state.book import Book
from qualplan.orders.state.events import Change
from qualplan.store.database import schema
from qualplan.store.database.connection import Database
from qualplan.store.database.schema import books, order_ids, work_centers
from qualplan.store.database.transaction import Transaction, chunks
from qualplan.store.planning import outbox, touches
from qualplan.store.planning.leases import Lease, require
from qualplan.store.planning.view import View


class Stale(Exception):
    """The work center changed after it was read. Read it again."""


def save(
    database: Database,
    lease: Lease,
    view: View,
    book: Book,
    *,
    history: Sequence[Change] = (),
    events: Sequence[Outgoing] = (),
    allow_stale: bool = False,
    assessed: bool = True,
) -> View:
    """Write what was made of `view`. Raises `LeaseLost` or `Stale`, and then writes nothing.

    With `allow_stale` newer tables do not stop it, and the work center stays dirty; a decision always
    does. Without `assessed` a dirty work center stays so.
    """
    this_one = work_centers.c.work_center == view.work_center
    with database.write() as transaction:
        require(transaction, lease)
        touches.spread(transaction, database.layouts.of(transaction))
        center = transaction.first(select(work_centers).where(this_one))
        versions = transaction.values(select(books.c.version).where(books.c.work_center == view.work_center))
        overtaken = center is not None and center.touched > view.revision
        if max(versions, default=0) != view.book_version or (overtaken and not allow_stale):
            raise Stale(view.work_center)
        version = write_book(transaction, view.book, book, history, events, view.cause)
        if assessed:
            # What is left unanswered came after the read.
            left = view.read_at if overtaken else None
            transaction.run(
                update(work_centers).where(this_one).values(dirty_since=left, assessed_at=transaction.now)
            )
    saved = replace(view, book=book, book_version=version)
    return replace(saved, dirty=False, dirty_since=None) if assessed else saved


def write_book(
    transaction: Transaction,
    before: Book,
    book: Book,
    history: Sequence[Change],
    events: Sequence[Outgoing],
    cause: str,
) -> int:
    """Gives the book's new version."""
    name, version = book.work_center, transaction.next_version()
    text = _adapter().dump_json(book, by_alias=True).decode()
    transaction.upsert(books, [{"work_center": name, "version": version, "book": text}])
    old, new = ({order.order_id for order in each.orders} for each in (before, book))
    for gone in chunks(old - new):  # unless another book has taken them over
        transaction.run(
            delete(order_ids).where(order_ids.c.order_id.in_(gone), order_ids.c.work_center == name)
        )
    transaction.upsert(order_ids, ({"order_id": order_id, "work_center": name} for order_id in new - old))
    if book.pending[:1] != before.pending[:1]:
        task = {"task": book.pending[0] if book.pending else None, "task_since": transaction.now}
        transaction.run(update(work_centers).where(work_centers.c.work_center == name).values(task))
    noted = {"cause": cause, "written": transaction.now}
    transaction.insert(schema.history, (asdict(change) | noted for change in history))
    outbox.add(transaction, events)
    return version


def read_book(transaction: Transaction, work_center: str) -> tuple[Book, int]:
    """The book and its version. A work center that was never assessed has an empty one."""
    record = transaction.first(select(books).where(books.c.work_center == work_center))
    return (_adapter().validate_json(record.book), record.version) if record else (Book(work_center), 0)


def read_books(transaction: Transaction) -> tuple[Book, ...]:
    texts = transaction.values(select(books.c.book).order_by(books.c.work_center))
    return tuple(map(_adapter().validate_json, texts))


def book_with(transaction: Transaction, order_id: str) -> Book | None:
    record = transaction.first(select(order_ids).where(order_ids.c.order_id == order_id))
    return None if record is None else read_book(transaction, record.work_center)[0]


@cache
def _adapter() -> TypeAdapter[Book]:
    return TypeAdapter(Book)
