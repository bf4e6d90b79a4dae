"""An accepted loss closes, does not come back under any name, and hides no later one."""

from dataclasses import dataclass

import pytest

from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.simulate import Fault, Inverter, Site, simulate
from tests.scenarios.stage import staged

STEP, HOUR, DAY = 300, 3600, 86400
ONSET, ACCEPTED, LATER, END = (
    6 * DAY + 10 * HOUR,
    13 * DAY + 11 * HOUR,
    21 * DAY + 10 * HOUR,
    23 * DAY,
)
NAMES = ("a", "b", "c")


@dataclass
class Warnings:
    open_before: list
    open_after: list  # a step after the command
    fired_since: list  # until the later fault
    fired_later: list


def accepting(units, measured, faults):
    """The engine restarts just before the command, as it does in a replay."""
    site = Site(inverters=tuple(Inverter(name, string_gains=(1.0,) * 3) for name in NAMES))
    faults = [*faults, Fault("uniform_loss", "a", LATER, size=0.2)]
    run = simulate(site, days=END / DAY, step=STEP, weather="clear", faults=faults)
    config, samples = staged(run, measured)

    def named(alerts):
        return [(a.name, "/".join(a.labels.values())) for a in alerts if a.severity != "info"]

    def fired(begin, end):
        outcome = engine.process(samples.cut(begin // STEP, end // STEP))
        assert outcome.errors == []
        return named(t.alert for t in outcome.transitions if t.kind == "fired")

    engine = Engine(config, BUILT_IN, Grid(STEP))
    fired(0, ACCEPTED)
    before = named(engine.snapshot().open_alerts)
    engine = Engine(config, BUILT_IN, Grid(STEP), engine.checkpoint().state)
    for unit in units:
        engine.accept(unit)
    since = fired(ACCEPTED, ACCEPTED + STEP)
    after = named(engine.snapshot().open_alerts)
    return Warnings(before, after, since + fired(ACCEPTED + STEP, LATER), fired(LATER, END))


def of_all(size):
    return [Fault("uniform_loss", name, ONSET, size=size) for name in NAMES]


@pytest.mark.parametrize(
    ("measured", "fault", "alert"),
    [
        ("ac", Fault("uniform_loss", "a", ONSET, size=0.2), ("Underperformance", "lab/a")),
        (
            "ac",
            Fault("uniform_loss", "a", ONSET, size=0.035),
            ("Underperformance", "lab/a/history"),
        ),
        ("ac", Fault("uniform_loss", "a", 0, size=0.24), ("Underperformance", "lab/a/nameplate")),
        ("powers", Fault("open_string", "a/s1", ONSET), ("StringFailure", "lab/a")),
        ("voltage", Fault("shorted_modules", "a/s1", ONSET), ("ModuleFault", "lab/a")),
        ("powers", Fault("low_efficiency", "a", ONSET, size=0.15), ("EfficiencyLow", "lab/a")),
        (
            "strings",
            Fault("series_resistance", "a/s1", ONSET, size=15),
            ("StringMismatch", "lab/a/s1"),
        ),
    ],
)
def test_an_inverters_own_loss(measured, fault, alert):
    found = accepting(["lab/a"], measured, [fault])
    assert found == Warnings([alert], [], [], [("Underperformance", "lab/a")])


@pytest.mark.parametrize(("size", "where"), [(0.2, "lab/roof"), (0.035, "lab/roof/history")])
@pytest.mark.parametrize(
    "units", [["lab/roof"], ["lab"], ["lab/a", "lab/b", "lab/c"]], ids=["sensor", "site", "each"]
)
def test_a_loss_that_the_inverters_of_a_sensor_share(units, size, where):
    found = accepting(units, "ac", of_all(size))
    assert found == Warnings([("Underperformance", where)], [], [], [("Underperformance", "lab/a")])


def test_a_shared_loss_stays_open_when_one_of_three_inverters_is_accepted():
    found = accepting(["lab/b"], "ac", of_all(0.2))
    shared = [("Underperformance", "lab/roof")]
    assert (found.open_before, found.open_after, found.fired_since) == (shared, shared, [])
