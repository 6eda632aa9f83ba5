"""PDF, by way of Typst. The source is all code and string literals, and can read no file."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from methodsl.diagnostics import Diagnostic, listing
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.formats.shared import by_orientation, coloured, leads_on, shares
from methodsl.outputs.documents.maths.typst import string, typst_math

_TEXT_WIDTH, _TEXT_HEIGHT, _POINTS = 470, 560, 0.72
_LONG_WORD = re.compile(r"\S{33,}")


def to_pdf(document: t.Document) -> tuple[bytes, list[Diagnostic]]:
    """The file, and a warning if some letters have no font."""
    printer = _Printer(document)
    runs = (
        f"page(flipped: true, margin: (x: 15mm, y: 20mm), {printer.blocks(run)})"
        if is_wide
        else printer.blocks(run)
        for is_wide, run in by_orientation(document.blocks)
    )
    preamble = (Path(__file__).parent / "preamble.typ").read_text(encoding="utf-8")
    body = _content(runs, "\n")
    source = f"{preamble}\n#whole({string(document.title)}, {string(document.footer)}, {body})"
    return _compiled(source), missing_fonts(source)


def to_png(figure: t.Figure) -> bytes:
    """A picture as pixels, for Word."""
    page = "#set page(width: auto, height: auto, margin: 0pt)"
    image = f'#image(bytes({string(figure.svg)}), format: "svg", width: {figure.width}pt)'
    return _compiled(f"{page}\n{image}", format="png", ppi=200 * min(1, 4000 / figure.height))


def missing_fonts(text: str) -> list[Diagnostic]:
    """A warning that names the letters of a text which no installed font has."""
    lacking = _undrawn(sorted({c for c in text if ord(c) > 0x24F and c.isprintable()}))
    if not lacking:
        return []
    is_chinese = any(0x2E80 <= ord(letter) <= 0xD7FF for letter in lacking)
    font = "Noto Sans CJK" if is_chinese else "the Noto font for that script"
    cause = f"No installed font has the letters {listing(lacking)}, so they print as boxes."
    return [
        Diagnostic("missing-font", cause, None, f"Install {font}, and write it again.", "warning")
    ]


def _undrawn(letters: list[str]) -> list[str]:
    """Typst passes over a missing letter in silence, except when it writes PDF/A."""
    import typst

    try:
        dated = "#set document(date: datetime(year: 2000, month: 1, day: 1))"
        _compiled(f"{dated}\n#{string(' '.join(letters))}", pdf_standards="a-2b")
    except typst.TypstError:
        if len(letters) <= 1:
            return letters
        found = _undrawn(letters[: len(letters) // 2])
        return found if len(found) > 3 else found + _undrawn(letters[len(letters) // 2 :])
    return []


def _compiled(source: str, **options: Any) -> bytes:
    import typst

    with tempfile.TemporaryDirectory() as empty:
        main = Path(empty) / "main.typ"
        main.write_bytes(source.encode())
        made = typst.compile(main, root=Path(empty), **options)
    assert isinstance(made, bytes)
    return made


def _content(codes: Iterable[str], between: str = "") -> str:
    return f"[{between.join(f'#{code};' for code in codes)}]"


def _array(codes: Iterable[str]) -> str:
    return f"({''.join(f'{code}, ' for code in codes)})"


def _breakable(text: str) -> str:
    """A word too long for a cell may break anywhere."""
    return string(_LONG_WORD.sub(lambda found: "\u200b".join(found[0]), text))


class _Printer:
    """Each method gives one Typst expression."""

    def __init__(self, document: t.Document) -> None:
        self.anchors, self.placed = document.anchors(), set[str]()

    def blocks(self, blocks: Sequence[t.Block]) -> str:
        codes = (self.block(one, leads_on(blocks, at)) for at, one in enumerate(blocks))
        return _content(codes, "\n")

    def block(self, block: t.Block, leads: bool) -> str:
        match block:
            case t.Heading(level, parts, anchor):
                return f"[#heading(level: {level}, {self.line(parts)})<{anchor}>]"
            case t.Paragraph(parts):
                return f"block(sticky: {str(leads).lower()}, par({self.line(parts)}))"
            case t.Items(items, start):
                opening = "list(" if start is None else f"enum(start: {start}, "
                return (
                    f"{opening}tight: false, spacing: 0.7em, ..{_array(map(self.blocks, items))})"
                )
            case t.Quote(blocks):
                frame = "width: 100%, inset: 8pt, fill: pale, stroke: (left: 2pt + ink)"
                return f"block({frame}, {self.blocks(blocks)})"
            case t.Listing():
                pieces = (
                    f'text(fill: rgb("{colour or "#000"}"), raw({string(text)}))'
                    for colour, text in coloured(block)
                )
                return f"block(width: 100%, inset: 8pt, fill: pale, {_content(pieces)})"
            case t.Table():
                return self.table(block)
            case t.Equation(box, number):
                label = string(f"({number})" * bool(number))
                return (
                    f"numbered($ {typst_math(box, self.anchors)} $, {label}, {str(leads).lower()})"
                )
            case t.Figure(title, svg, width, height):
                points = width * min(_POINTS, _TEXT_WIDTH / width, _TEXT_HEIGHT / height)
                image = f'bytes({string(svg)}), format: "svg", alt: {string(title)}'
                return f"align(center, image({image}, width: {points:.1f}pt))"
            case t.Contents():
                return "block(outline(title: none, depth: 2, indent: 1.2em))"
        return "none"

    def table(self, table: t.Table) -> str:
        widths = shares(table)
        columns = _array(f"{share:.4f}fr" for share in widths)
        aligns = _array("right" if at in table.right else "left" for at in range(len(widths)))
        header = _array(map(self.line, table.header))
        cells = _array(self.cell(cell) for row in table.rows for cell in row)
        length = sum(len(t.plain(cell)) for row in table.rows for cell in row)
        is_short = length < 1500 and len(table.rows) <= (6 if table.header else 16)
        flags = f"{table.is_wide}, {is_short}".lower()
        return f"tabled({columns}, {aligns}, {header}, {flags}, {cells})"

    def cell(self, parts: list[t.Inline]) -> str:
        content, length = self.line(parts), len(t.plain(parts).strip())
        if not length and any(isinstance(part, t.Math) for part in t.walk(parts)):
            content = f"fitted(box({content}))"
        return f"table.cell(breakable: {str(length > 600).lower()}, {content})"

    def line(self, parts: Iterable[t.Inline]) -> str:
        return _content(map(self.inline, parts))

    def inline(self, part: t.Inline) -> str:
        match part:
            case t.Styled(style, parts):
                return f"{'emph' if style == 'em' else style}({self.line(parts)})"
            case t.Code(text):
                return f"raw({_breakable(text)})"
            case t.Link(target, parts) if not target.startswith("#"):
                return f"link({string(target)}, {self.line(parts)})"
            case t.Link(target, parts):
                is_there = target[1:] in self.anchors
                return f"link(<{target[1:]}>, {self.line(parts)})" if is_there else self.line(parts)
            case t.Anchor(name):
                is_first = name not in self.placed
                self.placed.add(name)
                return f"[#metadata(none)<{name}>]" if is_first else "none"
            case t.Math(box):
                return f"[${typst_math(box, self.anchors)}$]"
            case t.Break():
                return "linebreak()"
        return _breakable(part)
