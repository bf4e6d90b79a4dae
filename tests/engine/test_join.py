import numpy as np
from pytest import approx

from pvwatch import rule
from tests.plants import NOON, SILENT, channels, healthy, lab, run


def every(seconds, values):
    return np.where(np.arange(len(values)) % seconds == 0, values, SILENT)


def seconds_of_power(result):
    return result.days[0]["energy_ac_wh"] * 3600 / 3380


def test_a_slow_channel_stands_between_its_readings_and_then_is_unknown():
    series = healthy(np.full(600, 800))
    series["inv1/p_ac"] = every(10, series["inv1/p_ac"])
    series["inv1/p_ac"][301:] = SILENT
    result = run(lab(), series)
    assert seconds_of_power(result) == approx(300 + 1 + 2.5 * 10 + 2)
    assert np.isnan(result.engine.snapshot().ratios["yf"][0])


def test_max_age_ends_a_value():
    series = healthy(np.full(600, 800))
    series["inv1/p_ac"][1:] = SILENT
    config = lab(channels("p_ac", "p_dc", p_ac={"max_age": "100s"}))
    assert seconds_of_power(run(config, series)) == approx(101)


def test_a_slow_channel_is_compared_with_the_light_of_its_own_time():
    @rule("LowPr", needs=["pr"], hold=0)
    def low_pr(frame):
        return abs(frame.pr - 0.845) > 0.001

    clouds = np.where(np.arange(600) % 7 < 3, 300, 900)
    clouds[:30] = 900
    series = healthy(clouds)
    for name in ("inv1/p_ac", "inv1/p_dc"):
        series[name] = every(10, series[name])
    assert run(lab(), series, rules=[low_pr]).alerts == []
    series["inv1/p_ac"][300] *= 0.9
    assert [alert.since for alert in run(lab(), series, rules=[low_pr]).alerts] == [NOON + 300]


def on_change_plant(online):
    config = lab(channels("p_ac", "online", p_ac={"on_change": True}))
    series = healthy(np.full(900, 800))
    del series["inv1/p_dc"]
    series["inv1/p_ac"][1:] = SILENT
    series["inv1/online"] = np.full(900, SILENT)
    series["inv1/online"][list(online)] = list(online.values())
    return config, series


def test_an_on_change_zero_is_a_trip_without_a_further_message():
    config, series = on_change_plant({0: 1})
    series["inv1/p_ac"][100] = 0
    (alert,) = run(config, series).alerts
    assert (alert.name, alert.since, alert.fired) == ("InverterTrip", NOON + 100, NOON + 105)


def test_an_on_change_value_ends_when_its_source_goes_offline_and_does_not_come_back():
    config, series = on_change_plant({0: 1, 200: 0, 300: 1})
    assert seconds_of_power(run(config, series)) == approx(200)


def test_zeros_that_a_gateway_invents_for_an_offline_inverter_are_no_trip():
    config, series = on_change_plant({0: 1, 200: 0})
    series["inv1/p_ac"][201:] = 0
    assert run(config, series).names == ["DataMissing"]
