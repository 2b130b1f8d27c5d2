"""Which work centers a message makes dirty, and what each of them reads."""

from datetime import date

import pytest

from qualplan.fab.checks import find_faults
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.planning import conditions
from qualplan.store.queries import snapshot
from tests.store.building import FAB, PERIODS, TODAY, answer_all, demand, dirty, message, send, state

ALL = {"etch", "litho", "implant"}


def master(**data):
    return message("master.data", 2, **data)


def pair(operation, machine, state="qualifiable"):
    return master(
        qualifications=[{"operation": operation, "machine": machine, "state": state, "throughput": 1}]
    )


def errors(database, work_center):
    view = snapshot.read_center(database, work_center)
    return {fault.code for fault in find_faults(view.fab, routed=view.routed) if fault.severity == "error"}


@pytest.mark.parametrize(
    ("update", "touched"),
    [
        pytest.param(demand(2, 60, "A"), {"etch"}, id="demand"),
        pytest.param(demand(2, 60, "A", "jan"), {"etch"}, id="new demand"),
        pytest.param(demand(2, 60, "C"), {"litho", "implant"}, id="demand in a shared family"),
        pytest.param(demand(0, 60, "A"), set(), id="older news"),
        pytest.param(state(2, "qualified"), {"etch"}, id="state"),
        pytest.param(pair("strip", "E1"), {"etch"}, id="new pair"),
        pytest.param(pair("cut", "L1"), {"etch", "litho"}, id="operation in two work centers"),
        pytest.param(
            master(capacity=[{"machine": "L1", "period": "feb", "hours": 0}]), {"litho"}, id="hours"
        ),
        pytest.param(
            master(budgets=[{"family": "F", "period": "feb", "budget": 99}]),
            {"litho", "implant"},
            id="budget",
        ),
        pytest.param(
            master(routes=[{"product": "A", "operation": "dope", "visits": 1}]), {"implant"}, id="route"
        ),
        pytest.param(master(families=[{"product": "A", "family": "F"}]), ALL, id="new member"),
        pytest.param(master(mode="replace", families=[]), ALL, id="families gone"),
        pytest.param(master(periods=[PERIODS[0] | {"discount": 0.9}]), ALL, id="calendar"),
    ],
)
def test_a_change_marks_the_work_centers_that_depend_on_it(loaded, update, touched):
    send(loaded, update)
    assert {name for name in ALL if snapshot.read_center(loaded, name).dirty} == touched
    assert dirty(loaded) - {WHOLE_FAB} == touched
    assert all(snapshot.read_center(loaded, name).cause == update.envelope.id for name in touched)


def test_a_slice_holds_only_what_the_work_center_depends_on(loaded):
    send(loaded, pair("print", "I1", "blocked"))
    fab = snapshot.read_center(loaded, "implant").fab
    assert [(row.machine, row.work_center) for row in fab.capacity] == [("I1", "implant")]
    assert [row.operation for row in fab.routes] == ["dope"]
    assert [row.product for row in fab.demand] == [row.product for row in fab.families] == ["C", "D"]
    assert errors(loaded, "implant") == set()
    assert snapshot.read_center(loaded, WHOLE_FAB).fab == snapshot.stored_fab(loaded)


@pytest.mark.parametrize(
    ("loose", "code", "rest"),
    [
        (demand(2, 5, "Z"), "no-route", master(routes=[{"product": "Z", "operation": "cut", "visits": 1}])),
        (demand(2, 5, "Z"), "no-route", message("demand.update", 3, mode="replace", demand=FAB["demand"])),
        (
            master(routes=[{"product": "A", "operation": "bake", "visits": 1}]),
            "no-machine",
            pair("bake", "E1"),
        ),
        (
            pair("cut", "E3"),
            "unknown-machine",
            master(capacity=[{"machine": "E3", "work_center": "etch", "hours": 9}]),
        ),
        (
            master(budgets=[{"family": "G", "period": "feb", "budget": 60}]),
            "unknown-family",
            master(families=[{"product": "A", "family": "G"}]),
        ),
    ],
)
def test_a_row_that_waits_for_something_is_seen_everywhere_until_that_comes(loaded, loose, code, rest):
    for update, expected in ((loose, {code}), (rest, set())):
        send(loaded, update)
        assert dirty(loaded) == {*ALL, WHOLE_FAB}
        assert errors(loaded, "litho") == errors(loaded, WHOLE_FAB) == expected
        answer_all(loaded)


def test_both_work_centers_see_an_operation_that_they_share(loaded):
    send(loaded, pair("cut", "L1"))
    assert errors(loaded, "etch") == errors(loaded, "litho") == errors(loaded, WHOLE_FAB) != set()


def test_a_work_center_that_loses_its_last_machine_is_told(loaded):
    send(loaded, master(capacity=[{"machine": "I1", "work_center": "etch"}]))
    assert {"implant", "etch"} <= dirty(loaded)
    assert not snapshot.read_center(loaded, "implant").exists
    assert len(snapshot.read_center(loaded, "etch").fab.capacity) == 3


def test_a_new_day_or_new_settings_mark_everything(database):
    assert conditions.record(database, TODAY, {WHOLE_FAB: {"version": ""}})
    assert dirty(database) == set()
    send(database, master(**FAB))
    for today, settings, new in (
        (TODAY, "", False),
        (date(2021, 1, 5), "", True),
        (date(2021, 1, 5), "x", True),
    ):
        answer_all(database)
        assert conditions.record(database, today, {WHOLE_FAB: {"version": settings}}) == new
        assert dirty(database) == ({*ALL, WHOLE_FAB} if new else set())
