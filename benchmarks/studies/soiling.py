"""The soiling estimate on simulated plants whose dirt is known, beside RdTools if it is installed.

The arguments are the first seed and the number of plants. Seeds below 1000 are for development.
"""

import sys
import warnings
from dataclasses import replace
from datetime import datetime, timedelta
from importlib.util import find_spec

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.studies.plants import ROOMY
from pvwatch.analysis.reports.subjects import Subjects
from pvwatch.analysis.studies.plants import plants_of
from pvwatch.analysis.studies.soiling.estimate import estimate, interval
from pvwatch.analysis.studies.soiling.index import Hourly, daily_index
from pvwatch.config.schema import Config
from pvwatch.simulate import random_plant, simulate, site_config
from pvwatch.store.history import Series

DAYS, DRAWS = 365, 4  # histories of dirt for each plant and case
CASES = {
    "rain cleans fully": {},
    "rain cleans partly": {"partly": True},
    "the same, and logged washes": {"partly": True, "washes": 3},
    "the same, and a washed unit": {"partly": True, "washes": 3, "paired": True},
    "a wet and a dry season": {"partly": True, "wet": True},
    "30 days with one logged wash": {"washes": 1, "days": 30, "rain": False},
    "no dirt": {"dirty": False},
}


def clean_year(seed):
    """The hours of two inverters that do not clip."""
    rng = np.random.default_rng(seed)
    site = random_plant(rng, inverters=2)
    site = replace(site, inverters=tuple(replace(i, dc_ac_ratio=ROOMY) for i in site.inverters))
    start = datetime(2021, 1, 1) + timedelta(int(rng.integers(365)))
    run = simulate(site, start=start, days=DAYS, step=3600, weather="seasonal", seed=seed)
    config = Config.model_validate(site_config(site, "ac"))
    starts = run.readings.index.as_unit("s").asi8
    columns = {n: run.readings[f"{site.sensor.name}.{n}"] for n in ("poa_global", "temp_module")}
    columns = {name: one.to_numpy() for name, one in columns.items()}
    columns["sum/covered"] = spans = np.full(len(starts), 3600)
    return [
        Hourly.of(Series(starts, spans, columns | {"p_ac": power}), plant, [])
        for plant in plants_of(config, Subjects(config).chosen([]))
        for power in [run.readings[f"{plant.member.inverter}.p_ac"].to_numpy()]
    ]


def history(rng, days, washes=0, partly=False, wet=False, rain=True, dirty=True):
    """Each day's true soiling ratio, and the days of washing. Each dry spell has its own rate."""
    usual, between = dirty * rng.uniform(0.0005, 0.003), rng.uniform(20, 60)
    washed = rng.choice(np.arange(days // 5, days - days // 5), washes, replace=False)
    season = np.sin(2 * np.pi * (np.arange(days) / 365 + rng.random()))
    chance = rain * np.where(wet & (season > 0), 1 / 4, 1 / between)
    rate, loss, losses = usual, usual * rng.uniform(0, between), []
    for day in range(days):
        if day in washed or rng.random() < chance[day]:
            loss *= (
                rng.uniform(0, 0.7) if partly and day not in washed and rng.random() < 0.6 else 0
            )
            rate = usual * rng.lognormal(0, 0.4)
        losses.append(loss)
        loss += rate * rng.exponential() * (1 - loss)
    return 1 - np.array(losses), washed


def unmodelled(rng, days):
    """What the simulator lacks: the spectrum's spells and seasons, and ageing."""
    memory, size, time = rng.uniform(0, 0.8), rng.uniform(0.002, 0.01), np.arange(days) / 365
    spells = lfilter([(1 - memory**2) ** 0.5], [1, -memory], rng.normal(0, size, days))
    season = rng.uniform(0, 0.02) * np.sin(2 * np.pi * (time + rng.random()))
    return 1 + spells + season - 0.007 * time


def trial(units, rng, days=DAYS + 1, paired=False, **kinds):
    """The true ratio and cost, then our intervals for them, then RdTools' for the ratio."""
    first = units[0].days[0]
    ratio, washed = history(rng, days, **kinds)
    sky, within = unmodelled(rng, days), units[0].days < first + days
    soiled, other = (
        replace(u, **{k: v[within] for k, v in vars(u).items() if np.ndim(v)}) for u in units
    )
    day = soiled.days - first
    clean = soiled.power * sky[day]
    soiled, other = (
        replace(soiled, power=clean * ratio[day]),
        replace(other, power=other.power * sky[day]),
    )
    light = soiled.light.clip(0)
    truth = [np.average(ratio[day], weights=light), (clean - soiled.power).sum()]
    soiled = soiled.against(other) if paired else soiled
    found = estimate(soiled, (first + washed).tolist(), first, first + days - 1, paired)
    ours = [*interval(found.ratio()), *interval(found.lost())] if found.days else [np.nan] * 6
    return [*truth, *ours, *by_rdtools(soiled)]


def by_rdtools(hourly):
    """Stochastic rate and recovery with its defaults, on the same daily index."""
    if not find_spec("rdtools"):
        return [np.nan] * 3
    from rdtools.soiling import NoValidIntervalError, soiling_srr

    light = pd.Series(hourly.light.clip(0)).groupby(hourly.days).sum()
    index = np.exp(daily_index(hourly)["value"]).reindex(light.index)
    light.index = index.index = pd.DatetimeIndex(pd.to_datetime(light.index, unit="D"), freq="D")
    try:
        ratio, ends, _ = soiling_srr(index, light, reps=100, confidence_level=95)
    except NoValidIntervalError:
        return [np.nan] * 3
    return [ratio, *ends]


def scored(truth, value, low, high):
    told = np.isfinite(value)
    if not told.any():
        return f"0 of {len(told)} | | | "
    error, held = 100 * np.abs(value - truth)[told], ((low <= truth) & (truth <= high))[told]
    width = 50 * np.median((high - low)[told])
    return f"{told.sum()} of {len(told)} | {error.mean():.2f} | ±{width:.2f} | {held.mean():.0%}"


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The soiling module is currently experimental")
    start, count = map(int, sys.argv[1:] or (1000, 25))
    plants = {seed: clean_year(seed) for seed in range(start, start + count)}
    scores = "told | error | interval | holds"
    print(f"| case | {scores} | cost holds | RdTools: {scores} |")
    print("| --- " * 10 + "|")
    for number, (name, case) in enumerate(CASES.items()):
        rows = [
            trial(units, np.random.default_rng([seed, number, draw]), **case)
            for seed, units in plants.items()
            for draw in range(DRAWS)
        ]
        ratio, cost, *found = np.array(rows).T
        held = ((found[4] <= cost) & (cost <= found[5])).sum() / max(np.isfinite(found[3]).sum(), 1)
        print(
            f"| {name} | {scored(ratio, *found[:3])} | {held:.0%} | {scored(ratio, *found[6:])} |",
            flush=True,
        )
