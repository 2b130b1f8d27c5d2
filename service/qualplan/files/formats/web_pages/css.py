"""Which elements a page's styles hide or strike out.

Selectors may name tags, classes, ids and ancestors. Any other, and any rule for print only, is passed over.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from qualplan.files.formats.sheets import Book

_NAME = re.compile(r"[.#]?[\w-]+")
_SIMPLE_SELECTOR = re.compile(r"[\w\s.#>-]{1,200}")
_MEANINGS = {  # by property: what it can do, and the values that do it
    "display": ("hidden", "none"),
    "visibility": ("invisible", "hidden|collapse"),
    "height": ("flat", r"^0[0.]*[a-z]*$"),
    "width": ("narrow", r"^0[0.]*[a-z]*$"),
    "text-decoration": ("struck", "line-through"),
    "text-decoration-line": ("struck", "line-through"),
    "text-line-through": ("struck", "single|double"),  # Excel's own
}
_RULE_COST = 100  # in cells


@dataclass(frozen=True)
class _Rule:
    rank: tuple[int, int, int]  # ids, classes and place: the highest wins
    names: frozenset[str]
    ancestors: frozenset[str]
    effects: dict[str, bool]


class StyleSheet:
    def __init__(self, css: str, book: Book) -> None:
        self._book = book
        self._rules: dict[str, list[_Rule]] = {}  # by one of their names
        self.ancestor_names: set[str] = set()  # those that any rule asks for
        for place, (selectors, declarations) in enumerate(_blocks(css.lower())):
            effects = _effects(declarations)
            for selector in map(str.strip, selectors.split(",")) if effects else ():
                steps = [_NAME.findall(step) for step in selector.replace(">", " ").split()]
                if _SIMPLE_SELECTOR.fullmatch(selector) and steps and steps[-1]:
                    book.spend(_RULE_COST)
                    ancestors = frozenset(name for step in steps[:-1] for name in step)
                    rank = selector.count("#"), selector.count("."), place
                    rule = _Rule(rank, frozenset(steps[-1]), ancestors, effects)
                    self._rules.setdefault(steps[-1][-1], []).append(rule)
                    self.ancestor_names |= ancestors

    def effects(self, names: set[str], ancestors: frozenset[str], inline: str) -> set[str]:
        """Of an element with these names (tag, .class, #id) and this style attribute."""
        rules = [rule for name in names for rule in self._rules.get(name, ())]
        if not rules and not inline:
            return set()
        self._book.spend(len(rules) // 4)
        found: dict[str, bool] = {}
        for rule in sorted(rules, key=lambda rule: rule.rank):
            if rule.names <= names and rule.ancestors <= ancestors:
                found |= rule.effects
        return {effect for effect, holds in (found | _effects(inline.lower())).items() if holds}


def styles_in(html: str) -> str:
    """A style element holds for the whole page, wherever it stands."""
    return "\n".join(re.findall(r"(?is)<style\b[^<>]*>(.*?)(?:</style|\Z)", html))


def _blocks(css: str) -> Iterator[tuple[str, str]]:
    css = re.sub(r"(?s)/\*.*?(?:\*/|\Z)|<!--|-->", " ", css)
    heads: list[tuple[str, bool]] = []  # the open blocks, and whether each holds on a screen
    for match in re.finditer(r"([^{}]*)([{}]|\Z)", css):
        if match[2] == "{":
            head = match[1].rpartition(";")[2].strip()
            holds = not head.startswith("@") or head.split() in (["@media", "screen"], ["@media", "all"])
            heads.append((head, holds and (not heads or heads[-1][1])))
        elif heads:
            head, holds = heads.pop()
            if holds:
                yield head, match[1]


def _effects(declarations: str) -> dict[str, bool]:
    found = {}
    for declaration in declarations.split(";"):
        name, _, value = declaration.partition(":")
        if meaning := _MEANINGS.get(name.strip()):
            found[meaning[0]] = bool(re.search(meaning[1], value.strip()))
    return found
