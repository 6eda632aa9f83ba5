import re
import zipfile

import pytest

from methodsl.outputs.documents.formats.pdf import missing_fonts
from tests.documents.reading import FORMATS, as_html, squeezed, words_of
from tests.support import browser_page, cli

TRICKS = [
    "<script>alert(1)</script>",
    "$5 and $6",
    "a|b",
    r"\input{secret.txt}",
    "#read('secret.txt')",
    "{{ 7*7 }}",
    "=1+1",
    "![x](secret.txt)",
    "**bold** `tick` ~~gone~~ ^up %rest &amp;",
    "Sóc Sơn",
]
TEXT = " ".join(TRICKS)
SOURCE = f'''
methodology CASE
  title: "{TEXT}"

section "{TEXT}"
  text: """
    <img src="secret.txt"> ![picture](secret.txt) [link](file:///secret.txt) [run](javascript:x)
    """

index plant

parameter kind: one of "{TEXT}", "other"
  symbol: "}}$\\input_{{#x}}"

monitored GEN[plant]: MWh
  description: "{TEXT}"
  comment: "{TEXT}"

equation E[p in plant]: MWh = if kind == "{TEXT}" then GEN[p] else fail "{TEXT}"
  description: "{TEXT}"
  number: "$1|<b>"

chart picture
  description: "{TEXT}"
  values: E

decision fit
  step only: kind != "other"
    question: "{TEXT}"
    yes: accept "{TEXT}"
    no: reject "No"
'''


@pytest.fixture
def tricky(desk):
    desk.write("secret.txt", "SWORDFISH")
    rows = "".join(f'"{text}",{count}\n' for count, text in enumerate(TRICKS))
    desk.project(SOURCE, f"kind = '''{TEXT}'''", f"plant,GEN [MWh]\n{rows}")
    return desk.folder


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("command", ["docs", "plan", "report"])
def test_text_stays_text(tricky, command, suffix):
    path = tricky / f"x.{suffix}"
    said = cli(command, "case.meth" if command == "docs" else "project.toml", "-o", path)
    assert said.status == 0, said.err
    words = words_of(path)
    assert [trick for trick in TRICKS if squeezed(trick) not in words] == []
    assert "SWORDFISH" not in words
    if suffix in ("md", "html"):
        assert not re.search(r"<script|<b>|(src|href)=.(secret|file|javascript)", as_html(path))
    if suffix == "docx":
        with zipfile.ZipFile(path) as archive:
            assert b"secret" not in archive.read("word/_rels/document.xml.rels")


def test_a_browser_loads_and_runs_nothing(tricky):
    assert cli("report", "project.toml", "-o", "x.html").status == 0
    with browser_page() as (page, asked):
        page.goto((tricky / "x.html").as_uri())
        assert len(asked) == 1
        assert page.locator("script, img").count() == 0
        assert TRICKS[0] in page.locator("svg").first.text_content()


def test_markdown_makes_no_heading_or_picture_of_text(desk):
    source = r"""
        section "Site"
          text: '''Look\![here](https://example.org/a.png)'''
        equation x: number = 1
    """.replace("'''", '"""')
    desk.project(source, '[plan]\nTraining = "Yearly\\n# of staff: 3\\n- all"')
    assert cli("plan", "project.toml", "-o", "plan.md").status == 0
    assert "<p>Yearly # of staff: 3 - all</p>" in as_html(desk.folder / "plan.md")
    assert cli("docs", "case.meth", "-o", "docs.md").status == 0
    assert 'Look!<a href="https://example.org/a.png">' in as_html(desk.folder / "docs.md")


def test_chinese_prints_or_the_font_is_named(desk):
    desk.source('parameter a: t\n  description: "华能电厂"\nequation x: t = a\n')
    said = cli("docs", "case.meth", "-o", "x.pdf", "--json")
    is_named = any("Noto Sans CJK" in found["message"] for found in said.json["diagnostics"])
    assert is_named or "华能电厂" in words_of(desk.folder / "x.pdf")


def test_a_letter_with_no_font_is_reported():
    rare = "\U00011d60\U00010fb0\U00016fe4\U00012f90"  # letters of scripts that few fonts have
    (warning,) = missing_fonts(f"Sóc Sơn {rare}")
    assert set(rare) & set(warning.cause)
    assert "ơ" not in warning.cause
