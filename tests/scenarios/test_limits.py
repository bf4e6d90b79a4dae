"""Batteries, limits split among inputs, and the grid: what holds an inverter back is no fault."""

import numpy as np
import pytest

from tests.plants import MIDNIGHT, channels, clear_days, healthy, lab, run
from tests.scenarios.stage import HOUR, named, names, only, warnings

STEP = 10
HOURS = (np.arange(86400 // STEP) + 0.5) * STEP / HOUR


def between(first, last):
    return (first <= HOURS) & (last > HOURS)


def day():
    return healthy(clear_days(1, STEP), noise=0.002)


def hybrid_day(cut_off=(14, 15), size=1500):
    """The battery feeds the house at night and in the outage, and charges in the morning."""
    series = day()
    array = series["inv1/p_dc"] * ~between(*cut_off)
    battery = np.where(between(8, 12), -0.6 * array, np.where(array < 300, size, 0.0))
    battery = np.where(between(2, 3), -2500.0, battery)  # from the grid
    link = array + battery
    series |= {"inv1/p_dc": array, "inv1/p_battery": battery}
    return series | {"inv1/p_ac": np.where(link > 0, link * 0.965, link / 0.965)}, array


@pytest.mark.parametrize("size", [1500, 12000])
@pytest.mark.parametrize("measured", [("p_ac", "p_dc"), ("p_ac",)])
def test_a_hybrid_has_the_yields_and_the_trip_of_its_array(measured, size):
    series, array = hybrid_day(size=size if "p_dc" in measured else 1500)
    series = {k: v for k, v in series.items() if k != "inv1/p_dc" or "p_dc" in measured}
    result = run(lab(channels(*measured, "p_battery")), series, MIDNIGHT, STEP)
    assert names(warnings(result)) == ["InverterTrip"]
    assert 0 <= result.alerts[0].fired - (MIDNIGHT + 14 * HOUR) <= 30
    true_yf = 0.965 * array.sum() * STEP / HOUR / 5000
    assert result.days[0]["Yf"] == pytest.approx(true_yf, rel=0.01)


def test_a_range_holds_for_a_sum_and_not_for_its_parts():
    from pvwatch.engine.input.samples import Samples
    from tests.plants import feed

    series, array = hybrid_day()
    inverter = channels("p_ac", "p_battery")
    inverter["channels"]["p_dc"] = {"sum": [{"topic": "dc"}, {"topic": "battery"}]}
    parts = [array + series["inv1/p_battery"], -series["inv1/p_battery"]]
    order = ("roof/poa_global", "roof/temp_module", "inv1/p_ac", "inv1/p_battery")
    values = np.column_stack([*(series[name] for name in order), *parts])
    result = feed(lab(inverter), Samples(MIDNIGHT // STEP, values, values == values), STEP)
    assert names(warnings(result)) == ["InverterTrip"]
    assert result.days[0]["Ya"] == pytest.approx(array.sum() * STEP / HOUR / 5000, rel=0.001)


@pytest.mark.parametrize(("soc", "expected"), [(100, "Curtailment"), (50, "Underperformance")])
def test_a_loss_is_curtailment_only_while_the_battery_takes_no_more(soc, expected):
    series = day()
    array = np.where(between(11, 14), 0.45 * series["inv1/p_dc"], series["inv1/p_dc"])
    battery = np.where(between(8, 10), -1500.0, np.where(between(10, 14) & (soc < 100), -500, 0))
    series |= {
        "inv1/p_dc": array,
        "inv1/p_battery": battery,
        "inv1/p_ac": 0.965 * (array + battery),
    }
    series["inv1/soc"] = np.where(HOURS > 10.9, soc, 40.0)
    config = lab({"zero_export": True, **channels("p_ac", "p_dc", "p_battery", "soc")})
    result = run(config, series, MIDNIGHT, STEP)
    assert result.names[0] == expected
    if soc == 100:
        assert result.names == ["Curtailment"] and "battery" in result.alerts[0].summary


@pytest.mark.parametrize(("used", "limit"), [(4, 800), (2, 600)])
def test_a_limit_split_among_the_inputs_is_curtailment(used, limit):
    light = {"se": np.roll(clear_days(1, STEP), -720), "sw": np.roll(clear_days(1, STEP), 720)}
    inputs = {f"in{n}": ("se", "sw")[n % 2] for n in range(used)}
    trackers = {
        name: {"p0": 430, "sensor": side, **channels("p_dc")} for name, side in inputs.items()
    }
    inverter = {"pac_max": 1600, "limit_per_input": True, "trackers": trackers}
    config = lab(
        site={"sensors": {side: channels("poa_global") for side in light}},
        inverters={"inv1": inverter | channels("p_ac", "p_limit")},
    )
    noise = 1 + 0.002 * np.random.default_rng(0).standard_normal(len(HOURS))
    powers = {
        f"inv1/{name}/p_dc": np.minimum(0.39 * light[side], limit / 4 / 0.955) * noise
        for name, side in inputs.items()
    }
    series = {f"{side}/poa_global": values for side, values in light.items()} | powers
    series |= {"inv1/p_ac": 0.955 * sum(powers.values()), "inv1/p_limit": 0 * HOURS + limit}
    result = run(config, series, MIDNIGHT, STEP)
    assert result.names == ["Curtailment"]
    assert "split among the inputs" in result.alerts[0].summary


@pytest.mark.parametrize(
    ("channel", "usual", "raised", "stops"),
    [("f_ac", 50, 52, True), ("f_ac", 60, 61, True), ("v_ac", 232, 256, False)],
)
def test_the_grid_throttles_the_inverter(channel, usual, raised, stops):
    series, held = day(), between(11, 14)
    load = 1425 + 975 * np.sin(HOURS * 9)
    if stops:
        load *= ~(between(12, 12.05) | between(13, 13.05))
    possible = series["inv1/p_ac"]
    series["inv1/p_ac"] = np.where(held, load, possible)
    series["inv1/p_dc"] = series["inv1/p_ac"] / 0.966
    series[f"inv1/{channel}"] = np.where(held, raised, usual)
    result = run(lab(channels("p_ac", "p_dc", channel)), series, MIDNIGHT, STEP)
    assert result.names == ["Curtailment"]
    alert = only(result.alerts, "Curtailment")
    assert "by the grid" in alert.summary
    lost = (possible - series["inv1/p_ac"]).sum() * STEP / HOUR
    assert alert.lost_energy_wh == pytest.approx(lost, rel=0.1)


def test_an_inverter_that_a_high_voltage_has_stopped_has_tripped():
    series, out = day(), between(12, 13)
    series |= {name: series[name] * ~out for name in ("inv1/p_ac", "inv1/p_dc")}
    series["inv1/v_ac"] = np.where(out, 258.0, 235.0)
    result = run(lab(channels("p_ac", "p_dc", "v_ac")), series, MIDNIGHT, STEP)
    assert result.names == ["InverterTrip"]


def test_a_high_grid_voltage_that_costs_nothing_is_no_notice():
    series = day() | {"inv1/v_ac": np.where(between(11, 14), 255.0, 235.0)}
    assert not named(
        run(lab(channels("p_ac", "p_dc", "v_ac")), series, MIDNIGHT, STEP), "Curtailment"
    )
