"""Generated work centers against the figures of the paper's section 5.1."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from click.testing import CliRunner

from qualplan.cli.generate import command
from qualplan.engine.period.verdict import prove
from qualplan.fab.build import work_centers
from qualplan.fab.checks import CYCLE_TIME_GAPS, find_faults
from qualplan.fab.checks.weaknesses import find_weaknesses
from qualplan.fab.faults import InputError
from qualplan.fab.options import Options
from qualplan.fab.synthetic.generator import generate
from qualplan.reading.inspection import read_fab

# Mean, standard deviation, least and most.
PAPER = {
    "a": {
        "machines an operation": (4.2, 2.0, 1, 13),
        "visits": (41.2, 11.0, 14, 72),
        "throughput": (221.6, 126.7, 11.4, 527.8),
        "availability": (0.59, 0.06, 0.44, 0.66),
        "max utilization": (0.95, 0, 0.95, 0.95),
        "lead time": (1.6, 0.8, 0, 2),
    },
    "b": {
        "machines an operation": (3.5, 1.6, 1, 6),
        "visits": (16.0, 4.3, 1, 28),
        "throughput": (48.0, 13.9, 6.8, 83.3),
        "availability": (0.75, 0.09, 0.36, 0.85),
        "max utilization": (0.80, 0.079, 0.63, 0.87),
        "lead time": (1.1, 0.4, 0, 2),
    },
}


@cache
def generated(kind, seed=1):
    return work_centers(generate(kind, seed))[0]


@pytest.mark.parametrize(("kind", "sizes"), [("a", (20, 1208, 2843)), ("b", (30, 401, 1266))])
def test_sizes_are_the_papers(kind, sizes):
    center = generated(kind)
    assert (len(center.machines), len(center.operations), (~center.held).sum()) == pytest.approx(sizes, abs=3)
    assert center.nominal.shape == (7, 238)
    assert center.member.sum(axis=1).tolist() == [120, 64, 54]
    assert (center.cost == 1).all()


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("kind", "ab")
def test_spreads_are_the_papers(kind, seed):
    center = generated(kind, seed)
    samples = {
        "machines an operation": np.bincount(center.pair_operation[center.held]),
        "visits": np.bincount(center.route_product, center.visits(0)),
        "throughput": 1 / center.hours_per_unit,
        "availability": center.hours[0] / 730,
        "max utilization": center.max_utilization[0],
        "lead time": center.ready_if_started[0, ~center.held],
    }
    for name, (mean, deviation, least, most) in PAPER[kind].items():
        sample = samples[name]
        assert sample.mean() == pytest.approx(mean, rel=0.04), name
        assert sample.std() == pytest.approx(deviation, rel=0.15, abs=1e-9), name
        assert least - 0.001 <= sample.min() <= sample.max() <= most + 0.001, name
    variation = center.nominal.std(axis=1) / center.nominal.mean(axis=1)
    assert 1.97 <= variation.mean() <= 3.58


@pytest.mark.parametrize(("kind", "mean", "deviation", "idle"), [("a", 251.3, 188, 0), ("b", 48, 43.8, 2)])
def test_some_machines_hold_far_more_qualifications_than_others(kind, mean, deviation, idle):
    center = generated(kind)
    held = np.bincount(center.pair_machine[center.held], minlength=len(center.machines))
    assert (held.mean(), held.std()) == pytest.approx((mean, deviation), rel=0.1)
    assert (held == 0).sum() == idle


@pytest.mark.parametrize("kind", "ab")
def test_the_first_period_fits_and_the_last_needs_orders_at_the_forecast(kind):
    center = generated(kind).at_theta(0)
    assert prove(center, 0).robust
    assert not prove(center, 6).robust


@pytest.mark.parametrize(("kind", "below", "above"), [("a", 0.75, 0.85), ("b", 0.28, 0.33)])
def test_the_ideal_theta_is_near_the_papers(kind, below, above):
    ideal = generated(kind).ideal()
    assert all(prove(ideal.at_theta(below), t).robust for t in (1, 6))
    assert not prove(ideal.at_theta(above), 6).robust


@pytest.mark.parametrize(("scale", "periods"), [(1e-6, 1), (0.01, 2), (0.03, 3), (0.05, 30)])
@pytest.mark.parametrize("kind", "ab")
def test_any_size_is_a_valid_fab_that_some_plan_covers(kind, scale, periods):
    for seed in range(3):
        fab = generate(kind, seed, scale, periods)
        assert [fault for fault in find_faults(fab, Options()) if fault.severity == "error"] == []
        ideal = work_centers(fab)[0].ideal()
        assert len(ideal.periods) == periods
        assert ideal.nominal.any(axis=1).all()
        assert all(prove(ideal, t).robust for t in {0, periods - 1})


def test_the_seed_decides_the_fab():
    assert generate("a", 5, 0.05) == generate("a", 5, 0.05) != generate("a", 6, 0.05)


@pytest.mark.parametrize(
    "bad",
    [{"kind": "c"}, {"seed": -1}, {"scale": 0}, {"scale": float("nan")}, {"scale": 101}, {"periods": 0}],
)
def test_bad_sizes_are_refused(bad):
    with pytest.raises(InputError, match="Use kind a or b"):
        generate(**bad)


def test_the_command_writes_a_readable_fab_and_never_over_data(tmp_path):
    def run(*flags):
        return CliRunner().invoke(command, [str(tmp_path), "--kind", "B", "--scale", "0.05", *flags])

    assert run().exit_code == 0
    first = read_fab(tmp_path)
    assert first.qualifications == generate("b", 1, 0.05).qualifications
    assert (run("--seed", "2").exit_code, read_fab(tmp_path)) == (2, first)
    assert run("--seed", "2", "--force").exit_code == 0
    assert read_fab(tmp_path) != first


@pytest.mark.parametrize("seed", range(3))
def test_the_additions_are_sound_and_leave_the_rest_as_it_is(seed):
    plain = generate("b", seed, 0.1, 3)
    fab = generate(
        "b", seed, 0.1, 3, cycle_time_days=40, group_size=3, launches=2, outage_share=0.4, upkeep_costs=True
    )
    assert find_faults(fab) == []
    doubts = {fault.code for fault in find_weaknesses(fab, Options(), fab.periods[0].start)}
    assert doubts.isdisjoint({*CYCLE_TIME_GAPS, "high-out-of-reach"})
    for table in ("capacity", "qualifications", "demand"):
        assert list(map(tuple, getattr(fab, table))) == list(getattr(plain, table))
    assert sum(row.visits for row in fab.routes) == sum(row.visits for row in plain.routes)
    groups = Counter((r.machine, r.qualification_group) for r in fab.qualifications if r.qualification_group)
    assert set(groups.values()) == {2, 3}
    assert len({row.product for row in fab.demand if row.quantity_high}) == 2
    assert all(0.2 <= row.outage_share <= 0.6 for row in fab.capacity)
    assert all(bool(row.upkeep_cost) == (row.state == "qualified") for row in fab.qualifications)


def test_a_full_line_loads_the_first_period_as_without_cycle_time():
    def first_work(fab):
        (center,) = work_centers(fab)
        return center.route_visits[0] @ center.nominal[0, center.route_product]

    shifted = first_work(generate("b", 1, 0.1, 3, cycle_time_days=40))
    assert shifted == pytest.approx(first_work(generate("b", 1, 0.1, 3)), rel=1e-3)
