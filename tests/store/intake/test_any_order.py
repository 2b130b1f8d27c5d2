"""However messages are shuffled, repeated and batched, the tables are those of applying them by time."""

import random

import pytest

from qualplan.fab.tables import TABLES
from qualplan.store.database import retention
from qualplan.store.intake.reports import DATED_STATES, STARTED, merged, replayed
from qualplan.store.queries import snapshot
from tests.store.building import message, send

MACHINES, CENTERS, PERIODS = ["M1", "M2", "M3"], ["etch", "litho", "default"], ["jan", "feb"]
STATES = ["qualified", "qualifiable", "in_progress", "in_progress", "held", "blocked"]
KEYS = {
    "capacity": [{"machine": m, "period": p} for m in MACHINES for p in (None, *PERIODS)],
    "qualifications": [{"operation": o, "machine": m} for o in ("cut", "coat") for m in MACHINES],
    "demand": [{"product": "A", "period": p, "segment": s} for p in PERIODS for s in (None, "asia")],
    "routes": [
        {"product": "A", "operation": o, "offset_days": d} for o in ("cut", "coat") for d in (None, -7.5, 30)
    ],
    "wip": [{"product": p, "started": f"2020-12-{day}"} for p in "AB" for day in (10, 20)],
}
KINDS = {
    "capacity": "capacity.update",
    "qualifications": "qualification.state",
    "demand": "demand.update",
    "routes": "master.data",
    "wip": "wip.update",
}


def random_row(rng, table, key, centers):
    number = rng.randint(1, 99)
    required, optional = {
        "capacity": (
            {},
            {"hours": number, "max_utilization": number / 100, "work_center": centers[key.get("machine")]}
            | {"outage_share": number / 200},
        ),
        "qualifications": (
            {"state": rng.choice(STATES)},
            {"throughput": number, "cost": number, "ready": f"r{number}", "expires": f"e{number}"}
            | {"qualification_group": f"g{number}", "upkeep_cost": number},
        ),
        "demand": (
            {"quantity": 100 + number},
            {"deviation": number, "quantity_low": number, "quantity_high": 200 + number},
        ),
        "routes": ({"visits": number}, {}),
        "wip": ({"quantity": number}, {}),
    }[table]
    given = {name: None if rng.random() < 0.2 else v for name, v in optional.items() if rng.random() < 0.5}
    return key | required | given


def random_message(rng, number):
    table, data, scope = rng.choice([*KEYS, "qualifications"]), {}, {}
    if rng.random() < 0.35:
        choices = {"machines": MACHINES, "work_centers": CENTERS} if "machine" in KEYS[table][0] else {}
        choices |= {"periods": PERIODS} if "period" in KEYS[table][0] else {}
        scope = {
            name: rng.sample(names, rng.randint(1, 2))
            for name, names in choices.items()
            if rng.random() < 0.5
        }
        data = {"mode": "replace", "scope": scope}
    centers = {machine: rng.choice(scope.get("work_centers", CENTERS)) for machine in (*MACHINES, None)}
    share = rng.choice([0.2, 0.7])
    keys = [
        key
        for key in KEYS[table]
        if rng.random() < share
        and key.get("machine") in scope.get("machines", [*MACHINES, None])
        and key.get("period") in scope.get("periods", [*PERIODS, None])
    ]
    data[table] = [random_row(rng, table, key, centers) for key in keys]
    kind = rng.choice(["master.data", KINDS[table]])
    tie_breaks = {"source": rng.choice(["erp", "mes"]), "sequence": rng.choice([None, "9", "10"])}
    return message(kind, rng.randint(2, 20) / 2, id=f"m{number}", **tie_breaks, **data)


def after_report(old, row, day):
    hold, old = old.get("hold", {}), old | {"unlisted": False}
    if row.get("state") == "held":
        row = {name: value for name, value in row.items() if name != "expires" or value}
        kept = {"state": old.get("state", "qualified"), "ready": old.get("ready"), "hold": hold | row}
        unusable = kept["state"] in ("qualifiable", "blocked")
        return old | row | kept | ({"expires": old.get("expires")} if unusable else {})
    if old.get("state") != row.get("state"):
        expires = hold.get("expires") if row["state"] == "qualified" else None
        old |= {"ready": None, "expires": expires, "since": day}
    return old | row | {"hold": {}}


