"""Everything besides the tables that shapes a verdict or a plan. Each field is also a flag and a setting."""

from dataclasses import dataclass
from typing import Literal

from qualplan.fab.declaring import Declared, option

Method = Literal["auto", "reference"]
Split = Literal["fixed", "adaptive"]
Preference = Literal["robust", "balanced", "heavy-operations", "chains"]


@dataclass(frozen=True, kw_only=True)
class Options(Declared):
    """Limits hold for each work center by itself, since work centers are solved apart."""

    theta: float = option(
        0.2,
        "How far demand may move either way where no deviation is given, as a share of the forecast.",
        high=1,
        shapes_verdict=True,
    )
    firm_periods: int = option(1, "Leading periods in which theta does not apply.", shapes_verdict=True)
    split: Split = option(
        "fixed",
        "One split of the work serves every plausible demand (fixed), or each may have its own (adaptive).",
        shapes_verdict=True,
    )
    outage: float = option(
        0.0,
        "Share of its hours that any one machine may lose in a period after the firm ones.",
        high=1,
        shapes_verdict=True,
    )
    time_limit: float = option(
        60.0,
        "Seconds for a whole command or call; in the worker, for one solve of one work center.",
        low=1e-3,
        high=1e9,
        shapes_verdict=True,
    )
    method: Method = option("auto", "The fast engine (auto), or the paper's MIP in Pyomo (reference).")
    alpha: int = option(0, "Give each operation at least this many machines, or as many as it can have.")
    alternatives: int = option(0, "Look for up to this many different plans of equal cost.", high=1000)
    prefer: Preference | None = option(None, "How to pick among plans of equal cost.")
    max_starts_per_period: int | None = option(None, "Most orders that a work center starts in one period.")
    max_per_machine: int | None = option(None, "Most qualifications that a machine holds, old and new.")
    max_spend_per_period: float | None = option(
        None, "Most that a work center spends on the starts of one period, before discounts.", high=1e15
    )
    capacity_margin: float = option(
        0.0, "Share of every machine's hours to hold back.", high=0.99, shapes_verdict=True
    )
    throughput_margin: float = option(
        0.0, "Share of every throughput to hold back.", high=0.99, shapes_verdict=True
    )
    lead_time_margin: int = option(
        0, "Periods to add to the lead time of every new order.", high=1000, shapes_verdict=True
    )
