"""The messages that the worker takes, and the envelope that identifies and orders them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from qualplan.fab.tables import TABLES
from qualplan.messages import rows
from qualplan.messages.limits import MAX_PARTS
from qualplan.messages.values import Name, Text

TYPE_PREFIX = "qualplan."  # of every event type, whatever the prefix of exchanges and queues
Row = dict[str, Any]

_T = TypeVar("_T")
_List = Annotated[list[_T], Field(fail_fast=True)]  # a million bad rows must not become a million errors


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, extra="forbid", defer_build=True)


class Scope(_Strict):
    """What a snapshot covers. Where several lists are given, a row must be in all of them."""

    machines: _List[Name] | None = None
    work_centers: _List[Name] | None = None
    periods: _List[Name] | None = None


class Part(_Strict):
    """One of the numbered parts of data that is too large for one message."""

    of: Name = Field(description="Names the whole. The same in all its parts, and never used again.")
    number: int = Field(ge=1, le=MAX_PARTS)
    count: int = Field(ge=1, le=MAX_PARTS)


class TableData(_Strict):
    """Rows for some tables."""

    mode: Literal["merge", "replace"] = Field(
        default="merge", description="With replace, each table in the message is a full snapshot."
    )
    scope: Scope | None = None
    part: Part | None = None
    confirmed: bool | None = Field(
        default=None,
        description="With true, the data is never held as suspect, and ends a hold on its tables.",
    )

    @property
    def tables(self) -> dict[str, list[Row]]:
        """The tables that the message holds. An empty one counts: under replace it removes every row."""
        return {name: found for name in TABLES if (found := self.__dict__.get(name)) is not None}


class MasterData(TableData):
    """Any of the tables."""

    periods: _List[rows.PeriodRow] | None = None
    capacity: _List[rows.CapacityRow] | None = None
    qualifications: _List[rows.QualificationRow] | None = None
    lead_times: _List[rows.LeadTimeRow] | None = None
    routes: _List[rows.RouteRow] | None = None
    families: _List[rows.FamilyRow] | None = None
    demand: _List[rows.DemandRow] | None = None
    budgets: _List[rows.BudgetRow] | None = None
    wip: _List[rows.WipRow] | None = None


class DemandUpdate(TableData):
    """A forecast, from the ERP."""

    demand: _List[rows.DemandRow] | None = None
    budgets: _List[rows.BudgetRow] | None = None


class QualificationState(TableData):
    """The state of some pairs, from the MES."""

    qualifications: _List[rows.QualificationRow]


class CapacityUpdate(TableData):
    """The hours of some machines."""

    capacity: _List[rows.CapacityRow]


class WipUpdate(TableData):
    """The wafers in the line, from the MES."""

    wip: _List[rows.WipRow]


class OrderDecision(_Strict):
    """A planner's answer to a recommended order."""

    order_id: Name
    decision: Literal["accepted", "rejected"]
    reason: Text | None = None


KINDS: dict[str, type[TableData] | type[OrderDecision]] = {
    "master.data": MasterData,
    "demand.update": DemandUpdate,
    "qualification.state": QualificationState,
    "capacity.update": CapacityUpdate,
    "order.decision": OrderDecision,
    "wip.update": WipUpdate,
}


@dataclass(frozen=True)
class Envelope:
    """`source` and `id` identify a message; (time, sequence, source, id) orders it."""

    source: str
    id: str
    time: datetime  # UTC
    sequence: str = ""  # compares as text: numbers are padded with zeros
    timed: bool = True  # False: the sender gave no time, and `time` is that of the delivery
    # Set where the sender gave no id. `id` is then new on each delivery, and this digest of the
    # content is the only way to tell a redelivery.
    fingerprint: str | None = None
    redelivered: bool = False


@dataclass(frozen=True)
class Message:
    kind: str  # a key of KINDS
    envelope: Envelope
    data: TableData | OrderDecision
