"""LibreOffice computes each workbook anew, from its formulas alone, and must agree with `run`."""

import random
import re

import openpyxl
import pytest

from tests.core.formulas import SPELLINGS
from tests.support import EXAMPLES, SHARED, cli, flat, needs_libreoffice, needs_shared, resave

pytestmark = needs_libreoffice


def written(desk, project, *more):
    said = cli("workbook", project, "-o", "book.xlsx", "--force", *more)
    assert said.status == 0, said.err
    return desk.folder / "book.xlsx"


def input_cell(book, name, *members):
    for sheet in (own for own in book if own.title.startswith("Inputs")):
        if sheet.title == "Inputs":
            found = [row[2] for row in sheet.iter_rows() if row[0].value == name]
        else:
            columns = [cell.column - 1 for cell in sheet[3] if cell.value == name]
            rows = (
                r
                for r in sheet.iter_rows(7)
                if tuple(c.value for c in r[: len(members)]) == members
            )
            found = [row[at] for at in columns for row in rows]
        if found:
            return found[0]
    raise AssertionError(f"no input {name}")


def recalculated(path, *changes):
    """One workbook for each set of changes. Saving with openpyxl drops every stored value."""
    files = []
    for count, own in enumerate(changes):
        book = openpyxl.load_workbook(path)
        for cell, value in own.items():
            input_cell(book, *cell).value = value
        files.append(path.with_name(f"changed{count}.xlsx"))
        book.save(files[-1])
    saved = resave(files, "xlsx", path.parent / "saved")
    return [openpyxl.load_workbook(file, data_only=True) for file in saved]


def summary(book):
    found, header = {}, []
    for first, second, _, *cells in book["Summary"].iter_rows(values_only=True, max_col=70):
        if first == "Verdict":
            found["verdict"] = second
        elif first in ("Result", "Condition", None):
            header = cells if first == "Result" else []
        for label, cell in zip(header if first != "Result" else [], cells, strict=False):
            if label:
                found[(first, *([] if label == "Value" else label.split(", ")))] = cell
    return found


def by_run(project, *settings):
    values = cli("run", project, "--json", *(f"--set={own}" for own in settings)).values
    cells = {"verdict": "eligible", **flat(values)}
    return {k: pytest.approx(v, rel=1e-9) if isinstance(v, float) else v for k, v in cells.items()}


def assert_stored_values_are_computed(path, book):
    """Every cell, and not only the results."""
    differences = []
    for sheet in openpyxl.load_workbook(path, data_only=True):
        pairs = zip(sheet.iter_rows(), book[sheet.title].iter_rows(), strict=False)
        for stored, computed in (pair for rows in pairs for pair in zip(*rows, strict=False)):
            old, new = stored.value or 0, computed.value or 0
            is_error = stored.data_type == computed.data_type == "e"
            if not is_error and old != (
                pytest.approx(new, rel=1e-9, abs=1e-9)
                if isinstance(new, float | int) and not isinstance(new, bool)
                else new
            ):
                differences.append(
                    (sheet.title, sheet.cell(3, stored.column).value, stored.coordinate, old, new)
                )
    assert differences[:8] == []


CASES = [
    (EXAMPLES / "lagoon", {("lagoon_depth",): 6}, ["lagoon_depth=6 m"]),
    (EXAMPLES / "cement", {("F_B",): 4000}, ["F_B=4000 TJ"]),
    (EXAMPLES / "grid", {("w_OM",): 0.25, ("w_BM",): 0.75}, ["w_OM=0.25", "w_BM=0.75"]),
    (EXAMPLES / "incineration", {("GWP_CH4",): 30}, ["GWP_CH4=30 tCO2e/tCH4"]),
    (EXAMPLES / "monthly-lagoon", {("GWP_CH4",): 28}, ["GWP_CH4=28 tCO2e/tCH4"]),
]  # fmt: skip


@pytest.mark.parametrize(("project", "changes", "settings"), CASES, ids=[c[0].name for c in CASES])
def test_the_examples(desk, project, changes, settings):
    path = written(desk, project)
    same, changed = recalculated(path, {}, changes)
    assert summary(same) == by_run(project)
    assert summary(changed) == by_run(project, *settings)
    assert summary(changed) != by_run(project)
    assert_stored_values_are_computed(path, same)


