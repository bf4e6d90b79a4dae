from grid_voltage import grid_voltage

from pvwatch.testing import Scenario, check_conformance


def creeping(unit=None):
    return Scenario("1h", step="5s").ramp("v_ac", 252, over="22m", unit=unit)


def test_it_warns_before_the_trip_limit_is_reached():
    alerts = creeping().run(grid_voltage)
    assert [alert.unit for alert in alerts] == ["inv1", "inv2", "inv3"]
    # The ramp passes 250 V after 20 minutes, its 10-minute mean some 6 minutes later.
    assert all(27 * 60 < alert.fired < 29 * 60 for alert in alerts)
    assert "cable" not in alerts[0].summary


def test_it_points_at_the_cable_of_an_inverter_that_is_alone():
    (alert,) = creeping("inv2").run(grid_voltage)
    assert alert.unit == "inv2"
    assert alert.summary.endswith("V above the other inverters: check its AC cable")


def test_a_short_surge_or_a_dull_day_is_quiet():
    assert Scenario().set("v_ac", 256, at="15m", until="17m").run(grid_voltage) == []
    assert creeping().set("poa_global", 200).run(grid_voltage) == []


def test_conformance():
    check_conformance(grid_voltage, creeping())
