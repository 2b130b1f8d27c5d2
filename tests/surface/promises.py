"""The public surface as lines, cut so that an addition only adds lines and a break removes one."""

import inspect
import json
import typing

import click
import yaml

from qualplan.worker.config.settings import Settings
from tests.support.tools import ROOT
from tests.surface import inventory
from tests.surface.inventory import default_text, type_text

SNAPSHOT = ROOT / "tests/surface/snapshot.txt"
_PROSE = {"description", "title", "examples"}


def current():
    return {*_library(), *_commands(), *_schemas(), *_settings(), *_monitoring()}


def recorded():
    return set(SNAPSHOT.read_text("utf-8").splitlines())


def _library():
    for name, item in inventory.exports().items():
        yield f"library {name}"
        if inspect.isfunction(item) or "__init__" in vars(item) or issubclass(item, tuple):
            yield from _call(name, item)
        if inspect.isfunction(item):
            yield f"library {name} returns {type_text(typing.get_type_hints(item)['return'])}"
    for record, fields in inventory.records().items():
        for name, method in inventory.methods(record).items():
            yield from _call(f"{record.__name__}.{name}", method)
        for position, (name, hint) in enumerate(fields.items()):
            at = f" at {position}" * (name in getattr(record, "_fields", ()))  # an added column has none
            yield from _each(f"record {record.__name__}.{name}{at}:", hint)


def _each(subject, hint):
    """One line for each alternative, so that a new choice is an addition."""
    text = type_text(hint)
    return [f"{subject} {part}" for part in ([text] if "[" in text else text.split(" | "))]


def _call(name, function):
    parameters = inspect.signature(function).parameters.values()
    hints = typing.get_type_hints(function)
    yield f"library {name} requires ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for position, p in enumerate(parameters):
        at = "by name" if p.kind is p.KEYWORD_ONLY else f"at {position}"
        default = "" if p.default is p.empty else f" = {default_text(p.default)}"
        yield f"library {name}({p.name}{default}) {at}"
        if p.name in hints:
            yield from _each(f"library {name}({p.name}):", hints[p.name])


def _commands():
    for context in inventory.commands():
        path, parameters = f"command {context.command_path}", context.command.params
        yield f"{path} requires ({', '.join(p.opts[0] for p in parameters if p.required)})"
        for p in parameters:
            default = p.to_info_dict()["default"]
            shape = "switch" if getattr(p, "is_flag", False) else "repeatable" if p.multiple else "value"
            for flag in (*p.opts, *p.secondary_opts):
                yield f"{path} {flag}: {shape}" + f" = {default}" * isinstance(default, int | float | str)
                if isinstance(p.type, click.Choice):
                    yield from (f"{path} {flag} {choice}" for choice in p.type.choices)


def _schemas():
    for path in (ROOT / "schemas").glob("*.schema.json"):
        schema = json.loads(path.read_text("utf-8"))
        yield from _flat(f"schema {path.name.removesuffix('.schema.json')} ", schema)


def _flat(place, node):
    """A field's limits share a line, so that a new limit or a newly required field shows as a break."""
    own = {}
    for key, value in node.items():
        if key in ("properties", "$defs"):
            for name, child in value.items():
                yield from _flat(f"{place}/{name}", child)
        elif key in ("anyOf", "oneOf", "allOf"):
            for child in value:
                yield from _flat(f"{place}|", child)
        elif key == "enum":
            yield from (f"{place} may be {json.dumps(choice)}" for choice in value)
        elif isinstance(value, dict) and key != "default":
            yield from _flat(f"{place}[{key}]", value)
        elif key not in _PROSE:
            own[key] = value
    if own:
        yield f"{place} {json.dumps(own, sort_keys=True)}"


def _settings():
    for name, field in Settings.model_fields.items():
        yield from _each(f"setting {name} = {default_text(field.default)}:", field.annotation)


def _monitoring():
    for name, kind, labels, *_ in inventory.metrics():
        yield f"metric {name}{{{','.join(labels)}}} {kind}"
    for group in yaml.safe_load((ROOT / "deploy/prometheus/rules.yml").read_text())["groups"]:
        yield from (f"rule {rule.get('alert') or rule['record']}" for rule in group["rules"])
