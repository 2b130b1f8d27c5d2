"""Which changes are suspect, which work centers they hold, and what ends a hold."""

import random
from datetime import date

import pytest

from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.feeds import remedies
from qualplan.store.planning import conditions
from qualplan.store.queries import snapshot
from qualplan.store.queries.status import read_remedies
from tests.store.building import TODAY, answer_all, dirty, message, send
from tests.store.feeds.small_fab import DEMAND, TABLES, forecast, held, held_centers, load, period, times

LOGIC, RADIO = DEMAND[:6], DEMAND[6:]
STATES = [{name: row[name] for name in ("operation", "machine", "state")} for row in TABLES["qualifications"]]


def master(day, mode="replace", **tables):
    return message("master.data", day, mode=mode, **tables)


def quantities(rows, *values):
    return [row | {"quantity": value} for row, value in zip(rows, values, strict=True)]


@pytest.mark.parametrize(
    ("table", "rows", "told"),
    [
        ("demand", [], "lost 12 of its 12 rows"),
        ("demand", LOGIC, "lost 6 of its 12 rows"),
        ("demand", LOGIC[:4] + RADIO[:4], "lost 4 of its 12 rows"),
        ("demand", times(DEMAND, "quantity", 0), "12 of 12 rows have fallen to 0"),
        ("demand", [row | {"period": row["period"].upper()} for row in DEMAND], "lost 12 of its 12"),
        ("periods", TABLES["periods"][:2], "lost 4 of its 6"),
        ("capacity", TABLES["capacity"][:3], "lost 2 of its 5"),
        ("capacity", times(TABLES["capacity"], "hours", 0), "5 of 5 rows have fallen to 0"),
        ("qualifications", TABLES["qualifications"][:2], "lost 3 of its 5 pairs"),
        ("qualifications", times(TABLES["qualifications"], "lead_time_days", 0), "3 of 3 lead times"),
        ("lead_times", [], "lost 6 of its 6"),
        ("routes", TABLES["routes"][:1], "lost 2 of its 3"),
        ("families", [], "lost 2 of its 2"),
        ("budgets", TABLES["budgets"][:1], "lost 5 of its 6"),
    ],
)
def test_a_snapshot_that_lost_much_is_stored_and_held_until_the_table_is_back(fab, table, rows, told):
    send(fab, master(2, **{table: rows}))
    assert len(getattr(snapshot.stored_fab(fab), table)) == len(rows)
    assert told in held(fab)[table].change
    send(fab, master(3, **{table: rows}))
    assert held(fab).keys() == {table}
    send(fab, master(4, **{table: TABLES[table]}))
    assert held(fab) == {}


@pytest.mark.parametrize("mode", ["merge", "replace"])
@pytest.mark.parametrize(
    ("table", "column", "factor", "unit"),
    [
        ("demand", "quantity", 1 / 25, "lots and wafers"),
        ("demand", "quantity", 1000, "thousands"),
        ("budgets", "budget", 1 / 1000, "thousands"),
        ("capacity", "hours", 60, "minutes and hours"),
        ("capacity", "hours", 1 / 24, "hours and days"),
        ("qualifications", "throughput", 25, "lots and wafers"),
        ("qualifications", "throughput", 1 / 60, "minutes and hours"),
        ("qualifications", "lead_time_days", 1 / 7, "days and weeks"),
        ("lead_times", "lead_time", 30, "days and months"),
        ("routes", "visits", 100, "percent"),
    ],
)
def test_a_unit_slip_is_held_and_its_unit_named(fab, mode, table, column, factor, unit):
    send(fab, master(2, mode, **{table: times(TABLES[table], column, factor)}))
    assert unit in held(fab)[table].cause
    send(fab, master(3, mode, **{table: TABLES[table]}))
    assert held(fab) == {}


@pytest.mark.parametrize(
    ("table", "rows"),
    [
        ("demand", times(RADIO, "quantity", 25)),
        ("demand", times(RADIO[:3], "quantity", 1 / 25)),
        ("demand", times([LOGIC[2], RADIO[2]], "quantity", 25)),
        ("demand", times(LOGIC[:1], "quantity", 1 / 1000)),
        ("demand", quantities(RADIO, 7e5, 1e6, 1.3e6, 9e5, 1.5e6, 1.1e6)),
        ("capacity", times(TABLES["capacity"][:1], "hours", 60)),
        ("qualifications", times(TABLES["qualifications"][:1], "throughput", 25)),
    ],
)
def test_a_slip_in_some_rows_is_held(fab, table, rows):
    send(fab, master(2, "merge", **{table: rows}))
    assert held(fab)[table].kind == "slip"


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": LOGIC + times(RADIO, "quantity", 0)},
        {"demand": LOGIC + RADIO[:2]},
        {"demand": LOGIC + quantities(RADIO, 800, 400, 90, 30, 10, 0)},
        {"demand": LOGIC + quantities(RADIO, 800, 2000, 4000, 8000, 12000, 20000)},
        {"demand": times(DEMAND, "quantity", 3)},
        {"demand": DEMAND + [row | {"product": "new", "quantity": 1e6} for row in RADIO]},
        {"demand": [row | {"segment": "asia"} for row in DEMAND]},
        {"capacity": [row | {"work_center": row["work_center"] + "-2"} for row in TABLES["capacity"]]},
        {"capacity": times(TABLES["capacity"][:2], "hours", 0) + TABLES["capacity"][2:]},
        {"capacity": times(TABLES["capacity"][:1], "hours", 1 / 24) + TABLES["capacity"][1:]},
        {"capacity": TABLES["capacity"][1:]},
        {"qualifications": [row | {"state": "blocked"} for row in TABLES["qualifications"]]},
        {"routes": TABLES["routes"][:2]},
        {
            "periods": [period(number) for number in range(4, 10)],
            "demand": [row | {"period": f"m{int(row['period'][1]) + 3}"} for row in DEMAND],
        },
    ],
)
def test_ordinary_changes_are_not_held(fab, tables):
    send(fab, master(2, **tables))
    assert held(fab) == {}


