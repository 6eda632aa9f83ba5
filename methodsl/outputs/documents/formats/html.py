"""One HTML file that loads nothing and runs nothing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.formats.shared import by_orientation, coloured, leads_on, shares
from methodsl.outputs.documents.maths.boxes import width
from methodsl.outputs.documents.maths.mathml import mathml

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def to_html(document: t.Document, policy: str = POLICY, script: str = "") -> str:
    """The page. Only the live preview has a `script`, and a `policy` that lets it run."""
    printer = _Printer(document)
    style = (Path(__file__).parent / "page.css").read_text(encoding="utf-8")
    parts = (
        f'<div class="wide">\n{printer.blocks(run)}\n</div>' if is_wide else printer.blocks(run)
        for is_wide, run in by_orientation(document.blocks)
    )
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,">\n<title>{escape(document.title)}</title>',
            f"<style>\n{style}</style>\n</head>\n<body>\n<main>\n<h1>{escape(document.title)}</h1>",
            *parts,
            f"<footer>{escape(document.footer)}</footer>\n</main>",
            *[f"<script>{script}</script>"] * bool(script),
            "</body>\n</html>\n",
        ]
    )


class _Printer:
    def __init__(self, document: t.Document) -> None:
        self.document, self.anchors = document, document.anchors()

    def blocks(self, blocks: Sequence[t.Block]) -> str:
        return "\n".join(self.block(one, leads_on(blocks, at)) for at, one in enumerate(blocks))

    def block(self, block: t.Block, leads: bool) -> str:
        match block:
            case t.Heading(level, parts, anchor):
                tag = f"h{min(6, level + 1)}"
                return f'<{tag} id="{anchor}">{self.line(parts)}</{tag}>'
            case t.Paragraph(parts):
                return f"""<p{' class="lead"' * leads}>{self.line(parts)}</p>"""
            case t.Items(items, start):
                lines = "".join(f"<li>{self.blocks(item)}</li>" for item in items)
                return f"<ul>{lines}</ul>" if start is None else f'<ol start="{start}">{lines}</ol>'
            case t.Quote(blocks):
                return f"<blockquote>{self.blocks(blocks)}</blockquote>"
            case t.Listing():
                pieces = (
                    f'<span style="color:{colour}">{escape(text)}</span>'
                    if colour
                    else escape(text)
                    for colour, text in coloured(block)
                )
                return f'<pre class="{escape(block.language)}">{"".join(pieces)}</pre>'
            case t.Table():
                return self.table(block)
            case t.Equation(box, number):
                label = f"<span>({escape(number)})</span>" * bool(number)
                formula = mathml(box, self.anchors, display=True)
                formula = f'<div style="--digits:{width(box):.0f}">{formula}</div>'
                return f'<div class="equation">{formula}{label}</div>'
            case t.Figure():
                return f"<figure>{block.svg}</figure>"
            case t.Folded(summary, blocks):
                opening = f"<details><summary>{self.line(summary)}</summary>"
                return f"{opening}{self.blocks(blocks)}</details>"
            case t.Contents():
                links = (
                    f'<a class="level-{h.level}" href="#{h.anchor}">{escape(t.plain(h.parts))}</a>'
                    for h in self.document.headings()
                )
                return f"<nav>{''.join(links)}</nav>"

    def table(self, table: t.Table) -> str:
        """On a phone, each row of a table with much text becomes a card, labelled by the header."""
        longest = max(sum(len(t.plain(cell)) for cell in row) for row in table.rows)
        is_cards = len(table.header) > 3 and longest > 70
        widths = [width(part.box) for part in t.walk([table]) if isinstance(part, t.Math)]
        is_stacked = table.header and not table.right and max(widths, default=0) > 12
        kind = "cards" if is_cards else "stacked" if is_stacked else "plain"
        rows = []
        for row in filter(None, [table.header, *table.rows]):
            cells = []
            for at, cell in enumerate(row):
                tag = "th" if row is table.header or not (table.header or at) else "td"
                more = ' class="right"' * (at in table.right)
                if is_cards and tag == "td":
                    more += f' data-label="{escape(t.plain(table.header[at]))}"'
                cells.append(f"<{tag}{more}>{self.line(cell)}</{tag}>")
            rows.append(f"<tr>{''.join(cells)}</tr>\n")
        head = f"<thead>{rows.pop(0)}</thead>" if table.header else ""
        columns = "".join(f'<col style="width:{share:.0%}">' for share in shares(table))
        body = f"<colgroup>{columns}</colgroup>{head}<tbody>{''.join(rows)}</tbody>"
        return f'<div class="table"><table class="{kind}">{body}</table></div>'

    def line(self, parts: Iterable[t.Inline]) -> str:
        return "".join(map(self.inline, parts)).strip()

    def inline(self, part: t.Inline) -> str:
        match part:
            case t.Styled(style, parts):
                return f"<{style}>{self.line(parts)}</{style}>"
            case t.Code(text):
                return f"<code>{escape(text)}</code>"
            case t.Link(target, parts):
                has_own = any(isinstance(own, t.Math) for own in parts)
                if has_own or (target.startswith("#") and target[1:] not in self.anchors):
                    return self.line(parts)
                return f'<a href="{escape(target)}">{self.line(parts)}</a>'
            case t.Anchor(name):
                return f'<a id="{name}"></a>'
            case t.Math(box):
                return mathml(box, self.anchors)
            case t.Break():
                return "<br>"
        return escape(part)
