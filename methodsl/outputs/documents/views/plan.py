"""The monitoring plan: a table for each value that is fixed or monitored, and a schedule."""

from __future__ import annotations

from pathlib import Path
from types import SimpleNamespace as View
from typing import get_args

from methodsl.engine.cells import cell_value
from methodsl.engine.needs import needs_of
from methodsl.engine.projects import Prepared
from methodsl.model import expr as e
from methodsl.model.dependencies import reached, readers_of
from methodsl.model.interface import Interval, Value
from methodsl.model.methodology import Methodology
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.markup import clean
from methodsl.outputs.documents.templating import Anchors, fill
from methodsl.outputs.documents.views.projects import Stated, methodology_view, project_view
from methodsl.outputs.documents.views.terms import Glossary, Term, in_row_order
from methodsl.outputs.numbers import shown, visible_unit, with_unit
from methodsl.outputs.wording import edition, one_line

_OWN_HEADINGS = {
    "equipment": ("meter", "meters", "equipment"),
    "qa_qc": ("calibration", "qa/qc", "qa_qc", "qa qc", "qaqc"),
    "method": ("method",),
    "data_source": ("source", "data_source", "data source"),
    "frequency": ("frequency",),
    "comment": ("comment", "note"),
}


def plan_document(
    model: Methodology, prepared: Prepared | None, templates: Path | None = None
) -> t.Document:
    """With a project, only what its options need, with its values and its own words."""
    anchors, needs = Anchors(), needs_of(model, prepared, final=True)
    glossary = Glossary(model, lambda name: anchors.name(name, f"def {name}"))
    plan = _Plan(glossary, prepared, needs.values)
    values = [model.values[name] for name in needs.values if not model.values[name].bound]
    fixed = [v for v in values if v.kind in ("parameter", "constant") and v.name not in model.units]
    numbered = [v.name for v in values if v.kind == "equation" and v.monitoring and v.monitoring.id]
    records = [
        name
        for name in needs.records
        if not (held := model.records[name].refers_to)
        or set(held) & {*needs.values, *needs.indexes}
    ]
    lists = [name for name in needs.indexes if model.indexes[name].monitoring]
    names = [*(v.name for v in values if v.kind == "monitored"), *numbered, *records, *lists]
    monitored = [plan.form(term) for term in in_row_order(list(map(glossary.term, names)))]
    for form in monitored:
        form.is_sure = not prepared or form.term.name.text in needs.sure or not form.is_input
    given = {
        "methodology": methodology_view(model),
        "project": project_view(prepared) if prepared else None,
        "sections": [
            View(title=title, text=[t.Paragraph([own]) for own in clean(text).split("\n\n")])
            for title, text in (prepared.project.plan if prepared else {}).items()
        ],
        "choices": [plan.form(glossary.term(v.name)) for v in fixed if v.type.kind != "number"],
        "fixed": [plan.form(glossary.term(v.name)) for v in fixed if v.type.kind == "number"],
        "monitored": monitored,
        "schedule": _schedule(monitored),
    }
    footer = f"Monitoring plan: {prepared.name if prepared else edition(model)}"
    return fill("plan.md.jinja", given, footer, templates)


