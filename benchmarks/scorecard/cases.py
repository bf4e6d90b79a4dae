"""Draws the simulated cases: hard healthy plants, and the same with one fault."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from pvwatch.simulate import Fault, Simulation, random_plant, simulate, site_config

DAY = 86400
LEAST_LIGHT, LEAST_COST = 200, 0.05  # W/m² at a fault's start, and its share, for it to count
WEATHERS = ("clear", "overcast", "broken", "mixed")
MPPT = ("stuck_high", "stuck_low", "hunting")


@dataclass(frozen=True)
class Row:
    """One row of the scorecard, with its targets."""

    fault: str
    measured_by: str
    measured: str
    kinds: tuple[str, ...]
    name: str
    seconds: tuple[float, float]  # the range of its duration
    found: float
    delay: float  # s


ROWS = {
    "trip": Row("trip", "AC power", "ac", ("trip",), "InverterTrip", (60, 10800), 0.99, 8),
    "string": Row(
        "open string",
        "string currents",
        "strings",
        ("open_string",),
        "StringFailure",
        (600, 14400),
        0.99,
        30,
    ),
    "string_power": Row(
        "open string, one of up to four",
        "powers alone",
        "powers",
        ("open_string",),
        "StringFailure",
        (600, 14400),
        0.95,
        180,
    ),
    "mppt": Row(
        "MPPT error of a minute or more",
        "with DC voltage",
        "voltage",
        MPPT,
        "MpptError",
        (60, 1800),
        0.95,
        30,
    ),
    "mppt_power": Row(
        "MPPT error of three minutes or more",
        "powers alone",
        "powers",
        MPPT,
        "MpptError",
        (180, 1800),
        0.9,
        90,
    ),
    "shorted": Row(
        "two of ten modules shorted",
        "with DC voltage",
        "voltage",
        ("shorted_modules",),
        "ModuleFault",
        (900, 14400),
        0.95,
        300,
    ),
    "drift": Row(
        "a lasting 3 % loss",
        "powers alone",
        "powers",
        ("uniform_loss",),
        "Underperformance",
        (0, 0),
        0.9,
        5 * DAY,
    ),
}
HEALTHY = ("healthy", "healthy_weeks", "healthy_melpitz")
DRIFT_DAYS = (14, 10)  # before and after the loss begins


@dataclass
class Case:
    config: dict[str, Any]
    run: Simulation
    weather: str
    about: str


def batch(kind: str, seed: int, size: int, sky: Callable[..., Any] | None = None) -> list[Case]:
    """Cases that share their dates and step, so that one engine can take them together."""
    rng = np.random.default_rng([seed, *kind.encode()])
    start = datetime(2026, 1, 1) + timedelta(days=int(rng.integers(365)))
    step, days = 1, 1 + seed % 2  # half of the faults come on a plant's very first day
    if kind == "healthy":
        days = 3
    elif kind in ("drift", "healthy_weeks"):
        step, days = 60, sum(DRIFT_DAYS)
    cases: list[Case] = []
    while len(cases) < size:
        if case := _draw(rng, kind, f"s{len(cases)}", start, step, days, sky):
            cases.append(case)
    return cases


def _draw(
    rng: np.random.Generator,
    kind: str,
    name: str,
    start: datetime,
    step: int,
    days: int,
    sky: Callable[..., Any] | None,
) -> Case | None:
    site = random_plant(rng, inverters=int(rng.choice([1, 1, 1, 2])), name=name)
    row = ROWS.get(kind)
    measured = row.measured if row else str(rng.choice(["ac", "powers", "voltage", "strings"]))
    told = {fact: bool(rng.random() < 0.6) for fact in ("module_data", "location", "pac_max")}
    weather: Any = "seasonal" if step > 1 else [str(rng.choice(WEATHERS)) for _ in range(days)]
    label = weather if step > 1 else weather[-1]
    how: dict[str, Any] = {
        "start": start,
        "days": days,
        "step": step,
        "seed": int(rng.integers(2**31)),
    }
    if sky:
        # The recording is of one late summer morning, and is repeated around noon.
        site = replace(site, latitude=51.5, longitude=0.0, azimuth=180)
        weather, label = sky(rng)
        how |= {"start": datetime(2026, 9, 8, 9), "days": None}
    run = simulate(site, weather=weather, **how)
    if row:
        if (fault := _fault(rng, row, run, days)) is None:
            return None
        run = simulate(site, weather=weather, faults=[fault], **how)
        (truth,) = run.truth
        if kind != "drift" and (truth.lost_share < LEAST_COST or truth.poa_global < LEAST_LIGHT):
            return None
    given = " ".join(fact for fact in told if told[fact])
    return Case(site_config(site, measured, **told), run, label, f"{measured} {given}")


def _fault(rng: np.random.Generator, row: Row, healthy: Simulation, days: int) -> Fault | None:
    kind = str(rng.choice(row.kinds))
    if kind == "uniform_loss":
        return Fault(kind, "inv1", (DRIFT_DAYS[0] + rng.random()) * DAY, size=0.03)
    light = healthy.readings["roof.poa_global"].to_numpy()
    running = healthy.p_ac["inv1"].to_numpy() > 0
    starts = np.flatnonzero(
        (light > LEAST_LIGHT) & running & (np.arange(len(light)) >= (days - 1) * DAY)
    )
    if not len(starts):
        return None
    start = float(rng.choice(starts))
    end = start + float(np.exp(rng.uniform(*np.log(row.seconds))))
    unit, size = "inv1", None
    if kind in ("open_string", "shorted_modules"):
        unit = f"inv1/{rng.choice(healthy.site.inverters[0].strings)}"
    elif kind in MPPT:
        size = rng.uniform(0.05, 0.5) * (1.6 if kind == "hunting" else 1)
    elif rng.random() < 0.3:
        size = rng.uniform(0.97, 1)  # a trip that leaves a remainder
    return Fault(kind, unit, start, end, size)
