"""Real clouds: two pyranometers of the HOPE-Melpitz campaign stand in for sensor and array."""

from pathlib import Path

import numpy as np
import pandas as pd

from pvwatch.simulate import Measured

NEAR = (40, 58, 23, 42, 43, 100)  # all within 112 m of the first
HOURS = 6


def sky(data: Path, rng: np.random.Generator) -> tuple[Measured, str]:
    """The recorded hour, forwards and backwards in turn."""
    table = pd.read_csv(data / "hope-melpitz/ghi_1s.csv.gz")
    pair = rng.permutation([NEAR[0], rng.choice(NEAR[1:])])
    hours = (table[f"ghi_{sensor}"].to_numpy()[:3600] for sensor in pair)
    sensor, array = (np.tile(np.concatenate([hour, hour[::-1]]), HOURS // 2) for hour in hours)
    return Measured(sensor, array), f"Melpitz {pair[0]} and {pair[1]}"
