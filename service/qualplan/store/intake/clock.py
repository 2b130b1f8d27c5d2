"""The times by which messages are ordered."""

from datetime import date, datetime, timedelta
from typing import Any

from qualplan.messages.incoming import Envelope
from qualplan.store.database.schema import times_ahead
from qualplan.store.database.transaction import Transaction
from qualplan.store.intake.reports import stamp_of

TICK = timedelta(microseconds=1)
_DAY = timedelta(days=1)


def is_ahead(time: datetime, now: float, today: date) -> bool:
    """More than a day past both the clock and the worker's date, which may be set to any day."""
    return time.timestamp() - now > _DAY.total_seconds() and time.date() - today > _DAY


class MessageClock:
    """Knows the latest time of any message, which a sender's clock may have put ahead of ours."""

    def __init__(self, transaction: Transaction, today: date) -> None:
        self._transaction, self._today = transaction, today
        state = transaction.state()
        self._newest = datetime.fromisoformat(state.newest)
        self._sound = datetime.fromisoformat(state.newest_sound or state.newest)
        self._stored = self._newest, self._sound
        self.ahead: list[dict[str, Any]] = []

    def time_of(self, envelope: Envelope) -> datetime:
        """What comes without a time of its own is the latest word."""
        time = sound = envelope.time if envelope.timed else max(envelope.time, self._newest + TICK)
        if is_ahead(time, self._transaction.now, self._today):
            # Its place in the order of arrival, to which an operator can move it back.
            sound = self._sound + TICK if envelope.timed else max(envelope.time, self._sound + TICK)
            entry = {"stamp": stamp_of(envelope, time), "given": envelope.timed, "day": self._today}
            self.ahead.append(entry | {"sound": sound.isoformat()})
        self._newest, self._sound = max(self._newest, time), max(self._sound, sound)
        return time

    def day_of(self, time: datetime) -> date:
        """A message that was sent just now is of the worker's today, also where that is set by hand."""
        now = datetime.fromtimestamp(self._transaction.now, time.tzinfo)
        pinned = abs(self._today - now.date()) > _DAY
        return self._today if pinned and abs(time - now) < timedelta(hours=1) else time.date()

    def save(self) -> None:
        if (self._newest, self._sound) != self._stored:
            self._transaction.set_state(newest=self._newest.isoformat(), newest_sound=self._sound.isoformat())
        self._transaction.upsert(times_ahead, self.ahead)
