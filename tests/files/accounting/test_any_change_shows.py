"""Change any one number or date in a sheet: either the tables change, or a new fault names its place."""

import csv
import io
import random
import re
from dataclasses import replace
from datetime import date, timedelta

import pytest
from openpyxl import Workbook

from qualplan.fab.tables import TABLES, Wip
from qualplan.files.example import example_fab
from qualplan.files.layout.frame import letter
from qualplan.files.writing import write_fab
from qualplan.reading.inspection import inspect_fab

FAB = example_fab(date(2027, 1, 1))
MONTHS = [f"{row.start:%b-%y}" for row in FAB.periods]
WITH_ADDITIONS = replace(
    FAB,
    capacity=tuple(row._replace(outage_share=0.5) for row in FAB.capacity),
    qualifications=tuple(row._replace(qualification_group=7, upkeep_cost=2) for row in FAB.qualifications),
    routes=tuple(row._replace(offset_days=days) for row in FAB.routes for days in (-2.5, 21)),
    demand=tuple(row._replace(quantity_low=100, quantity_high=4000) for row in FAB.demand),
    wip=tuple(Wip(name, date(2026, 12, day), 25) for name in ("POWER-X", "SENSOR-A") for day in (3, 9, 31)),
)


def plain_rows(table, fab=FAB):
    rows = getattr(fab, table)
    columns = [c for c in TABLES[table].columns if any(getattr(row, c) is not None for row in rows)]
    return [columns, *([getattr(row, c) for c in columns] for row in rows)]


def wide_demand(rng):
    months = MONTHS + ["Jul-27", "Aug-27"] * rng.randint(0, 1)
    label = rng.choice(["Result", "Razem", "小計", None])
    rows = []
    for product in sorted({row.product for row in FAB.demand}):
        parts = [[product, name, *(rng.randint(5, 99) * 10 for _ in months)] for name in ("North", "South")]
        rows += parts + (
            [[product, label, *map(sum, zip(*(p[2:] for p in parts), strict=True))]] if label else []
        )
    if rng.random() < 0.5:
        data = [row[2:] for row in rows if row[1] != label]
        rows.append(["Total", None, *map(sum, zip(*data, strict=True))])
    rows = [["Product", "Site", *months], *rows]
    if rng.random() < 0.5:
        rows = [[*rows[0], rng.choice(["Total", "Suma", "2027"])], *([*r, sum(r[2:])] for r in rows[1:])]
    return rows


def matrix(rng):
    machines = sorted({row.machine for row in FAB.capacity})
    speeds = {row[:2]: row.throughput for row in FAB.qualifications}
    operations = sorted({operation for operation, _ in speeds})
    body = ([o, rng.randint(1, 3), *(speeds.get((o, m)) for m in machines)] for o in operations)
    return [["Operation", "Lead time", *machines], *body]


def steps(rng):
    rows = [row for row in FAB.routes for _ in range(int(row.visits))]
    heading = rng.choice(["offset_days", "Offset (weeks)", "Days from start"])
    return [
        ["Product", "Operation", heading, "visits", "Seq"],
        *([*r[:2], rng.randint(0, 2), 1, f"s{n}"] for n, r in enumerate(rows)),
    ]


def lots(rng):
    starts = [(row.product, rng.choice([row.started, "2026-W50"])) for row in WITH_ADDITIONS.wip * 2]
    rows = [[f"L{n}", *start, rng.randint(20, 25)] for n, start in enumerate(starts)]
    return [["Lot", "Part", "Start date", "Wafers"], *rows, ["Total", None, None, sum(r[3] for r in rows)]]


def weekly_ranges(rng):
    weeks = [f"2027-W{week:02}" for week in range(1, 10)]
    rows = (["POWER-X", week, rng.randint(5, 9), rng.randint(1, 4), rng.randint(11, 30)] for week in weeks)
    return [["Product", "Week", "Forecast (k)", "Low", "High"], *rows]


