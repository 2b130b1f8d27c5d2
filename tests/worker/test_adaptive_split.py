"""The setting `split`, from messages to the store, its metrics and the next worker."""

from datetime import date

import pytest

from qualplan.broker.memory import MemoryBroker
from qualplan.engine.period import verdict
from qualplan.messages.sending import snapshot_of
from qualplan.store.database.connection import Database
from qualplan.store.planning import conditions
from qualplan.store.queries.status import read_status
from qualplan.worker.config.recorded import record_of
from qualplan.worker.config.settings import Settings
from qualplan.worker.planning.review import LaneCache, Reviewer
from qualplan.worker.service import Worker
from qualplan.worker.stored_problem import load_problem
from tests.support.fabs import shared_machine
from tests.support.in_process import InProcessWorker
from tests.support.services import wait_until
from tests.worker.monitoring.test_metrics import from_store

TODAY, TOMORROW = date(2027, 1, 4), date(2027, 1, 5)


@pytest.fixture
def database(sqlite_url):
    with Database.open(sqlite_url) as database:
        yield database


def loaded(database, fab, **settings):
    worker = InProcessWorker(database, TODAY, **settings)
    worker.send("master.data", **snapshot_of(fab))
    return worker


def last(events, topic):
    return [data for name, data in events if name == topic][-1]


def center_status(database):
    return next(center for center in read_status(database).work_centers if center.work_center == "default")


def test_the_verdict_carries_the_demand_that_overloads_also_when_it_is_sent_again_from_the_store(database):
    worker = loaded(database, shared_machine(44, demand=(70, 30)), split="adaptive")
    first = last(worker.settle(), "robustness.assessed")
    february = first["periods"][1]
    assert (first["split"], february["danger"], february["products_up"]) == ("adaptive", "confirmed", ["A"])
    assert february["demand"] == pytest.approx({"A": 76, "B": 24})
    again = InProcessWorker(database, TOMORROW, split="adaptive").settle()
    assert again == [("robustness.assessed", first | {"as_of": "2027-01-05"})]


def test_the_rules_last_from_one_message_to_the_next(database, monkeypatch):
    worker = loaded(database, shared_machine(cells=4), split="adaptive")
    worker.settle()
    monkeypatch.setattr(verdict, "_bracket", lambda *_: pytest.fail("it solved"))
    worker.send("demand.update", demand=[{"product": "A", "period": "2027-02", "quantity": 50.2}])
    assert last(worker.settle(), "robustness.assessed")["robust"]


@pytest.mark.parametrize(("planning", "kept"), [(None, b"the plan's"), (5.0, b"its own")])
def test_only_a_plan_replaces_the_rules_that_another_lane_stored_meanwhile(context, planning, kept):
    cache = LaneCache()

    class Overtaken:
        def call(self, *_, **__):
            cache.warm_start["etch"] = b"the plan's"
            return None, b"its own"

    reviewer = Reviewer(context, Overtaken(), cache)
    reviewer.compute(reviewer.read("etch"), print, seconds=5, planning=planning)
    assert cache.warm_start == {"etch": kept}


def test_metrics_tell_an_undecided_period_from_an_overload(database, lose_proofs):
    lose_proofs()
    loaded(database, shared_machine(), split="adaptive").settle()
    figures = from_store(database)
    assert (figures("work_center_robust"), figures("work_center_undecided_periods")) == (0, 1)
    assert figures("work_center_peak_load_bound_ratio") < 1 < figures("work_center_peak_load_ratio")


def test_a_work_center_has_its_own_split_and_commands_on_the_store_follow_it(database, sqlite_url):
    events = loaded(database, shared_machine(), work_centers={"default": {"split": "adaptive"}}).settle()
    assert last(events, "robustness.assessed")["robust"]
    problem = load_problem(Settings(database_url=sqlite_url))
    assert (problem.options.split, problem.fab.own_options) == ("fixed", {"default": {"split": "adaptive"}})


def test_an_adaptive_verdict_stops_counting_as_soon_as_a_worker_starts_with_the_fixed_split(database):
    loaded(database, shared_machine(), split="adaptive").settle()
    assert center_status(database).robust
    conditions.record(database, TODAY, record_of(Settings()))
    assert (center_status(database).robust, from_store(database)("work_center_robust")) == (False, 0)
    events = InProcessWorker(database, TODAY).settle()
    assert [order["machine"] for order in last(events, "orders.recommended")["orders"]] == ["E4"]


def test_an_old_worker_in_a_rolling_update_leaves_its_verdicts_to_be_judged_again(database, sqlite_url):
    loaded(database, shared_machine(), split="adaptive").settle()
    old = Settings(database_url=sqlite_url, http_port=0, solvers=1, split="adaptive")
    assert not conditions.hand_over(database, record_of(old))
    with Worker(old, MemoryBroker(), lambda: TOMORROW):
        wait_until(lambda: read_status(database).today == TOMORROW, "it to record its settings")
        conditions.record(database, TOMORROW, record_of(Settings()))
        wait_until(lambda: read_status(database).settled, "it to judge by its own settings")
    assert not read_status(database).settled
