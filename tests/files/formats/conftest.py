import pytest

from tests.files.formats.samples import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
