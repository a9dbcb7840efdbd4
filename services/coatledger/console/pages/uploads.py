"""Files that a form has sent. The browser keeps them and sends them with each step, so the server holds none."""

import re
import shutil
from hashlib import file_digest, sha256
from pathlib import Path

from starlette.datastructures import UploadFile

from coatledger.console.visit import Visit
from coatledger.contracts.problems import Refused

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\..*)?", re.IGNORECASE)


def no_progress(_label: str, _share: float) -> None:
    pass


def _file_name(sent: str) -> str:
    """As it was called, since the name can say which table it is, but safe as a path on any system."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", sent)[-1]).strip(". ")
    name = name.encode(errors="replace")[-200:].decode(errors="ignore")
    return f"_{name}" if not name or _RESERVED.fullmatch(name) else name


def saved_files(visit: Visit, folder: Path) -> list[Path]:
    paths = []
    for upload in visit.form.getlist("files"):
        if isinstance(upload, UploadFile) and upload.filename:
            paths.append(folder / _file_name(upload.filename))
            if paths[-1].exists():
                raise Refused(f"Two of the files are called {paths[-1].name}. Rename one.")
            with paths[-1].open("wb") as target:
                shutil.copyfileobj(upload.file, target)
    if not paths:
        raise Refused("Choose the files to import.")
    return paths


def digest_of(paths: list[Path], *settings: object) -> str:
    whole = sha256(repr(settings).encode())
    for path in paths:
        with path.open("rb") as file:
            whole.update(path.name.encode() + file_digest(file, "sha256").digest())
    return whole.hexdigest()
