import csv
import random

import openpyxl
import pytest

from tests.core.formulas import HIDING_PLACES
from tests.support import EXAMPLES, cli, flat

SOURCE = """
index plant
parameter depth: m
  range: 0 to 30
parameter share: fraction
  default: 0.5
parameter way: one of "a", "b"
parameter extra: t
monitored G[plant]: t
require deep: depth >= 1 m
equation x: t = if way == "a" then sum(G[p] for p in plant) * share else extra * 1 m / (depth - 2 m)
"""


def swept(desk, scenarios, *more):
    desk.project(SOURCE, 'depth = "3 m"\nway = "a"', "plant,G [t]\nA,10\nB,20\n")
    desk.write("s.csv", scenarios)
    return cli("sweep", ".", "--scenarios", "s.csv", "--json", *more)


def test_each_scenario_stands_or_falls_by_itself(desk):
    said = swept(
        desk,
        """\
        scenario,depth [cm],share,way,extra [kg],G[A] [t],G factor
        as it is,,,,,,
        a share,,25%,,,,
        one plant,,,,,40,
        all plants,,,,,40,2
        other way,600,,b,8000,,
        too shallow,50,,,,,
        out of range,4000,,,,,
        by zero,200,,b,1,,
        missing,,,b,,,
        garbled,deep,,,,,
        """,
    )
    found = [(row["status"], row["x [t]"]) for row in said.json["scenarios"]]
    assert found[:5] == [("eligible", number) for number in (15, 7.5, 30, 60, 2)]
    assert found[5:] == [("not eligible", None), *[("error", None)] * 4]
    assert said.json["scenarios"][8]["remarks"] == "extra is missing."
    assert [(d["code"], d["line"]) for d in said.json["diagnostics"]] == [("bad-number", 11)]


@pytest.mark.parametrize(
    ("header", "code"),
    [
        ("dept [m]", "unknown-column"),
        ("depth [kg]", "wrong-unit"),
        ("depth", "missing-unit"),
        ("x [t]", "not-an-input"),
        ("G [t]", "bad-scenarios"),
        ("G[C] [t]", "bad-scenarios"),
        ("extra factor", "bad-scenarios"),
        ("notes", "bad-scenarios"),
        ("depth [m],depth [cm]", "bad-scenarios"),
    ],
)
def test_a_bad_column(desk, header, code):
    assert swept(desk, f"{header}\n2\n").codes() == [code]


def test_a_sweep_agrees_with_single_runs_in_batches_of_any_size(desk, monkeypatch):
    monkeypatch.setattr("methodsl.analysis.batches.CELLS_AT_ONCE", 3_000)
    chance, names = (
        random.Random(2),
        ["lagoon_depth", "leak_rate", "produces_heat", "Q_in[2008-02]"],
    )
    rows = [
        [
            f"{chance.uniform(0.5, 8):.2f} m",
            f"{chance.randrange(13, 30)} %",
            chance.choice(["yes", "no"]),
            f"{chance.randrange(20000)} m3",
        ]
        for _ in range(12)
    ]
    desk.write("s.csv", "".join(";".join(row).replace(".", ",") + "\n" for row in [names, *rows]))
    assert cli("sweep", EXAMPLES / "lagoon", "--scenarios", "s.csv", "-o", "out.csv").status == 0
    with (desk.folder / "out.csv").open(encoding="utf-8-sig") as file:
        found = list(csv.DictReader(file))
    assert {own["status"] for own in found} == {"eligible", "not eligible"}
    for row, own in zip(rows, found, strict=True):
        settings = (f"--set={name}={text}" for name, text in zip(names, row, strict=True))
        said = cli("run", EXAMPLES / "lagoon", "--json", *settings)
        assert own["status"] == {0: "eligible", 3: "not eligible"}[said.status]
        for (name, year), number in flat(said.values if not said.status else {}).items():
            (text,) = (cell for key, cell in own.items() if key.startswith(f"{name}[{year}]"))
            assert float(text) == pytest.approx(number, rel=1e-12)


def test_a_factor_scales_a_default(desk):
    rows = swept(desk, "share factor,share\n0.5,\n0.5,0.2\n").json["scenarios"]
    assert [row["x [t]"] for row in rows] == [7.5, 3]


DEFAULTS = """
index plant
parameter base: t
parameter other: t
parameter double: t
  default: 2 * base
parameter unknown: t
  default: 2 * other
parameter each[plant]: t
  default: base
  range: 0 to 100
monitored G[plant]: t
"""


