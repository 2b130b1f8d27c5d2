"""Values that lose to a later time are counted and told of, and a wrong time can be undone."""

import random
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from qualplan.orders.state.book import WHOLE_FAB, Book
from qualplan.orders.state.policy import Policy
from qualplan.store.database import retention, schema
from qualplan.store.feeds import remedies
from qualplan.store.intake import applying
from qualplan.store.queries import snapshot
from qualplan.store.queries.status import read_order, read_status
from tests.store.building import TODAY, answer, answer_all, dirty, message, moment, order, read, send
from tests.store.feeds.small_fab import DEMAND, TABLES, forecast, load, times
from tests.store.intake.test_any_order import by_time, random_message, stored_tables

NOW = (datetime.now(UTC) - moment(0)) / timedelta(days=1)  # counted as a day of January 2021
AHEAD = NOW + 700
HOUR = 1 / 24


def mes(day, state="blocked", machine="E1", **more):
    rows = [{"operation": "cut", "machine": machine, "state": state}]
    return message("qualification.state", day, source="mes", qualifications=rows, **more)


def losses(database, *messages):
    found = []
    applying.apply(database, messages, TODAY, lambda _: Policy(), found.append)
    return [loss.values for loss in found]


def alarming(database):
    return {each.source: each.summary for each in read_status(database).wrong_times if each.alarming}


def retime(database, source, *ids):
    return remedies.retime(database, "Ana", TODAY, source, lambda _: Policy(), ids)


def first_quantity(database):
    return snapshot.stored_fab(database).demand[0].quantity


def state_of(database, machine="E1"):
    return next(row.state for row in snapshot.stored_fab(database).qualifications if row.machine == machine)


def test_only_what_would_have_changed_something_is_counted(fab):
    assert losses(fab, forecast(0.5, DEMAND)) == []
    assert losses(fab, forecast(0.6, times(DEMAND[:2], "quantity", 2) + DEMAND[2:-1])) == [3]
    assert losses(fab, mes(2), mes(3, "qualified")) == []
    assert losses(fab, mes(5), mes(4, "qualified")) == [1]


def test_one_late_message_that_its_sender_s_next_one_overtook_is_no_cause_for_alarm(fab):
    send(fab, mes(9), forecast(9, DEMAND))
    assert losses(fab, mes(2, "qualified"), mes(3, "blocked", "E2"), forecast(2, DEMAND[:-1])) == [1, 1]
    assert alarming(fab) == {}


@pytest.mark.parametrize("together", [True, False])
def test_a_source_whose_newest_word_loses_by_hours_is_named_at_once(database, together):
    messages = message("master.data", 1, id="full", source="erp", **TABLES), mes(1 - 5 * HOUR)
    for batch in [messages] if together else zip(messages):
        send(database, *batch)
    summary = alarming(database)["mes"]
    assert all(part in summary for part in ("message full of erp", "5 hours", "qualplan feeds retime mes"))


def test_a_source_that_loses_by_minutes_is_named_once_it_keeps_losing_and_until_it_is_heard(fab):
    for number in range(3):
        assert alarming(fab) == {}
        send(fab, mes(1 - HOUR / 2 + number / 1000))
    assert alarming(fab).keys() == {"mes"}
    answer_all(fab)
    send(fab, mes(2))
    assert read_status(fab).wrong_times == ()
    assert WHOLE_FAB in dirty(fab)


def test_a_source_that_keeps_losing_to_itself_is_named_and_its_message_can_be_moved_back(fab):
    send(fab, forecast(1.5, DEMAND, id="early"))
    for number in range(1, 4):
        send(fab, forecast(1 + number / 100, times(DEMAND, "quantity", 1 + number / 10)))
    assert alarming(fab).keys() == {"erp"}
    assert retime(fab, "erp", "early") == (1, 3, 0)
    assert first_quantity(fab) == 2600
    assert read_status(fab).wrong_times == ()


def test_the_alarm_is_over_when_the_winner_says_the_same_or_the_values_are_dismissed_or_old(fab):
    send(fab, mes(0.5))
    send(fab, message("master.data", 2, qualifications=[TABLES["qualifications"][0] | {"state": "blocked"}]))
    assert alarming(fab) == {}
    send(fab, mes(0.6, "qualified"))
    assert remedies.dismiss(fab, "Ana", TODAY, "mes") == 1
    assert (alarming(fab), state_of(fab)) == ({}, "blocked")
    send(fab, mes(0.7, "qualified"))
    assert alarming(fab)
    retention.prune(fab, days=0)
    assert alarming(fab) == {}


def test_the_values_of_a_slow_clock_can_be_made_to_count_but_not_those_that_it_has_taken_back(fab):
    send(fab, mes(0.5), mes(0.6, machine="E2"), mes(0.7, "qualifiable", "E2"))
    send(fab, message("master.data", 2, source="erp", mode="replace", **TABLES))
    assert retime(fab, "mes") == (0, 0, 1)
    assert (state_of(fab), state_of(fab, "E2"), alarming(fab)) == ("blocked", "qualifiable", {})
    send(fab, mes(0.8, "qualified"))
    assert alarming(fab).keys() == {"mes"}
    send(fab, mes(3, "qualified"))
    assert state_of(fab) == "qualified"


