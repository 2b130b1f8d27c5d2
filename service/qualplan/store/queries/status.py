"""Figures on the store for people and for monitoring. They read the fab's rows only to judge a hold."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from sqlalchemy import func, select

from qualplan.orders.alerts.feeds import Suspicion, WrongTime
from qualplan.orders.state.book import Book
from qualplan.orders.state.events import Change
from qualplan.orders.state.records import TrackedOrder
from qualplan.store.database.connection import Database
from qualplan.store.database.schema import fab_rows, feeds, history, leases, outbox, touches, work_centers
from qualplan.store.database.transaction import Transaction
from qualplan.store.feeds import holds, wrong_times
from qualplan.store.intake import parts
from qualplan.store.planning.books import book_with, read_books
from qualplan.store.queries.recorded import entry_for, settings_in
from qualplan.store.queries.rows import routes_with_offsets

FEEDS = "feeds"  # in the history, the subject of what people did about suspect data and wrong times


@dataclass(frozen=True)
class Feed:
    received: float  # seconds since 1970, as all times here
    day: date  # the worker's date then


@dataclass(frozen=True)
class CenterStatus:
    work_center: str
    dirty_since: float | None  # it has changes that are not assessed yet
    leased: bool
    failures: int  # failed attempts in a row
    assessed_at: float | None
    book: Book
    held: tuple[str, ...] = ()  # why its conclusions are held, if they are

    @property
    def robust(self) -> bool | None:
        """A hold counts from the moment that its message is stored, before the verdict follows."""
        return False if self.held else self.book.assessment.robust if self.book.assessment else None


@dataclass(frozen=True)
class Status:
    version: int  # rises with every change of tables, orders or alerts
    now: float
    today: date | None  # the last date that a worker planned for
    feeds: dict[str, Feed]  # by kind of message, and by table
    untraced_since: float | None  # changes wait to be traced to their work centers
    outbox_waiting: int
    outbox_oldest: float | None
    incomplete_snapshots: int
    work_centers: tuple[CenterStatus, ...]  # WHOLE_FAB too
    holds: tuple[Suspicion, ...] = ()
    wrong_times: tuple[WrongTime, ...] = ()

    @property
    def settled(self) -> bool:
        """Every change is answered, and every answer published."""
        busy = (center.dirty_since is not None or center.book.pending for center in self.work_centers)
        return self.untraced_since is None and not self.outbox_waiting and not any(busy)


def read_status(database: Database) -> Status:
    with database.read() as transaction:
        state = transaction.state()
        waiting, oldest = transaction.rows(select(func.count(), func.min(outbox.c.written)))[0]
        held = holds.current(transaction)
        centers = _centers(transaction)
        if held:
            layout = database.layouts.of(transaction)
            judged = (center.work_center for center in centers if center.book.assessment)
            why = holds.reasons(held, layout, {*layout.slices, *judged})
            centers = tuple(replace(center, held=why.get(center.work_center, ())) for center in centers)
        return Status(
            version=state.version,
            now=transaction.now,
            today=state.today,
            feeds={r.name: Feed(r.received, r.day) for r in transaction.rows(select(feeds))},
            untraced_since=transaction.values(select(func.min(touches.c.first_at)))[0],
            outbox_waiting=waiting,
            outbox_oldest=oldest,
            incomplete_snapshots=len(parts.incomplete(transaction)),
            work_centers=centers,
            holds=tuple(hold.suspicion for hold in held),
            wrong_times=wrong_times.current(transaction),
        )


def read_version(database: Database) -> int:
    with database.read() as transaction:
        return int(transaction.state().version)


def count_rows(database: Database) -> dict[str, int]:
    """By table, for those that have any."""
    query = select(fab_rows.c.table_name, func.count(fab_rows.c.cells)).group_by(fab_rows.c.table_name)
    with database.read() as transaction:
        counts = {table: count for table, count in transaction.rows(query) if count}
        for record in routes_with_offsets(transaction):
            counts["routes"] += len(json.loads(record.cells)["visits"]) - 1
    return counts


def read_order(database: Database, order_id: str) -> tuple[TrackedOrder | None, list[Change]]:
    """An order, and all changes to it, oldest first."""
    query = select(*(history.c[name] for name in Change.__dataclass_fields__))
    with database.read() as transaction:
        book = book_with(transaction, order_id)
        records = transaction.rows(query.where(history.c.subject == order_id).order_by(history.c.number))
    return book.find(order_id) if book else None, [Change(*record) for record in records]


def read_remedies(database: Database, most: int = 10) -> list[Change]:
    """The last things that people did about suspect data and wrong times, oldest first."""
    query = select(*(history.c[name] for name in Change.__dataclass_fields__)).where(
        history.c.subject == FEEDS
    )
    with database.read() as transaction:
        records = transaction.rows(query.order_by(history.c.number.desc()).limit(most))
    return [Change(*record) for record in reversed(records)]


def _centers(transaction: Transaction) -> tuple[CenterStatus, ...]:
    recorded = settings_in(transaction.state())
    books = {book.work_center: _under(recorded, book) for book in read_books(transaction)}
    summary = select(leases.c.work_center, func.max(leases.c.held_until), func.max(leases.c.failures))
    held = {name: rest for name, *rest in transaction.rows(summary.group_by(leases.c.work_center))}
    found = []
    for center in transaction.rows(select(work_centers).order_by(work_centers.c.work_center)):
        name = center.work_center
        until, failures = held.get(name, (0, 0))
        book = books.get(name) or Book(name)
        found.append(
            CenterStatus(
                name, center.dirty_since, until > transaction.now, failures, center.assessed_at, book
            )
        )
    return tuple(found)


def _under(recorded: Mapping[str, Any], book: Book) -> Book:
    """Once a worker has started with the fixed split, what the adaptive one proved no longer counts."""
    for_fab, own, _ = entry_for(book.work_center, recorded)
    verdict = book.assessment
    if verdict is None or verdict.split in ("fixed", (for_fab | own).get("split")):
        return book
    periods = tuple(replace(period, robust=False) for period in verdict.periods)
    verdict = replace(verdict, robust=False, periods=periods, theta=None, theta_measured=False)
    return replace(book, assessment=verdict, status="unknown", bound=0.0)
