"""Prints the scorecard as Markdown."""

import argparse
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.scorecard import WORKERS, melpitz
from benchmarks.scorecard.cases import HEALTHY, ROWS, batch
from benchmarks.scorecard.scoring import CONTENDERS, Score, score
from pvwatch.durations import spoken
from pvwatch.engine.results import Alert, iso

BATCH = 10
# Thresholds were chosen on seeds below this one. Raise it after tuning on these.
SCORING_SEED = 3000
DATA = Path(__file__).resolve().parents[3] / "shared/data"

Scores = dict[str, dict[str, list[Score]]]  # by kind of case, then by contender


def run_batch(kind: str, seed: int, data: Path) -> tuple[str, dict[str, list[Score]]]:
    sky = partial(melpitz.sky, data) if kind == "healthy_melpitz" else None
    return kind, score(kind, seed, batch(kind, seed, BATCH, sky))


def _found(scores: list[Score]) -> str:
    delays = [one.delay for one in scores if one.delay is not None]
    return f"{len(delays) / len(scores):.0%}, {spoken(median(delays))}" if delays else "0%"


def print_faults(scores: Scores) -> None:
    print(
        "| fault | measured | cases | target | pvwatch | right name | one alert | energy error | "
        "lcm rule | portal rule |"
    )
    print("| --- " * 10 + "|")
    for kind in (kind for kind in ROWS if kind in scores):
        row, (own, *peers) = ROWS[kind], (scores[kind][name] for name in CONTENDERS)
        found = [one for one in own if one.delay is not None]
        errors = [abs(one.energy_error) for one in found if one.energy_error is not None]
        cells = (
            *(
                row.fault,
                row.measured_by,
                len(own),
                f"{row.found:.0%}, {spoken(row.delay)}",
                _found(own),
            ),
            f"{sum(one.right_name for one in own) / len(own):.0%}",
            f"{sum(len(one.alerts) == 1 for one in found) / max(len(found), 1):.0%}",
            f"{median(errors or [float('nan')]):.1%}",
            *map(_found, peers),
        )
        print("| " + " | ".join(map(str, cells)) + " |")


def print_false_alarms(scores: Scores) -> None:
    print("\n| healthy plants | inverter-days | pvwatch | lcm rule | portal rule |")
    print("| --- " * 5 + "|")
    groups = {kind: [kind] for kind in HEALTHY} | {"before and beside the faults": list(ROWS)}
    for title, kinds in groups.items():
        found = [
            [one for kind in kinds if kind in scores for one in scores[kind][name]]
            for name in CONTENDERS
        ]
        if days := sum(one.inverter_days for one in found[0]):
            counts = (sum(len(one.false) for one in own) for own in found)
            cells = " | ".join(f"{count} ({100 * count / days:.1f} per 100)" for count in counts)
            print(f"| {title} | {days:.0f} | {cells} |")


def _flaw(one: Score) -> str:
    return "MISSED" if one.delay is None else "DOUBLED" if one.right_name else "MISNAMED"


def print_cases(scores: Scores) -> None:
    def show(alert: Alert) -> None:
        lasted = "open" if alert.resolved is None else spoken(alert.resolved - alert.since)
        unit = "/".join(list(alert.labels.values())[1:])
        print(f"    {iso(alert.fired)[8:19]} {alert.name} {unit} {lasted}: {alert.summary[:62]}")

    for kind, by_contender in scores.items():
        for one in by_contender["pvwatch"]:
            wrong = kind in ROWS and (not one.right_name or len(one.alerts) != 1)
            if wrong or one.false:
                verdict = "FALSE" if one.false else _flaw(one)
                print(verdict, one.case, one.weather)
                for alert in (*one.false, *one.alerts)[:3]:
                    show(alert)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=[*ROWS, *HEALTHY])
    parser.add_argument("--seed", type=int, default=SCORING_SEED, help="the first seed")
    parser.add_argument("--batches", type=int, default=10, help=f"of {BATCH} plants, for each kind")
    parser.add_argument("--data", type=Path, default=DATA, help="the public measurements")
    parser.add_argument(
        "--cases", "--list", action="store_true", help="list each miss and false alarm"
    )
    parser.add_argument("--workers", type=int, default=WORKERS, help="processes that simulate")
    options = parser.parse_args()
    kinds = [k for k in options.kinds if k != "healthy_melpitz" or options.data.is_dir()]
    scores: Scores = defaultdict(lambda: defaultdict(list))
    with ProcessPoolExecutor(options.workers) as pool:
        seeds = range(options.seed, options.seed + options.batches)
        jobs = [
            pool.submit(run_batch, kind, seed, options.data) for kind in kinds for seed in seeds
        ]
        for job in jobs:
            kind, found = job.result()
            for contender, new in found.items():
                scores[kind][contender] += new
    if options.cases:
        print_cases(scores)
    print("\n## Simulated plants\n")
    print_faults(scores)
    print_false_alarms(scores)


if __name__ == "__main__":
    main()
