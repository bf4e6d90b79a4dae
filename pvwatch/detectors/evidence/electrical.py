"""The state of the DC side and of the grid around a trip."""

from typing import Any

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.timing import MINUTE, Bools, Floats

GRID_VOLTAGES = {50: (230.0, 400.0, 800.0), 60: (120.0, 208.0, 240.0, 277.0, 480.0, 600.0, 800.0)}
VOLTAGE_RANGE, FREQUENCY_RANGE = 0.1, 0.01  # of nominal, as in EN 50160


def electrical(frame: Frame, running: Bools) -> dict[str, Any]:
    """The DC voltage at work, and the grid at its worst in the last minute."""
    unknown = np.full(frame.shape, np.nan)
    by_sheet = (
        frame.at("tracker").module_v_mp
        * frame.at("tracker").modules_per_string
        * frame.normal.vmp_shape
    )
    working = (
        frame.last(frame.mean(np.where(running, frame.v_dc, np.nan), "5m"), running)
        if frame.has("v_dc").any()
        else unknown
    )
    found: dict[str, Any] = {
        "working_voltage": np.where(
            np.isnan(working), frame.gather("tracker", by_sheet, "max"), working
        ),
        "worst_voltage": unknown,
        "worst_frequency": unknown,
    }
    if not (frame.has("v_ac") | frame.has("f_ac")).any():
        return found
    frequency = frame.last("f_ac", frame.f_ac > 40)
    usual = frame.last(frame.mean(np.where(running, frame.v_ac, np.nan), "1h"))
    nominal = {hertz: _nearest(usual, volts) for hertz, volts in GRID_VOLTAGES.items()}
    sixty = (frequency > 55) | (np.isnan(frequency) & (np.abs(usual / nominal[50] - 1) > 0.12))
    for name, channel, centre, reach in (
        ("voltage", "v_ac", np.where(sixty, nominal[60], nominal[50]), VOLTAGE_RANGE),
        ("frequency", "f_ac", np.where(sixty, 60.0, 50.0), FREQUENCY_RANGE),
    ):
        window = MINUTE + frame.step
        low, high = frame.min(channel, window), frame.max(channel, window)
        worst = np.where(centre - low > high - centre, low, high)
        found |= {
            f"worst_{name}": worst + 0 * centre,
            f"bad_{name}": np.abs(worst / centre - 1) > reach,
        }
    return found


def _nearest(values: Floats, choices: tuple[float, ...]) -> Floats:
    distance = np.abs(np.log(np.nan_to_num(values, nan=1.0)[..., None] / np.array(choices)))
    return np.asarray(np.array(choices)[distance.argmin(axis=-1)] + 0 * values)
