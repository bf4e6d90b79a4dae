"""Cases retold from the reports of other projects, on 6 kWp with a 5 kW inverter."""

import numpy as np
import pytest
from pytest import approx

from pvwatch.config.channels import STATUS_WORDS
from pvwatch.simulate import Fault
from tests.plants import MIDNIGHT, NOON, channels, lab, run
from tests.scenarios.stage import (
    DAY,
    HOUR,
    JANUARY,
    began,
    days,
    expected_power,
    named,
    only,
    plant,
    ratio,
    warnings,
    watch,
)

WATTS = 5.15  # AC, for each W/m², with the modules at 45 °C
PR = WATTS / 6


def config(*more, site=None):
    return lab({"p0": 6000, "pac_max": 5000, **channels("p_ac", *more)}, site)


def sound(light):
    rng = np.random.default_rng(0)
    light = np.asarray(light, float)
    return {
        "roof/poa_global": light * rng.normal(1, 0.002, len(light)),
        "roof/temp_module": rng.normal(45, 0.05, len(light)),
        "inv1/p_ac": np.minimum(WATTS * light * rng.normal(1, 0.002, len(light)), 5000),
    }


def moving(seconds):
    """Between 300 and 900 W/m², and back, every five minutes."""
    return 600 + 300 * np.sin(np.arange(seconds) * 2 * np.pi / 300)


@pytest.mark.parametrize(("name", "value"), [("inv1/p_ac", 3184.6), ("roof/poa_global", 618.4)])
def test_a_frozen_value_is_a_stuck_channel_and_stays_out_of_pr(name, value):
    light, frozen = moving(3600), np.s_[1200:2400]
    series = sound(light)
    series[name][frozen] = value
    result = run(config(), series)
    alert = only(result.alerts, "SensorFault")
    assert alert.labels["channel"] == name.partition("/")[2]
    assert "stuck" in alert.summary
    assert NOON + 2400 <= alert.resolved < NOON + 3600
    (day,) = result.days
    # Nothing looks ahead, so what came before the light's first full swing may have been summed.
    outside = np.delete(light, frozen).sum() / 3.6e6
    assert 0.99 * outside < day["Yr"] < outside + light[:300].sum() / 3.6e6
    assert day["PR"] == approx(PR, rel=0.01)


def test_flat_but_healthy_is_only_clipping_and_its_energy_counts():
    corners = {0: 0, 6: 0, 11: 980, 12.5: 1080, 12.6: 900, 18: 0, 24: 0}
    light = np.interp(np.arange(1440) / 60, list(corners), list(corners.values()))
    series = sound(light)
    series["inv1/p_ac"][660:750] = 5000
    series["roof/temp_module"] = np.rint(15 + light * 0.031)
    result = run(config(), series, MIDNIGHT, step=60)
    alert = only(result.alerts, "Clipping")
    assert alert.since == approx(MIDNIGHT + 11 * HOUR, abs=15 * 60)
    assert alert.resolved == approx(MIDNIGHT + 12.5 * HOUR, abs=30 * 60)
    assert result.days[0]["energy_ac_wh"] == approx(series["inv1/p_ac"].sum() / 60)


def test_no_value_codes_are_counted_and_neither_summed_nor_clamped():
    series = sound(np.full(600, 2.5)) | {"inv1/v_dc": np.full(600, 280.0)}
    series["inv1/p_ac"][:] = 12
    series["inv1/p_ac"][[100, 101, 300, 400]] = 214748364.7, 0, 65535, 32768
    series["inv1/v_dc"][200] = 6553.5
    result = run(config("v_dc"), series, MIDNIGHT + 19 * HOUR)
    assert result.alerts == []
    assert result.engine.snapshot().rejected["out_of_range"] == 4
    assert result.days[0]["energy_ac_wh"] == approx(12 / 6, rel=0.01)


def test_single_jumps_of_a_ds18b20_are_dropped():
    series = sound(np.full(60, 800))
    series["roof/temp_module"][:] = 41.3
    series["roof/temp_module"][[20, 22]] = 85, -127
    result = run(config(), series)
    assert result.alerts == []
    assert result.days[0]["kT"] == approx(1 - 0.004 * (41.3 - 25), abs=1e-4)


def test_a_ds18b20_that_stays_at_85_is_reported_while_pr_and_trips_go_on():
    series = sound(np.full(1800, 800))
    series["roof/temp_module"][300:] = 85
    series["inv1/p_ac"][900:1200] = 0
    result = run(config(), series)
    assert result.names == ["SensorFault", "InverterTrip"]
    assert result.alerts[0].labels["channel"] == "temp_module"
    assert ratio(result, "pr") == approx(PR, rel=0.01)
    assert np.isnan(ratio(result, "yt"))


def test_a_module_that_gets_to_85_by_degrees_is_believed():
    series = sound(np.full(1200, 900))
    series["roof/temp_module"] = np.repeat([84.6, 84.9, 85.0, 85.0], 300)
    series["inv1/p_ac"] *= 0.76 / 0.92
    result = run(config(), series)
    assert result.alerts == []
    assert ratio(result, "yt") == approx(0.9 * 0.76, rel=0.01)


