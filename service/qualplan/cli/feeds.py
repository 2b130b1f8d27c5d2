"""`qualplan feeds`."""

import getpass
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

import click

from qualplan.cli.common.flags import json_flag
from qualplan.cli.common.output import counted, print_json, print_table, say
from qualplan.cli.common.settings import settings_flags
from qualplan.cli.common.stored import ListByDefault, open_store
from qualplan.fab.checks.hints import quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import TABLES
from qualplan.messages.limits import MAX_TEXT_LENGTH
from qualplan.store.database.connection import Database
from qualplan.store.feeds import remedies
from qualplan.store.queries.status import read_remedies, read_status
from qualplan.worker.config.settings import Settings


@click.group("feeds", cls=ListByDefault)
def command() -> None:
    """List and end holds on suspect data, and undo wrong times. By itself it lists them.

    It writes straight into the store, and the worker then plans again. It needs no broker.
    """


def _text(_context: click.Context, _flag: click.Parameter, value: Any) -> Any:
    for text in value if isinstance(value, tuple) else [value or ""]:
        if not text.isprintable() or len(text) > MAX_TEXT_LENGTH:
            raise click.BadParameter(f"Use printable text of at most {MAX_TEXT_LENGTH:,} characters.")
    return value


def _user() -> str:
    with suppress(KeyError, OSError):  # a container's user may have no name
        return getpass.getuser()
    return "An operator"


def _signed(subcommand: Callable[..., int]) -> Callable[..., int]:
    by = click.option("--by", metavar="NAME", callback=_text, help="Who does it. Default: your login name.")
    reason = click.option("--reason", default="", callback=_text, help="Kept in the history.")
    return by(reason(json_flag(settings_flags("database_url", "today")(subcommand))))


@command.command("list")
@json_flag
@settings_flags("database_url")
def list_feeds(settings: Settings, as_json: bool) -> int:
    """List the holds, the sources whose values lose or are dated ahead, and what people last did."""
    with open_store(settings) as database:
        status, done = read_status(database), read_remedies(database)
    held = [
        vars(each) | {"work_centers": [c.work_center for c in status.work_centers if each.sentence in c.held]}
        for each in status.holds
    ]
    if as_json:
        wrong = [vars(each) | {"summary": each.summary} for each in status.wrong_times]
        print_json({"holds": held, "sources": wrong, "history": done})
        return 0
    for suspicion, entry in zip(status.holds, held, strict=True):
        say(f"{suspicion.summary}\nHeld: {', '.join(entry['work_centers']) or 'no work center'}.\n")
    for source in status.wrong_times:
        say(f"{source.summary}\n")
    if done:
        print_table("History", ["day", "what", "note"], [(c.day, c.after, c.note) for c in done])
    say(f"{counted(len(held), 'hold')}, {counted(len(status.wrong_times), 'source')} with times in doubt.")
    return 0


@command.command("confirm")
@click.argument("tables", metavar="[TABLE]...", nargs=-1, type=click.Choice(list(TABLES)))
@_signed
def confirm(tables: tuple[str, ...], by: str | None, reason: str, settings: Settings, as_json: bool) -> int:
    """Trust the held tables as they now are, or only those named. The worker then plans with them."""
    with open_store(settings) as database:
        ended = remedies.confirm(database, by or _user(), _today(settings, database), tables, reason)
    if as_json:
        print_json({"confirmed": ended})
    else:
        none = "None of these tables is held." if tables else "Nothing is held."
        say("\n".join(f"Confirmed: {each.change}" for each in ended) or none)
    return 0


@command.command("retime")
@click.argument("source", callback=_text)
@click.option(
    "--id",
    "ids",
    multiple=True,
    metavar="ID",
    callback=_text,
    help="Move back this message of SOURCE, even if it is less than a day ahead. Repeatable.",
)
@_signed
def retime(
    source: str, ids: tuple[str, ...], by: str | None, reason: str, settings: Settings, as_json: bool
) -> int:
    """Undo the wrong times of SOURCE.

    Its messages that are dated ahead move back to when they came, and what lost to them takes effect. If it
    has none, its values that lost to a later time are made to count.
    """
    with open_store(settings) as database:
        who, today = by or _user(), _today(settings, database)
        done = remedies.retime(
            database, who, today, source, lambda n: settings.rules_for(n).policy(), ids, reason
        )
    if not any(done):
        lacks = (
            "no such message that still counts" if ids else "no message dated ahead and no value that lost"
        )
        raise _nothing(source, lacks)
    if as_json:
        print_json({"source": source} | done._asdict())
    elif done.moved:
        say(
            f"Moved back {counted(done.moved, 'message')}, and applied {done.replayed:,} again that had lost."
        )
    else:
        say(f"The values of {source} now count in {counted(done.restated, 'row')}. Correct its clock too.")
    return 0


@command.command("dismiss")
@click.argument("source", callback=_text)
@_signed
def dismiss(source: str, by: str | None, reason: str, settings: Settings, as_json: bool) -> int:
    """Say that the values of SOURCE were right to lose, which clears its alert."""
    with open_store(settings) as database:
        rows = remedies.dismiss(database, by or _user(), _today(settings, database), source, reason)
    if not rows:
        raise _nothing(source, "no value that lost")
    if as_json:
        print_json({"source": source, "dismissed": rows})
    else:
        say(f"Dismissed the values of {source} in {counted(rows, 'row')}.")
    return 0


def _today(settings: Settings, database: Database) -> date:
    return settings.today or read_status(database).today or settings.current_date()


def _nothing(source: str, lacks: str) -> InputError:
    message = f"{quoted(source)} has {lacks}. `qualplan feeds` lists the sources. Nothing was changed."
    return InputError([Fault("unknown-source", message)])
