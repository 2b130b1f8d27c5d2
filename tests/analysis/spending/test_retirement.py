import os
import random
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from qualplan import Options, Order, Qualification, check, generate, retire
from qualplan.fab.running import RunningFab
from qualplan.fab.tables import TABLES
from qualplan.solving import driver
from qualplan.solving.processes.pool import Interrupted
from tests.analysis import hurry
from tests.analysis.examples import with_a_spare_machine
from tests.support.fabs import qualified, small_fab
from tests.support.plain_model import LIMIT, peak_loads
from tests.support.running_fabs import running_fab


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    hurry.solve_here(monkeypatch)


def retired(fab, orders=(), **options):
    return retire(fab, Options(**{"theta": 0, "firm_periods": 0} | options), orders=orders)


def machines(result):
    return [pair.machine for pair in result.qualifications]


def etchers(demand, *upkeep, **more):
    pairs = [qualified("etch", f"E{i}", upkeep_cost=cost) for i, cost in enumerate(upkeep, start=1)]
    return small_fab({"A": demand}, pairs, **more)


def without(fab, result):
    gone = {(pair.operation, pair.machine) for pair in result.qualifications}
    rows = (row._replace(state="blocked") if row[:2] in gone else row for row in fab.qualifications)
    return replace(fab, qualifications=tuple(rows))


def test_the_dearest_spare_pair_lapses(method):
    result = retired(etchers([50, 150], 2, 5, None), method=method)
    assert (result.status, result.saving, result.bound, machines(result)) == ("optimal", 5, 5, ["E2"])
    assert (result.last_period, result.warnings) == ("2027-02", ())


def test_theta_outages_and_alpha_each_keep_a_pair(method):
    fab = etchers([90], 1, 2, 3)
    assert machines(retired(fab, method=method)) == ["E2", "E3"]
    for more in ({"theta": 0.2}, {"outage": 0.5}, {"alpha": 2}):
        assert machines(retired(fab, method=method, **more)) == ["E3"]


def test_a_pair_that_lowers_a_failing_peak_load_even_a_little_stays(method):
    result = retired(etchers([150], 1, 9, hours={"E2": 0.001}), method=method)
    assert (result.status, result.saving) == ("optimal", 0)
    assert result.work_centers[0].failing_periods == ("2027-01",)


def test_a_kept_pair_still_expires(method):
    pairs = [qualified("etch", "E1", expires="2027-02"), qualified("etch", "E2", upkeep_cost=5)]
    assert machines(retired(small_fab({"A": [50, 50]}, pairs), method=method)) == ["E1"]


def test_pairs_without_demand_are_marked_and_alpha_keeps_one():
    fab = small_fab({"A": [50]}, [qualified("etch", "E1"), qualified("old", "E1"), qualified("old", "E2")])
    assert [(p.no_demand, p.last_machine) for p in retired(fab).qualifications] == [(True, True)] * 2
    assert [(p.no_demand, p.last_machine) for p in retired(fab, alpha=1).qualifications] == [(True, False)]


@pytest.mark.parametrize(
    "staying",
    [
        Qualification("etch", "E2", "in_progress", 1.0, ready="2027-01", upkeep_cost=9),
        Qualification("etch", "E2", "held", 1.0, upkeep_cost=9),
        qualified("etch", "E2", expires=date(2027, 6, 1), ready=date(2027, 7, 1), upkeep_cost=9),
        qualified("etch", "E2", upkeep_cost=0),
    ],
)
def test_work_under_way_holds_and_free_pairs_stay_and_count(staying):
    assert machines(retired(small_fab({"A": [50]}, [qualified("etch", "E1"), staying]))) == ["E1"]


def test_a_pair_that_a_given_order_renews_stays():
    fab = small_fab({"A": [50, 50]}, [qualified("etch", "E1"), qualified("etch", "E2", expires="2027-02")])
    assert machines(retired(fab, [Order("", "etch", "E2", "2027-02", "", 0)])) == ["E1"]


@pytest.mark.parametrize("as_sent", [{"state": "held"}, {"expires": "2027-02"}])
def test_a_short_hold_and_an_accepted_renewal_show_only_in_the_rows_as_sent(as_sent):
    fab = etchers([50, 50], 1, 9)
    sent = replace(fab, qualifications=(fab.qualifications[0], fab.qualifications[1]._replace(**as_sent)))
    running = RunningFab(
        **{name: getattr(fab, name) for name in TABLES}, as_sent=sent, today=date(2027, 1, 1)
    )
    assert machines(retired(running)) == ["E1"]


