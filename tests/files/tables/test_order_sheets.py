import csv
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from openpyxl import load_workbook

from qualplan.fab.faults import InputError
from qualplan.fab.results import Order, Reason
from qualplan.files.tables.order_sheets import read_decisions, write_orders
from qualplan.orders.state.records import TrackedOrder

DAY = date(2027, 1, 4)


def tracked(order_id):
    return TrackedOrder(
        *("etch", "=1+1", "<script>", "2027-01", "2027-03", 2.5),
        order_id=order_id,
        state="proposed",
        start_by=DAY,
        reason=Reason("Relieves E1 in March."),
        proposed_on=DAY,
        changed_on=DAY,
    )


ORDERS = [tracked(order_id) for order_id in ("=1+1", "007", "1e3")]


def test_a_workbook_keeps_text_and_reads_back_its_decisions(tmp_path):
    path = tmp_path / "orders.xlsx"
    write_orders(ORDERS, path)
    book = load_workbook(path)
    first = {heading.value: cell for heading, cell in zip(book.active[1], book.active[2], strict=True)}
    assert (first["operation"].value, first["operation"].data_type) == ("=1+1", "s")
    assert (first["cost"].value, first["reason"].value) == (2.5, "Relieves E1 in March.")
    book.active["B2"], book.active["B3"], book.active["C3"] = "Accept", "no", "Tool is sold"
    book.save(path)
    assert read_decisions(path) == (("=1+1", "accepted", None, 2), ("007", "rejected", "Tool is sold", 3))


def test_a_workbook_keeps_the_time_zone_of_a_decision(tmp_path):
    decided = replace(ORDERS[0], decided_at=datetime(2027, 1, 4, 6, 30, 0, 250, tzinfo=UTC))
    write_orders([decided], tmp_path / "orders.xlsx")
    row = dict(zip(*load_workbook(tmp_path / "orders.xlsx").active.values, strict=True))
    assert row["decided_at"] == "2027-01-04T06:30:00+00:00"


def test_a_csv_file_keeps_text_and_reads_back_its_decisions(tmp_path):
    path = tmp_path / "orders.csv"
    write_orders(ORDERS, path)
    assert read_decisions(path) == ()
    rows = list(csv.reader(path.read_text().splitlines()))
    assert not any(field.startswith("=") for row in rows for field in row)
    rows[1][1] = "REJECTED"
    path.write_text("\r\n".join(";".join(row) for row in rows), encoding="utf-16")
    assert read_decisions(path) == (("=1+1", "rejected", None, 2),)


@pytest.mark.parametrize("count", [0, 1])
def test_a_plan_has_no_decision_columns(tmp_path, count):
    write_orders([Order("etch", "op", "E1", "2027-01", "2027-02", 1.0)] * count, tmp_path / "plan.csv")
    lines = ["work_center,operation,machine,start_period,ready_period,cost", "etch,op,E1,2027-01,2027-02,1"]
    assert (tmp_path / "plan.csv").read_text().splitlines() == lines[: count + 1]


def test_in_a_hand_made_list_the_reason_is_the_deciders(tmp_path):
    (tmp_path / "list.csv").write_text("Order,Decision,Reason\na,reject,No budget\n")
    assert read_decisions(tmp_path / "list.csv") == (("a", "rejected", "No budget", 2),)


def test_every_fault_of_a_sheet_comes_at_once(tmp_path):
    (tmp_path / "list.csv").write_text("order_id,decision\na,acepted\n,yes\nb,yes\nb,no\nc,x\n")
    with pytest.raises(InputError) as caught:
        read_decisions(tmp_path / "list.csv")
    codes = [(fault.row, fault.code) for fault in caught.value.faults]
    assert codes == [
        (2, "unknown-decision"),
        (3, "missing-value"),
        (5, "duplicate-row"),
        (6, "unknown-decision"),
    ]


def test_another_kind_of_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.csv or \.xlsx"):
        write_orders(ORDERS, tmp_path / "orders.pdf")


def test_the_order_of_a_group_lists_its_operations_in_the_last_column(tmp_path):
    single = Order("etch", "a", "E1", "2027-01", "2027-02", 1.0)
    write_orders([single, replace(single, machine="E2", operations=("a", "b"))], tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text().splitlines()
    assert [line.rpartition(",")[2] for line in lines] == ["operations", "", "a; b"]
