"""Each value by itself: is it there, of the right type and in range?"""

import math
from collections.abc import Callable
from datetime import date, datetime
from numbers import Real
from typing import Any, NamedTuple, get_args

from qualplan.fab.checks.findings import Findings, LocatedRows
from qualplan.fab.checks.hints import hint, quoted
from qualplan.fab.tables import TABLES, State

STATES: tuple[str, ...] = get_args(State)
LARGEST = 1e15  # the solver drops a row that holds more
NO_NAME, NO_DAY = "", date.min  # stand-ins for values that were reported


class Unreadable(ValueError):
    """Why a cell has no value that can be trusted. A reader leaves it in the value's place."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


REPORTED = Unreadable("reported", "The reader has reported this already.")
BLANK = Unreadable("missing-value", "The cell is blank. Fill it in or remove the row.")


class Rule(NamedTuple):
    judge: Callable[[Any], Unreadable | None]
    stand_in: object


def check_shapes(found: Findings, whole: bool) -> bool:
    """Whether the tables hold plain rows of the right kind. If not, nothing more can be judged."""
    sound = True
    for name, table in TABLES.items():
        rows = found.rows(name)
        if not isinstance(rows, LocatedRows) and not _holds_only(rows, table.row):
            kind = table.row.__name__
            message = f"Give a tuple of {kind} rows that hold text, numbers and dates."
            found.add("wrong-type", message, name)
            sound = False
        elif table.required and not rows and (whole or name != "routes"):
            found.add("missing-table", "The table is missing or has no rows.", name)
    return sound


def check_values(found: Findings) -> None:
    for name, table in TABLES.items():
        for column in table.columns:
            rule, optional = RULES[column], table.is_optional(column)
            if rule is NAME and _are_plain_names(found.distinct(name, column)):
                continue
            verdicts = {
                value: verdict
                for value in found.distinct(name, column)
                if (verdict := judge(value, rule, optional)) is not None
            }
            if verdicts:
                indexes = found.where(name, column, set(verdicts))
                values = found.column(name, column)
                found.mask(name, column, indexes, rule.stand_in)
                for index in indexes:
                    if (verdict := verdicts[values[index]]) is not REPORTED:
                        found.add(verdict.code, str(verdict), name, index, column)


def judge(value: object, rule: Rule, optional: bool = False) -> Unreadable | None:
    if value is None:
        return None if optional else BLANK
    return value if isinstance(value, Unreadable) else rule.judge(value)


def _holds_only(rows: Any, kind: type[Any]) -> bool:
    try:
        hash(tuple(rows[:]))
    except (TypeError, KeyError):
        return False
    return all(issubclass(found, kind) for found in set(map(type, rows)))


def _are_plain_names(values: set[Any]) -> bool:
    """A short cut for thousands of names at once."""
    return set(map(type, values)) <= {str} and all(map(str.strip, values)) and "".join(values).isprintable()


def _name(value: object) -> Unreadable | None:
    if not isinstance(value, str):
        return Unreadable("wrong-type", f"{quoted(value)} is not text. Names are text, also if all digits.")
    if not value.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
        return Unreadable("bad-name", f"{quoted(value)} holds a character that cannot be stored. Remove it.")
    return None if value.strip() else BLANK


def _state(value: object) -> Unreadable | None:
    if value in STATES:
        return None
    message = f"{quoted(value)} is not a state.{hint(str(value), STATES)} Use {', '.join(STATES)}."
    return Unreadable("unknown-state", message)


def _day(value: object) -> Unreadable | None:
    if not isinstance(value, date) or isinstance(value, datetime):
        return Unreadable("wrong-type", f"{quoted(value)} is not a date. Give a datetime.date.")
    return None if value != NO_DAY else Unreadable("bad-date", f"{value} is too early. Give the real date.")


def _day_or_label(value: object) -> Unreadable | None:
    return _name(value) if isinstance(value, str) else _day(value)


def _is_number(value: object) -> bool:
    return type(value) is float or (not isinstance(value, bool) and isinstance(value, Real))


def _number(most: float = LARGEST, *, signed: bool = False, whole: bool = False, advice: str = "") -> Rule:
    def judge_number(value: Any) -> Unreadable | None:
        if not _is_number(value):
            return Unreadable("wrong-type", f"{quoted(value)} is not a number. Give an int or a float.")
        if value != value or value in (math.inf, -math.inf):
            return Unreadable("not-a-number", f"{value} is not a finite number. Give a real value.")
        if signed and value < -most:
            return Unreadable("out-of-range", f"{value} is below {-most:g}.{advice}".replace(".0 ", " "))
        if value < 0 and not signed:
            return Unreadable("negative-value", f"{value} is negative. Use 0 or more.".replace(".0 ", " "))
        if value > most:
            return Unreadable("out-of-range", f"{value} is above {most:g}.{advice}".replace(".0 ", " "))
        if whole and value != int(value):
            return Unreadable("not-whole", f"{value} is not a whole number of periods.{advice}")
        return None

    return Rule(judge_number, math.nan)


NAME, AMOUNT = Rule(_name, NO_NAME), _number(advice=" Use a larger unit.")
RULES: dict[str, Rule] = {
    **dict.fromkeys(("period", "machine", "work_center", "operation", "product", "family", "segment"), NAME),
    **dict.fromkeys(("hours", "throughput", "cost", "visits", "quantity", "deviation", "budget"), AMOUNT),
    **dict.fromkeys(("start", "end", "started"), Rule(_day, NO_DAY)),
    **dict.fromkeys(("ready", "expires"), Rule(_day_or_label, None)),
    **dict.fromkeys(("quantity_low", "quantity_high", "upkeep_cost"), AMOUNT),
    "qualification_group": NAME,
    "offset_days": _number(1e4, signed=True, advice=" It is in days."),
    "outage_share": _number(1, advice=" Write a share, such as 0.5 or 50%."),
    "state": Rule(_state, NO_NAME),
    "discount": _number(1e6, advice=" It is a factor on the cost, such as 0.98."),
    "max_utilization": _number(1, advice=" Write a share, such as 0.95 or 95%."),
    "lead_time": _number(1e6, whole=True, advice=" For days, use the column lead_time_days."),
    "lead_time_days": _number(1e5, advice=" For a pair that can never be ready, use the state blocked."),
}
