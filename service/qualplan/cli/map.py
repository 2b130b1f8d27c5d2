"""`qualplan map`: a dry run that shows what a sample message or sheet would change."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from qualplan.cli.common.flags import json_flag
from qualplan.cli.common.output import counted, print_json, print_table, say
from qualplan.cli.common.samples import mapping_beside, mapping_flag
from qualplan.cli.common.settings import settings_flags
from qualplan.cli.common.source import read_input, warn_of
from qualplan.cli.common.style_flags import style_flags
from qualplan.fab.checks.hints import quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import TABLES, Fab
from qualplan.files.settings_file import with_settings
from qualplan.files.style import Style
from qualplan.mapping.converting import Mapped
from qualplan.mapping.samples import map_sample, read_orders, read_sample
from qualplan.mapping.spec import OrderMapping, RowMapping
from qualplan.messages.incoming import Message, TableData
from qualplan.messages.sending import as_message, snapshot_of
from qualplan.orders.state.policy import Policy
from qualplan.store.database.connection import Database
from qualplan.store.intake import applying
from qualplan.store.queries.snapshot import stored_fab
from qualplan.worker.config.settings import Settings

_ROWS_SHOWN = 40
_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)
_HOMES = {"product": "routes", "machine": "capacity", "period": "periods", "family": "families"}


@click.command()
@click.argument("sample", type=click.Path(path_type=Path))
@click.argument("folder", required=False, type=click.Path(path_type=Path))
@mapping_flag
@click.option("--store", is_flag=True, help="Compare with what the worker's store holds, in place of FOLDER.")
@style_flags
@settings_flags("database_url", "today")
@json_flag
def command(
    sample: Path,
    folder: Path | None,
    mapping: RowMapping | OrderMapping | None,
    store: bool,
    style: Style,
    settings: Settings,
    as_json: bool,
) -> int:
    """Show what SAMPLE would change in the fab in FOLDER, or in the store. Nothing is changed.

    SAMPLE is a saved message (JSON), a CSV file or a workbook. A message in our own shape needs no mapping.
    With neither FOLDER nor --store, the fab is empty and dates fall into calendar months.
    With a mapping for outgoing orders, SAMPLE is an orders.recommended event or the output of plan --json.
    """
    if store and folder:
        raise click.UsageError("Give either a FOLDER or --store.")
    if isinstance(mapping, OrderMapping):
        click.echo(json.dumps(read_orders(sample, mapping), indent=2))
        return 0
    mapping = mapping or mapping_beside(sample, style)
    with _database(read_input(folder, style) if folder else None, store, settings) as database:
        fab, mapped = stored_fab(database), None
        today = min(period.start for period in fab.periods) if folder else settings.current_date()
        if mapping:
            mapped = map_sample(
                sample, mapping, fab.periods if folder or store else None, today, with_settings(style, sample)
            )
            message = as_message(mapped.kind, mapped.data)
        else:
            message = _own_message(sample, today)
        changes = applying.preview(database, message)
    unknown = _unknown_names(changes, fab) if folder or store else {}
    warn_of([*(mapped.warnings if mapped else ()), *_counted_twice(changes, fab)])
    if as_json:
        figures = {
            name: getattr(mapped, name, None) for name in ("rows_read", "rows_kept", "left_out", "totals")
        }
        print_json({"kind": message.kind, **figures, "changes": changes, "unknown": unknown})
    else:
        _print(message, mapped, changes, unknown)
    return 0


@contextmanager
def _database(fab: Fab | None, store: bool, settings: Settings) -> Iterator[Database]:
    """A folder goes into a store of its own, so that the dry run merges with the worker's very code."""
    if store:
        with Database.open(settings.database_url.get_secret_value(), create=False) as database:
            yield database
        return
    with TemporaryDirectory() as scratch, Database.open(f"sqlite:///{scratch}/dry-run.db") as database:
        if fab:
            snapshot = as_message("master.data", snapshot_of(fab), _LONG_AGO)
            applying.apply(database, [snapshot], settings.current_date(), lambda _: Policy())
        yield database


