"""What the MES says today of each pair of an order."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

from qualplan.fab.dates.timing import Timing
from qualplan.fab.tables import Pair, Qualification
from qualplan.orders.lifecycle.work import expiry_after
from qualplan.orders.state.book import Book, Started
from qualplan.orders.state.facts import Facts, Past
from qualplan.orders.state.records import TrackedOrder

# "stopped" is a block of started work that may yet be a short one, and "away" any other block or absence.
Report = Literal["waiting", "running", "done", "stopped", "away"]


@dataclass(frozen=True)
class Reports:
    facts: Facts
    timing: Timing  # has held pairs in the state that they count as
    hold_ends: Mapping[Pair, date]
    works: Mapping[Pair, Started]  # as the MES reports them
    earlier: Mapping[Pair, Started]  # as the book had them before this step

    def on(self, order: TrackedOrder, book: Book) -> dict[Pair, Report]:
        return {pair: self._on_pair(pair, order, book) for pair in order.pairs}

    def are_stated_blocked(self, pairs: Collection[Pair]) -> bool:
        """Not held for too long, left out of a snapshot or removed, which keep an order in reserve."""
        rows = (row for row in self.facts.fab.qualifications if row[:2] in pairs and row.state == "blocked")
        return sum(not self.facts.past.get(row[:2], Past()).unlisted for row in rows) >= len(pairs)

    def _on_pair(self, pair: Pair, order: TrackedOrder, book: Book) -> Report:
        row, work = self.timing.pairs.get(pair), self.works.get(pair)
        if work and work.stopped_on:
            return "stopped"
        if row is None or row.state == "blocked" or (row.state == "in_progress" and not work):
            return "away"
        if work:
            return "waiting" if self._follows_the_work(order, work, book) else "running"
        return "done" if row.state == "qualified" and not self._awaits_renewal(order, row) else "waiting"

    def _follows_the_work(self, order: TrackedOrder, work: Started, book: Book) -> bool:
        """Whether the order renews the qualification that the running work is yet to bring."""
        if order.state == "in_progress":
            return False
        has_order = any(work.pair in other.awaited for other in book.in_state("in_progress"))
        renews = order.renews_for(work.pair[0])
        return has_order or (renews is not None and renews == expiry_after(work, self.facts, self.timing))

    def _awaits_renewal(self, order: TrackedOrder, row: Qualification) -> bool:
        """A renewal's pair is qualified from the outset. It is done when the expiry moves later or goes."""
        if (renews := order.renews_for(row.operation)) is None or row.expires is None:
            return False
        return (self.timing.expiry_date(row) or renews) <= renews