def of_defaults(desk, formula, scenarios):
    data = "plant,G [t],each [t]\nA,1,7\nB,1,\n"
    desk.project(f"{DEFAULTS}equation x: t = {formula}", 'base = "10 t"', data)
    desk.write("s.csv", scenarios)
    rows = cli("sweep", ".", "--scenarios", "s.csv", "--json").json["scenarios"]
    return [row["x [t]"] or row["remarks"] for row in rows]


@pytest.mark.parametrize(
    ("formula", "scenarios", "wanted"),
    [
        ("double", "double factor,base factor\n5,3\n", [2 * 10 * 3 * 5]),
        ("double", "base factor,double factor\n3,5\n", [2 * 10 * 3 * 5]),
        ("if given(double) then 1 t else 2 t", "double factor\n1\n", [2]),
        ("if unknown > 0 then 1 t else 2 t", "unknown factor\n1\n", ["other is missing."]),
        (
            "sum(each[p] for p in plant)",
            "each factor,each factor[B]\n2,3\n2,\n2,6\n",
            [7 * 2 + 10 * 2 * 3, 7 * 2 + 10 * 2, "each: A value is outside its range."],
        ),
    ],
)
def test_a_default_under_a_factor_is_still_computed(desk, formula, scenarios, wanted):
    assert of_defaults(desk, formula, scenarios) == wanted


@pytest.mark.parametrize("formula", HIDING_PLACES)
def test_an_overflow_is_named_where_it_starts(desk, formula):
    source = "parameter x: number\nequation big: number = exp(x)\nequation r: number = "
    desk.project(source + formula)
    desk.write("s.csv", "x\n1\n1000\n")
    sound, huge = cli("sweep", ".", "--scenarios", "s.csv", "--json").json["scenarios"]
    assert sound["r"] == cli("run", ".", "--json", "--set=x=1").values["r"]
    assert (huge["status"], huge["remarks"][:4]) == ("error", "big:")


def test_an_equation_lasts_until_its_last_reader(desk):
    desk.project(
        """
        parameter x: number
        equation early: number = x + 1
        equation shared: number = early * 2
        equation stock[y in year]: number = previous(stock[y], first = 0) + shared
        equation late: number = if x > 1 then shared else 0
        equation r: number = sum(stock[y] for y in year) + late
        require positive: early > 0
        warn large when shared > 7
        """,
        to="2009-12-31",
    )
    desk.write("s.csv", "x\n1\n3\n-2\n")
    rows = cli("sweep", ".", "--scenarios", "s.csv", "--json").json["scenarios"]
    assert [(row["r"], row["remarks"]) for row in rows[:2]] == [
        (4 + 8 + 12, ""),
        (8 + 16 + 24 + 8, "Warning large."),
    ]
    assert rows[2]["status"] == "not eligible"


def test_many_scenarios_take_their_own_branches(desk):
    desk.project("parameter x: number\nequation r: number = if x > 0 then x / 3 else -0.1")
    chance = random.Random(3)
    numbers = [chance.randrange(-999, 999) for _ in range(5_000)]
    desk.write("s.csv", "".join(f"{cell}\n" for cell in ["x", *numbers]))
    rows = cli("sweep", ".", "--scenarios", "s.csv", "--json").json["scenarios"]
    assert [row["r"] for row in rows] == [x / 3 if x > 0 else -0.1 for x in numbers]


@pytest.mark.parametrize("unit", ["degC", "°C", "℃", "deg C"])
def test_a_temperature_cannot_be_multiplied(desk, unit):
    desk.project(f"parameter T: {unit}\nequation x: K = T - 0 degC", 'T = "20 degC"')
    desk.write("s.csv", "T factor\n2\n")
    assert cli("sweep", ".", "--scenarios", "s.csv", "--json").codes() == ["bad-scenarios"]


def test_a_fault_in_the_data_is_told_to_the_scenarios_that_need_it(desk):
    source = """
        parameter metered: boolean
        monitored Q[year]: t
          rollup: sum
        equation x: t = if metered then sum(Q[y] for y in year) else 1 t
        """
    desk.project(source, data="month,Q [t]\n2007-01,10\n2007-02,10\n")
    desk.write("s.csv", "metered\nno\nyes\n")
    rows = cli("sweep", ".", "--scenarios", "s.csv", "--json").json["scenarios"]
    assert [row["status"] for row in rows] == ["eligible", "error"]
    assert "2007-03" in rows[1]["remarks"]


