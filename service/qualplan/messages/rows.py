"""The rows of a message. They stay dicts: a column left out keeps its stored value, a null clears it."""

from typing import Annotated, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from qualplan.fab.tables import State
from qualplan.messages.values import Amount, Day, DayCount, DayOffset, DayOrPeriod, Name, PeriodCount, Share

_strict = with_config(ConfigDict(strict=True, extra="forbid"))


@_strict
class PeriodRow(TypedDict):
    """One period of the calendar."""

    period: Name
    start: Day
    end: Annotated[Day, Field(description="The last day, included.")]
    discount: NotRequired[Annotated[Amount | None, Field(description="Weighs the cost of starting here.")]]


@_strict
class CapacityRow(TypedDict):
    """A machine's hours. A row without a period holds for every period and fills the others' blanks."""

    machine: Name
    work_center: NotRequired[Name | None]
    period: NotRequired[Name | None]
    hours: NotRequired[Amount | None]
    max_utilization: NotRequired[Annotated[Share | None, Field(description="Usable share of the hours.")]]
    outage_share: NotRequired[
        Annotated[Share | None, Field(description="Share of the hours that an outage takes.")]
    ]


@_strict
class QualificationRow(TypedDict):
    """An operation on a machine. For a known pair, operation, machine and state are enough."""

    operation: Name
    machine: Name
    state: State
    throughput: NotRequired[Annotated[Amount | None, Field(description="Units an hour.")]]
    cost: NotRequired[Amount | None]
    lead_time: NotRequired[Annotated[PeriodCount | None, Field(description="In periods.")]]
    lead_time_days: NotRequired[DayCount | None]
    ready: NotRequired[Annotated[DayOrPeriod | None, Field(description="An ISO date or a period.")]]
    expires: NotRequired[Annotated[DayOrPeriod | None, Field(description="An ISO date or a period.")]]
    qualification_group: NotRequired[
        Annotated[Name | None, Field(description="One order opens the machine's pairs that share it.")]
    ]
    upkeep_cost: NotRequired[
        Annotated[Amount | None, Field(description="Of keeping the pair qualified for a period.")]
    ]


@_strict
class LeadTimeRow(TypedDict):
    """A pair's lead time, in periods, when it is started in that period."""

    operation: Name
    machine: Name
    period: Name
    lead_time: PeriodCount


@_strict
class RouteRow(TypedDict):
    """How often a unit of a product visits an operation.

    A message's rows for a product and an operation replace all their earlier rows.
    """

    product: Name
    operation: Name
    visits: Amount
    offset_days: NotRequired[
        Annotated[
            DayOffset | None,
            Field(description="From the demand's date to this step. Below 0 if demand is finished wafers."),
        ]
    ]


@_strict
class FamilyRow(TypedDict):
    """A product's place in a family."""

    product: Name
    family: Name


@_strict
class DemandRow(TypedDict):
    """Forecast demand. Rows of different segments add up."""

    product: Name
    period: Name
    quantity: Amount
    deviation: NotRequired[Annotated[Amount | None, Field(description="Absolute, at most the quantity.")]]
    segment: NotRequired[Name | None]
    quantity_low: NotRequired[Annotated[Amount | None, Field(description="The least plausible quantity.")]]
    quantity_high: NotRequired[Annotated[Amount | None, Field(description="The most plausible quantity.")]]


@_strict
class BudgetRow(TypedDict):
    """The most that a family's demand can add up to in a period."""

    family: Name
    period: Name
    budget: Amount


@_strict
class WipRow(TypedDict):
    """The wafers of a product that were started on one day, and are in the line."""

    product: Name
    started: Day
    quantity: Amount


ROWS: dict[str, type] = {
    "periods": PeriodRow,
    "capacity": CapacityRow,
    "qualifications": QualificationRow,
    "lead_times": LeadTimeRow,
    "routes": RouteRow,
    "families": FamilyRow,
    "demand": DemandRow,
    "budgets": BudgetRow,
    "wip": WipRow,
}
