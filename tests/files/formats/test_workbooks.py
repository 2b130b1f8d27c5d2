"""Workbooks as spreadsheet programs leave them, and what we write."""

import re
import zipfile
from dataclasses import replace
from datetime import date, timedelta

import pytest
from openpyxl import Workbook, load_workbook

from qualplan.fab.checks import find_faults
from qualplan.fab.tables import Capacity
from qualplan.files.example import example_fab
from qualplan.files.writing import write_fab
from qualplan.reading.inspection import inspect_fab, read_fab

EXAMPLE = example_fab(date(2027, 1, 1))


@pytest.fixture
def edited(folder, tmp_path):
    """Inspects the clean fab as a workbook, after a change to it."""

    def inspect(change, stored=None):
        path = tmp_path / "fab.xlsx"
        write_fab(folder.read(), path)
        book = load_workbook(path)
        change(book)
        book.save(path)
        if stored is not None:
            store_formula_values(path, stored)
        return inspect_fab(path)

    return inspect


def store_formula_values(path, value):
    """As a spreadsheet program does on saving; openpyxl calculates nothing."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>%d</v>" % value, data))


def put(sheet, **cells):
    for name, value in cells.items():
        sheet[name] = value


@pytest.mark.parametrize("name", ["fab", "fab.xlsx"])
def test_what_is_written_reads_back_the_same(tmp_path, name):
    odd = [
        "=1+1",
        "'=x",
        "-5",
        "@a",
        "007",
        "7",
        "1e3",
        "a,b",
        'q"r',
        "<script>",
        "Grün",
        "a\x1bb",
        "_x0041_",
        "Total",
    ]
    fab = replace(EXAMPLE, capacity=(*EXAMPLE.capacity, *(Capacity(m, 1.234, "odd") for m in odd)))
    write_fab(fab, tmp_path / name)
    assert inspect_fab(tmp_path / name).fab == fab


def test_the_example_has_not_even_a_warning():
    assert find_faults(EXAMPLE) == []
    assert example_fab(date(2027, 11, 20)).periods[3] == (
        "2028-02",
        date(2028, 2, 1),
        date(2028, 2, 29),
        None,
    )


def test_writing_over_a_folder_leaves_no_table_of_the_old_fab(tmp_path):
    write_fab(EXAMPLE, tmp_path)
    write_fab(replace(EXAMPLE, budgets=()), tmp_path)
    assert read_fab(tmp_path).budgets == ()


def test_merged_titles_and_extra_sheets_change_nothing(edited, folder):
    def change(book):
        book.create_sheet("Read me", 0)["A1"] = "Plan for 2027"
        book["demand"].insert_rows(1, 2)
        book["demand"]["A1"] = "Demand"
        book["demand"].merge_cells("A1:C1")
        book["qualifications"].merge_cells("A2:A3")  # etch, on two machines
        book["routes"].merge_cells("E2:F2")  # with nothing in them
        book["capacity"].title = "Tools"

    inspection = edited(change)
    assert (inspection.fab, inspection.faults) == (folder.read(), ())
    assert (inspection.readings[-1].place, inspection.readings[-1].table) == ("fab.xlsx sheet Read me", None)


def test_a_formula_gives_its_stored_value(edited):
    assert edited(lambda book: put(book["capacity"], B2="=24*25"), stored=612).fab.capacity[0].hours == 612


def test_a_formula_with_no_stored_value_is_not_taken_for_a_blank(edited):
    (fault,) = edited(lambda book: put(book["capacity"], C1="max_utilization", C2="=0.5+0.4")).errors
    assert (fault.place, fault.row, fault.column) == ("fab.xlsx sheet capacity", 2, "max_utilization")
    assert "no stored value" in fault.message


@pytest.mark.parametrize("iso_dates", [False, True])
def test_labels_that_became_dates_are_months_again(edited, folder, iso_dates):
    def change(book):
        book.iso_dates = iso_dates
        put(book["periods"], A2=date(2027, 1, 1), A3=date(2027, 2, 1), A4=date(2027, 3, 1))
        put(book["demand"], B2=date(2027, 1, 1), B3=202702)

    assert edited(change).fab == folder.read()


@pytest.mark.parametrize(("shown_as", "warnings"), [("000", []), ("General", ["name-as-number"])])
def test_a_name_that_became_a_number_gets_its_zeros_back(edited, shown_as, warnings):
    def change(book):
        put(book["capacity"], A2="007")
        put(book["qualifications"], B2=7)
        book["qualifications"]["B2"].number_format = shown_as

    inspection = edited(change)
    assert inspection.fab.qualifications[0].machine == "007"
    assert [fault.code for fault in inspection.faults] == warnings


def test_7_and_007_stay_two_machines_where_capacity_has_both(edited):
    def change(book):
        put(book["capacity"], A2="007", A3=7)
        put(book["qualifications"], B2="007", B3=7, B4=7.0)

    assert [row.machine for row in edited(change).fab.qualifications] == ["007", "7", "7"]


@pytest.mark.parametrize("value", [date(2027, 1, 2), 12345678901234567890, "#REF!"])
def test_a_name_that_the_spreadsheet_destroyed_is_refused(edited, value):
    assert [f.code for f in edited(lambda book: put(book["capacity"], A4=value, B4=1)).errors] == ["bad-name"]


def test_cell_formats_tell_percentages_and_durations(edited):
    def change(book):
        put(book["demand"], D1="deviation", D2=0.1, D3=0.1)
        book["demand"]["D2"].number_format = "0%"
        minutes = {f"D{row}": timedelta(minutes=n) for row, n in ((2, 5), (3, 6), (4, 3))}
        put(book["qualifications"], D1="process time", **minutes)

    fab = edited(change).fab
    assert [row.deviation for row in fab.demand] == [120, 0.1, None]
    assert [row.throughput for row in fab.qualifications] == [12, 10, 20]


def test_a_folder_with_one_workbook_is_that_workbook(tmp_path):
    write_fab(EXAMPLE, tmp_path / "Plan 2027.xlsx")
    assert read_fab(tmp_path) == EXAMPLE


def test_a_number_that_became_a_date_is_refused(edited):
    (fault,) = edited(lambda book: put(book["capacity"], B2=date(2027, 5, 12))).errors
    assert (fault.code, fault.row, fault.column) == ("not-a-number", 2, "hours")
    assert "2027-05-12 is a date" in fault.message


def test_a_value_right_of_the_last_heading_is_warned_of(edited, folder):
    inspection = edited(lambda book: put(book["capacity"], D3=0.9))
    assert inspection.fab == folder.read()
    assert [(f.code, f.place, f.row) for f in inspection.faults] == [
        ("no-heading", "fab.xlsx sheet capacity", 3)
    ]


def test_a_number_in_a_matrix_is_a_throughput(edited):
    def change(book):
        book["qualifications"].delete_cols(1, 4)
        put(book["qualifications"], A1="operation", B1="E1", C1="E2", A2="etch", B2=12.5, A3="clean", C3=20)

    assert [row[:4] for row in edited(change).fab.qualifications] == [
        ("etch", "E1", "qualified", 12.5),
        ("clean", "E2", "qualified", 20),
    ]


def save_sheets(path, sheets):
    book = Workbook()  # its first sheet stays empty
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def hours(first):
    return [("machine", "hours"), ("E1", first), ("E2", 500)]


@pytest.mark.parametrize(
    "sheets", [{"Old": hours(1), "Capacity": hours(600)}, {"Notes": [("From the MES",)], "New": hours(600)}]
)
def test_a_tables_own_workbook_is_read_from_the_sheet_with_its_name_or_header(folder, sheets):
    save_sheets(folder.write(capacity=None) / "capacity.xlsx", sheets)
    assert folder.reads_as_clean(warnings=["unread-table"] * ("Old" in sheets), capacity=None)


def test_two_sheets_that_can_hold_a_table_are_refused(folder):
    save_sheets(folder.write(capacity=None) / "capacity.xlsx", {"Old": hours(1), "New": hours(600)})
    fault = folder.error(capacity=None)
    assert (fault.code, fault.place) == ("doubtful-sheet", "capacity.xlsx sheet Old")
    assert 'Name the right one "capacity"' in fault.message


@pytest.mark.parametrize(("spare_bytes", "words"), [(-1, "The file is over"), (0, "Unpacked")])
def test_a_workbook_that_is_too_large_packed_or_unpacked_is_refused(
    tmp_path, monkeypatch, spare_bytes, words
):
    path = tmp_path / "fab.xlsx"
    write_fab(EXAMPLE, path)
    monkeypatch.setattr("qualplan.files.formats.grid.LARGEST_FILE", path.stat().st_size + spare_bytes)
    (fault,) = inspect_fab(path).errors
    assert (fault.code, fault.place, words in fault.message) == ("too-large", "fab.xlsx", True)
