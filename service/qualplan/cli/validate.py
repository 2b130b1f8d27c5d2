"""`qualplan validate`: every problem in the input, and how each file was read."""

from datetime import datetime
from pathlib import Path

import click

from qualplan.cli.common.flags import json_flag, option_flags
from qualplan.cli.common.output import counted, print_json, print_table, say
from qualplan.cli.common.style_flags import style_flags
from qualplan.cli.main import EXIT_BAD_INPUT
from qualplan.fab.faults import Fault
from qualplan.fab.options import Options
from qualplan.fab.tables import Fab
from qualplan.files.settings_file import settings_path
from qualplan.files.style import Style
from qualplan.reading.draft import draft
from qualplan.reading.inspection import Reading, inspect_fab


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@option_flags
@style_flags
@click.option("--strict", is_flag=True, help="Exit with 2 on warnings too.")
@click.option(
    "--today",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="The day from which it will be planned.",
)
@click.option(
    "--write-settings",
    is_flag=True,
    help="Draft reading.toml beside the files, with these flags and the choices that each doubt leaves.",
)
@json_flag
def command(
    folder: Path,
    options: Options,
    work_centers: tuple[str, ...],
    style: Style,
    strict: bool,
    today: datetime | None,
    write_settings: bool,
    as_json: bool,
) -> int:
    """Report every problem in FOLDER (or a workbook), and say how each file was read.

    An error stops every other command. A warning marks what is legal but looks wrong, or was guessed.
    Exits with 2 if there are errors, and else with 0.
    """
    inspection = inspect_fab(folder, style, options, today and today.date())
    written = (
        _write_settings(folder, style, inspection.faults) if write_settings and folder.exists() else None
    )
    faults = [f for f in inspection.faults if not work_centers or f.work_center in (None, *work_centers)]
    errors = [fault for fault in faults if fault.severity == "error"]
    warnings = [fault for fault in faults if fault.severity == "warning"]
    valid = inspection.fab is not None and not (strict and warnings)
    if as_json:
        print_json({"valid": valid, "errors": errors, "warnings": warnings, "files": inspection.readings})
    else:
        _print_readings(inspection.readings)
        _print_faults(errors, "error")
        _print_faults(warnings, "warning")
        say(
            _summary(inspection.fab)
            if inspection.fab
            else "The input cannot be used until its errors are fixed."
        )
    if written:
        say(f"Wrote {written}. Every command now honors it.", err=as_json)
    return 0 if valid else EXIT_BAD_INPUT


def _write_settings(folder: Path, style: Style, faults: tuple[Fault, ...]) -> Path:
    path = settings_path(folder)
    if path.exists():
        raise click.UsageError(f"{path} is there already. Edit it, or remove it to get a new draft.")
    path.write_text(draft(style, faults), "utf-8")
    return path


def _print_readings(readings: tuple[Reading, ...]) -> None:
    rows = [
        (r.place, r.table, r.rows or None, "; ".join(r.notes) if r.table else "not read") for r in readings
    ]
    if rows:
        print_table("How the input was read", ["file", "table", "rows", "read as"], rows)


def _print_faults(faults: list[Fault], noun: str) -> None:
    if faults:
        say("\n".join([f"{counted(len(faults), noun)}:", *(f"  {fault}" for fault in faults), ""]))


def _summary(fab: Fab) -> str:
    centers = fab.work_center_of()
    counts = {
        "work center": len(set(centers.values())),
        "machine": len(centers),
        "operation": len({row.operation for row in fab.qualifications}),
        "product": len({row.product for row in fab.routes}),
        "period": len(fab.periods),
    }
    return f"No errors: {', '.join(counted(count, noun) for noun, count in counts.items())}."