def test_a_ramp_from_next_to_nothing_is_not_held_whatever_its_factor(fab):
    for day, level in enumerate([200, 40, 1000, 200, 40, 8, 2, 2000], start=2):
        send(fab, forecast(day, LOGIC + quantities(RADIO, *[level] * 6)))
        assert level == 1000 or held(fab) == {}
    assert held(fab) == {}


def test_ended_periods_may_drop_out(database):
    load(database, today=date(2021, 5, 3))
    send(
        database,
        master(2, periods=TABLES["periods"][4:], demand=LOGIC[4:] + RADIO[4:], budgets=TABLES["budgets"][4:]),
    )
    assert held(database) == {}


def test_a_scoped_snapshot_is_measured_against_its_scope(fab):
    send(fab, forecast(2, [], scope={"periods": ["m3"]}))
    assert "2 of its 2 rows for m3" in held(fab)["demand"].change
    send(fab, forecast(3, [LOGIC[0], RADIO[0]], scope={"periods": ["m1"]}))
    assert held(fab)
    send(fab, forecast(4, [LOGIC[2], RADIO[2]], scope={"periods": ["m3"]}))
    assert held(fab) == {}


def test_a_work_center_s_short_snapshot_holds_only_that_one(fab):
    scope = {"work_centers": ["etch"]}
    send(fab, message("qualification.state", 2, mode="replace", scope=scope, qualifications=STATES[:1]))
    assert held_centers(fab) == {"etch"}
    send(fab, message("qualification.state", 3, mode="replace", scope=scope, qualifications=STATES[:3]))
    assert held(fab) == {}


def test_pairs_that_the_mes_left_out_and_then_reports_as_blocked_are_no_longer_missing(fab):
    send(fab, message("qualification.state", 2, mode="replace", qualifications=STATES[:2]))
    assert "3 of its 5 pairs" in held(fab)["qualifications"].change
    send(
        fab, message("qualification.state", 3, qualifications=[s | {"state": "blocked"} for s in STATES[2:]])
    )
    assert held(fab) == {}


@pytest.mark.parametrize(("confirmed", "expected"), [(None, {"demand"}), (True, set())])
def test_a_snapshot_in_parts_is_judged_as_a_whole(fab, confirmed, expected):
    send(fab, forecast(2, LOGIC[:1], part={"of": "w", "number": 2, "count": 2}, confirmed=confirmed))
    assert held(fab) == {}
    send(fab, forecast(2, RADIO[:1], part={"of": "w", "number": 1, "count": 2}))
    assert held(fab).keys() == expected


def test_one_slip_after_another_is_compared_with_what_was_trusted(fab):
    send(fab, forecast(2, times(DEMAND, "quantity", 1 / 1000)))
    assert "fallen by a factor of 1,000" in held(fab)["demand"].change
    send(fab, forecast(30, times(DEMAND, "quantity", 1000)))
    assert "risen by a factor of 1,000" in held(fab)["demand"].change


@pytest.mark.parametrize("spoilt", [times(DEMAND, "quantity", 1 / 25), []], ids=["slip", "loss"])
def test_a_hold_lasts_until_the_last_row_is_repaired(fab, spoilt):
    send(fab, forecast(2, spoilt))
    for row in DEMAND:
        assert held(fab)
        send(fab, forecast(3, [row], "merge"))
    assert held(fab) == {}


def test_rows_that_came_with_a_slip_may_be_put_right_with_the_rest(fab):
    longer = DEMAND + [row | {"product": "new"} for row in DEMAND[:6]]
    send(fab, forecast(2, times(longer, "quantity", 1 / 1000)))
    assert held(fab)
    send(fab, forecast(3, longer))
    assert held(fab) == {}


def test_a_slip_that_comes_row_by_row_adds_up(fab):
    for number, row in enumerate(times(DEMAND[:2], "quantity", 1 / 25)):
        assert held(fab) == {}
        send(fab, forecast(2 + number / 10, [row], "merge"))
    assert held(fab)


