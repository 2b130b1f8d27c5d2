"""Bad input gets all its faults at once, each with its place, and nothing is passed over in silence."""

import errno
import random
from pathlib import Path
from unittest.mock import Mock

import pytest

from qualplan.fab.faults import InputError
from qualplan.fab.options import Options
from qualplan.files.style import Style
from qualplan.reading.inspection import inspect_fab, read_fab

PAIRS = "operation,machine,state,throughput"
TIMES = "operation,machine,state,process time (min),batch size"


def test_all_faults_come_at_once_with_file_row_and_column(folder):
    assert folder.errors(
        capacity="Tools in March\n\nTool,Hours,max_utilization\nE1,many,0.9\nE2,500,95\n",
        qualifications=f"{PAIRS}\netch,E1,qualifed,12\n\netch,E3,qualified,10\nclean,E2,qualified,\n",
        routes="product,operation,visits\nA,etch,-2\nB,clean,1\nB,clean,1\n",
        demand="product,Jan-27,Feb-27,Jan-28\nA,1200,#N/A,1\nC,5,,\n",
    ) == [
        ("not-a-number", "capacity.csv", 4, "Hours"),
        ("out-of-range", "capacity.csv", 5, "max_utilization"),
        ("unknown-period", "demand.csv", 1, "Jan-28"),
        ("not-a-number", "demand.csv", 2, "Feb-27"),
        ("no-route", "demand.csv", 3, "product"),
        ("unknown-state", "qualifications.csv", 2, "state"),
        ("unknown-machine", "qualifications.csv", 4, "machine"),
        ("missing-throughput", "qualifications.csv", 5, "throughput"),
        ("negative-value", "routes.csv", 2, "visits"),
        ("duplicate-row", "routes.csv", 4, "product"),
    ]


