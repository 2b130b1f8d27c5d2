"""What a step is told about the world."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from qualplan.fab.options import Options
from qualplan.fab.tables import Fab, Pair, State
from qualplan.orders.state.policy import Policy


@dataclass(frozen=True)
class Past:
    """What the earlier reports on a pair say beyond its row."""

    renews: date | str | None = None  # the expiry of the qualification that the work in progress renews
    blocked_on: date | None = None  # the last report of the block after which the work went on
    unlisted: bool = False  # it is blocked only because the MES's snapshot left it out
    held_since: date | None = None
    state: State = "qualified"  # underneath the hold
    ready: date | str | None = None  # likewise


@dataclass(frozen=True)
class Facts:
    fab: Fab  # the tables as stored, ended periods included; other work centers' rows may be left out
    today: date
    options: Options = field(default_factory=Options)
    policy: Policy = field(default_factory=Policy)
    routed: frozenset[str] = frozenset()  # products whose routes are among the rows left out
    started: Mapping[Pair, date] = field(default_factory=dict)  # first report of work in progress
    past: Mapping[Pair, Past] = field(default_factory=dict)
    suspect: tuple[
        str, ...
    ] = ()  # what is in doubt about the tables. While there is any, nothing is concluded
