import numpy as np
from detached_probe import DetachedProbe

from pvwatch.testing import Scenario, check_conformance

HOUR, DAY = 3600, 86400


def windy_days():
    scenario = Scenario("4d", start="2025-06-21T00:00", step="5m", inverters=1)
    return scenario.set("wind_speed", lambda seconds: 3 + 2.5 * np.sin(seconds / 9000))


def loose_from_the_second_noon():
    return windy_days().set("temp_module", 24, at="1d12h", only_reading=True)


def test_changing_wind_is_quiet():
    assert windy_days().run(DetachedProbe) == []


def test_a_probe_in_the_air_is_found_and_never_learned_as_normal():
    (alert,) = loose_from_the_second_noon().run(DetachedProbe)
    assert alert.unit == "poa"
    assert DAY + 12 * HOUR < alert.fired < DAY + 13 * HOUR
    assert alert.resolved is None


def test_it_resolves_once_the_probe_is_glued_back():
    scenario = windy_days().set("temp_module", 24, at="1d12h", until="2d12h", only_reading=True)
    (alert,) = scenario.run(DetachedProbe)
    assert 2 * DAY + 12 * HOUR < alert.resolved < 2 * DAY + 13 * HOUR


def test_conformance():
    check_conformance(DetachedProbe, loose_from_the_second_noon())
