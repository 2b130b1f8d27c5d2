"""The settings that the workers have recorded."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from qualplan.fab.declaring import options_of
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.orders.state.policy import Policy
from qualplan.store.database.transaction import Record, Transaction


def settings_in(state: Record) -> dict[str, Any]:
    """Empty if no worker has recorded any. Version 0.1.0 kept only a digest in this column."""
    with suppress(ValueError):
        if isinstance(settings := json.loads(state.settings or ""), dict):
            return settings
    return {}


def entry_for(work_center: str, recorded: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any], str]:
    """The rules that its worker stated for the fab, those for the work center, and that worker's version."""
    entry = recorded.get(work_center) or recorded.get(WHOLE_FAB, {})
    return (
        entry.get("rules", {}),
        entry.get("work_centers", {}).get(work_center, {}),
        entry.get("version", ""),
    )


def recorded_policy(transaction: Transaction) -> Policy:
    """The fab's thresholds as the workers recorded them, so that workers and commands judge alike."""
    recorded = settings_in(transaction.state())
    entry: dict[str, Any] = recorded.get(WHOLE_FAB, next(iter(recorded.values()), {}))
    rules = entry.get("rules", {})
    return Policy(**{each.name: rules[each.name] for each in options_of(Policy) if each.name in rules})
