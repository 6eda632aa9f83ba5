import dataclasses
import random
import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from methodsl.check.driver import check_file
from methodsl.diagnostics import MethodslError, Span
from methodsl.syntax import formatter
from methodsl.syntax.formatter import format_text
from methodsl.syntax.layout import Layout

ROOT = Path(__file__).parents[2]
SAMPLE = Path(__file__).with_name("every_construct.meth")
SHIPPED = sorted(
    path
    for folder in ("methodologies", "examples", "methodsl", "docs", "benchmarks")
    for path in (ROOT / folder).rglob("*.meth")
)


def tidy(text):
    return format_text(text, "case.meth")


@pytest.mark.parametrize("path", [SAMPLE, *SHIPPED], ids=lambda path: path.name)
def test_every_file_is_tidy(path):
    text = path.read_text(encoding="utf-8")
    assert tidy(text) == text, "run `methodsl fmt` on it"


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("", ""),
        ("\n\n# only  \n\n", "# only\n"),
        ("equation  x [y in year] :t  CO2=a [y]*-b", "equation x[y in year]: t CO2 = a[y] * -b\n"),
        ("constant x:t=15t+10 %*2[ t ]", "constant x: t = 15 t + 10% * 2 [t]\n"),
        ("index a\n\n\n\nindex b\nindex c#why", "index a\n\nindex b\nindex c  #why\n"),
        ("index a\n\tnote:  b\n#c\nindex d", "index a\n  note: b\n\n#c\nindex d\n"),
        ("index a\n#  note: b\n note: c", "index a\n  #  note: b\n  note: c\n"),
        ("constant x: t = a×b−c", "constant x: t = a × b − c\n"),
        ("use  a-1   as b\n bind c[ y ]=d[y]", "use a-1 as b\n  bind c[y] = d[y]\n"),
        (
            'table "t"\n |a|bb\n |:--|--:|\n |ccc||',
            'table "t"\n  | a   | bb |\n  |-----|----|\n  | ccc |    |\n',
        ),
        (
            'section "s"\n text: """a\nb  \n  c"""',
            'section "s"\n  text: """a\n    b  \n      c"""\n',
        ),
    ],
)
def test_layout(typed, expected):
    assert tidy(typed) == expected


@pytest.mark.parametrize("formula", ["max(1,000)", "2 t/h"])
def test_spacing_that_the_checker_asks_about_is_kept(formula):
    text = f"equation x: number = {formula}\n"
    assert tidy(text) == text


def test_a_syntax_error_is_reported():
    with pytest.raises(MethodslError) as caught:
        tidy("equation x: t = (1 +")
    assert caught.value.diagnostics[0].code == "syntax"


def test_a_result_that_says_something_else_is_refused(monkeypatch):
    monkeypatch.setattr(formatter, "laid_out", lambda layout: "constant x: t = 2\n")
    with pytest.raises(MethodslError) as caught:
        tidy("constant x: t = 1")
    assert caught.value.diagnostics[0].code == "cannot-format"


def untidied(text, chance, rebreak):
    """The same words with other spacing. With `rebreak`, also new line breaks and comments."""
    masked = Layout(text, "").masked

    def spaces(least):
        return chance.choice(["", " ", "   ", "\t", "\xa0"][least:])

    def changed(found):
        start, end = found.span()
        line = masked[masked.rfind("\n", 0, start) + 1 : start]
        if text[start:end] != found[0] or "#" in text[start - len(line) : start]:
            return text[start:end]
        if found["indent"]:
            return chance.choice([" ", "  ", "\t", "       "])
        if found["end"]:
            return (
                spaces(0) + (chance.choice(["", "", " # why"]) * ("|" not in line) * rebreak) + "\n"
            )
        if found["bar"]:
            return f"{spaces(0)}|{spaces(0)}"
        if re.match(r"\s*(given|expect|\w+:)", line) or "=" not in line:
            return found[0]
        if rebreak and chance.random() < 0.3:
            return f" {found[0].strip()}{chance.choice(['', ' # so'])}\n{spaces(1)}"
        return spaces(0) + found[0].strip() + spaces(0)

    places = r"(?P<indent>^ +(?=\S))|(?P<end>(?<=\S)\n)|(?P<bar>(?<=x) +\| *)| [+*] |, "
    parts, at = [], 0
    for found in re.finditer(places, masked, re.MULTILINE):
        parts += [text[at : found.start()], changed(found)]
        at = found.end()
    return "".join(parts) + text[at:]


def meaning(part):
    """A model without its places and its quotations of the source."""
    if isinstance(part, Span):
        return None
    if isinstance(part, BaseModel):
        return {name: meaning(one) for name, one in part if name not in ("written", "sources")}
    if dataclasses.is_dataclass(part):
        return type(part), [meaning(getattr(part, f.name)) for f in dataclasses.fields(part)]
    if isinstance(part, dict):
        return {name: meaning(one) for name, one in part.items()}
    return [meaning(one) for one in part] if isinstance(part, tuple | list) else part


def model_of(path, text):
    def read(file):
        return text if file == path else file.read_text(encoding="utf-8")

    return meaning(check_file(path, read).unwrap())


CASES = [(SAMPLE, seed) for seed in range(25)] + [(path, 0) for path in SHIPPED]


@pytest.mark.parametrize(("path", "seed"), CASES, ids=lambda value: getattr(value, "name", value))
def test_formatting_is_idempotent_and_keeps_model_and_comments(path, seed):
    typed = untidied(path.read_text(encoding="utf-8"), random.Random(seed), rebreak=True)
    once = tidy(typed)
    assert once != typed
    assert tidy(once) == once
    assert model_of(path, once) == model_of(path, typed)
    before, after = ([c.text.rstrip() for c in Layout(t, "").comments] for t in (typed, once))
    assert after == before


@pytest.mark.parametrize("seed", range(25))
def test_any_spacing_comes_to_the_one_layout(seed):
    text = SAMPLE.read_text(encoding="utf-8")
    assert tidy(untidied(text, random.Random(seed), rebreak=False)) == text
