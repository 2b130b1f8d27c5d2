"""What a file says beside its headings is heeded, and what would change the result is never passed over."""

import gc

import pytest

from qualplan.fab.checks import find_faults
from qualplan.fab.options import Options
from qualplan.files.formats.grid import grid_of_text
from qualplan.files.formats.plain_csv import EvenRows
from qualplan.files.style import Style
from qualplan.files.tables.history import read_history

MINUTES = (
    "operation,machine,state,{}\netch,E1,qualified,5{}\netch,E2,qualifiable,6{}\nclean,E2,qualified,3{}\n"
)
MATRIX = "{},E1,E2\netch,Q {},qualifiable {}\nclean,,Q {}\n"
DEMAND = "product,{}\nA,{},1200\nA,{},950\nB,{},2500\n"
WIDE = "\nA,1200,950,\nB,,,2500\n"


@pytest.mark.parametrize(
    "qualifications",
    [
        MINUTES.format("minutes_per_wafer", "", "", ""),
        MINUTES.format("process time,unit", ",min", ",Minutes", ",min"),
        "operation,machine,state,throughput,unit\netch,E1,Q,12,\netch,E2,qualifiable,10,\nclean,E2,Q,20,\n",
        MATRIX.format("Process time (min)\noperation", 5, 6, 3),
        MATRIX.format("Process time (min)", 5, 6, 3),
        MATRIX.format("s/wafer", 300, 360, 180),
        MATRIX.format("Etch area: speeds in wafers/day\noperation", 288, 240, 480),
        "operation,e1,e2\netch,12 Q,10 (qualifiable)\nclean,,20 Q\n",
    ],
)
def test_a_speed_is_read_in_the_unit_that_the_file_names(folder, qualifications):
    assert folder.reads_as_clean(qualifications=qualifications)


def test_the_time_unit_makes_a_matrix_one_of_process_times_unless_it_says_otherwise(folder):
    style = Style(time_unit="min")
    assert folder.reads_as_clean(style, qualifications=MATRIX.format("operation", 5, 6, 3))
    assert folder.reads_as_clean(style, qualifications=MATRIX.format("Throughput\noperation", 12, 10, 20))


def test_a_unit_that_is_missing_or_mixed_is_refused(folder):
    assert folder.error(qualifications=MATRIX.format("Process times\nstep", 5, 6, 3)).code == "missing-unit"
    mixed = MINUTES.format("process time,unit", ",min", ",s", ",min")
    assert folder.error(Style(time_unit="min"), qualifications=mixed).code == "mixed-units"


def test_a_lead_time_in_weeks_is_not_one_in_periods(folder):
    rows = MINUTES.format("min/unit,lead time,lead time unit", ",,", ",2,weeks", ",,")
    assert folder.read(qualifications=rows).qualifications[1][5:7] == (None, 14)


@pytest.mark.parametrize("values", [("0.9", "1"), ("90", "100")])
def test_a_utilization_in_percent_may_be_written_as_a_share(folder, values):
    fab = folder.read(capacity="machine,hours,utilization %\nE1,600,{}\nE2,500,{}\n".format(*values))
    assert [row.max_utilization for row in fab.capacity] == [0.9, 1]


def test_deviations_of_0_percent_are_not_taken_for_shares(folder):
    assert (
        folder.read(demand="product,period,quantity,deviation %\nA,2027-01,900,0\n").demand[0].deviation == 0
    )


def test_hours_per_month_are_those_of_a_month(folder):
    assert folder.reads_as_clean(capacity="machine,Hours/month\nE1,600\nE2,500\n")


@pytest.mark.parametrize(
    "demand",
    [
        DEMAND.format("year,month,quantity", "2027,1", "2027,Feb", "2027,03"),
        DEMAND.format("period,quantity", "27-Jan", "2/27", "003.2027"),
        DEMAND.format("year,period,quantity", "2027,M1", "2027,m02", "2027,Mar-27"),
        DEMAND.format("year,period,quantity", "2027,2027-01", "2027,2027-02", "2027,2027-03"),
        f",2027,,\nproduct,Jan,Feb,Mar{WIDE}",
    ],
)
def test_a_period_is_found_with_its_year(folder, demand):
    assert folder.reads_as_clean(demand=demand)


