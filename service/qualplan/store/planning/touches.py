"""Marking work centers dirty.

Intake notes what a message touched, in the message's own transaction and at a cost that does not depend
on the fab's size. Planning traces these notes to work centers before it decides anything.
"""

import uuid
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import delete, select

from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.database.schema import fab_rows, touches, work_centers
from qualplan.store.database.transaction import Record, Transaction
from qualplan.store.feeds import holds
from qualplan.store.feeds.changes import value_of
from qualplan.store.intake.merging import Effects, Rewrite, is_blocked
from qualplan.store.planning.layout import Layout
from qualplan.store.queries.rows import names_in

# A change to a row concerns the work centers of the name in this column.
_TRACED_BY = {
    "capacity": "machine",
    "qualifications": "machine",
    "lead_times": "machine",
    "routes": "operation",
    "families": "product",
    "demand": "product",
    "budgets": "family",
    "wip": "product",
}
_ROLLING = ("demand", "wip")  # they gain and lose rows all the time
TABLE = "table"  # a kind of touch: the table's changes must be judged, which may begin or end a hold


class Touch(NamedTuple):
    kind: str  # a value of _TRACED_BY, "work_center", "all" or TABLE
    name: str
    cause: str  # the id of the message


class Mark(NamedTuple):
    """What a work center has to answer for."""

    version: int
    cause: str
    first_at: float
    last_at: float

    def joined(self, other: "Mark | None") -> "Mark":
        if other is None:
            return self
        earlier, later = sorted([self, other])
        first_at = min(self.first_at, other.first_at)
        return later._replace(cause=later.cause or earlier.cause, first_at=first_at)


def mark_of(dirty: Record) -> Mark:
    """From the row of a dirty work center."""
    return Mark(dirty.touched, dirty.cause, dirty.dirty_since, dirty.touched_at)


def note(transaction: Transaction, touched: Iterable[Touch]) -> None:
    if causes := {(kind, name): cause for kind, name, cause in touched}:
        when = {
            "version": transaction.next_version(),
            "first_at": transaction.now,
            "last_at": transaction.now,
        }
        entries = (
            {"kind": kind, "name": name, "cause": cause} | when for (kind, name), cause in causes.items()
        )
        transaction.upsert(touches, entries, keep=("first_at",))


def touched_by(transaction: Transaction, effects: Effects) -> list[Touch]:
    """What new rows touch. Also voids the layout if they may have changed it."""
    touched = [touch for rewrite in effects.rewrites for touch in _touches_of(rewrite)]
    touched += [Touch("all", "", cause) for cause in effects.moved.values()]
    reshaped = [names_in(rewrite.key) for rewrite in effects.rewrites if _reshapes(rewrite)]
    # A row that comes or goes there matters only for a product with no route.
    products = {names["product"] for table, names in reshaped if table in _ROLLING}
    if (
        effects.moved
        or any(table not in _ROLLING for table, _ in reshaped)
        or _any_unrouted(transaction, products)
    ):
        transaction.set_state(layout=uuid.uuid4().hex)
    return touched


def pending(transaction: Transaction, layout: Layout) -> dict[str, Mark]:
    """The notes so far, by work center."""
    marks: dict[str, Mark] = {}
    everywhere: Mark | None = None
    notes = transaction.rows(select(touches))
    new_loose_ends = bool(notes) and layout.loose_digest() != transaction.state().loose_ends
    for entry in (entry for entry in notes if entry.kind != TABLE):
        mark = Mark(entry.version, entry.cause, entry.first_at, entry.last_at)
        centers = {entry.name} if entry.kind == "work_center" else layout.touched_by(entry.kind, entry.name)
        if centers is None or new_loose_ends:
            everywhere = mark.joined(everywhere)
        for center in centers or ():
            marks[center] = mark.joined(marks.get(center))
    if everywhere:
        for center in {WHOLE_FAB, *layout.slices, *transaction.values(select(work_centers.c.work_center))}:
            marks[center] = everywhere.joined(marks.get(center))
    return marks


def spread(transaction: Transaction, layout: Layout) -> None:
    """Turn the notes into dirty work centers."""
    if transaction.first(select(touches.c.kind).limit(1)) is None:
        return
    _note_holds(transaction, layout)
    marks = pending(transaction, layout)
    for record in transaction.rows_in(select(work_centers), work_centers.c.work_center, marks):
        if record.dirty_since is not None:
            marks[record.work_center] = mark_of(record).joined(marks[record.work_center])
    entries = (
        {"work_center": center, "touched": version, "cause": cause, "dirty_since": first, "touched_at": last}
        for center, (version, cause, first, last) in marks.items()
    )
    transaction.upsert(work_centers, entries)
    transaction.run(delete(touches))
    transaction.set_state(loose_ends=layout.loose_digest())


def _note_holds(transaction: Transaction, layout: Layout) -> None:
    if (centers := holds.settle(transaction, layout)) != set():
        query = select(touches.c.cause).where(touches.c.kind == TABLE).order_by(touches.c.version.desc())
        cause = next(iter(transaction.values(query)), "")
        touched = (
            [Touch("all", "", cause)]
            if centers is None
            else [Touch("work_center", n, cause) for n in centers]
        )
        note(transaction, touched)


def _reshapes(rewrite: Rewrite) -> bool:
    before, after = rewrite.before, rewrite.after
    return (before is None) != (after is None) or is_blocked(before) != is_blocked(after)


def _touches_of(rewrite: Rewrite) -> Iterator[Touch]:
    table, names = names_in(rewrite.key)
    columns = [_TRACED_BY.get(table, "all")]
    if _reshapes(rewrite):
        yield Touch("work_center", WHOLE_FAB, rewrite.cause)
        if table == "qualifications":
            columns.append("operation")
        # The new layout no longer shows who depended on a product's place in a family.
        elif table == "families" and rewrite.after is None:
            columns.append("all")
    elif table == "routes" and _has_new_offsets(rewrite):  # periods may now only look empty, or no longer
        yield Touch("work_center", WHOLE_FAB, rewrite.cause)
    for column in columns:
        yield Touch(column, names.get(column) or "", rewrite.cause)


def _has_new_offsets(rewrite: Rewrite) -> bool:
    both = rewrite.before, rewrite.after
    return rewrite.before != rewrite.after and any(value_of("offset_days", cells) for cells in both)


def _any_unrouted(transaction: Transaction, products: set[str | None]) -> bool:
    routes = select(fab_rows.c.product).where(fab_rows.c.table_name == "routes").distinct()
    return len(transaction.rows_in(routes, fab_rows.c.product, products)) < len(products)
