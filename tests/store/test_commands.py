"""`qualplan status`, `orders` and `export`, and decisions that come as messages."""

import csv
import json
from dataclasses import replace
from datetime import date
from itertools import permutations
from unittest.mock import Mock

import click
import pytest
from click.testing import CliRunner

from qualplan.cli.main import main, qualplan
from qualplan.fab.faults import InputError
from qualplan.fab.results import Reason, Relief
from qualplan.messages.limits import MAX_TEXT_LENGTH
from qualplan.orders.state.book import Book
from qualplan.orders.state.events import Assessment, PeriodAssessment
from qualplan.reading.inspection import read_fab
from qualplan.store.planning import conditions
from qualplan.store.queries import snapshot, status
from qualplan.worker.config.settings import Settings
from qualplan.worker.stored_problem import load_problem
from tests.store.building import FAB, TODAY, answer, answer_all, dirty, drain, event, message, order, send

WITHDRAWN = replace(order("O-2", "withdrawn"), operation="=1+1\x1b[2J")
ASSESSMENT = Assessment(
    work_center="etch", robust=False, periods=(PeriodAssessment("feb", False, 1.25, 1.25),), as_of=TODAY
)
BOOK = Book("etch", orders=(order(), WITHDRAWN), assessment=ASSESSMENT, status="optimal")


@pytest.fixture
def run(loaded, url):
    """Runs a command on a store with a proposed and a withdrawn order. Gives its output."""
    conditions.record(loaded, TODAY, {})
    answer(loaded, "etch", BOOK)
    answer_all(loaded)

    def run(*arguments, status=0):
        result = CliRunner().invoke(
            qualplan,
            [*map(str, arguments)],
            env={"QUALPLAN_DATABASE_URL": url},
            standalone_mode=False,
            catch_exceptions=False,
        )
        assert result.return_value == status
        return json.loads(result.stdout) if "--json" in arguments else result.stdout

    return run


def state_of(database, order_id="O-1"):
    return status.read_order(database, order_id)[0].state


def decision(day, verdict, order_id="O-1"):
    return message("order.decision", day, order_id=order_id, decision=verdict)


def test_status_gives_verdicts_open_orders_and_row_counts(run):
    shown = run("status", "--json")
    assert (shown["robust"], shown["settled"], shown["tables"]["demand"]) == (False, True, 4)
    assert [(c["work_center"], c["cost"], c["periods"][0]["peak_load"]) for c in shown["work_centers"]] == [
        ("etch", 1, 1.25)
    ]
    expected = {"order_id": "O-1", "state": "proposed", "machine": "E2", "start_period": "jan", "cost": 1}
    assert [expected.items() <= order.items() for order in shown["orders"]] == [True]
    assert all(text in run("status") for text in ("125.0%", "O-1", "0 of 1 work center robust; 1 open order"))


def test_orders_are_listed_by_state_and_work_center(run):
    def ids(*flags):
        return [order["order_id"] for order in run("orders", *flags, "--json")["orders"]]

    assert (ids(), ids("--state", "withdrawn"), ids("--work-center", "litho")) == (["O-1"], ["O-2"], [])
    assert "=1+1\\x1b[2J" in run("orders", "list", "--all")
    with pytest.raises(InputError, match='Did you mean "etch"'):
        run("orders", "--work-center", "etc")


def test_a_decision_changes_the_order_at_once_and_has_the_worker_plan_again(run, loaded):
    run("orders", "accept", "O-1", "--reason", "Budget approved")
    shown = run("orders", "show", "O-1", "--json")
    assert (shown["state"], dirty(loaded)) == ("accepted", {"etch"})
    assert "Budget approved" in run("orders", "show", "O-1")
    assert run("orders", "accept", "O-1", "--json")["decisions"][0]["outcome"] == "unchanged"


def test_accepting_a_withdrawn_order_is_refused_with_an_alert(run, loaded):
    assert "Refused" in run("orders", "accept", "O-2", status=2)
    assert [json.loads(event.body)["data"]["kind"] for event in drain(loaded)] == ["decision-refused"]
    assert "decision-refused" in run("status")


def test_an_unknown_order_stops_all_decisions(run, loaded):
    with pytest.raises(InputError, match='"O-9" is not an order'):
        run("orders", "reject", "O-1", "O-9")
    assert state_of(loaded) == "proposed"


def test_a_decision_message_on_an_unknown_order_is_refused_and_can_be_resent(loaded):
    early = decision(2, "accepted")
    assert [error.field for error in send(loaded, early)[0].errors] == ["data.order_id"]
    answer(loaded, "etch", BOOK)
    assert (send(loaded, early, early), state_of(loaded)) == (["applied", "duplicate"], "accepted")


def test_the_later_decision_stands_whichever_arrives_first(emptied):
    for decisions in permutations([decision(2, "accepted"), decision(3, "rejected")]):
        database = emptied()
        send(database, message("master.data", 1, **FAB))
        answer(database, "etch", BOOK)
        send(database, *decisions)
        assert state_of(database) == "rejected"


def test_a_command_overrides_a_message_dated_ahead_of_the_clock(run, loaded):
    ahead = (date.today() - date(2021, 1, 1)).days + 30  # noqa: DTZ011
    send(loaded, decision(ahead, "accepted"))
    run("orders", "reject", "O-1")
    assert state_of(loaded) == "rejected"


