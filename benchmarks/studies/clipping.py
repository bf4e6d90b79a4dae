"""The inverter study's clipping loss, against the same random plants with a roomy inverter."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from pvwatch.analysis.reports.subjects import Subjects
from pvwatch.analysis.studies.clipping import unclipped
from pvwatch.analysis.studies.plants import plants_of
from pvwatch.config.load import parse_config
from pvwatch.simulate import random_plant, simulate, site_config
from pvwatch.store.history import Series

SEEDS, DAYS, STEPS = range(500, 524), 30, (60, 900, 3600)
ROOMY = 0.6


def losses(seed):
    """The true share of the energy that is clipped, and its estimate at each step."""
    rng = np.random.default_rng(seed)
    site = random_plant(rng, inverters=1)
    real = replace(site.inverters[0], curtailment=None)
    own, linear, square = real.losses
    larger = real.dc_ac_ratio / ROOMY  # the same losses in watts
    roomy = replace(real, dc_ac_ratio=ROOMY, losses=(own / larger, linear, square * larger))
    start = datetime(2026, int(rng.integers(1, 13)), 1)
    how = {"start": start, "days": DAYS, "step": 60, "weather": "seasonal", "seed": seed}
    run, free = (simulate(replace(site, inverters=(one,)), **how) for one in (real, roomy))
    whole = free.p_ac.clip(lower=0).sum().item()
    shares = [1 - run.p_ac.clip(lower=0).sum().item() / whole]

    config = parse_config(site_config(run.site, "ac"))
    (plant,) = plants_of(config, Subjects(config).chosen([]))
    for step in STEPS:
        means = run.readings.resample(f"{step}s").mean()
        columns = {name.rpartition(".")[2]: means[name].to_numpy() for name in means}
        series = Series(means.index.as_unit("s").asi8, np.full(len(means), step), columns)
        power, sound = np.maximum(series["p_ac"], 0), np.ones(len(means), bool)
        possible = unclipped(series, plant, power, real.pac_max, sound)
        shares.append(1 - np.nansum(power) / np.nansum(possible))
    return shares


if __name__ == "__main__":
    true, *estimates = 100 * np.array([losses(seed) for seed in SEEDS]).T
    print(f"True losses: {true.min():.1f} to {true.max():.1f} %, mean {true.mean():.1f} %\n")
    print("| step | mean estimate | mean error | worst |\n" + "| --- " * 4 + "|")
    for step, found in zip(STEPS, estimates, strict=True):
        error = np.abs(found - true)
        print(f"| {step // 60} min | {found.mean():.1f} | {error.mean():.1f} | {error.max():.1f} |")
