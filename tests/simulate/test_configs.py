"""Configs load, and fit the data that they come with."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
import yaml

from pvwatch.config.load import parse_config
from pvwatch.config.tree import list_sources
from pvwatch.simulate import (
    MEASURED,
    east_west_roof,
    hybrid_house,
    random_plant,
    sensorless_site,
    simulate,
    site_config,
    tracking_rows,
)
from pvwatch.simulate.live import demo_config
from pvwatch.simulate.stories import DEMO

EXAMPLE = Path(__file__).parents[2] / "config.yaml"


def columns(config):
    return {source.spec.column for source in list_sources(parse_config(config))}


def test_the_example_is_the_demos_config_and_fits_its_csv():
    assert yaml.safe_load(EXAMPLE.read_text()) == yaml.safe_load(demo_config("localhost", 1883))
    assert columns(EXAMPLE.read_text()) <= set(simulate(DEMO, days=0.001).readings)


@pytest.mark.parametrize("measured", MEASURED)
def test_each_set_of_channels_loads_and_has_its_columns(measured):
    site = random_plant(np.random.default_rng(1), inverters=3)
    simulation = simulate(site, days=0.001, module_voltages=measured == "modules")
    text = yaml.safe_dump(site_config(site, measured))
    assert columns(text) <= set(simulation.readings)
    assert ("inv1.v_dc" in columns(text)) == (measured not in ("ac", "powers"))


@pytest.mark.parametrize("measured", MEASURED)
@pytest.mark.parametrize(
    ("draw", "keys"),
    [
        (east_west_roof, "trackers tilt azimuth ghi albedo"),
        (tracking_rows, "mount gcr mount_angle bifaciality ghi"),
        (partial(tracking_rows, sensor_turns=True), "mount poa_global poa_rear"),
        (hybrid_house, "zero_export p_battery soc"),
        (sensorless_site, "tilt azimuth"),
    ],
)
def test_each_layout_is_described_and_has_its_columns(draw, keys, measured):
    site = draw(np.random.default_rng(1))
    simulation = simulate(site, step=3600, module_voltages=measured == "modules")
    text = yaml.safe_dump(site_config(site, measured))
    assert columns(text) <= set(simulation.readings)
    assert simulation.readings.notna().all(axis=None)
    assert [key for key in keys.split() if f" {key}:" not in text] == []


def test_a_config_can_withhold_all_but_the_rating():
    bare = {"module_data": False, "location": False, "pac_max": False, "string_count": False}
    (site,) = site_config(DEMO, "ac", **bare)["sites"].values()
    assert set(site) == {"sensors", "inverters"}
    assert site["inverters"]["inv1"] == {"p0": 5100, "channels": {"p_ac": {"column": "inv1.p_ac"}}}


def test_random_plants_are_hard_but_healthy():
    rng = np.random.default_rng(0)
    sites = [random_plant(rng) for _ in range(100)]
    inverters = [site.inverters[0] for site in sites]
    for trait in ("shade", "curtailment", "sweep", "late_start"):
        assert 10 < sum(bool(getattr(inverter, trait)) for inverter in inverters) < 70
    assert [np.ptp(i.string_gains) for i in inverters] == pytest.approx([0.05] * 100)
    for site in sites[:5]:
        sums = simulate(site, step=3600, weather="clear").readings.sum()
        assert sums["inv1.p_ac"] < sums["inv1.p_dc"]
        assert 0.55 < sums["inv1.p_ac"] / site.inverters[0].p0 / sums["roof.poa_global"] * 1000 < 1
