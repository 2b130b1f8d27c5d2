"""Each thing that a mapping file can say, on rows small enough to work out by hand."""

from datetime import date, timedelta
from functools import partial
from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from qualplan.fab.faults import InputError
from qualplan.fab.tables import Period
from qualplan.files.values.dates import Span
from qualplan.files.values.spreading import shares
from qualplan.messages.limits import Limits
from qualplan.messages.refusal import MAX_ERRORS

DEMAND = 'table = "demand"\ncolumns = { product = "item", quantity = "qty" }\n'
WEEKLY = DEMAND + '[dates]\nstart = "day"\nlength = "week"\n'
WIDE = 'table = "demand"\ncolumns = { product = "item" }\ndates = { across = true }\n'
SERIES = DEMAND + '[dates]\nseries = ";"\n'


def by_period(result):
    return {row["period"]: row["quantity"] for row in result.data["demand"]}


def faults(mapped, *arguments):
    with pytest.raises(InputError) as raised:
        mapped(*arguments)
    return [(fault.code, fault.row or fault.place.split()[-1], fault.column) for fault in raised.value.faults]


def test_nested_rows_inherit_from_their_parents_and_are_filtered(mapped):
    mapping = """
        table = "demand"
        rows = "plan.items.lines"
        keep = { plant = 1710 }
        drop = { status = ["cancelled"] }
        columns = { product = "material.id", period = "month", quantity = "qty", segment = { value = "erp" } }
    """
    lines = [
        {"month": "2027-02", "qty": "5.5", "status": ""},
        {"month": "Mar", "qty": 1, "status": "Cancelled"},
    ]
    items = [
        {"Plant": plant, "material": {"id": 12345678901234567890}, "lines": lines} for plant in (1710, "2000")
    ]
    result = mapped(mapping, {"plan": {"items": items}})
    assert result.data["demand"] == [
        {"product": "12345678901234567890", "period": "Feb", "quantity": 5.5, "segment": "erp"}
    ]
    assert (result.kind, result.rows_read, result.rows_kept) == ("demand.update", 4, 1)


def test_states_names_process_times_and_dates_of_a_sheet(mapped):
    mapping = """
        table = "qualifications"
        [columns]
        operation = "Recipe"
        machine = { from = "Tool", values = { "ET 01" = "ETCH-1" } }
        state = { from = "Status", values = { REL = "qualified", ENG = "in_progress" } }
        throughput = { from = "Minutes", invert = true, factor = 60 }
        cost = { from = "Cost", optional = true, default = 2 }
        ready = "Ready"
    """
    sheet = (
        "MES export\n\nRecipe;Tool;Status;Minutes;Ready\n007;ET 01;rel;2,5;\n008;ET 02;ENG;30;31.01.2027\n"
    )
    assert mapped(mapping, sheet).data["qualifications"] == [
        {"operation": "007", "machine": "ETCH-1", "state": "qualified", "throughput": 24, "cost": 2},
        {
            "operation": "008",
            "machine": "ET 02",
            "state": "in_progress",
            "throughput": 2,
            "cost": 2,
            "ready": "2027-01-31",
        },
    ]


def test_units_are_converted_and_an_unknown_one_is_refused(mapped):
    mapping = """
        table = "demand"
        [columns]
        product = "item"
        period = "month"
        quantity = { from = "qty", factor = 0.5, factor_by = "unit", factors = { WFR = 1, LOT = 25 } }
    """
    sheet = "item,month,qty,unit\nA,Jan,4,LOT\nA,Feb,4,wfr\n"
    assert by_period(mapped(mapping, sheet)) == {"Jan": 50, "Feb": 2}
    assert faults(mapped, mapping, sheet + "A,Mar,4,BOX\n") == [("unmapped-value", 4, "unit")]


def test_week_that_straddles_two_months_is_shared_by_days(mapped):
    result = mapped(WEEKLY, "item,day,qty\nA,2027-03-01,70\nA,2027-02-22,14\nA,2027-01-29,70\n")
    assert by_period(result) == {"Jan": 30, "Feb": 54, "Mar": 70}
    assert (result.totals.read, result.totals.placed) == (154, 154)
    assert "only some days of Jan and Mar" in result.warnings[0].message


