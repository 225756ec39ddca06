"""Writes asyncapi.yaml and schemas/ beside this file, from the models: ./run python events/generate.py"""

import json
from pathlib import Path
from typing import Any

import yaml

from gridledger_events.catalogue import FACTS, PAYLOADS, envelope_of, short_name
from gridledger_events.topics import INPUT_TOPICS, Topic

FOLDER = Path(__file__).parent


def schema_of(event_type: str) -> dict[str, Any]:
    """A fact's schema is what the ledger accepts. Any other is what it writes."""
    model = PAYLOADS[event_type]
    schema = envelope_of(model).model_json_schema(mode="validation" if event_type in FACTS else "serialization")
    schema["properties"]["type"] = {"const": event_type}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": event_type}


def asyncapi() -> dict[str, Any]:
    names = {
        topic: [short_name(payload.TYPE) for payload in PAYLOADS.values() if topic is payload.TOPIC] for topic in Topic
    }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "gridledger",
            "version": "1",
            "description": "Facts in and documents out, as CloudEvents 1.0 in structured JSON. Examples are made up.",
        },
        "defaultContentType": "application/cloudevents+json",
        "servers": {"kafka": {"host": "localhost:9092", "protocol": "kafka"}},
        "channels": {
            topic.value: {
                "address": topic.value,
                "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names[topic]},
            }
            for topic in Topic
        },
        "operations": {
            topic.name.lower(): {
                "action": "receive" if topic in INPUT_TOPICS else "send",
                "channel": {"$ref": f"#/channels/{topic.value}"},
            }
            for topic in Topic
        },
        "components": {"messages": {short_name(name): _message(name) for name in PAYLOADS}},
    }


def _message(event_type: str) -> dict[str, Any]:
    message: dict[str, Any] = {
        "name": event_type,
        "summary": (PAYLOADS[event_type].__doc__ or "").partition("\n")[0],
        "payload": {"$ref": f"./schemas/{event_type}.json"},
    }
    if fact := FACTS.get(event_type):
        envelope = {"specversion": "1.0", "id": "1", "source": "example", "time": "2025-04-01T09:00:00Z"}
        message["examples"] = [{"payload": envelope | {"type": event_type, "data": fact.EXAMPLE}}]
    return message


def files() -> dict[str, str]:
    document = json.loads(json.dumps(asyncapi()))  # with no shared parts, which YAML would write as anchors
    text = yaml.safe_dump(document, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
    schemas = {
        f"schemas/{name}.json": json.dumps(schema_of(name), indent=1, ensure_ascii=False) + "\n" for name in PAYLOADS
    }
    return {"asyncapi.yaml": f"# Written by generate.py. Do not edit.\n{text}", **schemas}


if __name__ == "__main__":
    (FOLDER / "schemas").mkdir(exist_ok=True)
    for stale in (FOLDER / "schemas").glob("*.json"):
        stale.unlink()
    for name, content in files().items():
        (FOLDER / name).write_text(content, encoding="utf-8")
