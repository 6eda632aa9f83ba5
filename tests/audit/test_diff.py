import random
import re

import pytest

from tests.support import EXAMPLES, ROOT, cli

INPUTS = """
index plant
parameter a: t
parameter b: t
parameter k: number
parameter on: boolean
parameter up: boolean
parameter way: one of "u", "v"
parameter G[plant]: t
"""


def changes(desk, old, new, *more):
    desk.source(old, "old.meth")
    desk.source(new, "new.meth")
    said = cli("diff", "old.meth", "new.meth", "--json", *more)
    assert said.status == 0, said.out
    return {(c["name"], c["what"], c["kind"]): c["reaches"] for c in said.json["changes"]}


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("k * (a + b)", "b * k + k * a", "equivalent"),
        ("a / (1 + k) + b / (1 + k)", "(a + b) / (k + 1)", "equivalent"),
        (
            "sum(k * G[p] + a for p in plant)",
            "k * sum(G[q] for q in plant) + sum(a for q in plant)",
            "equivalent",
        ),
        ("if a < b then a else 0", "if b <= a then 0 else a", "equivalent"),
        ("if not (on and up) then a else b", "if not on or not up then a else b", "equivalent"),
        (
            'if way == "u" then a else b',
            '\n  when way == "v" then b\n  when way == "u" then a',
            "equivalent",
        ),
        (
            "sum(G[p] for p in plant where on)",
            "if on then sum(G[p] for p in plant) else 0",
            "equivalent",
        ),
        ("a + 1000 kg", "1 t + a", "equivalent"),
        ("min(a, b)", "min(b, a)", "equivalent"),
        ("a - b", "b - a", "changed"),
        ("a * 0.21", "a * 0.210001", "changed"),
        ("if a < 5 t then a else b", "if a <= 5 t then a else b", "changed"),
        ("sum(G[p] for p in plant)", "mean(G[p] for p in plant)", "changed"),
        ("sum(G[p] * G[p] for p in plant) / a", "sum(G[p] for p in plant) ^ 2 / a", "changed"),
        (
            "sum(G[p] * G[q] for p in plant for q in plant) / a",
            "sum(G[p] * G[p] for p in plant for q in plant) / a",
            "changed",
        ),
        ("min(a, b)", "if a < b then a else b", "undecided"),
        ("a * (k + a / b + 1) ^ 60", "a * (k + (a + b) / b) ^ 60", "undecided"),
    ],
)
def test_rewrites(desk, old, new, kind):
    found = changes(desk, f"{INPUTS}equation x: t = {old}", f"{INPUTS}equation x: t = {new}")
    assert found == {("x", "formula", kind): [] if kind == "equivalent" else ["x"]}


def test_no_two_formulas_that_differ_are_called_equivalent(desk):
    chance = random.Random(5)

    def formula(depth):
        if not depth:
            return chance.choice("kkmm2")
        form = chance.choice(["({0} + {1})", "({0} - {1})", "({0} * {1})", "max({0}, {1})", "IF"])
        form = form.replace(
            "IF", f"(if k {chance.choice(['<', '>=', '==', '>'])} m then {{0}} else {{1}})"
        )
        return form.format(formula(depth - 1), formula(chance.randrange(depth)))

    def table(text):
        while "(if " in text:
            text = re.sub(r"\(if (k \S+ m) then ", r"pick(\1, ", text).replace(" else ", ", ")
        names = {"pick": lambda test, then, otherwise: then if test else otherwise}
        return [eval(text, names | {"k": k, "m": m}) for k in range(-3, 4) for m in range(-3, 4)]

    pairs = [(formula(depth), formula(depth)) for depth in [1, 1, 2] * 100]
    pairs += [(f"({a} + {b}) * k", f"k * {b} + {a} * k") for a, b in pairs[:30]]
    old, new = (
        "parameter k: number\nparameter m: number\n"
        + "".join(f"equation x{n}: number = {pair[side]}\n" for n, pair in enumerate(pairs))
        for side in (0, 1)
    )
    kinds = {name: kind for name, _, kind in changes(desk, old, new)}
    for count, (first, second) in enumerate(pairs):
        if table(first) != table(second):
            assert kinds[f"x{count}"] in ("changed", "undecided"), (first, second)
    assert list(kinds.values()).count("equivalent") >= 30


def test_renames_helpers_and_units_reach_nothing(desk):
    old = """
        index plant
        monitored G[plant]: t
          range: 0 to 5
        equation total: t = sum(G[p] for p in plant)
        equation ER: t = total * 21
    """
    new = """
        index unit_
        monitored output[unit_]: kg
          range: 0 to 5000
        constant factor: number = 21
        equation total: t = sum(output[u] for u in unit_)
        equation ER: kg = factor * total
    """
    assert changes(desk, old, new) == {
        ("output", "monitored", "renamed"): [],
        ("output", "unit", "equivalent"): [],
        ("unit_", "index", "renamed"): [],
        ("factor", "constant", "added"): ["ER"],
        ("total", "formula", "equivalent"): [],
        ("ER", "unit", "equivalent"): [],
        ("ER", "formula", "equivalent"): [],
    }


