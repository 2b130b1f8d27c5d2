"""Tables as the messages that carry them to the worker."""

import sys
import uuid
from datetime import UTC, datetime
from typing import Any

from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import TABLES, Fab
from qualplan.messages.decoding.validation import read_data
from qualplan.messages.incoming import TYPE_PREFIX, Envelope, Message, OrderDecision, TableData
from qualplan.messages.limits import Limits
from qualplan.messages.outgoing import Outgoing, as_json, cloud_events
from qualplan.messages.parts import PART_BYTES
from qualplan.messages.refusal import Unreadable

PUBLISH_SOURCE = "qualplan/publish"
# A worker of version 0.1.0 refuses the table wip, even if it is empty. So a whole fab with no WIP travels
# without that table, and `with_wip_implied` puts it back.
_ALL_BUT_WIP = TABLES.keys() - {"wip"}


def snapshot_of(fab: Fab) -> dict[str, Any]:
    """The `data` of a `master.data` that leaves the store equal to the fab. Empty tables are part of it."""

    def cells(row: Any) -> dict[str, Any]:
        return {name: cell for name, cell in row._asdict().items() if cell is not None}

    return {"mode": "replace"} | {table: [cells(row) for row in getattr(fab, table)] for table in TABLES}


def table_events(
    kind: str, data: dict[str, Any], time: datetime, *, max_bytes: int = PART_BYTES
) -> list[Outgoing]:
    """One message or its numbered parts. Raises InputError for data that the worker would refuse."""
    plain = as_json(data)
    checked = _checked(kind, plain)
    if isinstance(checked, TableData) and _is_whole_fab(checked) and not plain.get("wip"):
        plain.pop("wip", None)
    attributes = {"source": PUBLISH_SOURCE, "type": TYPE_PREFIX + kind, "time": time}
    return cloud_events(attributes, plain, kind, max_bytes=max_bytes)


def with_wip_implied(data: TableData, source: str) -> TableData:
    """Only for our own snapshots: another sender's must leave the WIP of the MES alone."""
    implied = source == PUBLISH_SOURCE and _is_whole_fab(data) and "wip" not in data.tables
    return data.model_copy(update={"wip": []}) if implied else data


def _is_whole_fab(data: TableData) -> bool:
    return data.mode == "replace" and data.tables.keys() >= _ALL_BUT_WIP


def as_message(kind: str, data: dict[str, Any], time: datetime | None = None) -> Message:
    """As the worker would read it, with no broker between. With no time it is later than all others."""
    envelope = Envelope(PUBLISH_SOURCE, str(uuid.uuid4()), time or datetime.now(UTC), timed=bool(time))
    return Message(kind, envelope, _checked(kind, as_json(data)))


def _checked(kind: str, data: dict[str, Any]) -> TableData | OrderDecision:
    try:
        return read_data(kind, data, Limits(max_rows=sys.maxsize))  # the limit on rows holds for each part
    except Unreadable as refused:
        faults = (Fault(e.code, e.message, e.field.removeprefix("data.")) for e in refused.errors)
        raise InputError(faults) from None
