"""What an MPP input should give now, and how sure that is.

    baseline = nameplate × river's model of light and heat × the habit of this time of day
    expected = baseline × the level of the last minutes

Two standard deviations go with it. `bias` lasts for hours, and sets the margin that a loss must
exceed. `noise` averages out, and sets how much one reading counts.
"""

from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import FAST_DATA, OUTLIER, SLOTS, Facts, Floats, clip
from pvwatch.diagnosis.conditions.sky import SKIES, Sky
from pvwatch.diagnosis.learning.habits import blend
from pvwatch.physics.diode import conditions
from pvwatch.physics.nameplate import promised_power
from pvwatch.physics.normalized import Numbers

LEAST_BIAS = 0.015  # spectrum and reflection differ by this much between sensor and array
METER_BIAS = 0.007  # of P0: offsets and the inverter's own consumption make dim light vague
NO_PROBE_BIAS = 0.03  # an assumed temperature is 8 K off
STAND_IN_BIAS = 0.03  # neighbours face other ways, and have shadows of their own
YOUNG_MODEL = 0.025  # the model's error after one day; it falls as 1 / days
UNSEEN_LIGHT = 0.05  # more for each unit of ln(light) above the brightest that it has learned from
FIRST_DAY_BIAS = 0.04  # of the last level that was well known, which is all that a first day has
UNSEEN_HIGH_SUN, UNSEEN_LOW_SUN = 0.06, 0.25  # the bias at a time of day that was never seen
GREATEST_DRIFT = 0.08  # of the model from its frozen reference: what seasons and dirt usually do
# Until a unit's own noise is known: that of good meters, and more for each unit of cloudiness.
# Slow data has the whole of a cloud's lag in it, and is often of instants that do not coincide.
LEAST_NOISE, FAST_CLOUD_NOISE, SLOW_CLOUD_NOISE = 0.004, 0.02, 0.25
FIRST_NOISE_SAMPLES, NOISE_SAMPLES = 10.0, 300.0  # the weight of that guess, and the memory
FAR_BELOW = 0.8  # of the nameplate: 10 % under it, 3 % in cables and a sensor 5 % high give 0.83
SHADE_DAYS = 1.5  # of sun at that time of day, before a loss there is called shade


class Learned(Record):
    """The weights are river's, for the terms of `diode.conditions`. NaN until it has learned."""

    power: Floats = np.full(4, np.nan)  # ln(power / nameplate)
    reference: Floats = np.full(4, np.nan)  # the same, as it was before a drift was suspected
    frozen: Floats = np.full(4, np.nan)  # the same after the first month
    brightest: float = 0.0  # the most light that it has learned from
    voltage: Floats = np.full(4, np.nan)  # ln(voltage / shape), in V
    days: float = 0.0  # that it has learned from
    as_found: float = np.nan  # the share of the nameplate's power on its first bright day
    better_days: float = 0.0  # in a row, far above the model
    held: bool = False  # the reference stays as it is
    accepted: bool = False  # by the operator, as it is


class Noise(Record):
    """By class of sky."""

    variance: Floats = np.zeros(SKIES)
    samples: Floats = np.zeros(SKIES)
    low: float = np.nan  # the bounds of the ratio at the last sample
    high: float = np.nan
    age: float = 0.0  # s since


class Expectation(Record):
    nameplate: float = np.nan
    usual: float = np.nan  # without the habit
    baseline: float = np.nan
    expected: float = np.nan
    as_found: float = 1.0  # `expected` over a healthy unit's, after a drift or a poor start
    bias: float = np.nan
    noise: float = np.nan
    habit_spread: float = 0.0  # the part of the bias that is known from other days
    unseen: float = 1.0  # from 1 for a time of day that was never seen, towards 0
    shade: float = 0.0  # the share that direct light has lately lost at this time of day
    voltage_shape: float = np.nan  # Vmp over that at STC
    voltage: float = np.nan  # V, at the maximum power point
    voltage_error: float = np.nan  # relative
    voltage_raised: bool = False  # it is known only from a limit, which raises it
    light: float = np.nan
    light_error: float = 0.0  # relative
    temperature: float = np.nan  # °C, measured or assumed
    least_light: float = np.nan  # the least since the last power reading
    past_peak: bool = False  # the light is steady, and no brighter is known for later today
    uncertainty: float = np.nan  # all told, for one reading
    calm: bool = False  # no cloud has passed for some minutes
    low_sun: bool = True
    learned: bool = False
    no_probe: bool = False  # the temperature is assumed
    stand_in: bool = False  # the light is what the neighbours imply


