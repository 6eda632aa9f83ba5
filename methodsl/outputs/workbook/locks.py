"""What is written as values cannot follow its inputs, so changing one of those gives an error."""

from __future__ import annotations

from collections.abc import Sequence

from methodsl.model.dependencies import behind
from methodsl.outputs.workbook.formulas import NA, number, text
from methodsl.outputs.workbook.layout import MISSING, Column
from methodsl.outputs.workbook.tables import Tables


def lock_inputs(
    tables: Tables, frozen: Sequence[str], formulas: dict[Column, list[str]]
) -> Column | None:
    """Watch the inputs behind the `frozen` values. Gives the cell that counts their changes."""
    names = behind(tables.model.formulas, frozen)
    watches = [_watch(tables, name, formulas) for name in tables.stated if name in names]
    if not watches:
        return None
    about = "How many cells marked DO NOT CHANGE were changed. Unless 0, there are no results."
    sheet = tables.layout.over("Calculation", [])
    total = sheet.add("locked inputs: changed", about=about, compute=lambda: [0])
    formulas[total] = ["+".join(f"SUM({watch.whole(sheet)})" for watch in watches)]
    return total


def _watch(tables: Tables, name: str, formulas: dict[Column, list[str]]) -> Column:
    """A column with 1 for each cell of an input that was changed, which then has no value."""
    stated, used = tables.stated[name], tables.columns[name]
    stated.about = f"DO NOT CHANGE: a table of values rests on it. {stated.about}"
    about = "1 where the input differs from what the values were computed from"
    watch = used.sheet.add(f"{name}: changed", about=about, compute=lambda: [0] * len(used.values))
    formulas[watch] = [
        f"IF({_is_still(stated.cell(row, None), old)},0,1)" for row, old in enumerate(stated.values)
    ]
    formulas[used] = [
        f"IF({watch.cell(row, used.sheet)}=0,{formula},{NA})"
        for row, formula in enumerate(formulas.get(used, ()))
    ]
    return watch


def _is_still(cell: str, old: float | str | None) -> str:
    if old == MISSING:
        return f"ISNA({cell})"
    if isinstance(old, float):
        return f"AND(ISNUMBER({cell}),{cell}={number(old)})"  # an empty cell is equal to 0
    return f"EXACT({cell},{text(old or '')})"
