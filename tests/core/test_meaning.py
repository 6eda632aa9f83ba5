"""What formulas mean, on small projects."""

import math

import pytest

from tests.core.formulas import HIDING_PLACES, SPELLINGS
from tests.support import cli


def causes(said):
    return [found["cause"] for found in said.json["diagnostics"] if found["severity"] == "error"]


def test_all_missing_values_are_told_in_one_run(desk):
    said = desk.run(
        "parameter a: t\nparameter b: t\nparameter c: t\nequation x: t = a + b / c * 1 t"
    )
    assert (said.status, said.codes()) == (1, ["missing-value"] * 3)


def test_only_the_chosen_branch_is_asked_for_member_by_member(desk):
    source = """
        index plant
        parameter metered[plant]: boolean
        parameter reading[plant]: t
        parameter estimate[plant]: t
        equation total: t = sum(if metered[p] then reading[p] else estimate[p] for p in plant)
        """
    data = "plant,metered,reading [t],estimate [t]\nA,yes,1,\nB,no,,20\n"
    assert desk.run(source, data=data).values == {"total": 21}
    assert causes(desk.run(source, data=f"{data}C,no,300,\n")) == [
        "`estimate` is missing for C. `total` needs it."
    ]


@pytest.mark.parametrize("formula", HIDING_PLACES)
def test_nothing_hides_an_overflow(desk, formula):
    source = f"parameter x: number\nequation r: number = {formula.replace('big', 'exp(x)')}"
    assert desk.run(source, "x = 1000").codes() == ["overflow"]


def test_a_member_is_known_however_the_data_write_it(desk):
    said = desk.run(SPELLINGS, data="fuel,F [t]\nHard  Coal,1\nGAS,10\nwood,100\n")
    assert said.values == {"weighted": 1 * 2 + 10 * 3 + 100 * 9, "of_gas": 10}


def test_nothing_is_cancelled(desk):
    source = "parameter A: t\nparameter B: t\nequation x: t = A * B / B"
    assert desk.run(source, 'A = "1 t"').codes() == ["missing-value"]
    assert desk.run(source, 'A = "1 t"\nB = "0 t"').codes() == ["division-by-zero"]


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        ("0.1 + 0.2 - 0.3", 0.1 + 0.2 - 0.3),
        ("0.1 + (0.2 - 0.3)", 0.1 + (0.2 - 0.3)),
        ("7 / 3 * 3 - 7 * (3 / 3)", 7 / 3 * 3 - 7),
        ("2 - -3 * -(4 - 1)", -7),
        ("-2^2 + 2^3^2 + 2^-1", 508.5),
        ("12 / 2 / 3 - 12 / (2 / 3)", -16),
        ("floor(0.29 * 100) + ceil(0.07 * 100)", 36),
        ("round(2.5) + round(-0.5) + round(1.005, 0.01)", 3 - 1 + 1.01),
        ("if 0.1 + 0.2 == 0.3 then 1 else 0", 1),
        ("sqrt(16) + log10(1000) + ln(exp(2)) + abs(-1)", 10),
        ("0.1234567890123456789", 0.1234567890123456789),
    ],
)
def test_arithmetic_is_in_the_order_written(desk, formula, wanted):
    assert desk.run(f"equation x: number = {formula}").values["x"] == wanted


def test_partial_years_have_their_own_length(desk):
    source = """
        equation hours[y in year]: h = duration(y)
        equation months[y in year]: number = count(m for m in month of y)
        equation last[y in year]: date = end(y)
        equation whole[y in year]: boolean = is_whole(y)
        """
    assert desk.run(source, to="2008-02-29").values == {
        "hours": {"2007": 8760, "2008": 60 * 24},
        "months": {"2007": 12, "2008": 2},
        "last": {"2007": "2007-12-31", "2008": "2008-02-29"},
        "whole": {"2007": True, "2008": False},
    }


@pytest.mark.parametrize("order", [["left", "available"], ["available", "left"]])
def test_a_recurrence_does_not_depend_on_what_is_asked_first(desk, order):
    source = """
        equation available[m in month]: t = 8 t + previous(left[m], first = 16 t)
        equation left[m in month]: t = available[m] / 2
        """
    found = desk.run(source, to="2007-03-31", get=order).values
    assert list(found["available"].values()) == [24, 20, 18]
    assert list(found["left"].values()) == [12, 10, 9]


def test_texts_and_members_can_be_results_of_branches_and_recurrences(desk):
    source = """
        index plant
        parameter size[plant]: MW
        parameter label_of[p in plant]: text
          default: if size[p] > 5 MW then "large" else "small"
        equation largest: one of plant = argmax(size[p] for p in plant)
        equation state[m in month]: one of "on", "off" =
          if previous(state[m], first = "on") == "on" then "off" else "on"
        """
    data = "plant,size [MW],label_of\nA,1,\nB,9,\nC,9,odd\n"
    found = desk.run(
        source, data=data, to="2007-02-28", get=["label_of", "largest", "state"]
    ).values
    assert found == {
        "label_of": {"A": "small", "B": "large", "C": "odd"},
        "largest": "B",
        "state": {"2007-01": "off", "2007-02": "on"},
    }
    lacking = desk.run(source, data="plant,size [MW],label_of\nA,,\nB,,odd\n", get=["label_of"])
    assert causes(lacking) == ["`size` is missing for A. `label_of` needs it."]


