import hashlib
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.documents.reading import FORMATS, squeezed, word_part, words_of
from tests.support import EXAMPLES, ROOT, SHARED, browser_page, cli, needs_shared

SOURCE = '''
methodology BOILER
  title: "A cleaner boiler"
  version: "03"

section "Baseline"
  text: """
    The old boiler burnt **coal**, at the rate {EF}.
    """
  note: "We read the rate as net."

parameter EF: tCO2/t
  description: "Emission factor"
  default: 2.5

parameter is_new: boolean

monitored FC[month]: kg
  description: "Coal saved"
  id: "7"
  frequency: monthly
  qa_qc: "Calibrate the scale"

equation ER[y in year]: tCO2 = sum(FC[m] for m in month of y) * EF
  description: "Reductions"
  number: "4a"

decision additional
  step first: is_new
    question: "Is the boiler new?"
    yes: accept "It is additional"
    no: reject "It is business as usual"

example "two tonnes"
  period: 2007-01-01 to 2007-01-31
  given FC = 2 t
  expect ER[2007] = 5.0
'''
DATA = "month,FC [t]\n2007-01,3\n2007-02,4.5\n"


def write(desk, *words):
    said = cli(*words)
    assert said.status == 0, said.err
    return desk.folder / words[words.index("-o") + 1]


@pytest.mark.parametrize("suffix", FORMATS)
def test_each_document_in_each_format(desk, suffix):
    desk.project(SOURCE, "is_new = true", DATA, to="2007-02-28")
    wanted = {
        "docs": ["A cleaner boiler", "(4a)", "Calibrate the scale", "We read the rate as net.",
                 "Converts kg", "5 tCO2", "Index of symbols", "Is the boiler new?"],
        "plan": ["Data / Parameter", "Default: 2.5 tCO2/t", "Calibrate the scale", "Monthly"],
        "report": ["Eligible", "18.75", "2 of 2", hashlib.sha256(DATA.encode()).hexdigest()],
    }  # fmt: skip
    for command, phrases in wanted.items():
        subject = "case.meth" if command == "docs" else "project.toml"
        words = words_of(write(desk, command, subject, "-o", f"{command}.{suffix}"))
        assert [phrase for phrase in phrases if squeezed(phrase) not in words] == []


def test_word_has_native_equations_and_heading_styles(desk):
    desk.source(SOURCE)
    path = write(desk, "docs", "case.meth", "-o", "x.docx")
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                ElementTree.fromstring(archive.read(name))
    body = word_part(path)
    assert body.count("<m:oMathPara>") == 1
    assert "<m:nary>" in body
    assert 'w:val="Heading1"' in body
    assert "TOC \\o" in body


def test_word_takes_a_reference_document(desk):
    desk.source(SOURCE)
    first = write(desk, "docs", "case.meth", "-o", "first.docx")
    with zipfile.ZipFile(first) as old, zipfile.ZipFile(desk.folder / "ours.docx", "w") as new:
        for name in old.namelist():
            own = old.read(name).replace(b"Cambria", b"Verdana").replace(b"11906", b"12240")
            new.writestr(name, own if name.endswith(".xml") else old.read(name))
    path = write(desk, "docs", "AM0013", "-o", "x.docx", "--reference-doc", "ours.docx")
    assert "Verdana" in word_part(path, "word/styles.xml")
    assert re.search(r'w:h="12240" w:orient="landscape"', word_part(path))
    desk.write("bad.docx", "not a zip")
    said = cli("docs", "case.meth", "-o", "y.docx", "--reference-doc", "bad.docx", "--json")
    assert said.codes() == ["unreadable-file"]


def test_a_user_can_replace_one_block_of_a_template(desk):
    desk.source(SOURCE)
    desk.write(
        "ours/methodology.md.jinja",
        """\
        {% extends "built-in/methodology.md.jinja" %}
        {% block title %}Approved by *our board*: {{ methodology.id }}{% endblock %}
        """,
    )
    text = write(desk, "docs", "case.meth", "-o", "x.html", "--templates", "ours").read_text()
    assert "Approved by <em>our board</em>: BOILER" in text
    assert "Calibrate the scale" in text


@pytest.mark.parametrize(
    "line",
    ["{{ nothing }}", "{% if %}", "{{ ''.__class__.__mro__ }}", "{% include '../case.meth' %}"],
)
def test_a_bad_template_is_named_with_its_line(desk, line):
    desk.source(SOURCE)
    desk.write("ours/methodology.md.jinja", f"# Title\n\n{line}\n")
    said = cli("docs", "case.meth", "-o", "x.html", "--templates", "ours", "--json")
    assert [(d["code"], d["line"]) for d in said.json["diagnostics"]] == [("bad-template", 3)]
    assert not (desk.folder / "x.html").exists()


