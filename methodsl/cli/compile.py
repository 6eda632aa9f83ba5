"""`methodsl compile`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from methodsl.api import compile_methodology
from methodsl.cli.common import Json, Source, output_option, wrote
from methodsl.files import write_file


def command(
    file: Source,
    output: Annotated[Path, output_option("The file to write.", ".py")],
    as_json: Json = False,
) -> None:
    """Write a standalone Python evaluator, which needs numpy alone."""
    write_file(output, compile_methodology(file))
    wrote([output], as_json=as_json)
