"""Names that a spreadsheet turned into numbers, such as 007 into 7."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from qualplan.fab.checks.hints import quoted
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Frame

_SHARED_NAMES = ("machine", "operation", "product", "family")


def restore_spellings(frames: Sequence[Frame]) -> None:
    """A number takes the spelling that another table has as text. Text itself is never changed."""
    for name in _SHARED_NAMES if any(frame.grid.delimiter is None for frame in frames) else ():
        distinct = [(frame, set(frame.columns[name].cells)) for frame in frames if name in frame.columns]
        texts = {text_of(cell) for _, cells in distinct for cell in cells if isinstance(cell, str)}
        spellings = spellings_by_number(texts)
        # Where the table that defines the names has both 7 and 007, they are two things.
        home = distinct[0][1] if distinct else set()
        for frame, cells in distinct:
            lost: dict[Cell, Cell] = {
                cell: spelling
                for cell in cells
                if isinstance(cell, int | float)
                and (spelling := spellings.get(cell, text_of(cell))) != text_of(cell)
                and not (cell in home and spelling in home)
            }
            if lost:
                _restore(frame, name, lost)


def spellings_by_number(names: Collection[str]) -> dict[float, str]:
    """For each number that only one of the names would be turned into."""
    alike: dict[float, list[str]] = {}
    for name in names:
        if name.isascii() and name.replace(".", "", 1).isdecimal():
            alike.setdefault(float(name), []).append(name)
    return {number: spellings[0] for number, spellings in alike.items() if len(spellings) == 1}


def _restore(frame: Frame, name: str, lost: dict[Cell, Cell]) -> None:
    column = frame.columns[name]
    index, cell = next((i, cell) for i, cell in enumerate(column.cells) if cell in lost)
    more = f" The same goes for {len(lost) - 1} more." if len(lost) > 1 else ""
    message = (
        f"The number {text_of(cell)} is read as the name {quoted(lost[cell])}.{more} "
        "Format the column as text to be sure."
    )
    frame.log.caution("name-as-number", message, frame.rows[index], column.heading)
    frame.columns[name] = replace(column, cells=[lost.get(cell, cell) for cell in column.cells])
