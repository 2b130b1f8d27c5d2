import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.support.services"]


def pytest_addoption(parser):
    parser.addoption(
        "--shared", type=Path, help="folder with cases/, instances/, data/ and tools/, for the extra tests"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--shared") is None:
        extra = [item for item in items if "shared" in getattr(item, "fixturenames", ())]
        config.hook.pytest_deselected(items=extra)
        items[:] = [item for item in items if item not in extra]


@pytest.fixture(scope="session")
def shared(request):
    return request.config.getoption("--shared").resolve()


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
