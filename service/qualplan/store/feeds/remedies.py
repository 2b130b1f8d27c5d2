"""What a person can do about a feed: confirm suspect data, or undo a wrong time. It goes into the history."""

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from datetime import UTC, date, datetime
from typing import NamedTuple

from sqlalchemy import delete, select, update

from qualplan.messages.incoming import OrderDecision
from qualplan.orders.alerts.feeds import Suspicion
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.orders.state.events import Change
from qualplan.store.database.connection import Database
from qualplan.store.database.schema import (
    history,
    lost_rows,
    overtaken_messages,
    sources,
    times_ahead,
    trusted_rows,
)
from qualplan.store.database.transaction import Record, Transaction
from qualplan.store.feeds import holds, restamping, trusted
from qualplan.store.feeds.losses import Losses, kept_message
from qualplan.store.intake import decisions
from qualplan.store.intake.applying import note_effects
from qualplan.store.intake.clock import TICK, is_ahead
from qualplan.store.intake.decisions import Decision, PolicyFor
from qualplan.store.intake.merging import merge, restate
from qualplan.store.intake.reports import envelope_in, stamp_of, time_in
from qualplan.store.intake.updates import Update
from qualplan.store.planning import touches
from qualplan.store.queries.status import FEEDS

CAUSE = "qualplan-feeds"  # in place of a message's id, in the history and in the events that follow


class Retimed(NamedTuple):
    moved: int = 0  # messages that were moved back
    replayed: int = 0  # messages that had come after those, and were applied again
    restated: int = 0  # rows whose lost values were made to count


def confirm(
    database: Database, who: str, today: date, tables: Collection[str] = (), reason: str = ""
) -> list[Suspicion]:
    """Trust these tables as they now are, or all that are held. Gives the holds that have ended."""
    with database.write() as transaction:
        held = [hold.suspicion for hold in holds.current(transaction)]
        ended = [each for each in held if not tables or each.table in tables]
        for each in ended:
            transaction.run(delete(trusted_rows).where(trusted_rows.c.table_name == each.table))
            trusted.ask_to_judge(transaction, [each.table])
            _record(transaction, today, "confirmed", f"{who} confirmed: {each.change}", reason)
        touches.note(transaction, (touches.Touch(touches.TABLE, each.table, CAUSE) for each in ended))
    return ended


def retime(
    database: Database,
    who: str,
    today: date,
    source: str,
    policy_for: PolicyFor,
    ids: Collection[str] = (),
    reason: str = "",
) -> Retimed:
    """Move back the source's messages that are dated ahead, or those of `ids`.

    If it has none, its values that lost are made to count.
    """
    with database.write() as transaction:
        logged = {record.stamp: record for record in transaction.rows(select(times_ahead))}
        stamps = restamping.stored_stamps(transaction)
        if moves := _moves(transaction, stamps | logged.keys(), logged, source, ids, today):
            days = {stamp: logged[stamp].day if stamp in logged else today for stamp in moves}
            note_effects(transaction, restamping.restamp(transaction, moves, days, CAUSE), today)
            _wind_back(transaction, stamps, moves)
            done = Retimed(len(moves), _replay(transaction, moves, days, today, policy_for))
            note = f"{who} undid a wrong time of {source}. Messages moved back: {done.moved:,}."
        else:
            done = Retimed(restated=0 if ids else _make_count(transaction, source, today))
            note = f"{who} made the values of {source} count that had lost. Rows: {done.restated:,}."
        if any(done):
            _record(transaction, today, "retimed", note, reason)
    return done


def dismiss(database: Database, who: str, today: date, source: str, reason: str = "") -> int:
    """The source's values were right to lose. Gives the number of their rows."""
    with database.write() as transaction:
        if count := _forget_losses(transaction, source):
            note = f"{who} dismissed the values of {source} that had lost. Rows: {count:,}."
            _record(transaction, today, "dismissed", note, reason)
    return count


