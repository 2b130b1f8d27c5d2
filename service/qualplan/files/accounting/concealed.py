"""What a planner struck out or cannot see. It is left out or read, and either is said."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from qualplan.fab.checks.hints import first_few, quoted
from qualplan.files.accounting.stakes import is_figure
from qualplan.files.formats.cells import text_of
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.frame import column_name, filled, letter
from qualplan.files.style import Style

_MOST_NAMED = 12
_HOW_HIDDEN = {"filtered": "filtered out", "hidden": "hidden", "collapsed": "folded away in a group"}


def rows_left_out(grid: Grid, style: Style) -> set[int]:
    """A closed group only folds away the details of a row that shows, so it is read."""
    hidden = grid.markup.hidden_rows.items()
    if style.hidden:
        return {row for row, _ in hidden if style.hidden == "skip"}
    return {row for row, how in hidden if how != "collapsed"}


def struck_out(grid: Grid, style: Style) -> set[tuple[int, int]]:
    """The cells that are left out whole."""
    return {at for at, rest in grid.markup.struck.items() if not text_of(rest) and style.struck != "read"}


def as_shown(grid: Grid, style: Style) -> Grid:
    """With blanks for what is left out. Struck text is never joined to the text beside it."""
    changes = {at: rest for at, rest in grid.markup.struck.items() if text_of(rest) or style.struck != "read"}
    gone, columns = rows_left_out(grid, style), grid.markup.hidden_columns if style.hidden == "skip" else ()
    if not (changes or gone or columns):
        return grid
    rows = [
        [] if r in gone else ["" if c in columns else changes.get((r, c), cell) for c, cell in enumerate(row)]
        for r, row in enumerate(grid.rows)
    ]
    return replace(grid, rows=rows)


def tell_of_concealed(
    whole: Grid, style: Style, header_row: int, read: Collection[int] | None = None
) -> None:
    """`read` are the columns in use, if not all. A flag turns the warning into a note."""
    markup, log = whole.markup, whole.log

    def tell(
        flag: str | None, code: str, said: str, advice: str, row: int | None, column: int | None
    ) -> None:
        if flag:
            log.note(said[0].lower() + said[1:])
        else:
            name = None if column is None else column_name(whole.rows[header_row - 1], column)
            log.caution(code, f"{said}. {advice}", row, name)

    if markup.hidden_sheet:
        tell(style.hidden, "hidden", "The sheet is hidden, and is read", _either("hidden", True), None, None)
    gone = rows_left_out(whole, style)
    for how, words in _HOW_HIDDEN.items():
        hidden = (r for r, way in markup.hidden_rows.items() if way == how and r < len(whole.rows))
        if rows := sorted(r for r in hidden if filled(whole.rows[r])):
            is_read = rows[0] not in gone
            said = f"{_rows(rows)} {words}, and {'read' if is_read else 'left out'}"
            tell(style.hidden, "hidden", said, _either("hidden", is_read), rows[0] + 1, None)
    for column in sorted(c for c in markup.hidden_columns if read is None or c in read):
        if style.hidden != "skip" and filled(row[column] for row in whole.rows if column < len(row)):
            said = f"Column {letter(column)} is hidden, and is read"
            tell(style.hidden, "hidden", said, _either("hidden", True), None, column)
    struck: dict[int, list[int]] = {}
    for r, c in sorted(markup.struck):
        if r not in gone and (read is None or c in read or is_figure(whole.rows[r][c]) or r < header_row):
            struck.setdefault(r, []).append(c)
    for r, (c, *more) in struck.items():
        rest = text_of(markup.struck[r, c])
        done = "read" if style.struck == "read" and not rest else "left out"
        what = f"{len(more) + 1} cells are" if more else f"{quoted(text_of(whole.rows[r][c]))} is"
        said = f"{what} struck out in part, and read as {quoted(rest)}" if rest and not more else ""
        advice = "If that is right, set --struck skip." if said else _either("struck", False)
        said = said or f"{what} struck out, and {done}"
        tell(style.struck, "struck-out", said, advice, r + 1, None if more else c)


def _either(flag: str, is_read: bool) -> str:
    same, other = ("read", "skip") if is_read else ("skip", "read")
    return f"If that is right, set --{flag} {same}; if not, --{flag} {other}."


def _rows(indexes: Iterable[int]) -> str:
    numbers = [str(index + 1) for index in indexes]
    return f"Rows {first_few(numbers, _MOST_NAMED)} are" if numbers[1:] else f"Row {numbers[0]} is"
