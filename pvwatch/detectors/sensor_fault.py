"""SensorFault: data that cannot be right. The engine has already taken it out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Doubt, Frame, Verdict, rule, verdict
MINUTE=60
def age(frame, active, reset):
    return np.maximum(frame.total(frame.latched(active, reset), reset) - frame.step, 0.0)

_WHY = {
    Doubt.IMPOSSIBLE: "which is impossible",
    Doubt.STUCK: "without the least change, while light or power have moved: it is stuck",
    Doubt.POWER_ON_CODE: "after a jump: the code of a DS18B20 probe that has lost its power",
    Doubt.LIGHT_AT_NIGHT: "at night. Check the sensor, and the site's location and time zone",
    Doubt.TOO_DIM: "but every inverter gives more than that light allows. Check the sensor for "
    "dirt, "
    "shade and its unit. If the modules were cleaned, run `pvwatch accept`",
    Doubt.TOO_SMALL: "and follows the light at too small a size",
    Doubt.TOO_LARGE: "which is more than the light allows. Check its `unit` and `scale`, and p0",
    Doubt.AC_ABOVE_DC: "which puts AC power above DC power. Check that both cover the same inputs",
}
TELLING_LIGHT = 200.0  # W/m²; a wrong sign or scale does not show in the dark


def _summary(at: Mapping[str, Any]) -> str:
    doubt, reading = Doubt(at["doubt"]), at["reading"]
    text = f"{at['name']} reads {reading:g}, {_WHY[doubt]}"
    if at["name"] not in ("p_ac", "p_dc") or not at["light"] > 0:
        return text
    ratio = reading / (0.85 * at["p0"] * at["light"] / 1000)
    if doubt == Doubt.IMPOSSIBLE and -2 < ratio < 0:
        return f"{text}. Its sign is probably reversed: set `scale: -1`"
    if doubt in (Doubt.IMPOSSIBLE, Doubt.TOO_SMALL, Doubt.TOO_LARGE) and 1e-4 < ratio < 1e4:
        digits = np.log10(ratio)
        if round(digits) and abs(digits - round(digits)) < 0.25:
            fix = "unit: kW" if round(digits) == -3 else f"scale: {10.0 ** -round(digits):g}"
            return (
                f"{text}. It is probably off by a factor of {10 ** abs(round(digits))}: set `{fix}`"
            )
    return text


@rule("SensorFault", level="channel", hold="2m", clear_after="10m", summary=_summary)
def sensor_fault(frame: Frame) -> Verdict:
    doubted = frame.doubt > 0
    light = np.fmax(
        *(frame.gather(level, frame.at(level).poa_global) for level in ("inverter", "sensor"))
    )
    last = frame.last(frame.doubt, doubted)
    needs_light = np.isin(frame.name, ("p_ac", "p_dc", "i_dc", "poa_global"))
    telling = np.where(
        last == Doubt.LIGHT_AT_NIGHT,
        frame.sun_elevation < -6,
        ~needs_light | ~(light < TELLING_LIGHT),
    )
    fine = ~np.isnan(frame.value) & telling
    # One bad reading is dropped and counted, however long a slow device lets it stand.
    over = fine & (frame.since(doubted) > MINUTE)
    repeated = frame.total(doubted & frame.fresh, over) >= 2 * frame.step
    return verdict(
        doubted, (doubted & repeated) | fine, began=age(frame, doubted, over), light=light
    )
