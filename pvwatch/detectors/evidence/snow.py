"""Whether a tracker's modules are probably under snow."""

import numpy as np

from pvwatch import Frame
from pvwatch.detectors.evidence.sight import STOPPED, sight
from pvwatch.detectors.evidence.timing import DAY, HOUR, Bools, any_of, readings

FROST = 1.5  # °C, allowing for the probe's error
SEEN = 0.06  # yr
SNOWFALL_LIGHT = 0.2  # yr; it is no brighter while snow settles
COVERED, PARTLY, CLEAR = 0.2, 0.8, 0.87  # of the usual power
# Snow lets a trickle of light through, and a probe on a bare patch can be well above freezing.
# With no trickle at all, a module above freezing is bare.
TRICKLE = 0.003
BARE, BARE_WITHOUT_TRICKLE, BARE_WITHOUT_DC = 32.0, 5.0, 12.0  # °C
SLIDES_WITHIN = 4 * DAY  # of the last full cover, so that a remainder is no excuse for ever


def snow(tracker: Frame) -> Bools:
    seen, temperature = tracker.shared(sight), tracker.temp_module
    frost = tracker.since(temperature <= FROST)
    visible = tracker.yr >= SEEN
    promised = np.where(visible, tracker.sampled(seen.promised), np.nan)
    usual = np.nan_to_num(tracker.normal.usual, nan=0.95)
    now = np.where(visible, seen.achieved / usual, np.nan)
    share = tracker.mean(promised * now, "5m") / tracker.mean(promised, "5m") + 0 * now

    # Snow is there when the light comes. What strikes a working plant in good light is a fault.
    worked = tracker.latched(
        (share > PARTLY) & (tracker.yr > SNOWFALL_LIGHT), tracker.yr < SNOWFALL_LIGHT / 2
    )
    tripped = tracker.latched(worked & (now < STOPPED), share > 4 * STOPPED)
    bare_at = np.where(tracker.at("tracker").has("ya"), BARE_WITHOUT_TRICKLE, BARE_WITHOUT_DC)
    neighbour_clear = any_of(
        tracker, "site", any_of(tracker.at("site"), "tracker", seen.lit & (share > CLEAR))
    )
    nothing = seen.lit & (share < TRICKLE) & ((temperature > bare_at) | neighbour_clear)
    ruled_out = tripped | tracker.latched(nothing, share > 4 * STOPPED)

    covered = (share < np.where(frost == 0, 2, 1) * COVERED) & (
        frost <= max(HOUR, 2 * tracker.step)
    )
    covered &= share < 1 - 1.5 * tracker.normal.shade
    kept_cold = (share < PARTLY) & (tracker.yr > 0.3) & (frost == 0) & (tracker.normal.shade == 0)
    begins: Bools = (covered | kept_cold) & ~worked & ~ruled_out
    cleared = tracker.total(seen.lit & (share > CLEAR), share < CLEAR) >= 300
    # Steadily clear for longer than a cloud lags.
    cleared |= tracker.since(~(seen.lit & (now > CLEAR))) > max(60, tracker.step)
    gone = (temperature > BARE) | (frost > DAY) | (tracker.since(begins) > SLIDES_WITHIN)
    # One reading at a frosty dawn excuses itself, but not the rest of the day.
    again = begins & (readings(tracker, begins, tracker.since(begins) > 2 * tracker.interval) >= 2)
    return begins | tracker.latched(again, cleared | gone | ruled_out)
