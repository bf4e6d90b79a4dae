"""The coordinator's CPU time for each inverter, by job. One engine makes the messages."""

import pickle
import time

import numpy as np

from benchmarks.speed.fleet import Fleet, readings
from pvwatch.config.load import parse_config
from pvwatch.config.tree import list_sources
from pvwatch.daemon.cluster.messages import Reading
from pvwatch.daemon.cluster.shares import divide_config
from pvwatch.daemon.cluster.status_merger import StatusMerger
from pvwatch.daemon.saver import PERIOD
from pvwatch.daemon.service import Daemon
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.input.samples import Samples
from pvwatch.export.metrics import render
from pvwatch.store import Store

NOON = 1_780_315_200  # 2026-06-01T12:00:00Z

SCRAPE_INTERVAL = 15  # s
ROUNDS = 6


def measure(folder):
    return {size: _measure(folder / str(size), size) for size in (1000, 4000)}


def _measure(folder, inverters):
    config = parse_config(Fleet(inverters).config(state_dir=str(folder)))
    sources, random = list_sources(config), np.random.default_rng(0)
    spent = dict.fromkeys(("status", "commit", "scrape"), 0.0)

    def timed(job, work, *arguments):
        began = time.process_time()
        result = work(*arguments)
        spent[job] += time.process_time() - began
        return result

    def take_reading(sent):
        board.note(0, pickle.loads(sent))
        return board.status((), [])

    with Store(config.state_dir) as store:
        actor = Daemon(config, BUILT_IN, store)
        board, engine = StatusMerger(config, divide_config(config, 1), actor.status), actor._engine
        for round_ in range(-2, ROUNDS):  # the first two fill the windows and the caches
            if round_ == 0:
                spent.update(dict.fromkeys(spent, 0.0))
            values = readings(sources, 30 if round_ < 0 else int(PERIOD), random)
            engine.process(Samples(engine.cursor or NOON, values, np.ones(values.shape, bool)))
            checkpoint = pickle.dumps(made := engine.checkpoint(), pickle.HIGHEST_PROTOCOL)
            engine.committed(made)
            timed("commit", lambda sent: store.commit(pickle.loads(sent), (), 0), checkpoint)
            reading = pickle.dumps(Reading.of(actor._status()), pickle.HIGHEST_PROTOCOL)
            timed("scrape", render, timed("status", take_reading, reading))
    each = {job: seconds / ROUNDS / inverters for job, seconds in spent.items()}
    load = each["status"] + each["commit"] / PERIOD + each["scrape"] / SCRAPE_INTERVAL
    return {f"{job}_us": round(1e6 * seconds, 1) for job, seconds in each.items()} | {
        "status_bytes": len(reading) // inverters,
        "checkpoint_bytes": len(checkpoint) // inverters,
        "cores_at_100000": round(100_000 * load, 2),
    }
