"""Formulas as LaTeX, in the part of it that both GitHub and pandoc read."""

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
_SPLIT = re.compile(f"([{re.escape(''.join(_SPECIAL))}])")
_FENCES = {"{": r"\lbrace ", "}": r"\rbrace ", "|": r"\vert "}


def latex(box: b.Box) -> str:
    """One line of LaTeX."""
    match box:
        case b.Atom("name", text) if len(text) == 1 and text.isalpha():
            return text
        case b.Atom("name" | "word" as kind, text):
            return _text(text, r"\textit" if kind == "name" else r"\text")
        case b.Atom("mark", "−"):
            return "{-}"
        case b.Atom(_, text):
            return "".join(_SIGNS.get(letter, letter) for letter in text)
        case b.Gap(wide):
            return r"\quad " if wide else r"\;"
        case b.Row(parts):
            return "".join(map(latex, parts))
        case b.Over(top, bottom):
            return rf"\frac{{{latex(top)}}}{{{latex(bottom)}}}"
        case b.Script(base, low, high):
            scripts = (f"{mark}{{{latex(own)}}}" for mark, own in (("_", low), ("^", high)) if own)
            return f"{{{latex(base)}}}{''.join(scripts)}" if low or high else latex(base)
        case b.Fenced("√", body):
            return rf"\sqrt{{{latex(body)}}}"
        case b.Fenced(opening, body, closing):
            left, right = (_FENCES.get(fence, fence) for fence in (opening, closing))
            return rf"\left{left}{latex(body)}\right{right}"
        case b.Big(sign, under):
            lines = r"\\".join(map(latex, under))
            lines = rf"\substack{{{lines}}}" if under[1:] else lines
            return (
                rf"\sum_{{{lines}}}" if sign == "∑" else rf"\underset{{{lines}}}{{\text{{{sign}}}}}"
            )
        case b.Stack(stacked, brace):
            cells = ("&".join(rf"\displaystyle {latex(cell)}" for cell in own) for own in stacked)
            inner = r" \\ ".join(cells)
            array = rf"\begin{{array}}{{{'l' * len(stacked[0])}}}{inner}\end{{array}}"
            return rf"\left\lbrace {array}\right." if brace else array
    raise AssertionError(box)


def _text(text: str, command: str) -> str:
    """Special letters stand outside the command, where both readers take them alike."""
    parts = filter(None, _SPLIT.split(" ".join(text.split())))
    return "".join(_SPECIAL.get(part) or f"{command}{{{part}}}" for part in parts)
