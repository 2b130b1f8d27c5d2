"""Fixtures that solve in this process, by each way that a problem can take."""

import pytest

from qualplan.engine import selection
from qualplan.fab.options import Options
from qualplan.solving.driver import FabDriver
from qualplan.solving.planner import plan_center


@pytest.fixture
def fast_path(monkeypatch):
    """Send even the smallest problem to the kernels and the search."""
    monkeypatch.setattr(selection, "KERNEL_ENTRIES", 0)
    monkeypatch.setattr(selection, "SEARCH_ENTRIES", 0)
    monkeypatch.setattr(selection, "ELIMINATION_PAIRS", 0)


@pytest.fixture(params=["auto", "fast", "reference"])
def method(request):
    """The value for `Options.method`."""
    if request.param == "fast":
        request.getfixturevalue("fast_path")
        return "auto"
    return request.param


@pytest.fixture
def solve(method):
    """Plan a fab of one work center. Unless told otherwise, demand is certain and no period is firm."""

    def run(fab, **given):
        options = Options(**{"theta": 0, "firm_periods": 0, "method": method, **given})
        (center,) = FabDriver(fab, options).centers()
        return plan_center(center, options)

    return run


def orders_of(plan):
    return sorted((order.operation, order.machine, order.start_period) for order in plan.orders)