@needs_shared
@pytest.mark.parametrize(
    "name", ["lagoon-power", "cement", "grid-five-plants", "grid-twenty-percent", "india-2018"]
)
def test_the_acceptance_cases(desk, name):
    project = SHARED / name
    path = written(desk, project)
    book = openpyxl.load_workbook(path)
    sheet, column = next(
        (own, cell)
        for own in book
        if own.title.startswith("Inputs by")
        for cell in own[3]
        if cell.value in ("Q_in", "EG_CP", "GEN")
    )
    keys = openpyxl.utils.coordinate_to_tuple(sheet.freeze_panes)[1] - 1
    row = max(
        sheet.iter_rows(7), key=lambda row: (row[keys - 1].value, row[column.column - 1].value or 0)
    )
    members, number = [cell.value for cell in row[:keys]], row[column.column - 1].value * 1.25
    setting = (
        f"{column.value}[{', '.join(members)}]={number!r} {sheet.cell(6, column.column).value}"
    )
    same, changed = recalculated(path, {}, {(column.value, *members): number})
    assert summary(same) == by_run(project)
    assert summary(changed) == by_run(project, setting)
    assert summary(changed) != by_run(project)
    assert_stored_values_are_computed(path, same)


def test_missing_and_bad_inputs_are_errors_and_verdicts_recalculate(desk):
    path = written(desk, EXAMPLES / "lagoon")
    books = recalculated(
        path,
        {("COD_in", "2008-05"): None},
        {("Bo",): 0.25},
        {("Q_in", "2007-01"): "many"},
        {("capacity",): 15},
        {("returns_insufficient",): "no"},
        {
            ("grid_option",): "combined_margin",
            ("grid.EF_OM_fixed",): 0.9,
            ("grid.EF_BM_fixed",): 0.7,
        },
    )
    blank, beyond, word, large, rejected, margin = map(summary, books)
    assert blank["ER", "2008"] == "#N/A"
    assert isinstance(blank["ER", "2007"], float)
    assert beyond["ER", "2007"] == "#NUM!"
    assert word["ER", "2007"] == "#VALUE!"
    assert (large["verdict"], large["ER", "2007"]) == ("NOT ELIGIBLE", "not eligible")
    assert rejected["verdict"] == "NOT ELIGIBLE"
    assert "The project pays without credits" in [row[3] for row in books[4]["Summary"].values]
    fixed = [f"EF_{own} tCO2/MWh" for own in ("OM_fixed=0.9", "BM_fixed=0.7")]
    assert margin == by_run(EXAMPLES / "lagoon", "grid_option=combined_margin", *fixed)


def test_a_guarded_condition_starts_to_apply_when_its_branch_is_taken(desk):
    (book,) = recalculated(written(desk, EXAMPLES / "grid"), {("om_method",): "Average"})
    assert cli("run", EXAMPLES / "grid", "--set", "om_method=average").status == 3
    assert summary(book)["verdict"] == "NOT ELIGIBLE"


EVERYTHING = """
index plant
index age
  numbered: yes
parameter built[plant]: date
parameter GEN[plant]: GWh
parameter cash[age]: number
parameter pick: one of plant
parameter T: degC
monitored Q[month]: kg
equation before[p in plant]: MWh = sum(GEN[q] for q in plant before p sorted by built[q] descending)
equation through[p in plant]: number =
  count(q for q in plant through p sorted by GEN[q] where GEN[q] > 2 GWh)
equation after[p in plant]: GWh =
  sum(GEN[q] for q in plant after p sorted by GEN[q] where GEN[q] < 8 GWh)
equation so_far[m in month]: t = sum(Q[x] for x in month of year of m through m)
equation rest[m in month]: kg = sum(2 * Q[x] for x in month after m)
equation back[m in month]: kg = sum(Q[x] for x in month before m)
equation left[m in month]: kg = (Q[m] + previous(left[m], first = 1 kg)) * 50%
equation top: one of plant = argmax(GEN[p] for p in plant where p != pick)
equation its: GWh = GEN[top] - GEN[pick] + mean(GEN[p] for p in plant where built[p] > 2000-01-01)
equation least: GWh = min(GEN[p] for p in plant where GEN[p] > 2 GWh)
equation rate: number = irr(cash[t] for t in age) + npv(8%, cash[t] * label(t) for t in age)
equation odd: number =
  -2 ^ 2 + 2 ^ 3 ^ 2 + floor(0.29 * 100) + ceil(-2.5) + round(-2.5) + ln(T_abs / 1 K)
equation T_abs: K = T
equation hours[y in year]: h = sum(duration(m) for m in month of y where Q[m] > 3 kg)
equation fine: boolean = all(GEN[p] > 0 for p in plant) and not any(Q[m] > 99 kg for m in month)
equation last: kg = sum(left[m] for m in month where end(m) == 2008-02-29)
"""


