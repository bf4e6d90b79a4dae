"""Whole commands, start-up included: replays beside pandas and Pecos, reports, help and check."""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import datetime
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow.dataset
import yaml

from benchmarks.speed.memory import peak_mb
from benchmarks.speed.peers import peer_program
from pvwatch.simulate import random_plant, simulate, site_config

PVWATCH = [sys.executable, "-m", "pvwatch"]
CHECKOUT = Path(__file__).resolve().parents[2]
READ = "import sys, pandas\nfor file in sys.argv[1:]: pandas.read_csv(file)"
PECOS = """
import sys, pandas, pecos
for file in sys.argv[1:]:
    monitor = pecos.monitoring.PerformanceMonitoring()
    monitor.add_dataframe(pandas.read_csv(file, index_col=0, parse_dates=True))
    monitor.check_range([-100, 1e6])
    monitor.check_increment([None, 1e5])
"""


def timed(*command, best_of=1):
    """Seconds on the wall and of CPU, and the peak of memory."""
    runs = []
    for _ in range(best_of):
        began = time.monotonic()
        with tempfile.TemporaryFile() as said:
            process = subprocess.Popen(command, stdout=said, stderr=said)
            ended, peak = 0, 0
            while not ended:
                time.sleep(0.01)
                peak = max(peak, peak_mb(process.pid))
                ended, status, usage = os.wait4(process.pid, os.WNOHANG)
            said.seek(0)
            assert status == 0, said.read()[-2000:]
        runs.append((time.monotonic() - began, usage.ru_utime + usage.ru_stime, peak))
    wall, cpu, peak = min(runs)
    return {"s": round(wall, 2), "CPU s": round(cpu, 2), "peak MB": peak}


def write_plant(folder, inverters, days, step, days_per_file=1, measured="voltage"):
    """Returns the arguments of a replay, which end with the files."""
    site = random_plant(np.random.default_rng(0), inverters=inverters)
    (folder / "config.yaml").write_text(yaml.safe_dump(site_config(site, measured)))
    files, first = [], datetime(2015, 5, 1).timestamp()
    for day in range(0, days, days_per_file):
        start = datetime.fromtimestamp(first + 86400 * day)
        run = simulate(
            site, start=start, days=days_per_file, step=step, seed=day, tick=min(step, 900)
        )
        columns = [c for c in run.readings if c in (folder / "config.yaml").read_text()]
        files.append(folder / f"{day:04}.csv")
        run.readings[columns].round(2).to_csv(files[-1], date_format="%Y-%m-%dT%H:%M:%SZ")
    return [*PVWATCH, "replay", "-c", folder / "config.yaml", "--json"], files


def replay_seconds():
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 12, 6, 1)
        rows = [
            {"program": "pandas.read_csv", **timed(sys.executable, "-c", READ, *files, best_of=3)},
            {"program": "Pecos", **timed(peer_program("python"), "-c", PECOS, *files)},
            {"program": "pvwatch replay", **timed(*replay, *files)},
            {"program": "with --state-dir", **timed(*replay, *files, "--state-dir", scratch)},
        ]
    return [row | {"× reading": round(row["s"] / rows[0]["s"], 1)} for row in rows]


def replay_length():
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 2, 20, 1)
        return [{"days at 1 Hz": days, **timed(*replay, *files[:days])} for days in (2, 20)]


def replay_years():
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 1, 3650, 3600, 365)
        report = [*PVWATCH, "report", "year", "2020", "-c", Path(scratch) / "config.yaml"]
        return [
            {"command": "replay of ten hourly years", **timed(*replay, *files)},
            {"command": "with --state-dir", **timed(*replay, *files, "--state-dir", scratch)},
            {"command": "report year", **timed(*report, "--state-dir", scratch, best_of=3)},
        ]


def performance_report():
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 20, 365, 3600, 365)
        timed(*replay, *files, "--state-dir", scratch)
        report = [*PVWATCH, "report", "performance", "-c", Path(scratch) / "config.yaml"]
        forms = {"--json": ["--json"], "--html": ["--html", Path(scratch) / "year.html"]}
        return [
            {"a year of 20 inverters": name, **timed(*report, "--state-dir", scratch, *words)}
            for name, words in forms.items()
        ]


def store_size():
    """From two weeks of four inverters with three channels each, scaled to what is kept."""
    days, inverters = 14, 4
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), inverters, days, 60, days)
        timed(*replay, *files, "--state-dir", scratch)
        with closing(sqlite3.connect(Path(scratch) / "pvwatch.sqlite")) as db:
            sizes = dict(db.execute("SELECT name, sum(pgsize) FROM dbstat GROUP BY name"))
    daily = {name: size / days / inverters / 1e6 for name, size in sizes.items()}
    lasting = daily["hour"] + daily["day"] + daily["day_by_unit"]
    return [
        {
            "minutes, MB for 90 days": round(90 * daily["minute"], 1),
            "hours and days, MB a year": round(365 * lasting, 1),
        }
    ]


def export():
    """Four inverters with their strings' currents and a sensor, by the minute."""
    days, rows = 60, []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        replay, files = write_plant(folder, 4, days, 60, days, "strings")
        timed(*replay, *files, "--state-dir", scratch)
        command = [*PVWATCH, "export", "-c", folder / "config.yaml", "--state-dir", scratch]
        for name, last in product(("out.csv", "out.parquet"), ("05-07", "05-21", "06-29")):
            options = "--parts", "--step", "minute", "--to", f"2015-{last}", "-o", folder / name
            cost = timed(*command, *options)
            count = pyarrow.dataset.dataset(folder / name, format=name[4:]).count_rows()
            size = round((folder / name).stat().st_size / 1e6, 1)
            rows.append({"file": name, "rows": count, "MB": size, **cost})
        with closing(sqlite3.connect(folder / "pvwatch.sqlite")) as db:
            sizes = dict(db.execute("SELECT name, sum(pgsize) FROM dbstat GROUP BY name"))
            query = "SELECT count(*), sum(json_array_length(channels)) FROM bundle"
            bundles, channels = db.execute(query).fetchone()
    print(f"\nMB for {days} days; the last two hold {channels} channels in {bundles} bundles:")
    print(
        {name: sizes[name] / 1e6 for name in ("minute", "hour", "channel_minute", "channel_hour")}
    )
    return rows


def start_up():
    commands = {"--help": ["--help"], "check": ["check", "-c", CHECKOUT / "config.yaml"]}
    return [
        {"command": name, **timed(*PVWATCH, *words, best_of=5)} for name, words in commands.items()
    ]