def _own_message(sample: Path, today: date) -> Message:
    message = read_sample(sample, today)
    if not isinstance(message.data, TableData):
        raise InputError([Fault("no-rows", "It is a valid decision, which changes no table.", sample.name)])
    if message.data.part:
        say("Warning: it is one part of several. Its rows are shown as if they merged.", err=True)
        return replace(
            message, data=message.data.model_copy(update={"part": None, "mode": "merge", "scope": None})
        )
    return message


def _unknown_names(changes: list[applying.RowChange], fab: Fab) -> dict[str, list[str]]:
    """The names for which the worker would raise a data alert."""
    rows = [(change.table, change.after) for change in changes if change.after]
    unknown = {}
    for column, home in _HOMES.items():
        known = {getattr(row, column) for row in getattr(fab, home)} | {None}
        known |= {getattr(row, column) for table, row in rows if table == home}
        unknown[column] = sorted({getattr(row, column, None) for _, row in rows} - known, key=str)
    return {column: list(map(str, names)) for column, names in unknown.items() if names}


def _counted_twice(changes: list[applying.RowChange], fab: Fab) -> Iterator[Fault]:
    whole = {(row.product, row.period) for row in fab.demand if row.quantity and not row.segment}
    demand = [change for change in changes if change.table == "demand"]
    whole -= {(c.before.product, c.before.period) for c in demand if c.before and not c.before.segment}
    if count := sum(1 for c in demand if c.before is None and (c.after.product, c.after.period) in whole):
        message = f"Stored demand with no segment stays, and adds to {counted(count, 'new row')} with one."
        advice = 'If it is the same demand, map no segment or set mode = "replace-periods".'
        yield Fault("adds-to-stored", f"{message} {advice}", severity="warning")


def _print(
    message: Message, mapped: Mapped | None, changes: list[applying.RowChange], unknown: dict[str, list[str]]
) -> None:
    if mapped:
        say(f"Read {counted(mapped.rows_read, 'row')}, of which the filters keep {mapped.rows_kept:,}.")
        for field, counts in mapped.left_out.items():
            some = ", ".join(f"{quoted(value)} ({count:,})" for value, count in list(counts.items())[:8])
            say(f"Left out by {field}: {some}{' and more' * (len(counts) > 8)}.")
    if mapped and (totals := mapped.totals):
        by_period = any("period" in TABLES[table].key for table in TABLES if table in mapped.data)
        placed = f", {totals.placed:,.10g} placed in periods" * by_period
        say(f"Total {totals.column}: {totals.read:,.10g} read{placed}.")
    for table in TABLES:
        if own := [change for change in changes if change.table == table]:
            key = TABLES[table].key
            rows = [
                [*(getattr(c.after or c.before, name) for name in key), _told(c)] for c in own[:_ROWS_SHOWN]
            ]
            say()
            print_table(table, [*key, "change"], rows)
            if len(own) > _ROWS_SHOWN:
                say(f"... and {len(own) - _ROWS_SHOWN:,} more, which --json lists.")
    for column, names in unknown.items():
        listed = ", ".join(names[:10]) + (" and more" if len(names) > 10 else "")
        say(f"Not in {_HOMES[column]}, so the worker would raise a data alert: {column} {listed}.")
    no_rows = mapped is not None and not mapped.rows_kept
    reason = "" if changes or no_rows else " The values are there already, or later messages have set them."
    say(f"As {message.kind} it would change {counted(len(changes), 'row')}.{reason} Nothing was changed.")


def _told(change: applying.RowChange) -> str:
    if change.after is None:
        offset = getattr(change.before, "offset_days", None)
        return "removed" if offset is None else f"removed: offset_days {_text(offset)}"
    table = TABLES[change.table]
    after = {name: getattr(change.after, name) for name in table.columns if name not in table.key}
    if change.before is None:
        return " ".join(["new:", *(f"{name} {_text(v)}" for name, v in after.items() if v is not None)])
    before = {name: getattr(change.before, name) for name in after}
    return ", ".join(
        f"{name} {_text(before[name])} -> {_text(v)}" for name, v in after.items() if v != before[name]
    )


def _text(value: Any) -> str:
    return "blank" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
