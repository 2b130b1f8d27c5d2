"""Which pairs an order opens. Until work starts, they are those of its qualification group on each day."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from qualplan.fab.dates.timing import Timing
from qualplan.fab.tables import Pair, Qualification, is_renewed
from qualplan.orders.state.book import Book
from qualplan.orders.state.records import TrackedOrder


def with_operations(order: TrackedOrder, operations: Iterable[str]) -> TrackedOrder:
    """The order for these operations, with what it knows of each."""
    names = tuple(sorted(operations))
    known = {name: order.renews_for(name) for name in order.operations}
    expiries = {name: day for name in names if (day := known.get(name))}
    return replace(
        order,
        operation=names[0],
        operations=names,
        renews=min(expiries.values(), default=None),
        expiries=expiries if len(names) > 1 else {},
    )


def with_expiries(order: TrackedOrder, timing: Timing) -> TrackedOrder:
    """An order that has not started, with the expiries that it renews as the tables now give them."""
    expiries = {
        row.operation: day
        for row in timing.rows_of(order)
        if row.state != "qualifiable" and (day := timing.expiry_date(row) or order.renews_for(row.operation))
    }
    return with_operations(replace(order, renews=None, expiries=expiries), order.operations)


def regrouped(order: TrackedOrder, book: Book, timing: Timing) -> TrackedOrder:
    """An accepted order with the pairs that its test would open today. It has at least one that is there.

    If its group has been split, it stays with the part that has most of its pairs.
    """
    own = [row for row in timing.rows_of(order) if row.state != "blocked"]
    sizes = Counter(row.qualification_group for row in own if row.qualification_group is not None)
    first = max(own, key=lambda row: sizes.get(row.qualification_group or "", 1))
    group = timing.group_of(first)
    others = (other for other in book.in_state("accepted", "in_progress") if other.order_id != order.order_id)
    taken = {pair for other in others for pair in other.awaited} | {entry.pair for entry in book.rejections}
    members = [row for row in own if row in group]
    if all(row.state != "in_progress" for row in members):  # running work is renewed by itself
        members += [row for row in group if row[:2] not in taken and _can_be_ordered(row, timing)]
    return with_operations(order, {row.operation for row in members})


def _can_be_ordered(row: Qualification, timing: Timing) -> bool:
    calendar = timing.calendar
    if row.state != "qualified" or row.expires is None:
        return row.state == "qualifiable" and bool(row.throughput)
    lapses = calendar.expiry_index(row.expires) < len(calendar.periods)
    return lapses and not calendar.is_in_doubt(row.expires) and not is_renewed(row, calendar.periods)


def rejected_pairs(book: Book, timing: Timing) -> Iterator[Pair]:
    """With all that now share a group with them, so that no remainder takes a rejected order's place."""
    for pair in {entry.pair for entry in book.rejections} & timing.pairs.keys():
        yield from (row[:2] for row in timing.group_of(timing.pairs[pair]))
