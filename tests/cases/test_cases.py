"""Acceptance cases: small sources, the example projects, and the projects in ../shared/cases."""

import json
import tomllib
from pathlib import Path

import pytest

from tests.support import EXAMPLES, SHARED, cli, flat, needs_shared

HERE = Path(__file__).parent


def checks_in(file):
    return json.loads(file.read_text(encoding="utf-8"))["checks"]


def holds(check, project):
    words = ["check", "case.meth"] if check.get("command") == "check" else ["run", project]
    words += [f"--set={name}={value}" for name, value in check.get("set", {}).items()]
    words += [f"--get={name}" for name in [*check.get("get", {}), *check.get("ask", [])]]
    said = cli(*words, "--json")
    assert said.status == check.get("exit", 0), said.out
    for name, wanted in check.get("get", {}).items():
        close = pytest.approx(flat(wanted), rel=check.get("rel", 1e-9), abs=1e-12)
        assert flat(said.values[name]) == close
    errors = [found for found in said.json["diagnostics"] if found["severity"] == "error"]
    for word in check.get("mentions", []):
        assert word in " ".join(found["message"] for found in errors)
    assert set(check.get("lines", [])) <= {found["line"] for found in errors}


@pytest.mark.parametrize(
    "case",
    tomllib.loads((HERE / "language.toml").read_text(encoding="utf-8"))["case"],
    ids=lambda case: case["name"],
)
def test_the_language(case, desk):
    given = {key: case[key] for key in ("values", "data", "to") if key in case}
    holds(case, desk.project(case["source"], **given))


@pytest.mark.parametrize(
    ("example", "check"),
    [
        pytest.param(file.stem, check, id=f"{file.stem}: {check['name']}")
        for file in sorted(HERE.glob("*.json"))
        for check in checks_in(file)
    ],
)
def test_the_example_projects(example, check):
    holds(check, EXAMPLES / example)


@needs_shared
@pytest.mark.parametrize("case", ["india-2018", "brazil-2019", "dispatch-rts", "lagoon-hourly"])
def test_outside_data(case):
    for check in checks_in(SHARED / case / "expected.json"):
        holds(check, SHARED / case)
