"""What the `data` of the messages may hold, and how a refusal names the field."""

from datetime import date

import pytest

from qualplan.fab.tables import TABLES
from qualplan.messages.refusal import MAX_ERRORS
from qualplan.messages.rows import ROWS
from tests.support.deliveries import ROW, accepted, event, read, refused

PAIR = {"operation": "etch", "machine": "M1", "state": "in_progress"}


@pytest.mark.parametrize("table", TABLES)
def test_messages_and_files_have_the_same_columns(table):
    assert set(ROWS[table].__annotations__) == set(TABLES[table].columns)


def test_column_left_out_differs_from_null():
    rows = [PAIR, PAIR | {"machine": "M2", "cost": None}]
    left_out, null = accepted({"qualifications": rows}, "qualification.state").data.tables["qualifications"]
    assert "cost" not in left_out
    assert null["cost"] is None


def test_state_from_a_serializer_that_writes_every_field_clears_no_master_data():
    row = PAIR | {"throughput": None, "cost": None, "leadTime": None}
    assert accepted([row], "qualification.state").data.tables["qualifications"] == [PAIR]


def test_empty_table_counts_and_null_table_does_not():
    data = {"mode": "replace", "budgets": [], "demand": None}
    assert accepted(data).data.tables == {"budgets": []}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("2027-02-03", date(2027, 2, 3)),
        ("2027-02-03T00:00:00+09:00", date(2027, 2, 3)),
        ("/Date(1801612800000)/", date(2027, 2, 3)),
        ("/Date(1801612800000-0300)/", date(2027, 2, 3)),
        ("/Date(-86400000)/", date(1969, 12, 31)),
        ("9999-12-31", date(2200, 12, 31)),
        ("2027-02", "2027-02"),
        ("20270203", "20270203"),
    ],
)
def test_expiry_is_a_date_or_a_period_label(given, expected):
    message = accepted({"qualifications": [PAIR | {"expires": given}]}, "qualification.state")
    assert message.data.tables["qualifications"][0]["expires"] == expected


def test_identifiers_stay_text():
    rows = [ROW | {"product": "007"}, ROW | {"product": 7}, ROW | {"product": " P 9 "}]
    assert [row["product"] for row in accepted({"demand": rows}).data.tables["demand"]] == ["007", "7", "P 9"]


@pytest.mark.parametrize(
    ("column", "value", "code"),
    [
        ("quantity", -1, "out-of-range"),
        ("quantity", 1e300, "out-of-range"),
        ("quantity", float("nan"), "not-finite"),
        ("quantity", float("inf"), "not-finite"),
        ("quantity", "1e999", "not-finite"),
        *[
            ("quantity", bad, "not-a-number")
            for bad in ("NaN", "", "1,450", "1_450", True, None, [1], 10**400)
        ],
        ("deviation", 1451, "out-of-range"),
        ("product", "P\0", "bad-text"),
        ("product", "P\x1b[2J", "bad-text"),
        ("product", "\ud800", "bad-text"),
        ("product", "P" * 201, "too-long"),
        ("product", " ", "missing"),
        ("product", 7.5, "wrong-type"),
        ("quantitty", 3, "unknown-field"),
    ],
)
def test_bad_value_is_refused_by_its_field(column, value, code):
    rows = [ROW | {"product": "fine"}, ROW | {column: value}]
    assert refused(event({"demand": rows})) == {f"data.demand[1].{column}": code}


@pytest.mark.parametrize(
    ("kind", "data", "errors"),
    [
        ("demand.update", {"mode": "replace", "value": [ROW]}, {"data.value": "unknown-field"}),
        ("master.data", {}, {"data": "missing"}),
        ("master.data", None, {"data": "wrong-type"}),
        ("master.data", {"routes": {"a": 1}}, {"data.routes": "wrong-type"}),
        ("master.data", {"routes": [3]}, {"data.routes[0]": "wrong-type"}),
        ("demand.update", {"demand": [], "capacity": []}, {"data.capacity": "unknown-field"}),
        ("demand.update", {"demand": [], "mode": "upsert"}, {"data.mode": "bad-value"}),
        ("demand.update", {"demand": [ROW, ROW]}, {"data.demand[1]": "duplicate-row"}),
        (
            "master.data",
            {"qualifications": [PAIR, PAIR | {"cost": 2}]},
            {"data.qualifications[1]": "duplicate-row"},
        ),
        (
            "master.data",
            {"qualifications": [PAIR | {"throughput": 0}]},
            {"data.qualifications[0].throughput": "out-of-range"},
        ),
        (
            "master.data",
            {"qualifications": [PAIR | {"ready": "2027-02-30"}]},
            {"data.qualifications[0].ready": "bad-value"},
        ),
        (
            "master.data",
            {"qualifications": [PAIR | {"lead_time": 1.5}]},
            {"data.qualifications[0].lead_time": "not-a-number"},
        ),
        (
            "master.data",
            {"periods": [{"period": "1", "start": "2027-02-01", "end": "2027-01-31"}]},
            {"data.periods[0].end": "out-of-range"},
        ),
        (
            "capacity.update",
            {"capacity": [{"machine": "M", "max_utilization": 95}]},
            {"data.capacity[0].max_utilization": "out-of-range"},
        ),
        ("order.decision", {"decision": "maybe"}, {"data.order_id": "missing", "data.decision": "bad-value"}),
        (
            "demand.update",
            {"demand": [], "part": {"of": "x", "number": 3, "count": 2}},
            {"data.part.number": "out-of-range"},
        ),
    ],
)
def test_bad_data_is_refused_by_its_field(kind, data, errors):
    assert refused(event(data, kind), kind) == errors


@pytest.mark.parametrize(
    ("mode", "scope", "errors"),
    [
        ("merge", {"periods": ["2027-04"]}, {"data.scope": "bad-scope"}),
        ("replace", {"periods": []}, {"data.scope.periods": "bad-scope"}),
        ("replace", {"machines": ["M1"]}, {"data.scope.machines": "bad-scope"}),
        ("replace", {"periods": ["2027-05"]}, {"data.demand[0].period": "outside-scope"}),
        ("replace", {"products": ["P1"]}, {"data.scope.products": "unknown-field"}),
    ],
)
def test_scope_that_could_remove_too_much_is_refused(mode, scope, errors):
    assert refused({"mode": mode, "scope": scope, "demand": [ROW]}) == errors


def test_errors_of_envelope_and_all_rows_come_together():
    rows = [ROW | {"quantity": -1}, ROW, {"product": "P2", "period": "x", "quantty": 1}]
    refusal = read(event({"demand": rows}, time="soon"))
    assert (refusal.id, refusal.source, refusal.kind) == ("m1", "erp", "demand.update")
    assert [error.field.removeprefix("data.demand") for error in refusal.errors] == [
        "time",
        "[0].quantity",
        "[2].quantity",
        "[2].quantty",
    ]
    assert 'Is it "quantity"?' in refusal.errors[-1].message


def test_errors_are_cut_off():
    assert len(read({"demand": [{}] * 10_000}).errors) == MAX_ERRORS
