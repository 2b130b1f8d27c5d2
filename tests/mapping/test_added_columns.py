"""Mapping files that fill offsets, WIP and ranges, and that send a group's order as flat rows."""

import pytest

from qualplan.fab.faults import InputError
from qualplan.mapping.flat_orders import flat_bodies
from qualplan.mapping.loading import load_mapping
from tests.mapping.test_converting import faults

LOTS = 'table = "wip"\nmode = "replace"\ncolumns = { product = "item", started = "day", quantity = "qty" }\n'
RANGE = """
    table = "demand"
    repeats = "add"
    dates = { start = "day", length = "week" }
    [columns]
    product = "item"
    quantity = { from = "qty", factor_by = "uom", factors = { WFR = 1, LOT = 25 } }
    quantity_high = "most"
    quantity_low = { from = "least", factor = 1 }
"""
HEADER = "item,day,qty,uom,least,most\n"


def test_lots_of_one_day_add_up_if_the_mapping_says_so(mapped):
    sample = "item,day,qty\nA,2026-12-14T06:00:00,25\nA,2026-12-14T18:00:00,24\nA,2026-12-15,25\n"
    result = mapped('repeats = "add"\n' + LOTS, sample)
    assert (result.kind, result.data["mode"]) == ("wip.update", "replace")
    assert [(r["started"], r["quantity"]) for r in result.data["wip"]] == [
        ("2026-12-14", 49),
        ("2026-12-15", 25),
    ]
    assert faults(mapped, LOTS, sample) == [("duplicate-row", 3, None)]
    assert faults(mapped, LOTS, "item,day,qty\nA,2026-W51,25\n") == [("bad-date", 2, "day")]


def test_wip_has_no_periods_to_be_spread_over(mapping_file):
    with pytest.raises(InputError, match="does not go with the table wip"):
        load_mapping(mapping_file(LOTS + 'dates = { start = "day" }'))


def test_steps_add_up_by_their_offset(mapped):
    mapping = """
        table = "routes"
        repeats = "add"
        [columns]
        product = "item"
        operation = "recipe"
        visits = { value = 1 }
        offset_days = { from = "weeks", factor = 7 }
    """
    rows = mapped(mapping, "item,recipe,weeks\nA,cut,-2\nA,cut,-2\nA,cut,0\nA,cut,\n").data["routes"]
    assert [(row["offset_days"], row["visits"]) for row in rows] == [(-14, 2), (0, 2)]


def test_a_range_is_converted_and_spread_with_its_quantity(mapped):
    rows = mapped(RANGE, HEADER + "A,2027-01-29,7,LOT,70,14\n").data["demand"]
    assert [(r["period"], r["quantity_low"], r["quantity"], r["quantity_high"]) for r in rows] == [
        ("Jan", 30, 75, 150),
        ("Feb", 40, 100, 200),
    ]


def test_a_row_without_a_range_adds_its_quantity_to_both_ends(mapped):
    result = mapped(RANGE, HEADER + "A,2027-01-04,0,WFR,0,500\nA,2027-01-11,70,WFR,,\n")
    (row,) = result.data["demand"]
    assert (row["quantity_low"], row["quantity"], row["quantity_high"]) == (70, 70, 570)
    assert ("mixed-range", 3) in [(warning.code, warning.row) for warning in result.warnings]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("A,2027-01-11,70,WFR,0,60", ("out-of-range", 3, "most")),
        ("A,2027-06-07,0,WFR,0,60", ("outside-calendar", 3, None)),
    ],
)
def test_a_range_that_is_wrong_or_has_no_period_does_not_hide(mapped, row, fault):
    assert faults(mapped, RANGE, f"{HEADER}A,2027-01-04,0,WFR,0,500\n{row}\n") == [fault]


@pytest.mark.parametrize(
    ("field", "rows"), [("operation", [("coat", 5), ("cut", 0)]), ("operations", [("coat, cut", 5)])]
)
def test_a_flat_order_names_every_operation_of_its_group(mapping_file, field, rows):
    mapping = load_mapping(mapping_file(f'orders = {{ Recipe = "{field}", Cost = "cost" }}'))
    order = {"operation": "coat", "operations": ["coat", "cut"], "cost": 5}
    (body,) = flat_bodies({"orders": [order]}, mapping)
    assert [tuple(row.values()) for row in body] == rows