def test_weeks_kept_apart_do_not_replace_each_other(mapped):
    result = mapped(WEEKLY + "apart = true", "item,day,qty\nA,2027-W05,7\nA,2027-W06,14\n")
    assert [(row["segment"], row["quantity"]) for row in result.data["demand"]] == [
        ("2027-02-01", 7),
        ("2027-02-08", 14),
    ]


def test_quantity_outside_the_calendar_is_refused_or_counted(mapped):
    sheet = "item,day,qty\nA,2027-03-29,70\nA,2028-01-03,0\n"
    assert faults(mapped, WEEKLY, sheet) == [("outside-calendar", 2, None)]
    totals = mapped(WEEKLY + 'outside = "drop"', sheet).totals
    assert (totals.read, totals.placed, totals.outside) == (70, 30, 40)


def test_amounts_for_the_same_days_add_up_only_when_asked(mapped):
    sheet = "item,day,qty\nA,2027-02-01,1\nA,2027-02-03,2\n"
    assert faults(mapped, WEEKLY, sheet) == [("duplicate-row", 3, None)]
    assert by_period(mapped('repeats = "add"\n' + WEEKLY, sheet)) == {"Feb": 3}


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ({"qty": "1,450"}, ("not-a-number", "data[1]", "qty")),
        ({"qty": -2}, ("out-of-range", "data[1]", "qty")),
        ({"qty": None}, ("missing", "data[1]", "qty")),
        ({"item": ""}, ("missing", "data[1]", "item")),
        ({"day": ""}, ("missing", "data[1]", "day")),
        ({"day": "01/02/2027"}, ("doubtful-date", "data[1]", "day")),
        ({"day": "9999-12-31"}, ("out-of-range", "data[1]", "day")),
        ({"day": "2027-02-30T00:00:00"}, ("bad-date", "data[1]", "day")),
    ],
)
def test_bad_cell_is_named_as_the_sender_knows_it_and_hides_in_no_sum(mapped, row, fault):
    good = {"item": "A", "day": "2027-02-01", "qty": 5}
    assert faults(mapped, 'repeats = "add"\n' + WEEKLY, [good, good | row]) == [fault]


def test_misspelt_filter_is_refused_rather_than_dropping_every_row(mapped):
    with pytest.raises(InputError, match='Did you mean "Plant"'):
        mapped('keep = { plnt = "1" }\n' + WEEKLY, "item,day,qty,Plant\nA,2027-02-01,1,1\n")


@pytest.mark.parametrize("product", ["TTL", "Result"])
def test_product_named_like_a_total_is_read(mapped, product):
    assert mapped(WIDE, f"item,Jan-27\nA,1\n{product},5\n").totals.read == 6


def test_wide_sheet_skips_blanks_and_its_totals(mapped):
    result = mapped(WIDE, "item,Jan-27,Feb,Mar-27,Total\nA,1,2,,3\nTotal,1,2,0,3\n")
    assert (by_period(result), result.totals.read) == ({"Jan": 1, "Feb": 2}, 3)
    assert [(warning.code, warning.row) for warning in result.warnings] == [("skipped-row", 3)]


@pytest.mark.parametrize(
    ("headings", "code"),
    [("Jan-27,Fbe-27", "bad-date"), ("2027-01-01,2027-01-02", "unknown-length"), ("a,b", "no-dates")],
)
def test_wide_sheet_with_doubtful_headings_is_refused(mapped, headings, code):
    assert faults(mapped, WIDE, f"item,{headings}\nA,1,2\n") == [(code, "sample.csv", None)]


@pytest.mark.parametrize(("cell", "code"), [("n/a", "not-a-number"), ("-4", "out-of-range")])
def test_bad_cell_of_a_wide_sheet_is_named_by_its_heading(mapped, cell, code):
    assert faults(mapped, WIDE, f"item,Jan-27,Feb-27\nA,1,{cell}\n") == [(code, 2, "Feb-27")]


