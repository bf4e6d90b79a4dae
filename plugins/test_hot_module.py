from hot_module import hot_module

from pvwatch.testing import Scenario, check_conformance


def heat_wave():
    return Scenario("1h", inverters=1).set("temp_module", 80, at="10m", until="30m")


def test_a_summer_day_is_quiet():
    assert Scenario("1d", step="1m").set("temp_air", 38).run(hot_module) == []


def test_it_fires_after_five_hot_minutes_and_resolves_after_ten_cool_ones():
    (alert,) = heat_wave().run(hot_module)
    assert 15 * 60 <= alert.fired <= 16 * 60
    assert 40 * 60 <= alert.resolved <= 41 * 60
    assert alert.summary == "The modules are at 80 °C, above the limit of 75 °C"


def test_the_limit_is_an_option():
    assert heat_wave().run(hot_module, limit=85) == []


def test_conformance():
    check_conformance(hot_module, heat_wave())
