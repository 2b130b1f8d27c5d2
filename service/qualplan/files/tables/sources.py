"""Finds the file or sheet that holds each table."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from qualplan.fab.checks.hints import hint, misspelling_of, plain, printable, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import TABLES
from qualplan.files.accounting.unread import unread_sheet
from qualplan.files.formats.decoding import page_of_known_words
from qualplan.files.formats.grid import Grid, read_grids
from qualplan.files.layout.frame import filled
from qualplan.files.layout.headings import Headings
from qualplan.files.layout.table_detection import has_header
from qualplan.files.style import Style
from qualplan.files.vocabulary import IGNORE, LAYOUTS, TABLE_WORDS, Layout

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".fods", ".numbers")
_TEXTS = (".csv", ".tsv", ".txt", ".tab")
_SNIFFED_BYTES = 50_000
_READABLE = (*_TEXTS, *_WORKBOOKS, *_OTHER_SPREADSHEETS)
_PAGES = (".htm", ".html", ".mht", ".mhtml", ".xml")  # most are no tables, so they count only by their name
_TABLE_OF = {word: table for table, words in TABLE_WORDS.items() for word in words}


@dataclass(frozen=True, eq=False)
class _Candidate:
    name: str
    place: str
    grids: Callable[[], list[Grid]]
    file_name: str = ""  # none for a sheet

    @property
    def is_hidden(self) -> bool:
        return not self.file_name and self.grids()[0].markup.hidden_sheet


@dataclass
class Sources:
    tables: dict[str, Grid] = field(default_factory=dict)
    beside_matrix: list[Grid] = field(default_factory=list)  # named for a column, such as "throughput"
    reported: set[str] = field(default_factory=set)  # tables whose absence a fault explains
    faults: list[Fault] = field(default_factory=list)
    candidates: list[_Candidate] = field(default_factory=list)

    def unread(self, used: Sequence[Grid], style: Style) -> tuple[list[str], list[Fault]]:
        """The files and sheets that gave no table, and a warning for each that could change the answer."""
        read, told = {grid.place for grid in used}, {fault.place for fault in self.faults}
        places, faults = [], []
        for candidate in self.candidates:
            ignored = _told(candidate, style) == IGNORE
            grids = [] if ignored or candidate.place in told else _quietly(candidate)
            if read.isdisjoint(grid.place for grid in grids) and candidate.place not in read:
                parts = [(candidate.place, candidate.file_name or candidate.name, grids)]
                if not grids and not ignored and candidate.place not in told:
                    faults += _unopened(candidate)
            else:
                parts = [(grid.place, grid.name, [grid]) for grid in grids if grid.place not in read]
            for place, name, sheets in parts:
                places.append(place)
                wanted = [grid for grid in sheets if _table_given(grid.name, style) != IGNORE]
                faults += filter(None, [unread_sheet(wanted, place, name, style)])
        return places, faults


def find_sources(path: Path, style: Style, mapped: Sequence[str] = ()) -> Sources:
    """`mapped` are the tables that come through a mapping."""
    everything = _candidates(path, style)
    sources = Sources(reported=set(mapped), candidates=everything)
    left = [
        candidate for candidate in _take_told(sources, everything, style) if not _is_skipped(candidate, style)
    ]
    for table in TABLES:
        named = [c for c in left if _TABLE_OF.get(plain(c.name)) == table]
        left = [c for c in left if c not in named]
        if named and table not in sources.tables and table not in sources.reported:
            left = _take_named(sources, table, named, left, style)
    for table in TABLES:
        if table not in sources.tables and table not in sources.reported:
            left = _look_further(sources, table, left, style)
    headings = Headings(LAYOUTS["qualifications"], style)
    for candidate in left:
        meaning = headings.meaning(candidate.name)
        if meaning and meaning.column in ("throughput", "process_time", "cost"):
            sources.beside_matrix += _quietly(candidate)[:1]
    return sources


def pick_grid(grids: Sequence[Grid], layout: Layout, style: Style) -> Grid:
    """The sheet of a workbook that holds a table: the one with its name, or the only one with its header."""
    used = [
        g for g in grids if any(map(filled, g.rows)) and _table_given(g.name, style) in (None, layout.name)
    ]
    if len(grids) == 1 or not used:
        return grids[0]
    shown = [grid for grid in used if style.hidden == "read" or not grid.markup.hidden_sheet]
    found = [grid for grid in used if _table_given(grid.name, style)]
    for among in (shown, [] if style.hidden else used):
        named = [grid for grid in among if _TABLE_OF.get(plain(grid.name), plain(grid.name)) == layout.name]
        found = found or named or [grid for grid in among if has_header(grid, layout, style)]
    found = found or shown or used
    if len(found) > 1:
        choice = f', or choose with --sheet "{layout.name}={printable(found[0].name)}"' * (
            layout.name in TABLES
        )
        message = f'{len(found)} sheets can hold the table. Name the right one "{layout.name}"{choice}.'
        raise InputError([Fault("doubtful-sheet", message, found[0].place)])
    return found[0]


def _candidates(path: Path, style: Style) -> list[_Candidate]:
    place = printable(str(path))
    if not path.is_dir():
        if path.exists() and path.suffix.lower() not in _WORKBOOKS + _OTHER_SPREADSHEETS:
            raise InputError([Fault("not-a-fab", "This is one file. Give its folder, or a workbook.", place)])
        if not path.exists():
            raise InputError([Fault("not-a-fab", "There is no such folder or workbook.", place)])
        return [_Candidate(grid.name, grid.place, partial(list, [grid])) for grid in read_grids(path, style)]
    try:
        # ~$ starts the lock file that Excel keeps beside an open workbook.
        files = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(
            [Fault("not-a-fab", f"The folder cannot be read: {error.strerror}.", place)]
        ) from None
    files = [file for file in files if _may_hold_tables(file, style)]
    candidates = [
        _Candidate(_stem(f), printable(f.name), cache(partial(_read_among, f, files, style)), f.name)
        for f in files
    ]
    wanted = [(file, c) for file, c in zip(files, candidates, strict=True) if _told(c, style) != IGNORE]
    workbooks = [pair for pair in wanted if pair[0].suffix.lower() in _WORKBOOKS]
    workbooks = workbooks or [pair for pair in wanted if pair[0].suffix.lower() in _OTHER_SPREADSHEETS]
    if len(workbooks) == 1 and not any(plain(c.name) in _TABLE_OF for _, c in wanted):
        ((file, whole),) = workbooks
        if not _told(whole, style):
            return [*_candidates(file, style), *(c for c in candidates if c is not whole)]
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
    named = plain(_stem(file)) in _TABLE_OF or _table_given(file.name, style)
    kinds = _READABLE + _PAGES * bool(named and not any(file.with_suffix(s).exists() for s in _READABLE))
    return file.suffix.lower() in kinds and file.name not in style.mappings


def _stem(file: Path) -> str:
    """Windows hides extensions, so people end up with demand.csv.csv."""
    return Path(file.stem).stem if Path(file.stem).suffix.lower() in _READABLE else file.stem


def _table_given(name: str, style: Style) -> str | None:
    return next((table for given, table in style.sheets.items() if _same(given, name)), None)


def _same(given: str, name: str) -> bool:
    return (plain(given) or given) == (plain(name) or name)


def _told(candidate: _Candidate, style: Style) -> str | None:
    return _table_given(candidate.file_name or candidate.name, style) or _table_given(candidate.name, style)


def _is_skipped(candidate: _Candidate, style: Style) -> bool:
    return style.hidden == "skip" and candidate.is_hidden


def _take_told(sources: Sources, candidates: list[_Candidate], style: Style) -> list[_Candidate]:
    """What a flag says wins. Returns the candidates of which it says nothing."""
    for given, table in style.sheets.items():
        found = [c for c in candidates if _same(given, c.name) or _same(given, c.file_name)]
        sheets = [] if found else [grid for c in candidates for grid in _quietly(c)]
        found += [_Candidate(g.name, g.place, partial(list, [g])) for g in sheets if _same(given, g.name)]
        if not found:
            known = {c.file_name or c.name for c in candidates} | {grid.name for grid in sheets}
            message = f"No sheet or file is {quoted(given)}.{hint(given, known)}"
            sources.faults.append(
                Fault("unknown-sheet", message, "--sheet", severity="warning" if table == IGNORE else "error")
            )
            sources.reported.add(table)
        elif table != IGNORE and (found[1:] or table in sources.tables):
            message = f"Another sheet or file is given as the table {table} too. Put their rows into one."
            sources.faults.append(Fault("duplicate-table", message, found[-1].place))
        elif table != IGNORE:
            _take(sources, table, found[0], style)
    return [candidate for candidate in candidates if not _told(candidate, style)]


def _take_named(
    sources: Sources, table: str, named: list[_Candidate], left: list[_Candidate], style: Style
) -> list[_Candidate]:
    """A sheet that shows wins over a hidden one, even over one with the table's own name."""
    shown = [candidate for candidate in named if style.hidden == "read" or not candidate.is_hidden]
    if not shown and TABLES[table].required:
        free = (c for c in left if plain(c.name) not in _TABLE_OF and not c.file_name and not c.is_hidden)
        shown = [c for c in free if has_header(c.grids()[0], LAYOUTS[table], style)]
    best = _only_one(sources, table, shown or named)
    _take(sources, table, best, style)
    return [candidate for candidate in left if candidate is not best]