def test_a_failed_example_is_not_hidden(desk):
    desk.source(SOURCE.replace("= 5.0", "= 6.0"))
    said = cli("docs", "case.meth", "-o", "x.md", "--json")
    assert said.codes("warning") == ["example-failed"]
    assert "DIFFERS" in (desk.folder / "x.md").read_text()
    assert cli("build", "case.meth", "-o", "out", "--text").status == 1


def test_an_equations_number_may_end_in_a_point(desk):
    desk.source(SOURCE.replace('"4a"', '"4."'))
    assert "(4.)" in write(desk, "docs", "case.meth", "-o", "x.html").read_text()


def test_a_file_that_is_used_by_two_paths_is_one_annex(desk):
    desk.write("tool.meth", 'methodology TOOL\n  title: "A tool"\nconstant a: t = 1\n')
    desk.write("sub/b.meth", 'methodology B\nuse "../tool.meth" as t\nequation y: t = t.a\n')
    desk.source('use "tool.meth" as t\nuse "sub/b.meth" as b\nequation z: t = t.a + b.y\n')
    text = write(desk, "docs", "case.meth", "-o", "x.md").read_text()
    assert re.findall(r"\| Annex (\w) \| (\w+)", text) == [("A", "TOOL"), ("B", "B")]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_note_keeps_its_quotation_listing_and_table(desk, suffix):
    lines = ["It says:", "", "> quoted", "", "```", "listed", "```", "|a|b|", "|-|-|", "|tabled|2|"]
    note = "".join(f"    {line}\n" for line in lines)
    desk.source(f'equation x: number = 1\n  note: """\n{note}    """\n')
    words = words_of(write(desk, "docs", "case.meth", "-o", f"x.{suffix}"))
    assert [word for word in ("quoted", "listed", "tabled") if word not in words] == []


def test_a_report_gives_each_year_its_own_reason(desk):
    source = """
        monitored a[year]: number
        equation x[y in year]: number =
          when a[y] < 1 then 0
          when a[y] > 5 then 0
          otherwise a[y]
    """
    desk.project(source, data="year,a\n2007,0\n2008,9\n", to="2008-12-31")
    words = words_of(write(desk, "report", "project.toml", "-o", "x.html"))
    assert "ay<1holds(0<1)x2007=0" in words
    assert "ay>5holds(9>5)x2008=0" in words


def test_a_rejected_project_that_lacks_a_long_input_gets_its_report(desk):
    source = """
        index plant
        parameter size[plant]: MW
        parameter is_new: boolean
        require new: is_new
        require small[p in plant]: size[p] < 5 MW
    """
    plants = "".join(f"P{count},\n" for count in range(12))
    desk.project(source, "is_new = false", f"plant,size [MW]\n{plants}")
    assert cli("report", "project.toml", "-o", "x.md").status == 3
    assert "NOT ELIGIBLE" in (desk.folder / "x.md").read_text()


def test_an_index_may_be_called_value(desk):
    source = "index value\nparameter v[value]: t\nequation x[i in value]: t = 2 * v[i]\n"
    desk.project(source, data="value,v [t]\nA,1\nB,2\n")
    assert cli("run", "project.toml").out.split()[-6:] == ["A", "B", "x", "t", "2", "4"]


def test_the_report_of_a_project_that_is_not_eligible_has_no_results(desk):
    desk.project(SOURCE, "is_new = false", DATA, to="2007-02-28")
    assert cli("report", "project.toml", "-o", "x.md").status == 3
    text = (desk.folder / "x.md").read_text()
    assert "NOT ELIGIBLE" in text
    assert "==>|no|" in text
    assert "18.75" not in text


def test_there_is_no_report_with_data_missing(desk):
    desk.project(SOURCE, "is_new = true", DATA, to="2007-03-31")
    assert cli("report", "project.toml", "-o", "x.html", "--json").codes() == ["missing-value"]
    assert not (desk.folder / "x.html").exists()


def test_a_report_says_what_was_overridden_and_names_no_machine_path(desk):
    path = write(desk, "report", EXAMPLES / "lagoon", "-o", "x.html", "--set", "lagoon_depth=6 m")
    text = path.read_text()
    assert "<code>lagoon_depth=6 m</code>" in text
    assert "<details><summary>ER[2007] = " in text
    assert str(ROOT) not in text


