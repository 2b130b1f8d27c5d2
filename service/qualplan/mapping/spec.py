"""What a mapping file may say. It holds data only: nothing in it is run or used as a pattern of code."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from qualplan.fab.tables import RANGE_ENDS, TABLES
from qualplan.messages.rows import ROWS

Length = Literal["day", "week", "month", "quarter", "year"]
Weeks = Literal["iso", "first-monday"]  # which week a name such as "26 W01" means
# Amounts that may be added up, and shared out if their table has periods. A wide sheet holds the first.
ADDITIVE = {
    "demand": ("quantity", "deviation", *RANGE_ENDS),
    "budgets": ("budget",),
    "capacity": ("hours",),
    "routes": ("visits",),
    "wip": ("quantity",),
}
DAYS = ("start", "end", "ready", "expires", "started")
NUMBERS = frozenset(
    {"quantity", "deviation", "budget", "hours", "max_utilization", "throughput", "cost", "visits"}
    | {"lead_time", "lead_time_days", "discount", "offset_days", "outage_share", "upkeep_cost", *RANGE_ENDS}
)
ORDER_FIELDS = (
    *("order_id", "work_center", "operation", "machine", "start_period", "ready_period", "start_by"),
    *(
        "start_on",
        "cost",
        "state",
        "proposed_on",
        "reason",
        "load_with",
        "load_without",
        "revision",
        "change",
        "operations",
    ),
)

_CONVERSION = {"factor", "factor_by", "factors", "invert"}
_Texts = Annotated[tuple[str, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])]
_Factor = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True)


class _Sourced(_Section):
    source: _Texts = Field((), alias="from")  # several are joined with "/"
    value: str | int | float | None = Field(None, union_mode="smart")  # a constant, in place of `from`
    values: dict[str, str] = {}  # their word: ours

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        return {"from": given} if isinstance(given, str | list) else given


class Column(_Sourced):
    default: str | float | None = None  # for a blank
    optional: bool = False  # the input may lack the field altogether
    factor: _Factor = 1.0
    factor_by: str | None = None  # the field that holds the unit, or the product
    factors: dict[str, _Factor] = {}
    invert: bool = False  # factor / value: a process time becomes a throughput

    @property
    def converts(self) -> bool:
        return self.factor != 1 or self.invert or bool(self.factors)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.source and self.value is not None:
            raise ValueError("Give either from or value")
        if bool(self.factor_by) != bool(self.factors):
            raise ValueError("factor_by and factors go together")
        return self


class Dates(_Section):
    """The days that each amount covers, from which its share of each period follows."""

    start: str | None = None
    across: bool = False  # the headings are the dates
    series: str | None = Field(None, min_length=1)  # one field holds consecutive amounts, parted by this
    end: str | None = None
    end_included: bool = True
    length: Length | None = None
    length_by: str | None = None
    lengths: dict[str, Length] = {}
    levels: dict[str, Length] = {}  # fields that may take the place of `start`, each with its length
    weeks: Weeks = "iso"
    outside: Literal["refuse", "drop"] = "refuse"
    apart: bool = False  # each stretch of days gets a segment of its own

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.across == bool(self.start or self.series):
            raise ValueError("Give start, series (with start if there is one), or across = true")
        if sum(map(bool, (self.end, self.length, self.length_by))) > 1:
            raise ValueError("Give only one of end, length and length_by")
        if self.series and not (self.length or self.length_by):
            raise ValueError("A series needs length or length_by")
        if bool(self.length_by) != bool(self.lengths):
            raise ValueError("length_by and lengths go together")
        if self.levels and not (self.start and self.length and not self.series):
            raise ValueError("levels needs start and length, and takes no series")
        return self


class Match(_Section):
    """Which messages. `*` stands for any text, except in `routing_key`, which is a topic pattern."""

    exchange: str | None = Field(None, min_length=1, max_length=255)
    routing_key: str | None = Field(None, max_length=255)
    type: str | None = None
    source: str | None = None


class Format(_Section):
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None


class RowMapping(_Section):
    """From a foreign message or sheet to rows of one table."""

    name: str
    table: str
    match: Match = Match()
    rows: _Texts = ("",)  # dotted paths, of which the first that leads to rows is taken
    sheet: str | None = None
    format: Format = Format()
    keep: dict[str, _Texts] = {}
    # For a field of `keep`: another field and its values, which decide in the rows that have it.
    keep_instead: dict[str, Annotated[dict[str, _Texts], Field(min_length=1, max_length=1)]] = {}
    drop: dict[str, _Texts] = {}
    columns: dict[str, Column]
    dates: Dates | None = None
    repeats: Literal["refuse", "add"] = "refuse"
    mode: Literal["merge", "replace", "replace-periods"] = "merge"

    @property
    def amounts(self) -> tuple[str, ...]:
        """Without `repeats`, the same route twice is one route, as in a message."""
        return () if (self.table, self.repeats) == ("routes", "refuse") else ADDITIVE.get(self.table, ())

    def column(self, name: str) -> Column:
        """The ends of a range are in the unit of the quantity, unless they have a conversion of their own."""
        own = self.columns[name]
        if name not in RANGE_ENDS or own.model_fields_set & _CONVERSION:
            return own
        return own.model_copy(update=self.columns.get("quantity", own).model_dump(include=_CONVERSION))

    @property
    def fields(self) -> list[str]:
        """The fields that the input must have."""
        named = [name for column in self.columns.values() if not column.optional for name in column.source]
        named += [column.factor_by or "" for column in self.columns.values()]
        if self.dates:
            named += [self.dates.start or "", self.dates.end or "", self.dates.length_by or ""]
        return list(dict.fromkeys(filter(None, [*named, *self.keep, *self.drop])))

    @model_validator(mode="after")
    def _fits_its_table(self) -> Self:
        if self.table not in TABLES:
            raise ValueError(f'table "{self.table}" is unknown. Use {", ".join(TABLES)}')
        unkept = [
            f"keep_instead.{name} is not in keep" for name in self.keep_instead if name not in self.keep
        ]
        if problems := [*self._column_problems(), *self._table_problems(), *unkept]:
            raise ValueError(". ".join(problems))
        return self

    def _column_problems(self) -> list[str]:
        known = TABLES[self.table].columns
        implied = {"period"} if self.dates else set()
        implied |= set(self.amounts[:1]) if self.dates and self.dates.across else set()
        required = ROWS[self.table].__dict__["__required_keys__"] - implied
        problems = [f"columns lacks {name}" for name in known if name in required - self.columns.keys()]
        for name, column in self.columns.items():
            if name not in known:
                problems.append(f"columns.{name} is no column of {self.table}. Use {', '.join(known)}")
            elif (name in implied) == bool(column.source or column.value is not None):
                advice = "comes from [dates], and takes no" if name in implied else "needs"
                problems.append(f"columns.{name} {advice} from or value")
            elif name in NUMBERS and len(column.source) > 1:
                problems.append(f"columns.{name} is a number, and can come from one field only")
            elif name not in NUMBERS and column.converts:
                problems.append(f"columns.{name} is no number, and takes no factor")
        return problems

    def _table_problems(self) -> list[str]:
        dates = self.dates
        series_field = self.amounts and self.columns.get(self.amounts[0], Column()).source
        by_period = self.amounts and "period" in TABLES[self.table].key
        unfit = {
            "[dates]": dates and not by_period,
            'repeats = "add"': self.repeats == "add" and not self.amounts,
            "dates.apart": dates and dates.apart and self.table != "demand",
            'mode = "replace-periods"': self.mode == "replace-periods" and not by_period,
            "dates.series with no field for the amount": dates and dates.series and not series_field,
        }
        return [f"{key} does not go with the table {self.table}" for key, bad in unfit.items() if bad]


class OrderColumn(_Sourced):
    format: str | None = None  # of a date, as strftime has it

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        if bool(self.source) == (self.value is not None):
            raise ValueError("Give either from or value")
        if unknown := [name for name in self.source if name not in ORDER_FIELDS]:
            raise ValueError(f'"{unknown[0]}" is no field of an order. Use {", ".join(ORDER_FIELDS)}')
        return self


class OrderMapping(_Section):
    """From `orders.recommended` to flat rows."""

    name: str = Field(pattern=r"^[A-Za-z0-9_-]{1,60}$")  # a word of the routing key
    send: Literal["list", "changes"] = "list"
    orders: dict[str, OrderColumn] = Field(min_length=1)  # their field: ours
