"""The Soc Son waste-to-power plant, against the figures of its Verra project description."""

import csv

import pytest

from tests.support import EXAMPLES, SHARED, cli, needs_shared

pytestmark = needs_shared
YEARS = range(2022, 2029)

PROJECT = """
methodology = "{source}"
period = {{ from = 2022-01-01, to = 2028-12-31 }}
data = ["yearly.csv", "waste.csv"]
[values]
technology = "grate"
mode = "continuous"
fossil_share = 0
gwp_set = "AR5"
site = "managed_anaerobic"
water_table = false
climate = "tropical_wet"
f_required = 0
f_captured = 0
RATE_compliance = 0
EF_grid = "0.8458 tCO2/MWh"
CO2_option = "sorted"
EFF = 1
stack_option = "default"
wastewater = "anaerobic"
P_COD = "0.035 t/m3"
MCF_ww = 0.8
auxiliary.NCV.diesel = "{ncv} GJ/t"
auxiliary.EF_CO2.diesel = "{factor} tCO2/GJ"
[published]
{published}
"""


def rows_of(name):
    with (SHARED / "soc-son" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def run(desk, published="", ncv=43.3, factor=0.0748):
    head = "year,process,fuel,Q_waste [t],EG [MWh],EC_bought [MWh],Q_ww [m3],auxiliary.FC [t]"
    lines = [f"{year},burners,diesel,1460000,388050,0,613200,1200" for year in YEARS]
    desk.write("yearly.csv", "\n".join([head, *lines]))
    waste = [",".join(row.values()) for row in rows_of("waste_types.csv")]
    desk.write(
        "waste.csv", "\n".join(["waste_type,p,DOC [tC/t],k [1/year],FCC [tC/t],FFC", *waste])
    )
    source = (EXAMPLES / "incineration" / "ACM0022-incineration.meth").as_posix()
    desk.write(
        "project.toml", PROJECT.format(source=source, published=published, ncv=ncv, factor=factor)
    )
    return cli("run", "project.toml", "--json")


def test_each_published_year_is_reproduced_within_three_tonnes(desk):
    found = run(desk).values
    for year, row in zip(YEARS, rows_of("published.csv"), strict=True):
        for name in ("BE_CH4", "BE_EC", "BE", "PE", "ER"):
            assert found[name][str(year)] == pytest.approx(float(row[name]), abs=3)


def test_two_slips_of_a_thousand_that_cancel_are_both_caught(desk):
    right, slipped = run(desk), run(desk, ncv=0.0433, factor=74.8)
    assert slipped.values["ER"] == pytest.approx(right.values["ER"])

    def odd(said):
        return [d["cause"] for d in said.json["diagnostics"] if "plausible range" in d["cause"]]

    assert odd(right) == []
    assert ["NCV" in cause for cause in odd(slipped)] in ([True, False], [False, True])


def test_a_printed_constant_that_the_results_do_not_use_is_reported(desk):
    published = 'landfill.K.2022 = "6.375 tCO2e/tC"\nER.2022 = "195589 tCO2e within 3 tCO2e"'
    said = run(desk, published)
    assert [one["reproduced"] for one in said.json["published"]] == [False, True]
    assert said.json["published"][0]["computed"] == pytest.approx(7.14)
    assert said.codes("warning").count("not-reproduced") == 1


def test_the_ex_ante_operating_margin_of_vietnam(desk):
    lines = [f"{','.join(row.values())},All,no" for row in rows_of("vietnam_om.csv")]
    desk.write("grid.csv", "\n".join(["year,GEN [MWh],CO2 [t],plant,must_run", *lines]))
    desk.write(
        "project.toml",
        'methodology = "ACM0002"\nperiod = { from = 2017-01-01, to = 2019-12-31 }\n'
        'data = ["grid.csv"]\nvalues = { om_method = "simple" }\n',
    )
    found = cli("run", "project.toml", "--get=EF_OM_ex_ante", "--json").values
    assert found["EF_OM_ex_ante"] == pytest.approx(0.8907, abs=5e-5)
