"""Carrying orders to the book of the work center that their machine is now in."""

from collections.abc import Mapping
from datetime import date

from sqlalchemy import select

from qualplan.fab.tables import DEFAULT_WORK_CENTER
from qualplan.messages.outgoing import result_events
from qualplan.orders.lifecycle.moving import follow_machines
from qualplan.orders.state.book import Book
from qualplan.store.database.schema import machines
from qualplan.store.database.transaction import Transaction
from qualplan.store.planning.books import read_books, write_book


def carry_orders(transaction: Transaction, moved: Mapping[str, str], today: date) -> None:
    """In the transaction that moved the machines, so that no verdict sees one without its orders."""
    if not moved:
        return
    placed = transaction.rows_in(select(machines), machines.c.machine, moved)
    home = {record.machine: record.work_center or DEFAULT_WORK_CENTER for record in placed}
    before, cause = {book.work_center: book for book in read_books(transaction)}, max(moved.values())
    for step in follow_machines(before.values(), home, today):
        name = step.book.work_center
        events = [message for event in step.events for message in result_events(event, cause)]
        write_book(transaction, before.get(name, Book(name)), step.book, step.history, events, cause)
