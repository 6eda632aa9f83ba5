"""The runtime's source, as it is copied into a generated module."""

from __future__ import annotations

import ast
import functools
import graphlib
from dataclasses import dataclass
from pathlib import Path

from methodsl import runtime

_PACKAGE = f"{runtime.__name__}."


@dataclass(frozen=True)
class RuntimeText:
    """`parts` has each module's code, after all that it needs. `names` are all that they bind."""

    imports: tuple[str, ...]
    parts: dict[str, str]
    names: frozenset[str]


@functools.cache
def runtime_text() -> RuntimeText:
    """The modules without their imports of each other, and their other imports merged."""
    imports: dict[tuple[bool, bool, str], set[str]] = {}
    needs: dict[str, list[str]] = {}
    parts, names = {}, set[str]()
    for path in sorted(Path(runtime.__file__).parent.glob("[a-z]*.py")):
        source = path.read_text(encoding="utf-8")
        tree, start = ast.parse(source), 0
        needs[path.stem] = []
        for node in tree.body:
            names.update(_bound_by(node))
            if isinstance(node, ast.Import):
                for alias in node.names:
                    imports[alias.name == "numpy", False, ast.unparse(alias)] = set()
            elif isinstance(node, ast.ImportFrom) and node.module:
                if node.module.startswith(_PACKAGE):
                    needs[path.stem].append(node.module.removeprefix(_PACKAGE))
                elif node.module != "__future__":
                    key = node.module.startswith("numpy"), True, node.module
                    imports.setdefault(key, set()).update(alias.name for alias in node.names)
            else:
                continue
            start = node.end_lineno or 0
        heading = [f"# {line}".rstrip() for line in (ast.get_docstring(tree) or "").splitlines()]
        code = "\n".join(source.splitlines()[start:]).strip()
        parts[path.stem] = "\n".join([f"# {'-' * 98}", *heading, "", "", code])
    order = graphlib.TopologicalSorter(needs).static_order()
    lines: list[str] = []
    for (is_numpy, is_from, module), taken in sorted(imports.items()):
        lines += [""] * (is_numpy and not is_from)
        lines.append(
            f"from {module} import {', '.join(sorted(taken))}" if taken else f"import {module}"
        )
    return RuntimeText(tuple(lines), {name: parts[name] for name in order}, frozenset(names))


def _bound_by(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name for alias in node.names]
    return [
        part.id
        for part in ast.walk(node)
        if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)
    ]
