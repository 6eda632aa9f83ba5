"""Markdown as GitHub shows it, with its math and Mermaid."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Iterable
from urllib.parse import quote

from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.maths import boxes
from methodsl.outputs.documents.maths.latex import latex

_SPECIAL = re.compile(
    r"[\\`*\[\]|~]"
    r"|(?<![^\W_])_|_(?![^\W_])"  # within a word, an underscore is no mark
    r"|(?<=\w):(?=//)|(?<=www)\."  # GitHub makes a link of a bare address
    r"|\{(?=[{%])"  # a site generator would fill it in
    r"|!$"  # before a link it would load that as a picture
)
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "<span>$</span>", "\n": " ", "\r": " "}
_OPENING = re.compile(r"^(\d*)([-+#=]|(?<=\d)[.)](?=\s|$))")


def to_markdown(document: t.Document, stem: str) -> tuple[str, dict[str, str]]:
    """The text, and the charts that it shows by file name. Their names start with `stem`."""
    printer = _Printer(document, stem)
    title = printer.line([document.title])
    return f"# {title}\n\n{printer.blocks(document.blocks)}\n", printer.pictures


def escaped(text: str) -> str:
    """Text that Markdown shows as it is, on one line."""
    text = _SPECIAL.sub(lambda found: f"\\{found[0]}", text)
    return "".join(_ENTITIES.get(letter, letter) for letter in text)


class _Printer:
    def __init__(self, document: t.Document, stem: str) -> None:
        self.document, self.stem, self.anchors = document, stem, document.anchors()
        self.pictures: dict[str, str] = {}

    def blocks(self, blocks: Iterable[t.Block]) -> str:
        return "\n\n".join(filter(None, map(self.block, blocks)))

    def block(self, block: t.Block) -> str:
        match block:
            case t.Heading(level, parts, anchor):
                text = self.line(parts)
                text = text.replace("#", "\\#") if "#" in t.plain(parts) else text
                return f'{"#" * min(6, level + 1)} <a id="{anchor}"></a>{text}'
            case t.Paragraph(parts):
                return _OPENING.sub(r"\1\\\2", self.line(parts))
            case t.Items(items, start):
                marks = (
                    f"{n}. " if start is not None else "- " for n in itertools.count(start or 0)
                )
                lines = (
                    mark + textwrap.indent(self.blocks(item), " " * len(mark)).lstrip()
                    for item, mark in zip(items, marks, strict=False)
                )
                return "\n".join(lines)
            case t.Quote(blocks):
                return "\n".join(f"> {line}".rstrip() for line in self.blocks(blocks).split("\n"))
            case t.Listing(text, language):
                return _fenced(text, "meth" if language == "meth" else "text")
            case t.Table():
                return self.table(block)
            case t.Equation(box, number):
                label = latex(boxes.word(f"({number})"))
                return _fenced(latex(box) + rf" \qquad {label}" * bool(number), "math")
            case t.Figure(mermaid=mermaid) if mermaid:
                return _fenced(mermaid, "mermaid")
            case t.Figure():
                name = f"{self.stem}-chart-{len(self.pictures) + 1}.svg"
                self.pictures[name] = block.svg
                return f"![{escaped(block.title)}]({quote(name)})"
            case t.Contents():
                headings = self.document.headings()
                links = (self.inline(t.Link(f"#{h.anchor}", [t.plain(h.parts)])) for h in headings)
                pairs = zip(headings, links, strict=True)
                return "\n".join(f"{'  ' * (h.level - 1)}- {link}" for h, link in pairs).lstrip()
        return ""

    def table(self, table: t.Table) -> str:
        header = table.header or [[] for _ in table.rows[0]]
        rows = [[self.line(cell, in_cell=True) for cell in row] for row in (header, *table.rows)]
        rows.insert(1, ["--:" if at in table.right else "---" for at in range(len(header))])
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)

    def line(self, parts: Iterable[t.Inline], in_cell: bool = False) -> str:
        pieces = []
        for is_text, run in itertools.groupby(parts, lambda part: isinstance(part, str)):
            own = list(run)
            pieces += [escaped(t.plain(own))] if is_text else [self.inline(p, in_cell) for p in own]
        return "".join(pieces).strip()

    def inline(self, part: t.Inline, in_cell: bool = False) -> str:
        match part:
            case t.Styled(style, parts):
                text, mark = self.line(parts, in_cell), "**" if style == "strong" else "*"
                is_plain = text[:1].isalnum() and text[-1:].isalnum()
                return f"{mark}{text}{mark}" if is_plain else f"<{style}>{text}</{style}>"
            case t.Code(text):
                if re.search(r"[`|\\\n]|^\s|\s$", text) or not text:
                    return f"<code>{escaped(text)}</code>"
                return f"`{text}`"
            case t.Link(target, parts):
                text = self.line(parts, in_cell)
                is_broken = target.startswith("#") and target[1:] not in self.anchors
                return text if is_broken else f"[{text}]({quote(target, safe='%/:?#&=@+,;~')})"
            case t.Anchor(name):
                return f'<a id="{name}"></a>'
            case t.Math(box):
                return self.symbol(box) or f"$`{latex(box)}`$"
            case t.Break():
                return "<br>"
        return escaped(part)

    def symbol(self, box: boxes.Box) -> str:
        """A lone symbol as text, which can be a link, and spares a page a thousand formulas."""
        match box:
            case boxes.Atom("name" | "word" | "mark" as kind, text):
                return f"<i>{escaped(text)}</i>" if kind == "name" else escaped(text)
            case boxes.Row(parts):
                texts = list(map(self.symbol, parts))
                return "".join(texts) * all(texts)
            case boxes.Script(base, low, high, link):
                texts = [self.symbol(own) if own else " " for own in (base, low, high)]
                found = f"[{texts[0]}](#{link})" if link in self.anchors else texts[0]
                found += f"<sub>{texts[1]}</sub>" if low else ""
                found += f"<sup>{texts[2]}</sup>" if high else ""
                return found * all(texts)
        return ""


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"
