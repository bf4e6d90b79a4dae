import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from structlog.testing import capture_logs

from pvwatch import rule
from pvwatch.daemon import rule_supervisor
from pvwatch.engine.core import Engine
from tests.plants import healthy, lab, samples_of


class Bench:
    """A plug-in whose calls take the given seconds on a clock of the test's."""

    def __init__(self, durations, source="mine.py", act=lambda: None):
        self.now, self.calls = 0.0, 0

        def judge(frame):
            self.now += durations[self.calls]
            self.calls += 1
            act()
            return frame.p_ac < 0

        rules = [replace(rule("Slow")(judge), source=source)]
        self.supervisor = rule_supervisor.RuleSupervisor(rules, 0.2, lambda: self.now)
        self.engine = Engine(lab(), rules)
        self.engine.supervise(self.supervisor)
        self.samples = samples_of(lab(), healthy(np.full(len(durations) + 1, 800.0)))
        self.transitions = []
        for step in range(len(durations)):
            outcome = self.engine.process(self.samples.cut(step, step + 1))
            self.supervisor.note(outcome.errors)
            self.engine.notify(self.supervisor.notices())
            self.transitions += outcome.transitions


def test_a_rule_that_keeps_overrunning_is_suspended_until_a_restart():
    bench = Bench([0.3] * 30)
    assert (bench.calls, bench.supervisor.seconds) == (10, {"Slow": pytest.approx(3.0)})
    (fired,) = bench.transitions
    assert (fired.alert.name, fired.alert.labels) == ("RuleSuspended", {"detector": "Slow"})
    assert bench.engine.snapshot().open_alerts == [fired.alert]

    restarted = Engine(lab(), [], state=bench.engine.checkpoint().state)
    (resolved,) = restarted.process(bench.samples.cut(30, 31)).transitions
    assert (resolved.kind, resolved.alert.fired) == ("resolved", fired.alert.fired)


def test_an_occasional_overrun_and_a_built_in_detector_are_borne():
    assert Bench([0.9, 0.1, 0.1] * 20).calls == 60
    assert Bench([0.9] * 30, source="built-in").calls == 30


def test_a_hang_is_broken_off(monkeypatch):
    def hang():
        while True:
            with suppress(Exception):
                time.sleep(60)

    monkeypatch.setattr(rule_supervisor, "HANG", 0.0)
    bench = Bench([0.0] * 3, act=hang)
    assert bench.calls == 1
    assert "had not returned" in bench.transitions[0].alert.summary


def test_each_failure_is_counted_and_its_traceback_logged_once():
    with capture_logs() as logs:
        bench = Bench([0.0] * 5, act=lambda: 1 / 0)
    assert bench.supervisor.errors == {"Slow": 5}
    assert [type(entry["exc_info"]) for entry in logs] == [ZeroDivisionError]
