"""Telling the world the current proposals, when they have changed."""

import math
from collections.abc import Iterable
from datetime import date

from qualplan.fab.results import Status
from qualplan.orders.alerts.raising import clear_alert, open_alert
from qualplan.orders.state.book import Book, Step
from qualplan.orders.state.events import Cover, Event, Recommendation
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.records import TrackedOrder

COVERING: tuple[Status, ...] = ("optimal", "feasible")


def list_changed(book: Book, today: date) -> bool:
    """Whether the proposals differ from those last published."""
    told = book.recommendation.orders if book.recommendation else ()
    return _terms(book.proposed, today) != _terms(told, today)


def recommend(ledger: Ledger, before: Cover, after: Cover) -> None:
    """Publish if the list changed, or whether it covers the demand did. New loads alone are no news."""
    book = ledger.book
    if not list_changed(book, ledger.today) and not _status_changed(book):
        return
    told = book.recommendation.orders if book.recommendation else ()
    was, now = _terms(told, ledger.today), _terms(book.proposed, ledger.today)
    gone = {order.order_id for order in book.in_state("withdrawn")}
    recommendation = Recommendation(
        work_center=book.work_center,
        status=book.status,
        cost=round(math.fsum(order.cost for order in book.proposed), 9),
        bound=book.bound,
        revision=book.revision + 1,
        orders=tuple(sorted(book.proposed, key=lambda order: (order.start_by, order.pair))),
        added=tuple(order_id for order_id in now if order_id not in was),
        withdrawn=tuple(order_id for order_id in was if order_id in gone),
        moved=tuple(order_id for order_id in now if order_id in was and was[order_id] != now[order_id]),
        before=before,
        after=after,
        as_of=ledger.today,
    )
    ledger.set(recommendation=recommendation, revision=recommendation.revision)
    ledger.events.append(Event("orders.recommended", recommendation))


def retire(book: Book, today: date) -> Step:
    """The work center has no machine any more. Its book stays, so that revisions never go back."""
    ledger = Ledger(book, today)
    for order in book.open_orders:
        ledger.give_up(order, "The work center is gone.", order.awaited)
    for alert in book.alerts:
        clear_alert(ledger, alert.kind, alert.subject)
    ledger.set(status="optimal", bound=0.0)
    recommend(ledger, Cover(True, 0.0), Cover(True, 0.0))
    old = ledger.book
    ledger.book = Book(
        old.work_center,
        old.revision,
        old.orders,
        old.rejections,
        serial=old.serial,
        interruptions=old.interruptions,
    )
    return ledger.close()


def _terms(orders: Iterable[TrackedOrder], today: date) -> dict[str, tuple[object, ...]]:
    """That an order must start today is no news if it had to start yesterday."""
    return {
        o.order_id: (o.start_period, o.ready_period, max(o.start_by, today), o.cost, o.operations)
        for o in orders
    }


def _status_changed(book: Book) -> bool:
    told = book.recommendation.status if book.recommendation else "optimal"
    if book.status in COVERING:
        # While the alert is held for a forecast that hovers at the limit, the status must not flap either.
        return told not in COVERING and open_alert(book, "no-plan") is None
    return book.status != told and (
        book.status == "infeasible" or (bool(book.shortfall) and told in COVERING)
    )
