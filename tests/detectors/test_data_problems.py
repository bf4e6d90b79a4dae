import numpy as np
import pytest

from pvwatch.detectors.data_missing import data_missing
from tests.plants import MIDNIGHT, NOON, SILENT, channels, clear_days, healthy, lab, run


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


DAY = 1440  # rows, at a step of a minute


def with_gaps(days, *gaps, **top):
    """The alerts about a probe that is silent in those (first row, rows), under a steady sun."""
    series = healthy(np.full(days * DAY, 800))
    for first, rows in gaps:
        series["roof/temp_module"][first : first + rows] = SILENT
    return run(lab(**top), series, MIDNIGHT, step=60, rules=[data_missing]).alerts


def minutes(time):
    return time and (time - MIDNIGHT) // 60


def test_gaps_that_keep_coming_are_one_alert_after_the_first_until_they_cease():
    first, rest = with_gaps(3, *((100 + 200 * n, 20) for n in range(8)))
    assert minutes(first.resolved) == 121
    assert "gaps before" in rest.summary
    worked = 180 + 2  # between two gaps; the last reading stands for 2.5 intervals
    assert minutes(rest.resolved) == pytest.approx(1520 + 3 * worked, abs=1)


def test_without_probation_each_gap_is_an_alert():
    gaps = ((100 + 200 * n, 20) for n in range(4))
    alerts = with_gaps(1, *gaps, detectors={"DataMissing": {"probation": 0}})
    assert [minutes(alert.resolved) for alert in alerts] == [121, 321, 521, 721]


def test_a_channel_that_goes_for_good_is_not_hidden_by_the_alert_for_its_gaps():
    *_, gaps, gone = with_gaps(3, (100, 20), (300, 20), (500, 3 * DAY))
    assert (gaps.superseded_by, gone.resolved) == ("DataMissing", None)
    assert minutes(gone.since) == pytest.approx(500, abs=3)


def three_inverters(**silent):
    one = healthy(np.full(120, 800))
    series = {name: values for name, values in one.items() if name.startswith("roof")}
    for name, rows in silent.items():
        series[f"{name}/p_ac"] = one["inv1/p_ac"].copy()
        series[f"{name}/p_ac"][rows] = SILENT
    config = lab(inverters={name: {"p0": 5000, **channels("p_ac")} for name in silent})
    return run(config, series, step=60, rules=[data_missing]).alerts


def test_a_logger_that_takes_all_inverters_with_it_is_one_alert_beside_an_older_one():
    older, logger = three_inverters(inv1=np.s_[10:], inv2=np.s_[60:90], inv3=np.s_[60:90])
    assert (older.labels["inverter"], older.resolved) == ("inv1", None)
    assert "any of the site's 3 inverters" in logger.summary


def test_an_inverter_that_does_not_return_with_the_others_gets_its_own_alert():
    _, own = three_inverters(inv1=np.s_[60:90], inv2=np.s_[60:90], inv3=np.s_[60:])
    assert (own.labels["inverter"], own.resolved) == ("inv3", None)
