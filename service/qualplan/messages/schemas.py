"""Generate schemas/ from the models: `python -m qualplan.messages.schemas FOLDER`."""

import json
import sys
from pathlib import Path
from typing import Any

import yaml
from pydantic import TypeAdapter

from qualplan.messages.examples import EXAMPLES
from qualplan.messages.incoming import KINDS, TYPE_PREFIX, Part
from qualplan.messages.limits import MAX_NAME_LENGTH
from qualplan.messages.outgoing import CLOUDEVENTS_JSON, REJECTED, TOPICS, WORKER_SOURCE, as_json

Schema = dict[str, Any]

_SUMMARIES = {
    "master.data": "Rows for any of the tables.",
    "demand.update": "A forecast, and budgets if wanted.",
    "qualification.state": "The state of some operations on some machines.",
    "capacity.update": "The hours of some machines.",
    "order.decision": "Accepts or rejects a recommended order.",
    "wip.update": "The wafers that are in the line, by product and day of start.",
    "robustness.assessed": "Whether a work center covers every plausible demand, period by period.",
    "orders.recommended": "All orders that are now proposed for a work center.",
    "order.changed": "An accepted order has new dates, or an order under way has a new work center.",
    "alert.raised": "Something needs attention. An update comes under the same alert_id.",
    "alert.cleared": "An alert no longer holds.",
    REJECTED: "A message was refused, and is kept in the rejected queue.",
}


def generated_files() -> dict[str, str]:
    """The text of each file, by its path inside the folder."""
    documents = {f"{name}.schema.json": _event_schema(name) for name in _SUMMARIES}
    documents |= {f"examples/{name}.json": _example(name) for name in _SUMMARIES}
    files = {path: json.dumps(document, indent=2) + "\n" for path, document in documents.items()}
    # Through JSON, so that YAML writes no anchors for shared objects.
    return files | {"asyncapi.yaml": yaml.safe_dump(json.loads(json.dumps(_asyncapi())), sort_keys=False)}


def _event_schema(name: str) -> Schema:
    # Draft 7 is the one that AsyncAPI builds on and that most validators take by default.
    return {"$schema": "http://json-schema.org/draft-07/schema#"} | _payload(name)


def _payload(name: str) -> Schema:
    label = {"type": "string", "minLength": 1, "maxLength": MAX_NAME_LENGTH}
    properties: Schema = {
        "specversion": {"const": "1.0"},
        "id": label | {"description": "With source, identifies the message. A resend keeps it."},
        "source": label,
        "type": {"const": TYPE_PREFIX + name},
        "time": {"type": "string", "format": "date-time"},
    }
    if name in KINDS:
        properties["sequence"] = label | {"description": "Orders messages of equal time."}
        data = _schema_of(KINDS[name])
    else:
        properties["subject"] = {"type": "string", "description": "The work center, if there is one."}
        properties["causationid"] = {"type": "string", "description": "The id of the message behind it."}
        data = _schema_of(TOPICS[name])
        data["properties"]["part"] = _schema_of(Part)
    return {
        "title": TYPE_PREFIX + name,
        "description": _SUMMARIES[name],
        "type": "object",
        "required": ["specversion", "id", "source", "type", "data"],
        "properties": properties | {"data": data},
    }


def _schema_of(model: type) -> Schema:
    """With every reference written out, so that each file stands alone in any validator."""
    schema = TypeAdapter(model).json_schema()
    definitions = schema.pop("$defs", {})
    if order := definitions.get("TrackedOrder"):
        # It inherits `start_by`, which keeps its released place: code generators go by this list.
        order["required"].remove("start_by")
        order["required"].insert(order["required"].index("state") + 1, "start_by")

    def written_out(node: Any) -> Any:
        if isinstance(node, list):
            return [written_out(item) for item in node]
        if not isinstance(node, dict):
            return node
        target = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
        keywords = (target | node).items()
        return {k: written_out(v) for k, v in keywords if not (k in ("$ref", "title") and isinstance(v, str))}

    return dict(written_out(schema))


def _example(name: str) -> Schema:
    data = as_json(EXAMPLES[name])
    event = {
        "specversion": "1.0",
        "id": f"example-{name}",
        "source": "example" if name in KINDS else WORKER_SOURCE,
        "type": TYPE_PREFIX + name,
        "time": f"2027-01-04T06:{list(_SUMMARIES).index(name):02}:00Z",
    }
    if name in TOPICS:
        event["causationid"] = data["id"] if name == REJECTED else "example-demand.update"
    return event | ({"subject": data["work_center"]} if "work_center" in data else {}) | {"data": data}


def _asyncapi() -> Schema:
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "qualplan worker",
            "version": "1.0",
            "description": "Takes a fab's tables and publishes assessments, orders and alerts. "
            "Exchange names are those of the default prefix.",
        },
        "defaultContentType": CLOUDEVENTS_JSON,
        "servers": {"rabbitmq": {"host": "localhost:5672", "protocol": "amqp", "protocolVersion": "0.9.1"}},
        "channels": {name: _channel(name) for name in _SUMMARIES},
        "operations": {
            name: {
                "action": "receive" if name in KINDS else "send",
                "channel": {"$ref": f"#/channels/{name}"},
                "messages": [{"$ref": f"#/channels/{name}/messages/{name}"}],
                "bindings": {"amqp": {"deliveryMode": 2}},
            }
            for name in _SUMMARIES
        },
        "components": {
            "messages": {
                name: {
                    "name": TYPE_PREFIX + name,
                    "summary": summary,
                    "payload": _payload(name),
                    "examples": [{"payload": _example(name)}],
                }
                for name, summary in _SUMMARIES.items()
            }
        },
    }


def _channel(name: str) -> Schema:
    exchange = {"name": "qualplan.in" if name in KINDS else "qualplan.out", "type": "topic", "durable": True}
    channel: Schema = {
        "address": name,
        "messages": {name: {"$ref": f"#/components/messages/{name}"}},
        "bindings": {"amqp": {"is": "routingKey", "exchange": exchange}},
    }
    if name in TOPICS and name != REJECTED:
        escaped = "The work center's name, with . * # % ~ and control characters percent-encoded."
        channel |= {
            "address": f"{name}.{{work_center}}",
            "parameters": {"work_center": {"description": escaped}},
        }
    return channel


def _write(folder: Path) -> None:
    for name, text in generated_files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    _write(Path(sys.argv[1]))