def test_a_projects_plan_holds_only_what_its_options_need(desk):
    whole = write(desk, "plan", "AM0013", "-o", "all.md").read_text()
    own = write(desk, "plan", EXAMPLES / "lagoon", "-o", "own.md").read_text()
    for name in ("`grid.GEN`", "`GEN_source`", "`MCF_uncertainty`"):
        assert name in whole
        assert name not in own
    assert "Magnetic flow meter FT-101" in own
    assert "| Value applied | 4.5 m |" in own


@needs_shared
def test_the_load_duration_curve_is_drawn_only_where_lambda_is_used(desk):
    cases = {"brazil-2019": True, "india-2018": False}
    for name, has_curve in cases.items():
        text = write(desk, "report", SHARED / name, "--get", "EF_OM", "-o", "x.html").read_text()
        assert ("<title>The load-duration curve" in text) == has_curve


def test_build_keeps_a_template_that_was_filled_in(desk):
    desk.source(SOURCE)
    assert cli("build", "case.meth", "-o", "out", "--text").status == 0
    folder = desk.folder / "out/case/templates/csv/data"
    (folder / "monthly.csv").write_text("mine")
    desk.source(SOURCE.replace("is_new", "is_recent").replace("FC", "FS"))
    assert cli("build", "case.meth", "-o", "out", "--text", "--json").codes("warning") == [
        "file-exists"
    ]
    assert (folder / "monthly.csv").read_text() == "mine"
    assert "is_recent" in (folder / "values.csv").read_text()


def test_generated_is_current(desk):
    assert cli("build", "--text", "-o", "new").status == 0
    old, new = (
        {p.relative_to(top): p.read_bytes() for p in top.rglob("*.*") if p.suffix != ".pyc"}
        for top in (ROOT / "generated", desk.folder / "new")
    )
    stale = sorted(str(name) for name in {*old, *new} if old.get(name) != new.get(name))
    assert stale == [], "run `methodsl build --text -o generated`"


@pytest.mark.parametrize("name", ["AM0013", "AM00XX"])
def test_the_page_in_a_browser(desk, name):
    path = write(desk, "docs", name, "-o", "x.html")
    with browser_page() as (page, asked):
        page.goto(path.as_uri())
        assert asked == [path.as_uri()]
        ids = page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
        links = page.evaluate("[...document.querySelectorAll('a[href]')].map(e => e.hash.slice(1))")
        assert len(ids) == len(set(ids))
        assert set(links) <= set(ids)
        unlinked = "[...document.querySelectorAll('.equation mi')].filter(e => !e.children.length)"
        assert page.evaluate(f"{unlinked}.map(e => e.textContent).filter(t => t.length > 2)") == []
        page.locator(".equation mi a", has_text="EF").first.click()
        assert "#def-" in page.url
        cut = "[...document.querySelectorAll('.equation > div, figure')]"
        cut += ".filter(e => e.scrollWidth > e.clientWidth + 1).length"
        for width in (1100, 380):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate(cut) == 0


def test_a_report_lists_each_monitored_value_or_says_that_it_does_not(desk):
    source = """
        index fuel
        unit amount[fuel]: one of t, m3
        monitored F[fuel, year]: amount
        parameter NCV[fuel]: GJ/amount
        monitored E[day]: GJ
        equation x: GJ = sum(F[f, y] * NCV[f] for f in fuel for y in year) + sum(E[d] for d in day)
    """
    days = np.arange("2007-01-01", "2008-01-01", dtype="datetime64[D]")
    data = {
        "f.csv": "fuel,year,F,NCV\ncoal,2007,12 t,20 GJ/t\ngas,2007,34 m3,0.04 GJ/m3\n",
        "e.csv": "day,E [GJ]\n" + "".join(f"{day},1\n" for day in days),
    }
    desk.project(source, data=data)
    words = words_of(write(desk, "report", "project.toml", "-o", "x.html"))
    assert squeezed("coal, 2007 12 t gas, 2007 34 m3") in words
    assert squeezed("only in the data files: E.") in words


def test_a_report_shows_a_case_that_only_late_cells_take(desk):
    source = """
        monitored a[month]: number
        equation x[m in month]: number = if a[m] < 11 then 0 else 7 * a[m]
    """
    desk.project(source, data="month,a\n" + "".join(f"2007-{n:02},{n}\n" for n in range(1, 13)))
    words = words_of(write(desk, "report", "project.toml", "-o", "x.html"))
    assert "x2007-11=7×11=77" in words
    assert squeezed("And so on for 8 more") in words
