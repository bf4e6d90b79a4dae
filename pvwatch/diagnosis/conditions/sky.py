"""The light of the last minutes: how far the array's can differ from the sensor's.

A cloud reaches the array before or after the sensor. So in fast data, a power reading is judged
`LAG` seconds late, against the least and the most light before and after it.
"""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import DAY, HOUR, MINUTE, SLOT, SLOTS, Floats, clip

LAG = 18  # s: 15 s from sensor to array, 100 m in a moderate wind, and an edge of some seconds
WINDOW = 2 * LAG + 1
SUN_MOVES = 0.5 / HOUR  # of the light, per s: what the sun's own course does is no cloud
CALM = 0.03  # a change of light that counts as none
CLOUD_MEMORY = 2 * MINUTE  # in which the last cloud moves out of reach of a nearby array
EDGE = 0.15  # a change of light that only a cloud's edge makes
CUMULUS_MEMORY = 20 * MINUTE  # after an edge, dim light is taken for a cloud's shadow
PEAK_MEMORY = 2 * HOUR  # the light of the setting sun falls about as fast
# Sensor and array lie under different thicknesses of a cloud. Pyranometers up to 110 m apart differ
# by this share of the light that it takes (HOPE-Melpitz, 1 s), up to a fifth of what it leaves.
UNEVEN_SHADOW, MOST_UNEVEN = 0.05, 0.2
SKIES = 6  # classes of cloudiness, each twice as cloudy as the one before
LOW_SUN_LIGHT = 0.6  # without a location, the sun is low where a clear sky gives less than this
DIFFUSE, DIRECT = 0.35, 0.75  # of the clear sky's light: no beam below the one, full above
CLEAR_SKY_FADING = 0.02 / DAY  # the seasons change a clear sky's light no faster
DARK = 0.05  # suns


class Sky(Record):
    light: float = np.nan  # of the reading that is being judged
    least: float = np.nan  # around that reading
    most: float = np.nan
    cloudiness: float = 0.0  # the greatest recent change of light, as a share; it fades
    peak: float = 0.0  # the most light of late; it fades
    since_edge: float = np.inf  # s
    uneven: float = 0.0  # the share by which the array's light may differ in a cloud's shadow
    kind: int = 0  # the class of cloudiness
    direct: float = 1.0  # from 0 in diffuse light to 1 in full sun
    low_sun: bool = True  # low enough for shadows
    slot: int = -1
    past_middle: float = 0.0  # of that slot, in slots
    lights: Floats = np.full(WINDOW, np.nan, np.float32)  # a ring of the last steps


class ClearSky(Record):
    light: Floats = np.zeros(SLOTS, np.float32)  # the most on recent days, by slot


def delay_in_steps(step: int) -> int:
    """A step longer than the lag holds a cloud's passage at both places, and needs no delay."""
    return -(-LAG // step) if step <= LAG else 0


def read_sky(sky: Sky, light: float, index: int, step: int) -> None:
    """Takes the light of step number `index`."""
    delay = delay_in_steps(step)
    size, before = 2 * delay + 1, sky.light
    sky.lights[index % size] = light
    sky.light = sky.least = sky.most = sky.lights[(index - delay) % size]
    for place in range(size):
        sky.least, sky.most = min(sky.least, sky.lights[place]), max(sky.most, sky.lights[place])

    sky.cloudiness *= np.exp(-step / max(CLOUD_MEMORY, step))
    sky.peak *= np.exp(-step / PEAK_MEMORY)
    sky.since_edge += step
    if sky.light > DARK:
        change = 1 - min(sky.least, before) / max(sky.most, before) - SUN_MOVES * step
        sky.cloudiness, sky.peak = max(sky.cloudiness, change), max(sky.peak, sky.least)
        if change > EDGE:
            sky.since_edge = 0.0
        shadow = max(sky.peak / sky.light - 1, 0.0) * (sky.since_edge < CUMULUS_MEMORY)
        sky.uneven = min(UNEVEN_SHADOW * shadow, MOST_UNEVEN)
        sky.kind = min(int(np.log2(1 + sky.cloudiness / CALM * 2)), SKIES - 1)


def place_sun(sky: Sky, clear: ClearSky, light: float, time: float, low_sun: float) -> None:
    """Compares the light with a clear sky's. That tells the sun's height where no location does."""
    slot, sky.past_middle = int(time % DAY) // SLOT, time % SLOT / SLOT - 0.5
    if slot != sky.slot:
        sky.slot = slot
        clear.light[slot] *= 1 - CLEAR_SKY_FADING * DAY
    if light > 0:
        clear.light[slot] = max(clear.light[slot], sky.least)
        own, before, after = (
            clear.light[slot],
            clear.light[slot - 1],
            clear.light[(slot + 1) % SLOTS],
        )
        start, end = min(own, before or own), min(own, after or own)  # so that it makes no jump
        share = light / max(start + (end - start) * (sky.past_middle + 0.5), light)
        sky.direct = clip((share - DIFFUSE) / (DIRECT - DIFFUSE), 0.0, 1.0)
    by_light = max(clear.light[slot], sky.peak * (sky.since_edge < CUMULUS_MEMORY)) < LOW_SUN_LIGHT
    sky.low_sun = by_light if np.isnan(low_sun) else low_sun > 0


def is_past_peak(sky: Sky, clear: ClearSky) -> bool:
    """The light is a clear sky's, and has been no brighter an hour later on recent days."""
    later = clear.light[(sky.slot + SLOTS // 24) % SLOTS]
    return bool(
        sky.since_edge > CUMULUS_MEMORY and sky.light > (1 - EDGE) * sky.peak and later < sky.light
    )
