"""Small made-up plants for tests of the engine, given the time rather than waiting for it."""

from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from pvwatch.config.load import parse_config
from pvwatch.config.tree import address, list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid, Samples
from pvwatch.engine.yields.formulas import yields

MIDNIGHT = int(datetime(2026, 6, 1, tzinfo=UTC).timestamp())
NOON = MIDNIGHT + 12 * 3600
SILENT = -np.inf  # in a series: no reading comes, whereas NaN is a reading of "no value"


def channels(*names, **special):
    return {"channels": {name: {"topic": "t", **special.get(name, {})} for name in names}}


def lab(inverter=None, site=None, inverters=None, **top):
    """One sensor, `lab/roof`, and by default one 5 kW inverter, `lab/inv1`."""
    inv1 = {"p0": 5000, "gamma_pdc": -0.004, **channels("p_ac", "p_dc"), **(inverter or {})}
    sensors = {"roof": channels("poa_global", "temp_module")}
    site = {"sensors": sensors, "inverters": inverters or {"inv1": inv1}, **(site or {})}
    return parse_config({"mqtt": {"host": "localhost"}, "sites": {"lab": site}, **top})


def healthy(light, temperature=45.0, noise=0.0, seed=0):
    """The series of `lab()` under that irradiance, as in Häberlin's worked example."""
    rng = np.random.default_rng(seed)
    light = np.asarray(light, float)
    p_dc = light * (3500 / 800) * (1 - 0.004 * (temperature - 25)) / 0.92
    p_dc = p_dc * (1 + noise * rng.standard_normal(len(light)))
    return {
        "roof/poa_global": light * (1 + noise * rng.standard_normal(len(light))),
        "roof/temp_module": np.zeros(len(light)) + temperature,
        "inv1/p_dc": p_dc,
        "inv1/p_ac": p_dc * (3380 / 3500),
    }


def clear_days(days, step):
    """Irradiance from midnight: sun from 06:00 to 18:00, 900 W/m² at noon."""
    hours = (np.arange(days * 86400 // step) + 0.5) * step / 3600
    return np.maximum(900 * np.sin((hours - 6) / 12 * np.pi), 0)


def samples_of(config, series, start=NOON, step=1, connected=None):
    names = [f"{address(s.labels)}/{s.channel}".partition("/")[2] for s in list_sources(config)]
    rows = len(next(iter(series.values())))
    assert set(series) <= set(names)
    values = np.column_stack([series.get(name, np.full(rows, SILENT)) for name in names])
    arrived = values != SILENT
    return Samples(start // step, np.where(arrived, values, np.nan), arrived, connected)


@dataclass
class Result:
    engine: Engine
    alerts: list
    days: list

    @property
    def names(self):
        return [alert.name for alert in self.alerts]


def feed(config, samples, step=1, rules=BUILT_IN, cuts=(), restart=None):
    """`restart`, if given, makes a state of a checkpoint; the engine is made anew at each cut."""
    engine = Engine(config, rules, Grid(step))
    alerts, days = {}, {}
    for begin, end in pairwise([0, *sorted(cuts), len(samples)]):
        assert engine.process(samples.cut(begin, end)).errors == []
        if restart or end == len(samples):
            checkpoint = engine.checkpoint()
            alerts |= {(a.fired, a.name, address(a.labels)): a for a in checkpoint.alerts}
            days |= {(d.date, d.inverter): yields(d.sums) for d in checkpoint.days}
        if restart and end < len(samples):
            engine = Engine(config, rules, Grid(step), restart(checkpoint))
    return Result(engine, [alerts[k] for k in sorted(alerts)], [days[k] for k in sorted(days)])


def run(config, series, start=NOON, step=1, connected=None, **how):
    return feed(config, samples_of(config, series, start, step, connected), step, **how)
