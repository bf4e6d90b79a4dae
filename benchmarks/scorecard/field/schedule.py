"""Chooses where faults are injected, from the readings alone and never from pvwatch's alerts."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from benchmarks.scorecard.field.events import OUTAGE_LIGHT
from benchmarks.scorecard.field.faults import DURATION, KINDS, START_LIGHT, Fault, light_of
from benchmarks.scorecard.field.recordings import Recording

DAY = pd.Timedelta(days=1)
FAULTS = 150  # At this number a rate near 90 % is uncertain by 5 points.
LEARNING = 31 * DAY  # after the cold start, so that first days are not what is scored
REST = 14 * DAY  # between two faults of an inverter, so that each meets a settled normal
WATCH = DAY  # after a repair; alerts in this time still belong to the fault

DAYLIGHT = 100  # W/m². Below this the inverters' own consumption distorts their yield.
MOST_MISSING = 0.05  # of a day's daylight. Loggers drop a few rows on any day.
USUAL = "120D"  # long enough that a real loss of weeks does not become the usual level
YIELD_TOLERANCE = 0.08  # less than the smallest injected loss, and more than the seasons' drift
LOW_VOLTAGE = 0.89  # of the usual. Madrid's labelled MPPT errors run 11 % low or more.
LOW_VOLTAGE_TIME = pd.Timedelta(hours=1)  # Those errors last for hours; a shadow's edge does not.


def healthy_days(recording: Recording) -> pd.DataFrame:
    """By day and inverter: readings complete, no stop, the usual yield and the usual voltage."""
    rows = recording.rows
    step = recording.step
    ratios, sound = {}, {}
    for name in recording.site.inverters:
        light, power, voltage = (
            light_of(recording, name),
            rows[f"{name}.p_ac"],
            rows[f"{name}.v_dc"],
        )
        is_day, is_bright = light > DAYLIGHT, light > OUTAGE_LIGHT
        usual_voltage = voltage.where(is_bright).rolling("15D", center=True).median()
        daily = (
            pd.DataFrame(
                {
                    "energy": power.where(is_day),
                    "light": light.where(is_day & power.notna()),
                    "daylight": is_day,
                    "missing": (is_day & power.isna()) | (light.isna() & (power > 0)),
                    "stopped": is_bright & (power <= 0),
                    "low": is_bright & (voltage < LOW_VOLTAGE * usual_voltage),
                }
            )
            .resample("D")
            .sum()
        )
        ratios[name] = daily["energy"] / daily["light"] / recording.site.inverters[name].p0
        sound[name] = (
            (daily["missing"] <= MOST_MISSING * daily["daylight"])
            & (daily["stopped"] == 0)
            & (daily["low"] * step < LOW_VOLTAGE_TIME)
        )
    # The plant's median takes out the day's temperature, which is not measured in every month.
    ratio = pd.DataFrame(ratios)
    relative = ratio.div(ratio.median(axis="columns"), axis="index")
    is_usual = (relative / relative.rolling(USUAL).median() - 1).abs() < YIELD_TOLERANCE
    return is_usual & pd.DataFrame(sound)


def _slots(recording: Recording, rng: np.random.Generator) -> Iterator[tuple[str, pd.Timestamp]]:
    """As many inverters and starts as fit, with one fault at a time among a sensor's inverters."""
    healthy, rows = healthy_days(recording), recording.rows
    # Turns go by whole days, since waiting for the hour would push the starts towards evening.
    free: dict[str, pd.Timestamp] = defaultdict(lambda: rows.index[0] + LEARNING)
    for day in healthy.index[healthy.index + DURATION + WATCH <= healthy.index[-1]]:
        stays_healthy = healthy.loc[day : day + DURATION + WATCH].all()
        for name in map(str, rng.permutation(healthy.columns[stays_healthy])):
            sensor = recording.site.inverters[name].sensor
            if day < max(free[name], free[sensor]):
                continue
            light = light_of(recording, name).loc[day : day + DAY]
            is_working = rows[f"{name}.p_ac"].loc[day : day + DAY] > 0
            if len(starts := light.index[(light > START_LIGHT) & is_working]):
                repaired = day + DAY + DURATION  # at the latest
                free[name], free[sensor] = repaired + REST, repaired + WATCH
                yield name, starts[rng.integers(len(starts))]


def schedule(recording: Recording, seed: int) -> list[Fault]:
    """The kinds get equal shares, in random order."""
    rng = np.random.default_rng(seed)
    slots = list(_slots(recording, rng))
    chosen = zip(rng.permutation(len(slots))[:FAULTS], cycle(KINDS))
    faults = [Fault(kind, *slots[at], seed=int(rng.integers(2**32))) for at, kind in chosen]
    return sorted(faults, key=lambda fault: fault.start)
