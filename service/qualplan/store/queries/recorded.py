"""The settings that the workers have recorded."""

import json
from contextlib import suppress
from typing import Any

from qualplan.store.database.transaction import Record


def settings_in(state: Record) -> dict[str, Any]:
    """Empty if no worker has recorded any. Version 0.1.0 kept only a digest in this column."""
    with suppress(ValueError):
        if isinstance(settings := json.loads(state.settings or ""), dict):
            return settings
    return {}
