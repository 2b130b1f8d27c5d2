"""An ordinary CSV file gives the same tables as a clean one."""

import subprocess
import sys
from datetime import date

import pytest

from qualplan.files.style import Style

QUALS = "operation,machine,state,{}\netch,E1,qualified,{}\netch,E2,qualifiable,{}\nclean,E2,qualified,{}\n"


@pytest.mark.parametrize(
    "demand",
    [
        "sep=;\nproduct;period;quantity\nA;2027-01;1200\nA;2027-02;950\nB;2027-03;2500",
        "Plan, final\rProduct:,all\r\r,SKU,,Month , "
        "QTY\r,A ,,Jan-27,1200\r,,,,\r,A,,Feb-27,950\r,B,,Mar-27,2500\r",
        'product, period, quantity\n"A" , "2027-01" , "1,200.0"\nA, 2027-02, 950\nB, 2027-03, 2500\n',
        "product;period;quantity (k wafers)\nA;202701;1,2\nA;202702;0,95\nB;202703;2,5\n",
        "product|period|quantity\n---|---|---\nA|2027-01|1200\nA|2027-02|950\nB|2027-03|2500\n",
        "product,period,quantity\nA,2027-01,1200\nA,2027-02,950\nproduct,period,quantity\n"
        "B,2027-03,2500\nGrand Total,,4650\n",
        "product,Jan-27,Feb-27,Mar-27\nA,1200,950,\nB,-,,2500\n",
        "Item,Text,01/01/2027,01/02/2027,01/03/2027,Total\nA,x,1200,950,,2150\nB,y,,,2500,2500\nTotal,,1200,950,2500,4650\n",
        "product,2027-01,2027-02,2027-03\nA,1200,950,\nB,,,2500\n,1200,950,2500\n",
        ",2027-01,2027-02,2027-03\nA,1200,950,\nB,,,2500\n",
        f"product,period,quantity,{'Remarks on the plan as it stood before the review. ' * 3}\n"
        "A,2027-01,1200,a\nA,2027-02,950,b\nB,2027-03,2500,c\n",
    ],
)
def test_demand_in_any_ordinary_form(folder, demand):
    assert folder.reads_as_clean(demand=demand)


@pytest.mark.parametrize(
    "qualifications",
    [
        QUALS.format("Process time (min)", 5, 6, 3),
        QUALS.format("process_time_s", 300, 360, 180),
        QUALS.format("Process time", "0:05:00", "0:06:00", "0:03:00"),
        QUALS.format("Process time [h],Batch size", "2,24", "2.5,25", "1,20"),
        QUALS.format("Throughput (wafers/day)", 288, 240, 480),
        QUALS.format("throughput\n,,,units/day", 288, 240, 480),
        "Recipe;Tool ID;Tool "
        "name;STATUS;WPH\netch;E1;a;Q;12\netch;E2;b;Candidate;10\nclean;E2;b;RELEASED;20\n",
        "Operation \\ Machine,E1,E2\netch,Q 12,qualifiable (10)\nclean,-,qualified: 20\n",
        "operation,owner,E1,E2\netch,Kim,Q 12,qualifiable 10\nclean,Lee,,Q 20\n",
        "operation,state,E1,E2\netch,qualifiable,Q 12,10\nclean,qualified,,20\n",
    ],
)
def test_qualifications_in_any_ordinary_form(folder, qualifications):
    assert folder.reads_as_clean(qualifications=qualifications)


@pytest.mark.parametrize(
    "states", [("qualified", "qualifiable", "Q"), ("1", "2", "1"), ("x", "possible", "X")]
)
def test_matrix_of_states_takes_its_speeds_from_a_second_matrix(folder, states):
    files = {
        "qualifications": ",E1,E2\netch,{},{}\nclean,0,{}\n".format(*states),
        "process time (min)": "operation,E2,E1\nclean,3,\netch,6,5\n",
    }
    assert folder.reads_as_clean(**files)


