"""The gauges of the measured channels."""

import re

import pytest

from harness.servers import promtool_findings, series
from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.load import parse_config
from pvwatch.export.gauges import within_budget
from tests.deploy.shipped import ROOT
from tests.plants import channels
from tests.scrape import scrape

LIGHT, WARMTH = "pvwatch_irradiance_watts_per_square_meter", "pvwatch_module_temperature_celsius"


def plant(sensors, inverters, **more):
    inverters = {name: {"p0": 5000} | own for name, own in inverters.items()}
    site = {"sensors": sensors, "inverters": inverters}
    return parse_config({"mqtt": {}, "sites": {"lab": site}} | more)


def values(text, name):
    return [sample.value for sample in series(text, name)]


def test_readings_come_in_base_units_under_the_names_of_the_manual():
    roof = 'roof "Süd" \\'
    expected = {
        f"{roof}/poa_global": (800, LIGHT, 800),
        f"{roof}/temp_air": (-3.5, "pvwatch_air_temperature_celsius", -3.5),
        f"{roof}/wind_speed": (0, "pvwatch_wind_speed_meters_per_second", 0),
        "inv/p_ac": (3380, "pvwatch_ac_power_watts", 3380),
        "inv/f_ac": (49.98, "pvwatch_grid_frequency_hertz", 49.98),
        "inv/p_battery": (-20, "pvwatch_battery_power_watts", -20),
        "inv/soc": (85, "pvwatch_battery_charge_ratio", 0.85),
        "inv/thd_i": (3, "pvwatch_current_distortion_ratio", 0.03),
        "inv/energy_ac": (1000, "pvwatch_meter_reading_joules", 3.6e6),
        "inv/r_iso": (20, "pvwatch_extra_channel_value", 20),
    }
    names = [key.partition("/")[2] for key in expected]
    config = plant(
        {roof: channels(*names[:3])}, {"inv": channels(*names[3:])}, extra_channels=["r_iso"]
    )
    text = scrape(config, [{key: reading for key, (reading, _, _) in expected.items()}])
    manual = (ROOT / "docs/reference/metrics.md").read_text()
    for _, name, value in expected.values():
        assert values(text, name) == [pytest.approx(value)]
        assert f"`{name}`" in manual
    assert series(text, LIGHT)[0].labels == {"site": "lab", "sensor": roof, "channel": "poa_global"}
    assert promtool_findings(text) == (0, "")


def test_every_channel_but_the_states_has_a_gauge_and_a_line_in_the_manual():
    names = list(BASE_UNITS)
    shown, _ = within_budget([{"site": "a", "inverter": "b", "channel": n} for n in names], 99)
    assert set(names) - {names[n] for n in shown} == {"status", "online"}
    section = (ROOT / "docs/reference/metrics.md").read_text().split("## Measured channels")[1]
    assert set(names) <= set(re.findall(r"`(\w+)`", section))


@pytest.mark.parametrize(
    ("then", "left"),
    [
        (3 * [{}], [45]),  # a lost message is no gap
        (6 * [{}], []),
        ([{"roof/temp_module": -127}], []),  # out of range
        ([{"roof/temp_module": 85}], []),  # a DS18B20's power-on code
        ([*6 * [{}], {"roof/temp_module": 46}], [46]),
    ],
)
def test_a_silent_or_doubted_channel_has_no_sample(then, left):
    config = plant({"roof": channels("poa_global", "temp_module")}, {"inv": channels("p_ac")})
    steps = [row | {"roof/poa_global": 800} for row in (*3 * [{"roof/temp_module": 45}], *then)]
    text = scrape(config, steps)
    assert (values(text, WARMTH), values(text, LIGHT)) == (left, [800])
    assert values(text, "pvwatch_ac_power_watts") == []


def test_the_bound_keeps_the_weather_and_whole_inverters():
    inverter = channels("p_ac", "v_ac") | {"strings": {"s1": channels("v_dc", "i_dc")}}
    config = plant(
        {"roof": channels("poa_global", "temp_air")},
        dict.fromkeys("abc", inverter),
        max_gauge_series=6,
    )
    row = {"roof/poa_global": 800}
    for name in "abc":
        row |= {f"{name}/v_ac": 230, f"{name}/s1/v_dc": 400, f"{name}/s1/i_dc": 8}
    text = scrape(config, [row])
    assert values(text, LIGHT) == [800]
    assert [s.labels["inverter"] for s in series(text, "pvwatch_grid_voltage_volts")] == ["a", "b"]
    assert values(text, "pvwatch_dc_voltage_volts") == []
    assert values(text, "pvwatch_gauges_omitted") == [2 + 3]
    assert values(text, "pvwatch_string_current_amperes") == [8, 8, 8]
