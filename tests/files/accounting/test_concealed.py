"""What is struck out or hidden is left out or read, and either is said until a flag confirms it."""

import pytest
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from qualplan.files.style import Style
from tests.files.conftest import CLEAN

HEAD = ["Product", "Site", "Jan-27", "Feb-27", "Mar-27", "Comment"]
ROWS = [HEAD, ["A", "N", 100, 200, 300, "firm"], ["A", "S", 10, 20, 30], ["B", "N", 1, 2, 4]]


@pytest.fixture
def total(folder):
    """The demand that is read from a changed sheet, and the codes and rows of the warnings."""

    def read(change, rows=ROWS, **style):
        book = Workbook()
        for row in rows:
            book.active.append(row)
        change(book.active)
        book.save(folder.write(demand=None) / "demand.xlsx")
        found = folder.inspect(Style(**style), demand=None)
        return found.fab and sum(row.quantity for row in found.fab.demand), [
            (f.code, f.row) for f in found.faults
        ]

    return read


def strike(*names):
    def change(sheet):
        for name in names:
            sheet[name].font = Font(strike=True)

    return change


def hide(row, level=0):
    def change(sheet):
        sheet.row_dimensions[row].hidden, sheet.row_dimensions[row].outlineLevel = True, level

    return change


@pytest.mark.parametrize(
    ("change", "flag", "left"),
    [
        (strike("A3", "B3", "C3", "D3", "E3"), "struck", 607),
        (strike("A3"), "struck", 607),
        (strike("B3"), "struck", 607),
        (strike("E3"), "struck", 637),
        (hide(3), "hidden", 607),
    ],
)
def test_it_is_left_out_with_a_warning_and_a_flag_decides(total, change, flag, left):
    assert total(change) == (left, [("struck-out" if flag == "struck" else "hidden", 3)])
    assert total(change, **{flag: "skip"}) == (left, [])
    assert total(change, **{flag: "read"}) == (667, [])


def test_a_closed_group_is_read_with_a_warning(total):
    assert total(hide(3, level=1)) == (667, [("hidden", 3)])


def test_a_struck_remark_brings_no_warning(total):
    assert total(strike("F2")) == (667, [])


@pytest.mark.parametrize("flag", [None, "read", "skip"])
def test_a_struck_figure_is_never_joined_to_its_correction(total, flag):
    def change(sheet):
        sheet["E2"] = CellRichText(TextBlock(InlineFont(strike=True), "700"), " 900")

    assert total(change, struck=flag) == (1267, [] if flag else [("struck-out", 2)])


def test_a_hidden_column_is_read_with_a_warning_unless_one_that_shows_has_its_heading(total):
    def change(sheet):
        sheet.column_dimensions["D"].hidden = True

    assert total(change) == (667, [("hidden", None)])
    assert total(change, hidden="skip") == (445, [])
    twins = [["Product", "Jan-27", "Mar-27", "Feb-27", "Feb-27"], ["A", 1000, 1000, 5, 1000]]
    assert total(change, twins) == (3000, [("unknown-column", 1)])


def test_a_key_that_was_left_out_is_not_filled_from_the_rows_above(total):
    rows = [HEAD, ["A", "N", 900], [None, "S", 900], ["B", "N", 900], [None, "S", 900], [None, "W", 900]]
    assert total(lambda _: None, rows) == (4500, [])
    for change in (hide(4), strike("A4")):
        demand, faults = total(change, rows)
        assert (demand, ("missing-value", 5) in faults) == (None, True)


@pytest.mark.parametrize("whole_fab", [False, True])
def test_a_sheet_that_shows_wins_over_a_hidden_one_with_the_tables_name(folder, whole_fab):
    book = Workbook()
    book.active["A1"] = "Notes"
    tables = {name: [line.split(",") for line in text.splitlines()] for name, text in CLEAN.items()}
    sheets = {"Demand": tables.pop("demand"), "December": ROWS} | (tables if whole_fab else {})
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book["Demand"].sheet_state = "hidden"
    gone = dict.fromkeys(CLEAN if whole_fab else ["demand"])
    book.save(folder.write(**gone) / ("plan.xlsx" if whole_fab else "demand.xlsx"))
    inspection = folder.inspect(**gone)
    assert sum(row.quantity for row in inspection.fab.demand) == 667
    assert [(f.code, f.place.split()[-1]) for f in inspection.faults] == [("unread-table", "Demand")]
    assert len(folder.read(Style(hidden="skip", sheets={"December": "demand"}), **gone).demand) == 9
    assert len(folder.read(Style(sheets={"December": "ignore"}, hidden="read"), **gone).demand) == 3