@pytest.mark.parametrize("cost", ["", "operation,machine,cost\netch,E2,4\n"])
def test_a_file_beside_a_matrix_that_is_no_matrix_is_listed_as_not_read(folder, cost):
    inspection = folder.inspect(qualifications="step,E1,E2\netch,Q 12,Q 10\nclean,,Q 20\n", cost=cost)
    assert {row.cost for row in inspection.fab.qualifications} == {None}
    assert [reading.place for reading in inspection.readings if reading.table is None] == ["cost.csv"]


def test_matrix_of_numbers_is_taken_as_qualified_but_not_silently(folder):
    fab = folder.read(warnings=["guessed-state"], qualifications="step,E1,E2\netch,12,\nclean,,20\n")
    assert [row[:4] for row in fab.qualifications] == [
        ("etch", "E1", "qualified", 12),
        ("clean", "E2", "qualified", 20),
    ]


def test_capacity_with_a_column_a_period(folder):
    fab = folder.read(capacity="tool,util %,Jan-27,Feb-27,Mar-27\nE1,90,600,550,0\nE2,85,1,2,3\n")
    assert [(r.period, r.hours, r.max_utilization) for r in fab.capacity[1:3]] == [
        ("2027-02", 550, 0.9),
        ("2027-03", 0, 0.9),
    ]


def test_file_names_in_any_case_and_their_synonyms(folder):
    moved = {"FORECAST.TXT": folder.write().joinpath("demand.csv").read_bytes(), "demand": None}
    assert folder.reads_as_clean(**moved, **{"~$demand.xlsx": b"lock", "README.txt": "Notes"})


def test_an_unreadable_file_that_holds_no_table_is_named_and_passed_over(folder):
    files = {"minutes.xls": b"\xd0\xcf\x11\xe0 old"}
    assert folder.reads_as_clean(warnings=["unread-table"], **files)
    assert folder.reads_as_clean(Style(sheets={"minutes": "ignore"}), **files)


def test_a_given_delimiter_counts_only_in_the_files_that_have_it(folder):
    assert folder.reads_as_clean(Style(delimiter=":"), capacity="machine:hours\nE1:600\nE2:500\n")


def test_a_required_table_is_found_by_its_header_with_a_warning(folder):
    moved = {"export 17.csv": folder.write().joinpath("routes.csv").read_bytes(), "routes": None}
    assert folder.reads_as_clean(warnings=["guessed-table"], **moved)


@pytest.mark.parametrize(
    ("encoding", "name", "style", "warnings"),
    [
        ("utf-8-sig", "Ätzer", None, []),
        ("utf-16", "刻蚀", None, []),
        ("utf-16-le", "Ätzer", None, []),
        ("utf-16-be", "Ätzer", None, []),
        ("cp1252", "Ätzer für Öl", None, ["guessed-encoding"]),
        ("cp1251", "Установка для травления и очистки пластин номер один", None, ["guessed-encoding"]),
        ("cp1250", "Łódź", Style(encoding="cp1250"), []),
    ],
)
def test_encodings(folder, encoding, name, style, warnings):
    capacity = f"machine,hours\nE1,600\nE2,500\n{name},1\n".encode(encoding)
    assert folder.read(style, warnings, capacity=capacity).capacity[2].machine == name


def test_a_code_page_in_doubt_shows_the_readings(folder):
    fault = folder.error(capacity="machine,hours\nE1,600\nE2,500\nПечь,1\n".encode("cp1251"))
    assert 'cp1251 gives "Печь"' in fault.message
    assert "--encoding" in fault.message


def test_lead_time_units_and_percentages(folder):
    fab = folder.read(
        qualifications=QUALS.format("throughput,Lead time (weeks)", "12,", "10,6", "20,"),
        capacity="machine,hours (min),max_utilization\nE1,36000,95%\nE2,30000,0.9\n",
        demand="product,period,quantity,deviation\nA,2027-01,1200,10%\nA,2027-02,950,50\n",
    )
    assert (fab.qualifications[1].lead_time, fab.qualifications[1].lead_time_days) == (None, 42)
    assert [(row.hours, row.max_utilization) for row in fab.capacity] == [(600, 0.95), (500, 0.9)]
    assert [row.deviation for row in fab.demand] == [120, 50]


