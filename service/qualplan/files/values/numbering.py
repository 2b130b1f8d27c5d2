"""Weeks, quarters and periods that are named by their number, such as `WW01'27`, `1Q27` or `FY27 P03`.

Which days these are is for the calendar to say: many fabs count from another week or month than ISO does.
"""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from qualplan.files.vocabulary import phrases

DATE_WORDS = {
    name: "|".join(sorted(words, key=len, reverse=True)) for name, words in phrases("dates").items()
}
# Taiwan's year has three digits, and needs no name.
_ERAS = {"令和": 2018, "民國": 1911, "民国": 1911, "": 1911}
_ERA = re.compile(r"^(令和|民國|民国|(?=1[01]\d\D)) ?(\d{1,3})(?=年|[-/.]\d\d?(?:[-/.]\d\d?)?$)")
_ORDINALS = {"一": "1", "二": "2", "三": "3", "四": "4"}


class Numbered(NamedTuple):
    unit: str  # "week", "quarter" or "period"
    number: int
    year: int | None = None
    basis: str = ""  # "fy" or "cy", if the text says that its year is the fiscal or the calendar's


def normalized(text: str) -> str:
    """In lower case and half width, with the year of an Asian era as the common one."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("’", "'")
    if text.isascii() and text[:1] != "1":
        return text
    text = re.sub(rf"([一二三四])(?={DATE_WORDS['quarter']})", lambda match: _ORDINALS[match[1]], text)
    return _ERA.sub(lambda match: str(_ERAS[match[1]] + int(match[2])), text)


def full_year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def numbered(text: str) -> Numbered | None:
    """For a text that is `normalized`."""
    for unit, pattern in _patterns() if len(text) < 30 else ():
        if match := pattern.fullmatch(text):
            parts = match.groupdict()
            year, basis = parts.get("year"), parts.get("basis") or ("fy" if "年度" in text else "")
            return Numbered(unit, int(parts["n"]), full_year(year) if year else None, basis)
    return None


@cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    year = rf"(?:(?P<basis>fy|cy) ?)?'?(?P<year>(?:19|2\d)\d\d|\d\d)(?:年度|{DATE_WORDS['year']})?"
    found = []
    for unit in ("week", "quarter", "period"):
        word, digits = f"(?:{DATE_WORDS[unit]})", r"(?P<n>\d)" if unit == "quarter" else r"(?P<n>\d\d?)"
        before, after = rf"{word}[-. ]?{digits}", rf"(?:{DATE_WORDS['ordinal']})? ?{digits}\.? ?{word}"
        # Nothing but a sign or FY tells where a week's number ends and its year begins.
        gap = r"[-/._ ',]*" if unit == "quarter" else r"(?:[-/._ ',]+|(?=[fc]y))"
        forms = (
            rf"{year}[-/._ ]?{before}",
            rf"{before}{gap}{year}",
            rf"{after}[-/._ ',]*{year}",
            rf"{year}(?:[-/._ ]|(?<!\d)){after}",
            before,
            after,
        )
        found += [(unit, re.compile(form)) for form in forms]
    return found
