"""The sources whose times look wrong, for alerts, metrics and people."""

from collections import defaultdict
from datetime import date

from sqlalchemy import func, select

from qualplan.orders.alerts.feeds import Sent, WrongTime
from qualplan.store.database.schema import lost_rows, sources, times_ahead
from qualplan.store.database.transaction import Record, Transaction
from qualplan.store.intake.clock import is_ahead
from qualplan.store.intake.reports import envelope_in, time_in
from qualplan.store.queries.recorded import recorded_policy


def current(transaction: Transaction) -> tuple[WrongTime, ...]:
    """Each source that has a message dated ahead or values that lost. Not all of them call for an alert."""
    policy, today = recorded_policy(transaction), transaction.state().today or date.min
    ahead: dict[str, list[Sent]] = defaultdict(list)
    for stamp in transaction.values(select(times_ahead.c.stamp).where(times_ahead.c.given)):
        if is_ahead(time_in(stamp), transaction.now, today):
            ahead[envelope_in(stamp).source].append(_sent(stamp))
    by = lost_rows.c.source, lost_rows.c.stamp, lost_rows.c.winner
    figures = func.count().label("rows"), func.max(lost_rows.c.behind).label("behind")
    lost: dict[str, list[Record]] = defaultdict(list)
    for record in transaction.rows(select(*by, *figures).group_by(*by)):
        lost[record.source].append(record)
    streaks = {r.source: r.streak for r in transaction.rows(select(sources).where(sources.c.streak > 0))}

    found = []
    for source in sorted({*ahead, *lost}):
        records, hours = lost[source], policy.wrong_time_hours
        worst = max(records, key=lambda record: (record.behind, record.stamp, record.winner), default=None)
        messages = max(streaks.get(source, 0), len({record.stamp for record in records if record.behind}))
        far = bool(hours and (ahead[source] or (worst and worst.behind > hours * 3600)))
        often = bool(policy.wrong_time_messages) and messages >= max(policy.wrong_time_messages, 2)
        found.append(
            WrongTime(
                source=source,
                ahead=tuple(sorted(ahead[source], key=lambda sent: sent.time)),
                lost_rows=sum(record.rows for record in records),
                loser=_sent(worst.stamp) if worst else None,
                winner=_sent(worst.winner) if worst else None,
                winner_is_ahead=bool(worst and is_ahead(time_in(worst.winner), transaction.now, today)),
                alarming=far or often,
            )
        )
    return tuple(found)


def _sent(stamp: str) -> Sent:
    envelope = envelope_in(stamp)
    return Sent(envelope.source, envelope.id, envelope.time)
