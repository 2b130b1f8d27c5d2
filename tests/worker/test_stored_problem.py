"""Every command on `--store` solves the problem that the worker solves, with flags on top."""

import json
from dataclasses import replace
from datetime import date

import pytest
from click.testing import CliRunner

from qualplan.broker.memory import MemoryBroker
from qualplan.cli.main import qualplan
from qualplan.demo.outside import Outside
from qualplan.fab.faults import InputError
from qualplan.fab.tables import Budget, Capacity
from qualplan.messages.sending import snapshot_of
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.database.connection import Database
from qualplan.store.planning import conditions
from qualplan.worker.config.recorded import record_of
from qualplan.worker.config.settings import Settings
from qualplan.worker.service import Worker
from tests.orders.desk import Desk
from tests.store.building import answer, message, send
from tests.support.fabs import qualifiable, qualified, small_fab

TODAY = date(2027, 1, 1)
# Each work center is full at theta 3/7, so it needs its second machine at 0.6 and not at 0.2.
FAB = small_fab(
    {"A": [70, 70, 70], "B": [70, 70, 70]},
    [
        qualified("cut", "E1"),
        qualifiable("cut", "E2"),
        qualified("print", "L1"),
        qualifiable("print", "L2"),
    ],
    routes={"A": {"cut": 1}, "B": {"print": 1}},
    capacity=[Capacity(m, 100.0, "etch" if m[0] == "E" else "litho") for m in ("E1", "E2", "L1", "L2")],
)
WARY_ETCH = {"work_centers": {"etch": {"theta": 0.6}}}


@pytest.fixture
def command(sqlite_url):
    """Runs a command on the store and gives its JSON. `command.said` is its standard error."""

    def invoke(*arguments, **variables):
        env = {"QUALPLAN_DATABASE_URL": sqlite_url} | {f"QUALPLAN_{k}": str(v) for k, v in variables.items()}
        line = [*map(str, arguments), "--json", "--store"]
        result = CliRunner().invoke(qualplan, line, env=env, standalone_mode=False, catch_exceptions=False)
        invoke.said = result.stderr
        return json.loads(result.stdout)

    return invoke


@pytest.fixture
def store(sqlite_url):
    """Fills the store as workers with these settings would have left it."""

    def fill(*workers, fab=FAB, book=None):
        with Database.open(sqlite_url) as database:
            tables = json.loads(json.dumps(snapshot_of(fab), default=str))
            send(database, message("master.data", 1, **tables), today=TODAY)
            for settings in workers:
                conditions.record(database, TODAY, record_of(Settings(**settings)))
            if book is not None:
                answer(database, book.work_center, book)

    return fill


def machines(plan):
    return [order["machine"] for order in plan["orders"]]


def test_plan_finds_the_order_that_a_worker_proposes_for_a_work_centers_own_theta(
    sqlite_url, command, tmp_path
):
    settings, broker = Settings(database_url=sqlite_url, http_port=0, solvers=1, **WARY_ETCH), MemoryBroker()
    with Worker(settings, broker, lambda: TODAY):
        outside = Outside(broker.connect("test"), settings.topology())
        outside.send("master.data", snapshot_of(FAB))
        (proposed,) = outside.expect("orders.recommended", "etch", lambda data: data["orders"])["orders"]
    (planned,) = command("plan")["orders"]
    assert planned["machine"] == "E2"
    assert planned.items() <= proposed.items()
    assert command.said == "Settings: theta 0.6 in etch.\n"
    (explained,) = command("explain")["orders"]
    assert explained["reason"]["summary"] == proposed["reason"]["summary"]
    assert command("report", "-o", tmp_path / "report.html")["covered"]


def test_every_command_judges_each_work_center_by_its_own_settings(store, command):
    store(WARY_ETCH)

    def each(*line, key):
        return [center[key] for center in command(*line)["work_centers"]]

    assert each("check", key="robust") == each("diagnose", key="robust") == [False, True]
    assert each("sensitivity", "--resolve", 0, key="orders") == [1, 0]
    assert each("simulate", "--scenarios", 5, "--hindsight", 0, key="theta") == [0.6, 0.2]
    changed = each("whatif", "--demand", "all", "+1%", key="changed")
    assert [machines(difference["plan"]) for difference in changed] == [["E2"], []]


def test_commands_that_vary_theta_keep_a_work_centers_other_settings(store, command):
    store({"work_centers": {"etch": {"theta": 0.6, "capacity_margin": 0.23}, "litho": {"firm_periods": 2}}})
    etch, litho = command("robustness")["work_centers"]
    assert (etch["theta"], litho["theta"]) == (pytest.approx(0.1, abs=2e-4), pytest.approx(3 / 7, abs=2e-4))
    assert [period["firm"] for period in litho["periods"]] == [True, True, False]
    curves = command("frontier", "--step", 0.2)["work_centers"]
    assert [[point["orders"] for point in curve["points"][:4]] for curve in curves] == [
        [0, 1, 1, 1],
        [0, 0, 0, 1],
    ]


