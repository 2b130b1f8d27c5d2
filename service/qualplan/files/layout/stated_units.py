"""Units that are named elsewhere than in a heading: in a column of their own, a flag or a title."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from qualplan.fab.checks.hints import plain, quoted
from qualplan.files.accounting.stakes import is_number
from qualplan.files.formats.cells import text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.layout.headings import Headings, Meaning, with_unit
from qualplan.files.style import Style
from qualplan.files.values.numbers import Numbers
from qualplan.files.values.periods import PeriodFinder
from qualplan.files.values.units import DAYS_IN, RATES, TIMED, Measure, measure, speed_unit_in, unit_words
from qualplan.files.vocabulary import COLUMN_WORDS, LIKELY_WORDS, WORDS

_MAIN_AMOUNTS = ("process_time", "throughput", "hours", "quantity", "budget", "lead_time")
_LOT_SIZE = re.compile(
    r"\b(\d+) ?(?:wafers? |wfrs? |w |pcs |units )?(?:per|a|each) lots?\b"
    r"|\blot ?size (?:of |is )?(\d+)(?: wafers)?"
    r"|\b1 ?lots? (\d+) wafers|(?<=lots )(?:of |à |a |zu )?(\d{1,3})(?: wafers\b|$|(?= per))"
)
_THOUSANDS = re.compile(r"\b(?:thousands?|000s|x ?1000|in k|k ?(?:units|wafers|pcs|lots))\b")
_IN_LOTS = re.compile(r"\b(?:in|of|units?|uom) lots\b|\blots (?:per|of|started)\b")
_RATE = re.compile(rf"\bper ({'|'.join(word for word in RATES if len(word) > 1)})\b")
_UNCLEAR = re.compile(r"\b(?:lots?|millions?|batches|cassettes|foups?|dies?|chips)\b")
_OURS = {"hours": "h", "throughput": "wafers/h", "process_time": "h", "lead_time": "periods"}
_EVERY = {"daily": "day", "weekly": "week"}


def take_units(frame: Frame, style: Style, finder: PeriodFinder) -> None:
    """Each source counts only for a column that has no unit from the one before it."""
    _take_unit_columns(frame, style)
    for name, unit in style.units.items():
        _set_unit(frame, name, unit_words(unit))
    for number, title in _titles(frame):
        _take_title(frame, number, title, style, finder)
    quantity, deviation = frame.columns.get("quantity"), frame.columns.get("deviation")
    if quantity and deviation and not deviation.unit and measure("quantity", quantity.unit):
        if quantity.title or "quantity" in style.units:  # they speak of the whole table
            _set_unit(frame, "deviation", quantity.unit)
        elif measure("quantity", quantity.unit) != Measure() and not all(
            "%" in t or not t for t in deviation.texts.values()
        ):
            message = (
                f"It names no unit, and is taken as it stands, while quantity is in {quantity.unit}. Say "
                f'which is right: --unit "deviation=wafers" or --unit "deviation={quantity.unit}".'
            )
            frame.log.caution("likely-unit", message, frame.header_row, deviation.heading)
    if "lot_size" in frame.columns and not lot_powers(frame).get("quantity"):
        frame.others.append(frame.columns.pop("lot_size"))


def _set_unit(frame: Frame, name: str, unit: str, title: tuple[int, str] | None = None) -> None:
    new = with_unit(Meaning(name), unit).column
    if name in frame.columns and not frame.columns[name].unit and (new == name or new not in frame.columns):
        frame.columns[new] = replace(frame.columns.pop(name), unit=unit, title=title)


def _take_unit_columns(frame: Frame, style: Style) -> None:
    """`Unit` is that of the table's main amount, and `Lead time unit` that of the column it names."""
    for column in list(frame.others):
        name = _amount_of(column, frame, style)
        if name is None or frame.columns[name].unit:
            continue
        amount = frame.columns[name]
        given = {unit for unit, value in zip(column.cells, amount.cells, strict=True) if text_of(value)}
        if any(is_number(unit) and text_of(unit) != "1000" for unit in given):
            continue  # such as a number of units
        frame.explain(column)
        units = sorted({unit_words(text_of(unit)) for unit in given} - {""})
        meanings = [with_unit(Meaning(name), unit) for unit in units]
        measures = {(meaning.column, measure(*meaning[:2])) for meaning in meanings}
        if len(measures) > 1:
            message = (
                f"{quoted(amount.heading)} is given in several units: {', '.join(map(quoted, units[:5]))}. "
                "Give all rows in one, or convert them with a mapping file."
            )
            differ = name in TIMED or len({known for _, known in measures if known}) > 1
            report = frame.log.refuse if differ else frame.log.caution
            report("mixed-units", message, frame.header_row, column.heading)
        elif units:
            frame.log.note(f"unit of {name} from {quoted(column.heading)}")
            _set_unit(frame, name, units[0])


