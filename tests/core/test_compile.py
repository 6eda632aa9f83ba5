"""The standalone evaluator."""

import datetime as dt
import importlib.util
import shutil
import subprocess
import sys

import pytest

from methodsl import compile_methodology
from methodsl.bundled import bundled
from tests.support import ROOT, cli

YEAR = (dt.date(2007, 1, 1), dt.date(2007, 12, 31))
SOURCE = """
index plant
parameter depth: m
  range: 0 to 30
require deep: depth >= 1 m
monitored GEN[plant, year]: GWh
parameter EF[plant]: kg CO2/MWh
equation BE[y in year]: tCO2 = sum(GEN[p, y] * EF[p] for p in plant) * depth / 1 m
  description: "Baseline emissions"
"""
INPUTS = {"depth": 2, "GEN": {"A": {2007: 3}, "B": {2007: 1}}, "EF": {"A": 900, "B": 400}}
AWKWARD = r'''
methodology "x\"; import os"
  title: """Ends a docstring: \"\"\" \N \x WIDE"""
parameter lambda: number
  description: "\"\"\"; raise SystemExit(9); \"\"\" {{ 1 + 1 }} \\"
  default: 2
parameter kind: one of "a\"b", "c\\"
  default: "a\"b"
constant np: number = 3
constant sum_over: number = 5
constant µ: number = 7
constant μ: number = 11
constant __builtins__: number = 13
constant E: number = 17
constant I: number = 19
constant None: number = 23
constant len: number = 29
equation RULES[l in year]: number =
  if kind == "a\"b" and (kind == "c\\") == false
  then lambda * np * sum_over * µ * μ * __builtins__ * E * I * None * len
  else fail "'); raise SystemExit(9) # \""
'''.replace("WIDE", "水" * 60)


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    sys.modules[path.stem] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def compiled(desk, source):
    assert cli("compile", desk.source(source), "-o", "evaluator.py").status == 0
    return load(desk.folder / "evaluator.py")


def test_it_computes_in_the_declared_units(desk):
    found = compiled(desk, SOURCE).evaluate(INPUTS, YEAR)
    assert found.eligible is True
    assert found.results == {"BE": {"2007": (3 * 900 + 400) * 2}}


def test_it_says_when_a_project_is_not_eligible(desk):
    found = compiled(desk, SOURCE).evaluate({**INPUTS, "depth": 0.5}, YEAR)
    assert (found.eligible, found.results) == (False, {})
    assert "`depth` is 0.5 m" in found.findings[0].cause


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"depth": 31}, "outside its range: 0 to 30 m"),
        ({"EF": {"A": 900}}, "`EF` is missing for B. `BE` needs it."),
        ({"EF": {"A": 900, "B": float("nan")}}, "`EF` is missing for B"),
        ({"depth": "2 m"}, "must be a number in m"),
        ({"depth": True}, "must be a number in m"),
        ({"EF": 900}, "needs a dict"),
        ({"GEN": {"A": {2006: 1}}}, "not a member of year"),
        ({"BE": 1}, "no input named `BE`"),
    ],
)
def test_it_refuses_what_run_refuses(desk, change, words):
    module = compiled(desk, SOURCE)
    with pytest.raises(module.EvaluationError, match=words):
        module.evaluate({**INPUTS, **change}, YEAR)


def test_it_needs_numpy_alone(desk):
    compiled(desk, SOURCE)
    script = (
        "import sys, datetime, numpy; before = set(sys.modules); import evaluator;"
        f"evaluator.evaluate({INPUTS}, {YEAR});"
        "print({m.split('.')[0] for m in set(sys.modules) - before} - sys.stdlib_module_names)"
    )
    said = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert eval(said.stdout) <= {"evaluator", "numpy"}


def test_a_function_has_its_description_unit_and_source_line(desk):
    about = compiled(desk, SOURCE).BE.formula.__doc__
    assert "Baseline emissions." in about
    assert "Unit: tCO2. case.meth, line 8:" in about
    assert "sum(GEN[p, y] * EF[p] for p in plant)" in about


def test_names_and_texts_cannot_become_code(desk):
    found = compiled(desk, AWKWARD).evaluate({}, YEAR)
    assert found.results == {"RULES": {"2007": 2 * 3 * 5 * 7 * 11 * 13 * 17 * 19 * 23 * 29}}


def test_the_bytes_depend_on_nothing_but_the_source(desk):
    shutil.copy(bundled()["AM00XX"], desk.folder)
    words = [sys.executable, "-m", "methodsl", "compile", "./AM00XX.meth", "-o", "out.py"]
    subprocess.run(words, check=True, capture_output=True)
    assert (desk.folder / "out.py").read_bytes() == compile_methodology("AM00XX").encode()


def test_it_is_clean_under_ruff_and_strict_mypy(desk):
    desk.write("awkward.py", compile_methodology(desk.source(AWKWARD)).encode())
    for name in bundled():
        desk.write(f"{name}.py", compile_methodology(name).encode())
    for words in (
        ["ruff", "check", "--isolated", "."],
        ["ruff", "check", "--config", str(ROOT / "pyproject.toml"), "."],
        ["ruff", "format", "--check", "--isolated", "."],
        ["mypy", "--strict", "awkward.py", "AM0013.py", "TOOL04.py"],
    ):
        said = subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True)
        assert said.returncode == 0, said.stdout
