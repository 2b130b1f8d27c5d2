"""Offsets, WIP, ranges, outages and groups in messages."""

from datetime import date

import pytest

from tests.support.deliveries import ROW, accepted, event, refused

STEP = {"product": "P1", "operation": "etch", "visits": 1}
LOTS = {"product": "P1", "started": "2026-12-14", "quantity": 50}
PAIR = {"operation": "etch", "machine": "M1", "state": "qualifiable"}


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "code"),
    [
        ("routes", STEP, "offset_days", -10_001, "out-of-range"),
        ("routes", STEP, "offset_days", "3 weeks", "not-a-number"),
        ("demand", ROW, "quantity_low", 1451, "out-of-range"),
        ("demand", ROW, "quantity_high", 0, "out-of-range"),
        ("capacity", {"machine": "M1"}, "outage_share", 50, "out-of-range"),
        ("qualifications", PAIR, "upkeep_cost", -1, "out-of-range"),
        ("qualifications", PAIR, "qualification_group", True, "wrong-type"),
        ("wip", LOTS, "started", "last week", "bad-value"),
        ("wip", LOTS, "quantity", -25, "out-of-range"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(table, row, column, value, code):
    assert refused({table: [row | {column: value}]}, "master.data") == {f"data.{table}[0].{column}": code}


def test_a_product_may_visit_an_operation_on_several_days_but_once_on_each():
    rows = [STEP, STEP | {"offsetDays": "-12.5"}, STEP | {"offset_days": 30}]
    read = accepted({"routes": rows}, "master.data").data.tables["routes"]
    assert [row.get("offset_days") for row in read] == [None, -12.5, 30]
    again = STEP | {"offset_days": 0, "visits": 2}
    assert refused({"routes": [*rows, again]}, "master.data") == {"data.routes[3]": "duplicate-row"}


def test_two_like_lots_of_one_day_are_refused_and_not_taken_for_one():
    assert refused([LOTS, LOTS], "wip.update") == {"data.wip[1]": "duplicate-row"}


@pytest.mark.parametrize(
    ("body", "key", "bound"),
    [
        (event({"wip": [LOTS]}, "wip.update"), "wip.update", False),
        ({"Product": "P1", "Started": [2026, 12, 14], "Quantity": "50"}, "wip.update", False),
        ({"d": {"results": [LOTS | {"started": "2026-12-14T23:30:00-08:00"}]}}, "wip.update", True),
        ({"WIP": [LOTS]}, "mes.lots", True),
    ],
)
def test_wip_comes_in_any_dialect(body, key, bound):
    message = accepted(body, key, bound=bound)
    assert (message.kind, message.data.tables) == (
        "wip.update",
        {"wip": [LOTS | {"started": date(2026, 12, 14)}]},
    )


def test_another_systems_own_key_for_other_tables_may_be_wip_update():
    assert accepted({"demand": [ROW]}, "wip.update", bound=True).kind == "demand.update"