class _Plan:
    def __init__(
        self, glossary: Glossary, prepared: Prepared | None, needed: tuple[str, ...]
    ) -> None:
        self.glossary, self.model = glossary, glossary.model
        self.stated = Stated(prepared) if prepared else None
        self.reading = prepared.reading if prepared else None
        formulas = self.model.formulas
        self.readers = readers_of({name: formulas[name] for name in needed if name in formulas})

    def form(self, term: Term) -> View:
        """The methodology's words for each row of the form, and after them the project's."""
        name = term.name.text
        value = self.model.values.get(name)
        own = dict(self.reading.monitoring.get(name, {})) if self.reading else {}
        rows: dict[str, list[t.Inline]] = {}
        for key, headings in _OWN_HEADINGS.items():
            rows[key] = [text] if (text := one_line(getattr(term.monitoring, key))) else []
            for heading in [heading for heading in own if heading.lower() in headings]:
                rows[key] += [t.Break()] * bool(rows[key])
                rows[key] += [t.Styled("em", [f"{heading.capitalize()}:"]), f" {own.pop(heading)}"]
        responsible = next((own.pop(h) for h in list(own) if h.lower() == "responsible"), "")
        kept = (one_line(term.monitoring.archive), one_line(term.monitoring.retention))
        return View(
            term=term,
            is_input=bool(value and value.is_input),
            applied=self._applied(term, value) if value else "",
            origin=self._origin(value) if value else "",
            purpose=one_line(term.monitoring.purpose) or self._purpose(name),
            archiving=". ".join(text.rstrip(".") for text in kept if text),
            cited=self.reading.evidence.get(name, "") if self.reading else "",
            responsible=responsible,
            others=[View(heading=key.capitalize(), text=text) for key, text in own.items()],
            **rows,
        )

    def _applied(self, term: Term, value: Value) -> str:
        if self.stated and (text := self.stated.text(value)):
            return text
        formula = e.unconverted(self.model.formulas.get(value.name))
        default = term.default
        if isinstance(formula, e.Lookup):
            default = "; ".join(_row_text(row, value.type.unit) for row in formula.rows)
        elif formula and value.kind == "constant" and default.startswith("computed"):
            default = self.model.written[value.name]
        elif self.stated and formula and default.startswith("computed") and not value.indexes:
            cell = cell_value(self.stated.run, value.name)
            default = default if cell is None else with_unit(cell, value.type.unit)
        if default:
            return default if value.kind == "constant" else f"Default: {default}"
        return term.absent or ("To be stated" if value.kind == "parameter" else "")

    def _origin(self, value: Value) -> str:
        """Where a fixed value comes from, if nobody says more."""
        if value.kind == "monitored":
            return ""
        is_stated = self.reading is not None and value.name in self.reading.data.rows
        is_default = value.name in self.model.formulas and not is_stated
        return "The methodology" if is_default else "The project"

    def _purpose(self, name: str) -> list[t.Inline]:
        """The results and the conditions that a value reaches."""
        found = reached([name], lambda own: self.readers.get(own, ()))
        results = [own for own in self.model.results if own in found and own != name]
        kinds = {self.model.values[own].kind for own in found if own in self.model.values}
        parts: list[t.Inline] = []
        for own in results:
            parts += [", " if parts else "Calculation of ", self.glossary.refer(own)]
        if kinds & {"require", "decision"}:
            return [*parts, "; eligibility"] if parts else ["Eligibility"]
        return parts or ["A cross-check"] * ("warn" in kinds)


def _row_text(row: e.Row, unit: str) -> str:
    """One row of a look-up table: `wood, dry: 0.02 1/year`."""
    if isinstance(row.value, e.Number):
        cell = f"{float(row.value.value):.12g} {visible_unit(unit)}".rstrip()
    else:
        cell = shown(row.value.value)
    keys = ", ".join(key or "any other" for key in row.keys)
    return f"{keys}: {cell}" if keys else cell


def _schedule(monitored: list[View]) -> list[View]:
    """The rows by how often they are recorded, the most frequent first."""
    order = get_args(Interval)
    groups: dict[str, list[View]] = {}
    for form in monitored:
        if not form.term.held_by:
            when = one_line(form.term.monitoring.frequency) or "Not laid down"
            groups.setdefault(when[:1].upper() + when[1:], []).append(form)

    def rank(when: str) -> int:
        interval = groups[when][0].term.monitoring.interval
        return -1 if when.startswith("Continuous") else order.index(interval) if interval else 99

    return [View(when=when, forms=groups[when]) for when in sorted(groups, key=rank)]
