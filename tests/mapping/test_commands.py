"""`qualplan map`, and what `qualplan publish` refuses before it connects."""

import json
from datetime import date

import pytest
from click.testing import CliRunner

from qualplan.cli.main import qualplan
from qualplan.fab.faults import InputError
from qualplan.files.writing import write_fab
from qualplan.messages.sending import as_message, snapshot_of
from qualplan.store.database.connection import Database
from qualplan.store.intake import applying
from qualplan.store.queries.snapshot import stored_fab
from tests.support.fabs import small_fab
from tests.support.manual import code_blocks
from tests.support.schemas import SCHEMAS

FAB = small_fab({"A": [10, 20]})
SHEET = "Item,Customer,Location,Data field,Feb 27\nA,,,Forecasttotal,25\nB,c,l,Forecasttotal,5\n"


def run(*arguments):
    result = CliRunner().invoke(qualplan, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fab(FAB, tmp_path / "fab")
    (tmp_path / "sheet.csv").write_text(SHEET)


def test_dry_run_shows_changes_totals_and_unknown_names():
    shown = run("map", "sheet.csv", "fab", "--mapping", "frepple").stdout
    assert "quantity 20 -> 25" in shown
    assert "30 read, 30 placed" in shown
    assert "data alert: product B" in shown


def test_dry_run_counts_the_values_that_the_filters_leave_out(tmp_path):
    (tmp_path / "sheet.csv").write_text(SHEET + "A,,,Orders,1\n" * 2)
    shown = run("map", "sheet.csv", "--mapping", "frepple").stdout
    assert 'Read 4 rows, of which the filters keep 2.\nLeft out by Data field: "Orders" (2).' in shown


def test_dry_run_shows_forty_rows_of_a_table_and_counts_the_rest(tmp_path):
    rows = [{"product": f"P{number:02}", "period": "2027-01", "quantity": 1} for number in range(42)]
    (tmp_path / "message.json").write_text(json.dumps({"demand": rows}))
    shown = run("map", "message.json").stdout
    assert shown.count("new: quantity 1") == 40
    assert "... and 2 more, which --json lists." in shown


@pytest.mark.parametrize(("part", "removed"), [(None, 1), ({"of": "plan", "number": 1, "count": 2}, 0)])
def test_dry_run_of_a_snapshot_shows_removals_unless_it_is_only_one_part(tmp_path, part, removed):
    snapshot = {"mode": "replace", "demand": [{"product": "A", "period": "2027-01", "quantity": 15}]}
    (tmp_path / "message.json").write_text(json.dumps(snapshot | {"part": part}))
    done = run("map", "message.json", "fab")
    assert "quantity 10 -> 15" in done.stdout
    assert (done.stdout.count("removed"), "one part of several" in done.stderr) == (removed, bool(part))


def test_dry_run_compares_with_a_folder_or_the_store_but_not_both():
    done = CliRunner().invoke(qualplan, ["map", "sheet.csv", "fab", "--store"])
    assert (done.exit_code, "either a FOLDER or --store" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("text", "flags", "code", "words"),
    [
        (None, [], "unreadable-file", "No such file"),
        (SHEET, [], "not-json", "A sheet needs a mapping"),
        ('{"demand": [{"product": "A", "period": "2027-01"}]}', [], "missing", "data.demand[0].quantity"),
        ('{"order_id": "Q1", "decision": "accepted"}', [], "no-rows", "changes no table"),
        ('{"demand": []}', ["--mapping", "mes.toml"], "no-rows", "neither an orders.recommended event"),
        ('{"orders": [', ["--mapping", "mes.toml"], "not-json", "JSON"),
    ],
)
def test_sample_that_cannot_be_shown_is_refused_with_its_cause(tmp_path, text, flags, code, words):
    (tmp_path / "mes.toml").write_text('orders = { No = "order_id" }')
    if text is not None:
        (tmp_path / "sample.txt").write_text(text)
    with pytest.raises(InputError) as caught:
        run("map", "sample.txt", *flags)
    (fault,) = caught.value.faults
    assert (fault.code, fault.place, words in str(fault)) == (code, "sample.txt", True)


def test_dry_run_warns_of_demand_that_would_count_twice(tmp_path):
    (tmp_path / "sheet.csv").write_text(SHEET.replace("A,,", "A,c,l"))
    assert "adds-to-stored" in run("map", "sheet.csv", "fab", "--mapping", "frepple").stderr


def test_dry_run_of_our_own_snapshot_leaves_the_store_alone(tmp_path, sqlite_url):
    snapshot = {"mode": "replace", "demand": [{"product": "A", "period": "2027-01", "quantity": 10}]}
    (tmp_path / "message.json").write_text(json.dumps(snapshot))
    with Database.open(sqlite_url) as database:
        applying.apply(database, [as_message("master.data", snapshot_of(FAB))], date(2027, 1, 4), None)
        shown = run("map", "message.json", "--store", "--database-url", sqlite_url, "--json").stdout
        assert set(stored_fab(database).demand) == set(FAB.demand)
    (change,) = json.loads(shown)["changes"]
    assert (change["before"]["period"], change["after"]) == ("2027-02", None)


def test_manuals_examples_do_what_it_says(tmp_path):
    for name, text in zip(("erp", "pir", "lots", "mes"), code_blocks("mapping.md", "toml"), strict=True):
        (tmp_path / f"{name}.toml").write_text(text)
    (tmp_path / "sample.json").write_text(code_blocks("mapping.md", "json")[0])
    item = {"Product": "A", "Plant": "1710", "PlndIndepRqmtVersion": "00", "PeriodType": "M"}
    item |= {"PlndIndepRqmtPeriodStartDate": "2027-01-01", "PlannedQuantity": "50"}
    (tmp_path / "pir.json").write_text(json.dumps([item, item | {"Plant": "2000"}]))

    def amounts(sample, mapping):
        changes = json.loads(run("map", sample, "--mapping", mapping, "--json").stdout)["changes"]
        return [(change["after"]["period"], change["after"]["quantity"]) for change in changes]

    assert amounts("sample.json", "erp.toml") == [("2026-12", 400), ("2027-01", 300), ("2027-01", 50)]
    assert amounts("pir.json", "pir.toml") == [("2027-01", 2)]
    (order,) = json.loads(
        run("map", SCHEMAS / "examples/orders.recommended.json", "--mapping", "mes.toml").stdout
    )
    assert (order["LatestStart"], order["Action"]) == ("20270115", "NEW")


def test_sheet_with_no_row_left_is_not_published(tmp_path):
    (tmp_path / "sheet.csv").write_text(SHEET.replace("Forecasttotal", "Orders"))
    with pytest.raises(InputError, match="None of its 2 rows"):
        run("publish", "sheet.csv", "--mapping", "frepple", "--calendar", "fab", "--broker-url", "none:")
