"""Which files a command was given."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from coatledger.contracts.problems import Problem, Refused

YAML_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class Files:
    definition: Path | None
    named: tuple[Path, ...]
    """Files that were named one by one: each must be read."""
    found: tuple[Path, ...]
    """Files that were found in folders: each is read if its name, or a sheet's, is a table's."""


def _is_definition(path: Path) -> bool:
    # Notepad, with extensions hidden, saves plant.yaml.txt.
    return path.name.lower().removesuffix(".txt") in ("plant.yaml", "plant.yml")


def _folder(path: Path) -> list[Path]:
    # Office keeps a ~$ lock file beside an open workbook.
    return sorted(entry for entry in path.iterdir() if entry.is_file() and not entry.name.startswith((".", "~$")))


def find_files(paths: Sequence[Path]) -> Files:
    """Expands folders, one level deep. A YAML file that is named is the definition, whatever it is called."""
    definitions: dict[Path, Path] = {}
    named: dict[Path, Path] = {}
    found: dict[Path, Path] = {}
    problems = []
    for path in paths:
        try:
            if path.is_dir():
                for entry in _folder(path):
                    (definitions if _is_definition(entry) else found)[entry.resolve()] = entry
            elif path.is_file():
                is_yaml = _is_definition(path) or path.suffix.lower() in YAML_SUFFIXES
                (definitions if is_yaml else named)[path.resolve()] = path
            else:
                cause = "is not a file or a folder" if path.exists() else "does not exist"
                problems.append(Problem(file=str(path), cause=cause))
        except OSError as error:
            problems.append(Problem(file=str(path), cause=f"cannot be read: {error.strerror}"))
    if len(definitions) > 1:
        listed = " and ".join(map(str, definitions.values()))
        problems.append(Problem(cause=f"{listed} each define a plant: import one plant at a time"))
    if problems:
        raise Refused(problems)
    others = tuple(path for real, path in found.items() if real not in named and real not in definitions)
    return Files(next(iter(definitions.values()), None), tuple(named.values()), others)
