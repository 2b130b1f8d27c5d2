"""Which changes to a row are worth comparing with the rest of its table. Pure."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from qualplan.store.intake.reports import Cells

Rows = Mapping[str, Cells]  # by key
NOTABLE_FACTOR = 5.0  # a value that moves by less is trusted at once

_WAFERS = {25.0: "lots and wafers", 1e3: "units and thousands", 1e6: "units and millions"}
_PERCENT = {100.0: "percent and shares"}
_DAYS = {7.0: "days and weeks", 30.4: "days and months"}
_HOURS = {24.0: "hours and days", 60.0: "minutes and hours", 3600.0: "seconds and hours"}
_LEAD = _DAYS | {24.0: "hours and days"}

# The columns that hold quantities, each with the factors by which its unit can slip.
UNITS: dict[str, dict[str, dict[float, str]]] = {
    "demand": {
        "quantity": _WAFERS | _DAYS,
        "deviation": _WAFERS,
        "quantity_high": _WAFERS | _DAYS,
        "quantity_low": _WAFERS | _DAYS,
    },
    "budgets": {"budget": _WAFERS | _DAYS | _PERCENT},
    "capacity": {
        "hours": _HOURS | _DAYS | _PERCENT | {1e3: _WAFERS[1e3]},
        "max_utilization": _PERCENT,
        "outage_share": _PERCENT,
    },
    "qualifications": {
        "throughput": _WAFERS | _HOURS,
        "cost": {1e3: _WAFERS[1e3], 100.0: "cents and whole amounts"},
        "lead_time": _LEAD,
        "lead_time_days": _LEAD,
    },
    "lead_times": {"lead_time": _LEAD},
    "routes": {"visits": _WAFERS | _PERCENT, "offset_days": _LEAD},
    "wip": {"quantity": _WAFERS},
}
# A row with 0 in this column says no more than a row that is not there.
_AMOUNT = {
    "demand": "quantity",
    "budgets": "budget",
    "capacity": "hours",
    "routes": "visits",
    "lead_times": "lead_time",
    "wip": "quantity",
}
# A snapshot from a sender that does not know this column clears it, and the verdicts then change.
EASILY_LOST = {
    "routes": "offset_days",
    "demand": "quantity_high",
    "capacity": "outage_share",
    "qualifications": "qualification_group",
}


class Finding(NamedTuple):
    """Why a table is suspect."""

    kind: str  # "loss" or "slip"
    change: str  # what changed, as a sentence
    cause: str  # the likely cause, as a sentence
    keys: Collection[str]  # the rows that show it


def counts(table: str, cells: Cells | None) -> bool:
    """Whether a row is there and adds something to its table."""
    if cells is None or cells.get("state") == "blocked":
        return False
    return value_of(_AMOUNT.get(table, ""), cells) != 0 or bool(cells.get("quantity_high"))


def value_of(column: str, cells: Cells | None) -> Any:
    """Visits on several days count as their total, and by the size of their farthest offset."""
    if cells and isinstance(steps := cells.get("visits"), list):
        if column == "offset_days":
            return max(abs(offset or 0) for offset, _ in steps)
        return sum(visits for _, visits in steps)
    return cells.get(column) if cells else None


def lost_column(table: str, before: Cells, after: Cells | None) -> bool:
    """Whether a row is still in use, but without its value of `EASILY_LOST`."""
    column = EASILY_LOST.get(table, "")
    if after is None or not value_of(column, before) or after.get("state") not in (None, "qualifiable"):
        return False
    return not value_of(column, after)


def has_lead_time(cells: Cells | None) -> bool:
    return cells is not None and bool(cells.get("lead_time") or cells.get("lead_time_days"))


def lost_lead_time(before: Cells, after: Cells | None) -> bool:
    """Only a pair that can still be ordered needs one."""
    open_to_order = after is not None and after.get("state") == "qualifiable"
    return open_to_order and has_lead_time(before) and not has_lead_time(after)


def ratio(column: str, before: Cells | None, after: Cells | None) -> float | None:
    """None unless both have a value above 0."""
    old, new = value_of(column, before), value_of(column, after)
    return float(new / old) if old and new else None


def is_notable(table: str, before: Cells, after: Cells | None) -> bool:
    if (counts(table, before) and not counts(table, after)) or lost_lead_time(before, after):
        return True
    if lost_column(table, before, after):
        return True
    ratios = (ratio(column, before, after) for column in UNITS.get(table, ()))
    return any(found and max(found, 1 / found) >= NOTABLE_FACTOR for found in ratios)


def subject_of(key: str) -> str:
    """The product, family, machine or period that a row is about."""
    table, *names = key.split("\t")
    return names[1] if table in ("qualifications", "lead_times") else names[0]
