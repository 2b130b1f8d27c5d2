"""Choose among the date fields of a system that has one for each level of its calendar, such as SAP IBP."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from qualplan.fab.faults import Fault, InputError
from qualplan.files.formats.cells import text_of
from qualplan.files.values.dates import Span
from qualplan.mapping.cells import CellReader
from qualplan.mapping.dated import under_way
from qualplan.mapping.records import Record, Source
from qualplan.mapping.spec import Dates, Length

_DAYS: dict[Length, float] = {"day": 1, "week": 7, "month": 30.44, "quarter": 91.31, "year": 365.25}
_LEEWAY = 0.1  # of a length: fiscal quarters differ by up to a week


def at_level(dates: Dates, source: Source, records: Sequence[Record], reader: CellReader) -> Dates:
    """`dates` with the start and length of the shortest level that the rows fill."""
    filled = [field for field in dates.levels if any(text_of(record.cell(field)) for record in records)]
    if not filled:
        return dates
    field = min(filled, key=lambda name: _DAYS[dates.levels[name]])
    length = dates.levels[field]
    if field == dates.start and dates.length not in (None, length):
        spans = reader.read_spans([record.cell(field) for record in records]).values()
        starts = sorted({span.first for span in spans if isinstance(span, Span)})
        length = _settled(length, dates.length or length, starts, source.place, field, reader)
    return dates.model_copy(update={"start": field, "length": length})


def _settled(
    level: Length, other: Length, starts: list[date], place: str, field: str, reader: CellReader
) -> Length:
    """Where the field has one of two lengths, depending on the sender's setup, its dates must tell which."""
    advice = "Set dates.length in a mapping that extends this one."
    odd = next((day for day in starts if under_way(day, level).first != day), None)
    steps = [(later - earlier).days / _DAYS[level] for earlier, later in pairwise(starts)]
    if odd and steps and all(step > _LEEWAY and abs(step - round(step)) < _LEEWAY for step in steps):
        message = f"The dates are {level}s apart, but {odd} starts none. Each may be a {other} or a {level}."
        raise InputError([Fault("unknown-length", f"{message} {advice}", place, None, field)])
    if odd or len(starts) == 1:
        message = (
            f"{odd} starts no {level}, so each amount is taken for a {other}."
            if odd
            else f"{starts[0]} is taken to start a {level}, not a {other}."
        )
        reader.warnings.append(Fault("guessed-length", f"{message} {advice}", place, None, field, "warning"))
    return other if odd else level
