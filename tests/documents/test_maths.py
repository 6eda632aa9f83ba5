"""A printed equation must mean what the source says: every bracket that matters is there."""

import contextlib
import math
import random
import re

import pytest

from methodsl.check import check_file
from methodsl.outputs.documents.maths import boxes as b
from methodsl.outputs.documents.maths.breaking import PAGE
from methodsl.outputs.documents.maths.latex import latex
from methodsl.outputs.documents.views.terms import Glossary

INPUTS = "".join(f"parameter {name}: number\n" for name in "abcd")


def typeset(desk, source, name="x"):
    model = check_file(desk.source(source)).unwrap()
    glossary, value = Glossary(model, str), model.values[name]
    return glossary.definition(value, glossary.head(value), model.formulas[name])


def as_python(box):
    """The formula as a reader takes it: only a drawn bracket, a bar or a raised place groups."""
    match box:
        case b.Atom(_, text):
            return {"×": "*", "−": "-"}.get(text, text)
        case b.Row(parts):
            return " ".join(map(as_python, parts))
        case b.Over(top, bottom):
            return f"(({as_python(top)}) / ({as_python(bottom)}))"
        case b.Script(base, None, high):
            return as_python(base) + (f" ** ({as_python(high)})" if high else "")
        case b.Fenced(opening, body):
            return {"√": "sqrt", "|": "abs", "(": ""}[opening] + f"({as_python(body)})"
        case b.Stack(lines):
            return " ".join(as_python(cell) for line in lines for cell in line)
    return " "


def random_formula(chance, depth):
    if not depth:
        return chance.choice(["a", "b", "c", "d", "2.5", "(-3)"])
    left, right = (random_formula(chance, chance.randrange(depth)) for _ in range(2))
    forms = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "(-{})", "({} ^ 2)", "abs({})"]
    return chance.choice(forms).format(left, right)


def test_random_formulas_read_back_as_written(desk):
    chance, numbers = random.Random(1), {"a": 1.3, "b": -0.7, "c": 2.9, "d": 0.45}
    formulas = [" - ".join(random_formula(chance, 5) for _ in range(1 + n % 5)) for n in range(150)]
    lines = "".join(f"equation x{n}: number = {text}\n" for n, text in enumerate(formulas))
    model = check_file(desk.source(INPUTS + lines)).unwrap()
    glossary, compared = Glossary(model, str), 0
    for count, text in enumerate(formulas):
        value = model.values[f"x{count}"]
        box = glossary.definition(value, glossary.head(value), model.formulas[value.name])
        names = {"sqrt": math.sqrt, **numbers}
        try:
            wanted = eval(text.replace("^", "**"), names)
        except ZeroDivisionError:
            continue
        assert eval(as_python(box).partition("=")[2].strip(), names) == pytest.approx(wanted), text
        compared += 1
    assert compared > 120


def test_shares_in_any_unit_read_back_as_the_numbers_that_were_given(desk):
    chance, typed = random.Random(2), {"a": 15, "b": 40_000, "c": 0.3, "d": 70}
    meant = {"a": 0.15, "b": 0.04, "c": 0.3, "d": 0.7}
    inputs = "parameter a: %\nparameter b: ppm\nparameter c: fraction\nparameter d: %\n"
    formulas = [random_formula(chance, 4) for _ in range(120)]
    types = [*["number"] * len(formulas), "boolean", "boolean"]
    formulas += ["a > 0.2", "b < 0.05"]
    lines = (f"equation x{n}: {types[n]} = {text}\n" for n, text in enumerate(formulas))
    model = check_file(desk.source(inputs + "".join(lines))).unwrap()
    glossary, compared = Glossary(model, str), 0
    for count, text in enumerate(formulas):
        with contextlib.suppress(ZeroDivisionError):
            wanted = eval(text.replace("^", "**"), dict(meant))
            value = model.values[f"x{count}"]
            box = glossary.definition(value, glossary.head(value), model.formulas[value.name])
            printed = re.split("=|holds if", as_python(box), maxsplit=1)[1].strip()
            printed = re.sub("[,%]|ppm", "", printed)
            assert eval(printed, dict(typed)) == pytest.approx(wanted), text
            compared += 1
    assert compared > 100


@pytest.mark.parametrize(
    ("source", "wanted"),
    [
        ("equation x: number = a / (b + c)", r"x=\frac{a}{b+c}"),
        ("equation x: number = (a ^ b) ^ c", r"x={\left({a}^{b}\right)}^{c}"),
        ("equation x: boolean = 1 < a <= 5", r"x\;\text{holds if}\;1\lt a\le 5"),
        ("parameter m: kg\nequation x: t = m", r"x=m\times {10}^{{-}3}"),
        ("parameter T: degC\nequation x: K = T", r"x=T+273.15"),
        (
            "monitored Q_in[month]: t\n"
            "equation x[y in year]: t = a * sum(Q_in[m] for m in month of y)",
            r"{x}_{y}=a\times \left(\sum_{m\in y}{Q}_{\text{in}{,}m}\right)",
        ),
        (
            "index p\nparameter G[p]: t\nequation x: t = sum(G[i] - 1 t for i in p)",
            r"x=\sum_{i}\left({G}_{i}-1\;\text{t}\right)",
        ),
        (
            'parameter k: one of "u", "v", "w"\nequation x: boolean = k in ("u", "v")',
            r"x\;\text{holds if}\;k\in \left\lbrace \text{“u”}{,}\;\text{“v”}\right\rbrace ",
        ),
    ],
)
def test_forms(desk, source, wanted):
    assert latex(typeset(desk, f"{INPUTS}{source}\n")) == wanted


def test_a_long_equation_is_broken_and_loses_nothing(desk):
    names = [f"PE_source_{count}" for count in range(14)]
    inputs = "".join(f"parameter {name}: t\n" for name in names)
    box = typeset(desk, f"{inputs}equation x: number = ({' + '.join(names)}) / {names[0]}\n")
    assert b.width(box) <= PAGE
    assert re.findall(r"source,(\d+)", latex(box)) == [*map(str, range(14)), "0"]


@pytest.mark.parametrize(
    ("source", "wanted"),
    [
        ("parameter T: degC\nequation x: K = max(T, 283 K)", "9.85degC)+273.15"),
        ("parameter d: cm\nequation x: m = (d + 1 m) * 2", "(d+100cm)*2*0.01"),
        ("parameter a: year\nequation x: number = 5 [%/year] * a", "=5%/year*a"),
        ("parameter V: m3\nequation x: m3 = V + 2 [1000 m3]", "V+2[1000m3]"),
        ("parameter u: %\nequation x: boolean = u <= 0.2", "u≤20%"),
    ],
)
def test_a_literal_under_a_printed_factor_can_be_taken_at_its_word(desk, source, wanted):
    assert as_python(typeset(desk, source)).replace(" ", "").endswith(wanted)