def predict(weights: Floats, light: Numbers, temperature: Numbers) -> Numbers:
    one, log_light, square, heat = conditions(light, temperature)
    return np.exp(
        weights[0] * one + weights[1] * log_light + weights[2] * square + weights[3] * heat
    )


def healthy_share(reference: Floats, frozen: Floats, light: Numbers, heat: Numbers) -> Numbers:
    """Of the nameplate's power. The model follows a slow decline, and this only in part."""
    return np.fmax(
        predict(reference, light, heat), predict(frozen, light, heat) * (1 - GREATEST_DRIFT)
    )


def model_error(learned: Learned, light: float) -> float:
    """A young model has seen few kinds of weather, and none has seen more light than it has."""
    if learned.days == 0:
        return 0.0
    unseen_light = max(float(np.log(light / learned.brightest)), 0.0)
    return YOUNG_MODEL / learned.days + UNSEEN_LIGHT * unseen_light


def expect(ex: Expectation, facts: Facts, learned: Learned, habits: Any, sky: Sky) -> None:
    """Sets the baseline and its bias, for the light and temperature in `ex`."""
    light, temperature = ex.light, ex.temperature
    ex.nameplate = promised_power(light, temperature, facts.gamma_pdc)
    ex.learned = not np.isnan(learned.power[0])
    ex.usual = ex.nameplate * (predict(learned.power, light, temperature) if ex.learned else 1.0)
    # Between the middles of two quarter hours, so that the baseline makes no jump.
    habit, other = habits[sky.slot], habits[(sky.slot + (1 if sky.past_middle > 0 else -1)) % SLOTS]
    kept = 1 + blend(habit.shift, sky.direct)
    kept += abs(sky.past_middle) * (1 + blend(other.shift, sky.direct) - kept)
    ex.baseline = ex.usual * kept
    ex.shade = max(0.0, -habit.shift[1] * sky.direct) if habit.days[1] > SHADE_DAYS else 0.0
    ex.voltage_shape = predict(facts.vmp_terms, light, temperature)

    ex.habit_spread = blend(habit.spread, sky.direct) / kept
    ex.unseen = blend(habit.unseen, sky.direct)
    unseen = ex.unseen * (UNSEEN_LOW_SUN if sky.low_sun else UNSEEN_HIGH_SUN)
    ex.bias = np.sqrt(
        LEAST_BIAS**2
        + (METER_BIAS / max(ex.baseline, METER_BIAS)) ** 2
        + ex.habit_spread**2
        + ex.light_error**2
        + (unseen if learned.days else FIRST_DAY_BIAS) ** 2
        + model_error(learned, light) ** 2
        + (NO_PROBE_BIAS**2 if ex.no_probe else 0.0)
        + (STAND_IN_BIAS**2 if ex.stand_in else 0.0)
    )


def expected_noise(noise: Noise, sky: Sky, interval: float) -> float:
    per_cloud = FAST_CLOUD_NOISE if interval <= FAST_DATA else SLOW_CLOUD_NOISE
    guess, samples = LEAST_NOISE + per_cloud * sky.cloudiness, noise.samples[sky.kind]
    total = FIRST_NOISE_SAMPLES * guess**2 + samples * noise.variance[sky.kind]
    return max(float(np.sqrt(total / (FIRST_NOISE_SAMPLES + samples))), LEAST_NOISE)


def learn_noise(noise: Noise, sky: Sky, ratio: float, sigma: float, dt: float) -> None:
    """From the ratio's jumps between samples, so that a lasting loss never counts as noise."""
    kind, low, high = sky.kind, ratio * sky.light / sky.most, ratio * sky.light / sky.least
    noise.age += dt
    if noise.age < FAST_DATA:  # closer readings share their errors
        return
    # What the bounds already allow for is no noise. Two samples differ by √2 σ.
    jump = max(low - noise.high, noise.low - high, 0.0) / np.sqrt(2)
    if not np.isnan(noise.low):
        noise.samples[kind] = min(noise.samples[kind] + 1, NOISE_SAMPLES)
        square = clip(jump, 0.0, OUTLIER * (sigma + sky.uneven)) ** 2
        noise.variance[kind] += (square - noise.variance[kind]) / noise.samples[kind]
    noise.low, noise.high, noise.age = low, high, 0.0
