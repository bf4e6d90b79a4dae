"""The episode's transition table, row by row."""

from itertools import groupby

import pytest
from pytest import approx

from pvwatch.diagnosis.episode import (
    Episode,
    State,
    advance,
    count_loss,
    weigh_power,
    weigh_repair,
)
from pvwatch.diagnosis.recent_ratio import RecentRatio
from tests.diagnosis.plain import call, record, sample

QUIET, SUSPECT, LOSS, RECOVERING = State
HOUR = 3600.0


def known_level():
    return record(RecentRatio, ratio=1.0, error=0.005, light=0.8, unshaded_light=0.8)


@pytest.mark.parametrize(
    ("before", "fields", "then"),
    [
        (QUIET, {}, QUIET),
        (QUIET, {"sudden": 0.1}, SUSPECT),
        (QUIET, {"astray": 0.1}, SUSPECT),
        (QUIET, {"persistent": 0.5}, SUSPECT),
        (SUSPECT, {}, QUIET),
        (SUSPECT, {"sudden": 0.9, "persistent": 0.9, "astray": 0.9}, SUSPECT),
        (SUSPECT, {"sudden": 1.0}, LOSS),
        (SUSPECT, {"persistent": 1.0}, LOSS),
        (SUSPECT, {"astray": 1.0}, LOSS),
        (LOSS, {"repaired": 0.9}, LOSS),
        (LOSS, {"repaired": 1.0}, RECOVERING),
        (RECOVERING, {"sudden": 1.0}, LOSS),
        (RECOVERING, {"persistent": 1.0}, LOSS),
        (RECOVERING, {"healthy_for": HOUR / 2, "probation": HOUR}, RECOVERING),
        (RECOVERING, {"healthy_for": HOUR / 2, "probation": HOUR, "sudden": 0.5}, RECOVERING),
        (RECOVERING, {"healthy_for": HOUR, "probation": HOUR}, QUIET),
    ],
    ids=lambda value: getattr(value, "name", str(value)),
)
def test_the_state_moves_as_the_table_says(before, fields, then):
    episode = record(Episode, state=before, **fields)
    call(advance, episode, known_level(), sample(1.0), 0.0, False)
    assert episode.state == then


def lived(*stretches, depth=0.4, faded=False):
    """The states in turn and the episode, after (ratio, minutes) of readings from time 0."""
    episode, states = record(Episode), []
    ratios = [ratio for ratio, minutes in stretches for _ in range(round(6 * minutes))]
    for index, ratio in enumerate(ratios):
        reading, level = sample(ratio), known_level()
        if episode.state == LOSS:
            call(weigh_repair, episode, depth, True, reading)
        else:
            call(weigh_power, episode, level, reading)
        call(advance, episode, level, reading, 10.0 * index, faded)
        call(count_loss, episode, level, reading)
        states.append(State(episode.state))
    return [state for state, _ in groupby(states)], episode


def test_one_reading_proves_nothing_however_low():
    assert lived((1.0, 1), (0.01, 1 / 6), (1.0, 5))[0] == [QUIET, SUSPECT, QUIET]


def test_a_loss_is_dated_and_costed_from_its_first_reading():
    states, episode = lived((1.0, 5), (0.6, 30))
    assert (states, episode.began) == ([QUIET, SUSPECT, LOSS], 300)
    assert episode.lost == approx(0.4 * sample(0.6).baseline * 1800)


@pytest.mark.parametrize(("ratio", "end"), [(0.75, [LOSS]), (0.85, [LOSS, RECOVERING])])
def test_a_loss_is_repaired_once_the_power_has_regained_half_of_it(ratio, end):
    assert lived((0.6, 10), (ratio, 0.5))[0] == [SUSPECT, *end]


def test_a_repair_that_was_seen_needs_no_probation_but_a_loss_that_faded_does():
    assert lived((0.6, 10), (1.0, 2))[0][-1] == QUIET
    assert lived((0.6, 10), (1.0, 2 * 60), faded=True)[0][-1] == RECOVERING
    assert lived((0.6, 10), (1.0, 15 * 60), faded=True)[0][-1] == QUIET


def test_a_relapse_in_the_probation_is_the_same_episode():
    states, episode = lived((1.0, 5), (0.6, 10), (1.0, 20), (0.6, 10), faded=True)
    assert (states, episode.began) == ([QUIET, SUSPECT, LOSS, RECOVERING, LOSS], 300)
