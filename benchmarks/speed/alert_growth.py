"""How the daemon's work grows with alerts and logbook entries, in CPU time, without a broker."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.speed.fleet import Fleet, readings
from pvwatch.config.load import parse_config
from pvwatch.config.tree import list_sources
from pvwatch.daemon.service import Daemon
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.input.samples import Samples
from pvwatch.engine.results import Alert
from pvwatch.export.metrics import render
from pvwatch.store import Entry, Store
from pvwatch.web.pages import history, overview, unit
from pvwatch.web.pages.page_request import PageRequest

ALERTS_EACH = 20  # stored, for each inverter
HEALTHY, TRIPPED = 30, 120  # steps
PAGES = {
    "overview": (overview.page, {}),
    "inverter's page": (unit.page, {"name": "s0/i1"}),
    "losses' page": (unit.page, {"name": "s0", "view": "losses"}),
    "alerts' page": (history.page, {}),
}


def run():
    """The first, small plant only loads the code."""
    return [measure(inverters) for inverters in (6, 150, 1500)][1:]


def measure(inverters):
    """A third of the inverters trip. Each has a past, with an entry of each kind."""
    figures, random, start = {}, np.random.default_rng(0), int(time.time()) - HEALTHY - TRIPPED - 1

    def timed(name, work, *arguments):
        began = time.process_time()
        work(*arguments)
        figures[f"{name}, ms"] = round(1000 * (time.process_time() - began))

    with tempfile.TemporaryDirectory() as scratch, Store(Path(scratch)) as store:
        config = parse_config(Fleet(inverters, inverters).config(state_dir=scratch))
        _write_past(store, inverters, start)
        daemon, sources = Daemon(config, BUILT_IN, store), list_sources(config)
        tripped = {f"i{n}" for n in range(0, inverters, 3)}
        dead = [
            source.index
            for source in sources
            if source.labels.get("inverter") in tripped and source.channel[0] in "pi"
        ]

        def advance(steps, zero):
            values = readings(sources, steps, random)
            values[:, zero] = 0
            first = daemon._engine.cursor or start
            daemon._engine.process(Samples(first, values, np.ones(values.shape, bool)))
            daemon.status = daemon._status()
            daemon._publish([])

        advance(HEALTHY, [])
        timed("trip", advance, TRIPPED, dead)
        timed("tick", advance, 1, dead)
        timed(
            "commit", lambda: (store.commit(daemon._engine.checkpoint()), store.entries_in_force())
        )
        timed("first scrape", render, daemon.status)
        timed("reading all alerts", store.alerts)
        for name, (page, query) in PAGES.items():
            timed(name, page, PageRequest(daemon._pages, daemon.status, query, "./"))
        counts = {"open alerts": len(daemon.status.snapshot.open_alerts)}
        counts |= {"stored": ALERTS_EACH * inverters, "entries": len(store.logbook())}
    return {"inverters": inverters, **counts, **figures}


def _write_past(store, inverters, now):
    with store.transaction():
        for n in range(inverters):
            labels, address = {"site": "s0", "inverter": f"i{n}"}, f"s0/i{n}"
            past = [
                Alert("InverterTrip", "critical", labels, since, since + 10, since + 900, 5.0, "")
                for since in range(now - ALERTS_EACH * 86400, now, 86400)
            ]
            store.put_alerts(past)
            for kind, alert in zip(("note", "ack", "dismiss"), past, strict=False):
                store.add_entry(Entry(kind, address, alert.id, alert.since, None, "", "me", now))
            work = past[-1].since, past[-1].resolved
            store.add_entry(Entry("maintenance", address, None, *work, "", "me", now))
