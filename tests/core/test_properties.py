import datetime as dt
import itertools
import os
import random
from decimal import Decimal

import pytest

from methodsl.check import check_file
from methodsl.engine.cells import cell_mask, cell_value
from methodsl.engine.loading import compile_model
from methodsl.runtime.findings import findings_of
from methodsl.runtime.periods import Calendar
from methodsl.runtime.rows import Data
from methodsl.runtime.run import Run
from methodsl.runtime.traces import Trace
from tests.core.exact import Exact, NoValueError
from tests.core.formulas import MEMBERS, SIZES, Author, rows_of

SEEDS = range(int(os.environ.get("SEEDS", 40)))
CALENDAR = Calendar(dt.date(2007, 1, 1), dt.date(2008, 2, 29))


@pytest.mark.parametrize("seed", SEEDS)
def test_generated_code_agrees_with_exact_evaluation_of_the_graph(seed, desk):
    """Each cell has the exact value, or has none in both, and then a fault says why."""
    author = Author(seed)
    model = check_file(desk.source(author.source(5))).unwrap()
    given = author.data(lacking=[0, 0.1][seed % 2])
    exact = Exact(model, given, SIZES)
    run = Run(compile_model(model).rules, Data(CALENDAR, MEMBERS, rows_of(given)))
    for name in (name for name in model.values if name.startswith("E")):
        for at in itertools.product(*(range(SIZES[i]) for i in model.values[name].indexes)):
            try:
                wanted = pytest.approx(float(exact.cell(name, at)), rel=1e-9, abs=1e-9)
            except NoValueError:
                wanted = None
            assert cell_value(run, name, at) == wanted, f"{name}{at} = {model.written[name]}"
            faults = findings_of(Trace(run, {name: cell_mask(run, name, at)}))
            assert bool(faults) == (wanted is None), f"{name}{at} = {model.written[name]}"


SOURCE = """
parameter depth: m
parameter fuel: t
parameter heat: GJ/t
parameter power: MW
parameter T: degC
equation deep: boolean = depth >= 1.1 m and T > 15.3 degC
equation energy: MWh = fuel * heat + power * 2 h
equation ratio: number = floor(energy / 1 kWh) + depth / 1 cm
"""
SPELLINGS = {
    "depth": {"m": 1, "cm": 100, "mm": 1000, "km": Decimal("0.001")},
    "fuel": {"t": 1, "kg": 1000, "kt": Decimal("0.001"), "g": 10**6},
    "heat": {"GJ/t": 1, "MJ/kg": 1, "kJ/kg": 1000, "TJ/kt": 1, "TJ/t": Decimal("0.001")},
    "power": {"MW": 1, "kW": 1000, "GJ/h": Decimal("3.6")},
}


@pytest.mark.parametrize("seed", range(15))
def test_results_do_not_depend_on_the_units_that_inputs_are_given_in(seed, desk):
    """Not even in the last bit, and not on a threshold."""
    draw = random.Random(seed)
    amounts = {name: Decimal(draw.randrange(1, 10**6)) / 1000 for name in SPELLINGS}
    amounts["depth"] = draw.choice([Decimal("1.1"), amounts["depth"]])
    celsius = draw.choice([Decimal("15.3"), Decimal("15.4")])
    found = []
    for _ in range(4):
        units = {name: draw.choice(list(known)) for name, known in SPELLINGS.items()}
        lines = [f'{n} = "{amounts[n] * SPELLINGS[n][u]:f} {u}"' for n, u in units.items()]
        lines.append(
            draw.choice([f'T = "{celsius} degC"', f'T = "{celsius + Decimal("273.15")} K"'])
        )
        found.append(desk.run(SOURCE, "\n".join(lines), get=["deep", "energy", "ratio"]).values)
    assert found == [found[0]] * 4
    assert found[0]["deep"] == (amounts["depth"] >= Decimal("1.1") and celsius > Decimal("15.3"))
    exact = amounts["fuel"] * amounts["heat"] / Decimal("3.6") + amounts["power"] * 2
    assert found[0]["energy"] == pytest.approx(float(exact), rel=1e-14)
