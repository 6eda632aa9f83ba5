"""Against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from methodsl.analysis.spreads import Spread
from tests.support import EXAMPLES, browser_page, cli

Z = NormalDist().inv_cdf(0.975)
MONTHS = "month,Q [t]\n" + "".join(f"2007-{month:02},10\n" for month in range(1, 13))
INPUTS = "parameter a: number\nparameter b: number\nmonitored Q[month]: t\n"


def analysed(desk, equations, stated, *more, data=MONTHS):
    values = f"a = 4\nb = 3\n[uncertainty]\n{stated}"
    desk.project(INPUTS + equations, values, data)
    return cli("uncertainty", ".", "--json", *more)


def estimate(*args, **named):
    said = analysed(*args, **named)
    assert said.status == 0, said.out
    return said.json["estimates"][-1]


SD = "a = { sd = 0.04 }\nb = { sd = 0.06 }"


@pytest.mark.parametrize(
    ("formula", "by_a", "by_b"),
    [
        ("a - 2 * b", 1, -2),
        ("a * b", 3, 4),
        ("a / b", 1 / 3, -4 / 9),
        ("a ^ b", 3 * 16, 64 * math.log(4)),
        ("sqrt(a) + ln(b) + exp(-a) + log10(b)", 0.25 - math.exp(-4), (1 + 1 / math.log(10)) / 3),
        ("a * a - a ^ 2 + b", 0, 1),
        ("min(a, b, 9) + abs(1 - a)", 1, 1),
        ("max(a * position(m) - b for m in month)", 12, -1),
    ],
)
def test_first_order(desk, formula, by_a, by_b):
    found = estimate(desk, f"equation x: number = {formula}", SD)
    sd = math.hypot(by_a * 0.04, by_b * 0.06)
    assert found["first_order"]["sd"] == pytest.approx(sd, rel=1e-12)
    assert found["first_order"]["shares"]["b"] == pytest.approx((by_b * 0.06 / sd) ** 2)
    assert found["monte_carlo"]["sd"] == pytest.approx(sd, rel=0.04)


@pytest.mark.parametrize(("errors", "sd"), [("shared", 12), ("independent", 12**0.5)])
def test_an_error_is_shared_across_months_or_not(desk, errors, sd):
    stated = f'Q = {{ sd = "1000 kg", errors = "{errors}" }}'
    said = analysed(desk, "equation x: t = sum(Q[m] for m in month)", stated)
    found = said.json["estimates"][-1]
    assert found["first_order"]["high"] == pytest.approx(120 + Z * sd)
    assert found["monte_carlo"]["high"] == pytest.approx(120 + Z * sd, abs=0.1 * sd)
    assert said.json["inputs"][0]["errors"].startswith(errors)


@pytest.mark.parametrize(
    ("stated", "sd", "high"),
    [
        ('"10 %"', 0.4 / Z, 4.4),
        ('{ plus_minus = 1, distribution = "uniform" }', 3**-0.5, 4.95),
        ("{ low = 3, high = 7 }", (13 / 18) ** 0.5, 7 - (0.025 * 4 * 3) ** 0.5),
        (
            '{ sd = "30 %", distribution = "lognormal" }',
            1.2,
            4 * math.exp(Z * math.log(1.09) ** 0.5) / 1.09**0.5,
        ),
    ],
)
def test_distributions(desk, stated, sd, high):
    found = estimate(desk, "equation x: number = a", f"a = {stated}", "--draws", 100_000)
    assert found["first_order"]["sd"] == pytest.approx(sd)
    assert found["monte_carlo"]["high"] == pytest.approx(high, rel=0.01)


def test_a_recurrence_a_constant_and_a_rate_of_return(desk):
    left = "constant k: number = 0.5\n"
    left += "equation left[m in month]: t = (Q[m] + previous(left[m], first = 0)) * k\n"
    found = estimate(desk, left, "k = { sd = 0.001 }")
    slope = sum(10 * n * 0.5 ** (n - 1) for n in range(1, 13))
    assert found["first_order"]["sd"] == pytest.approx(slope * 0.001)
    flows = "if position(m) == 1 then -b else if position(m) == 2 then a else 0"
    found = estimate(desk, f"equation x: number = irr({flows} for m in month)", SD, "--draws", 200)
    assert found["first_order"]["sd"] == pytest.approx(math.hypot(0.04 / 3, 0.06 * 4 / 9))
    found = estimate(desk, f"equation x: number = npv(b, {flows} for m in month)", SD)
    assert found["first_order"]["sd"] == pytest.approx(math.hypot(0.04 / 4, 0.06 * (1 + 4 / 16)))


@pytest.mark.parametrize(
    ("formula", "is_warned"),
    [
        ("min(a, 4.02)", True),
        ("if a > 4.05 then 0 else b", True),
        ("sum(b for m in month where a < 4.01)", True),
        ("(a - 4) ^ 2", True),
        ("min(a, 5)", False),
    ],
)
def test_a_threshold_within_reach_is_warned_of(desk, formula, is_warned):
    said = analysed(desk, f"equation x: number = {formula}", "a = { sd = 0.04 }")
    assert said.codes("warning") == ["first-order-unreliable"] * is_warned


def test_the_seed_settles_the_draws(desk):
    first, again, other = (
        estimate(desk, "equation x: number = a * b", SD, "--seed", n) for n in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    "stated",
    [
        'a = "-5 %"',
        "a = { low = 5, high = 6 }",
        "a = { low = 1 }",
        'Q = "3 m"',
        'c = "1 %"',
        'a = "much"',
        'Q = { sd = "1 t", errors = "some" }',
        'a = { sd = 1, distribution = "gauss" }',
        "",
    ],
)
def test_a_bad_entry_is_an_error_with_its_place(desk, stated):
    said = analysed(desk, "equation x: number = a", stated)
    assert said.status == 1
    assert said.json["diagnostics"][0]["line"] == (9 if stated else None)


def test_the_page_has_both_charts(desk):
    assert cli("uncertainty", EXAMPLES / "lagoon", "-o", "x.html").status == 0
    with browser_page() as (page, _):
        page.goto((desk.folder / "x.html").as_uri())
        titles = page.locator("svg > title").all_text_contents()
    assert titles == ["Tornado chart of ER[total]", "Histogram of ER[total]"]


@pytest.mark.parametrize(
    ("unit", "has_total"),
    [("tCO2e", True), ("GJ", True), ("USD", True), ("m", False), ("MW", False), ("%", False)],
)
def test_only_amounts_are_added_over_the_years(desk, unit, has_total):
    source = f"unit USD\nparameter a: {unit}\nequation x[y in year]: {unit} = a"
    desk.project(source, f'a = "4 {unit}"\n[uncertainty]\na = "5 %"', to="2008-12-31")
    found = cli("uncertainty", ".", "--json").json["estimates"]
    assert [own["value"] for own in found] == ([4, 4, 8] if has_total else [4, 4])


@pytest.mark.parametrize("unit", ["degC", "℃"])
def test_a_temperature_has_no_relative_error(desk, unit):
    source = f"parameter T: {unit}\nequation x: K = T - 0 degC"
    desk.project(source, 'T = "20 degC"\n[uncertainty]\nT = "5 %"')
    assert cli("uncertainty", ".", "--json").codes() == ["bad-uncertainty"]


@pytest.mark.parametrize(("kind", "low", "high"), [
    ("triangular", -0.5, 0), ("triangular", -0.2, 0.3), ("triangular", -0.001, 0.4),
    ("uniform", -0.1, 0.3), ("lognormal", 0, 0),
])  # fmt: skip
def test_a_tornado_bar_ends_where_the_draws_of_its_error_do(kind, low, high):
    spread = Spread("a", "", kind, True, 0.3, low, high, ())
    draws = spread.draw(np.random.default_rng(1), (400_000, 1))
    wanted = np.quantile(draws, [0.025, 0.975])
    assert np.array(spread.ends) * 0.3 == pytest.approx(wanted, abs=0.005)


def test_an_error_to_one_side_makes_first_order_unreliable(desk):
    said = analysed(desk, "equation x: number = a", 'a = { low = "-50 %", high = "0 %" }')
    assert said.codes("warning") == ["first-order-unreliable"]


def test_what_has_no_row_has_no_error(desk):
    source = """
