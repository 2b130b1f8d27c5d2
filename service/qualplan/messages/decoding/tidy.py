"""Bring the spellings that real senders use to the strict form: camelCase, numbers as text, blanks.

Only what has a single reading is changed. The rest is left for the models to refuse.
"""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from pydantic import TypeAdapter

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_Tidy = Callable[[Any], Any]


def fold(name: str) -> str:
    """The same for work_center, workCenter and "Work Center"."""
    return re.sub(r"[\s_-]", "", name).lower()


def as_number(value: Any) -> Any:
    """OData V2 and MassTransit send decimals as text."""
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        return float(value)
    return value


def odata_rows(value: Any) -> Any:
    """The list inside OData's wrappers: `d`, `results` and `value`; and .NET's `$values`."""
    for wrapper in ("d", "results", "value", "$values"):
        wraps = isinstance(value, dict) and isinstance(value.get(wrapper), dict | list)
        if wraps and all(name == wrapper or _is_annotation(name) for name in value):
            value = value[wrapper]
    return value


def _is_annotation(name: str) -> bool:
    """A field that a serializer adds, such as __metadata, @odata.etag or $type."""
    return name.startswith(("__", "$", "odata.")) or "@" in name or name == "correlationId"  # MassTransit's


@cache
def tidier(model: type) -> _Tidy:
    """A function that tidies a value for a model, derived from the model's own schema."""
    schema = TypeAdapter(model).json_schema()
    return _for_schema(schema, schema.get("$defs", {}))


def _for_schema(schema: Mapping[str, Any], definitions: Mapping[str, Any]) -> _Tidy:
    if "$ref" in schema:
        return _for_schema(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in schema:  # only ever "this or null"
        inner = _for_schema(schema["anyOf"][0], definitions)
        return lambda value: None if isinstance(value, str) and not value.strip() else inner(value)
    if "enum" in schema:
        choices = {fold(choice): choice for choice in schema["enum"]}
        return lambda value: choices.get(fold(value), value) if isinstance(value, str) else value
    if schema["type"] == "object":
        return _for_object({name: _for_schema(s, definitions) for name, s in schema["properties"].items()})
    if schema["type"] == "array":
        return _for_list(_for_schema(schema["items"], definitions), schema["items"].get("type") == "string")
    return {"string": _text, "number": as_number, "integer": _whole, "boolean": _truth}[schema["type"]]


def _for_object(fields: dict[str, _Tidy]) -> _Tidy:
    names = {fold(name): name for name in fields}
    if "machines" in fields:  # a scope of one machine is naturally written in the singular
        names |= {folded.removesuffix("s"): name for folded, name in names.items()}

    def tidy(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        tidied = {}
        for given, item in value.items():
            name = given if given in fields else names.get(fold(given))
            if name and (name == given or not (name in value or name in tidied)):
                if item is not None or name != "mode":  # unset, as serializers write it
                    tidied[name] = fields[name](item)
            elif not _is_annotation(given):
                tidied[given] = item
        return tidied

    return tidy


def _for_list(item: _Tidy, of_names: bool) -> _Tidy:
    def tidy(value: Any) -> Any:
        items = [value] if of_names and isinstance(value, str) else odata_rows(value)
        return [item(each) for each in items] if isinstance(items, list) else value

    return tidy


def _text(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    return str(value) if type(value) is int else value


def _whole(value: Any) -> Any:
    number = as_number(value)
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _truth(value: Any) -> Any:
    return {"true": True, "false": False}.get(fold(value), value) if isinstance(value, str) else value
