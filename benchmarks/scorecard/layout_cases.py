"""Draws cases of plants beyond one fixed plane: healthy months, and faults after some days."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from benchmarks.scorecard.cases import DAY, LEAST_COST, LEAST_LIGHT, WEATHERS, Case
from pvwatch.simulate import (
    ALL_ROWS,
    Fault,
    Simulation,
    Site,
    east_west_roof,
    hybrid_house,
    sensorless_site,
    simulate,
    site_config,
    tracking_rows,
)

HOUR = 3600
STEP = 60  # s; the physics is worked out no finer, to leave the time for more cases
MONTH, LEARNING = 30, 5  # days of a healthy case, and days before a fault
SUNNY = 1 / 3  # share of P0 that a sound row gives in sun, and hardly ever under a closed cover


@dataclass(frozen=True)
class Layout:
    title: str
    draw: Callable[..., Site]
    has_rows: bool = False
    mount_angle: bool = False


LAYOUTS = {
    "east_west": Layout("east-west roof on GHI", east_west_roof),
    "row_angle": Layout("tracking bifacial row, with its angle", tracking_rows, True, True),
    "row_power": Layout("tracking bifacial row, power and GHI", tracking_rows, True),
    "row_sensor": Layout(
        "tracking bifacial row, sensor turns with it",
        partial(tracking_rows, sensor_turns=True),
        True,
    ),
    "hybrid": Layout("hybrid with zero export", hybrid_house),
    "no_sensor": Layout("four orientations, no sensor", sensorless_site),
}
ALERTS = {"trip": "InverterTrip", "open_string": "StringFailure", "row_stuck": "MountFault"}
DURATIONS = {"trip": (600, 3 * HOUR), "open_string": (600, 4 * HOUR)}  # s


def batch(layout: str, kind: str, seed: int, size: int) -> list[Case]:
    """Cases that share their dates. `kind` is one of ALERTS, or "healthy"."""
    rng = np.random.default_rng([seed, *f"{layout} {kind}".encode()])
    start = datetime(2026, 1, 1) + timedelta(days=int(rng.integers(365)))
    cases: list[Case] = []
    while len(cases) < size:
        site = LAYOUTS[layout].draw(rng, name=f"s{len(cases)}")
        run = partial(
            simulate, site, start=start, step=STEP, tick=STEP, seed=int(rng.integers(2**31))
        )
        if kind == "healthy":
            weather, simulation = ["seasonal"], _month(rng, site, run)
        else:
            weather = [str(rng.choice(WEATHERS)) for _ in range(LEARNING + 2)]
            strike = _stuck_row if kind == "row_stuck" else partial(_electrical, kind)
            simulation = strike(rng, site, partial(run, weather=weather))
        if simulation:
            measured = "powers"
            if kind != "row_stuck":
                measured = str(rng.choice(["powers", "voltage", "strings"]))
            config = site_config(site, measured, mount_angle=LAYOUTS[layout].mount_angle)
            cases.append(Case(config, simulation, "/".join(weather[-2:]), measured))
    return cases


def sun_seconds(run: Simulation, until: float) -> float:
    """For how long, up to this Unix time, the sun shone and the fault cost at least LEAST_COST.

    A row that stops at the end of its travel is right for hours, and nothing can find it then.
    """
    (truth,) = run.truth
    (p0,) = (i.p0 for i in run.site.inverters if i.name == truth.inverter)
    healthy, actual = run.p_ac_healthy[truth.inverter], run.p_ac[truth.inverter]
    costly = (healthy >= SUNNY * p0) & (actual <= (1 - LEAST_COST) * healthy)
    rows = int((until - run.readings.index[0].timestamp()) // run.step)
    return float(costly.iloc[:rows].sum() * run.step)


def _month(rng: np.random.Generator, site: Site, run: Callable[..., Simulation]) -> Simulation:
    """Rows go into stow once, which is no reason for a warning."""
    begins = rng.integers(LEARNING, MONTH) * DAY + rng.uniform(6, 15) * HOUR
    stow = Fault("rows_stowed", ALL_ROWS, begins, begins + rng.uniform(1, 6) * HOUR)
    return run(days=MONTH, weather="seasonal", faults=[stow] if site.rows else [])


def _stuck_row(
    rng: np.random.Generator, site: Site, run: Callable[..., Simulation]
) -> Simulation | None:
    """The row that carries the sensor stops at any hour, and stays until the end."""
    fault = Fault("row_stuck", "inv1", (LEARNING + rng.random()) * DAY)
    simulation = run(days=LEARNING + 2, faults=[fault])
    (truth,) = simulation.truth
    return simulation if sun_seconds(simulation, truth.end.timestamp()) >= HOUR else None


def _electrical(
    kind: str, rng: np.random.Generator, site: Site, run: Callable[..., Simulation]
) -> Simulation | None:
    inverter = site.inverters[rng.integers(len(site.inverters))]
    # A coarse run under the same clouds is enough to find a time with light.
    preview = run(days=LEARNING + 1, step=900, tick=900)
    lit = preview.poa_global[inverter.name].to_numpy() > LEAST_LIGHT
    quarters = np.flatnonzero(lit & (np.arange(lit.size) * preview.step >= LEARNING * DAY))
    if not quarters.size:
        return None
    start = (rng.choice(quarters) + rng.random()) * preview.step
    end = start + np.exp(rng.uniform(*np.log(DURATIONS[kind])))
    unit = inverter.name + (f"/{rng.choice(inverter.strings)}" if kind == "open_string" else "")
    simulation = run(days=LEARNING + 1, faults=[Fault(kind, unit, float(start), float(end))])
    (truth,) = simulation.truth
    return (
        simulation if truth.lost_share >= LEAST_COST and truth.poa_global >= LEAST_LIGHT else None
    )
