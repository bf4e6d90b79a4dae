"""The demo plant, and what happens to it live. To add a story, add a line to STORIES."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cache

from pvwatch.simulate.choices import require
from pvwatch.simulate.faults import Fault
from pvwatch.simulate.plant import Inverter, Site
from pvwatch.simulate.run import simulate
from pvwatch.simulate.signals import DAY

DEMO = Site(
    name="demo",
    inverters=(
        Inverter("inv1", string_gains=(0.99, 1.01), dc_ac_ratio=1.02, shortfall=0.02, cloud_lag=2),
        Inverter(
            "inv2", string_gains=(1.0, 0.98, 1.02), dc_ac_ratio=1.02, shortfall=0.03, cloud_lag=-4
        ),
    ),
)
NOON = datetime(
    2026, 6, 1, 11, 25, tzinfo=UTC
)  # at DEMO; the light is level, so a repeat is smooth


@dataclass(frozen=True)
class Story:
    faults: tuple[Fault, ...] = ()
    duration: int = 180  # s, after which it repeats
    weather: str = "clear"
    start: datetime = NOON
    prelude: int = 0  # s of health before it, for a watcher that needs to know the plant


STORIES = {
    "trip": Story((Fault("trip", "inv1", 12, 27),)),
    # As in Häberlin's Interlaken plant, a tracking problem and then a trip. Later a string fails.
    "interlaken": Story(
        (
            Fault("stuck_high", "inv2", 3, 33),
            Fault("trip", "inv2", 33, 43),
            Fault("open_string", "inv2/s2", 60, 100),
        ),
        duration=360,
        # Past the day's peak, where level power cannot be mistaken for a limit.
        start=NOON + timedelta(minutes=90),
        prelude=3600,
    ),
    "healthy": Story(),
}


def play(name: str, seed: int) -> list[dict[str, float]]:
    """The readings of each second of a story, by column."""
    return _readings(name, seed)[STORIES[name].prelude :]


def prelude(name: str, seed: int) -> list[dict[str, float]]:
    """The readings of the healthy seconds that lead up to a story."""
    return _readings(name, seed)[: STORIES[name].prelude]


@cache
def _readings(name: str, seed: int) -> list[dict[str, float]]:
    require("story", name, STORIES)
    story = STORIES[name]
    lead = story.prelude
    run = simulate(
        DEMO,
        start=story.start - timedelta(seconds=lead),
        days=(lead + story.duration) / DAY,
        weather=story.weather,
        faults=[replace(f, start=f.start + lead, end=f.end + lead) for f in story.faults],
        seed=seed,
    )
    columns = list(run.readings.columns)
    return [dict(zip(columns, row, strict=True)) for row in run.readings.to_numpy().tolist()]
