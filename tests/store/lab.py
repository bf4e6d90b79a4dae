"""A site of two inverters with one store, which files and a daemon on a told time both write to."""

from contextlib import ExitStack
from copy import deepcopy

import numpy as np
import pandas as pd

from pvwatch.config.load import load_config
from pvwatch.config.tree import list_sources
from pvwatch.daemon import takeover
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Samples
from pvwatch.store import Store
from tests.commands import pvwatch, write_config

HOUR, DAY = 3600, 86400
JUNE = 1_780_272_000  # 2026-06-01T00:00:00Z


def channel(column):
    return {"column": column, "topic": column}


SETTINGS = {
    "mqtt": {"host": "127.0.0.1"},
    "sites": {
        "lab": {
            "sensors": {"roof": {"channels": {"poa_global": channel("G")}}},
            "inverters": {
                "one": {"p0": 5000, "channels": {"p_ac": channel("P1")}},
                "two": {"p0": 5000, "channels": {"p_ac": channel("P2")}},
            },
        }
    },
}


def light(times):
    """In W/m², a half sine from 6 to 18 UTC. It holds for a quarter hour, as any file can tell."""
    hours = times // 900 * 900 % DAY / HOUR
    return np.round(900 * np.sin((hours - 6) / 12 * np.pi).clip(0))


def readings(times, **changed):
    table = pd.DataFrame({"G": light(times), "P1": 4 * light(times), "P2": 4 * light(times)}, times)
    return table.assign(**changed)


def energy(begin, end):
    """Of a healthy inverter, in Wh."""
    return 4 * light(np.arange(begin, end)).sum() / HOUR


class Lab:
    def __init__(self, folder):
        self.folder, self.settings = folder, deepcopy(SETTINGS)
        self.engine = self.store = None
        self._running = ExitStack()

    @property
    def site(self):
        return next(iter(self.settings["sites"].values()))

    @property
    def path(self):
        return write_config(self.folder, self.settings)

    def rename(self, parent, old, new):
        parent[new] = parent.pop(old)
        parent[new]["formerly"] = [*parent[new].get("formerly", []), old]

    def command(self, *arguments):
        return pvwatch(*arguments, "-c", self.path)

    def replay(self, *spans, step=300, **changed):
        files = [self.folder / f"{number}.csv" for number in range(len(spans))]
        for file, span in zip(files, spans, strict=True):
            table = readings(np.arange(*span, step), **changed)
            table.index = pd.to_datetime(table.index, unit="s", utc=True).rename("time")
            table.to_csv(file)
        ran = self.command("replay", *files, "--state-dir", self.folder / "state", "--json")
        assert ran.status == 0, ran.err
        return ran

    def report(self, kind, period, unit="lab/one"):
        return self.command("report", kind, period, "--unit", unit, "--json").json

    def month(self, unit="lab/one"):
        return self.report("month", "2026-06", unit)["totals"][0]

    def alerts(self, *options):
        return self.command("alerts", "--json", *options).json

    def start(self, now):
        self.config = load_config(self.path)
        self.store = self._running.enter_context(Store(self.config.state_dir))
        takeover.take_over(self.store, self.config, BUILT_IN, now)
        self.engine = Engine(self.config, BUILT_IN, state=self.store.load())

    def see(self, begin, end, **changed):
        table = readings(np.arange(begin, end), **changed)
        values = table[[source.spec.column for source in list_sources(self.config)]].to_numpy(float)
        return self.engine.process(Samples(begin, values, np.ones(values.shape, bool)))

    def commit(self, last=False):
        self.store.commit(checkpoint := self.engine.checkpoint(last=last))
        self.engine.committed(checkpoint)
        return checkpoint

    def watch(self, begin, end, **changed):
        self.see(begin, end, **changed)
        return self.commit()

    def reload(self):
        state = self.commit(last=True).state
        self.config = load_config(self.path)
        self.engine = takeover.successor(state, self.store, self.config, BUILT_IN)
        takeover.adopt(self.store, self.config)

    def stop(self):
        self.commit(last=True)
        self.kill()

    def kill(self):
        self._running.close()
        self.engine = self.store = None
