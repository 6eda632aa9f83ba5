"""Running a methodology's examples."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from methodsl.diagnostics import Diagnostic, MethodslError, Span, has_errors
from methodsl.engine.cells import Positions, cell_mask, cell_name, cell_value, find_members
from methodsl.engine.conditions import conditions_of
from methodsl.engine.coverage import Way, unreached
from methodsl.engine.diagnosing import diagnose
from methodsl.engine.loading import Evaluator, compile_model
from methodsl.model.methodology import Example, Expectation, Methodology
from methodsl.project import Converter, read_example
from methodsl.project.figures import read_figure
from methodsl.project.typed import Refusal
from methodsl.runtime.arrays import ALL, NONE, Mask, join
from methodsl.runtime.findings import findings_of, given_out_of_range
from methodsl.runtime.periods import Calendar
from methodsl.runtime.phrases import cell_in_words
from methodsl.runtime.run import Run
from methodsl.runtime.traces import Trace
from methodsl.runtime.verdicts import Assessment, assess


@dataclass(frozen=True)
class Expected:
    """One `expect` line: the value that it `name`s, what it says, and what was `found`."""

    name: str
    text: str
    found: str
    passed: bool
    span: Span


@dataclass(frozen=True)
class ExampleResult:
    """One example. `diagnostics` says why it did not pass."""

    title: str
    expectations: tuple[Expected, ...]
    diagnostics: tuple[Diagnostic, ...]

    @property
    def passed(self) -> bool:
        """Whether all that it expects came true."""
        return not has_errors(self.diagnostics)


@dataclass(frozen=True)
class ExampleReport:
    """All the examples of a file, and the cases and decision outcomes that none of them reaches."""

    examples: tuple[ExampleResult, ...]
    unreached: tuple[Diagnostic, ...]

    @property
    def passed(self) -> bool:
        """Whether every example passed."""
        return all(example.passed for example in self.examples)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The failures, then what is not reached."""
        failures = dict.fromkeys(d for example in self.examples for d in example.diagnostics)
        return (*failures, *self.unreached)

    def to_json(self) -> list[dict[str, Any]]:
        """The examples, as `test --json` prints them."""
        return [{"title": one.title, "passed": one.passed} for one in self.examples]


def run_examples(model: Methodology) -> ExampleReport:
    """Run each example of a checked methodology."""
    evaluator, taken = compile_model(model), set[Way]()
    results = tuple(_Trial(evaluator, example, taken).result() for example in model.examples)
    passed = all(result.passed for result in results)  # a failed example reaches too little
    return ExampleReport(results, tuple(unreached(model, taken) if passed else ()))


