"""A report's words, tables and charts, apart from any format. All of it is plain text."""

from typing import Annotated, Literal

from pydantic import Field

from coatledger.contracts.values import Model


class Paragraph(Model):
    type: Literal["paragraph"] = "paragraph"
    text: str
    style: Literal["plain", "heading", "note", "statement", "alert", "declaration", "signature"] = "plain"


class Column(Model):
    title: str
    width: int = Field(description="Relative to the table's other columns.")
    style: Literal["text", "number", "status", "symbol", "code"] = "text"


class Row(Model):
    cells: tuple[str, ...]
    details: tuple[tuple[str, str], ...] = Field((), description="Labelled lines that run under the whole row.")
    strong: bool = False


class Grid(Model):
    type: Literal["table"] = "table"
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]


class Facts(Model):
    type: Literal["facts"] = "facts"
    rows: tuple[tuple[str, str], ...]


class Bar(Model):
    label: str
    value: str | None
    limit: str | None
    shown: str
    status: str


class Chart(Model):
    """Each period's value against its limit."""

    type: Literal["chart"] = "chart"
    unit: str
    limit_label: str
    bars: tuple[Bar, ...]


Block = Annotated[Paragraph | Grid | Facts | Chart, Field(discriminator="type")]


class Section(Model):
    topic: str
    title: str
    citations: tuple[str, ...] = Field(description="The paragraphs of the rule that it answers.")
    blocks: tuple[Block, ...]
