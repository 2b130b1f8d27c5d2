"""The table of wafers in the line, and other files of that name."""

from datetime import date

import pytest

from qualplan import write_fab
from qualplan.fab.tables import Wip
from qualplan.files.style import Style
from qualplan.reading.inspection import inspect_fab

ROUTES = "product,operation,visits,offset_days\nA,etch,2,40\nB,clean,1,0\n"
HEAD = "product,started,quantity\n"
DAY = date(2026, 12, 20)


@pytest.mark.parametrize(
    "files",
    [
        {"wip": HEAD + "A,2026-12-20,50\n"},
        {"wip": HEAD + "A,20.12.2026 14:30,50\n"},
        {"wip": HEAD + "A,46376,50\n"},
        {"wip": "Lot,Part,Start date,Qty\n4711,A,20 Dec 26,25\n4712,A,12/20/2026,25\nTotal,,,50\n"},
        {"wip": "Product,Lot start,Lots,Lot size\nA,2026-12-20,2,25\n"},
        {"Work in progress": "As of,2026-12-31\nproduct,started,WIP\nA,2026-12-20,50\n"},
        {"仕掛": "製品,投入日,枚数\nA,2026年12月20日,50\n"},
    ],
)
def test_a_day_has_one_row_whatever_the_form(folder, files):
    assert folder.read(routes=ROUTES, **files).wip == (Wip("A", DAY, 50),)


@pytest.mark.parametrize(("started", "first", "days"), [("2026-W51", 14, 7), ("Dec-26", 1, 31)])
def test_the_starts_of_a_week_or_month_are_spread_over_its_days(folder, started, first, days):
    wip = folder.read(routes=ROUTES, wip=f"{HEAD}A,{started},{10 * days}\n").wip
    assert wip == tuple(Wip("A", date(2026, 12, first + day), 10) for day in range(days))


def test_a_period_of_the_calendar_stands_for_its_days(folder):
    fab = folder.read(warnings=["no-wip", "wip-left-out"], routes=ROUTES, wip=HEAD + "A,2027-02,28\n")
    assert [row.started.day for row in fab.wip] == list(range(1, 29))


def test_a_lot_that_is_listed_twice_is_warned_of(folder):
    wip = "Lot ID,product,started,quantity\nL1,A,2026-12-20,25\nL1,A,2026-12-20,25\n"
    assert folder.read(warnings=["duplicate-row"], routes=ROUTES, wip=wip).wip[0].quantity == 50


def test_a_scrapped_lot_is_named_although_it_is_added_to_another(folder):
    wip = "product,started,quantity,status\nA,2026-12-20,25,run\nA,2026-12-20,25,scrapped\n"
    folder.read(warnings=["unknown-column"], routes=ROUTES, wip=wip)
    assert folder.read(Style(rows={"scrapped": "ignore"}), routes=ROUTES, wip=wip).wip == (Wip("A", DAY, 25),)


def test_the_rate_of_the_forecast_is_not_that_of_the_wip(folder):
    files = {"routes": ROUTES, "wip": HEAD + "A,2026-12-20,2\n"}
    assert folder.read(Style(units={"quantity": "wafers/week"}), **files).wip[0].quantity == 2
    in_lots = Style(units={"quantity": "lots/month"}, lot_size=25)
    inspection = folder.inspect(in_lots, **files)
    assert inspection.fab.wip[0].quantity == 50
    assert ("likely-unit", "wip.csv") in [(fault.code, fault.place) for fault in inspection.faults]


@pytest.mark.parametrize(
    ("row", "code", "column"),
    [
        ("A,2026-12-20,-5", "negative-value", "quantity"),
        ("A,2026-12-20,many", "not-a-number", "quantity"),
        ("A,2026-12-20,", "missing-value", "quantity"),
        ("A,2026-12-32,5", "bad-date", "started"),
        ("A,,5", "missing-value", "started"),
        ("Z,2026-12-20,5", "no-route", "product"),
    ],
)
def test_a_bad_row_is_not_lost_in_a_sum(folder, row, code, column):
    assert folder.errors(routes=ROUTES, wip=f"{HEAD}A,2026-12-20,25\n{row}\n") == [
        (code, "wip.csv", 3, column)
    ]


@pytest.mark.parametrize(
    "files",
    [
        {"wip": "product,operation,quantity\nA,etch,50\n"},
        {"wip": "Tool,Queue\nE1,12\n"},
        {"wip": HEAD + "A,yes,50\nB,no,20\n"},
        {"wip": HEAD + "A,2026-12-20,high\n"},
        {"wip": "to be filled in\n"},
        {"wip.xlsx": b"PK\x03\x04 cut short"},
        {"wips": "Tool,Queue\nE1,12\n"},
    ],
)
def test_a_file_of_another_shape_is_left_unread_with_a_warning(folder, files):
    assert folder.reads_as_clean(warnings=["unread-table"], **files)


def test_a_file_that_a_flag_calls_wip_must_fit(folder):
    assert folder.error(Style(sheets={"wip": "wip"}), wip="product,quantity\nA,50\n").code == "missing-column"


def test_it_may_lie_beside_the_workbook_with_all_other_tables(folder, tmp_path):
    write_fab(folder.read(Style(accept=["no-wip"]), routes=ROUTES), tmp_path / "both/plan.xlsx")
    (tmp_path / "both/wip.csv").write_text(HEAD + "A,2026-12-20,50\n")
    assert inspect_fab(tmp_path / "both").fab.wip == (Wip("A", DAY, 50),)


def test_writing_a_fab_removes_older_wip_but_no_report_of_that_name(folder):
    fab = folder.read()
    for text, stays in (("Tool,Queue\nE1,12\n", True), (HEAD + "A,2026-12-20,50\n", False)):
        write_fab(fab, folder.write(wip=text))
        assert (folder.path / "wip.csv").exists() == stays
    write_fab(fab, folder.write(wip=text, **{"reading.toml": 'sheets."wip.csv" = "ignore"\n'}))
    assert (folder.path / "wip.csv").exists()