def test_the_adaptive_split_lets_more_lapse():
    fab = with_a_spare_machine(42)
    fab = replace(fab, qualifications=tuple(row._replace(state="qualified") for row in fab.qualifications))
    pairs = tuple(row._replace(upkeep_cost=9) if row.machine == "E4" else row for row in fab.qualifications)
    fab = replace(fab, qualifications=pairs)
    assert "E4" not in machines(retired(fab, theta=0.2))
    assert machines(retired(fab, theta=0.2, split="adaptive")) == ["E4"]


def test_nothing_that_works_in_an_undecided_period_lapses(monkeypatch):
    hurry.prove_by_fixed_splits_only(monkeypatch)
    fab = with_a_spare_machine(42)
    fab = replace(fab, qualifications=(*fab.qualifications, qualified("old", "E1")))
    result = retired(fab, theta=0.2, split="adaptive")
    assert ([p.operation for p in result.qualifications], result.status, result.bound) == (
        ["old"],
        "feasible",
        5,
    )
    assert "not known closely enough" in result.warnings[-1]


def test_ctrl_c_before_any_answer_retires_nothing(monkeypatch):
    def stopped(*_, **__):
        raise Interrupted([None])

    monkeypatch.setattr(driver, "try_each_center", stopped)
    result = retired(etchers([50], 1, 2))
    assert (result.status, result.saving, result.bound, result.qualifications) == ("feasible", 0, 3, ())
    assert (result.work_centers[0].failing_periods, "no time" in result.warnings[0]) == (None, True)


def test_a_plan_whose_proof_does_not_fit_the_work_center_is_not_taken(monkeypatch):
    def careless(best, _run):
        best.starts, best.policies, best.cost = np.array([0, -1]), [np.array([1.0, 0.0])], 1.0
        best.announce()

    monkeypatch.setattr("qualplan.solving.planner.search_plan", careless)
    assert retired(etchers([150], 1, 2)).qualifications == ()


def test_a_generated_fab_keeps_its_verdicts_and_comes_near_its_bound(monkeypatch):
    monkeypatch.setattr("qualplan.solving.planner.search_plan", hurry.too_slow)  # elimination alone
    fab, options = generate("a", 1, 0.05, 3, upkeep_costs=True), Options(theta=0.1)
    result = retire(fab, options)
    assert 0.9 * result.bound <= result.saving <= result.bound
    (before,), (after,) = (check(each, options).work_centers for each in (fab, without(fab, result)))
    for old, new in zip(before.periods, after.periods, strict=True):
        assert new.robust if old.robust else new.peak_load_bound <= old.peak_load * (1 + 1e-4)


@cache
def case(seed, split):
    """A fab with most pairs qualified, and every set of them that can lapse, with its saving."""
    fab, options = running_fab(seed)
    rng, options = random.Random(seed), replace(options, split=split)
    pairs = [
        row._replace(state="qualified", expires=rng.choice([None] * 4 + ["2027-03"]))
        if row.state == "qualifiable" and rng.random() < 0.7
        else row
        for row in fab.qualifications
    ]
    pairs = [row._replace(upkeep_cost=rng.choice([None, 0.3, 2, 3])) for row in pairs]
    fab = replace(fab, qualifications=tuple(pairs))
    peaks = [(peak, max(peak(()), 1) * LIMIT) for peak in peak_loads(fab, options)][::-1]
    savings = {frozenset(): 0.0}
    for row in (row for row in pairs if row.state == "qualified"):
        for fewer, saving in list(savings.items()):
            lapsed = fewer | {row[:2]}
            possible = all(lapsed - {pair} in savings for pair in fewer)
            if possible and all(peak(lapsed) <= limit for peak, limit in peaks):
                savings[lapsed] = saving + (row.upkeep_cost or 1)
    return fab, options, savings


@pytest.mark.parametrize("seed", range(int(os.environ.get("QUALPLAN_TEST_SEEDS", "4"))))
def test_the_saving_is_that_of_trying_every_set(seed, method):
    fab, options, savings = case(seed, ("fixed", "adaptive")[seed % 2])
    result = retire(fab, replace(options, method=method))
    assert savings[frozenset((p.operation, p.machine) for p in result.qualifications)] == pytest.approx(
        result.saving
    )
    assert (result.status, result.bound) == ("optimal", pytest.approx(max(savings.values())))
