"""Simulated plants that age at a known rate, and a study of a file as a user would run it."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime
from tempfile import TemporaryDirectory

import numpy as np

from pvwatch.simulate import simulate

ROOMY = 0.75  # a ratio of generator to inverter that never clips


def ageing(site, rates, years, seed, faults=()):
    """Hourly readings. Each inverter's power falls linearly, by its rate in %/a, before it clips.

    The rate is relative to the middle of the first year, as the year-on-year rate is.
    """
    roomy = tuple(replace(inverter, dc_ac_ratio=ROOMY) for inverter in site.inverters)
    readings = simulate(
        replace(site, inverters=roomy),
        start=datetime(2020, 1, 1),
        days=round(365.25 * years),
        step=900,
        weather="seasonal",
        faults=faults,
        seed=seed,
    ).readings
    age = (readings.index - readings.index[0]).total_seconds().to_numpy() / (365 * 86400) - 0.5
    for inverter, rate in zip(site.inverters, rates, strict=True):
        left = 1 + rate / 100 * age
        aged = readings[f"{inverter.name}.p_ac"] * left
        left *= inverter.pac_max / np.fmax(aged, inverter.pac_max)
        for column in readings.filter(regex=rf"^{inverter.name}\..*(p_ac|p_dc|i_dc)$"):
            readings[column] *= left
    return readings.resample("1h").mean().round(2).rename_axis("time")


def degradation_of(data, config):
    with TemporaryDirectory() as state:
        for command in (["replay", data], ["report", "degradation"]):
            arguments = ["-m", "pvwatch", *command, "-c", config, "--state-dir", state, "--json"]
            ran = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
            if ran.returncode:
                sys.exit(ran.stderr)
    return json.loads(ran.stdout)