@pytest.mark.parametrize(
    ("flags", "variables", "expected"),
    [
        (["--theta", 0.2], {}, []),
        (["--theta", 0.5], {}, ["E2", "L2"]),
        (["--capacity-margin", 0.2], {}, ["E2", "L2"]),
        ([], {"THETA": 0.1}, ["E2"]),  # as in the worker, a work center's own setting wins over the fab's
        ([], {"WORK_CENTERS": '{"etch": {"theta": 0.1}, "litho": {"alpha": 2}}'}, ["L2"]),
    ],
)
def test_flags_and_local_settings_go_on_top(store, command, flags, variables, expected):
    store(WARY_ETCH)
    assert machines(command("plan", *flags, **variables)) == expected
    assert ("may differ from the worker's" in command.said) == bool(variables)


def test_a_store_with_only_a_digest_of_the_settings_is_planned_by_the_settings_file(
    store, command, sqlite_url, tmp_path
):
    store()
    with Database.open(sqlite_url) as database, database.write() as transaction:
        transaction.set_state(today=TODAY, settings="1e5" + "0" * 61)  # hexadecimal, and a number in JSON
    config = tmp_path / "qualplan.toml"
    config.write_text("[work_centers.litho]\ntheta = 0.6\n")
    assert machines(command("plan")) == []
    assert machines(command("plan", "--config", config)) == machines(command("plan", CONFIG=config)) == ["L2"]
    assert "Warning" not in command.said


def test_workers_that_share_the_fab_each_record_their_own_settings(store, command):
    store({"theta": 0.6, "only_work_centers": ["litho"]}, {"theta": 0.1, "only_work_centers": ["etch"]})
    assert machines(command("plan")) == ["L2"]


def test_a_worker_for_the_whole_fab_replaces_what_others_recorded(store, command):
    store({"theta": 0.6, "only_work_centers": ["litho"]}, {})
    assert (machines(command("plan")), command.said) == ([], "")


def test_no_secret_is_recorded():
    settings = Settings(broker_url="amqp://ann:secret@mq", database_url="postgresql://ann:secret@db", alpha=2)
    assert record_of(settings)[WHOLE_FAB]["rules"] == {"alpha": 2}


def test_a_setting_of_a_newer_worker_is_refused_and_not_passed_over(store, command, sqlite_url):
    store()
    with Database.open(sqlite_url) as database:
        conditions.record(database, TODAY, {WHOLE_FAB: {"version": "9.0", "rules": {"new_limit": 1}}})
    with pytest.raises(InputError, match=r"version 9\.0 .* new_limit"):
        command("plan")


def test_an_accepted_order_uses_up_a_start_as_it_does_in_the_worker(store, command):
    pairs = [qualified("etch", "E1"), qualifiable("etch", "E2"), qualifiable("etch", "E3", cost=2)]
    desk = Desk(small_fab({"A": [80, 80, 130]}, pairs))
    accepted = desk.proposal
    desk.decide(accepted, "accepted")
    more = small_fab({"A": [80, 80, 230]}, pairs)
    store({"theta": 0, "max_starts_per_period": 1}, fab=more, book=desk.book)
    (order,) = command("plan")["orders"]
    assert (accepted.start_period, order["machine"], order["start_period"]) == ("2027-03", "E3", "2027-02")
    (center,) = command("whatif", "--ban", "etch@E2", "--demand", "A", "-50%")["work_centers"]
    (instead,) = center["changed"]["plan"]["orders"]
    assert (instead["machine"], instead["start_period"]) == ("E3", "2027-03")


def test_a_budget_that_only_one_work_centers_theta_outgrows_is_raised_with_a_warning(store, command):
    families = small_fab({"A": [70]}, families={"F": ["A"]}).families
    fab = replace(FAB, families=families, budgets=(Budget("F", "2027-03", 60.0),))
    store({"work_centers": {"etch": {"theta": 0.0}}}, fab=fab)
    (etch, _) = command("check")["work_centers"]
    assert etch["periods"][2]["peak_load"] == pytest.approx(0.7)
    assert "budgets below their family's least demand are raised" in command.said


def test_an_outage_is_a_setting_of_the_fab_or_of_one_work_center(store, command):
    def robust(*flags, **variables):
        return [center["robust"] for center in command("check", *flags, **variables)["work_centers"]]

    store({"outage": 0.1, "work_centers": {"etch": {"outage": 0.5}}})
    assert robust() == [False, True]
    assert command.said == "Settings: outage 0.1; outage 0.5 in etch.\n"
    assert robust(OUTAGE=0.5) == [False, False]
    assert robust("--outage", 0) == [True, True]


def test_max_spend_covers_no_work_center_beyond_its_own_theta(store, command):
    store(WARY_ETCH)
    bought, short = (command("plan", "--max-spend", amount) for amount in (1, 0))
    assert (bought["theta_covered"], bought["covers_all"], machines(bought)) == (0.6, True, ["E2"])
    assert (short["theta_covered"], short["covers_all"]) == (0.4285, False)


def test_retire_follows_each_work_centers_own_settings(store, command):
    pairs = tuple(row._replace(state="qualified") for row in FAB.qualifications)
    store(WARY_ETCH, fab=replace(FAB, qualifications=pairs))
    assert [pair["work_center"] for pair in command("retire")["qualifications"]] == ["litho"]
