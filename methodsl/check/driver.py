"""The passes, in order."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from methodsl import files
from methodsl.check import assembly, cycles, declarations, formulas, lints, uses, vocabulary
from methodsl.check.context import Context
from methodsl.check.examples import read_examples
from methodsl.check.prose import check_prose, read_charts
from methodsl.check.tables import read_tables
from methodsl.diagnostics import Diagnostic, MethodslError, has_errors
from methodsl.model.methodology import Methodology
from methodsl.syntax import parse

STACK_FRAMES = 6000
"""Enough for the passes, and the generator, to recurse through the deepest formula allowed."""

Reader = Callable[[Path], str]


@dataclass(frozen=True)
class Checked:
    """A file's model, which is None if there is an error, and what the checker learnt of it."""

    model: Methodology | None
    diagnostics: tuple[Diagnostic, ...]
    context: Context | None = None

    def unwrap(self) -> Methodology:
        """The model. Raises `MethodslError` if there is none."""
        if self.model is None:
            raise MethodslError(*self.diagnostics)
        return self.model


def check_file(
    path: Path, read: Reader = files.read_text, earlier: dict[Path, Checked] | None = None
) -> Checked:
    """Check a file and those that it uses.

    An editor can `read` text that is not saved yet, and keep the used files' checks in `earlier`.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), STACK_FRAMES))
    done: dict[Path, Checked] = {}
    kept = {} if earlier is None else earlier

    def load(file: Path, users: tuple[Path, ...]) -> Checked:
        if (key := file.resolve()) not in done:
            try:
                model = kept[file].model if users and file in kept else None
                if model and all(read(Path(own)) == text for own, text in model.sources.items()):
                    return kept[file]
                source = parse(read(file), str(file))
            except MethodslError as error:
                return Checked(None, error.diagnostics)
            chain = (*users, key)
            done[key] = kept[file] = _passes(Context(source), chain, lambda used: load(used, chain))
        return done[key]

    return load(path, ())


def _passes(cx: Context, chain: tuple[Path, ...], load: Callable[[Path], Checked]) -> Checked:
    def load_model(file: Path) -> Methodology | None:
        checked = load(file)
        if checked.model is None:
            cx.diagnostics += [found for found in checked.diagnostics if found.severity == "error"]
        return checked.model

    declarations.claim_names(cx)
    uses.bring_in(cx, chain, load_model)
    declarations.declare_indexes(cx)
    vocabulary.declare_units(cx)
    uses.check_shared(cx)
    declarations.declare_values(cx)
    read_tables(cx)
    formulas.check_formulas(cx)
    cycles.find_cycles(cx)
    if cx.has_cases:
        from methodsl.check.proofs import prove_cases  # z3 is slow to load

        prove_cases(cx)
    check_prose(cx)
    read_charts(cx)
    read_examples(cx)
    if not has_errors(cx.diagnostics):
        lints.lint(cx)
    model = None if has_errors(cx.diagnostics) else assembly.assemble(cx)
    return Checked(model, tuple(sorted(dict.fromkeys(cx.diagnostics), key=_place)), cx)


def _place(diagnostic: Diagnostic) -> tuple[str, int, int]:
    span = diagnostic.span
    return (span.file, span.line, span.column) if span else ("", 0, 0)
