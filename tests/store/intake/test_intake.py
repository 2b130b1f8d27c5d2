import json
from datetime import UTC, date, datetime
from itertools import permutations

import pytest
from sqlalchemy import event as sqlalchemy_event
from sqlalchemy.engine import Engine

from qualplan.fab.tables import Demand, Fab, Period, Qualification
from qualplan.messages.refusal import FieldError, Refusal
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.orders.state.facts import Past
from qualplan.store.database import retention
from qualplan.store.intake import applying, parts
from qualplan.store.planning import touches
from qualplan.store.queries import snapshot, status
from tests.store.building import FAB, TODAY, demand, dirty, drain, message, read, send, state


def quantities(database):
    return {(row.product, row.period): row.quantity for row in snapshot.stored_fab(database).demand}


def pair(database):
    return next(row for row in snapshot.stored_fab(database).qualifications if row.machine == "E2")


def test_rows_come_back_with_their_types(database):
    send(
        database, message("master.data", 1, **FAB), state(2, "in_progress", ready="feb", expires="2021-09-30")
    )
    assert snapshot.stored_periods(database)[1] == Period("jan", date(2021, 1, 1), date(2021, 1, 31))
    assert pair(database) == Qualification(
        "cut", "E2", "in_progress", 1, None, 1, None, "feb", date(2021, 9, 30)
    )


@pytest.mark.parametrize("name", ["007", "O'Neil; DROP TABLE state --", '"%s" :x \\', "𠮷" * 200])
def test_any_name_is_kept_as_it_is(database, name):
    rows = [{"product": name, "period": name, "segment": name, "quantity": 1}]
    send(database, message("demand.update", 1, id=name, source=name, demand=rows))
    assert snapshot.stored_fab(database).demand == (Demand(name, name, 1, None, name),)


@pytest.mark.parametrize(
    ("data", "row", "field"),
    [
        ({}, {"work_center": WHOLE_FAB}, "data.capacity[0].work_center"),
        ({"mode": "replace", "scope": {"work_centers": [WHOLE_FAB]}}, {}, "data.scope.work_centers"),
    ],
)
def test_no_work_center_can_take_the_name_of_the_whole_fab(database, data, row, field):
    rows = [{"machine": "E1", "hours": 100} | row]
    (refusal,) = send(database, message("capacity.update", 1, capacity=rows, **data))
    assert [error.field for error in refusal.errors] == [field]
    assert snapshot.stored_fab(database) == Fab()


def test_source_and_id_identify_a_message(database):
    assert send(database, demand(1, 10, id="x"), demand(2, 20, id="x")) == ["applied", "duplicate"]
    assert send(database, demand(3, 30, id="x")) == ["duplicate"]
    assert quantities(database) == {("A", "feb"): 10}
    assert send(database, demand(3, 30, id="x", source="other")) == ["applied"]


def test_a_tie_goes_to_the_sequence_then_the_source_then_the_id(database):
    winner = demand(1, 4, sequence="10", source="b", id="b")
    send(database, winner, demand(1, 3, sequence="10", source="b", id="a"))
    send(database, demand(1, 2, sequence="10", source="a", id="z"), demand(1, 1, sequence="9", source="z"))
    assert quantities(database) == {("A", "feb"): 4}


