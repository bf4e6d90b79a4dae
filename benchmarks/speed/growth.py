"""How each part of the daemon's work grows with the fleet, in CPU time, without a broker."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

from benchmarks.speed.fleet import Fleet, readings
from benchmarks.speed.memory import peak_mb

MIDNIGHT = 1780358400
FILLING, TICKS, COMMITS = 120, 20, 3  # steps


def run():
    rows = []
    for inverters in (100, 1000, 10000):
        for per_site in (inverters, 5):
            command = [sys.executable, "-m", __name__, str(inverters), str(per_site)]
            figures = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
            rows.append({"inverters": inverters, "sites": inverters // per_site, **figures})
    return rows


def measure(fleet, folder):
    from pvwatch.cli.setup import load
    from pvwatch.config.tree import list_sources
    from pvwatch.daemon.service import Daemon
    from pvwatch.engine.input.samples import Samples
    from pvwatch.export.metrics import render
    from pvwatch.store import Store

    figures = {}

    def timed(name, work, times=1):
        began = time.process_time()
        for _ in range(times):
            result = work()
        figures[f"{name}, ms"] = round(1000 * (time.process_time() - began) / times)
        return result

    (folder / "config.yaml").write_text(yaml.safe_dump(fleet.config()))
    config, rules = timed("config", lambda: load(folder / "config.yaml"))
    sources, random = list_sources(config), np.random.default_rng(0)
    with Store(config.state_dir) as store:
        daemon = timed("start", lambda: Daemon(config, rules, store))
        engine, step = daemon._engine, MIDNIGHT - FILLING - TICKS - COMMITS - 1

        def advance(steps=1):
            nonlocal step
            values = readings(sources, steps, random)
            engine.process(Samples(step, values, np.ones(values.shape, bool)))
            step += steps

        def commit():
            store.commit(checkpoint := engine.checkpoint())
            engine.committed(checkpoint)

        for _ in range(FILLING // 3):
            advance(3)
        timed("step", lambda: (advance(), daemon._status()), TICKS)
        advance()
        commit()
        timed("commit", lambda: (advance(), commit()), COMMITS)
        figures["commit, ms"] -= figures["step, ms"]
        timed("midnight's step", advance)
        timed("its commit", commit)
        render(daemon._status())
        timed("scrape", lambda: render(daemon._status()))
        figures["state, MB"] = round(sum(a.nbytes for a in store.load().arrays.values()) / 1e6, 1)
    return figures | {"peak, MB": peak_mb()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Fleet(*map(int, sys.argv[1:])), Path(scratch))))