def test_negative_power_at_night_is_standby_consumption():
    series = {"roof/poa_global": -2, "roof/temp_module": 10, "inv1/p_ac": -45}
    series = {name: np.full(600, float(value)) for name, value in series.items()}
    result = run(config(), series, MIDNIGHT + 19 * HOUR, step=60)
    assert result.alerts == []
    assert np.isnan(ratio(result, "pr"))
    assert sum(day["standby_wh"] for day in result.days) == approx(450)
    assert [(day["energy_ac_wh"], day["PR"]) for day in result.days] == [(0, None)] * 2


def test_negative_power_in_the_sun_points_to_the_sign():
    series = sound(np.full(900, 800))
    series["inv1/p_ac"] *= -1
    assert "sign" in only(run(config(), series).alerts, "SensorFault").summary


@pytest.mark.parametrize("with_dc", [False, True], ids=["AC only", "AC and DC"])
@pytest.mark.parametrize("factor", [1000, 10])
def test_a_power_that_has_lost_digits_is_a_probable_factor(factor, with_dc):
    series = sound(moving(2 * HOUR))
    if with_dc:
        series["inv1/p_dc"] = series["inv1/p_ac"] / 0.96
    series["inv1/p_ac"][1800:] /= factor
    result = run(config(*["p_dc"] * with_dc), series)
    alert = only(result.alerts, "SensorFault")
    assert (alert.labels["channel"], alert.resolved) == ("p_ac", None)
    assert f"factor of {factor}:" in alert.summary
    (day,) = result.days
    assert day["PR"] == approx(PR, rel=0.01)
    assert day["Yf"] == approx(PR * 0.3, rel=0.02)  # half an hour at 600 W/m²: nothing rescaled


THROTTLED = np.s_[360:1440]  # three of five hours, in steps of 10 s


def following_the_house():
    """900 W/m² and 4635 W, then the load of a house, with the voltage towards open circuit."""
    rng = np.random.default_rng(1)
    series = sound(np.full(1800, 900))
    load = np.repeat([350, 350, 1200, 0, 500, 2200, 350, 0, 800] * 4, 30)
    series["inv1/p_ac"][THROTTLED] = load * rng.normal(1, 0.002, len(load))
    series["inv1/v_dc"] = rng.normal(300, 0.7, 1800)
    series["inv1/v_dc"][THROTTLED] += 65 * np.sqrt(1 - load / 4635)
    return series, load


@pytest.mark.parametrize("signal", ["p_limit", "status"])
def test_curtailment_with_a_signal_is_no_fault_and_shows_its_loss(signal):
    series, load = following_the_house()
    free, held = {
        "p_limit": (5000, load),
        "status": (STATUS_WORDS.index("producing"), STATUS_WORDS.index("curtailed")),
    }[signal]
    series[f"inv1/{signal}"] = np.full(1800, float(free))
    series[f"inv1/{signal}"][THROTTLED] = held
    result = run(config("v_dc", signal), series, MIDNIGHT + 10 * HOUR, step=10)
    alert = only(result.alerts, "Curtailment")
    assert alert.lost_energy_wh == approx((4635 - load).sum() / 360, rel=0.1)
    assert result.days[0]["PR"] == approx(series["inv1/p_ac"].mean() / 6000 / 0.9, rel=0.01)
    assert expected_power(result) == approx(4635, rel=0.05)  # its own normal or the nameplate


def test_zero_export_without_a_signal_is_possibly_curtailed():
    series, _ = following_the_house()
    result = run(config("v_dc", site={"zero_export": True}), series, MIDNIGHT + 10 * HOUR, step=10)
    assert "possibly curtailed" in only(result.alerts, "Curtailment").summary.lower()


def test_no_power_under_a_limit_of_3000_w_is_still_a_trip():
    series = sound(np.full(900, 900)) | {"inv1/p_limit": np.full(900, 3000.0)}
    series["inv1/p_ac"] = np.where(np.arange(900) < 300, 3000.0, 0.0)
    alert = only(warnings(run(config("p_limit"), series)), "InverterTrip")
    assert alert.lost_energy_wh == approx(3000 / 6, rel=0.1)


@pytest.mark.parametrize("measured", ["powers", "strings"])
def test_snow_is_one_notice_for_the_site_and_detection_resumes_after_the_thaw(measured):
    snow = [Fault("snow", unit, DAY, 2 * DAY + 13 * HOUR) for unit in ("inv1", "inv2")]
    trip = Fault("trip", "inv2", 3 * DAY + 11 * HOUR, 3 * DAY + 12 * HOUR)
    winter = days(plant(inverters=2), 4, *snow, trip, step=60, start=JANUARY, temp_air=-6)
    result = watch(winter, measured)
    notice = only(named(result, "Snow"), "Snow")
    assert notice.labels == {"site": "lab"}
    assert "probably snow" in notice.summary.lower()
    assert result.days[2]["PR"] < 0.1  # inv1 on the second day
    alert = only(warnings(result), "InverterTrip")
    assert alert.since == approx(began(winter) + trip.start, abs=60)
    assert alert.lost_energy_wh == approx(winter.truth[2].lost_energy_wh, rel=0.1)
