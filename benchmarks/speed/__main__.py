"""Prints the tables of docs/evidence/speed.md."""

import argparse
from pkgutil import resolve_name

from benchmarks.speed.runs import RUNS

BENCHMARKS = {
    "start-up": "commands:start_up",
    "per-message": "live:per_message",
    "small-plant": "live:small_plant",
    "gigawatt": "live:gigawatt",
    "two-gigawatts": "live:two_gigawatts",
    "growth": "growth:run",
    "alert-growth": "alert_growth:run",
    "replay-seconds": "commands:replay_seconds",
    "replay-years": "commands:replay_years",
    "replay-madrid": "commands:replay_madrid",
    "replay-length": "commands:replay_length",
    "replay-rules": "commands:replay_rules",
    "years-in-a-store": "commands:years_in_a_store",
    "performance-report": "commands:performance_report",
    "store-size": "commands:store_size",
    "export": "commands:export",
}
# These show sizes, or how a cost grows, for which one run is enough.
ONCE = ("growth", "alert-growth", "store-size", "export")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help=f"run only these of: {', '.join(BENCHMARKS)}")
parser.add_argument("--runs", type=int, default=RUNS, help="of which each figure is the median")
options = parser.parse_args()
if unknown := set(options.names) - set(BENCHMARKS):
    parser.error(f"No benchmark is called {unknown.pop()}. There are: {', '.join(BENCHMARKS)}")
if options.runs < 1:
    parser.error("--runs must be 1 or more.")
for name in options.names or BENCHMARKS:
    measure = resolve_name(f"benchmarks.speed.{BENCHMARKS[name]}")
    rows = measure() if name in ONCE else measure(runs=options.runs)
    if not rows:
        continue
    print(f"\n{name}\n")
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print("|", " | ".join(map(str, cells)), "|", flush=True)
