"""DataMissing: a channel is silent, or says "no value", in daylight."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict

# Inverters and their loggers sleep in the dark. The last wake at 150 W/m².
AWAKE_YR = 0.16
AWAKE_OUTPUT = 0.05  # of P0, where the light is not measured
AWAKE_ELEVATION = 15.0  # degrees, where nothing is measured: even a dull sky wakes an inverter
STILL_DAY = 3 * 3600.0  # s after bright light, where the site has no location
BRIGHT_YR = 0.3

# The slowest usual devices report every five minutes, and must be heard before they are missed.
SLOWEST_DEVICE = 360.0  # s

# A device that falls silent gets one alert, on the first of these channels that it has.
LEADS = ("poa_global", "p_ac", "p_dc", "i_dc", "v_dc", "temp_module")
# These say nothing while there is nothing to say.
OPTIONAL = ("online", "status", "p_limit", "thd_i")


def _summary(at: Mapping[str, Any]) -> str:
    what = "No data from this device" if at["whole_device"] else f"No {at['name']} value"
    if np.isinf(at["silence"]):
        return f"{what} since pvwatch started, in daylight"
    return f"{what} for {at['silence'] / 60:.0f} min, in daylight"


@rule("DataMissing", level="channel", hold=SLOWEST_DEVICE, clear_after="30s", summary=_summary)
def data_missing(frame: Frame) -> Verdict:
    present = ~np.isnan(frame.reading)
    silence = frame.since(present & frame.fresh)
    # A value that stands until it changes has no age limit; one that is gone is missed at once.
    missing = ~present & (silence > np.nan_to_num(frame.max_age, posinf=0.0))
    rate_unknown = np.isnan(frame.interval) & (silence < SLOWEST_DEVICE)
    expected = ~np.isin(frame.name, OPTIONAL)
    follower, whole_device = _behind_lead(frame, present, expected)
    judged = missing & _daylight(frame) & expected & ~rate_unknown & ~follower
    return verdict(missing, present | judged, silence=silence, whole_device=whole_device)


def _behind_lead(frame: Frame, present: Any, expected: Any) -> tuple[Any, Any]:
    """The channels whose silence another one tells of, and those whose whole device is silent."""
    rank = np.select([frame.name == name for name in LEADS], range(len(LEADS)), len(LEADS))
    deeper = ~np.isin(frame.unit_level, ("sensor", "inverter"))
    order = (rank + deeper * (len(LEADS) + 1)) * len(rank) + np.arange(len(rank))
    absent = np.where(expected & ~present, order, np.inf)

    def over_device(values: Any, how: str) -> Any:
        sensor, inverter = (
            frame.gather(level, frame.at(level).gather("channel", values, how))
            for level in ("sensor", "inverter")
        )
        return np.where(np.isnan(sensor), inverter, sensor)

    return absent > over_device(absent, "min"), over_device(present & expected, "max") == 0


def _daylight(frame: Frame) -> Any:
    """By the best witness there is: the site's sensors, its output, the sun, the last light."""
    site, inverter = frame.at("site"), frame.at("inverter")
    light = site.gather("sensor", frame.at("sensor").poa_global / 1000, "max")
    output = site.gather("inverter", inverter.output / inverter.p0, "max")
    own_light = frame.gather("inverter", inverter.poa_global / 1000)
    seen = np.fmax(light, output)
    lately = (site.last(seen) > BRIGHT_YR) & (site.since(~np.isnan(seen)) < STILL_DAY)
    unseen = np.where(site.has("latitude"), site.sun_elevation > AWAKE_ELEVATION, lately)
    by_output = (output > AWAKE_OUTPUT) | (np.isnan(output) & unseen)
    at_site = frame.gather("site", np.where(np.isnan(light), by_output, light > AWAKE_YR)) > 0
    return np.where(np.isnan(own_light), at_site, own_light > AWAKE_YR)