def test_a_failure_part_way_leaves_nothing_of_the_message(database, monkeypatch):
    whole = message("master.data", 1, **FAB)
    with monkeypatch.context() as patch:
        patch.setattr(touches, "note", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            send(database, whole)
    assert snapshot.stored_fab(database) == Fab()
    assert send(database, whole) == ["applied"]


def test_older_news_does_not_bring_back_a_row_that_a_snapshot_left_out(database):
    send(database, demand(5, 10, "A", mode="replace"))
    send(database, demand(4, 20, "B"), demand(6, 30, "C"))
    assert quantities(database) == {("A", "feb"): 10, ("C", "feb"): 30}


def test_a_snapshot_of_a_work_center_may_arrive_before_its_machines(database):
    scope = {"work_centers": ["etch"]}
    send(database, message("qualification.state", 2, mode="replace", scope=scope, qualifications=[]))
    send(database, message("master.data", 1, qualifications=FAB["qualifications"]))
    send(database, message("master.data", 1, capacity=FAB["capacity"]))
    # Moving a machine later brings nothing back, and loses nothing.
    moves = [{"machine": "E1", "work_center": "litho"}, {"machine": "L1", "work_center": "etch"}]
    send(database, message("capacity.update", 3, capacity=moves))
    pairs = snapshot.stored_fab(database).qualifications
    assert {row.machine for row in pairs if row.state != "blocked"} == {"L1", "I1"}


def test_a_snapshot_from_the_mes_blocks_what_it_leaves_out_and_the_next_one_restores_it(loaded):
    send(loaded, state(2, "in_progress", ready="feb", expires="dec"))
    before = snapshot.read_all(loaded)
    rows = [
        dict(zip(("operation", "machine", "state"), row, strict=False)) for row in before.fab.qualifications
    ]
    send(loaded, message("qualification.state", 3, mode="replace", qualifications=rows[:1]))
    first, *others = before.fab.qualifications
    assert snapshot.stored_fab(loaded).qualifications == (
        first,
        *(r._replace(state="blocked") for r in others),
    )
    send(loaded, message("qualification.state", 4, mode="replace", qualifications=rows))
    after = snapshot.read_all(loaded)
    assert (after.fab, after.started) == (before.fab, {("cut", "E2"): date(2021, 1, 2)})


def test_a_hold_keeps_the_state_and_the_dates_underneath(loaded):
    send(loaded, state(2, "in_progress", ready="feb"), state(5, "held", ready="jan"), state(6, "held"))
    assert (pair(loaded).state, pair(loaded).ready) == ("held", "jan")
    underneath = Past(held_since=date(2021, 1, 5), state="in_progress", ready="feb")
    assert snapshot.read_all(loaded).past == {("cut", "E2"): underneath}
    send(loaded, state(7, "in_progress"))
    stored = snapshot.read_all(loaded)
    assert (pair(loaded).ready, stored.started, stored.past) == ("feb", {("cut", "E2"): date(2021, 1, 2)}, {})


@pytest.mark.parametrize(
    ("before", "past"), [("qualified", Past(renews="feb")), ("blocked", Past(blocked_on=date(2021, 1, 2)))]
)
def test_work_in_progress_knows_what_it_renews_or_after_which_block_it_goes_on(loaded, before, past):
    send(loaded, state(2, before, expires="feb"), state(3, "in_progress"), state(4, "in_progress"))
    assert snapshot.read_center(loaded, "etch").past == {("cut", "E2"): past}


def test_a_change_of_state_clears_the_dates_and_a_repeat_does_not(loaded):
    send(loaded, state(2, "in_progress", ready="feb"), state(4, "in_progress"))
    assert pair(loaded).ready == "feb"
    send(loaded, state(3, "qualifiable"))
    assert pair(loaded)[2:] == ("in_progress", 1, None, 1, None, None, None)


def test_work_in_progress_dates_from_its_first_report_since_another_state(emptied):
    reports = [
        state(2, "in_progress"),
        state(3, "qualifiable"),
        state(5, "in_progress"),
        state(9, "in_progress"),
    ]
    for shuffled in list(permutations(reports))[::3]:
        database = emptied()
        for report in shuffled:
            send(database, report)
        assert snapshot.read_all(database).started == {("cut", "E2"): date(2021, 1, 5)}


def test_a_report_sent_just_now_is_of_the_workers_own_date(database):
    rows = [{"operation": "cut", "machine": "E2", "state": "in_progress"}]
    envelope = {"specversion": "1.0", "id": "1", "source": "mes", "type": "qualplan.qualification.state"}
    body = envelope | {"time": datetime.now(UTC).isoformat(), "data": {"qualifications": rows}}
    send(database, read(body, "qualification.state"), today=date(2099, 3, 1))
    assert snapshot.read_all(database).started == {("cut", "E2"): date(2099, 3, 1)}


def bare(quantity, **delivery):
    return read(
        {"demand": [{"product": "A", "period": "feb", "quantity": quantity}]}, "demand.update", **delivery
    )


def test_a_forecast_with_no_id_or_time_that_goes_a_b_a_ends_at_a(database):
    ahead_of_the_clock = (datetime.now(UTC).date() - date(2021, 1, 1)).days + 30
    send(database, demand(ahead_of_the_clock, 99))
    assert send(database, bare(1), bare(2), bare(1, redelivered=True)) == ["applied"] * 3
    assert send(database, bare(1, redelivered=True)) == ["duplicate"]
    assert quantities(database) == {("A", "feb"): 1}


def part(number, product, **more):
    return demand(2, 7, product, mode="replace", part={"of": "big", "number": number, "count": 3}, **more)


def test_parts_take_effect_only_when_all_are_there(loaded):
    before = quantities(loaded)
    assert send(loaded, part(3, "A"), part(1, "B")) + send(loaded, part(1, "B")) == ["waiting"] * 3
    assert (quantities(loaded), status.read_status(loaded).incomplete_snapshots) == (before, 1)
    assert send(loaded, part(2, "C")) == ["applied"]
    assert quantities(loaded) == {(product, "feb"): 7 for product in "ABC"}
    assert status.read_status(loaded).incomplete_snapshots == 0


def test_a_part_that_does_not_fit_is_refused_and_can_be_sent_again(database):
    *_, refusal = send(database, part(1, "A"), part(2, "B"), part(3, "A", id="last"))
    assert (refusal.errors[0].code, quantities(database)) == ("duplicate-row", {})
    assert send(database, part(3, "C", id="last")) == ["applied"]


def test_parts_that_never_come_are_told_of_and_then_given_up(loaded, monkeypatch):
    send(loaded, part(1, "A"))
    assert snapshot.read_center(loaded, WHOLE_FAB).faults == ()
    monkeypatch.setattr(parts, "OVERDUE_SECONDS", 0)
    retention.prune(loaded)
    assert WHOLE_FAB in dirty(loaded)
    assert 'Only 1 of the 3 parts of "big"' in snapshot.read_center(loaded, WHOLE_FAB).faults[0].message
    retention.prune(loaded, days=0)
    assert [json.loads(event.body)["data"]["id"] for event in drain(loaded)] == ["big"]
    assert snapshot.read_center(loaded, WHOLE_FAB).faults == ()


def test_a_refusal_is_announced_once(database):
    for key in "aab":
        applying.note_refusal(
            database, key, Refusal((FieldError("body", "It is not JSON.", "bad-json"),), key)
        )
    assert [json.loads(event.body)["data"]["id"] for event in drain(database)] == ["a", "b"]


def test_a_preview_shows_the_changes_and_keeps_none(loaded):
    rows = [{"product": "A", "period": "feb", "quantity": 60}, *FAB["demand"][1:3]]
    update = message("demand.update", 2, mode="replace", demand=rows)
    assert applying.preview(loaded, update) == [
        ("demand", Demand("A", "feb", 50), Demand("A", "feb", 60)),
        ("demand", Demand("D", "feb", 50), None),
    ]
    assert (set(quantities(loaded).values()), dirty(loaded)) == ({50}, set())
    assert send(loaded, update) == ["applied"]


def test_feeds_tell_when_each_kind_and_table_last_came(loaded):
    send(loaded, demand(2, 1), today=date(2021, 1, 20))
    heard = snapshot.read_center(loaded, WHOLE_FAB).heard
    assert (heard["demand"], heard["capacity"]) == (date(2021, 1, 20), TODAY)
    assert WHOLE_FAB in dirty(loaded)
    retention.prune(loaded, days=0)
    assert {"master.data", "demand.update"} <= status.read_status(loaded).feeds.keys()


def test_a_batch_takes_no_more_statements_than_one_message(loaded):
    def statements(messages):
        seen = []

        def note(*arguments):
            seen.append(arguments[2])

        sqlalchemy_event.listen(Engine, "before_cursor_execute", note)
        send(loaded, *messages)
        sqlalchemy_event.remove(Engine, "before_cursor_execute", note)
        return len(seen)

    send(loaded, demand(2, 60))
    many = [demand(4 + n, 51 + n, "ABCD"[n % 4]) for n in range(100)]
    assert statements([demand(3, 61)]) == statements(many)
