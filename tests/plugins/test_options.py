"""Options that differ among the inverters."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx

from pvwatch import rule, verdict
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from tests.plants import channels, healthy, lab, run, samples_of


def plant(name, *options):
    usual = {"p0": 5000, **channels("p_dc")}
    return lab(inverters={f"i{n}": usual | {"detectors": {name: o}} for n, o in enumerate(options)})


def readings(config, steps, watts=2000.0):
    """At 1,000 W/m² and 25 °C, where each inverter should give 5,000 W."""
    weather = {k: v for k, v in healthy(np.full(steps, 1000), 25).items() if k.startswith("roof")}
    return weather | {f"{n}/p_dc": np.full(steps, watts) for n in config.sites["lab"].inverters}


@pytest.mark.parametrize("level", ["inverter", "tracker"])
def test_lost_power_follows_each_inverters_options(level):
    @rule("Leak", level=level, hold=0, loses_energy=True, summary="{watts:g} W, {twice:g}")
    def leak(frame, watts: float = 0.0):
        assert type(watts) is float
        return verdict(frame.p_dc > 0, lost_power=watts or None, twice=2 * watts)

    config = plant("Leak", {"watts": 60}, {}, {"watts": 600}, {"watts": 60})
    alerts = run(config, readings(config, 10), step=60, rules=[leak]).alerts
    assert [alert.lost_energy_wh for alert in alerts] == approx([10, 3000 / 6, 100, 10])
    assert [a.summary for a in alerts] == ["60 W, 120", "0 W, 0", "600 W, 1200", "60 W, 120"]


def test_each_instance_of_a_class_has_its_own_units_options():
    @rule("Low", needs="p_dc", hold=0)
    class Low:
        def __init__(self, watts: float = 0.0):
            self.watts = watts

        def judge(self, now):
            return now.p_dc < self.watts

    config = plant("Low", {"watts": 1000}, {"watts": 3000}, {}, {"watts": 2500})
    alerts = run(config, readings(config, 3), step=60, rules=[Low]).alerts
    assert [alert.labels["inverter"] for alert in alerts] == ["i1", "i3"]


def test_a_built_in_detector_runs_once_with_an_array_for_an_option_that_differs():
    calls = []

    def low(frame, watts: float = 0.0, share: float = 1.0):
        calls.append((np.asarray(watts).tolist(), share))
        return frame.p_dc < watts * share

    low.__module__ = "pvwatch.detectors.low"
    config = plant("Low", {"watts": 1000}, {"watts": 3000}, {})
    rules = [rule("Low", hold=0, summary="below {watts:g}")(low)]
    (alert,) = run(config, readings(config, 3), step=60, rules=rules).alerts
    assert (alert.labels["inverter"], alert.summary) == ("i1", "below 3000")
    assert calls == [([1000, 3000, 0], 1.0)]


def test_a_trip_is_judged_by_each_inverters_own_remainder():
    config = plant("InverterTrip", {}, {"remainder": 0.2}, {})
    series = readings(config, 600, 500.0) | {"i2/p_dc": np.full(600, 5000.0)}
    trips = [alert for alert in run(config, series).alerts if alert.name == "InverterTrip"]
    assert [alert.labels["inverter"] for alert in trips] == ["i1"]


def test_the_state_of_the_built_in_detectors_does_not_depend_on_their_options():
    def saved(*options):
        config = plant("InverterTrip", *options)
        state = run(config, readings(config, 5)).engine.checkpoint(last=True).state
        return {key: array.shape for key, array in state.arrays.items()}

    assert saved({"min_irradiance": 150}, {"min_irradiance": 250}) == saved({}, {})


def test_a_block_keeps_each_calls_evidence_only_for_its_own_inverter():
    @rule("Low", hold=0, summary="{margin:g}")
    def low(frame, watts: float = 0.0):
        return verdict(frame.p_dc < watts, margin=watts - frame.p_dc)

    def peak(options):
        config = plant("Low", *({"watts": 3000 + option} for option in options))
        engine = Engine(config, [low], Grid(60), records=False)
        samples = samples_of(config, readings(config, 60), step=60)
        tracemalloc.start()
        fired = engine.process(samples).transitions
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert [t.alert.summary for t in fired] == [f"{1000 + option}" for option in options]
        return most

    assert peak(range(200)) < 1.5 * peak([0] * 200)
