"""Source, template, filled in and saved by LibreOffice, results."""

import csv
import datetime as dt
import re

import openpyxl
import pytest

from methodsl.bundled import bundled
from methodsl.check import check_file
from methodsl.engine.projects import prepare
from methodsl.project import Converter, read_example
from methodsl.runtime.periods import Calendar
from tests.support import EXAMPLES, cli, flat, needs_libreoffice, resave

STEPS = ("year", "quarter", "month", "day", "hour")


class Operator:
    """Types a reading's values into a template, by its headers alone."""

    def __init__(self, interface, reading):
        self.values, self.reading, self.converter = interface.values, reading, Converter(interface)
        self.members = {name: reading.data.members.get(name, ()) for name in interface.indexes}
        self.members |= {
            step: reading.data.calendar.labels(step) for step in STEPS if step != "quarter"
        }

    def cells(self, name):
        value, rows = self.values[name], self.reading.data.rows.get(name)
        for count, cell in enumerate(rows.values.tolist() if rows else ()):
            places = zip(value.indexes, rows.positions, strict=True)
            yield (
                {index: self.members[index][at[count]] for index, at in places},
                self.typed(value, cell),
            )

    def typed(self, value, cell):
        if value.type.kind == "date":
            return dt.date(1970, 1, 1) + dt.timedelta(cell)
        if value.type.kind == "boolean":
            return "yes" if cell else "no"
        return self.members[value.type.index][cell] if value.type.index else cell

    def unit(self, name, keys):
        unit = self.values[name].type.unit
        for flexible, chosen in self.reading.chosen_units.items():
            unit = unit.replace(
                flexible, next((chosen[m] for m in keys.values() if m in chosen), "")
            )
        return unit

    def fill(self, table):
        """`table` is a header and its rows, and is changed in place."""
        header = table[0]
        if header[0] == "name":
            for row in table[1:] if "value" in header else ():
                row[3] = next((cell for _, cell in self.cells(row[0])), None)
            return
        keys = [word for word in header if word in self.members or word in STEPS]
        rows = {tuple(row[: len(keys)]): row for row in table[1:] if self.is_own(keys, row)}

        def row_for(wanted):
            return rows.setdefault(wanted, [*wanted, *[None] * (len(header) - len(keys))])

        for member in self.members.get(keys[0], ()) if len(keys) == 1 else ():
            row_for((member,))
        for column, word in enumerate(header[len(keys) :], len(keys)):
            name = word.partition(" [")[0]
            for at, cell in () if word.endswith(" unit") else self.cells(name):
                times = [None]
                if keys[-1] not in at:  # the sheet is finer than the value
                    finer = {key[-1] for key in rows} | set(self.members.get(keys[-1], ()))
                    times = sorted(
                        t for t in finer if t.startswith(at[self.values[name].time_index])
                    )
                for time in times:
                    row = row_for(tuple(at.get(key, time) for key in keys))
                    row[column] = cell / len(times) if self.values[name].rollup == "sum" else cell
                    if f"{name} unit" in header:
                        row[column + 1] = self.unit(name, at)
        table[1:] = [*rows.values(), *[[None] * len(header)] * (len(table) - 1 - len(rows))]

    def is_own(self, keys, row):
        """A methodology's default members make way for the project's."""
        return row[0] and (keys[0] in STEPS or row[0] in self.members[keys[0]])

    def fill_workbook(self, path):
        book = openpyxl.load_workbook(path)
        for sheet in book.worksheets[1:]:
            top = int(sheet.freeze_panes[1:]) - 1
            table = [list(row) for row in sheet.iter_rows(min_row=top, values_only=True)]
            self.fill(table)
            for line, row in enumerate(table, top):
                for column, cell in enumerate(row, 1):
                    sheet.cell(line, column).value = cell
        book.save(path)

    def fill_folder(self, folder):
        for path in folder.glob("*.csv"):
            table = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
            self.fill(table)
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(table)


def blank_project(desk, example, data):
    text = (EXAMPLES / example / "project.toml").read_text("utf-8")
    desk.write(
        "project.toml", re.sub(r"data = \[.*?\]", f'data = ["{data}"]', text, flags=re.DOTALL)
    )


def operator_of(example):
    prepared = prepare(EXAMPLES / example)
    return Operator(prepared.interface, prepared.reading)


def same_as_csv(example):
    said, original = cli("run", ".", "--json"), cli("run", EXAMPLES / example, "--json")
    assert flat(said.values) == pytest.approx(flat(original.values), rel=1e-12)
    assert said.codes("warning") + said.codes("note") == original.codes("warning") + original.codes(
        "note"
    )


@needs_libreoffice
@pytest.mark.parametrize("example", ["lagoon", "cement", "grid"])
def test_a_projects_workbook_gives_the_results_of_its_csv_files(desk, example):
    blank_project(desk, example, "sheets.xlsx")
    assert cli("template", ".", "-o", "sheets.xlsx").status == 0
    operator_of(example).fill_workbook("sheets.xlsx")
    for suffix in ("xlsx", "ods", "xls"):
        resave(["sheets.xlsx"], suffix, desk.folder / "saved")
        blank_project(desk, example, f"saved/sheets.{suffix}")
        same_as_csv(example)


@pytest.mark.parametrize("example", ["lagoon", "cement", "grid"])
def test_so_does_its_folder(desk, example):
    blank_project(desk, example, "sheets")
    assert cli("template", ".", "-o", "sheets").status == 0
    operator_of(example).fill_folder(desk.folder / "sheets")
    same_as_csv(example)


