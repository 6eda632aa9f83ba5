"""A document, apart from its format. A plain `str` in it is text, and never markup."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from methodsl.outputs.documents.maths import boxes


@dataclass
class Styled:
    """Bold or italic parts."""

    style: Literal["strong", "em"]
    parts: list[Inline]


@dataclass
class Code:
    """A name or a hash, in a fixed-width font."""

    text: str


@dataclass
class Link:
    """`target` is `#` and an anchor, or a web or mail address."""

    target: str
    parts: list[Inline]


@dataclass
class Anchor:
    """A place that can be linked to."""

    name: str


@dataclass
class Math:
    """A formula within a line."""

    box: boxes.Box


@dataclass
class Break:
    """The end of a line."""


Inline: TypeAlias = str | Styled | Code | Link | Anchor | Math | Break


@dataclass
class Heading:
    """Level 1 is a chapter. The document's title is none of these."""

    level: int
    parts: list[Inline]
    anchor: str = ""


@dataclass
class Paragraph:
    """Running text."""

    parts: list[Inline]


@dataclass
class Items:
    """A list, with bullets or numbered from `start`."""

    items: list[list[Block]]
    start: int | None = None


@dataclass
class Quote:
    """Text that is set apart."""

    blocks: list[Block]


@dataclass
class Listing:
    """Lines of source."""

    text: str
    language: str = ""


@dataclass
class Table:
    """With no `header` it is a form, whose first column has the labels."""

    header: list[list[Inline]]
    rows: list[list[list[Inline]]]
    right: Sequence[int] = ()

    @property
    def is_wide(self) -> bool:
        """Whether it needs a page on its side."""
        return len(self.header) > 8


@dataclass
class Equation:
    """A formula on lines of its own."""

    box: boxes.Box
    number: str = ""


@dataclass
class Figure:
    """A picture, and its size in CSS pixels. A flowchart also has its `mermaid` source."""

    title: str
    svg: str
    width: float
    height: float
    mermaid: str = ""


@dataclass
class Folded:
    """What a reader can unfold on a screen. Only HTML shows it."""

    summary: list[Inline]
    blocks: list[Block]


@dataclass
class Contents:
    """The place of the table of contents."""


Block: TypeAlias = (
    Heading | Paragraph | Items | Quote | Listing | Table | Equation | Figure | Folded | Contents
)


@dataclass
class Document:
    """`footer` stands on every page."""

    title: str
    footer: str
    blocks: list[Block] = field(default_factory=list)

    def headings(self) -> list[Heading]:
        """Those that the table of contents lists."""
        return [one for one in self.blocks if isinstance(one, Heading) and one.level <= 2]

    def anchors(self) -> set[str]:
        """The places that a link can lead to."""
        found = (part for part in walk(self.blocks) if isinstance(part, Anchor | Heading))
        return {part.name if isinstance(part, Anchor) else part.anchor for part in found} - {""}


def walk(parts: Iterable[Block | Inline]) -> Iterator[Block | Inline]:
    """These parts and all within them, except what is folded."""
    for part in parts:
        yield part
        match part:
            case Styled() | Link() | Heading() | Paragraph():
                yield from walk(part.parts)
            case Quote():
                yield from walk(part.blocks)
            case Items():
                yield from walk(block for item in part.items for block in item)
            case Table():
                yield from walk(p for row in (part.header, *part.rows) for c in row for p in c)


def plain(parts: Iterable[Inline]) -> str:
    """The words of some parts, with no formulas."""
    found = (part.text if isinstance(part, Code) else part for part in walk(parts))
    return "".join(part for part in found if isinstance(part, str))