def test_every_construct(desk):
    chance, names = random.Random(3), ["A*", "B*", "Ab", "=1+1", "E", "F"]

    years = [1995, 2001, 2004]

    def write(picked):
        plants = "".join(
            f"{name},{chance.choice(years)}-01-01,{chance.choice([1, 3, 3, 7, 9])}\n"
            for name in names
        )
        months = "".join(
            f"{2007 + n // 12}-{n % 12 + 1:02},{chance.randrange(9)}\n" for n in range(14)
        )
        tables = {
            "p.csv": f"plant,built,GEN [GWh]\n{plants}",
            "m.csv": f"month,Q [kg]\n{months}",
            "c.csv": "age,cash\n0,-100\n1,30\n2,50\n3,60\n",
        }
        return desk.project(
            EVERYTHING, f'pick = "{picked}"\nT = "20 degC"', tables, to="2008-02-29"
        )

    project = write("A*")
    path = written(desk, project)
    same, changed = recalculated(path, {}, {("GEN", "E"): 7.5, ("pick",): "aB"})
    assert summary(same) == by_run(project)
    assert summary(changed) == by_run(project, "GEN[E]=7.5 GWh", "pick=Ab")
    assert_stored_values_are_computed(path, same)
    formulas = [
        c.value
        for s in openpyxl.load_workbook(path)
        for r in s.rows
        for c in r
        if c.data_type == "f"
    ]
    assert "=1+1" not in formulas
    functions = {name for own in formulas for name in re.findall(r"([A-Z][A-Z0-9.]*)\(", own)}
    known = "ABS AND AVERAGE COUNT COUNTA COUNTIF DATE EXACT IF INDEX INT IRR ISLOGICAL ISNUMBER LN"
    known += " IFERROR ISERROR MATCH MAX MIN NA NOT NPV ROUND ROWS SUM SUMIFS SUMPRODUCT UPPER"
    assert functions <= set(known.split())


def test_a_table_that_is_too_large_is_written_as_values_and_marked(desk, monkeypatch):
    monkeypatch.setattr("methodsl.outputs.workbook.planning.MAX_ROWS", 5)
    source = """
        monitored Q[month]: t
        parameter share: fraction
        equation total[y in year]: t = sum(Q[m] for m in month of y) - loss
        parameter loss: t
          default: 0
        equation part[y in year]: t = total[y] * share - loss
    """
    months = "".join(f"2007-{count:02},{count}\n" for count in range(1, 13))
    desk.project(source, "share = 0.5", f"month,Q [t]\n{months}")
    said = cli("workbook", ".", "-o", "book.xlsx", "--json")
    assert said.codes("warning") == ["written-as-values"]
    book, stale = recalculated(desk.folder / "book.xlsx", {("share",): 0.25}, {("loss",): 1})
    assert summary(stale)["part", "2007"] == "#N/A"
    assert summary(book)["part", "2007"] == 78 / 4
    assert book["Calc by year"]["B5"].value.startswith("VALUES, NOT FORMULAS")


def test_an_input_that_only_values_rest_on_cannot_be_changed_unseen(desk):
    cases = "".join(f"  when a == {count} then {2 * count}\n" for count in range(70))
    source = f"parameter a: number\nequation x: number =\n{cases}  otherwise 0\n"
    path = written(desk, desk.project(source, "a = 3"))
    same, changed = recalculated(path, {}, {("a",): 4})
    assert summary(same)[("x",)] == 6
    assert summary(changed)[("x",)] == "#N/A"


def test_an_input_is_given_even_if_its_default_is_too_large_for_formulas(desk, monkeypatch):
    monkeypatch.setattr("methodsl.outputs.workbook.planning.MAX_ROWS", 5)
    source = """
        parameter hours: h
          default: sum(duration(m) for m in month)
        equation x: number = if given(hours) then 1 else 2
    """
    (book,) = recalculated(written(desk, desk.project(source, 'hours = "9 h"')), {})
    assert summary(book)[("x",)] == 1


def test_a_total_with_a_gap_does_not_become_the_default(desk):
    source = """
        parameter is_shut: boolean
        monitored Q[year]: t
          rollup: sum
          default: 1
        equation x[y in year]: t = if is_shut then 0 else Q[y]
    """
    path = written(desk, desk.project(source, "is_shut = true", "month,Q [t]\n2007-01,3\n"))
    opened = {("is_shut",): "no"}
    gap, typed = map(summary, recalculated(path, opened, opened | {("Q", "2007"): 40}))
    assert (gap["x", "2007"], typed["x", "2007"]) == ("#N/A", 40)


