"""Pivot tables, printed lists, keys given once, routes as steps, and marks."""

import pytest

from qualplan.files.style import Style

BODY = "\nA,1200,950,\nB,,,2500\n"
RULE = "-" * 40
PAGE = f"22.12.2026   Requirements   {{}}\n{RULE}\n|Material |Period |  Quantity |UoM|\n{RULE}\n"


@pytest.mark.parametrize(
    "demand",
    [
        "Plant,Fab 1\n\nSum of Qty,Column Labels\nRow Labels,Jan-27,Feb-27,Mar-27,Grand Total\n"
        "A,1200,950,,2150\nB,,,2500,2500\n(blank),,,,\nGrand Total,1200,950,2500,4650\n",
        "Summe von Menge;Spaltenbeschriftungen;;;;\n;2027;;;;2027 Ergebnis\n;Qrtl1;;;Qrtl1 Ergebnis;\n"
        "Zeilenbeschriftungen;Jan;Feb;Mrz;;\nA;1200;950;;2150;2150\nB;;;2500;2500;2500\n",
        "product,period,Sum of Qty\nA,Jan-27,1200\nA,Feb-27,950\nB,Mar-27,2500\n",
        "Row Labels,A,B,Grand Total\nJan-27,1200,,1200\nFeb-27,950,,950\nMar-27,,2500,2500\n",
        "Year,Month,A,B\n2027,Jan,1200,\n,Feb,950,\n,Mar,,2500\n",
        f"Product,2027,,\n,Jan,Feb,Mar{BODY}",
        f",2027,,\nProduct,1,2,3{BODY}",
        f",2027年,,\n製品,1月,2月,3月{BODY}",
        f"{PAGE.format(1)}|A        |01.2027| 1.200,000 |PC |\n|A        |02.2027|   950,000 |PC |\n"
        f"{RULE}\n\f{PAGE.format(2)}|B        |03.2027| 2.500,000 |PC |\n"
        f"{RULE}\n|*        |       | 4.650,000 |PC |\n",
        "22.12.2026\tRequirements\t1\n\nMaterial\tPeriod\tQty\nA\t01.2027\t1200\nA\t02.2027\t950\n\n"
        "22.12.2026\tRequirements\t2\n\nMaterial\tPeriod\tQty\nB\t03.2027\t2500\n",
        "Requirements of 22.12.2026, plant 1\n\nMaterial  Period    Quantity\n------------------------\n"
        "A         01.2027  1.200,000\nA         02.2027    950,000\nB         03.2027  2.500,000\n"
        "*                  4.650,000\n",
        "Product   Jan-27  Feb-27  Mar-27\nA           1200     950\nB                           2500\n",
        "Row Labels,Qty\nA,\nJan-27,1200\nFeb-27,950\nB,\nMar-27,2500\n",
        "product,period,qty\nA,,\n,Jan-27,1200\n,Feb-27,950\nB,,\n,Mar-27,2500\n",
        f"Product,Jan-27,Feb-27,Mar-27\n,Qty,Qty,Qty\nSensors and power{BODY}",
        "Product,Jan-27,Feb-27,Mar-27\nA,1.2K,950,\nB,,,2.5 k\n",
        "Product;Jan-27;Feb-27;Mar-27\nA;1,2 Tsd;950;\nB;;;0,25万\n",
    ],
)
def test_demand_as_planners_lay_it_out(folder, demand):
    assert folder.reads_as_clean(demand=demand)


def test_a_compact_pivot_table_gives_its_products_and_not_their_parts_again(folder):
    demand = "Row Labels,Jan-27,Feb-27,Mar-27\nA,1200,950,\nK,700,900,\nL,500,50,\nB,,,2500\nK,,,2500\n"
    assert folder.reads_as_clean(warnings=["skipped-parts"], demand=demand + "Grand Total,1200,950,2500\n")


@pytest.mark.parametrize(
    "rows",
    [
        "A,2150\nJan,1200\nFeb,950\nB,2500\nMar,2500",
        "Jan,1200\nA,1200\nFeb,950\nA,950\nMar,2500\nB,2500\nA,0",
    ],
)
def test_a_compact_pivot_table_may_have_its_periods_among_its_products(folder, rows):
    fab = folder.read(warnings=["skipped-total"], demand=f"Row Labels,Sum of Qty\n{rows}\nGrand Total,4650\n")
    assert {row for row in fab.demand if row.quantity} == set(folder.read().demand)


def test_a_key_holds_for_the_blanks_below_it(folder):
    routes = "product,operation,visits\nA,etch,2\n,clean,3\nB,clean,1\n,etch,4\n"
    expected = {("A", "etch", 2), ("A", "clean", 3), ("B", "clean", 1), ("B", "etch", 4)}
    assert set(folder.read(routes=routes).routes) == expected


