"""`qualplan report`: one HTML page for a manager."""

from dataclasses import replace
from pathlib import Path

import click

from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.given import was_given
from qualplan.cli.common.output import input_warnings, print_json, progress_line, say
from qualplan.cli.common.source import fab_input, stored_problem
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab
from qualplan.report.of_fab import fab_report
from qualplan.report.of_store import store_report
from qualplan.report.page import render
from qualplan.report.wording import hint, verdict


def _in_a_folder(_context: click.Context, _flag: click.Parameter, path: Path) -> Path:
    """Said before the work, not after it."""
    if not path.parent.is_dir():
        raise click.BadParameter(f"There is no folder {path.parent}.")
    return path


@click.command()
@fab_input
@plan_flags
@orders_flag
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    default="report.html",
    show_default=True,
    callback=_in_a_folder,
    help="The page to write.",
)
@json_flag
def command(
    fab: Fab,
    options: Options,
    work_centers: tuple[str, ...],
    orders: tuple[Order, ...],
    output: Path,
    as_json: bool,
) -> int:
    """Write one HTML page: the verdict, what to do by when, the loads, the frontier and the risky products.

    For a FOLDER it shows the orders of --plan, or else makes a plan in half of the time limit. With --store
    it shows the worker's own orders and alerts, judged by the worker's settings. The page needs no other
    file and prints on A4 or Letter. Exits with 0 if the orders cover every plausible demand, and 1 if not.
    """
    stored, given = stored_problem(), orders if was_given("orders") else None
    if stored and given is not None:
        raise click.UsageError("--plan goes with a FOLDER. With --store the page shows the worker's orders.")
    with progress_line() as progress:
        if stored:
            report = store_report(stored.fab, options, stored.books, work_centers, progress, stored.held)
        else:
            report = fab_report(fab, options, work_centers, given, progress)
    report = replace(report, warnings=tuple(map(str, input_warnings())))
    output.write_text(render(report), "utf-8")
    _, headline, detail = verdict(report)
    if as_json:
        print_json(
            {"path": output, "covered": report.robust_with_orders, "verdict": f"{headline} {detail}".strip()}
        )
    else:
        say("\n".join(filter(None, (f"{headline} {detail}", hint(report), f"Wrote {output}."))))
    return 0 if report.robust_with_orders else 1
