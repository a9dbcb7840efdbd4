"""YAML as people type it. Every scalar stays text, so 0.10 keeps its digits and `no` or 010 their spelling."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from coatledger.contracts.problems import Problem, Refused
from coatledger.tables.contents import Definition
from coatledger.tables.limits import MAX_NESTING, MAX_YAML_BYTES, MAX_YAML_NODES, UnreadableFile
from coatledger.tables.storage.text import label, origin_of, read_text

_NULLS = ("", "~", "null", "Null", "NULL")
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass
class _Node:
    line: int
    value: "str | list[_Node] | dict[str, _Node] | None"
    size: int = 1
    depth: int = 0


@dataclass
class _Builder:
    """Builds from the parser's events, which lets the limits stop a file before it has been expanded."""

    events: Iterator[Any]
    anchors: dict[str, _Node] = field(default_factory=dict)
    faults: list[tuple[int | None, str]] = field(default_factory=list)
    size: int = 0

    def node(self, event: Any, depth: int) -> _Node:
        line, size_before = event.start_mark.line + 1, self.size
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise UnreadableFile(
                    f"*{event.anchor} names no finished anchor: put text that starts with * in quotes", line
                )
            node = self.anchors[event.anchor]
            self._count(node.size, depth + node.depth, line)
            return node
        self._count(1, depth, line)
        if event.tag and not event.tag.endswith(":str"):
            self.faults.append((line, f"the tag {event.tag[:60]} is not read: put text that starts with ! in quotes"))
        if isinstance(event, yaml.ScalarEvent):
            is_empty = not event.value.strip() or (not event.style and event.value in _NULLS)
            node = _Node(line, None if is_empty else event.value)
        else:
            value = self._mapping(depth) if isinstance(event, yaml.MappingStartEvent) else list(self._children(depth))
            inner = value.values() if isinstance(value, dict) else value
            node = _Node(line, value, self.size - size_before, 1 + max((n.depth for n in inner), default=0))
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _count(self, size: int, depth: int, line: int) -> None:
        self.size += size
        if depth > MAX_NESTING:
            raise UnreadableFile(f"is nested more than {MAX_NESTING} deep", line)
        if self.size > MAX_YAML_NODES:
            raise UnreadableFile(f"holds more than {MAX_YAML_NODES:,} values, counting each use of an alias", line)

    def _children(self, depth: int) -> Iterator[_Node]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self.node(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, _Node]:
        own: dict[str, _Node] = {}
        merged: dict[str, _Node] = {}
        children = self._children(depth)
        for key, child in zip(children, children, strict=True):
            if not isinstance(key.value, str):
                self.faults.append((key.line, "a key must be plain text"))
            elif key.value == "<<":
                for parent in child.value if isinstance(child.value, list) else [child]:
                    if isinstance(parent.value, dict):
                        merged = parent.value | merged
                    else:
                        self.faults.append((key.line, "<< merges only mappings"))
            elif key.value in own:
                self.faults.append((key.line, f"{key.value!r} is given twice: also on line {own[key.value].line}"))
            else:
                own[key.value] = _Node(key.line, child.value, child.size, child.depth)
        return merged | own


def _plain(node: _Node, path: str, lines: dict[str, int]) -> Any:
    lines[path] = node.line
    prefix = f"{path}." if path else ""
    if isinstance(node.value, list):
        items = [item for item in node.value if item.value is not None]
        return [_plain(item, f"{prefix}{index}", lines) for index, item in enumerate(items)]
    if isinstance(node.value, dict):
        values = {key: _plain(item, prefix + key, lines) for key, item in node.value.items()}
        return {key: value for key, value in values.items() if value is not None}
    return node.value


def _syntax_fault(error: yaml.YAMLError, text: str) -> tuple[int | None, str]:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        control = re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]", text)
        return (text.count("\n", 0, control.start()) + 1 if control else None), "holds a control character"
    index = error.problem_mark.line
    if "nesting depth" in str(error.problem):
        return index + 1, f"is nested more than {MAX_NESTING} deep"
    if re.match(r" *\t", "".join(text.split("\n")[index : index + 1])):
        return index + 1, "is indented with a tab: YAML takes only spaces"
    begun = f" ({error.context}, from line {error.context_mark.line + 1})" if error.context_mark else ""
    return index + 1, f"is not valid YAML: {error.problem}{begun}. Check indents, and quote text that holds a colon"


def read_definition(path: Path) -> Definition:
    """Reads plant.yaml, or a profile. Empty values are left out."""
    try:
        # Text pasted from a web page or a chat brings no-break spaces and code fences.
        text = _FENCE.sub("", read_text(path, MAX_YAML_BYTES, "YAML").replace("\u00a0", " "))
        builder = _Builder(yaml.parse(text, Loader=_LOADER))
        roots = [builder.node(event, 0) for event in builder.events if isinstance(event, yaml.NodeEvent)]
        roots = [root for root in roots if root.value is not None]
        faults = builder.faults
        faults += [(root.line, "a second document starts here: a file holds one") for root in roots[1:2]]
        if not roots or not isinstance(roots[0].value, dict):
            faults.append((None, "must hold lines of the form `key: value`" if roots else "is empty"))
        elif not faults:
            lines: dict[str, int] = {}
            return Definition(origin_of(path), _plain(roots[0], "", lines), lines)
    except yaml.YAMLError as error:
        faults = [_syntax_fault(error, text)]
    except UnreadableFile as error:
        faults = [(error.row, str(error))]
    except OSError as error:
        faults = [(None, f"cannot be read: {error.strerror}")]
    raise Refused(Problem.of(cause, file=label(path.name), row=line) for line, cause in faults)
