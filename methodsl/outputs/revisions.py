"""A revision's changes as text, as Markdown and as JSON."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from methodsl.analysis.revisions.changes import Change, Revision
from methodsl.analysis.revisions.effects import Effect
from methodsl.diagnostics.render import printable
from methodsl.engine.results import Result
from methodsl.outputs.documents import tree as t
from methodsl.outputs.documents.formats.markdown import to_markdown
from methodsl.outputs.documents.markup import clean, text_table
from methodsl.outputs.numbers import alike, visible_unit
from methodsl.outputs.terminal import table
from methodsl.outputs.wording import edition

_KINDS = {
    "equivalent": "rewritten, and equivalent",
    "undecided": "rewritten; it could not be told whether that changes anything",
}
_VERDICTS = {True: "eligible", False: "NOT ELIGIBLE", None: "has errors"}
_HEADER = ["Result", "", "Unit", "Old", "New", "Change", "%"]


@dataclass(frozen=True)
class Comparison:
    """A revision, and perhaps a project's two runs and the effects on its results."""

    revision: Revision
    runs: Sequence[Result] = ()
    effects: Sequence[Effect] = ()

    @property
    def _title(self) -> str:
        return f"From {edition(self.revision.old)} to {edition(self.revision.new)}"

    @property
    def _summary(self) -> str:
        changes = self.revision.changes
        reached = ", ".join(dict.fromkeys(name for change in changes for name in change.reaches))
        if not changes:
            return "The two mean the same."
        count = f"{len(changes)} change{'s' * (len(changes) > 1)}"
        reach = f"What may differ: {reached}." if reached else "No result can differ."
        return f"{count}. {reach}"

    @property
    def _verdicts(self) -> str:
        old, new = (_VERDICTS[run.eligible] for run in self.runs)
        return f"{self.runs[0].project}: {old} before, {new} after."

    def _rows(self) -> list[list[str]]:
        rows = []
        for _, group in itertools.groupby(self.effects, lambda effect: effect.name):
            effects = list(group)
            numbers = alike(cell for own in effects for cell in (own.old, own.new))
            changes = list(map(_change, effects))
            texts = zip(numbers[::2], numbers[1::2], alike(changes), strict=True)
            for own, change, (old, new, by) in zip(effects, changes, texts, strict=True):
                by = f"+{by}" if change and change > 0 else by
                share = f"{change / abs(own.old):+.1%}" if change and own.old else ""
                head = [own.name, ", ".join(own.members), visible_unit(own.unit)]
                rows.append([*head, old, new, by, share])
        return rows

    def text(self) -> str:
        """For a terminal."""
        parts = [f"{self._title}\n{self._summary}"]
        for area, changes in itertools.groupby(self.revision.changes, lambda change: change.area):
            lines = [area.capitalize()]
            for own in changes:
                lines.append(f"  {own.name}: {_words(own)}")
                details = {"was": own.old, "now": own.new, "reaches": ", ".join(own.reaches)}
                for label, words in details.items() if own.kind != "renamed" else ():
                    lines += textwrap.wrap(
                        words, 100, initial_indent=f"    {label:<8}", subsequent_indent=" " * 12
                    )
            parts.append("\n".join(lines))
        if self.runs:
            parts.append(self._verdicts)
        if self.effects:
            parts.append(table([_HEADER, *self._rows()], range(3, 7)))
        return printable("\n\n".join(parts))

    def markdown(self) -> str:
        """For a change log or a review."""
        blocks: list[t.Block] = [t.Paragraph([self._summary])]
        for area, changes in itertools.groupby(self.revision.changes, lambda change: change.area):
            rows = [
                [one.name, _words(one), one.old, one.new, ", ".join(one.reaches)] for one in changes
            ]
            blocks.append(t.Heading(1, [area.capitalize()], area))
            blocks.append(text_table([["Name", "Change", "Was", "Now", "Reaches"], *rows]))
        if self.runs:
            blocks.append(t.Heading(1, ["The project"], "project"))
            blocks.append(t.Paragraph([clean(self._verdicts)]))
        if self.effects:
            blocks.append(text_table([_HEADER, *self._rows()], range(3, 7)))
        return to_markdown(t.Document(clean(self._title), "", blocks), "")[0].rstrip()

    def to_json(self) -> dict[str, Any]:
        """The form that `--json` prints."""
        old, new = (
            {"id": m.id, "version": m.version} for m in (self.revision.old, self.revision.new)
        )
        found: dict[str, Any] = {
            "old": old,
            "new": new,
            "changes": list(map(asdict, self.revision.changes)),
        }
        if self.runs:
            found["project"] = {
                "eligible": {"old": self.runs[0].eligible, "new": self.runs[1].eligible},
                "results": [asdict(own) | {"change": own.change} for own in self.effects],
            }
        return found


def _change(effect: Effect) -> float | None:
    """What differs only in its last bits has not changed."""
    is_noise = effect.change and effect.old and abs(effect.change / effect.old) < 1e-12
    return 0.0 if is_noise else effect.change


def _words(change: Change) -> str:
    if change.kind == "renamed":
        return f"renamed from {change.old}"
    return f"{change.what} {_KINDS.get(change.kind, change.kind)}"
