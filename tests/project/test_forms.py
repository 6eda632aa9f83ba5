"""Tables and project files as people save them give the result of a clean one, or a clear error."""

import datetime as dt
import io
import re

import openpyxl
import pytest
import xlsxwriter

from tests.support import cli, needs_libreoffice, resave

PLANTS = """
    index plant
    monitored GEN[plant, year]: MWh
      range: at least 0
      rollup: sum
    equation out[p in plant, y in year]: MWh = GEN[p, y]
    """
CLEAN = "plant,year,GEN [MWh]\nSão João,2007,1234.5\nNA,2007,20.25\nSão João,2008,3\nNA,2008,4000\n"
WANTED = {"out": {"São João": {"2007": 1234.5, "2008": 3}, "NA": {"2007": 20.25, "2008": 4000}}}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
WIDE = "plant,2007,2008\nSão João,1234.5,3\nNA,20.25,4000\n"

FORMS = {
    "clean": CLEAN,
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "semicolons and decimal commas": EUROPEAN,
    "points between thousands": EUROPEAN.replace("1234", "1.234").replace("4000", "4.000"),
    "spaces between thousands": EUROPEAN.replace("1234", "1\u202f234"),
    "commas between thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("4000", '"4,000"'),
    "a separator line": f"sep=;\n{EUROPEAN}",
    "title rows": f"Generation by station\nPrepared by the dispatch centre,,\n\n{CLEAN}",
    "a units row": CLEAN.replace(" [MWh]\n", "\n,,MWh\n"),
    "blank rows and columns": CLEAN.replace("\n", ",\n,,,\n\n"),
    "a totals row": f"{CLEAN}Total,,5257.75\n",
    "a footnote": f"{CLEAN}Source: the grid operator\n",
    "case and spaces": CLEAN.replace("plant,year,GEN", " Plant , YEAR ,gen").replace(
        "o João,2008", "O  JOÃO ,2008"
    ),
    "capitals": CLEAN.replace("[MWh]", "[MWH]"),
    "round brackets": CLEAN.replace("[MWh]", "(MWh)"),
    "units in cells": CLEAN.replace(" [MWh]", "")
    .replace(".5", ".5 MWh")
    .replace(".25", "250 kWh")
    .replace(",3\n", ",3 MWh\n")
    .replace("4000", "4 GWh"),
    "a unit column": "plant,year,GEN,GEN unit\nSão João,2007,1.2345,GWh\nNA,2007,20.25,MWh\n"
    "São João,2008,3,MWh\nNA,2008,4,GWh\n",
    "years as decimals": CLEAN.replace("2007", "2007.0").replace("2008", "2008.0"),
    "a title that names the cells": f"GEN [MWh]\n{WIDE}",
    "years after the name": WIDE.replace("2007,2008", "GEN 2007 [MWh],GEN 2008 [MWh]"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_in_an_ordinary_form(desk, form):
    said = desk.run(PLANTS, data=FORMS[form], to="2008-12-31")
    assert said.values == WANTED
    assert said.codes("warning") == []


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (WIDE, 'cells_are = "GEN [MWh]"'),
        ("year,São João,NA\n2007,1234.5,20.25\n2008,3,4000\n", 'cells_are = "GEN [MWh]"'),
        (
            CLEAN.replace("plant,year,GEN [MWh]", "Station,FY,Net output,Owner"),
            'columns = { Station = "plant", FY = "year", "Net output" = "GEN [MWh]" }, '
            'ignore = "Owner"',
        ),
        (CLEAN.encode("cp850"), 'encoding = "cp850"'),
        (f"{CLEAN}Checked,by,Ann\n", "last_row = 5"),
    ],
)
def test_a_setting_settles_what_a_table_leaves_open(desk, table, settings):
    assert desk.run(PLANTS, data=table, to="2008-12-31").status == 1 or "cp850" in settings
    assert desk.run(PLANTS, data=table, to="2008-12-31", settings=settings).values == WANTED


def workbook(rows, **styles):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Data")
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                code = styles.get("ABCDEF"[column]) if line else None
                style = book.add_format({"num_format": code}) if code else None
                sheet.write(
                    line,
                    column,
                    *((cell[0], style, cell[1]) if isinstance(cell, tuple) else (cell, style)),
                )
    return file.getvalue()


SAMPLES = """
    monitored w[month]: fraction
      rollup: mean
    equation share[m in month]: fraction = w[m]
    """