def cluttered(rng, rows):
    """With what planners add: further columns, figures above and below, and a count of the rows."""
    makers = {
        "OEE": lambda: rng.choice([0.7, 0.85]),
        "Qual time (wks)": lambda: rng.randint(2, 9),
        "Batch size": lambda: rng.randint(2, 9),
        "Lot size": lambda: 25,
        "Faktor": lambda: rng.choice([None, 1.5, 12]),
        "Reviewed": lambda: date(2026, 11, rng.randint(1, 28)),
        "Comment": lambda: rng.choice([None, "as agreed"]),
        None: lambda: rng.choice([None, None, 7.5]),
    }
    if rows[0][0] == "Operation":  # in a matrix, other numbers are refused as an unknown machine's
        makers = {heading: makers[heading] for heading in ("Batch size", "Reviewed", "Comment", None)}
    for heading in rng.sample(list(makers), rng.randint(0, 3)):
        rows = [[*rows[0], heading], *([*row, makers[heading]()] for row in rows[1:])]
    if rng.random() < 0.3 and "visits" not in rows[0]:  # in a route, such a number is a step's name
        rows = [["No.", *rows[0]], *([n, *row] for n, row in enumerate(rows[1:], 1))]
    above = rng.choice([[], [["Plan"], []], [["Yield", 0.92]], [["Frozen until", date(2027, 2, 1)]]])
    return [*above, *rows, *rng.choice([[], [[], [None] * len(rows[0]) + ["check", 17]]])]


def save(rows, path):
    width = max(map(len, rows))
    if path.suffix == ".xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=";").writerows(row + [None] * (width - len(row)) for row in rows)
        path.write_text(text.getvalue())


def names_place(fault, path, rows, r, c):
    top = next(
        row for row in rows if len(row) > 1 and all(isinstance(x, str | None) for x in row) and any(row)
    )
    heading = top[c] if c < len(top) and top[c] else f"column {letter(c)}"
    named = fault.row == r + 1 or fault.column == heading or f'"{heading}"' in fault.message
    return fault.place.startswith(path.name) and (named or re.search(rf"\b{r + 1}\b", fault.message))


def tables_of(inspection):
    return inspection.fab and [set(getattr(inspection.fab, name)) for name in TABLES]


@pytest.mark.parametrize("seed", range(40))
def test_no_number_or_date_changes_in_silence(tmp_path, seed):
    rng = random.Random(seed)
    table = rng.choice(["periods", "capacity", "qualifications", "routes", "demand", "demand", "budgets"])
    other = {"demand": wide_demand, "qualifications": matrix}.get(table)
    rows = cluttered(rng, other(rng) if other and rng.random() < 0.7 else plain_rows(table))
    assert_every_change_shows(rng, table, rows, tmp_path)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("table", "form"),
    [
        *((table, None) for table in ("capacity", "qualifications", "routes", "demand", "wip")),
        ("routes", steps),
        ("wip", lots),
        ("demand", weekly_ranges),
    ],
)
def test_nor_does_one_of_cycle_time_ranges_outages_or_groups(tmp_path, table, form, seed):
    rng = random.Random(f"{table}{form is None}{seed}")
    rows = form(rng) if form else plain_rows(table, WITH_ADDITIONS)
    assert_every_change_shows(rng, table, cluttered(rng, rows), tmp_path, changes=12)


def assert_every_change_shows(rng, table, rows, tmp_path, changes=25):
    write_fab(FAB, tmp_path)
    (tmp_path / f"{table}.csv").unlink(missing_ok=True)
    path = tmp_path / f"{table}.{rng.choice(['csv', 'csv', 'csv', 'xlsx'])}"
    save(rows, path)
    before = inspect_fab(tmp_path)
    assert before.fab, before.errors
    places = [
        (r, c) for r, row in enumerate(rows) for c, x in enumerate(row) if isinstance(x, int | float | date)
    ]
    for r, c in rng.sample(places, min(len(places), changes)):
        old = rows[r][c]
        rows[r][c] = old + (timedelta(1) if isinstance(old, date) else 1 if isinstance(old, int) else 0.01)
        save(rows, path)
        after = inspect_fab(tmp_path)
        named = any(names_place(fault, path, rows, r, c) for fault in after.faults)
        assert tables_of(after) != tables_of(before) or named, (rows, r, c, after.faults)
        rows[r][c] = old
