"""Random plants that are healthy, but hard to watch without false alarms."""

import numpy as np

from pvwatch.simulate.modules import MODULES
from pvwatch.simulate.plant import Curtailment, Inverter, Sensor, Shade, Site

SLOW_INTERVAL = 10  # s, a common polling period of Modbus gateways


def random_plant(rng: np.random.Generator, inverters: int = 1, name: str = "lab") -> Site:
    """A site at a middle latitude, near enough to Greenwich that UTC days begin at night."""
    south = rng.random() < 0.15
    return Site(
        name=name,
        latitude=round(rng.uniform(30, 56), 2) * (-1 if south else 1),
        longitude=round(rng.uniform(-10, 25), 2),
        tilt=round(rng.uniform(10, 45)),
        azimuth=round((0 if south else 180) + rng.uniform(-45, 45)) % 360,
        sensor=Sensor(
            gain=rng.uniform(0.95, 1.05),
            reflects=rng.random() < 0.4,
            temp_offset=rng.uniform(-2, 2),
            interval=SLOW_INTERVAL if rng.random() < 0.1 else 1,
        ),
        inverters=tuple(random_inverter(rng, f"inv{n + 1}") for n in range(inverters)),
    )


def random_inverter(rng: np.random.Generator, name: str = "inv1") -> Inverter:
    """Two to four strings of ten modules. `dataclasses.replace` pins any trait afterwards."""
    spread = rng.random(rng.integers(2, 5))
    gains = 1 + 0.05 * (spread - spread.mean()) / np.ptp(spread)  # best and worst are 5 % apart
    shade = Shade(rng.uniform(10, 25), stagger=rng.uniform(0, 6), depth=rng.uniform(0.5, 1))
    begins = rng.uniform(10, 13)
    curtailment = Curtailment(begins, begins + rng.uniform(0.5, 3), rng.uniform(0.3, 0.7), 0.5)
    return Inverter(
        name=name,
        module=MODULES[rng.integers(len(MODULES))],
        string_gains=tuple(gains.tolist()),
        dc_ac_ratio=rng.uniform(0.95, 1.45),
        shortfall=rng.uniform(0, 0.1),
        heating=rng.uniform(0.85, 1.15),
        cloud_lag=rng.uniform(-15, 15),
        shade=shade if rng.random() < 0.3 else None,
        curtailment=curtailment if rng.random() < 0.2 else None,
        settling=rng.uniform(1.5, 4),
        dither=rng.uniform(0.002, 0.008),
        sweep=rng.uniform(3, 6) if rng.random() < 0.5 else 0.0,
        start_irradiance=rng.uniform(20, 40),
        late_start=rng.uniform(300, 1200) if rng.random() < 0.3 else 0.0,
        losses=(rng.uniform(0.003, 0.01), rng.uniform(0.008, 0.025), rng.uniform(0.008, 0.025)),
        standby=rng.uniform(0, 10),
        dc_gain=rng.uniform(0.99, 1.01),
        interval=SLOW_INTERVAL if rng.random() < 0.2 else 1,
    )