@needs_libreoffice
def test_workbooks_with_dates_percentages_and_formulas(desk):
    rows = [
        ["date", "w [%]"],
        [dt.date(2007, 1, 3), 0.615],
        [dt.date(2007, 2, 4), ("=B2+0.01", 0.625)],
    ]
    desk.write("lab.xlsx", workbook(rows, A="dd/mm/yyyy", B="0.0%"))
    saved = [
        resave(["lab.xlsx"], suffix, desk.folder / "saved")[0] for suffix in ("xlsx", "xls", "ods")
    ]
    for file in ["lab.xlsx", *(path.as_posix() for path in saved)]:
        found = desk.run(SAMPLES, data={file: None}, to="2007-02-28").values
        assert found == {"share": {"2007-01": 0.615, "2007-02": 0.625}}


@needs_libreoffice
def test_a_formulas_error_is_named_with_its_sheet_row_and_column(desk):
    desk.write("lab.xlsx", workbook([["month", "w"], ["2007-01", ("=#REF!", "#REF!")]]))
    saved = [resave(["lab.xlsx"], suffix, desk.folder / "saved")[0] for suffix in ("xls", "ods")]
    for file in ["lab.xlsx", *(path.as_posix() for path in saved)]:
        (fault,) = desk.run(SAMPLES, data={file: None}, to="2007-01-31").json["diagnostics"]
        assert [fault[key] for key in ("code", "sheet", "line", "column")] == [
            "cell-error",
            "Data",
            2,
            2,
        ]


def test_a_formula_that_was_never_computed_is_not_zero(desk):
    book = openpyxl.Workbook()
    book.active.append(["month", "w"])
    book.active.append(["2007-01", "=0.5"])
    book.save("lab.xlsx")
    assert desk.run(SAMPLES, data={"lab.xlsx": None}, to="2007-01-31").codes() == ["cell-error"]


DATES = """
    index unit_no
    parameter built[unit_no]: date
    equation first: date = min(built[u] for u in unit_no)
    """


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2007-04-03", "2007-04-25"),
        ("03/04/2007", "25/04/2007"),
        ("04/03/2007", "04/25/2007"),
        ("03.04.2007", "25.04.2007"),
        ("3 April 2007", "25-Apr-07"),
        ('"April 3, 2007"', "2007/04/25"),
        ("39175", "39197"),
        ("2007-04-03 00:00:00", "2007年4月25日"),
    ],
)
def test_dates(desk, first, second):
    found = desk.run(DATES, data=f"unit_no,built\n1,{first}\n2,{second}\n").values
    assert found == {"first": "2007-04-03"}


@pytest.mark.parametrize(("order", "day"), [("day", "2007-04-03"), ("month", "2007-03-04")])
def test_a_date_that_can_be_read_both_ways_is_never_guessed(desk, order, day):
    table = "unit_no,built\n1,03/04/2007\n2,05/06/2007\n"
    assert desk.run(DATES, data=table).codes() == ["ambiguous-date"]
    assert desk.run(DATES, data=table, settings=f'dates = "{order} first"').values == {"first": day}


@pytest.mark.parametrize(
    "month", ["2007-02", "Feb 2007", "Feb-07", "02/2007", "2007-02-01", "200702"]
)
def test_months(desk, month):
    table = f"month,w\n2007-01,0.5\n{month},60%\n"
    assert desk.run(SAMPLES, data=table, to="2007-02-28").values["share"]["2007-02"] == 0.6


def test_a_fiscal_year(desk):
    desk.source(PLANTS)
    desk.write("data.csv", "plant,year,GEN [GWh]\nA,2018-19,1\nA,FY 2019/2020,2\n")
    period = "period = { from = 2018-04-01, to = 2020-03-31 }"
    desk.write(
        "project.toml", f'methodology = "case"\n{period}\nyear_starts = "04-01"\ndata = "data.csv"'
    )
    assert cli("run", ".", "--json").values == {"out": {"A": {"2018": 1000, "2019": 2000}}}


@pytest.mark.parametrize("blank", ["", "-", "n/a", "N/A", "–"])
def test_a_dash_is_absent_and_not_zero(desk, blank):
    said = desk.run(
        PLANTS, data=f"plant,year,GEN [MWh]\nA,2007,1\nA,2008,{blank}\n", to="2008-12-31"
    )
    assert said.codes() == ["missing-value"]


def test_units_with_raised_and_lowered_characters(desk):
    source = "parameter V: m3\nparameter E: tCO2e\nparameter T: K\nequation x: number = 0"
    table = "V (m³),E [ktCO₂e],T [°C]\n2,3,20\n"
    assert desk.run(source, data=table, get="VET").values == {"V": 2, "E": 3000, "T": 293.15}


