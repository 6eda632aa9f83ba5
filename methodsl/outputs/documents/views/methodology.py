"""The methodology as a standards body would publish it, with what it uses as annexes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace as View

from methodsl.engine.examples import ExampleReport
from methodsl.model.methodology import Entry, Methodology
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.templating import Anchors, fill, letter
from methodsl.outputs.documents.views.entries import Entries, is_displayed
from methodsl.outputs.documents.views.terms import Glossary, Term, in_row_order, prefix_of
from methodsl.outputs.documents.views.used import used_models
from methodsl.outputs.wording import edition, one_line

_COLUMNS = {
    "monitoring": {
        "data_type": "Data type",
        "obtained": "Measured, calculated or estimated",
        "needed_for": "Needed for",
        "frequency": "Recording frequency",
        "proportion": "Share monitored",
        "archive": "Archive",
        "retention": "Kept for",
        "comment": "Comment",
    },
    "methods": {
        "data_source": "Source of data",
        "method": "Method",
        "equipment": "Equipment",
        "purpose": "Purpose",
    },
    "quality": {
        "uncertainty_level": "Uncertainty",
        "qa_planned": "QA/QC planned?",
        "qa_qc": "Procedures, or why there are none",
    },
}


def methodology_document(
    model: Methodology,
    examples: ExampleReport,
    templates: Path | None = None,
    *,
    live: bool = False,
) -> t.Document:
    """If it is `live`, the results of the examples also stand beside the equations."""
    files = [*(use.file for use in model.uses.values()), *model.sources]
    used = used_models(model, (file for file in files if file != model.file))
    anchors, letters = Anchors(), {path: letter(count) for count, path in enumerate(used)}
    annexes = [_Part(own, anchors, letters, None).view() for own in used.values()]
    main = _Part(model, anchors, letters, examples, live).view()
    given = {"methodology": main, "annexes": annexes}
    return fill("methodology.md.jinja", given, edition(model), templates)


def equation_numbers(model: Methodology, annex: str = "") -> dict[str, str]:
    """The original's numbers. The other equations count on by themselves, as S1, S2 if need be."""
    values = (model.values[name] for entry in model.outline for name in _values_of(model, entry))
    shown = [value for value in values if is_displayed(value, model.formulas.get(value.name))]
    own = {value.name: "" if value.bound else value.number for value in shown}
    mark, counter = "S" * any(own.values()), itertools.count(1)
    lead = f"{annex}." * bool(annex)
    return {name: lead + (number or f"{mark}{next(counter)}") for name, number in own.items()}


def _values_of(model: Methodology, entry: Entry) -> list[str]:
    """The value that an entry declares, or the inputs that a `use` binds."""
    if entry.kind != "use":
        return [str(entry.key)] if entry.kind == "value" else []
    bound = (v for v in model.values.values() if v.bound and v.span.file == model.file)
    return [value.name for value in bound if value.name.startswith(f"{entry.key}.")]


