"""One model of 20 equations under many scenarios: by methodsl, by plain numpy, or by OpenFisca.

Only the evaluation is timed. Run as: python scenarios.py methodsl|numpy|openfisca FOLDER COUNT
"""

import json
import sys
from pathlib import Path

import numpy as np
from measuring import fastest

INPUTS = {
    "Q": ("m3", 5e4, 2e5), "COD": ("t/m3", 0.03, 0.06), "COD_out": ("t/m3", 0.002, 0.008),
    "depth": ("m", 1, 8), "V": ("m3", 1e6, 3e6), "w": ("fraction", 0.5, 0.7),
    "EG": ("MWh", 1e3, 5e3), "EC": ("MWh", 50, 200), "EF": ("t/MWh", 0.4, 1.0),
}  # fmt: skip
EQUATIONS = [
    ("load", "t", "Q * COD"),
    ("rest", "t", "Q * COD_out"),
    ("MCF", "fraction", "if depth > 5 m then 0.574 else 0.41"),
    ("yield_", "fraction", "0.21 * MCF"),
    ("CH4_base", "t", "load * yield_"),
    ("CH4_rest", "t", "rest * yield_"),
    ("CH4_made", "t", "V * w * 0.0007168 [t/m3]"),
    ("BE_lagoon", "t", "CH4_base * 21"),
    ("BE_power", "t", "EG * EF"),
    ("PE_lagoon", "t", "CH4_rest * 21"),
    ("PE_leak", "t", "CH4_made * 3.15"),
    ("PE_aux", "t", "EC * EF"),
    ("PE_flare", "t", "CH4_made * 0.1"),
    ("PE_main", "t", "PE_lagoon + PE_leak + PE_aux"),
    ("PE_minor", "t", "if PE_flare > 0.01 * BE_lagoon then PE_flare else 0"),
    ("PE", "t", "PE_main + PE_minor"),
    ("ex_ante", "t", "BE_lagoon - PE"),
    ("ex_post", "t", "CH4_made * 21 - PE"),
    ("ER_CH4", "t", "min(ex_ante, ex_post)"),
    ("ER", "t", "ER_CH4 + BE_power"),
]
IN_NUMPY = {name: text for name, _, text in EQUATIONS} | {
    "MCF": "np.where(depth > 5, 0.574, 0.41)",
    "CH4_made": "V * w * 0.0007168",
    "PE_minor": "np.where(PE_flare > 0.01 * BE_lagoon, PE_flare, 0.0)",
    "ER_CH4": "np.minimum(ex_ante, ex_post)",
}


def by_numpy(folder, inputs):
    lines = "".join(f"    {name} = {text}\n" for name, text in IN_NUMPY.items())
    exec(f"def model({', '.join(INPUTS)}):\n{lines}    return ER", names := {"np": np})
    return lambda: names["model"](**inputs)


def by_methodsl(folder, inputs):
    from methodsl.analysis.sweep import sweep
    from methodsl.engine.projects import Computation, prepare
    from methodsl.project.scenarios import read_scenarios

    lines = [
        f"parameter {name}: {unit}\n  range: at least 0" for name, (unit, *_) in INPUTS.items()
    ]
    lines += [f"equation {name}: {unit} = {text}" for name, unit, text in EQUATIONS]
    (folder / "model.meth").write_text("\n".join(["methodology MODEL", *lines, ""]))
    period = "period = { from = 2019-01-01, to = 2019-12-31 }"
    (folder / "project.toml").write_text(f'methodology = "model.meth"\n{period}\n')
    header = ",".join(f"{name} [{unit}]" for name, (unit, *_) in INPUTS.items())
    np.savetxt(
        folder / "s.csv",
        np.column_stack(list(inputs.values())),
        "%.17g",
        ",",
        header=header,
        comments="",
    )
    base = Computation(prepared := prepare(folder))
    table = read_scenarios(folder / "s.csv", prepared.interface, prepared.reading, {})
    return lambda: sweep(base, table).results["ER"][0]


def by_openfisca(folder, inputs):
    from openfisca_core.entities import build_entity
    from openfisca_core.periods import DateUnit
    from openfisca_core.simulations import SimulationBuilder
    from openfisca_core.taxbenefitsystems import TaxBenefitSystem
    from openfisca_core.variables import Variable

    def formula(text):
        code = compile(text, "formula", "eval")
        reads = [name for name in code.co_names if name in INPUTS or name in IN_NUMPY]
        return lambda case, period: eval(code, {"np": np}, {n: case(n, period) for n in reads})

    entity = build_entity("case", "cases", "A scenario", is_person=True)
    system = TaxBenefitSystem([entity])
    for name in (*INPUTS, *IN_NUMPY):
        fields = {"value_type": float, "entity": entity, "definition_period": DateUnit.YEAR}
        fields |= {"formula": formula(IN_NUMPY[name])} if name in IN_NUMPY else {}
        system.add_variable(type(name, (Variable,), fields))

    def work():
        simulation = SimulationBuilder().build_default_simulation(system, len(inputs["Q"]))
        for name, numbers in inputs.items():
            simulation.set_input(name, "2019", numbers)
        return simulation.calculate("ER", "2019")

    return work


if __name__ == "__main__":
    place, steps = Path(sys.argv[2]), np.arange(int(sys.argv[3]))
    place.mkdir(exist_ok=True)
    given = {
        name: low + (high - low) * np.random.default_rng(seed).random(len(steps))
        for seed, (name, (_, low, high)) in enumerate(INPUTS.items())
    }
    seconds, found = fastest(globals()[f"by_{sys.argv[1]}"](place, given), 200)
    print(json.dumps({"seconds": seconds, "mean": float(found.mean(dtype=float))}))
