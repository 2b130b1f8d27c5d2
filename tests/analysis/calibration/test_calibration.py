from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from qualplan.analysis.calibration.calibrate import Observation, calibrate
from qualplan.fab.checks import find_faults
from qualplan.fab.faults import InputError
from qualplan.fab.tables import Family
from qualplan.files.example import example_fab


def history(ratios_by_product):
    """A forecast of 100 each week. A short list of ratios is of the last weeks."""
    weeks = max(map(len, ratios_by_product.values()))
    return [
        Observation(product, f"week {week}", 100.0, 100.0 * ratios[week - weeks])
        for week in range(weeks)
        for product, ratios in ratios_by_product.items()
        if weeks - week <= len(ratios)
    ]


def noisy(widths, weeks=120, seed=1):
    rng = np.random.default_rng(seed)
    return {f"P{n}": 1 + rng.uniform(-1, 1, weeks) * width for n, width in enumerate(widths)}


def shares(result):
    return {row.product: row.deviation_share for row in result.products}


@pytest.mark.parametrize("coverage", [0.5, 0.8, 0.95])
def test_steady_errors_are_covered_as_asked_in_later_weeks(coverage):
    families = [Family(f"P{n}", f"F{n // 2}") for n in range(40)]
    result = calibrate(history(noisy([0.2, 0.4] * 20)), families, coverage=coverage)
    assert (result.holdout.fitted_periods, result.holdout.products.cases) == (90, 30 * 40)
    assert result.holdout.products.coverage == pytest.approx(coverage, abs=0.04)
    assert result.holdout.budgets.coverage == pytest.approx(coverage, abs=0.07)
    # Errors that are uniform up to w have their quantile at coverage × w.
    assert np.mean([shares(result)[f"P{n}"] for n in range(0, 40, 2)]) == pytest.approx(
        0.2 * coverage, abs=0.03
    )


def test_the_test_weeks_are_not_fitted_on():
    result = calibrate(history({"A": [1.1] * 30 + [1.5] * 10}))
    assert result.holdout.products.coverage == 0
    assert result.holdout.products_refitted.coverage > 0
    assert shares(result)["A"] == pytest.approx(0.5)  # the result itself knows all weeks


def test_errors_that_keep_growing_are_allowed_for():
    rng = np.random.default_rng(3)
    ratios = {f"P{n}": 1 + rng.normal(0, 1, 120) * np.linspace(0.05, 0.15, 120) for n in range(30)}
    errors = np.abs(np.array(list(ratios.values())) - 1)
    plain = (errors[:, 90:] <= np.quantile(errors[:, :90], 0.8)).mean()
    reached = calibrate(history(ratios), coverage=0.8).holdout.products.coverage
    assert 0.8 - reached < (0.8 - plain) / 2


def test_new_and_sparse_products_borrow_from_their_family():
    ratios = {"calm": [1.05] * 40, "wild": [1.6] * 40, "young": [1.0, 1.0]}
    members = {"calm": "C", "wild": "W", "young": "W", "unborn": "C"}
    result = calibrate(history(ratios), [Family(*pair) for pair in members.items()], coverage=0.7)
    assert shares(result) == pytest.approx(
        {"calm": 0.05, "wild": 0.6, "young": 0.6, "unborn": 0.05, None: 0.6}
    )
    assert result.holdout.new.cases == 2


def test_demand_over_twice_the_forecast_counts_as_missed():
    result = calibrate(history({"A": [3.0] * 8}))
    assert (shares(result)["A"], result.holdout.ceiling.coverage, result.actual_over_forecast) == (1, 0, 3)


def test_demand_with_no_forecast_is_a_miss_and_an_idle_week_is_no_case():
    rows = [*history({"A": [1.0] * 4}), Observation("B", "week 3", 0, 5), Observation("C", "week 3", 0, 0)]
    reached = calibrate(rows).holdout.products
    assert (reached.cases, reached.coverage) == (2, 0.5)


def test_removing_the_bias_moves_the_quantity_and_narrows_the_deviation():
    result = calibrate(history({"POWER-X": [0.45, 0.5, 0.55] * 12}), remove_bias=True)
    row = next(
        r for r in result.applied_to(example_fab(date(2027, 1, 1))).demand if r[:2] == ("POWER-X", "2027-02")
    )
    assert (row.quantity, row.deviation) == (750, 75)


def test_recent_forgets_old_errors():
    assert shares(calibrate(history({"A": [1.9] * 20 + [1.1] * 40}), recent=12))["A"] == pytest.approx(0.1)


def test_a_calibrated_fab_is_sound_and_keeps_its_forecast_plausible():
    fab = replace(example_fab(date(2027, 1, 1)), budgets=())
    ratios = {"SENSOR-A": [0.4, 0.6] * 30, "POWER-X": [1.2] * 60}
    calibrated = calibrate(history(ratios), fab.families).applied_to(fab)
    assert find_faults(calibrated) == []
    assert [row.budget for row in calibrated.budgets if row.period == "2027-02"] == [1500 * 1.2, 2400 + 1300]


@pytest.mark.parametrize(
    ("rows", "flags", "code"),
    [
        ([], {}, "short-history"),
        (history({"A": [1.0]}), {}, "short-history"),
        (history({"A": [1.0, 1.0]}), {"coverage": 90}, "bad-option"),
        (history({"A": [1.0, 1.0]}), {"recent": 0}, "Use 1 or more.*bad-option"),
        (history({"A": [1.0, -1.0]}), {}, "negative-value"),
    ],
)
def test_bad_input_is_refused(rows, flags, code):
    with pytest.raises(InputError, match=code):
        calibrate(rows, **flags)


def test_a_lopsided_range_follows_the_errors_on_each_side():
    rng = np.random.default_rng(1)
    past = history({f"P{n}": rng.uniform(0.7, 3.7, 120) for n in range(20)})
    result = calibrate(past, coverage=0.9, lopsided=True)
    assert (result.products[-1].low_share, result.products[-1].high_share) == pytest.approx(
        (0.85, 3.55), abs=0.07
    )
    assert result.holdout.products.coverage == pytest.approx(0.9, abs=0.04)
    assert result.holdout.ceiling.coverage == 1 > 0.5 > calibrate(past).holdout.ceiling.coverage


@pytest.mark.parametrize("lopsided", [False, True])
def test_a_given_range_gives_way_to_the_fit_except_for_a_launch(lopsided):
    fab = example_fab(date(2027, 1, 1))
    given = tuple(row._replace(quantity_low=0.0, quantity_high=row.quantity + 700) for row in fab.demand)
    past = history({"POWER-X": np.linspace(1.4, 2.0, 40)})
    result = calibrate(past, fab.families, remove_bias=True, lopsided=lopsided)
    new = result.applied_to(replace(fab, demand=given))
    assert find_faults(new) == []
    for old, row in zip(given, new.demand, strict=True):
        if row.product == "POWER-X" and row.period != "2027-01":
            assert all(0 < side < 0.3 * row.quantity for side in row.given_deviations())
        else:
            assert (row.quantity, row.given_deviations()) == (old.quantity, old.given_deviations())
    budgets = {row[:2]: row.budget for row in new.budgets}
    assert budgets["sensor", "2027-02"] == pytest.approx(3700 * result.families[1].budget_factor + 2 * 700)