FLOWS = """
    index age
      numbered: yes
    parameter cash[age]: number
    equation IRR: fraction = irr(cash[t] for t in age)
    equation NPV: number = npv(10%, cash[t] for t in age)
    """


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-100, 121, 0], 0.21),
        ([-100, 0, 121], 0.1),
        ([0, -100, 50], -0.5),
        ([100, -250], 1.5),
        ([-100, 50, 50], 0),
        ([-100, 210, -210, 110], 0.1),
    ],
)
def test_the_rate_of_return(desk, flows, rate):
    data = "age,cash\n" + "".join(f"{age},{flow}\n" for age, flow in enumerate(flows))
    found = desk.run(FLOWS, data=data).values
    assert found["IRR"] == pytest.approx(rate, abs=1e-12)
    assert found["NPV"] == pytest.approx(
        math.fsum(f / 1.1**t for t, f in enumerate(flows)), abs=1e-9
    )


TOOL = """
    methodology TOOL
    parameter x: t
    equation double: t = 2 * x
    equation half: t = x / 2
    require small: x < 10 t
      guards: double
    """


def test_a_tool_can_be_used_twice_and_its_requirement_guards_only_its_value(desk):
    desk.source(TOOL, "tool.meth")
    source = """
        use "tool.meth" as a
          bind x = 3000 kg
        use "tool.meth" as b
        parameter doubled: boolean
        equation total: t = a.double + (if doubled then b.double else b.half)
        """
    assert desk.run(source, 'x = "20 t"\ndoubled = false').values == {"total": 16}
    refused = desk.run(source, 'x = "20 t"\ndoubled = true')
    assert (refused.status, refused.json["eligible"], refused.json["results"]) == (3, False, {})


DECISION = """
    parameter a: boolean
    parameter b: boolean
    parameter c: boolean
    parameter size: MW
    require small: size < 15 MW
    equation x: MW = size
    decision go
      step first: a
        question: "Is it a?"
        yes: third
        no: second
      step second: b
        yes: third
        no: reject "Neither"
      step third: c
        question: "Is it c?"
        yes: accept "Fine"
        no: reject "Not c"
    """


def test_a_decision_asks_only_the_questions_on_its_path(desk):
    said = desk.run(DECISION, 'a = true\nc = true\nsize = "1 MW"')
    path = said.json["conditions"][1]["path"]
    assert [(step["step"], step["answer"]) for step in path] == [("first", True), ("third", True)]
    assert "  yes  Is it a?\n  yes  Is it c?\n  Accepted: Fine" in cli("run", ".").out
    assert causes(desk.run(DECISION, 'a = false\nsize = "1 MW"')) == [
        "`b` is missing. `go.second` needs it."
    ]


def test_every_failed_condition_is_listed(desk):
    said = desk.run(DECISION, 'a = false\nb = false\nsize = "15 MW"')
    assert (said.status, said.codes()) == (3, ["not-eligible"] * 2)
    assert [condition["met"] for condition in said.json["conditions"]] == [False, False]


def test_get_skips_eligibility_and_says_so(desk):
    said = desk.run(DECISION, 'size = "20 MW"', get=["x"])
    assert (said.values, said.json["eligible"]) == ({"x": 20}, None)
    assert said.codes("note") == ["eligibility-skipped"]


def test_a_long_chain_of_equations_fits_the_stack(desk):
    lines = [f"equation x{n}: t = if x{n + 1} > 0 then x{n + 1} + 1 t else 0" for n in range(700)]
    assert desk.run("\n".join([*lines, "constant x700: t = 1"])).values == {"x0": 701}


def test_an_input_of_which_nothing_is_given_is_not_taken_for_zeros(desk):
    source = """
        index plant: "A"
        index fuel: "coal"
        monitored F[plant, fuel, year]: t
          absent: zero
        equation total[y in year]: t = sum(2 * F[p, f, y] for p in plant for f in fuel)
        """
    assert desk.run(source).codes() == ["missing-value"]
    head = "plant,fuel,year,F [t]\n"
    assert desk.run(source, data=f"{head}A,coal,2007,\n").codes() == ["missing-value"]
    found = desk.run(source, data=f"{head}A,coal,2007,4\n", to="2008-12-31").values
    assert found == {"total": {"2007": 8, "2008": 0}}


def test_a_fraction_typed_as_a_percentage_with_no_sign_warns(desk):
    said = desk.run("parameter share: fraction\nequation x: number = share", "share = 95")
    assert said.codes("warning") == ["implausible"]


@pytest.mark.parametrize(
    ("source", "mend"),
    [
        ("constant x: number = 0,95", "decimal point"),
        ("parameter x: yes/no", "`boolean`"),
        ("monitored Q[month]: t\nequation x[y in year]: t = Q", "for m in month of y"),
        ("parameter a: t/year\nequation x[y in year]: t = a", "duration(y)"),
        (
            'index r: "a"\nparameter k[r]: t\nparameter s: one of "a"\nequation x: t = k[s]',
            "`one of r`",
        ),
    ],
)
def test_a_new_authors_slips_lead_to_their_mend(desk, source, mend):
    desk.source(source)
    assert mend in cli("check", "case.meth", "--json").json["diagnostics"][0]["mend"]


@pytest.mark.parametrize(("last", "codes"), [("2007-12-31", []), ("2007-03-31", ["whole-period"])])
def test_a_whole_years_amount_for_a_part_of_one_warns(desk, last, codes):
    source = "parameter a: t/year\nequation x[y in year]: t = a * 1 year"
    assert desk.run(source, 'a = "4 t/year"', to=last).codes("warning") == codes
