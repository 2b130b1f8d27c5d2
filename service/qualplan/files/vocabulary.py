"""The words that people use for our tables, columns and states, from one file a language in `words/`."""

import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from qualplan.fab.checks.hints import plain
from qualplan.fab.tables import TABLES

_FILES = sorted(Path(__file__).with_name("words").glob("*.toml"), key=lambda file: (file.stem != "en", file))
_LANGUAGES = [tomllib.loads(file.read_text("utf-8")) for file in _FILES]
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def spellings(word: str) -> tuple[str, ...]:
    """The word, and how it is typed on a keyboard that lacks its accents."""
    word = word.casefold()
    if word.isascii() or max(word) > "ɏ":
        return (word,)
    bare = "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))
    return word, bare, word.translate(_UMLAUTS)


def phrases(section: str) -> dict[str, tuple[str, ...]]:
    """One section in all languages, English first, in lower case and with its spaces."""
    found: dict[str, dict[str, None]] = {}
    for language in _LANGUAGES:
        for name, words in language.get(section, {}).items():
            forms = (form for word in words.split(",") for form in spellings(word.strip()))
            found.setdefault(name, {}).update(dict.fromkeys(forms))
    return {name: tuple(words) for name, words in found.items()}


def _named(section: str) -> dict[str, tuple[str, ...]]:
    """Our own name comes first. Case, spaces and signs do not count."""
    return {name: tuple(map(plain, (name, *words))) for name, words in phrases(section).items()}


TABLE_WORDS, STATE_WORDS, DECISION_WORDS = _named("tables"), _named("states"), _named("decisions")
LIKELY_WORDS = _named("likely_columns")
_SURE_WORDS = _named("columns")
COLUMN_WORDS = {
    name: _SURE_WORDS.get(name, ())
    for name in _SURE_WORDS | LIKELY_WORDS
    if name not in ("period_label", "period_date", "history_date", "wip_quantity")
}
PHRASES = phrases("words")
WORDS = {name: frozenset(map(plain, words)) for name, words in PHRASES.items()}
_SECTIONS = (_SURE_WORDS, LIKELY_WORDS, STATE_WORDS, DECISION_WORDS, WORDS, _named("dates"))
EVERY_WORD = frozenset(word for section in _SECTIONS for words in section.values() for word in words)
IGNORE = "ignore"  # in place of a column or table, for what is to be passed over
HOUR_FACTORS = ("availability", "oee", "efficiency", "tool_count")


@dataclass(frozen=True, eq=False)
class Layout:
    """What one kind of table can hold."""

    name: str
    columns: tuple[str, ...]
    required: tuple[str, ...]
    across: tuple[str, str] | None = None  # the column whose values may be headings, and the one below them
    more_words: Mapping[str, str] = field(default_factory=dict)  # a further entry of words, for a column

    def words(self, column: str) -> tuple[str, ...]:
        return COLUMN_WORDS[column] + _SURE_WORDS.get(self.more_words.get(column, ""), ())[1:]

    def likely_words(self, column: str) -> tuple[str, ...]:
        return LIKELY_WORDS.get(column, ()) + LIKELY_WORDS.get(self.more_words.get(column, ""), ())[1:]


_ACROSS = {
    "capacity": ("period", "hours"),
    "qualifications": ("machine", "state"),
    "demand": ("period", "quantity"),
    "budgets": ("period", "budget"),
}
# Columns that a file may have, and that go into those of the table.
_DERIVED_FROM = {
    "capacity": HOUR_FACTORS,
    "qualifications": ("process_time", "batch_size"),
    "routes": ("sequence",),
    "demand": ("lot_size",),
    "wip": ("lot_size",),
}


def _layout(name: str) -> Layout:
    table = TABLES[name]
    required = tuple(c for c in table.columns if not table.is_optional(c) or c in ("hours", "throughput"))
    words = {"period": "period_label" if name == "periods" else "period_date"}
    words |= {"quantity": "wip_quantity"} if name == "wip" else {}
    return Layout(name, (*table.columns, *_DERIVED_FROM.get(name, ())), required, _ACROSS.get(name), words)


LAYOUTS = {name: _layout(name) for name in TABLES}
HISTORY = Layout(
    "history",
    ("product", "period", "forecast", "actual", "family", "segment"),
    ("product", "period", "forecast", "actual"),
    more_words={"period": "history_date"},
)
