"""Putting the columns of a scenario table into a project's inputs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from methodsl.diagnostics import Diagnostic, MethodslError
from methodsl.project.scenarios import Varied
from methodsl.runtime.declared import Array
from methodsl.runtime.rows import Rows
from methodsl.runtime.run import Run
from methodsl.runtime.stores import flat_places, row_values


def inputs_of(
    base: Run, varied: Sequence[Varied], picked: Array | slice
) -> tuple[dict[str, Rows], dict[str, Array]]:
    """The given cells of scenarios that state the same columns, and the factors on defaults.

    A value for one cell wins over a value for all, and factors multiply what those come to.
    """
    rows, factors = dict(base.data.rows), dict[str, Array]()
    for own in sorted(varied, key=lambda own: (own.is_factor, own.positions is not None)):
        if not own.present[picked][0]:
            continue
        value, column, old = base.rules.values[own.name], own.values[picked], rows.get(own.name)
        shape = base.shape(value)
        if not own.is_factor:
            rows[own.name] = _replaced(old, shape, own.positions, column)
            continue
        if old is None and value.formula is None:
            cause = f"The project gives no `{own.name}` to multiply."
            mend = "Give the values themselves."
            raise MethodslError(Diagnostic("bad-scenarios", cause, own.span, mend))
        if old is not None:
            rows[own.name] = _multiplied(old, shape, own.positions, column)
        if value.formula is not None:
            table = factors.setdefault(own.name, np.ones((*shape, len(column))))
            table[own.positions or ...] *= column
    return rows, factors


def _replaced(
    old: Rows | None, shape: Sequence[int], cell: tuple[int, ...] | None, column: Array
) -> Rows:
    if not shape:
        return Rows((), column[None, :])
    if cell is None:
        every = np.indices(shape).reshape(len(shape), -1)
        return Rows(tuple(every), np.broadcast_to(column, (every.shape[1], len(column))))
    old = old or Rows(tuple(np.zeros(0, np.intp) for _ in shape), column[:0])
    kept = ~_is_at(old, shape, cell)
    table = np.broadcast_to(row_values(old)[kept], (int(kept.sum()), len(column)))
    return Rows(
        tuple(np.append(at[kept], new) for at, new in zip(old.positions, cell, strict=True)),
        np.concatenate([table, column[None, :]]),
        None if old.faulty is None else np.append(old.faulty[kept], False),
    )


def _multiplied(
    old: Rows, shape: Sequence[int], cell: tuple[int, ...] | None, column: Array
) -> Rows:
    factors = np.where(_is_at(old, shape, cell)[:, None], column, 1.0) if cell else column
    with np.errstate(over="ignore"):  # the equations that read it report that
        return replace(old, values=row_values(old) * factors)


def _is_at(rows: Rows, shape: Sequence[int], cell: tuple[int, ...]) -> Array:
    places = flat_places([at.astype(np.intp) for at in rows.positions], shape)
    return np.asarray(places == np.ravel_multi_index(cell, shape))