def test_results_replace_only_earlier_results(desk):
    for _ in range(2):
        assert swept(desk, "share\n0.1\n", "-o", "out.csv").status == 0
    assert swept(desk, "share\n0.1\n", "-o", "s.csv").status == 2
    desk.write("mine.csv", "month,Q\n")
    assert swept(desk, "share\n0.1\n", "-o", "mine.csv").codes() == ["file-exists"]


def results(said):
    return [row["x [t]"] for row in said.json["scenarios"]]


@pytest.mark.parametrize("factor", ["+10%", "-10%", "+0.1"])
def test_a_change_is_not_taken_for_a_factor(desk, factor):
    assert swept(desk, f"G factor\n1\n{factor}\n").codes() == ["bad-scenarios"]


@pytest.mark.parametrize(
    ("table", "wanted"),
    [
        ("Sensitivities for 2007\n\nscenario,share\na,0.1\nb,0.2\n", [3, 6]),
        ("scenario,share,G[A]\n,%,kg\na,10,5000\n", [2.5]),
        ("G factor [%]\n200\n", [30]),
    ],
)
def test_titles_and_rows_of_units(desk, table, wanted):
    assert results(swept(desk, table)) == pytest.approx(wanted)


def test_a_row_of_units_must_agree_with_the_header(desk):
    assert swept(desk, "G[A] [t]\nkg\n5\n").codes() == ["bad-scenarios"]


def test_sheets_and_merged_cells(desk):
    swept(desk, "share\n1\n")
    book = openpyxl.Workbook()
    for row in ["Read me"], ["Made in 2007"]:
        book.active.append(row)
    new = book.create_sheet("New")
    for row in ["share", "G factor"], [0.1, 1], [None, 2]:
        new.append(row)
    new.merge_cells("A2:A3")
    book.save("s.xlsx")
    command = "sweep", ".", "--scenarios", "s.xlsx", "--json"
    assert results(cli(*command)) == pytest.approx([3, 6])
    old = book.create_sheet("Old", 0)
    old.sheet_state = "hidden"
    for row in ["share"], [1]:
        old.append(row)
    book.save("s.xlsx")
    assert cli(*command).codes() == ["bad-scenarios"]
    assert results(cli(*command, "--sheet", "new")) == pytest.approx([3, 6])
    assert cli(*command, "--sheet", "Newer").codes() == ["unknown-sheet"]


def test_a_row_name_never_gives_an_input_called_scenario(desk):
    source = (
        'parameter scenario: one of "A", "B"\nequation x: t = if scenario == "A" then 1 t else 2 t'
    )
    desk.project(f"{source}\nparameter k: number\n  default: 1", 'scenario = "A"')

    def said(table):
        return cli("sweep", ".", "--scenarios", desk.write("s.csv", table), "--json")

    assert results(said("scenario,k\nlow,1\nhigh,2\n")) == [1, 1]
    assert said("scenario,k\nA,1\nB,2\n").codes() == ["bad-scenarios"]
    both = said("name,scenario\nB,A\nA,B\n")
    assert results(both) == [1, 2]
    assert [row["name"] for row in both.json["scenarios"]] == ["B", "A"]


def test_one_share_holds_for_every_month(desk):
    source = "monitored w[month]: fraction\nequation x: t = sum(w[m] for m in month) * 1 t"
    desk.project(source, "w = 0.5")
    said = cli("sweep", ".", "--scenarios", desk.write("s.csv", "w\n25%\n"), "--json")
    assert results(said) == [3]


@pytest.mark.parametrize(
    ("rows", "wanted"),
    [("%,x\n110,2", ["unknown-unit"]), ("about,this\n%,\n110,2", ["bad-scenarios"])],
)
def test_a_row_of_units_is_never_lost(desk, rows, wanted):
    assert swept(desk, f"G factor,share factor\n{rows}\n").codes() == wanted


def test_a_unit_that_is_merged_across_columns(desk):
    swept(desk, "share\n1\n")
    book = openpyxl.Workbook()
    for row in ["G factor", "share factor"], ["%"], [110, 120]:
        book.active.append(row)
    book.active.merge_cells("A2:B2")
    book.save("s.xlsx")
    said = cli("sweep", ".", "--scenarios", "s.xlsx", "--json")
    assert results(said) == pytest.approx([15 * 1.1 * 1.2])


def test_a_large_file_is_read_as_a_small_one_is(desk):
    table = "notes,G factor\n" + f"{'a' * 500},1.25\n" * 2100
    assert results(swept(desk, f"{table},\n\n")) == [18.75] * 2100
    assert swept(desk, f"{table},+0.1\n").codes() == ["bad-scenarios"]
