"""Dates with the month in letters, in the languages in which spreadsheets most often write them."""

import unicodedata
from datetime import date, datetime
from functools import cache
from typing import TYPE_CHECKING

from qualplan.files.vocabulary import phrases, spellings

if TYPE_CHECKING:
    from dateutil import parser

_LOCALES = ("en", "en_GB", "de", "fr", "it", "es", "nl", "ko", "ja", "zh_Hans", "zh_Hant")


@cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    names = [(word, int(number)) for number, words in phrases("months").items() for word in words]
    for locale in _LOCALES:
        for width in ("abbreviated", "wide"):
            for context in ("format", "stand-alone"):
                names += [(name, n) for n, name in get_month_names(width, context, locale).items()]
    return {form: number for name, number in names for form in spellings(name.rstrip("."))}


def month_number(word: str) -> int | None:
    return _months().get(unicodedata.normalize("NFKC", word).casefold().rstrip("."))


@cache
def _parser() -> "parser.parser":
    from dateutil import parser

    class Words(parser.parserinfo):
        def month(self, name: str) -> int | None:
            return month_number(name)

    return parser.parser(Words(dayfirst=True))


def spelt_date(text: str) -> date | None:
    """The day that `31 Jan 2027` or `January 31st, 27` names; None unless day, month and year are there."""
    text = text.replace(".", " ").replace("1er ", "1 ")
    try:
        # dateutil fills in what is missing. Two fillings agree only if nothing was.
        days = {_parser().parse(text, default=datetime(n, n, n), ignoretz=True).date() for n in (4, 8)}  # noqa: DTZ001
    except (ValueError, OverflowError):
        return None
    return days.pop() if len(days) == 1 else None
