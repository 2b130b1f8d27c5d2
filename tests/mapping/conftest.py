import json
from datetime import date

import pytest

from qualplan.fab.tables import Period
from qualplan.mapping.loading import load_mapping
from qualplan.mapping.samples import map_sample

MONTHS = (
    Period("Jan", date(2027, 1, 1), date(2027, 1, 31)),
    Period("Feb", date(2027, 2, 1), date(2027, 2, 28)),
    Period("Mar", date(2027, 3, 1), date(2027, 3, 31)),
)


@pytest.fixture
def months():
    return MONTHS


@pytest.fixture
def mapping_file(tmp_path):
    def write(text, name="feed"):
        path = tmp_path / f"{name}.toml"
        path.write_text(text)
        return path

    return write


@pytest.fixture
def mapped(tmp_path, mapping_file):
    """Apply a mapping (TOML, or a shipped name) to a sample (CSV text, a path, or JSON values)."""

    def run(mapping, sample, periods=MONTHS):
        if isinstance(sample, str | dict | list):
            path = tmp_path / ("sample.csv" if isinstance(sample, str) else "sample.json")
            path.write_text(sample if isinstance(sample, str) else json.dumps(sample))
            sample = path
        loaded = load_mapping(mapping_file(mapping) if "=" in mapping else mapping)
        return map_sample(sample, loaded, periods, date(2027, 2, 10))

    return run
