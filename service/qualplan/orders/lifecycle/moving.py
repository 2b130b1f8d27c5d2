"""Orders, rejections and started work belong to their pair, and go with its machine to another book."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

from qualplan.orders.state.book import Book, Step
from qualplan.orders.state.events import Event
from qualplan.orders.state.ledger import Ledger

_BY_PAIR = ("orders", "rejections", "started", "interruptions")  # the fields of a book that move


def follow_machines(books: Iterable[Book], home: Mapping[str, str], today: date) -> list[Step]:
    """`home` has the work center of each machine that moved. Gives a step for each book that changes."""
    ledgers = {book.work_center: Ledger(book, today) for book in books}
    changed: set[str] = set()
    for source in list(ledgers.values()):
        book = source.book
        pairs = (entry.pair for name in _BY_PAIR for entry in getattr(book, name))
        for machine in sorted({machine for _, machine in pairs} & home.keys()):
            if (name := home[machine]) != book.work_center:
                _hand_over(machine, source, ledgers.setdefault(name, Ledger(Book(name), today)))
                changed |= {name, book.work_center}
    return [ledgers[name].close() for name in sorted(changed)]


def _hand_over(machine: str, source: Ledger, target: Ledger) -> None:
    old, new = source.book.work_center, target.book.work_center
    for name in _BY_PAIR:
        entries = getattr(source.book, name)
        moving = [entry for entry in entries if entry.pair[1] == machine]
        source.set(**{name: tuple(entry for entry in entries if entry.pair[1] != machine)})
        target.set(**{name: (*getattr(target.book, name), *moving)})
    for order in target.book.orders:
        if order.work_center != new:
            target.amend(order, work_center=new)
            target.log(order.order_id, order.state, order.state, f"{machine} moved from {old} to {new}.")
            if order.state in ("accepted", "in_progress"):  # proposals go out with the next list
                target.events.append(Event("order.changed", replace(order, work_center=new)))
