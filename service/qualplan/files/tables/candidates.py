"""The files of a folder, or the sheets of a workbook, that may hold a table."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from qualplan.fab.checks.hints import plain, printable
from qualplan.fab.faults import Fault, InputError
from qualplan.files.formats.decoding import page_of_known_words
from qualplan.files.formats.grid import Grid, read_grids
from qualplan.files.style import Style
from qualplan.files.vocabulary import IGNORE, TABLE_WORDS

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".fods", ".numbers")
_TEXTS = (".csv", ".tsv", ".txt", ".tab")
_SNIFFED_BYTES = 50_000
_READABLE = (*_TEXTS, *_WORKBOOKS, *_OTHER_SPREADSHEETS)
_PAGES = (".htm", ".html", ".mht", ".mhtml", ".xml")  # most are no tables, so they count only by their name
TABLE_OF = {word: table for table, words in TABLE_WORDS.items() for word in words}


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str
    place: str
    grids: Callable[[], list[Grid]]
    file_name: str = ""  # none for a sheet

    @property
    def is_hidden(self) -> bool:
        return not self.file_name and self.grids()[0].markup.hidden_sheet


def candidates_in(path: Path, style: Style) -> list[Candidate]:
    place = printable(str(path))
    if not path.is_dir():
        if path.exists() and path.suffix.lower() not in _WORKBOOKS + _OTHER_SPREADSHEETS:
            raise InputError([Fault("not-a-fab", "This is one file. Give its folder, or a workbook.", place)])
        if not path.exists():
            raise InputError([Fault("not-a-fab", "There is no such folder or workbook.", place)])
        return [Candidate(grid.name, grid.place, partial(list, [grid])) for grid in read_grids(path, style)]
    try:
        # ~$ starts the lock file that Excel keeps beside an open workbook.
        files = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(
            [Fault("not-a-fab", f"The folder cannot be read: {error.strerror}.", place)]
        ) from None
    files = [file for file in files if _may_hold_tables(file, style)]
    candidates = [
        Candidate(_stem(f), printable(f.name), cache(partial(_read_among, f, files, style)), f.name)
        for f in files
    ]
    wanted = [(file, c) for file, c in zip(files, candidates, strict=True) if table_told(c, style) != IGNORE]
    # The wafers in the line come from another system, and may lie beside the workbook with all the rest.
    wanted = [
        (file, c) for file, c in wanted if (table_told(c, style) or TABLE_OF.get(plain(c.name))) != "wip"
    ]
    workbooks = [pair for pair in wanted if pair[0].suffix.lower() in _WORKBOOKS]
    workbooks = workbooks or [pair for pair in wanted if pair[0].suffix.lower() in _OTHER_SPREADSHEETS]
    if len(workbooks) == 1 and not any(plain(c.name) in TABLE_OF for _, c in wanted):
        ((file, whole),) = workbooks
        if not table_told(whole, style):
            return [*candidates_in(file, style), *(c for c in candidates if c is not whole)]
    return candidates


def _read_among(file: Path, files: Sequence[Path], style: Style) -> list[Grid]:
    """A file whose only foreign words are names takes the code page that the others' headings show."""
    try:
        grids, refusal = read_grids(file, style), None
        doubts = [fault.code for grid in grids for fault in grid.log.faults.listed()]
    except InputError as error:
        grids, refusal, doubts = [], error, [fault.code for fault in error.faults]
    if {"doubtful-encoding", "guessed-encoding"}.intersection(doubts):
        pages = {page_of_known_words(_start_of(other)) for other in files if other != file} - {None, "cp1252"}
        with suppress(InputError):
            if len(pages) == 1:
                (page,) = pages
                grids, refusal = read_grids(file, replace(style, encoding=page)), None
                message = (
                    f"Read as code page {page}, like the other files. To be sure, set --encoding {page}."
                )
                grids[0].log.caution("guessed-encoding", message)
    if refusal:
        raise refusal
    return grids


def _start_of(file: Path) -> bytes:
    """Its first whole lines."""
    with suppress(OSError), file.open("rb") as opened:
        return b"".join(opened.readlines(_SNIFFED_BYTES)) if file.suffix.lower() in _TEXTS else b""
    return b""


def _may_hold_tables(file: Path, style: Style) -> bool:
    named = plain(_stem(file)) in TABLE_OF or table_given(file.name, style)
    kinds = _READABLE + _PAGES * bool(named and not any(file.with_suffix(s).exists() for s in _READABLE))
    return file.suffix.lower() in kinds and file.name not in style.mappings


def _stem(file: Path) -> str:
    """Windows hides extensions, so people end up with demand.csv.csv."""
    return Path(file.stem).stem if Path(file.stem).suffix.lower() in _READABLE else file.stem


def table_given(name: str, style: Style) -> str | None:
    return next((table for given, table in style.sheets.items() if same_name(given, name)), None)


def same_name(given: str, name: str) -> bool:
    return (plain(given) or given) == (plain(name) or name)


def table_told(candidate: Candidate, style: Style) -> str | None:
    return table_given(candidate.file_name or candidate.name, style) or table_given(candidate.name, style)


def grids_if_any(candidate: Candidate) -> list[Grid]:
    try:
        return candidate.grids()
    except InputError:  # it may be anything, such as a README
        return []
