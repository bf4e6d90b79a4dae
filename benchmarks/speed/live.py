"""The whole daemon behind a real Mosquitto, beside mqtt-exporter or the release.

Run this module to choose the duration and the number of runs.
"""

import argparse
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from statistics import median

import numpy as np
import psutil

from benchmarks.speed.fleet import Fleet
from benchmarks.speed.memory import peak_mb
from benchmarks.speed.runs import RUNS, compared, medians
from benchmarks.speed.stage import MIDNIGHT, PATIENCE, Daemon, Exporter, Release, stage
from harness.servers import get

SCRAPE_PERIOD = 15
WARM_UP = 5  # s
LATENESS = 2
DRAINING = 4  # s after the last message, at which those not yet counted are taken as lost
# A day is learned if six of its quarter hours were seen, however briefly. So a daemon's clock leaps
# through its evening, and rests for some ticks in each.
LEAPS, LEAP, REST = 6, 1000, 2


def per_message(seconds=30, runs=RUNS):
    fleet = Fleet(3000)

    def measure(program, qos):
        with stage(fleet, qos, program) as (server, _):
            _warm_up(server)
            cpu, _ = _watch(server, seconds)
            if program is Exporter:  # it must really have forwarded every inverter
                assert get(server.url).count("\nmqtt_p_ac{") == fleet.inverters
        cost = round(1e6 * cpu / fleet.messages_per_second, 1)
        return {"program": program.name, "QoS": qos, "CPU per message, µs": cost}

    cases = ((Exporter, 0), (Daemon, 0), (Daemon, 1))
    rows = medians([measure(*case) for case in cases] for _ in range(runs))
    return compared(rows, "CPU per message, µs", "× the peer")


def small_plant(seconds=30, runs=RUNS):
    programs = (Release, Daemon)
    started = threading.Barrier(len(programs))

    def measure(program):
        with stage(Fleet(20), 1, program) as (daemon, _):
            started.wait()
            _warm_up(daemon)
            cpu, _ = _watch(daemon, seconds)
            figures = {"% of a core": round(100 * cpu, 1), "peak MB": peak_mb(daemon.process.pid)}
            started.wait()
        return {"program": program.name, "inverters": 20, **figures}

    with ThreadPoolExecutor(len(programs)) as pool:  # they are too idle to disturb each other
        return medians(list(pool.map(measure, programs)) for _ in range(runs))


def gigawatt(seconds=60, runs=RUNS):
    cases = ((Release, 10000), (Daemon, 10000))
    rows = medians([_across_midnight(*case, seconds) for case in cases] for _ in range(runs))
    return compared(rows, "% of a core", "× the release")


def two_gigawatts(seconds=60, runs=RUNS):
    return medians([_across_midnight(Daemon, 20000, seconds)] for _ in range(runs))


def _across_midnight(program, inverters, seconds):
    """Half way, the hour and the day end, and the fleet begins to learn from the day."""
    half = max(seconds // 2, SCRAPE_PERIOD)
    with stage(Fleet(inverters), 0, program) as (daemon, publisher):
        for left in range(LEAPS, 0, -1):
            daemon.clock.move_to(MIDNIGHT - left * LEAP)
            time.sleep(REST)
        _await_commit(daemon)  # of the hour that it leapt out of, which is no part of the run
        daemon.clock.move_to(MIDNIGHT - half - WARM_UP)
        _warm_up(daemon)
        with _noting_lags(daemon) as lags:
            (before, earlier), (after, later) = _watch(daemon, half), _watch(daemon, half)
        sent = publisher.finish()
        time.sleep(DRAINING)
        total = partial(_total, get(daemon.url))
        return {
            "program": program.name,
            "inverters": inverters,
            "sent": sent,
            "lost": sent - total("pvwatch_messages_total"),
            "refused": total("pvwatch_rejected_readings_total"),
            "alerts": len(daemon.events("alert_fired")),
            "have learned": total("pvwatch_learner_ready", 'learner="power"'),
            "median lag, s": round(median(lags), 2),
            "longest lag, s": round(max(lags), 2),
            "longest scrape, s": round(max(earlier + later), 2),
            "% of a core": round(100 * before),
            "after midnight": round(100 * after),
            "peak MB": peak_mb(daemon.process.pid),
        }


def _total(exposition, name, label=""):
    own = (line for line in exposition.splitlines() if line.startswith(name) and label in line)
    return int(sum(float(line.rpartition(" ")[2]) for line in own))


def _await_commit(daemon):
    asked = daemon.clock.time()
    while _total(get(daemon.url), "pvwatch_committed_timestamp_seconds") < asked:
        assert daemon.clock.time() < asked + PATIENCE, "waited in vain for a commit"
        time.sleep(REST)


def _warm_up(server):
    """The first scrape prepares the labels, which is part of the start."""
    ends = time.monotonic() + WARM_UP
    get(server.url)
    time.sleep(max(0, ends - time.monotonic()))


def _watch(server, seconds):
    """Scrapes it for that long. Returns its share of a core, and each scrape's duration."""
    process, began, scrapes = psutil.Process(server.process.pid), time.monotonic(), []
    before, phases = sum(process.cpu_times()[:2]), np.random.default_rng()
    for n in range(max(seconds // SCRAPE_PERIOD, 1)):
        time.sleep(LATENESS + phases.random())  # at any phase of a tick; once, of midnight's
        asked = time.monotonic()
        get(server.url)
        scrapes.append(time.monotonic() - asked)
        time.sleep(max(0, began + (n + 1) * SCRAPE_PERIOD - time.monotonic()))
    return (sum(process.cpu_times()[:2]) - before) / (time.monotonic() - began), scrapes


@contextmanager
def _noting_lags(daemon):
    """For each second, how long after its `lateness` /healthz first showed it as judged."""
    lags, done = [], threading.Event()

    def poll():
        last = int(daemon.clock.time()) - LATENESS
        while not done.wait(0.05):
            stamp = json.loads(daemon.get("/healthz"))["evaluated"]
            evaluated = int(datetime.fromisoformat(stamp).timestamp())
            now = daemon.clock.time()
            lags.extend(now - end - LATENESS for end in range(last + 1, evaluated + 1))
            last = max(last, evaluated)
        lags.append(max(0, daemon.clock.time() - last - 1 - LATENESS))  # one that is still owed

    with ThreadPoolExecutor(1) as pool:
        polling = pool.submit(poll)
        try:
            yield lags
        finally:
            done.set()
        polling.result()


if __name__ == "__main__":
    benchmarks = (per_message, small_plant, gigawatt, two_gigawatts)
    every = {one.__name__.replace("_", "-"): one for one in benchmarks}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=every)
    parser.add_argument("--seconds", type=int, default=30, help=f"in steps of {SCRAPE_PERIOD}")
    parser.add_argument("--runs", type=int, default=RUNS)
    options = parser.parse_args()
    table = every[options.name](options.seconds, options.runs)
    for cells in (table[0], ["---"] * len(table[0]), *(row.values() for row in table)):
        print("|", " | ".join(map(str, cells)), "|")