index fuel: "coal", "oil", "wood"
monitored F[fuel]: t
  absent: zero
  range: at least 0
equation x: t = 3 * sum(F[i] for i in fuel)
"""
    said = analysed(desk, source, 'F = { sd = "5 t" }', data="fuel,F [t]\ncoal,100\n")
    found = said.json["estimates"][-1]
    assert found["first_order"]["sd"] == pytest.approx(15)
    assert found["monte_carlo"]["sd"] == pytest.approx(15, rel=0.04)
    assert said.codes("warning") == []


@pytest.mark.parametrize("unit", ["%", "fraction"])
def test_percentage_points(desk, unit):
    source = f"parameter leak: {unit}\n  default: 5%\nequation x: t = leak * 100 t"
    found = estimate(desk, source, 'leak = { sd = "2 points" }')
    assert found["first_order"]["sd"] == pytest.approx(2)


def test_bounds_in_points_are_changes_and_signed_amounts_are_refused(desk):
    source = "parameter leak: %\n  default: 5\nequation x: t = leak * 100 t"
    stated = 'leak = { low = "-2 points", high = "+10 points", distribution = "uniform" }'
    assert estimate(desk, source, stated)["monte_carlo"]["mean"] == pytest.approx(9, rel=0.02)
    said = analysed(desk, "equation x: number = a", 'a = { low = "-1", high = "+15" }')
    assert said.codes() == ["bad-uncertainty"]


def test_each_result_is_held_against_its_draws(desk):
    source = "equation y: number = exp(a)\n  result: yes\nequation x: number = a\n  result: yes"
    (warning,) = analysed(desk, source, "a = { sd = 1 }").json["diagnostics"]
    assert "`y`" in warning["cause"]


def test_a_binding_passes_on_that_a_cell_has_no_row(desk):
    fuels = 'index fuel: "coal", "oil"\nmonitored F[fuel]: t\n  absent: zero\n'
    desk.source(f"{fuels}equation all: t = sum(F[i] for i in fuel)", "tool.meth")
    use = 'use "tool.meth" as k\n  bind fuel = fuel\n  bind F[i] = F[i]\nequation x: t = k.all'
    found = estimate(desk, fuels + use, '"k.F" = { sd = "5 t" }', data="fuel,F [t]\ncoal,100\n")
    assert found["first_order"]["sd"] == pytest.approx(5)
