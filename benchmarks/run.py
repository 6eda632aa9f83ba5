"""Make the data, run methodsl and the baselines in turn, check that they agree, and print ratios.

Run as: python benchmarks/run.py [dispatch] [scenarios] [start] [growth]
It needs Linux or macOS. pandas and OpenFisca are installed into a scratch environment.
"""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import HERE, METHODSL, PYTHON, in_turn, once

BASELINES = {"pandas": "pandas==3.1.2", "openfisca": "openfisca-core==46.1.1"}


def show(work, baseline, ratio, target, detail="", unit="×"):
    verdict = "met" if ratio <= target else "MISSED"
    print(
        f"{work:<34}{baseline:<22}{ratio:6.2f}{unit:<5}≤ {target:<5}{verdict:<8}{detail}",
        flush=True,
    )


def times(ours, theirs):
    return f"{ours:.3g} s, {theirs:.3g} s"


def agree(*numbers, tolerance=1e-9):
    if not all(math.isclose(numbers[0], own, rel_tol=tolerance) for own in numbers):
        sys.exit(f"The results differ: {numbers}")


def python_with(name, scratch):
    """Each baseline has its own environment, so that its needs do not change ours."""
    subprocess.run([*PYTHON, "-m", "venv", scratch / name], check=True)
    python = scratch / name / "bin" / "python"
    subprocess.run(
        [python, "-m", "pip", "install", "-q", BASELINES[name]],
        check=True,
        stderr=subprocess.DEVNULL,
    )
    return [python]


def margin(scratch, name, *sizes, work="make"):
    """Makes a grid's data, and gives the command that computes its operating margin."""
    once([*PYTHON, HERE / "dispatch.py", work, scratch / name, *map(str, sizes)])
    return [*METHODSL, "run", scratch / name, "--get", "EF_OM", "--json"]


def dispatch(scratch):
    command, script = margin(scratch, "grid", 500), HERE / "dispatch.py"
    others = [[*python_with("pandas", scratch), script, "pandas"], [*PYTHON, script, "tuned"]]
    ours, pandas, tuned = in_turn([command, *([*own, scratch / "grid"] for own in others)], 24)
    agree(ours.json["results"]["EF_OM"]["value"]["2019"], pandas.json, tuned.json)
    work = "dispatch, 4.4 million rows"
    for name, theirs, target in ("pandas", pandas, 0.5), ("tuned polars", tuned, 1.5):
        show(work, name, ours.seconds / theirs.seconds, target, times(ours.seconds, theirs.seconds))
    show(work, "memory", ours.mebibytes / 1024, 1, unit=" GiB")


def scenarios(scratch):
    pythons = {"methodsl": PYTHON, "numpy": PYTHON, "openfisca": python_with("openfisca", scratch)}
    commands = [
        [*own, HERE / "scenarios.py", name, scratch / "sweep", "100000"]
        for name, own in pythons.items()
    ]
    rounds = [[once(command).json for command in commands] for _ in range(9)]
    agree(*(own["mean"] for own in rounds[0][:2]))
    agree(*(own["mean"] for own in rounds[0]), tolerance=1e-5)  # OpenFisca has single precision
    ours, *others = (min(own["seconds"] for own in runs) for runs in zip(*rounds, strict=True))
    for name, theirs, target in zip(("numpy", "OpenFisca"), others, (1.5, 1), strict=True):
        show("100,000 scenarios", name, ours / theirs, target, times(ours, theirs))


def start(scratch):
    shared = HERE.parents[1] / "shared" / "cases" / "lagoon-power"
    project = shared if shared.is_dir() else HERE.parent / "examples" / "lagoon"
    imports = [[*PYTHON, "-c", f"import {own}"] for own in ("numpy, polars, pydantic", "sympy")]
    commands = [[*METHODSL, "run", project, "--json"], [*METHODSL, "check", "AM0013"], *imports]
    rounds, edits = [], []
    for _ in range(5):
        rounds.append(in_turn(commands, 4))
        edits.append(once([*PYTHON, HERE / "editing.py"]).json)
    run, check, light, sympy = (min(own).seconds for own in zip(*rounds, strict=True))
    show(f"a repeat run of {project.name}", "three imports", run / light, 1.5, times(run, light))
    show("check of AM0013", "import sympy", check / sympy, 2, times(check, sympy))
    kinds = "an edit within a line", "an edit that adds a line"
    for work, edit in zip(kinds, map(min, zip(*edits, strict=True)), strict=True):
        show(work, "that check", edit / check, 0.1, times(edit, check))


def chain(scratch, count):
    """Compiles and runs a model of so many equations. It is given no cache."""
    lines = ["methodology CHAIN", "parameter x0: t\n  default: 1"]
    for n in range(1, count + 1):
        formula = (
            f"(x{n - 1} + x{n // 2}) / 2"
            if n % 5
            else f"if x{n - 1} > 2 t then 1 t else x{n - 1} + 5 kg"
        )
        lines.append(f"equation x{n}: t = {formula}")
    (scratch / f"{count}.meth").write_text("\n".join(lines))
    period = "period = { from = 2019-01-01, to = 2019-12-31 }"
    (scratch / f"{count}.toml").write_text(f'methodology = "{count}.meth"\n{period}\n')
    return ["env", f"METHODSL_CACHE={os.devnull}", *METHODSL, "run", scratch / f"{count}.toml"]


def growth(scratch):
    sweep = [*PYTHON, HERE / "scenarios.py", "methodsl", scratch / "sweep"]
    pairs = {
        "10× the equations": [chain(scratch, count) for count in (200, 2000)],
        "10× the rows": [margin(scratch, f"rows{count}", count) for count in (50, 500)],
        "10× the hours of lambda": [margin(scratch, f"load{n}", n, work="loads") for n in (2, 20)],
        "10× the fuels, as many rows": [margin(scratch, f"fuel{n}", 50, n) for n in (5, 50)],
        "10× the scenarios": [[*sweep, count] for count in ("50000", "500000")],
    }
    for work, commands in pairs.items():
        small, large = in_turn(commands, 2)
        before, after = (
            m.json["seconds"] if "scenarios" in work else m.seconds for m in (small, large)
        )
        target = 1.5 if "fuels" in work else 12
        show(work, "time", after / before, target, times(after, before))
        show(work, "memory", large.mebibytes / small.mebibytes, target)


if __name__ == "__main__":
    parts = {own.__name__: own for own in (dispatch, scenarios, start, growth)}
    with tempfile.TemporaryDirectory() as folder:
        os.environ["METHODSL_CACHE"] = str(Path(folder) / "cache")
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for chosen in sys.argv[1:] or parts:
            parts[chosen](Path(folder))
