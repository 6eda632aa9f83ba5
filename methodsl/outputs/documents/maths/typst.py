"""Formulas as Typst. All text goes in as string literals, which Typst never evaluates."""

from __future__ import annotations

from collections.abc import Container

from methodsl.outputs.documents.maths import boxes as b


def string(text: str) -> str:
    """A string literal."""
    letters = (f"\\u{{{ord(c):x}}}" if c in '\\"' or not c.isprintable() else c for c in text)
    return f'"{"".join(letters)}"'


def typst_math(box: b.Box, anchors: Container[str]) -> str:
    """What stands between two `$`. It uses the functions `named` and `worded` of the preamble."""

    def code(part: b.Box) -> str:
        match part:
            case b.Atom("name", text):
                return f"#named({string(text)});"
            case b.Atom("word" | "number", text):
                return f"#worded({string(text)});"
            case b.Atom("mark", text):
                return f'class("normal", \\{text})'
            case b.Atom(_, text):
                return f'class("{"binary" if text in "+−×" else "relation"}", \\{text})'
            case b.Gap(wide):
                return "#h(1em);" if wide else "#h(0.28em);"
            case b.Row(parts):
                return "".join(map(code, parts))  # a space beside a text would be printed
            case b.Over(top, bottom):
                return f"frac({code(top)}, {code(bottom)})"
            case b.Script(base, low, high, link):
                inner = f"#link(<{link}>, ${code(base)}$);" if link in anchors else code(base)
                scripts = "".join(
                    f", {at}: {code(s)}" for at, s in (("br", low), ("tr", high)) if s
                )
                return f"attach({inner}{scripts})" if scripts else inner
            case b.Fenced("√", body):
                return f"sqrt({code(body)})"
            case b.Fenced(opening, body, closing):
                return f"lr(\\{opening}{code(body)}\\{closing})"
            case b.Big(sign, under):
                operator = "sum" if sign == "∑" else f"op(#worded({string(sign)}))"
                lines = "; ".join(f"script({code(line)})" for line in under)
                lines = f"mat(delim: #none, align: #center, row-gap: #0.3em, {lines})"
                lines = lines if under[1:] else code(under[0])
                return f"attach(limits({operator}), b: {lines})"
            case b.Stack(stacked, brace):
                rows = "; ".join(", ".join(f"display({code(c)})" for c in own) for own in stacked)
                return f"""mat(delim: {'#("{", none)' if brace else "#none"}, {rows})"""
        raise AssertionError(part)

    return code(box)