def test_a_blank_among_repeated_keys_is_a_missing_value(folder):
    demand = "product,period,qty\nA,2027-01,900\nA,2027-02,900\n,2027-03,700\nB,2027-01,900\n,2027-02,800\n"
    assert [(code, row) for code, _, row, _ in folder.errors(demand=demand)] == [
        ("missing-value", 4),
        ("missing-value", 6),
    ]


def test_a_work_center_given_once_is_filled_down_with_a_warning(folder):
    capacity = "work center,machine,hours\ndry,E1,600\n,E2,500\nwet,W1,500\n,W2,500\n"
    fab = folder.read(warnings=["guessed-key"], capacity=capacity)
    assert fab.work_center_of() == {"E1": "dry", "E2": "dry", "W1": "wet", "W2": "wet"}


@pytest.mark.parametrize(
    ("routes", "warnings"),
    [
        ("Product,Seq,Step\nA,10,etch\nA,20,etch\nB,10,clean\n", []),
        ("Product,Step,Recipe,Description\nA,10,etch,first\nA,20,etch,again\nB,10,clean,\n", []),
        ("Product,Step no,Operation,Visits\nA,1,etch,1.5\nA,2,etch,0.5\nB,1,clean,1\n", []),
        ("Product,Operation\nA,etch\nA,etch\nB,clean\n", ["guessed-visits"]),
        ("Product,etch,clean\nA,2,\nB,0,1\n", []),
    ],
)
def test_a_route_may_list_its_steps_or_be_a_matrix(folder, routes, warnings):
    assert folder.reads_as_clean(warnings=warnings, routes=routes)


def test_two_rows_for_one_step_are_refused(folder):
    fault = folder.error(routes="Product,Seq,Step\nA,10,etch\nA,10,clean\nB,10,clean\n")
    assert (fault.code, fault.row) == ("duplicate-row", 3)


def test_a_negative_step_hides_in_no_sum(folder):
    routes = "Product,Step no,Operation,Visits\nA,1,etch,3\nA,2,etch,-1\nB,1,clean,1\n"
    assert ("negative-value", "routes.csv", 3, "Visits") in folder.errors(routes=routes)


def test_a_month_name_outside_a_calendar_that_ends_in_9999_is_refused(folder):
    periods = "period,start,end\nfirst,2027-01-01,2027-01-31\nrest,2027-02-01,9999-12-31\n"
    errors = folder.errors(periods=periods, demand="product,period,quantity\nA,first,1\nB,Mar,2\n")
    assert ("unknown-period", "demand.csv", 3, "period") in errors


def states(folder, first, second, warnings=(), **style):
    rows = f"Operation,Throughput,E1,E2\netch,12,{first},{second}\nclean,20,,{first}\n"
    fab = folder.read(Style(**style), warnings, qualifications=rows)
    return [row.state for row in fab.qualifications[:2]]


def test_a_cross_beside_a_tick_is_blocked_and_alone_is_a_tick(folder):
    assert states(folder, "✓", "X", ["guessed-state"]) == ["qualified", "blocked"]
    assert states(folder, "✔️", "X", states={"X": "blocked"}) == ["qualified", "blocked"]
    assert states(folder, "✓", "X", states={"X": "qualifiable"}) == ["qualified", "qualifiable"]
    assert states(folder, "○", "×") == states(folder, "✓", "✗") == ["qualified", "blocked"]
    assert states(folder, "x", "X") == ["qualified", "qualified"]


@pytest.mark.parametrize(("first", "second"), [("O", "X"), ("1", "X"), ("●", "○"), ("○", "△"), ("×", "×")])
def test_a_mark_with_two_readings_is_asked_about(folder, first, second):
    rows = f"Operation,Throughput,E1,E2\netch,12,{first},{second}\nclean,20,,{first}\n"
    assert {code for code, *_ in folder.errors(qualifications=rows)} == {"unknown-state"}


def test_a_flag_gives_a_state_to_a_word_that_would_mean_no_pair(folder):
    assert states(folder, "yes", "no", states={"no": "qualifiable"}) == ["qualified", "qualifiable"]


def test_a_machine_wins_over_a_heading_that_only_suggests_a_column(folder):
    rows = "Operation,ECD,E2\netch,Q 12,Q 10\nclean,,Q 20\n"
    fab = folder.read(capacity="machine,hours\nECD,600\nE2,500\n", qualifications=rows)
    assert fab.qualifications[0][:4] == ("etch", "ECD", "qualified", 12)


def test_a_heading_that_only_suggests_a_period_or_a_quantity_does_not_spoil_a_table(folder):
    assert folder.reads_as_clean(
        demand="Produkt,Jan-27,Feb-27,Mar-27,Menge\nA,1200,950,,2150\nB,,,2500,2500\n"
    )
    capacity = "Anlage,Stunden,Datum\nE1,600,01.09.2026\nE2,500,01.09.2026\n"
    assert folder.reads_as_clean(warnings=["unknown-column"], capacity=capacity)
