"""Slips in a source that would otherwise pass for something else."""

import pytest

from methodsl.check import check_file, proofs
from methodsl.syntax import parse
from methodsl.syntax.formatter import format_text
from tests.support import ROOT, cli


def codes(desk, source):
    return [found.code for found in check_file(desk.source(source)).diagnostics]


def test_a_bound_value_is_compared_as_a_computed_one(desk):
    desk.source("parameter s: fraction\nequation x: number = if s <= 0.3 then 1 else 2", "t.meth")
    source = 'use "t.meth" as k\n  bind s = 0.1 + 0.2\nequation r: number = k.x'
    assert desk.run(source).values == {"r": 1}


def test_the_copy_of_a_used_file_follows_its_text_its_prefix_and_its_bindings(desk):
    def result(factor, prefix, index):
        tool = f"index site\nequation x: number = {factor} * count(s for s in site)"
        desk.source(tool, "t.meth")
        source = f"""
            index two: "a", "b"
            index three: "a", "b", "c"
            use "t.meth" as {prefix}
              bind site = {index}
            equation r: number = {prefix}.x
        """
        return desk.run(source).values["r"]

    assert result(5, "k", "two") == 10
    assert result(7, "k", "two") == 14
    assert result(7, "k", "three") == 21
    assert result(7, "j", "three") == 21


@pytest.mark.parametrize(("values", "wanted"), [("", 7), ('a = "2000 kg"', 2)])
def test_an_optional_input_is_passed_on_through_units_and_bindings(desk, values, wanted):
    tool = "parameter q: t\n  optional: yes\nequation x: t = if given(q) then q else 7 t"
    desk.source(tool, "t.meth")
    source = """
        parameter a: kg
          optional: yes
        use "t.meth" as near
          bind q = a
        use "t.meth" as far
          bind q = near.q
        equation r: t = near.x
        equation s: t = far.x
        """
    assert desk.run(source, values).values == {"r": wanted, "s": wanted}


@pytest.mark.parametrize(("cited", "wanted"), [("", False), ('[evidence]\na = "Invoice"', True)])
def test_evidence_is_passed_on_with_its_input(desk, cited, wanted):
    desk.source("parameter q: t\nequation x: boolean = evidenced(q)", "t.meth")
    source = 'parameter a: t\nuse "t.meth" as k\n  bind q = a\nequation r: boolean = k.x'
    assert desk.run(source, f'a = "1 t"\n{cited}').values == {"r": wanted}


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ('bind g = g\n  bind g.q = 5 t\nuse "inner.meth" as g', "bad-binding"),
        ("bind a = p\n  bind b = p\nindex p", "bad-binding"),
        ("bind g.q = k.g.q", "cycle"),
    ],
)
def test_a_binding_that_cannot_hold_is_refused(desk, lines, code):
    desk.source("parameter q: t\n  default: 1\nequation x: boolean = given(q)", "inner.meth")
    desk.source('use "inner.meth" as g\nindex a\nindex b\nparameter d[a, b]: t', "t.meth")
    assert codes(desk, f'use "t.meth" as k\n  {lines}') == [code]


def table(index, *rows, unit="number"):
    lines = "".join(f"\n  | {row} |" for row in (f"{index} | k", *rows))
    indexes = "index fuel\nindex age\n  numbered: yes"
    return f'{indexes}\nconstant k[{index}]: {unit}\n  result: yes\ntable "T"{lines}'


@pytest.mark.parametrize(
    ("index", "row"),
    [
        ("fuel", "coal | "),
        ("fuel", "coal | 2 100"),
        ("fuel", "coal | 2 |\n  | Coal | 3"),
        ("year", "2007-2009 | 2"),
        ("year", "2007/08 | 2"),
        ("month", "January | 2"),
        ("month", "2007-1 | 2"),
        ("age", "01 | 2"),
        ("age", "1 to 5 | 2"),
    ],
)
def test_a_row_that_would_be_misread_or_passed_over_is_refused(desk, index, row):
    assert codes(desk, table(index, row, "otherwise | 9")) == ["bad-table"]


@pytest.mark.parametrize(
    ("index", "key"),
    [("year", "2007"), ("month", "2007-01"), ("day", "2007-01-01"), ("hour", "2007-01-01 09:00")],
)
def test_a_table_by_time(desk, index, key):
    source = table(index, f"{key} | 1_200 1/year", "otherwise | 9", unit="1/month")
    assert desk.run(source, to="2007-01-01").values["k"][key] == 100


def test_a_units_size_has_no_space_in_it(desk):
    assert codes(desk, "unit bag = 2 100 kg") == ["bad-unit"]


@pytest.mark.parametrize("call", ["min(x, 0,95)", "min(x, 2 * 1,000)", "max(1,000 * x, 5)"])
def test_a_comma_in_a_number_is_not_taken_to_part_two(desk, call):
    source = f"parameter x: number\nequation r: number = {call}\n"
    assert codes(desk, source) == ["syntax"]
    assert format_text(source, "case.meth") == source