def _moves(
    transaction: Transaction,
    stamps: set[str],
    logged: dict[str, Record],
    source: str,
    ids: Collection[str],
    today: date,
) -> dict[str, str]:
    """The new stamp for each wrong one, and for those that were only put after a wrong one."""
    sent = {stamp: envelope_in(stamp) for stamp in stamps}
    ahead = {stamp for stamp in stamps if is_ahead(sent[stamp].time, transaction.now, today)}
    given = {stamp for stamp in ahead if stamp not in logged or logged[stamp].given}
    if ids:
        wrong = {stamp for stamp in stamps if sent[stamp].source == source and sent[stamp].id in ids}
    else:
        wrong = {stamp for stamp in given if sent[stamp].source == source}
    if not wrong:
        return {}
    # Those without a time must stay after any other source's wrong time until that is undone too.
    others = [stamp for stamp in given - wrong if stamp in logged]
    followers = {stamp for stamp in ahead - wrong if stamp > min(wrong) and stamp < min(others, default="~")}
    followers |= {stamp for stamp in ahead - given if not others}

    query = select(overtaken_messages.c.stamp)
    losers = [envelope_in(r.stamp) for r in transaction.rows_in(query, overtaken_messages.c.winner, wrong)]
    rest = [sent[stamp].time for stamp in stamps - ahead - wrong]
    latest = max(rest, default=datetime.fromtimestamp(transaction.now, UTC))
    # A message goes before the corrections that followed it, whatever the other senders' clocks say.
    corrections = [each.time for each in losers if ids or each.source == source]
    moves = {}
    for place, stamp in enumerate(sorted(wrong | followers)):
        time = datetime.fromisoformat(logged[stamp].sound) if stamp in logged else latest + TICK * (place + 1)
        if stamp in wrong and corrections:
            time = min(time, min(corrections) - TICK * max(len(wrong) - place, 1))
        moves[stamp] = stamp_of(sent[stamp], min(time, sent[stamp].time))
    return moves


def _wind_back(transaction: Transaction, stamps: set[str], moves: dict[str, str]) -> None:
    """So that what comes without a time is no longer put after the wrong one."""
    transaction.delete_in(times_ahead.c.stamp, moves)
    times = {time_in(moves.get(stamp, stamp)) for stamp in (*stamps, *moves)}
    newest = max(times | restamping.decision_times(transaction))
    sound = min(newest, datetime.fromisoformat(transaction.state().newest_sound or newest.isoformat()))
    transaction.set_state(newest=newest.isoformat(), newest_sound=sound.isoformat())
    for old, new in moves.items():
        its_source = update(sources).where(sources.c.source == envelope_in(old).source)
        was_newest = sources.c.newest == old.partition("\t")[0]
        transaction.run(its_source.where(was_newest).values(newest=new.partition("\t")[0]))


def _replay(
    transaction: Transaction, moves: dict[str, str], days: dict[str, date], today: date, policy_for: PolicyFor
) -> int:
    """Apply again the messages that met one of the wrong times."""
    times = {time_in(stamp) for stamp in moves}
    met = transaction.rows(select(overtaken_messages.c.stamp, overtaken_messages.c.winner))
    due = [record.stamp for record in met if time_in(record.winner) in times]
    kept = transaction.rows_in(select(overtaken_messages), overtaken_messages.c.stamp, due)
    transaction.delete_in(overtaken_messages.c.stamp, due)
    transaction.delete_in(lost_rows.c.winner, moves)
    for name in {envelope_in(stamp).source for stamp in due}:
        transaction.run(update(sources).where(sources.c.source == name).values(streak=0, last_lost=""))
    updates, new_days = [], {moves[stamp]: day for stamp, day in days.items()}
    for record in sorted(kept, key=lambda record: record.stamp):
        message = kept_message(record.body)
        if isinstance(data := message.data, OrderDecision):
            decision = Decision(data.order_id, data.decision, data.reason or "")
            decisions.record(transaction, decision, time_in(record.stamp), CAUSE, today, policy_for)
        else:
            updates.append(
                Update(message.kind, data, record.stamp, new_days.get(record.stamp, record.day), CAUSE)
            )
    effects = merge(transaction, updates)
    Losses(transaction, today).note(updates, effects)
    note_effects(transaction, effects, today)
    return len(kept)


def _make_count(transaction: Transaction, source: str, today: date) -> int:
    """What lost to the source's own later word stays lost, unless that is all that there is."""
    rows: Sequence[Record] = transaction.rows(select(lost_rows).where(lost_rows.c.source == source))
    rows = [row for row in rows if not row.own] or rows
    # Under a source of its own, so that the next value of a slow clock again loses to another source.
    said = {
        row.key: (
            replace(envelope_in(row.stamp), source="qualplan/retime"),
            row.cells and json.loads(row.cells),
        )
        for row in rows
    }
    effects = restate(transaction, said, CAUSE)
    newest = datetime.fromisoformat(transaction.state().newest)
    transaction.set_state(
        newest=max([newest, *(time_in(each.stamp) for each in effects.rewrites)]).isoformat()
    )
    note_effects(transaction, effects, today)
    _forget_losses(transaction, source)
    return len(rows)


def _forget_losses(transaction: Transaction, source: str) -> int:
    transaction.run(update(sources).where(sources.c.source == source).values(streak=0, last_lost=""))
    return transaction.run(delete(lost_rows).where(lost_rows.c.source == source))


def _record(transaction: Transaction, today: date, action: str, note: str, reason: str) -> None:
    change = Change(today, WHOLE_FAB, FEEDS, None, action, note + (f" Reason: {reason}" if reason else ""))
    transaction.insert(history, [asdict(change) | {"cause": CAUSE, "written": transaction.now}])
    touches.note(transaction, [touches.Touch("work_center", WHOLE_FAB, CAUSE)])
