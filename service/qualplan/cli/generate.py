"""`qualplan generate`."""

from pathlib import Path
from typing import Any, get_args

import click

from qualplan.cli.common.output import counted, say
from qualplan.fab.synthetic.generator import Kind, generate
from qualplan.files.writing import write_fab


@click.command("generate", epilog="Example: qualplan generate big-fab --kind a --scale 10 --seed 7")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option(
    "--kind",
    type=click.Choice(get_args(Kind), case_sensitive=False),
    default="a",
    show_default=True,
    help="a: 20 machines and 1,208 operations. b: 30 machines and 401 operations.",
)
@click.option("--seed", default=1, show_default=True, help="The same seed gives the same fab.")
@click.option("--scale", default=1.0, show_default=True, help="Times the operations and products.")
@click.option("--periods", default=7, show_default=True, help="Months in the horizon.")
@click.option(
    "--cycle-time-days",
    default=0.0,
    help="Spread each product's steps over about this many days from its start, and fill the line with wip.",
)
@click.option(
    "--group-size", default=1, help="Put up to this many qualifiable pairs of a machine in a group."
)
@click.option("--launches", default=0, help="This many products may sell from 0 to 1.5 times their forecast.")
@click.option(
    "--outage-share", default=0.0, help="Give each machine an outage share of its own, around this one."
)
@click.option("--upkeep-costs", is_flag=True, help="Give each qualified pair an upkeep cost from 1 to 5.")
@click.option("--force", is_flag=True, help="Write over what is there.")
def command(
    folder: Path, kind: Kind, seed: int, scale: float, periods: int, force: bool, **additions: Any
) -> int:
    """Write a synthetic fab with the statistics of the paper's work center A or B.

    FOLDER is a new folder, or a file that ends in .xlsx.
    """
    if not force and (folder.is_file() or any(folder.glob("*"))):
        raise click.UsageError(f"{folder} already holds data. Name a new place, or add --force.")
    fab = generate(kind, seed, scale, periods, **additions)
    write_fab(fab, folder)
    sizes = f"{counted(len(fab.capacity), 'machine')} and {counted(len(fab.qualifications), 'pair')}"
    say(f"Wrote a synthetic fab with {sizes} to {folder}.")
    return 0
