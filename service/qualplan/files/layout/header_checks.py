"""Columns that are missing, and columns that we do not know."""

from collections.abc import Iterable, Sequence

from qualplan.fab.checks.findings import Severity
from qualplan.fab.checks.hints import hint, plain, quoted
from qualplan.fab.faults import Fault
from qualplan.fab.tables import ADDED_COLUMNS, TABLES
from qualplan.files.accounting.stakes import is_figure, is_number
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.frame import Column, Frame, filled, letter
from qualplan.files.layout.headings import LIKELY, Headings
from qualplan.files.layout.table_detection import HEADER_WITHIN
from qualplan.files.style import Style
from qualplan.files.tables.columns import NUMBER_COLUMNS
from qualplan.files.values.dates import Dates, Span
from qualplan.files.values.numbers import NO_VALUE
from qualplan.files.vocabulary import COLUMN_WORDS, Layout

_HOMES = {
    "family": "families",
    "budget": "budgets",
    "work_center": "capacity",
    "max_utilization": "capacity",
    "deviation": "demand",
    **{
        column: name for name, table in TABLES.items() for column in ADDED_COLUMNS.intersection(table.columns)
    },
}
_DATED = ("ready", "expires")


def report_no_header(grid: Grid, layout: Layout) -> None:
    first = next((row for row in grid.rows if filled(row)), None)
    needed = ", ".join(layout.required)
    if first is None:
        grid.log.refuse("empty-file", f"There is nothing in it. It needs the columns {needed}.")
        return
    found = ", ".join(quoted(text_of(cell)) for cell in first[:8])
    flags = "--column COLUMN=HEADING" + (" or --delimiter" if grid.delimiter else "")
    grid.log.refuse(
        "missing-header",
        f"No row names the columns {needed}; the first has {found}. Add a header, or set {flags}.",
    )


def drop_unfit(frame: Frame, calendar: Span | None) -> None:
    """An optional column whose heading only suggests its meaning is read only if its cells fit."""
    for name, column in list(frame.columns.items()):
        exempt = name in frame.layout.required or name in ADDED_COLUMNS  # `drop_unlikely` judges the latter
        if column.rank >= LIKELY and not exempt and not _fits(name, column, calendar):
            frame.set_aside(name)
    if "batch_size" in frame.columns and "process_time" not in frame.columns:
        frame.set_aside("batch_size")


def _fits(name: str, column: Column, calendar: Span | None) -> bool:
    cells = [cell for cell, text in column.texts.items() if text not in NO_VALUE]
    if name in _DATED:
        # "Requal date" may be that of the last one, if all of them have passed.
        spans = [span for readings in Dates(cells).readings.values() for span in readings.values()]
        passed = name == "expires" and calendar and spans and all(s.last < calendar.first for s in spans)
        return all(map(is_figure, cells)) and not any(map(_is_count, cells)) and not passed
    return name not in NUMBER_COLUMNS or all(map(is_number, cells))


def _is_count(cell: Cell) -> bool:
    return is_number(cell) and not Dates([cell]).readings[cell]


def check_header(frame: Frame, style: Style) -> None:
    headings = Headings(frame.layout, style)
    absent = [name for name in frame.layout.columns if name not in frame.columns]
    unused = ", ".join(quoted(column.heading) for column in frame.others[:8] if column.heading)
    explained = {_report_unknown(frame, column, headings, absent) for column in list(frame.others)}
    if "process_time" in frame.columns:
        explained.add("throughput")
    for name in frame.layout.required:
        if name in absent and name not in explained:
            choice = f' If it is one of {unused}, say so with --column "{name}=HEADING".' if unused else ""
            other = " (or process_time)" if name == "throughput" else ""
            choice += ' For a time, use "process_time=HEADING".' if choice and other else ""
            message = f"The column {name}{other} is missing. Add it.{choice}{_turned(frame)}"
            frame.log.refuse("missing-column", message, frame.header_row, name)


def _turned(frame: Frame) -> str:
    down, (across, value) = frame.layout.required[0], frame.layout.across or ("", "")
    if across not in frame.columns or down in frame.columns or value in frame.columns:
        return ""
    return f" If each {down} has a column, turn the table so that each {across} has one."


def warn_of_misplaced(frames: Sequence[Frame]) -> None:
    """A column that belongs in another table, and is not there, would have changed the result."""
    given = {name for frame in frames if frame.rows for name in frame.columns}
    for frame in frames:
        for column in list(frame.others):
            text = plain(column.heading)
            name = next((name for name in _HOMES.keys() - given if text in COLUMN_WORDS[name][:3]), None)
            if name and name not in frame.layout.columns and filled(column.cells):
                message = (
                    f"The column is not read here. Give {name} in the table {_HOMES[name]}, or set "
                    f'--column "ignore={column.heading}".'
                )
                frame.log.caution("unknown-column", message, frame.header_row, column.heading)
                frame.explain(column)


def unmet_headings(grids: Iterable[Grid], style: Style, severity: Severity) -> list[Fault]:
    """The headings that the style names and no file has."""
    tops = (row for grid in grids if style.columns for row in grid.rows[:HEADER_WITHIN])
    texts = {cell for row in tops for cell in row if isinstance(cell, str)}
    seen = {plain(part) for text in texts for part in (text, text.partition("(")[0], text.partition("[")[0])}
    seen |= {plain(f"column {letter(index)}") for index in range(100 * bool(style.columns))}
    return [
        Fault(
            "unknown-heading",
            f"No heading is {quoted(text)}.{hint(text, texts)}",
            "--column",
            severity=severity,
        )
        for text in style.columns
        if plain(text) not in seen
    ]


def _report_unknown(frame: Frame, column: Column, headings: Headings, absent: list[str]) -> str | None:
    """Returns the missing column that this one was reported as a misspelling of."""
    log, heading, row = frame.log, column.heading, frame.header_row
    if not heading:
        # In a comma-parted file this is where the 5 of an unquoted 12,5 ends up.
        shifted = frame.grid.delimiter == "," and text_of(frame.grid.rows[row - 1][-1]) == ""
        if shifted and any(text_of(cell).isdigit() for cell in column.cells):
            log.refuse("no-heading", "A column has values but no heading. Name it or clear it.", row)
            frame.explain(column)
        return None
    if headings.meaning(heading):
        return None
    if name := headings.misspelt(heading):
        report = log.refuse if name in absent and name not in ADDED_COLUMNS else log.caution
        message = f"The column is unknown. Did you mean {quoted(name)}? {_ways_out(name, heading)}"
        report("misspelt-column", message, row, heading)
        frame.explain(column)
        return name
    if name := headings.akin(
        heading, {n for n in absent if n not in frame.layout.required and COLUMN_WORDS[n]}
    ):
        message = f"The column is not read. Is it {name}? {_ways_out(name, heading)}"
        log.caution("unknown-column", message, row, heading)
        frame.explain(column)
    return None


def _ways_out(name: str, heading: str) -> str:
    return f'Rename it, or set --column "{name}={heading}" or --column "ignore={heading}".'
