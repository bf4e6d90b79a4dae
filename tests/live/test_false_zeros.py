"""An AC power of zero that the DC side or the energy counter contradicts."""

import numpy as np
import pytest

from pvwatch.config.load import parse_config
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Samples
from tests.live.plant import NOON, settings

WATTS, BEGIN, LENGTH = 3380, 1800, 4200
BOTH = ("p_dc", "energy_ac")


def alerts(witnesses, every, zero_for, stops=False, on_input=False):
    """When each alert fires, in s after the first zero. With `stops`, the inverter really does."""
    config = settings(stamped=())
    inverter = config["sites"]["lab"]["inverters"]["inv1"]
    inverter["channels"] = {name: {"topic": name} for name in ("p_ac", *witnesses)}
    if on_input:
        own = {"p_dc": inverter["channels"].pop("p_dc")}
        inverter["trackers"] = {"1": {"p0": inverter.pop("p0"), "channels": own}}
    second = np.arange(LENGTH)
    light = 1 + 0.01 * np.sin(second / 97)
    zero = (second >= BEGIN) & (second < BEGIN + zero_for)
    # A real stop falls between two readings, so the counter still rises with the first zero.
    stopped = stops & (second >= BEGIN - every // 2) & (second < BEGIN + zero_for)
    true = np.where(stopped, 0.0, WATTS * light)
    series = {
        "p_ac": np.where(zero, 0.0, true),
        "p_dc": true / 0.965,
        "energy_ac": np.floor(18_250_100 + np.cumsum(true) / 3600),
    }
    order = [*inverter["channels"], *(["p_dc"] if on_input else [])]
    values = np.column_stack([800 * light, 45 * light, *(series[name] for name in order)])
    values[second % every > 0, 2:] = np.nan
    engine = Engine(parse_config(config), BUILT_IN)
    transitions = engine.process(Samples(NOON, values, ~np.isnan(values))).transitions
    return {t.alert.name: t.alert.fired - NOON - BEGIN for t in transitions if t.kind == "fired"}


@pytest.mark.parametrize("every", [60, 300, 600])
@pytest.mark.parametrize("witnesses", [BOTH, ("p_dc",), ("energy_ac",)])
def test_one_failed_query_of_a_slow_device_is_no_alert(witnesses, every):
    assert alerts(witnesses, every, zero_for=every) == {}


def test_the_dc_power_may_be_that_of_an_input():
    assert alerts(BOTH, 300, zero_for=300, on_input=True) == {}


@pytest.mark.parametrize("every", [1, 5, 15])
def test_failed_queries_of_a_quick_device_are_no_alert(every):
    assert alerts(BOTH, every, zero_for=45) == {}


@pytest.mark.parametrize("every", [1, 300])
def test_a_lasting_false_zero_is_a_data_problem(every):
    assert set(alerts(BOTH, every, zero_for=LENGTH)) == {"SensorFault"}


@pytest.mark.parametrize("every", [1, 5, 300])
@pytest.mark.parametrize("witnesses", [BOTH, ("p_dc",), ("energy_ac",)])
def test_a_real_trip_fires_as_soon_as_without_a_witness(witnesses, every):
    plain = alerts((), every, zero_for=LENGTH, stops=True)
    assert set(plain) == {"InverterTrip"}
    assert alerts(witnesses, every, zero_for=LENGTH, stops=True) == plain
