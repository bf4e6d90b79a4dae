from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from benchmarks.studies.plants import ageing
from pvwatch.simulate import Inverter, Site
from tests.studies.stores import alert, columns, replayed, site, sunshine, written

INVERTER = {"p0": 5000, **columns("p_ac")}


@pytest.fixture(scope="module")
def sky():
    return sunshine("2021-01-01", 800)


def aged(sky, rate):
    years = np.arange(len(sky)) / 8760 - 0.5
    return sky.assign(p_ac=4500 * sky.promised * (1 + rate / 100 * years))


def test_eurac_has_the_rate_of_rdtools_and_its_published_ratios(shared, tmp_path, pytestconfig):
    names = {"POA_pyranometer_[W/m2]": "poa_global", "P_ac_[W]": "p_ac", "P_mpp_[W]": "p_dc"}
    names["BackOfModule_Temperature_[C]"] = "temp_module"
    file = shared / "data/eurac-bolzano/eurac_2011-2014_hourly.csv.gz"
    table = pd.read_csv(file, index_col=0, parse_dates=True)[list(names)].rename(columns=names)
    table = table.tz_localize("Europe/Rome", ambiguous="NaT", nonexistent="NaT")
    config = pytestconfig.rootpath / "benchmarks/scorecard/plants/eurac-bolzano.yaml"
    hours = {"bolzano/system6": table[table.index.notna()]}
    found = written(tmp_path, yaml.safe_load(config.read_text()), hours).json("degradation")
    rates = {row["quantity"]: row["rate_percent_per_year"] for row in found["stc"]}
    assert rates == approx({"p_ac": 0.61, "p_dc": 0.54}, abs=0.1)  # by benchmarks/studies/peer.py
    assert found["rows"][0]["rate_percent_per_year"] == rates["p_ac"]
    assert [row["PR"] for row in found["years"]] == approx([0.845, 0.853, 0.859, 0.853], abs=0.001)


def test_simulated_plants_give_their_rates_though_one_clips(tmp_path):
    plain = Inverter()
    plant = Site(inverters=(plain, replace(plain, name="inv2", dc_ac_ratio=1.4)))
    data = ageing(plant, [-0.5, -2.0], years=2.1, seed=1)
    weather = data.filter(like="roof.").rename(columns=lambda name: name.removeprefix("roof."))
    hours = {f"lab/{n}": weather.assign(p_ac=data[f"{n}.p_ac"]) for n in ("inv1", "inv2")}
    rated = INVERTER | {"p0": plain.p0}  # and no pac_max
    place = {"latitude": plant.latitude, "longitude": plant.longitude}
    found = written(tmp_path, site({"inv1": rated, "inv2": rated}, place), hours).json(
        "degradation"
    )
    for row, rate in zip(found["rows"], [-0.5, -2.0], strict=True):
        assert row["rate_percent_per_year"] == approx(rate, abs=0.15)
        assert row["low"] < rate < row["high"] < row["low"] + 0.8
    assert [row["clipping"] > 500 for row in found["filters"]] == [False, True]


def test_module_types_stand_side_by_side_and_the_interval_is_seeded(sky, tmp_path):
    kinds = {"a": ("mono", -0.4), "b": ("mono", -0.6), "c": ("cis", -1.5)}
    config = site(
        {name: INVERTER | {"module_type": kind} for name, (kind, _) in kinds.items()},
        module_types={"mono": {"p_mp": 250}, "cis": {"p_mp": 100}},
    )
    noise = np.random.default_rng(0).normal(1, 0.005, len(sky))
    hours = {
        f"lab/{n}": aged(sky, r).eval("p_ac = p_ac * @noise", local_dict={"noise": noise})
        for n, (_, r) in kinds.items()
    }
    lab = written(tmp_path, config, hours)
    found = lab.json("degradation")
    types = {row["module_type"]: row["rate_percent_per_year"] for row in found["module_types"]}
    assert types == approx({"mono": -0.5, "cis": -1.5}, abs=0.05)
    cis = [row["PR_stc"] for row in found["module_type_years"] if row["module_type"] == "cis"]
    assert cis[:2] == approx([0.9, 0.9 * 0.985], abs=0.001)
    assert lab.json("degradation", "--unit", "lab/c")["rows"] == found["rows"][2:]


