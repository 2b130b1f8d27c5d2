"""`qualplan frontier`: orders and cost against the uncertainty that they cover."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.output import print_json, print_table, progress_line, say, say_of_families
from qualplan.cli.common.source import fab_input
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab

if TYPE_CHECKING:
    from qualplan.analysis.robustness.frontier import Frontier

_BAR = 30


def _plot_path(_context: click.Context, _flag: click.Parameter, path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise click.BadParameter("Use a name that ends in .svg, .png or .pdf.")
    if path is not None and not path.parent.is_dir():
        raise click.BadParameter(f"There is no folder {path.parent}.")
    return path


@click.command("frontier")
@fab_input
@plan_flags
@orders_flag
@click.option("--step", type=float, help="Distance between the thetas tried. Default: at most ten steps.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    callback=_plot_path,
    help="Also draw it, in this .svg, .png or .pdf file.",
)
@json_flag
def command(
    fab: Fab,
    options: Options,
    work_centers: tuple[str, ...],
    orders: tuple[Order, ...],
    step: float | None,
    plot: Path | None,
    as_json: bool,
) -> int:
    """Plan for every theta from 0 to the most that any plan could cover.

    It shows where more cover becomes dear. The points share --time-limit; --theta is not used.

    Exits with 1 if some work center has no robust plan even at theta 0.
    """
    from qualplan.analysis.robustness.frontier import frontier

    with progress_line() as watcher:
        result = frontier(fab, options, work_centers=work_centers, orders=orders, step=step, progress=watcher)
    for warning in result.warnings:
        say(f"Warning: {warning}", err=True)
    if as_json:
        print_json(result)
    else:
        _print(result, options.split == "adaptive")
        say_of_families(fab)
    if plot is not None:
        from qualplan.analysis.robustness.frontier_plot import save_frontier_plot

        save_frontier_plot(result, plot)
        say(f"Wrote {plot}.", err=True)
    return int(result.ideal_theta is None or result.points[0].cost is None)


def _print(result: "Frontier", adaptive: bool) -> None:
    covers = "is proved to cover" if adaptive else "covers"
    several = len(result.work_centers) > 1
    partial = several and any(point.uncovered_work_centers for point in result.points)
    if several:
        centers = [
            [
                c.work_center,
                c.ideal_theta,
                c.knee_theta,
                *((c.points[0].cost, c.points[-1].cost) if c.points else (None, None)),
            ]
            for c in sorted(result.work_centers, key=lambda c: -1 if c.ideal_theta is None else c.ideal_theta)
        ]
        print_table(
            "Work centers",
            ["work center", "ideal theta", "dear beyond", "cost at 0", "cost at ideal"],
            centers,
        )
    if result.points:
        dearest = max(point.cost or 0.0 for point in result.points) or 1.0
        headers = ["theta", "orders", "cost", "bound", "status", *["work centers left short"] * partial, ""]
        rows = [
            [f"{p.theta:.4f}", p.orders, p.cost, p.bound, p.status]
            + [len(p.uncovered_work_centers)] * partial
            + ["#" * round(_BAR * (p.cost or 0.0) / dearest)]
            for p in result.points
        ]
        print_table("The cheapest plan at each theta", headers, rows)
    if result.knee_theta is not None:
        say(f"More cover becomes dear beyond theta {result.knee_theta:g}.")
    if result.ideal_theta is None:
        say(f"No plan {covers} everything even at theta 0. `qualplan diagnose` shows the ways out.")
    elif result.ideal_theta == 1 and result.points[-1].status == "infeasible":
        say("Without the limits on starts, places or spending, every theta could be covered.")
    elif result.ideal_theta == 1:
        say("Every theta can be covered.")
    else:
        say(f"The ideal theta is {result.ideal_theta:g}: no plan {covers} more.")
    if partial:
        say("A work center past its ideal theta counts with its plan for that theta.")
    if any(point.status in ("feasible", "unknown") for point in result.points):
        unless = ", unless the cheaper plans are undecided" * adaptive
        say(f"Not every point is proved cheapest. A larger --time-limit narrows cost and bound{unless}.")