@pytest.mark.parametrize(
    "demand",
    [
        DEMAND.format("year,month,quantity", "2027,Jan", "2027,Feb", "2026,Mar"),
        f",2027,,2028\nproduct,Jan,Feb,Mar{WIDE}",
        f"product,Jan-26,Feb-26,Mar-26{WIDE}",
    ],
)
def test_a_month_of_another_year_is_not_taken_for_ours(folder, demand):
    assert "unknown-period" in {code for code, *_ in folder.errors(demand=demand)}


def test_a_history_with_a_year_column_is_put_in_order(tmp_path):
    (tmp_path / "h.csv").write_text("product,year,week,forecast,actual\nA,2027,1,1,1\na,2026,52,2,2\n")
    history = read_history(tmp_path / "h.csv")
    assert [row.forecast for row in history.observations] == [2, 1]
    assert [fault.code for fault in history.warnings] == ["alike-names"]


def test_a_line_break_in_a_name_of_a_history_is_warned_of(tmp_path):
    (tmp_path / "h.csv").write_text('product,week,forecast,actual\nA,1,1,1\n"A\nnew",2,2,2\n')
    assert [(fault.code, fault.row) for fault in read_history(tmp_path / "h.csv").warnings] == [
        ("odd-name", 3)
    ]


def test_decimal_commas_elsewhere_make_a_point_a_thousands_separator(folder):
    demand = "product,period,quantity\nA,2027-01,1.200\nA,2027-02,950\nB,2027-03,2.500\n"
    capacity = 'machine,hours\nE1,"600,0"\nE2,500\n'
    assert folder.reads_as_clean(warnings=["guessed-decimal"], capacity=capacity, demand=demand)


@pytest.mark.parametrize(
    ("code", "files"),
    [
        ("unit-in-title", {"demand": f"Demand, in millions\nproduct,Jan-27,Feb-27,Mar-27{WIDE}"}),
        ("wrong-total", {"demand": f"product,Jan-27,Feb-27,Mar-27{WIDE}Total,1900,950,2500\n"}),
        ("doubtful-total", {"demand": DEMAND.format("period,site,qty", "Jan,x", "Jan,All", "Mar,x")}),
        ("unknown-column", {"demand": DEMAND.format("period,family,qty", "Jan,F", "Feb,F", "Mar,F")}),
        ("unknown-column", {"demand": DEMAND.format("period,devi,qty", "Jan,1", "Feb,1", "Mar,1")}),
        ("guessed-factor", {"capacity": "machine,hours,count\nE1,600,2\nE2,500,1\n"}),
        ("likely-unit", {"capacity": "machine,hours,utilization %\nE1,600,90\nE2,500,0.95\n"}),
        ("two-speeds", {"qualifications": MINUTES.format("process time (min),wph", ",12", ",10", ",2")}),
    ],
)
def test_what_would_change_the_result_is_warned_of(folder, code, files):
    assert [(f.code, f.severity) for f in folder.inspect(**files).faults] == [(code, "warning")]


def test_a_denial_is_not_hinted_to_be_its_opposite(folder):
    rows = "operation,machine,state,throughput\netch,E1,Not qualified,12\nclean,E2,qualified,20\n"
    assert "may mean qualifiable or blocked" in folder.error(qualifications=rows).message


@pytest.mark.parametrize(
    ("text", "quick"),
    [("a,b\n1,\n,3", True), ("a;b\r\n1;2\r\n", True), ("a,b\n1,2,3\n4\n", False), ("a,b\n\n1,2\n", False)],
)
def test_the_short_cut_for_plain_csv_gives_the_rows_of_the_parser(text, quick):
    plain, parsed = (grid_of_text(data.encode(), "x").rows for data in (text, text.replace("a", '"a"')))
    assert (list(plain), plain[1:], plain[-1]) == (parsed, parsed[1:], parsed[-1])
    assert isinstance(plain, EvenRows) == quick


def test_a_fab_that_was_read_keeps_its_warnings_and_has_its_budgets_judged_anew(folder):
    files = {"families": "product,family\nA,F\nC,F\n", "budgets": "family,period,budget\nF,2027-02,900\n"}
    fab = folder.read(warnings=["budget-below-forecast", "unknown-product"], **files)
    for theta, more in ((0, ["budget-too-low"]), (0.2, []), (0, ["budget-too-low"])):
        assert [fault.code for fault in find_faults(fab, Options(theta=theta))] == ["unknown-product", *more]
    assert gc.isenabled()


def test_reading_leaves_the_collector_off_for_a_program_that_turned_it_off(folder):
    gc.disable()
    try:
        folder.read()
        assert not gc.isenabled()
    finally:
        gc.enable()
