"""A bundle as a dictionary of files, and the forgeries that tests make of one."""

import json
from hashlib import sha256
from zipfile import ZIP_DEFLATED, ZipFile

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

SALT, DATA = b',"datasalt":"', b'","data":'


def unpack(path):
    with ZipFile(path) as bundle:
        return {name: bundle.read(name) for name in bundle.namelist()}


def pack(files, path):
    with ZipFile(path, "w", ZIP_DEFLATED) as bundle:
        for name, content in files.items():
            bundle.writestr(name, content)
    return path


def edit_lines(files, log, edit):
    name = f"logs/{log}.jsonl"
    files[name] = b"".join(line + b"\n" for line in edit(files[name].splitlines()))


def without_data(line):
    return line.partition(SALT)[0] + b"}"


def rehash(files, log):
    """Makes a changed log a valid chain again, and signs its new head with a forger's key."""
    previous, lines = "0" * 64, []
    for line in files[f"logs/{log}.jsonl"].splitlines():
        salt, _, data = line.partition(SALT)[2].partition(DATA)
        fields = json.loads(without_data(line)) | {
            "prevhash": previous,
            "datadigest": sha256(salt + data[:-1]).hexdigest(),
        }
        header = json.dumps(fields, separators=(",", ":")).encode()
        previous = sha256(header).hexdigest()
        lines.append(header[:-1] + SALT + salt + DATA + data)
    edit_lines(files, log, lambda _: lines)
    heads = json.loads(json.loads(files["manifest.json"])["statement"])["heads"]
    new_head = {"log": log, "size": len(lines), "hash": previous}
    sign(files, heads=[new_head if head["log"] == log else head for head in heads])


def sign(files, **changes):
    manifest, key = json.loads(files["manifest.json"]), Ed25519PrivateKey.from_private_bytes(bytes(32))
    statement = json.dumps(json.loads(manifest["statement"]) | changes)
    signed = {"public_key": key.public_key().public_bytes_raw().hex(), "signature": key.sign(statement.encode()).hex()}
    files["manifest.json"] = json.dumps(manifest | signed | {"statement": statement}).encode()
