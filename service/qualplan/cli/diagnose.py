"""`qualplan diagnose`: is an overload real, and what are the ways out?"""

from typing import TYPE_CHECKING

import click

from qualplan.analysis.figures import UNDECIDED_NOTE, mix_text, outage_text
from qualplan.cli.common.flags import json_flag, orders_flag, plan_flags
from qualplan.cli.common.output import (
    counted,
    percent,
    print_json,
    print_table,
    progress_line,
    say,
    say_of_families,
)
from qualplan.cli.common.source import fab_input
from qualplan.fab.options import Options
from qualplan.fab.results import Order
from qualplan.fab.tables import Fab

if TYPE_CHECKING:
    from qualplan.analysis.diagnosis.danger import PeriodDanger
    from qualplan.analysis.diagnosis.ways_out import WaysOut


@click.command("diagnose")
@fab_input
@plan_flags
@orders_flag
@json_flag
def command(
    fab: Fab, options: Options, work_centers: tuple[str, ...], orders: tuple[Order, ...], as_json: bool
) -> int:
    """Say whether each overload is real, and what helps where no plan does.

    The danger is confirmed if one plausible demand overloads however the work is split, disproved if
    none does, and otherwise undecided. Where no plan covers everything, it lists the critical machines
    and the ways out: extra hours, a cut in demand, a lower theta, shorter lead times.

    Exits with 1 if some work center has no robust plan.
    """
    from qualplan.analysis.diagnosis.diagnose import diagnose

    with progress_line() as watcher:
        result = diagnose(fab, options, work_centers=work_centers, orders=orders, progress=watcher)
    if as_json:
        print_json(result)
        return int(not result.coverable)
    has_ends = any((row.quantity_low, row.quantity_high) != (None, None) for row in fab.demand)
    for center in sorted(result.work_centers, key=lambda center: not center.coverable):
        if center.danger is not None:
            title = f"{center.work_center} is not robust as it stands. The danger is {center.danger.verdict}."
            rows = [[row.period, row.verdict, _why(row)] for row in center.danger.periods]
            print_table(title, ["period", "danger", "why"], rows)
            if center.ways_out is None:
                say("New qualifications can make it robust. `qualplan plan` finds the cheapest.\n")
            else:
                _print(center.ways_out, has_ends)
    if any(p.verdict == "undecided" for c in result.work_centers if c.danger for p in c.danger.periods):
        say(UNDECIDED_NOTE)
    if robust := sum(center.robust for center in result.work_centers):
        say(f"{counted(robust, 'work center')} of {len(result.work_centers)}: robust, nothing to diagnose.")
    if any(center.ways_out for center in result.work_centers):
        say_of_families(fab)
    return int(not result.coverable)


def _why(danger: "PeriodDanger") -> str:
    mix = mix_text(danger.products_up, danger.products_down)
    return f"{danger.summary} It has {mix}." if mix else danger.summary


def _print(ways: "WaysOut", has_ends: bool) -> None:
    if ways.critical_machines:
        loads = [
            [row.machine, row.period, percent(row.load) + outage_text(row.machine_down)]
            for row in ways.critical_machines
        ]
        print_table(
            "Critical machines, with the best qualifications possible", ["machine", "period", "load"], loads
        )
    if ways.extra_hours:
        hours = [[row.machine, row.period, row.hours] for row in ways.extra_hours]
        print_table("Way out: extra hours", ["machine", "period", "add"], hours)
    if ways.demand_cuts:
        headers = ["product", "period", "cut", "leaves", *["quantity_low", "quantity_high"] * has_ends]
        cuts = [
            [r.product, r.period, r.cut, r.quantity, r.quantity_low, r.quantity_high][: len(headers)]
            for r in ways.demand_cuts
        ]
        print_table("Way out: less demand", headers, cuts)
    if ways.rushed:
        rushed = [[", ".join(row.operations), row.machine, row.needed_in] for row in ways.rushed]
        print_table("Way out: qualify faster", ["operation", "machine", "ready by"], rushed)
    say(f"{ways.summary}\n")