def _amount_of(column: Column, frame: Frame, style: Style) -> str | None:
    text = plain(column.heading)
    stem = min((text.removesuffix(word) for word in WORDS["unit"] if text.endswith(word)), default=None)
    if stem is None:
        return None
    named = Headings(frame.layout, style).meaning(stem)
    names = _MAIN_AMOUNTS if stem in ("", "time", "base") else [named.column] if named else []
    return next((name for name in names if name in frame.columns and name in _MAIN_AMOUNTS), None)


def speed_in_titles(frame: Frame) -> Meaning | None:
    """What the titles, or a matrix's corner, say that its numbers are."""
    corner = [frame.columns["operation"].heading] if "operation" in frame.columns else []
    titles = [title for number, title in _titles(frame) if 0 < number < frame.header_row]
    said = next(filter(None, map(speed_unit_in, [*corner, *titles])), None)
    return Meaning(*said) if said else None


def _titles(frame: Frame) -> Iterator[tuple[int, str]]:
    """With their rows: what stands above the table, in its corner and in its notes, and its own name."""
    for number in (*range(1, frame.header_row), *frame.notes):
        if texts := dict.fromkeys(filter(None, map(text_of, frame.grid.rows[number - 1]))):
            yield number, ", ".join(texts)[:500]
    for name in ("product", "family", "machine", "period"):
        if name in frame.columns and (frame.columns[name].unit or "/" in frame.columns[name].heading):
            yield frame.header_row, frame.columns[name].heading
    yield 0, frame.grid.name.replace("_", " ")


def _take_title(frame: Frame, number: int, title: str, style: Style, finder: PeriodFinder) -> None:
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
    for name, unit in units.items():
        if unit:
            _set_unit(frame, name, unit, (number, title))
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
        unit = measure(name, column.unit) or Measure()
        if column.title and (
            name in by_rate or unit._replace(per="") != Measure() or name == "lead_time_days"
        ):
            own = name.removesuffix("_days")
            message = (
                f"By {quoted(column.title[1])}, {own} is read as {column.unit}. If that is right, set "
                f'--unit "{own}={column.unit}"; if not, --unit "{own}={_OURS.get(own, "wafers")}".'
            )
            frame.log.caution("unit-in-title", message, column.title[0] or None)


def lot_powers(frame: Frame) -> dict[str, int]:
    """For each column that counts pieces: 0 if these are units, and not 0 if they are lots."""
    names = frame.columns.keys() & {"quantity", "budget", "throughput", "process_time"}
    return {name: (measure(name, frame.columns[name].unit) or Measure()).lots for name in names}


def lot_size_in_titles(frame: Frame) -> float | None:
    for number, title in _titles(frame):
        if match := _LOT_SIZE.search(unit_words(title)):
            size = next(filter(None, match.groups()))
            row = frame.grid.rows[number - 1] if number else ()
            frame.explained_cells.update((number, i) for i, cell in enumerate(row) if size in text_of(cell))
            frame.log.note(f"{size} units a lot, from {quoted(title)}")
            return float(size) or None
    return None


def take_units_in_cells(frame: Frame) -> None:
    """Lead times that are all written like `8 weeks` are not in periods."""
    column = frame.columns.get("lead_time")
    if column and not column.unit and "lead_time_days" not in frame.columns:
        numbers = Numbers(column.texts, DAYS_IN.__contains__)
        plain_ones = (value for cell, value in numbers.sure.items() if cell not in numbers.units)
        if numbers.units and not any(plain_ones):
            frame.columns["lead_time_days"] = frame.columns.pop("lead_time")
