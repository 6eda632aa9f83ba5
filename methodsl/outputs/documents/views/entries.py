"""The entries of a methodology's text: equations, conditions, decisions, tables and examples."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from types import SimpleNamespace as View

from methodsl.engine.examples import ExampleResult, Expected
from methodsl.model import expr as e
from methodsl.model.given import Grid
from methodsl.model.interface import Declared, Value
from methodsl.model.methodology import Example, Expectation, Table
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.markup import clean
from methodsl.outputs.documents.maths import boxes as b
from methodsl.outputs.documents.maths.formulas import UNDEFINED, ratio
from methodsl.outputs.documents.pictures.flowchart import flowchart
from methodsl.outputs.documents.views.terms import Glossary, index_words
from methodsl.outputs.wording import one_line

_TEST = 42
_NUMBER = re.compile(r"[-−+]?[\d.,_]+(e[-+]?\d+)?\s*%?|")


def is_displayed(value: Value, formula: e.Expr | None) -> bool:
    """Whether a value has an equation of its own, rather than a number in a table."""
    formula = e.unconverted(formula)
    is_plain = formula is None or isinstance(formula, e.Number | e.Fixed | e.Lookup)
    return value.kind == "equation" or (
        not is_plain and (value.is_input or value.kind == "constant")
    )


class Entries:
    """`numbers` has the number of each equation. Notes are gathered in `notes` as they are met."""

    def __init__(self, glossary: Glossary, numbers: dict[str, str], letter: str) -> None:
        self.glossary, self.model = glossary, glossary.model
        self.numbers, self.letter = numbers, letter
        self.notes: list[View] = []

    def noted(self, about: t.Inline, notes: Sequence[str]) -> list[t.Inline]:
        """Links to these notes, which are on `about`."""
        links: list[t.Inline] = []
        for text in notes:
            number = f"{self.letter}{'.' * bool(self.letter)}{len(self.notes) + 1}"
            anchor = t.Anchor(f"note-{number.lower().replace('.', '-')}")
            words = self.glossary.prose(text, 3)
            self.notes.append(View(number=number, anchor=anchor, about=about, text=words))
            links.append(t.Link(f"#{anchor.name}", [f"note {number}"]))
        return links

    def _common(self, declared: Declared) -> dict[str, object]:
        return {
            "term": self.glossary.term(declared.name),
            "source": one_line(declared.source),
            "notes": self.noted(self.glossary.refer(declared.name), declared.notes),
        }

    def equation(self, value: Value, trials: Sequence[tuple[str, Expected]]) -> View:
        """`trials` are what the examples expect of it, which only the live preview shows."""
        formula, head = self.model.formulas[value.name], self.glossary.head(value)
        box = self.glossary.definition(value, head, formula)
        return View(
            kind="equation",
            is_default=value.is_input,
            equation=t.Equation(box, self.numbers.get(value.name, "")),
            where=list(self._where(value, head, formula)),
            written=t.Folded(["As written"], [t.Listing(self._written(value), "meth")]),
            trials=[View(title=title, **vars(expected)) for title, expected in trials],
            **self._common(value),
        )

    def _written(self, value: Value) -> str:
        first, *rest = self.model.sources[value.span.file].split("\n")[value.span.line - 1 :]
        if value.bound:
            return clean(self.model.written[value.name])
        below = itertools.takewhile(lambda line: line[:1] in ("", " ", "\t"), rest)
        return clean("\n".join([first, *below]).rstrip())

    def _where(self, value: Value, head: b.Box, formula: e.Expr) -> Iterator[View]:
        def line(box: b.Box, meaning: object, unit: str = "") -> View:
            return View(symbol=t.Math(box), meaning=meaning, unit=unit)

        own = self.glossary.term(value.name)
        yield line(head, own.description, own.unit)
        parts = list(e.walk(formula))
        refs = {part.name: part for part in reversed(parts) if isinstance(part, e.Ref)}
        for name in e.names_in(formula):
            if name != value.name:
                term = self.glossary.term(name)
                yield line(self.glossary.formula(refs[name]), self._meaning(name), term.unit)
        variables = dict(zip(value.variables, value.indexes, strict=False))
        variables |= {part.name: part.index for part in parts if isinstance(part, e.Var)}
        for word, index in variables.items():
            yield line(b.Atom("name", word), index_words(self.model, index))
        changes = (part for part in parts if isinstance(part, e.Convert))
        for factor, offset, old, new in dict.fromkeys(
            (own.factor, own.offset, own.from_unit, own.to_unit) for own in changes
        ):
            if factor != 1 or offset:
                number = ratio(factor if factor != 1 else abs(offset))
                units = (own.replace(" * ", " × ") or "a plain number" for own in (old, new))
                yield line(number, f"Converts {' to '.join(units)}")
        for message in dict.fromkeys(part.message for part in parts if isinstance(part, e.Fail)):
            yield line(UNDEFINED, message)

    def _meaning(self, name: str) -> list[t.Inline]:
        term, value = self.glossary.term(name), self.model.values.get(name)
        words: list[t.Inline] = [term.description or term.name]
        if name in self.numbers:
            link = t.Link(
                f"#{term.anchor.name}", [f"equation\N{NO-BREAK SPACE}{self.numbers[name]}"]
            )
            return [*words, " (", link, ")"]
        if value and term.default:
            is_said = value.kind == "constant" or term.default.startswith(("from ", "computed "))
            return [*words, f" ({'default ' * (not is_said)}{term.default})"]
        return words

    def condition(self, value: Value) -> View:
        """A `require` or a `warn`."""
        return View(
            test=t.Math(self.glossary.formula(self.model.formulas[value.name], _TEST)),
            guards=list(map(self.glossary.refer, value.guards)),
            **self._common(value),
        )

    def decision(self, value: Value) -> View:
        """A decision, and the test behind each of its questions."""
        common, steps = self._common(value), []
        for name in value.steps:
            formula = self.model.formulas[name]
            assert isinstance(formula, e.Cases)
            test = t.Math(self.glossary.formula(formula.cases[0].condition, _TEST))
            steps.append(View(test=test, **self._common(self.model.values[name])))
        return View(kind="decision", flowchart=flowchart(self.model, value), steps=steps, **common)

    def table(self, table: Table) -> View:
        """A look-up table."""
        return View(
            kind="table",
            title=table.title,
            description=one_line(table.description),
            source=one_line(table.source),
            notes=self.noted(table.title, table.notes),
            table=self.grid(table.grid),
            terms=[self.glossary.term(name) for name in dict.fromkeys(table.columns)],
        )

    def grid(self, grid: Grid) -> t.Table:
        """A table of the source, with symbols for the names in its header."""
        header: list[list[t.Inline]] = []
        for cell in grid.header:
            name = re.match(r"[\w.]*", cell.text)
            assert name is not None
            rest = clean(cell.text[name.end() :]).replace('["', " [").replace('"', "")
            is_value = name[0] in self.model.values
            header.append([self.glossary.refer(name[0]), rest] if is_value else [clean(cell.text)])
        columns = range(len(header))
        right = [n for n in columns if all(_NUMBER.fullmatch(row[n].text) for row in grid.rows)]
        rows: list[list[list[t.Inline]]] = [[[clean(c.text)] for c in row] for row in grid.rows]
        return t.Table(header, rows or [[[] for _ in columns]], [n for n in right if n])

    def example(self, example: Example, result: ExampleResult) -> View:
        """An example. What it takes over from another is left to that one."""
        base = next((one for one in self.model.examples if one.title == example.like), None)
        statements = example.statements[len(base.statements) if base else 0 :]
        expectations = zip(example.expectations, result.expectations, strict=True)
        return View(
            kind="example",
            title=example.title[:1].upper() + example.title[1:],
            description=one_line(example.description),
            source=one_line(example.source),
            like=example.like,
            period=f"{example.first} to {example.last}",
            given=[[self._cell(one.name, one.members), f" = {one.text}"] for one in statements],
            tables=list(map(self.grid, example.grids[len(base.grids) if base else 0 :])),
            results=[
                View(
                    of=self._cell(own.name, own.members) if own.name else "The project",
                    expected=_expected(own),
                    computed=found.found.replace("that warning", "warning"),
                    passed=found.passed,
                )
                for own, found in expectations
            ],
        )

    def _cell(self, name: str, members: Sequence[str]) -> t.Inline:
        if name in self.model.values and members:
            return t.Math(self.glossary.symbol(name, [b.word(clean(own)) for own in members]))
        is_known = name in self.model.values and not name.endswith(".evidence")
        return self.glossary.refer(name) if is_known else t.Code(name.removesuffix(".evidence"))


def _expected(expectation: Expectation) -> str:
    if expectation.kind == "error":
        return f"an error that says “{expectation.text}”"
    within = f" within {expectation.within}" * bool(expectation.within)
    return expectation.text + within if expectation.kind == "value" else expectation.kind
