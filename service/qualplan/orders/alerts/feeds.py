"""Alerts about the data itself: what is missing, inconsistent, stale, suspect or wrongly dated."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

from qualplan.fab.checks import BUDGET_TOO_LOW, CYCLE_TIME_GAPS
from qualplan.fab.faults import Fault
from qualplan.fab.tables import Period
from qualplan.orders.alerts.raising import clear_alert, raise_alert, raise_for_each
from qualplan.orders.state.book import WHOLE_FAB, Book, Step
from qualplan.orders.state.ledger import Ledger
from qualplan.orders.state.policy import Policy
from qualplan.orders.state.records import Severity

_WEEKEND_DAYS = 2
_LOAD_IS_MISSING = ("no-wip", "wip-out-of-date")  # from the first periods, where little can be done later
_HOW_TO_END = (
    "Until the data is sent again correctly, the work centers that it concerns keep their orders and alerts, "
    "and none is called robust. If the change is meant, run `qualplan feeds confirm`, "
    'or send it with "confirmed": true.'
)


@dataclass(frozen=True)
class Suspicion:
    """Why the conclusions from a table are held."""

    table: str
    kind: str  # "loss" or "slip"
    change: str
    cause: str
    source: str  # of the latest message that it rests on
    message_id: str

    @property
    def sentence(self) -> str:
        return f"Conclusions are held, as the data is suspect. {self.change} See `qualplan feeds`."

    @property
    def account(self) -> str:
        return f"{self.change} {self.cause} It came from {self.source}, last in message {self.message_id}."

    @property
    def summary(self) -> str:
        return f"{self.account} {_HOW_TO_END}"


class Sent(NamedTuple):
    source: str
    id: str
    time: datetime

    def __str__(self) -> str:
        return f"message {self.id} of {self.source}, dated {self.time:%Y-%m-%d %H:%M} UTC"


@dataclass(frozen=True)
class WrongTime:
    """A source whose messages are dated ahead, or whose values lose to a later time."""

    source: str
    ahead: tuple[Sent, ...]
    lost_rows: int
    loser: Sent | None  # its message that lost by most
    winner: Sent | None
    winner_is_ahead: bool
    alarming: bool

    @property
    def summary(self) -> str:
        lost = (
            f"The values of {self.source} in {self.lost_rows:,} row{'s' * (self.lost_rows != 1)} do not count"
        )
        if self.ahead:
            more = f" So are {len(self.ahead) - 1} more." * (len(self.ahead) > 1)
            return (
                f"The {self.ahead[-1]}, is more than a day ahead and wins over every correction.{more} "
                + f"{lost}. " * bool(self.lost_rows)
                + f"Correct that sender's clock, and run {_command('retime', self.source)} to undo the time."
            )
        assert self.loser is not None
        assert self.winner is not None
        gap = _in_words(self.winner.time - self.loser.time)
        told = f"{lost}: its message {self.loser.id} lost to {self.winner}, which is {gap} later."
        if self.winner_is_ahead:
            return f"{told} That time is ahead. Run {_command('retime', self.winner.source)} to undo it."
        return (
            f"{told} Check the sender's clock and time zone. To make those values count, send them again "
            f"with the right time or run {_command('retime', self.source)}. "
            f"If they were right to lose, run {_command('dismiss', self.source)}."
        )


class Doubts(NamedTuple):
    """What the store has found wrong with the feeds."""

    holds: Sequence[Suspicion] = ()
    wrong_times: Sequence[WrongTime] = ()


NO_DOUBTS = Doubts()


def is_error(fault: Fault) -> bool:
    """Whether it rules out the verdict "robust"."""
    return fault.severity == "error"


def is_waiting(fault: Fault) -> bool:
    """Whether it is a row that takes effect when the rest arrives. The other rows can be planned."""
    if fault.code in ("missing-throughput", "missing-hours"):
        return not is_error(fault)
    return fault.code.startswith("unknown-") or fault.code in ("no-route", "no-machine")


def watch_fab(
    book: Book,
    faults: Iterable[Fault],
    heard: Mapping[str, date],
    policy: Policy,
    today: date,
    doubts: Doubts = NO_DOUBTS,
    periods: Sequence[Period] = (),
) -> Step:
    """The alerts that belong to no one work center. `heard` has the day on which each table last came.

    During a hold no alert is cleared, and the tables' faults wait, since a suspect table causes many.
    """
    ledger, held = Ledger(book, today), bool(doubts.holds)
    raise_for_each(
        ledger, "suspect-data", "critical", _HOW_TO_END, {h.table: h.account for h in doubts.holds}
    )
    _watch_times(ledger, doubts.wrong_times, held)
    if not held:
        _watch_tables(ledger, [fault for fault in faults if fault.work_center is None])
    limits = {
        "demand": policy.stale_demand_days,
        "qualifications": policy.stale_qualifications_days,
        "capacity": policy.stale_capacity_days,
        "wip": _wip_limit(policy, periods, today),
    }
    for table, limit in limits.items():
        _watch_feed(ledger, table, heard.get(table), limit, held)
    return ledger.close()


def watch_data(ledger: Ledger, faults: Iterable[Fault]) -> None:
    told = (f for f in faults if is_error(f) or is_waiting(f) or f.code in CYCLE_TIME_GAPS)
    serious = sorted(told, key=lambda f: (not is_error(f), str(f)))
    errors = [fault for fault in serious if is_error(fault)]
    who = "no work center is" if ledger.book.work_center == WHOLE_FAB else "this work center is not"
    harmless = "This holds up no verdict" + (
        "." if ledger.book.work_center == WHOLE_FAB else " of this work center."
    )
    advice = f"Until that is put right, {who} called robust." if errors else harmless
    lacks_load = errors or any(fault.code in _LOAD_IS_MISSING for fault in serious)
    severity: Severity = (
        "info" if not lacks_load else "warning" if all(map(is_waiting, errors)) else "critical"
    )
    raise_for_each(ledger, "bad-data", severity, advice, {str(fault): str(fault) for fault in serious})


def _watch_tables(ledger: Ledger, shared: Sequence[Fault]) -> None:
    watch_data(ledger, shared)
    low = {_first_clause(f): f.message.partition(" No demand")[0] for f in shared if f.code == BUDGET_TOO_LOW}
    advice = "The worker plans with that least demand as the budget. Correct the budget or the forecast."
    raise_for_each(ledger, "budget-raised", "warning", advice, low)


def _watch_times(ledger: Ledger, found: Sequence[WrongTime], held: bool) -> None:
    alarming = {each.source: each for each in found if each.alarming}
    for source, each in alarming.items():
        topics = ["ahead"] * bool(each.ahead) + ["lost"] * bool(each.lost_rows and not each.ahead)
        raise_alert(ledger, "wrong-time", "critical", each.summary, subject=source, topics=topics)
    for alert in () if held else ledger.book.alerts:
        if alert.kind == "wrong-time" and alert.subject not in alarming:
            clear_alert(ledger, "wrong-time", alert.subject)


def _command(verb: str, source: str) -> str:
    return f"`qualplan feeds {verb} {shlex.quote(source)}`"


def _in_words(gap: timedelta) -> str:
    seconds = gap.total_seconds()
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds"


def _first_clause(fault: Fault) -> str:
    """Names the family and period, without the figures that move with each forecast."""
    return fault.message.partition('", ')[0]


def _wip_limit(policy: Policy, periods: Sequence[Period], today: date) -> int:
    """When a period ends, WIP takes the place of its demand. Starts that it lacks then load nothing."""
    since_an_end = ((today - row.end).days + _WEEKEND_DAYS for row in periods if row.end < today)
    return min([policy.stale_wip_days, *since_an_end])


def _watch_feed(ledger: Ledger, table: str, heard: date | None, limit: int, held: bool) -> None:
    silent = (ledger.today - heard).days if heard else 0
    if not limit or silent <= limit:
        if not held:
            clear_alert(ledger, "stale-feed", table)
        return
    summary = (
        f"No {table} rows have arrived for {silent} days, since {heard}, so verdicts rest on old data. "
        "Check the sender and the rejected queue."
    )
    raise_alert(ledger, "stale-feed", "critical" if silent > 2 * limit else "warning", summary, subject=table)