def test_decisions_come_back_on_the_exported_sheet(run, loaded, tmp_path):
    sheet = tmp_path / "orders.csv"
    run("orders", "export", sheet)
    assert "No decision" in run("orders", "import", sheet)
    header, row = csv.reader(sheet.read_text().splitlines())
    row[header.index("decision")], row[header.index("decision_reason")] = "Rejected", "No recipe"
    with sheet.open("w", newline="") as file:
        csv.writer(file).writerows([header, row])
    with pytest.raises(click.UsageError, match="--force"):
        run("orders", "export", sheet)
    run("orders", "import", sheet)
    assert state_of(loaded) == "rejected"
    assert "No recipe" in run("orders", "show", "O-1")


def test_an_export_has_the_decisions_in_it_unless_it_is_raw(run, loaded, url, tmp_path):
    def exported(*flags):
        run("export", tmp_path / "fab", "--force", *flags)
        return read_fab(tmp_path / "fab")

    for verdict, expected in (("reject", "blocked"), ("lift", "qualifiable"), ("accept", "in_progress")):
        run("orders", verdict, "O-1")
        assert [row.state for row in exported().qualifications if row.machine == "E2"] == [expected]
    assert vars(exported()).items() <= vars(load_problem(Settings(database_url=url)).fab).items()
    assert exported("--raw") == snapshot.stored_fab(loaded)
    assert [row.period for row in exported("--today", "2021-02-10").periods] == ["feb"]


def test_an_export_replaces_no_folder_unasked_and_counts_its_rows(run, tmp_path):
    shown = run("export", tmp_path / "fab", "--json")
    assert shown["path"] == str(tmp_path / "fab")
    assert {table: rows for table, rows in shown["tables"].items() if rows} == {
        table: len(rows) for table, rows in FAB.items()
    }
    with pytest.raises(click.UsageError, match="--force"):
        run("export", tmp_path / "fab")


def test_an_empty_list_of_orders_says_whether_it_was_filtered(run):
    assert run("orders", "--state", "accepted") == "There are no such orders.\n"
    run("orders", "reject", "O-1")
    assert run("orders") == "There are no open orders.\n"


def test_an_order_is_shown_with_the_loads_that_it_relieves(run, loaded):
    reason = Reason("E1 is overloaded.", periods=(Relief("feb", load_with=0.625, load_without=1.25),))
    answer(loaded, "etch", replace(BOOK, orders=(replace(order(), reason=reason),)))
    lines = [line.split() for line in run("orders", "show", "O-1").splitlines()]
    assert ["period", "without", "it", "with", "it"] in lines
    assert ["feb", "125.0%", "62.5%"] in lines


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (["show", "O-9"], "unknown-order"),
        (["show", "O-1\x00"], "unknown-order"),
        (["accept", "O-1", "O-1\x00"], "unknown-order"),
        (["accept", "O-1", "--reason", "x" * (MAX_TEXT_LENGTH + 1)], "too-long"),
    ],
)
def test_an_id_or_a_reason_that_cannot_be_stored_is_bad_input(run, loaded, line, code):
    with pytest.raises(InputError) as raised:
        run("orders", *line)
    assert ([fault.code for fault in raised.value.faults], state_of(loaded)) == ([code], "proposed")


def test_status_of_an_empty_store_says_how_to_send_a_fab(database, url):
    shown = CliRunner().invoke(qualplan, ["status", "--database-url", url]).stdout
    assert [line for line in shown.splitlines() if line] == [
        f"Store {database.name}.",
        "It holds no fab yet. Send one with `qualplan publish FOLDER`.",
        "0 of 0 work centers robust; 0 open orders, 0 alerts.",
    ]


def test_status_tells_of_unsent_events_and_missing_parts(run, loaded):
    assert "Waiting" not in run("status")
    answer(loaded, "etch", events=[event("one"), event("two")])
    send(loaded, message("demand.update", 2, part={"of": "w", "number": 1, "count": 2}, demand=FAB["demand"]))
    assert run("status").splitlines()[1:3] == [
        "Waiting to be published: 2 events.",
        "Waiting for more parts: 1 snapshot.",
    ]


@pytest.fixture
def fails_with(monkeypatch, capsys):
    """The exit status and the standard error of a command whose store raises this."""

    def run(error):
        monkeypatch.setattr("qualplan.cli.status.open_store", Mock(side_effect=error))
        monkeypatch.setattr("sys.argv", ["qualplan", "status"])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, capsys.readouterr().err.strip()

    return run


def test_ctrl_c_ends_a_command_with_the_status_of_a_failure(fails_with):
    assert fails_with(KeyboardInterrupt) == (3, "Stopped.")


def test_an_unforeseen_error_has_a_traceback_only_on_request(fails_with, monkeypatch):
    told = "Error: KeyError('a bug'). That was not foreseen; QUALPLAN_TRACEBACK=1 shows where it happened."
    assert fails_with(KeyError("a bug")) == (3, told)
    monkeypatch.setenv("QUALPLAN_TRACEBACK", "1")
    code, text = fails_with(KeyError("a bug"))
    assert (code, text.startswith("Traceback"), text.endswith(told)) == (3, True, True)
