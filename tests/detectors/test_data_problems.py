import numpy as np
import pytest

from tests.plants import MIDNIGHT, NOON, SILENT, clear_days, healthy, lab, run


def test_one_silent_channel_is_named():
    series = healthy(np.full(900, 800))
    series["roof/temp_module"][100:700] = SILENT
    (alert,) = run(lab(), series).alerts
    assert alert.labels == {"site": "lab", "sensor": "roof", "channel": "temp_module"}
    assert (alert.name, alert.lost_energy_wh, alert.resolved) == ("DataMissing", None, NOON + 730)


@pytest.mark.parametrize("asleep", [SILENT, np.nan])
def test_an_inverter_that_sleeps_at_night_is_not_missed(asleep):
    light = clear_days(2, 60)
    series = healthy(light)
    series["inv1/p_ac"][light < 50] = series["inv1/p_dc"][light < 50] = asleep
    assert run(lab(), series, MIDNIGHT, step=60).alerts == []


def test_a_five_minute_device_is_not_missed_while_its_rate_is_unknown():
    series = healthy(np.full(1800, 800))
    for name in ("inv1/p_ac", "inv1/p_dc"):
        series[name][np.arange(1800) % 300 != 299] = SILENT
    assert run(lab(), series).alerts == []


def silence(rows):
    series = healthy(np.full(1200, 800))
    for values in series.values():
        values[rows] = SILENT
    return series


def test_when_all_falls_silent_at_noon_each_device_is_missed_once():
    alerts = run(lab(), silence(np.s_[100:])).alerts
    assert [alert.labels["channel"] for alert in alerts] == ["p_ac", "poa_global"]


def test_a_lost_broker_is_one_alert():
    connected = np.ones((1200, 1), bool)
    connected[100:1000] = False
    (alert,) = run(lab(), silence(np.s_[100:1000]), connected=connected).alerts
    assert (alert.name, alert.labels) == ("BrokerDown", {"broker": "default"})
    assert (alert.since, alert.resolved) == (NOON + 100, NOON + 1005)
