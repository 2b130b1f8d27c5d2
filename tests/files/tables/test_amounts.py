"""Columns that scale or delay, and units in headings, cells, titles and flags."""

from datetime import date

import pytest

from qualplan.files.style import Style

WIDE = "Product,Jan-27,Feb-27,Mar-27\nA,70,70,70\n"
PAIRS = "operation,machine,state,throughput,{}\netch,E1,qualified,12,{}\netch,E2,qualifiable,10,{}\n"


def hours(fab):
    return {(row.machine, row.period): row.hours for row in fab.capacity}


def quantities(fab):
    return [row.quantity for row in fab.demand]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("OEE", "75%", "50%"),
        ("Availability %", "75", "50"),
        ("Uptime", "0.75", "0.5"),
        ("가동률", "75", "50"),
    ],
)
def test_a_share_of_the_time_scales_the_hours(folder, heading, first, second):
    fab = folder.read(capacity=f"machine,hours,{heading}\nE1,600,{first}\nE2,500,{second}\n")
    assert [row.hours for row in fab.capacity] == [450, 250]


def test_a_row_for_one_period_takes_what_it_lacks_from_the_machines_own(folder):
    capacity = "machine,period,hours,OEE\nE1,,600,50%\nE1,2027-02,400,\nE1,2027-03,,25%\nE2,,500,\n"
    expected = {("E1", None): 300, ("E1", "2027-02"): 200, ("E1", "2027-03"): 150, ("E2", None): 500}
    assert hours(folder.read(capacity=capacity)) == expected


def test_availability_is_not_counted_again_beside_oee(folder):
    capacity = "machine,hours,Availability,OEE\nE1,600,90%,50%\nE2,500,90%,50%\n"
    assert hours(folder.read(warnings=["unknown-column"], capacity=capacity))["E1", None] == 300


def test_a_count_of_tools_multiplies_the_hours_of_one(folder):
    capacity = "machine,{},# Tools\nE1,{},3\nE2,500,1\n"
    assert hours(folder.read(capacity=capacity.format("Hours per tool", 600)))["E1", None] == 1800
    assert (
        hours(folder.read(warnings=["guessed-factor"], capacity=capacity.format("Hours", 600)))["E1", None]
        == 1800
    )
    whole = folder.read(
        warnings=["unknown-column", "more-hours-than-period"], capacity=capacity.format("Hours", 1800)
    )
    assert hours(whole)["E1", None] == 1800


def test_hours_a_week_follow_the_days_of_each_period(folder):
    fab = folder.read(capacity="machine,period,Hours/week\nE1,,140\nE2,,70\nE2,2027-02,0\n")
    assert {key: value for key, value in hours(fab).items() if value is not None} == {
        ("E1", "2027-01"): 620,
        ("E1", "2027-02"): 560,
        ("E1", "2027-03"): 620,
        ("E2", "2027-01"): 310,
        ("E2", "2027-02"): 0,
        ("E2", "2027-03"): 310,
    }


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Qual time (wks)", "8"),
        ("Qual LT [weeks]", "8"),
        ("Weeks to qualify", "8"),
        ("Qual weeks", "8"),
        ("Lead time", "8 wks"),
        ("Vorlaufzeit (Wochen)", "8"),
        ("Délai en jours", "56"),
        ("リードタイム（週）", "8"),
        ("提前期(天)", "56"),
    ],
)
def test_a_lead_time_in_weeks_or_days(folder, heading, cell):
    fab = folder.read(qualifications=PAIRS.format(heading, "", cell) + "clean,E2,qualified,20,\n")
    assert (fab.qualifications[1].lead_time, fab.qualifications[1].lead_time_days) == (None, 56)


