"""A fab in operation: its tables as seen on one day, and what tables alone cannot say about it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from qualplan.fab.dates.timing import Timing, only_pairs
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab


@dataclass(frozen=True, kw_only=True)
class RunningFab(Fab):
    """What the worker plans, and so every command on its store.

    Its tables start with the current period, accepted work is in progress in them, and rejected pairs are
    blocked.
    """

    as_sent: Fab  # with the ended periods and without people's decisions
    today: date
    committed: tuple[Order, ...] = ()  # accepted, started or done: they count against the limits
    own_options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by work center


def options_for(fab: Fab, options: Options, work_center: str) -> Options:
    """The fab's options, except where the work center has its own."""
    own = fab.own_options.get(work_center) if isinstance(fab, RunningFab) else None
    return replace(options, **own) if own else options


def timing_of(fab: Fab, orders: Iterable[Order]) -> Timing:
    """For these orders. Rolling the tables rounds lead times to periods, so it takes the tables as sent."""
    sent, today = (fab.as_sent, fab.today) if isinstance(fab, RunningFab) else (fab, None)
    return Timing(only_pairs(sent, (pair for order in orders for pair in order.pairs)), today)
