"""`qualplan doctor`: would a worker run here, and if not, what to do."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from qualplan.cli.common.flags import json_flag
from qualplan.cli.common.output import counted, print_json, say
from qualplan.cli.common.settings import settings_flags
from qualplan.cli.common.style_flags import style_flags
from qualplan.cli.main import EXIT_BAD_INPUT, EXIT_OTHER
from qualplan.fab.faults import InputError
from qualplan.files.style import Style
from qualplan.reading.inspection import inspect_fab
from qualplan.worker.config.settings import Settings
from qualplan.worker.monitoring import checkup
from qualplan.worker.monitoring.checkup import Finding


class _Doctor(click.Command):
    """Settings that do not load are a finding like any other, also under --json."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            return _tell(iter(checkup.of_faults("settings", error.faults)), ctx.params["as_json"])


@click.command(cls=_Doctor)
@click.argument("folder", required=False, type=click.Path(path_type=Path))
@settings_flags("broker_url", "prefix", "declare", "database_url")
@style_flags
@json_flag
def command(folder: Path | None, settings: Settings, style: Style, as_json: bool) -> int:
    """Check settings, broker, database, solver and data, and say how to fix what is wrong.

    Run it where the worker runs, with the worker's settings. It checks the data in FOLDER, or else in the
    store. To try the broker's rights it declares the queues as a worker would, and publishes one message
    with the key doctor.probe, which none of them takes. It changes nothing in the store.

    Exit status: 0 nothing failed, 2 bad settings or data, 3 the broker, database or solver failed.
    """

    def findings() -> Iterator[Finding]:
        yield from checkup.check_settings(settings)
        yield from checkup.check_broker(settings)
        yield from checkup.check_store(settings, with_data=folder is None)
        if folder:
            yield from checkup.of_data(
                inspect_fab(folder, style, settings.options(), settings.current_date()).faults
            )
        yield from checkup.check_solver(settings)

    return _tell(findings(), as_json)


def _tell(findings: Iterator[Finding], as_json: bool) -> int:
    seen = []
    for finding in findings:
        seen.append(finding)
        if not as_json:
            state = finding.state.upper() if finding.state == "failed" else finding.state
            say(f"{state:8}{finding.part:10}{finding.found}")
            if finding.fix:
                say(f"{'':18}Fix: {finding.fix}")
    failed = [finding.part for finding in seen if finding.state == "failed"]
    if as_json:
        print_json({"ok": not failed, "findings": seen})
    else:
        warnings = sum(finding.state == "warning" for finding in seen)
        say(f"\n{counted(len(failed), 'failure')}, {counted(warnings, 'warning')}.")
    if not failed:
        return 0
    return EXIT_BAD_INPUT if {"settings", "data"} & set(failed) else EXIT_OTHER
