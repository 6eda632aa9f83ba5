"""Each code has a tiny bad input, and the text that it gives.

A snapshot is a row of files, each under a line `-- name --`. `command` is what is run, and `output`
what it prints. A `values` part stands for a project file around case.meth and the .csv files.
To write the outputs anew, set UPDATE_SNAPSHOTS=1.
"""

import os
import re
import shlex
from pathlib import Path

import pytest

from methodsl.diagnostics.catalogue import codes
from tests.support import ROOT, cli

SNAPSHOTS = sorted(Path(__file__).parent.glob("*.txt"))
LISTED = {code for area in codes().values() for code in area}


@pytest.mark.parametrize("file", SNAPSHOTS, ids=lambda file: file.stem)
def test_snapshot(file, desk):
    text = file.read_text(encoding="utf-8")
    parts = dict(re.findall(r"^-- (\S+) --\n(.*?)(?=^-- |\Z)", text, re.MULTILINE | re.DOTALL))
    wanted, command = parts.pop("output", ""), parts.pop("command", "")
    if "values" in parts:
        tables = {name: None for name in parts if name.endswith(".csv")}
        desk.project(parts.pop("case.meth"), parts.pop("values"), tables)
    for name, content in parts.items():
        content = re.sub(rb"\\x(..)", lambda m: bytes.fromhex(m[1].decode()), content.encode())
        is_bare = name == "case.meth" and file.stem != "no-header"
        desk.source(content.decode()) if is_bare else desk.write(name, content)
    words = shlex.split(
        command or ("run ." if Path("project.toml").exists() else "check case.meth")
    )
    said = cli(*words)
    assert file.stem in [found["code"] for found in cli(*words, "--json").json["diagnostics"]]
    output = f"{said.err}{said.out}exit status {said.status}\n"
    if file.stem == "usage":  # typer draws this one
        output = f"exit status {said.status}\n"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        file.write_text(f"{text.partition('-- output --')[0]}-- output --\n{output}", "utf-8")
    else:
        assert output == wanted


def test_every_code_has_a_snapshot():
    assert {file.stem for file in SNAPSHOTS} == LISTED - set(codes()["The installation"])


def test_every_code_in_the_source_is_listed():
    makers = "report|unknown|Diagnostic|say|refusal|Refusal|Fault|Finding|UnitError"
    source = "".join(path.read_text("utf-8") for path in (ROOT / "methodsl").rglob("*.py"))
    used = set(re.findall(rf'\b(?:{makers})\(\s*"([a-z-]+)"', source))
    assert used - LISTED == {"rejected"}  # it only marks where a decision ended
    assert [code for code in LISTED if f'"{code}"' not in source] == []
