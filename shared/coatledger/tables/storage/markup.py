"""XML as a stream of events, with no entities and a limit on nesting. Namespaces are dropped."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple, TypeVar
from xml.parsers import expat

from coatledger.tables.limits import MAX_CELL_LENGTH, MAX_NESTING, MAX_XML_ELEMENTS, UnreadableFile

T = TypeVar("T")


class MarkupEvent(NamedTuple):
    kind: str
    """`start`, `text` or `end`."""
    text: str
    """An element's name, or the text."""
    attributes: dict[str, str]
    line: int


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def parsed(
    file: IO[bytes],
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
    text: Callable[[str], object] | None,
    gathered: list[T],
    parser: expat.XMLParserType | None = None,
) -> Iterator[T]:
    """Calls the handlers, and after each block gives what they have put in `gathered`."""
    parser = parser or expat.ParserCreate()
    depth = 0

    def enter(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_NESTING:
            raise UnreadableFile(f"is nested more than {MAX_NESTING} deep", parser.CurrentLineNumber)
        start(local_name(name) if ":" in name else name, attributes)

    def leave(name: str) -> None:
        nonlocal depth
        depth -= 1
        end(local_name(name) if ":" in name else name)

    def refuse_entity(*_: object) -> None:
        raise UnreadableFile("has an XML entity, and entities are not expanded", parser.CurrentLineNumber)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = enter, leave, text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    while True:
        block = file.read(1 << 16)
        try:
            parser.Parse(block, not block)
        except expat.ExpatError as error:
            raise UnreadableFile(f"is not valid XML: {expat.ErrorString(error.code)}", error.lineno) from None
        except (LookupError, ValueError):
            if depth:  # A handler's own fault. An encoding is met before the first element.
                raise
            raise UnreadableFile("is XML in an encoding that is not read: save it as UTF-8") from None
        yield from gathered
        gathered.clear()
        if not block:
            return


def events_of(file: IO[bytes]) -> Iterator[MarkupEvent]:
    parser = expat.ParserCreate()
    events: list[MarkupEvent] = []
    return parsed(
        file,
        lambda name, attributes: events.append(MarkupEvent("start", name, attributes, parser.CurrentLineNumber)),
        lambda name: events.append(MarkupEvent("end", name, {}, 0)),
        lambda text: events.append(MarkupEvent("text", text, {}, 0)),
        events,
        parser,
    )


@dataclass(slots=True)
class Element:
    name: str
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *names: str) -> list["Element"]:
        return [child for child in self.children if child.name in names]

    def value(self, *names: str) -> str:
        """The first text that a child of one of these names holds."""
        return next((text for child in self.all(*names) if (text := child.text.strip())), "")


def tree_of(file: IO[bytes]) -> Element:
    stack, count = [Element("", 0)], 0
    for event in events_of(file):
        if event.kind == "start":
            count += 1
            if count > MAX_XML_ELEMENTS:
                raise UnreadableFile(f"has more than {MAX_XML_ELEMENTS:,} elements: split it")
            stack.append(Element(event.text, event.line))
            stack[-2].children.append(stack[-1])
        elif event.kind == "end":
            stack.pop()
        elif not stack[-1].children:
            stack[-1].text += event.text
            if len(stack[-1].text) > MAX_CELL_LENGTH:
                raise UnreadableFile(f"has a text longer than {MAX_CELL_LENGTH:,} characters", stack[-1].line)
    return stack[0].children[0]
