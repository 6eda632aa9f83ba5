"""Formulas as LaTeX, for GitHub and for pandoc."""

from __future__ import annotations

import re

from methodsl.outputs.documents.maths import boxes as b

_SIGNS = {"−": "-", "×": r"\times ", "≤": r"\le ", "≥": r"\ge ", "≠": r"\ne ", "∈": r"\in "}
_SIGNS |= {"<": r"\lt ", ">": r"\gt ", ",": "{,}"}
_SPECIAL = {letter: f"\\{letter}" for letter in "#%&_{}"} | {
    "$": r"\$",
    "\\": r"\backslash ",
    "^": r"\hat{\ }",
    "~": r"\sim ",
    "|": r"\vert ",
    "<": r"{\lt}",
    ">": r"{\gt}",
    "`": r"\text{‘}",
}
_IN_TEXT = {letter: f"\\{letter}" for letter in "#%&_{}$"}
_IN_TEXT |= {"\\": r"\textbackslash ", "^": r"\textasciicircum ", "~": r"\textasciitilde "}
_SPLIT = re.compile(f"([{re.escape(''.join(_SPECIAL))}])")
_FENCES = {"{": r"\lbrace ", "}": r"\rbrace ", "|": r"\vert "}


def latex(whole: b.Box, *, for_pandoc: bool = False) -> str:
    """One line of LaTeX."""

    def code(box: b.Box) -> str:
        match box:
            case b.Atom("name", text) if len(text) == 1 and text.isalpha():
                return text
            case b.Atom("name" | "word" as kind, text):
                return _text(text, r"\textit" if kind == "name" else r"\text", for_pandoc)
            case b.Atom("mark", "−"):
                return "{-}"
            case b.Atom(_, text):
                return "".join(_SIGNS.get(letter, letter) for letter in text)
            case b.Gap(wide) if for_pandoc:  # LibreOffice drops a space, and then lacks an operand
                return "\\text{\N{EM SPACE}}" if wide else r"\text{ }"
            case b.Gap(wide):
                return r"\quad " if wide else r"\;"
            case b.Row(parts):
                return "".join(map(code, parts))
            case b.Over(top, bottom):
                return rf"\frac{{{code(top)}}}{{{code(bottom)}}}"
            case b.Script(base, low, high):
                scripts = (
                    f"{mark}{{{code(own)}}}" for mark, own in (("_", low), ("^", high)) if own
                )
                return f"{{{code(base)}}}{''.join(scripts)}" if low or high else code(base)
            case b.Fenced("√", body):
                return rf"\sqrt{{{code(body)}}}"
            case b.Fenced(opening, body, closing):
                left, right = (_FENCES.get(fence, fence) for fence in (opening, closing))
                return rf"\left{left}{code(body)}\right{right}"
            case b.Big(sign, under):
                lines = r"\\".join(map(code, under))
                lines = rf"\substack{{{lines}}}" if under[1:] else lines
                return (
                    rf"\sum_{{{lines}}}"
                    if sign == "∑"
                    else rf"\underset{{{lines}}}{{\text{{{sign}}}}}"
                )
            case b.Stack(stacked, brace):
                cells = (
                    "&".join(rf"\displaystyle {code(cell)}" for cell in own) for own in stacked
                )
                inner = r" \\ ".join(cells)
                array = rf"\begin{{array}}{{{'l' * len(stacked[0])}}}{inner}\end{{array}}"
                return rf"\left\lbrace {array}\right." if brace else array
        raise AssertionError(box)

    return code(whole)


def _text(text: str, command: str, for_pandoc: bool) -> str:
    """GitHub reads no escapes inside the command. LibreOffice garbles what stands outside it."""
    text = " ".join(text.split())
    if for_pandoc:
        return f"{command}{{{''.join(_IN_TEXT.get(letter, letter) for letter in text)}}}"
    parts = filter(None, _SPLIT.split(text))
    return "".join(_SPECIAL.get(part) or f"{command}{{{part}}}" for part in parts)
