"""Finds the file or sheet that holds each table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from qualplan.fab.checks.hints import hint, misspelling_of, plain, printable, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.tables import TABLES
from qualplan.files.accounting.unread import unread_sheet
from qualplan.files.formats.grid import Grid
from qualplan.files.layout.frame import filled
from qualplan.files.layout.headings import Headings
from qualplan.files.layout.table_detection import has_header
from qualplan.files.style import Style
from qualplan.files.tables.candidates import (
    TABLE_OF,
    Candidate,
    candidates_in,
    grids_if_any,
    same_name,
    table_given,
    table_told,
)
from qualplan.files.tables.wip import why_not_wip
from qualplan.files.values.units import COSTS
from qualplan.files.vocabulary import IGNORE, LAYOUTS, TABLE_WORDS, Layout


@dataclass
class Sources:
    tables: dict[str, Grid] = field(default_factory=dict)
    beside_matrix: list[Grid] = field(default_factory=list)  # named for a column, such as "throughput"
    reported: set[str] = field(default_factory=set)  # tables whose absence a fault explains
    faults: list[Fault] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)

    def unread(self, used: Sequence[Grid], style: Style) -> tuple[list[str], list[Fault]]:
        """The files and sheets that gave no table, and a warning for each that could change the answer."""
        read, told = {grid.place for grid in used}, {fault.place for fault in self.faults}
        places, faults = [], []
        for candidate in self.candidates:
            ignored = table_told(candidate, style) == IGNORE
            grids = [] if ignored or candidate.place in told else grids_if_any(candidate)
            if read.isdisjoint(grid.place for grid in grids) and candidate.place not in read:
                parts = [(candidate.place, candidate.file_name or candidate.name, grids)]
                if not grids and not ignored and candidate.place not in told:
                    faults += _unopened(candidate)
            else:
                parts = [(grid.place, grid.name, [grid]) for grid in grids if grid.place not in read]
            for place, name, sheets in parts:
                places.append(place)
                wanted = [grid for grid in sheets if table_given(grid.name, style) != IGNORE]
                faults += filter(None, [unread_sheet(wanted, place, name, style)])
        return places, faults


def find_sources(path: Path, style: Style, mapped: Sequence[str] = ()) -> Sources:
    """`mapped` are the tables that come through a mapping."""
    everything = candidates_in(path, style)
    sources = Sources(reported=set(mapped), candidates=everything)
    left = [
        candidate for candidate in _take_told(sources, everything, style) if not _is_skipped(candidate, style)
    ]
    for table in TABLES:
        named = [c for c in left if TABLE_OF.get(plain(c.name)) == table]
        if table == "wip":
            named = [c for c in named if table not in sources.tables and _is_wip(sources, c, style)]
        left = [c for c in left if c not in named]
        if named and table not in sources.tables and table not in sources.reported:
            left = _take_named(sources, table, named, left, style)
    for table in TABLES:
        if table not in sources.tables and table not in sources.reported:
            left = _look_further(sources, table, left, style)
    headings = Headings(LAYOUTS["qualifications"], style)
    for candidate in left:
        meaning = headings.meaning(candidate.name)
        if meaning and meaning.column in ("throughput", "process_time", *COSTS, "qualification_group"):
            sources.beside_matrix += grids_if_any(candidate)[:1]
    return sources


def pick_grid(grids: Sequence[Grid], layout: Layout, style: Style) -> Grid:
    """The sheet of a workbook that holds a table: the one with its name, or the only one with its header."""
    used = [
        g for g in grids if any(map(filled, g.rows)) and table_given(g.name, style) in (None, layout.name)
    ]
    if len(grids) == 1 or not used:
        return grids[0]
    shown = [grid for grid in used if style.hidden == "read" or not grid.markup.hidden_sheet]
    found = [grid for grid in used if table_given(grid.name, style)]
    for among in (shown, [] if style.hidden else used):
        named = [grid for grid in among if TABLE_OF.get(plain(grid.name), plain(grid.name)) == layout.name]
        found = found or named or [grid for grid in among if has_header(grid, layout, style)]
    found = found or shown or used
    if len(found) > 1:
        choice = f', or choose with --sheet "{layout.name}={printable(found[0].name)}"' * (
            layout.name in TABLES
        )
        message = f'{len(found)} sheets can hold the table. Name the right one "{layout.name}"{choice}.'
        raise InputError([Fault("doubtful-sheet", message, found[0].place)])
    return found[0]


def _is_wip(sources: Sources, candidate: Candidate, style: Style) -> bool:
    """Many reports have this name. One of another shape is left unread, with a warning."""
    reasons = [why_not_wip(grid, style) for grid in grids_if_any(candidate)] or ["it cannot be opened"]
    if all(reasons):
        name = printable(candidate.file_name or candidate.name)
        message = (
            f"It is not read as the table wip, since {reasons[0]}. Correct it, or pass it over with "
            f'--sheet "ignore={name}".'
        )
        sources.faults.append(Fault("unread-table", message, candidate.place, severity="warning"))
    return not all(reasons)


def _is_skipped(candidate: Candidate, style: Style) -> bool:
    return style.hidden == "skip" and candidate.is_hidden


def _take_told(sources: Sources, candidates: list[Candidate], style: Style) -> list[Candidate]:
    """What a flag says wins. Returns the candidates of which it says nothing."""
    for given, table in style.sheets.items():
        found = [c for c in candidates if same_name(given, c.name) or same_name(given, c.file_name)]
        sheets = [] if found else [grid for c in candidates for grid in grids_if_any(c)]
        found += [Candidate(g.name, g.place, partial(list, [g])) for g in sheets if same_name(given, g.name)]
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
    return [candidate for candidate in candidates if not table_told(candidate, style)]


def _take_named(
    sources: Sources, table: str, named: list[Candidate], left: list[Candidate], style: Style
) -> list[Candidate]:
    """A sheet that shows wins over a hidden one, even over one with the table's own name."""
    shown = [candidate for candidate in named if style.hidden == "read" or not candidate.is_hidden]
    if not shown and TABLES[table].required:
        free = (c for c in left if plain(c.name) not in TABLE_OF and not c.file_name and not c.is_hidden)
        shown = [c for c in free if has_header(c.grids()[0], LAYOUTS[table], style)]
    best = _only_one(sources, table, shown or named)
    _take(sources, table, best, style)
    return [candidate for candidate in left if candidate is not best]


