"""The recipes of docs/start/files.md, on the samples of each layout."""

import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import yaml

from pvwatch.config.schema import Config
from pvwatch.ingest.files import open_files
from tests.commands import pvwatch, write_config

MANUAL = (Path(__file__).parents[2] / "docs/start/files.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^### (.+?)\n.*?```yaml\n(.*?)```", MANUAL, re.MULTILINE | re.DOTALL))
M = np.nan
SOLAR_LOG = (
    "06-17 10:00",
    [
        *([3540, 3600, 3720], [1860, 1890, 1950], [1840, 1870, 1930], [8700, 9000, 9310]),
        *([1770, 1800, 1860], [1850, 1880, 1940], [4350, 4500, 4655]),
    ],
    [{"energy_ac_wh": 905, "meter_wh": 610}, {"energy_ac_wh": 452.5, "meter_wh": 305}],
)
# Files: recipe, first step in UTC, each source's first readings, and figures of each day.
CASES = {
    "toa5.dat": (
        "Campbell TOA5",
        "06-17 10:00",
        [[800, 820, M, M, 780], [44.1, M, 44.5, M, 44.3], [4080, 4140, 4200, M, 3960]],
        [{"energy_ac_wh": 273, "Yf": 0.03383, "Yr": 0.04, "PR": 0.846}],
    ),
    "sunny-explorer.csv": (
        "SMA Sunny Explorer",
        "06-17 09:55",
        [
            *([3540, 3600, 3720, 3660], [18250100, 18250400, 18250710, 18251015]),
            *([3480, 3540, 0, M], [9120400, 9120695, 9120695, M]),
        ],
        [{"meter_wh": 915, "energy_ac_wh": 1210}, {"meter_wh": 295}],
    ),
    "webbox/2025-06-17.csv": (
        "SMA WebBox",
        "06-17 10:00",
        [[790.5, 802.25, 826], [43.8, 44.1, 44.6], [3540, 3600, M], [7400100, 7400400, M]],
        [{"energy_ac_wh": 595, "meter_wh": 300}],
    ),
    "solarlog.csv": ("Solar-Log CSV", *SOLAR_LOG),
    "solarlog-min250617.txt": ("Solar-Log script", *SOLAR_LOG),
    "solarweb.csv": (
        "Fronius Solar.web",
        "06-17 10:00",
        [[3540, 3600, M, 3666]],
        [{"energy_ac_wh": 900.5}],
    ),
    "meteocontrol-inverter.txt meteocontrol-analog.txt": (
        "meteocontrol",
        "06-17 09:45",
        [[800, 830], [20400, 21200], [20000, M]],
        [{"PR": 0.8507}, {"PR": 0.833}],
    ),
    "pvdaq-wide.csv": (
        "PVDAQ wide",
        "06-17 18:00",
        [[805, M, 811], [45, 46, 46], [4100, 4150, M], [4280, 4330, 4310]],
        [{"energy_ac_wh": 137.5}],
    ),
    "pvdaq-long.csv": (
        "PVDAQ long",
        "06-17 18:00",
        [[805, 814], [4100, 4150]],
        [{"energy_ac_wh": 137.5}],
    ),
    "excel-de.csv": (
        "German spreadsheet",
        "06-17 10:00",
        [[1012.5, 987, M, 1004], [48.3, M, 48.1, 48.4], [4870, 4755.5, 4790, M]],
        [{"energy_ac_wh": 240.26}],
    ),
    "dst-spring.csv": (
        "Wall time through clock changes",
        "03-30 00:00",
        [[0] * 4, [3.4, 3.3, 3.2, 3.1], [-4] * 4],
        [{"standby_wh": 8}],
    ),
    "dst-autumn.csv": (
        "Wall time through clock changes",
        "10-25 23:30",
        [[0] * 6, [6.6, 6.5, 6.4, 6.3, 6.2, 6.1], [-4] * 6],
        [{"standby_wh": 12}],
    ),
}


def test_every_recipe_is_run():
    assert {case[0] for case in CASES.values()} == set(RECIPES)


@pytest.mark.parametrize("names", CASES)
def test_a_recipe_gives_the_readings_of_its_sample(shared, tmp_path, names):
    recipe, start, readings, days = CASES[names]
    config = {"sites": {"lab": yaml.safe_load(RECIPES[recipe])}}
    paths = [shared / "files" / name for name in names.split()]
    with open_files(paths, Config.model_validate(config)) as history:
        (stream,) = history.streams
        block = next(stream.blocks())
    assert f"{datetime.fromtimestamp(stream.grid.time(block.start), UTC):%m-%d %H:%M}" == start
    np.testing.assert_allclose(block.values[: len(readings[0])].T, readings)

    found = pvwatch("replay", *paths, "-c", write_config(tmp_path, config), "--json").json
    for day, figures in zip(found["days"], days, strict=True):
        assert {name: day[name] for name in figures} == pytest.approx(figures, rel=1e-3)
    assert found["input"]["out_of_range"] == 0
