"""`methodsl list`."""

from __future__ import annotations

from methodsl.bundled import bundled
from methodsl.cli.common import Json, print_answer


def command(as_json: Json = False) -> None:
    """List the methodologies that come with methodsl. Any command takes their ids as a FILE."""
    from methodsl.engine.loading import load_evaluator
    from methodsl.outputs.terminal import table

    found = [load_evaluator(path).interface for path in bundled().values()]
    rows = [{"id": one.id, "version": one.version, "title": one.title} for one in found]
    if as_json:
        print_answer({"methodologies": rows}, [])
    else:
        print(table([["id", "version", "title"], *(list(row.values()) for row in rows)]))