def test_each_filter_counts_the_hours_that_were_spoilt_for_it(tmp_path):
    table = sunshine("2021-06-01", 30)
    table = table.assign(p_ac=4000 * table.promised, p_dc=4200 * table.promised, v_oc=400.0)
    table["i_sc"] = table.p_dc / 400 / 0.75
    noon = table.index[table.index.hour == 11]
    table.loc[noon[0], "temp_module"] = np.nan
    table.loc[noon[1:3], "p_ac"] = 4900
    table.loc[noon[10:14], "poa_global"] = 1500
    table.loc[noon[14:19], "i_sc"] *= 1.1
    table.loc[noon[20:26], "p_ac"] *= 0.9
    alerts = [
        alert("InverterTrip", "2021-06-05 10:00", 3),
        alert("InverterTrip", "2021-06-06 10:00", 3, inverter="other"),
        alert("Underperformance", "2021-06-01", None, against="history"),  # ageing itself
    ]
    config = site({"inv1": INVERTER | {"pac_max": 5000}})
    (counts,) = written(tmp_path, config, {"lab/inv1": table}, alerts).json("degradation")[
        "filters"
    ]
    dim = (table.poa_global < 200).sum()
    spoilt = {"low_irradiance": dim, "incomplete": 1, "clipping": 2, "alerts": 3}
    spoilt |= {"clearness_index": 4, "fill_factor": 5, "outliers": 6}
    assert {name: counts[name] for name in spoilt} == spoilt
    assert counts["kept"] == 720 - sum(spoilt.values())


def test_a_test_stand_has_its_currents_and_voltages_at_stc(tmp_path):
    from pvlib import pvsystem

    module = pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS6P_255P"]
    table = sunshine("2021-06-01", 3).query("poa_global > 0")
    keys = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    model = pvsystem.calcparams_cec(table.poa_global, table.temp_module, *module[keys])
    points = pvsystem.singlediode(*model).rename(columns={"i_mp": "i_dc", "v_mp": "v_dc"})
    names = ["i_dc", "v_dc", "i_sc", "v_oc"]
    stand = {"module_type": "m", "modules_per_string": 1, "string_count": 1, **columns(*names)}
    config = site({"stand": stand}, module_types={"m": {"cec": module.name}})
    found = replayed(tmp_path, config, table.join(points[names])).json("degradation")
    sheet = module[["STC", "I_mp_ref", "V_mp_ref", "I_sc_ref", "V_oc_ref"]]
    at_stc = {row["quantity"]: row["first_year"] for row in found["stc"]}
    assert at_stc == approx(dict(zip(["p_dc", *names], sheet, strict=True)), rel=0.02)
    assert found["filters"][0]["fill_factor"] == 0


def test_ac_power_light_and_air_are_enough_but_days_give_no_rate(tmp_path):
    table = sunshine("2021-06-01", 4).assign(temp_air=15.0)
    cells = 15 + table.poa_global / (25 + 6.84)  # Faiman's, at 1 m/s
    table["p_ac"] = 4.5 * table.poa_global * (1 - 0.0044 * (cells - 25))
    config = site({"inv1": INVERTER}, {}, sensors={"roof": columns("poa_global", "temp_air")})
    found = replayed(tmp_path, config, table).json("degradation")
    assert found["months"][0]["PR_stc"] == approx(0.9, abs=0.002)
    assert [found["rows"][0][key] for key in ("rate_percent_per_year", "low", "high")] == [None] * 3
    assert "two years" in found["notes"][-1]


def test_clipping_is_filtered_by_dc_power_where_there_is_no_ac(sky, tmp_path):
    table = sky[:"2021-04"].assign(p_dc=(4500 * sky.promised).clip(upper=3100))
    config = site({"inv1": INVERTER | {"pac_max": 3000}})
    found = written(tmp_path, config, {"lab/inv1": table}).json("degradation")
    assert found["rows"][0]["power"] == "p_dc"
    assert found["filters"][0]["clipping"] == (table.p_dc >= 2700).sum() > 0


def test_a_corrected_nameplate_is_no_degradation(sky, tmp_path):
    config, table = site({"inv1": INVERTER}), aged(sky, -1.0)
    written(tmp_path, config, {"lab/inv1": table[:"2021"]}, p0=4000)
    found = written(tmp_path, config, {"lab/inv1": table["2022":]}).json("degradation")
    assert found["rows"][0]["rate_percent_per_year"] == approx(-1.0, abs=0.01)
    then, now = (year["PR"] for year in found["years"][:2])
    assert then * 4000 == approx(now * INVERTER["p0"], rel=0.02)  # each keeps its rating
    assert any("p0 changed" in note for note in found["notes"])


@pytest.mark.parametrize("lacking", ["poa_global", "temp_module", "p_ac"])
def test_a_missing_channel_is_named(sky, tmp_path, lacking):
    hours = {"lab/inv1": aged(sky, -1.0)[:48].drop(columns=lacking)}
    found = written(tmp_path, site({"inv1": INVERTER}), hours).json("degradation")
    assert found["rows"][0]["rate_percent_per_year"] is None
    assert f"No rate without {lacking}" in found["notes"][0]
