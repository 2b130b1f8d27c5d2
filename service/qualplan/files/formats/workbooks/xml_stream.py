"""Walks through XML of any size in bounded memory, with no regard to namespaces or their prefixes."""

from collections.abc import Container, Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser
from xml.parsers import expat

from qualplan.fab.checks.values import Unreadable

CHUNK = 2**16
_LARGEST_ELEMENT = 2**23  # bytes; a row with all 16,384 columns filled takes about a third of it
_DEEPEST, _MOST_NAMES = 100, 5000

Chunks = Iterable[bytes] | Iterable[str]


def walk(chunks: Chunks, whole: Container[str] = ()) -> Iterator[tuple[str, Element]]:
    """An element named in `whole` comes once, with all that is in it.

    Any other comes as "name" where it opens, with only its attributes, and as "/name" where it closes.
    """
    names: dict[str, str] = {}
    parents: list[Element] = []
    held = 0  # the depth of the whole element that is being gathered
    unreleased = 0
    for size, events in _events(chunks):
        unreleased += size
        for event, element in events:
            if event == "start":
                element.tag = names.get(element.tag) or _learn(element.tag, names)
                parents.append(element)
                if len(parents) > _DEEPEST:
                    raise _too_large(f"is nested more than {_DEEPEST} deep")
                if not held:
                    if element.tag in whole:
                        held = len(parents)
                    else:
                        yield element.tag, element
                continue
            parents.pop()
            if len(parents) < held or not held:
                yield (element.tag if held else f"/{element.tag}"), element
                held = unreleased = 0
                if parents:
                    del parents[-1][:]
        if unreleased > _LARGEST_ELEMENT:
            raise _too_large("has a row or a text of over 8 MiB")


def chunks_of(text: str) -> Iterator[str]:
    text = text.lstrip().rstrip("\0\x1a")  # exports put blank lines before the declaration, and pad the end
    return (text[start : start + CHUNK] for start in range(0, len(text), CHUNK))


def attributes(element: Element | None) -> dict[str, str]:
    return {} if element is None else {key.rpartition("}")[2]: value for key, value in element.items()}


def is_true(value: str | None) -> bool:
    return value in ("1", "true", "True")


def is_zero(value: str | None) -> bool:
    """Of a length, which may have a unit."""
    return bool(value) and not str(value).rstrip("ceimnptx").strip("0.")


def _events(chunks: Chunks) -> Iterator[tuple[int, Any]]:
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    # ElementTree cannot be told to refuse entities, so a second parser looks at the prolog first.
    prolog, opened = expat.ParserCreate(), set[str]()
    prolog.StartDoctypeDeclHandler = _refuse_definitions
    prolog.StartElementHandler = lambda name, _: opened.add(name)
    for chunk in chunks:
        if not opened:
            prolog.Parse(chunk)
        parser.feed(chunk)
        yield len(chunk), parser.read_events()
    parser.close()
    yield 0, parser.read_events()


def _refuse_definitions(name: str, system: str | None, public: str | None, has_definitions: bool) -> None:
    if has_definitions:
        raise _too_large("defines entities, which can expand without limit")


def _learn(tag: str, names: dict[str, str]) -> str:
    if len(names) > _MOST_NAMES:
        raise _too_large(f"has over {_MOST_NAMES:,} kinds of element")
    names[tag] = tag.rpartition("}")[2]
    return names[tag]


def _too_large(what: str) -> Unreadable:
    return Unreadable("too-large", f"The workbook's XML {what}. Save it again in a spreadsheet program.")
