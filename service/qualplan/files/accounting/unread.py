"""Names what no step has read or explained. The steps need not know what they pass over."""

from collections.abc import Sequence

from qualplan.fab.checks.hints import plain, printable, quoted
from qualplan.fab.faults import Fault
from qualplan.files.accounting.concealed import as_shown, tell_of_concealed
from qualplan.files.accounting.stakes import is_figure, stake_in_column, stake_in_row
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.frame import Frame, letter
from qualplan.files.layout.table_detection import has_header
from qualplan.files.style import Style
from qualplan.files.vocabulary import HISTORY


def account_for(frame: Frame, whole: Grid, style: Style) -> None:
    """`whole` is the frame's grid with what is hidden or struck out."""
    read = {index for column in frame.columns.values() for index in column.sources}
    tell_of_concealed(whole, style, frame.header_row, read | frame.explained_columns - _ignored(frame, style))
    rows = frame.rows if isinstance(frame.rows, range) else sorted({*frame.rows, *frame.added_rows})
    heads = frame.grid.rows[frame.header_row - 1]
    width = len(heads) if frame.grid.delimiter else max(map(len, frame.grid.rows))
    for index in sorted(set(range(width)) - read - frame.explained_columns):
        cells = [next(iter(frame.grid.rows[number - 1][index : index + 1]), "") for number in rows]
        _unread_column(frame, index, text_of(heads[index]) if index < len(heads) else "", rows, cells)
    outside = (
        [*range(1, rows.start), *range(rows.stop, len(frame.grid.rows) + 1)]
        if isinstance(rows, range)
        else sorted(set(range(1, len(frame.grid.rows) + 1)).difference(rows))
    )
    for number in outside:
        if number not in frame.explained_rows:
            _unread_row(frame, number, style)


def _ignored(frame: Frame, style: Style) -> set[int]:
    names = {plain(heading) for heading, column in style.columns.items() if column == "ignore"}
    return {
        i for i, head in enumerate(frame.grid.rows[frame.header_row - 1]) if plain(text_of(head)) in names
    }


def _unread_column(frame: Frame, index: int, heading: str, rows: Sequence[int], cells: list[Cell]) -> None:
    stake = stake_in_column(heading, cells)
    if stake is None:
        if heading:
            frame.log.note(f"{quoted(heading)} not read")
        return
    found, name = f"{quoted(text_of(stake))} in row {rows[cells.index(stake)]}", printable(heading)
    if not heading:
        name = f"column {letter(index)}"
        said, way = f"The column has no heading and is not read, but holds {found}.", "Name it"
    elif is_figure(stake):
        said = f"The column is not read, but holds figures such as {found}."
        way = f'Say what it is with --column "COLUMN={name}"'
    else:
        said = f"The column is not read, so a row counts even with {found}."
        way = f'Leave such rows out with --row "ignore={printable(text_of(stake))}"'
    message = f'{said} {way}, or pass it over with --column "ignore={name}".'
    row = frame.header_row if heading else rows[cells.index(stake)]
    frame.log.caution("unknown-column" if heading else "no-heading", message, row, name)


def _unread_row(frame: Frame, number: int, style: Style) -> None:
    row = frame.grid.rows[number - 1]
    cells = [cell for index, cell in enumerate(row) if (number, index) not in frame.explained_cells]
    texts = [text for text in map(text_of, cells) if text]
    if not style.kind_of_row(texts) and (stake := stake_in_row(cells)) is not None:
        message = (
            f"{quoted(text_of(stake))} stands outside the table and is not read. If it changes nothing, set "
            f'--row "ignore={printable(texts[0])}".'
        )
        frame.log.caution("unread-row", message, number)


def unread_sheet(grids: Sequence[Grid], place: str, name: str, style: Style) -> Fault | None:
    """For a sheet, or a file with all its sheets, that holds none of the tables."""
    for grid in grids:
        if (grid.markup.hidden_sheet and style.hidden == "skip") or _is_ours(grid, style):
            continue
        for number, row in enumerate(as_shown(grid, style).rows, 1):
            stake = stake_in_row([cell for cell in row if is_figure(cell) or len(row) > 1])
            if stake is not None and is_figure(stake):
                hidden = "is hidden and " * grid.markup.hidden_sheet
                message = (
                    f"It {hidden}is not read, but holds figures such as {quoted(text_of(stake))} in row "
                    f'{number}. Say which table it is with --sheet "TABLE={printable(name)}", or pass it '
                    f'over with --sheet "ignore={printable(name)}".'
                )
                return Fault("unread-table", message, place, severity="warning")
    return None


def _is_ours(grid: Grid, style: Style) -> bool:
    """A list of orders that a command wrote, or the history that `calibrate` reads."""
    heads = {plain(text_of(cell)) for row in grid.rows[:1] for cell in row}
    return heads >= {"operation", "startperiod", "readyperiod"} or has_header(grid, HISTORY, style)
