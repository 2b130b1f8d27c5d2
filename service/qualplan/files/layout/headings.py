"""Which of our columns a heading means, and in which unit."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache, cached_property
from typing import NamedTuple

from qualplan.fab.checks.hints import misspelling_of, plain
from qualplan.fab.tables import ADDED_COLUMNS
from qualplan.files.style import Style
from qualplan.files.values.units import DAYS_IN, measure, speed_unit, tokens, unit_words
from qualplan.files.vocabulary import IGNORE, WORDS, Layout

# The lowest rank wins where two headings mean one column. An ending such as "ID" adds 1, and "name" adds 2.
FLAGGED, OUR_NAME, SYNONYM, LIKELY = 0, 1, 2, 5
_BRACKETED = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)
_EVERY = {"daily": "per day", "weekly": "per week", "monthly": "per month"}
_LONGEST = 120


class Meaning(NamedTuple):
    column: str
    unit: str = ""
    rank: int = FLAGGED


@cache
def _meanings(layout: Layout) -> dict[str, Meaning]:
    words = {word: Meaning(c, "", LIKELY) for c in layout.columns for word in layout.likely_words(c)}
    words |= {word: Meaning(c, "", SYNONYM) for c in layout.columns for word in layout.words(c)}
    return words | {plain(c): Meaning(c, "", OUR_NAME) for c in layout.columns if layout.words(c)}


class Headings:
    def __init__(self, layout: Layout, style: Style) -> None:
        self._layout = layout
        known = (*layout.columns, IGNORE)
        self._given = {plain(text) or text: c for text, c in style.columns.items() if c in known}
        self._words = _meanings(layout)

    @cached_property
    def _sure(self) -> dict[str, Meaning]:
        return {word: meaning for word, meaning in self._words.items() if meaning.rank < LIKELY}

    def meaning(self, heading: str) -> Meaning | None:
        if len(heading) > _LONGEST or not heading:
            return None
        heading = unicodedata.normalize("NFKC", heading)
        bracketed = _BRACKETED.fullmatch(heading)
        name, unit = (bracketed[1], unit_words(bracketed[2])) if bracketed else (heading, "")
        if column := self._given.get(plain(heading) or heading) or self._given.get(plain(name)):
            spelt = (self._with_unit(name) or self._speed(name) or self._count(name)) if not unit else None
            return with_unit(Meaning(column), spelt.unit if spelt else unit)
        found = (self._with_unit(name), self._named(name), self._speed(name))
        meaning = next((m for m in found if m and m.rank < LIKELY), None) or next(filter(None, found), None)
        meaning = meaning or self._count(name) or self._reworded(name)
        if meaning is None:
            return self._duration(name, unit)
        rate = meaning.unit if meaning.unit.startswith("per ") and " per " not in f" {unit}" else ""
        return with_unit(meaning, f"{unit} {rate}".strip() or meaning.unit)

    def misspelt(self, heading: str) -> str | None:
        """The column whose name this heading is a slip of the finger away from."""
        text = plain(re.split(r"[(\[]", heading)[0])
        # The added columns have long names, which many other headings would come this near to.
        own = [w for w, m in self._sure.items() if m.rank == OUR_NAME and m.column not in ADDED_COLUMNS]
        word = misspelling_of(text, own, 0.75) or misspelling_of(text, self._sure, 0.86)
        return self._words[word].column if word else None

    def akin(self, heading: str, columns: Collection[str]) -> str | None:
        """One of these columns that is named within the heading (`estimated cost`) or cut short in it."""
        text = plain(heading)
        inside = [m.column for word, m in self._sure.items() if len(word) > 3 and word in text]
        inside += [
            column
            for column in columns
            if len(text) > 2 and plain(column).startswith(text) and column not in ADDED_COLUMNS
        ]
        return next((column for column in inside if column in columns), None)

    def _named(self, name: str) -> Meaning | None:
        text = plain(name)
        if text in self._words:
            return self._words[text]
        # Where a table has both, "Tool name" is the label for people and "Tool ID" the key.
        for more, endings in enumerate((WORDS["id_endings"], WORDS["name_endings"]), 1):
            for ending in sorted(endings):
                if text.endswith(ending) and (meaning := self._words.get(text.removesuffix(ending))):
                    return meaning._replace(rank=max(meaning.rank, SYNONYM) + more)
        return None

    def _count(self, name: str) -> Meaning | None:
        """A heading that is only the unit of a quantity, such as `WSPW` or `Lots`."""
        unit = unit_words(name)
        said = (
            measure("quantity", unit) if "quantity" in self._layout.columns and unit[:1].isalpha() else None
        )
        is_unit = said and (said.lots or said.per) and unit != "lot" and not unit.startswith("per")
        return Meaning("quantity", unit, LIKELY) if is_unit else None

    def _duration(self, name: str, unit: str) -> Meaning | None:
        """A word such as `Qualification` is a lead time only with a unit of time, as in `Qual weeks`."""
        *words, last = tokens(name) or [""]
        stem, unit = (plain(name), unit) if unit else ("".join(words), unit_words(last))
        fits = "lead_time" in self._layout.columns and stem in WORDS["durations"] and unit in DAYS_IN
        return with_unit(Meaning("lead_time", unit, LIKELY), unit) if fits else None

    def _reworded(self, name: str) -> Meaning | None:
        """For a pivot table's `Sum of Qty`, and for `Weekly hours` and `Weeks to qualify`."""
        text, (first, *rest) = plain(name), tokens(name) or [""]
        stem = next((text.removeprefix(word) for word in WORDS["sum_of"] if text.startswith(word)), "")
        unit = _EVERY.get(first) or (first if first in DAYS_IN else "")
        meaning = self._words.get(stem or ("".join(rest) if unit else ""))
        if meaning is None or stem:
            return meaning and meaning._replace(rank=LIKELY)
        meaning = with_unit(meaning._replace(rank=LIKELY), unit)
        return meaning if measure(meaning.column, unit) else None

    def _speed(self, name: str) -> Meaning | None:
        said = speed_unit(name) if "process_time" in self._layout.columns else None
        return Meaning(*said, rank=SYNONYM) if said else None

    def _with_unit(self, name: str) -> Meaning | None:
        """For `process_time_min` and `Lead time in weeks`."""
        words = tokens(re.sub(r"(?<=[a-z])(?=[A-Z%])", " ", name))
        for cut in range(len(words) - 1, 0, -1):
            if meaning := self._words.get("".join(words[:cut])):
                meaning = with_unit(meaning, unit_words(" ".join(words[cut:])))
                unknown_rate = meaning.unit.startswith("per ") and meaning.rank < LIKELY
                if measure(meaning.column, meaning.unit) or unknown_rate:
                    return meaning
        return None


def with_unit(meaning: Meaning, unit: str) -> Meaning:
    """A lead time in days, weeks or months is not one in periods."""
    in_days = meaning.column == "lead_time" and unit in DAYS_IN
    return meaning._replace(column="lead_time_days" if in_days else meaning.column, unit=unit)
