"""Which readings are taken out, and who is blamed, on a site with several inverters."""

import numpy as np
import pytest

from pvwatch import Doubt, rule
from pvwatch.detectors.sensor_fault import sensor_fault
from tests.plants import MIDNIGHT, NOON, channels, clear_days, healthy, lab, run

NAMES = ("inv1", "inv2", "inv3", "inv4")
SITE = lab(inverters={name: {"p0": 5000, **channels("p_ac")} for name in NAMES})


def site_under(light):
    series = {
        f"{name}/p_ac": healthy(light, noise=0.002, seed=seed)["inv1/p_ac"]
        for seed, name in enumerate(NAMES)
    }
    return series | {k: v for k, v in healthy(light, noise=0.002).items() if k.startswith("roof")}


def judged(series, start=NOON, step=300, config=SITE):
    """The alerts, and the doubt about the light at each step."""
    doubts = []

    @rule("Spy", level="channel")
    def spy(frame):
        doubts.extend(frame.doubt[:, frame.name == "poa_global"].ravel())
        return np.zeros(frame.shape, bool)

    return run(config, series, start, step, rules=[sensor_fault, spy]).alerts, np.array(doubts)


def test_one_dim_reading_is_taken_out_at_once_and_is_no_alert():
    series = site_under(np.full(24, 800))
    series["roof/poa_global"][10] = 100
    alerts, doubts = judged(series)
    assert (alerts, np.flatnonzero(doubts).tolist()) == ([], [10])


def test_a_cloud_that_leaves_the_array_before_the_sensor_is_no_doubt():
    light = np.tile(np.repeat([200, 900], 120), 5)
    series = site_under(light)
    series["roof/poa_global"] = np.roll(series["roof/poa_global"], 18)
    assert not judged(series, step=1)[1].any()


def test_a_failed_sensor_stays_out_until_it_has_agreed_for_as_long_as_it_failed():
    series = site_under(np.full(48, 800))
    series["roof/poa_global"][10:16] = 5
    (alert,), doubts = judged(series)
    assert alert.since == NOON + 10 * 300
    assert np.flatnonzero(doubts).tolist() == list(range(10, 21))  # the sixth good one is used


def test_most_of_the_running_inverters_outvote_the_sensor():
    series = site_under(np.full(48, 800))
    series["roof/poa_global"][10:] *= 0.4
    series["inv1/p_ac"][:] = 0
    series["inv2/p_ac"] *= 0.5
    assert [alert.labels["channel"] for alert in judged(series)[0]] == ["poa_global"]


def test_the_best_inverter_is_not_blamed_for_a_sensor_that_is_somewhat_low():
    series = site_under(np.full(48, 800))
    series["roof/poa_global"] *= 0.5
    series["inv1/p_ac"] *= 1.15
    assert judged(series)[0] == []


def test_one_inverter_that_exceeds_light_and_peers_is_blamed_itself():
    series = site_under(np.full(48, 600))
    series["inv3/p_ac"][10:] *= 3
    (alert,), doubts = judged(series)
    assert (alert.labels["inverter"], doubts.any()) == ("inv3", False)


def test_a_flat_power_is_not_stuck_because_the_sensor_drops_out():
    series = site_under(np.full(48, 800))
    series["inv1/p_ac"][:] = 3380
    series["roof/poa_global"][10:20] = 5
    assert [alert.labels["channel"] for alert in judged(series)[0]] == ["poa_global"]


def test_a_daily_shadow_on_the_sensor_is_told_once_and_the_noons_count():
    series = site_under(clear_days(14, 300))
    days = series["roof/poa_global"].reshape(14, 288)
    days[:8, 14 * 12 : 15 * 12] *= 0.2
    (standing,), doubts = judged(series, MIDNIGHT)
    assert 8 < (standing.resolved - MIDNIGHT) / 86400 < 12
    doubts = doubts.reshape(14, 288)
    assert (doubts[:8, 14 * 12 : 15 * 12] == Doubt.TOO_DIM).all()
    assert not doubts[:, : 14 * 12].any()


def test_the_night_does_not_close_the_alert_of_a_dead_sensor():
    series = site_under(clear_days(3, 300))
    series["roof/poa_global"][120:] = np.resize([2.0, 3.0], 3 * 288 - 120)
    (alert,), _ = judged(series, MIDNIGHT)
    assert alert.resolved is None


@pytest.mark.parametrize(("gain", "offset"), [(1, -150), (1, 150), (1.01 * 3500 / 3380, 0)])
def test_an_ac_meter_within_its_class_is_believed(gain, offset):
    series = healthy(clear_days(2, 60), noise=0.002)
    series["inv1/p_ac"] = gain * series["inv1/p_ac"] + offset
    assert judged(series, MIDNIGHT, 60, lab())[0] == []


@pytest.mark.parametrize(("gain", "offset"), [(1.12 * 3500 / 3380, 0), (1, 400)])
def test_a_meter_whose_error_shows_only_at_some_loads_is_one_alert(gain, offset):
    series = healthy(clear_days(3, 300), noise=0.002)
    series["inv1/p_ac"] = gain * series["inv1/p_ac"] + offset
    (alert,), _ = judged(series, MIDNIGHT, 300, lab())
    assert (alert.labels["channel"], alert.resolved) == ("p_ac", None)


def test_a_repaired_meter_is_believed_again():
    series = healthy(np.full(48, 800), noise=0.002)
    series["inv1/p_ac"][10:20] *= 1.25
    (alert,), _ = judged(series, config=lab())
    assert NOON + 20 * 300 < alert.resolved < NOON + 30 * 300