@needs_libreoffice
@pytest.mark.parametrize("name", list(bundled()))
def test_a_methodologys_workbook_holds_its_first_worked_example(desk, name):
    model = check_file(bundled()[name]).unwrap()
    example = model.examples[0]
    calendar = Calendar(example.first, example.last)
    period = ["--from", example.first, "--to", example.last]
    assert cli("template", name, "-o", "sheets.xlsx", *period).status == 0
    reading = read_example(model, calendar, example.statements, example.grids)
    Operator(model, reading).fill_workbook("sheets.xlsx")
    resave(["sheets.xlsx"], "xlsx", desk.folder / "saved")[0].replace("sheets.xlsx")
    found = flat(cli("run", ".", "--json").values)
    expected = [one for one in example.expectations if one.name in model.results and one.text]
    assert expected
    for one in expected:
        assert found[one.name, *one.members] == pytest.approx(float(one.text), rel=1e-5)


@pytest.mark.parametrize("name", list(bundled()))
def test_an_empty_template_gives_no_number_and_asks_for_what_it_lacks(desk, name):
    cli("template", name, "-o", "sheets.xlsx")
    said = cli("run", ".", "--json")
    assert (set(said.codes()), said.json["results"]) == ({"missing-value"}, {})


def headers(folder):
    lines = (path.read_text("utf-8-sig").splitlines() for path in folder.glob("*.csv"))
    return {word.partition(" [")[0] for own in lines for word in own[0].split(",")}


def test_it_holds_only_what_the_options_need(desk):
    blank_project(desk, "lagoon", "all")
    cli("template", ".", "-o", "all")
    text = (desk.folder / "project.toml").read_text("utf-8")
    text = text.replace("produces_heat = true", "produces_heat = false")
    desk.write(
        "project.toml", text.replace('"fuel_mix"', '"combined_margin"\nom_method = "simple"')
    )
    cli("template", ".", "-o", "some")
    before, after = headers(desk.folder / "all"), headers(desk.folder / "some")
    assert {"V_heat", "FC_grid", "V_engine"} <= before
    assert not {"grid.GEN", "GEN_source", "cost_EPC"} & before
    assert {"grid.GEN", "grid.commissioned", "V_engine"} <= after
    assert not {"V_heat", "FC_grid", "grid.load", "grid.GEN_h"} & after


def test_ranges_and_choices_are_checked_as_they_are_typed(desk):
    cli("template", "AM0013", "-o", "sheets.xlsx")
    book = openpyxl.load_workbook("sheets.xlsx")
    rules = [(rule.type, rule.formula1) for s in book for rule in s.data_validations.dataValidation]
    assert ("list", '"fuel_mix,efficiency,combined_margin"') in rules
    assert [
        (r.formula1, r.formula2)
        for r in book["Quarterly"].data_validations.dataValidation
        if r.type == "decimal"
    ] == [("0.0", "1.0")] * 3


def test_a_filled_file_is_never_lost(desk):
    desk.write("sheets.xlsx", "my readings")
    assert cli("template", "TOOL03", "-o", "sheets.xlsx").status == 1
    assert [path.name for path in desk.folder.iterdir()] == ["sheets.xlsx"]
    for _ in range(2):
        assert cli("template", "TOOL03", "-o", "sheets.xlsx", "--force").status == 0
    assert (desk.folder / "sheets.xlsx.bak").read_text() == "my readings"


AWKWARD = """
    index plant: "=1+1", "@SUM(A1)", "水电站"
    parameter source: t
      description: "=HYPERLINK(1)"
    parameter name: number
      description: "<r>x</r>"
    monitored value[plant, year]: t
    equation total[y in year]: t = source * name + sum(value[p, y] for p in plant)
    """


@pytest.mark.parametrize("output", ["sheets.xlsx", "sheets"])
def test_texts_stay_texts_and_any_name_comes_back(desk, output):
    data = "plant,value [t]\n=1+1,1\n@SUM(A1),20\n水电站,300\n"
    prepared = prepare(desk.project(AWKWARD, 'source = "2000 t"\nname = 2', data))
    operator = Operator(prepared.interface, prepared.reading)
    desk.project(AWKWARD, data={output: None})
    assert cli("template", ".", "-o", output).status == 0
    if output == "sheets":
        texts = "".join(path.read_text("utf-8") for path in (desk.folder / output).glob("*.csv"))
        assert not re.search(r"(^|,)[=@]", texts, re.MULTILINE)
        for path in (desk.folder / output).glob("yearly*.csv"):
            path.write_text(
                re.sub(r",$", ",107", path.read_text("utf-8"), flags=re.MULTILINE), "utf-8"
            )
        desk.project(AWKWARD, 'source = "2000 t"\nname = 2', {output: None})
    else:
        book = openpyxl.load_workbook(output)
        assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
        for name, cell in (("source", "D2"), ("name", "D3")):
            book["Values"][cell] = next(operator.cells(name))[1]
        for line in (4, 5, 6):
            book["Yearly by plant"].cell(line, 3, 107)
        for sheet in book:  # openpyxl itself would write these back as formulas
            for cell in (c for row in sheet for c in row if c.data_type == "f"):
                cell.data_type = "s"
        book.save(output)
    assert cli("run", ".", "--json").values == {"total": {"2007": 4321}}
