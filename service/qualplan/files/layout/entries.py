"""What stands for a pair's state: a word, a mark or a code, and in a matrix also its throughput."""

import re
from collections.abc import Collection
from dataclasses import replace

from qualplan.fab.checks.hints import quoted
from qualplan.fab.checks.values import Unreadable
from qualplan.files.accounting.stakes import is_number, stake_in_column
from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.layout.frame import Column, Frame
from qualplan.files.layout.headings import Meaning
from qualplan.files.layout.titles import speed_in_titles
from qualplan.files.style import Style
from qualplan.files.tables.columns import state_of
from qualplan.files.values.numbers import NO_VALUE
from qualplan.files.vocabulary import PHRASES

_PAPER_CODES = {"1": "qualified", "2": "qualifiable"}  # the paper's q; 0 is blocked
_TICKS = frozenset("✓✔☑✅√●")
_CIRCLES = frozenset("○◯〇")  # yes in East Asia, where it stands against ×
_CROSSES = frozenset("✗✘✕✖❌☒×")
_NO_PAIR = frozenset((*NO_VALUE, "0", ".", "n/a", *PHRASES["no"]))


def no_pair(style: Style) -> Collection[str]:
    return _NO_PAIR.difference(map(str.casefold, style.states))


def split_entries(frame: Frame, style: Style) -> None:
    """A matrix's entry holds a state, a throughput, or both as in `Q 12.5`."""
    entries = frame.columns.pop("entry")
    speed_elsewhere = "throughput" in frame.columns or "process_time" in frame.columns
    texts = {text.casefold() for text in entries.texts.values()}
    coded = speed_elsewhere or texts <= _PAPER_CODES.keys()
    parts = {cell: _parts(cell, coded) for cell in entries.texts}
    states = replace(entries, cells=[parts[cell][0] for cell in entries.cells])
    own = read_marks(frame, states, style, _PAPER_CODES if coded else {})
    row_state = frame.columns.get("state")
    sources = entries.sources + (row_state.sources if row_state else ())
    frame.columns["state"] = replace(entries, cells=_with_default(frame, own), sources=sources)
    if not speed_elsewhere and any(speed != "" for _, speed in parts.values()):
        said = speed_in_titles(frame) or Meaning("process_time" if style.time_unit else "throughput")
        speeds = [parts[cell][1] for cell in entries.cells]
        frame.columns[said.column] = replace(entries, heading=said.column, cells=speeds, unit=said.unit)


def read_marks(frame: Frame, column: Column, style: Style, codes: dict[str, str] | None = None) -> list[Cell]:
    """With states for the marks that the other entries leave in no doubt. Only a matrix has `codes`."""
    forms = {cell: text.casefold().rstrip("\ufe0f") for cell, text in column.texts.items()}
    texts, words = set(forms.values()), dict(codes or {})
    ticked = bool(texts & _TICKS)
    words |= dict.fromkeys(_TICKS, "qualified")
    if not ticked:
        words |= dict.fromkeys(_CIRCLES, "qualified")
    spelt = any(words.get(t) == "qualified" or state_of(t, style) == "qualified" for t in texts - {"x"})
    if spelt:
        words |= dict.fromkeys(_CROSSES, "blocked")
    if ticked or texts & _CIRCLES:
        words["x"] = "blocked"
    elif codes is not None and not spelt and "o" not in texts:  # alone, an X is a tick
        words["x"] = "qualified"
    words = {word: state for word, state in words.items() if word not in map(str.casefold, style.states)}
    if "x" in texts and words.get("x") == "blocked":
        index = next(i for i, cell in enumerate(column.cells) if forms[cell] == "x")
        mark = text_of(column.cells[index])
        message = (
            f"{quoted(mark)} stands beside a mark for yes, so it is read as blocked. If that is right, set "
            f'--state "{mark}=blocked".'
        )
        heading = column.headings[index] if column.headings else column.heading
        frame.log.caution("guessed-state", message, frame.rows[index], heading)
    if texts.isdisjoint(words):
        return list(column.cells)
    return [words.get(forms[cell], cell) for cell in column.cells]


def _with_default(frame: Frame, states: list[Cell]) -> list[Cell]:
    if "state" in frame.columns:
        return [own or of_row for own, of_row in zip(states, frame.columns["state"].cells, strict=True)]
    if "" in states:
        message = 'A pair with a bare number is read as qualified. Write "qualifiable 12" for others.'
        frame.log.caution("guessed-state", message)
    return [state or "qualified" for state in states]


def _parts(cell: Cell, coded: bool = False) -> tuple[Cell, Cell]:
    """The state and the throughput."""
    if coded:
        return cell, ""
    if not isinstance(cell, str):
        return "", cell
    if match := re.fullmatch(r"(\d[\d.,]*)[\s:;/(]+(\D+?)\)?", text_of(cell)):
        return match[2], match[1]
    match = re.fullmatch(r"(\D*?)[\s:;/(=]*(-?\d[^)]*)\)?", text_of(cell))
    return (match[1], match[2]) if match and (match[1] or "(" not in cell) else (cell, "")


def looks_like_pairs(column: Column) -> bool:
    """Tells a misspelt machine from a column of remarks."""
    cells = {cell for cell, text in column.texts.items() if text.casefold() not in _NO_PAIR}
    states = filter(text_of, (_parts(cell)[0] for cell in cells))
    return (any(map(is_number, cells)) and stake_in_column(column.heading, column.cells) is not None) or any(
        text_of(state).casefold() in {"x", *_TICKS, *_CIRCLES}
        or not isinstance(state_of(state, Style()), Unreadable)
        for state in states
    )
