from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from pvlib import inverter, pvsystem
from pytest import approx

from pvwatch.simulate import Inverter, Site, simulate, site_config
from tests.studies.stores import columns, replayed, site, sunshine, written

EUROPEAN = {0.05: 0.03, 0.1: 0.06, 0.2: 0.13, 0.3: 0.10, 0.5: 0.48, 1.0: 0.20}
POWERS = {"p0": 5000, "pac_max": 4800, **columns("p_ac", "p_dc")}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The study of a small inverter, and the true energy of that one and of larger ones."""
    small = Inverter(dc_ac_ratio=1 / 0.6)
    others = [replace(small, name=f"x{n}", dc_ac_ratio=10 / n) for n in (8, 12)]
    how = {"start": datetime(2026, 5, 1), "days": 4, "step": 120, "seed": 3}
    how["weather"] = ["clear", "broken", "overcast", "mixed"]
    runs = [simulate(Site(inverters=(one,)), **how) for one in (small, *others)]
    table = runs[0].readings.rename_axis("time")
    lab = replayed(tmp_path_factory.mktemp("small"), site_config(runs[0].site, "voltage"), table)
    return lab.json("inverter"), runs[0], [run.p_ac.clip(0).sum().item() / 30 for run in runs]


def test_efficiencies_are_those_of_the_simulated_losses(simulated):
    found, run, _ = simulated
    own, linear, square = run.site.inverters[0].losses
    european = sum(w * p / (p + own + linear * p + square * p * p) for p, w in EUROPEAN.items())
    row, sums = found["rows"][0], run.readings.clip(0).sum()
    assert row["european_efficiency"] == approx(european, abs=0.002)
    assert row["annual_efficiency"] == approx(sums["inv1.p_ac"] / sums["inv1.p_dc"], abs=0.002)
    assert row["tracking_efficiency"] > 0.99


@pytest.mark.parametrize("asleep", [-2.0, np.nan])
def test_the_start_up_threshold_of_an_inverter_that_draws_power_or_is_silent(tmp_path, asleep):
    table = sunshine("2021-06-01", 3, "2min")
    table["p_ac"] = (4500 * table.promised).where(table.poa_global > 35, asleep)
    lab = replayed(tmp_path, site({"inv1": POWERS | columns("p_ac")}), table)
    assert lab.json("inverter")["rows"][0]["startup_irradiance"] == approx(35, abs=3)


def test_clipping_and_other_sizes_match_simulations_of_those_sizes(simulated):
    found, _, (small, larger, unclipped) = simulated
    assert found["rows"][0]["clipping_loss_wh"] == approx(unclipped - small, rel=0.1)
    change = {round(row["size"], 2): row["change"] for row in found["sizes"]}
    expected = [0, larger / small - 1, unclipped / small - 1]
    assert [change[0.6], change[0.8], change[1.2]] == approx(expected, abs=0.01)


def test_the_curve_reaches_full_load_by_the_loss_model(tmp_path):
    table = sunshine("2021-01-01", 200)
    table["p_dc"] = 3700 * table.promised
    table["p_ac"] = inverter.pvwatts(table.p_dc, 5000)
    (row,) = written(tmp_path, site({"inv1": POWERS}), {"lab/inv1": table}).json("inverter")["rows"]
    p_dc = np.linspace(100, 5000, 500)
    p_ac = inverter.pvwatts(p_dc, 5000)
    european = sum(w * np.interp(4800 * p, p_ac, p_ac / p_dc) for p, w in EUROPEAN.items())
    assert row["european_efficiency"] == approx(european, abs=0.002)
    assert (row["clipping_loss_wh"], row["startup_irradiance"]) == (0, None)


def test_more_ac_than_dc_is_a_metering_fault_and_gives_no_figure(tmp_path):
    table = sunshine("2021-05-01", 60).eval("p_dc = 4500 * promised\np_ac = 1.02 * p_dc")
    found = written(tmp_path, site({"inv1": POWERS}), {"lab/inv1": table}).json("inverter")
    assert "up to 102% of DC power, which is a metering fault" in found["notes"][0]
    assert (found["rows"][0]["annual_efficiency"], found["sizes"]) == (None, [])
    assert found["curve"][0]["efficiency"] == approx(1.02)


@pytest.mark.parametrize("volts", [22.0, 30.5])
def test_a_fixed_voltage_costs_what_pvlib_says(tmp_path, volts):
    module = pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS6P_255P"]
    table = sunshine("2021-05-01", 60).query("poa_global > 100")
    keys = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    model = pvsystem.calcparams_cec(table.poa_global, table.temp_module, *module[keys])
    table = table.assign(v_dc=10 * volts, p_ac=10 * volts * pvsystem.i_from_v(volts, *model))
    true = table.p_ac.sum() / 10 / pvsystem.singlediode(*model).p_mp.sum()
    fixed = POWERS | {"p0": 2550, "module_type": "m", "modules_per_string": 10}
    config = site({"inv1": fixed}, module_types={"m": {"cec": module.name}})
    (row,) = written(tmp_path, config, {"lab/inv1": table}).json("inverter")["rows"]
    assert true < 0.97
    assert row["tracking_efficiency"] == approx(true, abs=0.015)


@pytest.mark.parametrize(
    ("times", "weak"), [(("11:00", "12:00", "13:00"), True), (("09:00", "14:30", "15:30"), False)]
)
def test_trips_are_set_against_the_grid_voltage_before_them(tmp_path, times, weak):
    table = sunshine("2021-06-01", 1, "1min", seed=4)
    table["p_ac"] = 4500 * table.promised
    rows = [table.index.get_loc(f"2021-06-01 {time}") for time in times]
    for row in rows:
        table.loc[table.index[row : row + 10], "p_ac"] = 0.0
    table["v_ac"] = 230 + table.p_ac / 200
    table.loc[table.index[[row - 1 for row in rows]], "v_ac"] += 3 * weak
    table["thd_i"] = np.where(table.p_ac >= 2400, 3.0, 20.0)
    config = site({"inv1": POWERS | columns("p_ac", "v_ac", "thd_i")})
    found = replayed(tmp_path, config, table).json("inverter")
    before = table.iloc[[row - 1 for row in rows]]
    assert [trip["v_ac"] for trip in found["trips"]] == approx(list(before.v_ac), abs=0.01)
    assert [trip["poa_global"] for trip in found["trips"]] == approx(list(before.poa_global), abs=5)
    assert sum(row["trips"] for row in found["trip_classes"]) == 2 * 3
    assert any("weak grid" in note for note in found["notes"]) == weak
    assert (found["rows"][0]["thd_i"], found["loads"][0]["thd_i"]) == approx((3, 20))
    assert "No efficiency without both p_ac and p_dc" in " ".join(found["notes"])
