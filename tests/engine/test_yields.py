import numpy as np
import pytest
from pytest import approx

from pvwatch.engine.core import Engine
from pvwatch.engine.yields.formulas import yields
from tests.plants import MIDNIGHT, NOON, SILENT, channels, clear_days, healthy, lab, run, samples_of


def test_the_worked_example():
    ratios = run(lab(), healthy(np.full(20, 800))).engine.snapshot().ratios
    published = {"yr": 0.8, "yt": 0.736, "ya": 0.7, "yf": 0.676, "pr": 0.845}
    published |= {"lct": 0.064, "lcm": 0.036, "ls": 0.024}
    assert {name: values[0] for name, values in ratios.items()} == approx(published)


def test_an_hour_of_the_worked_example():
    (day,) = run(lab(), healthy(np.full(60, 800)), step=60).days
    assert day == approx(
        {"Yr": 0.8, "YT": 0.736, "Ya": 0.7, "Yf": 0.676, "Lct": 0.064, "Lcm": 0.036, "Ls": 0.024}
        | {"PR": 0.845, "PR_dc": None, "kT": 0.92, "kG": 0.7 / 0.736, "nI": 3380 / 3500}
        | {
            "energy_ac_wh": 3380,
            "standby_wh": 0,
            "meter_wh": None,
            "availability": 1,
            "coverage": 1,
        }
    )


def test_energy_without_irradiance_stays_out_of_pr():
    series = healthy(np.full(60, 800))
    series["roof/poa_global"][15:30] = np.nan
    (day,) = run(lab(), series, step=60).days
    assert (day["PR"], day["Yr"], day["coverage"]) == approx((0.845, 0.6, 0.75))
    assert day["energy_ac_wh"] == approx(3380)


def test_a_missing_temperature_invents_no_loss():
    series = healthy(np.full(60, 800))
    series["roof/temp_module"][:30] = np.nan
    (day,) = run(lab(), series, step=60).days
    assert (day["Lct"], day["Lcm"], day["kT"], day["PR"]) == approx((0.032, 0.018, 0.92, 0.845))


def test_without_ac_there_is_no_pr():
    series = healthy(np.full(60, 800))
    del series["inv1/p_ac"]
    (day,) = run(lab(channels("p_dc")), series, step=60).days
    assert (day["Yr"], day["Ya"]) == approx((0.8, 0.7))
    assert day["Yf"] is day["PR"] is day["Ls"] is day["energy_ac_wh"] is None


def test_without_a_sensor_there_are_yields_but_no_pr():
    config = lab(channels("p_ac"), site={"sensors": {}})
    (day,) = run(config, {"inv1/p_ac": np.full(60, 2500.0)}, step=60).days
    assert (day["Yf"], day["Yr"], day["PR"]) == (approx(0.5), None, None)


def test_standby_at_night_is_no_yield_and_no_alarm():
    series = healthy(np.zeros(600)) | {"roof/poa_global": np.full(600, -2.0)}
    result = run(lab(), series | {"inv1/p_ac": np.full(600, -45.0)}, MIDNIGHT, step=60)
    (day,) = result.days
    assert (day["Yr"], day["Yf"], day["PR"], day["standby_wh"]) == (0, 0, None, approx(450))
    assert np.isnan(result.engine.snapshot().ratios["pr"][0])
    assert result.alerts == []


def test_a_no_value_code_adds_no_energy():
    series = healthy(np.full(3600, 800))
    series["inv1/p_ac"][100] = 214748364.7
    result = run(lab(), series)
    assert result.days[0]["energy_ac_wh"] == approx(3380 * 3599 / 3600)
    assert result.engine.snapshot().rejected == {"out_of_range": 1}


@pytest.mark.parametrize(("start", "hours"), [(1774738800, 23), (1792879200, 25)])
def test_days_are_cut_in_the_sites_zone_also_when_the_clock_changes(start, hours):
    config = lab(site={"timezone": "Europe/Zurich"})
    days = run(config, healthy(np.full(30, 800)), start, step=3600).days
    assert [day["Yr"] for day in days] == approx([0.8 * hours, 0.8 * (30 - hours)])


@pytest.mark.parametrize("site", [{}, {"latitude": 0, "longitude": 0}])
@pytest.mark.parametrize("silent_hours", [(0, 12), (12, 24)])
def test_half_a_day_of_silence_is_half_the_coverage(site, silent_hours):
    series = healthy(clear_days(1, 60))
    for values in series.values():
        values[1 + 60 * silent_hours[0] : 60 * silent_hours[1]] = SILENT
    (day,) = run(lab(site=site), series, MIDNIGHT, step=60).days
    assert day["coverage"] == approx(0.5, abs=0.01)


def test_an_inverter_is_the_sum_of_its_trackers_each_under_its_own_sensor():
    sensors = {"east": channels("poa_global"), "west": channels("poa_global")}
    strings = {"s1": channels("i_dc"), "s2": channels("i_dc")}
    trackers = {
        "a": {"p0": 3000, "sensor": "east", **channels("v_dc"), "strings": strings},
        "b": {"p0": 1000, "sensor": "west", **channels("p_dc")},
    }
    config = lab(site={"sensors": sensors}, inverters={"inv1": {"trackers": trackers}})
    now = {"east/poa_global": 800, "west/poa_global": 400, "inv1/b/p_dc": 380}
    now |= {"inv1/a/v_dc": 300, "inv1/a/s1/i_dc": 4, "inv1/a/s2/i_dc": 3.4}
    ratios = run(config, {k: np.full(3, v, float) for k, v in now.items()}).engine.snapshot().ratios
    assert (ratios["yr"][0], ratios["ya"][0]) == approx((0.7, (2220 + 380) / 4000))


def test_module_temperature_follows_from_air_temperature():
    config = lab(site={"sensors": {"roof": channels("poa_global", "temp_air")}})
    series = healthy(np.full(3, 800))
    series["roof/temp_air"] = series.pop("roof/temp_module") * 0 + 20
    faiman = 20 + 800 / (25 + 6.84)
    yt = run(config, series).engine.snapshot().ratios["yt"][0]
    assert yt == approx(0.8 * (1 - 0.004 * (faiman - 25)))


def test_time_in_which_pvwatch_did_not_run_lowers_the_coverage():
    engine = Engine(lab(), [])
    for start in (NOON, NOON + 900):
        engine.process(samples_of(lab(), healthy(np.full(100, 800.0)), start))
    assert yields(engine.checkpoint().days[0].sums)["coverage"] == approx(200 / 1000)
