"""Prints how many alerts a fault gives that nobody mends for two days. One would be right."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta

import numpy as np

from benchmarks.scorecard import WORKERS
from benchmarks.scorecard.cases import DAY, MPPT, WEATHERS, Case
from benchmarks.scorecard.scoring import alerts_of
from pvwatch.detectors import BUILT_IN
from pvwatch.simulate import Fault, random_plant, simulate, site_config

HOUR = 3600
SCORING_SEED = 2000  # lower seeds were looked at while the detectors were made
KINDS = (
    ("trip", "ac"),
    ("open_string", "strings"),
    ("open_string", "powers"),
    *(
        (kind, measured)
        for kind in (*MPPT, "shorted_modules")
        for measured in ("voltage", "powers")
    ),
)


def count_alerts(kind: str, measured: str, seed: int) -> int:
    """It begins on the plant's second day, in any light, and is mended on its fourth."""
    rng = np.random.default_rng([seed, *f"{kind} {measured}".encode()])
    site = random_plant(rng, inverters=1)
    unit = "inv1" if kind in ("trip", *MPPT) else "inv1/s1"
    start, end = (day * DAY + rng.uniform(9, 14) * HOUR for day in (1, 3))
    run = simulate(
        site,
        start=datetime(2026, 1, 1) + timedelta(days=int(rng.integers(365))),
        days=4,
        step=int(rng.choice([10, 60])),
        weather=[str(rng.choice(WEATHERS)) for _ in range(4)],
        faults=[Fault(kind, unit, start, end, rng.uniform(0.1, 0.4) if kind in MPPT else None)],
        seed=seed,
    )
    told = {fact: bool(rng.random() < 0.6) for fact in ("module_data", "location", "pac_max")}
    alerts = alerts_of([Case(site_config(site, measured, **told), run, "", "")], BUILT_IN)
    return sum(alert.severity != "info" for alert in alerts)  # A superseded one was sent too.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="FAULT", help=", ".join(dict(KINDS)))
    parser.add_argument("--seed", type=int, default=SCORING_SEED, help="the first seed")
    parser.add_argument("--plants", type=int, default=20, help="for each row")
    parser.add_argument("--workers", type=int, default=WORKERS, help="processes that simulate")
    options = parser.parse_args()
    if unknown := set(options.kinds) - set(dict(KINDS)):
        parser.error(f"no fault is named {min(unknown)}; there are {', '.join(dict(KINDS))}")
    rows = [row for row in KINDS if not options.kinds or row[0] in options.kinds]
    seeds = range(options.seed, options.seed + options.plants)
    print("\n## Simulated faults that last two days\n")
    print("| fault | measured | missed | one alert | two or three | more | at most |")
    print("| --- " * 7 + "|")
    with ProcessPoolExecutor(options.workers) as pool:
        for kind, measured in rows:
            jobs = [pool.submit(count_alerts, kind, measured, seed) for seed in seeds]
            counts = [job.result() for job in jobs]
            classes, _ = np.histogram(counts, [0, 1, 2, 4, np.inf])
            print(
                "|", " | ".join(map(str, (kind, measured, *classes, max(counts)))), "|", flush=True
            )


if __name__ == "__main__":
    main()