CORNERS = """
index plant
index fuel
index age
  numbered: yes
  optional: yes
parameter a: number
parameter b: number
parameter remark: text
parameter cash[age]: number
parameter F[plant, fuel, year]: number
  absent: zero
parameter NCV[plant, fuel]: number
equation at_least: boolean = a - b >= 0.3
equation below: boolean = a - b < 0.3
equation at_most: boolean = b - a <= -0.3
equation above: boolean = b - a > -0.3
equation same: boolean = a - b == 0.3
equation other: boolean = a - b != 0.3
equation twice[y in year]: number =
  sum((1 + F[p, "coal", y]) * F[p, f, y] for p in plant for f in fuel)
equation some[y in year]: number =
  sum(NCV[p, f] * F[p, f, y] for p in plant for f in fuel where p != "A")
equation worth: number = npv(5%, cash[t] for t in age)
equation said: text = remark
decision fit
  step verdict: a > 0
    question: "Is it?"
    yes: accept
    no: reject "It is not"
"""


def test_corners(desk):
    """In floats 32.3 - 32 falls short of 0.3, by more than a spreadsheet overlooks."""
    rows = "plant,fuel,year,F,NCV\nA,coal,2007,1,2\nB,gas,2007,5,3\n"
    project = desk.project(CORNERS, 'a = 32.3\nb = 32\nremark = "a\\u0001b"', rows)
    path = written(desk, project)
    same, less = map(summary, recalculated(path, {}, {("a",): 32.2999999}))
    tests = ["at_least", "at_most", "same", "below", "above", "other"]
    assert [same[(name,)] for name in tests] == [True] * 3 + [False] * 3
    assert [less[(name,)] for name in tests] == [False] * 3 + [True] * 3
    assert same["twice", "2007"] == (1 + 1) * 1 + (1 + 0) * 5
    assert same["some", "2007"] == 3 * 5
    assert (same["verdict"], same[("worth",)]) == ("eligible", 0)


def test_members_are_known_however_the_data_write_them(desk):
    project = desk.project(SPELLINGS, data="fuel,F [t]\nHard Coal,1\nGAS,10\nwood,100\n")
    (found,) = map(summary, recalculated(written(desk, project), {}))
    assert (found[("weighted",)], found[("of_gas",)]) == (1 * 2 + 10 * 3 + 100 * 9, 10)


def test_a_step_or_a_rate_that_run_refuses_gives_no_number(desk):
    source = """
        parameter a: number
        equation rounded: number = round(7, a)
        equation worth: number = npv(a, 6 for y in year)
        """
    path = written(desk, desk.project(source, "a = 2", to="2008-12-31"))
    same, changed = map(summary, recalculated(path, {}, {("a",): -2}))
    assert (same[("rounded",)], same[("worth",)]) == (8, pytest.approx(6 + 6 / 3))
    assert (changed[("rounded",)], changed[("worth",)]) == ("#N/A", "#N/A")


def test_no_workbook_is_written_over_and_none_for_a_failed_run(desk):
    desk.write("book.xlsx", "a verifier's notes")
    assert cli("workbook", EXAMPLES / "lagoon", "-o", "book.xlsx", "--json").codes() == [
        "file-exists"
    ]
    assert (
        cli("workbook", EXAMPLES / "lagoon", "-o", "x.xlsx", "--set", "capacity=20 MW").status == 3
    )
    assert not (desk.folder / "x.xlsx").exists()


def test_an_input_in_percent_is_a_spreadsheets_percentage(desk):
    source = """
        parameter u: %
          range: 0 to 50
        equation x: t = if u <= 7% then 100 t * (1 - u) else 0
        require small: x < 200 t
    """
    desk.project(source, 'u = "5%"')
    path = written(desk, "project.toml")
    cell = input_cell(openpyxl.load_workbook(path), "u")
    assert (cell.value, cell.number_format[-1]) == (0.05, "%")
    books = recalculated(path, {}, {("u",): 0.07}, {("u",): 0.6})
    assert [summary(book)["x",] for book in books] == [95, pytest.approx(93), "#NUM!"]


def test_a_rate_of_return_that_moves_far_from_where_it_was(desk):
    source = "monitored c[year]: t\nequation r: fraction = irr(c[y] for y in year)"
    desk.project(source, data="year,c [t]\n2007,-100\n2008,60\n2009,70\n", to="2009-12-31")
    flows = [(30, 20), (2, 30), (5, 2), (900, 50)]
    changes = ({("c", "2008"): a, ("c", "2009"): b} for a, b in flows)
    found = [summary(book)["r",] for book in recalculated(written(desk, "project.toml"), *changes)]
    assert found == pytest.approx([(a + (a * a + 400 * b) ** 0.5) / 200 - 1 for a, b in flows])
