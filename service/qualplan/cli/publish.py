"""`qualplan publish`: send a fab, or a mapped sheet or message, to the worker."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from qualplan.broker.port import BrokerError, on_wire
from qualplan.cli.common.flags import json_flag
from qualplan.cli.common.output import counted, print_json, print_table, say
from qualplan.cli.common.samples import calendar_of, mapping_beside, mapping_flag
from qualplan.cli.common.settings import settings_flags
from qualplan.cli.common.source import read_input, warn_of
from qualplan.cli.common.style_flags import style_flags
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import TABLES
from qualplan.files.settings_file import with_settings
from qualplan.files.style import Style
from qualplan.mapping.samples import map_sample
from qualplan.mapping.spec import OrderMapping, RowMapping
from qualplan.messages.outgoing import Outgoing
from qualplan.messages.parts import PART_BYTES
from qualplan.messages.sending import PUBLISH_SOURCE, snapshot_of, table_events
from qualplan.messages.values import parse_moment
from qualplan.worker.config.settings import Settings


def _moment(_context: click.Context, _flag: click.Parameter, text: str | None) -> datetime | None:
    try:
        return parse_moment(text) if text else None
    except ValueError as error:
        raise click.BadParameter(f"{text!r} {error}.") from None


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@mapping_flag
@click.option(
    "--calendar",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="With --mapping: take the periods from this fab. Default: from the worker's store.",
)
@click.option(
    "--time",
    callback=_moment,
    metavar="ISO",
    help="When the data was true. Values from later messages stand. Default: now.",
)
@click.option(
    "--part-bytes",
    type=click.IntRange(min=10_000),
    default=PART_BYTES,
    show_default=True,
    metavar="N",
    help="Larger data travels in numbered parts.",
)
@click.option("--confirmed", is_flag=True, help="A large change is meant: do not hold it as suspect.")
@style_flags
@settings_flags("broker_url", "prefix", "declare", "database_url")
@json_flag
def command(
    folder: Path,
    mapping: RowMapping | OrderMapping | None,
    calendar: Path | None,
    time: datetime | None,
    part_bytes: int,
    confirmed: bool,
    style: Style,
    settings: Settings,
    as_json: bool,
) -> int:
    """Send the fab in FOLDER (or a workbook) to the worker, in place of the one it has.

    The broker keeps it until a worker runs. With --mapping, FOLDER is another system's sheet or saved
    message, and only its rows are sent.
    """
    if isinstance(mapping, OrderMapping):
        raise click.UsageError("That mapping shapes outgoing orders. Give it to the worker.")
    if mapping := mapping or mapping_beside(folder, style):
        kind, data = _mapped(folder, mapping, calendar, style, settings)
    elif calendar:
        raise click.UsageError("--calendar goes with --mapping.")
    else:
        kind, data = "master.data", snapshot_of(read_input(folder, style, settings.current_date()))
    if confirmed:
        data = data | {"confirmed": True}
    events = table_events(kind, data, time or datetime.now(UTC), max_bytes=part_bytes)
    _send(events, settings)

    rows = {table: len(data[table]) for table in TABLES if table in data}
    exchange = settings.topology().exchange_in
    if as_json:
        ids = [event.id for event in events]
        print_json(
            {"exchange": exchange, "routing_key": kind, "source": PUBLISH_SOURCE, "ids": ids, "rows": rows}
        )
    else:
        print_table("", ["table", "rows"], rows.items())
        say(f"The broker has confirmed {counted(len(events), 'message')} to {exchange}, as {kind}.")
        say("`qualplan status` shows what the worker makes of it.")
    return 0


def _mapped(
    path: Path, mapping: RowMapping, calendar: Path | None, style: Style, settings: Settings
) -> tuple[str, dict[str, Any]]:
    periods, today = (
        calendar_of(calendar, style, settings) if mapping.dates or calendar else ((), settings.current_date())
    )
    mapped = map_sample(path, mapping, periods, today, with_settings(style, path))
    if not mapped.data[mapping.table]:
        message = f"None of its {counted(mapped.rows_read, 'row')} is left to send. Try `qualplan map` on it."
        raise InputError([Fault("no-rows", message, path.name)])
    warn_of(mapped.warnings)
    return mapped.kind, mapped.data


def _send(events: Sequence[Outgoing], settings: Settings) -> None:
    topology = settings.topology()
    with settings.broker().connect("publish") as session:
        if settings.declare:
            session.declare(topology)  # so that the inbox is there before the first worker is
        for event in events:  # one at a time, so that each part has the whole time for its confirm
            if not all(session.publish([on_wire(topology.exchange_in, event)])):
                raise BrokerError(
                    f"No queue took the message. Bind {topology.inbox} to {topology.exchange_in}."
                )