class _Part:
    """The methodology itself, or one annex. An annex has no `examples`.

    `letters` has the letter of each annex, by the resolved path of its file.
    """

    def __init__(
        self,
        model: Methodology,
        anchors: Anchors,
        letters: dict[Path, str],
        examples: ExampleReport | None,
        live: bool = False,
    ) -> None:
        self.model, self.anchors, self.examples, self.live = model, anchors, examples, live
        self.letter = letters.get(Path(model.file).resolve(), "")
        self.annexes = {name: letters[Path(use.file).resolve()] for name, use in model.uses.items()}
        self.numbers = equation_numbers(model, self.letter)
        self.glossary = Glossary(model, self._anchor)
        self.entries = Entries(self.glossary, self.numbers, self.letter)

    def _anchor(self, name: str) -> str:
        annex = self.letter
        if name in self.annexes:
            annex, name = self.annexes[name], ""
        elif (prefix := prefix_of(self.model, name)) and name not in self.numbers:
            annex, name = self.annexes[prefix], name.removeprefix(f"{prefix}.")
        return self.anchors.name((annex, name), f"def {annex} {name}")

    def view(self) -> View:
        model = self.model
        notes = self.entries.noted("The whole", model.notes)
        text: list[Entry] = []
        late: list[Entry] = []  # chapters of examples alone, which follow the tables
        for chapter in self._chapters():
            if {one.kind for one in chapter} == {"section", "example"}:
                late += chapter
            else:
                text += chapter
        numbers = (own.removeprefix(f"{self.letter}.") for own in self.numbers.values())
        entries = list(self._entries(text))
        rows = [term for term in self._terms("value", "record", "index") if term.is_row]
        return View(
            id=model.id,
            title=model.title,
            version=model.version,
            description=one_line(model.description),
            source=one_line(model.source),
            letter=self.letter,
            anchor=t.Anchor(self._anchor("")),
            own_notes=notes,
            has_added_equations=any(number.startswith("S") for number in numbers),
            entries=entries,
            indexes=self._listed(self._terms("index")),
            constants=self._listed(self._terms("constant")),
            parameters=self._listed(self._terms("parameter")),
            monitored=self._listed(self._terms("monitored", "record")),
            units=[model.units[str(one.key)] for one in model.outline if one.kind == "unit"],
            **{name: _table(in_row_order(rows), columns) for name, columns in _COLUMNS.items()},
            examples=list(self._entries(late)) if self.examples else [],
            notes=self.entries.notes,
            symbols=self._symbols(),
        )

    def _chapters(self) -> Iterator[list[Entry]]:
        """The outline by chapter. What comes before the author's first heading gets ours."""
        chapters: list[list[Entry]] = [[]]
        for entry in self.model.outline:
            if entry.kind == "section" and self.model.sections[int(entry.key)].level == 1:
                chapters.append([])
            chapters[-1].append(entry)
        groups: dict[str, list[Entry]] = {
            "Applicability": [],
            "Equations": [],
            "Worked examples": [],
        }
        for entry in chapters[0]:
            kind = self._kind(entry)
            if kind == "example":
                groups["Worked examples"].append(entry)
            elif kind in ("require", "decision"):
                groups["Applicability"].append(entry)
            elif kind in ("section", "table", "use", "warn") or entry.key in self.numbers:
                groups["Equations"].append(entry)
        yield from ([Entry(kind="section", key=key), *own] for key, own in groups.items() if own)
        yield from chapters[1:]

    def _kind(self, entry: Entry) -> str:
        return self.model.values[str(entry.key)].kind if entry.kind == "value" else entry.kind

    def _entries(self, outline: Iterable[Entry]) -> Iterator[View]:
        model, entries = self.model, self.entries
        shown = (
            entry
            for entry in outline
            if self._kind(entry) in ("section", "table", "use", "require", "warn", "decision")
            or entry.key in self.numbers
            or (entry.kind == "example" and self.examples)
        )
        for kind, run in itertools.groupby(shown, self._kind):
            if kind in ("require", "warn"):
                rows = [entries.condition(model.values[str(entry.key)]) for entry in run]
                yield View(kind=f"{kind}s", rows=rows)
                continue
            for entry in run:
                yield from self._views(kind, entry)

    def _views(self, kind: str, entry: Entry) -> Iterator[View]:
        model, key = self.model, entry.key
        if kind == "section":
            yield self._section(key)
        elif kind == "table":
            yield self.entries.table(model.tables[int(key)])
        elif kind == "example" and self.examples:
            yield self.entries.example(model.examples[int(key)], self.examples.examples[int(key)])
        elif kind == "decision":
            yield self.entries.decision(model.values[str(key)])
        else:
            if kind == "use":
                yield self._use(str(key))
            yield from map(self._equation, _values_of(model, entry))

    def _section(self, key: str | int) -> View:
        if isinstance(key, str):
            return View(kind="section", title=key, level=1, text=[], source="", notes=[])
        own = self.model.sections[key]
        return View(
            kind="section",
            title=own.title,
            level=own.level,
            text=self.glossary.prose(own.text, own.level + bool(self.letter) + 1),
            source=one_line(own.source),
            notes=self.entries.noted(own.title, own.notes),
        )

    def _equation(self, name: str) -> View:
        examples = self.examples.examples if self.examples and self.live else ()
        trials = [
            (one.title, own) for one in examples for own in one.expectations if own.name == name
        ]
        return self.entries.equation(self.model.values[name], trials)

    def _use(self, name: str) -> View:
        use = self.model.uses[name]
        return View(
            kind="use",
            prefix=name,
            id=use.id,
            title=use.title,
            version=use.version,
            description=one_line(use.description),
            annex=t.Link(f"#{self._anchor(name)}", [f"Annex {self.annexes[name]}"]),
            source=one_line(use.source),
            notes=self.entries.noted(use.id, use.notes),
        )

    def _terms(self, *kinds: str) -> list[Term]:
        entries = (e for e in self.model.outline if e.kind in kinds or self._kind(e) in kinds)
        return [self.glossary.term(str(entry.key)) for entry in entries]

    def _listed(self, terms: list[Term]) -> list[View]:
        """Rows that define what has no equation, which is where its notes are referred to too."""
        rows = []
        for term in terms:
            is_defined = term.name.text in self.numbers
            notes = [] if is_defined else self.entries.noted(term.symbol, term.notes)
            rows.append(View(term=term, anchor="" if is_defined else term.anchor, notes=notes))
        return rows

    def _symbols(self) -> list[View]:
        kinds = {"parameter": "Parameter", "monitored": "Monitored", "constant": "Constant"}
        found = []
        for term in self._terms(*kinds, "equation"):
            value = self.model.values[term.name.text]
            words = kinds.get(value.kind) or f"Equation {self.numbers[value.name]}"
            place = t.Link(f"#{term.anchor.name}", [words])
            found.append(((value.symbol or value.name).casefold(), View(term=term, place=place)))
        return [view for _, view in sorted(found, key=lambda pair: pair[0])]


def _table(terms: list[Term], columns: dict[str, str]) -> View:
    """Those of the columns that some row fills, and the rows that have something to show."""
    used = {key: title for key, title in columns.items() if any(_cell(one, key) for one in terms)}
    rows = [View(term=term, cells=[_cell(term, key) for key in used]) for term in terms]
    is_main = "frequency" in columns
    return View(
        columns=list(used.values()), rows=[row for row in rows if is_main or any(row.cells)]
    )


def _cell(term: Term, key: str) -> str:
    return one_line(getattr(term.monitoring, key))
