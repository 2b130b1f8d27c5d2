"""The known names of which an unknown one may be a slip of the keyboard.

Stricter than a hint, since a verdict waits on it: ETCH-9 is another machine than ETCH-1, and ETHC-1 is not.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

_SHORTEST_WORD = 4  # in a shorter one, such as FE or CMP, each letter tells names apart


class Slips:
    def __init__(self, known: Iterable[str]) -> None:
        self._by_numbers: dict[tuple[str, ...], list[tuple[str, list[str]]]] = defaultdict(list)
        for name in sorted(known):
            numbers, words = _parts(name)
            self._by_numbers[numbers].append((name, words))
        self._found: dict[str, list[str]] = {}

    def meant_by(self, name: str) -> list[str]:
        """Those that differ from it at most in letter case, signs, leading zeros and one letter of a word."""
        if name not in self._found:
            numbers, words = _parts(name)
            self._found[name] = [other for other, its in self._by_numbers[numbers] if _alike(words, its)]
        return self._found[name]


def _parts(name: str) -> tuple[tuple[str, ...], list[str]]:
    text = unicodedata.normalize("NFKC", name)
    return tuple(digits.lstrip("0") for digits in re.findall(r"\d+", text)), re.findall(r"[^\W\d_]+", text)


def _alike(words: list[str], others: list[str]) -> bool:
    if "".join(words).casefold() == "".join(others).casefold():
        return True
    if len(words) != len(others):
        return False
    unlike = [(a, b) for a, b in zip(words, others, strict=True) if a.casefold() != b.casefold()]
    return len(unlike) == 1 and _one_slip(*unlike[0])


def _one_slip(word: str, other: str) -> bool:
    """One letter more, less or changed, or two swapped."""
    in_a_series = word[:-1] == other[:-1] and word[-1].isupper()  # such as ETCHA and ETCHB
    if max(len(word), len(other)) < _SHORTEST_WORD or in_a_series:
        return False
    a, b = word.casefold(), other.casefold()
    while a and a[:1] == b[:1]:
        a, b = a[1:], b[1:]
    while a and a[-1:] == b[-1:]:
        a, b = a[:-1], b[:-1]
    return max(len(a), len(b)) == 1 or (len(a) == 2 and a == b[::-1])
