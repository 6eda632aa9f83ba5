"""Any input ends in a result or a diagnostic. `SEEDS=1000 pytest` tries many more."""

import io
import os
import random
import re
import zipfile

import pytest

from methodsl.bundled import bundled
from methodsl.check import check_file
from methodsl.model import expr as e
from methodsl.units import UnitError, UnitSystem
from tests.support import EXAMPLES, ROOT, cli

SEEDS = range(int(os.environ.get("SEEDS", "40")))
ODD = [
    *(
        "",
        " ",
        "\n",
        "\t",
        "\r",
        "\0",
        '"',
        '"""',
        "'",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "|",
        ",",
        ";",
        ":",
        ".",
    ),
    *(
        "=",
        "-",
        "^",
        "%",
        "/",
        "#",
        "0",
        "-1",
        "1e308",
        "1e-400",
        "nan",
        "inf",
        "9" * 40,
        "²",
        "٣",
        "é",
        "\ufeff",
    ),
    *(
        "year",
        "hour",
        "if",
        "when",
        "of",
        "true",
        "degC",
        "0000-00-00",
        "2007-02-30",
        "9999-12-31",
        "24:00",
    ),
]


def mutated(chance, text):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, other = chance.randrange(len(pieces)), chance.choice(pieces)
        like = [own for own in pieces if own[:1].isalpha()] if pieces[at].isalpha() else ODD
        pieces[at] = chance.choice(
            [chance.choice(ODD), pieces[at] + other, other, chance.choice(like)]
        )
    return "".join(pieces)


def assert_sound(*words):
    said = cli(*words, "--json")
    assert said.status in (0, 1, 3)
    assert bool(said.codes()) == bool(said.status)
    return said.status == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_sources(desk, seed):
    chance = random.Random(seed)
    manual = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
    for sample in chance.sample(re.findall(r"(?s)```meth\n(.*?)```", manual), 6):
        desk.write("case.meth", f"methodology CASE\n{mutated(chance, sample)}".encode())
        assert_sound("fmt", "case.meth")
        if assert_sound("test", "case.meth"):
            assert_sound("docs", "case.meth", "-o", "x.html")
            assert_sound("plan", "case.meth", "-o", "x.md")
            assert_sound("diff", "case.meth", "case.meth")


@pytest.mark.parametrize("seed", SEEDS)
def test_projects_and_tables(desk, seed):
    chance = random.Random(seed)
    folder = desk.copy(EXAMPLES / chance.choice(["grid", "lagoon", "starter"]))
    for path in chance.choices(sorted([*folder.glob("*.csv"), folder / "project.toml"]), k=8):
        good = path.read_bytes()
        path.write_bytes(mutated(chance, good.decode()).encode(chance.choice(["utf-8", "utf-16"])))
        assert_sound(
            *(["sweep", ".", "--scenarios", path] if path.stem == "scenarios" else ["run", "."])
        )
        path.write_bytes(good)


@pytest.mark.parametrize("seed", SEEDS)
def test_workbooks(desk, seed):
    chance = random.Random(seed)
    desk.project(
        "monitored Q[month]: t\nequation x: t = sum(Q[m] for m in month)", data={"a.xlsx": None}
    )
    assert cli("template", ".", "-o", "a.xlsx").status == 0
    good = (desk.folder / "a.xlsx").read_bytes()
    for _ in range(6):
        with zipfile.ZipFile(io.BytesIO(good)) as old, zipfile.ZipFile("a.xlsx", "w") as new:
            chosen = chance.choice([name for name in old.namelist() if name.startswith("xl/")])
            for name in old.namelist():
                text = old.read(name).decode()
                values = list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+', text))
                for found in [chance.choice(values)] * (name == chosen):
                    text = text[: found.start()] + chance.choice(ODD) + text[found.end() :]
                new.writestr(name, text)
        assert_sound("run", ".")
    at = chance.randrange(len(good))
    desk.write("a.xlsx", good[:at] + chance.randbytes(4) + good[at + chance.choice([4, 9999]) :])
    assert_sound("run", ".")


def test_units():
    chance, system, outcomes = random.Random(0), UnitSystem(), set()
    words = [
        *ODD,
        *("t", "CO2", "m3", "GJ", "per", "1000", "^-1", "^2", "(1/2)", "K", "³", "·") * 6,
    ]
    for _ in range(100 * len(SEEDS)):
        try:
            outcomes.add(
                system.parse("".join(chance.choices(words, k=chance.randrange(1, 6)))).scale > 0
            )
        except UnitError as error:
            outcomes.add(bool(error.cause and error.mend) and "refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("name", bundled())
def test_a_swapped_unit_is_caught_wherever_it_reaches_an_equation(name):
    """Its dimension or substance is changed, and with it the unit of whatever it is a factor of."""
    path, chance = bundled()[name], random.Random(name)
    earlier = {}
    model = check_file(path, earlier=earlier).unwrap()
    lines = model.sources[str(path)].split("\n")
    own = [value for value in model.values.values() if "." not in value.name and value.type.unit]
    reached = {n for v in own if v.kind == "equation" for n in amounts_in(model.formulas[v.name])}
    candidates = [value for value in own if value.name in reached or value.kind == "equation"]
    missed = []
    for value in chance.sample(candidates, min(len(candidates), len(SEEDS) // 2)):
        unit, at = value.type.unit, value.span.line - 1
        swaps = [re.sub(old, new, unit, count=1) for old, new in SWAPS if re.search(old, unit)]
        swap = chance.choice(swaps or ["MWh" if unit != "MWh" else "t"])
        changed = [*lines[:at], lines[at].replace(f": {unit}", f": {swap}", 1), *lines[at + 1 :]]
        texts = {**model.sources, str(path): "\n".join(changed)}
        found = check_file(path, lambda file, texts=texts: texts[str(file)], earlier).diagnostics
        if not any("unit" in one.code for one in found if one.severity == "error"):
            missed.append((value.name, unit, swap, [one.code for one in found]))
    assert missed == []


SWAPS = [
    ("CO2e?", "CH4"),
    ("CH4", "CO2"),
    (r"tC\b", "tCO2"),
    ("Nm3", "m3"),
    ("Wh", "W"),
    ("/", " "),
    ("[GT]J", "t"),
]


def amounts_in(expr):
    """The values whose size, and not only whose sign or presence, a formula depends on."""
    match expr:
        case e.Ref():
            return {expr.name}
        case e.Op("given") | e.Compare(right=e.Number(value=0)):
            return set()
    return {name for part in e.children(expr) for name in amounts_in(part)}
