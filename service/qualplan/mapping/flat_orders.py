"""Recommended orders as flat rows, for a system that cannot take nested events."""

from datetime import date
from typing import Any

from qualplan.mapping.cells import translated
from qualplan.mapping.spec import OrderColumn, OrderMapping

_DATES = ("start_on", "start_by", "proposed_on")


def flat_bodies(recommendation: dict[str, Any], mapping: OrderMapping) -> list[Any]:
    """The JSON bodies for the `data` of one `orders.recommended`: one list, or one object a change."""
    changes = {id: name for name in ("added", "moved") for id in recommendation.get(name, ())}
    shared = {name: recommendation.get(name) for name in ("work_center", "revision")}
    orders = [
        shared | row | {"change": changes.get(order.get("order_id"), "unchanged")}
        for order in recommendation["orders"]
        for row in _flattened(order, mapping)
    ]
    if mapping.send == "list":
        return [[_row(order, mapping) for order in orders]]
    withdrawn = [
        shared | {"order_id": id, "state": "withdrawn", "change": "withdrawn"}
        for id in recommendation.get("withdrawn", ())
    ]
    return [_row(order, mapping) for order in (*withdrawn, *orders) if order["change"] != "unchanged"]


def _flattened(order: dict[str, Any], mapping: OrderMapping) -> list[dict[str, Any]]:
    """A group takes a row for each operation, unless the mapping lists them in one field."""
    reason = order.get("reason") or {}
    loads = {name: reason.get(name) for name in ("load_with", "load_without")}
    operations = order.get("operations") or [order.get("operation", "")]
    first = order | loads | {"reason": reason.get("summary"), "operations": ", ".join(operations)}
    sources = {name for column in mapping.orders.values() for name in column.source}
    others = operations[1:] if "operation" in sources and "operations" not in sources else ()
    return [first, *(first | {"operation": name, "cost": 0} for name in others)]


def _row(order: dict[str, Any], mapping: OrderMapping) -> dict[str, Any]:
    return {name: _value(order, column) for name, column in mapping.orders.items()}


def _value(order: dict[str, Any], column: OrderColumn) -> Any:
    if not column.source:
        return column.value
    given = [_field(order, name, column) for name in column.source]
    if None in given:
        return None
    value = given[0] if len(given) == 1 else "/".join(map(str, given))
    theirs = translated(str(value), column.values)
    return value if theirs is None else theirs


def _field(order: dict[str, Any], name: str, column: OrderColumn) -> Any:
    value = order.get(name)
    if column.format and name in _DATES and value:
        return date.fromisoformat(value).strftime(column.format)
    return value