def by_time(messages):
    """The documented rules, with each message applied in its turn and nothing remembered."""
    tables, home = {table: {} for table in KEYS}, {}
    for sent in sorted(
        messages, key=lambda m: (m.envelope.time, m.envelope.sequence, m.envelope.source, m.envelope.id)
    ):
        ((table, rows),) = sent.data.tables.items()
        replace, scope, stored = sent.data.mode == "replace", sent.data.scope, tables[table]
        listed = {tuple(row.get(column) for column in TABLES[table].key): row for row in rows}
        machines = {row.get("machine") for row in rows}
        if table == "capacity" and replace and len(scope.work_centers or ()) == 1:
            home |= dict.fromkeys(machines, scope.work_centers[0])
        elif (
            table == "capacity"
            and replace
            and sent.kind == "master.data"
            and not (scope.work_centers or scope.periods)
        ):
            home |= dict.fromkeys(machines)
        home |= {row["machine"]: row["work_center"] for row in rows if row.get("work_center")}
        for key, row in list(stored.items()) if replace else ():
            machine = row.get("machine")
            covered = (
                (not scope.machines or machine in scope.machines)
                and (not scope.periods or row.get("period") in scope.periods)
                and (
                    not scope.work_centers
                    or machine in machines
                    or (home.get(machine) or "default") in scope.work_centers
                )
            )
            if covered and key not in listed and sent.kind == "qualification.state":
                row["unlisted"] = True
            elif covered and key not in listed:
                del stored[key]
        if table == "routes":
            tables[table] = {key: row for key, row in stored.items() if key[:2] not in listed and not replace}
            tables[table] |= {(row["product"], row["operation"], row["offset_days"]): row for row in rows}
            continue
        for key, row in listed.items():
            blanks = dict.fromkeys(TABLES[table].columns if replace else ())
            given = row if sent.kind == "qualification.state" else blanks | row
            stored[key] = after_report(stored.get(key, {}), given, sent.envelope.time.date())
    for row in tables["capacity"].values():
        row["work_center"] = home.get(row["machine"])
    pairs = tables["qualifications"]
    started = {
        k: row["since"] for k, row in pairs.items() if row["state"] == "in_progress" and not row["unlisted"]
    }
    for row in pairs.values():
        row.update(
            {"state": "held", "ready": row["hold"].get("ready")}
            if row["hold"] and row["state"] != "blocked"
            else {}
        )
        row.update({"state": "blocked"} if row["unlisted"] else {})
    typed = {
        table: {
            TABLES[table].row(**{c: row.get(c) for c in TABLES[table].columns}) for row in stored.values()
        }
        for table, stored in tables.items()
    }
    return typed, started


def stored_tables(database):
    stored = snapshot.read_all(database)
    return {table: set(getattr(stored.fab, table)) for table in KEYS}, stored.started


@pytest.mark.parametrize("seed", range(12))
def test_tables_do_not_depend_on_the_order_of_delivery(emptied, seed):
    rng = random.Random(seed)
    messages = [random_message(rng, number) for number in range(32)]
    expected = by_time(messages)
    assert any(expected[0].values())
    for _ in range(2):
        database, deliveries = emptied(), messages + rng.sample(messages, 4)
        rng.shuffle(deliveries)
        while deliveries:
            size = rng.choice([1, 1, 5])
            send(database, *deliveries[:size])
            del deliveries[:size]
        assert stored_tables(database) == expected

    retention.prune(database, days=0)
    assert set(send(database, *rng.sample(messages, len(messages)))) == {"applied"}
    assert stored_tables(database) == expected


def test_dropping_overridden_reports_never_changes_a_row():
    rng = random.Random(1)
    for _ in range(3000):
        reports = []
        for stamp in range(10, 20):
            row = random_row(rng, "qualifications", {}, {None: None})
            reports.append(
                (str(stamp), row | ({STARTED: str(stamp // 3)} if row["state"] in DATED_STATES else {}))
            )
        kept = []
        for report in rng.sample(reports, len(reports)):
            kept = merged([*kept, report], removed="")
        since = str(rng.randint(8, 20))
        assert replayed(kept, since) == replayed(reports, since)


def test_a_row_stays_small_however_often_it_is_sent():
    kept = []
    for stamp in range(1000, 1500):
        kept = merged([*kept, (str(stamp), {"state": STATES[stamp // 100 % 2], "cost": stamp})], removed="")
    assert len(kept) == 2


@pytest.mark.parametrize(("state", "most"), [("in_progress", 70), ("held", 7), ("blocked", 2)])
def test_a_state_that_is_reported_all_day_long_stays_small_too(state, most):
    kept = [("0999", {"state": "qualified", "expires": "june"})]
    for stamp in range(1000, 1500):
        kept = merged([*kept, (str(stamp), {"state": state, STARTED: str(stamp // 100)})], removed="")
    assert len(kept) <= most
