"""The shipped mappings, on made-up data in each system's layout."""

from collections import Counter
from datetime import date

import openpyxl
import pytest

PIR_HEADER = {"Product": "A", "Plant": "1000", "MRPArea": "1000", "PlndIndepRqmtVersion": "00"}
PIR_ITEMS = [
    {
        "PeriodType": "M",
        "PlndIndepRqmtPeriodStartDate": "/Date(1798761600000)/",
        "PlannedQuantity": "310.000",
    },
    {"PeriodType": "W", "PlndIndepRqmtPeriodStartDate": "2027-02-26T00:00:00+09:00", "PlannedQuantity": "70"},
]
PIR_ROWS = [PIR_HEADER | item for item in PIR_ITEMS]
SIMULATION = PIR_ROWS[0] | {"PlndIndepRqmtVersion": "01"}
FREPPLE_KEYS = "Forecast,Item,Customer,Location"


def totals(result):
    summed = Counter()
    for row in result.data["demand"]:
        summed[row["product"], row["period"]] += row["quantity"]
    return summed


@pytest.mark.parametrize(
    "message",
    [
        {"d": {"results": [*PIR_ROWS, SIMULATION]}},
        {"value": PIR_ROWS},
        {"message": PIR_ROWS, "level": "INFO"},
        {"d": PIR_HEADER | {"to_PlndIndepRqmtItem": {"results": PIR_ITEMS}}},
    ],
)
def test_sap_planned_independent_requirements(mapped, message):
    assert totals(mapped("sap-pir", message)) == {("A", "Jan"): 310, ("A", "Feb"): 30, ("A", "Mar"): 40}


def test_sap_ibp_key_figures_keep_customers_apart(mapped):
    row = {"PRDID": "A", "LOCID": "", "PERIODID2_TSTAMP": "2027-02-01T01:00:00", "CONSENSUSDEMAND": "12.500"}
    result = mapped("sap-ibp", {"kf_data": [row | {"CUSTID": "0042"}, row | {"CUSTID": "0043"}]})
    assert [(r["segment"], r["period"], r["quantity"]) for r in result.data["demand"]] == [
        ("0042", "Feb", 12.5),
        ("0043", "Feb", 12.5),
    ]


def test_sap_ibp_series_starts_with_the_month_under_way(mapped):
    mapping = 'extends = "sap-ibp-series"\ncolumns.product = { from = "GroupID", values = { 3 = "A" } }'
    rows = [
        {"GroupID": 3, "SemanticKeyFigure": figure, "ResultData": "1.5;2"}
        for figure in ("FORECAST", "EXPOST")
    ]
    assert totals(mapped(mapping, {"_AlgorithmDataOutput": rows})) == {("A", "Feb"): 1.5, ("A", "Mar"): 2}


@pytest.mark.parametrize("buckets", ["Jan 27,Feb 27,Mar 27", "1/1/2027,2/1/2027,3/1/2027"])
def test_frepple_forecast_report(mapped, buckets):
    sheet = (
        f"{FREPPLE_KEYS},Data field,{buckets}\nf,A,c,l,Forecastbaseline,5,6,7\nf,A,c,l,Orders total,1,1,1\n"
    )
    assert totals(mapped("frepple", sheet)) == {("A", "Jan"): 5, ("A", "Feb"): 6, ("A", "Mar"): 7}


def test_frepple_list_ends_the_day_before_its_end_date(mapped):
    sheet = f"{FREPPLE_KEYS},start date,end date,Forecastoverride\nf,A,c,l,1/1/2027,3/1/2027,590\n"
    assert totals(mapped("frepple-list", sheet)) == {("A", "Jan"): 310, ("A", "Feb"): 280}


def test_frepple_workbook_gives_its_open_orders(mapped, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Name", "Owner"])
    sheet = book.create_sheet("sales order")
    sheet.append(["Name", "Customer", "Item", "Location", "Due", "Status", "Quantity"])
    for status, quantity in [("open", 3), ("open", 4), ("closed", 100)]:
        sheet.append(["order", "c", "A", "l", date(2027, 2, 9), status, quantity])
    book.save(tmp_path / "model.xlsx")
    assert totals(mapped("frepple-orders", tmp_path / "model.xlsx")) == {("A", "Feb"): 7}


@pytest.mark.parametrize(
    ("mapping", "sample", "total"),
    [
        ("frepple", "frepple_wide_bucket_names.csv", 432),
        ("frepple", "frepple_wide_dates.csv", 432),
        ("frepple-list", "frepple_list_start_end.csv", 200),
        ("frepple-orders", "frepple_forecast_netting.xlsx", 1390),
        ("sap-ibp", "sap_ibp_keyfigures_long.json", 100),
        ("sap-ibp-series", "sap_ibp_external_forecast.json", 12082),
        ("sap-pir", "sap_pir_items_iso_dates.json", 0),
        ("sap-pir", "sap_pir_items_odata_dates.json", 0),
    ],
)
def test_vendors_own_samples_keep_their_totals(mapped, shared, mapping, sample, total):
    found = totals(mapped(mapping, shared / "data/erp_samples" / sample, None))
    assert found
    assert found.total() == pytest.approx(total)
