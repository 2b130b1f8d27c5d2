"""Periods whose year stands apart: in a column of its own, or in a row above the header."""

import re
from collections.abc import Sequence

from qualplan.files.formats.cells import Cell, text_of
from qualplan.files.values.month_names import month_number
from qualplan.files.values.numbering import DATE_WORDS, full_year, normalized, numbered

_YEAR = re.compile(rf"(fy ?|cy ?)?((?:19|2\d)\d\d|(?<=[y ])\d\d)(?:{DATE_WORDS['year']})?")
_LETTER_OF = {"week": "W", "quarter": "Q", "month": "M", "period": "P"}


def with_year(cell: Cell, year: Cell, heading: str = "") -> Cell:
    """`Mar`, `W09` or `3` with its year. The heading tells what a bare number counts."""
    if not (said := _YEAR.fullmatch(normalized(text_of(year)))):
        return cell
    text, fiscal = normalized(text_of(cell)), "FY" * (said[1] or "").startswith("fy")
    full = full_year(said[2])
    if re.fullmatch(r"m? ?\d\d?", text):
        counts = [unit for unit in ("week", "quarter") if _names(heading, unit)]
        counts += ["month"] * (text[0] == "m" or "month" in heading.casefold())
        number, letter = int(text.lstrip("m ")), _LETTER_OF[counts[0]] if counts else ""
        return f"{fiscal}{full}{letter}{number:0>{1 if letter == 'Q' else 2}}"
    if (named := numbered(text)) and named.year is None:
        return (
            f"{fiscal}{full}-{_LETTER_OF[named.unit]}{named.number:0>{1 if named.unit == 'quarter' else 2}}"
        )
    # A fiscal year's January may lie in another year, so the calendar must place it.
    if not fiscal and text and (month := month_number(text)):
        return f"{text_of(cell)} {full}" if text[0].isalpha() else f"{full}年{month}月"
    return cell


def _names(heading: str, unit: str) -> bool:
    words = [word for word in DATE_WORDS[unit].split("|") if len(word) > 1 or not word.isascii()]
    return any(word in heading.casefold() for word in words)


def is_year(cell: Cell) -> bool:
    return bool(_YEAR.fullmatch(normalized(text_of(cell))))


def heads_with_years(heads: Sequence[Cell], above: Sequence[Cell]) -> list[Cell]:
    """A year holds for the headings from below it up to the next text."""
    year: Cell = ""
    joined = []
    for index, head in enumerate(heads):
        year = above[index] if index < len(above) and text_of(above[index]) else year
        joined.append(with_year(head, year))
    return joined
