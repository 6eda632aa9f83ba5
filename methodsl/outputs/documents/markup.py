"""Reading Markdown into the tree. It can hold no HTML, and can load no picture or file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, get_args

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from methodsl.model.prose import CROSS_REFERENCE
from methodsl.outputs.documents import tree as t

_READER = MarkdownIt("commonmark", {"html": False}).enable("table")
_TOKEN = re.compile("\ue000(\\d+)\ue001")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ue000\ue001\ufffe\uffff]")
_NODES = (*get_args(t.Inline), *get_args(t.Block))
_LINKS = ("http://", "https://", "mailto:", "#")

Part = t.Inline | t.Block


def clean(text: str) -> str:
    """A text without the control characters that XML cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)


def text_table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> t.Table:
    """A table of plain texts, whose first row is its header."""
    cells: list[list[list[t.Inline]]] = [
        [[clean(" ".join(c.split()))] for c in row] for row in rows
    ]
    return t.Table(cells[0], cells[1:], right)


class Markup:
    """Markdown in which tokens stand for parts that are not to be read as Markdown."""

    def __init__(self, level: int = 0) -> None:
        self.level = level
        self._held: list[list[Part]] = []

    def hold(self, thing: object) -> str:
        """The token for a part, a list of parts, or anything else as text."""
        things = thing if isinstance(thing, list | tuple) else [thing]
        parts = [one if isinstance(one, _NODES) else str(one) for one in things if one is not None]
        self._held.append(
            [re.sub(r"[ \t\n]+", " ", clean(p)) if isinstance(p, str) else p for p in parts]
        )
        return f"\ue000{len(self._held) - 1}\ue001" if any(parts) else ""

    def read(self, markdown: str) -> list[t.Block]:
        """The blocks, with each token's parts in its place."""
        return self._blocks(SyntaxTreeNode(_READER.parse(markdown)).children)

    def _blocks(self, nodes: Iterable[SyntaxTreeNode]) -> list[t.Block]:
        return [block for node in nodes for block in self._block(node)]

    def _block(self, node: SyntaxTreeNode) -> list[t.Block]:
        match node.type:
            case "paragraph":
                return _paragraphs(self._parts(node.children))
            case "heading":
                return [t.Heading(min(6, int(node.tag[1]) + self.level), self._inlines(node))]
            case "bullet_list" | "ordered_list":
                start = int(node.attrs.get("start", 1)) if node.type == "ordered_list" else None
                return [t.Items([self._blocks(item.children) for item in node.children], start)]
            case "blockquote":
                return [t.Quote(self._blocks(node.children))]
            case "fence" | "code_block":
                return [t.Listing(self._text(node.content).rstrip("\n"), node.info.strip())]
            case "table":
                rows = [row.children for part in node.children for row in part.children]
                header, *body = [[self._inlines(cell) for cell in row] for row in rows]
                styles = (str(cell.attrs.get("style")) for cell in rows[0])
                right = [at for at, style in enumerate(styles) if "right" in style]
                return [t.Table(header if any(header) else [], body, right)] if body else []
        return []

    def _inlines(self, node: SyntaxTreeNode) -> list[t.Inline]:
        return inlines(self._parts(node.children))

    def _parts(self, nodes: Iterable[SyntaxTreeNode]) -> list[Part]:
        parts: list[Part] = []
        for node in nodes:
            match node.type:
                case "text":
                    for count, piece in enumerate(_TOKEN.split(node.content)):
                        parts += self._token(piece) if count % 2 else [clean(piece)] * bool(piece)
                case "strong" | "em":
                    style: Literal["em", "strong"] = "em" if node.type == "em" else "strong"
                    parts.append(t.Styled(style, self._inlines(node)))
                case "code_inline":
                    parts.append(t.Code(self._text(node.content)))
                case "link" if str(node.attrs["href"]).lower().startswith(_LINKS):
                    parts.append(t.Link(str(node.attrs["href"]), self._inlines(node)))
                case "softbreak" | "hardbreak":
                    parts.append(" " if node.type == "softbreak" else t.Break())
                case _:
                    parts += self._parts(node.children)
        return parts

    def _token(self, digits: str) -> list[Part]:
        return self._held[int(digits)] if int(digits[:9]) < len(self._held) else []

    def _text(self, content: str) -> str:
        return clean(_TOKEN.sub(lambda found: t.plain(inlines(self._token(found[1]))), content))


def _paragraphs(parts: list[Part]) -> list[t.Block]:
    """A block that stands among words parts them into two paragraphs."""
    blocks: list[t.Block] = []
    words: list[t.Inline] = []
    for part in (*parts, None):
        if isinstance(part, t.Inline):
            words.append(part)
            continue
        if any(not isinstance(own, str) or own.strip() for own in words):
            blocks.append(t.Paragraph(words))
        words = []
        blocks += [part] if part else []
    return blocks


def inlines(parts: Iterable[Part]) -> list[t.Inline]:
    """Parts for a cell or a heading, where paragraphs, lists, quotations and tables run on."""
    found: list[t.Inline] = []
    for part in parts:
        match part:
            case t.Paragraph() | t.Heading():
                found += [*[" "] * bool(found), *part.parts]
            case t.Items():
                found += [" ", *inlines(block for item in part.items for block in item)]
            case t.Quote():
                found += [" “", *inlines(part.blocks), "” "]
            case t.Listing():
                found += [" ", t.Code(" ".join(part.text.split()))]
            case t.Table():
                for row in filter(None, [part.header, *part.rows]):
                    found += [t.Break(), *row[0]]
                    found += [own for cell in row[1:] for own in (" | ", *cell)]
                found.append(t.Break())
            case t.Equation():
                found.append(t.Math(part.box))
            case _ if isinstance(part, t.Inline):
                found.append(part)
    return found


def prose(text: str, refer: Callable[[str], t.Inline], level: int = 2) -> list[t.Block]:
    """An author's Markdown. Its headings lie under `level`, and `refer` gives each `{name}`."""
    markup = Markup(level)
    lines = re.split(r"(?ms)(^ {0,3}(?:```|~~~).*?^ {0,3}(?:```|~~~))", clean(text))

    def held(found: re.Match[str]) -> str:
        return markup.hold(refer(found["name"])) if found["name"] else found[0]

    lines[::2] = [CROSS_REFERENCE.sub(held, part) for part in lines[::2]]
    return markup.read("".join(lines))