class _Trial:
    """One example. The ways that its expectations rest on are added to `taken`."""

    def __init__(self, evaluator: Evaluator, example: Example, taken: set[Way]) -> None:
        self.interface, self.example, self.taken = evaluator.interface, example, taken
        self.reading = read_example(
            self.interface,
            Calendar(example.first, example.last, example.year_starts),
            example.statements,
            example.grids,
            frozenset(example.evidence),
        )
        self.run = Run(evaluator.rules, self.reading.data)
        self.cells: dict[str, Mask] = {}

    def result(self) -> ExampleResult:
        """Values come first, since the conditions that guard them then apply to the verdict."""
        outcomes: dict[int, Expected] = {}
        faults: list[Diagnostic] = []
        numbered = enumerate(self.example.expectations)
        for count, expectation in sorted(numbered, key=lambda pair: pair[1].kind != "value"):
            text, found, passed = _as_written(expectation), "an error", False
            try:
                found, passed = self.judge(expectation)
                if not passed:
                    cause = f'The example "{self.example.title}" expects {text}, but finds {found}.'
                    mend = "Correct the methodology or the example, whichever is wrong."
                    faults.append(Diagnostic("example-failed", cause, expectation.span, mend))
            except MethodslError as error:
                faults += error.diagnostics
            except Refusal as refusal:
                faults.append(refusal.at(expectation.span))
            outcomes[count] = Expected(expectation.name, text, found, passed, expectation.span)
        if not outcomes:
            faults += self.errors({}, self.example.span)
        expectations = tuple(outcomes[count] for count in sorted(outcomes))
        return ExampleResult(self.example.title, expectations, tuple(dict.fromkeys(faults)))

    def errors(self, roots: Mapping[str, Mask], span: Span) -> list[Diagnostic]:
        """What stands in the way of computing these cells."""
        for name in roots:
            self.run.compute(name)
        trace = Trace(self.run, roots)
        self.taken |= trace.taken
        findings = [*given_out_of_range(self.run), *findings_of(trace)]
        found = diagnose(self.interface, self.reading, findings, trace.needs, span)
        return [fault for fault in found if fault.severity == "error"]

    def insist(self, roots: Mapping[str, Mask], span: Span) -> None:
        if faults := self.errors(roots, span):
            raise MethodslError(*faults)

    @functools.cached_property
    def assessment(self) -> Assessment:
        return assess(self.run, also=self.cells)

    def judge(self, expectation: Expectation) -> tuple[str, bool]:
        kind, name, span = expectation.kind, expectation.name, expectation.span
        if kind == "value":
            self.insist({}, span)
            positions = find_members(self.run, name, expectation.members, span)
            mask = cell_mask(self.run, name, positions)
            self.insist({name: mask}, span)
            self.cells[name] = join(self.cells.get(name, NONE), mask)
            return self.compare(expectation, positions)
        if kind == "error":
            roots = {name: ALL}
            if not name:
                roots = dict(self.assessment.conditions)
                results = () if self.assessment.rejected.any() else self.interface.results
                roots |= dict.fromkeys(results, ALL)
            said = [fault.message for fault in self.errors(roots, span)]
            wanted = [message for message in said if expectation.text in message]
            return f"this error: {(wanted or said)[0]}" if said else "no error", bool(wanted)
        if kind.endswith("warning"):
            return self.warning(expectation)
        conditions = conditions_of(self.interface, self.assessment)
        failed = {c.name: self.assessment.conditions[c.name] for c in conditions if c.met is False}
        errors = self.errors(self.assessment.conditions, span)
        if errors and (not failed or has_errors(self.reading.diagnostics)):
            raise MethodslError(*errors)
        found = f"not eligible, by {', '.join(failed)}" if failed else "eligible"
        if kind == "eligible":
            return found, not failed
        return found, name in failed if name else bool(failed)

    def warning(self, expectation: Expectation) -> tuple[str, bool]:
        name, checks = expectation.name, self.assessment.checks
        given = [
            finding.code
            for finding in self.assessment.findings
            if finding.name == name and finding.severity in ("warning", "note")
        ]
        is_given = bool(set(given) - {"not-checked"})
        applies = {name: checks.needs[name]} if name in checks.needs else {}
        if is_given:
            self.taken |= Trace(self.run, applies).taken
        self.insist({} if is_given else applies, expectation.span)
        return "that warning" if is_given else "none", is_given == (expectation.kind == "warning")

    def compare(self, expectation: Expectation, positions: Positions) -> tuple[str, bool]:
        value, converter = self.interface.values[expectation.name], Converter(self.interface)
        declared = self.run.rules.values[value.name]
        cell = cell_value(self.run, value.name, positions)
        if not isinstance(cell, float):
            members = {index: self.run.labels(index) for index in [value.type.index] if index}
            word = converter.read(value, expectation.text, expectation.span, members=members)
            found = str(cell).lower() if isinstance(cell, bool) else str(cell)
            return found, found == cell_in_words(self.run, declared, word)
        text, within = expectation.text, expectation.within
        figure = read_figure(converter, value, text, within, needs_unit=False)
        return cell_in_words(self.run, declared, cell), figure.fits(cell)


def _as_written(expectation: Expectation) -> str:
    kind, name = expectation.kind, expectation.name
    if kind == "value":
        within = f" within {expectation.within}" * bool(expectation.within)
        return f"{cell_name(name, expectation.members)} = {expectation.text}{within}"
    words: Sequence[str] = [kind, name, f'"{expectation.text}"' * (kind == "error")]
    return " ".join(filter(None, words))
