"""Runs the diagnosis over a block: for each step, every MPP input and then its neighbours."""

from typing import Any

import numpy as np

from pvwatch.diagnosis.basics import HOUR, Facts, Reading, clip
from pvwatch.diagnosis.conditions import (
    LIT,
    NO_OUTPUT,
    SWEEP,
    weigh_limits,
    weigh_restart,
    weigh_snow,
)
from pvwatch.diagnosis.episode import BIAS_SIGMAS, State
from pvwatch.diagnosis.expectation import expect, expected_noise, healthy_share, learn_noise
from pvwatch.diagnosis.level import Sample, shade_so_far
from pvwatch.diagnosis.loss import Volts, judge_loss, pass_time
from pvwatch.diagnosis.naming import Name
from pvwatch.diagnosis.neighbours import (
    LIGHT,
    OPINIONS,
    cast_vote,
    count_votes,
    judge_shared_loss,
    median_of,
)
from pvwatch.diagnosis.expectation import FAR_BELOW
from pvwatch.diagnosis.signature import has_faded
from pvwatch.diagnosis.sky import CALM, DARK, delay_in_steps, is_past_peak, place_sun, read_sky
from pvwatch.diagnosis.state import FIRST, FURTHER, Groups, Inputs, Layout, Scratch, Trace
from pvwatch.diagnosis.tallies import add_to_tally, file_tally
from pvwatch.diagnosis.voltage import expect_voltage, follow_voltage
from pvwatch.physics.nameplate import assumed_temperature

NOISE_SIGMAS = 2.0  # in a sample's bounds; a sum needs several readings beyond them
KNOWN_LEVEL = 0.03  # a level with a greater error does not move the expected power
LEAST_WITNESSES = 3  # inverters, for their light to be good enough to judge a partial loss by
STANDING = 30 * HOUR  # of light, after which any loss has shown how it varies
FURTHER_SPREAD = 0.02  # more for a further loss, since the first is not quite constant


def diagnose(
    layout: Layout,
    units: Inputs,
    groups: Groups,
    readings: Any,
    first: int,
    start: float,
    step: int,
    scratch: Scratch,
    trace: Trace,
) -> None:
    """`first` is the number of the block's first step, and `start` its Unix time."""
    for row in range(len(readings)):
        time = start + row * step
        _imply_light(layout, units, groups, readings[row], scratch)
        for vote in groups.votes:
            vote.inputs = 0
            if time >= vote.expires:
                vote.values[: OPINIONS - 1] = np.nan
        for u in range(len(layout.facts)):
            now, s = readings[row, u], scratch.samples[u]
            _observe(layout.facts[u], units, groups, u, now, first + row, time, step, scratch)
            _take_sample(units, u, now, s, first + row, step)
            voter = not (np.isnan(s.ratio) or units.expectation[u].stand_in)
            if voter and units.episodes[u, FIRST].state != State.LOSS:
                vote = groups.votes[layout.facts[u].inverter]
                cast_vote(vote, s, units.levels[u, FIRST], time)
        _weigh_groups(layout, groups, time, step, scratch)
        for u in range(len(layout.facts)):
            now, s = readings[row, u], scratch.samples[u]
            _judge(layout, units, groups, u, now, s, scratch.volts[0], time, step)
            _tally(units, u, now, step)
            trace.expectation[row, u] = units.expectation[u]
            trace.conditions[row, u] = units.conditions[u]
            for layer in (FIRST, FURTHER):
                trace.findings[row, u, layer] = units.findings[u, layer]
        for sensor in range(len(groups.findings)):
            trace.shared[row, sensor] = groups.findings[sensor]


def _temperature(now: Reading, light: float) -> float:
    return float(assumed_temperature(light)) if np.isnan(now.temperature) else now.temperature


def _healthy_ratio(units: Inputs, u: int) -> float:
    """A drift that has been told of is judged as found. A first day has only its level."""
    if np.isnan(units.learned[u].power[0]):
        return float(units.levels[u, FIRST].known)
    return float(1 - units.drift[u].unlearned)


