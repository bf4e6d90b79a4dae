"""The degradation study on random simulated plants whose rates are known."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml

from benchmarks.studies.plants import ageing, degradation_of
from pvwatch.simulate import Fault, random_plant, site_config

SITES, INVERTERS = 3, 6  # for each case
CASES = [(2, "temp_module"), (3, "temp_air")]
DAY = 86400


def errors(years, temperature, seed):
    """For each inverter: the error in %/a, half the interval, and whether that holds the truth."""
    rng = np.random.default_rng(seed)
    site = random_plant(rng, inverters=INVERTERS)
    rates = rng.uniform(-3, 0, INVERTERS)
    begins = rng.uniform(0, 365 * years - 30) * DAY
    faults = [Fault("open_string", "inv1/s1", start=begins, end=begins + 30 * DAY)]
    config = site_config(site, "ac")
    names = ("poa_global", temperature)
    sensor = config["sites"][site.name]["sensors"][site.sensor.name]
    sensor["channels"] = {name: {"column": f"{site.sensor.name}.{name}"} for name in names}
    with TemporaryDirectory() as name:
        data, path = Path(name) / "data.csv", Path(name) / "config.yaml"
        ageing(site, rates, years, seed, faults).to_csv(data)
        path.write_text(yaml.safe_dump(config))
        rows = degradation_of(data, path)["rows"]
    return [
        (
            row["rate_percent_per_year"] - rate,
            (row["high"] - row["low"]) / 2,
            row["low"] <= rate <= row["high"],
        )
        for row, rate in zip(rows, rates, strict=True)
        if row["low"] is not None
    ]


if __name__ == "__main__":
    print("| data | rates given | mean error | worst | usual interval | intervals that hold it |")
    print("| --- " * 6 + "|")
    for case, (years, temperature) in enumerate(CASES):
        seeds = range(100 * case + 100, 100 * case + 100 + SITES)
        error, width, held = np.array([e for s in seeds for e in errors(years, temperature, s)]).T
        print(
            f"| {years} years, `{temperature}` | {len(error)} of {SITES * INVERTERS} "
            f"| {np.abs(error).mean():.2f} | {np.abs(error).max():.2f} | ±{np.median(width):.2f} "
            f"| {held.sum():.0f} |",
            flush=True,
        )
