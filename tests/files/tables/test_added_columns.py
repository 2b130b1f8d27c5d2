"""Offsets, ranges, outage shares, groups and upkeep costs in files, and older files with such headings."""

from dataclasses import replace

import pytest

from qualplan import generate, write_fab
from qualplan.fab.checks.hints import plain
from qualplan.fab.tables import ADDED_COLUMNS, TABLES
from qualplan.files.style import Style
from qualplan.files.vocabulary import LAYOUTS
from qualplan.reading.inspection import inspect_fab
from tests.files.conftest import CLEAN

QUIET = Style(accept=("no-wip", "outs-end-early", "part-of-period", "outside-calendar"))
FEW_HOURS = "machine,hours\nE1,20\nE2,20\n"


def with_column(table, heading, *cells):
    lines = zip(CLEAN[table].splitlines(), (heading, *cells), strict=True)
    return {table: "".join(f"{line},{cell}\n" for line, cell in lines)}


def ranges(fab):
    return [(row.quantity_low, row.quantity, row.quantity_high) for row in fab.demand]


@pytest.mark.parametrize(
    ("heading", "cell", "days"),
    [
        ("offset_days", "-31", -31),
        ("offset_days", "+2.5", 2.5),
        ("offset_days", "−4", -4),
        ("offset_days", "–4", -4),
        ("offset_days", "(14)", -14),
        ("offset_days", "14-", -14),
        ("offset_days", "3 weeks", 21),
        ("offset_days", "-3 weeks", -21),
        ("Offset (weeks)", "2", 14),
        ("Offset (weeks)", "2 days", 2),
        ("Cum CT (h)", "36", 1.5),
        ("Days from start", "9", 9),
        ("Versatz (Tage)", "9", 9),
        ("オフセット日数", "9", 9),
    ],
)
def test_an_offset_has_a_sign_and_may_name_its_unit(folder, heading, cell, days):
    fab = folder.read(QUIET, **with_column("routes", heading, cell, ""))
    assert [row.offset_days for row in fab.routes] == [days, None]


def test_an_offset_whose_unit_is_guessed_is_warned_of_until_it_is_named(folder):
    files = with_column("routes", "Offset", "2", "3")
    assert folder.read(QUIET, ["likely-unit"], **files).routes[0].offset_days == 2
    assert folder.read(Style(units={"offset_days": "weeks"}).over(QUIET), **files).routes[0].offset_days == 14


def test_steps_add_up_only_where_their_offsets_agree(folder):
    steps = (
        "Seq,Product,Step,offset_days\n1,A,etch,\n2,A,etch,0\n3,A,etch,21\n4,A,etch,3 weeks\n5,A,etch,30\n"
    )
    fab = folder.read(QUIET, routes=steps + "1,B,clean,0\n")
    assert [(row.visits, row.offset_days) for row in fab.routes[:3]] == [(2, None), (2, 21), (1, 30)]
    assert folder.errors(routes=steps + "1,B,clean,0\n6,A,etch,soon\n") == [
        ("not-a-number", "routes.csv", 8, "offset_days")
    ]


def test_rows_for_one_operation_must_differ_in_their_offset(folder):
    rows = "product,operation,visits,offset_days\nB,clean,1,\nA,etch,1,0\nA,etch,1,"
    assert len(folder.read(QUIET, routes=rows + "31\n").routes) == 3
    assert "another offset_days" in folder.error(routes=rows + "\n").message


def test_an_offset_beside_a_matrix_is_no_total_although_it_adds_up(folder):
    fab = folder.read(QUIET, routes="product,etch,clean,offset_days\nA,2,1,3\nB,4,1,5\n")
    assert [row.offset_days for row in fab.routes] == [3, 3, 5, 5]


@pytest.mark.parametrize(
    ("style", "headings", "cells", "expected"),
    [
        ({}, "quantity,quantity_low,quantity_high", "1.2K,800,2k", (800, 1200, 2000)),
        ({}, "Forecast (k),Low,High", "1.2,0.8,2", (800, 1200, 2000)),
        ({}, "Forecast (k),quantity_low (wafers),quantity_high (k)", "1.2,800,2", (800, 1200, 2000)),
        ({}, "WSPW,quantity_low,quantity_high", "300,200,500", (800, 1200, 2000)),
        ({}, "Lots,quantity_low,quantity_high,Lot size", "48,32,80,25", (800, 1200, 2000)),
        ({"units": {"quantity": "lots/week"}, "lot_size": 25}, "qty,low,high", "12,8,20", (800, 1200, 2000)),
        ({}, "Menge,Bedarf min,Bedarf max", "0,,800", (None, 0, 800)),
    ],
)
def test_the_ends_of_a_range_are_converted_like_its_quantity(folder, style, headings, cells, expected):
    assert ranges(folder.read(Style(**style), demand=f"product,period,{headings}\nA,2027-02,{cells}\n")) == [
        expected
    ]


def test_a_top_that_may_be_in_another_unit_than_its_quantity_is_warned_of(folder):
    folder.read(warnings=["likely-unit"], demand="product,period,WSPW,quantity_high\nA,2027-02,300,2000\n")


def test_weekly_ranges_are_spread_and_weeks_before_a_launch_need_none(folder):
    head = "product,period,quantity,quantity_low,quantity_high\n"
    fab = folder.read(
        QUIET, capacity=FEW_HOURS, demand=head + "A,2027-W08,0,,\nA,2027-W09,70,0,140\nA,2027-W07,0,0,35\n"
    )
    assert sorted(ranges(fab)) == [(0, 0, 35), (0, 70, 140)]
    hidden_in_sum = head + "A,2027-W05,70,0,700\nA,2027-W06,70,0,60\n"
    assert folder.errors(demand=hidden_in_sum) == [("out-of-range", "demand.csv", 3, "quantity_high")]
    half_given = head + "A,2027-W05,70,0,90\nA,2027-W06,70,,90\n"
    assert folder.error(demand=half_given).code == "missing-value"


