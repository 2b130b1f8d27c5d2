"""`qualplan export`."""

from pathlib import Path

import click

from qualplan.cli.common.flags import json_flag
from qualplan.cli.common.output import counted, print_json, say
from qualplan.cli.common.settings import settings_flags
from qualplan.cli.common.source import refuse_to_overwrite
from qualplan.cli.common.stored import announce, warn_of_holds
from qualplan.fab.checks.budgets import raise_budgets
from qualplan.fab.declaring import options_of
from qualplan.fab.options import Options
from qualplan.fab.tables import TABLES
from qualplan.files.writing import write_fab
from qualplan.worker.config.settings import Settings
from qualplan.worker.stored_problem import load_problem, with_ended_demand_as_wip


@click.command("export")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--raw", is_flag=True, help="Write the tables as they were sent, with no decisions in them.")
@click.option("--force", is_flag=True, help="Replace the tables that FOLDER holds.")
@json_flag
@settings_flags("database_url", "today", "theta", "firm_periods")
def command(folder: Path, raw: bool, force: bool, as_json: bool, settings: Settings) -> int:
    """Write the worker's store as a fab FOLDER, or as a workbook if the name ends in .xlsx.

    Planned with the worker's settings, which it prints, it gives the worker's answers: it starts with the
    current period, accepted orders are in progress, rejected pairs are blocked, and the demand of ended
    periods that is still in the line is in wip.
    """
    if not force:
        refuse_to_overwrite(folder)
    problem = load_problem(settings)
    warn_of_holds(problem)
    fab = problem.fab.as_sent
    if not raw:
        announce(problem, [each.name for each in options_of(Options) if each.name != "time_limit"])
        # The worker raises a budget that demand has outgrown, where a folder's would be refused.
        fab = raise_budgets(with_ended_demand_as_wip(problem.fab), problem.options)
    write_fab(fab, folder)
    rows = {table: len(getattr(fab, table)) for table in TABLES}
    if as_json:
        print_json({"path": folder, "tables": rows})
    else:
        say(f"Wrote {counted(sum(rows.values()), 'row')} to {folder}.")
    return 0