def _imply_light(
    layout: Layout, units: Inputs, groups: Groups, readings: Any, scratch: Scratch
) -> None:
    """Where a sensor's light is unknown: the light in which the working inverters give this much."""
    needed = False
    for now in readings:
        needed |= np.isnan(now.light)
    if not needed:
        return
    for vote in groups.votes:
        vote.values[LIGHT] = np.nan
    for u in range(len(readings)):
        now, e, facts = readings[u], units.expectation[u], layout.facts[u]
        c, vote = units.conditions[u], groups.votes[facts.inverter]
        broken = units.episodes[u, FIRST].state == State.LOSS
        if now.power > NO_OUTPUT and not (broken or c.curtailed or c.ramping):
            e.light = now.power
            heat = _temperature(now, e.light)
            expect(e, facts, units.learned[u], units.habits[u], units.sky[u], heat)
            vote.values[LIGHT] = max(
                e.light * now.power / now.strings / e.baseline, vote.values[LIGHT]
            )
    sensors = len(groups.consensus)
    for group in range(len(layout.bounds) - 1):
        members = layout.members[layout.bounds[group] : layout.bounds[group + 1]]
        light, count = median_of(groups.votes, members, LIGHT, scratch.values)
        if len(members) < 2:
            light = np.nan  # an inverter is no witness for itself
        if group < sensors:
            groups.consensus[group].light, groups.consensus[group].running = light, count
        else:
            scratch.site_light[group - sensors] = light


def _observe(
    facts: Facts,
    units: Inputs,
    groups: Groups,
    u: int,
    now: Reading,
    index: int,
    time: float,
    step: int,
    scratch: Scratch,
) -> None:
    """The present step's sky, expectation and conditions."""
    e, sky, c = units.expectation[u], units.sky[u], units.conditions[u]
    e.light, e.stand_in, others, witnesses = now.light, np.isnan(now.light), np.nan, 0
    if facts.sensor >= 0:
        common = groups.consensus[facts.sensor]
        others, witnesses = common.ratio, common.running
        e.light = common.light if e.stand_in else e.light
    if np.isnan(e.light):
        e.light, witnesses = scratch.site_light[facts.site], 0
    e.light_then = e.light if now.fresh else min(e.light, e.light_then)
    read_sky(sky, e.light, index, step)
    place_sun(sky, units.clear_sky[u], e.light, time + step / 2, now.low_sun)

    heat, learned = _temperature(now, e.light), units.learned[u]
    expect(e, facts, learned, units.habits[u], sky, heat)
    expect_voltage(e, facts, learned, units.recent_voltage[u], sky, heat)
    e.noise = expected_noise(units.noise[u], sky, now.interval)
    e.expected = e.baseline * _expected_ratio(units, u)

    e.drifted = 1.0
    if units.drift[u].loss > 0 or (facts.sensor >= 0 and groups.drift[facts.sensor].loss > 0):
        healthy = e.nameplate * healthy_share(learned.reference, learned.frozen, e.light, heat)
        e.drifted = min(1.0, e.usual * e.expected / e.baseline / healthy)
    elif learned.days == 0 and e.expected < FAR_BELOW * e.baseline:
        in_loss = units.episodes[u, FIRST].state == State.LOSS
        e.drifted = 1.0 if in_loss else e.expected / e.baseline  # no healthy plant gives so little

    weigh_limits(c, units.limits[u], now, e, sky, step)
    weigh_restart(c, units.limits[u], now, e, step)
    cloud = (sky.most / sky.least - 1) / 2 + sky.uneven + c.clipped_off
    e.uncertainty = np.sqrt(e.bias**2 + e.noise**2 + cloud**2)
    e.calm, e.low_sun = sky.cloudiness < CALM, sky.low_sun
    e.past_peak = is_past_peak(sky, units.clear_sky[u])
    c.snow = facts.snow_excuses and weigh_snow(units.snow[u], now, e, others, step)
    if e.stand_in:
        known = witnesses >= LEAST_WITNESSES and not np.isnan(learned.power[0])
    else:
        known = not (facts.has_temperature and np.isnan(now.temperature))
    excused = c.stopped or c.ramping or c.frozen or c.snow
    c.comparable = known and e.light >= LIT and now.power > 0 and not excused