def test_a_subtotal_takes_its_range_with_it(folder):
    rows = "sku,site,period,qty,quantity_high\nA,N,2027-01,10,30\nA,S,2027-01,20,45\nA,Total,2027-01,30,"
    assert ranges(folder.read(warnings=["skipped-total"], capacity=FEW_HOURS, demand=rows + "75\n")) == [
        (None, 10, 30),
        (None, 20, 45),
    ]
    folder.read(warnings=["skipped-total", "wrong-total"], capacity=FEW_HOURS, demand=rows + "95\n")


def test_a_range_beside_period_columns_holds_for_each_period_with_a_quantity(folder):
    fab = folder.read(
        warnings=["unread-row"],
        capacity=FEW_HOURS,
        demand="product,quantity_high,Jan-27,Feb-27\nA,80,0,50\nB,80,-,-\n",
    )
    assert ranges(fab) == [(None, 0, 80), (None, 50, 80)]


@pytest.mark.parametrize(
    ("heading", "cell"), [("outage_share", "0.5"), ("Outage loss", "50%"), ("outage_share (%)", "50")]
)
def test_an_outage_share_may_be_a_percentage(folder, heading, cell):
    fab = folder.read(**with_column("capacity", heading, cell, ""))
    assert [row.outage_share for row in fab.capacity] == [0.5, None]


def test_a_dash_is_no_group_and_upkeep_may_be_money(folder):
    fab = folder.read(
        **with_column("qualifications", "Qual group,Upkeep (EUR/month)", "-,1.5k", "G1,", "n/a,0")
    )
    assert [(row.qualification_group, row.upkeep_cost) for row in fab.qualifications] == [
        (None, 1500),
        ("G1", None),
        (None, 0),
    ]


def test_groups_may_be_a_second_matrix(folder):
    fab = folder.read(
        qualifications="operation,E1,E2\netch,Q 12,qualifiable 10\nclean,,Q 20\n",
        qualification_group="operation,E1,E2\netch,,G1\nclean,,\n",
    )
    assert [row.qualification_group for row in fab.qualifications] == [None, "G1", None]


@pytest.mark.parametrize(
    "files",
    [
        with_column("routes", "offset_days", "ask Jo", "see MES"),
        with_column("routes", "offset_days", "2027-01-05", ""),
        with_column("routes", "offset_days (shifts)", "3", "4"),
        with_column("routes", "offset_dys", "3", "4"),
        with_column("routes", "Days from start", "3", "later"),
        with_column("routes", "quantity_high", "3", "4"),
        with_column("capacity", "outage_share", "low", "high"),
        with_column("capacity", "Outage loss", "40", "12"),
        with_column("capacity", "Outage loss (days)", "1", "0.5"),
        with_column("capacity", "Outage", "1", "0"),
        with_column("demand", "quantity_high", "yes", "no", "1"),
        with_column("demand", "quantity_low", "10%", "20%", "5%"),
        with_column("demand", "High", "1", "0", "1"),
        with_column("demand", "quantity_old", "1", "0", "1"),
        with_column("qualifications", "upkeep_cost", "vendor", "", ""),
        with_column("qualifications", "qualification date", "2026-01-05", "", ""),
    ],
    ids=lambda files: next(iter(files.values())).split("\n")[0].split(",")[-1],
)
def test_a_column_that_does_not_fit_is_left_unread_with_a_warning(folder, files):
    inspection = folder.inspect(**files)
    assert [fault.severity for fault in inspection.faults] == ["warning"]
    assert "ignore=" in inspection.faults[0].message
    assert inspection.fab == folder.read()


@pytest.mark.parametrize(
    ("table", "column", "cells", "code"),
    [
        ("routes", "offset_days", ("3", "soon"), "not-a-number"),
        ("routes", "Offset (days)", ("3", "soon"), "not-a-number"),
        ("routes", "offset_days", ("", "#REF!"), "not-a-number"),
        ("capacity", "outage_share", ("", "1.7"), "out-of-range"),
        ("demand", "quantity_low", ("", "951", ""), "out-of-range"),
        ("demand", "quantity_high", ("", "949", ""), "out-of-range"),
        ("qualifications", "upkeep_cost", ("1", "-1", "2"), "negative-value"),
    ],
)
def test_a_bad_value_in_a_column_of_ours_is_an_error(folder, table, column, cells, code):
    assert folder.errors(**with_column(table, column, *cells)) == [(code, f"{table}.csv", 3, column)]


def test_no_heading_of_an_added_column_means_another_column_too():
    for layout in LAYOUTS.values():
        words = {c: {plain(c), *layout.words(c), *layout.likely_words(c)} for c in layout.columns}
        for column in words.keys() & {*ADDED_COLUMNS, "started"}:
            assert [other for other in words if words[other] & words[column]] == [column]


@pytest.mark.parametrize("name", ["fab", "fab.xlsx"])
def test_all_of_it_is_written_and_read_back(tmp_path, name):
    fab = generate(
        "b",
        scale=0.03,
        periods=2,
        cycle_time_days=9,
        group_size=3,
        launches=1,
        outage_share=0.3,
        upkeep_costs=True,
    )
    fab = replace(fab, routes=(*fab.routes, fab.routes[0]._replace(offset_days=-1.234)))
    write_fab(fab, tmp_path / name)
    again = inspect_fab(tmp_path / name).fab
    assert all(getattr(again, table) == getattr(fab, table) for table in TABLES)
    if name == "fab":
        assert (tmp_path / "fab/routes.csv").read_text().endswith(",-1.234\n")