def test_a_requalification_date_is_the_expiry_unless_all_have_passed(folder):
    rows = PAIRS.format("Requal due", "{}", "") + "clean,E2,qualified,20,\n"
    assert folder.read(qualifications=rows.format("2027-02-10")).qualifications[0].expires == date(
        2027, 2, 10
    )
    assert folder.reads_as_clean(warnings=["unknown-column"], qualifications=rows.format("2026-02-10"))


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Wafer starts per week", [310, 280, 310]),
        ("Forecast (WSPW)", [310, 280, 310]),
        ("Bedarf in Scheiben pro Woche", [310, 280, 310]),
        ("Plaques par semaine", [310, 280, 310]),
        ("每周投片量", [310, 280, 310]),
        ("投入計画（枚/週）", [310, 280, 310]),
        ("주당 투입량", [310, 280, 310]),
        ("Starts/day", [2170, 1960, 2170]),
        ("In lots of 25 wafers", [1750] * 3),
        ("Lots per week (25 wafers per lot)", [7750, 7000, 7750]),
        ("Demand (lots)\nLot size,20", [1400] * 3),
        ("Demand, in thousands", [70000] * 3),
        ("单位：千片", [70000] * 3),
    ],
)
def test_a_unit_in_a_title_is_converted_and_said_until_a_flag_names_the_unit(folder, title, expected):
    found = folder.inspect(demand=f"{title}\n{WIDE}")
    assert quantities(found.fab) == expected
    assert [(f.code, f.row) for f in found.faults if f.code != "likely-unit"] == [("unit-in-title", 1)]
    assert (
        quantities(folder.inspect(Style(units={"quantity": "wafers"}), demand=f"{title}\n{WIDE}").fab)
        == [70] * 3
    )


@pytest.mark.parametrize("demand", [f"{WIDE}* in lots of 25\n", WIDE.replace("\nA", "\n,lots,lots,lots\nA")])
def test_a_unit_below_the_table_or_below_each_heading_counts_as_a_title(folder, demand):
    assert quantities(folder.read(Style(lot_size=25), ["unit-in-title"], demand=demand)) == [1750] * 3


def test_to_ignore_a_note_is_not_to_ignore_its_unit(folder):
    style, demand = Style(rows={"All in lots": "ignore"}, lot_size=25), f"{WIDE}\nAll in lots\n"
    assert quantities(folder.read(style, ["unit-in-title"], demand=demand)) == [1750] * 3


@pytest.mark.parametrize("title", ["Weekly wafer starts", "Lot starts", "Forecast without engineering lots"])
def test_a_title_that_may_name_a_unit_changes_nothing_and_is_asked_about(folder, title):
    demand = f"{title}\n{WIDE}".replace("70", "700")
    assert quantities(folder.read(warnings=["unit-in-title"], demand=demand)) == [700] * 3
    assert quantities(folder.read(Style(units={"quantity": "wafers/week"}), demand=demand)) == [
        3100,
        2800,
        3100,
    ]


@pytest.mark.parametrize("heading", ["WSPW", "Wafers/week", "Weekly starts", "Menge (Stück/Woche)"])
def test_a_rate_in_a_heading_needs_no_warning(folder, heading):
    assert quantities(folder.read(demand=f"product,period,{heading}\nA,2027-01,700\n")) == [3100]


def test_lots_need_their_size_from_a_column_or_a_flag(folder):
    demand = "product,period,Lots\nA,2027-01,40\n"
    assert folder.error(demand=demand).code == "missing-lot-size"
    assert quantities(folder.read(Style(lot_size=25), demand=demand)) == [1000]
    sized = "product,period,Lots,Lot size\nA,2027-01,40,25\nB,2027-01,40,12\n"
    assert quantities(folder.read(demand=sized)) == [1000, 480]


def test_lots_need_no_size_if_the_machines_count_lots_too(folder):
    rows = "operation,machine,state,Throughput (lots/h)\netch,E1,qualified,0.5\nclean,E2,qualified,1\n"
    fab = folder.read(qualifications=rows, demand="product,period,Lots\nA,2027-01,40\n")
    assert (fab.qualifications[0].throughput, quantities(fab)) == (0.5, [40])
    assert folder.read(Style(lot_size=24), qualifications=rows).qualifications[0].throughput == 12


def test_a_titles_unit_holds_for_the_deviation_and_a_multiple_in_a_cell_counts_once(folder):
    demand = "In thousands\nproduct,period,quantity,deviation\nA,2027-01,1.2,0.3\nA,2027-02,1K,10%\n"
    fab = folder.read(warnings=["unit-in-title"], demand=demand)
    assert [row[2:4] for row in fab.demand] == [(1200, 300), (1000, 100)]


def test_rows_in_lots_and_in_wafers_are_refused(folder):
    assert (
        folder.error(demand="product,period,qty,UoM\nA,2027-01,40,lots\nB,2027-01,900,pcs\n").code
        == "mixed-units"
    )
