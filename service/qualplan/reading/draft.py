"""The first draft of a settings file: the flags that were given, and the choices that each doubt leaves."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from qualplan.fab.checks.hints import printable
from qualplan.fab.faults import Fault
from qualplan.files.style import Style

_HEAD = """\
# How qualplan reads the files beside this one. Every command honors it, and a flag wins over it.
# To settle a doubt, remove the # before the right line, and fill in any word in capitals.
"""
# The flags that a message offers. Most name ours first, where the file has theirs first.
_PAIR = re.compile(r'--(column|sheet|row|state|unit) "([^="]+)=(.*?)"(?=[.,;)]|$| or| to)')
_SINGLE = re.compile(
    r"--(decimal|date-order|hidden|struck|encoding|time-unit|lot-size|delimiter)\b"
    r'(?: "(.)"| ([a-z]{3,4}|cp\d+)(?=[.,;)]))?'
)
_ACCEPT = re.compile(r"--accept ([a-z-]+)")
_WIDTH = 108


def draft(style: Style, faults: Sequence[Fault]) -> str:
    given = [line for name, value in vars(style).items() if value for line in _lines(name, value)]
    blocks = ["\n".join(given)] if given else []
    offered, codes = set(given), list(style.accept)
    for fault in faults:
        choices = [line for line in dict.fromkeys(_choices(fault.message)) if line not in offered]
        accepts = [code for code in _ACCEPT.findall(fault.message) if code not in codes]
        if choices or accepts:
            offered.update(choices)
            codes += accepts
            text = textwrap.wrap(printable(str(fault)), _WIDTH, initial_indent="## ", subsequent_indent="## ")
            blocks.append("\n".join([*text, *(f"# {line}" for line in choices)]))
    if codes:
        entries = [f"  {'' if code in style.accept else '# '}{_text(code)}," for code in codes]
        blocks.append("\n".join(["accept = [", *entries, "]"]))
    return "\n".join([_HEAD, *(f"{block}\n" for block in blocks)])


def _lines(name: str, value: object) -> list[str]:
    """Dotted keys, so that a line means the same wherever it stands."""
    if isinstance(value, Mapping):
        return [f"{name}.{_text(key)} = {_text(entry)}" for key, entry in value.items()]
    return [] if name == "accept" else [f"{name} = {_text(value)}"]


def _choices(message: str) -> Iterator[str]:
    for flag, left, right in _PAIR.findall(message):
        yield from _lines(f"{flag}s", {left: right} if flag in ("state", "unit") else {right: left})
    for flag, sign, word in _SINGLE.findall(message):
        name = flag.replace("-", "_")
        yield "lot_size = NUMBER" if name == "lot_size" else f"{name} = {_text(sign or word or name.upper())}"


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
