"""How what senders say about one row adds up to that row, in whatever order it arrives. Pure.

A row is the result of replaying its reports by stamp. Those that can no longer matter are dropped,
so that a row stays small however often it is sent.
"""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

from qualplan.messages.incoming import Envelope

Cells = dict[str, Any]
Report = tuple[str, Cells]  # a stamp, and the columns that the message gave
STARTED = "started"  # among the cells of a report of one of these states: its day
DATED_STATES = ("in_progress", "held", "blocked")
PAST = "past"  # among a row's cells: the fields of `orders.state.facts.Past`
_DATES = ("ready", "expires")
_CAN_EXPIRE = ("qualified", "in_progress")
_MOST_KEPT_WHOLE = 64  # of the reports during work or a hold; beyond these, one of each day stays


def stamp_of(envelope: Envelope, time: datetime) -> str:
    """Text that sorts as (time, sequence, source, id): a tab is below every character of theirs."""
    return "\t".join((f"{time:%Y-%m-%dT%H:%M:%S.%f}", envelope.sequence, envelope.source, envelope.id))


def time_in(stamp: str) -> datetime:
    return datetime.fromisoformat(stamp.partition("\t")[0]).replace(tzinfo=UTC)


def envelope_in(stamp: str) -> Envelope:
    _, sequence, source, id = stamp.split("\t")
    return Envelope(source, id, time_in(stamp), sequence)


def merged(reports: Iterable[Report], removed: str) -> list[Report]:
    """The reports since the row was last removed, oldest first, less all that later ones override."""
    latest_first = sorted({r[0]: r[1] for r in reports if r[0] >= removed}.items(), reverse=True)
    kept: list[Report] = []
    settled = {"state", STARTED, *_DATES}
    has_states = bool(latest_first) and "state" in latest_first[0][1]
    dates = _dates_that_matter([cells for _, cells in latest_first]) if has_states else iter(())
    for stamp, cells in latest_first:
        needed = {name: value for name, value in cells.items() if name not in settled}
        settled.update(needed)
        needed |= next(dates, {})
        if needed or not kept:
            kept.append((stamp, needed | ({"state": cells["state"]} if has_states else {})))
    return kept[::-1]


def _dates_that_matter(latest_first: list[Cells]) -> Iterator[Cells]:
    """For each report on a pair, what must stay of its state and dates, whatever may still arrive late."""
    state: str | None = None  # that of the reports being passed; a hold is no change of state
    changes_left = 0  # until the dates are of no more use
    settled: set[object] = set()
    for age, cells in enumerate(latest_first):
        day = {STARTED: cells[STARTED]} if STARTED in cells else {}
        dates = {name: cells[name] for name in _DATES if name in cells}
        if changes_left < 0:
            yield {}
        elif cells["state"] == "held":
            # A hold that is over leaves only an expiry. One that lasts may yet be cut short on any day.
            expires = dates.pop("expires", None)
            needed = _unsettled(dates | day, settled) if state is None else {}
            keeps_expiry = age < _MOST_KEPT_WHOLE or _unsettled({"expires while held": expires}, settled)
            yield needed | ({"expires": expires} if expires and keeps_expiry else {})
        elif cells["state"] != state:
            # Work in progress also needs the state before it: it may renew that, or resume after a block.
            changes_left = changes_left - 1 if state else int(cells["state"] == "in_progress")
            state, settled = cells["state"], set()
            yield {"state": state} | (_unsettled(dates | day, settled) if changes_left >= 0 else {})
        else:
            # A late report of another state can fall anywhere among those of running work.
            needed = _unsettled(dates | day if changes_left else dates, settled)
            yield dates | day | {"state": state} if changes_left and age < _MOST_KEPT_WHOLE else needed


def _unsettled(cells: Cells, settled: set[object]) -> Cells:
    """The cells that no later report has given, and a day on which there was none. They are settled now."""
    keys = {name: (name, value) if name == STARTED else name for name, value in cells.items()}
    found = {name: cells[name] for name, key in keys.items() if key not in settled}
    settled.update(keys.values())
    return found


def replayed(reports: Iterable[Report], since: str) -> Cells | None:
    """The row's cells by its reports from `since` on. None if there are none."""
    row: Cells | None = None
    past: Cells = {}
    hold: Cells = {}
    for stamp, cells in reports:
        if stamp < since:
            continue
        if cells.get("state") == "held":
            given = {name: v for name, v in cells.items() if name != "expires" or v is not None}
            hold |= given | {STARTED: hold.get(STARTED) or cells.get(STARTED)}
            row = row or {"state": "qualified"}  # with no earlier state, as in a folder
            apart = ("state", "ready", STARTED, *(() if row["state"] in _CAN_EXPIRE else ("expires",)))
            row |= {name: value for name, value in given.items() if name not in apart}
            continue
        row = row or {}
        if cells.get("state") != row.get("state"):
            past = _left_by(row) if cells["state"] == "in_progress" else {}
            row = {name: value for name, value in row.items() if name not in (*_DATES, STARTED)}
            if cells["state"] == "qualified" and "expires" in hold:
                row["expires"] = hold["expires"]
        first_day = {STARTED: row[STARTED]} if STARTED in row and row["state"] == "in_progress" else {}
        row, hold = row | cells | first_day, {}
    return None if row is None else _finished(row, past, hold)


def _left_by(row: Cells) -> Cells:
    """What work in progress takes over from the state before it."""
    if row.get("state") == "qualified":
        return {"renews": row.get("expires")}
    return {"blocked_on": row.get(STARTED)} if row.get("state") == "blocked" else {}


def _finished(row: Cells, past: Cells, hold: Cells) -> Cells:
    if row.get("state") != "in_progress":
        row.pop(STARTED, None)
    if hold and row["state"] != "blocked":
        past = past | {"held_since": hold[STARTED], "state": row["state"], "ready": row.get("ready")}
        row |= {"state": "held", "ready": hold.get("ready")}
    return _filled(row | {PAST: _filled(past) or None})


def _filled(cells: Cells) -> Cells:
    return {name: value for name, value in sorted(cells.items()) if value is not None}


def left_out(cells: Cells) -> Cells:
    """A pair that the MES's snapshot does not list. Its reports stay, so the next mention restores it."""
    kept = {name: value for name, value in cells.items() if name != STARTED}
    return kept | {"state": "blocked", PAST: {"unlisted": True}}


def is_unlisted(cells: Cells | None) -> bool:
    return cells is not None and "unlisted" in cells.get(PAST, ())


def holds_true(said: Cells | None, row: Cells | None) -> bool:
    """Whether the row is as a message said. None is a row that is not there."""
    if said is None or row is None:
        return said is row
    return all(row.get(name) == value for name, value in said.items() if name != STARTED)
