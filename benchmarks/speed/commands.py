"""Whole commands, start-up included: replays beside peers and the release, reports, and help."""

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
from benchmarks.speed.peers import CHECKOUT, peer_program, release_folder
from benchmarks.speed.runs import RUNS, compared, medians
from pvwatch.simulate import random_plant, simulate, site_config

PVWATCH = [sys.executable, "-m", "pvwatch"]
MADRID = CHECKOUT.parent / "shared" / "data" / "madrid"
NEW_FOLDER = object()
READ = """
import sys, pandas
for file in sys.argv[1:]:
    assert pandas.read_csv(file, index_col=0, parse_dates=True).index.tz
"""
PECOS = """
import sys, pandas, pecos
for file in sys.argv[1:]:
    monitor = pecos.monitoring.PerformanceMonitoring()
    monitor.add_dataframe(pandas.read_csv(file, index_col=0, parse_dates=True))
    monitor.check_range([-100, 1e6])
    monitor.check_increment([None, 1e5])
"""


def timed(*command):
    """Seconds on the wall and of CPU, and the peak of memory."""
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
    wall, cpu = time.monotonic() - began, usage.ru_utime + usage.ru_stime
    return {"s": round(wall, 2), "CPU s": round(cpu, 2), "peak MB": peak}


def in_turns(heading, commands, runs):
    """A row for each named command. In one, NEW_FOLDER stands for a folder that is empty."""

    def once(command):
        with tempfile.TemporaryDirectory() as folder:
            return timed(*(folder if word is NEW_FOLDER else word for word in command))

    return medians(
        [{heading: name, **once(command)} for name, command in commands.items()]
        for _ in range(runs)
    )


def beside_the_release(command, runs):
    released = ["env", f"PYTHONPATH={release_folder()}", sys.executable, "-P", *command[1:]]
    rows = in_turns("program", {"the release": released, "pvwatch": command}, runs)
    return compared(rows, "s", "× the release")


def write_plant(folder, inverters, days, step, days_per_file=1, measured="voltage"):
    """Returns the command of a replay, and the files that go after it."""
    site = random_plant(np.random.default_rng(0), inverters=inverters)
    config = yaml.safe_dump(site_config(site, measured))
    (folder / "config.yaml").write_text(config)
    files, first = [], datetime(2015, 5, 1).timestamp()
    for day in range(0, days, days_per_file):
        start = datetime.fromtimestamp(first + 86400 * day)
        run = simulate(
            site, start=start, days=days_per_file, step=step, seed=day, tick=min(step, 900)
        )
        table = run.readings[[column for column in run.readings if column in config]].round(2)
        files.append(folder / f"{day:04}.csv")
        table.to_csv(files[-1], date_format="%Y-%m-%dT%H:%M:%SZ")
    return replay_with(folder / "config.yaml"), files


def replay_with(config):
    return [*PVWATCH, "replay", "-c", config, "--json"]


def replay_seconds(runs=RUNS, days=6):
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 12, days, 1)
        commands = {
            "pandas.read_csv, stamps parsed": [sys.executable, "-c", READ, *files],
            "Pecos": [peer_program("python"), "-c", PECOS, *files],
            "pvwatch replay": [*replay, *files],
            "with --state-dir": [*replay, *files, "--state-dir", NEW_FOLDER],
        }
        return compared(in_turns("program", commands, runs), "s", "× reading")


def replay_years(runs=RUNS, days=3650):
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 1, days, 3600, min(days, 365))
        return beside_the_release([*replay, *files], runs)


def replay_madrid(runs=RUNS):
    if not MADRID.is_dir():
        print(f"\nreplay-madrid is left out, since it needs {MADRID}", file=sys.stderr)
        return []
    return beside_the_release([*replay_with(MADRID / "plant.yaml"), MADRID / "2018.parquet"], runs)


def replay_length(runs=RUNS, days=2):
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 2, 10 * days, 1)
        commands = {str(count): [*replay, *files[:count]] for count in (days, 10 * days)}
        return compared(in_turns("days at 1 Hz", commands, runs), "s", "× the first")


def replay_rules(runs=RUNS, days=30, rules=10):
    """Four inverters by the minute. Each rule has a window of its own, so that none is shared."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, commands = Path(scratch), {}
        _, files = write_plant(folder, 4, days, 60, days)
        for count in (0, rules, 10 * rules):
            own = {f"Low{n}": {"when": f"mean(pr, '{10 + n}m') < 0.5"} for n in range(count)}
            config = folder / f"{count}.yaml"
            config.write_text((folder / "config.yaml").read_text() + yaml.safe_dump({"rules": own}))
            commands[str(count)] = [*replay_with(config), *files]
        return compared(in_turns("own rules", commands, runs), "s", "× the first")


def years_in_a_store(runs=RUNS, days=3650):
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 1, days, 3600, min(days, 365))
        timed(*replay, *files, "--state-dir", scratch)
        report = [*PVWATCH, "report", "year", "2015", "-c", Path(scratch) / "config.yaml"]
        commands = {
            "replay with --state-dir": [*replay, *files, "--state-dir", NEW_FOLDER],
            "report year": [*report, "--state-dir", scratch],
        }
        return in_turns("ten hourly years", commands, runs)


def performance_report(runs=RUNS):
    with tempfile.TemporaryDirectory() as scratch:
        replay, files = write_plant(Path(scratch), 20, 365, 3600, 365)
        timed(*replay, *files, "--state-dir", scratch)
        report = [*PVWATCH, "report", "performance", "-c", Path(scratch) / "config.yaml"]
        forms = {"--json": ["--json"], "--html": ["--html", Path(scratch) / "year.html"]}
        commands = {name: [*report, "--state-dir", scratch, *own] for name, own in forms.items()}
        return in_turns("a year of 20 inverters", commands, runs)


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


def start_up(runs=RUNS):
    commands = {"--help": ["--help"], "check": ["check", "-c", CHECKOUT / "config.yaml"]}
    return in_turns("command", {name: [*PVWATCH, *own] for name, own in commands.items()}, runs)