FLOW = """
    monitored Q[month]: m3
      range: at least 0
      rollup: sum
    equation total: m3 = sum(Q[m] for m in month)
    """
HOURS = [dt.datetime(2007, 1, 1) + dt.timedelta(hours=n) for n in range(8760)]


def test_a_rate_is_multiplied_by_its_interval(desk):
    times = (dt.datetime(2007, 1, 1) + dt.timedelta(minutes=15 * n) for n in range(31 * 96))
    table = "time,Q [m3/h]\n" + "".join(f"{time},2\n" for time in times)
    assert desk.run(FLOW, data=table, to="2007-01-31").values == {"total": 2 * 31 * 24}


def test_all_faults_come_in_one_run_and_thousands_alike_as_one(desk):
    cells = ["-1"] * 3000 + ["5"] * 5000 + ["oops"] * 10 + ["5"] * 750
    lines = [f"{hour},{cell},x" for hour, cell in zip(HOURS, cells, strict=True)]
    table = "\n".join(["time,Q [m3],Shift", *lines[:5000], *lines[5100:], lines[4000]])
    found = {fault["code"]: fault for fault in desk.run(FLOW, data=table).json["diagnostics"]}
    assert set(found) == {
        "unknown-column",
        "out-of-range",
        "bad-number",
        "duplicate-row",
        "gap-in-readings",
    }
    assert "2,999 rows (3 to 3001)" in found["out-of-range"]["cause"]
    assert "2007-07-28 08:00 to 2007-08-01" not in found["gap-in-readings"]["cause"]
    assert "2007-07-28 08:00 to 2007-07-31 23:00" in found["gap-in-readings"]["cause"]
    assert all(
        fault["file"] == "data.csv" and fault["line"] and fault["column"]
        for fault in found.values()
    )


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
        lambda text: f"Hourly flows\n\n{text}".replace("\n", "\r\n").encode("utf-16"),
        lambda text: re.sub(",([^,\n]*)", r', "\1"', text).encode("utf-8-sig"),
    ],
)
def test_a_large_file_is_read_as_a_small_one_is(desk, save):
    source = FLOW.replace("Q[month]", "Q[meter_no, month]").replace(
        "Q[m] for", "Q[n, m] for n in meter_no for"
    )
    lines = (f"{hour},Meter São {n},{n}.25\n" for hour in HOURS for n in range(5))
    table = save("time,meter_no,Q [m3]\n" + "".join(lines))
    assert len(table) > 1_000_000
    assert desk.run(f"{source}index meter_no\n", data=table).values == {"total": 8760 * 11.25}


