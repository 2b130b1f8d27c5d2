"""The MES's reports and the calendar move orders through their life."""

from collections.abc import Mapping
from datetime import date

from qualplan.fab.dates.horizon import days_after
from qualplan.fab.dates.timing import Timing
from qualplan.fab.tables import Pair
from qualplan.orders.lifecycle.accepted import keep_in_step
from qualplan.orders.lifecycle.groups import with_expiries
from qualplan.orders.lifecycle.reports import Reports
from qualplan.orders.lifecycle.started import AWAY_NOTE, follow_started, interrupt
from qualplan.orders.lifecycle.work import reported_work, track_work
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import OPEN_STATES


def follow(ledger: Ledger, facts: Facts, timing: Timing, hold_ends: Mapping[Pair, date]) -> None:
    """`timing` has held pairs in the state that they count as."""
    _forget(ledger, facts.policy)
    if not timing.calendar.periods or not timing.pairs:
        return  # a missing table says nothing about any one order
    works = {work.pair: work for work in reported_work(ledger, facts, timing, hold_ends)}
    reports = Reports(
        facts, timing, hold_ends, dict(works), {work.pair: work for work in ledger.book.started}
    )
    _resume(ledger, reports)
    unreported = {
        (name, order.machine): order.order_id
        for order in ledger.book.in_state("in_progress")
        for name, stage in order.progress.items()
        if stage == "unreported"
    }
    # Started orders come first, since a report on one of their pairs is theirs.
    for order in sorted(ledger.book.open_orders, key=lambda order: order.state != "in_progress"):
        told = reports.on(order, ledger.book)
        heard = [p for p in told if told[p] == "done" or (p in reports.works and told[p] != "stopped")]
        if order.state == "proposed" and (late := [unreported[p] for p in heard if p in unreported]):
            ledger.move(order, "withdrawn", f"The MES has now reported what order {late[0]} was missing.")
        elif order.state == "in_progress" or {"running", "done"} & set(told.values()):
            works |= {work.pair: work for work in follow_started(ledger, order, told, reports)}
        elif "waiting" not in told.values():
            interrupt(ledger, order, AWAY_NOTE, list(told), reports)
        elif order.state == "accepted":
            keep_in_step(ledger, order, timing)
        else:
            ledger.amend(order, **vars(with_expiries(order, timing)))
    track_work(ledger, works.values(), facts.policy)


def _forget(ledger: Ledger, policy: Policy) -> None:
    book, today = ledger.book, ledger.today
    for order_id in dict.fromkeys(entry.order_id for entry in book.rejections if entry.lapses <= today):
        ledger.log(order_id, "rejected", "rejected", "The rejection has lapsed.")
    rejections = tuple(rejection for rejection in book.rejections if rejection.lapses > today)
    in_force = {rejection.order_id for rejection in rejections}
    oldest = days_after(today, -policy.keep_closed_days)
    orders = (
        o for o in book.orders if o.state in OPEN_STATES or o.changed_on >= oldest or o.order_id in in_force
    )
    ledger.set(rejections=rejections, orders=tuple(orders))


def _resume(ledger: Ledger, reports: Reports) -> None:
    """An order that failed only because its pair was away goes on, with its decision."""
    waiting, home = [], reports.facts.fab.work_center_of() if ledger.book.interruptions else {}
    for entry in ledger.book.interruptions:
        order, row = ledger.book.find(entry.order_id), reports.timing.pairs.get(entry.pair)
        if order is None or order.state != "failed" or ledger.today >= (entry.lapses or date.max):
            continue
        if row is None or row.state == "blocked" or home.get(row.machine) != ledger.book.work_center:
            if entry.lapses or not reports.are_stated_blocked([entry.pair]):
                waiting.append(entry)
        elif (
            entry.state == "accepted"
            or row.state != "qualifiable"
            or order.progress.get(row.operation) == "unreported"
        ):
            ledger.move(order, entry.state, "The pair is back, so the order goes on.")
    ledger.set(interruptions=tuple(waiting))