def _only_one(sources: Sources, table: str, named: list[Candidate]) -> Candidate:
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


def _take(sources: Sources, table: str, candidate: Candidate, style: Style) -> None:
    try:
        sources.tables[table] = pick_grid(candidate.grids(), LAYOUTS[table], style)
    except InputError as error:
        sources.faults += error.faults
        sources.reported.add(table)


def _look_further(sources: Sources, table: str, left: list[Candidate], style: Style) -> list[Candidate]:
    """A required table may be known by its header. An optional one is never taken, or missed, unasked."""
    if table == "wip":  # Too many names are like this one. A sheet with figures gets its warning anyway.
        return left
    for candidate in left:
        if misspelling_of(plain(candidate.name), TABLE_WORDS[table][:2], 0.8):
            message = f'The name is unknown. Did you mean "{table}"? Rename it, or move it away.'
            sources.faults.append(Fault("misspelt-table", message, candidate.place))
            sources.reported.add(table)
            return [other for other in left if other is not candidate]
    layout = LAYOUTS[table]
    akin = [c for c in left if any(word in plain(c.name) for word in TABLE_WORDS[table][:3])]
    fitting = akin or [c for c in left if any(has_header(grid, layout, style) for grid in grids_if_any(c))]
    fitting = [candidate for candidate in fitting if not candidate.is_hidden] or fitting
    for candidate in fitting:
        way = f'name it "{table}" or set --sheet "{table}={printable(candidate.file_name or candidate.name)}"'
        if TABLES[table].required and len(fitting) == 1:
            _take(sources, table, candidate, style)
            message = f"It is read as the table {table}, as nothing has that name. To be sure, {way}."
            sources.faults.append(Fault("guessed-table", message, candidate.place, severity="warning"))
            return [other for other in left if other is not candidate or len(grids_if_any(other)) > 1]
        other = f'--sheet "ignore={printable(candidate.file_name or candidate.name)}"'
        message = f"It is not read. If it is the table {table}, {way}; if not, set {other}."
        sources.faults.append(Fault("unread-table", message, candidate.place, severity="warning"))
    return left


def _unopened(candidate: Candidate) -> list[Fault]:
    """A spreadsheet that cannot be opened may hold anything. A text that is no table is a note."""
    if candidate.file_name.lower().endswith(".txt"):
        return []
    message = (
        "It cannot be opened, so it is not read. If it has no part in the plan, set "
        f'--sheet "ignore={printable(candidate.file_name)}".'
    )
    return [Fault("unread-table", message, candidate.place, severity="warning")]
