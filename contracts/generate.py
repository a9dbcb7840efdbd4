"""Writes asyncapi.yaml and schemas/ from the event models. With --check, fails if they are out of date."""

import json
import sys
from pathlib import Path
from typing import Any

import yaml

from coatledger.contracts.envelope import OWNERS, Header
from coatledger.contracts.events import EVENT_TYPES
from coatledger.contracts.tables import TABLES
from coatledger.contracts.telemetry import ReadingRow
from coatledger.contracts.topics import DEFAULT_PREFIX, INBOUND, REJECTS, InboundHeaders, Reject, inbound

HERE = Path(__file__).parent
DIALECT = "https://json-schema.org/draft/2020-12/schema"


def event_schema(name: str) -> dict[str, Any]:
    """A whole event as it travels: the header's attributes, then the salt and the data."""
    schema = Header.model_json_schema()
    data = EVENT_TYPES[name].body.model_json_schema(mode="serialization")
    definitions = data.pop("$defs", {})
    schema["properties"] |= {"type": {"const": name}, "datasalt": {"type": "string"}, "data": data}
    description = "`data` and `datasalt` are left out where the reader may not see them, or they would not fit Kafka."
    return {"$schema": DIALECT, **schema, "title": name, "description": description, "$defs": definitions}


def inbound_schema(table: str) -> dict[str, Any]:
    row = (TABLES.get(table) or ReadingRow).model_json_schema()
    row["required"] = [column for column in row["required"] if column != "id"]
    description = f"The body of `POST /api/v1/plants/{{plant}}/{table}`. A number may also be a JSON number."
    return {
        "$schema": DIALECT,
        "description": description,
        "type": "array",
        "$defs": row.pop("$defs", {}),
        "items": row,
    }


def schemas() -> dict[str, dict[str, Any]]:
    return {
        **{name: event_schema(name) for name in EVENT_TYPES},
        **{_message_name(inbound(table)): inbound_schema(table) for table in INBOUND},
        _message_name(REJECTS): {"$schema": DIALECT, **Reject.model_json_schema()},
    }


def _message_name(topic: str) -> str:
    return f"coatledger.{topic}.v1"


def _channel(topic: str, description: str, key: str, names: list[str], **facts: Any) -> dict[str, Any]:
    def message(name: str) -> dict[str, Any]:
        bindings = {"kafka": {"key": {"type": "string", "description": key}}}
        return {"name": name, **facts, "payload": {"$ref": f"./schemas/{name}.json"}, "bindings": bindings}

    messages = {name: message(name) for name in names}
    return {"address": f"{DEFAULT_PREFIX}.{topic}", "description": description, "messages": messages}


def asyncapi() -> dict[str, Any]:
    channels, actions = {}, {}
    for kind, owner in OWNERS.items():
        names = [name for name, event in EVENT_TYPES.items() if event.log == kind]
        description = f"The {kind} logs, owned by the {owner} service. Each event comes at least once."
        channels[kind], actions[kind] = _channel(kind, description, "The name of the log.", names), "send"
    for table, taker in INBOUND.items():
        topic, description = inbound(table), f"Rows for the {taker} service. All of a message is stored, or none."
        facts = {"contentType": "application/json", "headers": InboundHeaders.model_json_schema()}
        channels[f"inbound_{table}"] = _channel(topic, description, "The plant's id.", [_message_name(topic)], **facts)
        actions[f"inbound_{table}"] = "receive"
    description, names = "Inbound messages that were refused, with their causes.", [_message_name(REJECTS)]
    channels[REJECTS] = _channel(REJECTS, description, "The refused key.", names, contentType="application/json")
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Coatledger events", "version": "1"},
        "defaultContentType": "application/cloudevents+json",
        "channels": channels,
        "operations": {
            f"{action}_{name}": {"action": action, "channel": {"$ref": f"#/channels/{name}"}}
            for name, action in (actions | {REJECTS: "send"}).items()
        },
    }


def generated_files() -> dict[Path, str]:
    files = {HERE / "schemas" / f"{name}.json": json.dumps(each, indent=1) + "\n" for name, each in schemas().items()}
    return files | {HERE / "asyncapi.yaml": yaml.safe_dump(asyncapi(), sort_keys=False, width=120)}


def main(arguments: list[str]) -> int:
    files = generated_files()
    stale = [path for path in HERE.glob("schemas/*") if path not in files]
    stale += (path for path, text in files.items() if not path.exists() or path.read_text("utf-8") != text)
    for path in stale:
        if "--check" in arguments:
            print(f"{path.name} is out of date: run `make contracts`")
        elif path in files:
            path.parent.mkdir(exist_ok=True)
            path.write_text(files[path], "utf-8", newline="\n")
        else:
            path.unlink()
    return int("--check" in arguments and bool(stale))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
