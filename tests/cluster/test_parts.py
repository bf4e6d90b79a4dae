"""However the sites are divided between starts, the results are those of one engine."""

from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from pvwatch import rule
from pvwatch.config.tree import list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid, Samples
from pvwatch.engine.state.dividing import join, split
from pvwatch.simulate import Fault, random_plant, simulate
from pvwatch.store import Store
from tests.plants import NOON, healthy, lab, samples_of
from tests.scenarios.stage import staged

STEP = 300


@rule("Tally", needs=["yf"], every="5m", hold="5m")
class Tally:
    def __init__(self):
        self.seen = 0

    def judge(self, now):
        self.seen += 1
        return self.seen > 700


def with_sites(config, sites):
    return config.model_copy(update={"sites": sites})


def simulated_sites():
    """They measure different things, so that each engine holds arrays that the others lack."""
    sites, blocks, types = {}, {}, {}
    for n, measured in enumerate(["powers", "strings", "powers"]):
        faults = [
            Fault("trip", "inv1", 86400 * (1.1 + n), 86400 * (3.2 + n)),
            Fault("open_string", "inv2/s1", 86400 * 5.1, 86400 * 8),
        ]
        plant = random_plant(np.random.default_rng(n), 2)
        run = simulate(plant, start=datetime(2026, 6, 1, 8), days=8, step=STEP, faults=faults)
        config, blocks[f"s{n}"] = staged(run, measured)
        [sites[f"s{n}"]] = config.sites.values()
        types |= config.module_types
    return with_sites(config, sites).model_copy(update={"module_types": types}), blocks


def run_divided(config, blocks, divisions):
    """Each division takes the next stretch of the data. The alerts, the days and the last state."""
    state, alerts, days = None, {}, {}
    edges = np.linspace(0, len(blocks["s0"]), len(divisions) + 1).astype(int).tolist()
    for (begin, end), groups in zip(pairwise(edges), divisions, strict=True):
        part_of = {site: n for n, group in enumerate(groups) for site in group}
        states = split(state, part_of, len(groups)) if state else [None] * len(groups)
        for n, group in enumerate(groups):
            own = with_sites(config, {site: config.sites[site] for site in group})
            engine = Engine(own, [*BUILT_IN, Tally], Grid(STEP), states[n])
            values = np.hstack([blocks[site].values for site in group])
            samples = Samples(blocks["s0"].start, values, ~np.isnan(values))
            assert engine.process(samples.cut(begin, end)).errors == []
            checkpoint = engine.checkpoint()
            alerts |= {alert.id: alert for alert in checkpoint.alerts}
            days |= {(day.site, day.inverter, day.date): day.sums for day in checkpoint.days}
            states[n] = checkpoint.state
        state = join(states)
    return alerts, days, Engine(config, BUILT_IN, Grid(STEP), state).checkpoint().counters


def test_dividing_anew_changes_nothing():
    config, blocks = simulated_sites()
    whole, each = [["s0", "s1", "s2"]], [["s0"], ["s1"], ["s2"]]
    divisions = [each, [["s0", "s2"], ["s1"]], whole, [["s2"], ["s1", "s0"]], each, whole, each]
    alerts, days, counters = run_divided(config, blocks, [whole])
    same_alerts, same_days, same_counters = run_divided(config, blocks, divisions)

    assert {a.name for a in alerts.values()} >= {"InverterTrip", "StringFailure", "Tally"}
    assert same_alerts.keys() == alerts.keys()
    for key, alert in alerts.items():
        assert same_alerts[key].lost_energy_wh == approx(alert.lost_energy_wh)
        assert replace(same_alerts[key], lost_energy_wh=alert.lost_energy_wh) == alert
    assert same_days == {key: approx(sums) for key, sums in days.items()}
    for name, total in (counters.yield_seconds | counters.lost_joules).items():
        assert (same_counters.yield_seconds | same_counters.lost_joules)[name] == approx(total)


def tripped(site, seconds, state=None, start=NOON):
    """An engine after that long with its one inverter at a standstill under 800 W/m²."""
    series = healthy([800] * seconds) | {
        name: np.zeros(seconds) for name in ("inv1/p_ac", "inv1/p_dc")
    }
    config = with_sites(lab(), {site: lab().sites["lab"]})
    engine = Engine(config, BUILT_IN, state=state)
    engine.process(samples_of(config, series, start))
    return engine


@pytest.fixture
def store(tmp_path):
    """It holds the parts of a cluster, one of which stopped 100 s before the other."""
    with Store(tmp_path) as store:
        store.commit(tripped("early", 60).checkpoint(), part=0)
        store.commit(tripped("late", 160).checkpoint(), part=1)
        yield store


def test_one_process_goes_on_from_parts_that_stopped_at_different_times(store):
    config = with_sites(lab(), dict.fromkeys(["late", "early"], lab().sites["lab"]))
    engine = Engine(config, BUILT_IN, state=store.load())
    assert engine.cursor == NOON + 160
    silence = np.full((1, len(list_sources(config))), np.nan)
    engine.process(Samples(engine.cursor, silence, ~np.isnan(silence)))

    # The early site's last reading is too old to stand for this second.
    assert engine.checkpoint().counters.yield_seconds["yr"] == approx([161 * 0.8, 60 * 0.8])
    assert {a.id for a in engine.snapshot().open_alerts} == {a.id for a in store.alerts()}
    assert len(store.alerts()) == 2
    store.commit(engine.checkpoint())
    assert store.parts() == {}
    assert store.load().facts["cursor"] == NOON + 161


def test_the_alerts_of_a_removed_site_are_closed_once(store):
    store.divide(split(store.load(), {"other": 0, "late": 1}, 2))
    for number, site in enumerate(["other", "late"]):
        store.commit(tripped(site, 1, store.part(number), NOON + 160).checkpoint(), part=number)
    assert {a.labels["site"]: a.resolved for a in store.alerts()} == {
        "early": NOON + 160,
        "late": None,
    }
