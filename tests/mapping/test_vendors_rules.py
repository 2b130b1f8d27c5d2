"""What SAP and frePPLe mean by their fields, and replies that are only one page."""

from collections import Counter
from datetime import date, timedelta

import pytest

from qualplan.fab.faults import InputError


def totals(result):
    summed = Counter()
    for row in result.data["demand"]:
        summed[row["period"]] += row["quantity"]
    return pytest.approx(summed)


def refusal(mapped, *arguments):
    with pytest.raises(InputError) as raised:
        mapped(*arguments)
    return raised.value.faults[0]


def key_figures(level, *starts, amount=90, **more):
    return [{"PRDID": "A", f"PERIODID{level}_TSTAMP": s, "CONSENSUSDEMAND": amount, **more} for s in starts]


@pytest.mark.parametrize(
    ("rows", "expected", "warned"),
    [
        (key_figures(2, "2027-01-01"), {"2027-01": 31, "2027-02": 28, "2027-03": 31}, True),
        (key_figures(3, "2027-01-01", "2027-04-01"), {"2027-01": 90, "2027-04": 90}, False),
        (key_figures(3, "2027-02-01", PERIODID2_TSTAMP="2027-01-01"), {"2027-02": 90}, False),
        (key_figures(3, "2027-02-01", PERIODID4_TSTAMP=None), {"2027-02": 90}, False),
        (key_figures(4, "2027-03-29", amount=70), {"2027-03": 30, "2027-04": 40}, False),
        (key_figures(2, "2027-01-01", "2027-02-01"), {"2027-01": 90, "2027-02": 90}, True),
    ],
)
def test_an_ibp_amount_lasts_as_long_as_its_level(mapped, rows, expected, warned):
    result = mapped("sap-ibp", {"d": {"results": rows}}, None)
    assert totals(result) == expected
    assert ("guessed-length" in {warning.code for warning in result.warnings}) == warned


def test_ibp_quarters_leave_no_month_empty(mapped):
    sheet = "PRDID,PERIODID2_TSTAMP,CONSENSUSDEMAND\nA,2027-01-01,90\nA,2027-04-01,91\n"
    result = mapped("sap-ibp", sheet, None)
    assert totals(result) == {f"2027-0{n}": days for n, days in enumerate((31, 28, 31, 30, 31, 30), 1)}
    assert not result.warnings


def test_ibp_dates_that_may_start_fiscal_quarters_are_refused_until_the_length_is_set(mapped):
    rows = key_figures(2, "2027-02-01", "2027-05-01", amount=89)
    fault = refusal(mapped, "sap-ibp", rows, None)
    assert (fault.code, fault.column) == ("unknown-length", "PERIODID2_TSTAMP")
    assert "dates.length" in fault.message
    assert totals(mapped('extends = "sap-ibp"\ndates.length = "quarter"', rows[:1], None)) == {
        "2027-02": 28,
        "2027-03": 31,
        "2027-04": 30,
    }


@pytest.mark.parametrize(("own", "level"), [('length = "month"', 2), ('start = "PERIODID0_TSTAMP"', 0)])
def test_a_file_that_extends_sap_ibp_keeps_its_own_field_and_length(mapped, own, level):
    rows = key_figures(level, "2027-01-01", PERIODID4_TSTAMP="2027-01-04")
    assert totals(mapped(f'extends = "sap-ibp"\ndates.{own}', rows)) == {"Jan": 90}


def requirement(version, active, quantity):
    item = {"PeriodType": "M", "PlndIndepRqmtPeriodStartDate": "2027-02-01", "PlannedQuantity": quantity}
    header = {"Product": "A", "Plant": "P", "PlndIndepRqmtVersion": version, "PlndIndepRqmtIsActive": active}
    return header | {"to_PlndIndepRqmtItem": [item]}