@pytest.mark.parametrize(
    ("files", "code", "words"),
    [
        ({"routes": None}, "missing-table", "Add routes.csv"),
        ({"capacity": ""}, "empty-file", "machine, hours"),
        ({"capacity": "machine,hours\n"}, "missing-table", "no rows"),
        ({"capacity": "E1,600\nE2,500\n"}, "missing-header", "--column"),
        ({"capacity": "machine,Godziny\nE1,600\nE2,5\n"}, "missing-column", '--column "hours=HEADING"'),
        ({"capacity": "hours,work_center\n600,etch\n"}, "missing-column", "machine"),
        ({"qualifications": "machine,state,throughput\nE1,Q,5\n"}, "missing-column", "operation"),
        ({"routes": "operation,visits\netch,2\n"}, "missing-column", "product"),
        ({"periods": "start,end\n2027-01-01,2027-01-31\n"}, "missing-column", "period"),
        ({"capacity": "machine,huors\nE1,600\nE2,5\n"}, "misspelt-column", 'Did you mean "hours"'),
        (
            {"capacity": "machine,hours,max_utilizaton\nE1,600,1\nE2,5,1\n"},
            "misspelt-column",
            "max_utilization",
        ),
        ({"capacity": "machine,hours,Hours\nE1,600,1\nE2,5,1\n"}, "duplicate-column", "both"),
        ({"capacity": "machine,hours per shift\nE1,160\nE2,160\n"}, "unknown-unit", "whole period"),
        ({"capacity": "machine,hours\nE1,600,5\nE2,500\n"}, "too-many-fields", "quotation marks"),
        ({"capacity": "machine,hours,\nE1,600,5\nE2,500,\n"}, "no-heading", "no heading"),
        ({"capacity": 'machine,hours\n"E1,600\nE2,500\n'}, "bad-csv", "quotation mark"),
        ({"capacity": "machine,hours\nE1,60%\nE2,500\n"}, "not-a-number", "percentage"),
        ({"capacity": "machine,hours\nE1,600\nE2,500\n1.23457E+11,1\n"}, "bad-name", "rounded"),
        (
            {"capacity": "machine,hours\nE1,600\nE2,500\nGrün,1\n".encode() + b"Gr\xfcn,2\n"},
            "bad-encoding",
            "line 5",
        ),
        ({"capacity": b"\xd0\xcf\x11\xe0 old"}, "bad-workbook", ".xlsx"),
        ({"capacity": b"PK\x03\x04 cut short"}, "bad-workbook", "Save it again"),
        ({"familes": "product,family\nA,F\n"}, "misspelt-table", '"families"'),
        ({"Demand.tsv": "product\tperiod\tquantity\nA\t2027-01\t1\n"}, "duplicate-table", "Remove or rename"),
        (
            {
                "periods": "period,start,end\n2027-01,soon,2027-01-31\n2027-02,2027-02-01,2027-02-28\n"
                "2027-03,2027-03-01,2027-03-31\n"
            },
            "bad-date",
            "2027-01-31",
        ),
        ({"demand": "product,period,quantity\nA,2027-O1,5\n"}, "unknown-period", 'Did you mean "2027-01"'),
        ({"demand": "product,2027-01,Fbe-27\nA,5,6\n"}, "unknown-period", "Fbe-27"),
        ({"demand": "product,2027-01,Jan-27\nA,5,6\n"}, "duplicate-column", "Add the two"),
        (
            {"qualifications": "operation,machine,state,process time\netch,E1,Q,5\n"},
            "missing-unit",
            "--time-unit",
        ),
        ({"qualifications": f"{PAIRS}\netch,E1,no,5\n"}, "unknown-state", '--state "no=STATE"'),
        ({"qualifications": f"{PAIRS},lead_time\netch,E1,Q,5,1.5\n"}, "not-whole", "lead_time_days"),
        ({"qualifications": f"{PAIRS},ready\netch,E1,WIP,5,03/04/2027\n"}, "doubtful-date", "--date-order"),
        ({"qualifications": "operation,E1,E-2\netch,Q 5,Q 6\n"}, "unknown-machine", 'Did you mean "E2"'),
        ({"qualifications": "operation,throughput,E1,E2\netch,5,Q,X\n"}, "unknown-state", '"X"'),
        ({"qualifications": "operation,E1,E2\netch,1,2\n"}, "missing-column", "throughput"),
        ({"qualifications": "operation,E1,e1\netch,Q 5,Q 6\n"}, "duplicate-column", "two columns"),
        ({"demand": "product,period,quantity\nA,202760,5\n"}, "unknown-period", '"202760"'),
        ({"qualifications": f"{TIMES}\netch,E1,Q,-5,1\n"}, "negative-value", "A process time"),
        ({"qualifications": f"{TIMES}\netch,E1,Q,0,1\n"}, "missing-throughput", "throughput"),
        ({"qualifications": f"{TIMES}\netch,E1,Q,5,full\n"}, "not-a-number", '"full"'),
    ],
)
def test_one_mistake_gives_one_error_that_says_what_to_do(folder, files, code, words):
    fault = folder.error(**files)
    assert (fault.code, words in fault.message) == (code, True), fault


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"families": ""}, "empty-file"),
        ({"families old": "product,family\nA,F\n"}, "unread-table"),
        ({"forecast": "product,period,quantity\nA,2027-01,1\n"}, "duplicate-table"),
        ({"capacity": "machine,hours\nE1,600\nE2,500\n\nSource: the MES\n"}, "skipped-row"),
        ({"capacity": "machine,hours,max_utilization\nE1,600,1\nE3,1,1\nE2,50"}, "short-row"),
        ({"capacity": "machine,hours,planned utilization\nE1,600,1\nE2,500,1\n"}, "unknown-column"),
        ({"demand": "product,January,Febuary\nA,900,800\n"}, "unknown-column"),
        ({"demand": "product,period,quantity,deviation %\nA,2027-01,900,0.2\n"}, "likely-unit"),
        ({"demand": "product,period,quantity (dies)\nA,2027-01,900\n"}, "unknown-unit"),
        ({"demand": 'product,period,quantity\nA,2027-01,"1,200"\n'}, "guessed-decimal"),
        ({"demand": "product,period,quantity\nA,2027-01-11,900\n"}, "date-inside-period"),
    ],
)
def test_a_guess_or_an_omission_is_warned_of(folder, files, code):
    assert folder.read(warnings=[code], **files) is not None


