import math
import re

import pytest

from tests.support import EXAMPLES, cli


def steps_of(step):
    yield step
    for part in step.get("parts", ()):
        yield from steps_of(part)


def explained(project, name, *more):
    said = cli("explain", project, name, "--json", *more)
    assert said.status == 0, said.out
    return [step for tree in said.json["explained"] for step in steps_of(tree)]


@pytest.mark.parametrize(
    ("project", "name"),
    [("lagoon", "ER"), ("cement", "ER"), ("grid", "EF_CM"), ("incineration", "ER")],
)
def test_the_numbers_put_in_give_each_value_and_every_leaf_has_an_origin(project, name):
    steps, worked = explained(EXAMPLES / project, name), 0
    assert steps[0]["value"] == next(
        iter(cli("run", EXAMPLES / project, "--json").values[name].values())
    )
    for step in (own for own in steps if not own["repeated"]):
        assert not step["cut"]
        assert step["basis"] != "given" or step["origins"] or step["name"].endswith("_unit")
        if isinstance(step["value"], float) and step["numbers"]:
            text = re.sub(r"(?<=\d) (\[[^\]]*\]|[A-Za-z]\w*)", "", step["numbers"])
            text = text.replace("%", "/100").replace("^", "**")
            size = max(map(float, re.findall(r"\d[\d.]*(?:e[-+]\d+)?", text)))
            found = eval(text, {"exp": math.exp, "ln": math.log, "floor": lambda x, s: x // s * s})
            assert found == pytest.approx(step["value"], rel=1e-6, abs=1e-7 * size), step["name"]
            worked += 1
    assert worked > 20


def test_an_input_names_its_file_and_row_and_a_default_is_marked():
    steps = {
        (s["name"], *s["members"]): s for s in explained(EXAMPLES / "lagoon", "BE_lagoon[2007]")
    }
    (origin,) = steps["Q_in", "2007-03"]["origins"]
    assert (origin["file"][-11:], origin["row"]) == ("monthly.csv", 4)
    assert origin["text"] in (EXAMPLES / "lagoon" / "monthly.csv").read_text().splitlines()[3]
    assert steps[("Bo",)]["basis"] == "default"
    assert steps[("MCF_default",)]["cases"] == [
        {"condition": "1 m <= lagoon_depth <= 5 m", "numbers": "1 m <= 4.5 <= 5 m", "holds": True}
    ]


def test_a_filtered_sum_says_which_members_it_took(desk):
    source = """
        index plant
        parameter G[plant]: t
        equation big: t = sum(G[p] for p in plant where G[p] > 2 t)
    """
    desk.project(source, data="plant,G [t]\nA,1\nB,3\nC,5\n")
    assert "takes 2 of 3 (B and C), and is 8" in cli("explain", ".", "big").out


def test_a_decision_gives_its_answers_and_its_end():
    text = cli(
        "explain", EXAMPLES / "lagoon", "additionality", "--set", "open_lagoon_in_use=no"
    ).out
    assert "additionality.option: the answer is yes" in text
    assert "lagoons: the answer is no, so reject: The methodology does not apply" in text


def test_the_terminal_form_is_cut_at_its_depth():
    shallow, deep = (
        cli("explain", EXAMPLES / "lagoon", "ER[2007]", "--depth", n).out for n in (1, 6)
    )
    assert "Q_in" not in shallow
    assert "raise --depth" in shallow
    assert "smaller terms" in deep


@pytest.mark.parametrize(
    ("words", "status", "code"),
    [
        (["RE"], 1, "unknown-name"),
        (["ER[2031]"], 1, "unknown-member"),
        (["ER[2007, 1]"], 1, "index-count"),
        (["ER", "--set", "capacity=20 MW"], 3, "not-eligible"),
        (["ER", "--set", "grid_option=efficiency"], 1, "missing-value"),
    ],
)
def test_faults_are_told_as_run_tells_them(words, status, code):
    said = cli("explain", EXAMPLES / "lagoon", *words, "--json")
    assert (said.status, set(said.codes())) == (status, {code})