@pytest.mark.parametrize(("days_apart", "expected"), [(1, {"demand"}), (7, set())])
def test_changes_add_up_only_within_a_few_days(fab, days_apart, expected):
    send(fab, forecast(2, times(RADIO, "quantity", 0), "merge"))
    assert held(fab) == {}
    send(fab, forecast(2 + days_apart, times(LOGIC[-1:], "quantity", 0), "merge"))
    assert held(fab).keys() == expected


@pytest.mark.parametrize("mode", ["merge", "replace"])
def test_a_first_load_is_trusted_even_in_one_batch_with_the_fault(database, mode):
    send(database, master(1, mode, **TABLES), forecast(2, times(DEMAND, "quantity", 25), mode))
    assert held(database).keys() == {"demand"}


@pytest.mark.parametrize("seed", range(8))
def test_whatever_faults_come_in_whatever_order_the_latest_good_snapshot_leaves_no_hold(fab, seed):
    rng = random.Random(seed)

    def faulty(day):
        rows = times(rng.sample(DEMAND, rng.randint(0, 12)), "quantity", rng.choice([0, 1, 25, 1 / 25, 1e3]))
        return forecast(day, rows, rng.choice(["merge", "replace"]))

    messages = [forecast(2, []), *(faulty(2 + hour / 24) for hour in range(1, 6)), forecast(3, DEMAND)]
    send(fab, messages.pop(0))
    assert held(fab)
    rng.shuffle(messages)
    while messages:
        size = rng.randint(1, 3)
        send(fab, *messages[:size])
        del messages[:size]
    assert held(fab) == {}
    assert sorted(row.quantity for row in snapshot.stored_fab(fab).demand) == sorted(
        r["quantity"] for r in DEMAND
    )


@pytest.mark.parametrize("seed", range(4))
def test_swings_of_a_half_never_trip_it_and_a_slip_on_top_of_them_always_does(fab, seed):
    rng = random.Random(seed)
    for day in range(2, 12, 2):
        rows = [row | {"quantity": row["quantity"] * rng.uniform(0.5, 1.5)} for row in DEMAND]
        mode = rng.choice(["merge", "replace"])
        send(fab, forecast(day, times(rows, "quantity", rng.choice([25, 1 / 25, 1e3, 1e-3])), mode))
        assert held(fab)
        send(fab, forecast(day + 1, rows, mode))
        assert held(fab) == {}


def test_only_the_work_centers_that_the_rows_reach_are_held_and_told_of_the_end(fab):
    send(fab, forecast(2, LOGIC))
    assert held_centers(fab) == {"etch"}
    answer_all(fab)
    assert [hold.table for hold in remedies.confirm(fab, "Ana", TODAY, reason="Radio is sold.")] == ["demand"]
    assert held_centers(fab) == set()
    assert dirty(fab) == {"etch", WHOLE_FAB}
    (noted,) = read_remedies(fab)
    assert noted.note.startswith("Ana confirmed: The table demand has lost 6")
    assert noted.note.endswith("Radio is sold.")


def test_a_work_center_that_a_short_snapshot_removes_is_held_and_so_are_those_that_its_work_falls_to(fab):
    send(fab, master(2, capacity=TABLES["capacity"][:3]))
    assert held_centers(fab) == {"etch", "litho"}
    assert not snapshot.read_center(fab, "litho").exists


def test_what_is_confirmed_is_what_the_next_change_is_compared_with(fab):
    send(fab, forecast(2, times(DEMAND, "quantity", 25), confirmed=True))
    assert held(fab) == {}
    send(fab, forecast(3, DEMAND))
    assert held(fab)


def test_a_confirmed_message_ends_the_holds_on_its_own_tables_that_are_not_dated_later(fab):
    send(fab, master(3, demand=[], families=[]))
    send(fab, forecast(2, [], confirmed=True))
    assert held(fab).keys() == {"demand", "families"}
    answer_all(fab)
    send(fab, forecast(4, [], "merge", confirmed=True))
    assert held(fab).keys() == {"families"}


@pytest.mark.parametrize(
    ("rows", "setting"), [([], "suspect_loss"), (times(DEMAND, "quantity", 25), "suspect_factor")]
)
def test_turning_a_threshold_off_releases_its_hold(fab, rows, setting):
    send(fab, forecast(2, rows))
    assert held(fab)
    conditions.record(fab, TODAY, {WHOLE_FAB: {"rules": {setting: 0}}})
    assert held(fab) == {}


def test_a_row_that_came_with_a_slip_is_no_measure_after_a_short_snapshot_either(fab):
    whole = [*DEMAND, *(row | {"product": "new"} for row in LOGIC)]
    for day, rows in enumerate([times(whole, "quantity", 25), whole[:2]], start=2):
        send(fab, master(day, demand=rows))
        answer_all(fab)
        assert held(fab).keys() == {"demand"}
    send(fab, master(4, demand=whole))
    assert held(fab) == {}
