"""The outline: sections, and the declarations under each."""

from __future__ import annotations

from lsprotocol import types
from lsprotocol.types import SymbolKind as Kind

from methodsl.check.declarations import name_of
from methodsl.editor.lsp.page import Page
from methodsl.syntax.tree import Declaration

_KINDS = {
    **dict.fromkeys(("methodology", "use"), Kind.Module),
    **dict.fromkeys(("section", "subsection"), Kind.Namespace),
    **dict.fromkeys(("unit", "substance"), Kind.TypeParameter),
    **dict.fromkeys(("parameter", "monitored", "record", "bind"), Kind.Field),
    **dict.fromkeys(("require", "warn", "decision", "step"), Kind.Boolean),
    "index": Kind.Enum,
    "constant": Kind.Constant,
    "equation": Kind.Function,
    "table": Kind.Array,
    "example": Kind.Event,
}
_LEVELS = {"section": 1, "subsection": 2}


def outline(page: Page) -> list[types.DocumentSymbol]:
    """A section's range covers all that it holds, so that the editor can show where one is."""
    top: list[types.DocumentSymbol] = []
    headings: list[tuple[int, types.DocumentSymbol]] = []
    for found in page.source.declarations:
        if found.keyword == "unknown" or not found.name.text.strip():
            continue
        symbol, level = _symbol(page, found), _LEVELS.get(found.keyword)
        headings = [heading for heading in headings if level is None or heading[0] < level]
        for _, heading in headings:
            heading.range = types.Range(heading.range.start, symbol.range.end)
        if headings:
            headings[-1][1].children = [*(headings[-1][1].children or ()), symbol]
        else:
            top.append(symbol)
        if level:
            headings.append((level, symbol))
    return top


def _symbol(page: Page, found: Declaration) -> types.DocumentSymbol:
    name = name_of(found)
    return types.DocumentSymbol(
        name=name.text,
        kind=_KINDS.get(found.keyword, Kind.Object),
        detail=page.text_of(found.type.span) if found.type else found.keyword,
        range=page.range(found.span),
        selection_range=page.range(name.span),
        children=[_symbol(page, part) for part in found.parts if part.name.text],
    )