def revised(desk, *pairs):
    text = (ROOT / "methodologies" / "AM0013.meth").read_text(encoding="utf-8")
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return desk.write("new.meth", text)


def test_each_kind_of_change_in_a_real_methodology(desk):
    revised(
        desk,
        ("default: 0.21\n  range: 0 to 0.21", "default: 0.2\n  range: 0 to 0.25"),
        ("capacity < 15 MW", "capacity < 20 MW"),
        ("| 0.94 ", "| 0.93 "),
        ('frequency: "At least monthly"', "frequency: weekly"),
        ("    yes: future_rules\n    no: ponds", '    yes: future_rules\n    no: reject "No"'),
        ("Activity level (grid electricity)", "Electricity"),
        ("Average depth of the open lagoons", "Depth"),
    )
    found = cli("diff", "AM0013", "new.meth", "--json").json["changes"]
    by_name = {(c["name"], c["what"]): c for c in found}
    assert {(*key, c["area"]) for key, c in by_name.items()} == {
        ("Bo", "default", "inputs"),
        ("Bo", "range", "inputs"),
        ("small_enough", "test", "conditions"),
        ("conservativeness", "value", "equations"),
        ("COD_in", "frequency", "monitoring"),
        ("COD_out", "frequency", "monitoring"),
        ("EG", "data type", "monitoring"),
        ("additionality.compliance", "path after no", "decisions"),
        ("lagoon_depth", "description", "wording"),
    }
    assert by_name["small_enough", "test"]["reaches"] == ["eligibility"]
    assert "ER" in by_name["Bo", "default"]["reaches"]
    assert "BE_heat" not in by_name["Bo", "default"]["reaches"]
    assert [by_name["conservativeness", "value"][key] for key in ("old", "new")] == [
        "20%: 0.94",
        "20%: 0.93",
    ]
    text = cli("diff", "AM0013", "new.meth", "--format", "markdown").out
    assert "| Bo | default changed | 0.21 kg CH4/kg COD | 0.2 kg CH4/kg COD |" in text
    assert cli("diff", "AM0013", "AM0013").out.endswith("The two mean the same.\n")


def test_the_change_in_tonnes_of_a_project_that_uses_the_old_names(desk):
    revised(
        desk, ("tCO2e/tCH4 = 21", "tCO2e/tCH4 = 28"), ("Q_in", "inflow"), ("lagoon_depth", "depth")
    )
    said = cli("diff", "AM0013", "new.meth", "--project", EXAMPLES / "lagoon", "--json")
    rows = {(own["name"], *own["members"]): own for own in said.json["project"]["results"]}
    old = cli("run", EXAMPLES / "lagoon", "--json").values["BE_lagoon"]["2008"]
    assert rows["BE_lagoon", "2008"]["change"] == pytest.approx(old * 7 / 21)
    assert rows["BE_heat", "2008"]["change"] == 0
    assert "+33.3%" in cli("diff", "AM0013", "new.meth", "--project", EXAMPLES / "lagoon").out


def test_a_revision_that_rules_the_project_out_or_asks_for_more(desk):
    revised(desk, ("capacity < 15 MW", "capacity < 1 MW"))
    said = cli("diff", "AM0013", "new.meth", "--project", EXAMPLES / "lagoon", "--json")
    assert (said.status, said.json["project"]["eligible"]) == (3, {"old": True, "new": False})
    revised(desk, ("  default: 0.21\n", ""))
    said = cli("diff", "AM0013", "new.meth", "--project", EXAMPLES / "lagoon", "--json")
    assert (said.status, said.codes()) == (1, ["missing-value"])


@pytest.mark.parametrize("column", ["plant", "station"])
def test_a_project_may_name_an_index_as_either_version_does(desk, column):
    old = """
        index plant
          optional: yes
        parameter G[plant]: t
        equation total: t = sum(G[p] for p in plant)
    """
    desk.project(old, data=f"{column},G [t]\nA,1\nB,2\n")
    desk.source(old.replace("plant", "station"), "new.meth")
    said = cli("diff", "case.meth", "new.meth", "--project", ".", "--json")
    assert [(own["old"], own["new"]) for own in said.json["project"]["results"]] == [(3, 3)]


def test_a_table_whose_unit_changes(desk):
    source = """
        index w: "a", "b"
        parameter j[w]: UNIT
        table "Defaults"
          | w         | j |
          | a         | 4 |
          | otherwise | 5 |
        equation x[k in w]: t = j[k]
    """
    old, new = (desk.source(source.replace("UNIT", own), f"{own}.meth") for own in ("t", "kg"))
    said = cli("diff", old, new).out
    assert "a: 4 t; otherwise: 5 t" in said
    assert "a: 4 kg; otherwise: 5 kg" in said
