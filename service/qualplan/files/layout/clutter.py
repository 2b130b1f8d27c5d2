"""Rows that are not data: blank ones, repeated headers and titles, notes, and those to be ignored."""

import re
from collections.abc import Collection, Sequence

from qualplan.fab.checks.hints import printable, quoted
from qualplan.files.accounting.concealed import struck_out
from qualplan.files.accounting.stakes import is_number
from qualplan.files.formats.cells import text_of
from qualplan.files.layout.frame import Column, Frame, filled
from qualplan.files.style import Style
from qualplan.files.vocabulary import IGNORE

_NOTE_SIGNS = ("#", "```", "//")
_RULE_SIGNS = "-–—=_+| "  # a row of nothing else is a drawn line


def drop_clutter(
    frame: Frame, style: Style, spread: Sequence[Column] = (), known: Collection[str] = ()
) -> None:
    """`spread` are the columns of periods or machines. `known` are real names, which are no notes."""
    keys = [frame.columns[name] for name in frame.layout.required if name in frame.columns][:2]
    sieve = _Sieve(frame, spread, known)
    suspects: set[int] = set()
    for position, column in enumerate(keys or frame.others[:1]):
        texts = column.texts if _may_be_odd(column, sieve.title_starts) else {}
        odd = {c for c, text in texts.items() if _is_odd(text, column, position == 0, sieve.title_starts)}
        suspects.update(i for i, cell in enumerate(column.cells if odd else ()) if cell in odd)
    if len(frame.rows) > 2:  # notes stand below the table, behind a blank row
        suspects.update(range(max(suspects, default=len(frame.rows)), len(frame.rows))[:20])
    if spread:
        blanks = [{cell for cell, text in column.texts.items() if not text} for column in spread]
        rows = enumerate(zip(*(column.cells for column in spread), strict=True))
        suspects.update(i for i, cells in rows if all(map(set.__contains__, blanks, cells)))
    unwanted = _struck_rows(frame, style) | _ignored_rows(frame, style)
    for index in sorted(suspects - unwanted):
        sieve.judge(index)
    frame.notes += [frame.rows[index] for index in unwanted if len(frame.texts_in(index)) == 1]
    frame.explained_rows.update(frame.rows[index] for index in sieve.explained | unwanted)
    frame.drop(sieve.dropped | unwanted, explained=False)


def _struck_rows(frame: Frame, style: Style) -> set[int]:
    """To strike out a row's name is to strike out the row."""
    names = {column.sources[0] for column in frame.keys.values()}
    numbers = {row + 1 for row, column in struck_out(frame.grid, style) if column in names}
    return {index for index, number in enumerate(frame.rows) if number in numbers} if numbers else set()


def _ignored_rows(frame: Frame, style: Style) -> set[int]:
    """A number never names a row of the table, since it may turn up as a quantity some day."""
    labels = {text.casefold() for text, kind in style.rows.items() if kind == IGNORE}
    found: set[int] = set()
    for column in frame.every_column if labels else ():
        is_name = column in frame.keys.values()
        cells = {
            c
            for c, text in column.texts.items()
            if text.casefold() in labels and (is_name or not is_number(c))
        }
        found.update(index for index, cell in enumerate(column.cells if cells else ()) if cell in cells)
    if found:
        frame.log.note(f"{len(found)} of its rows ignored")
    return found


def _may_be_odd(column: Column, title_starts: Collection[str]) -> bool:
    """One look at all names, which spares most columns a look at each."""
    lines = "\n".join(["", *column.texts.values(), ""])
    starts = (column.heading, *title_starts)
    return any(f"\n{text}" in lines for text in starts) or bool(re.search(r"\n[\W_]", lines))


def _is_odd(text: str, column: Column, leading: bool, title_starts: tuple[str, ...]) -> bool:
    if not text.strip(_RULE_SIGNS):
        return leading
    return text == column.heading or text.startswith((*_NOTE_SIGNS, *title_starts))


def _less_page_number(texts: Sequence[str]) -> str:
    """Tabs part the cells, so that no row of data passes for a title that has its name."""
    return re.sub(r" +", " ", re.sub(r"(?<=\s)\d+(?: ?(?:/|of) ?\d+)?$", "#", "\t".join(texts)))


class _Sieve:
    def __init__(self, frame: Frame, spread: Sequence[Column], known: Collection[str]) -> None:
        self._frame, self._spread, self._known = frame, spread, known
        self._columns = frame.every_column
        self._read = [*frame.columns.values(), *spread]
        above = (list(filter(None, map(text_of, row))) for row in frame.grid.rows[: frame.header_row - 1])
        self._titles = {_less_page_number(texts): number for number, texts in enumerate(above, 1)}
        self._titles.pop("", None)
        self.title_starts = tuple({title.split()[0] for title in self._titles})
        self._last_blank: int | None = None
        self.dropped: set[int] = set()
        self.explained: set[int] = set()

    def judge(self, index: int) -> None:
        frame = self._frame
        texts = [text_of(column.cells[index]) for column in self._columns]
        given = [text for text in frame.texts_in(index) if text.strip(_RULE_SIGNS)]
        number = frame.rows[index]
        if not given:
            self._last_blank = index
        elif len(given) > 1 and self._is_header(texts, number):
            frame.log.note("repeated header skipped")
            self.explained.add(index)
        elif first := self._titles.get(_less_page_number(given)):
            frame.log.note("titles of pages skipped")
            self.explained.add(index)
            frame.explained_cells.add((first, len(frame.grid.rows[first - 1]) - 1))
        elif len(given) == 1 and given[0] not in self._known and self._is_note(given[0], index):
            way = f'If that is right, set --row "ignore={printable(given[0])}".'
            frame.log.caution(
                "skipped-row", f"{quoted(given[0])} is taken for a note and skipped. {way}", number
            )
            frame.notes.append(number)
            self.explained.add(index)
        elif self._spread and self._is_caption(given, index):
            frame.notes.append(number)
        elif filled(column.cells[index] for column in self._read):
            return
        self.dropped.add(index)

    def _is_caption(self, given: list[str], index: int) -> bool:
        """In a table of periods: a line of words with no figures, or one word below every heading."""
        if len(set(given)) > 1 or given[0] in self._known or is_number(given[0]):
            return False
        if len(given) == 1:
            return not filled(column.cells[index] for column in self._spread) and not (
                given[0].isalnum() and given[0].isascii()
            )
        return not index and len(given) == len(self._spread) and self._frame.layout.name != "qualifications"

    def _is_header(self, texts: list[str], number: int) -> bool:
        rows = self._frame.grid.rows
        as_written = list(map(text_of, rows[number - 1])) == list(
            map(text_of, rows[self._frame.header_row - 1])
        )
        return as_written or texts == [text_of(column.head) for column in self._columns]

    def _is_note(self, text: str, index: int) -> bool:
        apart = self._last_blank is not None and self.dropped.issuperset(range(self._last_blank, index))
        return text.startswith(_NOTE_SIGNS) or (apart and (" " in text or not text.isascii()))
