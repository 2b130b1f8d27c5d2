"""The MES's reports and the calendar move orders through their life."""

from collections.abc import Mapping
from datetime import date

from qualplan.fab.dates.horizon import days_after
from qualplan.fab.dates.timing import Timing
from qualplan.fab.tables import Pair, Qualification
from qualplan.orders.lifecycle.accepted import keep_in_step
from qualplan.orders.lifecycle.work import expiry_after, track_work
from qualplan.orders.state.book import Book, Started
from qualplan.orders.state.facts import Facts, Past
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import OPEN_STATES, TrackedOrder


def follow(ledger: Ledger, facts: Facts, timing: Timing, hold_ends: Mapping[Pair, date]) -> None:
    """`timing` has held pairs in the state that they count as."""
    _forget(ledger, facts.policy)
    if not timing.calendar.periods or not timing.pairs:
        return  # a missing table says nothing about any one order
    track_work(ledger, facts, timing, hold_ends)
    started = {work.pair: work for work in ledger.book.started}
    _resume(ledger, facts, timing)
    for order in ledger.book.open_orders:
        row, work = timing.pairs.get(order.pair), started.get(order.pair)
        if work and work.stopped_on and order.state == "in_progress":
            continue  # the block may yet be a short one
        if row is None or row.state == "blocked" or (row.state == "in_progress" and not work):
            _interrupt(ledger, order, facts)
        elif work and not _follows_the_work(order, work, ledger.book, facts, timing):
            _carry_on(ledger, order, work, timing)
        else:
            _follow_state(ledger, order, row, timing)


def _forget(ledger: Ledger, policy: Policy) -> None:
    book, today = ledger.book, ledger.today
    for rejection in book.rejections:
        if rejection.lapses <= today:
            ledger.log(rejection.order_id, "rejected", "rejected", "The rejection has lapsed.")
    rejections = tuple(rejection for rejection in book.rejections if rejection.lapses > today)
    in_force = {rejection.order_id for rejection in rejections}
    oldest = days_after(today, -policy.keep_closed_days)
    orders = (
        o for o in book.orders if o.state in OPEN_STATES or o.changed_on >= oldest or o.order_id in in_force
    )
    ledger.set(rejections=rejections, orders=tuple(orders))


def _is_stated_blocked(pair: Pair, facts: Facts) -> bool:
    """As opposed to held for too long, left out of a snapshot or removed, which keep the order in reserve."""
    blocked = any(row.state == "blocked" for row in facts.fab.qualifications if row[:2] == pair)
    return blocked and not facts.past.get(pair, Past()).unlisted


def _interrupt(ledger: Ledger, order: TrackedOrder, facts: Facts) -> None:
    # Started work has had its days of grace.
    days = facts.policy.hold_days if order.state == "accepted" else 0
    lapses = days_after(ledger.today, days) if _is_stated_blocked(order.pair, facts) else None
    ledger.give_up(order, "The pair is blocked, or no longer part of this work center.", lapses)


def _resume(ledger: Ledger, facts: Facts, timing: Timing) -> None:
    """An order that failed only because its pair was away goes on, with its decision."""
    waiting, home = [], facts.fab.work_center_of() if ledger.book.interruptions else {}
    for entry in ledger.book.interruptions:
        order, row = ledger.book.find(entry.order_id), timing.pairs.get(entry.pair)
        if order is None or order.state != "failed" or ledger.today >= (entry.lapses or date.max):
            continue
        if row is None or row.state == "blocked" or home.get(row.machine) != ledger.book.work_center:
            if entry.lapses or not _is_stated_blocked(entry.pair, facts):
                waiting.append(entry)
        elif entry.state == "accepted" or row.state != "qualifiable":
            ledger.move(order, entry.state, "The pair is back, so the order goes on.")
    ledger.set(interruptions=tuple(waiting))


def _follows_the_work(order: TrackedOrder, work: Started, book: Book, facts: Facts, timing: Timing) -> bool:
    """Whether the order renews the qualification that the running work is yet to bring."""
    if order.state == "in_progress":
        return False
    has_order = any(other.pair == order.pair for other in book.in_state("in_progress"))
    return has_order or (order.renews is not None and order.renews == expiry_after(work, facts, timing))


def _carry_on(ledger: Ledger, order: TrackedOrder, work: Started, timing: Timing) -> None:
    dates = {"due": work.due, "ready_period": timing.ready_label(work.ready)}
    if order.state != "in_progress":
        start = timing.calendar.periods[timing.leads.period_of(work.since)].period
        note = f"The MES reports it in progress, due {work.due}."
        ledger.move(order, "in_progress", note, start_period=start, moved_from=None, **dates)
    elif order.due != work.due:
        ledger.move(order, "in_progress", f"It is now due {work.due}, not {order.due}.", **dates)


def _follow_state(ledger: Ledger, order: TrackedOrder, row: Qualification, timing: Timing) -> None:
    if row.state == "qualified" and not _awaits_renewal(order, row, timing):
        ledger.move(order, "completed", "The MES reports it qualified.")
    elif order.state == "in_progress":
        told = "qualifiable again" if row.state == "qualifiable" else "qualified with the old expiry"
        ledger.move(order, "failed", f"The MES reports it {told}, so the work has ended in vain.")
    else:
        renews = None if row.state == "qualifiable" else timing.expiry_date(row) or order.renews
        order = ledger.amend(order, renews=renews)
        if order.state == "accepted":
            keep_in_step(ledger, order, timing)


def _awaits_renewal(order: TrackedOrder, row: Qualification, timing: Timing) -> bool:
    """The pair of a renewal is qualified from the outset. It is done when the expiry moves later or goes."""
    if order.renews is None or row.expires is None:
        return False
    return (timing.expiry_date(row) or order.renews) <= order.renews
