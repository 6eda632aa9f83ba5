"""A declaration's printed symbol."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from methodsl.outputs.documents.maths import boxes as b

_GREEK = {
    name: unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('mbda', 'mda')}")
    for name in (
        *("alpha", "beta", "gamma", "delta", "epsilon", "eta", "theta", "kappa", "lambda", "mu"),
        *("pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    )
} | {"Delta": "Δ"}
_SCRIPTED = re.compile(r"([^_^{}]+)(?:_(\{[^{}]+\}|[^_^{}]+))?(?:\^(\{[^{}]+\}|[^_^{}]+))?")


def symbol(
    name: str, written: str = "", prefix: str = "", members: Sequence[b.Box] = (), link: str = ""
) -> b.Box:
    """`EF_OM` is EF with the subscript OM, but a name in words, as `lagoon_depth`, stays whole.

    `written` is the author's own symbol. The prefix of a used methodology is a superscript.
    """
    head, _, rest = name.partition("_")
    base, low, high = name, "", ""
    if found := _SCRIPTED.fullmatch(written):
        base, low, high = ((part or "").strip("{}") for part in found.groups())
    elif written:
        base = written
    elif head and (len(head) == 1 or not head.islower() or head in _GREEK):
        base, low = head, rest.replace("_", ",")
    lows = [b.word(low)] * bool(low) + list(members)
    highs: list[b.Box] = [b.word(text) for text in (high, prefix) if text]
    return b.Script(
        b.Atom("name", _GREEK.get(base.lstrip("\\"), base)),
        b.listed(lows) if lows else None,
        b.listed(highs) if highs else None,
        link,
    )


def number(text: str) -> b.Box:
    """A number as typed, with commas from five digits on, and a power of ten for its exponent."""
    digits, _, exponent = text.replace("_", "").lower().lstrip("-−+").partition("e")
    whole, point, rest = digits.partition(".")
    if len(whole) > 4 and whole.isdecimal():
        whole = f"{int(whole):,}"
    parts: list[b.Box] = [b.Atom("number", whole + point + rest)]
    if exponent:
        power = b.Script(b.Atom("number", "10"), None, number(str(int(exponent.replace("−", "-")))))
        parts = [power] if digits == "1" else [*parts, b.Atom("sign", "×"), power]
    return b.row(*[b.Atom("mark", "−")] * text.startswith(("-", "−")), *parts)