def test_a_comma_that_can_only_part_two_numbers(desk):
    source = "constant x1: number = 4\nequation r: number = min(x1,5) + round(2.5,1) + min(1, 2)"
    assert desk.run(source).values == {"r": 4 + 3 + 1}


@pytest.mark.parametrize(
    ("source", "warns"),
    [
        ("parameter x: %\nrequire r: x < 50", True),
        ("parameter c: boolean\nequation x: % = if c then 5 else 0", True),
        ("parameter c: boolean\nequation x: fraction = if c then 0 else 57.4", True),
        ("parameter x: %\n  default: 150\nrequire r: 0.5 < x < 50%", False),
    ],
)
def test_a_share_and_a_number_with_no_percent_sign(desk, source, warns):
    assert codes(desk, source) == ["large-fraction"] * warns


def test_a_whole_year_in_any_spelling(desk):
    source = "parameter a: t/yr\nequation x[y in year]: t = a * 1 yr"
    assert codes(desk, source) == ["whole-period"]


def test_the_numbers_of_a_formula_in_percent_add_up(desk):
    desk.project("parameter x: %\nequation r: fraction = 1 - x", 'x = "20%"')
    assert "= 1 - 20 / 100" in cli("explain", ".", "r").out


def test_the_slope_of_a_present_value_is_the_same_in_each_year(desk):
    source = "parameter i: fraction\nequation v[y in year]: number = npv(i, 1 for m in month of y)"
    desk.project(source, "i = 0.1\n[uncertainty]\ni = { sd = 0.001 }", to="2008-12-31")
    wanted = 0.001 * sum(step / 1.1 ** (step + 1) for step in range(12))
    estimates = cli("uncertainty", ".", "--json").json["estimates"]
    assert [own["first_order"]["sd"] for own in estimates] == pytest.approx([wanted] * 2)


@pytest.mark.parametrize(
    "line",
    [
        'year_starts: "April"',
        'year_starts: "02-29"',
        "period: 2008 to 2007",
        "period: 2007 to 2207",
        "period: 0207-01-01 to 0207-12-31",
    ],
)
def test_an_examples_period_is_checked(desk, line):
    desk.source(f'equation x: number = 1\nexample "e"\n  {line}\n  expect x = 1')
    assert cli("test", "case.meth", "--json").codes() == ["bad-date"]


@pytest.mark.parametrize(
    ("frequency", "interval"),
    [
        ("semi-annually", "half-year"),
        ("half-yearly", "half-year"),
        ("half-yearly or yearly", "year"),
    ],
)
def test_the_longest_interval_counts(desk, frequency, interval):
    model = check_file(desk.source(f"monitored Q[year]: t\n  frequency: {frequency}")).unwrap()
    assert model.values["Q"].monitoring.interval == interval


def test_a_remembered_parse_is_that_of_a_fresh_one():
    lines = (ROOT / "tests/editor/every_construct.meth").read_text("utf-8").split("\n")
    for at, line in enumerate(lines):
        edits = ["", f"{line}\n", f"{line} (", f'{line} """', f" {line}", f'{line} # "']
        text = "\n".join([*lines[:at], edits[at % len(edits)], *lines[at + 1 :]])
        again, fresh = parse(text, "edited.meth"), parse(text, f"{at}.meth")
        assert repr(again) == repr(fresh).replace(f"'{at}.meth'", "'edited.meth'")


PROVED = """
    index kind: "a", "b"
    parameter k: one of kind
    parameter size: t
    constant least: t = 5
    require large: size >= least
    equation double: t = 2 * size
    equation x: number =
      when k == "a" and double >= 10 t then 1
      when k == "b" then 2
    equation other: number = 1
    """


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"a", "b"', '"a", "b", "c"'),
        ("t = 5", "t = 4"),
        ("least: t", "least: kg"),
        ("2 * size", "1 * size"),
        ("require large: size >= least", "warn large when size >= least"),
        (">= least\n", ">= least\n      guards: other\n"),
    ],
)
def test_a_remembered_proof_is_made_again_when_its_grounds_change(desk, old, new):
    assert codes(desk, PROVED) == []
    assert codes(desk, PROVED.replace(old, new)) == ["case-gap"]


def test_a_proof_outlasts_a_line_added_above_it(desk, monkeypatch):
    assert codes(desk, PROVED) == []
    monkeypatch.setattr(proofs, "_Proof", None)
    assert codes(desk, f"\n\n{PROVED}") == []


