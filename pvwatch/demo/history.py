"""The demo plant's past, so that every page has something to show."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from pvwatch.config.schema import Config
from pvwatch.config.tree import list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Floats, Grid, Samples
from pvwatch.simulate import Fault, simulate
from pvwatch.simulate.stories import DEMO, prelude
from pvwatch.store import Entry, Store
from pvwatch.store.logbook import orders

MINUTE, HOUR, DAY = 60, 3600, 86400
SEASON = datetime(2026, 6, 1, tzinfo=UTC)  # whatever the date, the light is that of a May
WEATHER = ("clear", "mixed", "overcast", "clear", "broken", "mixed", "clear")

# Days ago, length in days, step in s, and faults. Coarse steps keep the demo's start short.
SPANS = (
    (
        21,
        18,
        300,
        [
            Fault("open_string", "inv2/s3", 9 * DAY + 10 * HOUR, 10 * DAY + 13 * HOUR),
            Fault("trip", "inv1", 14 * DAY + 9 * HOUR, 14 * DAY + 11 * HOUR),  # as planned below
        ],
    ),
    (
        3,
        3,
        60,
        [  # Häberlin's Interlaken plant: a tracking problem at 13:35, and out from 13:42.
            Fault("stuck_high", "inv2", 815 * MINUTE, 820 * MINUTE),
            Fault("trip", "inv2", 822 * MINUTE, 2 * DAY + 10 * HOUR),
        ],
    ),
)


def fill(store: Store, config: Config, story: str, now: float) -> None:
    live = acquainted(config, prelude(story, seed=0), now)
    midnight = int(now - 2 * HOUR) // DAY * DAY  # before the hour that the live engine has seen
    _write_logbook(store, next(iter(config.sites)), midnight)
    for ago, days, step, faults in SPANS:
        weather = [WEATHER[day % len(WEATHER)] for day in range(days)]
        start = SEASON - timedelta(ago)
        run = simulate(DEMO, start=start, days=days, step=step, weather=weather, faults=faults)
        values = run.readings[_columns(config)].to_numpy()
        engine = _watched(config, Grid(step), midnight - ago * DAY, values, store.logbook())
        store.commit(engine.checkpoint())
    store.commit(live.checkpoint())


def acquainted(config: Config, rows: list[dict[str, float]], until: float) -> Engine:
    """An engine that has seen these seconds, since naming an MPPT error needs a healthy past."""
    columns = _columns(config)
    values = np.array([[row[column] for column in columns] for row in rows])
    return _watched(config, Grid(), until - len(rows), values)


def _write_logbook(store: Store, site: str, midnight: int) -> None:
    mended, work = midnight - 11 * DAY + 13 * HOUR, midnight - 7 * DAY + 9 * HOUR
    found, reason = "Replaced a burnt connector", "Yearly insulation test"
    store.add_entry(Entry("note", f"{site}/inv2/s3", None, mended, None, found, "anna", mended))
    store.add_entry(
        Entry("maintenance", f"{site}/inv1", None, work, work + 2 * HOUR, reason, "ben", work - DAY)
    )


def _columns(config: Config) -> list[str]:
    return [source.spec.column or "" for source in list_sources(config)]


def _watched(
    config: Config, grid: Grid, start: float, values: Floats, logbook: Sequence[Entry] = ()
) -> Engine:
    engine = Engine(config, BUILT_IN, grid)
    engine.heed(*orders(logbook))
    engine.process(Samples(grid.index(start), values, ~np.isnan(values)))
    return engine
