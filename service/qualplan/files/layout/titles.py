"""What a table's titles and notes say of its units."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from qualplan.fab.checks.hints import plain, quoted
from qualplan.files.formats.cells import text_of
from qualplan.files.layout.frame import Frame
from qualplan.files.layout.headings import Meaning, with_unit
from qualplan.files.style import Style
from qualplan.files.values.periods import PeriodFinder
from qualplan.files.values.units import DAYS_IN, RATES, Measure, measure, speed_unit_in, unit_words
from qualplan.files.vocabulary import COLUMN_WORDS, LIKELY_WORDS

_LOT_SIZE = re.compile(
    r"\b(\d+) ?(?:wafers? |wfrs? |w |pcs |units )?(?:per|a|each) lots?\b"
    r"|\blot ?size (?:of |is )?(\d+)(?: wafers)?"
    r"|\b1 ?lots? (\d+) wafers|(?<=lots )(?:of |à |a |zu )?(\d{1,3})(?: wafers\b|$|(?= per))"
)
_THOUSANDS = re.compile(r"\b(?:thousands?|000s|x ?1000|in k|k ?(?:units|wafers|pcs|lots))\b")
_IN_LOTS = re.compile(r"\b(?:in|of|units?|uom) lots\b|\blots (?:per|of|started)\b")
_RATE = re.compile(rf"\bper ({'|'.join(word for word in RATES if len(word) > 1)})\b")
_UNCLEAR = re.compile(r"\b(?:lots?|millions?|batches|cassettes|foups?|dies?|chips)\b")
_OURS = {
    "hours": "h",
    "throughput": "wafers/h",
    "process_time": "h",
    "lead_time": "periods",
    "offset_days": "days",
}
_EVERY = {"daily": "day", "weekly": "week"}


def set_unit(frame: Frame, name: str, unit: str, title: tuple[int, str] | None = None) -> None:
    new = with_unit(Meaning(name), unit).column
    if name in frame.columns and not frame.columns[name].unit and (new == name or new not in frame.columns):
        frame.columns[new] = replace(frame.columns.pop(name), unit=unit, title=title)


def speed_in_titles(frame: Frame) -> Meaning | None:
    """What the titles, or a matrix's corner, say that its numbers are."""
    corner = [frame.columns["operation"].heading] if "operation" in frame.columns else []
    titles = [title for number, title in titles_of(frame) if 0 < number < frame.header_row]
    said = next(filter(None, map(speed_unit_in, [*corner, *titles])), None)
    return Meaning(*said) if said else None


def titles_of(frame: Frame) -> Iterator[tuple[int, str]]:
    """With their rows: what stands above the table, in its corner and in its notes, and its own name."""
    for number in (*range(1, frame.header_row), *frame.notes):
        if texts := dict.fromkeys(filter(None, map(text_of, frame.grid.rows[number - 1]))):
            yield number, ", ".join(texts)[:500]
    for name in ("product", "family", "machine", "period"):
        if name in frame.columns and (frame.columns[name].unit or "/" in frame.columns[name].heading):
            yield frame.header_row, frame.columns[name].heading
    yield 0, frame.grid.name.replace("_", " ")


def take_title(frame: Frame, number: int, title: str, style: Style, finder: PeriodFinder) -> None:
    words = _LOT_SIZE.sub("", unit_words(title))
    parts = [
        " ".join(_LOT_SIZE.sub("", unit_words(part)).split())
        for part in re.split(r"[()\[\]（）,;:：]| - ", title)
    ]
    rate = next((f"per {word}" for word in _RATE.findall(words)), "")
    in_lots = _IN_LOTS.search(words) or "lots" in parts or (not number and "lots" in words.split())
    many = next((part for part in parts if (m := measure("quantity", part)) and m.factor > 1), "")
    many = "tenthousand" if "tenthousand" in many else "k" if many or _THOUSANDS.search(words) else ""
    counted = " ".join(filter(None, [many, "lots" if in_lots else "", rate]))
    minutes = "min" if re.search(r"\bminutes\b", words) or {"min", "mins"} & set(parts) else ""
    units = {"quantity": counted, "budget": counted, "hours": f"{minutes} {rate}".strip()}
    speed, unit = speed_unit_in(title) or ("", "")
    units[speed] = unit if speed == "throughput" or not style.time_unit else ""
    if any(
        word in plain(title) for word in (*COLUMN_WORDS["lead_time"], *LIKELY_WORDS["lead_time"]) if word[4:]
    ):
        units["lead_time"] = next(
            (word for word in reversed(words.split()) if word[1:] and word in DAYS_IN), ""
        )
    if said := re.search(r"\b(?:offsets?|cycle times?) (?:are )?(?:in )?(\w+(?: days)?)", words):
        units["offset_days"] = said[1] if measure("offset_days", said[1]) else ""
    for name, unit in units.items():
        if unit:
            set_unit(frame, name, unit, (number, title))
    amount = next((name for name in ("quantity", "budget", "hours") if name in frame.columns), None)
    every = next((length for word, length in _EVERY.items() if word in words.split()), "")
    unclear = (every and not finder.has_only(every)) or (amount != "hours" and _UNCLEAR.search(words))
    if amount and unclear and not frame.columns[amount].unit:
        own, example = (
            ("h", "h/week") if amount == "hours" else ("wafers", "wafers/week" if every else "lots")
        )
        message = (
            f"{quoted(title)} may name a unit, but {amount} is taken as it stands. If that is right, set "
            f'--unit "{amount}={own}"; if not, name the unit, as in --unit "{amount}={example}".'
        )
        frame.log.caution("unit-in-title", message, number or None)


def tell_of_titles(frame: Frame, by_rate: Collection[str]) -> None:
    """A title may speak of anything, so it is said wherever one has changed a value."""
    for name, column in frame.columns.items():
        unit = frame.measure_of(name)
        if column.title and (
            name in by_rate or unit._replace(per="") != Measure() or name == "lead_time_days"
        ):
            own = "lead_time" if name == "lead_time_days" else name
            message = (
                f"By {quoted(column.title[1])}, {own} is read as {column.unit}. If that is right, set "
                f'--unit "{own}={column.unit}"; if not, --unit "{own}={_OURS.get(own, "wafers")}".'
            )
            frame.log.caution("unit-in-title", message, column.title[0] or None)


def lot_size_in_titles(frame: Frame) -> float | None:
    for number, title in titles_of(frame):
        if match := _LOT_SIZE.search(unit_words(title)):
            size = next(filter(None, match.groups()))
            row = frame.grid.rows[number - 1] if number else ()
            frame.explained_cells.update((number, i) for i, cell in enumerate(row) if size in text_of(cell))
            frame.log.note(f"{size} units a lot, from {quoted(title)}")
            return float(size) or None
    return None