def _only_one(sources: Sources, table: str, named: list[_Candidate]) -> _Candidate:
    exact = [candidate for candidate in named if plain(candidate.name) == plain(table)]
    best = (exact or named)[0]
    for other in named:
        if other is best:
            continue
        way = f'--sheet "ignore={printable(other.file_name or other.name)}"'
        if len(exact) == 1:
            message = f"It is not read, as {best.place} holds the table {table}. If that is right, set {way}."
            sources.faults.append(Fault("duplicate-table", message, other.place, severity="warning"))
        else:
            message = (
                f"{best.place} can be the table {table} too. Remove or rename one of them, or set {way}."
            )
            sources.faults.append(Fault("duplicate-table", message, other.place))
    return best


def _take(sources: Sources, table: str, candidate: _Candidate, style: Style) -> None:
    try:
        sources.tables[table] = pick_grid(candidate.grids(), LAYOUTS[table], style)
    except InputError as error:
        sources.faults += error.faults
        sources.reported.add(table)


def _look_further(sources: Sources, table: str, left: list[_Candidate], style: Style) -> list[_Candidate]:
    """A required table may be known by its header. An optional one is never taken, or missed, unasked."""
    for candidate in left:
        if misspelling_of(plain(candidate.name), TABLE_WORDS[table][:2], 0.8):
            message = f'The name is unknown. Did you mean "{table}"? Rename it, or move it away.'
            sources.faults.append(Fault("misspelt-table", message, candidate.place))
            sources.reported.add(table)
            return [other for other in left if other is not candidate]
    layout = LAYOUTS[table]
    akin = [c for c in left if any(word in plain(c.name) for word in TABLE_WORDS[table][:3])]
    fitting = akin or [c for c in left if any(has_header(grid, layout, style) for grid in _quietly(c))]
    fitting = [candidate for candidate in fitting if not candidate.is_hidden] or fitting
    for candidate in fitting:
        way = f'name it "{table}" or set --sheet "{table}={printable(candidate.file_name or candidate.name)}"'
        if TABLES[table].required and len(fitting) == 1:
            _take(sources, table, candidate, style)
            message = f"It is read as the table {table}, as nothing has that name. To be sure, {way}."
            sources.faults.append(Fault("guessed-table", message, candidate.place, severity="warning"))
            return [other for other in left if other is not candidate or len(_quietly(other)) > 1]
        other = f'--sheet "ignore={printable(candidate.file_name or candidate.name)}"'
        message = f"It is not read. If it is the table {table}, {way}; if not, set {other}."
        sources.faults.append(Fault("unread-table", message, candidate.place, severity="warning"))
    return left


def _quietly(candidate: _Candidate) -> list[Grid]:
    try:
        return candidate.grids()
    except InputError:  # it may be anything, such as a README
        return []


def _unopened(candidate: _Candidate) -> list[Fault]:
    """A spreadsheet that cannot be opened may hold anything. A text that is no table is a note."""
    if candidate.file_name.lower().endswith(".txt"):
        return []
    message = (
        "It cannot be opened, so it is not read. If it has no part in the plan, set "
        f'--sheet "ignore={printable(candidate.file_name)}".'
    )
    return [Fault("unread-table", message, candidate.place, severity="warning")]
