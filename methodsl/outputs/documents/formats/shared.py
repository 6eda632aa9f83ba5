"""Decisions about layout that more than one format makes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.maths import boxes

_COLOURS = {"Keyword": "#8a2f8f", "Literal": "#2c6e3b", "Comment": "#66777f", "Name": ""}
_COLOURS |= {"Type": "#1f6f8f", "Attribute": "#8a5a00", "Builtin": "#1f6f8f", "Number": "#a3362a"}
_PADDING = 2.6


def shares(table: t.Table, letter_size: float = 1) -> list[float]:
    """Each column's share of the width: room for its longest word, then the rest by its text."""
    room = (184 if table.is_wide else 102) / letter_size
    columns = list(zip(*filter(None, [table.header, *table.rows]), strict=True))
    if not table.header and len(columns) == 2:
        return [0.27, 0.73]
    sizes = [[_sizes(cell) for cell in column] for column in columns]
    least = [min(max(word for word, _ in own), 36) + _PADDING for own in sizes]
    if len(columns) <= 3:  # so that the many small tables line up; a column of numbers stays narrow
        least = [own if own < 8 and len(table.rows) > 8 else max(own, 19) for own in least]
    texts = [[whole for _, whole in own[bool(table.header) :]] for own in sizes]
    most = [max(low, max(own) + _PADDING) for low, own in zip(least, texts, strict=True)]
    found, wants = list(least), [(sum(own) / len(own) + max(own) / 4) ** 0.8 + 0.1 for own in texts]
    while (spare := room - sum(found)) > 0.5:
        open_ = [at for at, own in enumerate(found) if own < most[at]]
        if not open_:
            found[most.index(max(most))] += spare * (max(most) > 30)
            break
        for at in open_:
            found[at] = min(most[at], found[at] + spare * wants[at] / sum(wants[n] for n in open_))
    return [own / sum(found) for own in found]


def _sizes(cell: list[t.Inline]) -> tuple[float, float]:
    """The width of a cell's longest word, and of all of it."""
    text = t.plain(cell)
    fixed = [boxes.width(part.box) for part in t.walk(cell) if isinstance(part, t.Math)]
    codes = [1.15 * len(part.text) for part in t.walk(cell) if isinstance(part, t.Code)]
    words = [
        1.1 * boxes.text_width(word) if word.isascii() else min(len(word), 12)
        for word in text.split()
    ]
    return max([1, *fixed, *codes, *words]), 1.05 * boxes.text_width(text) + sum(fixed)


def leads_on(blocks: Sequence[t.Block], at: int) -> bool:
    """Whether a block introduces the one after it, and so must stay on its page."""
    own, after = blocks[at], blocks[at + 1 : at + 2]
    if isinstance(own, t.Equation):
        return any(isinstance(one, t.Table) for one in after)
    is_short = isinstance(own, t.Paragraph) and len(t.plain(own.parts)) < 400
    return is_short and any(isinstance(one, t.Table | t.Equation | t.Figure) for one in after)


def by_orientation(blocks: Sequence[t.Block]) -> Iterator[tuple[bool, list[t.Block]]]:
    """Runs of blocks, and whether each lies on its side. A heading goes with its wide table."""
    wide = [isinstance(block, t.Table) and block.is_wide for block in blocks]
    for at in reversed(range(len(blocks) - 1)):
        is_lead = isinstance(blocks[at], t.Heading) or leads_on(blocks, at)
        wide[at] = wide[at] or (wide[at + 1] and is_lead)
    for is_wide, run in itertools.groupby(zip(wide, blocks, strict=True), lambda pair: pair[0]):
        yield is_wide, [block for _, block in run]


def coloured(listing: t.Listing) -> list[tuple[str, str]]:
    """A listing in pieces, each with its colour or none. Only .meth is coloured."""
    if listing.language != "meth":
        return [("", listing.text)]
    from methodsl.syntax.highlight import MethLexer

    tokens = MethLexer(ensurenl=False, stripnl=False).get_tokens(listing.text)
    pieces = [
        (next((_COLOURS[k] for k in kind[::-1] if k in _COLOURS), ""), s) for kind, s in tokens
    ]
    runs = itertools.groupby(pieces, lambda piece: piece[0])
    return [(colour, "".join(text for _, text in run)) for colour, run in runs]
