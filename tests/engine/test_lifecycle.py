"""Verdicts are spelt with a letter for each minute: F faulty, h healthy, ? cannot tell."""

import numpy as np
import pytest
from pytest import approx

from pvwatch import rule, verdict
from pvwatch.engine.core import Engine
from pvwatch.errors import InputError
from tests.plants import NOON, channels, healthy, lab, run, samples_of


def scripted(name, script, **declaration):
    letters = np.array(list(script))

    def judge(frame):
        now = np.broadcast_to(letters[((frame.time - NOON) // 60).astype(int)], frame.shape)
        return verdict(now == "F", now != "?")

    return rule(name, **{"hold": "3m", "clear_after": "2m"} | declaration)(judge)


def minutes(alert):
    return tuple(t and (t - NOON) // 60 for t in (alert.since, alert.fired, alert.resolved))


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("hFFhhhhhFF", []),
        ("hFFFhhh", [(1, 4, 6)]),
        ("FhFhFhFhFh", [(0, 9, None)]),
        ("FFF??????????FFhh", [(0, 3, 17)]),
        ("FFFh???h", [(0, 3, 8)]),
        ("FFFhFhFh", [(0, 3, None)]),
        ("FF??F", [(0, 5, None)]),
        ("FF???FFF", [(5, 8, None)]),
        ("FFFhhFFF", [(0, 3, 5), (5, 8, None)]),
    ],
)
def test_since_fired_and_resolved(script, expected):
    light = np.full(len(script), 800)
    alerts = run(lab(), healthy(light), step=60, rules=[scripted("A", script)]).alerts
    assert [minutes(alert) for alert in alerts] == expected


def test_a_cause_silences_its_symptoms_but_leaves_older_alerts_open():
    rules = [
        scripted("Older", "FFFFhhhhhhhh"),
        scripted("Symptom", "hhhhFFFFFFhh", level="tracker"),
        scripted("Cause", "hhhhFFFFhhhh", explains=["Symptom", "Older"]),
    ]
    alerts = run(lab(), healthy(np.full(12, 800)), step=60, rules=rules).alerts
    assert [(a.name, *minutes(a)) for a in alerts] == [("Older", 0, 3, 12), ("Cause", 4, 7, 10)]


def test_a_symptom_that_is_over_does_not_wait_for_a_standing_cause():
    rules = [
        scripted("Older", "FFFFFFFFhhhh"),
        scripted("Cause", "hhhhFFFFFFFF", explains=["Older"], standing=True),
    ]
    alerts = run(lab(), healthy(np.full(12, 800)), step=60, rules=rules).alerts
    assert [(a.name, *minutes(a)) for a in alerts] == [("Older", 0, 3, 10), ("Cause", 4, 7, None)]


def test_an_alert_gives_way_only_to_what_it_may_become():
    rules = [
        scripted("First", "FFFF????????", may_become="Sharper"),
        scripted("Other", "hhFFFhhhhhhh", explains=["First"]),
        scripted("Sharper", "hhhhFFFFFFFF"),
    ]
    alerts = run(lab(), healthy(np.full(12, 800)), step=60, rules=[*rules[::2]]).alerts
    found = {a.name: (*minutes(a), a.superseded_by) for a in alerts}
    assert found == {"First": (0, 3, 7, "Sharper"), "Sharper": (0, 7, None, None)}
    rules[0] = scripted("First", "FFFF????????", may_become="Sharper", hold="1m")
    alerts = run(lab(), healthy(np.full(12, 800)), step=60, rules=rules[:2]).alerts
    assert [a.superseded_by for a in alerts] == [None, None]


def test_a_cycle_of_causes_is_refused():
    rules = [scripted("A", "h", explains=["B"]), scripted("B", "h", explains=["A"])]
    with pytest.raises(InputError, match="A explains B explains A"):
        Engine(lab(), rules)


def test_lost_energy_goes_to_one_cause_and_is_booked_only_for_alerts_that_fire():
    series = healthy(np.full(12, 1000), temperature=25) | {"inv1/p_dc": np.full(12, 2000.0)}
    del series["inv1/p_ac"]
    rules = [
        scripted("First", "FFFFhhhhhhFh", loses_energy=True),
        scripted("Second", "hhFFFFhhhhhh", loses_energy=True),
    ]
    result = run(lab(channels("p_dc")), series, step=60, rules=rules)
    wh_a_minute = (5000 - 2000) / 60
    assert [a.lost_energy_wh for a in result.alerts] == approx([4 * wh_a_minute, 2 * wh_a_minute])
    booked = result.engine.checkpoint().counters.lost_joules
    assert (booked["First"][0], booked["Second"][0]) == approx((3000 * 240, 3000 * 120))


def gaining_then_losing(script, *more):
    """1,000 W above the nameplate's 5,000 for four minutes, and 3,000 W below it from then on."""
    power = np.where(np.arange(len(script)) < 4, 6000.0, 2000.0)
    series = healthy(np.full(len(script), 1000), temperature=25) | {"inv1/p_dc": power}
    del series["inv1/p_ac"]
    rules = [scripted("Vague", script, loses_energy=True, vague=True, hold="1m"), *more]
    return run(lab(channels("p_dc")), series, step=60, rules=rules).alerts


def test_an_alert_during_which_the_unit_gave_more_than_expected_has_lost_nothing():
    assert [alert.lost_energy_wh for alert in gaining_then_losing("FFFF")] == [0]


def test_a_sharper_alert_takes_over_no_gain():
    sharper = scripted("Sharper", "hhhhFF", loses_energy=True, hold="1m", explains="Vague")
    lost = {alert.name: alert.lost_energy_wh for alert in gaining_then_losing("FFFFFF", sharper)}
    assert lost == approx({"Vague": 0, "Sharper": 2 * 3000 / 60})


def test_the_deepest_setting_wins():
    @rule("Hot", needs=["temp_module"], hold="1m")
    def hot(frame, limit: float = 75.0):
        return frame.temp_module > limit

    inverter = {"p0": 5000, **channels("p_ac", "p_dc")}
    inverters = {
        "inv1": inverter,
        "inv2": inverter | {"detectors": {"Hot": {"limit": 50}}},
        "inv3": inverter | {"detectors": {"Hot": {"hold": "4m"}}},
        "inv4": inverter | {"detectors": {"Hot": {"enabled": False}}},
    }
    config = lab(
        inverters=inverters,
        site={"detectors": {"Hot": {"hold": "2m"}}},
        detectors={"Hot": {"limit": 40, "hold": "3m", "severity": "info"}},
    )
    alerts = run(config, healthy(np.full(9, 800)), step=60, rules=[hot]).alerts
    found = [(a.labels["inverter"], minutes(a)[1], a.severity) for a in alerts]
    assert found == [("inv1", 2, "info"), ("inv3", 4, "info")]


@pytest.mark.parametrize("judge", [lambda frame: 1 / 0, lambda frame: frame.p_ac, lambda f: f.pac])
def test_a_rule_that_fails_stops_no_other(judge):
    engine = Engine(lab(), [rule("Bad")(judge), scripted("Good", "F", hold=0)])
    outcome = engine.process(samples_of(lab(), healthy([800])))
    assert [error.detector for error in outcome.errors] == ["Bad"]
    assert [transition.alert.name for transition in outcome.transitions] == ["Good"]


def test_a_removed_units_alert_closes_and_the_others_keep_their_counters():
    inverter = {"p0": 5000, **channels("p_ac", "p_dc")}
    rules = [scripted("A", "FF", hold=0)]
    before = lab(inverters={"gone": inverter, "inv1": inverter})
    state = run(before, healthy(np.full(10, 800)), rules=rules).engine.checkpoint().state
    engine = Engine(lab(), rules, state=state)
    (closed,) = engine.process(samples_of(lab(), healthy([800]), NOON + 10)).transitions
    assert (closed.kind, closed.alert.labels["inverter"]) == ("resolved", "gone")
    assert [alert.since for alert in engine.snapshot().open_alerts] == [NOON]
    assert engine.checkpoint().counters.yield_seconds["yr"] == approx([11 * 0.8])
