"""Everything besides the tables that shapes a verdict or a plan."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from qualplan.fab.faults import Fault, InputError

Method = Literal["auto", "reference"]
Preference = Literal["robust", "balanced", "heavy-operations", "chains"]

_RANGES: dict[str, tuple[float, float]] = {
    "theta": (0, 1),
    "firm_periods": (0, math.inf),
    "time_limit": (1e-3, 1e9),
    "alpha": (0, math.inf),
    "alternatives": (0, 1000),
    "max_starts_per_period": (0, math.inf),
    "max_per_machine": (0, math.inf),
    "max_spend_per_period": (0, 1e15),
    "capacity_margin": (0, 0.99),
    "throughput_margin": (0, 0.99),
    "lead_time_margin": (0, 1000),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Limits hold for each work center by itself, since work centers are solved apart."""

    theta: float = 0.2  # a blank deviation is theta × quantity
    firm_periods: int = 1  # leading periods in which a blank deviation is 0
    time_limit: float = 60.0  # seconds
    method: Method = "auto"
    alpha: int = 0  # machines that each operation must have, where it can
    alternatives: int = 0  # plans of equal cost to list
    prefer: Preference | None = None  # how to pick among plans of equal cost
    max_starts_per_period: int | None = None
    max_per_machine: int | None = None  # qualifications that a machine may hold, old and new
    max_spend_per_period: float | None = None  # before discounts
    capacity_margin: float = 0.0  # share of the hours held back
    throughput_margin: float = 0.0  # share of the throughput held back
    lead_time_margin: int = 0  # periods added to the lead time of every new order

    def __post_init__(self) -> None:
        faults = []
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                allowed = f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"
                faults.append(Fault("bad-option", f"{value} is out of range. Use {allowed}.", name))
        for name, choices in (("method", get_args(Method)), ("prefer", get_args(Preference))):
            value = getattr(self, name)
            if value not in choices and (name, value) != ("prefer", None):
                faults.append(Fault("bad-option", f'"{value}" is unknown. Use {", ".join(choices)}.', name))
        if faults:
            raise InputError(faults)