def _expected_ratio(units: Inputs, u: int) -> float:
    """The level, as far as it is no loss: that is, within the bias of a healthy day."""
    level, episode = units.levels[u, FIRST], units.episodes[u, FIRST]
    if episode.state == State.LOSS:
        return float(episode.reference)
    healthy = level.known if np.isnan(units.learned[u].power[0]) else 1.0
    if not (level.ratio * healthy > 0 and level.error < KNOWN_LEVEL):
        return 1.0 if np.isnan(healthy) else float(healthy)
    reach = BIAS_SIGMAS * units.expectation[u].bias
    return clip(level.ratio, healthy * (1 - reach), healthy * (1 + reach))


def _take_sample(units: Inputs, u: int, now: Reading, s: Sample, index: int, step: int) -> None:
    """Fills in the reading that is due to be judged. Its ratio is NaN if there is none."""
    e, sky, c, trail = units.expectation[u], units.sky[u], units.conditions[u], units.trail[u]
    delay = delay_in_steps(step)
    newest, due = index % (delay + 1), (index - delay) % (delay + 1)
    usable = c.comparable and now.fresh
    trail.ratio[newest] = now.power / now.strings / e.baseline if usable else np.nan
    trail.baseline[newest] = e.baseline
    trail.limited[newest] = units.limits[u].since_limited <= min(2 * now.interval, SWEEP / 2)
    s.ratio, s.baseline, s.limited = trail.ratio[due], trail.baseline[due], trail.limited[due] > 0
    if np.isnan(s.ratio + sky.light + e.bias):
        s.ratio = np.nan
        return
    vague = NOISE_SIGMAS * e.noise + sky.uneven
    s.low = s.ratio * sky.light / sky.most / (1 + vague)
    s.high = s.ratio * sky.light / sky.least * (1 + vague) / (1 - c.clipped_off)
    s.high = np.inf if s.limited else s.high
    s.light, s.low_sun, s.dt, s.delay = sky.light, sky.low_sun, now.interval, delay * step
    new_shade = e.unseen * shade_so_far(units.levels[u, FIRST]) / 2
    s.bias, s.habit_spread = e.bias + c.clipped_off / 2 + new_shade, e.habit_spread + new_shade
    s.strings, s.unseen, s.direct = now.strings, e.unseen, sky.direct
    s.learned, s.healthy = not np.isnan(units.learned[u].power[0]), _healthy_ratio(units, u)


def _weigh_groups(layout: Layout, groups: Groups, time: float, step: int, scratch: Scratch) -> None:
    s = scratch.samples[-1]
    for sensor in range(len(groups.consensus)):
        members = layout.members[layout.bounds[sensor] : layout.bounds[sensor + 1]]
        found = groups.findings[sensor]
        found.judged, found.telling = False, 0.0
        count_votes(groups.consensus[sensor], s, groups.votes, members, scratch.values, step)
        if not np.isnan(s.ratio):
            s.healthy = 1 - groups.drift[sensor].unlearned
            e, sign = groups.episodes[sensor], groups.signatures[sensor]
            judge_shared_loss(found, e, groups.levels[sensor], sign, s, time)


