"""Flags that several commands share, as decorators that pass the command ready values."""

import dataclasses
import functools
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from qualplan.cli.main import STARTED
from qualplan.fab.declaring import Option, options_of
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.fab.results import Order

Command = Callable[..., int]

json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of tables.")


def _with_options(flags: list[Option], command: Command) -> Command:
    @functools.wraps(command)
    def gathered(**values: Any) -> int:
        chosen = {flag.name: values.pop(flag.name) for flag in flags}
        options = Options(**chosen)
        # The limit is for the whole command, so loading and reading the input count against it.
        spent = time.monotonic() - click.get_current_context().meta.get(STARTED, time.monotonic())
        return command(
            options=dataclasses.replace(options, time_limit=max(options.time_limit - spent, 1e-3)), **values
        )

    decorated: Command = gathered
    for flag in reversed(flags):
        decorated = click.option(
            "--" + flag.name.replace("_", "-"),
            type=click.Choice(flag.choices) if flag.choices else int if int in flag.kinds else float,
            default=flag.default,
            show_default=True,
            envvar="QUALPLAN_" + flag.name.upper(),
            help=flag.meaning,
        )(decorated)
    only = "Only this work center. May be repeated."
    return click.option("--work-center", "work_centers", multiple=True, metavar="NAME", help=only)(decorated)


def option_flags_and(*names: str) -> Callable[[Command], Command]:
    """Pass `options` and `work_centers`, from the flags that shape a verdict and from those named."""
    flags = [each for each in options_of(Options) if each.shapes_verdict or each.name in names]
    return functools.partial(_with_options, flags)


option_flags = option_flags_and()


def plan_flags(command: Command) -> Command:
    """Pass `options` and `work_centers`, from the flags that shape a plan."""
    return _with_options(sorted(options_of(Options), key=lambda each: not each.shapes_verdict), command)


def _read_orders(_context: click.Context, _flag: click.Parameter, path: Path | None) -> tuple[Order, ...]:
    if path is None:
        return ()
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError([Fault("bad-plan", f"This is not JSON: {error}.", str(path))]) from None
    rows = document.get("orders") if isinstance(document, dict) else document
    if not isinstance(rows, list):
        advice = 'There is no list of "orders". Use what `qualplan plan --json` prints.'
        raise InputError([Fault("bad-plan", advice, str(path))])
    faults = [
        Fault("bad-plan", "Every order needs this, as text.", f"{path} order {number}", column=column)
        for number, row in enumerate(rows, start=1)
        for column in ("operation", "machine", "start_period")
        if not (isinstance(row, dict) and isinstance(row.get(column), str))
    ]
    advice = 'This must be a list of names, with the order\'s "operation" among them.'
    faults = faults or [
        Fault("bad-plan", advice, f"{path} order {number}", column="operations")
        for number, row in enumerate(rows, start=1)
        if not _lists_its_operations(row)
    ]
    if faults:
        raise InputError(faults)
    # The work center, the ready period and the cost follow from the tables.
    return tuple(
        Order(
            "",
            row["operation"],
            row["machine"],
            row["start_period"],
            "",
            0.0,
            operations=row.get("operations") or (),
        )
        for row in rows
    )


def _lists_its_operations(row: dict[str, Any]) -> bool:
    names = row.get("operations") or [row["operation"]]
    return (
        isinstance(names, list) and all(isinstance(name, str) for name in names) and row["operation"] in names
    )


orders_flag = click.option(
    "--plan",
    "orders",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    callback=_read_orders,
    help="Also count the orders in this file, as `qualplan plan --json` prints them.",
)
