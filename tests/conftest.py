import os
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import hypothesis
import pytest

pytest_plugins = ["tests.support.services", "tests.support.proofs"]

_LONGEST = ("faults", "install", "worker", "year")  # these go first, so that parallel runs end together

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[hypothesis.HealthCheck.too_slow]
)
hypothesis.settings.load_profile("seeded")


def pytest_configure():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    # Settings in the developer's shell would point the tests at a real broker or store.
    for name in list(os.environ):
        if name.startswith("QUALPLAN_") and not name.startswith("QUALPLAN_TEST_"):
            del os.environ[name]


@pytest.fixture
def before_2027(monkeypatch):
    """The tests' calendars will begin some day, and a calendar that has begun is warned of."""
    monkeypatch.setenv("QUALPLAN_TODAY", "2026-10-01")


def pytest_addoption(parser):
    parser.addoption(
        "--shared", type=Path, help="folder with cases/, instances/, data/ and tools/, for the extra tests"
    )


def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: item.path.relative_to(Path(__file__).parent).parts[0] not in _LONGEST)
    if config.getoption("--shared") is None:
        extra = [item for item in items if "shared" in getattr(item, "fixturenames", ())]
        config.hook.pytest_deselected(items=extra)
        items[:] = [item for item in items if item not in extra]


@pytest.fixture(scope="session")
def shared(request):
    return request.config.getoption("--shared").resolve()


@pytest.fixture
def no_time(monkeypatch):
    """Every time limit passes before a solver gets its job, however fast the machine is."""
    monkeypatch.setattr(
        "qualplan.solving.processes.pool.time", SimpleNamespace(monotonic=count(step=1e6).__next__)
    )


def _fail_a_skip_in_ci(report):
    if os.environ.get("CI") and report.skipped:
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))
