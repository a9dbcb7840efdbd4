"""Writes asyncapi.yaml and schemas/ from the event models. With --check, fails if they are out of date."""

import json
import sys
from pathlib import Path
from typing import Any

import yaml

from coatledger.contracts.envelope import OWNERS, Header
from coatledger.contracts.events import EVENT_TYPES

HERE = Path(__file__).parent
DIALECT = "https://json-schema.org/draft/2020-12/schema"


def event_schema(name: str) -> dict[str, Any]:
    """A whole event as it travels: the header's attributes, then the salt and the data."""
    schema = Header.model_json_schema()
    data = EVENT_TYPES[name].body.model_json_schema(mode="serialization")
    definitions = data.pop("$defs", {})
    schema["properties"] |= {"type": {"const": name}, "datasalt": {"type": "string"}, "data": data}
    description = "`data` and `datasalt` are left out where the reader may not see the data."
    return {"$schema": DIALECT, **schema, "title": name, "description": description, "$defs": definitions}


def asyncapi() -> dict[str, Any]:
    channels = {
        kind: {
            "address": f"coatledger.{kind}",
            "description": f"The {kind} logs, owned by the {owner} service. A message's key is the name of its log.",
            "messages": {
                name: {"name": name, "payload": {"$ref": f"./schemas/{name}.json"}}
                for name, event in EVENT_TYPES.items()
                if event.log == kind
            },
        }
        for kind, owner in OWNERS.items()
    }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Coatledger events", "version": "1"},
        "defaultContentType": "application/cloudevents+json",
        "channels": channels,
        "operations": {
            f"publish_{kind}": {"action": "send", "channel": {"$ref": f"#/channels/{kind}"}} for kind in OWNERS
        },
    }


def generated_files() -> dict[Path, str]:
    files = {HERE / "schemas" / f"{name}.json": json.dumps(event_schema(name), indent=1) + "\n" for name in EVENT_TYPES}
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
