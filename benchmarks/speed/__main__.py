"""Prints the tables of docs/evidence/speed.md. Name some to run only those."""

import sys

from benchmarks.speed import alert_growth, commands, growth, live

BENCHMARKS = {
    "start-up": commands.start_up,
    "per-message": live.per_message,
    "small-plant": live.small_plant,
    "gigawatt": live.gigawatt,
    "two-gigawatts": live.two_gigawatts,
    "growth": growth.run,
    "alert-growth": alert_growth.run,
    "replay-seconds": commands.replay_seconds,
    "replay-length": commands.replay_length,
    "replay-years": commands.replay_years,
    "performance-report": commands.performance_report,
    "store-size": commands.store_size,
    "export": commands.export,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"No benchmark is called {unknown.pop()}. There are: {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    rows = BENCHMARKS[name]()
    print(f"\n{name}\n")
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print("|", " | ".join(map(str, cells)), "|", flush=True)
