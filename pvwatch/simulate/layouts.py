"""Random plants beyond one fixed plane. Their hidden traits are those of `random_plant`."""

from dataclasses import replace

import numpy as np

from pvwatch.simulate.draws import random_plant
from pvwatch.simulate.plant import Hybrid, Input, Inverter, Mount, Plane, Sensor, Site


def east_west_roof(rng: np.random.Generator, name: str = "lab") -> Site:
    """One inverter with an input on each side of a ridge, and a horizontal sensor."""
    site = random_plant(rng, name=name)
    tilt, turn = round(rng.uniform(10, 40)), round(rng.uniform(-20, 20))
    (inverter,) = site.inverters
    count = len(inverter.strings)
    east = Input("east", Plane(tilt, 90 + turn), count // 2)
    west = Input("west", Plane(tilt, 270 + turn), count - east.strings)
    return replace(
        site,
        inverters=(replace(inverter, inputs=(east, west)),),
        sensor=replace(site.sensor or Sensor(), channels=("ghi", "temp_air")),
    )


def tracking_rows(
    rng: np.random.Generator, rows: int = 2, name: str = "lab", *, sensor_turns: bool = False
) -> Site:
    """Bifacial rows that backtrack, an inverter each.

    The rear sensor turns with the first row. The other is horizontal, or turns with it too.
    """
    site = random_plant(rng, rows, name)
    mount = Mount(
        max_angle=float(rng.choice([45, 55, 60])),
        gcr=round(rng.uniform(0.28, 0.45), 2),
        night_angle=float(rng.choice([0, -30])),
        stow_angle=float(rng.choice([0, -30, 30])),
    )
    bifaciality = round(rng.uniform(0.65, 0.9), 2)

    def on_a_row(inverter: Inverter) -> Inverter:
        own = replace(mount, misalignment=rng.uniform(-1, 1))
        return replace(inverter, mount=own, bifaciality=bifaciality)

    front = ("poa_global", "temp_module") if sensor_turns else ("ghi", "temp_air")
    sensor = replace(
        site.sensor or Sensor(),
        channels=("poa_rear", *front),
        row=site.inverters[0].name,
        rear_gain=rng.uniform(0.9, 1.1),
    )
    inverters = tuple(map(on_a_row, site.inverters))
    return replace(
        site, inverters=inverters, sensor=sensor, albedo=round(rng.uniform(0.15, 0.3), 2)
    )


def hybrid_house(rng: np.random.Generator, name: str = "lab") -> Site:
    """One hybrid that exports nothing and reports no limit, with a sensor in its plane."""
    site = random_plant(rng, name=name)
    hybrid = Hybrid(
        capacity=rng.uniform(0.7, 2),
        power=rng.uniform(0.4, 0.8),
        load=rng.uniform(0.04, 0.12),
        battery_trips=rng.random() < 0.5,
    )
    return replace(site, inverters=(replace(site.inverters[0], hybrid=hybrid, curtailment=None),))


def sensorless_site(rng: np.random.Generator, name: str = "lab") -> Site:
    """Four inverters that face east, west, and to either side of the equator's direction."""
    site = random_plant(rng, 4, name)
    azimuths = (90, 160, 200, 270) if site.latitude > 0 else (90, 20, 340, 270)
    planes = [Plane(round(rng.uniform(10, 45)), a + round(rng.uniform(-15, 15))) for a in azimuths]
    inverters = (replace(i, plane=plane) for i, plane in zip(site.inverters, planes, strict=True))
    return replace(site, inverters=tuple(inverters), sensor=None)