def test_the_library_tells_of_a_guess_too(folder):
    with pytest.warns(UserWarning, match="read as 1200"):
        read_fab(folder.write(demand='product,period,quantity\nA,2027-01,"1,200"\n'))


def test_a_missing_calendar_is_not_blamed_on_the_tables_that_need_it(folder):
    assert folder.error(periods=None, demand="product,Jan-27,Feb-27\nA,1,2\n").code == "missing-table"


def test_a_column_flag_that_meets_no_heading_is_warned_of(folder):
    assert folder.read(Style(columns={"Limit": "max_utilization"}), warnings=["unknown-heading"])


def test_a_flood_of_one_fault_is_counted(folder):
    rows = "".join(f"op{n},GONE,qualified,1\n" for n in range(500))
    errors = folder.inspect(qualifications=f"{PAIRS}\n{rows}").errors
    assert (len(errors), errors[-1].message) == (21, "480 more of this kind.")


def test_budgets_are_judged_under_the_theta_given(folder):
    path = folder.write(families="product,family\nA,F\n", budgets="family,period,budget\nF,Feb-27,700\n")
    assert read_fab(path).budgets == (("F", "2027-02", 700),)
    assert inspect_fab(path, options=Options(theta=0.3)).errors == ()
    assert [(f.place, f.row) for f in inspect_fab(path, options=Options(theta=0.2)).errors] == [
        ("budgets.csv", 2)
    ]


@pytest.mark.parametrize("name", ["nowhere", "fab/demand.csv"])
def test_a_path_that_is_no_fab_is_refused(folder, name):
    with pytest.raises(InputError, match="not-a-fab"):
        read_fab(folder.write().parent / name)


def test_a_folder_that_may_not_be_listed_is_refused_with_the_systems_reason(folder, monkeypatch):
    path = folder.write()
    # No file mode would keep root out.
    monkeypatch.setattr(Path, "iterdir", Mock(side_effect=OSError(errno.EACCES, "Permission denied")))
    (fault,) = inspect_fab(path).errors
    assert (fault.code, fault.place, "Permission denied" in fault.message) == ("not-a-fab", str(path), True)


def test_a_style_that_cannot_be_is_refused_whole():
    with pytest.raises(InputError) as caught:
        Style(encoding="klingon", delimiter=";;", decimal="x", columns={"a": "machin"}, states={"n": "off"})
    assert len(caught.value.faults) == 5


def test_a_name_cannot_steer_the_terminal(folder):
    assert "\x1b" not in str(folder.error(qualifications=f"{PAIRS}\netch,\x1b[2JE1,qualified,1\n"))


def test_damaged_files_never_crash_the_reader(folder):
    rng = random.Random(7)
    files = {path.name: path.read_bytes() for path in folder.write().iterdir()}
    files["demand.csv"] = b"product,Jan-27,Feb-27\nA,1200,950\nTotal,1200,950\n"
    files["qualifications.csv"] = b"operation,cost,ready,E1,E2\netch,1,,Q 12,IP 10\nclean,2,2027-02,,Q 20\n"
    scraps = [
        *(bytes([b]) for b in b',;\t\n"\0\xff-%.0'),
        b"1e400",
        b"99999",
        b"0001-01-01",
        b"Total",
        b"period",
    ]
    outcomes = set()
    for _ in range(400):
        name = rng.choice(sorted(files))
        data = bytearray(files[name])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 4, 30])] = rng.choice([b"", *scraps])
        outcomes.add(folder.inspect(**files | {name: bytes(data)}).fab is None)
    assert outcomes == {True, False}


def test_columns_for_periods_beside_one_for_the_quantity_are_refused(folder):
    first = folder.inspect(demand="product,quantity,2027-01\nA,5,6\n").errors[0]
    assert (first.code, "one of the two forms" in first.message) == ("duplicate-column", True)
