"""Word, by way of pandoc, which is handed its own tree and so parses none of the users' text."""

from __future__ import annotations

import base64
import json
import re
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from methodsl.diagnostics import Diagnostic, MethodslError
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.formats import word_styles
from methodsl.outputs.documents.formats.pdf import missing_fonts, to_png
from methodsl.outputs.documents.formats.shared import by_orientation, leads_on, shares
from methodsl.outputs.documents.maths import boxes as b
from methodsl.outputs.documents.maths.latex import latex

Node = dict[str, Any]
_PLAIN: list[Any] = ["", [], []]
_TEXT_WIDTH, _TEXT_HEIGHT, _INCHES = 6.2, 8.6, 0.01


def to_word(document: t.Document, reference: Path | None) -> tuple[bytes, list[Diagnostic]]:
    """The file, in the styles of `reference`; and a warning if a picture's letters have no font."""
    printer, blocks = _Printer(document), []
    runs = list(by_orientation(document.blocks))
    for count, (is_wide, run) in enumerate(runs):
        blocks += printer.blocks(run)
        if is_wide or count < len(runs) - 1:
            blocks.append(_node("RawBlock", "openxml", word_styles.section_end(is_wide)))
    meta = {"title": {"t": "MetaInlines", "c": _words(document.title)}}
    tree = {"pandoc-api-version": [1, 23, 1], "meta": meta, "blocks": blocks}
    styles = word_styles.reference(reference, _pandoc("--print-default-data-file=reference.docx"))
    with tempfile.TemporaryDirectory() as folder:
        own = Path(folder) / "reference.docx"
        own.write_bytes(styles)
        options = "--from=json", "--to=docx", "--output=-", "--fail-if-warnings"
        made = _pandoc(*options, f"--reference-doc={own}", given=json.dumps(tree))
    pictures = "".join(one.svg for one in document.blocks if isinstance(one, t.Figure))
    footer = None if reference else document.footer
    return word_styles.finish(made, footer), missing_fonts(pictures)


def _pandoc(*options: str, given: str = "") -> bytes:
    import pypandoc

    command = [pypandoc.get_pandoc_path(), *options]
    done = subprocess.run(command, input=given.encode(), capture_output=True, check=False)
    if done.returncode:
        cause = f"Pandoc could not write the document: {done.stderr.decode(errors='replace')[:500]}"
        raise MethodslError(Diagnostic("pandoc-failed", cause, mend="Write it as .html or .pdf."))
    return done.stdout


def _node(kind: str, *content: Any) -> Node:
    if not content:
        return {"t": kind}
    return {"t": kind, "c": content[0] if len(content) == 1 else list(content)}


def _words(text: str) -> list[Node]:
    parts = filter(None, re.split("( )", text))
    return [_node("Str", part) if part.strip() else _node("Space") for part in parts]


def _styled(style: str, inlines: list[Node]) -> Node:
    return _node("Div", ["", [], [["custom-style", style]]], [_node("Para", inlines)])


def _field(kind: str, code: str = "") -> Node:
    run = f'<w:r><w:instrText xml:space="preserve">{code}</w:instrText></w:r>' * bool(code)
    return _node("RawInline", "openxml", f'{run}<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>')


def _table(
    style: str, columns: list[tuple[str, float]], head: list[list[Node]], rows: list[list[Node]]
) -> Node:
    def cells(row: list[Node]) -> list[Any]:
        return [_PLAIN, [[_PLAIN, _node("AlignDefault"), 1, 1, [cell]] for cell in row]]

    specs = [[_node(align), _node("ColWidth", share)] for align, share in columns]
    body = [[_PLAIN, 0, [], list(map(cells, rows))]]
    marks = ["", [], [["custom-style", style]]]
    return _node(
        "Table", marks, [None, []], specs, [_PLAIN, list(map(cells, head))], body, [_PLAIN, []]
    )