@pytest.mark.parametrize("kind", ["qualification.state", "master.data"])
def test_what_a_slow_clock_s_snapshot_left_out_can_be_made_to_count(fab, kind):
    rows = TABLES["qualifications"][1:]
    send(fab, message(kind, 0.5, source="mes", mode="replace", qualifications=rows))
    assert retime(fab, "mes") == (0, 0, 1)
    usable = [row.machine for row in snapshot.stored_fab(fab).qualifications if row.state != "blocked"]
    assert usable == [row["machine"] for row in rows]


@pytest.mark.parametrize(("today", "named"), [(TODAY, {"erp"}), (moment(AHEAD - 1).date(), set())])
def test_a_message_is_ahead_only_of_both_the_clock_and_the_worker_s_date(database, today, named):
    load(database, today)
    send(database, forecast(NOW, DEMAND), today=today)
    assert alarming(database) == {}
    send(database, forecast(AHEAD, DEMAND), today=today)
    assert alarming(database).keys() == named


def test_once_a_time_ahead_is_undone_the_corrections_take_effect_and_later_ones_are_applied(fab):
    send(fab, forecast(AHEAD, times(DEMAND[:-1], "quantity", 0.5)))
    send(fab, forecast(2, times(DEMAND, "quantity", 2), "merge"), mes(2))
    send(fab, forecast(3, times(DEMAND[1:2], "quantity", 0.5), "merge"))  # it changes nothing as things stand
    answer_all(fab)
    assert first_quantity(fab) == 1000
    assert retime(fab, "erp") == (1, 2, 0)
    assert [row.quantity for row in snapshot.stored_fab(fab).demand[:3]] == [4000, 1050, 4400]
    assert len(snapshot.stored_fab(fab).demand) == 12
    assert read_status(fab).wrong_times == ()
    assert dirty(fab) == {"etch", "litho", WHOLE_FAB}
    send(fab, forecast(4, DEMAND))
    assert first_quantity(fab) == 2000
    assert retime(fab, "erp") == (0, 0, 0)


def test_messages_without_a_time_and_decisions_come_back_with_it(fab):
    answer(fab, "etch", Book("etch", orders=(order(),)))
    soon = NOW + 0.5  # after all that has no time, but not so late that it is a wrong time
    send(fab, forecast(AHEAD, DEMAND))
    send(fab, read(times(DEMAND[:1], "quantity", 2), "demand.update"))
    send(fab, read({"order_id": "O-1", "decision": "accepted"}, "order.decision"))
    assert losses(fab, message("order.decision", soon, order_id="O-1", decision="rejected")) == [1]
    retime(fab, "erp")
    assert (first_quantity(fab), read_order(fab, "O-1")[0].state) == (4000, "rejected")
    send(fab, read(times(DEMAND[:1], "quantity", 3), "demand.update"))
    assert first_quantity(fab) == 6000
    send(fab, forecast(soon + 0.1, DEMAND))
    assert first_quantity(fab) == 2000


def test_work_that_was_reported_ahead_has_started_on_the_day_that_the_report_came(fab):
    send(fab, mes(AHEAD, "in_progress", "E2"))
    retime(fab, "mes")
    assert snapshot.read_all(fab).started == {("cut", "E2"): TODAY}


@pytest.mark.parametrize("seed", range(12))
def test_after_the_undoing_the_tables_are_as_if_the_time_had_been_right(database, seed):
    rng = random.Random(seed)
    drawn = [random_message(rng, number) for number in range(20)]
    right = [
        replace(each, envelope=replace(each.envelope, time=moment(2 + number / 100)))
        for number, each in enumerate(drawn)
    ]
    wrong = rng.randrange(1, 12)
    early = replace(right[wrong], envelope=replace(right[wrong].envelope, source="odd", time=moment(AHEAD)))
    later = right[wrong + 1 :]
    for each in [*rng.sample(right[:wrong], wrong), early, *rng.sample(later[:-2], len(later) - 2)]:
        send(database, each, today=date(2021, 1, 2))
    assert retime(database, "odd").moved == 1
    send(database, *later[-2:])
    assert stored_tables(database) == by_time(right)


def test_a_time_ahead_from_before_the_store_kept_a_record_of_such_can_be_undone(fab):
    send(fab, forecast(AHEAD, DEMAND), read(times(DEMAND[1:2], "quantity", 3), "demand.update"))
    with fab.write() as transaction:  # as the migration leaves a store of format 1
        transaction.run(schema.times_ahead.delete())
        transaction.set_state(newest_sound=None)
    send(fab, forecast(2, times(DEMAND[:1], "quantity", 2), "merge"))
    assert retime(fab, "erp") == (2, 1, 0)
    assert [row.quantity for row in snapshot.stored_fab(fab).demand[:2]] == [4000, 6300]
    send(fab, forecast(3, DEMAND))
    assert [row.quantity for row in snapshot.stored_fab(fab).demand[:2]] == [2000, 2100]
