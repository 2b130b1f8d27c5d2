"""Whether something that was not read could change the answer."""

import re
from collections.abc import Collection, Sequence

from qualplan.fab.checks.hints import plain
from qualplan.files.formats.cells import NOT_CALCULATED, Cell, text_of
from qualplan.files.values.dates import Dates
from qualplan.files.values.numbers import Numbers
from qualplan.files.values.units import measure, unit_words
from qualplan.files.vocabulary import STATE_WORDS, WORDS

_AMOUNTS = ("quantity", "hours", "lead_time_days", "throughput", "cost")
_AMOUNT_IN_WORDS = re.compile(
    r"\d ?%|\b(?!(?:19|20)\d\d\b)\d+ ?(?:k |thousand )?(?:wafers|lots|pcs|h|hours)\b"
)
_LABELLED_NUMBER = re.compile(r"([^\W\d_][^:=,;\d]*)[:=] ?(?!(?:19|20)\d\d\b)\d[\d.,]*(?![\w/:.-]*\w)")
_LONGEST_FIGURE = 40


def is_number(cell: Cell) -> bool:
    """With or without a unit."""
    numbers = Numbers([cell], lambda unit: any(measure(name, unit) for name in _AMOUNTS))
    return cell in numbers.doubtful or isinstance(numbers.sure[cell], float)


def is_figure(cell: Cell) -> bool:
    """A number or a date."""
    if not isinstance(cell, str) or cell == NOT_CALCULATED:
        return True
    if len(cell) > _LONGEST_FIGURE or not re.search(r"\d", cell):
        return False
    return is_number(cell) or bool(re.fullmatch(r"\d+(:\d\d)+", cell.strip()) or Dates([cell]).readings[cell])


def stake_in_column(heading: str, cells: Sequence[Cell]) -> Cell | None:
    """A cell that matters, if the column has any. Remarks do not, nor does a count of the rows."""
    distinct = [cell for cell in dict.fromkeys(cells) if text_of(cell)]
    texts, name = [text_of(cell) for cell in cells if text_of(cell)], plain(heading)
    counts = ([str(first + n) for n in range(len(texts))] for first in (0, 1))
    if name in WORDS["row_numbers"] | {""} and texts[1:] and texts in counts:
        return None
    if name in WORDS["remarks"]:
        return distinct[0] if distinct and all(map(is_figure, distinct)) else None
    # Names such as P1000 hold no figure, and differ only in their digits. One of each form is enough.
    forms = {re.sub(r"\d", "1", cell) if isinstance(cell, str) else cell: cell for cell in reversed(distinct)}
    figure = next((cell for cell in reversed(forms.values()) if is_figure(cell)), None)
    return figure if figure is not None else _switch(name, distinct, len(texts) < len(cells))


def _switch(name: str, distinct: Collection[Cell], has_blanks: bool) -> Cell | None:
    """A word that says that a row does not count, such as "cancelled"."""
    off = WORDS["withdrawn"].union(STATE_WORDS["blocked"][2:], STATE_WORDS["held"])
    word = next((cell for cell in distinct if plain(text_of(cell)) in off), None)
    if word is None and name in WORDS["switches"] and len(distinct) + has_blanks > 1:
        return next(iter(distinct))
    return word


def stake_in_row(cells: Sequence[Cell]) -> Cell | None:
    """The same for a title or note. When a sheet was made, or its page number, does not matter."""
    label = ""
    for cell in (cell for cell in cells if text_of(cell)):
        if not is_figure(cell):
            label = text_of(cell)
            if _has_amount(label):
                return cell
        elif not _is_stamp(label) and (label or is_number(cell)):
            return cell
    return None


def _is_stamp(label: str) -> bool:
    return plain(label) in WORDS["stamps"] or any(plain(word) in WORDS["stamps"] for word in label.split())


def _has_amount(text: str) -> bool:
    if plain(text).startswith(tuple(WORDS["other_aggregates"])):
        return True  # a pivot table that counts or averages, where a sum is needed
    if not re.search(r"\d", text):
        return False
    labels = (match[1] for match in _LABELLED_NUMBER.finditer(text[:500]))
    return bool(_AMOUNT_IN_WORDS.search(unit_words(text[:500]))) or not all(map(_is_stamp, labels))
