"""Finds the table in a grid: its header below any titles, and what each column holds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import attrgetter, itemgetter

from qualplan.fab.checks.hints import plain, printable, quoted
from qualplan.fab.faults import Fault
from qualplan.fab.tables import ADDED_COLUMNS
from qualplan.files.accounting.stakes import is_number
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.formats.grid import Grid
from qualplan.files.formats.plain_csv import EvenRows
from qualplan.files.layout.frame import Column, Frame, column_name, filled
from qualplan.files.layout.headings import FLAGGED, LIKELY, Headings, Meaning, with_unit
from qualplan.files.style import Style
from qualplan.files.values.dates import Dates
from qualplan.files.values.units import measure, unit_words
from qualplan.files.values.years import heads_with_years, is_year
from qualplan.files.vocabulary import IGNORE, WORDS, Layout

HEADER_WITHIN = 50  # rows
_YEARS_WITHIN = 2  # rows above the header: a pivot table has quarters between years and months

Counter = Callable[[Sequence[Cell]], int]


def detect_table(
    grid: Grid, layout: Layout, style: Style, count_across: Counter = lambda _: 0
) -> Frame | None:
    """None if no row is a header. `count_across` counts the periods or machines among headings."""
    headings = Headings(layout, style)
    top = _header_index(grid, layout, headings, count_across)
    if top is None:
        return None
    if top:
        grid.log.note(f"header in row {top + 1}")
    heads, used = _heads(grid, layout, top, headings)
    meanings = [headings.meaning(column_name(heads, index)) for index in range(len(heads))]
    meanings = [
        m if text_of(head) or (m and m.rank == FLAGGED) else None
        for m, head in zip(meanings, heads, strict=True)
    ]
    first = top + 1
    if first < len(grid.rows) and (with_units := _with_units_row(meanings, grid.rows[first])):
        grid.log.note(f"units in row {first + 1}")
        meanings, first = with_units, first + 1
    frame = Frame(grid, layout, top + 1, range(first + 1, len(grid.rows) + 1))
    frame.explained_rows.update(range(top + 1, first + 1))
    frame.explained_cells.update(used)
    if isinstance(grid.rows, EvenRows):
        below = grid.rows.columns(first)
    else:
        body = _same_width(frame, grid.rows[first:], len(heads))
        below = [list(map(itemgetter(index), body)) for index in range(len(heads))]
    columns = [
        (meaning, Column(printable(text_of(head)), cells, head=head, sources=(index,)))
        for index, (meaning, head, cells) in enumerate(zip(meanings, heads, below, strict=True))
    ]
    _assign(frame, columns if style.hidden else _less_hidden_twins(columns, grid))
    return frame


def _heads(
    grid: Grid, layout: Layout, top: int, headings: Headings
) -> tuple[list[Cell], set[tuple[int, int]]]:
    """The header, with the years and headings that stand above it, and the cells that these came from."""
    heads, used = list(grid.rows[top]), set()
    if not layout.across or layout.across[0] != "period":
        return heads, set()
    for index in range(top - 1, max(top - 1 - _YEARS_WITHIN, -1), -1):
        above = grid.rows[index]
        joined = heads_with_years(heads, above)
        changed = [i for i, head in enumerate(heads) if joined[i] != head]
        used |= {
            (index + 1, i) for i, cell in enumerate(above) if changed and i <= changed[-1] and is_year(cell)
        }
        heads = joined
        for i, cell in enumerate(above[: len(heads)] if changed else ()):
            if not text_of(heads[i]) and headings.meaning(text_of(cell)):
                heads[i] = cell
    return heads, used


def _less_hidden_twins(
    columns: list[tuple[Meaning | None, Column]], grid: Grid
) -> list[tuple[Meaning | None, Column]]:
    """A column that shows wins over a hidden one for the same thing."""
    hidden = grid.markup.hidden_columns
    keys = [meaning.column if meaning else column.heading for meaning, column in columns]
    shown = {key for index, key in enumerate(keys) if index not in hidden} - {"segment", IGNORE}
    return [pair for index, pair in enumerate(columns) if index not in hidden or keys[index] not in shown]


def has_header(grid: Grid, layout: Layout, style: Style) -> bool:
    """Whether some row names every column that this table needs, or has dates in place of two of them."""
    headings = Headings(layout, style)
    for row in grid.rows[:HEADER_WITHIN]:
        named = _named(row, headings)
        if named >= set(layout.required):
            return True
        corner = layout.required[0] in named or (layout.name == "demand" and _is_pivot(row))
        if corner and layout.across and layout.across[0] == "period":
            dated = Dates(cell for cell in row if not is_number(cell)).readings.values()
            if sum(map(bool, dated)) > 1:
                return True
    return False


def _is_pivot(row: Sequence[Cell]) -> bool:
    return any(plain(text_of(cell)) in WORDS["row_labels"] for cell in row[:2])


def too_many_fields(grid: Grid, row: int, count: int, width: int) -> Fault:
    advice = f"Put a value that holds {quoted(grid.delimiter)} in quotation marks."
    message = f"The row has {count} fields, but the header {width}. {advice}"
    return Fault("too-many-fields", message, grid.place, row)


def _named(row: Sequence[Cell], headings: Headings) -> set[str]:
    meanings = (headings.meaning(text_of(cell)) for cell in row if isinstance(cell, str) and cell)
    return {meaning.column for meaning in meanings if meaning} - {IGNORE}


def _header_index(grid: Grid, layout: Layout, headings: Headings, count_across: Counter) -> int | None:
    """The first row that names all that is needed, or else the one that names most."""
    scores = []
    for index, row in enumerate(grid.rows[:HEADER_WITHIN]):
        named = _named(row, headings)
        if named >= set(layout.required):
            return index
        # A data row has one period or machine too, but names no column.
        across = count_across(_heads(grid, layout, index, headings)[0])
        scores.append(len(named) + (across if named or across > 1 else 0))
    return scores.index(max(scores)) if any(scores) else None


def _with_units_row(meanings: list[Meaning | None], row: Sequence[Cell]) -> list[Meaning | None] | None:
    """The meanings with the units that the row below the header gives, if that is all it holds."""
    texts = [text_of(cell) for cell in row] + [""] * len(meanings)
    changed = list(meanings)
    for index, (meaning, text) in enumerate(zip(meanings, texts, strict=False)):
        if meaning and (unit := unit_words(text)):
            changed[index] = new = with_unit(meaning, unit)
            bracketed = re.fullmatch(r"[(\[]\D*[)\]]", text)
            is_unit = measure(new.column, unit) or (new.column in ADDED_COLUMNS and not is_number(text))
            if not bracketed and (not is_unit or unit.isdigit()):
                return None
    return changed if changed != meanings else None


def _same_width(frame: Frame, body: Sequence[list[Cell]], width: int) -> Sequence[list[Cell]]:
    lengths = list(map(len, body))
    if set(lengths) <= {width}:
        return body
    if frame.grid.delimiter is not None:  # in a sheet, a row simply ends with its last filled cell
        _check_field_counts(frame, body, lengths, width)
    blanks: list[Cell] = [""] * width
    return [row if len(row) == width else (row + blanks)[:width] for row in body]


def _check_field_counts(frame: Frame, body: Sequence[list[Cell]], lengths: list[int], width: int) -> None:
    usual = max(set(lengths) - {0, 1} or {width}, key=lengths.count)
    for number, row in zip(frame.rows, body, strict=True):
        if filled(row[width:]) or (len(row) > max(usual, width) and filled(row)):
            frame.log.faults.add(too_many_fields(frame.grid, number, len(row), width))
        elif 1 < len(row) < min(usual, width) and any(text_of(cell).strip("-=") for cell in row):
            message = f"The row has only {len(row)} of {width} fields. The rest is taken as blank."
            frame.log.caution("short-row", message, number)


def _assign(frame: Frame, columns: list[tuple[Meaning | None, Column]]) -> None:
    claims: dict[str, list[Column]] = {}
    for meaning, column in columns:
        if meaning is None:
            frame.others += [column] if column.heading or filled(column.cells) else []
        elif meaning.column == IGNORE:
            frame.log.note(f"{quoted(column.heading)} ignored")
            frame.explained_columns.update(column.sources)
        else:
            claims.setdefault(meaning.column, []).append(
                replace(column, unit=meaning.unit, rank=meaning.rank)
            )
    if frame.layout.name == "routes" and "sequence" not in claims and len(claims.get("operation", ())) > 1:
        _tell_steps_from_operations(claims)
    for name, claim in claims.items():
        if chosen := _choose(frame, name, claim):
            frame.columns[name] = chosen
            if plain(chosen.heading) != plain(name):
                frame.log.note(f"{quoted(chosen.heading)} is {name}")


def _tell_steps_from_operations(claims: dict[str, list[Column]]) -> None:
    """Beside a column of operations, a "Step" that holds numbers counts the steps."""
    for column in claims["operation"]:
        if plain(column.heading) in WORDS["step"] and all(
            text.isdecimal() for text in column.texts.values() if text
        ):
            claims["operation"].remove(column)
            claims["sequence"] = [replace(column, rank=LIKELY)]
            return


def _choose(frame: Frame, name: str, claims: list[Column]) -> Column | None:
    """Those that lose stay unread."""
    if len(claims) == 1:
        return claims[0]
    claims = sorted([claim for claim in claims if filled(claim.cells)] or claims[:1], key=attrgetter("rank"))
    best = claims[0]
    if name == "segment":  # by customer and by site: each combination is a segment
        parts = zip(*(column.cells for column in claims), strict=True)
        cells = [" / ".join(filter(None, map(text_of, part))) for part in parts]
        sources = tuple(index for column in claims for index in column.sources)
        return Column(" / ".join(column.heading for column in claims), cells, sources=sources)
    for other in claims[1:]:
        both = f"{quoted(best.heading)} and {quoted(other.heading)} can both be {name}."
        if other.cells == best.cells:
            frame.explained_columns.update(other.sources)
        elif other.rank == best.rank and best.rank >= LIKELY and name not in frame.layout.required:
            return None
        elif other.rank == best.rank:
            choice = f', or choose with --column "{name}={best.heading}"'
            advice = f"Remove one{choice * (plain(best.heading) != plain(other.heading))}."
            frame.log.refuse("duplicate-column", f"{both} {advice}", frame.header_row, other.heading)
            frame.explained_columns.update(other.sources)
    return best
