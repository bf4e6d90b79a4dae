"""Stores for the studies: replayed from a table, or written outright where that takes too long."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from pvwatch.config.load import load_config
from pvwatch.engine.results import Alert, Hours, Place
from pvwatch.engine.yields import runs
from pvwatch.store import Store
from tests.commands import pvwatch, write_config

PLACE = {"latitude": 47.0, "longitude": 0.0}
SOUTH = {"tilt": 30, "azimuth": 180}


def columns(*names, prefix=""):
    return {"channels": {name: {"column": prefix + name} for name in names}}


def site(inverters, place=PLACE, plane=SOUTH, sensors=None, **top):
    sensors = sensors or {"roof": plane | columns("poa_global", "temp_module")}
    return {"sites": {"lab": place | {"sensors": sensors, "inverters": inverters}}, **top}


def sunshine(start, days, step="1h", seed=0):
    """A sky of changing haze over PLACE, on the plane SOUTH; `promised` is yT for γ −0.0044."""
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step, tz="UTC")
    times, rng = times[:-1].rename("time"), np.random.default_rng(seed)
    sun = pvlib.solarposition.ephemeris(times + pd.Timedelta(step) / 2, *PLACE.values())
    facing = pvlib.irradiance.aoi_projection(*SOUTH.values(), sun.zenith, sun.azimuth).clip(0)
    haze = rng.uniform(0.5, 1.0, days + 1)[(times - times[0]).days]
    light = (1050 * haze * facing * (sun.elevation / 10).clip(0, 1)).to_numpy()
    heat = 12 - 10 * np.cos(times.day_of_year.to_numpy() / 58) + 0.03 * light
    promised = light / 1000 * (1 - 0.0044 * (heat - 25))
    return pd.DataFrame({"poa_global": light, "temp_module": heat, "promised": promised}, times)


def alert(name, since, hours, inverter="inv1", severity="warning", **labels):
    start = int(pd.Timestamp(since, tz="UTC").timestamp())
    labels = {"site": "lab", **({"inverter": inverter} if inverter else {}), **labels}
    return Alert(name, severity, labels, start, start, hours and start + 3600 * hours, None, "")


@dataclass
class Lab:
    config: Path

    def run(self, *arguments):
        return pvwatch("report", *arguments, "-c", self.config)

    def json(self, *arguments):
        return self.run(*arguments, "--json").json


def replayed(folder, config, table):
    table.round(3).to_csv(folder / "data.csv")
    path = write_config(folder, config)
    ran = pvwatch("replay", folder / "data.csv", "-c", path, "--state-dir", folder / "state")
    assert ran.status == 0, ran.err
    return Lab(path)


def written(folder, config, hours, alerts=(), p0=None):
    """`hours` has a table of hourly means for each address; `p0` is the rating in force then."""
    path = write_config(folder, config)
    places = {name: Place.of(site) for name, site in load_config(path).sites.items()}
    with Store(folder / "state") as store, store.writing() as timelines:
        for address, table in hours.items():
            site_name, name = address.split("/")
            rating = p0 or config["sites"][site_name]["inverters"][name]["p0"]
            timelines.fill(_hours(address, table, rating, places), [])
        store.put_alerts(alerts)
    return Lab(path)


def _hours(address, table, p0, places):
    sums = _sums(table.reindex(columns=["poa_global", "p_ac", "p_dc"]), p0)
    both = table.assign(faulty=0.0).join(sums.add_prefix("sum/"))
    starts, values = both.index.as_unit("s").asi8, both.to_numpy(float)[:, None]
    sun = pvlib.solarposition.ephemeris(table.index + pd.Timedelta("30min"), *PLACE.values())
    flags = (runs.RANK | runs.COUNTED) * sums.covered.notna().to_numpy()
    flags += runs.DAYLIGHT * (sun.elevation > -5).to_numpy()  # in any part of the hour
    return Hours(
        *(3600, 3600, tuple(both), [address], starts, np.full((len(both), 1), 3600.0), values),
        known_for=3600.0 * ~np.isnan(values),
        p0=np.array([p0]),
        runs=runs.table(runs.RUN, 0 * starts, starts, starts, starts + 3600, flags),
        bridges=np.empty(0, runs.BRIDGE),
        places=places,
        since=0,
    )


def _sums(table, p0):
    light, output = table.poa_global.clip(0) / 1000, table.p_ac.clip(0)
    blank = 0 * light + 0 * output.fillna(table.p_dc)
    sums = {"yr": light + blank, "yf": output / p0 + blank, "fed": output}
    sums |= {"covered": 1 + blank, "sunny": (light > 0.1) + blank}
    return 3600 * pd.DataFrame(sums | {"running": sums["sunny"] * (output > 0)})
