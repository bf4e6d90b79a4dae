"""The daemon on a told time, to show that its memory does not grow.

All is real but the clocks and the sockets: decoder, cursor, engine, store and metrics.
"""

import asyncio
import gc
import json
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from datetime import UTC, datetime, timedelta
from functools import partial
from unittest.mock import patch

import numpy as np

from harness.rig import memory_mb
from pvwatch.config.load import parse_config
from pvwatch.daemon import saver, service
from pvwatch.daemon.service import Daemon
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid, Samples
from pvwatch.export.metrics import render
from pvwatch.simulate import Fault, Inverter, Site, simulate, site_config
from pvwatch.store import Store, history

START = datetime(2026, 1, 1, tzinfo=UTC)
HOUR, DAY, WEEK = 3600, 86400, 7 * 86400
SITE = Site(inverters=(Inverter("inv1"), Inverter("inv2")))
FAULTS = [  # in each week
    Fault("trip", "inv1", 2 * DAY + 11 * HOUR, 2 * DAY + 12 * HOUR),
    Fault("open_string", "inv2/s1", 4 * DAY + 10 * HOUR, 4 * DAY + 13 * HOUR),
]
MOST_GROWTH = 5.0  # MB after the first mark: a leak of 1 kB an hour exceeds it within the year


def year(folder, weeks=52):
    """On a step of a minute, since the live one would take an hour. A tick judges six hours."""
    _apart(_simulate, folder, START, weeks * WEEK, 60)
    return _flat(_apart(_play, folder, START, 60, 6 * HOUR, WEEK, 60))


def days(folder, count):
    """The year's quick form, in this process."""
    _simulate(folder, START, count * DAY, 60)
    return _play(folder, START, 60, DAY // 2, DAY, 60)


def weeks(folder, weeks=3):
    """On the live step, with a message a minute. A tick judges an hour."""
    start = START + timedelta(weeks=11)  # into summer time
    _apart(_simulate, folder, start, weeks * WEEK, 60)
    return _flat(_apart(_play, folder, start, 60, HOUR, WEEK))


def seconds(folder, hours=2):
    """A message, a tick and a commit every second, which the others have too few of."""
    # The first full hour loads the learners' library, and comes before the first mark.
    start = START + timedelta(days=170, hours=10, minutes=35)
    _apart(_simulate, folder, start, hours * HOUR, 1)
    return _flat(_apart(_play, folder, start, 1, 1, HOUR // 2))


def _flat(figures):
    marks = figures["memory_mb"]
    assert max(marks) - marks[0] < MOST_GROWTH, figures
    return figures


def _apart(job, *arguments):
    """In a fresh process, whose memory holds nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def _simulate(folder, start, duration, step):
    tables = []
    for week, begin in enumerate(range(0, duration, WEEK)):
        days = min(duration - begin, WEEK) / DAY
        run = simulate(
            SITE,
            start=start + timedelta(seconds=begin),
            days=days,
            step=step,
            tick=step,
            weather="seasonal",
            faults=FAULTS if days == 7 else (),
            seed=week,
        )
        tables.append(run.readings)
    np.save(folder / "readings.npy", np.concatenate(tables))
    (folder / "columns.json").write_text(json.dumps(list(tables[0].columns)))


def _config(folder, columns):
    def live(node):
        if not isinstance(node, dict):
            return node
        if "column" in node:
            return {"topic": "pv", "path": f"v.{columns.index(node['column'])}", "time": "ts"}
        return {key: live(value) for key, value in node.items()}

    settings = live(site_config(SITE))
    settings["sites"][SITE.name]["timezone"] = "Europe/Zurich"
    return parse_config(settings | {"mqtt": {}, "state_dir": str(folder)})


def _coarse(blocks, step):
    """The seconds at which a step begins, which are those that have readings, as one block."""
    first, values, arrived = None, [], []
    for block in blocks:
        skipped = -block.start % step
        first = (block.start + skipped) // step if first is None else first
        values.append(block.values[skipped::step])
        arrived.append(block.arrived[skipped::step])
    return [Samples(first, np.concatenate(values), np.concatenate(arrived))] if values else []


def _play(*arguments):
    return asyncio.run(play(*arguments))


async def play(folder, start, interval, tick, mark, step=1):
    """A reading comes every `interval` seconds, a tick every `tick`, a measurement every `mark`."""
    readings = np.load(folder / "readings.npy")
    config = _config(folder, json.loads((folder / "columns.json").read_text()))
    wall = begin = start.timestamp()
    figures = {"memory_mb": [], "objects": [], "store_mb": []}
    with (
        (folder / "log").open("w") as log,
        redirect_stdout(log),
        patch.object(time, "time", lambda: wall),
        # A commit at every tick, awaited: this loop has no idle time to leave to its thread.
        patch.multiple(saver, PERIOD=0, PATIENCE=HOUR, URGENT_PATIENCE=HOUR),
        patch.object(service, "Engine", partial(Engine, grid=Grid(step))),
        patch.object(
            history, "PRUNED_AT_ONCE", history.PRUNED_AT_ONCE + tick
        ),  # as commits are rare
        Store(folder) as store,
    ):
        boot = begin - time.monotonic()
        daemon = Daemon(config, BUILT_IN, store)
        receiver = daemon._connections.receiver
        receiver.set_connected("default", True, wall - boot)
        for row, values in enumerate(readings):
            wall = begin + row * interval + 0.5
            message = json.dumps({"ts": wall, "v": values.round(2).tolist()})
            receiver.receive("default", "pv", message.encode(), False, wall - boot)
            elapsed = (row + 1) * interval
            if elapsed % tick == 0:
                # After a long pause, the first tick only notes that the process stood still.
                for _ in range(1 if tick == 1 else 2):
                    wall += 0.5 if tick == 1 else 2
                    blocks = receiver.due(wall, wall - boot)
                    await daemon._tick(blocks if step == 1 else _coarse(blocks, step))
                if elapsed % 15 == 0:
                    render(daemon.status)
            if elapsed % mark == 0:
                gc.collect()
                figures["memory_mb"].append(memory_mb())
                figures["objects"].append(sys.getallocatedblocks())
                figures["store_mb"].append(round(store.path.stat().st_size / 2**20, 1))
        status = daemon.status
        assert status.snapshot.evaluated > wall - 10 - step, "the engine fell behind"
        assert not any(status.input.rejected.values()), status.input.rejected
        assert not any(status.detector_errors.values()) and not status.store.failures
        names = [alert.name for alert in store.alerts()]
    return figures | {"alerts": {name: names.count(name) for name in sorted(set(names))}}