def _judge(
    layout: Layout,
    units: Inputs,
    groups: Groups,
    u: int,
    now: Reading,
    s: Sample,
    v: Volts,
    time: float,
    step: int,
) -> None:
    facts, e, sky = layout.facts[u], units.expectation[u], units.sky[u]
    findings, episodes, levels = units.findings[u], units.episodes[u], units.levels[u]
    c, signs = units.conditions[u], units.signatures[u]
    units.recent_voltage[u].age += step
    for layer in (FIRST, FURTHER):
        pass_time(findings[layer], episodes[layer], levels[layer], step, sky.low_sun)
        findings[layer].judged &= c.comparable
        if e.light < DARK:
            episodes[layer].sudden = episodes[layer].astray = 0.0
    if np.isnan(s.ratio):
        return

    s.neighbours = s.neighbours_now = 1.0
    if facts.sensor >= 0 and not e.stand_in:
        common = groups.consensus[facts.sensor]
        s.neighbours, s.neighbours_now = min(1.0, common.ratio), min(1.0, common.over_level)
    v.volts = now.voltage if c.comparable else np.nan
    v.ratio, v.error = v.volts / e.voltage, np.inf if e.stand_in else e.voltage_error
    v.raised = units.limits[u].since_limited < SWEEP or c.clipped_off > 0
    if (
        units.recent_voltage[u].raised
        and e.voltage_error > 0.02
        and np.isnan(facts.datasheet_voltage)
    ):
        v.error = np.inf if v.ratio < 1 else v.error
    first, further = episodes[FIRST], episodes[FURTHER]
    if first.state == State.QUIET:
        quiet = not (s.limited or further.state != State.QUIET)
        if quiet:
            low, high = s.ratio * sky.light / sky.most, s.ratio * sky.light / sky.least
            learn_noise(units.noise[u], sky.kind, low, high, e.noise + sky.uneven, s.dt)
        follow_voltage(units.recent_voltage[u], v.volts / e.voltage_shape, levels[FIRST], s)

    # A broken part takes a steady share, so the unit can be judged as found for a further loss.
    name, strings = findings[FIRST].name, facts.hidden_strings
    broken = name == Name.STRING_FAILURE or name == Name.MODULE_FAULT
    broken &= not has_faded(signs[FIRST])
    layers = 2 if first.state == State.LOSS and (broken or first.lasted > STANDING) else 1
    if further.state != State.QUIET:
        layers = 2
    for layer in range(layers):
        if layer == FURTHER:
            s.healthy = first.reference * (1 - signs[FIRST].depth)
            s.habit_spread, s.bias = s.habit_spread + FURTHER_SPREAD, s.bias + 2 * FURTHER_SPREAD
            # A voltage on its way back from the first loss is no further one.
            v.ratio /= clip(v.ratio, min(signs[FIRST].voltage, 1.0), max(signs[FIRST].voltage, 1.0))
            v.error += FURTHER_SPREAD
            strings -= findings[FIRST].strings_out
        elif State.QUIET < further.state <= State.LOSS and s.high < s.healthy * (
            1 - signs[FIRST].depth
        ):
            continue  # the further loss must not deepen the first one's signature
        curve = layout.curves[facts.curve]
        judge_loss(
            findings[layer],
            episodes[layer],
            levels[layer],
            signs[layer],
            s,
            v,
            curve,
            strings,
            time,
        )
    if layers == 1:
        levels[FURTHER].ratio = np.nan


def _tally(units: Inputs, u: int, now: Reading, step: int) -> None:
    trail, c, slot = units.trail[u], units.conditions[u], units.sky[u].slot
    if slot != trail.slot:
        file_tally(units.tally, u, units.tallies[u], trail.slot, step)
        trail.slot = slot
    if now.fresh:
        e = units.expectation[u]
        usable = c.comparable and not (c.limited or e.stand_in)
        troubled = units.episodes[u, FIRST].state == State.LOSS
        troubled |= units.episodes[u, FIRST].persistent > 0.3
        heat = _temperature(now, e.light)
        sky = units.sky[u]
        vague = c.clipped_off + sky.uneven / 2
        add_to_tally(units.tally[u], now, e, sky.direct, heat, usable, troubled, vague)
