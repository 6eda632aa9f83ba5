"""A year of hourly dispatch data, and its operating margin by pandas or by tuned polars and numpy.

The baselines check nothing. Run as: python dispatch.py make|loads|pandas|tuned FOLDER [SIZES]
"""

import sys
from pathlib import Path

import numpy as np

HOURS = 8760
PROJECT = """methodology = "ACM0002"
period = {{ from = 2019-01-01, to = {last} }}
data = {data}
[values]
om_method = "{method}"
"""


def hours_of(count):
    import polars as pl

    stamps = np.datetime64("2019-01-01T00:00") + np.arange(count) * 60
    return pl.Series([text.replace("T", " ") for text in stamps.astype(str)])


def make(folder, plants, fuels=0):
    """With `fuels`, each plant burns one of that many, and gives its use in place of its CO2."""
    import polars as pl

    chance, names, hours = (
        np.random.default_rng(1),
        pl.Series([f"P{n}" for n in range(plants)]),
        hours_of(HOURS),
    )
    hour, plant = np.divmod(np.arange(HOURS * plants), plants)
    output = chance.uniform(0, 400, len(plant)).round(1) * (chance.random(len(plant)) < 0.8)
    keys, data = (
        {"hour": hours[hour], "plant": names[plant]},
        ["plants.csv", "dispatch.csv", "project.csv"],
    )
    amounts = (output * chance.uniform(0, 1.1, plants)[plant]).round(3)
    more = {"CO2_h [tCO2]": amounts}
    if fuels:
        kinds = pl.Series([f"F{n}" for n in range(fuels)])
        pl.DataFrame({**keys, "fuel": kinds[plant % fuels], "F_h [t]": amounts}).write_csv(
            folder / "use.csv"
        )
        pl.DataFrame(
            {"fuel": kinds, "NCV [GJ/t]": 20.0, "EF_CO2 [tCO2/GJ]": 0.05, "OXID": 1.0}
        ).write_csv(folder / "fuels.csv")
        more, data = {}, [*data, "use.csv", "fuels.csv"]
    pl.DataFrame({**keys, "GEN_h [MWh]": output, **more}).write_csv(folder / "dispatch.csv")
    pl.DataFrame({"plant": names, "merit_order": chance.permutation(plants)}).write_csv(
        folder / "plants.csv"
    )
    pl.DataFrame({"hour": hours, "EG_h [MWh]": chance.uniform(1, 9, HOURS).round(2)}).write_csv(
        folder / "project.csv"
    )
    (folder / "project.toml").write_text(
        PROJECT.format(last="2019-12-31", data=data, method="dispatch")
    )


def loads(folder, years):
    """A grid whose margin needs lambda, with this many years of hourly loads."""
    import polars as pl

    last = f"{2018 + years}-12-31"
    count = (np.datetime64(last) - np.datetime64("2018-12-31")).astype(int) * 24
    load = np.random.default_rng(1).uniform(500, 1000, count).round(3)
    pl.DataFrame({"hour": hours_of(count), "load [MW]": load}).write_csv(folder / "load.csv")
    rows = (
        f"{n},{2019 + y},{n == 'Hydro'},{g},{c}\n"
        for y in range(years)
        for n, g, c in (("Hydro", 5200, 0), ("Coal", 1400, 1300))
    )
    (folder / "plants.csv").write_text(
        "plant,year,must_run,GEN [GWh],CO2 [ktCO2]\n" + "".join(rows)
    )
    (folder / "project.toml").write_text(
        PROJECT.format(last=last, data=["load.csv", "plants.csv"], method="simple_adjusted")
    )


def by_pandas(folder):
    import pandas as pd

    table = pd.read_csv(folder / "dispatch.csv").merge(
        pd.read_csv(folder / "plants.csv"), on="plant"
    )
    table = table.sort_values(["hour", "merit_order"], ascending=[True, False])
    output = table.groupby("hour")["GEN_h [MWh]"]
    above = output.cumsum() - table["GEN_h [MWh]"]
    top = table[(above < 0.1 * output.transform("sum")) & (table["GEN_h [MWh]"] > 0)]
    sums = top.groupby("hour")[["GEN_h [MWh]", "CO2_h [tCO2]"]].sum()
    own = pd.read_csv(folder / "project.csv").set_index("hour")["EG_h [MWh]"]
    return (own * sums["CO2_h [tCO2]"] / sums["GEN_h [MWh]"]).sum() / own.sum()


def by_polars(folder):
    import polars as pl

    plants = pl.read_csv(folder / "plants.csv").sort("merit_order", descending=True)["plant"]
    own = pl.read_csv(folder / "project.csv")
    kinds = {"hour": pl.Enum(own["hour"]), "plant": pl.Enum(plants)}
    table = pl.read_csv(folder / "dispatch.csv", schema_overrides=kinds)
    cells = tuple(table[key].to_physical().to_numpy() for key in kinds)
    output, emitted = np.zeros((2, len(own), len(plants)))
    output[cells], emitted[cells] = (
        table["GEN_h [MWh]"].to_numpy(),
        table["CO2_h [tCO2]"].to_numpy(),
    )
    stack = output.cumsum(axis=1)
    top = (stack - output < 0.1 * stack[:, -1:]) & (output > 0)
    weights = own["EG_h [MWh]"].to_numpy()
    return (
        weights @ (emitted.sum(axis=1, where=top) / output.sum(axis=1, where=top)) / weights.sum()
    )


if __name__ == "__main__":
    work, place = sys.argv[1], Path(sys.argv[2])
    place.mkdir(exist_ok=True)
    works = {"make": make, "loads": loads, "pandas": by_pandas, "tuned": by_polars}
    print(works[work](place, *map(int, sys.argv[3:])))
