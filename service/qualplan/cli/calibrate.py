"""`qualplan calibrate`: deviations and budgets from a forecast history."""

from dataclasses import replace
from pathlib import Path

import click

from qualplan.analysis.calibration.calibrate import Calibration, calibrate, open_demand
from qualplan.cli.common.flags import json_flag
from qualplan.cli.common.output import counted, percent, print_json, print_table, say
from qualplan.cli.common.source import read_input, refuse_to_overwrite, warn_of
from qualplan.cli.common.style_flags import style_flags
from qualplan.fab.tables import RANGE_ENDS, Fab
from qualplan.files.style import Style
from qualplan.files.tables.history import History, read_history
from qualplan.files.writing import write_fab, write_tables

_BIASED = 1.1
_NOTICEABLY_SHORT = 0.03
_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("history", type=_PATH)
@click.option(
    "--coverage", default=0.9, show_default=True, help="Share of periods in which each bound holds."
)
@click.option("--holdout", default=0.25, show_default=True, help="Share of the latest periods to test on.")
@click.option("--recent", type=int, metavar="PERIODS", help="Fit on only this many of the latest periods.")
@click.option("--remove-bias", is_flag=True, help="Scale each forecast by its usual ratio to the actual.")
@click.option(
    "--lopsided", is_flag=True, help="Fit each side by itself, and write quantity_low and quantity_high."
)
@click.option("--fab", "folder", type=_PATH, help="The fab whose demand and families to calibrate.")
@click.option(
    "--firm-periods",
    type=click.IntRange(0),
    default=1,
    show_default=True,
    envvar="QUALPLAN_FIRM_PERIODS",
    help="Leading periods of that fab to leave as they are.",
)
@click.option("--output", "-o", type=_PATH, help="Write the calibrated tables to this folder or .xlsx.")
@click.option("--force", is_flag=True, help="Replace tables that are already there.")
@style_flags
@json_flag
def command(
    history: Path,
    coverage: float,
    holdout: float,
    recent: int | None,
    remove_bias: bool,
    lopsided: bool,
    folder: Path | None,
    firm_periods: int,
    output: Path | None,
    force: bool,
    style: Style,
    as_json: bool,
) -> int:
    """Turn HISTORY, a CSV file or workbook, into deviations and budgets.

    HISTORY has the columns product, period, forecast and actual, and may have family and segment.
    Name other headings with --column, as in --column family="Product line".

    With --fab, --output gets a copy of that fab with the new deviations and budgets. Without, it gets
    demand, families and budgets for the forecasts that have no actual yet (or for the last period).
    """
    if output and not force:
        refuse_to_overwrite(output)
    past = read_history(history, style)
    warn_of(past.warnings)
    fab = _fab_to_calibrate(folder, past, style)
    result = calibrate(
        past.observations,
        fab.families,
        coverage=coverage,
        holdout=holdout,
        recent=recent,
        remove_bias=remove_bias,
        lopsided=lopsided,
    )
    if as_json:
        print_json(result)
    else:
        _print(result, remove_bias, lopsided)
    if output and folder:
        calibrated = result.applied_to(fab, firm_periods)
        write_fab(calibrated, output)
        _tell_of_given_ranges(fab, calibrated, as_json)
    elif output:
        write_tables(result.applied_to(fab), output, ("demand", "families", "budgets"))
    if output:
        say(f"Wrote {output}.", err=as_json)
    return 0


def _fab_to_calibrate(folder: Path | None, past: History, style: Style) -> Fab:
    if folder is None:
        return Fab(demand=open_demand(past.observations), families=past.families)
    fab = read_input(folder, replace(style, columns={}))  # the headings named are the history's
    products = {row.product for row in fab.demand}
    if products.isdisjoint(row.product for row in past.observations):
        say("Warning: the history has none of the fab's products, so all count as new.", err=True)
    return replace(
        fab, families=fab.families or tuple(row for row in past.families if row.product in products)
    )


def _tell_of_given_ranges(fab: Fab, calibrated: Fab, as_json: bool) -> None:
    kept = [
        all(getattr(old, end) in (None, getattr(new, end)) for end in RANGE_ENDS)
        for old, new in zip(fab.demand, calibrated.demand, strict=True)
        if any(getattr(old, end) is not None for end in RANGE_ENDS)
    ]
    if kept:
        say(
            f"Of {counted(len(kept), 'row')} with a quantity_low or quantity_high, the fit replaced "
            f"{kept.count(False)}. A range stays in firm periods, at a quantity of 0, and for a new product.",
            err=as_json,
        )


def _print(result: Calibration, remove_bias: bool, lopsided: bool) -> None:
    noun, sides = ("range", ["low", "high"]) if lopsided else ("deviation", ["deviation"])
    headers = ["product", "periods", *sides, *["forecast scale"] * remove_bias]
    rows = [
        (
            row.product or "(any other)",
            row.periods,
            *map(percent, (row.low_share, row.high_share) if lopsided else (row.deviation_share,)),
            f"{row.forecast_scale:.2f}",
        )
        for row in result.products
    ]
    print_table(f"{noun.capitalize()}s, as a share of the quantity", headers, rows)
    if limits := [(row.family, percent(row.budget_factor)) for row in result.families if row.family]:
        print_table("Budgets, as a share of the family's total quantity", ["family", "budget"], limits)
    test = result.holdout
    reached = {
        f"demand within its {noun}": test.products,
        "... of established products": test.established,
        "... of products with little history": test.sparse,
        "... of new products": test.new,
        f"... fitted again every {counted(test.refit_every, 'period')}": test.products_refitted,
        f"demand not above its {noun}": test.not_exceeded,
        "family total within its budget": test.budgets,
        "... fitted again as often": test.budgets_refitted,
        "all of a period's bounds at once": test.whole_periods,
    }
    print_table(
        f"Coverage in the last {counted(test.tested_periods, 'period')}, "
        f"fitted on {test.fitted_periods} before "
        f"(asked for: {percent(result.coverage)})",
        ["what held", "cases", "coverage"],
        [(what, row.cases, percent(row.coverage)) for what, row in reached.items() if row.cases],
    )
    _print_advice(result, remove_bias, lopsided)


def _print_advice(result: Calibration, remove_bias: bool, lopsided: bool) -> None:
    if not remove_bias and not 1 / _BIASED < result.actual_over_forecast < _BIASED:
        say(
            f"The forecast is biased: demand was {percent(result.actual_over_forecast)} of it. "
            "See --remove-bias."
        )
    test = result.holdout
    if (test.products.coverage or 0) < result.coverage - _NOTICEABLY_SHORT:
        say("The coverage asked for was not reached. If errors drift, calibrate often and try --recent.")
    if test.ceiling.coverage is not None and test.ceiling.coverage < result.coverage:
        most = percent(test.ceiling.coverage)
        say(
            f"No ranges could cover more than {most}: the rest had no forecast."
            if lopsided
            else f"No deviations could cover more than {most}: the rest was over twice its quantity. "
            "See --lopsided."
        )
