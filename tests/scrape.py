"""What a scrape gives after some readings, without a daemon."""

import numpy as np

from pvwatch.config.tree import address, list_sources
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid, Samples
from pvwatch.export.metrics import render
from pvwatch.export.status import Layout, Status, StoreHealth
from pvwatch.ingest.live.health import InputHealth
from tests.live.plant import NOON


def scrape(config, steps, rules=(), step=1):
    """Each step has readings by "unit/channel". A channel that it leaves out is silent."""
    sources = list_sources(config)
    engine = Engine(config, rules, Grid(step), intervals=np.full(len(sources), float(step)))
    names = [f"{address(s.labels).partition('/')[2]}/{s.channel}" for s in sources]
    values = np.array([[row.get(name, np.nan) for name in names] for row in steps], float)
    assert engine.process(Samples(NOON // step, values, ~np.isnan(values))).errors == []
    never = np.zeros(len(sources))
    state = Layout.of(engine, sources), engine.snapshot(), engine.checkpoint().counters
    health = InputHealth({}, {}, {}, never, never, 0, 0), StoreHealth(None, 0, False)
    return render(Status(*state, *health, {}, {}, 0)).decode()