@pytest.mark.parametrize(("yes", "no"), [("X", ""), (True, False), ("x", None)])
def test_the_active_flag_decides_which_requirements_count_whatever_their_version(mapped, yes, no):
    result = mapped(
        "sap-pir", [requirement("00", no, 1), requirement("01", yes, 10), requirement("02", no, 100)]
    )
    assert totals(result) == {"Feb": 10}
    assert sum(result.left_out["PlndIndepRqmtIsActive"].values()) == 2


def test_two_active_versions_add_up_and_version_00_keeps_its_segment(mapped):
    rows = mapped("sap-pir", [requirement("00", "X", 1), requirement("01", "X", 10)]).data["demand"]
    assert [(row["segment"], row["quantity"]) for row in rows] == [("P", 1), ("P 01", 10)]


def test_a_file_that_extends_sap_pir_keeps_the_version_that_it_names(mapped):
    mapping = 'extends = "sap-pir"\nkeep.PlndIndepRqmtVersion = ["01"]'
    rows = mapped(mapping, [requirement("00", "X", 1), requirement("01", "", 10)]).data["demand"]
    assert [(row["segment"], row["quantity"]) for row in rows] == [("P", 10)]


def test_a_frepple_order_with_no_status_is_open(mapped):
    orders = (f"A,l,c,{status},2027-01-05,{10**n}" for n, status in enumerate(["open", "", "closed"]))
    sheet = "\n".join(["Item,Location,Customer,Status,Due,Quantity", *orders])
    assert totals(mapped("frepple-orders", sheet)) == {"Jan": 11}


def forecast(*buckets):
    return (
        f"Item,Customer,Location,Data field,{','.join(buckets)}\nA,c,l,Total forecast{',7' * len(buckets)}\n"
    )


@pytest.mark.parametrize(
    "monday", [date(2024, 12, 30), date(2026, 1, 26), date(2026, 12, 28), date(2027, 3, 29)]
)
def test_a_frepple_week_counts_from_the_first_monday_of_the_year(mapped, monday):
    days = Counter(f"{monday + timedelta(n):%Y-%m}" for n in range(7))
    assert totals(mapped("frepple", forecast(f"{monday:%y W%W}"), None)) == days


def test_iso_weeks_stay_iso_weeks(mapped):
    iso = {"2025-12": 3, "2026-01": 4}
    assert totals(mapped("frepple", forecast("2026-W01"), None)) == iso
    assert totals(mapped('extends = "frepple"\ndates.weeks = "iso"', forecast("26 W01"), None)) == iso
    assert 'dates.weeks = "iso"' in refusal(mapped, "frepple", forecast("26 W52", "26 W53"), None).message


PAGES = [
    ({"d": {"results": [requirement("00", "X", 1)], "__next": "Pir?$skiptoken=1"}}, "d.__next"),
    ({"value": [requirement("00", "X", 1)], "@odata.count": 2}, "@odata.count"),
    (
        {"value": [requirement("00", "X", 1) | {"to_PlndIndepRqmtItem@odata.nextLink": "Items?$skip=1"}]},
        "value[0].to_PlndIndepRqmtItem@odata.nextLink",
    ),
    ({"_msgid": "1", "payload": [requirement("00", "X", 1)], "@odata.nextLink": "more"}, "@odata.nextLink"),
]


@pytest.mark.parametrize(("page", "place"), PAGES)
@pytest.mark.parametrize("key", ['mode = "replace"', 'mode = "replace-periods"', 'repeats = "add"'])
def test_one_page_of_a_reply_neither_replaces_nor_adds_up(mapped, key, page, place):
    fault = refusal(mapped, f'extends = "sap-pir"\n{key}', page)
    assert (fault.code, fault.place) == ("one-page", f"sample.json data.{place}")


@pytest.mark.parametrize(("page", "place"), PAGES)
def test_one_page_of_a_reply_merges_with_a_warning(mapped, page, place):
    result = mapped("sap-pir", page)
    assert totals(result) == {"Feb": 1}
    assert [(warning.code, warning.place) for warning in result.warnings] == [("one-page", f"data.{place}")]
