"""Formulas as MathML Core, which every current browser draws."""

from __future__ import annotations

from collections.abc import Container
from html import escape

from methodsl.outputs.documents.maths import boxes as b


def mathml(box: b.Box, anchors: Container[str], display: bool = False) -> str:
    """A `math` element. A symbol links to its definition if that is among the `anchors`."""

    def element(part: b.Box, link: str = "") -> str:
        match part:
            case b.Atom("name", text):
                # Browsers follow no link on a MathML element, but they do follow one inside it.
                inner = f'<a href="#{link}">{escape(text)}</a>' if link in anchors else escape(text)
                return f'<mi mathvariant="normal">{inner}</mi>'
            case b.Atom("mark", text):
                return f'<mo lspace="0" rspace="0">{escape(text)}</mo>'
            case b.Atom("sign", text):
                return f'<mo form="infix">{escape(text)}</mo>'
            case b.Atom(kind, text):
                tag = "mn" if kind == "number" else "mtext"
                return f"<{tag}>{escape(text)}</{tag}>"
            case b.Gap(wide):
                return f'<mspace width="{1 if wide else 0.28}em"></mspace>'
            case b.Row():
                return f"<mrow>{''.join(map(element, _flat(part)))}</mrow>"
            case b.Over(top, bottom):
                return f"<mfrac>{element(top)}{element(bottom)}</mfrac>"
            case b.Script(base, low, high, own):
                tag = f"m{'sub' * bool(low)}{'sup' * bool(high)}"
                inner = element(base, own) + "".join(element(s) for s in (low, high) if s)
                return f"<{tag}>{inner}</{tag}>" if low or high else inner
            case b.Fenced("√", body):
                return f"<msqrt>{element(body)}</msqrt>"
            case b.Fenced(opening, body, closing):
                return f"<mrow><mo>{opening}</mo>{element(body)}<mo>{closing}</mo></mrow>"
            case b.Big(sign, under):
                lines = "".join(f"<mtr><mtd>{element(line)}</mtd></mtr>" for line in under)
                lines = (
                    f'<mtable class="under">{lines}</mtable>' if under[1:] else element(under[0])
                )
                operator = f'<mo movablelimits="false" lspace="0" rspace="0.17em">{sign}</mo>'
                return f"<munder>{operator}{lines}</munder>"
            case b.Stack(stacked, brace):
                cells = ("".join(f"<mtd>{element(c)}</mtd>" for c in own) for own in stacked)
                lines = "".join(f"<mtr>{own}</mtr>" for own in cells)
                table = f'<mtable displaystyle="true">{lines}</mtable>'
                return f'<mrow class="cases">{table}</mrow>' if brace else table
        raise AssertionError(part)

    return f"""<math{' display="block"' * display}>{element(box)}</math>"""


def _flat(box: b.Box) -> list[b.Box]:
    """A row within a row would be spaced as one operator, if it held just a sign and a word."""
    return [own for part in box.parts for own in _flat(part)] if isinstance(box, b.Row) else [box]
