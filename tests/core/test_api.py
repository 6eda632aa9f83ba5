import subprocess
import sys

import pytest

import methodsl
from methodsl import cache
from tests.support import EXAMPLES, cli

SOURCE = "parameter x: t\nequation y: t = 2 * x"


def test_the_public_names_exist():
    assert all(getattr(methodsl, name) is not None for name in methodsl.__all__)
    assert not hasattr(methodsl, "Path")


def test_a_run_gives_what_the_command_prints():
    result = methodsl.run_project(EXAMPLES / "lagoon", values={"generates_power": False})
    said = cli("run", EXAMPLES / "lagoon", "--set", "generates_power=false", "--json")
    assert result.results["ER"].value == said.values["ER"]
    assert result.results["BE_electricity"].rows()[0] == {"year": "2007", "value": 0}


def test_an_error_is_raised_with_its_diagnostics_and_a_refusal_is_not():
    with pytest.raises(methodsl.MethodslError, match="outside its range") as raised:
        methodsl.run_project(EXAMPLES / "lagoon", values={"Bo": "0.25 kg/kg"})
    assert raised.value.diagnostics[0].code == "out-of-range"
    assert methodsl.run_project(EXAMPLES / "lagoon", values={"capacity": "15 MW"}).eligible is False


def test_a_wrong_example_fails(desk):
    file = desk.source(
        f'{SOURCE}\nexample "one"\n  given x = 1 t\n  expect y = 2.1\n  expect y = 2'
    )
    (example,) = methodsl.run_examples(file).examples
    assert [one.passed for one in example.expectations] == [False, True]
    assert cli("test", file).status == 1


@pytest.mark.parametrize(
    "expectation",
    ["not eligible", "warning large", 'error "x"', 'error y "x"', "y = 2.2 within 5%", "y = 2 kg"],
)
def test_each_kind_of_expectation_can_fail(desk, expectation):
    text = (
        f'{SOURCE}\nwarn large when y > 5 t\nexample "one"\n  given x = 1 t\n  expect {expectation}'
    )
    assert not methodsl.run_examples(desk.source(text)).passed


def test_a_repeat_run_loads_no_parser_algebra_or_prover(desk):
    script = (
        f"import sys, methodsl; methodsl.run_project({str(EXAMPLES / 'lagoon')!r});"
        "print(sorted({'lark', 'sympy', 'z3', 'pint'} & set(sys.modules)))"
    )
    runs = [subprocess.run([sys.executable, "-c", script], capture_output=True) for _ in range(2)]
    assert runs[1].stdout.strip() == b"[]"


def test_the_cache_follows_a_change_in_a_used_file(desk):
    for factor in (2, 3):
        desk.source(f"methodology TOOL\nconstant k: number = {factor}\n", "tool.meth")
        said = desk.run('use "tool.meth" as tool\nequation y: number = tool.k')
        assert said.values == {"y": factor}


@pytest.mark.parametrize("harm", ["garble", "truncate", "share", "block"])
def test_a_cache_that_cannot_be_trusted_only_costs_time(desk, monkeypatch, harm):
    folder = desk.folder / "cache"
    monkeypatch.setenv("METHODSL_CACHE", str(folder))
    assert desk.run(SOURCE, 'x = "2 t"').values == {"y": 4}
    entries = list(folder.iterdir())
    assert entries
    for entry in entries:
        content = entry.read_bytes()
        entry.write_bytes(content[:-9] + (b"123456789" if harm == "garble" else b""))
    if harm == "share":
        folder.chmod(0o777)
        cache.save("planted", b"code")
        assert cache.load("planted") is None or sys.platform == "win32"
    if harm == "block":
        monkeypatch.setenv("METHODSL_CACHE", str(entries[0] / "below a file"))
    assert desk.run(SOURCE, 'x = "2 t"').values == {"y": 4}


def test_a_methodology_is_found_by_a_windows_path(desk):
    desk.source(SOURCE, "rules/case.meth")
    period = "period = { from = 2007-01-01, to = 2007-12-31 }"
    desk.write("my project.toml", f"methodology = 'rules\\case.meth'\n{period}\nvalues.x = '1 t'")
    assert cli("run", "my project.toml", "--json").values == {"y": 2}


def test_rows_keep_the_members_of_an_index_named_value():
    found = methodsl.Quantity("t", {"low": {"2007": 1.0}}, ("value", "year"))
    assert found.rows() == [{"value_": "low", "year": "2007", "value": 1.0}]
