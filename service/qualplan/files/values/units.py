"""The units that a heading, title or cell may name, as factors to the unit that we compute in."""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from qualplan.fab.tables import RANGE_ENDS
from qualplan.files.vocabulary import phrases

HOURS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("d", "day", "days"), 24.0),
}
DAYS_IN = {
    **dict.fromkeys(("d", "day", "days", "calendar days"), 1.0),
    **dict.fromkeys(("working days", "work days", "workdays", "business days"), 7 / 5),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks", "calendar weeks", "work weeks", "ww"), 7.0),
    **dict.fromkeys(("mo", "month", "months"), 365.25 / 12),
}
OFFSET_DAYS_IN = {unit: hours / 24 for unit, hours in HOURS_IN.items()} | DAYS_IN
PERCENT = ("%", "percent", "pct")
TIMED = ("hours", "throughput", "process_time", "lead_time", "lead_time_days")  # a wrong unit ruins these
BY_PERIOD = ("quantity", "deviation", *RANGE_ENDS, "budget")  # pieces in a period, which may come as a rate
COUNTED = (*BY_PERIOD, "forecast", "actual", "batch_size")
COSTS = ("cost", "upkeep_cost")
SHARES = ("max_utilization", "outage_share", "discount", "deviation", "availability", "oee", "efficiency")
RATES = {
    **dict.fromkeys(("d", "day", "days"), "day"),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), "week"),
    **dict.fromkeys(("mo", "mth", "month", "months"), "month"),
    **dict.fromkeys(("qtr", "quarter"), "quarter"),
    **dict.fromkeys(("yr", "year"), "year"),
    "period": "",
}
_PIECE = r"(?:u|units?|w|wafers?|wfrs?|pcs?|pce|pieces?|parts?|ea|each|1|(?:wafer )?starts|ws)"
_MULTIPLE = r"k|thousands?|000s?|1000s?|x ?1000|tenthousand"
_COUNT = re.compile(rf"(?:(?P<many>{_MULTIPLE})(?: of)? ?)?(?:{_PIECE}|(?P<lots>lots?))?")
_MONEY = r"k? ?(?:[$€£¥]|usd|eur|gbp|chf|jpy|cny|krw|twd|sgd)"
_ASIAN = re.compile(r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]+")
_ENGLISH = {word: english for english, words in phrases("units").items() for word in words}


class Measure(NamedTuple):
    """How a unit comes to ours."""

    factor: float = 1.0
    lots: int = 0  # the power of the lot size that goes into the factor
    per: str = ""  # the value holds for each "day", "week" and so on of its period


def tokens(text: str) -> list[str]:
    folded = unicodedata.normalize("NFKC", text).casefold().replace("/", " per ")
    return re.sub(r"[^\w%$€£¥]+|_", " ", folded).split()


def unit_words(text: str) -> str:
    """`in Units / Hour` becomes `units per hour`, and `Stück je Woche` becomes `wafers per weeks`."""
    spaced = " ".join(tokens(text))
    if not spaced.isascii():
        spaced = _ASIAN.sub(_asian_units, spaced)
    spaced = _western_units().sub(lambda match: _ENGLISH[match[0]], spaced)
    return " ".join(spaced.split()).removeprefix("in ")


@cache
def _western_units() -> re.Pattern[str]:
    return re.compile(rf"\b(?:{_any_of(asian=False)})\b")


@cache
def _any_of(*, asian: bool) -> str:
    words = (word for word in _ENGLISH if bool(_ASIAN.match(word)) == asian)
    return "|".join(sorted(words, key=len, reverse=True))


def _asian_units(run: re.Match[str]) -> str:
    """These scripts have no spaces. One sign amid other words is no unit: 千葉 is a town, not a thousand."""
    whole = not re.sub(_any_of(asian=True), "", run[0])
    text = re.sub(_any_of(asian=True), lambda m: f" {_ENGLISH[m[0]]} " if whole or m[0][1:] else m[0], run[0])
    return f" {text} "


def speed_unit(text: str) -> tuple[str, str] | None:
    """The column and the unit of a heading that is only a unit, such as `min/wafer` or `Units per day`."""
    unit = unit_words(text)
    columns = ("throughput", "process_time") if " per " in unit else ()
    return next(((column, unit) for column in columns if measure(column, unit)), None)


def speed_unit_in(title: str) -> tuple[str, str] | None:
    """The same within a longer text. A process time may come with no unit."""
    words = unit_words(title)
    if said := next(filter(None, map(speed_unit, re.findall(r"(?=\b(\w+ per \w+))", words))), None):
        return said
    if timed := re.search(r"\b(?:process(?:ing)?|proc) ?times?\b(?: in)? ?(\w+(?: per \w+)?)?", words):
        return "process_time", timed[1] if timed[1] and timed[1].split()[0] in HOURS_IN else ""
    return ("throughput", "") if re.search(r"\b(?:throughputs?|[uw]ph)\b", words) else None


def measure(column: str, unit: str) -> Measure | None:
    """None if this is no unit for the column."""
    above, _, below = (part.strip() for part in f" {unit} ".rpartition(" per "))
    above, below = (above, below) if " per " in f" {unit} " else (unit, "")
    match column:
        case "hours":
            above = re.sub(r" ?per (?:tool|machine)$", "", above)
            rate = "" if below in ("", "tool", "machine") else RATES.get(below)
            hours = HOURS_IN.get(above or "h")
            return None if hours is None or rate is None else Measure(hours, 0, rate)
        case "process_time":
            each = Measure() if below in ("batch", "run") else _count(below)
            return Measure(HOURS_IN[above] / each.factor, -each.lots) if each and above in HOURS_IN else None
        case "throughput":
            speed = re.fullmatch(r"(?:(.+) )?(?:per|an?) (\w+)", re.sub("^[uw]ph$", "per h", unit))
            if not speed or speed[2] not in HOURS_IN or not (count := _count(speed[1] or "")):
                return None
            return count._replace(factor=count.factor / HOURS_IN[speed[2]])
        case "lead_time_days":
            return Measure(DAYS_IN[unit]) if unit in DAYS_IN else None
        case "offset_days":
            return Measure(OFFSET_DAYS_IN[unit]) if unit in OFFSET_DAYS_IN else None
        case "lead_time":
            return Measure() if unit in ("period", "periods") else None
        case _ if column in SHARES and unit in PERCENT:
            return Measure(0.01)
        case _ if column in BY_PERIOD and below:
            count = _count(above)
            return count._replace(per=RATES[below]) if count and below in RATES else None
        case _ if column in (*COUNTED, "lot_size") and unit:
            return _count(unit)
        case "cost":  # costs are only compared with each other
            return Measure() if re.fullmatch(_MONEY, unit) else None
        case "upkeep_cost":
            return (
                Measure()
                if (not above or re.fullmatch(_MONEY, above)) and below in ("", *RATES) and unit
                else None
            )
    return None


def multiple(unit: str) -> float | None:
    """The factor of a word such as `k`."""
    return _count(unit).factor if re.fullmatch(_MULTIPLE, unit) and not unit[0].isdigit() else None  # type: ignore[union-attr]


def _count(unit: str) -> Measure | None:
    if not (match := _COUNT.fullmatch(unit)):
        return None
    return Measure({None: 1.0, "tenthousand": 1e4}.get(match["many"], 1e3), int(bool(match["lots"])))
