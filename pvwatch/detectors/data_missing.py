"""DataMissing: a channel is silent, or says "no value", in daylight."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.findings import is_idle
from pvwatch.detectors.recurring import CLEARLY_LONGER, PROBATION, episodes
from pvwatch.diagnosis.basics import DAY, HOUR, MINUTE
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.input.samples import Bools, Floats, Ints
from pvwatch.engine.rules.api import IDLE
from pvwatch.engine.rules.status import says
from pvwatch.engine.rules.stepping import last_known

AWAKE_YR = 0.16  # inverters and their loggers sleep in the dark, and the last wake at 150 W/m²
AWAKE_OUTPUT = 0.05  # of P0, where the light is not measured
AWAKE_ELEVATION = 15.0  # degrees, where nothing is measured: even a dull sky wakes an inverter
STILL_DAY = 3 * HOUR  # after bright light, where the site has no location
BRIGHT_YR = 0.3  # light or output that is some hours from dusk
SLOWEST_DEVICE = 6 * MINUTE  # the slowest usual devices report every five minutes

# A device that falls silent gets one alert, on the first of these channels that it has.
LEADS = ("poa_global", "ghi", "p_ac", "p_dc", "i_dc", "v_dc", "temp_module")
# These say nothing while there is nothing to say.
OPTIONAL = ("online", "status", "p_limit", "p_limit_relative", "thd_i")


def _summary(at: Mapping[str, Any]) -> str:
    what = f"No {at['name']} value"
    if at["devices"] > 1:
        kind = "sensors" if at["unit_level"] == "sensor" else "inverters"
        what = f"No data from any of the site's {at['devices']:.0f} {kind}"
    elif at["devices"]:
        what = "No data from this device"
    how_long = "since pvwatch started"
    if np.isfinite(at["silence"]):
        how_long = f"for {at['silence'] / MINUTE:.0f} min"
    again = ". It has had gaps before, so this alert stays open until they have ceased"
    return f"{what} {how_long}, in daylight{again if at['again'] else ''}"


@rule("DataMissing", level="channel", hold=SLOWEST_DEVICE, clear_after="30s", summary=_summary)
def data_missing(frame: Frame, probation: float = PROBATION) -> Verdict:
    present = ~np.isnan(frame.reading)
    heard = np.where(frame.fresh, frame.reading, np.nan)
    _, silence = last_known(frame, "DataMissing/heard", heard)
    lately_bright = _lately_bright(frame.at("site"))
    missing, devices = ~present & frame._q.plan.once(_expected), np.zeros(frame.shape)
    if missing.any():
        missing &= _daylight(frame, lately_bright)
    if missing.any():
        # A value that stands until it changes has no age limit; one that is gone is missed at once.
        overdue = silence > np.nan_to_num(frame.max_age, posinf=0.0)
        rate_unknown = np.isnan(frame.interval) & (silence < SLOWEST_DEVICE)
        # An inverter that says why it stands still may leave out its readings.
        excused = frame.gather("inverter", says(frame.at("inverter"), "fault", "maintenance")) > 0
        leads, devices = _leads(frame, present | excused, silence)
        missing &= overdue & ~rate_unknown & leads
    episode = episodes(
        frame,
        "DataMissing",
        faulty=missing * frame.step,
        working=present,
        needed=SLOWEST_DEVICE,
        probation=probation,
    )
    if is_idle(frame, missing):
        return IDLE
    # An alert that is open for short gaps must not hide that the device has now gone for good.
    lasted = frame.time - episode["began"]
    worse = missing & (lasted > np.maximum(DAY, CLEARLY_LONGER * episode["longest_fault"]))
    return verdict(
        missing,
        missing | (present & ~episode["on_probation"]),
        anew=worse,
        began=np.where(worse, lasted, 0.0),
        silence=silence,
        devices=devices,
        again=(episode["faults"] > 1) & (probation > 0),
    )


def _expected(plan: Plan) -> Bools:
    return ~np.isin(plan.fleet["channel"].ratings["name"], OPTIONAL)


def _order(plan: Plan) -> Ints:
    """Of a device's silent channels, the one with the least number gets the alert."""
    ratings = plan.fleet["channel"].ratings
    rank = np.select([ratings["name"] == name for name in LEADS], range(len(LEADS)), len(LEADS))
    deeper = ~np.isin(ratings["unit_level"], ("sensor", "inverter"))
    return np.asarray((rank + deeper * (len(LEADS) + 1)) * len(rank) + np.arange(len(rank)))


def _leads(frame: Frame, present: Bools, silence: Floats) -> tuple[Bools, Floats]:
    """The silent channels that get an alert, and for how many wholly silent devices each stands."""
    expected, order = frame._q.plan.once(_expected), frame._q.plan.once(_order)
    leads, devices = np.zeros(frame.shape, bool), np.zeros(frame.shape)
    site = frame.at("site")

    def least(unit: Frame, values: Any, among: Bools) -> Bools:
        lowest = unit.gather("channel", np.where(among, values, np.nan), "min")
        return np.asarray(among & (values == frame.gather(unit.level, lowest)))

    for device in (frame.at("sensor"), frame.at("inverter")):
        first = least(device, order, expected & ~present)
        silent = device.gather("channel", present & expected, "max") == 0
        # If all of a site's sensors or inverters are silent, their logger or link is at fault.
        # The one that was heard last tells of it, since the others may have failed long before.
        count = site.gather(device.level, silent) * site.gather(device.level, silent, "min")
        count = frame.gather("site", count)
        leads |= np.where(count > 1, least(site, order, least(site, silence, first)), first)
        devices += first * np.fmax(count, frame.gather(device.level, silent) > 0)
    return leads, devices


def _light_and_output(site: Frame) -> tuple[Floats, Floats]:
    """The most at each site, in suns and as a share of P0."""
    inverter = site.at("inverter")
    light = site.gather("sensor", site.at("sensor").poa_global / 1000, "max")
    return light, site.gather("inverter", inverter.output / inverter.p0, "max")


def _lately_bright(site: Frame) -> Bools:
    seen, age = last_known(site, "DataMissing/light", np.fmax(*site.shared(_light_and_output)))
    return (seen > BRIGHT_YR) & (age < STILL_DAY)


def _daylight(frame: Frame, lately_bright: Bools) -> Bools:
    """By the best witness there is: the site's sensors, its output, the sun, the last light."""
    site = frame.at("site")
    light, output = site.shared(_light_and_output)
    own_light = frame.gather("inverter", frame.at("inverter").poa_global / 1000)
    unseen = np.where(site.has("latitude"), site.sun_elevation > AWAKE_ELEVATION, lately_bright)
    by_output = (output > AWAKE_OUTPUT) | (np.isnan(output) & unseen)
    at_site = frame.gather("site", np.where(np.isnan(light), by_output, light > AWAKE_YR)) > 0
    return np.where(np.isnan(own_light), at_site, own_light > AWAKE_YR)