def test_a_proof_that_ran_out_of_time_is_not_remembered(desk, monkeypatch):
    source = (
        "parameter a: t\n  range: 0 to 1\nequation x: t =\n  when a > 2 t then a\n  otherwise 0"
    )
    with monkeypatch.context() as patch:
        patch.setattr(proofs, "FILE_SECONDS", -1)
        assert codes(desk, source) == []
    assert codes(desk, source) == ["case-never"]


def test_a_member_that_is_subtracted_may_still_be_zero(desk):
    source = """
        index age
          numbered: yes
        equation x[a in age]: number =
          sum((when a - b >= 0 and a == 0 then 1 otherwise 0) for b in age)
        """
    assert codes(desk, source) == []


def test_a_power_of_zero_has_no_slope(desk):
    source = "parameter a: number\nequation x: number = 0 ^ a + a"
    desk.project(source, "a = 2\n[uncertainty]\na = { sd = 0.01 }")
    (estimate,) = cli("uncertainty", ".", "--json").json["estimates"]
    assert estimate["first_order"]["sd"] == pytest.approx(0.01)


@pytest.mark.parametrize("number", ["1.05¹⁰", "5 [%¹⁰]", "2²", "3 [①]"])
def test_a_raised_digit_is_no_factor(desk, number):
    assert codes(desk, f"equation x: number = {number}") == ["bad-unit"]


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [("a * (100 - u)", 1), ("a * u / 100", 1), ("a * (1 - u)", 0), ("u * a + a / 100", 0)],
)
def test_a_hundred_beside_a_percentage(desk, formula, wanted):
    source = f"parameter a: t\nparameter u: %\nequation x: t = {formula}"
    assert codes(desk, source) == ["large-fraction"] * wanted


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        ("x: K = max(T - T0, 0)", ["temperature"]),
        ("x: boolean = T - T0 > 0", ["temperature"]),
        ("x: degC = min(T0, T, 0)", ["temperature"]),
        ("x: boolean = T - 5 degC > 10 degC and T0 > 0", ["temperature"]),
        ("x: boolean = T - T0 > 0 K and T > 0 and T0 - T > 0", []),
    ],
)
def test_a_bare_zero_that_may_be_a_point_or_a_difference(desk, formula, wanted):
    assert codes(desk, f"parameter T: degC\nparameter T0: K\nequation {formula}") == wanted


def test_a_share_is_rounded_only_to_a_stated_step(desk):
    for formula in "u", "100% - u", "max(u, 2%)", "if u > 0 then u else 0":
        assert codes(desk, f"parameter u: %\nequation x: % = round({formula})") == ["bad-call"]
    assert codes(desk, "parameter u: %\nequation x: number = round(30 * u)") == []


@pytest.mark.parametrize(
    ("unit", "ends", "wanted"),
    [
        ("kg", "1 to 3 t", ["bad-range"]),
        ("degC", "0 to 320 K", ["bad-range"]),
        ("K", "0 to 60 degC", ["bad-range"]),
        ("kg", "0 to 3 t", []),
        ("kg", "1 to 3 kg", []),
        ("kg", "1 t to 3 t", []),
    ],
)
def test_a_range_whose_ends_would_be_in_different_units(desk, unit, ends, wanted):
    assert codes(desk, f"parameter a: {unit}\n  range: {ends}\nequation x: {unit} = a") == wanted


def test_last_bits_neither_cost_a_credit_nor_break_a_tie(desk):
    source = """
        index o: "A", "B", "C"
        parameter p[o]: number
        parameter q[o]: number
        equation cost[k in o]: number = p[k] + q[k]
        equation least: one of o = argmin(cost[k] for k in o)
        equation most: one of o = argmax(-cost[k] for k in o)
        equation rank[k in o]: number = count(j for j in o through k sorted by cost[j])
        equation whole: t = floor(1024.1 t - 1014.1 t, 1 t)
        equation large: tCO2e = floor(round(100024.1 tCO2e - 100014.1 tCO2e, 1 [gCO2e]), 1 tCO2e)
    """
    data, get = "o,p,q\nA,0.1,0.2\nB,0.3,0\nC,1,0\n", ["least", "most", "rank", "whole", "large"]
    found = desk.run(source, data=data, get=get).values
    assert list(found.values()) == ["A", "A", {"A": 1, "B": 2, "C": 3}, 10, 10]


@pytest.mark.parametrize("unit", ["%", "ppm"])
@pytest.mark.parametrize("test", ["u + 5 > 0", "max(u, 20) > 0", "u - 5% > 5", "u > 350"])
def test_a_bare_number_beside_a_share(desk, unit, test):
    source = f"parameter u: {unit}\nequation x: boolean = {test}"
    assert codes(desk, source) == ["large-fraction"]


def test_a_threshold_in_percent_is_explained_in_the_unit_of_its_value(desk):
    desk.project("parameter u: %\nequation r: boolean = u > 10%", 'u = "0.5%"')
    assert "= 0.5 > 10\n" in cli("explain", ".", "r").out