WORD_SOURCE = """\
methodology WORD
\ttitle: “Pasted from Word”
parameter depth:\u00a0m
\trange: 0 to 30
parameter kind: one of “deep”, “shallow”
equation area: m² =
\tif depth ≤ 5 m and kind ≠ “deep” then depth × depth − 1 m² ÷ 2 else 0
"""
WORD_PROJECT = """\
methodology\u00a0=\u00a0“case.meth”
period = { from = 2007-01-01, to = 2007-12-31 }
[values]
\tdepth = “4.5\u00a0m”
\tkind = ‘shallow’
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_sources_and_project_files_from_windows_and_word(desk, encoding, line_end):
    for name, text in ("case.meth", WORD_SOURCE), ("project.toml", WORD_PROJECT):
        desk.write(name, text.replace("\n", line_end).encode(encoding))
    assert cli("run", ".", "--json").values == {"area": 19.75}


TOTAL = """
    index plant
    monitored GEN[plant, year]: MWh
      rollup: sum
    equation total: MWh = sum(GEN[p, y] for p in plant for y in year)
    """
GEN = "plant,year,GEN [MWh]\n"


@pytest.mark.parametrize("name", ["ansi-1252", "hex", "rot13", "a\\u0000"])
def test_an_encoding_that_does_not_exist(desk, name):
    assert desk.run(PLANTS, data=CLEAN, settings=f'encoding = "{name}"').codes() == ["bad-setting"]


@pytest.mark.parametrize("table", [f"{GEN}A,2007,1\nB,2007,\n", "GEN [MWh]\nplant,2007\nA,1\nB,\n"])
def test_a_member_whose_cells_are_all_blank_is_not_left_out_of_a_sum(desk, table):
    assert desk.run(TOTAL, data=table).codes() == ["missing-value"]


def test_a_member_that_has_rows_only_outside_the_period_is_none(desk):
    assert desk.run(TOTAL, data=f"{GEN}A,2007,1\nB,2006,5\nC,2008,\n").values == {"total": 1}


@pytest.mark.parametrize(
    "rows",
    [
        "A,1 B,2 Total_coal,3 C,10 D,20 Total_gas,30 Grand_total,33",
        "A,1 B,2 Total_coal,3 C,30 Total_gas,30 Grand_total,33",
        "C,30 A,1 B,2 Total_coal,3",
    ],
)
def test_subtotals_are_not_counted_as_members(desk, rows):
    table = GEN + rows.replace(",", ",2007,").replace(" ", "\n").replace("_", " ")
    assert desk.run(TOTAL, data=table).codes() == ["ambiguous-total"]
    assert desk.run(TOTAL, data=table, settings="totals_row = true").values == {"total": 33}


def test_a_member_may_have_total_in_its_name(desk):
    table = f"{GEN}A,2007,1\nB,2007,2\nTotal Energies,2007,2\n"
    assert desk.run(TOTAL, data=table).values == {"total": 5}


def test_a_day_beside_a_month_with_a_short_year(desk):
    table = "month,day,w\nJan-07,5,0.25\nJan-07,7,0.25\nJan-07,9,1\n"
    assert desk.run(SAMPLES, data=table, to="2007-01-31").values == {"share": {"2007-01": 0.5}}


@pytest.mark.parametrize("rollup", ["mean", "max", "sum", "sum\n  absent: zero"])
def test_an_override_is_for_a_whole_cell_and_has_a_value(desk, rollup):
    source = f"monitored w[year]: t\n  rollup: {rollup}\nequation x[y in year]: t = w[y]"
    desk.project(source, data="month,w [t]\n" + "".join(f"2007-{m:02},10\n" for m in range(1, 13)))
    for setting in ("w[2007-01]=22 t", "w[2007]=n/a"):
        assert cli("run", ".", "--json", "--set", setting).codes() == ["bad-setting"]
    assert cli("run", ".", "--json", "--set", "w[2007]=22 t").values == {"x": {"2007": 22}}


def test_a_bare_number_is_evidence_only_for_a_value_that_is_given(desk):
    source = "parameter k: number\n  default: 1\nequation x: number = k"
    assert desk.run(source, 'k = 3\n[evidence]\nk = "2019"').values == {"x": 3}
    assert desk.run(source, "[evidence]\nk = 3").codes() == ["misplaced-value"]


HOURLY = (
    "monitored P[hour]: t\n  absent: zero\nequation x: t = sum(P[h] * position(h) for h in hour)"
)


def test_plain_times_land_in_their_hours(desk):
    rows = "hour,P [t]\n2007-01-02 03:00,1\n2007-01-01T00:00:00,1000\n"
    assert desk.run(HOURLY, data=rows).values == {"x": 24 + 4 + 1000}


@pytest.mark.parametrize(
    "time", ["2007-01-01 24:00", "2007-02-30 01:00", "2007-01-01 01:30", "2007-01-01 00:59:60"]
)
def test_a_time_that_only_looks_plain_is_refused(desk, time):
    rows = f"hour,P [t]\n2007-01-01 00:00,1\n{time},1\n"
    assert desk.run(HOURLY, data=rows).codes() == ["bad-date"]


def test_a_year_in_a_dates_format_is_no_day_of_1905(desk):
    table = {"d.xlsx": workbook([["built"], [2007]], A="yyyy-mm-dd")}
    assert desk.run("parameter built: date", data=table, get=["built"]).codes() == ["bad-date"]
    table = {"d.xlsx": workbook([["year", "Q [t]"], [2007, 4]], A="yyyy-mm-dd")}
    assert desk.run("monitored Q[year]: t", data=table, get="Q").values == {"Q": {"2007": 4}}


def test_a_footnotes_mark_is_no_factor(desk):
    assert desk.run("parameter k: number", data="k\n0.71¹⁰\n", get="k").codes() == ["bad-unit"]


def test_an_amount_that_two_tables_give_counts_once_with_a_note(desk):
    tables = dict.fromkeys(("a.csv", "b.csv"), "year,Q [t]\n2007,50\n")
    said = desk.run("monitored Q[year]: t\n  rollup: sum", data=tables, get="Q")
    assert said.values == {"Q": {"2007": 50}}
    assert "left-out" in said.codes("note")


def test_columns_with_no_header_can_be_left_out_as_the_mend_says(desk):
    source, table = "monitored Q[year]: t", "year,Q [t],,,note\n2007,5,sum,5,\n"
    said = desk.run(source, data=table, get="Q")
    assert 'ignore = [""]' in said.json["diagnostics"][0]["mend"]
    said = desk.run(source, data=table, get="Q", settings='ignore = [""]')
    assert said.values == {"Q": {"2007": 5}}
