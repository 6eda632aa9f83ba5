import re

import pytest

from methodsl import check_methodology, run_examples
from methodsl.bundled import bundled
from methodsl.check import check_file
from tests.support import EXAMPLES, ROOT, cli

FILES = [*bundled().values(), *sorted(EXAMPLES.glob("*/*.meth"))]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_it_is_clean_and_its_examples_reach_every_branch(file):
    assert check_methodology(file) == ()
    report = run_examples(file)
    assert report.examples
    assert report.diagnostics == ()


@pytest.mark.parametrize(
    "file", sorted(EXAMPLES.glob("*/project.toml")), ids=lambda f: f.parent.name
)
def test_the_example_projects_are_eligible_and_cite_their_evidence(file):
    said = cli("run", file, "--json")
    assert (said.status, said.json["eligible"]) == (0, True)
    assert "no-evidence" not in said.codes("warning")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("AM0013", [str(n) for n in range(1, 18)]),
        ("AM00XX", [str(n) for n in range(1, 39)]),
        ("ACM0002", [*map(str, range(1, 12)), "1a", "11a", "11b"]),
    ],
)
def test_every_row_of_the_original_monitoring_table_is_there(name, rows):
    model = check_file(bundled()[name]).unwrap()
    declared = [*model.values.values(), *model.indexes.values(), *model.records.values()]
    ids = [row.monitoring.id for row in declared if "." not in row.name and row.monitoring]
    assert sorted(filter(None, ids)) == sorted(rows)


@pytest.mark.parametrize("name", list(bundled()))
def test_the_table_of_provisions_names_only_what_is_declared(name):
    model = check_file(bundled()[name]).unwrap()
    page = (ROOT / "docs" / "methodologies.md").read_text(encoding="utf-8")
    section = re.search(rf"^## {name}\n(.*?)(?=^## |\Z)", page, re.DOTALL | re.MULTILINE)[1]
    cells = [line.rsplit("|", 2)[1] for line in section.splitlines() if line.startswith("|")]
    named = {word for cell in cells for word in re.findall(r"`([^`]+)`", cell)}
    known = {*model.values, *model.indexes, *model.records, *model.uses, *model.units}
    assert named <= known
    assert {name for name, v in model.values.items() if v.number and "." not in name} <= named
