"""Which unknown names may be known ones misspelt."""

import pytest

from qualplan.fab.checks.slips import Slips

KNOWN = Slips(["ETCH-1", "ETCH-2", "CMP-A", "STEPA", "dry etch", "logic", "L1"])


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        *[(name, "ETCH-1") for name in ("etch-1", "ETCH_01", "ETCH1", "ETHC-1", "ETC-1", "ETTCH-1")],
        ("DryEtch", "dry etch"),
        ("logik", "logic"),
        ("l-1", "L1"),
    ],
)
def test_a_slip_of_the_keyboard_points_to_the_known_name(name, meant):
    assert KNOWN.meant_by(name) == [meant]


@pytest.mark.parametrize("name", ["ETCH-9", "ETCH-11", "ETCH-1B", "CMP-B", "STEPB", "wet etch", "L9", "E1"])
def test_the_next_in_a_series_is_no_slip(name):
    assert KNOWN.meant_by(name) == []
