"""Units that are named elsewhere than in a heading: in a column of their own, a flag or a title."""

from qualplan.fab.checks.hints import plain, quoted
from qualplan.fab.tables import RANGE_ENDS
from qualplan.files.accounting.stakes import is_number
from qualplan.files.formats.cells import text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.layout.headings import Headings, Meaning, with_unit
from qualplan.files.layout.titles import set_unit, take_title, titles_of
from qualplan.files.style import Style
from qualplan.files.totals.sums import values_of
from qualplan.files.values.numbers import Numbers
from qualplan.files.values.periods import PeriodFinder
from qualplan.files.values.units import DAYS_IN, TIMED, Measure, measure, unit_words
from qualplan.files.vocabulary import WORDS

_MAIN_AMOUNTS = ("process_time", "throughput", "hours", "quantity", "budget", "lead_time", "offset_days")
_WEEKS_A_MONTH = 4  # the least factor by which a unit of demand differs from ours


def take_units(frame: Frame, style: Style, finder: PeriodFinder) -> None:
    """Each source counts only for a column that has no unit from the one before it."""
    _take_unit_columns(frame, style)
    for name, unit in style.units.items():
        if frame.layout.name == "wip" and name == "quantity":
            _take_unit_of_demand(frame, unit_words(unit))
        else:
            set_unit(frame, name, unit_words(unit))
    for number, title in titles_of(frame):
        take_title(frame, number, title, style, finder)
    quantity, deviation = frame.columns.get("quantity"), frame.columns.get("deviation")
    if quantity and deviation and not deviation.unit and measure("quantity", quantity.unit):
        if quantity.title or "quantity" in style.units:  # they speak of the whole table
            set_unit(frame, "deviation", quantity.unit)
        elif measure("quantity", quantity.unit) != Measure() and not all(
            "%" in t or not t for t in deviation.texts.values()
        ):
            message = (
                f"It names no unit, and is taken as it stands, while quantity is in {quantity.unit}. Say "
                f'which is right: --unit "deviation=wafers" or --unit "deviation={quantity.unit}".'
            )
            frame.log.caution("likely-unit", message, frame.header_row, deviation.heading)
    for name in RANGE_ENDS:
        if quantity and name in frame.columns and not frame.columns[name].unit:
            _take_unit_of_quantity(frame, name, quantity)
    counted = frame.columns.keys() & {"quantity", *RANGE_ENDS}
    if "lot_size" in frame.columns and not any(frame.measure_of(name).lots for name in counted):
        frame.set_aside("lot_size")


def _take_unit_of_quantity(frame: Frame, name: str, quantity: Column) -> None:
    """The end of a range is a quantity too. One that is always far above it may be in wafers all the same."""
    if frame.measure_of("quantity") == Measure():
        return
    set_unit(frame, name, quantity.unit)
    both = [(end, own) for end, own in zip(*values_of([frame.columns[name], quantity]), strict=True) if end]
    if both and all(end >= _WEEKS_A_MONTH * (own or 0) for end, own in both):
        message = (
            f"It names no unit, and is read as {quantity.unit}, like quantity. Say which is right: "
            f'--unit "{name}={quantity.unit}" or --unit "{name}=wafers".'
        )
        frame.log.caution("likely-unit", message, frame.header_row, frame.columns[name].heading)


def _take_unit_of_demand(frame: Frame, unit: str) -> None:
    """A flag for `quantity` is mostly meant for the forecast. Wafers in the line have no rate."""
    column, counted = frame.columns.get("quantity"), f" {unit}".partition(" per ")[0].strip()
    if column and not column.unit and measure("quantity", counted) not in (None, Measure()):
        set_unit(frame, "quantity", counted)
        message = (
            f"It names no unit, and is read as {counted}, like the demand. Name the unit in the heading, as "
            f'in "{column.heading} ({counted})" or "{column.heading} (wafers)".'
        )
        frame.log.caution("likely-unit", message, frame.header_row, column.heading)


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
        units = sorted({unit_words(text_of(unit)) for unit in given} - {""})
        if name == "offset_days" and not any(measure(name, unit) for unit in units):
            continue  # a route's unit is mostly that of its product
        frame.explain(column)
        meanings = [with_unit(Meaning(name), unit) for unit in units]
        measures = {(meaning.column, measure(*meaning[:2])) for meaning in meanings}
        if len(measures) > 1:
            message = (
                f"{quoted(amount.heading)} is given in several units: {', '.join(map(quoted, units[:5]))}. "
                "Give all rows in one, or convert them with a mapping file."
            )
            differ = name in (*TIMED, "offset_days") or len({known for _, known in measures if known}) > 1
            report = frame.log.refuse if differ else frame.log.caution
            report("mixed-units", message, frame.header_row, column.heading)
        elif units:
            frame.log.note(f"unit of {name} from {quoted(column.heading)}")
            set_unit(frame, name, units[0])


def _amount_of(column: Column, frame: Frame, style: Style) -> str | None:
    text = plain(column.heading)
    stem = min((text.removesuffix(word) for word in WORDS["unit"] if text.endswith(word)), default=None)
    if stem is None:
        return None
    named = Headings(frame.layout, style).meaning(stem)
    names = _MAIN_AMOUNTS if stem in ("", "time", "base") else [named.column] if named else []
    return next((name for name in names if name in frame.columns and name in _MAIN_AMOUNTS), None)


def lot_powers(frame: Frame) -> dict[str, int]:
    """For each column that counts pieces: 0 if these are units, and not 0 if they are lots."""
    names = frame.columns.keys() & {"quantity", *RANGE_ENDS, "budget", "throughput", "process_time"}
    return {name: frame.measure_of(name).lots for name in names}


def take_units_in_cells(frame: Frame) -> None:
    """Lead times that are all written like `8 weeks` are not in periods."""
    column = frame.columns.get("lead_time")
    if column and not column.unit and "lead_time_days" not in frame.columns:
        numbers = Numbers(column.texts, DAYS_IN.__contains__)
        plain_ones = (value for cell, value in numbers.sure.items() if cell not in numbers.units)
        if numbers.units and not any(plain_ones):
            frame.columns["lead_time_days"] = frame.columns.pop("lead_time")
