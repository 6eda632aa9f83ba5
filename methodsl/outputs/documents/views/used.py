"""The methodologies that another one uses, whole: its model lacks their prose and charts."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from methodsl.check import Checked, check_file
from methodsl.model.methodology import Methodology


def used_models(model: Methodology, files: Iterable[str]) -> dict[Path, Methodology]:
    """The model of each of these files, by its resolved path, from the text that `model` saw."""
    texts = {Path(file).resolve(): text for file, text in model.sources.items()}
    checked: dict[Path, Checked] = {}
    found: dict[Path, Methodology] = {}
    for path in map(Path, files):
        key = path.resolve()
        own = next((one for file, one in checked.items() if file.resolve() == key), None)
        own = own or check_file(path, lambda file: texts[file.resolve()], checked)
        found[key] = own.unwrap()
    return found
