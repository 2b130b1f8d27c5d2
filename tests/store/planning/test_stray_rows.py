"""A row that names something not yet known holds up only the verdicts that it could change."""

import random

import pytest

from qualplan.fab.checks import faults_from, find_faults
from qualplan.fab.options import Options
from qualplan.fab.tables import TABLES
from qualplan.orders.alerts.feeds import watch_fab
from qualplan.orders.state.book import WHOLE_FAB, Book
from qualplan.orders.state.facts import Facts
from qualplan.orders.state.policy import Policy
from qualplan.orders.steps import assess
from qualplan.store.queries import snapshot
from tests.store.building import TODAY, answer, answer_all, dirty, message, send
from tests.support.workers import qualplan

OPTIONS = Options(theta=0.2, firm_periods=0)
ALL = {"etch", "litho", "implant"}
JAN, FEB, PAST, EARLIER, MISSPELT = "2021-01", "2021-02", "2021-03", "2020-12", "2021-2"
DAYS = {JAN: 31, FEB: 28, PAST: 31, EARLIER: 31}


def period(label):
    return "periods", {"period": label, "start": f"{label}-01", "end": f"{label}-{DAYS[label]}"}


def machine(name, work_center):
    return "capacity", {"machine": name, "work_center": work_center, "hours": 100}


def hours(name, label, amount, **more):
    return "capacity", {"machine": name, "period": label, "hours": amount, **more}


def pair(operation, name, state, throughput=1, **more):
    given = {"throughput": throughput} if throughput else {}
    return "qualifications", {"operation": operation, "machine": name, "state": state, **given, **more}


def lead_time(operation, name, label, periods=2):
    return "lead_times", {"operation": operation, "machine": name, "period": label, "lead_time": periods}


def route(product, operation, visits=1):
    return "routes", {"product": product, "operation": operation, "visits": visits}


def member(product, family):
    return "families", {"product": product, "family": family}


def demand(product, label, quantity):
    return "demand", {"product": product, "period": label, "quantity": quantity}


def budget(family, label, amount):
    return "budgets", {"family": family, "period": label, "budget": amount}


# Etch makes A, and needs E2 in February. Litho makes B and C, and implant makes D. C and D share a family,
# whose budget keeps both work centers within their hours.
FAB = [
    period(JAN),
    period(FEB),
    *(machine(name, "etch") for name in ("E1", "E2", "E3")),
    machine("L1", "litho"),
    machine("I1", "implant"),
    pair("cut", "E1", "qualified"),
    pair("cut", "E2", "in_progress", lead_time=1),
    pair("cut", "E3", "qualifiable", lead_time=1),
    pair("cut", "L1", "blocked"),
    pair("print", "L1", "qualified"),
    pair("dope", "I1", "qualified"),
    route("A", "cut"),
    route("B", "print"),
    route("C", "print"),
    route("D", "dope"),
    member("C", "logic"),
    member("D", "logic"),
    *(demand(product, JAN, 10) for product in "ABCD"),
    *(demand(product, FEB, quantity) for product, quantity in zip("ABCD", (150, 60, 20, 90), strict=True)),
]


def tables(rows):
    return {table: own for table in TABLES if (own := [row for name, row in rows if name == table])}


def store(database, rows, day=2):
    send(database, message("master.data", day, **tables(rows)))


def books(database, *, sliced=True):
    """Each work center's book after a verdict on its slice, or on all rows."""
    found = {}
    for name in ALL:
        view = snapshot.read_center(database, name if sliced else WHOLE_FAB)
        facts = Facts(
            view.fab, TODAY, OPTIONS, routed=view.routed if sliced else frozenset(), started=view.started
        )
        found[name] = assess(facts, Book(name)).book
    return found


def robust_periods(found):
    return {(name, p.period) for name, book in found.items() for p in book.assessment.periods if p.robust}


def held(found):
    return {name for name, book in found.items() if book.assessment.data_problems}


def data_alerts(database, found):
    faults = faults_from(TODAY, snapshot.stored_fab(database), OPTIONS)
    whole = watch_fab(Book(WHOLE_FAB), faults, {}, Policy(), TODAY).book
    return [alert for book in (whole, *found.values()) for alert in book.alerts if alert.kind == "bad-data"]


def case(name, rows, holds=()):
    return pytest.param(rows if isinstance(rows, list) else [rows], set(holds), id=name)


