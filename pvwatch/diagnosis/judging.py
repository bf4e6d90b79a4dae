"""Makes a sample of each reading, and gives it to the episodes of its MPP input and its sensor."""

import numpy as np

from pvwatch.diagnosis import expectation, loss, neighbours, recent_ratio, signature, voltage
from pvwatch.diagnosis.basics import HOUR, Reading, clip
from pvwatch.diagnosis.conditions import sky
from pvwatch.diagnosis.conditions.excuses import SWEEP
from pvwatch.diagnosis.episode import PASSING, State
from pvwatch.diagnosis.naming import Name
from pvwatch.diagnosis.recent_ratio import Sample
from pvwatch.diagnosis.state import FIRST, FURTHER, InputStates, Plant

NOISE_SIGMAS = 2.0  # in a sample's bounds; a sum needs several readings beyond them
STANDING = 30 * HOUR  # of light, after which any loss has shown how it varies
FURTHER_SPREAD = 0.02  # more for a further loss, since the first is not quite constant


def take_sample(plant: Plant, u: int, now: Reading, s: Sample, index: int) -> None:
    """Fills in the reading that is due to be judged. Its ratio is NaN if there is none."""
    units, delay = plant.units, sky.delay_in_steps(plant.step)
    ex, above, c, trail = units.expectation[u], units.sky[u], units.conditions[u], units.trail[u]
    newest, due = index % (delay + 1), (index - delay) % (delay + 1)
    since_limited, usable = units.limits[u].since_limited, c.comparable and now.fresh
    trail.ratio[newest] = now.power / now.string_share / ex.baseline if usable else np.nan
    trail.baseline[newest] = ex.baseline
    trail.limited[newest] = since_limited <= min(2 * now.interval, SWEEP / 2)
    s.ratio, s.baseline, s.limited = trail.ratio[due], trail.baseline[due], trail.limited[due] > 0
    if np.isnan(s.ratio + above.light + ex.bias):
        s.ratio = np.nan
        return
    # The error of a modelled light comes and goes with the clouds, as suddenly as a fault.
    vague = NOISE_SIGMAS * ex.noise + above.uneven + (0.0 if ex.calm else ex.light_error)
    s.low = s.ratio * above.light / above.most / (1 + vague)
    s.high = s.ratio * above.light / above.least * (1 + vague) / (1 - c.clipped_off)
    s.high = np.inf if s.limited else s.high
    s.light, s.low_sun, s.direct = above.light, above.low_sun, above.direct
    s.dt, s.delay, s.string_share = now.interval, delay * plant.step, now.string_share
    # What a limit or a new shadow may take counts as two standard deviations.
    new_shade = ex.unseen * recent_ratio.shade_so_far(units.levels[u, FIRST]) / 2
    s.bias, s.habit_spread = ex.bias + c.clipped_off / 2 + new_shade, ex.habit_spread + new_shade
    # A drift that has been told of is judged as found. A first day has only its level.
    s.healthy = 1 - units.drift[u].unlearned if ex.learned else units.levels[u, FIRST].known
    s.learned, s.unseen = ex.learned, ex.unseen

    s.volts = now.voltage if c.comparable else np.nan
    s.voltage, s.voltage_error = s.volts / ex.voltage, ex.voltage_error
    s.raised = since_limited < SWEEP or c.clipped_off > 0
    # A voltage seen only at a limit is too high a reference, so a lower one proves nothing.
    if ex.stand_in or (ex.voltage_raised and s.voltage < 1):
        s.voltage_error = np.inf


def judge_sensor(plant: Plant, sensor: int, time: float) -> None:
    """Finds what its inverters have in common, and whether that is a loss."""
    states, s = plant.sensors, plant.samples[-1]
    members = plant.members[plant.bounds[sensor] : plant.bounds[sensor + 1]]
    found, common = states.findings[sensor], states.consensus[sensor]
    found.judged, found.announce_for = False, 0.0
    s.time, s.dt, s.healthy = time, plant.step, 1 - states.drift[sensor].unlearned
    neighbours.count_votes(common, s, plant.votes, members, plant.room)
    if not np.isnan(s.ratio):
        e, sig = states.episodes[sensor], states.signatures[sensor]
        loss.judge_shared_loss(found, e, states.levels[sensor], sig, s)


def judge_input(plant: Plant, u: int, s: Sample) -> None:
    units, facts, ex = plant.units, plant.facts[u], plant.units.expectation[u]
    episodes, levels, first = units.episodes[u], units.levels[u], units.signatures[u, FIRST]
    units.recent_voltage[u].age += plant.step
    for layer in (FIRST, FURTHER):
        loss.pass_time(units.findings[u, layer], episodes[layer], levels[layer], ex, plant.step)
        units.findings[u, layer].judged &= units.conditions[u].comparable
    if np.isnan(s.ratio):
        return

    s.neighbours = s.neighbours_now = 1.0
    if facts.sensor >= 0 and not ex.stand_in:
        common = plant.sensors.consensus[facts.sensor]
        s.neighbours, s.neighbours_now = min(1.0, common.ratio), min(1.0, common.over_level)
    further = episodes[FURTHER].state
    if episodes[FIRST].state == State.QUIET:
        if not s.limited and further == State.QUIET:
            expectation.learn_noise(units.noise[u], units.sky[u], s.ratio, ex.noise, s.dt)
        at_stc = s.volts / ex.voltage_shape
        voltage.follow_voltage(units.recent_voltage[u], at_stc, levels[FIRST], s)

    both = further != State.QUIET or _is_standing(units, u)
    # A further loss must not deepen the first one's signature.
    if not (State.QUIET < further <= State.LOSS and s.high < s.healthy * (1 - first.depth)):
        _judge(plant, u, FIRST, s, facts.unmeasured_strings)
    if not both:
        levels[FURTHER].ratio = np.nan
        return
    s.healthy = episodes[FIRST].reference * (1 - first.depth)
    s.habit_spread, s.bias = s.habit_spread + FURTHER_SPREAD, s.bias + 2 * FURTHER_SPREAD
    # A voltage on its way back from the first loss is no further one.
    s.voltage /= clip(s.voltage, min(first.voltage, 1.0), max(first.voltage, 1.0))
    s.voltage_error += FURTHER_SPREAD
    _judge(plant, u, FURTHER, s, facts.unmeasured_strings - units.findings[u, FIRST].strings_out)


def _judge(plant: Plant, u: int, layer: int, s: Sample, strings: int) -> None:
    units, curve = plant.units, plant.curves[plant.facts[u].curve]
    found, e, sig = units.findings[u, layer], units.episodes[u, layer], units.signatures[u, layer]
    loss.judge_loss(found, e, units.levels[u, layer], sig, s, curve, strings)


def _is_standing(units: InputStates, u: int) -> bool:
    """A broken part takes a steady share, so the unit can be judged as found for a further loss."""
    name, e = units.findings[u, FIRST].name, units.episodes[u, FIRST]
    broken = name == Name.STRING_FAILURE or name == Name.MODULE_FAULT
    sig = units.signatures[u, FIRST]
    broken |= name == Name.UNDERPERFORMANCE and sig.steady and e.lasted > PASSING
    broken &= not signature.has_faded(sig)
    return bool(e.state == State.LOSS and (broken or e.lasted > STANDING))