def test_rows_that_come_before_any_calendar_are_not_dropped(mapped):
    sheet = "item,day,qty\nA,2027-02-01,1\n"
    assert faults(mapped, WEEKLY + 'outside = "drop"', sheet, ()) == [("no-calendar", "sample.csv", None)]


def test_snapshot_covers_its_own_periods_and_never_comes_from_no_rows(mapped):
    mapping = 'mode = "replace-periods"\nkeep = { item = "A" }\n' + WEEKLY
    data = mapped(mapping, "item,day,qty\nA,2027-02-01,1\n").data
    assert (data["mode"], data["scope"]) == ("replace", {"periods": ["Feb"]})
    assert mapped(mapping, "item,day,qty\nB,2027-02-01,1\n").data == {"demand": []}


@settings(derandomize=True, deadline=None)
@given(
    lengths=st.lists(st.integers(1, 40), min_size=2, max_size=8),
    slack=st.integers(-3, 3),
    start=st.integers(-20, 150),
    days=st.integers(0, 120),
)
def test_shares_lose_nothing_whatever_the_calendar(lengths, slack, start, days):
    def day(number):
        return date(2027, 1, 1) + timedelta(number)

    periods = [Period(str(a), day(a), day(max(a, b - 1 + slack))) for a, b in pairwise(accumulate(lengths))]
    owners = [
        next((p for p in periods if p.start <= day(n) <= p.end), None) for n in range(start, start + days + 1)
    ]
    expected = {owner: owners.count(owner) / len(owners) for owner in owners}
    assert dict(shares(Span(day(start), day(start + days)), periods[::-1])) == pytest.approx(expected)


def test_filters_tell_what_they_leave_out_and_warn_of_near_misses(mapped):
    mapping = WIDE + 'keep = { version = "00" }'
    result = mapped(mapping, "item,version,Jan 27\nA,0,5\nB,0,6\nC,07,1\n")
    assert result.left_out == {"version": {"0": 2, "07": 1}}
    assert [fault.code for fault in result.warnings] == ["no-rows", "alike-names"]


def test_an_unquoted_comma_does_not_shift_a_sheets_amounts(mapped):
    sheet = "item,Jan 27,Feb 27\nA,5,6\nB,1,200,7\n"
    assert faults(mapped, WIDE, sheet) == [("too-many-fields", 3, None)]


def test_a_month_with_no_year_is_not_dropped(mapped):
    assert faults(mapped, WIDE, "item,Jan 27,February\nA,5,6\n") == [("bad-date", "sample.csv", None)]


def test_a_point_in_a_file_parted_by_commas_is_a_decimal_point(mapped):
    assert by_period(mapped(WIDE, "item,Jan 27\nA,1.125\n")) == {"Jan": 1.125}


def test_start_and_end_settle_day_and_month_together(mapped):
    mapping = DEMAND + 'format.date_order = "mdy"\ndates = { start = "a", end = "b" }'
    assert by_period(mapped(mapping, "item,a,b,qty\nA,01/02/2027,28/02/2027,9\n")) == {"Feb": 9}
    doubtful = mapped(mapping, "item,a,b,qty\nA,01/02/2027,01/03/2027,9\n")
    assert (by_period(doubtful), doubtful.warnings[0].code) == ({"Jan": 9}, "guessed-date")


def test_a_date_may_be_a_list_as_spring_writes_it(mapped):
    assert by_period(mapped(WEEKLY, [{"item": "A", "day": [2027, 2, 1], "qty": 7}])) == {"Feb": 7}


def test_a_flood_of_bad_cells_is_cut_short(mapped):
    sheet = "item,day,qty\n" + "A,2027-02-01,n/a\n" * (MAX_ERRORS + 1)
    assert faults(mapped, WEEKLY, sheet) == [("not-a-number", row + 2, "qty") for row in range(MAX_ERRORS)]


