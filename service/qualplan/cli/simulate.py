"""`qualplan simulate`: qualifications against random demands."""

from typing import TYPE_CHECKING, Any

import click

from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.given import was_given
from qualplan.cli.common.output import counted, print_json, print_table, progress_line, say
from qualplan.cli.common.source import fab_input
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab

if TYPE_CHECKING:
    from qualplan.analysis.simulation.monte_carlo import CenterSimulation, Outcome, Simulation


@click.command("simulate")
@fab_input
@plan_flags
@orders_flag
@click.option(
    "--qualifications",
    multiple=True,
    type=click.Choice(["today", "nominal", "robust", "given"]),
    help="What to try: today's, the plan for the forecast alone, the robust plan, or that of --plan. "
    "May be repeated. Default: given with --plan, else the other three.",
)
@click.option("--scenarios", default=3600, show_default=True, help="Random demands to try.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same demands.")
@click.option("--gamma", default=20.0, show_default=True, help="Exponent of utilization balancing.")
@click.option(
    "--hindsight",
    default=20,
    show_default=True,
    help="Scenarios that also get a plan of their own, for the price of uncertainty.",
)
@json_flag
def command(fab: Fab, options: Options, orders: tuple[Order, ...], as_json: bool, **trial: Any) -> int:
    """Try qualifications against random demands from the plausible set.

    For each demand the work is split for the least overtime. Where some is left, the machines are
    balanced, and those over their utilization limit are counted.

    Exits with 1 if the last set of qualifications tried is overloaded in some scenario.
    """
    from qualplan.analysis.simulation.monte_carlo import simulate

    with progress_line() as watcher:
        result = simulate(
            fab, options, orders=orders if was_given("orders") else None, progress=watcher, **trial
        )
    if as_json:
        print_json(result)
    else:
        _print(result)
    if (
        fewest := min((c.scenarios for c in result.work_centers), default=result.scenarios)
    ) < result.scenarios:
        say(
            f"Warning: time ran out after {counted(fewest, 'scenario')}. Raise --time-limit for all.",
            err=True,
        )
    return int(any(center.outcomes[-1].violations.share for center in result.work_centers))


def _print(result: "Simulation") -> None:
    tried = [(center, outcome) for center in result.work_centers for outcome in center.outcomes]
    several = len(result.work_centers) > 1
    quiet = {
        c.work_center
        for c in result.work_centers
        if not any(o.violations.share or o.orders for o in c.outcomes)
    }
    shown = [(center, outcome) for center, outcome in tried if not several or center.work_center not in quiet]
    if shown:
        headers = ["work center", "qualifications", "orders", "cost", "scenarios", "overloaded"]
        headers += ["violations: mean", "max", "excess: mean", "max", "overtime h: mean", "max"]
        thetas = " and ".join(dict.fromkeys(f"{center.theta:g}" for center, _ in shown))
        print_table(f"Random demands at theta {thetas}", headers, [_row(*pair) for pair in shown])
        if any(center.outages for center, _ in shown):
            say("In each period after the firm ones, one machine at random has its outage.")
        say("A violation is a machine over its utilization limit in a period; excess is how far over.\n")
    prices = [
        [
            center.work_center,
            outcome.qualifications,
            center.hindsight.scenarios,
            round(outcome.cost - price.mean, 2),
        ]
        + [round(figure, 2) for figure in (price.mean, price.std, price.max)]
        for center, outcome in shown
        if center.hindsight and (price := outcome.price_of_uncertainty)
    ]
    if prices:
        headers = [
            "work center",
            "plan",
            "scenarios",
            "mean cost with hindsight",
            "price: mean",
            "std",
            "max",
        ]
        print_table(
            "The price of uncertainty: what a plan costs beyond one made with hindsight", headers, prices
        )
    for center, outcome in shown:
        if share := outcome.violations.uncovered_share:
            subject = f"{center.work_center}, {outcome.qualifications}"
            say(f"{subject}: in {share:.1%} of the scenarios some work has no machine at all.")
    for center in result.work_centers:
        if (known := center.hindsight) and known.not_proved:
            left_out = counted(known.not_proved, "scenario")
            say(f"{center.work_center}: the price leaves out {left_out} for which time ran out.")
        if known and known.without_plan:
            left_out = counted(known.without_plan, "scenario")
            say(f"{center.work_center}: the price leaves out {left_out} that no plan covers.")
    if several and quiet:
        say(f"{counted(len(quiet), 'work center')} had no overload and no orders.")


def _row(center: "CenterSimulation", outcome: "Outcome") -> list[object]:
    found = outcome.violations
    caveat = f" ({outcome.status})" if outcome.status in ("unknown", "infeasible") else ""
    return [
        center.work_center,
        outcome.qualifications + caveat,
        outcome.orders,
        outcome.cost,
        center.scenarios,
        f"{found.share:.2%}",
        f"{found.mean_count:.2f}",
        found.max_count,
        f"{found.mean_excess:.1%}",
        f"{found.max_excess:.1%}",
        f"{found.mean_overtime_hours:,.1f}",
        f"{found.max_overtime_hours:,.1f}",
    ]
