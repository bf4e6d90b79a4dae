"""The demo plant, and what happens to it live. To add a story, add a line to STORIES."""

from dataclasses import dataclass
from datetime import UTC, datetime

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


STORIES = {
    "trip": Story((Fault("trip", "inv1", 12, 27),)),
    "healthy": Story(),
}


def play(name: str, seed: int) -> list[dict[str, float]]:
    """The readings of each second of a story, by column."""
    require("story", name, STORIES)
    story = STORIES[name]
    days = story.duration / DAY
    run = simulate(
        DEMO, start=NOON, days=days, weather=story.weather, faults=story.faults, seed=seed
    )
    columns = list(run.readings.columns)
    return [dict(zip(columns, row, strict=True)) for row in run.readings.to_numpy().tolist()]
