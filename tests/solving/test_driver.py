"""A work center that its share of the time cut short is planned again, and the better result stands."""

import pytest

from qualplan.fab.options import Options
from qualplan.fab.results import CenterPlan, Order
from qualplan.solving import driver
from tests.support.fabs import small_fab


def found(status, cost, bound):
    orders = (Order("default", "etch", "E2", "2027-01", "2027-01", cost),) if cost else ()
    return CenterPlan("default", status, cost, bound, orders)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (found("feasible", 5, 3), found("feasible", 7, 4), ("feasible", 5, 4)),
        (found("feasible", 5, 3), found("feasible", 7, 5), ("optimal", 5, 5)),
        (found("feasible", 5, 3), found("unknown", 0, 0), ("feasible", 5, 3)),
        (found("infeasible", 5, None), found("infeasible", 0, None), ("infeasible", 5, None)),
        (found("infeasible", 5, None), found("infeasible", 4, None), ("infeasible", 4, None)),
    ],
)
def test_two_tries_give_the_cheaper_plan_and_the_higher_bound(monkeypatch, first, second, expected):
    tries = iter([first, second])

    def try_each_center(*_, **__):
        if (result := next(tries, None)) is None:
            raise driver.Interrupted([None])
        return [result]

    monkeypatch.setattr(driver, "try_each_center", try_each_center)
    plan = driver.plan(small_fab({"A": [150]}), Options(time_limit=1e6))
    assert (plan.status, plan.cost, plan.bound) == expected


def test_a_work_center_with_no_result_in_its_share_gets_the_time_that_is_left(monkeypatch):
    tries, asked = iter([["a", None, "c"], ["b"]]), []
    monkeypatch.setattr(
        driver, "try_each_center", lambda _, centers, **__: asked.append(centers) or next(tries)
    )
    question = driver.FabDriver(small_fab({"A": [1]}), Options())
    assert question.each(str, ["A", "B", "C"], share_time=True) == ["a", "b", "c"]
    assert asked == [["A", "B", "C"], ["B"]]