class _Printer:
    def __init__(self, document: t.Document) -> None:
        self.document, self.anchors = document, document.anchors()

    def blocks(self, blocks: Sequence[t.Block]) -> list[Node]:
        return [n for at, one in enumerate(blocks) for n in self.block(one, leads_on(blocks, at))]

    def block(self, block: t.Block, leads: bool) -> list[Node]:
        match block:
            case t.Heading(level, parts, anchor):
                return [_node("Header", level, [anchor, [], []], self.line(parts))]
            case t.Paragraph(parts):
                return [
                    _styled("Lead", self.line(parts)) if leads else _node("Para", self.line(parts))
                ]
            case t.Items(items, None):
                return [_node("BulletList", list(map(self.blocks, items)))]
            case t.Items(items, start):
                style = [start, _node("Decimal"), _node("Period")]
                return [_node("OrderedList", style, list(map(self.blocks, items)))]
            case t.Quote(blocks):
                return [_node("BlockQuote", self.blocks(blocks))]
            case t.Listing(text):
                return [_node("CodeBlock", _PLAIN, text)]
            case t.Table():
                return [self.table(block)]
            case t.Equation(box, number):
                math = _styled(
                    "Equation", [_node("Math", _node("DisplayMath"), latex(box, for_pandoc=True))]
                )
                label = _styled("Equation Number", _words(f"({number})" * bool(number)))
                columns = [("AlignDefault", 0.9), ("AlignDefault", 0.1)]
                return [_table("EquationTable", columns, [], [[math, label]])]
            case t.Figure(title, _, width, height):
                inches = width * min(_INCHES, _TEXT_WIDTH / width, _TEXT_HEIGHT / height)
                address = f"data:image/png;base64,{base64.b64encode(to_png(block)).decode()}"
                size = ["", [], [["width", f"{inches:.2f}in"]]]
                return [_styled("Picture", [_node("Image", size, _words(title), [address, ""])])]
            case t.Contents():
                return self.contents()
        return []

    def contents(self) -> list[Node]:
        """A field that is filled in already. Updating it in Word adds the page numbers."""
        headings = self.document.headings()
        lines = [self.line([t.Link(f"#{h.anchor}", [t.plain(h.parts)])]) for h in headings]
        if lines:
            lines[0][:0] = [_field("begin"), _field("separate", r' TOC \o "1-2" \h \z \u ')]
            lines[-1].append(_field("end"))
        return [_styled(f"toc {h.level}", line) for h, line in zip(headings, lines, strict=True)]

    def table(self, table: t.Table) -> Node:
        def cells(row: list[list[t.Inline]]) -> list[Node]:
            found = []
            for at, cell in enumerate(row):
                style = "Table Number" if at in table.right else "Table Text"
                is_label = row is table.header or not (table.header or at)
                cell = cell or ["\N{NO-BREAK SPACE}"]  # an empty paragraph would lose its style
                parts = [t.Styled("strong", cell)] if is_label else cell
                found.append(
                    _styled("Wide Table Text" if table.is_wide else style, self.line(parts))
                )
            return found

        columns = [("AlignDefault", share) for share in shares(table, 1.12)]
        head = [cells(table.header)] if table.header else []
        return _table("DataTable", columns, head, list(map(cells, table.rows)))

    def line(self, parts: Iterable[t.Inline]) -> list[Node]:
        return [node for part in parts for node in self.inline(part)]

    def inline(self, part: t.Inline) -> list[Node]:
        match part:
            case t.Styled(style, parts):
                return [_node("Emph" if style == "em" else "Strong", self.line(parts))]
            case t.Code(text):
                return [_node("Code", _PLAIN, text)]
            case t.Link(target, parts):
                has_math = any(isinstance(own, t.Math) for own in parts)
                if has_math or (target.startswith("#") and target[1:] not in self.anchors):
                    return self.line(parts)
                return [_node("Link", _PLAIN, self.line(parts), [target, ""])]
            case t.Anchor(name):
                return [_node("Span", [name, [], []], [])]
            case t.Math(box):
                return self.running(box)
            case t.Break():
                return [_node("LineBreak")]
        return _words(part)

    def running(self, box: b.Box) -> list[Node]:
        """A formula within a line as ordinary text, which wraps in a cell and can be a link."""
        match box:
            case b.Atom("name", text):
                return [_node("Emph", _words(text))]
            case b.Atom(kind, text):
                return _words(f" {text} " if kind == "sign" else text)
            case b.Gap():
                return _words(" ")
            case b.Row(parts):
                return [node for part in parts for node in self.running(part)]
            case b.Script(base, low, high, link):
                found = self.running(base)
                if link in self.anchors:
                    found = [_node("Link", _PLAIN, found, [f"#{link}", ""])]
                scripts = ("Subscript", low), ("Superscript", high)
                return found + [_node(kind, self.running(own)) for kind, own in scripts if own]
            case b.Fenced(opening, body, closing) if closing:
                return [*_words(opening), *self.running(body), *_words(closing)]
            case b.Big(sign, under):
                below = self.running(b.listed(list(under), spaced=True))
                return [*_words(f"{sign}["), *below, *_words("] ")]
            case b.Stack(lines, brace=False):
                return self.running(b.Row(tuple(cell for line in lines for cell in line)))
        return [_node("Math", _node("InlineMath"), latex(box, for_pandoc=True))]