def test_a_process_time_of_0_gives_no_throughput(mapped):
    mapping = """
        table = "qualifications"
        [columns]
        operation = "step"
        machine = "tool"
        state = { value = "qualified" }
        throughput = { from = "minutes", invert = true, factor = 60 }
    """
    assert faults(mapped, mapping, "step,tool,minutes\netch,E1,0\n") == [("out-of-range", 2, "minutes")]


@pytest.mark.parametrize(
    ("keys", "cell", "code"),
    [
        ('end = "until"', "2027-01-31", "out-of-range"),
        ('end = "until"\nend_included = false', "2027-02-01", "out-of-range"),
        ('end = "until"', "soon", "bad-date"),
        ('length_by = "until"\nlengths = { W = "week" }', "M", "unmapped-value"),
    ],
)
def test_a_row_that_covers_no_known_days_is_refused(mapped, keys, cell, code):
    mapping, sheet = f'{DEMAND}[dates]\nstart = "day"\n{keys}', f"item,day,until,qty\nA,2027-02-01,{cell},7\n"
    assert faults(mapped, mapping, sheet) == [(code, 2, "until")]


@pytest.mark.parametrize(("length", "days"), [("day", ("02-10", "02-12")), ("week", ("02-08", "02-22"))])
def test_a_series_starts_with_the_span_under_way_and_a_blank_keeps_its_place(mapped, length, days):
    rows = mapped(f'{SERIES}length = "{length}"\napart = true', [{"item": "A", "qty": "5; ;7"}]).data[
        "demand"
    ]
    assert {row["segment"]: row["quantity"] for row in rows} == {f"2027-{days[0]}": 5, f"2027-{days[1]}": 7}


def test_a_series_that_would_outrun_all_dates_is_refused(mapped):
    row = {"item": "A", "day": "8990-01-01", "qty": ";" * 2000}
    mapping = SERIES + 'start = "day"\nlength = "year"'
    assert faults(mapped, mapping, [row]) == [("out-of-range", "data[0]", "qty")]


def test_the_limit_on_rows_counts_each_amount_of_a_wide_row(mapped, monkeypatch):
    monkeypatch.setattr("qualplan.mapping.converting.Limits", partial(Limits, max_rows=2))
    assert by_period(mapped(WIDE, "item,Jan,Feb,Mar\nA,1,2,\n")) == {"Jan": 1, "Feb": 2}
    assert faults(mapped, WIDE, "item,Jan,Feb,Mar\nA,1,2,3\n") == [("too-many-rows", "sample.csv", None)]


def test_rows_with_no_period_cannot_replace_periods(mapped):
    mapping = 'table = "capacity"\nmode = "replace-periods"\ncolumns = { machine = "tool", hours = "h" }'
    assert faults(mapped, mapping, "tool,h\nE1,600\n") == [("bad-scope", "data.scope.periods", None)]


def test_blank_rows_and_repeated_headers_are_no_records(mapped):
    result = mapped(WIDE, "item,Jan,Feb\nA,1,\n,,\nitem,Jan,Feb\nB,,2\n")
    assert (by_period(result), result.rows_read, result.warnings) == ({"Jan": 1, "Feb": 2}, 2, ())


def test_a_field_with_two_columns_is_refused(mapped):
    assert faults(mapped, WEEKLY, "item,day,qty,Qty\nA,2027-02-01,1,2\n") == [("repeated-field", 1, None)]


def test_of_two_sheets_with_the_fields_one_must_be_named(mapped, tmp_path):
    book, path = Workbook(), tmp_path / "plan.xlsx"  # its first sheet stays empty
    for name, quantity in (("Draft", 1), ("Final", 2)):
        sheet = book.create_sheet(name)
        sheet.append(["item", "Feb"])
        sheet.append(["A", quantity])
    book.save(path)
    assert faults(mapped, WIDE, path) == [("several-sheets", "Draft", None)]
    assert by_period(mapped(WIDE + 'sheet = "final"', path)) == {"Feb": 2}
    with pytest.raises(InputError, match=r'no sheet "Finl"\. Did you mean "Final"'):
        mapped(WIDE + 'sheet = "Finl"', path)
