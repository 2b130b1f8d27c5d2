"""Columns that scale a machine's hours: its availability, OEE or efficiency, and a count of like tools."""

import math
from typing import Any

from qualplan.fab.checks.hints import plain, quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.files.layout.frame import Frame
from qualplan.files.values.periods import PeriodFinder
from qualplan.files.vocabulary import HOUR_FACTORS, WORDS

_MOST = {"availability": 1.0, "oee": 1.0, "efficiency": 2.0, "tool_count": math.inf}


def scale_hours(frame: Frame, values: dict[str, list[Any]], finder: PeriodFinder) -> None:
    if not values.keys() >= {"hours", "machine"}:
        return
    factors = {
        name: f for name in HOUR_FACTORS if name in values and (f := _factors(frame, name, values[name]))
    }
    for name in HOUR_FACTORS:
        within_oee = "oee" in factors and name in ("availability", "efficiency")
        # More hours than a period has are those of all the tools already.
        in_hours = within_oee or (name == "tool_count" and _exceed_a_period(values["hours"], frame, finder))
        if name in frame.columns and (name not in factors or (in_hours and not frame.columns[name].flagged)):
            factors.pop(name, None)
            frame.set_aside(name)
    if not factors:
        return
    terms = (with_machines_own(values, column) for column in (values["hours"], *factors.values()))
    values["hours"] = list(map(_scaled, *terms))
    for name in factors:
        _tell(frame, name, factors[name])


def general_rows(values: dict[str, list[Any]]) -> dict[Any, int]:
    """The index of each machine's row without a period."""
    periods = values.get("period")
    return {machine: i for i, machine in enumerate(values["machine"]) if not periods or periods[i] is None}


def with_machines_own(values: dict[str, list[Any]], column: list[Any]) -> list[Any]:
    """A row for one period takes what it leaves blank from the machine's row without a period."""
    general = general_rows(values)
    rows = enumerate(zip(values["machine"], column, strict=True))
    return [column[general.get(machine, i)] if own is None else own for i, (machine, own) in rows]


def _scaled(hours: Any, *factors: Any) -> Any:
    terms = [term for term in (hours, *factors) if term is not None]
    bad = next((term for term in terms if isinstance(term, Unreadable)), None)
    return bad or (hours and float(f"{math.prod(terms):.15g}"))


def _exceed_a_period(hours: list[Any], frame: Frame, finder: PeriodFinder) -> bool:
    per = frame.measure_of("hours").per
    days = {"day": 1, "week": 7}.get(per) or max((span.days for span in finder.spans.values()), default=0)
    return any(isinstance(value, float) and value > 24 * days for value in hours)


def _factors(frame: Frame, name: str, values: list[Any]) -> list[Any] | None:
    """None if the values cannot be such a factor, unless a flag insists: then each bad one is an error."""
    given = [value for value in values if isinstance(value, float)]
    most = _MOST[name]
    if given and min(filter(None, given), default=0) > most * 2:  # 85 for 85%
        values = [value / 100 if isinstance(value, float) else value for value in values]

    def judged(value: Any) -> Any:
        if isinstance(value, float) and not (0 <= value <= most and (most < math.inf or value.is_integer())):
            said = "a whole number" if most == math.inf else "a share, such as 0.85 or 85%"
            return Unreadable("out-of-range", f"{frame.columns[name].heading} is {value:g}. Give {said}.")
        return value

    factors = list(map(judged, values))
    fits = given and not any(isinstance(factor, Unreadable) for factor in factors)
    return factors if fits or frame.columns[name].flagged else None


def _tell(frame: Frame, name: str, factors: list[Any]) -> None:
    column, hours = frame.columns[name], frame.columns["hours"]
    frame.log.note(f"hours multiplied by {quoted(column.heading)}")
    heading = plain(hours.heading)
    if name == "tool_count":
        in_doubt = not heading.endswith(("pertool", "permachine")) and "pertool" not in plain(hours.unit)
    else:
        in_doubt = any(word in heading for word in WORDS["net"])
    if in_doubt and not column.flagged and any(factor not in (None, 1) for factor in factors):
        message = (
            f"{quoted(hours.heading)} is multiplied by it. If that is right, set --column "
            f'"{name}={column.heading}"; if it is in the hours already, --column "ignore={column.heading}".'
        )
        frame.log.caution("guessed-factor", message, frame.header_row, column.heading)
