"""Changing a book within one step, so that no change escapes the history."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from qualplan.fab.tables import Pair
from qualplan.orders.state.book import Book, Interruption, Step
from qualplan.orders.state.events import Change, Event
from qualplan.orders.state.records import OrderState, TrackedOrder


class Ledger:
    """A book being written on one day. The book that it starts from is left as it is."""

    def __init__(self, book: Book, today: date) -> None:
        self.book = book
        self.today = today
        self.events: list[Event] = []
        self.history: list[Change] = []

    def set(self, **fields: Any) -> None:
        self.book = replace(self.book, **fields)

    def new_id(self, letter: str, *names: str) -> str:
        """Unique across work centers without a shared counter, and the same if the step is repeated."""
        self.set(serial=self.book.serial + 1)
        key = json.dumps([self.book.work_center, self.book.serial, self.today.isoformat(), *names])
        return f"{letter}-{hashlib.blake2s(key.encode(), digest_size=5).hexdigest()}"

    def log(self, subject: str, before: str | None, after: str, note: str) -> None:
        self.history.append(Change(self.today, self.book.work_center, subject, before, after, note))

    def add(self, order: TrackedOrder) -> None:
        self.set(orders=(*self.book.orders, order))
        self.log(order.order_id, None, order.state, order.reason.summary)

    def amend(self, order: TrackedOrder, **fields: Any) -> TrackedOrder:
        amended = replace(order, **fields)
        self.set(orders=tuple(amended if o.order_id == order.order_id else o for o in self.book.orders))
        return amended

    def move(self, order: TrackedOrder, state: OrderState, note: str, **fields: Any) -> TrackedOrder:
        self.log(order.order_id, order.state, state, note)
        return self.amend(order, state=state, changed_on=self.today, note=note, **fields)

    def give_up(
        self, order: TrackedOrder, note: str, away: Iterable[Pair], lapses: date | None = None
    ) -> None:
        """An accepted or started order goes on if a pair that is `away` is back before `lapses`."""
        self.move(order, "withdrawn" if order.state == "proposed" else "failed", note)
        if order.state != "proposed" and self.today < (lapses or date.max):
            entries = (Interruption(pair, order.order_id, order.state, lapses) for pair in away)
            self.set(interruptions=(*self.book.interruptions, *entries))

    def close(self) -> Step:
        return Step(self.book, tuple(self.events), tuple(self.history))
