"""The date and the settings that the workers plan by, kept so that commands can plan by the same."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.database.connection import Database
from qualplan.store.feeds import holds
from qualplan.store.planning import touches
from qualplan.store.queries.recorded import settings_in


def record(database: Database, today: date, settings: Mapping[str, Any]) -> bool:
    """Mark every work center dirty if the date or the settings are new. True if they were.

    `settings` is keyed by what the worker plans. An entry for `WHOLE_FAB` replaces all that were recorded,
    and entries for single work centers leave those of other workers in place.
    """
    with database.write() as transaction:
        state = transaction.state()
        before = settings_in(state)
        after = dict(settings) if WHOLE_FAB in settings else before | dict(settings)
        if (state.today, before) == (today, after):
            return False
        transaction.set_state(today=today, settings=json.dumps(after))
        if state.version:  # else no message has come yet
            holds.review(transaction)
            touches.note(transaction, [touches.Touch("all", "", "")])
    return True


def hand_over(database: Database, settings: Mapping[str, Any]) -> bool:
    """For a worker that stops. If another has recorded other settings since, mark every work center dirty.

    In a rolling update the old worker goes on judging by its own settings after the new one has started.
    """
    with database.read() as transaction:
        state = transaction.state()
    if not state.version or settings.items() <= settings_in(state).items():
        return False
    with database.write() as transaction:
        touches.note(transaction, [touches.Touch("all", "", "")])
    return True


def recheck_hold(database: Database, work_center: str) -> None:
    """After an answer under a hold. One that ended before it was ever written down has marked nobody."""
    with database.write() as transaction:
        held = holds.current(transaction)
        layout = database.layouts.of(transaction)
        if not (held if work_center == WHOLE_FAB else holds.reasons(held, layout, [work_center])):
            touches.note(transaction, [touches.Touch("work_center", work_center, "")])
