"""What a rule says of a loss is stored, so it must be a number that can be true."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from pvwatch import rule, verdict
from pvwatch.engine.core import Engine
from tests.plants import NOON, healthy, lab, samples_of


def play(state=None, begin=0, summary="Lost", **said):
    loses = rule("Loses", hold=0, loses_energy=True, summary=summary)
    engine = Engine(lab(), [loses(lambda frame: verdict(frame.p_ac > 0, **said))], state=state)
    outcome = engine.process(samples_of(lab(), healthy(np.full(20, 800.0))).cut(begin, begin + 10))
    return engine.checkpoint(), outcome


def counted(checkpoint):
    (day,) = checkpoint.days
    (counter,) = checkpoint.state.arrays["inverter:lost/Loses"]
    return counter, day.sums.get("lost/Loses")


@pytest.mark.parametrize("watts", [np.inf, -np.inf, 1e308])
def test_an_absurd_lost_power_is_unknown(watts):
    checkpoint, _ = play(lost_power=watts)
    assert [alert.lost_energy_wh for alert in checkpoint.alerts] == [None]
    assert counted(checkpoint) == (0, None)


@pytest.mark.parametrize("value", [np.inf, -np.inf, 1e300])
def test_an_absurd_past_is_left_out(value):
    checkpoint, _ = play(lost_power=360.0, lost_before=value, began=value)
    assert [(alert.since, alert.lost_energy_wh) for alert in checkpoint.alerts] == [(NOON, 1)]


def test_a_lost_power_that_is_no_number_is_the_rules_error():
    _, outcome = play(lost_power="much")
    assert [type(failure.error) for failure in outcome.errors] == [ValueError]


def test_a_summary_can_always_be_stored():
    checkpoint, _ = play(summary=lambda values: "half a pair: \ud800")
    assert checkpoint.alerts[0].summary == "half a pair: ?"


@pytest.mark.parametrize("spoiled", [np.inf, np.nan, 1e300])
def test_the_count_begins_anew_after_a_saved_energy_that_cannot_be_true(spoiled):
    before, _ = play(lost_power=360.0)
    state = before.state
    ((episode,),) = state.facts["episodes"].values()
    episode["accounts"]["inv1"] = dict.fromkeys(("lost", "doubtful", "booked"), spoiled)
    episode["moved"] = episode["lost_before"] = spoiled
    state.facts["orphans"] = [
        asdict(before.alerts[0]) | {"name": "Gone", "lost_energy_wh": spoiled}
    ]
    for name in ("inverter:lost/Loses", "inverter:today/lost"):
        state.arrays[name] = np.full_like(state.arrays[name], spoiled)

    after, _ = play(state, 10, lost_power=720.0)
    found = {alert.name: (alert.since, alert.lost_energy_wh) for alert in after.alerts}
    assert found == {"Gone": (NOON, None), "Loses": (NOON, 2)}
    assert counted(after) == (7200, 7200)
    json.dumps(after.state.facts["episodes"], allow_nan=False)
