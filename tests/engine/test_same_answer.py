"""What must not change an answer: a second run, threads, the order of rows, names and units."""

import random
from dataclasses import replace
from functools import cache

import pytest

from qualplan.fab.options import Options
from qualplan.fab.run import Run
from qualplan.fab.tables import TABLES, Fab
from qualplan.solving.planner import plan_center
from qualplan.solving.verdict import check_center
from tests.support.centers import center_of, tight_fab, wide_fab

pytestmark = pytest.mark.usefixtures("fast_path")

FABS = {"small": lambda: tight_fab(7), "small, hopeless": lambda: tight_fab(3, fill=1.2)}
FABS |= {"wide": lambda: wide_fab(0), "wide, overlapping": lambda: wide_fab(3)}
each_fab = pytest.mark.parametrize("name", FABS)


def answers(fab, threads=1):
    center, run = center_of(fab), Run(threads=threads)
    return check_center(center, run=run), plan_center(center, Options(), run=run)


@cache
def original(name):
    fab = FABS[name]()
    check, plan = answers(fab)
    assert plan.orders
    return fab, check, plan


def with_cells(fab, changes):
    """`changes` holds a function for each column that it names."""

    def changed(row):
        cells = row._asdict().items()
        return row._replace(**{c: changes[c](cell) for c, cell in cells if c in changes and cell is not None})

    return Fab(**{table: tuple(map(changed, getattr(fab, table))) for table in TABLES})


@each_fab
@pytest.mark.parametrize("threads", [1, 2])
def test_a_second_run_gives_the_very_same_answer_on_any_number_of_threads(name, threads):
    fab, check, plan = original(name)
    assert answers(fab, threads) == (check, plan)


@each_fab
def test_the_order_of_rows_leaves_no_trace(name):
    (fab, check, plan), rng = original(name), random.Random(0)
    tables = {table: getattr(fab, table) for table in TABLES}
    assert answers(Fab(**{t: tuple(rng.sample(rows, len(rows))) for t, rows in tables.items()})) == (
        check,
        plan,
    )


def times(factor, *columns):
    return dict.fromkeys(columns, lambda value: value * factor)


def scrambled(name):
    return f"{random.Random(name).random()}"


CHANGES = {
    "names": dict.fromkeys(("machine", "operation", "product", "family"), scrambled),
    "seconds for hours": times(3600, "hours") | times(1 / 3600, "throughput"),
    "dies for wafers": times(1e5, "quantity", "deviation", "budget", "throughput"),
    "millions for units": times(1e-6, "quantity", "deviation", "budget", "throughput"),
}


@each_fab
@pytest.mark.parametrize("change", CHANGES)
def test_names_and_units_change_no_verdict_and_no_cost(name, change):
    fab, check, plan = original(name)
    new_check, new_plan = answers(with_cells(fab, CHANGES[change]))
    assert (new_plan.status, new_plan.cost) == (plan.status, pytest.approx(plan.cost))
    assert [(period.robust, period.peak_load) for period in new_check.periods] == [
        (period.robust, pytest.approx(period.peak_load, rel=0.006)) for period in check.periods
    ]


@pytest.mark.parametrize("name", ["small", "wide"])
@pytest.mark.parametrize("rate", [1e-7, 1e7 / 3])
def test_the_currency_only_scales_the_cost(name, rate):
    fab, _, plan = original(name)
    center = center_of(fab)
    priced = plan_center(replace(center, cost=center.cost * rate), Options())
    assert (priced.status, priced.cost / rate) == ("optimal", pytest.approx(plan.cost))
