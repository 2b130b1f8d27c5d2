"""Check an event against the published JSON Schema of its type."""

import json
from pathlib import Path

import jsonschema

SCHEMAS = Path(__file__).parents[2] / "schemas"


def validate(event):
    """The event's name, such as `alert.raised`. Raises if it does not fit."""
    name = event["type"].removeprefix("qualplan.")
    jsonschema.validate(event, json.loads((SCHEMAS / f"{name}.schema.json").read_text()))
    return name
