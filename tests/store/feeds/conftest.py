import pytest

from tests.store.feeds.small_fab import load


@pytest.fixture
def fab(database):
    return load(database)
