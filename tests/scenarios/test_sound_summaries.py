"""Whatever goes wrong, and whichever readings are missing, an alert's words and cost make sense."""

import re

import numpy as np
import pytest

from pvwatch.simulate import KINDS, Curtailment, Fault, Shade
from tests.scenarios.stage import DAY, HOUR, JANUARY, JUNE, days, plant, watch

UNITS = {"inverter": "", "string": "/s1", "module": "/s1/m1"}
TRAITS = {"dc_ac_ratio": 1.4}, {"shade": Shade(35)}, {"curtailment": Curtailment()}, {}


def troubled(seed):
    """Three inverters with two faults each, and gaps of all lengths in every channel."""
    rng = np.random.default_rng(seed)
    step, count = [(10, 1), (60, 3), (300, 7), (900, 7)][seed % 4]
    site = plant(inverters=3, cloud_lag=30, shortfall=rng.choice([0, 0.3]), **rng.choice(TRAITS))
    faults = []
    for inverter in site.inverters:
        for kind in rng.choice(list(KINDS), 2, replace=False):
            start = rng.integers(count) * DAY + rng.uniform(5, 17) * HOUR
            end = start + rng.choice([0.1, 1, 30]) * HOUR
            faults.append(Fault(str(kind), inverter.name + UNITS[KINDS[kind].level], start, end))
    start = JANUARY if seed % 5 == 0 else JUNE
    run = days(site, count, *faults, step=step, weather="mixed", seed=seed, start=start)
    for column, _ in enumerate(run.readings):
        for first in rng.integers(len(run.readings), size=3 * count):
            run.readings.iloc[first : first + int(rng.exponential(HOUR / step)), column] = np.nan
    return watch(run, str(rng.choice(["ac", "powers", "voltage", "strings"])), pac_max=seed % 3 > 0)


@pytest.mark.parametrize("seed", range(12))
def test_no_summary_says_nan_and_no_lost_energy_is_negative(seed):
    alerts = troubled(seed).alerts
    assert alerts
    assert [a.summary for a in alerts if re.search(r"\b(nan|inf)\b|-\d+%", a.summary)] == []
    assert [a for a in alerts if a.lost_energy_wh is not None and not a.lost_energy_wh >= 0] == []
