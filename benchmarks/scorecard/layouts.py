"""Prints the scorecard of plants with several planes, tracking rows, a battery or no sensor."""

import argparse
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from benchmarks.scorecard import WORKERS
from benchmarks.scorecard.cases import Case
from benchmarks.scorecard.layout_cases import ALERTS, HOUR, LAYOUTS, MONTH, batch, sun_seconds
from benchmarks.scorecard.scoring import Score, checkpoint_of, judge
from pvwatch.config.tree import address
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.results import Alert, DaySums, iso

SCORING_SEED = 4000  # Develop on lower seeds, and raise this one after tuning on it.
BATCH = 5  # cases that share their dates, and one engine
HEALTHY_SHARE = 5  # cases of each fault for one healthy month
COLUMNS = {
    "plant": "target",
    "healthy inverter-days": "",
    "false warnings per 100": "1",
    "the same before and beside the faults": "1",
    "trips found (named)": "99%",
    "open strings found (named)": "90%",
    "stuck rows within an hour of sun": "90%",
    "median energy error: trip, string, row": "20%",
    "monthly PR error: median, worst": "3%",
}


@dataclass
class Tally:
    scores: list[Score] = field(default_factory=list)
    pr_errors: list[float] = field(default_factory=list)  # relative; NaN where there is no PR


def run_batch(layout: str, kind: str, seed: int, size: int) -> Tally:
    cases = batch(layout, kind, seed, size)
    checkpoint = checkpoint_of(cases, BUILT_IN)
    tally, title = Tally(), f"{layout} {kind} {seed}"
    for case in cases:
        site = case.run.site
        own = [a for a in checkpoint.alerts if a.labels["site"] == site.name]
        warnings = [alert for alert in own if alert.severity != "info"]
        if kind == "healthy":
            name = f"{title} {site.name} ({case.about})"
            tally.scores.append(Score(name, case.weather, MONTH * len(site.inverters), warnings))
            tally.pr_errors += _pr_errors(case, checkpoint.days)
        else:
            score = judge(title, case, warnings, ALERTS[kind])
            if kind == "row_stuck":
                score.delay = _sun_until_found(case, score.alerts)
            tally.scores.append(score)
    return tally


def _sun_until_found(case: Case, alerts: tuple[Alert, ...]) -> float | None:
    """s of sun before the first `MountFault`; None if that took more than an hour."""
    delays = [sun_seconds(case.run, a.fired) for a in alerts if a.name == ALERTS["row_stuck"]]
    return min((delay for delay in delays if delay <= HOUR), default=None)


def _pr_errors(case: Case, days: list[DaySums]) -> list[float]:
    """The model's own errors: no model can know a sensor's gain, or that it is a reference cell."""
    site, sensor = case.run.site, case.run.site.sensor
    if sensor is None or (sensor.reflects and "poa_global" in sensor.channels):
        return []
    errors = []
    for inverter in site.inverters:
        own = [day.sums for day in days if (day.site, day.inverter) == (site.name, inverter.name)]
        yf, yr = (np.nansum([sums.get(name, 0) for sums in own]) for name in ("yf", "yr"))
        pr = sensor.gain * yf / yr if yr else np.nan
        errors.append(float(pr / case.run.performance_ratio(inverter.name) - 1))
    return errors


def _false_rate(scores: list[Score]) -> str:
    count, days = sum(len(one.false) for one in scores), sum(one.inverter_days for one in scores)
    return f"{100 * count / days:.1f} ({count})" if days else "–"


def _found(scores: list[Score], with_names: bool = True) -> str:
    if not scores:
        return "–"
    found = f"{np.mean([one.delay is not None for one in scores]):.0%}"
    return f"{found} ({np.mean([one.right_name for one in scores]):.0%})" if with_names else found


def _energy_error(scores: list[Score]) -> str:
    errors = [abs(one.energy_error) for one in scores if one.energy_error is not None]
    return f"{median(errors):.0%}" if errors else "–"


def _pr_error(errors: list[float]) -> str:
    if np.isnan(errors).any():
        return "no PR"
    return f"{np.median(np.abs(errors)):.1%}, {max(errors, key=abs):+.1%}" if errors else "–"


def print_row(layout: str, tallies: dict[str, Tally]) -> None:
    healthy = tallies["healthy"]
    trips, strings, rows = (tallies[kind].scores for kind in ALERTS)
    cells = (
        LAYOUTS[layout].title,
        f"{sum(one.inverter_days for one in healthy.scores):.0f}",
        _false_rate(healthy.scores),
        _false_rate(trips + strings + rows),
        _found(trips),
        _found(strings),
        _found(rows, with_names=False),
        ", ".join(map(_energy_error, (trips, strings, rows))),
        _pr_error(healthy.pr_errors),
    )
    print("|", " | ".join(cells), "|", flush=True)


def print_flaws(tallies: dict[str, Tally]) -> None:
    for kind, tally in tallies.items():
        for one in tally.scores:
            missed = kind in ALERTS and one.delay is None
            if missed or one.false or (kind in ALERTS and not one.right_name):
                verdict = "MISSED" if missed else "FALSE" if one.false else "MISNAMED"
                print(verdict, one.case, one.weather)
                for alert in (*one.alerts[:3], *one.false[:3]):
                    when = iso(alert.fired)[5:16]
                    print(f"    {when} {alert.name} {address(alert.labels)}: {alert.summary[:62]}")


def _batches(layout: str, options: argparse.Namespace) -> list[tuple[str, int, int]]:
    """The kind, seed and size of each. Healthy months come singly, to meet more seasons."""
    months = range(-(-options.cases // HEALTHY_SHARE))
    batches = [("healthy", options.seed + month, 1) for month in months]
    for kind in ALERTS:
        if kind != "row_stuck" or LAYOUTS[layout].has_rows:
            for number, first in enumerate(range(0, options.cases, BATCH)):
                batches.append((kind, options.seed + number, min(BATCH, options.cases - first)))
    return [one for one in batches if one[0] in options.kinds]


def main() -> None:
    kinds = ["healthy", *ALERTS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", metavar="PLANT", help=", ".join(LAYOUTS))
    parser.add_argument("--kinds", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--seed", type=int, default=SCORING_SEED, help="the first seed")
    parser.add_argument(
        "--cases",
        type=int,
        default=20,
        help=f"of each fault in each row, with a healthy month for every {HEALTHY_SHARE}",
    )
    parser.add_argument("--list", action="store_true", help="list each miss and false alarm")
    parser.add_argument("--workers", type=int, default=WORKERS, help="processes that simulate")
    options = parser.parse_args()
    if unknown := set(options.layouts) - set(LAYOUTS):
        parser.error(f"no plant is named {min(unknown)}; there are {', '.join(LAYOUTS)}")
    print(f"\n## Simulated planes, rows and batteries\n\n{options.cases} cases of each fault.\n")
    for cells in (COLUMNS, ["---"] * len(COLUMNS), COLUMNS.values()):
        print("|", " | ".join(cells), "|")
    rows = []
    with ProcessPoolExecutor(options.workers) as pool:
        for layout in options.layouts or LAYOUTS:
            jobs = [(b[0], pool.submit(run_batch, layout, *b)) for b in _batches(layout, options)]
            tallies: dict[str, Tally] = defaultdict(Tally)
            for kind, job in jobs:
                tallies[kind].scores += job.result().scores
                tallies[kind].pr_errors += job.result().pr_errors
            print_row(layout, tallies)
            rows.append(tallies)
    if options.list:
        for tallies in rows:
            print_flaws(tallies)


if __name__ == "__main__":
    main()
