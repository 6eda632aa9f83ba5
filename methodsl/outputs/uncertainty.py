"""An uncertainty analysis as text, as JSON and as a document."""

from __future__ import annotations

import math
from typing import Any

from methodsl.analysis.spreads import Z95, Spread
from methodsl.analysis.uncertainty import Estimate, Uncertainty
from methodsl.diagnostics import listing
from methodsl.engine.cells import cell_name
from methodsl.engine.projects import Prepared
from methodsl.model.interface import Interface
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.markup import clean, text_table
from methodsl.outputs.documents.pictures.charts import histogram, tornado
from methodsl.outputs.numbers import alike, visible_unit
from methodsl.outputs.terminal import table
from methodsl.outputs.wording import edition

_MOST_ROWS, _MOST_BARS = 120, 15


def _sharing(interface: Interface, spread: Spread) -> str:
    """Whether its cells share one error, in words."""
    indexes = interface.values[spread.name].indexes
    own = [index.rpartition(".")[2] for index in spread.over]
    shared = [f"{index.rpartition('.')[2]}s" for index in indexes if index not in spread.over]
    words = [f"independent by {listing(own)}"] if own else []
    words += [f"shared across {listing(shared)}"] if shared else []
    return ", ".join(words) or "one value"


def _method(found: Uncertainty) -> str:
    return f"95% intervals, to first order and from {found.draws:,} draws (seed {found.seed})."


def _results(found: Uncertainty) -> list[list[str]]:
    rows = [["Result", "Unit", "Value", "First order", "%", "Draws from", "to"]]
    if (more := len(found.estimates) - _MOST_ROWS) > 0:
        rows.append([f"… {more:,} more, which --json gives", *[""] * 6])
    for own in found.estimates[-_MOST_ROWS:]:
        half = Z95 * own.sd if math.isfinite(own.sd) else None
        value, low, high, reach = alike([own.value, *own.interval, half], 5)
        share = f"±{half / abs(own.value):.1%}" if own.value and half is not None else ""
        name, unit = cell_name(own.name, own.members), visible_unit(own.unit)
        rows.append([name, unit, value, f"±{reach}", share, low, high])
    return rows


def _inputs(interface: Interface, found: Uncertainty) -> list[list[str]]:
    last = found.estimates[-1]
    share = f"Share in {cell_name(last.name, last.members)}"
    rows = [["Value", "Uncertainty", "Distribution", "Errors", share]]
    for own in sorted(found.spreads, key=lambda own: -last.shares.get(own.name, 0)):
        share = f"{last.shares[own.name]:.1%}" if own.name in last.shares else "–"
        rows.append([own.name, own.written, own.distribution, _sharing(interface, own), share])
    return rows


def uncertainty_text(prepared: Prepared, found: Uncertainty) -> str:
    """For a terminal."""
    heading = table([[prepared.name], [_method(found)]])
    results = table(_results(found), range(2, 7))
    return "\n\n".join([heading, results, table(_inputs(prepared.interface, found), [4])])


def uncertainty_document(prepared: Prepared, found: Uncertainty) -> t.Document:
    """The tables, and the two charts of the last result."""
    last, title = found.estimates[-1], clean(f"Uncertainty: {prepared.name}")
    name, unit = clean(cell_name(last.name, last.members)), visible_unit(last.unit)
    ends = {own.name: own.ends for own in found.spreads}
    swings = {
        own: (ends[own][0] * last.parts[own], ends[own][1] * last.parts[own])
        for own in list(last.shares)[:_MOST_BARS]
    }
    marks = dict(zip(("2.5%", "97.5%"), last.interval, strict=True))
    warnings = (
        t.Quote([t.Paragraph([clean(own.message.replace("`", ""))])]) for own in found.diagnostics
    )
    blocks: list[t.Block] = [
        t.Paragraph([clean(f"{edition(prepared.interface)}. {_method(found)}")]),
        *warnings,
    ]
    parts: dict[str, t.Block] = {
        f"What moves {name}, to first order": tornado(
            f"Tornado chart of {name}", unit, last.value, swings
        ),
        f"The draws of {name}": histogram(f"Histogram of {name}", unit, last.draws.tolist(), marks),
        "The uncertain values": text_table(_inputs(prepared.interface, found), [4]),
        "All results": text_table(_results(found), range(2, 7)),
    }
    for count, (heading, block) in enumerate(parts.items()):
        blocks += [t.Heading(1, [heading], f"part-{count}"), block]
    return t.Document(title, title, blocks)


def uncertainty_json(interface: Interface, found: Uncertainty) -> dict[str, Any]:
    """The form that `--json` prints."""
    inputs = [
        {
            "name": own.name,
            "distribution": own.distribution,
            "sd": own.sd,
            "relative": own.is_relative,
            "independent_by": own.over,
            "errors": _sharing(interface, own),
        }
        for own in found.spreads
    ]
    estimates = list(map(_estimate, found.estimates))
    return {"draws": found.draws, "seed": found.seed, "inputs": inputs, "estimates": estimates}


def _estimate(own: Estimate) -> dict[str, Any]:
    first = dict(zip(("sd", "low", "high"), (own.sd, *own.first_order), strict=True))
    drawn = (float(own.draws.mean()), float(own.draws.std()), *own.interval)
    return {
        "name": own.name,
        "members": own.members,
        "unit": own.unit,
        "value": own.value,
        "first_order": first | {"shares": own.shares} if math.isfinite(own.sd) else None,
        "monte_carlo": dict(zip(("mean", "sd", "low", "high"), drawn, strict=True)),
    }
