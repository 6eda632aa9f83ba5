"""Lambda and the dispatch stack on a whole year of random hours, against plain loops."""

import datetime as dt
import random

import pytest

from tests.support import cli

HOURS = [dt.datetime(2007, 1, 1) + dt.timedelta(hours=n) for n in range(8760)]


def run(desk, tables, method, *get):
    for name, lines in tables.items():
        desk.write(name, "\n".join(",".join(map(str, line)) for line in lines))
    desk.write(
        "project.toml",
        f'methodology = "ACM0002"\nperiod = {{ from = 2007-01-01, to = 2007-12-31 }}\n'
        f'data = {list(tables)}\nvalues.om_method = "{method}"\n',
    )
    found = cli("run", ".", "--json", *(f"--get={name}" for name in get)).values
    return [found[name]["2007"] for name in get]


def test_lambda_is_the_share_of_hours_under_the_fill_level(desk):
    draw = random.Random(1)
    loads = [draw.randrange(400, 1000) for _ in HOURS]
    low, high = 0, 1000
    for _ in range(60):
        level = (low + high) / 2
        low, high = (level, high) if sum(min(x, level) for x in loads) < 5e6 else (low, level)
    share = sum(load < level for load in loads) / 8760
    tables = {
        "load.csv": [("hour", "load [MW]"), *zip(HOURS, loads, strict=True)],
        "plants.csv": [
            ("plant", "must_run", "GEN [GWh]", "CO2 [kt]"),
            ("Hydro", "yes", 5000, 500),
            ("Coal", "no", 1000, 900),
        ],
    }
    found = run(desk, tables, "simple_adjusted", "lambda", "fill_level", "EF_OM")
    assert 0.2 < share < 0.5
    assert found == pytest.approx([share, level, (1 - share) * 0.9 + share * 0.1])


def test_the_dispatch_margin_takes_the_top_tenth_of_each_hour(desk):
    draw = random.Random(2)
    rates = {f"P{rank}": draw.randrange(11) / 10 for rank in range(1, 7)}
    rows, own, emitted = [], [], 0
    for hour in HOURS:
        own.append(draw.choice([0, 1, 5]))
        stack = {p: draw.randrange(1, 50) for p in rates if p == "P1" or draw.random() < 0.7}
        rows += [(hour, p, out, round(out * rates[p], 1)) for p, out in stack.items() if own[-1]]
        top = []
        for plant in reversed(stack):
            if 10 * sum(stack[p] for p in top) < sum(stack.values()):
                top.append(plant)
        emitted += own[-1] * sum(stack[p] * rates[p] for p in top) / sum(stack[p] for p in top)
    tables = {
        "order.csv": [("plant", "merit_order"), *((p, p[1]) for p in sorted(rates, reverse=True))],
        "dispatch.csv": [("hour", "plant", "GEN_h [MWh]", "CO2_h [t]"), *rows],
        "own.csv": [("hour", "EG_h [MWh]"), *zip(HOURS, own, strict=True)],
    }
    assert run(desk, tables, "dispatch", "EF_OM") == pytest.approx([emitted / sum(own)])
