"""Prints the scorecard of the real plants as Markdown: as they are, and with injected faults."""

import argparse
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from pathlib import Path

from benchmarks.scorecard import WORKERS
from benchmarks.scorecard.field import injected, tables
from benchmarks.scorecard.field.events import outages, thai_events
from benchmarks.scorecard.field.faults import inject
from benchmarks.scorecard.field.recordings import Recording, replay_files, replay_rows
from benchmarks.scorecard.field.schedule import schedule
from benchmarks.scorecard.real import DATA
from pvwatch.engine.results import Alert

SETS = {
    **{f"madrid-{year}": ("madrid", str(year), str(year)) for year in range(2013, 2020)},
    # The half-dead sensor in one piece, after two months in which it works.
    "madrid-sensor": ("madrid", "2015-06", "2016-03"),
    **{name: (name, None, None) for name in ("india", "campo-grande", "thai-strings")},
}
INJECTED = "injected"
# No threshold may be chosen on the scoring years.
SCORING_YEARS, TUNING_YEARS = ("2016-04", "2017-10"), ("2013", "2014")


def _replay(pool: Executor, recording: Recording) -> Future[list[Alert]]:
    if recording.first is None:
        return pool.submit(
            replay_files, recording.folder, sorted(recording.folder.glob("*.parquet"))
        )
    return pool.submit(replay_rows, recording.folder, recording.rows)


def score_plants(pool: Executor, recordings: dict[str, Recording], listed: bool) -> None:
    jobs = {name: _replay(pool, recording) for name, recording in recordings.items()}
    results = {}
    for name, recording in recordings.items():
        events = list((thai_events if name == "thai-strings" else outages)(recording))
        results[name] = tables.Result(recording, jobs[name].result(), events)
        if listed:
            tables.print_list(name, results[name])
    tables.print_tables(results)


def score_injected(pool: Executor, recording: Recording, seed: int, listed: bool) -> None:
    without_faults = _replay(pool, recording)
    rows = recording.rows.copy()
    losses = {fault: inject(recording, rows, fault) for fault in schedule(recording, seed)}
    alerts = pool.submit(replay_rows, recording.folder, rows).result()
    new = injected.new_alerts(alerts, without_faults.result())
    outcomes = injected.judge(recording, losses, new)
    if listed:
        injected.print_list(recording, outcomes, new)
    injected.print_table(recording, outcomes, new)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = [*SETS, INJECTED]
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--tuning", action="store_true", help="inject into the tuning years")
    parser.add_argument(
        "--span",
        nargs=2,
        metavar=("FIRST", "LAST"),
        help="replay these years, months or days of madrid instead, like 2014-03 2014-05",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the injected faults")
    parser.add_argument("--list", action="store_true", help="list each alert and each miss")
    parser.add_argument("--workers", type=int, default=WORKERS, help="processes that replay")
    parser.add_argument("--data", type=Path, default=DATA, help="the public measurements")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in parts]:
        parser.error(f"no part is named {unknown[0]}; there are {', '.join(parts)}")
    years = options.span or (TUNING_YEARS if options.tuning else SCORING_YEARS)
    madrid = Recording(options.data / "madrid", *years)
    known = {
        name: Recording(options.data / folder, *span) for name, (folder, *span) in SETS.items()
    }
    known[INJECTED] = madrid
    chosen = {name: known[name] for name in options.parts or parts}
    if options.span and not options.parts:
        chosen = {"madrid, {} to {}".format(*years): madrid}
    for recording in chosen.values():
        if not recording.folder.is_dir():
            parser.error(f"{recording.folder} is missing; give its parent with --data")
        if recording.rows.empty:
            parser.error(f"there are no readings from {recording.first} to {recording.last}")
    with_faults = chosen.pop(INJECTED, None)
    with ProcessPoolExecutor(options.workers) as pool:
        if chosen:
            score_plants(pool, chosen, options.list)
        if with_faults:
            score_injected(pool, with_faults, options.seed, options.list)


if __name__ == "__main__":
    main()