def test_ready_keeps_a_day_and_matches_a_month(folder):
    rows = QUALS.format("throughput,ready,expires", "12,,15.02.2028", "10,Feb-27,", "20,,2027-03")
    assert [row[-2:] for row in folder.read(qualifications=rows).qualifications] == [
        (None, date(2028, 2, 15)),
        ("2027-02", None),
        (None, "2027-03"),
    ]


def test_customer_and_site_make_one_segment(folder):
    fab = folder.read(demand="product,period,quantity,customer,site\nA,2027-01,500,K,N\nA,2027-01,700,K,S\n")
    assert [row.segment for row in fab.demand] == ["K / N", "K / S"]


def test_a_total_of_segments_is_not_counted_twice(folder):
    fab = folder.read(
        warnings=["skipped-total"],
        demand="product,site,2027-01\nA,N,500\nA,S,700\nA,Total,1200\nB,Total,90\n",
    )
    assert [(row.product, row.quantity) for row in fab.demand] == [("A", 500), ("A", 700), ("B", 90)]


def test_a_total_with_no_segment_beside_it_is_the_demand(folder):
    fab = folder.read(demand="product,site,2027-01\nA,Total,1200\nB,N,90\n")
    assert [(row.product, row.quantity) for row in fab.demand] == [("A", 1200), ("B", 90)]


def test_a_machine_called_total_that_is_the_sum_of_those_above_needs_a_flag(folder):
    capacity = "machine,hours\nE1,300\nE2,300\nTotal,600\nM1,100\n"
    assert len(folder.read(warnings=["skipped-total"], capacity=capacity).capacity) == 3
    assert folder.read(Style(rows={"Total": "data"}), capacity=capacity).capacity[2][:2] == ("Total", 600)


def test_names_are_text(folder):
    fab = folder.read(capacity='machine,hours\nE1,600\nE2,500\n007,1\n7,2\n="010",3\nNA,4\nTotal,5\n')
    assert [row.machine for row in fab.capacity[2:]] == ["007", "7", "010", "NA", "Total"]


def test_a_routed_product_called_total_is_no_totals_row(folder):
    routes, demand = "product,operation,visits\nTotal,etch,1\n", "product,2027-01\nTotal,2000\n"
    assert folder.read(routes=routes, demand=demand).demand[0][:3] == ("Total", "2027-01", 2000)


def test_flags_settle_headings_states_and_units(folder):
    style = Style(
        columns={"Anlage": "machine", "stat": "ignore"}, states={"nein": "qualifiable"}, time_unit="min"
    )
    rows = "operation,Anlage,state,process time,stat\netch,E1,yes,5,\netch,E2,Nein,6,\nclean,E2,yes,3,\n"
    assert folder.reads_as_clean(style, qualifications=rows)


def test_thousands_in_doubt_follow_the_other_files_with_a_warning(folder):
    demand = "product;period;quantity\nA;2027-01;1.200\nA;2027-02;950\nB;2027-03;2.500\n"
    assert {code for code, *_ in folder.errors(demand=demand)} == {"doubtful-number"}
    assert folder.reads_as_clean(Style(decimal=","), demand=demand)
    capacity = "machine;hours\nE1;600,0\nE2;500,0\n"
    assert folder.reads_as_clean(warnings=["guessed-decimal"], demand=demand, capacity=capacity)


def test_clean_files_load_no_heavy_library(folder):
    script = (
        f"import sys; from qualplan.reading.inspection import read_fab; read_fab({str(folder.write())!r});"
        "print(*{'numpy', 'openpyxl', 'dateutil', 'charset_normalizer', 'pydantic'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""
    )
