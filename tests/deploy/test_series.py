"""The series that only the dashboards need."""

import numpy as np
import pytest

from harness.servers import series
from pvwatch.config.load import parse_config
from pvwatch.config.tree import list_sources
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Samples
from pvwatch.export.metrics import render
from pvwatch.export.status import Layout, Status, StoreHealth
from pvwatch.ingest.live.health import InputHealth
from tests.live.plant import HEALTHY, NOON, settings


def exported(config, seconds):
    """A function that gives a metric's values, after these readings by channel."""
    config = parse_config(config)
    engine, sources = Engine(config, []), list_sources(config)
    values = np.array([[row.get(s.channel, np.nan) for s in sources] for row in seconds], float)
    engine.process(Samples(NOON, values, np.ones(values.shape, bool)))
    never = np.zeros(len(sources))
    state = Layout.of(engine, sources), engine.snapshot(), engine.checkpoint().counters
    health = InputHealth({}, {}, {}, never, never, 0, 0), StoreHealth(None, 0, False)
    text = render(Status(*state, *health, {}, {}, 0)).decode()
    return lambda name: {
        "/".join(found.labels.get(key, "") for key in ("inverter", "string")).strip(
            "/"
        ): found.value
        for found in series(text, f"pvwatch_{name}")
    }


def test_a_missing_temperature_invents_no_loss():
    no_temperature = HEALTHY | {"temp_module": np.nan}
    values = exported(settings(), 10 * [HEALTHY] + 30 * [no_temperature])
    assert values("lct_seconds") == {"inv1": pytest.approx(10 * 0.064)}
    assert values("lcm_seconds") == {"inv1": pytest.approx(10 * 0.036)}
    assert values("ls_seconds") == {"inv1": pytest.approx(40 * 0.024)}
    assert exported(settings(), 10 * [no_temperature])("lct_seconds") == {}


def test_an_inverter_gets_series_for_all_of_its_strings_or_for_none():
    config = settings(max_string_series=4)
    for name, count in (("a", 3), ("b", 2), ("c", 1)):
        strings = {f"s{n}": {"channels": {"i_dc": {"topic": f"{name}/{n}"}}} for n in range(count)}
        own = {"p_ac": {"topic": name}}
        config["sites"]["lab"]["inverters"][name] = {
            "p0": 5000,
            "channels": own,
            "strings": strings,
        }
    values = exported(config, [HEALTHY | {"i_dc": 4}, HEALTHY | {"i_dc": 5}])
    assert values("string_current_amperes") == dict.fromkeys(["a/s0", "a/s1", "a/s2", "c/s0"], 4.5)
    assert values("strings_omitted") == {"": 2}
    assert exported(config, [HEALTHY])("string_current_amperes") == {}
