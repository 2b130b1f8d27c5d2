"""From a planner's own files to a plan: the settings file, its draft, and a mapping in it."""

import json
import re

import pytest
from openpyxl import Workbook

from qualplan import InputError, Style, read_fab, write_fab
from tests.files.conftest import CLEAN

ODD = {
    "capacity": "Maszyna;hours;PM\nE1;600;4\nE2;500;4\n",
    "qualifications": CLEAN["qualifications"].replace("qualifiable", "later"),
    "demand": "In lots\nproduct,Jan-27,Feb-27,Mar-27,Apr-27\nA,48,38,,1\nB,,,100,1\n",
}
SETTINGS = """\
columns.Maszyna = "machine"
columns.PM = "ignore"
states.later = "qualifiable"
units.quantity = "lots"
lot_size = 25
accept = ["outside-calendar"]
"""
MAPPING = """\
table = "demand"
[columns]
product = "Mat"
period = "Per"
quantity = "Req"
"""


def test_the_library_and_the_commands_honor_it_and_a_flag_wins(folder, run):
    clean = read_fab(folder.write())
    path = folder.write(**ODD, **{"reading.toml": SETTINGS})
    assert read_fab(path) == clean
    assert read_fab(path, Style(lot_size=50)).demand[0].quantity == 2400
    done = run("check", path, "--json")
    assert (done.returncode, json.loads(done.stdout)["warnings"], done.stderr) == (0, [], "")
    assert run("check", path, "--lot-size", "500").returncode == 1


@pytest.mark.parametrize("name", ["Reading.TOML", "reading.toml.txt"])
def test_it_is_found_as_windows_saves_it(folder, name):
    assert folder.reads_as_clean(**ODD, **{name: b"\xef\xbb\xbf" + SETTINGS.replace("\n", "\r\n").encode()})


def test_tables_are_not_written_where_it_would_convert_them_again(folder):
    path = folder.write(**ODD, **{"reading.toml": SETTINGS})
    with pytest.raises(InputError, match="applied to the new tables"):
        write_fab(read_fab(path), path)
    assert (path / "demand.csv").read_text() == ODD["demand"]


def test_a_workbook_has_its_own(tmp_path):
    book = Workbook()
    for name, text in CLEAN.items():
        sheet = book.create_sheet("Tabelle1" if name == "capacity" else name)
        for line in text.replace("hours", "Godziny").splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "plan.xlsx")
    (tmp_path / "plan.reading.toml").write_text('sheets.Tabelle1 = "capacity"\ncolumns.Godziny = "hours"\n')
    assert read_fab(tmp_path / "plan.xlsx").capacity[0].hours == read_fab(tmp_path).capacity[0].hours == 600


def test_the_draft_keeps_the_flags_and_offers_the_lines_that_settle_the_rest(folder, run):
    path = folder.write(**ODD)
    done = run("validate", path, "--write-settings", "--column", "machine=Maszyna")
    file = path / "reading.toml"
    assert (done.returncode, f"Wrote {file}" in done.stdout) == (2, True)
    assert run("validate", path).stdout == done.stdout.rpartition("Wrote")[0]
    chosen = r'# (columns."PM" = "ignore"|states|lot_size|units."quantity" = "lots"|"outside)'
    text = re.sub(chosen, r"\1", file.read_text())
    file.write_text(text.replace("NUMBER", "25").replace('= "STATE"', '= "qualifiable"'))
    assert run("validate", path, "--strict").returncode == 0, file.read_text()
    assert "is there already" in run("validate", path, "--write-settings").stderr


def test_a_heading_stays_text_in_the_draft(folder, run):
    heading = 'x"\\\nlot_size = 9'
    path = folder.write(capacity='machine,hours,"x""\\\nlot_size = 9"\nE1,600,1\nE2,500,5\n')
    run("validate", path, "--write-settings")
    assert not re.search("^lot_size", (path / "reading.toml").read_text(), re.MULTILINE)
    (path / "reading.toml").unlink()
    run("validate", path, "--write-settings", "--column", f"ignore={heading}")
    assert run("validate", path, "--strict").returncode == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("decimal = ,", "not valid TOML"),
        ('date_ordr = "dmy"', 'Did you mean "date_order"'),
        ('date_order = "ydm"', '"dmy" or "mdy" or "ymd"'),
        ('lot_size = "25"', "Give a number"),
        ("columns.A = 1", "pairs of texts"),
        ('columns.A = "COLUMN"', "a column's name"),
        ('units.quantity = "crates"', "quantity=lots/week"),
        ('accept = "no-demand"', "a list of codes"),
        ('accept = ["wrong-total"]', "no-demand"),
        (b'states.\xe4 = "held"', "not UTF-8"),
    ],
)
def test_a_bad_settings_file_is_refused_with_its_cause(folder, text, words):
    with pytest.raises(InputError) as caught:
        read_fab(folder.write(**{"reading.toml": text}))
    (fault,) = caught.value.faults
    assert (fault.code, fault.place, words in fault.message) == ("bad-settings", "reading.toml", True)


def test_an_export_is_read_through_its_mapping(folder, run):
    files = {
        "demand": None,
        "erp.csv": CLEAN["demand"].replace("product,period,quantity", "Mat,Per,Req"),
        "erp.toml": MAPPING,
        "reading.toml": 'mappings."erp.csv" = "erp.toml"\n',
    }
    assert folder.reads_as_clean(**files)
    assert json.loads(run("map", folder.path / "erp.csv", "--json").stdout)["rows_kept"] == 3
    fault = folder.error(**files | {"erp.csv": "Mat,Per,Req\nA,2027-01,many\n"})
    assert (fault.place, fault.row, fault.column) == ("erp.csv", 2, "Req")
    assert folder.error(**files | {"erp.csv": None}).code == "unreadable-file"
