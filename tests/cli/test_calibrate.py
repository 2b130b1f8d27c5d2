"""`qualplan calibrate`: its tables and its advice."""

import pytest

from tests.cli.printed import lines, table
from tests.support.fabs import small_fab

DEVIATIONS = "Deviations, as a share of the quantity"
BUDGETS = "Budgets, as a share of the family's total quantity"


@pytest.fixture
def history(tmp_path):
    """40 periods with a forecast of 100 for A, and these actuals in turn."""

    def write(*actuals, family=""):
        rows = [f"A,{t + 1},100,{actuals[t % len(actuals)]},{family}\n" for t in range(40)]
        (tmp_path / "history.csv").write_text("product,period,forecast,actual,family\n" + "".join(rows))
        return tmp_path / "history.csv"

    return write


def test_steady_errors_give_deviations_and_budgets_and_need_no_advice(qualplan, history):
    ended = qualplan("calibrate", history(90, 110, family="F"))
    assert (ended.status, ended.err) == (0, "")
    assert table(ended.out, DEVIATIONS) == ["A 40 10.0%", "(any other) 0 10.0%"]
    assert table(ended.out, BUDGETS) == ["F 110.0%"]
    assert lines(ended.out)[-1] == "all of a period's bounds at once 10 100.0%"


def test_demand_at_three_times_the_forecast_gets_advice(qualplan, history):
    out = qualplan("calibrate", history(300)).out
    bias, missed, ceiling = lines(out)[-3:]
    assert bias == "The forecast is biased: demand was 300.0% of it. See --remove-bias."
    assert missed.startswith("The coverage asked for was not reached.")
    assert ceiling.startswith("No deviations could cover more than 0.0%")
    assert BUDGETS not in out


def test_with_the_bias_removed_the_scale_is_shown_in_place_of_the_advice(qualplan, history):
    out = qualplan("calibrate", history(300), "--remove-bias").out
    assert table(out, DEVIATIONS)[0] == "A 40 0.0% 3.00"
    assert "biased" not in out


def test_a_history_of_other_products_than_the_fabs_is_warned_of(qualplan, history):
    ended = qualplan("calibrate", history(90, 110), "--fab", small_fab({"B": [50]}))
    assert ended.status == 0
    assert ended.err == "Warning: the history has none of the fab's products, so all count as new.\n"


def test_lopsided_ranges_are_shown_and_written(qualplan, history, tmp_path):
    out = qualplan("calibrate", history(90, 300), "--lopsided", "--output", tmp_path / "new").out
    assert table(out, "Ranges, as a share of the quantity")[0] == "A 40 90.0% 300.0%"
    assert (tmp_path / "new/demand.csv").read_text().splitlines() == [
        "product,period,quantity,quantity_low,quantity_high",
        "A,40,100,90,300",
    ]
