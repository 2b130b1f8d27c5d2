"""Values that lose to a later time: counting them, and keeping what it takes to make them count after all."""

import json
import zlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import delete, select, tuple_

from qualplan.messages.incoming import Envelope, Message, OrderDecision, TableData
from qualplan.messages.parts import dump_message, load_message
from qualplan.orders.state.records import TrackedOrder
from qualplan.store.database.schema import lost_rows, overtaken_messages, sources
from qualplan.store.database.transaction import Transaction, chunks
from qualplan.store.intake.clock import is_ahead
from qualplan.store.intake.merging import Effects, Overtaken
from qualplan.store.intake.reports import envelope_in, holds_true, stamp_of, time_in
from qualplan.store.intake.updates import Update
from qualplan.store.queries.rows import to_text


class Loss(NamedTuple):
    """A message some of whose values lost, and would have changed something."""

    kind: str
    stamp: str
    values: int  # rows, or one decision
    winner: str  # the latest stamp that they lost to


class Losses:
    """What one batch adds to the record of who loses to whom."""

    def __init__(self, transaction: Transaction, today: date) -> None:
        self._transaction, self._today = transaction, today
        self.found: list[Loss] = []
        self.newsworthy = False  # an alert may have to be raised or cleared

    def note_decision(self, data: OrderDecision, stamp: str, order: TrackedOrder) -> None:
        """`order` is as it stands after the decision."""
        if order.decided_at and order.decided_at > time_in(stamp):
            winner = stamp_of(Envelope("", "", order.decided_at), order.decided_at)  # only its time is known
            self._keep("order.decision", data, stamp, self._today, winner)
            if (data.decision == "rejected") != (order.state == "rejected"):
                self.found.append(Loss("order.decision", stamp, 1, winner))

    def _keep(self, kind: str, data: TableData | OrderDecision, stamp: str, day: date, winner: str) -> None:
        """Also if it would have changed nothing: once the winner has gone, it may."""
        body = zlib.compress(dump_message(Message(kind, envelope_in(stamp), data)), 1)
        entry = {"stamp": stamp, "winner": winner, "day": day, "body": body}
        self._transaction.upsert(overtaken_messages, [entry | {"received": self._transaction.now}])

    def note(self, updates: Sequence[Update], effects: Effects) -> None:
        """`updates` are in the order of arrival."""
        transaction, now = self._transaction, self._transaction.now
        names = {envelope_in(update.stamp).source for update in updates}
        known = {r.source: r._asdict() for r in transaction.rows_in(select(sources), sources.c.source, names)}
        overtaken: dict[str, list[Overtaken]] = defaultdict(list)
        for each in effects.overtaken:
            overtaken[each.stamp].append(each)
        before = self._stored_rows(updates, effects)
        rows = dict(before)
        for update in updates:
            name = envelope_in(update.stamp).source
            blank = {"source": name, "newest": "", "streak": 0, "last_lost": ""}
            source = known.setdefault(name, blank)
            source["received"] = now
            self._take(update, overtaken[update.stamp], source, rows)
        stands = {rewrite.key: rewrite.after for rewrite in effects.rewrites} if rows else {}
        for place, row in list(rows.items()):  # another source may have said the same since
            if place[0] in stands and holds_true(row["cells"] and json.loads(row["cells"]), stands[place[0]]):
                del rows[place]
        transaction.upsert(sources, known.values())
        transaction.upsert(lost_rows, (row for place, row in rows.items() if row != before.get(place)))
        for places in chunks(before.keys() - rows.keys()):
            transaction.run(delete(lost_rows).where(tuple_(lost_rows.c.key, lost_rows.c.source).in_(places)))
            self.newsworthy = True

    def _stored_rows(
        self, updates: Sequence[Update], effects: Effects
    ) -> dict[tuple[str, str], dict[str, Any]]:
        if self._transaction.first(select(lost_rows.c.key).limit(1)) is None:
            return {}
        keys = {key for update in updates for key, _ in update.reported()}
        keys.update((each.key for each in effects.rewrites), (each.key for each in effects.overtaken))
        records = self._transaction.rows_in(select(lost_rows), lost_rows.c.key, keys)
        return {(record.key, record.source): record._asdict() for record in records}

    def _take(
        self,
        update: Update,
        overtaken: list[Overtaken],
        source: dict[str, Any],
        rows: dict[tuple[str, str], dict[str, Any]],
    ) -> None:
        name, stamp, time = source["source"], update.stamp, time_in(update.stamp)
        moment = stamp.partition("\t")[0]
        is_newest = moment >= source["newest"]
        if is_newest and not is_ahead(time, self._transaction.now, self._today):
            source["newest"] = moment
        if overtaken:
            self._keep(update.kind, update.data, stamp, update.day, max(each.winner for each in overtaken))
        lost = {each.key: each for each in overtaken if each.matters}
        for key, _ in update.reported() if rows else ():
            if key not in lost and (row := rows.get((key, name))) and row["stamp"] <= stamp:
                del rows[key, name]
        for key, each in lost.items():
            earlier = rows.get((key, name))
            if earlier and earlier["stamp"] > stamp:
                continue
            rival = envelope_in(each.winner)
            behind = (rival.time - time).total_seconds() if is_newest and rival.source != name else 0.0
            cells = each.cells
            if cells is not None and earlier and earlier["cells"]:
                cells = _without_dates(json.loads(earlier["cells"]), cells) | cells
            rows[key, name] = {
                "key": key,
                "source": name,
                "stamp": stamp,
                "winner": each.winner,
                "cells": None if cells is None else to_text(cells),
                "own": rival.source == name,
                "behind": behind,
                "received": self._transaction.now,
            }
            self.newsworthy |= behind > 0
        if lost:
            winner = max(each.winner for each in lost.values())
            self.found.append(Loss(update.kind, stamp, len(lost), winner))
            # Late messages come in any order, while those of a slow clock follow each other.
            streak = source["streak"] + (stamp > source["last_lost"] or not source["streak"])
            source |= {"streak": streak, "last_lost": max(stamp, source["last_lost"])}
            self.newsworthy |= streak > 1
        elif is_newest and not overtaken and source["streak"]:
            self.newsworthy |= source["streak"] > 1
            source |= {"streak": 0, "last_lost": ""}
            # It is heard again, so what lost to its own later word was only late.
            self._transaction.run(delete(lost_rows).where(lost_rows.c.source == name, lost_rows.c.own))
            for place in [place for place, row in rows.items() if place[1] == name and row["own"]]:
                del rows[place]


def kept_message(body: bytes) -> Message:
    return load_message(zlib.decompress(body))


def _without_dates(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """A change of state ends the dates before it."""
    ended = ("ready", "expires", "started") if earlier.get("state") != later.get("state") else ()
    return {name: value for name, value in earlier.items() if name not in ended}
