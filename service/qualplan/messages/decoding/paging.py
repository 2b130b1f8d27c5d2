"""Tell one page of an OData reply from the whole of it. Taken as a snapshot, a page would remove the rest."""

from typing import Any, NamedTuple

from qualplan.messages.decoding.tidy import as_number
from qualplan.messages.refusal import printable


class Page(NamedTuple):
    field: str  # the path of the annotation that gives it away
    cause: str


def is_next_link(name: str, value: Any) -> bool:
    """V2, V3, V4 and V4.01 each have a name for it. An expanded list has its own name in front."""
    name = name.lower()
    return bool(value) and (name == "__next" or name.endswith(("odata.nextlink", "@nextlink")))


def find_page(payload: Any, *, by_count: bool = True) -> Page | None:
    """The first sign, at any depth, that rows are missing. A last page has no link, but may have a count."""
    waiting = [("data", payload)]
    for path, node in waiting:
        if isinstance(node, list):
            waiting += [
                (f"{path}[{i}]", item) for i, item in enumerate(node) if isinstance(item, dict | list)
            ]
        for name, value in node.items() if isinstance(node, dict) else ():
            if is_next_link(name, value):
                return Page(f"{path}.{printable(name)}", "It links to a next page")
            if isinstance(value, dict | list):
                waiting.append((f"{path}.{printable(name)}", value))
            elif by_count and (cause := _short_of_count(node, name)):
                return Page(f"{path}.{printable(name)}", cause)
    return None


def _short_of_count(node: dict[str, Any], name: str) -> str | None:
    if name != "__count" and not name.endswith(("odata.count", "@count")):
        return None
    owner = name.partition("@")[0] if "@" in name else ""
    rows, count = node.get(owner) if owner else node.get("results", node.get("value")), as_number(node[name])
    if isinstance(rows, list) and isinstance(count, int | float) and len(rows) < count:
        return f"It counts more rows than the {len(rows):,} that it holds"
    return None
