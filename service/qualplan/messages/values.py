"""The kinds of value in a message, in their strict form. `tidy` brings other spellings to it."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, Strict, StringConstraints, WithJsonSchema

from qualplan.fab.checks.hints import composed
from qualplan.fab.checks.values import LARGEST
from qualplan.messages.limits import MAX_NAME_LENGTH, MAX_TEXT_LENGTH

_ODATA_DATE = re.compile(r"/Date\((-?[0-9]{1,15})(?:[+-][0-9]{4})?\)/")
_MILLISECONDS = re.compile(r"([0-9]{13})")  # the years 2001 to 2286
_ZONE_NAME = re.compile(r"(?<=[0-9Z])\[[\w/+-]{1,40}\]$")  # Java adds [Europe/Paris] to the offset
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEARS = range(1900, 2201)


def jackson_date(value: object) -> object:
    """Unless told otherwise, Spring writes a date as [2027, 3, 1] or as milliseconds. This makes it text."""
    if type(value) is int and 10**12 <= value < 10**13:
        return str(value)
    if isinstance(value, list) and 3 <= len(value) <= 7 and all(type(part) is int for part in value):
        with suppress(ValueError, OverflowError):
            return date(*value[:3]).isoformat() if value[0] >= _YEARS[0] else value
    return value


def parse_moment(value: object) -> datetime:
    """An ISO 8601 time, OData's `/Date(ms)/` or one of Jackson's forms, in its own zone, or else in UTC."""
    moment = value = jackson_date(value)
    if isinstance(value, str):
        try:
            if odata := _ODATA_DATE.fullmatch(value) or _MILLISECONDS.fullmatch(value):
                # The milliseconds are already UTC: the offset only tells where the sender is.
                moment = _EPOCH + timedelta(milliseconds=int(odata[1]))
            else:
                moment = datetime.fromisoformat(_ZONE_NAME.sub("", value).upper())
        except (ValueError, OverflowError):
            pass
    if not isinstance(moment, datetime):
        raise ValueError("is not a date or time. Use ISO 8601, as in 2027-01-04 or 2027-01-04T06:00:00Z")
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _day(value: object) -> date:
    day = value if type(value) is date else parse_moment(value).date()
    if day.year not in _YEARS:
        raise ValueError(f"is out of range. Use a year from {_YEARS[0]} to {_YEARS[-1]}")
    return day


def _day_or_label(value: str) -> date | str | None:
    if not (_ISO_DATE.match(value) or value.startswith("/Date(") or _MILLISECONDS.fullmatch(value)):
        return value
    if parse_moment(value).date() == date.min:  # what .NET writes for a date that is not set
        return None
    # ERPs write "never" as the last day they can.
    return date(_YEARS[-1], 12, 31) if parse_moment(value).year > _YEARS[-1] else _day(value)


def _composed(value: object) -> object:
    return composed(value) if isinstance(value, str) else value


Name = Annotated[
    str,
    StringConstraints(
        min_length=1,
        max_length=MAX_NAME_LENGTH,
        pattern=r"^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$",
    ),
    BeforeValidator(_composed),
]
Text = Annotated[str, StringConstraints(max_length=MAX_TEXT_LENGTH, pattern=r"^[^\x00]*$")]
Amount = Annotated[float, Field(ge=0, le=LARGEST, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]
PeriodCount = Annotated[int, Field(ge=0, le=1_000_000)]
DayCount = Annotated[float, Field(ge=0, le=100_000, allow_inf_nan=False)]
DayOffset = Annotated[float, Field(ge=-10_000, le=10_000, allow_inf_nan=False)]
Day = Annotated[date, Strict(False), BeforeValidator(_day)]
DayOrPeriod = Annotated[
    Name,
    BeforeValidator(jackson_date),
    AfterValidator(_day_or_label),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_NAME_LENGTH}),
]