@pytest.mark.parametrize(
    ("rows", "holds"),
    [
        *(
            case(f"{state} on an unknown machine", pair("print", "L9", state))
            for state in ("blocked", "qualifiable", "in_progress", "qualified", "held")
        ),
        case("idle operation on an unknown machine", pair("bake", "L9", "qualified")),
        case("blocked on a misspelt machine", pair("print", "l-1", "blocked"), ["litho"]),
        case("slower on a misspelt machine", pair("print", "L01", "qualified", 0.5), ["litho"]),
        case("qualified on a misspelt machine", pair("print", "L01", "qualified")),
        case("unknown pair with no throughput", pair("strip", "E1", "qualified", None)),
        case(
            "further machine with no throughput",
            [machine("L2", "litho"), pair("print", "L2", "in_progress", None)],
        ),
        case("misspelt pair with no throughput", pair("pirnt", "L1", "qualifiable", None), ["litho"]),
        case("expiry past the calendar", pair("print", "L1", "qualified", expires=PAST)),
        case("misspelt expiry of a spare pair", pair("cut", "E3", "qualified", expires=MISSPELT)),
        case("spare pair ready past the calendar", pair("cut", "E3", "in_progress", ready=PAST)),
        case("spare pair ready before the calendar", pair("cut", "E3", "in_progress", ready=EARLIER)),
        case("misspelt ready", pair("cut", "E2", "in_progress", ready=MISSPELT), ["etch"]),
        case("misspelt end of a hold on a spare pair", pair("cut", "E3", "held", ready=MISSPELT)),
        case("lead time of an unknown pair", lead_time("cut", "E9", JAN)),
        case("lead time past the calendar", lead_time("cut", "E2", PAST)),
        case("misspelt lead time of a pair not started", lead_time("cut", "E3", "2021-1")),
        case("misspelt lead time of started work", lead_time("cut", "E2", "2021-1"), ["etch"]),
        case("lead time of started work on a misspelt machine", lead_time("cut", "e2", JAN), ["etch"]),
        case("hours past the calendar", hours("L1", PAST, 0)),
        case("hours before the calendar", hours("L1", EARLIER, 0)),
        case("machine that comes after the calendar", hours("L2", PAST, 100, work_center="litho")),
        case("more hours in a misspelt period", hours("L1", MISSPELT, 120)),
        case("fewer hours in a misspelt period", hours("L1", MISSPELT, 50), ["litho"]),
        case("lower share in a misspelt period", hours("L1", MISSPELT, 120, max_utilization=0.5), ["litho"]),
        case("demand past the calendar", demand("A", PAST, 900)),
        case("demand before the calendar", demand("A", EARLIER, 900)),
        case("demand in a misspelt period", demand("A", MISSPELT, 900), ["etch"]),
        case("a family's demand in a misspelt period", demand("C", MISSPELT, 900), ["litho", "implant"]),
        case("no demand in a misspelt period", demand("A", MISSPELT, 0)),
        case("demand with no route", demand("Z", FEB, 5), ALL),
        case("demand with no route in a misspelt period", demand("Z", MISSPELT, 5), ALL),
        case("demand with no route past the calendar", demand("Z", PAST, 5)),
        case("loaded operation with no row", route("A", "bake"), ALL),
        case("operation with no row and no visits", route("A", "bake", 0)),
        case("operation with no row, loaded past the calendar", [route("Z", "bake"), demand("Z", PAST, 5)]),
        *(
            case(
                f"loaded operation only {state} on an unknown machine",
                [route("A", "bake"), pair("bake", "X9", state)],
                ALL,
            )
            for state in ("blocked", "qualifiable", "qualified")
        ),
        case(
            "loaded operation blocked on every known machine",
            [route("A", "bake"), pair("bake", "E1", "blocked"), pair("bake", "X9", "qualified")],
            ALL,
        ),
        case("unknown member", member("Z", "logic")),
        case("misspelt member", member("a", "logic"), ["litho", "implant"]),
        case("misspelt member that is there already", member("c", "logic")),
        case("budget past the calendar", budget("logic", PAST, 900)),
        case("higher budget in a misspelt period", budget("logic", MISSPELT, 900), ["litho", "implant"]),
        case("lower budget in a misspelt period", budget("logic", MISSPELT, 20)),
        case("budget of a new family", budget("memory", FEB, 900)),
        case("budget of a misspelt family", budget("logci", FEB, 900), ["litho", "implant"]),
    ],
)
def test_a_stray_row_raises_an_alert_and_holds_up_only_what_it_could_overload(database, rows, holds):
    store(database, FAB, 1)
    answer_all(database)
    store(database, rows)
    found = books(database)
    assert held(found) == held(books(database, sliced=False)) == holds
    assert {name for name, book in found.items() if book.assessment.robust} == ALL - holds
    assert dirty(database) >= holds

    alerts = data_alerts(database, found)
    assert alerts
    assert not any("Did you mean" in a.summary and "outside the calendar" in a.summary for a in alerts)
    said = {alert.work_center for alert in alerts if "Until that is put right" in alert.summary}
    assert (ALL if WHOLE_FAB in said else said) == holds
    assert all(a.work_center in said or "This holds up no verdict" in a.summary for a in alerts)


@pytest.mark.parametrize(
    "row",
    [
        pair("cut", "E2", "in_progress", ready=PAST),
        pair("cut", "E2", "qualified", expires=EARLIER),
        pair("cut", "E2", "held", ready=PAST),
        pair("cut", "E2", "held", ready=MISSPELT),
        pair("cut", "E2", "qualified", expires=MISSPELT),
    ],
)
def test_a_pair_does_not_count_on_the_strength_of_an_unknown_label(database, row):
    store(database, FAB, 1)
    store(database, [row])
    assert robust_periods(books(database)) == {(name, t) for name in ALL for t in (JAN, FEB)} - {
        ("etch", FEB)
    }


