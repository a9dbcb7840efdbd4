"""`coatledger attach` and `attachments`"""

import json
from base64 import b64encode
from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.options import AnyPlant, Data, Json


def _route(table: str, plant: str | None) -> str:
    from coatledger.contracts.files import ATTACHMENTS
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.tables import TABLES

    services = {name: model.log for name, model in TABLES.items() if model.log in ATTACHMENTS} | {"tests": "plants"}
    if table not in services:
        raise Refused(f"{table!r} takes no attachments: use one of {', '.join(sorted(services))}")
    if services[table] == "materials":
        return "/attachments/materials"
    if plant is None:
        raise Refused(f"{table} is a plant's table: name the plant with --plant")
    return f"/plants/{plant}/attachments/{services[table]}"


def attach(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A data sheet, test report or manifest.")],
    table: Annotated[
        str, typer.Argument(metavar="TABLE", help="Such as materials, tests, waste, plans or inspections.")
    ],
    key: Annotated[
        list[str], typer.Argument(metavar="KEY...", help="The row's identity. For tests: a control, a date.")
    ],
    plant: AnyPlant = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="What the file is.")] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why a stored attachment is corrected.")] = None,
    data: Data = None,
) -> None:
    """Attach a file to a record. It is stored by its hash, and travels with backups and bundles."""
    from hashlib import sha256

    from coatledger.cli.display.console import say
    from coatledger.contracts.files import MAX_ATTACHMENT_BYTES
    from coatledger.contracts.plant import Plant
    from coatledger.contracts.problems import Refused
    from coatledger.runtime.connection import connect

    route = _route(table, plant)
    if file.stat().st_size > MAX_ATTACHMENT_BYTES:
        raise Refused(f"{file} is larger than {MAX_ATTACHMENT_BYTES // 2**20} MiB: attach it in parts")
    if table in ("materials", "ingredients"):
        key = [*key, *("", "supplier")[len(key) - 1 :]]  # No date means the first formulation.
    content, escaped = file.read_bytes(), (part.replace("\\", "\\\\").replace("|", "\\|") for part in key)
    upload = {"table": table, "key": "|".join(escaped), "name": file.name, "note": note}
    with connect(data) as api:
        if plant and route == "/attachments/materials" and api.get(Plant, f"/plants/{plant}").material_codes == "own":
            upload["key"] = f"{upload['key']}|{plant}"
        api.send("POST", route, json.dumps(upload | {"content": b64encode(content).decode()}), reason=reason)
    say(f"Attached {file.name} ({sha256(content).hexdigest()}).")


def attachments(
    plant: AnyPlant = None,
    get: Annotated[str | None, typer.Option(metavar="HASH", help="Save the file whose hash starts so.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where to save it.")] = None,
    remove: Annotated[
        str | None, typer.Option(metavar="HASH", help="Take it off its records. It stays stored.")
    ] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why it is removed.")] = None,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """List, save or remove the attachments of materials, and of a plant's records."""
    from coatledger.cli.display.console import console, printable, say, table
    from coatledger.cli.display.reports import saved_name
    from coatledger.contracts.problems import Refused
    from coatledger.runtime.connection import connect
    from coatledger.tables.saving import save

    routes = [_route(name, plant) for name in ("materials", *(("tests", "waste") if plant else ()))]
    wanted = (get or remove or "").lower()
    with connect(data) as api:
        found = [(route, item) for route in routes for item in api.items(route) if item["sha256"].startswith(wanted)]
        if wanted and (count := len({item["sha256"] for _, item in found})) != 1:
            raise Refused(f"{count} files have a hash that starts {wanted!r}: `attachments --plant ID` lists them")
        if get:
            response = api.send("GET", f"{found[0][0]}/{found[0][1]['sha256']}")
            save(output := output or Path(saved_name(response)), response.content)
            say(f"Wrote {output}.")
        elif remove:
            for route, item in found:
                api.send("POST", f"{route}/voids", json.dumps({"keys": [item["key"]], "reason": reason}))
                say(f"Removed {item['name']} from {item['of_table']} {item['of_key']}.")
        elif as_json:
            print(json.dumps([item for _, item in found], indent=2))
        else:
            rows = table("Hash", "Table", "Record", "File", "Bytes", "Note", numbers=["Bytes"])
            for _, item in found:
                named = (item[column] for column in ("of_table", "of_key", "name"))
                rows.add_row(item["sha256"][:12], *named, f"{item['size']:,}", printable(item["note"] or ""))
            console().print(rows)
