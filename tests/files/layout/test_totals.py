"""Totals are known by their sums, whatever they are called."""

import pytest

from qualplan.files.style import Style

HEAD = "Product,Customer,Jan-27,Feb-27,Mar-27\n"
A, B = "A,K,600,500,400\nA,L,300,350,100\n", "B,K,50,60,70\nB,M,900,800,700\n"
SUM_A, SUM_B, ALL = "900,850,500\n", "950,860,770\n", "1850,1710,1270\n"


def demand_and_codes(folder, text, **style):
    inspection = folder.inspect(Style(**style), demand=text)
    total = inspection.fab and sum(row.quantity for row in inspection.fab.demand)
    return total, [fault.code for fault in inspection.faults]


@pytest.mark.parametrize(
    "body",
    [
        f"{A}A,Razem,{SUM_A}{B}B,Razem,{SUM_B}",
        f"{A}A,Итого A,{SUM_A}{B}B,Итого B,{SUM_B}Всего,,{ALL}",
        f"{A}A Toplam,,{SUM_A}{B}B Toplam,,{SUM_B}Genel,,{ALL}",
        f"A,,{SUM_A}{A}B,,{SUM_B}{B}",
        f"A,小計,{SUM_A}{A}B,小計,{SUM_B}{B}",
        f"{A},,{SUM_A}{B},,{SUM_B}",
        f"Sensors,,{SUM_A}{A}Power,,{SUM_B}{B}",
        f"A,K,600,500,400\n,L,300,350,100\n,Ergebnis,{SUM_A}B,K,50,60,70\n,M,900,800,700\n,Ergebnis,{SUM_B}",
        f"{A}{B}Sensors,,{SUM_A}Power,,{SUM_B}",
        f"{A}{B}Yhteensä,,{ALL}",
        "A,K,600,500,400\nB,K,50,60,70\nRazem,K,650,560,470\nA,L,300,350,100\nB,L,900,800,700\nRazem,L,1200,1150,800\n",
    ],
)
def test_a_subtotal_is_left_out_and_that_is_said(folder, body):
    assert demand_and_codes(folder, HEAD + body) == (4830, ["skipped-total"])


def test_subtotals_are_found_with_one_row_a_period_too(folder):
    rows = [line.split(",") for line in f"{A}A,Razem,{SUM_A}{B}B,Razem,{SUM_B}Ogółem,,{ALL}".splitlines()]
    lines = (f"{p},{c},2027-0{t},{q}\n" for p, c, *amounts in rows for t, q in enumerate(amounts, 1))
    text = "product,customer,period,qty\n" + "".join(lines)
    assert demand_and_codes(folder, text) == (4830, ["skipped-total"])
    assert demand_and_codes(folder, text, rows={"Razem": "total", "Ogółem": "total"}) == (4830, [])


def test_a_subtotal_of_a_single_customer_is_found_beside_others(folder):
    body = f"A,K,{SUM_A}A,Razem,{SUM_A}{B}B,Razem,{SUM_B}"
    assert demand_and_codes(folder, HEAD + body) == (4830, ["skipped-total"])


@pytest.mark.parametrize(
    "label", ["Total", "Gesamtergebnis", "Total général", "총합계", "総計", "總計", "**", ""]
)
def test_a_grand_total_that_says_what_it_is_brings_no_warning(folder, label):
    assert demand_and_codes(folder, f"{HEAD}{A}{B}{label},,{ALL}") == (4830, [])


def test_a_customer_that_equals_the_others_may_be_real_so_it_is_asked_about(folder):
    one = f"{HEAD}{A}A,Zeta,{SUM_A}{B}"
    assert demand_and_codes(folder, one) == (7080, ["doubtful-total"])
    assert demand_and_codes(folder, one, rows={"Zeta": "data"}) == (7080, [])
    assert demand_and_codes(folder, one, rows={"Zeta": "total"}) == (4830, [])
    first = f"{HEAD}A,Zeta,{SUM_A}{A}B,Zeta,{SUM_B}{B}"
    assert demand_and_codes(folder, first) == (None, ["doubtful-total"])


def test_two_sites_with_the_same_demand_both_count_and_are_asked_about(folder):
    body = f"A,N,{SUM_A}A,S,{SUM_A}B,N,{SUM_B}B,S,{SUM_B}"
    assert demand_and_codes(folder, HEAD + body) == (9660, ["doubtful-total"])


def test_a_subtotal_that_is_out_of_date_in_one_row_is_still_left_out(folder):
    rows = (
        f"A,K,{t},600\nA,L,{t},{300 + n}\nA,Razem,{t},{min(900 + n, 901)}\n"
        for n, t in enumerate(("Jan", "Feb", "Mar"))
    )
    text = "product,customer,period,qty\n" + "".join(rows).replace("302", "402")
    assert demand_and_codes(folder, text) == (2803, ["skipped-total", "wrong-total"])


def test_a_misspelt_product_is_no_total_for_equalling_the_rows_above_once(folder):
    demand = "product,period,qty\nA,2027-01,500\nB,2027-01,500\nC,2027-01,1000\n"
    assert demand_and_codes(folder, demand) == (None, ["no-route"])


def test_a_total_that_is_off_is_named_with_both_figures(folder):
    (fault,) = folder.inspect(demand=f"{HEAD}{A}{B}Total,,1850,1711,1270\n").faults
    assert (fault.code, fault.row, fault.column) == ("wrong-total", 6, "Feb-27")
    assert "1711, but its rows give 1710" in fault.message


def test_totals_that_are_all_a_little_off_were_rounded(folder):
    assert demand_and_codes(folder, f"{HEAD}{A}{B}Total,,1851,1709,1270\n") == (4830, [])


@pytest.mark.parametrize("heading", ["Q1 2027", "Q1", "2027", "FY27", "Suma", ""])
def test_a_column_that_adds_up_the_months_is_checked_and_skipped(folder, heading):
    text = f"Product;Jan-27;Feb-27;Mar-27;{heading}\nA;600;500;400;1500\nB;50;60;70;180\n"
    assert demand_and_codes(folder, text) == (1680, [])
    total, codes = demand_and_codes(folder, text.replace("180", "280"))
    assert (total, len(codes)) == (1680, 1)


def test_subtotals_of_work_centers_and_routes_are_no_machines_or_steps(folder):
    capacity = "area,machine,hours,util\nx,E1,600,90%\nx,E2,500,80%\nx Total,,1100,85%\n"
    routes = "product,operation,visits\nA,etch,2\nA Total,,2\nB,clean,1\nB Total,,1\n"
    fab = folder.read(warnings=["skipped-total"], capacity=capacity, routes=routes)
    assert (len(fab.capacity), len(fab.routes)) == (2, 2)


def test_an_operation_with_machines_is_no_total_whatever_it_is_called(folder):
    rows = "operation,machine,state,throughput\netch,E1,qualified,12\nRead result,E2,qualified,20\n"
    routes = "product,operation,visits\nA,etch,1\nA,Read result,1\nB,etch,1\n"
    assert len(folder.read(qualifications=rows, routes=routes).routes) == 3