def test_a_forecast_that_misses_the_calendar_altogether_makes_nothing_robust(database):
    store(database, [row for row in FAB if row[0] != "demand"] + [demand(name, PAST, 900) for name in "ABCD"])
    assert held(books(database)) == held(books(database, sliced=False)) == ALL


def test_a_quantity_of_zero_lifts_the_hold(database):
    store(database, [*FAB, demand("A", MISSPELT, 900)], 1)
    answer_all(database)
    store(database, [demand("A", MISSPELT, 0)])
    assert "etch" in dirty(database)
    assert held(books(database)) == set()


def test_new_visits_to_an_operation_with_no_known_machine_reach_every_work_center(database):
    store(
        database,
        [*FAB, route("A", "bake", 0), pair("bake", "E1", "blocked"), pair("bake", "X9", "qualified")],
        1,
    )
    answer_all(database)
    store(database, [route("A", "bake")])
    assert dirty(database) >= held(books(database)) == ALL


def test_a_folder_with_a_stray_row_is_still_refused(database):
    store(database, [*FAB, pair("print", "L9", "blocked"), demand("A", PAST, 5)])
    faults = find_faults(snapshot.stored_fab(database))
    assert {f.code for f in faults if f.severity == "error"} == {"unknown-machine", "unknown-period"}


def stray_and_its_ends(draw):
    """A random stray row, and each set of rows that may take its place once the rest arrives."""
    pick, amount = draw.choice, draw.choice([0, 5, 95, 140, 900])
    operation, name, home = pick(
        [
            ("cut", "E1", "etch"),
            ("cut", "E2", "etch"),
            ("cut", "E3", "etch"),
            ("print", "L1", "litho"),
            ("dope", "I1", "implant"),
        ]
    )
    state, speed = pick(["blocked", "qualifiable", "in_progress", "qualified"]), pick([0.5, 1, 2])
    product = pick("ABCD")
    by_period = pick(
        [
            lambda label: demand(product, label, amount),
            lambda label: hours(name, label, amount),
            lambda label: budget("logic", label, amount),
            lambda label: lead_time(operation, name, label),
            lambda label: pair(operation, name, "in_progress", ready=label),
            lambda label: pair(operation, name, "qualified", expires=label),
        ]
    )
    outside, (slip, meant) = (
        pick([PAST, EARLIER]),
        pick([("2021-1", JAN), ("Feb 21", FEB), ("feburary", FEB)]),
    )
    new_pair, new_demand = pair(operation, "X9", state, speed), demand("Z", FEB, amount)
    new_step, new_budget = route(product, "bake", pick([0, 1])), budget("memory", FEB, amount)
    return pick(
        [
            (by_period(outside), [[by_period(outside), period(outside)]]),
            (by_period(slip), [[by_period(meant)], []]),
            (by_period("next"), [[by_period(JAN)], [by_period(FEB)]]),
            (new_pair, [[new_pair, machine("X9", home)], []]),
            (pair(operation, name.lower(), state, speed), [[pair(operation, name, state, speed)]]),
            (pair("strip", name, state, None), [[pair("strip", name, state, speed)]]),
            (
                lead_time(operation, "X9", JAN),
                [[lead_time(operation, "X9", JAN), new_pair, machine("X9", home)]],
            ),
            (lead_time(operation, name.lower(), JAN), [[lead_time(operation, name, JAN)]]),
            (new_demand, [[new_demand, route("Z", step)] for step in ("cut", "print", "dope")]),
            (new_step, [[new_step, pair("bake", other, "qualified")] for other in ("E1", "L1", "I1")]),
            (member(product.lower(), "logic"), [[member(product, "logic")]]),
            (new_budget, [[new_budget, member(product, "memory")]]),
            (budget("Logic", FEB, amount), [[budget("logic", FEB, amount)]]),
        ]
    )


@pytest.mark.parametrize("seed", range(3))
def test_what_is_called_robust_beside_a_stray_row_stays_robust_however_the_rest_arrives(emptied, seed):
    def verdicts(rows):
        database = emptied()
        store(database, FAB, 1)
        if rows:
            store(database, rows)
        found = robust_periods(books(database))
        assert found == robust_periods(books(database, sliced=False)), rows
        return found

    draw, judged = random.Random(seed), 0
    for _ in range(8):
        stray, ends = stray_and_its_ends(draw)
        meanwhile = verdicts([stray])
        judged += len(meanwhile)
        for end in ends:
            assert meanwhile <= verdicts(end), (stray, end)
    assert judged


def test_a_command_on_the_store_answers_beside_a_stray_row_and_names_it(database, url):
    store(database, [*FAB, pair("print", "L9", "blocked")])
    answer(database, "litho", books(database)["litho"])
    done = qualplan("check", "--store", "--today", TODAY, database_url=url)
    assert done.returncode == 0, done.stderr
    assert 'Warning: in litho, qualifications, machine: "L9"' in done.stderr
