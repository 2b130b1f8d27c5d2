"""Work that the MES reports in progress: when it began, when it is due, and whether it still counts."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date

from qualplan.fab.dates.timing import Timing
from qualplan.fab.tables import Pair, Qualification
from qualplan.orders.state.book import Book, Started
from qualplan.orders.state.facts import Facts, Past
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy


def track_work(ledger: Ledger, works: Iterable[Started], policy: Policy) -> None:
    since = {(work.pair, work.implied): work.late_since for work in ledger.book.started}

    def late_since(work: Started) -> date | None:
        overdue = is_overdue(work.due, ledger.today, policy)
        return since.get((work.pair, work.implied)) or ledger.today if overdue else None

    dated = (replace(work, late_since=late_since(work)) for work in works)
    ledger.set(started=tuple(sorted(dated, key=lambda work: work.pair)))
    fallback, late = ledger.book.fallback, overdue_but_counted(ledger.book, ledger.today, policy)
    if fallback is None:
        return
    if fallback.last_start and (fallback.last_start - ledger.today).days <= policy.urgent_days:
        write_off(ledger, tuple(pair for pair in fallback.needed_first if pair in late))
    elif fallback.stands_in_for != late:
        ledger.set(fallback=None)


def is_overdue(due: date | None, today: date, policy: Policy) -> bool:
    return due is not None and (today - due).days > policy.overdue_grace_days


def overdue_but_counted(book: Book, today: date, policy: Policy) -> tuple[Pair, ...]:
    """The work that may still be ready in time, and for which a fallback would be in time too."""
    running = (work for work in book.started if work.stopped_on is None and not work.written_off)
    return tuple(work.pair for work in running if is_overdue(work.due, today, policy))


def write_off(ledger: Ledger, pairs: tuple[Pair, ...]) -> None:
    """This overdue work no longer counts, until the MES reports it done or gives a new date.

    Nor do the other overdue pairs of its order, or each would get an order of its own.
    """
    orders = (order for order in ledger.book.in_state("in_progress") if set(order.awaited) & set(pairs))
    off = {*pairs, *(pair for order in orders for pair in order.awaited)}
    started = (
        replace(work, written_off=True) if work.pair in off and work.late_since else work
        for work in ledger.book.started
    )
    ledger.set(started=tuple(started), fallback=None)


def counts_from(work: Started, today: date, policy: Policy, timing: Timing) -> date | None:
    """None: never. Overdue work may be ready any day, but no period that has begun can rest on that."""
    if not is_overdue(work.due, today, policy):
        return work.ready
    coming = (period.start for period in timing.calendar.periods if period.start > today)
    return None if work.written_off else next(coming, None)


def before_work(work: Started, facts: Facts, timing: Timing) -> Qualification:
    """The pair with the qualification that the work renews. It has no expiry if the work is no renewal."""
    renews = facts.past.get(work.pair, Past()).renews
    return timing.calendar.dated(timing.pairs[work.pair]._replace(state="qualified", expires=renews))


def expiry_after(work: Started, facts: Facts, timing: Timing) -> date | None:
    """When the qualification that the work brings will expire, if the MES has said so.

    An MES may leave the old expiry in the row. A new one is later than both that and the work's ready day.
    """
    old = timing.expiry_date(before_work(work, facts, timing))
    expiry = timing.expiry_date(timing.pairs[work.pair])
    return expiry if expiry is not None and expiry > max(work.ready, old or date.min) else None


def reported_work(
    ledger: Ledger, facts: Facts, timing: Timing, hold_ends: Mapping[Pair, date]
) -> Iterator[Started]:
    home, today = facts.fab.work_center_of(), ledger.today
    known = {work.pair: work for work in ledger.book.started}
    for pair, row in timing.pairs.items():
        if row.state == "in_progress" and home.get(row.machine) == ledger.book.work_center:
            work = _begun(pair, known.get(pair), facts, timing)
            yield _dated(work, row, hold_ends.get(pair), timing)
        elif row.state == "blocked" and pair in known:
            stopped_on = known[pair].stopped_on or today
            if (today - stopped_on).days < facts.policy.hold_days:
                yield replace(known[pair], stopped_on=stopped_on)


def _begun(pair: Pair, known: Started | None, facts: Facts, timing: Timing) -> Started:
    """The day on which work began is fixed when it is first seen, so no replanning restarts its clock."""
    reported, blocked_on = facts.started.get(pair), facts.past.get(pair, Past()).blocked_on
    known = None if known is None or known.implied else known
    if known is not None and known.reported == reported:
        return replace(known, stopped_on=None)
    if known and reported and blocked_on:
        stopped_on = min(blocked_on, known.stopped_on or blocked_on)
        if (reported - stopped_on).days < facts.policy.hold_days:
            # The block cleared the MES's ready date, but has not made the work any quicker.
            return replace(known, reported=reported, stopped_on=None, not_before=known.ready)
    first_day = timing.calendar.periods[0].start
    # A time before the calendar cannot be placed in a period.
    since = max(min(reported, facts.today) if reported and reported >= first_day else facts.today, first_day)
    return Started(pair, reported, since, since, since)


def _dated(work: Started, row: Qualification, hold_end: date | None, timing: Timing) -> Started:
    if row.ready is not None and (stated := timing.ready_date(row.ready)) is not None:
        ready = due = stated
    elif work.since < timing.calendar.periods[0].start:
        ready, due = work.ready, work.due  # its period has left the calendar, and with it its lead time
    else:
        ready, due = timing.ready_and_due(row, work.since)
        ready = max(ready, work.not_before or ready)
    hold_end = hold_end or ready
    return no_sooner(replace(work, ready=ready, due=due), hold_end, hold_end, work)


def no_sooner(work: Started, ready: date, due: date, known: Started | None) -> Started:
    """The work with dates no earlier than these. If it is due later than was `known`, it counts again."""
    ready = max(work.ready, ready)
    due = max(work.due, due, ready)
    return replace(work, ready=ready, due=due, written_off=work.written_off and due <= (known or work).due)
