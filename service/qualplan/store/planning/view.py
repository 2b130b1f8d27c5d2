"""One work center as the store held it at one moment."""

from dataclasses import dataclass
from datetime import date

from qualplan.fab.faults import Fault
from qualplan.fab.tables import Fab, Pair
from qualplan.orders.alerts.feeds import Doubts
from qualplan.orders.state.book import Book
from qualplan.orders.state.facts import Past


@dataclass(frozen=True, kw_only=True)
class View:
    work_center: str
    exists: bool  # False: no machine is left in it
    revision: int  # the store's version
    read_at: float
    fab: Fab  # the stored rows that its results depend on, and the loose ends; for WHOLE_FAB all rows
    routed: frozenset[str]  # those of its products that have a route, here or elsewhere
    started: dict[Pair, date]  # when each pair in progress was first reported
    past: dict[Pair, Past]
    book: Book
    book_version: int
    dirty: bool
    dirty_since: float | None  # when the oldest change that is not answered yet was applied
    cause: str  # the id of the latest message that touched it; "" if it was only the date
    heard: dict[str, date]  # for WHOLE_FAB: the day on which rows of each table last came; wip if any
    faults: tuple[Fault, ...]  # for WHOLE_FAB: snapshots whose parts are long overdue
    suspect: tuple[str, ...]  # a sentence for each hold that concerns the work center
    doubts: Doubts  # for WHOLE_FAB
