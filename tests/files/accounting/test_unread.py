"""What is not read is named if it could change the answer, and is passed over quietly if not."""

import pytest

from qualplan.files.style import Style

WIDE = "Product,Jan-27,Feb-27,Mar-27\nA,1200,950,\nB,,,2500\n"


def said(inspection):
    return [(f.code, f.place, f.row, f.column) for f in inspection.faults]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Maintenance", "40", "0"),
        ("Scrap", "2%", ""),
        ("Shutdown from", "", "15.02.2027"),
        ("Rampa", "3 weeks", "none"),
        ("Comment", "40", "60"),
        ("Tool name", "17", "42"),
        ("Condition", "running", "decommissioned"),
        ("Active", "x", ""),
        ("Availability", "24x7", "90%"),
        ("OEE", "75%", "140%"),
    ],
)
def test_a_column_with_figures_or_switches_is_named_until_a_flag_passes_it_over(
    folder, heading, first, second
):
    capacity = f"machine,hours,{heading}\nE1,600,{first}\nE2,500,{second}\n"
    (fault,) = folder.inspect(capacity=capacity).faults
    assert (fault.code, fault.place, fault.column) == ("unknown-column", "capacity.csv", heading)
    assert f'--column "ignore={heading}"' in fault.message
    assert folder.reads_as_clean(Style(columns={heading: "ignore"}), capacity=capacity)


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Comment", "down 3 weeks in 2026", "500"),
        ("비고", "no", "see 2027-01-04"),
        ("Vendor model", "XT-9000", "Centura 5200"),
        ("Node", "28nm", "300mm"),
        ("No.", "1", "2"),
        ("", "new", "ask the vendor"),
    ],
)
def test_remarks_names_and_a_count_of_the_rows_bring_no_warning(folder, heading, first, second):
    assert folder.reads_as_clean(capacity=f"machine,hours,{heading}\nE1,600,{first}\nE2,500,{second}\n")


def test_a_column_that_loses_to_another_or_has_nothing_to_act_on_is_named(folder):
    rows = "operation,machine,state,throughput,{}\netch,E1,qualified,12,4\netch,E2,qualifiable,10,4\n"
    for heading in ("WPH", "Batch size"):
        inspection = folder.inspect(qualifications=rows.format(heading) + "clean,E2,qualified,20,2\n")
        assert said(inspection) == [("unknown-column", "qualifications.csv", 1, heading)]


def test_a_column_with_no_heading_is_named_and_settled_by_its_letter(folder):
    capacity = "machine;hours;\nE1;600;\nE2;500;0,5\n"
    assert said(folder.inspect(capacity=capacity)) == [("no-heading", "capacity.csv", 3, "column C")]
    fab = folder.read(Style(columns={"column C": "availability"}), capacity=capacity)
    assert [row.hours for row in fab.capacity] == [600, 250]


def test_rows_are_left_out_by_a_word_in_them(folder):
    demand = "product,period,qty,Order status\nA,2027-01,1200,open\nA,2027-02,950,open\nB,2027-03,2500,open\n"
    demand += "B,2027-01,70,Cancelled\n"
    assert '--row "ignore=Cancelled"' in folder.inspect(demand=demand).faults[0].message
    assert folder.reads_as_clean(Style(rows={"cancelled": "ignore"}), demand=demand)


@pytest.mark.parametrize(
    "title",
    ["Yield,92%", "Line yield: 0.92", "Add 10% for scrap", "Ramp starts,2027-02-01", "25", "Count of Qty"],
)
def test_a_title_with_an_amount_is_named_until_a_flag_passes_it_over(folder, title):
    assert said(folder.inspect(demand=f"{title}\n{WIDE}")) == [("unread-row", "demand.csv", 1, None)]
    assert folder.reads_as_clean(Style(rows={title.split(",")[0]: "ignore"}), demand=f"{title}\n{WIDE}")


@pytest.mark.parametrize(
    "title",
    [
        "Fab 3: plan for 2027",
        "As of,2026-12-22",
        "Stand: 22.12.2026",
        "22.12.2026",
        "Version: 3",
        "Forecast per month",
        "Monthly plan (wafers)",
        "千葉工場 2027年度",
    ],
)
def test_a_title_that_only_names_or_dates_the_sheet_brings_no_warning(folder, title):
    assert folder.reads_as_clean(demand=f"{title}\n{WIDE}")


def test_a_side_table_is_named_in_each_of_its_parts(folder):
    capacity = "machine,hours,,Shift\nE1,600,,8\nE2,500,,12\n,,,24\n"
    assert said(folder.inspect(capacity=capacity)) == [
        ("unknown-column", "capacity.csv", 1, "Shift"),
        ("unread-row", "capacity.csv", 4, None),
    ]


def test_a_file_with_figures_is_named_and_can_be_given_its_table(folder):
    files = {"Tabelle7.csv": "family,period,budget\nF,2027-02,990\n", "downtime.csv": "tool,down\nE1,80\n"}
    files["families"] = "product,family\nA,F\nB,F\n"
    assert {f.place for f in folder.inspect(**files).faults} == {"Tabelle7.csv", "downtime.csv"}
    style = Style(sheets={"Tabelle7": "budgets", "downtime.csv": "ignore"})
    assert folder.read(style, **files).budgets == (("F", "2027-02", 990),)
    assert folder.error(Style(sheets={"Tabele7": "budgets"}), **files).message.endswith('"Tabelle7"?')


def test_notes_a_history_and_our_own_orders_may_lie_beside_the_tables(folder):
    files = {
        "notes.txt": "Asked for on 2026-12-01, by the etch team.\n",
        "history.csv": "product,period,forecast,actual\nA,2026-01,5,6\n",
        "orders.csv": "operation,machine,start_period,ready_period,cost\netch,E2,2027-01,2027-01,1\n",
        "report.html": "<table><tr><td>1<td>2</table>",
    }
    assert folder.reads_as_clean(**files)
