import csv
import random

import pytest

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


def test_results_replace_only_earlier_results(desk):
    for _ in range(2):
        assert swept(desk, "share\n0.1\n", "-o", "out.csv").status == 0
    assert swept(desk, "share\n0.1\n", "-o", "s.csv").status == 2
    desk.write("mine.csv", "month,Q\n")
    assert swept(desk, "share\n0.1\n", "-o", "mine.csv").codes() == ["file-exists"]
