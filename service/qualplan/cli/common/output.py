"""What commands print: results to standard output, progress and warnings to standard error."""

import dataclasses
import json
import math
import re
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import PurePath

import click

from qualplan.fab.faults import Fault
from qualplan.fab.results import Order
from qualplan.fab.run import Progress, Watcher
from qualplan.fab.tables import Fab

FAMILY_NOTE = (
    "At every theta, each family's total is held to its budget, by default its forecast. "
    "So theta covers shifts in the mix, and no growth of a whole family."
)
_WARNINGS = "qualplan.input_warnings"
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[-+]?[\d,]*\.?\d+(e[-+]?\d+)?%?|-|")


def plain(value: object) -> object:
    """A result as JSON's own types. JSON has no infinity, so that becomes null."""
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return (
            None
            if not math.isfinite(value)
            else int(value)
            if value.is_integer() and abs(value) < 1e15
            else value
        )
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, PurePath):
        return str(value)
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def input_warnings() -> list[Fault]:
    """What the running command has said of its input. Once it is asked for, the command's JSON has it."""
    warnings: list[Fault] = click.get_current_context().meta.setdefault(_WARNINGS, [])
    return warnings


def print_json(result: object) -> None:
    document = plain(result)
    if isinstance(document, dict) and _WARNINGS in click.get_current_context().meta:
        document["warnings"] = [*document.get("warnings", ()), *map(str, input_warnings())]
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say(text: str = "", *, err: bool = False) -> None:
    click.echo(printable(text), err=err)


def say_of_families(fab: Fab) -> None:
    """With each theta, which would otherwise be taken to cover a rise of all products at once."""
    if fab.families:
        say(FAMILY_NOTE)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns of numbers are set to the right. Nothing is cut short or wrapped, so `grep` finds a row."""
    body = [[_cell(value) for value in row] for row in rows]
    columns = [[header, *(row[i] for row in body)] for i, header in enumerate(headers)]
    for column in columns:
        width = max(map(len, column))
        numeric = all(_NUMBER.fullmatch(text) for text in column[1:])
        column[:] = [text.rjust(width) if numeric else text.ljust(width) for text in column]
        column.insert(1, "-" * width)
    if title:
        click.secho(printable(title), bold=True)
    click.echo("\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True)) + "\n")


def print_order_table(
    title: str, headers: Sequence[str], orders: Sequence[Order], rows: Iterable[Sequence[object]]
) -> None:
    """A row for each order. Where there is a group, a last column lists all its operations."""
    if any(len(order.operations) > 1 for order in orders):
        headers = [*headers, "operations"]
        rows = ([*row, ", ".join(order.operations)] for order, row in zip(orders, rows, strict=True))
    print_table(title, headers, rows)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = "-" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    return printable(" ".join(text.splitlines()))


@contextmanager
def progress_line() -> Iterator[Watcher]:
    """One line that is rewritten in a terminal; in a pipe, a new line every two seconds at most."""
    terminal = sys.stderr.isatty()
    started = shown = time.monotonic()
    noticed: set[str] = set()

    def show(progress: Progress) -> None:
        nonlocal shown
        now = time.monotonic()
        count = "" if progress.total is None else f" {progress.done or 0}/{progress.total}"
        line = printable(f"[{now - started:.0f} s{count}] {progress.text}")
        if progress.notice:
            if progress.text not in noticed:
                noticed.add(progress.text)
                click.echo(("\r\x1b[K" if terminal else "") + progress.text, err=True)
        elif terminal:
            click.echo(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}", nl=False, err=True)
        elif now - shown >= 2:
            shown = now
            click.echo(line, err=True)

    try:
        yield show
    finally:
        if terminal:
            click.echo("\r\x1b[K", nl=False, err=True)
