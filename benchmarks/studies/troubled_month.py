"""A simulated month in which each inverter has one trouble, with the truth about it."""

import numpy as np
import pandas as pd
import yaml

from pvwatch.simulate import Curtailment, Fault, Inverter, Site, simulate, site_config
from pvwatch.simulate.modules import Module

DAY, HOUR, STEP = 86400, 3600, 600
# From and until, in seconds of the month.
TRIP = 9 * DAY + 9 * HOUR + 1200, 11 * DAY + 13 * HOUR
OUTAGE = 13 * DAY + 10 * HOUR + 1800, 16 * DAY + 14 * HOUR + 600
UNHEARD = 19 * DAY + 11 * HOUR + 600, 21 * DAY + 9 * HOUR + 2400
WORK = 23 * DAY + 8 * HOUR, 23 * DAY + 15 * HOUR
NAMES = ("sound", "tripped", "silent", "unheard", "serviced", "curtailed", "soiled")
BUDGET, TARIFF = 5500, 0.12


def simulated(curtailed=True):
    limit = Curtailment(limit=0.5, chance=0.3) if curtailed else None
    inverters = [Inverter(n, curtailment=limit if n == "curtailed" else None) for n in NAMES]
    faults = [
        Fault("trip", "tripped", *TRIP),
        Fault("trip", "silent", *OUTAGE),
        Fault("trip", "serviced", *WORK),
        # Dust settles at 0.2 % a day, slowly enough to be learned as normal.
        *(
            Fault("uniform_loss", "soiled", n * DAY, (n + 3) * DAY, 0.002 * n)
            for n in range(3, 30, 3)
        ),
    ]
    site = Site(inverters=tuple(inverters))
    return simulate(site, days=30, step=STEP, tick=300, faults=faults * curtailed, seed=1)


def during(span):
    seconds = np.arange(0, 30 * DAY, STEP)
    return (seconds >= span[0]) & (seconds < span[1])


def readings_of(run):
    table = run.readings.copy()
    for name in NAMES:
        # A reading of the counter is taken at the end of its step.
        table[f"{name}.energy_ac"] = (2e6 + run.p_ac[name].clip(lower=0).cumsum() / 6).round()
    table["serviced.status"] = np.where(during(WORK), "maintenance", "producing")
    for name, span in (("silent", OUTAGE), ("unheard", UNHEARD)):
        table.loc[during(span), table.columns.str.startswith(f"{name}.")] = np.nan
    return table


def write(folder, run):
    """Writes config.yaml and the readings. Returns the arguments that replay them into a store."""
    config = site_config(run.site, "powers")
    site = config["sites"]["lab"]
    site |= {"budget": [BUDGET] * 12, "tariff": TARIFF, "currency": "CHF"}
    for name, inverter in site["inverters"].items():
        inverter["channels"]["energy_ac"] = {"column": f"{name}.energy_ac"}
    site["inverters"]["serviced"]["channels"]["status"] = {"column": "serviced.status"}
    readings_of(run).to_csv(folder / "month.csv")
    (path := folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return "replay", folder / "month.csv", "-c", path, "--state-dir", folder / "state"


def truth_of(run):
    """By inverter, from the simulator's own powers and light."""
    possible = simulated(curtailed=False).p_ac.clip(lower=0) * STEP / HOUR
    made = run.p_ac.clip(lower=0) * STEP / HOUR
    stops = {"tripped": TRIP, "silent": OUTAGE, "serviced": WORK}
    gaps = {"silent": OUTAGE, "unheard": UNHEARD}
    truth = {}
    for inverter in run.site.inverters:
        name = inverter.name
        light, energy, could = run.poa_global[name], made[name].sum(), possible[name].sum()
        heard, sunny = ~during(gaps.get(name, (0, 0))), light > 100
        up = 1 - (sunny & during(stops.get(name, (0, 0)))).sum() / sunny.sum()
        by_energy = 1.0 if name == "soiled" else energy / could
        excused = name in ("serviced", "curtailed")
        yf, yr = made[name][heard].sum() / inverter.p0, light[heard].sum() * STEP / HOUR / 1000
        gamma = Module(inverter.module).datasheet["gamma_pdc"]
        warm = light * (1 + gamma * (run.readings["roof.temp_module"] - 25))
        truth[name] = {
            "energy_ac_wh": made[name][heard].sum(),
            "energy_wh": energy,
            "irradiation_wh_m2": 1000 * yr,
            "Yf": yf,
            "PR": yf / yr,
            "PR_25C": yf / (warm[heard].sum() * STEP / HOUR / 1000),
            "expected_wh": could,
            "performance_index": energy / could,
            "availability_time": up,
            "availability_time_adjusted": 1.0 if excused else up,
            "availability_energy": by_energy,
            "availability_energy_adjusted": 1.0 if excused else by_energy,
            "lost": could - energy,
        }
    return pd.DataFrame(truth)
