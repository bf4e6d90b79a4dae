"""A healthy plant against pvlib, datasheets and measured clouds."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pvlib import pvsystem

from pvwatch.simulate import Curtailment, Inverter, Measured, Sensor, Shade, Site, simulate
from pvwatch.simulate.generator import Generator
from pvwatch.simulate.modules import MODULES

MINUTE = 1 / 1440  # days


def run(hour=11, minutes=10, weather="clear", sensor=None, step=1, **traits):
    site = Site(inverters=(Inverter(**traits),), sensor=sensor or Sensor())
    start = datetime(2026, 6, 1, hour)
    return simulate(site, start=start, days=minutes * MINUTE, weather=weather, step=step)


@pytest.fixture(scope="module")
def cec():
    return pvsystem.retrieve_sam("CECMod")


@pytest.mark.parametrize("module", MODULES)
def test_tables_agree_with_pvlibs_exact_solution(cec, module):
    rng = np.random.default_rng(0)
    poa, temp = rng.uniform(20, 1300, 50), rng.uniform(-20, 80, 50)
    keys = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    exact = pvsystem.singlediode(*pvsystem.calcparams_cec(poa, temp, *cec[module][keys]))
    inverter = Inverter(module=module, string_gains=(1.0,))
    generator = Generator(inverter, np.arange(50.0), poa[None], temp, [])
    assert generator.power(generator.v_mp) == pytest.approx(10 * exact["p_mp"], rel=0.002)
    assert generator.v_mp == pytest.approx(10 * exact["v_mp"], rel=0.005)
    assert generator.v_oc == pytest.approx(10 * exact["v_oc"], rel=0.002)


@pytest.mark.parametrize("shortfall", [0, 0.1])
def test_power_at_stc_is_the_nameplate_less_the_shortfall(shortfall):
    stc = np.full((2, 1), 1000.0), np.array([25.0])
    generator = Generator(Inverter(shortfall=shortfall), np.zeros(1), *stc, [])
    assert generator.power(generator.v_mp) == pytest.approx(20 * 255 * (1 - shortfall), rel=0.003)


def test_a_year_has_the_yield_and_pr_of_the_swiss_plateau():
    year = simulate(Site(), start=datetime(2026, 1, 1), days=365, step=3600, tick=900,
                    weather="seasonal").readings  # fmt: skip
    reference_yield = year["roof.poa_global"].sum() / 1000
    assert 1100 < reference_yield < 1700
    assert 0.8 < year["inv1.p_ac"].sum() / 5100 / reference_yield < 0.93
    june, december = (year["roof.poa_global"][year.index.month == m].sum() for m in (6, 12))
    assert june > 2.5 * december


def test_the_tracker_dithers_by_about_two_volts():
    assert 1.5 < np.ptp(run(minutes=1).readings["inv1.v_dc"]) < 4


def test_efficiency_falls_at_part_load():
    def efficiency(hour):
        sums = run(hour).readings.sum()
        return sums["inv1.p_ac"] / sums["inv1.p_dc"]

    assert 0.8 < efficiency(5) < 0.93
    assert 0.95 < efficiency(11) < 0.97


def test_night_is_standby():
    night = run(hour=0, standby=4).readings
    assert set(night["inv1.p_ac"]) == {-4}
    assert set(night["inv1.p_dc"]) == set(night["inv1.v_dc"]) == {0}


def test_feed_in_begins_at_the_threshold_or_late():
    def first(**traits):
        readings = run(hour=4, minutes=120, **traits).readings
        return readings[readings["inv1.p_ac"] > 0].iloc[0]

    assert 25 < first()["roof.poa_global"] < 30
    assert 360 <= (first(late_start=1200).name - first().name).total_seconds() <= 1200


def test_clipping_holds_the_limit_by_raising_the_voltage():
    clipped, free = run(dc_ac_ratio=1.5), run()
    assert clipped.p_ac["inv1"].to_numpy() == pytest.approx(3400, rel=0.001)
    assert clipped.readings["inv1.v_dc"].min() > free.readings["inv1.v_dc"].max()


def test_curtailment_is_reported_and_obeyed():
    readings = run(hour=10, minutes=60, curtailment=Curtailment(11, 14, 0.4)).readings
    assert list(readings["inv1.p_limit"].unique()) == [5100, 2040]
    assert readings["inv1.p_ac"].iloc[-600:].mean() == pytest.approx(2040, rel=0.002)


def test_a_sweep_is_a_dip_of_seconds_every_ten_minutes():
    power = run(minutes=30, sweep=5).p_ac["inv1"].to_numpy()
    dips = np.flatnonzero(power < 0.8 * np.median(power))
    assert 6 <= dips.size <= 15
    assert list(np.unique((dips - dips[0] + 5) // 10)) == [0, 60, 120]


def test_shade_takes_the_morning_beam_only():
    def share(hour, weather):
        shaded = run(hour, weather=weather, shade=Shade(elevation=35))
        return shaded.p_ac["inv1"].sum() / run(hour, weather=weather).p_ac["inv1"].sum()

    assert 0.1 < share(6, "clear") < 0.5
    assert share(6, "overcast") == share(17, "clear") == 1


def test_a_pyranometer_sees_low_sun_that_glass_reflects():
    def share(hour):
        cell = run(hour, sensor=Sensor(reflects=True, gain=1.05)).readings["roof.poa_global"]
        return cell.sum() / run(hour).readings["roof.poa_global"].sum() / 1.05

    assert share(11) > 0.99
    assert share(17) < 0.9


def test_the_probe_follows_a_step_of_light_over_minutes():
    light = np.r_[np.zeros(60), np.full(3000, 1000.0)]
    run = simulate(Site(), start=datetime(2026, 6, 1, 11), weather=Measured(light, light))
    probe = run.readings["roof.temp_module"].to_numpy()
    rise = (probe - probe[0]) / (probe[-1] - probe[0])
    assert rise[90] < 0.1
    assert 0.5 < rise[660] < 0.9


@pytest.mark.parametrize("lag", [-15, 15])
def test_clouds_reach_the_array_at_another_time_and_not_as_a_copy(lag):
    readings = run(minutes=60, weather="broken", cloud_lag=lag).readings
    sensor, power = readings["roof.poa_global"], readings["inv1.p_dc"]
    fits = {shift: power.corr(sensor.shift(shift)) for shift in range(-20, 21)}
    best = max(fits, key=fits.get)
    assert 0.6 <= best / lag <= 1
    assert 0.9 < fits[best] < 0.999
    assert sensor.diff().abs().max() > 80  # the largest 1 s steps of HOPE-Melpitz


def test_measured_clouds_alone_look_like_a_loss(shared):
    ghi = pd.read_csv(shared / "data/hope-melpitz/ghi_1s.csv.gz")
    weather = Measured(ghi["ghi_40"], {"inv1": ghi["ghi_100"]})
    readings = simulate(Site(), start=datetime(2013, 9, 8, 9, 15), weather=weather).readings
    assert len(readings) == 3601
    assert readings["roof.poa_global"].mean() == pytest.approx(609.4, abs=0.2)  # its README
    ratio = readings["inv1.p_dc"] / readings["roof.poa_global"]
    assert ratio.min() / ratio.mean() == pytest.approx(0.59 / (575.5 / 609.4), abs=0.05)


def test_a_slow_device_leaves_gaps():
    readings = run(interval=10).readings
    assert set(np.diff(np.flatnonzero(readings["inv1.p_ac"].notna()))) == {10}
    assert readings["roof.poa_global"].notna().all()
    assert run(interval=10, step=10).readings.notna().all().all()


@pytest.mark.parametrize(("step", "tolerance"), [(10, 1e-9), (300, 0.04), (3600, 0.01)])
def test_coarse_steps_are_means(step, tolerance):
    fine, coarse = (run(9, 180, "broken", step=s, cloud_lag=15).p_ac for s in (1, step))
    means = fine.resample(f"{step}s").mean()
    assert coarse.index.equals(means.index)
    assert (coarse - means).abs().mean().item() < tolerance * means.mean().item()


def test_the_seed_decides_all_and_a_neighbour_changes_nothing():
    when = {"start": datetime(2026, 6, 1, 11), "days": 10 * MINUTE, "weather": "broken"}
    alone = simulate(Site(), seed=1, **when).readings
    pair = replace(Site(), inverters=(Inverter(), Inverter("inv2")))
    assert simulate(pair, seed=1, **when).readings[alone.columns].equals(alone)
    assert not simulate(Site(), seed=2, **when).readings.equals(alone)
